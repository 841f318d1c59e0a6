"""Named measures, periods and triggers through the C interface."""

from pathlib import Path

from api.toolchain import execute, program
from harness import merged, scenario, sis

HERE = Path(__file__).parent


def test_incidence_over_a_period():
    execute(program(HERE / "periods.c"), scenario(sis(population={"dimensions": {"site": {"levels": ["a", "b"]}}})))


def test_named_measures_and_triggers():
    second = {"y": merged(sis()["infections"]["x"], {"flows": {"infection": {"transmission": 1}}})}
    measures = {"cures": {"count": "flow(y.recovery)"}, "odds": {"count": "y.I", "per": "y.S"}}
    waiting = {name: {"parameter": "gamma", "multiply": 1, "when": f"t > {t}"} for name, t in (("soon", 2), ("no", 20))}
    execute(program(HERE / "named.c"), scenario(sis(infections=second, measures=measures, interventions=waiting)))
