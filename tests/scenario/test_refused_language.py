"""Mistakes in rates that follow the state, and in open populations."""

import re

import pytest
from harness import merged, refusal, scenario, sis, stimix, table, write


def flows(**changes):
    return {"infections": {"x": {"flows": changes}}}


def parameters(**changes):
    return {"parameters": changes}


def population(**changes):
    return {"population": changes}


def act(**settings):
    return {"interventions": {"a": settings}}


def risk(**settings):
    return population(dimensions={"risk": {"levels": ["a", "b"], **settings}})


def written(parts):
    settings = sis()
    for part in parts:
        settings = merged(settings, part)
    return scenario(settings)


OPEN = population(entry="0.1 * N")
SEEDED = {"infections": {"x": {"initial": {"I": 0.1}}}}
TWO = {"infections": {"y": sis()["infections"]["x"]}}
VACCINE = {"vaccines": {"v": {"efficacy": {"x": 0.5}}}}
RISING = {"times": [0, 1], "values": [1, 2]}
HOW_TO_OPEN, HOW_TO_JOIN, HOW_TO_SPREAD = 'entry = 0; or entry = "mu \\* N"', "with 'repeat'", '"1000 \\* share"'

# The line is that of a top-level group: population 1, parameters 2, mixing 3, infections 4, and then from 6 on.
REFUSED = [
    ([parameters(gamma="flow(recovery) / N")], 4, r"gamma -> flow\(recovery\) -> gamma"),
    ([parameters(partners="flow(infection)")], 3, r"partners -> flow\(infection\) -> the mixing -> partners"),
    ([population(size="N")], 1, "cannot follow the state"),
    ([risk(turnover="I / N")], 1, "turnover of 'risk' cannot follow the state"),
    ([{"vaccines": {"v": {"efficacy": {"x": "I / N"}}}}], 6, "efficacy .* cannot follow the state"),
    ([risk(), {"mixing": {"model": "nold", "assortative": "sum(I) / sum(N)"}}], 3, "cannot follow the state"),
    ([act(parameter="gamma", set=1, start="sum(I)")], 6, "'start' .* cannot follow the state"),
    ([VACCINE, act(vaccine="v", doses="sum(N)")], 7, "'doses' .* cannot follow the state"),
    ([{"infections": {"x": {"initial": {"I": "S / N"}}}}], 4, '"50 / N"'),
    ([risk(), flows(c={"from": "I", "to": "S", "people": "0.1 * sum(I)"})], 4, HOW_TO_SPREAD),
    ([risk(), population(entry=100)], 1, HOW_TO_SPREAD),
    ([risk(), {"measures": {"m": {"count": "I", "per": 1}}}], 6, HOW_TO_SPREAD),
    ([flows(recovery={"to": {"S": 0.5, "I": 0.4}})], 4, "is 0.9; they must sum to 1"),
    ([flows(d={"from": "I", "rate": 1})], 4, HOW_TO_OPEN),
    ([flows(d={"to": "I", "people": 1})], 4, HOW_TO_OPEN),
    ([risk(), flows(recovery={"move": {"risk": "a"}})], 4, HOW_TO_OPEN),
    ([risk(moves=0.1)], 1, HOW_TO_OPEN),
    ([population(exit_rate=RISING)], 1, HOW_TO_OPEN),
    ([OPEN, flows(d={"to": "I", "rate": 1})], 4, "'people' a year in place of a rate"),
    ([OPEN, population(size=RISING)], 1, "gives only the start"),
    ([OPEN, risk(moves=table(["risk", "to_risk"], [[-1, -2], [1, 2]]))], 1, "is -2 for risk=a, to_risk=b"),
    ([{"mixing": None}], 3, "needs 'mixing'"),
    ([risk(), act(parameter="gamma", set=5, when="I > 5")], 6, "the same in all strata"),
    ([act(parameter="gamma", set=5, when="1 < I < 9")], 6, "one '<' or '>'"),
    ([act(parameter="gamma", set=5, lasts=1, end=3)], 6, "'lasts' already says"),
    ([TWO, parameters(gamma="I / N")], 2, "as in 'x.I'"),
    ([TWO, parameters(gamma="1 + y.I / N")], 4, HOW_TO_JOIN),
    ([TWO, OPEN, flows(d={"from": "I", "rate": 1})], 4, HOW_TO_JOIN),
    ([TWO, population(entry="0.1 * x.S")], 1, HOW_TO_JOIN),
    ([TWO, parameters(partners="8 * x.S / N")], 3, HOW_TO_JOIN),
    ([TWO, act(parameter="gamma", set=5, when="y.I > 5")], 4, HOW_TO_JOIN),
    ([TWO, act(**{"from": "I"}, to="S", infection="x", when="y.I > 5")], 6, HOW_TO_JOIN),
    ([TWO, act(**{"from": "I"}, to="S", infection="x", start=1, coverage="y.I / N")], 6, HOW_TO_JOIN),
    ([TWO, VACCINE, act(vaccine="v", when="x.I > 5")], 7, HOW_TO_JOIN),
    ([TWO, VACCINE, act(vaccine="v", at_entry=True, coverage="x.I / N")], 7, HOW_TO_JOIN),
    ([TWO, VACCINE, act(vaccine="v", on="x.recovery")], 7, HOW_TO_JOIN),
]


@pytest.mark.parametrize(("parts", "line", "advice"), REFUSED)
def test_check_names_the_line_and_what_to_write(parts, line, advice):
    assert re.search(f"scenario.cfg:{line}: error: .*{advice}", refusal("check", written(parts)))


@pytest.mark.parametrize(("parts", "words", "time"), [
    ([parameters(gamma=table("risk", [1, "1 - t / 3"]))], "rate of the flow 'recovery' .*is -.* for risk=b", 3),
    ([parameters(gamma="sqrt(2 - t) + I / N")], "rate of the flow 'recovery' is not a number for risk=a", 2),
    ([population(entry="(100 - 50 * t) * share")], "'entry' is -.* for risk=a", 2),
    ([population(entry="N^2 / 500", exit_rate=0)], "grows without bound", 1),
])
def test_a_value_that_leaves_its_range_stops_the_run_there(parts, words, time):
    message = refusal("run", written([risk(), SEEDED, *parts]))
    assert re.search(words, message)
    assert float(re.search(r"at time ([\d.]+)", message)[1]) == pytest.approx(time, rel=1e-2)


def test_a_population_past_any_number_is_an_error():
    assert "grows without bound" in stimix("run", written([SEEDED, population(entry="100 * N")]), status=1).stderr


def test_the_cap_on_a_people_flow_gets_one_warning():
    capped = [risk(), SEEDED, flows(c={"from": "I", "to": "S", "people": "5000 * share"}), {"arms": {"same": {}}}]
    assert stimix("run", written(capped)).stderr.count("capped at 365.25") == 1


def test_a_csv_of_moves_needs_every_row_but_its_diagonal():
    write("moves.csv", "risk,to_risk,value\na,b,0.1\n")
    assert "row for risk=b, to_risk=a is missing" in refusal("check", written([OPEN, risk(moves={"csv": "moves.csv"})]))


def test_same_sex_rows_may_be_left_out_only_without_same_sex_partners():
    write("pairs.csv", "sex,partner_sex,value\nm,f,1\nf,m,0.5\n")
    parts = [population(dimensions={"sex": {"levels": ["m", "f"]}}),
             flows(infection={"pair_factor": {"csv": "pairs.csv"}})]
    assert stimix("check", written(parts)).stderr == ""
    parts.append({"arms": {"men": {"mixing": {"same_sex": True}}}})
    assert "sex=m, partner_sex=m is missing; add it, since" in refusal("check", written(parts))


def test_a_booster_for_entrants_gets_a_warning():
    booster = act(vaccine="v", at_entry=True, eligible="protected")
    assert "entrants are all unvaccinated" in stimix("check", written([VACCINE, booster])).stderr
