"""Seeded random models, each both as a scenario and as dense numpy equations written from docs/model.md."""

import numpy as np
from harness import table
from populations import levels
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.sparse.csgraph import connected_components

STRATA = ["age", "g"]
PAIRS = [*STRATA, "partner_age", "partner_g"]


def radius(matrix):
    """Part by part, since a dense eigenvalue of a defective matrix is itself inexact."""
    count, part = connected_components(matrix > 0, connection="strong")
    return max(np.abs(np.linalg.eigvals(matrix[np.ix_(part == p, part == p)])).max() for p in range(count))


def exponential(rates):
    """With no subtraction, so that zeros stay zeros and small entries keep their digits."""
    fastest = -rates.diagonal().min()
    term = total = np.eye(len(rates))
    step = (rates + fastest * term) / 256
    for order in range(1, 25):
        term = term @ step / order
        total = total + term
    return np.linalg.matrix_power(total * np.exp(-fastest / 256), 256)


class Model:
    """A state is [vaccine status][compartment][age cell][group]. The statuses are none, protected and waned."""

    def __init__(self, seed, kind, vaccine=False):
        self.random = random = np.random.default_rng(seed)
        self.cohort = bool(seed % 2)
        self.bands, self.groups, self.width = (int(random.integers(*ends)) for ends in [(2, 5), (1, 4), (1, 4)])
        self.ages = self.bands * self.width
        self.shares = random.dirichlet(np.full(self.groups, 3))
        self.turnover = random.choice([0, 0, 0.3])
        self.partners = self.varied(4)
        self.pairs = self.random_pairs()
        self.coverage, self.efficacy, self.waning = random.uniform(0.2, 1, 3) * vaccine
        self.statuses = 3 if vaccine else 1
        self.compartments, self.infected, self.flows = kind(self)
        self.shape = (self.statuses, len(self.compartments), self.ages, self.groups)
        self.carriers = np.zeros(self.shape, bool)
        self.carriers[:, [self.compartments.index(name) for name in self.infected]] = True
        offers = self.partners * self.shares
        self.contacts = np.multiply.outer(self.partners, offers / offers.sum()) * self.pairs

    def varied(self, middle):
        """Half the time all strata are alike, which repeats eigenvalues."""
        spread = self.random.choice([0, 0, 1e-6, 0.5])
        return middle * np.exp(spread * self.random.normal(size=(self.bands, self.groups)))

    def random_pairs(self):
        count = self.bands * self.groups
        own = np.eye(count)
        sparse = self.random.random((count, count)) < 1.5 / count
        patterns = [own, own + np.tril(sparse), own + 1e-5 * sparse, own + sparse, sparse, np.roll(own, 1, 0), 1 + own]
        pairs = 1.0 * patterns[self.random.integers(len(patterns))]
        return (pairs * count / max(pairs.sum() / count, 1)).reshape(2 * [self.bands, self.groups])

    def settings(self):
        age = {"bands": 15 + self.width * np.arange(self.bands + 1), "step": 1,
               "ageing": "cohort" if self.cohort else "continuous"}
        group = levels(*"abc"[:self.groups], shares=self.shares, turnover=self.turnover)
        flows = {}
        for index, (origin, to, rate, source) in enumerate(self.flows):
            how = {"rate": table(STRATA, rate)} if source is None else {
                "transmission": table(STRATA, rate), "source": source, "pair_factor": table(PAIRS, self.pairs)}
            flows[f"f{index}"] = {"from": origin, "to": to, **how}
        settings = {"population": {"size": 1000, "dimensions": {"age": age, "g": group}},
                    "mixing": {"model": "proportionate", "partner_rate": table(STRATA, self.partners)},
                    "infections": {"x": {"compartments": self.compartments, "infected": self.infected, "flows": flows}}}
        if self.statuses > 1:
            settings["vaccines"] = {"v": {"efficacy": {"x": self.efficacy}, "waning": self.waning}}
            settings["interventions"] = {"school": {"vaccine": "v", "at_age": 15, "coverage": self.coverage}}
        return settings

    def aged(self, y):
        entrants = np.zeros_like(y[:, :, :1])
        entrants[:, 0] = np.array([1 - self.coverage, self.coverage, 0])[:self.statuses, None, None]
        return np.concatenate([entrants, y[:, :, :-1]], axis=2)

    def derivative(self, y, divisor=1):
        dy = self.turnover * ((y @ self.shares)[..., None] - y) + (0 if self.cohort else self.aged(y) - y)
        at = self.compartments.index
        for origin, to, rate, source in self.flows:
            open_to = 1
            if source is not None:
                by_band = y[:, at(source)].sum(0).reshape(self.bands, self.width, self.groups).mean(1)
                rate = rate * np.tensordot(self.contacts, by_band) / divisor
                open_to = np.array([1, 1 - self.efficacy, 1])[:self.statuses, None, None]
            moved = open_to * np.repeat(rate, self.width, 0) * y[:, at(origin)]
            dy[:, at(origin)] -= moved
            dy[:, at(to)] += moved
        if self.statuses > 1:
            dy[1] -= self.waning * y[1]
            dy[2] += self.waning * y[1]
        return dy

    def jacobian(self, y, divisor=1, within=None):
        """By complex steps, which are exact."""
        within = np.ones(self.shape, bool) if within is None else within
        units = np.eye(y.size)[within.ravel()].reshape(-1, *self.shape)
        return np.array([self.derivative(y + 1e-30j * unit, divisor).imag[within] * 1e30 for unit in units]).T

    def flow(self, y, years):
        found = solve_ivp(lambda t, y: self.derivative(y.reshape(self.shape)).ravel(), (0, years), y.ravel(),
                          "DOP853", rtol=1e-10, atol=1e-14)
        return found.y[:, -1].reshape(self.shape)

    def after(self, y, years):
        if not self.cohort:
            return self.flow(y, years)
        for _ in range(years):
            y = self.aged(self.flow(y, 1))
        return y

    def clear(self):
        y = np.zeros(self.shape)
        y[0, 0] = 1
        return y if self.statuses == 1 else self.after(y, self.ages if self.cohort else 60)

    def r0(self):
        """Under cohort ageing, only with no vaccine: waning would make the equations vary within a period."""
        clear = self.clear()
        leaving = self.jacobian(clear, np.inf, self.carriers)
        infecting = np.maximum(self.jacobian(clear, 1, self.carriers) - leaving, 0)
        if not self.cohort:
            # Off its diagonal `leaving` has no negative entry, so its exponential shows who can reach whom.
            return radius(infecting @ np.where(exponential(leaving) > 0, -np.linalg.inv(leaving), 0))
        shift = np.kron(np.eye(len(self.infected)), np.kron(np.eye(self.ages, k=-1), np.eye(self.groups)))

        def excess(log_divisor):
            return radius(shift @ exponential(leaving + infecting / np.exp(log_divisor))) - 1

        low = 5.0
        while excess(low) < 0:
            low -= 0.5
            if low < -2.5:
                return 0
        return np.exp(brentq(excess, low, low + 0.5, xtol=1e-12))


def seirs(model):
    return ["S", "E", "I", "R"], ["E", "I"], [
        ("S", "E", model.varied(1.2), "I"), ("E", "I", model.varied(8), None), ("I", "R", model.varied(1), None),
        ("R", "S", model.varied(0.7), None)]


def strains(model):
    flows = [("A", "B", model.varied(model.random.choice([0, 0.05])), None)]
    for name in "AB":
        flows += [("S", name, model.varied(model.random.uniform(0.5, 1.2)), name), (name, "S", model.varied(1), None)]
    return ["S", "A", "B"], ["A", "B"], flows


def lasting_immunity(model):
    """A brief infection and stages of immunity, whose epidemics may recur."""
    stages = [f"R{stage}" for stage in range(model.random.integers(4, 9))]
    cure, waning = model.random.choice([60, 200]), len(stages) * model.random.uniform(3, 10)
    flows = [("S", "I", model.varied(cure * model.random.uniform(0.4, 0.9)), "I"),
             ("I", "R0", model.varied(cure), None)]
    flows += [(origin, to, model.varied(waning), None) for origin, to in zip(stages, [*stages[1:], "S"])]
    return ["S", "I", *stages], ["I"], flows
