"""Scenarios whose results come from a separate implementation."""

import csv

import pytest
from harness import DATA, FASTER_CARE, MEANS, SCENARIOS, assert_accurate, column, rows, run

SMALL = [(path, path.with_suffix(".csv")) for path in sorted((DATA / "conformance").glob("*.cfg"))]
SMALL += [(SCENARIOS / f"{name}.cfg", DATA / "expected" / f"{name}.csv") for name in
          ("london_faster_care", "walker_example", "four_way", "bench_stiff", "bench_long")]
HPV = (SCENARIOS / "hpv" / "vaccination.cfg", DATA / "expected" / "hpv_vaccination.csv")


def check_against(source, expected, *flags):
    results = run(source, *flags)
    with expected.open() as file:
        wanted = list(csv.DictReader(file))
    by = list(wanted[0])[4:-1]
    found = {}
    for measure in {row["measure"] for row in wanted} - {"r0"} | {"population"}:
        for row in rows("table", "out.h5", "--measure", measure, "--by", ",".join(by)):
            found[(measure, row["arm"], row["infection"], float(row["time"]), *(row[d] for d in by))] = row["value"]
    for row in wanted:
        if row["measure"] == "r0":
            r0 = results["r0"][list(results["arm"]).index(row["arm"])]
            assert_accurate(r0[list(results["infection"]).index(row["infection"])], float(row["value"]))
            continue
        key = (row["arm"], row["infection"], float(row["time"]), *(row[d] for d in by))
        size = 1 if row["measure"] in MEANS else float(found[("population", *key)])
        assert_accurate(float(found[(row["measure"], *key)]), float(row["value"]), size)


def test_all_the_cases_are_here():
    assert len(SMALL) == 22


@pytest.mark.parametrize("method", ["auto", "bdf", "explicit"])
@pytest.mark.parametrize(("source", "expected"), SMALL, ids=[source.stem for source, _ in SMALL])
def test_expected_file(source, expected, method):
    check_against(source, expected, "--set", f"solver.method={method}")


def test_hpv_study():
    check_against(*HPV)


def test_london_headline_figures():
    assert run(FASTER_CARE)["r0"] == pytest.approx(1.04234, abs=5e-6)
    men = rows("table", "out.h5", "--measure", "incidence", "--by", "ethnicity", "--where", "sex=male", "--time", 0,
               "--arm", "baseline")
    assert 1e5 * column(men, "value") == pytest.approx([2175.0, 1176.5, 406.4], abs=0.05)
    effect = rows("compare", "out.h5", "--time", 1)
    assert column(effect, "reduction") == pytest.approx([0.4505, 0.3195], abs=5e-5)
    assert column(effect, "reached_per_case") == pytest.approx([71.5, 19.2], abs=0.05)
