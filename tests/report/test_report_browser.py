"""The report in headless Chromium. Any message on its console fails a test."""

import csv
import os
import re
import shutil
import xml.etree.ElementTree as xml
from pathlib import Path

import h5py
import numpy as np
import pytest
import test_report
from harness import ROOT, column, rows, stimix
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait
from test_report import AWKWARD, HOSTILE, assert_close, hostile_labels

pytestmark = pytest.mark.plain_build
shipped = test_report.shipped
HPV_ARMS = ["Baseline", "Vaccinated", "Revised matrix", "Revised matrix, vaccinated"]


@pytest.fixture(scope="module")
def chromium():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    for flag in flags.split() + ["disable-sync"] + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options) as driver:
        yield driver


class Reader:
    """Someone at the browser."""

    def __init__(self, driver):
        self.driver = driver

    def open(self, path, width=1280):
        screen = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        self.driver.get(Path(path).resolve().as_uri())

    def find(self, xpath):
        return self.driver.find_element(By.XPATH, xpath)

    def figure(self, title):
        return self.find(f"//figure[figcaption/b='{title}'] | //div[table/caption='{title}']")

    def choose(self, section, **choices):
        for name, option in choices.items():
            Select(self.find(f"//section[h2='{section}']//select[@name='{name}']")).select_by_visible_text(option)

    def point(self, element, across=0.5, down=0.5):
        """The heading and the values, each with any limits, that show with the pointer somewhere in an element."""
        box = self.driver.execute_async_script(
            "const [element, done] = arguments; element.scrollIntoView({block: 'center'});"
            "requestAnimationFrame(() => done(element.getBoundingClientRect()))", element)
        place = {"x": box["x"] + across * box["width"], "y": box["y"] + down * box["height"]}
        self.driver.execute_cdp_cmd("Input.dispatchMouseEvent", {"type": "mouseMoved", **place})
        heading, *lines, _ = self.driver.find_elements(By.CSS_SELECTOR, "#readout:not([hidden]) > *")
        shown = {}
        for line in lines:
            label, value, *limits = line.text.split("\n")
            numbers = [float(word.strip("()").replace(",", "")) for word in (value, *" ".join(limits).split()[::2])]
            shown[label] = numbers if limits else numbers[0]
        return heading.text, shown

    def save(self, title, ending):
        self.driver.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": os.getcwd()})
        self.figure(title).find_element(By.XPATH, f".//button[.='{ending.upper()}']").click()
        path = Path("_".join(re.findall("[a-z0-9]+", title.lower())) + f".{ending}")
        WebDriverWait(self.driver, 20, 0.02).until(lambda _: path.exists() and path.stat().st_size)
        return path

    def saved_rows(self, title):
        with self.save(title, "csv").open(newline="") as file:
            return list(csv.DictReader(file))


@pytest.fixture
def reader(chromium):
    yield Reader(chromium)
    assert chromium.get_log("browser") == []


def panel(figure, index=0):
    return figure.find_element(By.CSS_SELECTOR, f"[data-panel='{index}']")


def mark(figure, row):
    return figure.find_element(By.CSS_SELECTOR, f"[data-row='{row}']")


def test_a_reader_switches_a_run_and_sees_the_values_of_table(shipped, reader):
    results = shipped / "hpv.h5"
    reader.open(shipped / "hpv.html")
    reader.choose("By group", measure="Prevalence", infection="HPV 18", breakdown="activity")
    heading, shown = reader.point(panel(reader.figure("Prevalence of HPV 18, by activity"), 3), 0.3)
    table = rows("table", results, "--infection", "hpv18", "--where", "activity=high", "--time", heading.split()[1])
    assert shown == pytest.approx(dict(zip(HPV_ARMS, 100 * column(table, "value"))), rel=1e-4)

    # The other sections follow.
    assert reader.find("//caption").text == "HPV 18, at the start of 2050"
    heading, shown = reader.point(panel(reader.figure("Prevalence of HPV 18, by age and time"), 1), 0.4, 0.6)
    [(time, value)] = shown.items()
    [row] = rows("table", results, "--infection", "hpv18", "--arm", "vaccinated", "--time", time.split()[1],
                 "--where", heading.replace(" ", "=").replace("–", "-"))
    assert heading == "age 25–29" and value == pytest.approx(100 * float(row["value"]), rel=1e-4)

    # A measure with no infection does not make the page forget the one that was chosen.
    reader.choose("Over time", measure="Cumulative doses")
    assert reader.figure("Cumulative doses, by activity").is_displayed()
    reader.choose("Over time", measure="Incidence")
    saved = reader.saved_rows("Incidence of HPV 18")
    table = rows("table", results, "--measure", "incidence", "--infection", "hpv18")
    assert [(row["arm"], row["time"]) for row in saved] == [(row["arm"], row["time"]) for row in table]
    assert_close(column(saved, "value"), column(table, "value"))

    reader.choose("Mixing", matrix="activity", show="numbers")
    saved = reader.saved_rows("Partnerships by activity: Revised matrix minus Baseline")
    assert list(saved[0]) == ["arm", "sex", "activity", "partner_activity", "partnerships"] and len(saved) == 32


def test_a_reader_sees_the_values_of_a_fit(shipped, reader):
    reader.open(shipped / "fit.html")
    with h5py.File(shipped / "fit.h5") as file:
        heading, shown = reader.point(mark(reader.figure("Cases: incidence"), 2))
        assert heading == "Female, Black Caribbean" and len(shown) == 4
        assert shown == pytest.approx({name: 1e5 * file[name][2] for name in shown}, rel=1e-4)
        cells = reader.find("//tr[th='contact scale']").text.split()[2:5]
        assert cells == [f"{file[name][0]:.3f}" for name in ("estimate", "lower", "upper")]
        drops = file["profile_log_likelihood"][0] - file.attrs["log_likelihood"]
    saved = reader.saved_rows("Profile of contact scale")
    assert_close(column(saved, "relative_log_likelihood"), drops[~np.isnan(drops)])


def test_a_reader_sees_the_values_of_a_sweep(shipped, reader):
    reader.open(shipped / "sweep.html")
    with h5py.File(shipped / "sweep.h5") as file:
        prcc, outputs, names = file["prcc"][2], file["outputs"][:, 2], file["parameter"].asstr()[()]
    strongest = np.argmax(np.abs(prcc))
    assert reader.point(mark(reader.figure("First year: what drives it"), 0)) == (
        names[strongest].replace("_", " "), {"prcc": pytest.approx(prcc[strongest], rel=1e-4)})
    assert f"{100 * np.median(outputs):.1f}" in reader.find("//tr[th='First year']").text
    bins = reader.saved_rows("First year: distribution")
    counts, _ = np.histogram(outputs, [*column(bins, "from"), float(bins[-1]["to"])])
    assert list(column(bins, "draws")) == list(counts) and counts.sum() == 60
    assert reader.point(mark(reader.figure("First year: distribution"), 3)) == (bins[3]["bin"], {"draws": counts[3]})


def test_text_stays_text_on_the_page_and_in_what_is_saved(reader):
    reader.open(hostile_labels(None))
    assert reader.driver.title == reader.find("//h1").text == HOSTILE
    title = "Incidence of x, by group"
    levels = list(dict.fromkeys(row["group"] for row in reader.saved_rows(title)))
    assert levels == [HOSTILE, "'=1+1", "<!--<script>", "%s%n\n'"]
    texts = [text.text for text in xml.parse(reader.save(title, "svg")).iterfind(".//{*}text")]
    assert HOSTILE in texts and "=" + HOSTILE in texts
    assert reader.find("//p[@class='description']").text == HOSTILE
    assert [row["Arm"] for row in reader.saved_rows("X, at time 10")] == ["Baseline", "'=" + HOSTILE]


def test_tables_and_crossed_panels_are_saved_with_all_their_digits(shipped, reader):
    stimix("report", shipped / "london.h5", "--by", "sex,ethnicity", "-o", "part.html")
    reader.open("part.html")
    saved, exact = reader.saved_rows("Gonorrhoea, at time 5"), rows("compare", shipped / "london.h5", "--time", 5)
    assert saved[0]["Against"] == saved[0]["Reduction in incidence"] == ""
    assert_close(column(saved[1:], "Reduction in incidence"), column(exact, "reduction"))
    assert_close(column(saved[1:], "Incidence per 100,000 a year"), 1e5 * column(exact, "value"))

    def keyed(table):
        return {(row["arm"], row["sex"], row["ethnicity"], row["time"]): float(row["value"]) for row in table}

    exact = rows("table", shipped / "london.h5", "--measure", "incidence", "--by", "sex,ethnicity")
    saved = reader.saved_rows("Incidence of gonorrhoea, by sex and ethnicity")
    assert keyed(saved) == pytest.approx(keyed(exact), rel=1e-6)


def test_the_chart_in_the_readme_is_what_the_report_saves(shipped, reader):
    def curves(path):
        return [line.get("d") for line in xml.parse(path).iterfind(".//{*}path[@data-line]")]

    reader.open(shipped / "london.html")
    saved, kept = reader.save("Incidence of gonorrhoea", "svg"), ROOT / "docs" / "london.svg"
    assert len(curves(saved)) == 3 and curves(saved) == curves(kept) and kept.stat().st_size < 20000


# Text that leaves its chart or the page, or that runs into other text.
LAYOUT_FAULTS = """
const faults = [], page = document.documentElement;
if (page.scrollWidth > page.clientWidth) faults.push("the page scrolls sideways");
for (const buttons of document.querySelectorAll("figure .save"))
  if (buttons.getBoundingClientRect().bottom > buttons.parentNode.querySelector(".keys").getBoundingClientRect().top)
    faults.push("buttons cover a key");
for (const cell of document.querySelectorAll("td[data-value]")) {
  const number = document.createRange();
  number.selectNode(cell.firstChild);
  if (number.getClientRects().length > 1) faults.push(`${cell.firstChild.data} is broken over two lines`);
}
for (const svg of document.querySelectorAll("svg")) {
  const frame = svg.getBoundingClientRect();
  const texts = [...svg.querySelectorAll("text")].map(text => [text.textContent, text.getBoundingClientRect()]);
  texts.forEach(([words, a], index) => {
    if (Math.max(frame.left - a.left, a.right - frame.right, frame.top - a.top, a.bottom - frame.bottom) > 1.5)
      faults.push(`${words} is cut off`);
    for (const [other, b] of texts.slice(0, index))
      if (Math.min(a.right - b.left, b.right - a.left, a.bottom - b.top, b.bottom - a.top) > 1.5)
        faults.push(`${words} overlaps ${other}`);
  });
}
return faults;
"""


@pytest.mark.parametrize("case", ["london", "hpv", "fit", "sweep", *AWKWARD])
def test_nothing_overlaps_or_is_cut_off(shipped, reader, case):
    path = case(shipped) if callable(case) else shipped / f"{case}.html"
    for width in (1280, 400):
        reader.open(path, width)
        assert reader.driver.execute_script(LAYOUT_FAULTS) == []
