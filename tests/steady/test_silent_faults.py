"""Ordinary models on which R0 or the equilibrium could be wrong with no word, and those that need no word."""

import re

import numpy as np
import pytest
from harness import SCENARIOS, assert_accurate, column, merged, rows, run, scenario, sis, stimix, table
from populations import APART, levels, with_compartment
from quiet import equilibrium, solved, warnings_of
from scipy.optimize import brentq

AGEING = pytest.mark.parametrize("ageing", [None, "continuous", "cohort"])
FOLLOWS_STATE = pytest.mark.parametrize("follows_state", [False, True])


def aged(settings, ageing, bands=(15, 35, 65), step=1):
    age = {"bands": bands, "step": step, "ageing": ageing}
    return merged(settings, {"population": {"dimensions": {"age": age}}}) if ageing else settings


def live(settings, follows_state):
    """The same model, by way of the methods for rates that follow the state."""
    mixing = {"partner_rate": "partners * (1 + 1e-12 * S / N)"}
    return merged(settings, {"mixing": mixing}) if follows_state else settings


def own_age(count, ageing="continuous", width=1, gamma=1, assortative=1):
    settings = sis(population={"exit_rate": 0}, parameters={"gamma": gamma},
                   mixing=APART | {"assortative": assortative})
    return aged(settings, ageing, 15 + width * np.arange(count + 1))


@pytest.mark.parametrize("count", [10, 60])
@pytest.mark.parametrize("spread", [0, 1e-9, 1e-3])
def test_r0_of_ages_that_keep_to_themselves_is_the_greatest_bands(count, spread):
    gamma = 1 + spread * np.random.default_rng(count).random(count)
    assert solved(own_age(count, gamma=table("age", gamma)))[0] == pytest.approx(4 / (1 + gamma.min()), rel=1e-7)


@pytest.mark.parametrize("count", [10, 60])
@pytest.mark.parametrize("apart", [1e-4, 1e-12])
def test_r0_of_ages_that_nearly_keep_to_themselves(count, apart):
    # With K = 4 (a + (1 - a) / n 11') / V, where V is bidiagonal, the characteristic equation is a sum over ages.
    def miss(r0):
        carriers = total = 0
        for _ in range(count):
            carriers = (carriers + 4 * apart / count / r0) / (2 - 4 * (1 - apart) / r0)
            total += carriers
        return np.log(total)

    assert solved(own_age(count, assortative=1 - apart))[0] == pytest.approx(brentq(miss, 2.01, 4), rel=2e-6)


@pytest.mark.parametrize("count", [2, 12])
def test_cohorts_that_keep_to_their_band(count):
    # A lone cohort takes its infection away with it. In a band of five, the first starts each year with none.
    assert solved(own_age(count, "cohort"), "nobody is ever infected") == (0, 0)

    def miss(r0):
        mixed = np.exp(-1) * (np.eye(5) + np.expm1(4 / r0) / 5)
        return np.abs(np.linalg.eigvals(np.eye(5, k=-1) @ mixed)).max() - 1

    assert solved(own_age(count, "cohort", 5))[0] == pytest.approx(brentq(miss, 0.5, 5), rel=1e-6)


@pytest.mark.parametrize("seed", [83, 171])
def test_a_chain_of_cohorts_near_their_threshold_has_no_remainder_and_is_stable(seed):
    random = np.random.default_rng(seed)
    count, width = random.integers(3, 12), random.integers(2, 5)
    gamma = 3.4 * np.exp(random.normal(size=count) * random.choice([0.03, 0.3]))
    settings = merged(own_age(count, "cohort", width, table("age", gamma)), {"time": {"end": 4000, "step": 4000}})
    found, warnings = equilibrium(settings, "--by", "age")
    late = run(merged(settings, {"infections": {"x": {"initial": {"I": 0.2}}}}))["prevalence"][0, 0, -1]
    assert not warnings and column(found, "prevalence") == pytest.approx(late * (late > 1e-9), rel=1e-5, abs=0)


def two_strains(second=0.3, mutation=None, **changes):
    flows = {"other": {"from": "S", "to": "J", "source": "J", "transmission": second},
             "cure": {"from": "J", "to": "S", "rate": 1.9}}
    if mutation:
        flows["mutation"] = {"from": "I", "to": "J", "rate": mutation}
    drug = {"drug": {"parameter": "gamma", "set": 12, "start": 1}}
    return merged(sis(infections=with_compartment("J", ["I", "J"], **flows), interventions=drug,
                      time={"end": 100, "step": 10}), changes)


@AGEING
@FOLLOWS_STATE
@pytest.mark.parametrize("second", [0.36, 0.49, 0.4999])
def test_an_excluded_strain_never_comes_back(ageing, follows_state, second):
    settings = live(aged(two_strains(second), ageing, step=5), follows_state)
    assert not equilibrium(settings)[1]
    people = run(settings)["people"][0]
    assert people[1, 0].sum() > 100 and not people[2].any()


@AGEING
@FOLLOWS_STATE
@pytest.mark.parametrize("partners", [2, 3.99])
def test_a_group_that_cannot_sustain_it_stays_clear(ageing, follows_state, partners):
    settings = sis(population={"dimensions": {"g": levels("a", "b")}}, mixing=APART,
                   parameters={"partners": table("g", [8, partners])},
                   interventions={"more": {"parameter": "partners", "set": 20, "start": 1}}, time={"end": 50})
    settings = live(aged(merged(settings, {"population": {"exit_rate": 0}, "parameters": {"gamma": 2}}), ageing),
                    follows_state)
    assert not equilibrium(settings)[1]
    prevalence = run(settings)["prevalence"][0, 0]
    assert prevalence[:, 0].all() and not prevalence[:, 1].any()


@AGEING
@FOLLOWS_STATE
@pytest.mark.parametrize("mutation", [1e-12, 1e-30])
def test_a_strain_fed_by_rare_mutation_has_its_own_tiny_level(ageing, follows_state, mutation):
    def level(rate):
        settings = live(aged(two_strains(0.45, rate, time={"end": 1}), ageing), follows_state)
        return run(settings)["people"][0, 2, 0].sum() / rate

    assert level(mutation) == pytest.approx(level(1e-8) if ageing else 500 / 0.2, rel=1e-5)


@AGEING
@FOLLOWS_STATE
def test_neutral_strains_share_the_one_strains_level(ageing, follows_state):
    found = solved(live(aged(two_strains(0.5), ageing), follows_state))
    assert found == pytest.approx(solved(aged(sis(), ageing)), rel=1e-6)


def reinfection(**changes):
    again = {"from": "P", "to": "I", "source": "I", "transmission": "3 * beta"}
    return merged(sis(parameters={"beta": 0.3, "partners": 3, "gamma": 1},
                      infections=with_compartment("P", recovery={"to": "P"}, again=again)), changes)


@FOLLOWS_STATE
@pytest.mark.parametrize("beta", [0.3, 0.22])
def test_an_endemic_state_below_one_is_named(follows_state, beta):
    rate = 3 * beta
    level = np.roots([3 * rate ** 2, rate * (1.4 - 3 * rate), 0.1 * (1.1 - rate)]).real.max() if beta > 0.25 else 0
    later = {"parameters": {"beta": 0.9}, "interventions": {"a": {"parameter": "beta", "set": beta, "start": 1}}}
    words = f"at a prevalence of {100 * level:.4g}%" if level else ""
    assert solved(live(reinfection(**later), follows_state), words, ["--at", 2]) == pytest.approx((rate / 1.1, 0))


@pytest.mark.parametrize("ageing", ["continuous", "cohort"])
def test_an_endemic_state_below_one_is_named_among_ages(ageing):
    settings = aged(reinfection(population={"exit_rate": 0}, time={"end": 400, "step": 400}), ageing)
    late = run(merged(settings, {"infections": {"x": {"initial": {"I": 0.5}}}}))["people"][0, 1, -1].sum()
    assert f"at a prevalence of {late / 10:.4g}%" in equilibrium(settings)[1][-1]


def test_an_endemic_state_below_one_is_named_for_a_flow_that_infects():
    infection = {"transmission": None, "source": None, "infects": True, "rate": "10 * (I / N) ^ 2"}
    (row,), warnings = equilibrium(sis(mixing=None, parameters={"beta": None, "partners": None},
                                       infections={"x": {"flows": {"infection": infection}}}))
    assert (row["r0"], row["prevalence"]) == ("0", "0") and f"{50 + 50 * 0.2 ** 0.5:.4g}%" in warnings[-1]


def test_carriers_that_are_not_listed_count_and_are_named():
    latent = with_compartment("E", infection={"to": "E"}, onset={"from": "E", "to": "I", "rate": 2})
    assert solved(sis(infections=latent), "'E' belongs in 'infected'")[0] == pytest.approx(2 * 2 / 2.1)
    dormant = with_compartment("L", recovery={"to": "L"}, relapse={"from": "L", "to": "I", "rate": 2})
    assert solved(sis(infections=dormant), "'L' belongs in 'infected'")[0] == pytest.approx(4 / (2 - 1.9 * 2 / 2.1))


def test_infection_abroad_is_no_relapse():
    abroad = {name: {"from": name, "to": "I", "rate": 0.01} for name in "SR"}
    assert solved(sis(infections=with_compartment("R", recovery={"to": "R"}, **abroad)))[0] == pytest.approx(2)


@pytest.mark.parametrize("chance", [1e-3, 1e-12, 1e-40])
def test_r0_is_infinite_however_rarely_an_endless_carrier_arises(chance):
    chronic = with_compartment("C", ["I", "C"], infection={"source": ["I", "C"]},
                               chronic={"from": "I", "to": "C", "rate": chance})
    assert column(rows("check", scenario(sis(population={"exit_rate": 0}, infections=chronic))), "r0") == np.inf


def recurring():
    stages = [f"R{stage}" for stage in range(8)]
    flows = {origin: {"from": origin, "to": to, "rate": 4} for origin, to in zip(stages, [*stages[1:], "S"])}
    return sis(population={"exit_rate": 0}, parameters={"partners": 60, "gamma": 20},
               infections={"x": {"compartments": ["S", "I", *stages], "flows": flows | {"recovery": {"to": "R0"}}}})


@AGEING
@FOLLOWS_STATE
def test_an_unstable_equilibrium_is_named(ageing, follows_state):
    warning, = equilibrium(live(aged(recurring(), ageing), follows_state))[1]
    doubling, cycle = map(float, re.search(r"unstable.* every (\S+) years, in a cycle of (\S+) ", warning).groups())
    # The Jacobian with no ages has the eigenvalues 0.107 +- 2.36i.
    assert cycle == pytest.approx(2 * np.pi / 2.36, rel=0.05)
    assert ageing or doubling == pytest.approx(np.log(2) / 0.107, rel=0.01)


def test_every_command_names_an_unstable_equilibrium():
    fit = {"vary": {"gamma": {"min": 15, "max": 25}},
           "targets": {"known": {"measure": "prevalence", "likelihood": "normal", "data": "value,sd\n0.00813,0.001"}}}
    sweep = {"method": "grid", "vary": {"gamma": {"values": [19, 20, 21]}}, "outputs": {"p": {"measure": "prevalence"}}}
    source = scenario(recurring() | {"fit": fit, "sweep": sweep})
    for command in ("run", "fit", "sweep"):
        assert stimix(command, source).stderr.count("is unstable") == 1


def test_a_cohort_equilibrium_says_which_instant_it_is():
    source = scenario(aged(sis(), "cohort"))
    assert "just after a shift" in stimix("equilibrium", source).stdout
    assert "just after a shift" in stimix("equilibrium", source, "--csv").stderr


@AGEING
@FOLLOWS_STATE
@pytest.mark.parametrize("r0", [0.5, 0.999, 1.2, 10])
@pytest.mark.parametrize("kind", ["SIS", "SIR", "SIRS", "SEIRS"])
def test_plain_models_get_no_false_warning(ageing, follows_state, r0, kind):
    flows = {"recovery": {"to": "R"}} if "R" in kind else {}
    flows |= {"waning": {"from": "R", "to": "S", "rate": 0.3}} if "RS" in kind else {}
    flows |= {"infection": {"to": "E"}, "onset": {"from": "E", "to": "I", "rate": 30}} if "E" in kind else {}
    infection = {"compartments": list(dict.fromkeys(kind)), "infected": sorted({"E", "I"} & set(kind)), "flows": flows}
    settings = sis(population={"exit_rate": 0.02}, parameters={"partners": 4 * r0, "gamma": 1.98},
                   infections={"x": infection})
    (row,), warnings = equilibrium(live(aged(settings, ageing), follows_state))
    assert len(warnings) == (r0 < 1) and all("nobody is ever infected" in line for line in warnings), warnings
    if not ageing and kind != "SEIRS":
        assert_accurate(float(row["prevalence"]), max(1 - 1 / r0, 0) / {"SIS": 1, "SIR": 100, "SIRS": 2.3 / 0.32}[kind])


@pytest.mark.parametrize("name", ["sis", "four_way", "london_faster_care", "walker_example", "hpv/vaccination"])
def test_shipped_scenarios_get_no_warning(name):
    assert not warnings_of(stimix("equilibrium", SCENARIOS / f"{name}.cfg"))


def test_arms_that_begin_alike_have_their_own_equilibria_later():
    falling = {"parameters": {"beta": {"times": [0, 5], "values": [0.5, 0.375]}}}
    found = rows("equilibrium", scenario(sis(arms={"falling": falling})), "--at", 8)
    assert column(found, "r0") == pytest.approx([2, 1.5])
    assert column(found, "prevalence") == pytest.approx([1 / 2, 1 / 3])
