"""Quantiles at extreme shapes, and summaries of values that are infinite or differ only by the solver's error."""

import itertools

import numpy as np
import pytest
from harness import column, load, rows, scenario, sis, stimix
from scipy import stats

SHAPES = [0.002, 0.05, 1, 7.5, 3000, 9e4, 2e5, 1e7]


def test_exact_intervals_of_observations():
    pairs = [(5, 20000), (199990, 200000), (0, 10), (10, 10), (0.05, 30), (29.95, 30), (1000, 3000), (3, 1e9),
             (1e6, 1e6), (4e6, 1e7)]
    targets = {
        f"{likelihood}{i}": {"measure": "prevalence", "likelihood": likelihood, "data": f"count,n\n{count},{n}"}
        for likelihood in ("binomial", "poisson") for i, (count, n) in enumerate(pairs)
    }
    source = scenario(sis(fit={"vary": {"beta": {"min": 0.3, "max": 1}}, "targets": targets}))
    stimix("fit", source, "--results", "f.h5")
    file = load("f.h5")
    k, n = np.array(pairs).T
    lower = np.concatenate([stats.beta.ppf(0.025, k, n - k + 1), stats.gamma.ppf(0.025, k) / n])
    upper = np.concatenate([stats.beta.ppf(0.975, k + 1, n - k), stats.gamma.ppf(0.975, k + 1) / n])
    np.testing.assert_allclose(file["observed_lower"], np.nan_to_num(lower, nan=0), rtol=1e-7)
    np.testing.assert_allclose(file["observed_upper"], np.nan_to_num(upper, nan=1), rtol=1e-7)


def test_quantiles_at_every_pair_of_shapes():
    laws = [("gamma", [a, 1]) for a in SHAPES] + [("beta", list(pair)) for pair in itertools.product(SHAPES, SHAPES)]

    def draws(chosen):
        sweep = {"samples": 60, "vary": {f"p{i}": {name: shapes} for i, (name, shapes) in enumerate(chosen)},
                 "outputs": {"r0": {"measure": "r0"}}}
        stimix("sweep", scenario(sis(parameters={name: 1 for name in sweep["vary"]}, sweep=sweep)), "-o", "out.h5")
        return load("out.h5")["inputs"].T

    for (name, (a, b)), p, found in zip(laws, draws([("uniform", [0, 1])] * len(laws)), draws(laws)):
        law = stats.gamma(a) if name == "gamma" else stats.beta(a, b)
        # The true quantile is within 1e-8 of each draw.
        assert np.all((law.cdf(found * (1 - 1e-8)) <= p) | (found < 1e-299)), (name, a, b)
        assert np.all(law.cdf(found * (1 + 1e-8)) >= p), (name, a, b)


def sweeping(vary, outputs, method="lhs", **changes):
    sweep = {"method": method, "vary": vary, "outputs": outputs} | ({"samples": 100} if method == "lhs" else {})
    return rows("sweep", scenario(sis(sweep=sweep, **changes)), "-o", "out.h5")


@pytest.mark.parametrize(
    ("rates", "wanted"),
    [([0, 1, 2], [4, 2.1, np.inf]), ([0, 0, 1], [np.inf, np.inf, np.inf]), ([0], [np.inf] * 3),
     ([0] + [1] * 40, [4, 4, 4]), ([0, 0, 1, 2], [np.inf, 2.15, np.inf])],
)
def test_infinite_values(rates, wanted):
    [row] = sweeping({"gamma": {"values": rates}}, {"r0": {"measure": "r0"}}, "grid", population={"exit_rate": 0})
    assert [float(row[name]) for name in ("median", "lower", "upper")] == pytest.approx(wanted)
    stimix("report", "out.h5")
    assert "nan\"" not in open("out.html").read()


OUTPUTS = {"r0": {"measure": "r0"}, "steady": {"measure": "prevalence"}, "late": {"measure": "prevalence", "time": 60}}
VARY = {"gamma": {"uniform": [0.5, 4]}, "partners": {"uniform": [8, 20]}}


def test_a_constant_output_has_no_prcc():
    outputs = OUTPUTS | {"cut": {"measure": "prevalence", "time": 60, "arm": "a", "reduction": True}}
    found = sweeping(VARY, outputs, parameters={"beta": "2 * (gamma + 0.1) / partners"}, time={"end": 60},
                     infections={"x": {"initial": {"I": 0.01}}},
                     arms={"a": {"infections": {"x": {"initial": {"I": 0.9}}}}})
    assert [row["prcc"] for row in found] == [""] * 8
    assert column(found, "median") == pytest.approx([2, 2, 0.5, 0.5, 0.5, 0.5, 0, 0], abs=1e-5)
    for shard in 1, 2:
        stimix("sweep", "scenario.cfg", "--shard", f"{shard}/2", "-o", f"{shard}.h5")
    assert rows("merge", "1.h5", "2.h5", "-o", "all.h5") == found


@pytest.mark.parametrize(("output", "effect"), [("r0", 1e-7), ("steady", 1e-7), ("late", 1e-3)])
def test_a_small_real_effect_keeps_its_prcc(output, effect):
    beta = f"(2 + {effect} * gamma) * (gamma + 0.1) / partners"
    found = sweeping(VARY, {output: OUTPUTS[output]}, parameters={"beta": beta}, time={"end": 60})
    assert column(found, "prcc")[0] == pytest.approx(1, abs=1e-3)


def test_an_idle_parameter_of_a_grid_has_no_effect():
    vary = {"k": {"values": [2, 3, 4]}, "gamma": {"values": [0.7, 1.3, 2.9, 3.1]}}
    found = sweeping(vary, OUTPUTS, "grid", parameters={"k": 2, "beta": "k * (gamma + 0.1) / partners"},
                     time={"end": 60})
    assert column(found, "prcc") == pytest.approx([1, 0] * 3, abs=1e-6)
