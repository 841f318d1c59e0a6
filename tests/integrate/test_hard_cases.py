"""Models that are hard on the solvers, with answers known on paper."""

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
