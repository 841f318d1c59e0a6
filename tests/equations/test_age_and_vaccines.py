import numpy as np
import pytest
from harness import SCENARIOS, assert_accurate, column, merged, rows, run, scenario, sis, stimix, table, write
from scipy.linalg import expm
from scipy.optimize import brentq

AGEING = pytest.mark.parametrize("ageing", ["continuous", "cohort"])
HPV = SCENARIOS / "hpv" / "vaccination.cfg"
PERFECT = {"shot": {"efficacy": {"x": 1}}}


def aged(ageing, bands=range(10, 31), step=1, **changes):
    age = {"bands": list(bands), "step": step, "ageing": ageing}
    return merged(sis(population={"dimensions": {"age": age}}), changes)


def dose(**delivery):
    return {"vaccines": PERFECT, "interventions": {"dose": {"vaccine": "shot", **delivery}}}


@AGEING
def test_stationary_ages(ageing):
    sizes = run(aged(ageing, [10, 12, 16], 2))["population"][0, 0]
    cells = 1.2 ** -np.arange(3.0) if ageing == "continuous" else np.exp(-0.2 * np.arange(3))
    assert sizes == pytest.approx(1000 * np.array([cells[0], cells[1:].sum()]) / cells.sum())


def test_sizes_from_a_census():
    write("census.csv", "age,people\n10-14,600\n15+,300\n")
    results = run(aged("continuous", [10, 15, 25], population={"size": {"csv": "census.csv", "column": "people"}}))
    assert results["population"][0, -1] == pytest.approx([600, 300])
    assert list(results["age"]) == ["10-14", "15-24"]


def test_cohort_r0_is_where_the_yearly_map_stops_growing():
    sizes = np.exp(-0.1 * np.arange(6))

    def growth(r0):
        year = expm(4 / r0 * np.outer(np.ones(6), sizes / sizes.sum()) - 1.9 * np.eye(6))
        return max(abs(np.linalg.eigvals(np.eye(6, k=-1) @ year))) - 1

    assert run(aged("cohort", [10, 13, 16]))["r0"] == pytest.approx(brentq(growth, 0.5, 5), rel=1e-7)


@AGEING
@pytest.mark.parametrize("r0", [1.001, 1.5, 20])
def test_the_equilibrium_with_age_stays_put(ageing, r0):
    settings = aged(
        ageing,
        [10, 15, 20],
        parameters={"partners": table("age", [2, 9])},
        time={"end": 3000, "step": 500},
        solver={"rtol": 1e-10, "atol": 1e-16},
    )
    settings["parameters"]["beta"] *= r0 / column(rows("equilibrium", scenario(settings)), "r0")[0]
    results = run(settings)
    assert results["r0"] == pytest.approx(r0, rel=1e-7)
    assert results["prevalence"].min() > (r0 - 1) / r0 / 20
    assert_accurate(results["prevalence"][0, 0], results["prevalence"][0, 0, -1])


@pytest.mark.parametrize("coverage", [0.2, 0.499, 0.7])
def test_a_perfect_vaccine_at_entry(coverage):
    found = rows("equilibrium", scenario(sis(**dose(at_entry=True, coverage=coverage, start=1))), "--at", 1)
    assert column(found, "r0") == pytest.approx(2 * (1 - coverage))
    assert_accurate(column(found, "prevalence"), max(1 - coverage - 1 / 2, 0))


@pytest.mark.parametrize("path", ["interventions.dose.coverage", "arms.a.interventions.dose.coverage"])
def test_the_critical_coverage(path):
    programme = dose(at_entry=True, coverage=0.1, start=0)
    settings = sis(
        parameters={"partners": 20}, vaccines=PERFECT, arms={"a": {"interventions": programme["interventions"]}}
    )
    found = rows("threshold", scenario(settings), path, "--between", "0,1", "--at", 5)
    assert [row["arm"] for row in found] == ["a"]
    assert column(found, "value") == pytest.approx(1 - 1 / 5, rel=1e-8)


def test_the_threshold_of_a_parameter_and_the_lack_of_one():
    assert column(rows("threshold", scenario(sis()), "beta", "--between", "0,1"), "value") == pytest.approx(0.25)
    message = stimix("threshold", "scenario.cfg", "beta", "--between", "0.5,1", status=1).stderr
    assert "is 2 at 0.5 and 4 at 1" in message


@AGEING
def test_held_interventions_give_the_state_that_a_long_run_reaches(ageing):
    settings = aged(ageing, [10, 15, 20], time={"end": 200, "step": 200}, **dose(at_age=12, coverage=0.4, start=0))
    settings["vaccines"] = {"shot": {"take": 0.9, "waning": 0.2, "efficacy": {"x": 0.8}}}
    results = run(settings)
    held = rows("equilibrium", "scenario.cfg", "--at", 100, "--by", "age")
    for measure in "prevalence", "incidence":
        assert_accurate(column(held, measure), results[measure][0, 0, -1])


def test_a_vaccinated_cohort_stays_sharp():
    results = run(aged("cohort", **dose(at_age=12, coverage=0.78, start=0, end=0.5)))
    assert results["vaccinated"][0, 10] == pytest.approx(0.78 * (np.arange(10, 30) == 22), abs=1e-12)
    assert results["doses"][0, -1].sum() == pytest.approx(0.78 * results["population"][0, 0, 2])


def test_doses_at_entry_campaigns_and_pulses():
    time = np.arange(11)
    entry = run(sis(**dose(at_entry=True, coverage=0.6, start=0)))
    assert_accurate(entry["vaccinated"][0], 0.6 * (1 - np.exp(-0.1 * time)))
    assert_accurate(entry["doses"][0], 60 * time, 1000)
    closed = {"exit_rate": 0}
    campaign = run(sis(population=closed, **dose(coverage=0.75, start=2, end=4)))
    assert_accurate(campaign["vaccinated"][0], np.interp(time, [2, 3, 4], [0, 0.5, 0.75]))
    twice = merged(
        dose(coverage=0.5, start=0), {"interventions": {"b": {"vaccine": "shot", "coverage": 0.5, "start": 10}}}
    )
    pulses = run(sis(population=closed, **twice))
    assert pulses["doses"][0] == pytest.approx([500] * 10 + [750])


def test_take_efficacy_and_waning_scale_the_reproduction_number():
    settings = sis(**dose(at_entry=True, coverage=0.8))
    settings["vaccines"] = {"shot": {"take": 0.9, "waning": 0.3, "efficacy": {"x": 0.7}}}
    protected = 0.8 * 0.9 * 0.1 / (0.1 + 0.3)
    assert column(rows("equilibrium", scenario(settings), "--at", 0), "r0") == pytest.approx(2 * (1 - 0.7 * protected))


@pytest.mark.parametrize("method", ["bdf", "explicit"])
@AGEING
def test_nothing_is_negative_or_lost_on_the_way_to_elimination(ageing, method):
    results = run(aged(ageing, [10, 15, 20], time={"end": 120}, solver={"method": method}, **dose(at_entry=True)))
    assert results["prevalence"][0, 0, -1].max() < 1e-30
    assert min(results[name].min() for name in ("people", "incidence", "cumulative_flow", "doses")) >= 0
    assert results["people"][0].sum(axis=0) == pytest.approx(results["population"][0], rel=1e-9)


def test_coverage_from_a_csv_by_time_and_sex():
    write("uptake.csv", "time,sex,value\n4,f,60%\n0,f,20%\n0,m,0\n4,m,10%\n")
    series = {"csv": "uptake.csv", "interpolate": "linear"}
    results = run(
        sis(population={"dimensions": {"sex": {"levels": ["m", "f"]}}}, **dose(at_entry=True, coverage=series))
    )
    assert_accurate(results["doses"][0, -1], 50 * np.array([0.05 * 4 + 0.1 * 6, 0.4 * 4 + 0.6 * 6]))


def test_the_hpv_study_figures():
    results = run(HPV)
    falls = rows(
        "compare",
        "out.h5",
        "--arm",
        "vaccinated",
        "--infection",
        "hpv16",
        "--by",
        "sex",
        "--standardise",
        "--time",
        "2010,2020,2050",
    )
    assert 100 * column(falls, "reduction") == pytest.approx([27.6, 43.7, 62.6, 73.5, 78.7, 89.9], abs=0.05)
    people = results["population"][0, 0, 1]
    women = (results["prevalence"][:, :, 0, 1] * people).sum(axis=2) / people.sum(axis=0)
    change = np.abs(women[2] / women[0] - 1).max(axis=1)
    assert change[:2] == pytest.approx([0.01, 0.07], abs=0.005)
    swapped = rows(
        "equilibrium", HPV, "--arm", "baseline", "--by", "sex,age", "--set", 'mixing.order=["activity","age"]'
    )
    hpv18 = column([row for row in swapped if (row["infection"], row["sex"]) == ("hpv18", "female")], "prevalence")
    assert np.abs(hpv18 / women[0, 1] - 1).max() == pytest.approx(0.14, abs=0.005)
    moved = stimix("mixing", HPV, "--arm", "revised", "--against", "baseline", "--by", "activity").stdout
    assert float(moved.split("'revised', ")[1].split("%")[0]) == pytest.approx(0.9, abs=0.05)
