"""Mixing that follows the state and the current sizes."""

import numpy as np
import pytest
from harness import assert_accurate, assert_same_run, merged, run, sis, table
from mixing.test_factored import IN_FULL, many_strata
from populations import levels
from scipy.integrate import solve_ivp


@pytest.mark.parametrize("model", ["proportionate", "independent"])
def test_a_pair_factor_may_follow_the_partners(model):
    def with_flow(**flow):
        return sis(population={"dimensions": {"risk": levels("low", "high"), "sex": levels("male", "female"),
                                              "place": levels("a", "b")}},
                   parameters={"partners": table("risk", [4, 12]), "care": "exp(-0.2 * partners(I / N))"},
                   mixing={"model": model}, infections={"x": {"initial": {"I": 0.01}, "flows": {"infection": flow}}})

    assert_same_run(run(with_flow(pair_factor="care")), run(with_flow(transmission="beta * care")))


@pytest.mark.parametrize("method", ["geometric", "minimum"])
def test_the_factored_matrix_follows_an_open_population(method):
    settings = merged(many_strata(method), {
        "population": {"entry": "1e5 * share"}, "time": {"end": 3},
        "mixing": {"partner_rate": "partners * exp(-I / N)"},
        "infections": {"x": {"initial": {"I": 0.05}, "flows": {"death": {"from": "I", "rate": 0.3}}}}})
    found, full = run(settings), run(merged(settings, IN_FULL))
    assert_accurate(found["people"], full["people"], full["population"][0, 0])
    assert_accurate(found["stimix_partnerships_age"], full["stimix_partnerships_age"])


@pytest.mark.parametrize("model", ["nold", "walker"])
def test_a_group_that_starts_empty_fills_and_partnerships_balance(model):
    entry, rates = np.array([[50, 40], [90, 10]]), np.array([3.0, 12])
    like = {"assortative": 0.4}
    found = run(sis(
        population={"size": table(["sex", "risk"], [[500, 0], [500, 0]]), "entry": table(["sex", "risk"], entry),
                    "dimensions": {"sex": levels("male", "female"), "risk": levels("low", "high")}},
        parameters={"partners": table("risk", rates)},
        mixing={"model": model} | (like if model == "nold" else {"dimensions": {"risk": like}}),
        infections={"x": {"initial": {"I": 0.1}}}))

    def sizes(time):
        return 10 * entry + (np.array([500, 0]) - 10 * entry) * np.exp(-0.1 * time)

    def partnerships(time):
        offers = sizes(time) * rates
        chosen = (offers / offers.sum(axis=1, keepdims=True))[::-1, None]
        demand = offers[..., None] * (0.4 * np.eye(2) + 0.6 * chosen)
        return np.sqrt(demand * demand[::-1].transpose(0, 2, 1))

    def change(time, infected):
        prevalence = infected.reshape(2, 2) / np.maximum(sizes(time), 1e-300)
        exposure = np.einsum("sij,sj->si", partnerships(time), prevalence[::-1])
        return (0.5 * (1 - prevalence) * exposure).ravel() - 2 * infected

    exact = solve_ivp(change, (0, 10), [50, 0, 50, 0], "DOP853", found["time"], rtol=1e-10, atol=1e-10)
    assert_accurate(found["people"][0, 1].reshape(-1, 4), exact.y.T, 500)
    assert_accurate(found["stimix_partnerships_risk"][0], partnerships(10).reshape(4, 2))
