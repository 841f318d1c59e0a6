"""`threshold` finds every crossing of an R0 that is given as a formula, and says only what is true of it."""

import numpy as np
import pytest
from harness import column, rows, scenario, sis, stimix

# With many strata the first scan is coarse.
LARGE = {"dimensions": {name: {"levels": [f"l{i}" for i in range(count)]} for name, count in [("a", 8), ("b", 8)]}}
SIZES = pytest.mark.parametrize("population", [{}, LARGE], ids=["small", "large"])
STEP = "min(max((p - {}) * 1e30, 0), 1)"


def question(r0, between="0,1", population=None):
    low = float(between.split(",")[0])
    settings = sis(parameters={"p": low, "beta": 0.5, "partners": f"4 * ({r0})"}, population=population or {})
    return "threshold", scenario(settings), "p", f"--between={between}"


@SIZES
@pytest.mark.parametrize(
    ("r0", "between", "wanted"),
    [
        ("8 * p * (1 - p)", "0,1", 0.5 + np.array([-1, 1]) * np.sqrt(0.125)),
        ("1 + 8 * (p - 0.2) * (p - 0.5) * (p - 0.9)", "0,1", [0.2, 0.5, 0.9]),
        ("1 - (p - 0.4131) * (p - 0.4133)", "0,1", [0.4131, 0.4133]),
        ("1 + 100 * (p - 0.0001) * (p - 0.0003)", "0,1", [0.0001, 0.0003]),
        ("1 + (p - 0.9991) * (p - 0.9997)", "0,1", [0.9991, 0.9997]),
        ("1 + (p - 0.41) * (p - 0.413) * (p - 0.417)", "0,1", [0.41, 0.413, 0.417]),
        ("0.5 + exp(-((p - 0.337) / 0.004)^2)", "0,1", 0.337 + np.array([-1, 1]) * 0.004 * np.sqrt(np.log(2))),
        ("2 * exp(-log(p / 0.001)^2)", "1e-6,1e4", 0.001 * np.exp(np.array([-1, 1]) * np.sqrt(np.log(2)))),
        ("3 * p / (1 + p^2)", "0,1e6", (3 + np.array([-1, 1]) * np.sqrt(5)) / 2),
        ("-3 * p / (1 + p^2)", "-1e5,0", (-3 + np.array([-1, 1]) * np.sqrt(5)) / 2),
        ("1 + p", "0,1", [0]),
        ("p", "0,1", [1]),
        ("1e8 * p", "0,1", [1e-8]),
    ],
)
def test_every_crossing(r0, between, wanted, population):
    done = stimix(*question(r0, between, population), "--csv")
    found = [float(line.split(",")[2]) for line in done.stdout.splitlines()[1:]]
    assert found == pytest.approx(wanted, rel=1e-7, abs=0) and done.stderr == ""


def test_random_polynomials():
    generator = np.random.default_rng(1)
    for _ in range(10):
        roots = np.sort(generator.uniform(0, 1, generator.integers(2, 6)))
        r0 = "exp(50 * " + " * ".join(f"(p - {root!r})" for root in roots) + " / (1 + 20 * (p - 0.5)^2))"
        assert column(rows(*question(r0)), "value") == pytest.approx(roots, rel=1e-6)


def test_a_curve_that_only_touches_1():
    assert column(rows(*question("1 - (p - 0.37)^2")), "value") == pytest.approx([0.37], abs=2e-5)


def test_a_stretch_at_1():
    done = stimix(*question("min(2 * p, 1) + max(p - 0.7, 0)"), "--csv")
    assert "all the way from 0.5 to 0.7" in done.stderr and len(done.stdout.splitlines()) == 3


@SIZES
def test_jumps_are_named_beside_the_crossings(population):
    done = stimix(*question(f"4 * p - 2 * {STEP.format(0.6)}", population=population), "--csv")
    assert done.stdout.splitlines()[1:] == ["baseline,x,0.25", "baseline,x,0.75"]
    assert "also jumps past 1 at 0.6\n" in done.stderr


@pytest.mark.parametrize(
    ("r0", "message"),
    [
        ("2 + 0 * p", "the setting does not change it"),
        ("2 + p", "is 2 at 0 and 3 at 1; widen"),
        ("3 * p * (1 - p)", "is 0 at 0 and 0 at 1; it comes nearest to 1 at 0.5, where it is 0.75\n"),
        (f"0.5 + {STEP.format(0.3)} - {STEP.format(0.6)}", "it jumps past 1 at 0.3 and 0.6\n"),
    ],
)
def test_why_there_is_no_crossing(r0, message):
    assert message in stimix(*question(r0), status=1).stderr


def test_a_value_inside_the_range_that_the_model_refuses():
    assert "stopped where p is 0.4" in stimix(*question("(p - 0.4) * (p - 0.6)"), status=2).stderr


def test_the_threads_change_nothing():
    words = question("8 * p * (1 - p)")
    assert rows(*words, "--threads", 1) == rows(*words, "--threads", 3)
