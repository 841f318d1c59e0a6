"""Draws of a small model go side by side on a tape. Each must be what the general solver finds for it alone."""

import random

import numpy as np
import pytest
from harness import assert_accurate, load, merged, scenario, sis, stimix
from test_combinations import ANY, BASE, OPEN, flows

PLAIN = ["--set", "solver.method=bdf", "--set", "solver.rtol=1e-10"]
# Few enough states for a tape. Triggers are left to the general solver, so they would test nothing here.
SMALL = merged(BASE, {"population": {"dimensions": {"age": None}}})
LEFT_OUT = {"cohort", "trigger", "triggered_pulse", "campaign", "age_booster", "own_booster"}
VARY = {"care": {"lognormal": [1, 1.5]}}
ABRUPT = {
    "switch": flows(clinic={"from": "A", "to": "S", "rate": "6 * logistic(400 * (sum(A) / sum(N) - 0.1))"}),
    "fast_seasons": {"parameters": {"beta": "0.6 * (1 + sin(40 * t))"}},
    "brief_event": {"parameters": {"beta": "0.6 + 30 * exp(-((t - 1.7) / 0.01) ^ 2)"}},
    "corner_in_time": {"parameters": {"beta": "0.2 + abs(t - 1.234) + max(0, sin(5 * t))"}},
    "minimum_under_a_ramp": {"mixing": {"balancing": {"method": "minimum"}},
                             "interventions": {"fewer": {"parameter": "rate", "multiply": 0.3, "start": 0.2, "ramp": 2,
                                                         "where": {"sex": "f"}}}},
}
FEATURES = ANY | OPEN | ABRUPT


def outputs(settings, *flags):
    stimix("sweep", scenario(settings), "-o", "out.h5", *flags)
    return load("out.h5")["outputs"]


def asked(*measures, **more):
    return {f"out_{measure}": {"measure": measure, **more} for measure in measures}


@pytest.mark.parametrize("name", sorted(set(FEATURES) - LEFT_OUT))
def test_each_feature_over_time(name):
    settings = merged(SMALL, FEATURES[name])
    if name in OPEN:
        settings = merged({"population": {"entry": "0.3 * N"}}, settings)
    wanted = asked("prevalence", "incidence", "cumulative_infections", "doses", "vaccinated", time=3)
    wanted["early"] = {"measure": "incidence", "time": 0.3, "where": {"risk": "high"}}
    settings["sweep"] = {"samples": 3, "vary": VARY, "outputs": wanted}
    assert_accurate(outputs(settings), outputs(settings, *PLAIN), relative=2e-6)


@pytest.mark.parametrize("seed", range(8))
def test_equilibria_on_both_sides_of_the_threshold(seed):
    chance = random.Random(seed)
    settings = merged(SMALL, {"infections": {"x": {"initial": None}}})
    for name in chance.sample(["turnover", "unmixed", "empty", "same_sex", "branches", "where", "notify"], 3):
        settings = merged(settings, ANY[name])
    if seed % 2:
        settings = merged(settings, {"population": {"entry": "500 * share"}} | flows(die={"from": "Y", "rate": 0.02}))
    vary = VARY | {"beta": {"uniform": [0.01, 0.6]}}
    settings["sweep"] = {"samples": 20, "seed": seed, "vary": vary, "outputs": asked("prevalence", "incidence", "r0")}
    exact = outputs(settings, *PLAIN)
    assert exact[:, 0].min() == 0 < exact[:, 0].max()
    assert_accurate(outputs(settings), exact, relative=1e-7)


def logistic_sweep(betas, **changes):
    data = "beta\n" + "".join(f"{beta!r}\n" for beta in betas)
    settings = sis(sweep={"method": "table", "data": data, "outputs": asked("prevalence", time=5)})
    return merged(settings, {"infections": {"x": {"initial": {"I": 1e-7}}}, "time": {"end": 5}} | changes)


def test_a_quiet_draw_keeps_its_own_accuracy_beside_a_violent_one():
    betas = np.array([0.05, 4000, 0.3, 0.9, 25, 1.4] * 6)
    settings = logistic_sweep(betas.tolist())
    force = 8 * betas
    growth = force - 2
    exact = growth / (force + (growth / 1e-7 - force) * np.exp(-5 * growth))
    assert_accurate(outputs(settings)[:, 0], exact)


def test_a_draw_has_the_same_bytes_whatever_goes_beside_it():
    betas = np.random.default_rng(1).lognormal(0, 1, 37).tolist()
    forward = outputs(logistic_sweep(betas), "--threads", 1)
    assert outputs(logistic_sweep(betas[::-1]), "--threads", 2)[::-1].tobytes() == forward.tobytes()
    assert outputs(logistic_sweep(betas[20:23])).tobytes() == forward[20:23].tobytes()


def test_a_draw_that_fails_on_the_way_leaves_the_others_as_they_were():
    def swept(betas):
        return logistic_sweep(betas, parameters={"gamma": "2 - beta * t / 5"})

    sound = outputs(swept([0.5, 1.0, 1.5]))
    found = outputs(swept([0.5, 3.0, 1.0, 1.5]))
    assert np.isnan(found[1, 0])
    assert found[[0, 2, 3]].tobytes() == sound.tobytes()
