"""The benchmark. docs/performance.md holds its current figures."""

import os
import sys
import tempfile
from pathlib import Path
from typing import Any

from bindings import bindings
from census import census
from ensemble import ensemble
from measure import milliseconds, once, peak_megabytes, run, show, side_by_side
from peers import INNER, ROOT, STIMIX, compile_peer, long_peer, open_peer, stiff_peer, table
from posterior import posterior
from race import agree, race
from small import small

SCENARIOS = ROOT / "scenarios"
STIFF = SCENARIOS / "bench_stiff.cfg"
LONG = SCENARIOS / "bench_long.cfg"
HPV = SCENARIOS / "hpv" / "vaccination.cfg"
SWEEP = SCENARIOS / "london_uncertainty.cfg"
OPENED = ['population.entry="0.021 * N"', 'infections.gonorrhoea.flows.death={ from = "A"; rate = 0.05; }']


def same_infections(state: Any) -> None:
    agree(state[-2:].sum(), float(table("table", "out.h5", "--measure", "cumulative_infections")[-1]["value"]))


def peers() -> None:
    compile_peer(Path.cwd())
    best, theirs, ours = race(stiff_peer(STIFF), run(STIFF), 1, same_infections)
    for phase, goal in ("integrate", ">= 30"), ("whole", ">= 18"):
        show(f"bench_stiff: {phase}, against {best}", theirs / ours[phase], milliseconds(theirs, ours[phase]), goal)
    best, theirs, ours = race(long_peer(LONG), run(LONG), 7, same_infections)
    show(f"bench_long: integrate, against {best}", theirs / ours["integrate"],
         milliseconds(theirs, ours["integrate"]), ">= 2.5")
    # The implicit methods take minutes here.
    best, theirs, ours = race(open_peer(), run(STIFF, *OPENED), 1, same_infections, ["ode45", "ode23"], 3)
    show(f"bench_stiff, open: integrate, against {best}", theirs / ours["integrate"],
         milliseconds(theirs, ours["integrate"]), ">= 10")


def language() -> None:
    crowding = "(1 + 50 * sum(Y) / sum(N))"
    seasons = "(1 + 0.1 * sin(2 * pi * t))"
    cases = [
        (STIFF, "a flow that follows the state", f'gonorrhoea.flows.care.rate="1 / 10 days / {crowding}"'),
        (STIFF, "seasons", f'gonorrhoea.flows.infection.transmission="beta * {seasons}"'),
        (LONG, "a flow that follows the state", 'hpv16.flows.clearance.rate="0.6 * (1 + I / N)"'),
        (LONG, "seasons", f'hpv16.flows.infection.transmission="0.7 * {seasons}"'),
    ]
    for scenario, what, setting in cases:
        plain = [INNER, "derivative", scenario, 2000]
        before, after = (each["integrate"] for each in side_by_side(61, plain, [*plain, f"infections.{setting}"]))
        show(f"{scenario.stem}: a derivative with {what}", after / before, milliseconds(after / 2e3, before / 2e3),
             "<= 1.5")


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
    least = "mixing.balancing.method=minimum"
    cases = [
        ("ten times the years", run(LONG), run(LONG, "time.end=1000"), "<= 12", "<= 12"),
        ("ten times the infections", run(LONG), run(LONG, *ten_infections()), "<= 12", "<= 12"),
        ("ten times the age cells", run(LONG), run(LONG, "population.dimensions.age.step=0.1"), "<= 30", "<= 12"),
        ("ten times the strata", run(STIFF), run(STIFF, *regions(10)), "<= 20", ""),
        ("a ten-year ramp on the mixing", run(STIFF, ramp.format(0)), run(STIFF, ramp.format(10)), "", ""),
        ("the same under minimum balancing", run(STIFF, least), run(STIFF, least, ramp.format(10)), "<= 3", ""),
    ]
    for what, plain, large, time_goal, memory_goal in cases:
        before, after = side_by_side(9, plain, large)
        for phase in "integrate", "whole":
            show(f"{what}: {phase}", after[phase] / before[phase], milliseconds(after[phase], before[phase]), time_goal)
        peaks = peak_megabytes(large), peak_megabytes(plain)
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
    large = [*regions(38), "population.dimensions.age.step=0.1", "time.end=5"]
    million = run(LONG, *large, "infections.hpv16.initial=equilibrium")
    sweep = [STIMIX, "sweep", SWEEP, "-o", "out.h5", "--threads", 2]
    cases = [
        ("London, three arms", run(SCENARIOS / "london_faster_care.cfg", threads=2), "<= 50"),
        ("the HPV study", run(HPV, threads=2), "<= 100"),
        ("a million states, from equilibrium", million, "<= 1000"),
        ("a million states, open", run(LONG, *large, 'population.entry="0.02 * N"'), "<= 400"),
        ("the matrix of 2,160 strata", [STIMIX, "mixing", STIFF, "--by", "age", "--set", regions(9)[0]], ""),
        ("the London fit", [STIMIX, "fit", SCENARIOS / "london_fit.cfg", "--threads", 2], ""),
        ("1,000 draws", sweep, ""),
        ("10,000 draws", [*sweep, "--set", "sweep.samples=10000"], ""),
    ]
    for what, command, goal in cases:
        show(f"peak MB: {what}", peak_megabytes(command), milliseconds(once(command)["whole"]), goal)


def main() -> None:
    every = small, peers, language, growth, census, cores, posterior, ensemble, bindings, sizes
    parts = {part.__name__: part for part in every}
    if not set(sys.argv[1:]) <= set(parts):
        raise SystemExit(f"the parts are {', '.join(parts)}")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in sys.argv[1:] or parts:
            parts[name]()


if __name__ == "__main__":
    main()
