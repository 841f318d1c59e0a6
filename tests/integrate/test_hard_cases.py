"""Models that are hard on the solvers, with answers known on paper."""

import math

import numpy as np
import pytest
from harness import assert_accurate, merged, run, sis, table
from populations import APART, levels, with_compartment

METHODS = pytest.mark.parametrize("method", ["bdf", "explicit"])


def pause(**where):
    return {"pause": {"parameter": "beta", "set": 0, "start": 0, "end": 25, "where": where}}


def comeback(time):
    return 1 / (2 + (2 * np.exp(50) - 2) * np.exp(-2 * (time - 25)))


@METHODS
def test_one_group_comes_back_on_time_beside_an_endemic_one(method):
    results = run(
        sis(
            population={"dimensions": {"g": levels("a", "b")}},
            mixing=APART,
            interventions=pause(g="a"),
            time={"end": 60},
            solver={"method": method},
        )
    )
    assert_accurate(results["prevalence"][0, 0, 25:, 0], comeback(results["time"][25:]))


@METHODS
def test_an_import_flow_at_rate_zero_changes_nothing(method):
    infections = {"x": {"flows": {"abroad": {"from": "S", "to": "I", "rate": 0}}}}
    results = run(sis(infections=infections, interventions=pause(), time={"end": 60}, solver={"method": method}))
    assert_accurate(results["prevalence"][0, 0, 25:], comeback(results["time"][25:]))


@METHODS
def test_a_rare_strain_takes_over_on_time(method):
    # Both strains meet the same susceptibles, so their ratio grows with the difference of their recovery rates.
    infections = with_compartment(
        "J",
        ["I", "J"],
        other={"from": "S", "to": "J", "source": "J", "transmission": "beta"},
        cure={"from": "J", "to": "S", "rate": 0.9},
    )
    infections["x"]["initial"] = {"I": 0.5, "J": 0.5e-20}
    results = run(sis(infections=infections, time={"end": 50}, solver={"method": method}))
    assert results["people"][0, 2] / results["people"][0, 1] == pytest.approx(1e-20 * np.exp(results["time"]), rel=1e-5)


@METHODS
def test_imports_can_start_into_a_nearly_empty_population(method):
    infections = {"x": {"initial": {"I": 1e-90}, "flows": {"abroad": {"from": "S", "to": "I", "rate": "imports"}}}}
    results = run(
        sis(
            infections=infections,
            parameters={"beta": 0, "imports": 0},
            solver={"method": method},
            interventions={"a": {"parameter": "imports", "set": 2, "start": 3}},
        )
    )
    assert_accurate(results["prevalence"][0, 0], -0.5 * np.expm1(-4 * np.maximum(results["time"] - 3, 0)))


def shuttling(way, rate):
    """Two groups that are alike, so that moving between them, or replacing people, changes nothing."""
    opened = {"entry": "0.1 * N", "dimensions": {"g": levels("a", "b")}}
    cohorts = {"g": levels("a", "b", turnover=rate), "age": {"bands": [0, 500], "ageing": "cohort"}}
    flows = {f"to_{level}": {"from": "I", "to": "I", "rate": rate, "move": {"g": level}} for level in "ab"}
    replaced = {"die": {"from": "I", "rate": rate}, "born": {"to": "I", "people": f"{rate} * I"}}
    return {
        "moves": {"population": merged(opened, {"dimensions": {"g": {"moves": rate}}})},
        "flows": {"population": opened, "infections": {"x": {"flows": flows}}},
        "births": {"population": opened, "infections": {"x": {"flows": replaced}}},
        "cohorts": {"population": {"dimensions": cohorts, "exit_rate": 0}, "parameters": {"gamma": 2}},
    }[way]


@pytest.mark.parametrize("way", ["moves", "flows", "births", "cohorts"])
def test_fast_movement_does_not_hide_a_slow_epidemic(way):
    settings = sis(parameters={"beta": 0.26}, infections={"x": {"initial": {"I": 0.001}}}, time={"end": 200})
    results = run(merged(settings, shuttling(way, 1e5)))
    level = 0.08 / 2.08
    logistic = level / (1 + (level / 0.001 - 1) * np.exp(-0.08 * results["time"]))
    assert_accurate(results["prevalence"][0, 0].reshape(-1, 2).T, logistic)


def test_a_trigger_that_fires_at_a_shift_still_ends():
    # Three steps of 0.1 come to a hair over 0.3.
    results = run(
        sis(
            population={"entry": 100, "dimensions": {"age": {"bands": [15, 20], "step": 0.1, "ageing": "cohort"}}},
            infections={"x": {"initial": {"I": 0.1}}},
            interventions={"pause": {"parameter": "beta", "set": 0, "when": "t > 0.3", "lasts": 1}},
            time={"end": 2, "step": 0.5},
        )
    )
    prevalence = results["prevalence"].ravel()
    assert_accurate(results["incidence"].ravel(), 4 * prevalence * (1 - prevalence) * [1, 0, 0, 1, 1])


def test_a_closed_population_keeps_its_people_for_millennia():
    settings = sis(
        population={"exit_rate": 0, "dimensions": {"g": levels("a", "b", turnover=1)}},
        parameters={"gamma": 4 / 1.01},
        time={"end": 20000, "step": 5000},
        solver={"method": "bdf"},
    )
    results = run(merged(settings, {"infections": {"x": {"initial": {"I": table("g", [0.5, 0])}}}}))
    assert_accurate(results["prevalence"][0, 0, 1:], 1 - 1 / 1.01)
    assert results["people"][0].sum(axis=0) == pytest.approx(500, rel=1e-12)


@METHODS
def test_what_a_trigger_starts_is_right_soon_after(method):
    # Prevalence is logistic, and passes the threshold at 7.98. From then a flow that moves nobody counts the infected.
    def level(time):
        return 0.5 / (1 + 4999999 * math.exp(-2 * time))

    counted = {"initial": {"I": 1e-7}, "flows": {"seen": {"from": "I", "to": "I", "rate": "watch"}}}
    found = run(sis(solver={"method": method}, parameters={"watch": 0}, infections={"x": counted}, time={"end": 8},
                    interventions={"alarm": {"parameter": "watch", "set": 1, "when": f"I / N > {level(7.98)!r}"}}))
    exact = 250 * math.log((math.exp(16) + 4999999) / (math.exp(15.96) + 4999999))
    assert found["cumulative_flow"][0, -1, -1] == pytest.approx(exact, rel=1e-5)
