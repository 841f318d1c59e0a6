"""Many runs of a small model, beside deSolve: the work of a calibration."""

from pathlib import Path
from typing import Any

import numpy as np
from measure import milliseconds, once, show
from peers import INNER, METHODS, ROOT, STIMIX, Array, compile_peer, draws_peer, london_peer, table, time_peer
from race import agree, race

DRAWS = ROOT / "scenarios" / "bench_draws.cfg"
OPEN_DRAWS = ROOT / "scenarios" / "bench_draws_open.cfg"
LONDON = ROOT / "configs" / "london.cfg"
STIFF_METHODS = ["lsoda", "bdf", "radau", "lsodes"]
LONDON_DRAWS = 20000


def sweep(scenario: Path, *flags: str) -> list[Any]:
    return [STIMIX, "sweep", scenario, "-o", "out.h5", "--threads", 1, *flags]


def swept(scenario: Path) -> dict[str, Array]:
    once(sweep(scenario))
    rows = table("table", "out.h5")
    return {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}


def in_a_fit(scenario: Path, draws: dict[str, Array], target: str) -> list[Any]:
    """A command that evaluates a fit's likelihood at each draw in turn, and times that as its integration."""
    np.column_stack(list(draws.values())).tofile("points")
    vary = " ".join(f"{name} = {{ min = {each.min()}; max = {each.max()}; }};" for name, each in draws.items())
    return [INNER, "fit", scenario, "points",
            f'fit={{ vary = {{ {vary} }}; targets = {{ only = {{ likelihood = "normal"; {target} }}; }}; }}']


def race_draws(scenario: Path, model: str, goal: str, fit_goal: str) -> None:
    draws = swept(scenario)
    infections = draws.pop("infections")
    del draws["draw"]
    peer = draws_peer(model, draws)
    target = 'measure = "cumulative_infections"; data = "time,value,sd\\n30,1e6,1e5";'
    for what, command, phase, least in (("a sweep, the whole command", sweep(scenario), "whole", goal),
                                        ("one run in a fit", in_a_fit(scenario, draws, target), "integrate", fit_goal)):
        # Near the threshold deSolve's own error passes 1e-5.
        best, theirs, ours = race(peer, command, 1, lambda last: agree(last[10::11], infections, 1e-4),
                                  STIFF_METHODS, 3)
        show(f"{scenario.stem}: {what}, against {best}", theirs / ours[phase],
             milliseconds(theirs / infections.size, ours[phase] / infections.size) + " a draw", least)


def years_to_settle(prevalence: float) -> int:
    """The first whole year at which the peer's London model is within 1e-6 of the equilibrium."""
    early, late = 0, 256
    while late - early > 1:
        middle = (early + late) // 2
        peer, sizes = london_peer(LONDON, middle)
        found = np.average(time_peer(peer, Path.cwd(), 1, ["lsoda"])["lsoda"][1], weights=sizes)
        early, late = (early, middle) if abs(found / prevalence - 1) <= 1e-6 else (middle, late)
    return late


def race_london() -> None:
    prevalence = float(table("equilibrium", LONDON)[0]["prevalence"])
    years = years_to_settle(prevalence)
    peer, sizes = london_peer(LONDON, years)
    # The peer is given its matrix, while each of our draws builds its own.
    design = (f"sweep={{ samples = {LONDON_DRAWS}; vary = {{ contact_scale = {{ uniform = [2.2, 2.6]; }}; }};"
              'outputs = { prevalence = { measure = "prevalence"; }; }; }')
    scales = {"contact_scale": np.random.default_rng(1).uniform(2.2, 2.6, LONDON_DRAWS // 10)}
    fit = in_a_fit(LONDON, scales, 'measure = "prevalence"; data = "value,sd\\n0.002,0.001";')
    for what, command, phase, count, goal in (
            ("in a sweep", sweep(LONDON, "--set", design), "whole", LONDON_DRAWS, ">= 15"),
            ("in a fit", fit, "integrate", LONDON_DRAWS // 10, ">= 15")):
        best, theirs, ours = race(peer, command, 31, lambda last: agree(np.average(last, weights=sizes), prevalence),
                                  METHODS, 3)
        show(f"London: equilibrium {what}, against {best} for {years} years", theirs * count / ours[phase],
             milliseconds(theirs, ours[phase] / count), goal)


def small() -> None:
    compile_peer(Path.cwd())
    race_draws(DRAWS, "draw_model", ">= 3", ">= 1")
    race_draws(OPEN_DRAWS, "open_draw_model", ">= 2", "")
    race_london()
