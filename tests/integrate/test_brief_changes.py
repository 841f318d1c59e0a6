"""Both integrators through changes in time that are short, late or smooth, against scipy and closed forms."""

import numpy as np
import pytest
from harness import assert_accurate, column, merged, rows, run, sis
from scipy.integrate import quad, solve_ivp
from scipy.special import expit

METHODS = ["bdf", "explicit"]
HOUR = 1 / 8766
# Each is about 1 at x = 0 and small a few units away, where x is the time from the middle over the width.
BURSTS = {
    "kinked": ("max(0, 1 - abs(x))", lambda x: max(0, 1 - abs(x))),
    "parabola": ("max(0, 1 - x ^ 2)", lambda x: max(0, 1 - x ** 2)),
    "octic": ("max(0, 1 - x ^ 8)", lambda x: max(0, 1 - x ** 8)),
    "gaussian": ("exp(-x ^ 2)", lambda x: np.exp(-x ** 2)),
    "product": ("exp(-x * x / 2)", lambda x: np.exp(-x ** 2 / 2)),
    "base": ("0.5 ^ (x * x)", lambda x: 0.5 ** (x * x)),
    "box": ("logistic(8 * (x + 1)) * logistic(8 * (1 - x))", lambda x: expit(8 * (x + 1)) * expit(8 * (1 - x))),
    "steps": ("logistic(x + 2) - logistic(x - 2)", lambda x: expit(x + 2) - expit(x - 2)),
    "lorentzian": ("1 / (1 + x ^ 2)", lambda x: 1 / (1 + x ** 2)),
    "flat_top": ("1 / (1 + x ^ 8)", lambda x: 1 / (1 + x ** 8)),
    "inverse_root": ("(1 + x ^ 2) ^ (-1.5)", lambda x: (1 + x ** 2) ** -1.5),
    "cusp": ("exp(-sqrt(x ^ 2))", lambda x: np.exp(-abs(x))),
    "root_kinks": ("(1 - sqrt(x * x) + sqrt((1 - sqrt(x * x)) ^ 2)) / 2", lambda x: max(0, 1 - abs(x))),
    "logarithm": ("log(2 + x ^ 2) - log(1 + x ^ 2)", lambda x: np.log1p(1 / (1 + x ** 2))),
}
PLACES = ["rate", "mixing", "dose", "counted", "measure", "state"]


def with_burst(text, place, middle, width):
    """The SIS model at rest, with a burst whose area is about 1."""
    changes = {
        "rate": {"parameters": {"gamma": "1.9 + burst"}},
        "state": {"parameters": {"gamma": "1.9 + burst * I / N"}},
        "mixing": {"parameters": {"partners": "8 + burst"}},
        "dose": {"vaccines": {"v": {"efficacy": {"x": 1}}}, "interventions": {
            "entrants": {"vaccine": "v", "at_entry": True, "coverage": f"0.9 * {width} * burst"}}},
        "counted": {"infections": {"x": {"flows": {"tests": {"from": "S", "to": "S", "rate": "burst"}}}},
                    "measures": {"seen": {"count": "flow(tests)"}}},
        "measure": {"measures": {"seen": {"count": "burst * S"}}},
    }
    settings = sis(parameters={"x": f"(t - {middle}) / {width}", "burst": f"({text}) / {width}"},
                   measures={"seen": {"count": "flow(infection)"}}, time={"end": np.ceil(middle) + 1})
    return merged(settings, changes[place])


def follow(shape, place, middle, width):
    """S, I and the count at the end, in pieces that grow away from the burst, so that none can step across it."""
    def derivative(time, y):
        burst = {name: 0 for name in PLACES} | {place: shape(time / width) / width}
        infected = (4 + burst["mixing"] / 2) * y[0] * y[1]
        cured = (1.9 + burst["rate"] + burst["state"] * y[1]) * y[1]
        seen = (burst["counted"] + burst["measure"]) * y[0] if place in ("counted", "measure") else infected
        return [0.1 * (1 - 0.9 * width * burst["dose"] - y[0]) + cured - infected, infected - cured - 0.1 * y[1], seen]

    first, last = -middle, np.ceil(middle) + 1 - middle
    away = width * 4.0 ** np.arange(20)
    edges = np.unique(np.clip([0, *away, *-away], first, last))
    y = [0.5, 0.5, 0]
    for piece in zip(edges, edges[1:]):
        y = solve_ivp(derivative, piece, y, "LSODA", rtol=1e-11, atol=1e-14).y[:, -1]
    return y


def check_burst(name, place, middle, width):
    text, shape = BURSTS[name]
    settings = with_burst(text, place, middle, width)
    end = settings["time"]["end"]
    exact = follow(shape, place, middle, width)
    for method in METHODS:
        found = run(merged(settings, {"solver": {"method": method}, "time": {"step": end}}))
        assert_accurate(found["prevalence"][0, 0, -1], exact[1])
        seen = column(rows("table", "out.h5", "--measure", "seen", "--period", end), "value")
        assert_accurate(seen, 1000 * exact[2], 1000)


@pytest.mark.parametrize("name", BURSTS)
@pytest.mark.parametrize("place", PLACES)
def test_no_burst_is_stepped_across(name, place):
    random = np.random.default_rng([list(BURSTS).index(name), PLACES.index(place)])
    check_burst(name, place, random.uniform(20, 300), HOUR * 10 ** random.uniform(0, 3))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("power", [2, 40, 100000])
def test_a_power_of_a_sine_counts_in_every_year(method, power):
    settings = sis(measures={"seen": {"count": f"S * sin(pi * t + 1) ^ {power}"}}, time={"end": 30},
                   solver={"method": method})
    run(settings)
    area = 2 * quad(lambda x: np.cos(np.pi * x) ** power, 0, 0.5, points=[0.01])[0]
    assert_accurate(column(rows("table", "out.h5", "--measure", "seen", "--period", 1), "value"), 500 * area)


@pytest.mark.parametrize("method", ["auto", *METHODS])
def test_a_burst_made_from_a_ramp(method):
    settings = sis(population={"exit_rate": 0}, time={"end": 40}, solver={"method": method},
                   parameters={"partners": 12, "year": 0,
                               "gamma": "5 + max(0, 6 - 12 * max(year - 20.5, 20.5 - year))"},
                   interventions={"clock": {"parameter": "year", "set": 40, "start": 0, "ramp": 40}})
    assert run(settings)["prevalence"][0, 0, 21] == pytest.approx(0.0150550, rel=1e-5)


@pytest.mark.parametrize("method", ["auto", *METHODS])
@pytest.mark.parametrize("duration", [0.5, 0.001])
@pytest.mark.parametrize("factor", [2, 1000])
def test_counters_are_exact_while_the_state_rests(method, duration, factor):
    settings = sis(population={"exit_rate": 0}, time={"end": 20}, solver={"method": method},
                   parameters={"duration": duration, "beta": "0.25 / duration", "gamma": "1 / duration"},
                   interventions={"slower": {"parameter": "duration", "multiply": factor, "start": 0, "ramp": 20}})
    found = run(settings)
    slope = (factor - 1) / 20
    assert_accurate(found["cumulative_infections"][0, 0], 500 / duration * np.log1p(slope * found["time"]) / slope)
