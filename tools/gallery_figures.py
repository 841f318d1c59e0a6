"""Saves one figure from the report of each model in the gallery, as a reader would with its SVG button."""

import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

from selenium import webdriver
from selenium.webdriver.chrome.service import Service

ROOT = Path(__file__).resolve().parent.parent
FIGURES = {
    "published/cadosch_mg/cadosch_mg.cfg": "Share of infections that are resistant",
    "published/gonovax/gonovax.cfg": "Diagnoses a year",
    "published/granich_hiv/granich_hiv.cfg": "Prevalence",
    "published/knight_turnover/knight_turnover.cfg": "Prevalence",
    "published/reichert_antibiotics/reichert_antibiotics.cfg": "Prevalence",
    "illustrative/hiv_prep.cfg": "Incidence",
    "illustrative/chlamydia_screening.cfg": "Prevalence",
}


def open_browser() -> webdriver.Chrome:
    options = webdriver.ChromeOptions()
    flags = "headless disable-gpu no-first-run disable-background-networking disable-component-update disable-sync"
    for flag in flags.split() + ["window-size=1280,900"] + ["no-sandbox"] * (os.geteuid() == 0):
        options.arguments.append(f"--{flag}")
    return webdriver.Chrome(service=Service(shutil.which("chromedriver") or "chromedriver"), options=options)


def save_figure(browser: webdriver.Chrome, scenario: Path, measure: str, folder: Path) -> None:
    subprocess.run([ROOT / "build/stimix", "run", scenario, "--report"], cwd=folder, check=True, capture_output=True)
    browser.get((folder / f"{scenario.stem}.html").as_uri())
    browser.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(folder)})
    browser.find_element("xpath", f"//select[@name='measure']/option[.='{measure}']").click()
    browser.find_element("xpath", "//section[h2='Over time']//button[.='SVG']").click()
    for _ in range(200):
        for saved in folder.glob("*.svg"):
            if saved.stat().st_size:
                shutil.copyfile(saved, ROOT / "docs/gallery" / f"{scenario.stem}.svg")
                return
        time.sleep(0.1)
    raise SystemExit(f"the browser did not save '{measure}'")


def main() -> None:
    with open_browser() as browser:
        for scenario, measure in FIGURES.items():
            with tempfile.TemporaryDirectory() as folder:
                save_figure(browser, ROOT / "scenarios" / scenario, measure, Path(folder))


if __name__ == "__main__":
    main()
