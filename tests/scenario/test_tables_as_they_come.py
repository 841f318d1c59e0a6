"""Dates, censuses and matrices in the forms that people have them give the numbers of the tidy form."""

import h5py
import numpy as np
import pytest
from harness import column, load, refusal, rows, run, scenario, sis, stimix, table, write

FIRST_OF_MARCH = 2021 + (31 + 28) / 365


def timed(**intervention):
    change = {"parameter": "beta", "multiply": 0.8, **intervention}
    return sis(time={"start": 2015, "end": 2025}, interventions={"condoms": change})


def start_of(settings):
    done = stimix("run", scenario(settings), "-o", "out.h5")
    with h5py.File("out.h5") as file:
        return file["time"].attrs["intervention_starts"][0], done.stderr


@pytest.mark.parametrize("text, year", [
    *((text, FIRST_OF_MARCH) for text in (
        "2021-03-01", "2021-3-1", "2021/03/01", "2021/3/1", "2021.03.01", "2021-03", "1 March 2021", "March 2021",
        "Mar 1, 2021", "01-Mar-2021", "2021-03-01 00:00:00", "2021-03-01T00:00:00Z")),
    ("2020-03-01", 2020 + 60 / 366), ("2021-Q3", 2021 + 181 / 365), ("2021-12-31 12:00", 2021 + 364.5 / 365),
    ("2021-03-01 + 6 months", FIRST_OF_MARCH + 0.5), ("2030 - 10", 2020), ("2021 - 6 months", 2020.5),
])
def test_a_date_is_the_year_and_the_share_that_has_passed(text, year):
    assert start_of(timed(start=text)) == (pytest.approx(year, abs=1e-12), "")


@pytest.mark.parametrize("text, cause", [
    *((text, "could be swapped") for text in ("01/03/2021", "01-03-2021", "1/3/2021", "1.3.2021", "12/11/21")),
    ("2021-02-29", "no such day"), ("2021-13-01", "no such day"),
])
def test_a_doubtful_date_is_refused(text, cause):
    assert cause in refusal("check", scenario(timed(start=text)))


def test_a_month_that_could_be_a_subtraction_stays_one_and_is_warned_of():
    start, messages = start_of(timed(start="2030-10"))
    assert start == 2020 and "looks like a date" in messages


@pytest.mark.parametrize("text, rate", [("6/12/2", 0.25), ("1/2/2000", 0.00025)])
def test_a_division_stays_one(text, rate):
    assert column(rows("check", scenario(sis(parameters={"gamma": text}))), "r0") == pytest.approx(4 / (rate + 0.1))


def test_dates_in_series_columns_parameters_and_flags():
    exact = run(timed(coverage={"times": [2018, FIRST_OF_MARCH], "values": [0, 1]}))["prevalence"]
    write("dates.csv", "time,value\n2018-01-01,0\n2021-03-01,1\n")
    write("across.csv", "2018-01-01,2021-03-01\n0,1\n")
    named = timed(start="launch")
    named["parameters"]["launch"] = "2021-03-01"
    for settings in (timed(coverage={"times": ["2018-01-01", "2021/3/1"], "values": [0, 1]}), named,
                     timed(coverage={"csv": "across.csv"}), timed(coverage={"csv": "dates.csv"})):
        assert run(settings)["prevalence"] == pytest.approx(exact, rel=1e-6)
    assert column(rows("table", "out.h5", "--time", "2022-01-01"), "time") == [2022]
    for day, r0 in ("2021-02-28", 2), ("2021-03-02", 1.6):
        assert column(rows("equilibrium", "scenario.cfg", "--at", day), "r0") == pytest.approx(r0)
    assert "could be swapped" in refusal("equilibrium", "scenario.cfg", "--at", "01/03/2021")


PEOPLE = np.array([[1200, 1500, 1100], [1300, 1400, 1000]])
BANDS = ("15-24", "25-34", "35-44")


def census(width=10, sexes=("female", "male"), header="sex,age,value"):
    return header + "\n" + "".join(
        f"{sex},{age if width == 1 else f'{age}-{age + width - 1}'},{PEOPLE[s, (age - 15) // 10] * width // 10}\n"
        for s, sex in enumerate(sexes) for age in range(15, 45, width))


def counted(text, sex=None, **changes):
    write("census.csv", text)
    dimensions = {"sex": {"levels": ["female", "male"]} if sex is None else sex, "age": {"bands": [15, 25, 35, 45]}}
    return scenario(sis(**({"population": {"size": {"csv": "census.csv"}, "dimensions": dimensions}} | changes)))


WIDE = "age,Men,Women,Total\n" + "".join(f"{band},{m},{f},{m + f}\n" for band, f, m in zip(BANDS, *PEOPLE))
CENSUSES = {
    "finer": (census(5), "summed"),
    "single years": (census(1), "summed"),
    "totals": (census() + "female,Total,3800\nBoth sexes,15-24,2500\nmale,All ages,3700\nTotal,,7500\n", "4 rows"),
    "other ages": (census() + "female,<5,600\nmale,Under 5,630\nmale,45 and over,3700\n", "3 rows"),
    "women and men": (census(sexes=("Women", "Men")), "'Women' as 'female'"),
    "letters": (census(sexes=("F", "M")), "'M' as 'male'"),
    "wide": (WIDE, "'Total' is left out"),
    "wide with no corner": (WIDE[3:], "across the top"),
    "ages across": ("sex,15 to 24,25 to 34,35 to 44\nFemales,1200,1500,1100\nMales,1300,1400,1000\n", "as 'age'"),
    "other headings": (census(header="Gender,Age group,Population"), "'Age group' is read as 'age'"),
    "a footnote": (census() + "\nSource: the census\n", "footnote"),
}


@pytest.mark.parametrize("form", CENSUSES)
@pytest.mark.parametrize("sex", [None, {}], ids=["levels given", "levels from the census"])
def test_census_forms(form, sex):
    text, note = CENSUSES[form]
    messages = stimix("run", counted(text, sex), "-o", "out.h5", "--strict").stderr
    assert note in messages and all(": note: " in line for line in messages.splitlines())
    results = load("out.h5")
    order = [list(results["sex"]).index(name) for name in ("female", "male")]
    assert results["population"][0, 0][order] == pytest.approx(PEOPLE)


@pytest.mark.parametrize("text, cause", [
    (census(1).replace("female,17,120\n", ""), "the ages 17 is missing"),
    (census(1).replace("female,17,120", "femal.,17,120"), "'femal.' in line"),
    (census(5).replace("male,40-44,500\n", ""), "the ages 40-44 is missing"),
    (census(5).replace("female,20-24", "female,20-29"), "across its edge at 25"),
    (census(5).replace("female,15-19", "female,10-19"), "across its edge at 15"),
    (census(5) + "female,15-24,1200\n", "overlap"),
    (census(5) + "female,17,120\n", "overlap"),
    (census(5).replace("female,15-19,600", "female,15-19,-1"), "0 or more"),
])
def test_a_census_that_cannot_be_summed(text, cause):
    assert cause in refusal("check", counted(text))


def test_rates_are_never_summed():
    write("rates.csv", "age,value\n15-19,1\n20-24,1\n25-34,1\n35-44,1\n")
    assert "Only counts" in refusal("check", counted(census(), parameters={"gamma": {"csv": "rates.csv"}}))


def test_an_open_band_is_warned_of_in_counts_alone():
    assert "warning: '35+'" in stimix("check", counted(census().replace("35-44", "35+"))).stderr
    write("rates.csv", "age,value\n15-24,1\n25-34,1\n35+,1\n")
    assert stimix("check", counted(census(), parameters={"gamma": {"csv": "rates.csv"}})).stderr == ""


CHOICES = np.array([[0.7, 0.2, 0.1], [0.15, 0.55, 0.3], [0.05, 0.35, 0.6]])
LEVELS = ("low", "mid", "high")


def grid(corner, numbers=CHOICES, down=(0, 1, 2), across=(0, 1, 2)):
    lines = [[corner, *(LEVELS[j] for j in across)], *([LEVELS[i], *(numbers[i, j] for j in across)] for i in down)]
    return "".join(",".join(map(str, line)) + "\n" for line in lines)


def with_matrix(text):
    write("matrix.csv", text)
    return scenario(sis(population={"dimensions": {"activity": {"levels": LEVELS, "shares": [0.6, 0.3, 0.1]}}},
                        mixing={"model": "matrix", "matrix": {"csv": "matrix.csv"},
                                "partner_rate": table("activity", [2, 5, 12])}))


@pytest.mark.parametrize("text", [
    grid("activity"), grid('""'), grid(""), grid("chooser", down=(2, 0, 1), across=(1, 2, 0)),
    grid("partner_activity", CHOICES.T), grid("").replace(",", ";").replace(".", ",")])
def test_a_matrix_with_labels_down_and_across(text):
    for row in rows("mixing", with_matrix(text)):
        chooser, partner = LEVELS.index(row["activity"]), LEVELS.index(row["partner_activity"])
        assert float(row["choice"]) == pytest.approx(CHOICES[chooser, partner])


def test_a_matrix_needs_labels():
    assert "needs labels" in refusal("check", with_matrix("0.7,0.2,0.1\n0.15,0.55,0.3\n0.05,0.35,0.6\n"))


def sized_by(levels, text):
    write("sizes.csv", "class,value\n" + text)
    return sis(population={"size": {"csv": "sizes.csv"}, "dimensions": {"class": {"levels": levels}}})


def test_labels_that_a_spreadsheet_rewrote():
    assert run(sized_by(["1", "2"], "1.0,10\n2E+00,20\n"))["population"][0, 0] == pytest.approx([10, 20])
    assert run(sized_by(["1.1", "2"], "1.10,5\n1.1,10\n2,20\n"))["population"][0, 0] == pytest.approx([10, 20])
    assert "class=1 is missing" in refusal("check", scenario(sized_by(["1", "2"], "01,10\n2,20\n")))


def test_quotes_over_several_lines():
    def check(first, third, status):
        write("c.csv", f"time,value,source\n2016,0.1,{first}\n2018,0.5,audit\n2020,0.7,{third}\n")
        return stimix("check", scenario(timed(coverage={"csv": "c.csv"})), status=status).stderr

    assert "c.csv:2: error: a quote" in check('"pilot', '"national survey"', 2)
    assert "c.csv:2: warning: a quote" in check('"pilot', 'survey"', 0)
    assert check('"a pilot,\nin ""two"" towns"', '"national survey"', 0) == ""
