"""The LaTeX as a document: what it says of parameters, what stays text, and what is refused."""

import re

import pytest
from harness import merged, refusal, scenario, sis, stimix, table, write

AWKWARD = "50% of $x_1^2 & #3 ~ {a} \\input{b} ^^5c ≥β\n\nnext"
AS_TEXT = (r"50\% of \$x\_1\textasciicircum{}2 \& \#3 \textasciitilde{} \{a\} \textbackslash{}input\{b\} "
           r"\textasciicircum{}\textasciicircum{}5c \ensuremath{\ge}\ensuremath{\beta}  next")


def latex(settings, *flags):
    return stimix("check", scenario(settings), "--equations", *flags).stdout


def parameter_row(document, symbol):
    return [cell.strip() for cell in re.search(rf"^\${re.escape(symbol)}\$ &(.*)\\\\$", document, re.M)[1].split("&")]


@pytest.mark.parametrize("settings", [
    {"title": AWKWARD},
    {"description": AWKWARD},
    {"description": ["A list.", AWKWARD]},
    {"titles": {"gamma": AWKWARD}},
    {"titles": {"other": AWKWARD}, "arms": {"other": {}}},
    {"arms": {"other": {"title": AWKWARD}}},
    {"measures": {"ill": {"count": "I", "title": AWKWARD}}},
    {"economics": {"discount": 0, "currency": AWKWARD, "costs": {"care": "I"}}},
], ids=lambda settings: next(iter(settings)))
def test_titles_and_descriptions_stay_text(settings):
    document = latex(merged(sis(), settings))
    assert AS_TEXT in document and r"\input" not in document


def test_levels_and_comments_stay_text():
    scenario(sis(population={"dimensions": {"pay": {"levels": ["$5 & up", "[\\none]"]}}}))
    write("more.cfg", 'extends = "scenario.cfg";\nparameters = {\n  gamma = 2;  # 5% \\or so\n'
                      '  beta = { by = "pay"; values = [0.4, 0.5]; };\n};\n')
    document = stimix("check", "more.cfg", "--equations").stdout
    assert r"\$5 \& up & {[}\textbackslash{}none] \\" in document
    assert parameter_row(document, r"\gamma") == ["$2$", r"5\% \textbackslash{}or so."]


def test_the_table_gives_values_as_set_and_as_written_and_what_varies_them():
    settings = sis(parameters={"gamma": "1 / 4 months"}, sweep={"vary": {"partners": {"uniform": [6, 9]}},
                                                                "samples": 5, "outputs": {"r0": {"measure": "r0"}}})
    document = latex(settings, "--set", "beta=0.123456789")
    assert parameter_row(document, r"\beta") == ["$0.123456789$", "", ""]
    assert parameter_row(document, r"\gamma") == ["$3$", r"$\frac{1}{4\text{ months}}$", ""]
    assert "uniform(6.0, 9.0)" in parameter_row(document, r"\textrm{partners}")[2]


def test_an_arm_by_itself_is_written_in_full():
    settings = sis(arms={"slower": {"parameters": {"gamma": 1}}})
    assert latex(settings).count(r"\frac{\mathrm{d}\textsf{I}}") == 1
    alone = latex(settings, "--arm", "slower")
    assert "baseline" not in alone and r"\frac{\mathrm{d}\textsf{I}}" in alone
    assert parameter_row(alone, r"\gamma") == ["$1$"]


@pytest.mark.parametrize("middle", [0, 5])
def test_a_cohort_that_passes_through_an_empty_cell_is_explained(middle):
    population = {"size": table("age", [5, middle, 5]),
                  "dimensions": {"age": {"bands": [15, 16, 17, 18], "ageing": "cohort"}}}
    assert ("the share that its cohort would have" in latex(sis(population=population))) == (middle == 0)


@pytest.mark.parametrize("flag", ["--csv", "--resolved"])
def test_another_form_of_output_is_refused(flag):
    assert f"cannot go with {flag}" in refusal("check", scenario(sis()), "--equations", flag)


def test_a_scenario_with_an_error_prints_no_equations():
    done = stimix("check", scenario(sis(parameters={"gamma": -1})), "--equations", status=2)
    assert not done.stdout
