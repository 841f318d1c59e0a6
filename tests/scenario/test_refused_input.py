"""Each refusal and warning: its place, its cause and its advice."""

import os

import h5py
import pytest
from harness import merged, refusal, run, scenario, sis, stimix, table, write

AGE = {"bands": [10, 15, 20, 30], "step": 5}
# Lines: 1 population, 2 parameters, 3 mixing, 4 infections, 5 time, 6 vaccines, and 7 whatever a case adds.
BASE = sis(
    population={"dimensions": {"sex": {"levels": ["male", "female"]}, "age": AGE}},
    vaccines={"shot": {"efficacy": {"x": 1}}},
)
PAIRS = ["age", "partner_age"]


def dimension(name, **settings):
    return {"population": {"dimensions": {name: settings}}}


def flow(name, **settings):
    return {"infections": {"x": {"flows": {name: settings}}}}


def change(**settings):
    return {"interventions": {"act": merged({"parameter": "gamma", "multiply": 2}, settings)}}


def dose(**settings):
    return {"interventions": {"act": {"vaccine": "shot", **settings}}}


def prefer(**settings):
    return {"mixing": {"model": "walker", "dimensions": {"age": settings}}}


REFUSED = [
    ({"mixing": {"partner_rte": 1}}, 3, "unknown setting 'partner_rte' in 'mixing'; did you mean 'partner_rate'?"),
    ({"mixing": {"model": "walkr"}}, 3, "did you mean 'walker'?"),
    ({"mixing": {"model": None, "assortative": 0.5}}, 3, "needs 'model'"),
    ({"mixing": {"epsilon": 0.2}}, 3, "'epsilon' has two opposite meanings"),
    ({"mixing": {"partner_rate": [1, 2]}}, 3, "must be a number, an expression in quotes, or a table"),
    ({"mixing": {"balancing": {"weight": 0.7}}}, 3, "needs 'toward'"),
    (change(where={"sex": "femal"}), 7, "unknown level 'femal' of 'sex'; did you mean 'female'?"),
    (change(where={"sx": "male"}), 7, "did you mean 'sex'?"),
    ({"arms": {"one": {}, "two": {"compare_to": "on"}}}, 7, "unknown arm 'on'; did you mean 'one'?"),
    ({"arms": {"a": {"extends": "b"}, "b": {"extends": "a"}}}, 7, "cycle"),
    ({"arms": {"baseline": {}}}, 7, "another name"),
    ({"arms": {"a": {"time": {"end": 3}}}}, 7, "all arms share 'time'"),
    ({"arms": {"a": dimension("sex", levels=["m", "f"])}}, 7, "which all arms share"),
    ({"arms": {"a": flow("extra", **{"from": "I", "to": "S", "rate": 1})}}, 7, "all arms share the infections"),
    (flow("recovery", rate="gama"), 4, "unknown parameter 'gama'; did you mean 'gamma'?"),
    (flow("recovery", to="s_"), 4, "unknown compartment 's_'; did you mean 'S'?"),
    (flow("infection", source="S"), 4, "the source 'S' is not in 'infected'"),
    (flow("infection", rate=1), 4, "either 'rate', or 'transmission' and 'source'"),
    (flow("recovery", rate=table("partner_sex", [1, 2])), 4, "cannot vary by partner_sex"),
    (flow("recovery", rate="1 / (gamma - gamma)"), 4, "is infinite"),
    (flow("recovery", rate="log(-1)"), 4, "is not a number"),
    (flow("recovery", rate="2 gamma"), 4, "is not a unit"),
    (flow("recovery", rate="0,5"), 4, "decimal comma"),
    (flow("recovery", rate="(1 + 2"), 4, "')'"),
    (flow("recovery", rate=1e300), 4, "limit of 1e9"),
    ({"parameters": {"gamma": table("sex", [1, -2])}}, 2, "the flow 'recovery' (scenario.cfg:4) is -2 for sex=female"),
    ({"parameters": {"gamma": table("sex", [1, 2, 3])}}, 2, "3 values, but 'sex' has 2 levels (male, female)"),
    ({"parameters": {"gamma": table("sex", [[1], [2]])}}, 2, "nested deeper than its 1 dimension"),
    ({"parameters": {"gamma": "beta", "beta": "2 * gamma"}}, 2, "cycle, beta -> gamma -> beta"),
    ({"parameters": {"gamma": {"csv": "absent.csv"}}}, 2, "cannot read 'absent.csv'"),
    ({"parameters": {"a-b": 1}}, 2, "as a minus"),
    (
        change(multiply=None, add=-5, start=3, where={"age": "15-19"}),
        7,
        "is -3.1 for age=15-19 at time 3, under the intervention 'act'",
    ),
    (change(multiply=-1, start=8, ramp=3), 7, "at time 10, under the intervention 'act'"),
    (change(coverage=1.5), 7, "is 1.5; it must be from 0 to 1"),
    (change(add=1), 7, "exactly one of"),
    (change(start=5, end=2), 7, "'end' (2) before its 'start' (5)"),
    (change(coverage={"times": [3, 1], "values": [0, 1]}), 7, "must rise, but 1 follows 3"),
    (change(where={"age": "12-19"}), 7, "cut the band 10-14, whose edges are 10 and 15"),
    (
        change(parameter="mu") | {"parameters": {"mu": 0.1}, "population": {"exit_rate": "mu"}},
        7,
        "the population is constant",
    ),
    ({"time": {"end": -1}}, 5, "'end' (-1) is before 'start' (0)"),
    ({"time": {"step": 0}}, 5, "above 0"),
    ({"infections": {"x": {"initial": {"I": 1.2}}}}, 4, "from 0 to 1"),
    (
        {"infections": {"x": {"compartments": ["S", "I", "R"], "initial": {"I": 0.6, "R": 0.6}}}},
        4,
        "sum to 1.2 for sex=male",
    ),
    (dimension("sex", shares=[0.5, 0.4]), 1, "sum to 0.9; they must sum to 1"),
    (dimension("sex", levels=["a", "b", "c"]), 1, "exactly two levels"),
    (dimension("risk", levels=["low", "LOW"]), 1, "appears twice"),
    (dimension("time", levels=["a"]), 1, "results use the name"),
    (dimension("age", bands=[10, 20, 15]), 1, "bands must rise, but 15 follows 20"),
    (dimension("age", step=2), 1, "does not divide the band 10-14"),
    (dimension("age", step=None, ageing="cohort"), 1, "cells of one width"),
    (dose(at_age=30), 7, "outside the model's ages; it must be from 10 to 25"),
    (dose(at_age=12), 7, "inside the cell with edges 10 and 15"),
    (dose(start=1, where={"age": "20-27"}), 7, "cut the cell 25-29"),
    (dose(start=1, end=2, coverage=1), 7, "use a pulse"),
    (dose(coverage=0.5), 7, "needs 'at_age' or 'at_entry'"),
    ({"vaccines": {"shot": {"efficacy": {"xx": 1}}}}, 6, "unknown infection 'xx'; did you mean 'x'?"),
    (prefer(assortative=0.7, older=[0.4]), 3, "sum to 1.1 for sex=male, age=10-14; they cannot be above 1"),
    (
        prefer(assortative="beta", older=[0.4]) | change(parameter="beta", start=2),
        3,
        "at time 2, under the intervention 'act'",
    ),
    ({"mixing": {"model": "affinity", "within": 9}}, 3, "for sex=male, age=10-14: the affinity makes Q"),
    (
        {"mixing": {"model": "affinity", "affinity": table(PAIRS, [[0, 0.1, 0], [0.2, 0, 0], [0, 0, 0]])}},
        3,
        "not symmetric",
    ),
    (
        {"mixing": {"model": "matrix", "matrix": table(PAIRS, [[1, 0, 0], [0, 0.9, 0], [0, 0, 1]])}},
        3,
        "age=15-19: the row of 'matrix' sums to 0.9",
    ),
    (
        {
            "mixing": {"model": "nold", "assortative": 1, "balancing": {"method": "ipf"}},
            "parameters": {"partners": table(["sex", "age"], [[1, 2, 3], [3, 2, 1]])},
        },
        3,
        "'ipf' has no solution: no rescaling gives sex=",
    ),
]

WARNED = [
    (change(start=11), 7, "no effect: it is outside the time span, 0 to 10"),
    (change(start=-5, end=0), 7, "outside the time span"),
    (dose(start=-1, coverage=0.5), 7, "outside the time span"),
    (change(where={"age": "50+"}), 7, "it selects nobody"),
    (change(where={"age": "15-19"}) | dimension("age", shares=[0.5, 0, 0.5]), 7, "it selects nobody"),
    (dose(at_age=15, start=1, end=2) | dimension("age", ageing="cohort"), 7, "no cohort moves up"),
    (change(parameter="idle") | {"parameters": {"idle": 1}}, 7, "nothing in the run uses the parameter 'idle'"),
    ({"parameters": {"idle": 1}}, 2, "the parameter 'idle' is not used"),
    ({"parameters": {"beta": 0.1}}, 4, "not above 1, so nobody is ever infected"),
    ({"parameters": {"beta": 1.5}}, 4, "above 1, so it is taken as an effective rate"),
    ({"parameters": {"partners": table("sex", [40, 8])}}, 3, "by more than a factor of two"),
    ({"mixing": {"assortative": 0.5}}, 3, "'assortative' is not used"),
    (dimension("sex", shares=[0.5, 0.49]), 1, "sum to 0.99, and are rescaled"),
    (prefer(matrix=table(PAIRS, [[0.33] * 3] * 3)), 3, "sum to 0.99 for sex=male, age=10-14, and are rescaled"),
]

TYPED = [
    ("title = “Mine”;", "curly quote"),
    ('title = "Mine”;', "curly quote"),
    ("title = 'Mine';", "double quotes"),
    ("title = 0,5;", "decimal comma"),
    ("title = [0,6, 0,4];", "decimal commas"),
    ('extends = ["a" "b"];', "no comma"),
    ("/* never closed", "comment is never closed"),
    ('title = "never closed;\nextends = "a";', "string is never closed"),
    ("title = Mine;", "go in quotes"),
    ("title = 2 months;", 'write "2 months"'),
    ("title = 25%;", "as a fraction, 0.25"),
    ("title = 1 / 2;", "goes in quotes"),
    ("title = .;", "not a number"),
    ("title = 1e999;", "not a finite number"),
    ("title = { a = 1;", "never closed"),
    ("title = [1, 2;", "never closed"),
    ("};", "closes nothing"),
    ("title 3;", "expected '='"),
    ("title = [1 2];", "a comma"),
    ("time = { end = 1; };", "set twice, here and in line 5"),
    ('@include "."', "use extends"),
    ('extends = "C:\\temp\\base.cfg";', "backslash"),
    ('extends = ".";', "a folder"),
    ('extends = "scenario.cfg";', "cycle"),
    ("größe = 1;", "only the letters"),
    ('title = "a\\x00b";', "not a character"),
]

SHEETS = [
    ("sex,value\nmale,1", 1, "the row for sex=female is missing"),
    ("sex,value\nmale,1\nfemal,1", 3, "did you mean 'female'?"),
    ("sex,value\nmale,1\nfemale,2\nMale,3", 4, "the row for sex=male is repeated from line 2"),
    ("sexx,value\nmale,1\nfemale,2", 3, "is the column 'sexx' meant to be 'sex'?"),
    ("sex,value\nmale,\nfemale,2", 2, "the value for sex=male is empty"),
    ("sex,value\n\nmale,1\nfemale,NA", 4, "the value for sex=female is NA"),
    ("sex,value\nmale,1\nfemale,-2", 3, "is -2 for sex=female"),
    ("sex,value\nmale,1\nfemale,3-5", 3, "not a number"),
    ("sex,value\nmale,1,5\nfemale,2", 2, "more cells than the header"),
    ("sex;value\nmale;1.234\nfemale;2", 2, "ambiguous: it could be 1.234 or 1234"),
    ("sex\tvalue\nmale\t1,234\nfemale\t2", 2, "ambiguous"),
    ("sex,valeu\nmale,1\nfemale,2", 1, "did you mean 'valeu'?"),
    ("sex,value,value\nmale,1,2\nfemale,2,3", 1, "appears twice"),
    ('sex,value\n"male,1\nfemale,2', 2, "never closed"),
    ("age,value\nOct-14,1\n15-19,1\n20-29,1", 2, "a spreadsheet turned into a date"),
    ("age,value\n10-19,1\n20-29,1", 2, "not one of the model's bands"),
    ("", 1, "holds no table"),
    (b"PK\x03\x04", 1, "spreadsheet"),
    (b"sex,value\n\0", 2, "not text"),
    ("sex,value,é,è\nmale,1\n".encode() + b"f\xe9male,2", 3, "another encoding"),
]


def assert_message(messages, place, cause):
    assert any(line.startswith(place) and cause in line for line in messages.splitlines()), messages


@pytest.mark.parametrize(("wrong", "line", "cause"), REFUSED, ids=[case[2] for case in REFUSED])
def test_refused_settings(wrong, line, cause):
    assert_message(refusal("run", scenario(merged(BASE, wrong))), f"scenario.cfg:{line}: error: ", cause)
    assert os.listdir() == ["scenario.cfg"]


@pytest.mark.parametrize(("odd", "line", "cause"), WARNED, ids=[case[2] for case in WARNED])
def test_warnings(odd, line, cause):
    for command in "check", "run":
        assert_message(stimix(command, scenario(merged(BASE, odd))).stderr, f"scenario.cfg:{line}: warning: ", cause)


def test_the_base_has_no_warning():
    assert stimix("check", scenario(BASE)).stderr == ""


@pytest.mark.parametrize(("text", "cause"), TYPED)
def test_refused_typing(text, cause):
    messages = refusal("check", write("scenario.cfg", scenario(BASE).read_text() + text))
    assert_message(messages, "scenario.cfg:7: error: ", cause)
    assert "syntax error" not in messages


def with_sheet(text):
    write("rates.csv", text)
    return scenario(merged(BASE, {"parameters": {"gamma": {"csv": "rates.csv"}}}))


@pytest.mark.parametrize(("text", "line", "cause"), SHEETS)
def test_refused_tables(text, line, cause):
    assert_message(refusal("check", with_sheet(text)), f"rates.csv:{line}: error: ", cause)


def test_rows_for_other_levels_are_warned_of():
    messages = stimix("check", with_sheet("age,value\n5-9,1\n10-14,1\n15-19,1\n20-29,1\n30+,1")).stderr
    assert_message(messages, "rates.csv:2: warning: ", "2 rows are ignored")


def test_all_errors_come_at_once_with_a_caret():
    wrong = merged(merged(BASE, flow("infection", to="J")), {"mixing": {"modl": 1}, "parameters": {"gamma": -1}})
    messages = refusal("check", scenario(wrong))
    assert all(f"scenario.cfg:{line}: error" in messages for line in (2, 3, 4)) and messages.count("error:") == 3
    messages = refusal("check", write("scenario.cfg", "title = 0,5;\ntime = { end = x; step = 5%; };"))
    assert (
        messages.count("error:") == 3
        and "    2 | time = { end = x; step = 5%; };\n      |                ^" in messages
    )


def test_an_error_names_the_file_that_it_is_in():
    scenario(merged(BASE, {"parameters": {"gamma": -1}}), "models/base.cfg")
    assert refusal("check", scenario({"extends": "models/base.cfg"})).startswith("models/base.cfg:2: error:")


@pytest.mark.parametrize("command", ["table", "compare", "report"])
def test_results_that_are_truncated_foreign_or_newer(command):
    run(sis())
    whole = open("out.h5", "rb").read()
    for length in 0, 5, 100, len(whole) // 2, len(whole) - 1:
        assert "truncated" in refusal(command, write("cut.h5", whole[:length]))
    with h5py.File("foreign.h5", "w") as file:
        file["prevalence"] = [1.0]
    assert "not a stimix results file" in refusal(command, "foreign.h5")
    with h5py.File(write("holed.h5", whole), "r+") as file:
        del file["time"]
    assert "damaged" in refusal(command, "holed.h5")
    with h5py.File("out.h5", "r+") as file:
        file.attrs["format_version"] = 2
    assert "format version 2, newer" in refusal(command, "out.h5")


def test_an_output_that_is_an_input():
    source = with_sheet("value\n1")
    os.link("rates.csv", "alias.h5")
    for path in source, "./rates.csv", "alias.h5":
        assert "is the input" in refusal("run", source, "-o", path)
    assert open("rates.csv").read() == "value\n1"


LIMITS = [
    (dimension("many", levels=[f"l{i}" for i in range(1700)]), "10200 strata, past the limit of 10000"),
    ({"population": {"dimensions": {f"d{i}": {"levels": ["a"]} for i in range(15)}}}, "limit of 16"),
    (dimension("age", step=1e-9), "limit of 10000000 states"),
    (dimension("age", step=5e-6), "16000000 states, past the limit"),
    (dimension("age", step=1e-5) | dose(at_entry=True), "'x' would have 16000000 states, past the limit"),
    ({"time": {"step": 1e-300}}, "the limit is 1000000"),
    ({"time": {"end": 1e300}}, "the limit is"),
    (
        dimension("many", levels=[f"l{i}" for i in range(200)])
        | {"time": {"end": 1e6}, "arms": {f"a{i}": {} for i in range(60)}},
        "too much for",
    ),
    ({"parameters": {f"p{i}": 1 for i in range(5000)}}, "limit of 5000"),
    ({"parameters": {f"p{i}": f"p{i + 1}" if i < 600 else 1 for i in range(601)}}, "limit of 500;"),
    ({"parameters": {"gamma": "(" * 100000 + "1"}}, "limit of 64"),
    ({"parameters": {"gamma": "-" * 100000 + "1"}}, "limit of 64"),
]


@pytest.mark.parametrize(("large", "cause"), LIMITS, ids=[case[1] for case in LIMITS])
def test_limits(large, cause):
    assert cause in refusal("run", scenario(merged(BASE, large)))


def test_limits_on_files_and_their_nesting():
    assert "limit of 64" in refusal("check", write("deep.cfg", "title = " + "(" * 100000))
    assert "limit of 64" in refusal("check", write("deep.cfg", "a = {" * 100000))
    scenario(BASE, "0.cfg")
    for i in range(1, 66):
        scenario({"extends": [f"{i - 1}.cfg"] * 2}, f"{i}.cfg")
    assert "limit of 64" in refusal("check", "65.cfg") and "valid" in stimix("check", "64.cfg").stdout
    source = with_sheet("")
    os.truncate("rates.csv", (256 << 20) + 1)
    assert "limit of 256 MB" in refusal("check", source)
    os.truncate(source, (16 << 20) + 1)
    assert "limit of 16 MB" in refusal("check", source)


def test_a_scenario_in_which_no_value_compiles_is_refused():
    misspelt = {"population": {"siz": 1000}, "mixing": {"partner_rat": 2}, "infection": {}}
    assert "did you mean 'size'" in refusal("check", scenario(misspelt))
