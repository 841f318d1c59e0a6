"""`stimix estimate` against Renton et al. 1995, Hsu Schmitz and Castillo-Chavez, and identities."""

import csv
import random
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from harness import ROOT, SCENARIOS, column, merged, refusal, rows, scenario, sis, stimix, table, write

FILES = {"tracing": "tracing/st_marys.cfg", "survey": "survey/students.cfg"}
TRACING, SURVEY = (("estimate", method, path) for method, path in FILES.items())
CLASSES, PAIRS = "tracing/classes.csv", "tracing/pairs.csv"
GROUPS, PARTNERS = "survey/groups.csv", "survey/partners.csv"
SEXES = ("male", "female")
FEW = ("--set", "uncertainty.draws=1")


@pytest.fixture(autouse=True)
def papers(in_own_folder):
    for method in FILES:
        shutil.copytree(ROOT / "configs" / method, method)


def edit(path, pattern, replacement):
    text, count = re.subn(pattern, replacement, Path(path).read_text(), flags=re.MULTILINE)
    assert count, pattern
    write(path, text)


def command_for(path):
    return TRACING if path.startswith("tracing") else SURVEY


def write_rows(path, header, body):
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header.split(), *body])


def read_rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def block(found, sex, name="estimate"):
    """One sex's matrix, with the chooser in the rows."""
    own = [row for row in found if row["sex"] == sex]
    return column(own, name).reshape(len({list(row.values())[1] for row in own}), -1)


def assert_near(found, expected, margin):
    np.testing.assert_allclose(found, expected, rtol=0, atol=margin)


def tracing_files(rates, cases, people, pairs, **settings):
    write_rows("classes.csv", "sex group partner_rate cases surveyed",
               [(sex, i, *numbers) for s, sex in enumerate(SEXES)
                for i, numbers in enumerate(zip(rates[s], cases[s], people[s]))])
    write_rows("pairs.csv", "male female count", [(*at, count) for at, count in np.ndenumerate(pairs)])
    base = {"classes": "classes.csv", "pairs": "pairs.csv", "transmission": {"male": 0.3, "female": 0.7},
            "recovery": {"male": 9, "female": 4}}
    return "estimate", "tracing", scenario({**base, **settings}, "own.cfg")


def survey_files(groups, partners, rate, **settings):
    """`groups` has size, sampled and active by sex and group. The last column of `partners` is the outside group."""
    write_rows("groups.csv", "sex group size sampled active",
               [(sex, i, *numbers) for s, sex in enumerate(SEXES) for i, numbers in enumerate(groups[s])])
    write_rows("partners.csv", "sex group partner_group count",
               [(sex, i, "away" if j == len(groups[1 - s]) else j, count) for s, sex in enumerate(SEXES)
                for (i, j), count in np.ndenumerate(partners[s])])
    base = {"groups": "groups.csv", "partners": "partners.csv", "outside": "away", "outside_partner_rate": rate}
    return "estimate", "survey", scenario({**base, **settings}, "own.cfg")


# Table 4, then each further column of Table A1.
@pytest.mark.parametrize("beta, pairs, men, women", [
    (0.6, (72, 11), [0.96, 0.04, 0.88, 0.12, 0.94, 0.06], [0.94, 0.05, 0.01, 0.91, 0.13, 0.02]),
    (1.2, (72, 11), [0.97, 0.03, 0.90, 0.10, 0.95, 0.05], [0.95, 0.05, 0.01, 0.70, 0.12, 0.01]),
    (0.3, (72, 11), [0.94, 0.06, 0.88, 0.12, 0.93, 0.07], [0.93, 0.05, 0.01, 1.23, 0.14, 0.02]),
    (0.6, (89, 4), [0.96, 0.04, 0.96, 0.04, 0.94, 0.06], [0.94, 0.05, 0.01, 0.91, 0.04, 0.02]),
    (0.6, (55, 18), [0.96, 0.04, 0.78, 0.22, 0.94, 0.06], [0.94, 0.04, 0.01, 0.91, 0.25, 0.02]),
])
def test_renton_tables(beta, pairs, men, women):
    edit(PAIRS, "2,1,72\n2,2,11", "2,1,%d\n2,2,%d" % pairs)
    found = rows(*TRACING, *FEW, "--set", f"transmission.male={beta}")
    assert list(found[0]) == ["sex", "group", "partner_group", "estimate", "lower", "upper", "proportionate"]
    assert column(found, "estimate").round(2).tolist() == men + women
    assert column(found, "proportionate").round(2).tolist() == [0.96, 0.04] * 3 + [0.94, 0.05, 0.01] * 2


def test_renton_intervals():
    found = rows(*TRACING)
    limits = np.array([column(found, "lower"), column(found, "upper")]).T
    # Table A2 where no count of 1 is involved. The margin is for the Monte Carlo error of both.
    assert_near(limits[[0, 2, 6, 7, 10]],
                [[0.9164, 0.9803], [0.8159, 0.9451], [0.8981, 0.9607], [0.0420, 0.0487], [0.0625, 0.2097]], 0.005)
    # A count of 1 is drawn as 0 more than a third of the time.
    assert limits[4, 1] == 1 and limits[5, 0] == 0


def test_renton_checks():
    done = stimix(*TRACING, *FEW)
    assert "k = 1.1397" in done.stdout
    assert re.search(r"alpha\n1 +12\.9\d+\n2 +11\.9\d+\n3 +12\.48\d+\n", done.stdout)
    assert re.search(r"row_sum\n1 +0\.9975\n2 +1\.0562\n", done.stdout)
    assert "classes.csv:5: warning: the class sex=male, activity=4 is left out" in done.stderr
    # The paper's second alpha, 10.5, is that of the fourth column of Table A1.
    edit(PAIRS, "2,1,72\n2,2,11", "2,1,89\n2,2,4")
    assert re.search(r"\n2 +10\.49\d+\n", stimix(*TRACING, *FEW).stdout)


@pytest.mark.parametrize("shape", [(1, 1), (2, 5), (12, 7)])
def test_tracing_gives_back_a_known_matrix(shape):
    generator = np.random.default_rng(1)
    formed = generator.uniform(1e3, 1e4, shape)
    people = [generator.integers(500, 5000, n) for n in shape]
    cases = [generator.integers(5, 50, n) for n in shape]
    rates = [formed.sum(1) / people[0], formed.sum(0) / people[1]]
    # Equation 8, with X = N.
    pairs = formed * (0.3 / 9 * cases[1] / people[1] + 0.7 / 4 * (cases[0] / people[0])[:, None])
    # The survey takes three times as large a share of the men.
    command = tracing_files(rates, cases, [3 * people[0], people[1]], np.round(1e11 * pairs),
                            uncertainty={"draws": 200})
    found = rows(*command)
    for sex, own in zip(SEXES, (formed, formed.T)):
        assert_near(block(found, sex), own / own.sum(1, keepdims=True), 1e-9)
    assert_near(block(found, "male", "proportionate")[0], formed.sum(0) / formed.sum(), 1e-9)
    assert (column(found, "lower") <= column(found, "estimate")).all()
    assert (column(found, "upper") >= column(found, "estimate")).all()


def test_draws_with_an_empty_row_are_dropped_and_counted():
    command = tracing_files([[1, 2], [1, 2]], [[90, 90]] * 2, [[50, 50]] * 2, np.array([[50, 50], [1, 1]]),
                            uncertainty={})
    done = stimix(*command)
    dropped = int(re.search(r"warning: (\d+) of 10000 draws were dropped for an empty row", done.stderr)[1])
    assert abs(dropped - 10000 * np.exp(-2)) < 4 * 34
    assert f"{dropped} were dropped" in done.stdout


def test_intervals_are_empty_when_every_draw_is_dropped():
    command = tracing_files([[1] * 40, [1]], [[9] * 40, [9]], [[9] * 40, [9]], np.ones((40, 1)),
                            uncertainty={"draws": 5})
    assert {row["lower"] + row["upper"] for row in rows(*command)} == {""}
    assert "nan" not in stimix(*command).stdout.lower()


@pytest.mark.parametrize("rate, women_rate, men, women", [
    (1.0, 1.592, [0.086, 0.062, 0.193, 0.055, 0.603], [0.146, 0.160, 0.081, 0.296, 0.318]),
    (1.5, 2.245, [0.057, 0.041, 0.129, 0.036, 0.736], [0.103, 0.114, 0.057, 0.210, 0.516]),
    (2.0, 2.897, [0.043, 0.031, 0.097, 0.027, 0.802], [0.080, 0.088, 0.044, 0.163, 0.625]),
    (2.5, 3.549, [0.034, 0.025, 0.077, 0.022, 0.841], [0.065, 0.072, 0.036, 0.133, 0.694]),
    (3.0, 4.202, [0.029, 0.021, 0.064, 0.018, 0.868], [0.055, 0.061, 0.031, 0.112, 0.741]),
    (3.5, 4.854, [0.025, 0.018, 0.055, 0.016, 0.887], [0.048, 0.053, 0.026, 0.097, 0.776]),
])
def test_hsu_schmitz_table_4(rate, women_rate, men, women):
    command = (*SURVEY, *FEW, "--set", f"outside_partner_rate={rate}")
    found = rows(*command)
    assert_near([block(found, sex)[-1] for sex in SEXES], [men, women], 0.001)
    # The paper's rates fit outside groups of whole people, so allow half a person in each, and its last digit.
    shown = float(re.search(r"female +other +1,795 +(\S+)", stimix(*command).stdout)[1])
    assert_near(shown, women_rate, women_rate * (0.5 / 2342 + 0.5 / 1795) + 0.0005)


def test_hsu_schmitz_sampled_rows_and_checks():
    found = rows(*SURVEY, *FEW)
    assert_near(block(found, "male")[3], [0.029, 0.114, 0.200, 0.314, 0.343], 0.0005)
    assert_near(block(found, "female")[0], [0.172, 0.103, 0.138, 0.103, 0.483], 0.0005)
    text = stimix(*SURVEY, *FEW).stdout
    assert "2341.9 men" in text and "1795.5 women" in text and text.count("lower bound 1\n") == 2
    assert re.search(rf"\n1 +1 +{1673 / 79 * 12:.1f} +{1278 / 68 * 5:.1f} ", text)
    homophily = float(re.search(r"\nmale +1 +1 .* (\S+)\n", text)[1])
    assert_near(homophily, 12 / 27 / block(found, "male", "proportionate")[0, 0], 1e-4)


@pytest.mark.parametrize("shape", [(1, 1), (3, 6), (11, 2)])
def test_survey_closes_the_network(shape):
    generator = np.random.default_rng(2)
    groups = [np.array([generator.integers(900, 1100, n), np.full(n, 80), generator.integers(20, 30, n)]).T
              for n in shape]
    partners = [np.hstack([generator.integers(1, 6, (n, m)), generator.integers(40, 60, (n, 1))])
                for n, m in (shape, shape[::-1])]
    found = rows(*survey_files(groups, partners, 40))
    active = [g[:, 0] * g[:, 2] / g[:, 1] for g in groups]
    offers = [active[s] * partners[s].sum(1) / groups[s][:, 2] for s in (0, 1)]
    # Equations 17 and 18, and then 26: both sexes form the same total.
    outside_men = active[0].sum() * ((partners[1].sum() + 1) / (partners[1][:, :-1].sum() + 1) - 1)
    total = offers[0].sum() + 40 * outside_men
    offers = [np.append(own, total - own.sum()) for own in offers]
    for s, sex in enumerate(SEXES):
        assert_near(block(found, sex).sum(1), 1, 1e-9)
        assert_near(block(found, sex, "proportionate")[0], offers[1 - s] / total, 1e-9)
        # Equations 19 and 22: each group is chosen as often as it chooses.
        np.testing.assert_allclose(offers[s] @ block(found, sex), offers[1 - s], rtol=1e-8)


@pytest.mark.parametrize("by_women, distance", [(30, "0.0%"), (10, "50.0%")])
def test_distance_from_b3(by_women, distance):
    command = survey_files([[(100, 50, 25)]] * 2, [np.array([[30, 30]]), np.array([[by_women, 30]])], 9)
    assert f"Distance from B3: {distance}" in stimix(*command).stdout


@pytest.mark.parametrize("scale", [10**3, 10**11])
def test_bootstrap_has_the_binomial_width(scale):
    counts = np.array([[3 * scale, 7 * scale]])
    found = rows(*survey_files([[(90 * scale, 20 * scale, 8 * scale)]] * 2, [counts] * 2, 2, uncertainty={}))
    width = column(found, "upper")[0] - column(found, "lower")[0]
    assert width == pytest.approx(2 * 1.96 * np.sqrt(0.3 * 0.7 / counts.sum()), rel=0.04)


def test_survey_intervals_are_shares_that_hold_the_estimate():
    done = stimix(*SURVEY, "--csv", "--set", "uncertainty.draws=2000")
    assert re.search(r"warning: \d+ of 2000 draws were dropped from the outside rows alone", done.stderr)
    for row in csv.DictReader(done.stdout.splitlines()):
        assert 0 <= float(row["lower"]) <= float(row["estimate"]) <= float(row["upper"]) <= 1


# With everyone sampled, the outside men number T+ (Y - X) / (X + 1).
@pytest.mark.parametrize("men, women, bound, why", [
    ((9, 10), (9, 1), 1, "an active man has less than one partner"),
    ((29, 30), (29, 30), 3, "the outside men have fewer partnerships than women report"),
    ((9, 1), (29, 3), 23, "the outside women have too few partners"),
])
def test_a_rate_below_its_bound_is_refused_with_the_bound(men, women, bound, why):
    command = survey_files([[(10, 10, 10)]] * 2, [np.array([men]), np.array([women])], bound - 0.001)
    assert re.search(f"own.cfg:4: error: .* at least {bound}, or {why}", refusal(*command))
    stimix(*command, "--set", f"outside_partner_rate={bound}")


def test_a_negative_share_is_shown_but_not_written():
    edit(PARTNERS, "^male,4,4,11", "male,4,4,21")
    assert "sex=female, year=4 than that group does" in stimix(*SURVEY, *FEW, "-o", "out.csv").stderr
    shown = block(rows(*SURVEY, *FEW), "male")[-1]
    assert shown[3] < 0 and shown.sum() == pytest.approx(1)
    assert_near(block(read_rows("out.csv"), "male", "value")[-1], shown.clip(0) / shown.clip(0).sum(), 1e-9)


def test_an_unsampled_group_joins_the_outside_group():
    groups = [[(100, 50, 20)], [(100, 50, 20), (70, 0, 0)]]
    command = survey_files(groups, [np.array([[10, 4, 11]]), np.array([[10, 15], [0, 0]])], 3)
    assert "group=1 is left out, because nobody in it was sampled" in stimix(*command).stderr
    found = rows(*command)
    assert found == rows(*survey_files([[(100, 50, 20)]] * 2, [np.array([[10, 15]])] * 2, 3))


def test_a_class_without_pairs_is_as_if_absent():
    edit(PAIRS, r"^(3,\d),\d+", r"\1,0")
    done = stimix(*TRACING, *FEW, "--csv")
    assert "activity=3 is left out, because it has no pairs" in done.stderr
    edit(PAIRS, r"^3,.*\n", "")
    edit(CLASSES, r"^male,3,.*\n", "")
    assert stimix(*TRACING, *FEW, "--csv").stdout == done.stdout


@pytest.mark.parametrize("method", FILES)
def test_only_the_data_and_the_seed_decide_the_bytes(method):
    command = ("estimate", method, FILES[method], "--csv", "--set", "uncertainty.draws=1100")
    expected = stimix(*command, "--threads", 1).stdout
    assert stimix(*command, "--threads", 3).stdout == expected
    assert stimix(*command, "--set", "uncertainty.seed=2").stdout != expected
    for path in Path(method).glob("*.csv"):
        header, *body = [line.upper().split(",")[::-1] for line in path.read_text().splitlines()]
        random.Random(1).shuffle(body)
        write(path, "\ufeffField data\r\n" + "".join(";".join(row) + "\r\n" for row in [header, *body]))
    assert stimix(*command).stdout == expected


@pytest.mark.parametrize("method", FILES)
def test_no_uncertainty_means_empty_intervals(method):
    edit(FILES[method], r"^uncertainty(.|\n)*", "")
    assert {row["lower"] + row["upper"] for row in rows("estimate", method, FILES[method])} == {""}
    assert all(row["lower"] for row in rows("estimate", method, FILES[method], *FEW))


def test_set_merges_groups_and_takes_expressions():
    assert rows(*TRACING, *FEW, "--set", 'recovery={ male = "1 / 1 month"; }') == rows(*TRACING, *FEW)


@pytest.mark.parametrize("method", FILES)
def test_shipped_matrix_is_the_estimate(method):
    stimix("estimate", method, FILES[method], *FEW, "-o", "out.csv")
    made, shipped = read_rows("out.csv"), read_rows(f"{method}/mixing.csv")
    assert [{**row, "value": 0} for row in made] == [{**row, "value": 0} for row in shipped]
    assert_near(column(made, "value"), column(shipped, "value"), 1e-13)
    found = rows("estimate", method, FILES[method], *FEW)
    for sex in SEXES:
        shown, written = block(found, sex), block(made, sex, "value")
        expected = np.zeros_like(written)
        expected[:len(shown), :shown.shape[1]] = shown / shown.sum(1, keepdims=True)
        assert_near(written, expected, 1e-9)
        assert_near(written.sum(1)[:len(shown)], 1, 1e-12)


@pytest.mark.parametrize("model", ["matrix", "garnett", "walker"])
def test_a_scenario_takes_the_written_matrix(model):
    names = {"1": "01", "2": 'a, "b" é', "3": "=3+"}
    for path, keys in ((CLASSES, ["activity"]), (PAIRS, SEXES)):
        body = [{**row, **{key: names.get(row[key], "1") for key in keys}} for row in read_rows(path)]
        write_rows(path, " ".join(body[0]), [row.values() for row in body])
    stimix(*TRACING, *FEW, "-o", "out.csv")
    assert "'=3+" in Path("out.csv").read_text()
    matrix = {"matrix": {"csv": "out.csv"}}
    settings = merged(sis(), {
        "population": {"size": table(["sex", "activity"], [[780, 20, 3], [796, 18, 0]]),
                       "dimensions": {"sex": {"levels": SEXES}, "activity": {"levels": list(names.values())}}},
        "mixing": {"model": model, "balancing": {"method": "none"},
                   **(matrix if model == "matrix" else {"dimensions": {"activity": matrix}})},
    })
    done = stimix("mixing", scenario(settings), "--csv")
    assert done.stderr == ""
    chosen = block(list(csv.DictReader(done.stdout.splitlines())), "male", "choice")
    assert chosen[:, 0].round(2).tolist() == [0.96, 0.88, 0.94]


def test_tracing_scenario():
    done = stimix("equilibrium", SCENARIOS / "tracing_mixing.cfg", "--csv")
    assert done.stderr == ""
    proportionate, estimated = column(list(csv.DictReader(done.stdout.splitlines())), "r0")
    # Under proportionate mixing R0 is the geometric mean, over the sexes, of beta * duration * E[c^2] / E[c].
    rates = np.array([12, 24, 36])
    effective = [people @ rates**2 / (people @ rates) for people in np.array([[685, 18, 3], [796, 18, 0]])]
    assert proportionate == pytest.approx(42 / 365.25 * np.sqrt(0.6 * 0.8 * np.prod(effective)), rel=1e-6)
    assert estimated > proportionate > 1
    stimix("run", SCENARIOS / "tracing_mixing.cfg")


def test_survey_scenario_has_the_partnerships_of_the_estimate():
    path = SCENARIOS / "survey_mixing.cfg"
    found, mixed = rows(*SURVEY, *FEW), rows("mixing", path)
    assert_near(column(mixed, "choice"), column(found, "proportionate"), 1e-4)
    assert_near(column(rows("mixing", path, "--arm", "estimated"), "choice"), column(found, "estimate"), 1e-9)
    assert stimix("run", path).stderr == ""


@pytest.mark.parametrize("path, pattern, replacement, message", [
    (CLASSES, ",820,", ",-820,", "classes.csv:2: error: 'cases' is -820; a count must be a whole number, 0 or more"),
    (CLASSES, ",685", ",685.5", "classes.csv:2: error: 'surveyed' is 685.5; a count must be a whole"),
    (CLASSES, ",820,", ",NA,", "classes.csv:2: error: 'cases' for sex=male, activity=1 is NA"),
    (CLASSES, "^male,1,12", "male,1,-12", "classes.csv:2: error: 'partner_rate' is -12; a rate must be 0, or from"),
    (CLASSES, "^male,1,12", "male,1,0", "classes.csv:2: error: the class sex=male, activity=1 has pairs, so its"),
    (CLASSES, "^male,2", "male,1", "classes.csv:3: error: the row for sex=male, activity=1 is repeated from line 2"),
    (CLASSES, "^male,2", "male,", "classes.csv:3: error: 'activity' is empty in this row"),
    (CLASSES, "^male,2", "mael,2", "classes.csv:3: error: unknown sex 'mael'; did you mean 'male'?"),
    (CLASSES, "^female.*\n", "", "classes.csv:1: error: there is no row for sex=female"),
    (CLASSES, "surveyed", "surveid", "classes.csv:1: error: there is no column 'surveyed'; did you mean 'surveid'?"),
    (CLASSES, "^male,3.*\n", "", "pairs.csv:6: error: 'tracing/classes.csv' has no row for sex=male, activity=3"),
    (CLASSES, r",(820|788),", ",0,", "classes.csv:2: error: sex=male, activity=1 has pairs with sex=female, activity"),
    (PAIRS, r"\d+$", "0", "classes.csv:1: error: no class is left"),
    (PAIRS, "^2,1,72\n", "", "pairs.csv:1: error: the row for male=2, female=1 is missing"),
    (PAIRS, "^2,1,", "1,1,", "pairs.csv:4: error: the row for male=1, female=1 is repeated from line 2"),
    (PAIRS, "^2,1,", "02,1,", "pairs.csv:4: error: 'tracing/classes.csv' has no row for sex=male, activity=02"),
    (PAIRS, ",72", ",", "pairs.csv:4: error: 'count' for male=2, female=1 is empty"),
    (PAIRS, ",72", ",7.2", "pairs.csv:4: error: 'count' is 7.2; a count must be a whole"),
    (GROUPS, ",79,16", ",79,80", "groups.csv:2: error: 'active' is 80 for sex=male, year=1; it cannot be more than "
                                 "'sampled', which is 79"),
    (GROUPS, ",1673,", ",78,", "groups.csv:2: error: 'sampled' is 79 for sex=male, year=1; it cannot be more than"),
    (GROUPS, ",79,16", ",79,0", "groups.csv:2: error: the group sex=male, year=1 names 27 partners, so 'active'"),
    (GROUPS, "^male,4", "male,Other", "groups.csv:5: error: 'Other' is the 'outside' group"),
    (GROUPS, r"^(male,\d,\d+),.*", r"\1,0,0", "groups.csv:1: error: no group is left for sex=male"),
    (PARTNERS, "^female,4,other.*\n", "", "the row for sex=female, year=4, partner_year=other is missing"),
    (PARTNERS, "^male,1,other", "male,1,othre", "year=othre, and 'outside' is 'other'; did you mean 'other'?"),
    (PARTNERS, r"^(female,\d,other),.*", r"\1,0", "students.cfg:5: error: nobody with sex=female names a partner in"),
    (FILES["tracing"], "^pairs.*\n", "", "this file needs 'pairs'"),
    (FILES["tracing"], "^dimension.*\n", "", "this file needs 'dimension'"),
    (FILES["tracing"], " male = 12;", "", "'recovery' needs 'male'"),
    (FILES["tracing"], "seed", "sede", "st_marys.cfg:10: error: unknown setting 'sede' in 'uncertainty'; did you"),
    (FILES["survey"], "^outside_p.*\n", "", "this file needs 'outside_partner_rate'"),
])
def test_bad_files_are_refused(path, pattern, replacement, message):
    edit(path, pattern, replacement)
    assert message in refusal(*command_for(path), "-o", "out.csv")
    assert not Path("out.csv").exists()


@pytest.mark.parametrize("command, assignment, message", [
    (TRACING, "recovery.male=0", "'recovery.male' is 0; it must be above 0"),
    (TRACING, "recovery=12", "'recovery' must be a group"),
    (TRACING, "uncertainty.recovery.male=[24, 6]", "runs from 24 down to 6"),
    (TRACING, "uncertainty.recovery.male=6", "must be a range of two numbers"),
    (TRACING, "uncertainty.recovery.male=[0, 6]", "'uncertainty.recovery.male' is 0; it must be above 0"),
    (TRACING, "uncertainty.draws=0", "'draws' must be a whole number from 1 to"),
    (TRACING, "pairs=absent.csv", "absent.csv"),
    (TRACING, "dimension=Sex", "'Sex' cannot name the dimension"),
    (TRACING, "dimension=age group", "'age group' cannot name the dimension"),
    (TRACING, "dimension=value", "results use the name 'value'"),
    (TRACING, "dimension=cases", "has another column called 'cases'"),
    (SURVEY, "outside_partner_rat=2", "unknown setting 'outside_partner_rat'; did you mean 'outside_partner_rate'?"),
    (SURVEY, "outside_partner_rate=-1", "is -1, below its bound; it must be at least 1,"),
    (SURVEY, "outside_partner_rate=1e300", "to 1e+09"),
    (SURVEY, "outside=NA", "which a table takes for a missing name"),
    (SURVEY, "a." * 70 + "a=1", "nested deeper than the limit"),
])
def test_bad_settings_are_refused(command, assignment, message):
    assert message in refusal(*command, "--set", assignment)


def test_bad_usage_is_refused():
    assert "did you mean 'tracing'?" in refusal("estimate", "tracng", FILES["tracing"])
    assert "did you mean 'stimix estimate survey'?" in refusal("estimate", "tracing", FILES["survey"])
    before = Path(PAIRS).read_bytes()
    assert "input" in refusal(*TRACING, "-o", PAIRS)
    assert Path(PAIRS).read_bytes() == before


def test_sizes_past_the_limits_are_refused():
    ones = [[1] * 5001] * 2
    assert "past the limit of 10000" in refusal(*tracing_files(ones, ones, ones, np.ones((1, 1))))
    ones = [[1] * 5000] * 2
    assert "male=0, female=1 is missing" in refusal(*tracing_files(ones, ones, ones, np.ones((1, 1))))
    ones = [[1] * 200] * 2
    assert "fewer draws" in refusal(*tracing_files(ones, ones, ones, np.ones((200, 200)), uncertainty={"draws": 1e7}))


@pytest.mark.parametrize("path, pattern, replacement, message", [
    (CLASSES, ",64,", ",0,", "activity=3 has pairs but no cases"),
    (FILES["tracing"], "male = 0.6", "male = 1.2", "above 1, so it is taken as an effective rate"),
    (FILES["tracing"], "male = 0.6", "male = 0.3", "'transmission.male' is 0.3, outside this range"),
    (GROUPS, ",79,16", ",79,30", "the 30 active people of sex=male, year=1 name only 27 partners"),
    (PARTNERS, r"^(male,1,\w+),.*", r"\1,0", "year=1 is left out, because it names no partners"),
])
def test_doubtful_data_get_a_warning(path, pattern, replacement, message):
    edit(path, pattern, replacement)
    done = stimix(*command_for(path), "--set", "uncertainty.draws=100")
    assert message in done.stderr
    assert not re.search(r"\b(nan|inf)\b", done.stdout, re.IGNORECASE)
