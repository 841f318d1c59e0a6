"""Optima close to a bound, and optima that are as good as each other."""

import re

import numpy as np
import pytest
from harness import column, load, merged, rows, scenario, sis, stimix
from scipy import stats
from scipy.optimize import brentq

Z = stats.norm.ppf(0.975)


def fitting(box, *targets, start=None):
    """Each target is (R0 as a formula, the R0 observed, its sd), and gets an infection of its own."""
    template = sis()["infections"]["x"]
    infections, data = {}, {}
    for i, (formula, value, sd) in enumerate(targets):
        infections[f"x{i}"] = merged(template, {"flows": {"infection": {"transmission": f"({formula}) / 50"}}})
        data[f"t{i}"] = {"measure": "r0", "infection": f"x{i}", "likelihood": "normal",
                         "data": f"value,sd\n{value!r},{sd!r}"}
    own = {name: (low + high) / 2 for name, (low, high) in box.items()} | (start or {})
    vary = {name: {"min": low, "max": high} for name, (low, high) in box.items()}
    return scenario(sis(parameters={"partners": 100, **own}, infections={"x": None, **infections},
                        fit={"vary": vary, "targets": data}))


def fit(source, *flags):
    done = stimix("fit", source, "--results", "fit.h5", *flags)
    return load("fit.h5"), done.stdout


def others(printed):
    notes = re.findall(r"Another optimum is as good.*?, at (.*?)\. The", printed)
    return [[float(number) for number in re.findall(r"= ([-\d.e]+)", note)] for note in notes]


def test_an_optimum_a_thousandth_of_the_box_from_its_bound():
    found = rows("fit", fitting({"extra": (0, 10)}, ("2 + extra", 2.01, 0.001), start={"extra": 1}))
    assert column(found, "estimate") == pytest.approx([0.01, stats.norm.logpdf(0, scale=0.001)], rel=1e-6)


@pytest.mark.parametrize("gap", [3e-2, 1e-3, 1e-5, 1e-8])
@pytest.mark.parametrize("bound", [0, 1])
def test_one_parameter_close_to_either_bound(gap, bound):
    target = (f"2 + {'1 - a' if bound else 'a'}", 2 + gap, gap / 10)
    file, printed = fit(fitting({"a": (0, 1)}, target), "--profile")
    found = np.sort(np.abs([file[name][0] - bound for name in ("lower", "estimate", "upper")]))
    assert found == pytest.approx(gap * np.array([1 - Z / 10, 1, 1 + Z / 10]), rel=2e-3, abs=0)
    assert "bound" not in printed and "Another" not in printed


@pytest.mark.parametrize("gap", [1e-3, 1e-5, 1e-7])
def test_several_parameters_close_to_bounds(gap):
    targets = [("2 + a + (1 - b) / 2", 2 + 2 * gap, gap / 10), ("2 + a / 2 + 1 - b", 2 + 2.5 * gap, gap / 10),
               ("1 + c + a", 1.4 + gap, 0.01)]
    file, printed = fit(fitting({name: (0, 1) for name in "abc"}, *targets))
    assert np.abs(file["estimate"] - [0, 1, 0]) == pytest.approx([gap, 2 * gap, 0.4], rel=1e-3, abs=0)
    assert "bound" not in printed and "Another" not in printed


@pytest.mark.parametrize(("observed", "bound", "word"), [(1.99, 0, "lower"), (3.01, 1, "upper"), (2, 0, "lower")])
def test_an_optimum_on_or_beyond_a_bound(observed, bound, word):
    file, printed = fit(fitting({"a": (0, 1)}, ("2 + a", observed, 0.001)))
    assert file["estimate"] == [bound] and f"on its {word} bound" in printed


@pytest.mark.parametrize("likelihood", ["poisson", "normal"])
def test_an_infinite_r0_fits_no_data(likelihood):
    data = "count,n\n200,100" if likelihood == "poisson" else "value,sd\n2,0.1"
    target = {"measure": "r0", "likelihood": likelihood, "data": data}
    settings = sis(population={"exit_rate": 0}, parameters={"gamma": 0},
                   fit={"vary": {"gamma": {"min": 0, "max": 5}}, "targets": {"t": target}})
    assert fit(scenario(settings))[0]["estimate"] == pytest.approx([2], rel=1e-6)


@pytest.mark.parametrize("start", [2, 4])
def test_two_equal_optima_and_their_profile(start):
    target = {"measure": "prevalence", "likelihood": "binomial", "data": "count,n\n500,1000"}
    settings = sis(parameters={"g": start, "beta": "(2.9 - (g - 3)^2 / 4) / 4"},
                   fit={"vary": {"g": {"min": 0.5, "max": 5.5}}, "targets": {"t": target}})
    file, printed = fit(scenario(settings), "--profile")
    away = np.sqrt(3.6) * (start - 3)
    assert file["estimate"] == pytest.approx([3 + away]) and others(printed) == [[pytest.approx(3 - away, rel=1e-5)]]

    def drop(g):
        return 2 * np.diff(stats.binom.logpmf(500, 1000, [1 - 1 / (2.9 - (g - 3) ** 2 / 4), 0.5]))[0] - Z**2

    outer, inner = brentq(drop, 0.5, 1.1), brentq(drop, 1.1, 3)
    assert [file["lower"][0], file["upper"][0]] == pytest.approx([outer, 6 - outer], rel=1e-3)
    ranges = re.search(r"separate ranges, (\S+) to (\S+) and (\S+) to (\S+):", printed).groups()
    assert list(map(float, ranges)) == pytest.approx([outer, inner, 6 - inner, 6 - outer], rel=1e-3)


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("roots", [(0.49, 0.51), (0.3, 0.304), (0.2, 0.5, 0.8)])
def test_equal_optima_that_are_close_or_many(roots, seed):
    formula = "2 + " + " * ".join(f"(a - {root})" for root in roots)
    file, printed = fit(fitting({"a": (0, 1)}, (formula, 2, 1e-6)), "--set", f"fit.seed={seed}")
    assert np.sort(np.ravel([file["estimate"], *others(printed)])) == pytest.approx(roots, rel=1e-5)


def test_two_parameters_that_can_swap():
    file, printed = fit(fitting({"a": (0, 4), "b": (0, 4)}, ("a + b", 4, 0.01), ("a * b", 3, 0.01), start={"a": 1}))
    assert file["estimate"] == pytest.approx([1, 3], rel=1e-5) and others(printed) == [pytest.approx([3, 1], rel=1e-5)]


def test_two_optima_beside_an_idle_parameter():
    printed = fit(fitting({"a": (0, 1), "b": (0, 1)}, ("2 + (a - 0.3) * (a - 0.7) + 0 * b", 2, 0.001)))[1]
    assert len(others(printed)) == 1


def test_an_optimum_that_is_nearly_as_good():
    printed = fit(fitting({"a": (0, 1)}, ("2 + (a - 0.3) * (a - 0.7)", 2, 0.001), ("2 + a", 2.3, 0.4)))[1]
    assert "Another optimum is nearly as good" in printed and not others(printed)


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("formula", ["a + b", "a * b", "(a - 2)^2 + (b - 2)^2", "a + 0 * b", "max(a + b, 2)"])
def test_a_ridge_is_one_optimum(formula, seed):
    printed = fit(fitting({"a": (0.1, 4), "b": (0.1, 4)}, (formula, 2, 0.01)), "--set", f"fit.seed={seed}")[1]
    assert "Another" not in printed


def test_a_descent_that_stalls_on_a_sharp_ridge_is_no_other_optimum():
    source = fitting({"a": (0.1, 4), "b": (0.1, 4), "c": (0.1, 2)}, ("a * b * c", 0.73, 1e-4))
    for seed in range(1, 9):
        assert "Another" not in fit(source, "--set", f"fit.seed={seed}")[1]
