"""The page of an ensemble, in headless Chromium, against its draws run one by one."""

import re
import xml.etree.ElementTree as xml
from pathlib import Path

import numpy as np
import pytest
import test_report_browser
from harness import column, load, rows, scenario, sis, stimix, table
from selenium.webdriver.common.by import By
from test_report import HOSTILE, assert_close, assert_no_nan, care, figures
from test_report_browser import LAYOUT_FAULTS, mark, panel

chromium, reader = test_report_browser.chromium, test_report_browser.reader
in_browser = pytest.mark.plain_build

WILLINGNESS = 40
ARMS = ["Baseline", "Shots", "Care"]
STUDY = sis(
    population={"dimensions": {"risk": {"levels": ["low", "high"]}}},
    parameters={"partners": table("risk", [6, 10]), "price": 10},
    vaccines={"shot": {"efficacy": {"x": 0.6}, "cost": "price"}},
    economics={"discount": 0.03, "willingness_to_pay": WILLINGNESS, "costs": {"cures": "0.1 * flow(recovery)"},
               "qalys_lost": {"ill": "0.3 * I"}},
    arms={"shots": {"interventions": {"once": {"vaccine": "shot", "coverage": 0.5, "start": 1}}},
          "care": care(1.3) | {"economics": {"costs": {"clinic": "1500 * share"}}}},
)
DRAWS = [(0.5, 10), (0.42, 35), (0.61, 4), (0.55, 60), (0.47, 22), (0.7, 15), (0.38, 8)]


def ensemble(study, draws, *flags, folder=Path()):
    (folder / "draws.csv").write_text("beta,price\n" + "".join(f"{beta},{price}\n" for beta, price in draws))
    stimix("run", scenario(study, folder / "study.cfg"), "--draws", folder / "draws.csv", "-o", folder / "out.h5",
           "--report", *flags)
    return folder / "out.html"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The page, and arrays whose first axis is the draw and whose second is the arm."""
    folder = tmp_path_factory.mktemp("ensemble")
    page = ensemble(STUDY, DRAWS, folder=folder)
    singles = []
    for beta, price in DRAWS:
        stimix("run", folder / "study.cfg", "--set", f"beta={beta}", "--set", f"price={price}", "-o", folder / "one.h5")
        money = rows("economics", folder / "one.h5")
        singles.append({"incidence": load(folder / "one.h5")["incidence"][:, 0]}
                       | {name: column(money, name) for name in ("cost", "qalys_lost")})
    return page, {name: np.array([single[name] for single in singles]) for name in singles[0]}


def spread(draws):
    """The median and the limits, along a new last axis."""
    return np.moveaxis(np.percentile(draws, [50, 2.5, 97.5], axis=0), 0, -1)


def columns(saved, *names):
    return np.transpose([column(saved, name) for name in names])


@in_browser
def test_a_reader_sees_a_band_round_each_curve(study, reader):
    page, singles = study
    overall = singles["incidence"].mean(axis=-1)
    reductions = spread(1 - overall[:, 1:] / overall[:, :1])
    reader.open(page)
    assert reader.find("//div[h3[starts-with(., 'Shots')]]//strong").text == (
        "{:.1%} lower\n({:.1%} to {:.1%})".format(*reductions[0, -1]))
    assert_close(columns(reader.saved_rows("X, at time 10")[1:], *(
        f"Reduction in incidence{end}" for end in ("", ": lower", ": upper"))), reductions[:, -1])
    assert_close(columns(reader.saved_rows("Incidence of x"), "value", "lower", "upper"), spread(overall))
    saved = reader.saved_rows("Incidence of x: reduction")
    np.testing.assert_allclose(columns(saved, "reduction", "reduction_lower", "reduction_upper"),
                               reductions.reshape(-1, 3), atol=1e-6)

    for title, index, exact in [("Incidence of x, by risk", 1, singles["incidence"][..., 1]),
                                ("Incidence of x, arm by arm", 2, overall)]:
        heading, shown = reader.point(panel(reader.figure(title), index), 0.7)
        np.testing.assert_allclose([shown[arm] for arm in ARMS], 1e5 * spread(exact)[:, int(heading.split()[1])],
                                   rtol=1e-4)
    lines = panel(reader.figure("Incidence of x, arm by arm"), 2).find_elements(By.CSS_SELECTOR, "[data-line]")
    assert [line.get_attribute("data-line") for line in lines] == ["0", "2", "0", "2"]


def test_a_band_lies_where_its_limits_say(study):
    page, singles = study
    chart = xml.fromstring(re.search('<svg [^>]*aria-label="Incidence of x".*?</svg>', page.read_text())[0])
    highest = float(chart.find("g[@text-anchor='end']")[-1].text.replace(",", ""))
    _, _, top, bottom, _, _ = map(float, chart.get("data-plot").split())
    steps = np.array(re.findall(r"-?\d+", chart.find(".//path[@data-line='1'][@fill]").get("d")), float).reshape(-1, 2)
    _, lower, upper = 1e5 * spread(singles["incidence"].mean(axis=-1))[1].T
    np.testing.assert_allclose((bottom - steps[:, 1].cumsum() / 10) / (bottom - top) * highest, [*upper, *lower[::-1]],
                               atol=highest / 3000)


@in_browser
def test_a_reader_sees_the_cloud_and_the_acceptability_curves(study, reader):
    page, singles = study
    cost, lost = singles["cost"], singles["qalys_lost"]
    cloud = np.stack([lost[:, :1] - lost, cost - cost[:, :1]], axis=-1).swapaxes(0, 1)
    reader.open(page)
    saved = reader.saved_rows("The cost-effectiveness plane")
    assert [(row["arm"], row["draw"]) for row in saved[7:9]] == [("shots", "1"), ("shots", "2")]
    assert_close(columns(saved, "qalys_gained", "extra_cost"), cloud)
    plane = reader.figure("The cost-effectiveness plane")
    heading, shown = reader.point(mark(plane, 1))
    assert heading == "Shots" and list(shown.values()) == pytest.approx(cloud[1].mean(axis=0), rel=1e-4)

    # The dots are the draws on straight scales: health to the right, and cost upwards.
    picture = xml.parse(reader.save("The cost-effectiveness plane", "svg"))
    dots = np.array([[float(dot.get(axis)) for axis in ("cx", "cy")]
                     for row in (1, 2) for dot in picture.iterfind(f".//*[@data-line='{row}']/{{*}}circle")])
    for drawn, exact, sign in zip(dots.T, cloud[1:].reshape(-1, 2).T, (1, -1)):
        line = np.polyfit(exact, drawn, 1)
        assert np.sign(line[0]) == sign and drawn == pytest.approx(np.polyval(line, exact), abs=0.1)

    def best(willingness):
        return np.bincount(np.argmin(cost + willingness * lost, axis=1), minlength=3) / len(DRAWS)

    saved = reader.saved_rows("Acceptability curves")
    amounts = column(saved, "willingness_to_pay")[:101]
    shares = np.transpose([best(amount) for amount in amounts])
    assert amounts[0] == 0 and amounts[-1] > WILLINGNESS and all(np.ptp(shares, axis=1) > 0)
    assert_close(column(saved, "best"), shares)
    saved = reader.saved_rows("The choice, by the means of the draws")
    assert_close(column(saved, "Draws in which it is the best buy"), best(WILLINGNESS))
    gained, extra = cloud[1:].mean(axis=1).T
    assert_close(column(saved[1:], "ICER"), extra / gained)
    saved = reader.saved_rows("Costs and health")[1:]
    assert_close(columns(saved, "Net benefit", "Net benefit: lower", "Net benefit: upper"),
                 spread((cloud[1:] @ [WILLINGNESS, -1]).T))
    heading, shown = reader.point(mark(panel(reader.figure("Extra costs by line"), 1), 3))
    assert heading == "In all" and shown["Extra cost"] == pytest.approx(spread(cloud[2, :, 1]), rel=1e-4)


def test_the_best_buy_is_among_the_arms_on_the_page(study):
    page, singles = study
    stimix("report", page.with_suffix(".h5"), "--arm", "care", "-o", "part.html")
    curves = figures("part.html")["Acceptability curves"]
    cost, lost = (singles[name][:, 2] - singles[name][:, 0] for name in ("cost", "qalys_lost"))
    wins = np.array([np.mean(cost + amount * lost < 0) for amount in curves["columns"]["labels"]])
    assert_close(curves["values"], [1 - wins, wins])


def test_failed_draws_are_told_of_and_leave_the_others_their_numbers():
    page = ensemble(STUDY, [(0.5, 10), (-1, 10), (0.6, 20)])
    assert "1 of the 3 draws failed" in page.read_text().split("<section>")[0]
    assert figures(page)["The cost-effectiveness plane"]["cloud"]["draws"] == [1, 3]
    assert_no_nan(page)


@in_browser
@pytest.mark.parametrize("draws", [DRAWS[:1], [(0.01, 10), (0.02, 5)], [(0.01, 10), *DRAWS]],
                         ids=["one", "no infection", "dying out in one"])
def test_awkward_draws_and_titles_give_a_sound_page(reader, draws):
    titles = dict.fromkeys(["shots", "cures", "shot", "price", "x"], "=" + HOSTILE)
    page = ensemble(STUDY | {"titles": titles}, draws, "--set", 'economics.currency="<b>£"')
    assert_no_nan(page)
    assert HOSTILE not in page.read_text() and "<b>£" not in page.read_text()
    for width in (400, 1280):
        reader.open(page, width)
        assert reader.driver.execute_script(LAYOUT_FAULTS) == []
    picture = xml.parse(reader.save("The cost-effectiveness plane", "svg"))
    assert "=" + HOSTILE in [text.text for text in picture.iterfind(".//{*}text")]
    assert reader.saved_rows("Costs by line (<b>£)")[0]["Line"] == "'=" + HOSTILE


def test_many_draws_are_thinned_in_the_cloud_alone():
    study = STUDY | {"arms": {f"arm{i}": care(1 + i / 20) for i in range(1, 25)}, "time": {"start": 0, "end": 2}}
    page = ensemble(study, [(0.4 + draw / 1000, 10) for draw in range(201)])
    assert re.search(r"The dots are \d+ of the 201 draws", page.read_text()) and "in 201 draws" in page.read_text()
