"""Targets as surveillance has them, and the likelihoods against scipy's."""

import h5py
import numpy as np
import pytest
from harness import SCENARIOS, load, merged, refusal, rows, scenario, sis, stimix, table
from scipy import stats
from scipy.integrate import quad

DENMARK = SCENARIOS / "published" / "cadosch_mg" / "fit_denmark.cfg"
MEASURES = {"cures": {"count": "flow(recovery)"}, "odds": {"count": "I", "per": "S"}}
RISKS = {"dimensions": {"risk": {"levels": ["a", "b"]}}}


def study(data, likelihood, vary=None, **target):
    """As it stands, prevalence is 0.5 at equilibrium."""
    target = {"measure": "prevalence", "data": data, "likelihood": likelihood, **target}
    vary = vary or {"beta": {"min": 0.3, "max": 1}}
    return sis(measures=MEASURES, fit={"vary": vary, "targets": {"t": target}})


def growing(settings):
    return merged(settings, {"infections": {"x": {"initial": {"I": 0.01}}}, "time": {"start": 2000, "end": 2010}})


def prevalence(time):
    return 2 / (4 + (200 - 4) * np.exp(-2 * (time - 2000)))


def own_log_likelihood(settings):
    """At the scenario's own values."""
    stimix("fit", scenario(settings), "--results", "fit.h5", "--set", "fit.starts=1")
    with h5py.File("fit.h5") as file:
        return np.squeeze(file.attrs["start_log_likelihood"])


def negative_binomial(count, mean, dispersion):
    return stats.nbinom.logpmf(count, dispersion, dispersion / (dispersion + mean))


@pytest.mark.parametrize(
    ("likelihood", "data", "dispersion", "expected"),
    [
        ("binomial", "count,n\n30,100", None, stats.binom.logpmf(30, 100, 0.5)),
        ("poisson", "count,n\n30,100", None, stats.poisson.logpmf(30, 50)),
        ("normal", "value,sd\n0.3,0.1", None, stats.norm.logpdf(0.3, 0.5, 0.1)),
        ("normal", "value,lower,upper\n0.3,0.1,0.6", None, stats.norm.logpdf(0.3, 0.5, 0.5 / 3.92)),
        ("normal", "value,sd,lower,upper\n0.3,NA,0.1,0.6", None, stats.norm.logpdf(0.3, 0.5, 0.5 / 3.92)),
        ("normal", "value,sd,lower,upper\n0.3,0.1,,", None, stats.norm.logpdf(0.3, 0.5, 0.1)),
        ("lognormal", "value,sd\n0.3,0.2", None, stats.lognorm.logpdf(0.3, 0.2, scale=0.5)),
        ("lognormal", "value,lower,upper\n0.3,0.1,0.6", None, stats.lognorm.logpdf(0.3, np.log(6) / 3.92, scale=0.5)),
        ("negative_binomial", "count,n\n30,100", 2.5, negative_binomial(30, 50, 2.5)),
        ("negative_binomial", "count,n\n0,100", 0.01, negative_binomial(0, 50, 0.01)),
        ("negative_binomial", "count,n\n30000,1e6", 2e4, negative_binomial(30000, 5e5, 2e4)),
        ("negative_binomial", "count,n\n30,100", 1e15, stats.poisson.logpmf(30, 50)),
        ("beta_binomial", "count,n\n30,100", 7, stats.betabinom.logpmf(30, 100, 3.5, 3.5)),
        ("beta_binomial", "count,n\n100,100", 0.3, stats.betabinom.logpmf(100, 100, 0.15, 0.15)),
        ("beta_binomial", "count,n\n3000,1e4", 5e4, stats.betabinom.logpmf(3000, 10000, 2.5e4, 2.5e4)),
        ("beta_binomial", "count,n\n30,100", 1e15, stats.binom.logpmf(30, 100, 0.5)),
    ],
)
def test_each_likelihood_is_scipys(likelihood, data, dispersion, expected):
    settings = study(data, likelihood, **({"dispersion": dispersion} if dispersion else {}))
    assert own_log_likelihood(settings) == pytest.approx(expected, rel=1e-7)


def test_a_dispersion_and_a_reporting_by_stratum():
    settings = study(
        "risk,count,n\nb,9,100\na,30,100",
        "beta_binomial",
        dispersion=table("risk", [3, 40]),
        reporting=table("risk", [0.8, 0.2]),
    )
    expected = stats.betabinom.logpmf([30, 9], 100, [1.2, 4], [1.8, 36]).sum()
    assert own_log_likelihood(merged(settings, {"population": RISKS})) == pytest.approx(expected, rel=1e-7)


def test_a_dispersion_is_fitted():
    counts = np.array([310, 1500, 720, 1100, 480, 950, 2100, 640])
    data = "year,count\n" + "\n".join(f"{year},{count}" for year, count in enumerate(counts))
    vary = {"beta": {"min": 0.3, "max": 1}, "k": {"min": 0.1, "max": 1000}}
    settings = merged(study(data, "negative_binomial", vary, measure="cures", dispersion="k"), {"parameters": {"k": 1}})
    done = stimix("fit", scenario(settings), "--csv")
    assert done.stderr == ""
    found = dict(line.split(",")[:2] for line in done.stdout.splitlines())
    grid = np.arange(1, 10, 1e-4)
    profile = negative_binomial(counts[:, None], counts.mean(), grid).sum(axis=0)
    assert float(found["k"]) == pytest.approx(grid[profile.argmax()], rel=1e-3)
    assert float(found["log_likelihood"]) == pytest.approx(profile.max(), abs=1e-6)
    assert 1900 * (1 - 0.25 / float(found["beta"])) == pytest.approx(counts.mean(), rel=1e-4)


@pytest.mark.parametrize(
    ("measure", "top", "bottom"),
    [
        ("prevalence", lambda p: p, lambda p: 1),
        ("incidence", lambda p: 4 * p * (1 - p), lambda p: 1),
        ("odds", lambda p: p, lambda p: 1 - p),
        ("cures", lambda p: 1900 * p, None),
    ],
)
@pytest.mark.parametrize(
    ("data", "target", "ends"),
    [
        ("year,value,sd\n2002,1,1", {}, (2002, 2003)),
        ("year,value,sd\n2002,1,1", {"period": 2}, (2002, 2004)),
        ("time,value,sd\n2001.3,1,1", {"period": 0.45}, (2001.3, 2001.75)),
        ("time,period,value,sd\n2001,9,1,1", {}, (2001, 2010)),
    ],
)
def test_a_measure_over_a_period_is_its_integral(measure, top, bottom, data, target, ends):
    expected = quad(lambda t: top(prevalence(t)), *ends)[0]
    expected /= quad(lambda t: bottom(prevalence(t)), *ends)[0] if bottom else 1
    vary = {"beta": {"min": 0.5, "max": 0.5 + 1e-9}}
    settings = growing(study(data, "normal", vary, measure=measure, **target))
    stimix("fit", scenario(settings), "--results", "fit.h5", "--set", "fit.starts=1")
    found = load("fit.h5")
    assert found["fitted"][0] == pytest.approx(expected, rel=1e-5)
    assert (found["observed_time"][0], found["observed_period"][0]) == pytest.approx((ends[0], ends[1] - ends[0]))
    assert "prevalence_of" not in found["scenario"]


def test_prevalence_over_a_year_in_an_arm_of_a_growing_population_with_two_infections():
    """Nobody is born infected, and the infection does not spread, so its share falls as exp(-(gamma + births) t)."""
    settings = growing(study("year,value,sd\n2001,0.001,0.0001", "normal", {"gamma": {"min": 0, "max": 5}}))
    changes = {
        "population": {"entry": "0.5 * N"},
        "parameters": {"beta": 0.5, "I": 7},
        "measures": None,
        "infections": {"y": settings["infections"]["x"]},
        "arms": {"safe": {"parameters": {"beta": 0}}},
        "fit": {"targets": {"t": {"infection": "y", "arm": "safe"}}},
    }
    rate = float(rows("fit", scenario(merged(settings, changes)))[0]["estimate"]) + 0.5
    people = quad(lambda t: np.exp(0.4 * t), 1, 2)[0]
    assert quad(lambda t: 0.01 * np.exp((0.4 - rate) * t), 1, 2)[0] / people == pytest.approx(0.001, rel=1e-4)


def test_a_dispersion_that_changes_with_time():
    settings = study("year,count\n1,700\n5,1300", "negative_binomial", measure="cures", dispersion="2 * t")
    assert own_log_likelihood(settings) == pytest.approx(negative_binomial([700, 1300], 950, np.array([3, 11])).sum())


def test_rows_with_gaps_are_left_out_with_a_note():
    data = "year,count\n2001,NA\n2002,500\n2003,\nNA,7"
    settings = growing(study(data, "poisson", measure="cures"))
    notes = stimix("check", scenario(settings)).stderr
    assert notes.count("this row is left out") == 3 and "'count' is empty or NA" in notes and "'year' is" in notes
    mean = 1900 * quad(prevalence, 2002, 2003)[0]
    assert own_log_likelihood(settings) == pytest.approx(stats.poisson.logpmf(500, mean), abs=1e-3)


def test_a_dimension_called_year_keeps_its_column():
    settings = study("year,count,n\nfirst,30,100", "binomial")
    settings = merged(settings, {"population": {"dimensions": {"year": {"levels": ["first", "second"]}}}})
    assert own_log_likelihood(settings) == pytest.approx(stats.binom.logpmf(30, 100, 0.5))


def test_a_prior_gives_the_box_but_leaves_the_fit_alone():
    for prior in ({"beta": [40, 6]}, {"lognormal": [1, 2]}, {"normal": [0.7, 0.1]}, {"gamma": [0.5, 3]}):
        found = rows("fit", scenario(study("count,n\n30,100", "binomial", {"beta": {"prior": prior}})))
        assert float(found[0]["estimate"]) == pytest.approx(0.25 / 0.7, rel=1e-5)


def test_the_start_of_treatment_in_denmark():
    """The optimum of the authors' own likelihood."""
    found = {row["parameter"]: float(row["estimate"]) for row in rows("fit", DENMARK)}
    assert found["tau"] == pytest.approx(0.1292, abs=5e-4)
    assert found["introduced"] == pytest.approx(1995.59, abs=0.05)
    assert found["log_likelihood"] == pytest.approx(-11.20710, abs=1e-4)


@pytest.mark.parametrize(
    ("data", "likelihood", "target", "cause"),
    [
        ("year,count,n\n10,1,2", "binomial", {}, "the period from 10 to 11 ends after the run"),
        ("year,count,n\n-1,1,2", "binomial", {}, "the time -1 is outside the run"),
        ("time,count,n\n1,1,2", "binomial", {"period": 0}, "must be above 0"),
        ("time,period,count,n\n1,1,1,2", "binomial", {"period": 1}, "a column 'period' too"),
        ("year,count\n1,1", "poisson", {"measure": "doses"}, "a period is for"),
        ("count\n1", "poisson", {}, "'n'"),
        ("count\n1", "binomial", {"measure": "odds"}, "'n'"),
        ("count,n\n1,2", "beta_binomial", {"measure": "cures", "dispersion": 1}, "needs a proportion"),
        ("count,n\n3,2", "beta_binomial", {"dispersion": 1}, "is above 'n'"),
        ("count,n\n1,2", "negative_binomial", {}, "'dispersion'"),
        ("count,n\n1,2", "negative_binomial", {"dispersion": -1}, "'dispersion'"),
        ("count,n\n1,2", "negative_binomial", {"dispersion": 0}, "'dispersion' is 0"),
        ("count,n\n1,2", "negative_binomial", {"dispersion": table("risk", [1, 2])}, "varies by 'risk'"),
        ("count,n\n1,2", "poisson", {"dispersion": 1}, "have a dispersion"),
        ("value,sd\n0,1", "lognormal", {}, "must be above 0"),
        ("value,lower,upper\n1,0,2", "lognormal", {}, "'lower' is 0"),
        ("value,lower,upper\n1,2,0", "normal", {}, "must be below 'upper'"),
        ("value,lower,upper\n0.3,20,40", "normal", {}, "outside its interval"),
        ("value,lower\n1,0", "normal", {}, "'upper'"),
        ("count,n\nNA,2", "binomial", {}, "no row of this table"),
    ],
)
def test_refused_targets(data, likelihood, target, cause):
    settings = merged(study(data, likelihood, **target), {"population": RISKS})
    errors = [line for line in refusal("fit", scenario(settings)).splitlines() if "error:" in line]
    assert cause in errors[0] and errors[0].startswith("scenario.cfg")


@pytest.mark.parametrize("data", ["risk,Diagnoses\na,400\nb,520", "A,B,Total\n400,520,920"])
def test_counts_as_surveillance_lays_them_out(data):
    settings = merged(study(data, "poisson", measure="cures"), {"population": RISKS})
    assert own_log_likelihood(settings) == pytest.approx(stats.poisson.logpmf([400, 520], 250 * 1.9).sum())
    assert "warning" not in stimix("check", scenario(settings)).stderr
