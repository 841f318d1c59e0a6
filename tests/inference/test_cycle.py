"""The mean over the steady cycle of cohort ageing, against two cohorts integrated here."""

import numpy as np
import pytest
from harness import column, load, merged, rows, scenario, sis, stimix
from scipy.integrate import solve_ivp

AGES = {"bands": [0, 1, 2], "step": 1, "ageing": "cohort"}
COHORTS = sis(
    population={"exit_rate": 0, "dimensions": {"age": AGES}},
    parameters={"beta": 0.8},
    measures={"cures": {"count": "flow(recovery)"}},
)


def cycle(gamma=1.9):
    """By cohort: the prevalence just after a shift, and the year's means of prevalence and incidence."""

    def change(_, state):
        incidence = 6.4 * state[:2].mean() * (1 - state[:2])
        return [*(incidence - gamma * state[:2]), *state[:2], *incidence]

    older = 0.5
    for _ in range(40):
        end = solve_ivp(change, (0, 1), [0, older, 0, 0, 0, 0], rtol=1e-10, atol=1e-12).y[:, -1]
        older = end[0]
    return np.array([0, older]), end[2:4], end[4:]


def test_the_equilibriums_mean():
    after_shift, prevalence, incidence = cycle()
    path = scenario(COHORTS)
    assert column(rows("equilibrium", path, "--by", "age"), "prevalence") == pytest.approx(after_shift, rel=1e-6)
    found = rows("equilibrium", path, "--by", "age", "--mean", "--measure", "cures")
    assert column(found, "prevalence") == pytest.approx(prevalence, rel=1e-6)
    assert column(found, "incidence") == pytest.approx(incidence, rel=1e-6)
    assert column(found, "cures") == pytest.approx(500 * 1.9 * prevalence, rel=1e-6)
    assert "just after a shift" in stimix("equilibrium", path).stdout
    assert "just after a shift" not in stimix("equilibrium", path, "--mean").stdout


def test_the_mean_under_interventions_that_are_held():
    changes = {
        "vaccines": {"placebo": {"take": 1, "efficacy": {"x": 0}}},
        "interventions": {
            "care": {"parameter": "gamma", "set": 2.2, "start": 1},
            "routine": {"vaccine": "placebo", "at_age": 1, "coverage": 0.6, "start": 1},
        },
    }
    path = scenario(merged(COHORTS, changes))
    found = rows("equilibrium", path, "--by", "age", "--mean", "--at", 5, "--measure", "vaccinated")
    assert column(found, "prevalence") == pytest.approx(cycle(2.2)[1], rel=1e-6)
    assert column(found, "vaccinated") == pytest.approx([0, 0.6])


def test_without_cohorts_the_mean_is_the_steady_state():
    assert column(rows("equilibrium", scenario(sis()), "--mean"), "prevalence") == pytest.approx([0.5])


def test_a_target_with_a_period_and_no_time_takes_the_mean():
    after_shift, prevalence, _ = cycle()
    data = {"likelihood": "normal", "data": f"value,sd\n{prevalence.mean()},1e-4"}
    idle = {"likelihood": "normal", "data": "value,sd\n1,1e9"}
    targets = {
        "mean": {"measure": "prevalence", "period": 1, **data},
        "instant": {"measure": "prevalence", **idle},
        "two_years": {"measure": "cures", "period": 2, **idle},
    }
    fit = {"vary": {"beta": {"min": 0.6, "max": 1}}, "targets": targets}
    path = scenario(merged(COHORTS, {"parameters": {"beta": 0.7}, "fit": fit}))
    printed = stimix("fit", path, "--results", "fit.h5").stdout
    assert printed.count("just after a shift") == 1 and "'instant'" in printed
    expected = [prevalence.mean(), after_shift.mean(), 2 * 1900 * prevalence.mean()]
    assert load("fit.h5")["fitted"] == pytest.approx(expected, rel=1e-5)
    assert load("fit.h5")["estimate"] == pytest.approx([0.8], rel=1e-5)
