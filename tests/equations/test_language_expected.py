"""Random scenarios that follow the state, and the gallery's published models, beside a separate implementation."""

import csv
import functools

import numpy as np
import pytest
from harness import DATA, SCENARIOS, rows, run

RANDOM = sorted((DATA / "language").glob("*.cfg"))
PUBLISHED = sorted((DATA / "published").glob("*.csv"))
CASES = [(path, path.with_suffix(".csv")) for path in RANDOM]
CASES += [(SCENARIOS / "published" / path.stem / f"{path.stem}.cfg", path) for path in PUBLISHED]
COUNTS = {"doses", "diagnoses", "population", "cumulative_infections", "aids_deaths"}
# In these a pulse makes the condition of `new_drug` hold at once, which is when it must start. The separate
# implementation saw that only at the next output time, so its numbers are those of a start held back until then.
PULSE_AND_LATE_START = {"state_10": (2000.8, 2001), "open_14": (2000, 2000.5)}


def held_back(name):
    if name not in PULSE_AND_LATE_START:
        return []
    return ["--set", f"arms.acted.interventions.new_drug.start={PULSE_AND_LATE_START[name][1]}"]


def test_all_the_cases_are_here():
    assert (len(RANDOM), len(PUBLISHED)) == (18, 5)


@pytest.mark.parametrize("method", ["auto", "bdf", "explicit"])
@pytest.mark.parametrize(("source", "expected"), CASES, ids=[source.stem for source, _ in CASES])
def test_expected_values(source, expected, method):
    people = run(source, "--set", f"solver.method={method}", *held_back(source.stem))["population"][0, 0].sum()

    @functools.cache
    def read(measure, period, by):
        flags = ["--period", period] * bool(period) + ["--by", ",".join(by)] * bool(by)
        return {(row["arm"], float(row["time"]), *(row[name] for name in by)): row["value"]
                for row in rows("table", "out.h5", "--measure", measure, *flags)}

    with expected.open() as file:
        for row in csv.DictReader(file):
            where = dict(part.split("=") for part in row["where"].split(";") if part)
            key = (row["arm"], float(row["time"]), *where.values())
            found = read(row["measure"], row["period"], tuple(where))[key]
            wanted = float(row["value"])
            floor = 2e-10 * (people if row["measure"] in COUNTS else 1)
            assert abs(float(found) - wanted) <= 2e-5 * abs(wanted) + floor, row


@pytest.mark.parametrize("name", PULSE_AND_LATE_START)
def test_a_condition_that_a_pulse_makes_true_starts_at_the_pulse(name):
    source, (pulse, _) = DATA / "language" / f"{name}.cfg", PULSE_AND_LATE_START[name]
    found = run(source)["resistant"]
    by_the_clock = run(source, "--set", f"arms.acted.interventions.new_drug.start={pulse}",
                       "--set", "arms.acted.interventions.new_drug.when=1 > 0")["resistant"]
    np.testing.assert_allclose(found, by_the_clock, rtol=1e-6, atol=1e-10)
    assert not np.allclose(found, run(source, *held_back(name))["resistant"], rtol=1e-3)
