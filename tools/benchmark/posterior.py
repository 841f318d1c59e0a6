"""Effective draws a second for the Denmark study: `stimix sample`, beside emcee on scipy and emcee on our library."""

import ctypes
import statistics
import time
from collections.abc import Callable
from ctypes import POINTER, byref, c_double, c_size_t, c_void_p
from pathlib import Path

import emcee  # type: ignore
import numpy as np
from measure import once, show
from peers import ROOT, STIMIX, Array, table
from scipy.integrate import odeint  # type: ignore

FOLDER = ROOT / "scenarios" / "published" / "cadosch_mg"
STUDY = FOLDER / "fit_denmark.cfg"
TIMES, COUNTS, TESTED = np.loadtxt(FOLDER / "denmark.csv", delimiter=",", skiprows=1).T
NAMES = (b"tau", b"introduced")
LEAST, MOST = np.array([0.01, 1990]), np.array([1, 2007])
GAMMA, PREVALENCE, MU = 0.8, 0.02, 0.12
WALKERS, STEPS = 16, 3000

# From the parameters' values to the share that is resistant at TIMES.
Model = Callable[[Array], Array]


def change(state: Array, _: float, tau: float) -> list[float]:
    sensitive, acquired, transmitted = state
    force = GAMMA / (1 - PREVALENCE) * (1 - sensitive - acquired - transmitted)
    return [(force - GAMMA - tau) * sensitive, MU * tau * sensitive - GAMMA * acquired,
            force * (acquired + transmitted) - GAMMA * transmitted]


def through_scipy(values: Array) -> Array:
    """By odeint, which is several times faster here than solve_ivp."""
    course = odeint(change, [PREVALENCE, 0, 0], [values[1], *TIMES], args=(values[0],), rtol=1e-6, atol=1e-10)[1:]
    resistant: Array = course[:, 1:].sum(axis=1) / course.sum(axis=1)
    return resistant


def through_library() -> Model:
    """On the baseline alone, and only as far as the data go."""
    library = ctypes.CDLL(str(ROOT / "build" / "libstimix.so"))
    library.stimix_scenario_new.restype = c_void_p
    text = (FOLDER / "cadosch_mg.cfg").read_text()
    baseline = text[:text.index("arms = {")]
    Path("baseline.cfg").write_text(baseline + "time = { start = 1990; end = 2010.5; step = 0.5; };")
    scenario = c_void_p(library.stimix_scenario_new())
    library.stimix_set_threads(scenario, c_size_t(1))
    library.stimix_load(scenario, b"baseline.cfg")
    rows = np.round(2 * (TIMES - 1990)).astype(int)

    def model(values: Array) -> Array:
        results, found, count = c_void_p(), POINTER(c_double)(), c_size_t()
        if (any(library.stimix_set_number(scenario, name, c_double(value)) for name, value in zip(NAMES, values))
                or library.stimix_run(scenario, byref(results))
                or library.stimix_results_measure(results, None, None, b"resistant", None, byref(found), byref(count))):
            raise SystemExit(f"the library failed at {values}")
        resistant = np.array([found[row] for row in rows])
        library.stimix_results_free(results)
        return resistant

    return model


def run_emcee(model: Model) -> tuple[float, float, Array]:
    """Its effective size, its seconds and its means. It is given the optimum to start from."""

    def log_posterior(values: Array) -> float:
        if np.any(values <= LEAST) or np.any(values >= MOST):
            return -np.inf
        resistant = model(values)
        return float(COUNTS @ np.log(resistant) + (TESTED - COUNTS) @ np.log1p(-resistant))

    np.random.seed(1)
    sampler = emcee.EnsembleSampler(WALKERS, len(NAMES), log_posterior)
    began = time.perf_counter()
    sampler.run_mcmc([0.129, 1995.6] + [1e-3, 0.1] * np.random.randn(WALKERS, len(NAMES)), STEPS)
    seconds = time.perf_counter() - began
    draws = sampler.get_chain(discard=STEPS // 10)
    lag = emcee.autocorr.integrated_time(draws, tol=0).max()
    return draws[..., 0].size / lag, seconds, draws.mean(axis=(0, 1))


def posterior() -> None:
    command = ["sample", STUDY, "-o", "posterior.h5", "--threads", 1]
    summary = table(*command)
    means, spreads, sizes = (np.array([float(row[name]) for row in summary]) for name in ("mean", "sd", "ess"))
    ours = statistics.median(once([STIMIX, *command])["whole"] for _ in range(3))
    for what, model, goal in ("scipy", through_scipy, ">= 50"), ("our library", through_library(), ">= 1"):
        size, seconds, theirs = run_emcee(model)
        if np.any(np.abs(theirs - means) > 5 * spreads * np.sqrt(1 / size + 1 / sizes)):
            raise SystemExit(f"the two posteriors differ: emcee's means are {theirs}, and stimix's {means}")
        show(f"Denmark: effective draws a second, against emcee on {what}", sizes.min() / ours / (size / seconds),
             f"{sizes.min():.0f} in {ours:.3g} s / {size:.0f} in {seconds:.3g} s", goal)
