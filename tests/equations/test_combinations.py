"""Random combinations of the language's features, beside the oracle."""

import random

import numpy as np
import pytest
from harness import assert_accurate, merged, run, table
from oracle import Oracle

KNOTS = [0.4, 1.3, 2.2]


def series(*values, interpolate="linear"):
    return {"times": KNOTS, "values": values, "interpolate": interpolate}


def flows(**changes):
    return {"infections": {"x": {"flows": changes}}}


def dimension(**changes):
    return {"population": {"dimensions": changes}}


def given(**interventions):
    return {"interventions": interventions}


BASE = {
    "population": {"size": 10000, "exit_rate": 0.05, "dimensions": {
        "risk": {"levels": ["low", "high"], "shares": [0.8, 0.2]},
        "sex": {"levels": ["m", "f"], "shares": [0.45, 0.55]},
        "prep": {"levels": ["off", "on"], "shares": [0.7, 0.3]},
        "age": {"bands": [15, 17, 18], "step": 1, "shares": [0.6, 0.4]}}},
    "parameters": {"beta": 0.6, "care": 1.5, "ill": "(A + Y) / N", "mu": 0.05,
                   "rate": table(["risk", "sex"], [[2, 3], [9, 7]])},
    "mixing": {"model": "proportionate", "partner_rate": "rate",
               "types": {"steady": {"partner_rate": 0.8}, "casual": {"same_sex": False}}},
    "infections": {"x": {"compartments": ["S", "A", "Y"], "infected": ["A", "Y"],
                         "initial": {"A": table("risk", [0.05, 0.2]), "Y": "200 * share / N"}, "flows": {
        "catch": {"from": "S", "to": {"A": 0.7, "Y": 0.3}, "source": ["A", "Y"], "transmission": "beta"},
        "clear": {"from": "A", "to": "S", "rate": 0.8},
        "cure": {"from": "Y", "to": "S", "rate": "care"},
        "test": {"from": "S", "to": "S", "rate": 0.3}}}},
    "vaccines": {"v": {"take": 0.8, "waning": 0.4, "efficacy": {"x": 0.7}}, "w": {"efficacy": {"x": 0.4}}},
    "time": {"start": 0, "end": 3},
}
ANY = {
    "cohort": dimension(age={"ageing": "cohort"}),
    "warm_up": {"time": {"warm_up": 1}},
    "turnover": dimension(risk={"turnover": table("sex", [0.5, 0.2])}),
    "turnover_series": dimension(prep={"turnover": series(0.1, 0.9, 0.3)}),
    "unmixed": dimension(prep={"mixes": False}),
    "empty": dimension(prep={"shares": [1, 0]}),
    "same_sex": {"mixing": {"types": {"casual": {"same_sex": True}}}},
    "partner_rate": {"mixing": {"partner_rate": "rate * (1 - 0.8 * Y / N) * exp(-sum(A, sex) / sum(N, sex))"}},
    "partner_rate_series": {"mixing": {"types": {"steady": {"partner_rate": series(1, table("prep", [2, 3]), 0.5)}}}},
    "pair_factor": flows(catch={"pair_factor": table(["risk", "partner_prep"], [[1, "1 - ill"], ["0.5 + ill", 0.4]])}),
    "source": flows(catch={"source": {"A": "1 - ill", "Y": series(1, 2, "0.5 + ill", interpolate="step")}}),
    "along": flows(catch={"along": {"steady": series(1, 2, 1), "casual": "1 - 2 * Y / N"}}),
    "branches": flows(catch={"to": {"A": "0.7 * (1 - ill)", "Y": "1 - 0.7 * (1 - ill)"}}),
    "where": flows(catch={"where": {"prep": "off"}}),
    "seasons": {"parameters": {"beta": "0.6 * (1 + 0.5 * sin(2 * pi * t))"}},
    "capacity": flows(clinic={"from": "A", "to": "S", "people": "min(0.5 * A, 300 * share)"}),
    "notify": flows(notify={"from": "A", "to": "S", "rate": "partners(flow(cure) / N, steady)"}),
    "abroad": flows(abroad={"from": "S", "to": "Y", "rate": "0.1 * sum(flow(catch)) / sum(N)", "infects": True}),
    "vaccine_series": {"vaccines": {"v": {"take": series(0.9, 0.5, 1), "waning": series(0, 1, 0.2),
                                          "efficacy": {"x": series(0.9, table("sex", [0.5, 0.2]), 0.7)}}}},
    "response": given(faster={"parameter": "care", "multiply": "1 + 5 * ill", "coverage": "ill", "start": 0.5}),
    "trigger": given(alarm={"parameter": "beta", "multiply": 0.5, "when": "sum(A) / sum(N) > 0.1", "lasts": 0.7,
                            "ramp": 0.3, "where": {"sex": "f"}}),
    "pulse": given(treat={"from": "A", "to": "S", "coverage": "0.5 + 0.5 * ill", "start": 1, "where": {"sex": "m"}}),
    "triggered_pulse": given(sweep={"from": "Y", "to": "S", "coverage": 0.6, "when": "sum(flow(cure)) > 400",
                                    "start": 0.2}),
    "entry_dose": given(school={"vaccine": "v", "at_entry": True, "coverage": series(0.3, 0.8, "ill")}),
    "age_booster": given(again={"vaccine": "w", "at_age": 16, "coverage": "0.5 + ill / 2", "start": 0.5,
                                "eligible": ["unvaccinated", "unprotected", "protected"]}),
    "own_booster": given(third={"vaccine": "v", "at_age": 17, "coverage": 0.7, "eligible": ["protected"]}),
    "campaign": given(drive={"vaccine": "v", "coverage": "0.3 + ill / 2", "when": "0.06 < sum(Y + A) / sum(N) - 0.05",
                             "lasts": 1.2, "eligible": ["unvaccinated", "protected"]}),
    "dose_pulse": given(day={"vaccine": "v", "coverage": 0.4, "start": 0, "eligible": ["unvaccinated", "protected"]}),
    "supply": given(stock={"vaccine": "w", "doses": series(200, 400, 100), "start": -0.5, "ramp": 1,
                           "where": {"sex": "f"}}),
    "on_flows": given(visit={"vaccine": "v", "on": ["cure", "test", "catch_Y"], "coverage": "0.6 - ill / 2",
                             "eligible": ["unvaccinated", "unprotected"], "where": {"risk": "high"}}),
}
OPEN = {
    "entry_series": {"population": {"entry": series(table(["risk", "sex", "prep"], np.full((2, 2, 2), 300).tolist()),
                                                    "2000 * sum(share, risk, sex, prep)", 0)}},
    "exits": merged({"population": {"exit_rate": "mu * (1 + 4 * ill)"}},
                    given(war={"parameter": "mu", "add": 0.2, "start": 1.5})),
    "deaths": flows(death={"from": "Y", "rate": 0.6}),
    "emigrants": flows(leave={"from": "S", "people": "0.1 * min(S, 3000 * share)"}),
    "arrivals": merged(flows(arrive={"to": {"S": 0.9, "A": 0.1}, "people": "40 + 0.1 * N", "where": {"sex": "m"}}),
                       given(border={"vaccine": "w", "on": "arrive", "coverage": 0.5})),
    "moves": dimension(risk={"moves": table(["risk", "to_risk"], [[5, 0.1], ["0.2 + ill", 5]])}),
    "moves_back": dimension(prep={"moves": table(["to_prep", "prep"], [[0, 0.5], ["0.4 * logistic(t)", 0]])}),
    "move": flows(cure={"move": {"prep": "on", "risk": "low"}}, test={"move": {"prep": "on"}}),
    "move_on_infection": flows(catch={"move": {"risk": "high"}}),
}


def combination(seed):
    chance = random.Random(seed)
    is_open = seed % 3 > 0
    settings = merged(BASE, {"population": {"entry": "0.3 * N"}} if is_open else {})
    chosen = {name: part for name, part in (ANY | OPEN if is_open else ANY).items() if chance.random() < 0.35}
    for part in chosen.values():
        settings = merged(settings, part)
    return settings, list(chosen)


@pytest.mark.parametrize("seed", range(9))
def test_a_random_combination_agrees_with_the_oracle(seed):
    settings, chosen = combination(seed)
    print(chosen)
    exact = Oracle(settings).run(KNOTS)
    for method in "bdf", "explicit":
        found = run(settings, "--set", f"solver.method={method}")
        assert_accurate(found["people"][0].swapaxes(0, 1), exact["people"], 1e4, 2e-5)
        assert_accurate(found["cumulative_infections"][0, 0], exact["cumulative_infections"], 1e4, 2e-5)
        assert_accurate(found["doses"][0], exact["doses"], 1e4, 2e-5)
        assert_accurate(found["vaccinated"][0], exact["vaccinated"], 10, 2e-5)
