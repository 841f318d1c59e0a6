"""Posteriors against quadrature on closed forms, and the sampler's own checks."""

import json
import subprocess
import sys

import h5py
import numpy as np
import pytest
from harness import ROOT, SCENARIOS, STIMIX, column, load, merged, refusal, rows, scenario, sis, stimix
from scipy import stats
from scipy.integrate import solve_ivp

BETA = {"beta": {"min": 0, "max": 1}}


def study(vary, data, likelihood="binomial", parameters=None, **target):
    target = {"measure": "prevalence", "data": data, "likelihood": likelihood, **target}
    return sis(parameters=parameters or {}, fit={"vary": vary, "targets": {"t": target}})


def prevalence(beta, gamma=1.9):
    return np.maximum(1 - (gamma + 0.1) / (8 * beta), 0)


def sample(settings, *flags):
    stimix("sample", scenario(settings), "-o", "posterior.h5", *flags)
    return load("posterior.h5")


def attribute(name):
    with h5py.File("posterior.h5") as file:
        return np.squeeze(file.attrs[name])


def midpoints(least, most, count):
    return least + (most - least) * (np.arange(count) + 0.5) / count


def assert_marginal(found, name, grid, weights):
    """At each of several centiles of the exact marginal, the share of draws below it is within its sampling error."""
    index = list(found["parameter"]).index(name)
    cumulative = (np.cumsum(weights) - weights / 2) / weights.sum()
    for share in (0.025, 0.1, 0.3, 0.5, 0.7, 0.9, 0.975):
        below = np.mean(found["inputs"][:, index] <= np.interp(share, cumulative, grid))
        assert below == pytest.approx(share, abs=4 * np.sqrt(share * (1 - share) / found["ess"][index]))
    assert found["rhat"][index] < 1.01 and found["ess"][index] >= 400


def test_a_ridge():
    found = sample(study({**BETA, "gamma": {"min": 0.2, "max": 12}}, "count,n\n3000,10000"))
    beta, gamma = midpoints(0, 1, 1500), midpoints(0.2, 6.2, 1500)
    weights = stats.binom.pmf(3000, 10000, prevalence(beta[:, None], gamma))
    assert np.corrcoef(found["inputs"].T)[0, 1] > 0.99
    assert_marginal(found, "beta", beta, weights.sum(axis=1))
    assert_marginal(found, "gamma", gamma, weights.sum(axis=0))
    exact = stats.binom.logpmf(3000, 10000, prevalence(*found["inputs"].T))
    assert found["log_likelihood"] == pytest.approx(exact, abs=1e-5)


def test_a_bent_ridge():
    found = sample(study({**BETA, "partners": {"min": 1, "max": 40}}, "count,n\n600,2000"))
    beta, partners = midpoints(0, 1, 2000), midpoints(1, 40, 2000)
    weights = stats.binom.pmf(600, 2000, prevalence(beta[:, None] * partners / 8))
    assert_marginal(found, "beta", beta, weights.sum(axis=1))
    assert_marginal(found, "partners", partners, weights.sum(axis=0))


@pytest.mark.parametrize(
    ("data", "likelihood", "density"),
    [
        ("count,n\n1,500", "binomial", lambda p: stats.binom.pmf(1, 500, p)),
        ("count,n\n0,20", "binomial", lambda p: stats.binom.pmf(0, 20, p)),
        # Half of the mass is on the plain below the cliff, and half in a narrow peak above it.
        ("value,sd\n0.004,0.0012", "normal", lambda p: stats.norm.pdf(0.004, p, 0.0012)),
    ],
)
def test_the_cliff_at_the_threshold(data, likelihood, density):
    beta = midpoints(0, 1, 200000)
    assert_marginal(sample(study(BETA, data, likelihood)), "beta", beta, density(prevalence(beta)))


def test_a_peak_that_no_draw_from_the_prior_meets():
    beta = midpoints(0.25, 0.25001, 10000)
    weights = stats.norm.pdf(1e-5, prevalence(beta), 1e-6)
    assert_marginal(sample(study(BETA, "value,sd\n1e-5,1e-6", "normal")), "beta", beta, weights)


def test_data_that_are_possible_only_in_a_sliver_of_the_box():
    beta = midpoints(0.25, 0.25001, 10000)
    found = sample(study({"beta": {"min": 0, "max": 0.25001}}, "count,n\n2,100000"))
    assert_marginal(found, "beta", beta, stats.binom.pmf(2, 100000, prevalence(beta)))


def test_an_optimum_on_a_bound():
    beta = midpoints(0.9, 1, 10000)
    found = sample(study(BETA, "count,n\n800,1000"))
    assert_marginal(found, "beta", beta, stats.binom.pmf(800, 1000, prevalence(beta)))


@pytest.mark.parametrize(("steeper", "tested"), [(4, 1000), (30, 1000000)])
def test_two_modes_of_unequal_mass(steeper, tested):
    parameters = {"a": 0.1, "beta": f"0.1 + max(-a, {steeper} * a)"}
    vary = {"a": {"min": -0.9, "max": 0.9 / steeper}}
    found = sample(study(vary, f"count,n\n{tested // 2},{tested}", "binomial", parameters))
    a = midpoints(-0.9, 0.9 / steeper, 400000)
    assert_marginal(found, "a", a, stats.binom.pmf(tested // 2, tested, prevalence(0.1 + np.maximum(-a, steeper * a))))
    share = 1 / (1 + steeper)
    assert np.mean(found["inputs"] > 0) == pytest.approx(share, abs=4 * np.sqrt(share / found["ess"][0]))


def test_a_light_and_narrow_mode_in_a_wide_box():
    parameters = {"a": 0.1, "beta": "0.1 + min(max(-a, 50 * a), 0.9)"}
    found = sample(study({"a": {"min": -3, "max": 3}}, "count,n\n50000,100000", "binomial", parameters))
    assert np.mean(found["inputs"] > 0) == pytest.approx(1 / 51, abs=4 * np.sqrt(1 / 51 / found["ess"][0]))


def test_parameters_that_nothing_depends_on_keep_their_priors():
    priors = {
        "a": ({"prior": {"beta": [0.5, 3]}}, stats.beta(0.5, 3)),
        "b": ({"prior": {"gamma": [2, 5]}, "max": 12}, stats.gamma(2, scale=5)),
        "c": ({"prior": {"lognormal": [1, 2]}}, stats.lognorm(2, scale=np.e)),
        "d": ({"prior": {"normal": [3, 2]}}, stats.norm(3, 2)),
        "e": ({"prior": {"normal": [3, 2]}, "max": -6}, stats.norm(3, 2)),
        "f": ({"prior": {"triangular": [1, 2, 7]}, "min": 0}, stats.triang(1 / 6, 1, 6)),
        "g": ({"prior": {"uniform": [1, 5]}, "min": 2}, stats.uniform(1, 4)),
    }
    vary = {name: own for name, (own, _) in priors.items()}
    settings = study(vary, "count,n\n5,10", parameters=dict.fromkeys(priors, 1))
    notes = stimix("sample", scenario(settings), "-o", "posterior.h5").stderr
    assert notes.count("nothing that is measured depends on it") == len(priors)
    for name, (own, exact) in priors.items():
        grid = exact.ppf(midpoints(exact.cdf(own.get("min", -np.inf)), exact.cdf(own.get("max", np.inf)), 4000))
        assert_marginal(load("posterior.h5"), name, grid, np.ones(4000))


def test_a_prior_that_the_data_contradict():
    beta = midpoints(0.3, 0.6, 10000)
    found = sample(study({"beta": {"min": 0, "prior": {"normal": [0.3, 0.005]}}}, "count,n\n50000,100000"))
    logarithms = stats.binom.logpmf(50000, 100000, prevalence(beta)) + stats.norm.logpdf(beta, 0.3, 0.005)
    assert_marginal(found, "beta", beta, np.exp(logarithms - logarithms.max()))


@pytest.mark.plain_build
def test_denmark():
    """Against the authors' two equations, which depend on the year of introduction only through the time since."""
    tau, introduced = midpoints(0.01, 0.61, 300), midpoints(1990, 2007, 170)

    def change(_, state):
        sensitive, resistant = state.reshape(2, -1)
        growth = 0.8 / 0.98 * (1 - sensitive - resistant) - 0.8
        return np.concatenate([(growth - tau) * sensitive, growth * resistant + 0.12 * tau * sensitive])

    course = solve_ivp(change, (0, 21), np.repeat([0.02, 0], len(tau)), dense_output=True, rtol=1e-8, atol=1e-14).sol
    weights = 1
    for time, count, n in np.loadtxt(SCENARIOS / "published/cadosch_mg/denmark.csv", delimiter=",", skiprows=1):
        sensitive, resistant = course(time - introduced).reshape(2, len(tau), -1)
        weights = weights * stats.binom.pmf(count, n, resistant / (sensitive + resistant))
    stimix("sample", SCENARIOS / "published/cadosch_mg/fit_denmark.cfg", "-o", "posterior.h5")
    assert_marginal(load("posterior.h5"), "tau", tau, weights.sum(axis=1))
    assert_marginal(load("posterior.h5"), "introduced", introduced, weights.sum(axis=0))


@pytest.mark.parametrize(
    ("likelihood", "data", "exact"),
    [
        ("binomial", "count,n\n500,1000", stats.binom(1000, 0.5)),
        ("binomial", "count,n\n5e9,1e10", stats.norm(500, 1000 * np.sqrt(0.25e-10))),
        ("poisson", "count,n\n500,1000", stats.poisson(500)),
        ("negative_binomial", "count,n\n500,1000", stats.nbinom(6, 6 / 506)),
        ("beta_binomial", "count,n\n500,1000", stats.betabinom(1000, 3, 3)),
        ("normal", "value,sd\n0.5,0.1", stats.norm(500, 100)),
        ("lognormal", "value,sd\n0.5,0.3", stats.lognorm(0.3, scale=500)),
    ],
)
def test_with_the_parameter_all_but_known_the_predictive_interval_is_the_likelihoods(likelihood, data, exact):
    dispersion = {"dispersion": 6} if "_" in likelihood else {}
    found = sample(study({"beta": {"min": 0.5, "max": 0.5 + 1e-9}}, data, likelihood, **dispersion))
    limits = 1000 * np.concatenate([found["predicted_lower"], found["predicted"], found["predicted_upper"]])
    assert limits == pytest.approx(exact.ppf([0.025, 0.5, 0.975]), abs=0.12 * exact.std())
    assert found["observed"] == 0.5 and found["fitted"] == pytest.approx(0.5)


CHECKS_IN_R = """
draws <- read.csv("draws.csv")
cat(sep = "\\n", sapply(c("beta", "gamma"), function(name) {
  x <- matrix(draws[[name]], ncol = max(draws$chain))
  sprintf("[%.15g, %.15g, %.15g]", posterior::rhat(x), posterior::ess_bulk(x), posterior::ess_tail(x))
}))
"""


@pytest.mark.parametrize(("evaluations", "status"), [(1500, 1), (1700, 1), (4100, 1), (100000, 0)])
def test_rhat_and_the_effective_sizes_are_those_of_rs_posterior(evaluations, status):
    path = scenario(study({**BETA, "gamma": {"min": 0.2, "max": 12}}, "count,n\n3000,10000"))
    stimix("sample", path, "-o", "posterior.h5", "--set", f"fit.evaluations={evaluations}", status=status)
    found = load("posterior.h5")
    draws = np.c_[found["chain"], found["inputs"]]
    np.savetxt("draws.csv", draws, delimiter=",", header="chain,beta,gamma", comments="")
    lines = subprocess.run(["Rscript", "-e", CHECKS_IN_R], capture_output=True, text=True, check=True).stdout
    expected = np.array([json.loads(line) for line in lines.splitlines()])
    assert np.c_[found["rhat"], found["ess_bulk"], found["ess_tail"]] == pytest.approx(expected, rel=1e-9)
    assert found["ess"] == pytest.approx(expected[:, 1:].min(axis=1), rel=1e-9)


@pytest.mark.plain_build
def test_the_ranks_of_true_values_are_uniform():
    tool = [sys.executable, ROOT / "tools" / "calibration.py", "--program", STIMIX, "--sets", 30]
    done = subprocess.run(list(map(str, tool)), capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_table_and_the_draws_agree():
    path = scenario(study(BETA, "count,n\n30,100"))
    (summary,) = rows("sample", path, "-o", "posterior.h5", "--set", "fit.ess=3000")
    assert list(summary) == ["parameter", "mean", "sd", "median", "lower", "upper", "rhat", "ess"]
    draws = rows("table", "posterior.h5")
    assert list(draws[0]) == ["draw", "chain", "beta"]
    beta, chains = column(draws, "beta"), column(draws, "chain")
    assert list(column(draws, "draw")) == list(range(1, len(draws) + 1))
    assert chains.max() >= 4 and len(set(np.bincount(chains.astype(int))[1:])) == 1
    expected = [beta.mean(), beta.std(ddof=1), *np.quantile(beta, [0.5, 0.025, 0.975])]
    assert [float(summary[name]) for name in list(summary)[1:6]] == pytest.approx(expected, rel=1e-7)
    assert float(summary["ess"]) >= 3000 and attribute("converged") == 1
    assert "--by is for a run" in refusal("table", "posterior.h5", "--by", "sex")
    assert "posterior" in refusal("compare", "posterior.h5")


def test_the_table_of_a_sweep():
    sweep = {"method": "grid", "vary": {"beta": {"values": [0.3, 0.5, 1]}}, "outputs": {"r0": {"measure": "r0"}}}
    stimix("sweep", scenario(sis(sweep=sweep)), "-o", "sweep.h5")
    assert stimix("table", "sweep.h5", "--csv").stdout == "draw,beta,r0\n1,0.3,1.2\n2,0.5,2\n3,1,4\n"
    stimix("sweep", "scenario.cfg", "-o", "shard.h5", "--shard", "2/2")
    assert stimix("table", "shard.h5", "--csv").stdout == "draw,beta,r0\n2,0.5,2\n"


def test_a_seed_gives_the_same_bytes_on_any_threads(tmp_path):
    settings = study({**BETA, "gamma": {"min": -1, "max": 12}}, "count,n\n30,100")
    files = []
    for flags in (["--threads", 1], ["--threads", 2], ["--threads", 7]):
        sample(settings, *flags)
        files.append((tmp_path / "posterior.h5").read_bytes())
    assert files[0] == files[1] == files[2]
    assert load("posterior.h5")["inputs"][0, 0] != sample(settings, "--set", "fit.seed=2")["inputs"][0, 0]


def test_an_arm_is_sampled_with_its_own_values():
    settings = merged(study(BETA, "count,n\n300,1000"), {"arms": {"slow": {"parameters": {"gamma": 0.9}}}})
    beta = midpoints(0, 1, 10000)
    assert_marginal(sample(settings, "--arm", "slow"), "beta", beta, stats.binom.pmf(300, 1000, prevalence(beta, 0.9)))


@pytest.mark.parametrize(
    "limits", [["fit.evaluations=1"], ["fit.evaluations=300"], ["fit.evaluations=9000", "fit.ess=1e6"]]
)
def test_giving_up_is_never_taken_for_a_posterior(limits):
    path = scenario(study(BETA, "count,n\n3000,10000"))
    done = stimix("sample", path, "-o", "posterior.h5", *(f"--set={limit}" for limit in limits), status=1)
    assert "NOT CONVERGED" in done.stdout and "'beta'" in done.stderr and "Raise fit.evaluations" in done.stderr
    assert attribute("converged") == 0 and attribute("evaluations") <= max(int(limits[0].split("=")[1]), 250)
    assert "had not converged" in stimix("table", "posterior.h5", "--csv").stderr
    stimix("report", "posterior.h5")
    assert "Not converged" in open("posterior.html", encoding="utf-8").read()


def test_points_where_the_model_fails_have_no_probability():
    path = scenario(study({"gamma": {"min": -1, "max": 3}}, "count,n\n19,20"))
    notes = stimix("sample", path, "-o", "posterior.h5").stderr
    assert f"the model failed at {attribute('failures'):.0f} of" in notes and "gamma = -" in notes
    gamma = midpoints(0, 3, 10000)
    assert_marginal(load("posterior.h5"), "gamma", gamma, stats.binom.pmf(19, 20, prevalence(0.5, gamma)))


def test_a_model_that_cannot_fit_is_pointed_out():
    data = "time,count,n\n" + "\n".join(f"{time},{200 + 300 * (time % 2)},1000" for time in range(6))
    assert "6 of the 6 observations lie outside" in stimix("sample", scenario(study(BETA, data))).stderr


@pytest.mark.parametrize(
    ("vary", "cause", "status"),
    [
        ({"min": 0, "max": 0.2}, "where R0 is only 0.8: the target 't' has 0.3 for everyone, and the model 0", 1),
        ({"min": -2, "max": -1}, "the model fails everywhere", 1),
        ({"min": 2, "max": 3, "prior": {"beta": [4, 6]}}, "has no mass between", 2),
        ({"min": 0.9, "prior": {"normal": [0.1, 0.01]}}, "has no mass between", 2),
        ({"max": -1, "prior": {"gamma": [1, 1]}}, "has no mass between", 2),
        ({"min": 1, "max": 0, "prior": {"normal": [0, 1]}}, "must be below 'max'", 2),
        ({"prior": {"normal": [0, -1]}}, "with sd above 0", 2),
        ({"prior": {"beta": [1, 2, 3, 4]}}, "two shapes", 2),
        ({"prior": {"lognormal": [0, 1000]}}, "too wide", 2),
        ({"prior": {"values": [1, 2]}}, "needs a distribution", 2),
        ({"prior": {}}, "exactly one distribution", 2),
        ({"prior": {"beta": [1, 1], "gamma": [1, 1]}}, "exactly one distribution", 2),
        ({"min": 0}, "'max'", 2),
    ],
)
def test_bad_input_gets_its_cause(vary, cause, status, tmp_path):
    path = scenario(study({"beta": vary}, "count,n\n30,100"))
    assert cause in stimix("sample", path, "-o", "posterior.h5", status=status).stderr
    assert not (tmp_path / "posterior.h5").exists()


def test_a_match_has_no_posterior():
    targets = {"t": {"measure": "prevalence", "match": "baseline", "arm": "other"}}
    settings = sis(arms={"other": {"parameters": {"gamma": 1}}}, fit={"vary": BETA, "targets": targets})
    assert "no likelihood" in refusal("sample", scenario(settings))
