import os

import numpy as np
import pytest
from harness import SCENARIOS, column, load, merged, refusal, rows, run, scenario, sis, stimix, table, write
from scipy import stats
from scipy.optimize import brentq

LONDON_FIT = SCENARIOS / "london_fit.cfg"
APART = {"population": {"dimensions": {"risk": {"levels": ["a", "b"]}}}, "mixing": {"model": "nold", "assortative": 1}}
BOX = {"beta": {"min": 0.01, "max": 1}, "gamma": {"min": 0.2, "max": 12}}


def estimates(*words):
    return {row["parameter"]: float(row["estimate"]) for row in rows("fit", *words)}


def observations(name, likelihood, key, pairs):
    header, line = ("value,sd", "{0},{1},0.01") if likelihood == "normal" else ("count,n", "{0},{2},1e8")
    write(
        name, "\n".join([f"{key},{header}"] + [line.format(label, value, round(1e8 * value)) for label, value in pairs])
    )
    return {"csv": name, "likelihood": likelihood}


def one_target(text, likelihood="binomial", vary=None, **target):
    write("data.csv", text)
    target = {"measure": "prevalence", "csv": "data.csv", "likelihood": likelihood, **target}
    return sis(fit={"vary": vary or {"beta": {"min": 0, "max": 1}}, "targets": {"t": target}})


@pytest.mark.parametrize("likelihood", ["binomial", "poisson", "normal"])
def test_recovery_at_equilibrium_from_a_start_below_the_threshold(likelihood):
    removal = 0.7 + 0.1
    prevalence = 1 - removal / (0.15 * np.array([6, 12]))
    targets = {
        "p": {"measure": "prevalence", **observations("p.csv", likelihood, "risk", zip("ab", prevalence))},
        "i": {
            "measure": "incidence",
            "reporting": 0.5,
            **observations("i.csv", likelihood, "risk", zip("ab", 0.5 * removal * prevalence)),
        },
    }
    settings = sis(
        **APART,
        parameters={"partners": table("risk", [6, 12]), "beta": 0.02, "gamma": 10},
        fit={"vary": BOX, "targets": targets},
    )
    found = estimates(scenario(settings))
    assert (found["beta"], found["gamma"]) == pytest.approx((0.15, 0.7), rel=1e-4)


@pytest.mark.parametrize("likelihood", ["binomial", "poisson", "normal"])
def test_recovery_over_time(likelihood):
    times = np.array([0.5, 1.25, 2, 3, 9])
    force, growth = 0.4 * 8, 0.4 * 8 - 1.1
    curve = growth / (force + (growth / 0.01 - force) * np.exp(-growth * times))
    target = {"measure": "prevalence", **observations("p.csv", likelihood, "time", zip(times, curve))}
    found = estimates(
        scenario(sis(infections={"x": {"initial": {"I": 0.01}}}, fit={"vary": BOX, "targets": {"p": target}}))
    )
    assert (found["beta"], found["gamma"]) == pytest.approx((0.4, 1), rel=1e-4)


@pytest.mark.parametrize(
    ("likelihood", "text", "at_best"),
    [
        ("binomial", "count,n\n30,100", stats.binom.logpmf(30, 100, 0.3)),
        ("poisson", "count,n\n30,100", stats.poisson.logpmf(30, 30)),
        ("normal", "value,sd\n0.3,0.02", stats.norm.logpdf(0, scale=0.02)),
    ],
)
def test_log_likelihoods_have_their_constants(likelihood, text, at_best):
    found = estimates(scenario(one_target(text, likelihood)))
    assert found == pytest.approx({"beta": 0.25 / 0.7, "log_likelihood": at_best}, rel=1e-6)


def test_the_profile_interval_is_where_the_likelihood_falls_by_chi_squared():
    def drop(p):
        return stats.binom.logpmf(30, 100, 0.3) - stats.binom.logpmf(30, 100, p) - stats.chi2.ppf(0.95, 1) / 2

    found = rows("fit", scenario(one_target("count,n\n30,100")), "--profile")[0]
    wanted = 0.25 / (1 - np.array([brentq(drop, 0.1, 0.3), brentq(drop, 0.3, 0.6)]))
    assert [float(found["lower"]), float(found["upper"])] == pytest.approx(wanted, rel=1e-4)


def test_parameters_that_only_act_together_are_named():
    vary = {"beta": {"min": 0.2, "max": 1}, "partners": {"min": 2, "max": 20}}
    done = stimix("fit", scenario(one_target("count,n\n30,100", vary=vary)), "--profile")
    assert "cannot tell beta and partners apart" in done.stdout and "beta is cut off by both bounds" in done.stdout


def test_ages_may_span_bands():
    settings = one_target("age,count,n\n10-19,30,100\n20+,30,100")
    settings["population"] |= {"exit_rate": 0, "dimensions": {"age": {"bands": [10, 15, 20, 25]}}}
    stimix("fit", scenario(settings), "-o", "fitted.cfg", "--results", "fit.h5")
    bands = column(rows("equilibrium", "fitted.cfg", "--by", "age"), "prevalence")
    assert load("fit.h5")["fitted"] == pytest.approx([bands[:2].mean(), bands[2]])


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_london_finds_the_best_optimum(seed):
    done = stimix("fit", LONDON_FIT, "--set", f"fit.seed={seed}", "--results", "fit.h5")
    assert load("fit.h5")["estimate"] == pytest.approx([2.250, 1, 0, 1], abs=5e-4)
    assert -69.219 <= float(done.stdout.split("log_likelihood")[1].split()[0]) < -69.2
    assert "-104.495" in done.stdout and done.stdout.count("bound") == 3 and "2,178.9" in done.stdout


def test_londons_second_optimum():
    found = estimates(LONDON_FIT, "--set", "fit.vary.trust_men.min=0.7")
    assert found["log_likelihood"] == pytest.approx(-79.14, abs=0.005)


def test_a_fit_does_not_depend_on_the_threads():
    files = []
    for threads in 1, 3:
        stimix("fit", LONDON_FIT, "--threads", threads, "--results", "fit.h5")
        files.append(open("fit.h5", "rb").read())
    assert files[0] == files[1]


def test_the_fitted_scenario_runs_from_any_folder_and_keeps_what_was_set():
    source = scenario(one_target("count,n\n30,100"))
    os.makedirs("deep/er")
    stimix("fit", source, "-o", "deep/er/fitted.cfg", "--set", "gamma=0.9", "--set", "time.end=3")
    os.chdir("deep")
    results = run("er/fitted.cfg")
    assert results["prevalence"][0, 0] == pytest.approx([0.3] * 4, rel=1e-6)
    assert "gamma = 0.9" in results["scenario"]


def test_a_match_moves_one_arm_and_leaves_the_other():
    fit = {"vary": {"beta": {"min": 0, "max": 1}}, "targets": {"same": {"measure": "prevalence", "match": "baseline"}}}
    source = scenario(sis(fit=fit, arms={"busy": {"parameters": {"partners": 20}}}))
    assert "--arm" in refusal("fit", source)
    assert estimates(source, "--arm", "busy", "-o", "fitted.cfg")["beta"] == pytest.approx(0.2, rel=1e-6)
    assert column(rows("equilibrium", "fitted.cfg"), "r0") == pytest.approx([2, 2], rel=1e-6)


def test_arms_that_kept_their_own_values_keep_them_in_the_fitted_scenario():
    fit = {"vary": {"beta": {"min": 0, "max": 1}}, "targets": {"same": {"measure": "prevalence", "match": "busy"}}}
    arms = {
        "busy": {"parameters": {"partners": 12}},
        "own": {"parameters": {"beta": 1}},
        "plain": {},
        "both": {"extends": ["own", "plain"]},
    }
    stimix("fit", scenario(sis(fit=fit, arms=arms)), "-o", "fitted.cfg")
    assert column(rows("equilibrium", "fitted.cfg"), "r0") == pytest.approx([3, 3, 4, 3, 4], rel=1e-6)
    stimix("fit", "scenario.cfg", "--arm", "plain", "-o", "fitted.cfg")
    assert column(rows("equilibrium", "fitted.cfg"), "r0") == pytest.approx([2, 3, 4, 3, 4], rel=1e-6)


@pytest.mark.plain_build
def test_recalibration_brings_the_revised_matrix_closer():
    def gap(source):
        found = rows("equilibrium", source, "--by", "sex,age", "--arm", "baseline,revised")
        women = column([row for row in found if (row["infection"], row["sex"]) == ("hpv16", "female")], "prevalence")
        return np.sum(np.log(women[11:] / women[:11]) ** 2)

    source = SCENARIOS / "hpv" / "recalibrate.cfg"
    found = estimates(source, "--arm", "revised", "-o", "fitted.cfg")
    assert gap("fitted.cfg") == pytest.approx(-found["log_likelihood"], rel=1e-3)
    assert gap("fitted.cfg") < 0.9 * gap(source)


def test_a_misspelt_level_is_refused_and_a_foreign_one_is_left_out():
    sexes = {"population": {"dimensions": {"sex": {"levels": ["male", "female"]}}}}
    assert "did you mean 'male'?" in refusal("fit", scenario(merged(one_target("sex,count,n\nmael,3,10"), sexes)))
    source = scenario(merged(one_target("sex,count,n\nmale,3,10\nTotal,9,10"), sexes))
    assert "data.csv:3: warning: this row is ignored" in stimix("check", source).stderr
    assert estimates(source)["beta"] == pytest.approx(0.25 / 0.7)


def test_a_box_with_no_endemic_point_says_so():
    settings = one_target("count,n\n30,100", vary={"beta": {"min": 0, "max": 0.1}})
    assert "R0 is only 0.4" in stimix("fit", scenario(settings), status=1).stderr


@pytest.mark.parametrize(
    ("text", "change", "message"),
    [
        (
            "count,n\n1,2",
            {"vary": {"beta": {"min": 1, "max": 1}}},
            "scenario.cfg:6: error: 'min' (1) of 'beta' must be below",
        ),
        ("count,n\n3,2", {}, "data.csv:2: error: 'count' (3) is above 'n' (2)"),
        ("count,n\n-1,2", {}, "data.csv:2: error: 'count' is -1"),
        ("count,n\n0,0", {}, "data.csv:2: error: 'n' is 0"),
        ("count,n\n1,2\n1,3", {}, "the row for everyone is repeated"),
        ("time,count,n\n11,1,2", {}, "data.csv:2: error: the time 11 is outside the run; it must be from 0 to 10"),
        ("ill,n\n1,2", {}, "data.csv:1: error: there is no column 'count'"),
        ("count,n\n1,2", {"vary": {"formula": {"min": 0, "max": 1}}}, "'formula' is not a number"),
        ("count,n\n1,2", {"vary": {"bta": {"min": 0, "max": 1}}}, "did you mean 'beta'?"),
        ("count,n\n1,2", {"targets": {"t": {"measure": "doses"}}}, "a binomial target needs a proportion"),
    ],
)
def test_bad_fits(text, change, message):
    source = scenario(merged(one_target(text), {"fit": change, "parameters": {"formula": "2 * beta"}}))
    assert message in refusal("fit", source) and message in refusal("check", source)
