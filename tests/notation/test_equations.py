"""The generated equations, worked out as they are written, beside the solver's own derivative and jumps."""

import json
import random
import subprocess

import numpy as np
import pytest
from harness import BUILD, SCENARIOS, merged, scenario, sis, stimix, table
from reader import ANY, Reader, chapters
from test_combinations import ANY as FEATURES
from test_combinations import BASE, OPEN, combination, dimension, flows, given, series

MOST_PLACES = 100


def assert_close(found, exact, relative):
    np.testing.assert_allclose(found, exact, rtol=0, atol=relative * np.abs(exact).max(), equal_nan=False)


def compare_beginning(reader, infection):
    start = ("letter", "N", "start")
    is_open = start in reader.chapter.definitions
    for stratum, size in infection["sizes"]:
        indices = [reader.strata[stratum]] * bool(reader.names)
        assert reader.defined(start if is_open else ("letter", "N", None), indices) == pytest.approx(size, rel=1e-10)
    # An open population's N is now that of the arbitrary state.
    for compartment, share in [] if is_open else reader.chapter.initial:
        name = compartment[1][1][1] if compartment[1][0] == "total" else compartment[1][1]
        if compartment[1][2] not in (None, infection["name"]):
            continue
        for (stratum, exact), (_, size) in zip(infection["initial"][name], infection["sizes"]):
            assert not size or reader.value(share, {"i": reader.strata[stratum]}) == pytest.approx(exact, rel=1e-10)


def compare_infection(reader, infection, relative):
    chapter, places = reader.chapter, reader.places[infection["name"]]
    chosen = random.Random(0).sample(range(len(places)), min(len(places), MOST_PLACES))
    found = [reader.at(chapter.derivatives[places[i][0]], *places[i]) for i in chosen]
    assert_close(found, [infection["derivative"][i] for i in chosen], relative)
    assert set(chapter.jumps) <= set(infection["jumps"])
    for name, after in infection["jumps"].items():
        lines = chapter.jumps.get(name, {})
        found = [reader.at(line, *places[i]) if (line := lines.get(places[i][0], lines.get((*ANY, None))))
                 else reader.people[places[i]] for i in chosen]
        assert_close(found, [after[i] for i in chosen], relative)
    for key, exact in ((("letter", *name.split()), value) for name, value in infection.items() if " " in name):
        if key[1] == "T":
            _, (sign,), sides = chapter.definitions[key].value[2][0][1][2][-1]
            excess = reader.value(sides[0], {}) - reader.value(sides[1], {})
            assert (excess if sign == ">" else -excess) == pytest.approx(exact, rel=relative)
        else:
            assert reader.defined(key, []) == pytest.approx(exact, rel=relative)


def compare(source, time, relative=1e-10):
    path = scenario(source) if isinstance(source, dict) else source
    written = chapters(stimix("check", path, "--equations").stdout)
    done = subprocess.run([BUILD / "tests" / "print_derivative", path, str(time)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    arms = [json.loads(line) for line in done.stdout.splitlines()]
    assert [arm["arm"] for arm in arms] == list(written)
    for arm in arms:
        reader = Reader(written[arm["arm"]], arm)
        for value, rounded in reader.chapter.rounded:
            assert reader.value(rounded, {}) == pytest.approx(reader.value(value, {}), rel=1e-5)
        for infection in arm["infections"]:
            compare_beginning(reader, infection)
            compare_infection(reader, infection, relative)


def everything(*left_out):
    settings = BASE
    for name, part in (FEATURES | OPEN).items():
        settings = settings if name in left_out else merged(settings, part)
    return settings


@pytest.mark.parametrize("seed", range(9))
def test_random_combinations_of_the_language(seed):
    compare(combination(seed)[0], [0.45, 0.9, 1.6, 2.5][seed % 4])


@pytest.mark.parametrize("left_out", [[], ["cohort", "unmixed"], ["empty", *OPEN], ["cohort", *OPEN]],
                         ids=["open cohorts", "open", "closed cohorts", "closed"])
def test_every_feature_at_once(left_out):
    compare(everything(*left_out), 0.9)


PREFERENCES = {"dimensions": {
    "age": {"assortative": table("sex", [0.3, 0.4]), "older": [0.2, 0.05], "younger": [table("sex", [0.1, 0.2])]},
    "risk": {"matrix": table(["risk", "partner_risk"], [[0.3, 0.1], [0.05, 0.5]]),
             "weights": table("partner_risk", [1, 2.5])}}}
ROUNDED = {"dimensions": {"risk": {"matrix": table(["risk", "partner_risk"], [[0.67, 0.335], [0.2, 0.798]])}}}
MATRICES = {
    "nold": {"model": "nold", "assortative": table("risk", [0.2, 0.6]), "balancing": {"method": "harmonic"}},
    "preferred": {"model": "preferred", "assortative": table("risk", [0.2, 0.6]), "balancing": {"method": "minimum"}},
    "affinity": {"model": "affinity", "within": 0.8, "between": 0.1, "balancing": {"method": "arithmetic"}},
    "affinity table": {"model": "affinity", "affinity": table(["risk", "partner_risk"], [[0.5, 0.1], [0.1, 0.9]])},
    "matrix": {"model": "matrix", "matrix": table(["risk", "partner_risk"], [[0.7, 0.3], [0.4, 0.6]]),
               "balancing": {"method": "none"}},
    "garnett": {"model": "garnett", "order": ["risk", "age"], **PREFERENCES,
                "balancing": {"method": "arithmetic", "toward": "f", "weight": 0.7}},
    "independent": {"model": "independent", **PREFERENCES, "balancing": {"toward": "m", "weight": 0.8}},
    "walker": {"model": "walker", **PREFERENCES},
    "same sex": {"model": "walker", "same_sex": True, **PREFERENCES, "balancing": {"method": "ipf"}},
    "ipf": {"model": "nold", "assortative": 0.3, "balancing": {"method": "ipf", "toward": "m", "weight": 0.8}},
    "rounded": {"model": "garnett", **ROUNDED, "balancing": {"method": "ipf"}},
}


@pytest.mark.parametrize("name, unmixed", [*((name, False) for name in MATRICES),
                                           *((name, True) for name in ("preferred", "affinity", "walker", "ipf"))])
def test_each_matrix_and_way_of_balancing(name, unmixed):
    dimensions = {"sex": {"levels": ["m", "f"], "shares": [0.45, 0.55]}, "age": {"bands": [15, 20, 30, 35]},
                  "risk": {"levels": ["low", "high"], "shares": table(["sex", "risk"], [[0.8, 0.2], [0.9, 0.1]])}}
    if unmixed:
        dimensions["prep"] = {"levels": ["off", "on"], "shares": [0.667, 0.334], "mixes": False}
    rate = table(["age", "risk"], [[2, 9], [3, 7], [1, "8 * spread"]])
    settings = sis(population={"dimensions": dimensions},
                   parameters={"partners": rate, "spread": table("prep" if unmixed else "sex", [1, 1.5])},
                   mixing=MATRICES[name])
    compare(settings, 1, 1e-7 if "ipf" in str(MATRICES[name]) else 1e-10)


@pytest.mark.parametrize("ageing", ["continuous", "cohort"])
@pytest.mark.parametrize("population", [
    {"exit_rate": table("age", [0.02, 0.3])},
    {"exit_rate": 0},
    {"size": table("age", [700, 900])},
    {"exit_rate": 0.1, "entry": table("age", [30, 5])},
], ids=["stationary", "immortal", "census", "open"])
def test_ages(population, ageing):
    ages = dimension(age={"bands": [15, 16, 19], "step": 0.5, "ageing": ageing})
    compare(merged(sis(population=population), ages), 1)


@pytest.mark.parametrize("rate", [
    "a - (b - c)", "a - (b + c) + 3", "a / (b / c) / a", "a / b * c", "-(b - a) * -(-c)", "a * (b + c) * (a - b)",
    "a ^ b ^ c", "(a ^ b) ^ c", "(a * b) ^ -c", "5 - a ^ 2 / 4", "(-b) ^ 2", "(1 / a) ^ 2", "exp(a) ^ 2", "2e-7 ^ c",
    "1 / 2e-7 * 3e-8", "2 * 3 * a", "1 * 1", "0 - b + a", "a + -b", "a - -b", "1 / 6 months + 2 weeks ^ 2 + 1e-7 days",
    "logistic(b - a) + logistic(-c)", "abs(b - abs(c - a)) * abs(c)", "sqrt(a + b) ^ 3 * log(a) + cos(pi * t) ^ 2",
    "max(a, b, c) - min(b, 1)", "sum(a) * b + sum(2 * I) / sum(N * 3)", "sum(I * sum(S, risk) / sum(N)) / 1000",
    "sum(I) ^ 2 / 1e5", "sum(a * 2, risk) + sum(3)", "sum(share * 2) * partners(partners(I / N) + 1) * c",
    "(I / N) ^ 2 + share ^ c", "lambda + gamma ^ 2", "flow(infection) ^ c / N",
])
def test_an_expression_keeps_its_meaning(rate):
    parameters = {"a": 3, "b": "1 + c", "c": 0.7, "lambda": 2, "gamma": table("risk", [1, 2])}
    settings = merged(sis(parameters=parameters), flows(recovery={"rate": rate}))
    compare(merged(settings, dimension(risk={"levels": ["low", "high"]}, place={"levels": ["a", "b", "c"]})), 0.3)


def test_arms_that_build_on_each_other_with_several_infections():
    second = {"compartments": ["S", "E", "I"], "infected": ["E", "I"], "initial": {"E": 0.1}, "flows": {
        "infection": {"from": "S", "to": "E", "source": "I", "transmission": 0.3},
        "onset": {"from": "E", "to": "I", "rate": "2 + I / N"}, "recovery": {"from": "I", "to": "S", "rate": "gamma"}}}
    faster = {"parameter": "gamma", "multiply": 2, "coverage": 0.5, "start": 1, "ramp": 4}
    compare(sis(
        population={"dimensions": {"sex": {"levels": ["m", "f"]}}},
        infections={"z": second},
        vaccines={"shot": {"efficacy": {"z": 0.8}, "waning": 0.1, "cost": 5}},
        measures={"latent": {"count": "z.E", "per": "z.E + z.I"}, "cured": {"count": "flow(x.recovery)"}},
        economics={"discount": 0.03, "costs": {"care": "90 * flow(z.recovery)"}, "qalys_lost": {"ill": "0.1 * x.I"}},
        arms={"faster": given(care=faster),
              "twice": given(care=faster, more={"parameter": "gamma", "add": "gamma / 3", "where": {"sex": "f"}},
                             last={"parameter": "gamma", "set": series(1, 2, 3), "coverage": 0.2, "end": 4}),
              "other": {"parameters": {"gamma": table("sex", [1, 3])}},
              "drive": given(drive={"vaccine": "shot", "coverage": 0.5, "start": 0, "end": 5}),
              "stock": given(stock={"vaccine": "shot", "doses": 100},
                             sweep={"infection": "z", "from": "I", "to": "S", "coverage": 0.3, "start": 2}),
              "open": {"population": {"entry": "80 * share"}},
              "same": {}}), 2)


def test_one_stratum():
    compare(sis(vaccines={"shot": {"efficacy": {"x": 0.8}, "take": 0.9}},
                arms={"school": given(school={"vaccine": "shot", "at_entry": True, "coverage": 0.5})}), 1)


@pytest.mark.parametrize("name, time", [
    ("published/cadosch_mg/cadosch_mg", 2010), ("published/gonovax/gonovax", 2),
    ("published/granich_hiv/granich_hiv", 2012), ("published/knight_turnover/knight_turnover", 3),
    ("published/reichert_antibiotics/reichert_antibiotics", 3), ("illustrative/hiv_prep", 2030),
])
def test_shipped_scenarios(name, time):
    compare(SCENARIOS / f"{name}.cfg", time)
