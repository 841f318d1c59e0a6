"""The pages of a posterior and of a fit to a time series, in headless Chromium."""

import h5py
import numpy as np
import pytest
import test_report_browser
from harness import column, load, refusal, scenario, sis, stimix, table
from scipy import stats
from selenium.webdriver.common.by import By
from test_report_browser import mark, panel

pytestmark = pytest.mark.plain_build
chromium, reader = test_report_browser.chromium, test_report_browser.reader

CURES = {"a": [60, 290, 420, None, 520, 450], "b": [110, 480, 700, 640, 600, 720]}
YEARLY = "risk,year,count\n" + "\n".join(
    f"{risk},{2000 + year},{count or 'NA'}" for risk, counts in CURES.items() for year, count in enumerate(counts)
)
SURVEY = "risk,time,count,n\na,2005,50,100\nb,2005,60,100"
STUDY = sis(
    population={"dimensions": {"risk": {"levels": ["a", "b"]}}},
    parameters={"partners": table("risk", [6, 10])},
    infections={"x": {"initial": {"I": 0.02}}},
    measures={"cures": {"count": "flow(recovery)", "title": "Cures <a year>"}},
    time={"start": 2000, "end": 2006},
    fit={
        "vary": {"beta": {"prior": {"beta": [4, 6]}}, "gamma": {"min": 0.5, "max": 4}},
        "targets": {
            "clinic": {"measure": "cures", "likelihood": "negative_binomial", "dispersion": 50, "data": YEARLY},
            "survey": {"measure": "prevalence", "likelihood": "binomial", "data": SURVEY},
        },
    },
)


def report(*command):
    stimix(command[0], scenario(STUDY), *command[1:], "out.h5")
    stimix("report", "out.h5")
    return load("out.h5")


def dots(element):
    return [float(dot.get_attribute("cx")) for dot in element.find_elements(By.CSS_SELECTOR, ".observed")]


def test_a_fit_to_a_time_series_is_drawn_along_time(reader):
    found = report("fit", "--results")
    reader.open("out.html")
    figure = reader.figure("Clinic: Cures <a year>")
    assert [title.text for title in figure.find_elements(By.TAG_NAME, "h3")] == ["A", "B"]
    gaps = np.diff(dots(panel(figure, 0)))
    assert gaps / gaps[0] == pytest.approx([1, 1, 2, 1], rel=0.01)
    heading, shown = reader.point(panel(figure, 1), 0.93)
    index = list(found["observation"]).index("b, year 2005")
    assert heading == "time 2005.5" and shown["observed"] == 720 and len(shown) == 4
    assert shown == pytest.approx({name: found[name][index] for name in shown}, rel=1e-4)
    # One time is no series.
    assert reader.point(mark(reader.figure("Survey: prevalence"), 1))[1]["observed"] == 60


def test_a_reader_sees_a_posterior(reader):
    found = report("sample", "-o")
    reader.open("out.html")
    assert "have converged" in reader.find("//p[@class='lead']").text
    cells = [float(cell.replace(",", "")) for cell in reader.find("//tr[th='beta']").text.split()[1:8]]
    expected = [found[name][0] for name in ("median", "lower", "upper", "mean", "sd", "rhat")]
    assert cells[:6] == pytest.approx(expected, abs=5.1e-4) and cells[6] == np.floor(found["ess"][0])

    saved = reader.saved_rows("beta")
    prior, posterior = ([row for row in saved if row["curve"] == curve] for curve in ("prior", "posterior"))
    values = column(prior, "value")
    step = values[1] - values[0]
    edges = np.append(values, values[-1] + step) - step / 2
    assert column(prior, "density") == pytest.approx(np.diff(stats.beta.cdf(edges, 4, 6)) / step, rel=1e-5)
    counts = np.histogram(found["inputs"][:, 0], edges)[0]
    assert column(posterior, "density") == pytest.approx(counts / len(found["draw"]) / step, rel=1e-5)

    figure = reader.figure("Clinic: Cures <a year>")
    assert len(figure.find_elements(By.CSS_SELECTOR, ".band")) == 2
    _, shown = reader.point(panel(figure, 1), 0.93)
    index = list(found["observation"]).index("b, year 2005")
    assert shown == pytest.approx({name: found[name][index] for name in shown}, rel=1e-4) and len(shown) == 6
    _, shown = reader.point(mark(reader.figure("Survey: prevalence"), 1))
    assert shown["predicted_upper"] == pytest.approx(100 * found["predicted_upper"][-1], rel=1e-4)

    heading, shown = reader.point(mark(reader.figure("beta and gamma"), 0))
    assert [shown["beta"], shown["gamma"]] == pytest.approx(found["inputs"][int(heading) - 1], rel=1e-4)
    heading, shown = reader.point(panel(reader.figure("Chains of gamma")))
    chains = found["inputs"][:, 1].reshape(len(shown), -1)
    assert list(shown.values()) == pytest.approx(chains[:, int(heading.split()[1]) - 1], rel=1e-4)

    reader.open("out.html", width=360)
    assert reader.driver.execute_script("return document.documentElement.scrollWidth") <= 360


@pytest.mark.parametrize(
    ("place", "name", "value"),
    [("/", "chains", 0.0), ("/", "chains", 7.0), ("parameter", "prior_numbers", np.full(10, np.nan))],
)
def test_a_damaged_posterior_is_refused(place, name, value):
    stimix("sample", scenario(STUDY), "-o", "out.h5", "--set", "fit.evaluations=1", status=1)
    with h5py.File("out.h5", "r+") as file:
        file[place].attrs[name] = value
    assert "damaged" in refusal("report", "out.h5") and "damaged" in refusal("table", "out.h5")
