"""Incidence over a period, and the extra columns of `equilibrium`, against closed forms."""

import numpy as np
import pytest
from harness import DATA, column, load, refusal, rows, run, scenario, sis, table


def logistic_infections(start, end):
    """Infections a person in the SIS model, from a prevalence of 0.01: its rise, plus those who left it."""
    def prevalence(t):
        return 0.5 / (1 + 49 * np.exp(-2 * t))

    def years_infected(t):
        return 0.25 * np.log(np.exp(2 * t) + 49)

    return prevalence(end) - prevalence(start) + 2 * (years_infected(end) - years_infected(start))


def growing(**changes):
    return sis(infections={"x": {"initial": {"I": 0.01}}}, **changes)


@pytest.mark.parametrize("period, years", [("2", 2), ("6 months", 0.5)])
def test_incidence_over_a_period_is_infections_over_person_years(period, years):
    run(growing(time={"end": 4.25, "step": 0.5}))
    found = rows("table", "out.h5", "--measure", "incidence", "--period", period)
    starts = np.arange(0, 4.1 - years, 0.5)
    np.testing.assert_array_equal(column(found, "time"), starts)
    np.testing.assert_allclose(column(found, "value"), logistic_infections(starts, starts + years) / years, rtol=1e-5)


def test_compare_takes_a_period_and_keeps_its_counts_at_the_rows_time():
    run(growing(arms={"none": {"interventions": {"stop": {"parameter": "beta", "set": 0, "start": 2}}}}))
    [row] = rows("compare", "out.h5", "--period", 2, "--time", 1)
    assert float(row["reduction"]) == pytest.approx(logistic_infections(2, 3) / logistic_infections(1, 3), rel=1e-5)
    assert float(row["averted"]) == pytest.approx(0, abs=1e-3)


def test_a_period_on_a_file_of_the_first_release():
    path = DATA / "format_1" / "run.h5"
    stored = load(path)
    period = stored["time"][-1] - stored["time"][0]
    found = rows("table", path, "--measure", "incidence", "--period", period, "--infection", stored["infection"][0])
    infections = stored["cumulative_infections"][:, 0, -1].reshape(len(found), -1).sum(1)
    assert infections.min() > 0
    person_years = stored["population"][0, 0].sum() * period
    np.testing.assert_allclose(column(found, "value"), infections / person_years, rtol=1e-9)


@pytest.mark.parametrize("flags, words", [
    (["--period", "1"], "--period is for incidence and named measures, not prevalence"),
    (["--measure", "incidence", "--period", "0"], "above 0"),
    (["--measure", "incidence", "--period", "soon"], "above 0"),
    (["--measure", "incidence", "--period", "1e-12"], "no two output times"),
    (["--measure", "incidence", "--period", "1.5"], "no two output times"),
    (["--measure", "incidence", "--period", "2", "--time", "9"], "ends at 11, which is not a later output time"),
])
def test_bad_periods_are_refused(flags, words):
    run(sis())
    assert words in refusal("table", "out.h5", *flags)


def test_equilibrium_adds_a_column_for_each_measure():
    sizes = {"size": table("site", [300, 700]), "dimensions": {"site": {"levels": ["a", "b"]}}}
    path = scenario(sis(population=sizes))
    found = rows("equilibrium", path, "--by", "site", "--measure", "population,people,prevalence")
    assert list(found[0])[3:] == ["r0", "prevalence", "incidence", "population", "x.S", "x.I"]
    np.testing.assert_allclose([column(found, "population"), column(found, "x.I")], [[300, 700], [150, 350]], rtol=1e-6)
    assert "has no steady value" in refusal("equilibrium", path, "--measure", "doses")
