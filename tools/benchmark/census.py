"""Reading a census of single years: 10,000 strata against 1,000."""

from pathlib import Path
from typing import Any

from measure import milliseconds, show, side_by_side
from peers import STIMIX

SCENARIO = """
population = {{ size = {{ csv = "{name}.csv"; }};
  dimensions = {{ sex = {{ }}; region = {{ }};
    age = {{ bands = [15, 20, 25, 30, 35, 40, 45, 50, 55, 60, 65]; }}; }}; }};
infections = {{ x = {{ compartments = ["S", "I"]; infected = "I"; initial = {{ I = 0.1; }};
  flows = {{ recovery = {{ from = "I"; to = "S"; rate = 1; }}; }}; }}; }};
"""


def reading(strata: int) -> list[Any]:
    """The scenario has no mixing, whose matrix would outweigh the reading."""
    name = f"census_{strata}"
    Path(f"{name}.csv").write_text("sex,region,age,value\n" + "".join(
        f"{sex},r{region},{age},{100 + age + region}\n"
        for sex in ("Women", "Men") for region in range(strata // 20) for age in range(100)))
    Path(f"{name}.cfg").write_text(SCENARIO.format(name=name))
    return [STIMIX, "equilibrium", f"{name}.cfg", "--timings", "--threads", 1]


def census() -> None:
    small, large = side_by_side(9, reading(1_000), reading(10_000))
    show("ten times the strata of a census: load", large["load"] / small["load"],
         milliseconds(large["load"], small["load"]), "<= 12")
