"""Types of partnership, same-sex partners, and dimensions that nobody chooses a partner by."""

from pathlib import Path

import numpy as np
import pytest
from api.toolchain import execute, plugin, program
from harness import assert_accurate, assert_same_run, column, merged, refusal, rows, run, scenario, sis, stimix, table
from populations import METHODS, MODELS, levels, random_mixing, random_population, random_scenario, shape_of
from scipy.integrate import solve_ivp

RANDOM = np.random.default_rng(5)
SHAPE = {"prep": 2, "sex": 2, "risk": 3}
PREP, SEX, RISK = np.indices(SHAPE.values()).reshape(3, -1)
SIZES = RANDOM.uniform(200, 900, PREP.size)
RATES = {"steady": np.full(PREP.size, 0.8), "casual": RANDOM.uniform(1, 6, PREP.size),
         "men": RANDOM.uniform(1, 4, PREP.size) * (SEX == 0)}
ASSORTATIVE = {"steady": 0.3, "casual": 0.1, "men": 0.3}


def by_stratum(values):
    return table(list(SHAPE), values.reshape(list(SHAPE.values())))


def three_types(mixes=False, **flow):
    dimensions = {"prep": levels("off", "on", mixes=mixes), "sex": levels("male", "female"),
                  "risk": levels("low", "mid", "high")}
    types = {"steady": {"partner_rate": 0.8}, "casual": {"assortative": 0.1},
             "men": {"same_sex": True, "partner_rate": by_stratum(RATES["men"])}}
    return sis(population={"size": by_stratum(SIZES), "dimensions": dimensions},
               parameters={"partners": by_stratum(RATES["casual"])},
               mixing={"model": "nold", "assortative": 0.3, "types": types,
                       "balancing": {"toward": "female", "weight": 0.7}},
               infections={"x": {"initial": {"I": 0.05}, "flows": {"infection": flow}}})


def nold(name, mixes=False, scale=1.0):
    """rho and W of one type."""
    offers = SIZES * RATES[name] * scale
    group = RISK + 3 * PREP * mixes
    possible = (SEX[:, None] == SEX) == (name == "men")
    pooled = ((group[:, None] == group) & (SEX[:, None] == SEX)) @ offers
    with np.errstate(invalid="ignore", divide="ignore"):
        share = np.nan_to_num(offers / pooled)
        chance = np.nan_to_num(pooled / (possible @ offers)[:, None], posinf=0)
    rho = possible * (pooled > 0) * (ASSORTATIVE[name] * (group[:, None] == group) + (1 - ASSORTATIVE[name]) * chance)
    theta = 0.5 if name == "men" else np.where(SEX == 1, 0.7, 0.3)[:, None]
    demand = pooled[:, None] * rho
    return rho * share, demand**theta * demand.T ** (1 - theta) * share[:, None] * share


def printed(settings, *names, flags=()):
    """Columns of `mixing` as matrices over all strata, with 0 for a pair that it leaves out."""
    found = rows("mixing", scenario(settings), *flags)
    dimensions = list(shape_of(settings))
    strata = list(dict.fromkeys(tuple(row[name] for name in dimensions) for row in found))
    result = np.zeros((len(names), len(strata), len(strata)))
    for row in found:
        i, j = (strata.index(tuple(row[prefix + name] for name in dimensions)) for prefix in ("", "partner_"))
        result[:, i, j] = [float(row[name]) for name in names]
    return result


@pytest.mark.parametrize("mixes", [False, True])
def test_the_table_and_the_c_interface_sum_the_types(mixes):
    choice, partnerships = printed(three_types(mixes), "choice", "partnerships")
    output = execute(program(Path(__file__).with_name("print_matrices.c")), "scenario.cfg").stdout
    from_c = np.array(output.split(), float).reshape(3, *choice.shape)
    assert from_c == pytest.approx(np.array([choice, partnerships, partnerships / SIZES[:, None]]), rel=1e-8)
    assert partnerships == pytest.approx(sum(nold(name, mixes)[1] for name in RATES), rel=1e-8)
    assert partnerships == pytest.approx(partnerships.T, rel=1e-8)
    wanted = sum(RATES[name][:, None] * nold(name, mixes)[0] for name in RATES) / sum(RATES.values())[:, None]
    assert choice == pytest.approx(wanted, rel=1e-8)


def test_the_notes_give_each_type_a_line():
    lines = stimix("mixing", scenario(three_types()), "--by", "sex").stdout.split("\n\n")[1].splitlines()
    assert all(line.startswith("Balancing") and f"the type '{name}'" in line for line, name in zip(lines, RATES))


def test_a_type_may_have_a_plug_in_for_its_model():
    own = {"model": "plugin", "plugin": "my_nold", "options": {"own_group": 0.3}}
    settings = merged(three_types(), {"mixing": {"types": {"steady": own, "men": own}}})
    found = printed(settings, "partnerships", flags=["--plugin", plugin()])[0]
    assert found == pytest.approx(sum(nold(name)[1] for name in RATES), rel=1e-8)


def test_proportionate_types_have_no_homophily():
    settings = merged(three_types(), {"mixing": {"assortative": 0, "types": {"casual": {"assortative": 0}}}})
    found = rows("mixing", scenario(settings), "--by", "risk")
    assert column(found, "homophily") == pytest.approx(1, rel=1e-8)


WEIGHTS = {"casual": RANDOM.uniform(0.5, 2, PREP.size), "men": np.full(PREP.size, 1.5)}
PAIRS = np.array([[1, 0.4], [0.7, 0.2]])
ALONG = [(None, dict.fromkeys(RATES, 1)), ("casual", {"casual": 1}), (["men", "steady"], {"men": 1, "steady": 1}),
         ({"casual": by_stratum(WEIGHTS["casual"]), "men": 1.5}, WEIGHTS)]


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("along, weights", ALONG)
def test_infection_travels_along_its_types(along, weights, paired):
    flow = {"along": along, "pair_factor": table(["prep", "partner_prep"], PAIRS) if paired else None}
    ramp = {"parameter": "partners", "multiply": 0.4, "start": 2, "ramp": 5, "where": {"prep": "on"}}
    found = run(three_types(**flow) | {"interventions": {"fewer": ramp}})

    def contacts(time):
        scale = 1 - 0.6 * np.clip((time - 2) / 5, 0, 1) * PREP
        total = sum(np.reshape(weight, (-1, 1)) * nold(name, scale=scale if name == "casual" else 1)[1]
                    for name, weight in weights.items())
        return total * (PAIRS[np.ix_(PREP, PREP)] if paired else 1) / SIZES[:, None]

    exact = solve_ivp(lambda time, y: 0.5 * (1 - y) * (contacts(time) @ y) - 2 * y, (0, 10), np.full(PREP.size, 0.05),
                      "DOP853", found["time"], rtol=1e-9, atol=1e-14)
    assert_accurate(found["prevalence"][0, 0].reshape(-1, PREP.size), exact.y.T)
    assert_accurate(found["r0"], np.abs(np.linalg.eigvals(0.5 * contacts(0) / 2)).max())


def test_flows_and_arms_that_differ_only_in_their_types_are_told_apart():
    both = three_types(along="steady")
    flows = both["infections"]["x"]["flows"]
    flows["more"] = flows["infection"] | {"along": ["casual", "men"]}
    assert_accurate(run(both)["prevalence"], run(three_types())["prevalence"])
    arm = {"infections": {"x": {"flows": {"infection": {"along": "casual"}}}}}
    found = run(three_types(along="steady") | {"arms": {"other": arm}})["r0"].ravel()
    for r0, name in zip(found, ("steady", "casual")):
        assert_accurate(r0, np.abs(np.linalg.eigvals(nold(name)[1] / SIZES[:, None] / 4)).max())


@pytest.mark.parametrize("seed", range(7))
def test_splitting_a_type_in_two_changes_nothing(seed):
    settings = random_scenario(seed)
    halves = {"first": {}, "second": {"partner_rate": "0.5 * scale * partners"}}
    split = merged(settings, {"mixing": {"partner_rate": "scale * partners / 2", "types": halves}})
    assert_same_run(run(split), run(settings))


@pytest.mark.parametrize("seed", range(7))
def test_a_dimension_that_does_not_mix_and_does_nothing_changes_no_total(seed):
    settings = random_scenario(seed)
    plain = run(settings)
    idle = levels("a", "b", "empty", shares=[0.3, 0.7, 0], mixes=False)
    found = run(merged(settings, {"population": {"dimensions": {"idle": idle}}}))
    assert_accurate(found["people"].sum(axis=-1), plain["people"], plain["population"][0, 0])
    assert_accurate(found["r0"], plain["r0"])
    assert_accurate(found["stimix_partnerships_risk"], plain["stimix_partnerships_risk"])


def test_age_need_not_mix():
    dimensions = {"age": {"bands": [15, 20, 30], "mixes": False}, "risk": levels("low", "high")}
    settings = sis(population={"dimensions": dimensions}, mixing={"model": "nold", "assortative": 1})
    offers = 8 * run(settings)["population"][0, 0].ravel()
    alike = np.equal.outer(*[np.arange(4) % 2] * 2)
    assert printed(settings, "partnerships")[0] == pytest.approx(alike * np.outer(offers, offers / (alike @ offers)))


@pytest.mark.parametrize("model, method", list(zip(MODELS, METHODS + ("ipf",))))
def test_each_sex_alone_is_a_population_without_sex(model, method):
    random = np.random.default_rng(3)
    one = sis(population=random_population(random, ["risk", "place"]), parameters={"scale": 1})
    shape = shape_of(one)
    rates = random.uniform(1, 9, [*shape.values(), 2])
    one["mixing"] = random_mixing(random, shape, model) | {"balancing": {"method": method}}
    two = merged(one, {"population": {"size": 20000, "dimensions": {"sex": levels("male", "female")}},
                       "parameters": {"partners": table([*shape, "sex"], rates)}, "mixing": {"same_sex": True}})
    found = printed(two, "choice", "partnerships")
    prevalence = run(two)["prevalence"]
    assert not found[:, ::2, 1::2].any() and not found[:, 1::2, ::2].any()
    for sex in range(2):
        one["parameters"]["partners"] = table(list(shape), rates[..., sex])
        assert found[:, sex::2, sex::2] == pytest.approx(printed(one, "choice", "partnerships"), rel=1e-8)
        assert_accurate(prevalence[..., sex], run(one)["prevalence"])


def test_the_file_and_the_report_hold_each_type():
    found = run(three_types())
    assert list(found["stimix_type"]) == list(RATES) and found["stimix_same_sex"].tolist() == [[0, 0, 1]]
    rows_of, columns_of = np.eye(6)[3 * SEX + RISK], np.eye(3)[RISK]
    wanted = np.array([rows_of.T @ nold(name)[1] @ columns_of for name in RATES])
    assert found["stimix_type_partnerships_risk"][0] == pytest.approx(wanted, rel=1e-10)
    assert found["stimix_partnerships_risk"][0] == pytest.approx(wanted.sum(axis=0), rel=1e-10)
    stimix("report", "out.h5", "-o", "report.html")
    with open("report.html", encoding="utf-8") as file:
        page = file.read()
    assert "Partnerships (men) by risk" in page and "own sex" in page and "both sexes are counted" in page


def test_a_model_without_transmission_needs_no_mixing():
    flow = {"source": None, "transmission": None, "rate": 0.5}
    settings = sis(mixing=None, infections={"x": {"initial": {"I": 0}, "flows": {"infection": flow}}},
                   population={"dimensions": {"risk": levels("low", "high")}})
    found = run(settings)
    assert_accurate(found["prevalence"][0, 0, :, 0], 0.2 * (1 - np.exp(-2.5 * found["time"])))
    stimix("report", "out.h5", "-o", "report.html")
    assert "none" in stimix("check", "scenario.cfg").stdout
    assert "has no 'mixing'" in refusal("mixing", "scenario.cfg")


def in_flow(**settings):
    return {"infections": {"x": {"flows": {"infection": settings}}}}


@pytest.mark.parametrize("change, line, words", [
    ({"mixing": None}, 3, "the flow 'infection' transmits, so the scenario needs 'mixing'"),
    (in_flow(along="causal"), 4, "unknown partnership type 'causal'"),
    (in_flow(along=["men", "men"]), 4, "names 'men' twice"),
    (in_flow(along=[]), 4, "'along' is empty"),
    (in_flow(along={"men": -1}), 4, "the weight of 'men' in the flow 'infection' is -1"),
    (in_flow(along="men") | {"mixing": {"types": None}}, 4, "'mixing' has no types"),
    ({"infections": {"x": {"flows": {"recovery": {"along": "men"}}}}}, 4, "it is for a flow with 'transmission'"),
    ({"population": {"dimensions": {"sex": {"mixes": False}}}}, 1, "same_sex = true"),
    ({"mixing": {"assortative": table("prep", [0.1, 0.2])}}, 3, "varies by prep, which has mixes = false"),
    ({"mixing": {"model": "matrix", "matrix": table("partner_prep", [0.5, 0.5])}}, 3, "varies by prep"),
    ({"mixing": {"model": "walker", "dimensions": {"prep": {"assortative": 0.2}}}}, 3, "takes no preference"),
    ({"mixing": {"partner_rate": None}}, 3, "partner_rate"),
    ({"mixing": {"types": {"men": {"assortative": 2}}}}, 3, "'assortative' in the type 'men' is 2"),
    ({"mixing": {"types": {"men": 3}}}, 3, "'men' must be a group"),
    ({"mixing": {"types": {"men": {"types": {}}}}}, 3, "unknown setting 'types'"),
    ({"mixing": {"types": dict.fromkeys(RATES)}}, 3, "types"),
])
def test_bad_types_are_refused(change, line, words):
    message = refusal("check", scenario(merged(three_types(), change)))
    assert words in message and f"scenario.cfg:{line}: error" in message


@pytest.mark.parametrize("change, words", [
    ({"casual": {"partner_rate": 3}}, "'partner_rate' is not used: every type has its own"),
    ({"casual": {"within": 0.2}}, "'within' is not used: the mixing model 'nold' does not read it"),
    ({"men": {"balancing": {"weight": 0.2}}}, "with same_sex = true the balancing weight is always 0.5"),
])
def test_settings_that_no_type_reads_get_a_warning(change, words):
    assert "not used" not in stimix("check", scenario(three_types())).stderr
    assert words in stimix("check", scenario(merged(three_types(), {"mixing": {"types": change}}))).stderr
