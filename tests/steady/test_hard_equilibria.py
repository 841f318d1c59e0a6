"""R0 and the equilibrium of models that break the methods' assumptions."""

import numpy as np
import pytest
from harness import assert_accurate, column, merged, refusal, rows, run, scenario, sis, stimix, table
from populations import levels, with_compartment


def steady(settings, *flags):
    return rows("equilibrium", scenario(settings), *flags)


@pytest.mark.parametrize("turnover", [1e-4, 1, 300])
@pytest.mark.parametrize("exit_rate", [0, 0.02])
def test_turnover_with_lasting_immunity_in_regions_that_do_not_mix(turnover, exit_rate):
    waning = np.array([0.01, 1])
    dimensions = {
        "region": levels("north", "south"),
        "risk": levels("a", "b", turnover=turnover),
        "job": levels("p", "q", "r", shares=[0.5, 0.5, 0], turnover=2),
    }
    infections = with_compartment(
        "R", recovery={"to": "R"}, waning={"from": "R", "to": "S", "rate": table("region", waning)}
    )
    found = steady(
        sis(
            population={"exit_rate": exit_rate, "dimensions": dimensions},
            infections=infections,
            parameters={"gamma": 12, "partners": 6 * (12 + exit_rate)},
            mixing={"model": "walker", "dimensions": {"region": {"assortative": 1}}},
        ),
        "--by",
        "region",
    )
    assert column(found, "r0") == pytest.approx(3, rel=1e-9)
    assert_accurate(column(found, "prevalence"), (1 - 1 / 3) / (1 + 12 / (waning + exit_rate)))


def test_turnover_in_two_dimensions_gives_the_r0_of_its_next_generation_matrix():
    first, second, rates = np.array([0.8, 0.2]), np.array([0.5, 0.3, 0.2]), np.array([[1, 2, 9], [4, 30, 3]])
    dimensions = {
        "a": levels("0", "1", shares=first, turnover=3),
        "b": levels("0", "1", "2", shares=second, turnover=0.7),
    }
    found = steady(sis(population={"dimensions": dimensions}, parameters={"partners": table(["a", "b"], rates)}))
    offers = (np.outer(first, second) * rates).ravel()
    leaving = 5.7 * np.eye(6) - 3 * np.kron([first] * 2, np.eye(3)) - 0.7 * np.kron(np.eye(2), [second] * 3)
    assert column(found, "r0") == pytest.approx(
        0.5 * offers @ np.linalg.solve(leaving, rates.ravel()) / offers.sum(), rel=1e-9
    )


def test_a_compartment_with_no_exit_leaves_r0_alone():
    infections = with_compartment("C", ["I", "C"], chronic={"from": "I", "to": "C", "rate": 0.1})
    source = scenario(sis(population={"exit_rate": 0}, infections=infections))
    assert column(rows("check", source), "r0") == pytest.approx(2)
    assert "no endemic equilibrium" in refusal("equilibrium", source)


@pytest.mark.parametrize("r0", [0.5, 2])
def test_a_compartment_that_nobody_reaches_stays_empty(r0):
    infections = with_compartment("C", ["I", "C"], chronic={"from": "I", "to": "C", "rate": 0})
    results = run(sis(population={"exit_rate": 0}, parameters={"gamma": 4 / r0}, infections=infections))
    assert results["r0"] == pytest.approx(r0)
    assert results["people"][0, 1:, 0] == pytest.approx([1000 * max(1 - 1 / r0, 0), 0])


def cohorts(shares):
    age = {"bands": 15 + 5 * np.arange(len(shares) + 1), "shares": shares, "ageing": "cohort"}
    return sis(population={"dimensions": {"age": age}}, parameters={"gamma": 1})


def test_cohort_r0_where_the_infection_must_outlast_an_empty_band():
    # The oldest infect the youngest by (exp(5 beta) - 1) / 2, and each of the two periods clears all but exp(-5).
    assert column(steady(cohorts([0.5, 0, 0.5])), "r0") == pytest.approx(4 * 5 / np.log(2 * np.exp(10) + 1), rel=1e-7)


def test_one_cohort_cannot_pass_an_infection_on():
    assert column(steady(cohorts([1])), "r0") == 0


def test_an_unstable_equilibrium_is_warned_of():
    # Each five-year cohort brings an epidemic, and a large one leaves too few to spread the next.
    infections = with_compartment("R", recovery={"to": "R"})
    changes = {"parameters": {"gamma": 6, "partners": 200}, "infections": infections, "time": {"end": 3000, "step": 5}}
    settings = merged(cohorts([0.125] * 8), changes)
    settings["parameters"]["partners"] *= 3 / column(steady(settings), "r0")[0]
    assert "the equilibrium of 'x' is unstable" in stimix("run", scenario(settings)).stderr


def test_threshold_tells_a_jump_from_a_crossing_and_takes_a_campaigns_whole_range():
    late = {"parameter": "beta", "multiply": 0.1, "start": 1}
    source = scenario(sis(interventions={"a": late}))
    message = stimix("threshold", source, "interventions.a.start", "--between", "0,5", "--at", 2, status=1).stderr
    assert "jumps past 1 at 2" in message
    campaign = {"vaccine": "v", "coverage": 0.5, "start": 0, "end": 3}
    source = scenario(sis(vaccines={"v": {"efficacy": {"x": 1}}}, interventions={"a": campaign}))
    found = rows("threshold", source, "interventions.a.coverage", "--between", "0,1", "--at", 2)
    assert column(found, "value") == pytest.approx(1 - np.exp(-0.1 * 3))
