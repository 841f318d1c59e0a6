"""stimix mixing, where the partnerships change as the run goes."""

import numpy as np
import pytest
from harness import assert_accurate, column, refusal, rows, scenario, sis, stimix

SEEDED = {"x": {"initial": {"I": 0.1}}}


def partnerships(*flags):
    return column(rows("mixing", "scenario.cfg", *flags), "partnerships").item()


def test_it_takes_the_sizes_of_that_time():
    scenario(sis(infections=SEEDED, population={"entry": "0.3 * N"}))
    assert_accurate(partnerships("--at", 5), 8000 * np.exp(1))
    assert_accurate(partnerships(), 8000)
    assert "those of a run at time 5" in stimix("mixing", "scenario.cfg", "--at", 5).stdout
    assert "add --at TIME" in stimix("mixing", "scenario.cfg").stdout


def test_it_takes_the_state_of_that_time():
    only_recovery = {"x": {"initial": {"I": 0.5}, "flows": {"infection": {"transmission": 0}}}}
    scenario(sis(infections=only_recovery, parameters={"beta": None, "partners": "8 * S / N"}))
    assert_accurate(partnerships("--at", 0.5), 8000 * (1 - 0.5 * np.exp(-1)))


@pytest.mark.parametrize(("time", "exact"), [(1.3, 8000), (1.4, 4000)])
def test_it_knows_whether_a_trigger_has_fired(time, exact):
    # The condition holds from log(16) / 2, which is 1.386.
    scenario(sis(infections=SEEDED, interventions={"a": {"parameter": "partners", "set": 4, "when": "I / N > 0.4"}}))
    assert_accurate(partnerships("--at", time), exact)


def test_one_type():
    scenario(sis(mixing={"types": {"steady": {"partner_rate": 1}, "casual": {"partner_rate": "partners"}}}))
    assert_accurate([partnerships("--type", "steady"), partnerships("--type", "casual"), partnerships()],
                    [1000, 8000, 9000])
    assert "did you mean 'casual'?" in refusal("mixing", "scenario.cfg", "--type", "causal")
    assert "--at" not in stimix("mixing", "scenario.cfg").stdout
