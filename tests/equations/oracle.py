"""docs/language.md written out in numpy, for one infection under proportionate mixing. It is slow and plain.

A scenario is a dictionary, as for harness.scenario. Age must be the last dimension, and have `shares`. A value is an
array with an axis for each dimension and then one for each of the partner's. The state is people, as
[vaccine status, compartment, ..., age cell].
"""

import itertools

import numpy as np
from scipy.integrate import solve_ivp

UNVACCINATED, UNPROTECTED = 0, 1


def ratio(a, b):
    a, b = np.broadcast_arrays(np.asarray(a, float), np.asarray(b, float))
    with np.errstate(divide="ignore"):
        return a / np.where((a == 0) & (b == 0), 1, b)


def listed(value):
    return [value] if isinstance(value, str) else list(value)


def weighted(value):
    return value if isinstance(value, dict) else dict.fromkeys(listed(value), 1)


class Number(np.ndarray):
    """0/0 is 0."""

    def __truediv__(self, other):
        return ratio(self, other).view(Number)


class Moment(dict):
    """What each name means at one time and state. `since` is the start of the stretch, which says what is active."""

    def __init__(self, model, since, time, y):
        self.model, self.since, self.time, self.y = model, since, time, y
        people = model.by_band(y.sum(0))
        names = {name: model.own(each) for name, each in zip(model.compartments, people)}
        names |= {"N": model.own(people.sum(0)), "share": model.own(model.size / model.size.sum())}
        super().__init__({name: each.view(Number) for name, each in names.items()})
        self.update({name: name for name in [*model.names, *model.flows, *model.types]})
        self.update(t=time, pi=np.pi, exp=np.exp, sin=np.sin, min=np.minimum, max=np.maximum, sum=self.total,
                    logistic=lambda x: 1 / (1 + np.exp(-x)), partners=self.partners,
                    flow=lambda name: model.own(model.by_band(self.moved(name).sum(0))).view(Number))

    def __missing__(self, name):
        value = self.value(self.model.settings["parameters"][name])
        for key, change in self.model.interventions.items():
            if change.get("parameter") == name and self.gate(key):
                target = self.value(change["set"]) if "set" in change else (
                    value * self.value(change.get("multiply", 1)) + self.value(change.get("add", 0)))
                share = self.gate(key) * self.value(change.get("coverage", 1))
                value = value + share * self.model.own(self.model.mask(change)) * (target - value)
        self[name] = value.view(Number)
        return self[name]

    def value(self, setting):
        model = self.model
        if not isinstance(setting, dict):
            return model.ones * (eval(setting, {}, self) if isinstance(setting, str) else setting)
        if "times" in setting:
            linear = setting.get("interpolate") == "linear"
            steps = np.eye(len(setting["times"]))
            weights = ([np.interp(self.time, setting["times"], row) for row in steps] if linear else
                       steps[max(np.searchsorted(setting["times"], self.since + 1e-9) - 1, 0)])
            return sum(weight * self.value(each) for weight, each in zip(weights, setting["values"]))
        axes = [model.axis(name) for name in listed(setting["by"])]
        entries, result = np.array(setting["values"], object), 0
        for index in np.ndindex(entries.shape):
            mask = model.ones
            for axis, level in zip(axes, index):
                mask = mask * (model.levels(axis) == level)
            result = result + np.where(mask, self.value(entries[index]), 0)
        return result

    def strata(self, setting):
        return self.model.plain(self.value(setting))

    def cells(self, setting):
        return self.strata(setting)[..., self.model.band]

    def gate(self, name):
        start, end = self.model.span(name)
        ramp = self.model.interventions[name].get("ramp")
        return (min((self.time - start) / ramp, 1) if ramp else 1) if start <= self.since + 1e-9 < end else 0

    def total(self, x, *kept):
        model = self.model
        axes = tuple(axis for axis, name in enumerate(model.names) if name not in kept)
        return model.own(model.plain(x).sum(axes, keepdims=True)).view(Number)

    def contacts(self, kind):
        model = self.model
        mixing = model.settings["mixing"] | model.types[kind]
        offers = model.own(self.strata(mixing["partner_rate"])) * np.asarray(self["N"])
        allowed = model.ones
        if "sex" in model.names:
            allowed = (model.levels(model.axis("sex")) == model.levels(model.axis("partner_sex")))
            allowed = allowed == mixing.get("same_sex", False)
        theirs = allowed * model.swap(offers)
        wanted = offers * ratio(theirs, theirs.sum(model.partner_axes, keepdims=True))
        return ratio(np.sqrt(np.maximum(wanted * model.swap(wanted), 0)), self["N"])

    def partners(self, x, kind=None, factor=1):
        contacts = sum(self.contacts(each) for each in ([kind] if kind else self.model.types))
        return (contacts * factor * self.model.swap(x)).sum(self.model.partner_axes, keepdims=True).view(Number)

    def moved(self, name):
        """The people a year who take a flow, by vaccine status and cell."""
        model, flow = self.model, self.model.flows[name]
        mask = model.mask(flow)[..., model.band]
        if "from" not in flow:
            arriving = np.zeros_like(self.y[:, 0])
            arriving[UNVACCINATED] = mask * self.cells(flow["people"]) / np.bincount(model.band)[model.band]
            return arriving
        people = mask * self.y[:, model.compartments.index(flow["from"])]
        if "rate" in flow:
            return people * self.cells(flow["rate"])
        if "people" in flow:
            return people * np.minimum(ratio(self.cells(flow["people"]), self.cells(flow["from"])), 365.25)
        infectious = sum(self.value(u) * self[source] for source, u in weighted(flow["source"]).items())
        force = sum(self.value(weight) * self.partners(ratio(infectious, self["N"]), kind,
                                                       self.value(flow.get("pair_factor", 1)))
                    for kind, weight in weighted(flow.get("along", list(model.types))).items())
        for status, vaccine in enumerate(model.vaccines.values(), 2):
            people[status] *= 1 - self.cells(next(iter(vaccine["efficacy"].values())))
        return people * model.plain(force)[..., model.band] * self.cells(flow["transmission"])

    def coverage(self, name):
        return self.gate(name) * self.cells(self.model.interventions[name].get("coverage", 1))

    def eligible(self, dose):
        kinds = ["unvaccinated", "unprotected"] + ["protected"] * len(self.model.vaccines)
        return np.isin(kinds, listed(dose.get("eligible", "unvaccinated")))

    def dose(self, name, chance, people):
        """The change in `people`, by status and then anything, when the eligible get a dose; and the doses by cell."""
        model, dose = self.model, self.model.interventions[name]
        dosed = (self.eligible(dose) * (people * chance * model.cell_mask(dose)).T).T
        take = self.cells(model.vaccines[dose["vaccine"]].get("take", 1))
        change = -take * dosed
        change[2 + list(model.vaccines).index(dose["vaccine"])] += (take * dosed).sum(0)
        change[UNVACCINATED] -= (1 - take) * dosed[UNVACCINATED]
        change[UNPROTECTED] += (1 - take) * dosed[UNVACCINATED]
        return change, dosed.reshape(-1, *model.cell_size.shape).sum(0)

    def entry(self):
        entry = np.asarray(self.value(self.model.settings["population"]["entry"]))
        by_age = entry.shape[len(self.model.names) - 1] > 1
        return self.model.plain(entry).sum(-1) if by_age else self.model.plain(entry)[..., 0]


class Oracle:
    def __init__(self, settings):
        self.settings = settings
        population = settings["population"]
        self.dimensions = population["dimensions"]
        self.names, self.open = list(self.dimensions), "entry" in population
        (self.infection,) = settings["infections"].values()
        self.compartments, self.flows = self.infection["compartments"], self.infection["flows"]
        self.vaccines, self.interventions = settings.get("vaccines", {}), settings.get("interventions", {})
        self.types = settings["mixing"].get("types", {"all": {}})
        self.size = population["size"] * np.ones(())
        for dimension in self.dimensions.values():
            self.size = np.multiply.outer(self.size, dimension["shares"])
        self.ones = np.ones((1,) * 2 * self.size.ndim)
        self.partner_axes = tuple(range(self.size.ndim, 2 * self.size.ndim))
        age = self.dimensions["age"]
        self.width, self.cohort = age["step"], age.get("ageing") == "cohort"
        self.ages = np.arange(age["bands"][0], age["bands"][-1], self.width)
        self.band = np.searchsorted(age["bands"], self.ages, "right") - 1
        self.cell_size = (self.size / np.bincount(self.band))[..., self.band]
        self.began = {name: np.inf if "when" in each else each.get("start", -np.inf)
                      for name, each in self.interventions.items()}

    def axis(self, name):
        own = name.removeprefix("partner_").removeprefix("to_")
        return self.names.index(own) + len(self.names) * (own != name)

    def levels(self, axis):
        return np.moveaxis(np.arange(self.size.shape[axis % self.size.ndim]) * self.ones, -1, axis)

    def own(self, x):
        return x.reshape(x.shape + (1,) * self.size.ndim)

    def plain(self, x):
        return np.asarray(x * self.own(np.ones_like(self.size))).reshape(self.size.shape)

    def swap(self, x):
        return np.transpose(x * self.ones, self.partner_axes + tuple(range(self.size.ndim)))

    def by_band(self, x):
        return x @ np.eye(self.size.shape[-1])[self.band]

    def mask(self, setting):
        mask = self.ones
        for name, level in setting.get("where", {}).items():
            mask = mask * (self.levels(self.axis(name)) == self.dimensions[name]["levels"].index(level))
        return self.plain(mask)

    def cell_mask(self, dose):
        routine = "at_age" in dose or "at_entry" in dose
        return self.mask(dose)[..., self.band] * (self.ages == dose.get("at_age", self.ages[0]) if routine else 1)

    def span(self, name):
        each, start = self.interventions[name], self.began[name]
        return start, start + each["lasts"] if "lasts" in each else each.get("end", np.inf)

    def having(self, *settings):
        return [name for name, each in self.interventions.items() if set(settings) & set(each)]

    def arrivals(self, now, y, entrants):
        """Those who come into each cell by age, after any routine doses; and the doses."""
        arriving, doses = np.roll(y, 1, -1), 0
        arriving[..., 0] = 0
        arriving[UNVACCINATED, 0, ..., 0] = entrants
        for name in [] if self.cohort else self.having("at_age", "at_entry"):
            change, given = now.dose(name, now.coverage(name), arriving)
            arriving, doses = arriving + change, doses + given
        return arriving, doses

    def demography(self, now, y):
        population = self.settings["population"]
        exits = now.cells(population["exit_rate"])
        dy, doses = -exits * y * self.open, 0
        if not self.cohort:
            entrants = now.entry() if self.open else (self.cell_size * (1 / self.width + exits))[..., 0]
            arriving, doses = self.arrivals(now, y / self.width, entrants)
            dy = dy + arriving - y * (1 / self.width if self.open else ratio(arriving.sum((0, 1)), self.cell_size))
        sizes = y.sum((0, 1))
        for axis, dimension in enumerate(self.dimensions.values()):
            if "turnover" in dimension:
                drawn = y.sum(axis + 2, keepdims=True) * ratio(sizes, sizes.sum(axis, keepdims=True))
                dy = dy + now.cells(dimension["turnover"]) * (drawn - y)
            for level in range(sizes.shape[axis] if "moves" in dimension else 0):
                rates = np.take(now.value(dimension["moves"]), [level], axis + sizes.ndim)
                moving = y * self.plain(rates)[..., self.band]
                dy = dy - moving + self.arrive(moving, {self.names[axis]: dimension["levels"][level]})
        for status, vaccine in enumerate(self.vaccines.values(), 2):
            waning = now.cells(vaccine.get("waning", 0)) * y[status]
            dy[status] -= waning
            dy[UNPROTECTED] += waning
        return dy, doses + np.zeros_like(sizes)

    def arrive(self, people, move):
        for name, level in move.items():
            mask = self.mask({"where": {name: level}})[..., self.band]
            people = people.sum(self.axis(name) - self.size.ndim, keepdims=True) * mask
        return people

    def derivative(self, time, packed, since):
        now = self.moment(since, time, packed)
        dy, doses = self.demography(now, now.y)
        infections = np.zeros_like(doses)
        for name, flow in self.flows.items():
            moved = now.moved(name)
            infections += moved.sum(0) * ("source" in flow or flow.get("infects", False))
            if "from" in flow:
                dy[:, self.compartments.index(flow["from"])] -= moved
            for to, share in weighted(flow.get("to", [])).items():
                branch = arriving = moved * now.cells(share)
                for dose in self.having("on"):
                    if {name, f"{name}_{to}"} & set(listed(self.interventions[dose]["on"])):
                        change, given = now.dose(dose, now.coverage(dose), branch)
                        arriving, doses = arriving + change, doses + given
                dy[:, self.compartments.index(to)] += self.arrive(arriving, flow.get("move", {}))
        for name in self.having("vaccine"):
            dose, (start, end) = self.interventions[name], self.span(name)
            if not now.gate(name) or name in self.having("on", "at_age", "at_entry"):
                continue
            if "doses" in dose:
                eligible = (now.y[now.eligible(dose)] * self.cell_mask(dose)).sum()
                rate = min(ratio(now.gate(name) * now.cells(dose["doses"]).max(), eligible), 365.25)
            else:
                rate = -np.log(1 - now.coverage(name)) / (end - start) if end < np.inf else 0
            change, given = now.dose(name, rate, now.y)
            dy, doses = dy + change, doses + given
        return np.concatenate([dy.ravel(), doses.ravel(), infections.ravel()])

    def moment(self, since, time, packed):
        shape = (2 + len(self.vaccines), len(self.compartments), *self.cell_size.shape)
        return Moment(self, since, time, packed[:np.prod(shape)].reshape(shape))

    def excess(self, name, now):
        condition = self.interventions[name]["when"]
        greater, lesser = condition.split(">") if ">" in condition else condition.split("<")[::-1]
        return (now.value(greater.strip()) - now.value(lesser.strip())).item()

    def waiting(self, time):
        return [name for name in self.having("when")
                if self.began[name] == np.inf and self.interventions[name].get("start", -np.inf) <= time + 1e-9]

    def act(self, time, packed, before, first):
        y, (doses, _) = self.moment(time, time, packed).y, self.counters(packed)
        if abs(time - self.settings["time"]["start"]) < 1e-9:
            self.counters(packed)[:] = 0
        shifts = self.cohort and abs((time / self.width + 0.5) % 1 - 0.5) < 1e-9
        if shifts and not first:
            now = self.moment(before, time, packed)
            y[:] = self.arrivals(now, y, self.width * now.entry() if self.open else 1)[0]
            y *= 1 if self.open else ratio(self.cell_size, y.sum((0, 1)))
        routine = self.having("at_age", "at_entry")
        lasting = routine + self.having("on", "doses", "end", "lasts")
        due = routine * bool(shifts) + [name for name in self.having("from", "vaccine") if name not in lasting]
        while True:
            for name in self.waiting(time):
                if self.excess(name, self.moment(time, time, packed)) > 0:
                    self.began[name] = time
            name = next((name for name in due if name in routine or abs(self.began[name] - time) < 1e-9), None)
            if not name:
                return
            due.remove(name)
            now, each = self.moment(time, time, packed), self.interventions[name]
            if "vaccine" in each:
                change, given = now.dose(name, now.coverage(name), y)
                y += change
                doses += given
            else:
                moved = y[:, self.compartments.index(each["from"])] * now.coverage(name) * self.cell_mask(each)
                y[:, self.compartments.index(each["from"])] -= moved
                y[:, self.compartments.index(each["to"])] += moved

    def counters(self, packed):
        return packed[-2 * self.cell_size.size:].reshape(2, *self.cell_size.shape)

    def run(self, knots=()):
        """The datasets of a results file, by time. Whole times are the outputs; `knots` are those of every series."""
        span = self.settings["time"]
        time = before = span["start"] - span.get("warm_up", 0)
        packed = np.zeros((2 + len(self.vaccines)) * len(self.compartments) * self.cell_size.size
                          + 2 * self.cell_size.size)
        y = self.moment(-np.inf, time, packed).y
        y[UNVACCINATED, 0] = self.cell_size
        start = self.moment(-np.inf, time, packed)
        for name, fraction in self.infection["initial"].items():
            y[UNVACCINATED, self.compartments.index(name)] = start.cells(fraction) * self.cell_size
        y[UNVACCINATED, 0] -= y[UNVACCINATED, 1:].sum(0)
        found = {"people": [], "doses": [], "cumulative_infections": [], "vaccinated": []}
        for step in itertools.count():
            self.act(time, packed, before, step == 0)
            if time >= span["start"] and time == round(time):
                y = self.by_band(self.moment(time, time, packed).y)
                values = y.sum(0), *self.by_band(self.counters(packed)), ratio(y[1:].sum((0, 1)), y.sum((0, 1)))
                for series, value in zip(found.values(), values):
                    series.append(value)
            if time >= span["end"]:
                return {name: np.array(series) for name, series in found.items()}
            stops = [np.floor(time) + 1, *knots]
            for name, each in self.interventions.items():
                stops += [*self.span(name), self.began[name] + each.get("ramp", 0), each.get("start", time)]
            waiting = self.waiting(time)
            events = [lambda t, y, since, name=name: self.excess(name, self.moment(since, t, y)) for name in waiting]
            for event in events:
                event.terminal = True
            end = min(stop for stop in stops if stop > time + 1e-9)
            solved = solve_ivp(self.derivative, (time, end), packed, "DOP853", events=events, args=(time,),
                               rtol=1e-9, atol=1e-9)
            before, time, packed = time, solved.t[-1], solved.y[:, -1].copy()
            self.began |= {name: time for name, times in zip(waiting, solved.t_events) if len(times)}
