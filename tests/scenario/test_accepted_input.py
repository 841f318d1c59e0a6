"""Files as people save and type them give the numbers of the clean file."""

import os

import pytest
from harness import column, load, rows, run, scenario, sis, stimix, table, write

CLEAN = """title = "Café";
population = {
  size = { csv = "census.csv"; column = "people"; };
  exit_rate = 0.1;
  dimensions = { place = { levels = ["Zürich", "01"]; }; age = { bands = [15, 20, 60, 65]; }; };
};
mixing = { model = "nold"; assortative = 0.5; partner_rate = { by = "place"; values = [8.0, 4.5]; }; };
infections = { x = { compartments = ["S", "I"]; infected = "I"; flows = {
  infection = { from = "S"; to = "I"; source = "I"; transmission = { csv = "beta.csv"; }; };
  recovery = { from = "I"; to = "S"; rate = 1.0; };
}; }; };
interventions = { };
time = { end = 1.0; };
solver = { method = "bdf"; };
# the end
"""
CENSUS = """place,age,people
Zürich,15-19,1234567
Zürich,20-59,2500
Zürich,60-64,800.5
01,15-19,1000
01,20-59,20000
01,60-64,300
"""
BETA = "place,value\nZürich,0.78\n01,0.625\n"

ENCODINGS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian with no mark": lambda text: text.encode("utf-16-be"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no final newline": lambda text: text.rstrip("\n"),
}


def each_line(change):
    return lambda text: "".join(change(number, line) + "\n" for number, line in enumerate(text.splitlines()))


SHEETS = ENCODINGS | {
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs": lambda text: text.replace(",", "\t"),
    "quotes": each_line(lambda _, line: '"' + line.replace(",", '","') + '"'),
    "padding": each_line(lambda _, line: "  " + line.replace(",", " ,\u00a0") + "\t"),
    "blank rows": lambda text: "\n" + text.replace("\n", "\n\n,,\n"),
    "a title": lambda text: "Value of people, by place\n\n" + text,
    "comments": lambda text: '# place, value, people, count, n, "and more\n#\n' + text,
    "row names from R": each_line(lambda number, line: f'"{number or ""}",{line}'),
    "columns in another order": each_line(lambda _, line: ",".join(line.split(",")[::-1])),
    "rows in another order": lambda text: "\n".join(text.splitlines()[:1] + text.splitlines()[:0:-1]),
    "capitals": str.upper,
    "empty columns": each_line(lambda _, line: line + ",,"),
}
CELLS = [
    ("1234567", '"1,234,567"'),
    ("2500", '"2,500"'),
    ("2500", "2 500"),
    ("20000", "2E+04"),
    ("0.78", "78%"),
    ("0.625", "62.5 %"),
    ("15-19", "15–19"),
    ("15-19", "15 to 19"),
    ("15-19", "15 - 19 years"),
    ("15-19", '"[15,20)"'),
    ("60-64", "60+"),
]
TYPING = [
    ("[8.0, 4.5]", "[8, 4.5]"),
    ("[8.0, 4.5]", "(8, 4.5, )"),
    ("65]", "65,]"),
    (" = ", ": "),
    (";\n", "\n"),
    ('"nold"', '"NOLD"'),
    ('"bdf"', '"BDF"'),
    ('"01"', "01"),
    ("rate = 1.0", 'rate = "1 / 12 Months"'),
    ("rate = 1.0", "rate = 1L"),
    ("rate = 1.0", 'rate = "1 / 365.25 days"'),
    ('infected = "I"', 'infected = ["I"]'),
    ("0.1;", "/* a\ncomment */ .1; // another"),
    ("  ", "\u00a0\t"),
]


def numbers(text=CLEAN, census=CENSUS, beta=BETA, folder="."):
    write(f"{folder}/census.csv", census)
    write(f"{folder}/beta.csv", beta)
    results = run(write(f"{folder}/model.cfg", text))
    return results["people"].tolist(), list(results["place"])


@pytest.fixture
def clean():
    result = numbers()
    assert load("out.h5")["population"][0, 0].ravel().tolist() == [1234567, 2500, 800.5, 1000, 20000, 300]
    return result


@pytest.mark.parametrize("form", ENCODINGS)
def test_saved_scenarios(form, clean):
    assert numbers(ENCODINGS[form](CLEAN)) == clean


@pytest.mark.parametrize(("old", "new"), TYPING)
def test_typed_scenarios(old, new, clean):
    assert old in CLEAN and numbers(CLEAN.replace(old, new)) == clean


@pytest.mark.parametrize("form", SHEETS)
def test_saved_tables(form, clean):
    assert numbers(census=SHEETS[form](CENSUS), beta=SHEETS[form](BETA)) == clean


@pytest.mark.parametrize(("old", "new"), CELLS)
def test_typed_cells(old, new, clean):
    assert old in CENSUS + BETA and numbers(census=CENSUS.replace(old, new), beta=BETA.replace(old, new)) == clean


@pytest.mark.parametrize("form", SHEETS)
def test_saved_targets_and_draws(form):
    write("data.csv", SHEETS[form]("place,count,n\nZürich,30,100.5\n01,30,99.5\n"))
    write("draws.csv", SHEETS[form]("beta,gamma\n0.5,0.9\n0.25,1.9\n1,0.4\n"))
    source = scenario(
        sis(
            population={"dimensions": {"place": {"levels": ["Zürich", "01"]}}},
            fit={
                "vary": {"beta": {"min": 0, "max": 1}},
                "targets": {"t": {"measure": "prevalence", "csv": "data.csv", "likelihood": "binomial"}},
            },
            sweep={"method": "table", "csv": "draws.csv", "outputs": {"r0": {"measure": "r0"}}},
        )
    )
    assert column(rows("fit", source), "estimate")[0] == pytest.approx(0.25 / 0.7)
    assert column(rows("sweep", source), "median") == pytest.approx(4)


def test_paths_with_spaces_and_accents_in_any_locale(clean, monkeypatch):
    monkeypatch.setenv("LC_ALL", "de_DE.UTF-8")
    assert numbers(folder="mes modèles") == clean


def test_a_header_may_have_spaces_for_underscores():
    write("rates.csv", "Partner Rate\n16\n")
    assert run(sis(parameters={"partners": {"csv": "rates.csv", "column": "partner_rate"}}))["r0"] == pytest.approx(4)


def test_integers_of_any_size():
    write("scenario.cfg", scenario(sis()).read_text().replace("1000.0", "8000000000"))
    assert run("scenario.cfg")["population"] == pytest.approx(8e9)


def test_levels_are_text_in_any_letter_case():
    write("rates.csv", "code,value\n1,8\n01,16\nÉ,12\n")
    settings = sis(
        population={"dimensions": {"code": {"levels": ["01", "1", "é"]}}},
        parameters={"partners": {"csv": "rates.csv"}},
        mixing={"model": "nold", "assortative": 1},
        interventions={"a": {"parameter": "gamma", "add": 0, "where": {"code": "É"}}},
    )
    results = run(settings)
    assert results["prevalence"][0, 0, 0] == pytest.approx([0.75, 0.5, 2 / 3])
    assert results["reached"][0, 0] == pytest.approx([0, 0, 1000 / 3])


def test_text_stays_text():
    labels = ['=SUM(A1) <b>&"%s%n', "-2\n中文\x1b[31m", "@a,b\\", "+x"]
    title = '</script>"%s\n\x1b]0;x\x07'
    source = scenario(
        sis(
            title=title,
            population={"dimensions": {"g": {"levels": labels}}},
            parameters={"beta": table("g", [0.5] * 4)},
        )
    )
    printed = stimix("run", source, "-o", "out.h5").stdout + stimix("table", "out.h5", "--by", "g").stdout
    assert "\x1b" not in printed and '</script>"%s\\n\\x1b' in printed and "-2\\n中文" in printed
    assert list(load("out.h5")["g"]) == labels
    assert [row["g"] for row in rows("table", "out.h5", "--by", "g", "--time", 0)] == ["'" + label for label in labels]
    resolved = stimix("check", source, "--resolved").stdout
    assert "\x1b" not in resolved and list(run(write("again.cfg", resolved))["g"]) == labels
    assert "\x1b" not in stimix("check", source, "--set", "beta=\x1b[2J", status=2).stderr


def test_a_scenario_from_a_pipe():
    assert "is valid" in stimix("check", "/dev/stdin", input=scenario(sis()).read_text()).stdout
    assert os.listdir() == ["scenario.cfg"]
