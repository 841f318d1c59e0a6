"""The mixing models against their equations written out naively, and the identities between them."""

import itertools

import numpy as np
import pytest
from harness import LONDON, SCENARIOS, column, merged, rows, run, scenario, sis, stimix, table
from populations import METHODS, MODELS, random_mixing, random_population, shape_of

SEEDS = pytest.mark.parametrize("seed", range(3))
LAYOUTS = (["sex", "risk", "place", "age"], ["risk", "place"], ["place", "sex", "risk"])


def random_case(seed, model, names=None):
    random = np.random.default_rng(seed)
    settings = sis(population=random_population(random, names or LAYOUTS[seed]), parameters={"scale": 1})
    shape = shape_of(settings)
    settings["parameters"]["partners"] = table(list(shape), random.uniform(1, 9, list(shape.values())))
    return settings | {"mixing": random_mixing(random, shape, model)}


def matrices(settings):
    """rho and W, over all strata in the scenario's order."""
    found = rows("mixing", scenario(settings))
    names = list(shape_of(settings))
    strata = list(dict.fromkeys(tuple(row[name] for name in names) for row in found))
    result = np.zeros((2, len(strata), len(strata)))
    for row in found:
        i, j = (strata.index(tuple(row[prefix + name] for name in names)) for prefix in ("", "partner_"))
        result[:, i, j] = float(row["choice"]), float(row["partnerships"])
    return result


def choices(settings, **mixing):
    return matrices(merged(settings, {"mixing": mixing}))[0]


class Equations:
    """The manual's equations, one entry at a time."""

    def __init__(self, settings):
        self.mixing, self.shape = settings["mixing"], shape_of(settings)
        self.levels = dict(zip(self.shape, np.indices(self.shape.values()).reshape(len(self.shape), -1)))
        self.offers = (run(settings)["population"][0, 0] * settings["parameters"]["partners"]["values"]).ravel()
        sex = self.levels.pop("sex", None)
        self.possible = np.ones((self.offers.size,) * 2, bool) if sex is None else sex[:, None] != sex

    def alike(self, j, names):
        return np.all([self.levels[name] == self.levels[name][j] for name in names] + [self.offers > 0], axis=0)

    def preference(self, name, i):
        """K and w for each partner's level, and R."""
        given, own = self.mixing["dimensions"][name], self.levels[name][i]
        reserved = given["matrix"]["values"][own].copy()
        offsets = {
            0: given["assortative"]["values"][own],
            -1: given["younger"][0],
            **dict(enumerate(given["older"], 1)),
        }
        for offset, share in offsets.items():
            if 0 <= own + offset < reserved.size:
                reserved[own + offset] += share
        return reserved[self.levels[name]], given["weights"]["values"][own][self.levels[name]], 1 - reserved.sum()

    def factors(self, i, j, conditional):
        product, before = 1, []
        for name in self.levels:
            reserved, weights, chance = self.preference(name, i)
            offered = weights * self.offers * self.possible[i]
            product *= reserved[j] + chance * (offered @ self.alike(j, before + [name])) / (
                offered @ self.alike(j, before)
            )
            before += [name] * conditional
        return product

    def walker(self, i, j):
        total = 0
        for chosen in itertools.product([False, True], repeat=len(self.levels)):
            term, offered = 1, self.offers * self.possible[i]
            for name, by_preference in zip(self.levels, chosen):
                reserved, weights, chance = self.preference(name, i)
                term *= reserved[j] if by_preference else chance
                offered = offered * (1 if by_preference else weights)
            total += term * offered[j] / (offered @ self.alike(j, itertools.compress(self.levels, chosen)))
        return total

    def entry(self, i, j):
        model, same = self.mixing["model"], self.alike(j, self.levels)[i]
        share = self.offers[j] / (self.offers @ self.possible[i])
        if model == "affinity":
            shares = self.offers / (self.possible @ self.offers)[self.possible.argmax(axis=1)]
            own = np.array([self.alike(k, self.levels) for k in range(self.offers.size)])
            phi = np.where(own, self.mixing["within"], self.mixing["between"]) * self.possible
            q = 1 - phi @ shares
            return share * (q[i] * q[j] / ((shares * q) @ self.possible[i]) + phi[i, j])
        if "dimensions" not in self.mixing:  # with one share for all, `preferred` is `nold`
            return self.mixing.get("assortative", 0) * (same - share) + share
        return self.walker(i, j) if model == "walker" else self.factors(i, j, model == "garnett")


@SEEDS
@pytest.mark.parametrize("model", MODELS)
def test_each_model_follows_its_equation(seed, model):
    settings = random_case(seed, model)
    rho, partnerships = matrices(settings)
    equations = Equations(settings)
    pairs = np.random.default_rng(seed).permutation(np.argwhere(equations.possible))[:60]
    assert [rho[i, j] for i, j in pairs] == pytest.approx([equations.entry(i, j) for i, j in pairs], rel=1e-8)
    assert rho.sum(axis=1) == pytest.approx(1, rel=1e-8)
    assert partnerships == pytest.approx(partnerships.T, rel=1e-8)


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("method", METHODS)
def test_each_balancing_follows_its_equation(seed, method):
    settings = random_case(seed, "walker")
    two_sexes = "sex" in shape_of(settings)
    settings["mixing"]["balancing"] = {"method": method} | ({"toward": "female", "weight": 0.8} if two_sexes else {})
    rho, found = matrices(settings)
    equations = Equations(settings)
    demand = equations.offers[:, None] * rho
    female = np.indices(shape_of(settings).values())[1].ravel() == 1
    theta = np.where(female, 0.8, 0.2)[:, None] if two_sexes else np.full((female.size, 1), 0.5)
    geometric = demand**theta * demand.T ** (1 - theta)
    if method == "ipf":
        others = equations.possible @ equations.offers
        own = equations.offers.sum() - others if two_sexes else others
        assert found.sum(axis=1) == pytest.approx(equations.offers * (others / own) ** (1 - theta[:, 0]), rel=1e-8)
        block = np.ix_(female, ~female) if two_sexes else np.s_[:]
        assert np.linalg.matrix_rank(found[block] / geometric[block], tol=1e-7) == 1
        return
    wanted = {
        "geometric": geometric,
        "arithmetic": theta * demand + (1 - theta) * demand.T,
        "none": demand,
        "harmonic": 2 * demand * demand.T / (demand + demand.T + 1e-300),
        "minimum": np.minimum(demand, demand.T),
    }
    assert found == pytest.approx(wanted[method], rel=1e-8)


@SEEDS
def test_the_order_matters_to_garnett_and_not_to_walker(seed):
    settings = random_case(seed, "walker")
    backwards = list(settings["mixing"]["dimensions"])[::-1]
    written_backwards = merged(settings, {"mixing": {"dimensions": None}})
    written_backwards["mixing"]["dimensions"] = {name: settings["mixing"]["dimensions"][name] for name in backwards}
    assert choices(written_backwards) == pytest.approx(choices(settings), rel=1e-8)
    assert np.abs(choices(settings, model="garnett", order=backwards) - choices(settings, model="garnett")).max() > 1e-4
    assert choices(written_backwards, model="garnett") == pytest.approx(
        choices(settings, model="garnett", order=backwards)
    )


@SEEDS
def test_the_models_agree_where_offers_factorise(seed):
    settings = random_case(seed, "walker")
    shape = shape_of(settings)
    settings["parameters"] |= {f"by_{name}": table(name, np.arange(1, count + 1)) for name, count in shape.items()}
    settings["parameters"]["partners"] = " * ".join(f"by_{name}" for name in shape)
    for model in "garnett", "independent":
        assert choices(settings, model=model) == pytest.approx(choices(settings), rel=1e-8)


@SEEDS
def test_with_one_dimension_they_are_nold(seed):
    settings = random_case(seed, "nold", ["sex", "risk"])
    share = settings["mixing"]["assortative"]
    for model in "garnett", "walker", "independent":
        assert choices(settings, model=model, dimensions={"risk": {"assortative": share}}) == pytest.approx(
            choices(settings)
        )


@SEEDS
def test_with_no_preference_they_are_proportionate(seed):
    settings = random_case(seed, "proportionate")
    for mixing in [
        {"model": "garnett"},
        {"model": "walker"},
        {"model": "nold", "assortative": 0},
        {"model": "preferred", "assortative": 0},
        {"model": "affinity", "within": 0.4, "between": 0.4},
    ]:
        assert choices(settings, **mixing) == pytest.approx(choices(settings), rel=1e-8)
    # `independent` multiplies the margins, so it is proportionate only where the offers factorise.
    settings["parameters"]["partners"] = 3
    assert choices(settings, model="independent") == pytest.approx(choices(settings), rel=1e-8)


def two_groups(**mixing):
    return sis(population={"dimensions": {"risk": {"levels": ["a", "b"], "shares": [0.75, 0.25]}}}, mixing=mixing)


def test_preferred_mixing_shares_out_only_what_is_not_reserved():
    rho = choices(two_groups(model="preferred", assortative=table("risk", [0.6, 0.2])))
    assert rho == pytest.approx(np.array([[0.6 + 0.4 * 0.6, 0.4 * 0.4], [0.8 * 0.6, 0.2 + 0.8 * 0.4]]))


def test_a_table_is_read_by_its_names_and_never_transposed():
    matrix = np.array([[0.9, 0.1], [0.4, 0.6]])
    for given in table(["risk", "partner_risk"], matrix), table(["partner_risk", "risk"], matrix.T):
        assert choices(two_groups(model="matrix", matrix=given)) == pytest.approx(matrix)


def test_the_pair_factor_weighs_each_contact():
    factor = np.array([[1, 0.2], [0.7, 0.1]])
    flows = {
        "x": {"flows": {"infection": {"pair_factor": table(["risk", "partner_risk"], factor)}}, "initial": {"I": 0.5}}
    }
    results = run(merged(two_groups(), {"infections": flows}))
    assert results["incidence"][0, 0, 0] == pytest.approx(4 * 0.25 * factor @ [0.75, 0.25])


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("method", ["geometric", "harmonic", "ipf"])
def test_a_group_with_no_people_or_no_partners_gives_zeros(model, method):
    settings = random_case(2, model)
    settings["mixing"]["balancing"] = {"method": method}
    settings["parameters"]["partners"]["values"][0] = 0
    rho, partnerships = matrices(settings)
    idle = settings["parameters"]["partners"]["values"].ravel() == 0
    assert np.isfinite(rho).all() and not rho[:, idle].any() and not partnerships[idle].any()
    assert rho[~idle].sum(axis=1) == pytest.approx(1)


@pytest.mark.parametrize(
    ("arm", "first"), [("baseline", 0.570333), ("age_first", 0.56625), ("activity_first", 0.567333)]
)
def test_walkers_worked_example(arm, first):
    assert column(rows("mixing", SCENARIOS / "walker_example.cfg", "--arm", arm), "choice")[0] == pytest.approx(
        first, abs=5e-7
    )


def test_london_homophily():
    found = [row for row in rows("mixing", LONDON, "--by", "sex,ethnicity") if row["ethnicity"] == "black_caribbean"]
    assert list(found[0]) == [
        "sex",
        "ethnicity",
        "partner_sex",
        "partner_ethnicity",
        "choice",
        "partnerships",
        "homophily",
    ]
    assert column(found, "homophily") == pytest.approx([2.649, 0.748, 0.455, 2.582, 1.223, 0.168], abs=5e-4)


def test_against_another_arm_and_at_a_time():
    settings = two_groups(model="nold", assortative="kept")
    settings["parameters"]["kept"] = 0
    settings["arms"] = {"apart": {"interventions": {"a": {"parameter": "kept", "set": 1, "start": 2, "ramp": 2}}}}
    words = ["mixing", scenario(settings), "--arm", "apart", "--against", "baseline", "--at", 3]
    found = rows(*words)
    assert column(found, "reference") == pytest.approx([4500, 1500, 1500, 500])
    assert column(found, "ratio") == pytest.approx([7 / 6, 0.5, 0.5, 2.5])
    plain = stimix(*words).stdout
    assert "18.75% of all partnerships move" in plain and "assortativity 0.500" in plain
    assert "a with b: 1,500 to 750" in plain and "leaves the reported partner rates as they are" in plain
