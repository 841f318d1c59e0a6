"""Taking turns with deSolve's best method."""

import statistics
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from measure import Figures, medians, milliseconds, once
from peers import METHODS, Array, Peer, time_peer

AGREEMENT = 1e-5


def agree(found: Any, wanted: Any, tolerance: float = AGREEMENT) -> None:
    worst = np.max(np.abs(np.divide(found, wanted) - 1))
    if not worst <= tolerance:
        raise SystemExit(f"deSolve and stimix differ by {worst:.2g}, which is more than {tolerance}")


def race(peer: Peer, command: list[Any], repeats: int, check: Callable[[Array], None],
         methods: list[str] = METHODS, turns: int = 7) -> tuple[str, float, Figures]:
    """deSolve's best method, its seconds, and our figures."""
    trials = time_peer(peer, Path.cwd(), repeats, methods)
    once(command)
    for _, state in trials.values():
        check(state)
    print("  deSolve:", ", ".join(f"{method} {milliseconds(seconds)}" for method, (seconds, _) in trials.items()))
    best = min(trials, key=lambda method: trials[method][0])
    theirs, ours = [], []
    for _ in range(turns):
        theirs.append(time_peer(peer, Path.cwd(), repeats, [best])[best][0])
        ours += [once(command) for _ in range(5)]
    return best, statistics.median(theirs), medians(ours)
