"""Runs on the factored matrix against the same runs on the full one. tests/unit/factored.c compares their entries."""

import numpy as np
import pytest
from harness import assert_accurate, assert_same_run, merged, refusal, run, scenario, sis, stimix, table
from populations import levels

RANDOM = np.random.default_rng(2)
SHAPE = {"sex": 2, "place": 6, "age": 8, "risk": 4}
# Weights that are all alike change nothing, but only the full matrix takes weights.
IN_FULL = {"mixing": {"dimensions": {"risk": {"weights": table("partner_risk", np.ones(4))}}}}


def many_strata(method):
    dimensions = {"sex": levels("male", "female"), "place": levels(*"abcdef"), "age": {"bands": np.arange(15, 60, 5)},
                  "risk": levels(*"wxyz"), "prep": levels("off", "on", mixes=False)}
    preferences = {"place": {"assortative": 0.7}, "risk": {"assortative": "like"},
                   "age": {"assortative": 0.4, "older": [table("sex", [0.05, 0.3])]}}
    changes = {"fewer": {"parameter": "partners", "multiply": 0.3, "start": 1, "ramp": 2, "where": {"place": "a"}},
               "closer": {"parameter": "like", "set": 0.8, "start": 2, "ramp": 1}}
    return sis(population={"size": 1e6, "dimensions": dimensions},
               parameters={"like": 0.2, "partners": table(list(SHAPE), RANDOM.uniform(4, 12, list(SHAPE.values())))},
               mixing={"model": "walker", "dimensions": preferences, "balancing": {"method": method}},
               interventions=changes, time={"end": 4})


def assert_same_in_full(settings):
    found, full = run(settings), run(merged(settings, IN_FULL))
    assert_same_run(found, full)
    assert_accurate(found["stimix_partnerships_age"], full["stimix_partnerships_age"], relative=1e-10)


@pytest.mark.parametrize("method", ["geometric", "minimum", "none"])
def test_ramps_on_the_rates_and_the_preferences(method):
    assert_same_in_full(many_strata(method))


@pytest.mark.parametrize("method", ["geometric", "harmonic"])
def test_a_level_that_stops_offering_and_starts_again(method):
    stop = {"parameter": "partners", "set": 0, "start": 1.5, "end": 2.5, "where": {"risk": "x"}}
    assert_same_in_full(merged(many_strata(method), {"interventions": {"stop": stop}}))


@pytest.mark.parametrize("by", [["sex", "partner_sex"], ["risk", "partner_sex", "partner_prep"]])
def test_pair_factors_and_types(by):
    factor = table(by, RANDOM.uniform(0.3, 1, [SHAPE.get(name, 2) for name in by]))
    types = {"steady": {}, "same": {"same_sex": True, "partner_rate": 1}}
    assert_same_in_full(merged(many_strata("minimum"), {
        "mixing": {"types": types}, "infections": {"x": {"flows": {"infection": {"pair_factor": factor}}}}}))


@pytest.mark.parametrize("model", ["garnett", "independent", "walker"])
@pytest.mark.parametrize("count", [1, 2, 5])
def test_one_dimension_of_few_levels(model, count):
    settings = many_strata("minimum")
    preference = {"assortative": "like", "older": [0.1], "younger": [0.05, 0.05]}
    settings["population"]["dimensions"] = {"sex": levels("male", "female"), "risk": levels(*"abcde"[:count])}
    settings["parameters"]["partners"] = table(["sex", "risk"], RANDOM.uniform(4, 12, (2, count)))
    settings["mixing"] |= {"model": model, "dimensions": {"risk": preference}}
    settings["interventions"]["fewer"]["where"] = {"sex": "male"}
    weights = {"mixing": {"dimensions": {"risk": {"weights": table("partner_risk", np.ones(count))}}}}
    assert_same_run(run(settings), run(merged(settings, weights)))


def test_the_check_warns_and_refuses_as_it_does_with_the_full_matrix():
    uneven = merged(many_strata("geometric"), {"mixing": {"partner_rate": table("sex", [9, 1])}})
    warnings = [[line for line in stimix("check", scenario(settings)).stderr.splitlines() if "balancing moves" in line]
                for settings in (uneven, merged(uneven, IN_FULL))]
    assert all(len(found) == 1 for found in warnings)
    assert warnings[0][0].split(" by more than ")[1] == warnings[1][0].split(" by more than ")[1]
    too_much = merged(uneven, {"mixing": {"dimensions": {"age": {"assortative": 0.8}}}})
    assert "'age' sum to 1.1 for sex=female" in refusal("check", scenario(too_much))
