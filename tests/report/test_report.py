"""The report, as the file that the program writes."""

import html
import json
import os
import re
import shutil
import xml.etree.ElementTree as xml
from pathlib import Path

import h5py
import numpy as np
import pytest
from harness import FASTER_CARE, SCENARIOS, column, refusal, rows, run, sis, stimix, write

HOSTILE = '</script><b>&"'
LONG = "Women attending sexual health clinics in the outer boroughs, " * 3
SEVEN_DIGITS = 6e-7


def care(multiply, start=1):
    return {"interventions": {"care": {"parameter": "gamma", "multiply": multiply, "start": start}}}


def grouped(levels, **changes):
    return sis(population={"dimensions": {"group": {"levels": levels}}}, **changes)


def report_of(source):
    run(source, "--report")
    return Path("out.html")


def altered(source, change):
    """A copy of some results, after `change` has had the open file."""
    shutil.copy(source, "altered.h5")
    with h5py.File("altered.h5", "r+") as file:
        change(file)
    return "altered.h5"


def figures(path):
    """The numbers that each figure carries, by its title."""
    found = re.findall(r'<figcaption><b>(.*?)</b>.*?<script type="application/json">(.*?)</script>',
                       Path(path).read_text(), re.S)
    return {html.unescape(title): json.loads(data) for title, data in found}


def assert_close(found, exact):
    np.testing.assert_allclose(np.array(found, float).ravel(), np.ravel(exact), rtol=SEVEN_DIGITS, atol=1e-12)


@pytest.fixture(scope="module")
def shipped(tmp_path_factory):
    """A folder with the results and the report of each kind."""
    folder = tmp_path_factory.mktemp("shipped")
    stimix("run", FASTER_CARE, "-o", folder / "london.h5")
    stimix("run", SCENARIOS / "hpv" / "vaccination.cfg", "-o", folder / "hpv.h5")
    stimix("fit", SCENARIOS / "london_fit.cfg", "--profile", "--results", folder / "fit.h5")
    stimix("sweep", SCENARIOS / "london_uncertainty.cfg", "--set", "sweep.samples=60", "-o", folder / "sweep.h5")
    for results in folder.glob("*.h5"):
        stimix("report", results)
    return folder


# Awkward results. Each function returns its page.


def all_zeros(_):
    return report_of(grouped(["a", "b"], parameters={"beta": 0.01}, arms={"faster": care(2)}))


def one_stratum(_):
    return report_of(sis())


def one_time(_):
    ages = {"dimensions": {"age": {"bands": [15, 20, 30]}}}
    return report_of(sis(population=ages, time={"end": 0}, arms={"faster": care(2, start=0)}))


def thirty_arms(_):
    return report_of(grouped(["a", "b"], arms={f"arm{i}": care(1 + i / 20, i % 6) for i in range(1, 30)}))


def long_labels(_):
    name = "a_name_that_goes_on_and_on_" * 4
    flows = {name: {"from": "I", "to": "S", "rate": 0.01}}
    arms = {name: {"interventions": {name: care(2, 8)["interventions"]["care"]}, "mixing": {"partner_rate": 9}}}
    levels = [LONG + "one", "W" * 150, "漢字" * 40]
    return report_of(grouped(levels, title=LONG, arms=arms, infections={"x": {"flows": flows}}))


def hostile_labels(_):
    levels = [HOSTILE, "=1+1", "<!--<script>", "%s%n\n'"]
    titles = dict.fromkeys(["faster", "care", "beta", "recovery", "I"], "=" + HOSTILE)
    return report_of(grouped(levels, title=HOSTILE, description=HOSTILE, titles=titles, arms={"faster": care(2)}))


def reported(results):
    stimix("report", results)
    return Path(results).with_suffix(".html")


def infinite_r0(shipped):
    return reported(altered(shipped / "london.h5", lambda file: file["r0"].write_direct(np.full((3, 1), np.inf))))


def no_limits(shipped):
    def blank(file):
        for name in ("lower", "upper", "observed_lower", "observed_upper"):
            file[name][...] = np.nan
        file["profile_value"][0] = np.nan
        file["profile_log_likelihood"][1, 2] = -np.inf
        file["observation"][0] = LONG + HOSTILE

    return reported(altered(shipped / "fit.h5", blank))


def degenerate_sweep(shipped):
    def flatten(file):
        file["outputs"][:, 0] = np.where(np.arange(60) < 40, np.inf, 2)
        file["outputs"][:, 1] = 0
        file["outputs"][:, 2] = np.nan
        file["parameter"][0] = LONG + HOSTILE

    return reported(altered(shipped / "sweep.h5", flatten))


AWKWARD = [all_zeros, one_stratum, one_time, thirty_arms, long_labels, hostile_labels, infinite_r0, no_limits,
           degenerate_sweep]


def test_the_report_goes_beside_the_results_and_is_the_same_from_either_command():
    Path("deep").mkdir()
    assert "deep/a.b.html" in stimix("run", FASTER_CARE, "-o", "deep/a.b.h5", "--report").stdout
    first = Path("deep/a.b.html").read_bytes()
    Path("deep/a.b.html").unlink()
    assert "Wrote deep/a.b.html" in stimix("report", "deep/a.b.h5").stdout
    stimix("report", "deep/a.b.h5", "-o", "other.html")
    assert Path("deep/a.b.html").read_bytes() == Path("other.html").read_bytes() == first


def test_the_path_of_the_report_is_checked_before_the_run():
    Path("out.html").mkdir()
    assert "'out.html' is a folder" in refusal("run", FASTER_CARE, "-o", "out.h5", "--report")
    assert "would replace the results" in refusal("run", FASTER_CARE, "-o", "same.html", "--report")
    assert "ordinary file" in refusal("run", FASTER_CARE, "-o", os.devnull, "--report")
    assert os.listdir() == ["out.html"]


def test_files_that_cannot_be_reported_are_refused(shipped):
    whole = (shipped / "london.h5").read_bytes()
    assert "is the input" in refusal("report", write("a.h5", whole), "-o", "a.h5")
    assert "truncated" in refusal("report", write("cut.h5", whole[: len(whole) // 2]))
    assert "not HDF5" in refusal("report", write("text.h5", "just words"))
    stimix("sweep", SCENARIOS / "london_uncertainty.cfg", "--set", "sweep.samples=4", "--shard", "1/2", "-o", "s.h5")
    assert "only shard 1/2 of a sweep; join the shards with 'stimix merge'" in refusal("report", "s.h5")
    assert not list(Path().glob("*.html"))


@pytest.mark.parametrize(
    "source, item, attribute, value, words",
    [
        ("london", "/", "format_version", 2.0, "upgrade stimix"),
        ("london", "/", "kind", "poem", "'kind'"),
        ("london", "flow", "from", [0, 1e18], "'from'"),
        ("london", "flow", "to", [np.nan, 0], "'to'"),
        ("london", "flow", "to", [-2.0, 0], "'to'"),
        ("hpv", "flow", "to", [0.0] * 9, "'to'"),
        ("london", "time", "intervention_ends", [np.nan, 1], "'interventions'"),
        ("london", "time", None, 1, "'time'"),
        ("london", "people", None, np.nan, "'people'"),
        ("sweep", "inputs", None, np.nan, "'inputs'"),
    ],
)
def test_damaged_results_are_refused(shipped, source, item, attribute, value, words):
    def damage(file):
        if attribute:
            file[item].attrs[attribute] = value
        else:
            file[item][...] = value

    assert words in refusal("report", altered(shipped / f"{source}.h5", damage))
    assert not Path("altered.html").exists()


@pytest.mark.parametrize("size", [1.7e308, -1e99, 5e-324])
@pytest.mark.parametrize("source", ["london", "fit", "sweep"])
def test_absurd_numbers_are_drawn_without_fault(shipped, source, size):
    def inflate(file):
        for name, item in file.items():
            if item.dtype == float and name != "time":
                item[...] = size * np.linspace(-1, 1, item.size).reshape(item.shape)

    assert_no_nan(reported(altered(shipped / f"{source}.h5", inflate)))


def assert_no_nan(path):
    page = Path(path).read_text()
    assert not re.findall(r"(?i)(?<![a-z])(?:nan|inf)(?![a-z]).{20}", page[: page.rindex("<details>")])
    assert figures(path)


@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_results_give_sound_markup(shipped, case):
    path = case(shipped)
    assert_no_nan(path)
    page = path.read_text()
    assert HOSTILE not in page and "<!--" not in page
    for chart in re.findall("<svg.*?</svg>", page, re.S):
        xml.fromstring(chart)
    assert bool(re.search('<td data-label="R₀"[^>]*>∞</td>', page)) == (case is infinite_r0)


def test_the_finding_is_that_of_compare_and_needs_no_script_or_network(shipped):
    page = (shipped / "hpv.html").read_text()
    assert not re.search(r'(src|href)="(?!data:)|url\(|@import', page)
    still = re.sub("<template.*?</template>|<script.*?</script>", "", page, flags=re.S)
    cards = still[: still.index("<table")]
    for row in rows("compare", shipped / "hpv.h5", "--time", 2050, "--infection", "hpv16"):
        size = abs(float(row["reduction"]))
        assert f"{size:.{1 if size > 0.01 else 2}%}" in cards
        assert f"<b>{float('%.4g' % abs(float(row['averted']))):,.0f}</b>" in cards
    assert re.findall("incidence of (.*?) at", cards) == ["HPV 16", "HPV 18", "other HPV types"] * 3
    assert cards.count("No change") == 2 and "e-0" not in cards
    assert re.findall("<h2>(.*?)</h2>", still) == [
        "Finding", "Over time", "By group", "By age and time", "Natural history", "Mixing"]
    assert still.count("<figure") == 10 and ">School catch-up</text>" in still and "left out" not in still


def test_curves_maps_and_flows_hold_the_numbers_of_the_tables(shipped):
    results, drawn = shipped / "hpv.h5", figures(shipped / "hpv.html")
    by_age = column(rows("table", results, "--infection", "hpv18", "--by", "age"), "value").reshape(4, 45, 11)
    assert_close(drawn["Prevalence of HPV 18, by age"]["values"], by_age.transpose(2, 0, 1))
    assert_close(drawn["Prevalence of HPV 18, by age and time"]["values"], by_age.transpose(0, 2, 1))
    reduction = drawn["Incidence of HPV 16: reduction"]["values"]
    assert reduction[:45] == [None] * 45
    assert_close(reduction[45:], column(rows("compare", results, "--infection", "hpv16"), "reduction"))
    flows = rows("table", results, "--measure", "cumulative_flow", "--infection", "other", "--time", 2050)
    assert_close(drawn["Flows of other HPV types"]["values"], column(flows, "value").reshape(4, 3).T)


def test_mixing_maps_hold_each_matrix_and_the_difference(shipped):
    drawn = figures(shipped / "hpv.html")
    source = SCENARIOS / "hpv" / "vaccination.cfg"
    pairs = rows("mixing", source, "--by", "sex,age", "--arm", "revised", "--against", "baseline")
    revised, baseline = column(pairs, "partnerships"), column(pairs, "reference")
    assert_close(drawn["Partnerships by age: Revised matrix"]["values"], revised)
    np.testing.assert_allclose(drawn["Partnerships by age: Revised matrix minus Baseline"]["values"],
                               revised - baseline, rtol=SEVEN_DIGITS, atol=1e-3)
    baseline = baseline.reshape(-1, 11)
    assert_close(drawn["Shares of partnerships by age: Baseline"]["values"], baseline / baseline.sum(1, keepdims=True))
    assert not [title for title in drawn if "accinated minus" in title]


def test_a_small_matrix_shows_its_values(shipped):
    page = (shipped / "london.html").read_text()
    shown = re.findall(r'<g fill="#\w+"><text[^>]*>(\d+)<', page[page.index("<h2>Mixing"):])
    shares = figures(shipped / "london.html")["Shares of partnerships by ethnicity: Baseline"]["values"]
    assert shown[:18] == [f"{100 * share:.0f}" for share in shares]


def test_ticks_are_round_and_curves_lie_where_their_values_say(shipped):
    chart = xml.fromstring(re.search('<svg viewBox="0 0 400.*?</svg>', (shipped / "london.html").read_text())[0])
    ticks = [float(text.text.replace(",", "")) for text in chart.find("g[@text-anchor='end']")]
    assert ticks == [0, 200, 400, 600, 800]
    _, _, top, bottom, _, _ = map(float, chart.get("data-plot").split())
    steps = np.array(re.findall(r"-?\d+", chart.find(".//path[@data-line='2']").get("d")), float).reshape(-1, 2)
    shown = (bottom - steps[:, 1].cumsum() / 10) / (bottom - top) * ticks[-1]
    exact = column(rows("table", shipped / "london.h5", "--measure", "incidence", "--arm", "targeted"), "value")
    np.testing.assert_allclose(shown, 1e5 * exact, atol=ticks[-1] / 3000)


def test_arrows_that_can_nest_do_not_cross():
    ends = ["CS", "SB", "IA", "AS", "BS", "AA"]
    flows = {f"flow{i}": {"from": pair[0], "to": pair[1], "rate": 0.1} for i, pair in enumerate(ends)}
    page = report_of(sis(infections={"x": {"compartments": list("SIABC"), "flows": flows}})).read_text()
    routes = np.array(re.findall(r'd="M132 ([\d.]+)H([\d.]+)q[^V]*V([\d.]+)q0 (-?6)', page), float)
    arcs = [(lane, *sorted([start, end + bend])) for start, lane, end, bend in routes]
    assert len(arcs) == 6
    assert not [inner for inner in arcs for outer in arcs
                if inner[0] < outer[0] and any(inner[1] < port < inner[2] for port in outer[1:])]


def test_a_large_model_is_thinned_to_under_5_mb_and_says_so():
    dimensions = {"age": {"bands": list(range(15, 46))}, "group": {"levels": ["a", "b"]}}
    arms = {f"arm{i}": care(1 + i / 20) for i in range(11)}
    page = report_of(sis(population={"dimensions": dimensions}, arms=arms, time={"step": 0.02})).read_text()
    assert 2e6 < len(page.encode()) < 5e6
    assert "of the 501 output times" in page and "of the 30 levels" in page
    assert figures("out.html")["Incidence of x, by age"]["columns"]["labels"][-1] == 10


def test_a_matrix_too_large_to_draw_is_mentioned():
    assert "too many groups to draw" in report_of(grouped([f"g{i}" for i in range(129)])).read_text()


def test_views_that_do_not_fit_are_left_out_and_counted():
    infection = sis()["infections"]["x"]
    arms = {f"arm{i}": care(1 + i / 20) for i in range(59)}
    source = grouped(list("abcdef"), arms=arms, infections={f"x{i}": infection for i in range(3)}, time={"step": 0.2})
    page = report_of(source).read_text()
    assert len(page.encode()) < 5e6
    assert "The charts show the first 49 arms" in page and re.search(r"\d+ views are left out here", page)
