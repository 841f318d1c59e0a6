"""A report of part of a run, and what it calls things."""

import html
import re
from pathlib import Path

import numpy as np
import pytest
import test_report
from harness import SCENARIOS, column, load, refusal, rows, run, scenario, sis, stimix
from test_report import assert_close, care, figures, grouped, report_of, reported

shipped = test_report.shipped
WOMEN = ("--where", "sex=female,age=15-24")


def tables(path):
    """By caption: the rows, with each cell's text and its exact number, if it has one."""
    found = {}
    for caption, body in re.findall("<caption>(.*?)</caption>.*?<tbody>(.*?)</tbody>", Path(path).read_text(), re.S):
        cells = r'<td data-label="(.*?)"(?: data-value="(.*?)")?.*?>(.*?)</td>'
        found[html.unescape(caption)] = [
            {"": html.unescape(name)} | {label: (html.unescape(text), float(value or "nan"))
                                         for label, value, text in re.findall(cells, rest, re.S)}
            for name, rest in re.findall('<th scope="row">(.*?)</th>(.*?)</tr>', body, re.S)]
    return found


def numbers(table, label):
    return np.array([row[label][1] for row in table])


def test_a_page_about_one_group_has_the_numbers_of_table_and_compare(shipped):
    results = shipped / "hpv.h5"
    chosen = (*WOMEN, "--arm", "revised_vaccinated", "--infection", "hpv16+hpv18")
    stimix("report", results, *chosen, "--by", "age,activity", "--time", "2020,2030", "-o", "part.html")
    page, drawn, found = Path("part.html").read_text(), figures("part.html"), tables("part.html")
    among = "(Sex: Female; age: 15–24)"
    for year in 2020, 2030:
        [exact] = rows("compare", results, *chosen, "--time", year)
        reference, arm = found[f"HPV 16 and HPV 18, at the start of {year} {among}"]
        assert (reference[""], arm[""]) == ("Revised matrix", "Revised matrix, vaccinated") and "R₀" not in arm
        assert_close([arm["Reduction in incidence"][1], arm["Infections averted"][1]],
                     [float(exact["reduction"]), float(exact["averted"])])
    assert f"<strong>{float(exact['reduction']):.1%} lower" in page
    crossed = found[f"HPV 16 and HPV 18 by age and activity, at the start of 2030 {among}"][1::2]
    assert [row[""] for row in crossed[2:5]] == ["15–19, Moderately high", "15–19, High", "20–24, Low"]
    exact = rows("compare", results, *chosen, "--time", 2030, "--by", "age,activity")
    assert_close(numbers(crossed, "Reduction in incidence"), column(exact, "reduction"))

    assert_close(drawn["Incidence of HPV 16 and HPV 18: reduction"]["values"][45:],
                 column(rows("compare", results, *chosen), "reduction"))
    pair = (*WOMEN, "--arm", "revised,revised_vaccinated", "--infection", "hpv18")
    exact = column(rows("table", results, *pair, "--by", "age,activity"), "value").reshape(2, 45, 8)
    assert_close(drawn["Prevalence of HPV 18, by age and activity"]["values"], exact.transpose(2, 0, 1))
    flows = rows("table", results, *pair, "--measure", "cumulative_flow", "--time", 2050)
    assert_close(drawn["Flows of HPV 18"]["values"], column(flows, "value").reshape(2, 3).T)
    assert not [title for title in drawn if "other" in title or "Baseline" in title]


def test_the_economics_follow_the_group_the_horizon_and_the_arms():
    run(SCENARIOS / "published" / "gonovax" / "gonovax.cfg")
    chosen = ("--where", "activity=high", "--time", 5, "--arm", "on_diagnosis")
    stimix("report", "out.h5", *chosen)
    [exact] = rows("economics", "out.h5", *chosen)
    _, arm = tables("out.html")["Costs and health (Activity: High)"]
    assert_close([arm["Extra cost (GBP), millions"][1], arm["Net benefit (GBP), millions"][1]],
                 [float(exact["extra_cost"]) / 1e6, float(exact["net_benefit"]) / 1e6])
    assert exact["frontier"] == "0" and arm["On the frontier"][0] == "yes"
    assert "The frontier is among the arms shown" in Path("out.html").read_text()


@pytest.mark.parametrize(
    "source, flag, value, words",
    [
        ("hpv", "--where", "sex=femal", "did you mean 'female'"),
        ("hpv", "--by", "sex,ages", "did you mean 'age'"),
        ("hpv", "--time", "2051", "the nearest is 2050"),
        ("hpv", "--arm", "revise", "did you mean 'revised'"),
        ("hpv", "--infection", "hpv16+hpv16", "twice"),
        ("fit", "--by", "sex", "holds a fit, whose page shows all of it; --by is for a run"),
    ],
)
def test_a_part_that_is_not_there_is_refused(shipped, source, flag, value, words):
    assert words in refusal("report", shipped / f"{source}.h5", flag, value, "-o", "part.html")
    assert not Path("part.html").exists()


def test_titles_are_given_or_tidied_and_change_no_name_in_the_results():
    dimensions = {"risk_group": {"levels": ["very_low", "mRNA", "b"]},
                  "q": {"levels": ["1", "2"], "title": "income", "titles": ["Poorer", "Richer"]}}
    arms = {"faster_care": care(2), "own": {"title": "Its own"}, "child": {"extends": "own"},
            "twin": {"title": "Child"}}
    drawn = figures(report_of(sis(population={"dimensions": dimensions}, arms=arms,
                                  measures={"new_cures": {"count": "flow(recovery)"}},
                                  titles={"x": "the pox", "b": "Bee", "baseline": "No change"})))
    figure = drawn["Incidence of the pox, by risk group"]
    assert figure["panels"]["labels"] == ["Very low", "mRNA", "Bee"]
    assert figure["rows"]["labels"] == ["No change", "Faster care", "Its own", "Child", "Child (twin)"]
    assert figure["rows"]["names"] == list(load("out.h5")["arm"]) == ["baseline", *arms]
    assert drawn["New cures, by income"]["panels"]["labels"] == ["Poorer", "Richer"]


def test_a_branch_of_a_flow_may_have_a_title():
    flows = {"recovery": {"to": {"S": 0.9, "I": 0.1}}}
    source = sis(infections={"x": {"flows": flows}}, titles={"recovery_I": "Failure"})
    assert not stimix("check", scenario(source), "--strict").stderr
    assert figures(report_of(source))["Flows of x"]["rows"]["labels"] == ["Infection", "Recovery S", "Failure"]


def test_a_reduction_names_its_reference(shipped):
    assert "The whole population. Against Baseline." in (shipped / "london.html").read_text()
    assert figures(shipped / "hpv.html")["Incidence of HPV 16: reduction"]["rows"]["labels"][2:] == [
        "Revised matrix against Baseline", "Revised matrix, vaccinated against Revised matrix"]


def test_titles_that_fit_nothing_are_told_of():
    said = stimix("check", scenario(grouped(["low", "high"], titles={"hihg": "High"}))).stderr
    assert "scenario.cfg:6: warning: nothing is named 'hihg'" in said and "did you mean 'high'" in said
    short = sis(population={"dimensions": {"q": {"levels": ["1", "2"], "titles": ["One"]}}})
    assert "'q' has 2 levels, but 'titles' has 1" in refusal("check", scenario(short))


@pytest.mark.parametrize("command", ["run -o", "run --draws sweep -o", "sweep -o", "fit --results", "sample -o"])
def test_the_description_and_the_warnings_come_before_any_number(command):
    target = {"measure": "prevalence", "likelihood": "binomial", "data": "count,n\n50,100"}
    source = sis(description=["Every KEY input", "is made up."], titles={"x": "A KEY pox"}, repeat={"KEY": ["a"]},
                 parameters={"spare_KEY": 1},
                 fit={"vary": {"beta": {"min": 0.3, "max": 1}}, "targets": {"survey": target}},
                 sweep={"samples": 5, "vary": {"beta": {"uniform": [0.4, 0.6]}}, "outputs": {"r0": {"measure": "r0"}}})
    stimix(*command.split(), "out.h5", scenario(source))
    page = reported("out.h5").read_text()
    top = page[page.index("<h1>"): page.index("<section>")]
    assert "Every KEY input is made up." in top and len(re.findall("Warning: .*spare_a", top)) == 1


@pytest.mark.parametrize("beta, shown", [(0.5, ("2.00", "50.0%", "100,000")), (0.250625, ("1.002", "0.249%", "499"))])
def test_numbers_have_about_three_digits(beta, shown):
    [row] = tables(report_of(sis(parameters={"beta": beta - 1e-7 * (beta < 0.5)})))["X, at time 10"]
    assert tuple(row[label][0] for label in ("R₀", "Prevalence", "Incidence per 100,000 a year")) == shown


def test_a_sweep_gives_its_ranges(shipped):
    varied, inputs = tables(shipped / "sweep.html")["What was varied"], load(shipped / "sweep.h5")["inputs"]
    assert [row["Drawn from"][0] for row in varied[:2]] == ["uniform(2.25, 2.6)", "triangular(0.78, 0.8, 0.9)"]
    for label, exact in ("Least", inputs.min(0)), ("Median", np.median(inputs, 0)), ("Most", inputs.max(0)):
        assert_close(numbers(varied, label), exact)
