"""The equations on a page. tests/notation works out the LaTeX, so here the MathML need only say the same."""

import re
import xml.etree.ElementTree as xml
from pathlib import Path

import pytest
from grammar import from_mathml, parse
from harness import SCENARIOS, merged, run, scenario, sis, stimix, table
from reader import equations_in
from test_combinations import combination

MARKUP = '</math><b>&"'


def methods(path="out.html"):
    return xml.fromstring(re.search(r'<details class="methods">.*?</details>', Path(path).read_text(), re.S)[0]
                          .replace("<wbr>", ""))


def rows(section):
    return {"".join(row[0].itertext()): ["".join(cell.itertext()) for cell in row[1:]] for row in section.iter("tr")}


@pytest.mark.parametrize("source", [
    combination(3)[0],
    combination(5)[0],
    sis(parameters={"gamma": "abs(-1 / 6 months) + sqrt(2e-7 ^ 2 + sum(I * sum(S / 1e7))) + t / 100"},
        population={"dimensions": {"risk": {"levels": ["low", "high"]}}}),
    SCENARIOS / "published" / "gonovax" / "gonovax.cfg",
], ids=["closed", "open", "functions", "arms"])
def test_the_page_has_the_same_equations_and_values_as_the_latex(source):
    path = scenario(source) if isinstance(source, dict) else source
    run(path, "--report")
    section, latex = methods(), stimix("check", path, "--equations").stdout
    shown = [parse(from_mathml(each)) for each in section.iter("div") if each.get("class") == "equation"]
    assert len(shown) > 5 and shown == equations_in(latex)
    bodies = "".join(re.findall(r"\\endhead(.*?)\\hline", latex, re.S))
    assert [parse(from_mathml(each)) for each in section.findall(".//td/math")] == [
        parse(each) for each in re.findall(r"(?<!\\)\$(.*?)\$", bodies)]


def test_labels_and_titles_stay_text():
    run(sis(population={"dimensions": {"group": {"levels": [MARKUP, "b"]}}},
            parameters={"beta": table("group", [0.4, 0.5])},
            arms={"care": {"title": MARKUP, "interventions": {
                "faster": {"parameter": "gamma", "add": 1, "where": {"group": MARKUP}}}}}), "--report")
    section = methods()
    assert section.find(".//b") is None
    for tag in "h3", "th", "mtext":
        assert any(MARKUP in (each.text or "") for each in section.iter(tag))


def test_only_the_arms_that_are_shown():
    run(sis(arms={"slow": {"parameters": {"gamma": 1}}, "fast": {"parameters": {"gamma": 3}}}))
    stimix("report", "out.h5", "--arm", "fast")
    assert [each.text for each in methods().iter("h3")] == ["Arm baseline", "Arm fast"]
    assert rows(methods())["γ"] == ["3"]


VARIED = sis(parameters={"duration": 0.5, "gamma": "1 / duration"},
             sweep={"samples": 4, "vary": {"duration": {"uniform": [0.4, 0.6]}}, "outputs": {"r0": {"measure": "r0"}}})
FITTED = {"fit": {"vary": {"duration": {"min": 0.3, "max": 1}},
                  "targets": {"ill": {"measure": "prevalence", "likelihood": "binomial", "data": "count,n\n50,100"}}}}


@pytest.mark.parametrize("words", [("sweep", "-o"), ("run", "--draws", "sweep", "-o"), ("fit", "--results")],
                         ids=lambda words: words[0])
def test_a_value_that_the_results_vary_is_not_given_as_theirs(words):
    stimix(words[0], scenario(merged(VARIED, FITTED)), *words[1:], "out.h5")
    stimix("report", "out.h5")
    notes = {name: cells[-1] for name, cells in rows(methods()).items()}
    assert "These results vary it" in notes["duration"] and "follows a parameter" in notes["γ"] and not notes["β"]


def test_an_arm_that_sets_a_varied_parameter_keeps_its_value():
    run(merged(VARIED, {"arms": {"fixed": {"parameters": {"duration": 0.25}}}}), "--draws", "sweep", "--report")
    assert rows(methods().findall(".//table")[-1])["duration"][0] == "0.25"
    assert "these results" not in "".join(methods().findall(".//table")[-1].itertext()).lower()


def test_a_long_table_is_cut_short_and_says_so():
    years = list(range(300))
    run(sis(parameters={"gamma": {"times": years, "values": [1 + year % 2 for year in years]}}), "--report")
    assert "The first 200 of 300 rows." in "".join(methods().itertext())
