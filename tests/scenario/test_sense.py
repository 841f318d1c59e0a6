"""Slips that are legal get a warning, and their clean twins get none."""

from pathlib import Path

import h5py
import pytest
from harness import ROOT, SCENARIOS, column, merged, refusal, rows, scenario, sis, stimix, table, write

CALENDAR = sis(time={"start": 2015, "end": 2025})
COHORTS = merged(CALENDAR, {
    "population": {"exit_rate": 0, "dimensions": {"age": {"bands": [10, 20, 30], "step": 1, "ageing": "cohort"}}},
    "vaccines": {"shot": {"efficacy": {"x": 0.8}}, "other": {"efficacy": {"x": 0.9}}}})


def rate(text, **parameters):
    return sis(parameters={"gamma": text, **parameters})


def change(**settings):
    return merged(CALENDAR, {"interventions": {"condoms": {"parameter": "beta", "multiply": 0.8, **settings}}})


def series(times, **settings):
    return change(coverage={"times": times, "values": [0, 0.4, 0.8], **settings})


def doses(**programmes):
    return merged(COHORTS, {"interventions": {name: {"vaccine": "shot"} | each for name, each in programmes.items()}})


def dimension(name, *levels):
    return sis(population={"dimensions": {name: {"levels": levels}}})


def flow(**settings):
    return sis(infections={"x": {"flows": {"extra": settings}}})


def two_dimensions(shares):
    given_risk = {"levels": ["u", "v"], "shares": table(["risk", "place"], [[0.9, 0.1], [0.1, 0.9]])}
    return sis(population={"dimensions": {"risk": {"levels": ["a", "b"], "shares": shares}, "place": given_risk}})


BOOSTER = {"start": 2020, "where": {"age": "20-29"}}
UNSEEDED = merged(CALENDAR, {"infections": {"x": {"initial": {"I": 0}}}})
SLIPS = [
    (rate("1 / (6-12 months)"), '"6-12 months" looks like a range'),
    (rate("1 / d", d="6 - 12 months"), "looks like a range"),
    (rate("6 months"), '"1 / 6 months"'),
    (rate("p * d", p=0.9, d="3 weeks"), '"1 / 3 weeks"'),
    (rate("1 / d", d="1 / 6 months"), "length of time"),
    (merged(rate("1 / 6 months"), {"interventions": {"care": {"parameter": "gamma", "set": "3 months"}}}), "3 months"),
    (merged(COHORTS, {"vaccines": {"shot": {"waning": "10 years"}}}), '"1 / 10 years"'),
    (sis(population={"exit_rate": "2 years"}), '"1 / 2 years"'),
    (change(start=2016, ramp="1 / 6 months"), "where a length of time should stand"),
    (flow(**{"from": "I", "to": "I", "rate": "0.001 * flow(recovery)"}), "write 'people'"),
    (change(start="18 months"), "do not count from time.start"),
    (change(start=5), "write 2020"),
    (series([0, 5, 10]), "miss the run"),
    (series([0, 1826, 3652]), "miss the run"),
    (series([201501, 202001, 202401], interpolate="linear"), "times are in years"),
    (dimension("Gender", "female", "male"), "name it 'sex'"),
    (dimension("group", "Women", "Men"), "name it 'sex'"),
    (dimension("age_group", "young", "old"), "no ageing"),
    (dimension("band", "15-19", "20-24"), "bands = [15, 20, 25]"),
    (doses(school={"at_age": 12, "coverage": 0.8, "start": 2008}), "'school' starts in 2008, before the run"),
    (doses(catch_up={"coverage": 0.75, "start": 2013, "end": 2017}), "'catch_up' starts in 2013, before the run"),
    (doses(school={"at_age": 12, "coverage": {"times": [2008, 2018], "values": [0.5, 0.8]}}), "before the run"),
    (doses(one_day={"start": 2014}), "'one_day' has no effect"),
    (doses(first={"start": 2016}, top_up=BOOSTER), "'top_up' selects are already vaccinated"),
    (doses(first={"start": 2016}, top_up=BOOSTER | {"vaccine": "other"}), "'top_up' selects are already vaccinated"),
    (doses(school={"at_age": 12, "start": 2015}, top_up={"at_age": 17, "start": 2020}), "'top_up' selects are already"),
    (doses(top_up=BOOSTER | {"eligible": "protected"}), "'top_up' gives no dose"),
    (doses(catch_up={"start": 2016, "where": {"age": [12, 17]}}), '"12-17"'),
    (two_dimensions(table(["place", "risk"], [[0.9, 0.1], [0.1, 0.9]])), "add up to 1.64 times 'size'"),
    (UNSEEDED, "nobody is ever infected"),
    (change(when="sum(I) / sum(N) > 5"), "'condoms' never starts"),
]
CLEAN = [
    rate("1 / (1 year - 2 months)"), rate("-log(1 - p) / 6 months", p=0.6), rate("2 * (1 - 3 months * r)", r=1),
    rate("a * b * 6 months", a=2, b=1.5), rate("1 + 0.01 * t"), rate("1 year / (6 months)^2 / 2"),
    change(start=2010), change(start=0), change(start="2015 + 18 months"), change(when="sum(I) / sum(N) > 0.05"),
    series([2000, 2020, 2040]), series([2000, 2030, 2040], interpolate="linear"),
    dimension("Sex", "female", "male"), dimension("partners", "0-1", "2-4", "5+"), dimension("stage", "a", "b"),
    merged(dimension("gender", "female", "male"), {"mixing": {"same_sex": True}}),
    two_dimensions([0.9, 0.1]),
    doses(school={"at_age": 12}), doses(off={"at_age": 12, "coverage": 0}),
    merged(doses(school={"at_age": 12, "start": 2008}), {"time": {"warm_up": 7}}),
    doses(first={"start": 2016, "coverage": 0.9}, top_up=BOOSTER),
    doses(first={"start": 2016}, top_up=BOOSTER | {"eligible": "protected"}),
    doses(first={"start": 2016}, catch_up={"start": 2020}),
    doses(school={"at_age": 12, "start": 2015}, catch_up={"at_age": 17, "start": 2019}),
    doses(catch_up={"start": 2016, "where": {"age": [12, 13]}}),
    merged(UNSEEDED, {"interventions": {"seed": {"from": "S", "to": "I", "coverage": 0.01, "start": 2016}}}),
    flow(**{"from": "S", "to": "I", "rate": 0.1, "infects": False}),
    flow(**{"from": "I", "to": "I", "rate": "0.5 * flow(recovery) / N"}),
]


@pytest.mark.parametrize("settings, cause", SLIPS, ids=[cause for _, cause in SLIPS])
def test_a_slip_is_warned_of_and_stored(settings, cause):
    (warning,) = stimix("run", scenario(settings), "-o", "out.h5").stderr.splitlines()
    assert warning.startswith("scenario.cfg:") and ": warning: " in warning and cause in warning
    with h5py.File("out.h5") as file:
        assert list(file.attrs["warnings"]) == [warning.split(": warning: ")[1]]
    strict = stimix("run", "scenario.cfg", "-o", "strict.h5", "--strict", status=2)
    assert cause in strict.stderr and strict.stdout == "" and not Path("strict.h5").exists()


@pytest.mark.parametrize("settings", CLEAN)
def test_what_is_meant_stays_quiet(settings):
    assert stimix("run", scenario(settings), "-o", "out.h5", "--strict").stderr == ""


def test_a_range_in_a_cell_or_in_words():
    write("d.csv", "sex,value\nfemale,6-12 months\nmale,6 months\n")
    settings = merged(dimension("sex", "female", "male"), {"parameters": {"gamma": "1 / d", "d": {"csv": "d.csv"}}})
    assert 'd.csv:2: warning: "6-12 months"' in stimix("check", scenario(settings)).stderr
    for text in "6 to 12 months", "6\u201312 months":
        assert "looks like a range" in refusal("check", scenario(rate(text)))


def test_a_note_is_no_warning():
    done = stimix("check", scenario(flow(**{"from": "S", "to": "I", "rate": 0.1})), "--strict")
    assert "note: the flow 'extra' infects people, but incidence leaves it out" in done.stderr
    assert "is valid." in done.stdout
    held = doses(school={"at_age": 12})
    notes = stimix("equilibrium", scenario(held), "--csv", "--strict").stderr
    assert "note: interventions are left out" in notes and "note: under cohort ageing" in notes


def test_balancing_that_is_meant():
    uneven = merged(dimension("sex", "female", "male"), {"parameters": {"partners": table("sex", [3, 27])}})
    for beyond, warned in (2.9, True), (3.1, False):
        settings = merged(uneven, {"mixing": {"balancing": {"warn_beyond": beyond}}})
        assert ("balancing moves" in stimix("check", scenario(settings)).stderr) == warned
    assert "above 1" in refusal("check", "scenario.cfg", "--set", "mixing.balancing.warn_beyond=1")


SHIPPED = [path for folder in (SCENARIOS, ROOT / "src/cli/templates") for path in sorted(folder.rglob("*.cfg"))
           if "population" in path.read_text() or "extends" in path.read_text()]


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_no_shipped_scenario_gets_a_warning(path):
    stimix("check", path, "--strict")


def fitted(data, likelihood="binomial", base=CALENDAR, **target):
    write("data.csv", data)
    dimensions = {"sex": {"levels": ["female", "male"]}, "age": {"bands": [15, 20, 25, 30]}}
    targets = {"survey": {"measure": "prevalence", "csv": "data.csv", "likelihood": likelihood, **target}}
    return scenario(merged(base, {"population": {"dimensions": dimensions},
                                  "fit": {"vary": {"beta": {"min": 0.3, "max": 1}}, "targets": targets}}))


ROWS = "age,count,n\n15-19,200,1000\n20-24,300,1000\n"


def test_target_rows_that_count_twice():
    assert "overlap" in refusal("check", fitted(ROWS + "15-24,500,2000\n"), "--strict")
    assert "is a total" in refusal("check", fitted(ROWS + "All ages,500,2000\n"), "--strict")
    assert "is repeated" in refusal("check", fitted(ROWS + "15 to 19,200,1000\n"))
    stimix("check", fitted("time,age,count,n\n2016,15-19,200,1000\n2017,15-24,500,2000\n"), "--strict")


def test_a_percentage_as_a_prevalence():
    assert "write 0.031 or 3.1%" in refusal("check", fitted("value,sd\n3.1,0.4\n", "normal"), "--strict")
    stimix("check", fitted("value,sd\n3.1,0.4\n", "normal", reporting=100), "--strict")


def test_a_target_with_no_time_leaves_the_interventions_out():
    assert "leaves the interventions out" in refusal("check", fitted(ROWS, base=change()), "--strict")
    stimix("check", fitted(ROWS, base=change(start=2016)), "--strict")


@pytest.mark.parametrize("extra", ["25-29,NA,NA\n", "25-29,,1000\n"])
def test_gaps_in_a_target_are_left_out_with_a_note(extra):
    clean = stimix("fit", fitted(ROWS), "--csv").stdout
    done = stimix("fit", fitted(ROWS + extra), "--csv", "--strict")
    assert done.stdout == clean and "data.csv:4: note: this row is left out" in done.stderr


def test_dates_and_other_words_for_the_sexes_in_a_target():
    clean = stimix("fit", fitted("time,sex,count,n\n2020.5,female,200,1000\n"), "--csv").stdout
    assert stimix("fit", fitted("time,sex,count,n\n2020-07-02,Women,200,1000\n"), "--csv", "--strict").stdout == clean


@pytest.mark.parametrize("own, people", [
    ({"care": {"parameter": "gamma", "multiply": 1.5, "coverage": 0.3, "start": 2016}}, 300),
    ({"condoms": {"coverage": 0.7}}, 200),
    ({"condoms": {"coverage": 0.4}}, -100),
])
def test_people_reached_beyond_the_baseline(own, people):
    arms = {"more": {"title": "Doing more", "interventions": own}}
    stimix("run", scenario(merged(change(coverage=0.5), {"arms": arms})), "-o", "out.h5")
    (row,) = rows("compare", "out.h5", "--time", 2017)
    prevented = 1000 * (float(row["reference"]) - float(row["value"]))
    assert float(row["reached_per_case"]) == pytest.approx(people / prevented, rel=1e-6)
    with h5py.File("out.h5") as file:
        assert list(file["arm"].attrs["titles"]) == ["baseline", "Doing more"]


def test_parts_in_a_table():
    # R0 is 4 / 2.5, so 375 people are infected throughout.
    stimix("run", scenario(flow(**{"from": "I", "to": "S", "rate": 0.5})), "-o", "out.h5")
    for measure, parts, value in (("cumulative_flow", "x.recovery", 3750 * 1.9), ("people", "x.I", 375),
                                  ("cumulative_flow", "x.recovery+x.extra", 3750 * 2.4), ("people", "x.S+x.I", 1000)):
        found = column(rows("table", "out.h5", "--measure", measure, "--time", 10, "--infection", parts), "value")
        assert list(found) == [pytest.approx(value, rel=1e-6)]
    for measure, parts, cause in (("people", "x.I+x.I", "twice"), ("cumulative_flow", "x.recover", "'x.recovery'"),
                                  ("prevalence", "x.I", "--measure people")):
        assert cause in refusal("table", "out.h5", "--measure", measure, "--infection", parts)


def test_init_with_an_unknown_name():
    assert "sis, hpv, mixing" in refusal("init", "chlamydia") and not Path("chlamydia").exists()


def test_a_shared_base_that_undoes_an_earlier_file():
    base = scenario(sis())
    write("fitted.cfg", f'extends = "{base}"; parameters = {{ beta = 0.7; }};')
    write("policy.cfg", f'extends = "{base}"; title = "Policy";')
    write("both.cfg", 'extends = ["fitted.cfg", "policy.cfg"];')
    assert "fitted.cfg:1: warning: this 'beta' is lost" in stimix("check", "both.cfg").stderr
    write("both.cfg", 'extends = ["policy.cfg", "fitted.cfg"];')
    assert not stimix("check", "both.cfg").stderr
