"""What more draws cost an ensemble and its report, and what economics costs a run."""

from pathlib import Path
from typing import Any

from measure import milliseconds, once, peak_megabytes, run, show, side_by_side
from peers import ROOT, STIMIX

HPV = ROOT / "scenarios" / "hpv" / "vaccination.cfg"
STIFF = ROOT / "scenarios" / "bench_stiff.cfg"
DRAWS = ("sweep={ samples = 1000;"
         "vary = { beta16 = { uniform = [0.6, 0.8]; }; waning16 = { uniform = [0.05, 0.15]; }; }; }")


def economics_of(infection: str, ill: str) -> str:
    return (f'economics={{ discount = 0.035; willingness_to_pay = 20000; '
            f'costs = {{ care = "100 * flow({infection}.infection)"; }}; '
            f'qalys_lost = {{ ill = "0.01 * {ill}"; }}; }}')


def draws(count: int) -> list[Any]:
    return [STIMIX, "run", HPV, "--set", DRAWS, "--draws", "sweep", "--samples", count, "-o", f"{count}.h5",
            "--threads", 2]


def report(count: int) -> list[Any]:
    return [STIMIX, "report", f"{count}.h5"]


def memory(what: str, many: list[Any], few: list[Any]) -> None:
    peaks = peak_megabytes(many), peak_megabytes(few)
    show(what, peaks[0] / peaks[1], "{:.0f} / {:.0f} MB".format(*peaks), "<= 2")


def ensemble() -> None:
    for what, source, economics in [("the HPV study", HPV, economics_of("hpv16", "hpv16.I")),
                                    ("bench_stiff", STIFF, economics_of("gonorrhoea", "Y"))]:
        plain, costed = side_by_side(15, run(source), run(source, economics))
        show(f"economics: {what}", costed["whole"] / plain["whole"], milliseconds(costed["whole"], plain["whole"]),
             "<= 1.2")
    memory("1,000 draws of the HPV study against 10: memory", draws(1000), draws(10))
    once(draws(100))
    memory("their report against that of 100: memory", report(1000), report(100))
    show("their report: MB", Path("1000.html").stat().st_size / 1e6, milliseconds(once(report(1000))["whole"]), "<= 5")
