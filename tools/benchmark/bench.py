"""The benchmark. docs/performance.md holds its current figures."""

import os
import statistics
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from census import census
from ensemble import ensemble
from measure import medians, milliseconds, once, peak_megabytes, run, show, side_by_side
from peers import METHODS, ROOT, STIMIX, Peer, compile_peer, london_peer, long_peer, stiff_peer, table, time_peer

SCENARIOS = ROOT / "scenarios"
STIFF = SCENARIOS / "bench_stiff.cfg"
LONG = SCENARIOS / "bench_long.cfg"
HPV = SCENARIOS / "hpv" / "vaccination.cfg"
SWEEP = SCENARIOS / "london_uncertainty.cfg"
LONDON = ROOT / "configs" / "london.cfg"
AGREEMENT = 1e-5


def race(peer: Peer, command: list[Any], repeats: int, check: Callable[[Any], None]) -> tuple[str, float, Any]:
    """deSolve's best method, its seconds, and our figures. The best then takes turns with stimix."""
    trials = time_peer(peer, Path.cwd(), repeats, METHODS)
    once(command)
    for _, state in trials.values():
        check(state)
    print("  deSolve:", ", ".join(f"{method} {milliseconds(seconds)}" for method, (seconds, _) in trials.items()))
    best = min(trials, key=lambda method: trials[method][0])
    theirs, ours = [], []
    for _ in range(7):
        theirs.append(time_peer(peer, Path.cwd(), repeats, [best])[best][0])
        ours += [once(command) for _ in range(5)]
    return best, statistics.median(theirs), medians(ours)


def agree(found: float, wanted: float) -> None:
    if not abs(found / wanted - 1) <= AGREEMENT:
        raise SystemExit(f"the two sides differ by more than {AGREEMENT}: deSolve {found}, stimix {wanted}")


def same_infections(state: Any) -> None:
    agree(state[-2:].sum(), float(table("table", "out.h5", "--measure", "cumulative_infections")[-1]["value"]))


def years_to_settle(prevalence: float) -> int:
    """The first whole year at which the peer's London model is within 1e-6 of the equilibrium."""
    early, late = 0, 256
    while late - early > 1:
        middle = (early + late) // 2
        peer, sizes = london_peer(LONDON, middle)
        found = np.average(time_peer(peer, Path.cwd(), 1, ["lsoda"])["lsoda"][1], weights=sizes)
        early, late = (early, middle) if abs(found / prevalence - 1) <= 1e-6 else (middle, late)
    return late


def peers() -> None:
    compile_peer(Path.cwd())
    best, theirs, ours = race(stiff_peer(STIFF), run(STIFF), 1, same_infections)
    for phase, goal in ("integrate", ">= 40"), ("whole", ">= 15"):
        show(f"bench_stiff: {phase}, against {best}", theirs / ours[phase], milliseconds(theirs, ours[phase]), goal)
    best, theirs, ours = race(long_peer(LONG), run(LONG), 7, same_infections)
    show(f"bench_long: integrate, against {best}", theirs / ours["integrate"],
         milliseconds(theirs, ours["integrate"]), ">= 2.5")
    prevalence = float(table("equilibrium", LONDON)[0]["prevalence"])
    years = years_to_settle(prevalence)
    peer, sizes = london_peer(LONDON, years)
    best, theirs, ours = race(peer, [STIMIX, "equilibrium", LONDON, "--timings", "--threads", 1], 31,
                              lambda state: agree(float(np.average(state, weights=sizes)), prevalence))
    show(f"London: equilibrium, against {best} for {years} years", theirs / ours["equilibrium"],
         f"{milliseconds(theirs, ours['equilibrium'])}; R0 takes {milliseconds(ours['r0'])} more", ">= 20")


def regions(count: int) -> list[str]:
    levels = ", ".join(f'"r{region}"' for region in range(count))
    return [f"population.dimensions.region.levels=[{levels}]", "mixing.dimensions.region.assortative=0.7"]


def ten_infections() -> list[str]:
    flows = ('infection = {{ from = "S"; to = "I"; source = "I"; transmission = {}; }};'
             'clearance = {{ from = "I"; to = "R"; rate = 0.6; }}; waning = {{ from = "R"; to = "S"; rate = 0.1; }};')
    shape = 'compartments = ["S", "I", "R"]; infected = "I"; initial = { I = 0.02; };'
    return [setting for i in range(9) for setting in (
        f"infections.type{i}={{ {shape} flows = {{ {flows.format(0.66 + i / 100)} }}; }}",
        f"vaccines.shot.efficacy.type{i}=0.95")]


def growth() -> None:
    ramp = 'interventions.change={{ parameter = "by_ethnicity"; multiply = 0.8; start = 5; ramp = {}; }}'
    cases = [
        ("ten times the years", run(LONG), run(LONG, "time.end=1000"), "<= 12", "<= 12"),
        ("ten times the infections", run(LONG), run(LONG, *ten_infections()), "<= 12", "<= 12"),
        ("ten times the age cells", run(LONG), run(LONG, "population.dimensions.age.step=0.1"), "<= 30", "<= 12"),
        ("ten times the strata", run(STIFF), run(STIFF, *regions(10)), "<= 100", ""),
        ("a ten-year ramp on the mixing", run(STIFF, ramp.format(0)), run(STIFF, ramp.format(10)), "", ""),
    ]
    for what, small, large, time_goal, memory_goal in cases:
        before, after = side_by_side(9, small, large)
        for phase in "integrate", "whole":
            show(f"{what}: {phase}", after[phase] / before[phase], milliseconds(after[phase], before[phase]), time_goal)
        peaks = peak_megabytes(large), peak_megabytes(small)
        show(f"{what}: memory", peaks[0] / peaks[1], "{:.0f} / {:.0f} MB".format(*peaks), memory_goal)
    tables = []
    for count in 100_000, 1_000_000:
        Path(f"{count}.csv").write_text("contact_scale\n" + "".join(f"{2 + i / count}\n" for i in range(count)))
        tables.append([STIMIX, "check", SWEEP, "--set", f'sweep={{ method = "table"; csv = "{count}.csv"; }}'])
    short, long = side_by_side(3, *tables)
    show("ten times the rows of a CSV", long["whole"] / short["whole"], milliseconds(long["whole"], short["whole"]),
         "<= 12")


def cores() -> None:
    sweep = ["sweep", SWEEP, "-o", "out.h5", "--set", "sweep.samples=20000"]
    mpirun = ["mpirun", *(["--allow-run-as-root"] if os.geteuid() == 0 else []), "--oversubscribe", "-n"]
    cases = [
        ("two threads: the HPV study", run(HPV), run(HPV, threads=2), ">= 1.6", 15),
        ("two threads: a sweep", [STIMIX, *sweep, "--threads", 1], [STIMIX, *sweep, "--threads", 2], ">= 1.7", 3),
        ("two ranks: a sweep", [*mpirun, 1, f"{STIMIX}-mpi", *sweep], [*mpirun, 2, f"{STIMIX}-mpi", *sweep], ">= 1.7",
         3),
    ]
    for what, one, two, goal, repeats in cases:
        alone, together = side_by_side(repeats, one, two)
        show(what, alone["whole"] / together["whole"], milliseconds(alone["whole"], together["whole"]), goal)


def sizes() -> None:
    million = run(LONG, *regions(38), "population.dimensions.age.step=0.1", "time.end=5",
                  "infections.hpv16.initial=equilibrium")
    sweep = [STIMIX, "sweep", SWEEP, "-o", "out.h5", "--threads", 2]
    cases = [
        ("London, three arms", run(SCENARIOS / "london_faster_care.cfg", threads=2), "<= 50"),
        ("the HPV study", run(HPV, threads=2), "<= 100"),
        ("a million states, from equilibrium", million, "<= 1000"),
        ("the matrix of 2,160 strata", [STIMIX, "mixing", STIFF, "--by", "age", "--set", regions(9)[0]], ""),
        ("the London fit", [STIMIX, "fit", SCENARIOS / "london_fit.cfg", "--threads", 2], ""),
        ("1,000 draws", sweep, ""),
        ("10,000 draws", [*sweep, "--set", "sweep.samples=10000"], ""),
    ]
    for what, command, goal in cases:
        show(f"peak MB: {what}", peak_megabytes(command), milliseconds(once(command)["whole"]), goal)


def main() -> None:
    parts = {part.__name__: part for part in (peers, growth, census, cores, sizes, ensemble)}
    if not set(sys.argv[1:]) <= set(parts):
        raise SystemExit(f"the parts are {', '.join(parts)}")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in sys.argv[1:] or parts:
            parts[name]()


if __name__ == "__main__":
    main()
