"""Named measures, periods and triggers through the C interface."""

from pathlib import Path

from api.toolchain import execute, program
from harness import scenario, sis

HERE = Path(__file__).parent


def test_incidence_over_a_period():
    execute(program(HERE / "periods.c"), scenario(sis(population={"dimensions": {"site": {"levels": ["a", "b"]}}})))
