"""Models simple enough to solve on paper."""

import numpy as np
import pytest
from harness import assert_accurate, column, merged, refusal, rows, run, scenario, sis, stimix, table
from scipy.integrate import quad
from scipy.optimize import brentq

METHODS = pytest.mark.parametrize("method", ["bdf", "explicit"])
GROUPS = {"risk": {"levels": ["a", "b", "c"], "shares": [0.7, 0.25, 0.05]}}


def seeded(fraction, **changes):
    return merged(sis(**changes), {"infections": {"x": {"initial": {"I": fraction}}}})


def logistic(start, force, removal, time):
    growth = force - removal
    return growth / (force + (growth / start - force) * np.exp(-growth * time))


def steady(settings, *flags):
    return rows("equilibrium", scenario(settings), *flags)


@METHODS
@pytest.mark.parametrize("start", [1e-12, 0.01, 0.9])
def test_logistic_curve_and_its_integral(start, method):
    results = run(seeded(start, solver={"method": method}, time={"end": 20}))
    exact = logistic(start, 4, 2, results["time"])
    assert_accurate(results["prevalence"][0, 0], exact)
    assert_accurate(results["incidence"][0, 0], 4 * exact * (1 - exact))
    person_years = np.log1p(4 * start / 2 * np.expm1(2 * results["time"])) / 4
    assert_accurate(results["cumulative_flow"][0, 1], 1000 * 1.9 * person_years, 1000)
    assert_accurate(results["cumulative_infections"][0, 0], 1000 * (exact - start + 2 * person_years), 1000)


@pytest.mark.parametrize("r0", [1.000001, 1.001, 2, 50])
def test_endemic_prevalence(r0):
    found = steady(sis(parameters={"partners": 4 * r0}))
    assert column(found, "r0") == pytest.approx(r0, rel=1e-9)
    assert column(found, "prevalence") == pytest.approx(1 - 1 / r0, rel=1e-6)


@pytest.mark.parametrize("r0", [0, 0.5, 0.999, 1])
def test_no_infection_below_the_threshold(r0):
    results = run(sis(parameters={"partners": 4 * r0}))
    assert results["r0"] == pytest.approx(r0, abs=1e-9)
    assert not results["prevalence"].any() and not results["cumulative_infections"].any()


def test_r0_of_proportionate_mixing():
    rates, shares = np.array([0.5, 4, 30]), np.array(GROUPS["risk"]["shares"])
    found = steady(sis(population={"dimensions": GROUPS}, parameters={"partners": table("risk", rates)}))
    assert column(found, "r0") == pytest.approx(0.5 / 2 * (shares @ rates**2) / (shares @ rates), rel=1e-9)


def test_two_sexes_take_the_geometric_mean_and_beta_is_by_who_acquires():
    sexes = {"sex": {"levels": ["m", "f"]}}
    found = steady(sis(population={"dimensions": sexes}, parameters={"beta": table("sex", [0.9, 0.4])}), "--by", "sex")
    into_men, into_women = 0.9 * 4, 0.4 * 4
    product = into_men * into_women
    assert column(found, "r0") == pytest.approx(np.sqrt(product))
    assert column(found, "prevalence") == pytest.approx(
        [(product - 1) / (product + into_women), (product - 1) / (product + into_men)])


def test_groups_that_do_not_mix_are_each_endemic_if_they_can_be():
    r0 = np.array([1.001, 0.9, 30])
    settings = sis(population={"dimensions": GROUPS}, parameters={"partners": table("risk", 4 * r0)},
                   mixing={"model": "nold", "assortative": 1})
    found = steady(settings, "--by", "risk")
    assert column(found, "r0") == pytest.approx(30)
    assert_accurate(column(found, "prevalence"), np.maximum(1 - 1 / r0, 0))


@pytest.mark.parametrize(("exit_rate", "waning"), [(0.02, 0), (0, 0.3), (0.1, 0.5)])
def test_latency_and_immunity(exit_rate, waning):
    flows = {"infection": {"to": "E"}, "onset": {"from": "E", "to": "I", "rate": 30}, "recovery": {"to": "R"},
             "waning": {"from": "R", "to": "S", "rate": waning}}
    infection = {"compartments": ["S", "E", "I", "R"], "infected": ["E", "I"], "flows": flows}
    results = run(sis(population={"exit_rate": exit_rate}, infections={"x": infection}))
    r0 = 4 * 30 / (30 + exit_rate) / (1.9 + exit_rate)
    others = np.array([(1.9 + exit_rate) / 30, 1, 1.9 / (waning + exit_rate)])
    assert results["r0"] == pytest.approx(r0)
    assert_accurate(results["people"][0].T / 1000, [1 / r0, *(others / others.sum() * (1 - 1 / r0))])


def test_an_epidemic_with_no_way_back_has_a_final_size_and_no_equilibrium():
    closed = sis(population={"exit_rate": 0}, time={"end": 100},
                 infections={"x": {"compartments": ["S", "I", "R"], "flows": {"recovery": {"to": "R"}}}})
    assert "no endemic equilibrium" in refusal("run", scenario(closed))
    results = run(merged(closed, {"infections": {"x": {"initial": {"I": 0.001}}}}))
    escaped = brentq(lambda s: s - 0.999 * np.exp(-4 / 1.9 * (1 - s)), 0, 0.5)
    assert_accurate(results["people"][0, 0, -1], 1000 * escaped)


def test_an_infection_that_nobody_leaves_has_an_infinite_r0():
    found = steady(sis(population={"exit_rate": 0}, parameters={"gamma": 0}))
    assert (found[0]["r0"], found[0]["prevalence"]) == ("inf", "1")


def test_imported_infections_sustain_a_prevalence_below_the_threshold():
    imports = {"x": {"flows": {"abroad": {"from": "S", "to": "I", "rate": 0.01}}}}
    found = steady(sis(parameters={"partners": 2}, infections=imports))
    assert column(found, "r0") == pytest.approx(0.5)
    assert column(found, "prevalence") == pytest.approx(brentq(lambda y: (y + 0.01) * (1 - y) - 2 * y, 0, 1))


def test_turnover_gives_the_r0_of_its_next_generation_matrix():
    rates, shares = np.array([0.5, 4, 30]), np.array(GROUPS["risk"]["shares"])
    dimensions = merged(GROUPS, {"risk": {"turnover": 3}})
    found = steady(sis(population={"dimensions": dimensions}, parameters={"partners": table("risk", rates)}))
    new = 0.5 * np.outer(rates, shares * rates) / (shares @ rates)
    leaving = 5 * np.eye(3) - 3 * np.outer(np.ones(3), shares)
    assert column(found, "r0") == pytest.approx(max(np.linalg.eigvals(new @ np.linalg.inv(leaving)).real), rel=1e-8)


@METHODS
def test_an_infection_that_all_but_vanishes_comes_back_on_time(method):
    pause = {"pause": {"parameter": "beta", "set": 0, "start": 0, "end": 25}}
    results = run(sis(interventions=pause, time={"end": 60}, solver={"method": method}))
    time = results["time"]
    exact = np.where(time < 25, 0.5 * np.exp(-2 * time), logistic(0.5 * np.exp(-50), 4, 2, time - 25))
    assert_accurate(results["prevalence"][0, 0], exact)


@METHODS
def test_overlapping_changes_apply_in_order_with_coverage_ramps_and_series(method):
    changes = {
        "a": {"parameter": "gamma", "multiply": 2, "coverage": 0.5, "start": 1, "ramp": 2, "end": 5},
        "b": {"parameter": "gamma", "add": {"times": [2, 4], "values": [0, 1], "interpolate": "linear"}},
        "week": {"parameter": "gamma", "set": 50, "start": 3.3, "end": "3.3 + 1 week"},
        "c": {"parameter": "gamma", "multiply": {"times": [0, 4.5], "values": [1, 0.1]}},
    }

    def gamma(t):
        value = 1.9 * (1 + 0.5 * min((t - 1) / 2, 1) * (1 <= t < 5)) + np.interp(t, [2, 4], [0, 1])
        return (50 if 3.3 <= t < 3.3 + 7 / 365.25 else value) * (0.1 if t >= 4.5 else 1)

    results = run(seeded(0.5, parameters={"beta": 0}, interventions=changes, time={"end": 6},
                         solver={"method": method}))
    stops = [1, 2, 3, 3.3, 3.3 + 7 / 365.25, 4, 4.5, 5]
    hazard = [quad(gamma, 0, t, points=[s for s in stops if s < t] or None)[0] + 0.1 * t for t in results["time"]]
    assert_accurate(results["prevalence"][0, 0], 0.5 * np.exp(-np.array(hazard)))
    assert results["reached"][0] == pytest.approx(1000)


def test_reached_is_the_largest_share_and_follows_the_ramp():
    changes = {"a": {"parameter": "gamma", "add": 1, "coverage": 0.8, "start": 1, "ramp": 4, "end": 6},
               "b": {"parameter": "beta", "add": 0.1, "coverage": 0.3, "start": 0, "where": {"risk": "a"}}}
    results = run(sis(population={"dimensions": GROUPS}, interventions=changes, time={"end": 6}))
    assert results["reached"][0, :, 0] == pytest.approx(700 * np.array([0.3, 0.3, 0.3, 0.4, 0.6, 0.8, 0.3]))
    assert results["reached"][0, :, 1] == pytest.approx(250 * np.array([0, 0, 0.2, 0.4, 0.6, 0.8, 0]))


def test_a_ramp_on_the_mixing_equals_the_same_ramp_on_transmission():
    def ramp(parameter):
        return {"interventions": {"a": {"parameter": parameter, "multiply": 0.1, "start": 1, "ramp": 3}}}

    results = run(sis(population={"dimensions": GROUPS}, parameters={"partners": table("risk", [3, 9, 20])},
                      arms={"partners": ramp("partners"), "beta": ramp("beta")}))
    assert_accurate(results["incidence"][1], results["incidence"][2])


def test_the_method_follows_the_rates():
    assert "Solver: explicit" in stimix("run", scenario(sis())).stdout
    assert "Solver: bdf" in stimix("run", scenario(seeded(0.1, parameters={"gamma": 500}))).stdout


@pytest.mark.parametrize("rate", [1e6, 2e8])
def test_absurd_rates_end_in_the_right_answer(rate):
    results = run(seeded(0.1, parameters={"gamma": rate, "partners": 4 * (rate + 0.1)}))
    assert_accurate(results["prevalence"][0, 0, 1:], 0.5)


def test_a_force_past_the_limit_is_an_error_and_not_a_wrong_number():
    settings = seeded(0.1, parameters={"partners": 1e9, "beta": 1000})
    assert "past the limit of 1e9" in stimix("run", scenario(settings), status=1).stderr


def test_a_force_that_turns_stiff_is_followed():
    results = run(seeded(1e-15, parameters={"partners": 2e6}))
    assert_accurate(results["people"][0, 0, 1:], 1000 * 2 / 1e6, 1000)


def test_a_solver_failure_names_the_arm_the_time_and_what_to_try():
    fast = {"fast": {"interventions": {"a": {"parameter": "gamma", "set": 1e8, "start": 3}}}}
    message = stimix("run", scenario(sis(arms=fast, solver={"method": "explicit"})), status=1).stderr
    assert "arm 'fast' at time 3" in message and 'solver.method = "bdf"' in message


def test_an_empty_stratum_gives_zeros():
    dimensions = {"risk": {"levels": ["a", "none"], "shares": [1, 0]}}
    results = run(seeded(0.5, population={"dimensions": dimensions}))
    assert results["prevalence"][0, 0, -1] == pytest.approx([0.5, 0])
    assert not results["incidence"][..., 1].any() and not results["people"][..., 1].any()
