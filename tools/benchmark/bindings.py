"""A loop of log_likelihood from Python and from R, beside the same evaluations inside a fit."""

import sys
from pathlib import Path

import numpy as np
from measure import show, side_by_side
from peers import INNER, ROOT

HERE = Path(__file__).parent
POINTS = 2000
# Every parameter of fit.vary, in its order, with a range near the optimum.
STUDIES: list[tuple[str, Path, dict[str, tuple[float, float]]]] = [
    ("London", ROOT / "scenarios" / "london_fit.cfg",
     {"contact_scale": (2.3, 2.6), "like_with_like": (0.8, 1), "trust_men": (0.7, 1), "women_reported": (0.5, 1)}),
    ("Denmark", ROOT / "scenarios" / "published" / "cadosch_mg" / "fit_denmark.cfg",
     {"tau": (0.1, 0.2), "introduced": (1992, 2000)}),
]


def bindings() -> None:
    for study, source, ranges in STUDIES:
        least, most = np.transpose(list(ranges.values()))
        np.random.default_rng(1).uniform(least, most, (POINTS, len(ranges))).tofile("points")
        timings = side_by_side(7, [INNER, "fit", source, "points"],
                               [sys.executable, HERE / "likelihood_loop.py", source, *ranges],
                               ["Rscript", HERE / "likelihood_loop.R", source, *ranges])
        if not np.array_equal(np.fromfile("from_python"), np.fromfile("from_r")):
            raise SystemExit(f"Python and R differ on {study}")
        inner, *outer = (1e6 * each["integrate"] / POINTS for each in timings)
        for language, each in zip(("Python", "R"), outer):
            show(f"{study}: log_likelihood from {language}, over its bound", each / (1.2 * inner + 50),
                 f"{each:.0f} µs, and {inner:.0f} in a fit", "<= 1")
