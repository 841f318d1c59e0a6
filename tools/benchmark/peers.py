"""The deSolve side: inputs for peer.c's models, and their timings."""

import csv
import io
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
STIMIX = ROOT / "build" / "stimix"
INNER = ROOT / "build" / "bench_inner"
METHODS = ["lsoda", "adams", "ode45", "ode23"]
ATOL = 1e-12
LONDON_SHARES = np.outer([0.19, 0.11, 0.70], [0.046, 0.087, 0.158, 0.709]).ravel()


@dataclass
class Peer:
    model: str
    rpar: Array
    state: Array
    times: Array
    atol: Array


def table(*words: Any) -> list[dict[str, str]]:
    done = subprocess.run([STIMIX, *map(str, words), "--csv"], capture_output=True, text=True, check=True)
    return list(csv.DictReader(io.StringIO(done.stdout)))


def transmission(scenario: Path, by: str, sizes: Array, beta: list[float]) -> Array:
    """beta C. Building the mixing matrix is not timed for the peer, so it is simply taken from stimix."""
    partnerships = np.array([float(row["partnerships"]) for row in table("mixing", scenario, "--by", by)])
    rates = partnerships.reshape(sizes.size, -1) / sizes.reshape(-1, 1)
    return np.ravel(rates * np.repeat(beta, sizes.size // 2)[:, None])


def demography(people: float, shares: Array, cells: int, width: float) -> tuple[Array, Array]:
    """Sizes and arrival rates as [sex][age][the rest], for continuous ageing with an exit rate of 0.002."""
    profile = (1 + 0.002 * width) ** -np.arange(cells, dtype=float)
    sizes = people * np.einsum("s,a,g->sag", [0.5, 0.5], profile / profile.sum(), shares)
    return sizes, np.full(sizes.shape, 1 / width + 0.002)


def with_counters(model: str, rpar: list[Array], fractions: Array, years: int, people: float) -> Peer:
    atol = np.append(np.full(fractions.size, ATOL), [ATOL * people] * 2)
    return Peer(model, np.concatenate([np.ravel(part) for part in rpar]), np.append(fractions, [0, 0]),
                np.arange(years + 1, dtype=float), atol)


def stiff_peer(scenario: Path) -> Peer:
    sizes, arrivals = demography(500000, LONDON_SHARES, 10, 5)
    rates = transmission(scenario, "sex,age,ethnicity,activity", sizes, [0.5, 0.7])
    return with_counters("stiff_model", [rates, sizes, arrivals], np.repeat([0.999, 0, 0.001, 0, 0], 240), 50, 500000)


def open_peer() -> Peer:
    sizes = np.ravel(demography(500000, LONDON_SHARES, 10, 5)[0])
    by_age = [0.9, 1.1, 0.8, 0.55, 0.4, 0.3, 0.22, 0.16, 0.1, 0.06]
    rates = np.einsum("s,g,e,a->sgea", [1, 1], by_age, [1.4, 0.9, 0.9], [12, 5, 2.2, 0.5])
    peer = with_counters("open_model", [rates], np.ravel(np.outer([0.999, 0, 0.001, 0, 0], sizes)), 50, 500000)
    peer.atol[:-2] *= np.tile(sizes, 5)
    return peer


def draws_peer(model: str, draws: dict[str, Array]) -> Peer:
    rpar = np.column_stack([draws[name] for name in ("beta", "like", "psi", "sigma", "nu", "mu", "rho", "eta")])
    states = np.zeros((len(rpar), 11))
    states[:, [2, 7]] = np.column_stack([draws["seeded_low"], draws["seeded_high"]])
    states[:, [0, 5]] = np.array([510000, 90000]) - states[:, [2, 7]]
    return Peer(model, rpar, states, np.array([0, 30]), ATOL * np.repeat([510000, 90000, 600000], [5, 5, 1]))


def long_peer(scenario: Path) -> Peer:
    sizes, arrivals = demography(14344000, np.array([0.60, 0.27, 0.11, 0.02]), 55, 1)
    bands = sizes.reshape(2, 11, 5, 4).sum(axis=2)
    rates = transmission(scenario, "sex,age,activity", bands, [0.7, 0.7])
    fractions = np.repeat([0.98, 0.02, 0] * 2 + [0] * 6, 220)
    return with_counters("long_model", [rates, sizes, arrivals, sizes / bands.repeat(5, axis=1)], fractions, 100,
                         14344000)


def london_peer(scenario: Path, years: float) -> tuple[Peer, Array]:
    """It starts with 1% infected. The sizes of the strata come with it."""
    sizes: Array = 5e4 * np.tile(LONDON_SHARES, 2)
    rates = transmission(scenario, "sex,ethnicity,activity", sizes, [0.6, 0.4])
    return Peer("london_model", rates, np.full(24, 0.01), np.array([0, years]), np.full(24, ATOL)), sizes


def compile_peer(folder: Path) -> None:
    flags = ["-O2", "-fno-math-errno", "-shared", "-fPIC"]
    subprocess.run(["cc", *flags, HERE / "peer.c", "-o", folder / "peer.so", "-lm"], check=True)


def time_peer(peer: Peer, folder: Path, repeats: int, methods: list[str]) -> dict[str, tuple[float, Array]]:
    """For each method, its median seconds and its last state."""
    for name in ("rpar", "state", "times", "atol"):
        getattr(peer, name).astype(np.float64).tofile(folder / name)
    done = subprocess.run(["Rscript", HERE / "peer.R", folder / "peer.so", peer.model, folder, str(repeats), *methods],
                          stdout=subprocess.PIPE, text=True, check=True)
    lines = [line.split() for line in done.stdout.splitlines()]
    return {words[0]: (float(words[1]), np.array(words[2:], dtype=float)) for words in lines}
