"""Identities and closed forms for rates that follow the state, and for open populations."""

import numpy as np
import pytest
from harness import assert_accurate, column, load, merged, rows, run, scenario, sis, stimix, table, write
from test_combinations import BASE, combination, dimension, flows, given

CLOSED_SEEDS, OPEN_SEEDS = [0, 3, 6], [1, 2, 4]
SEEDED = {"x": {"initial": {"I": 0.1}}}
TOTALS = "people", "cumulative_flow", "doses"


def assert_alike(found, exact, names=TOTALS):
    for name in names:
        assert_accurate(found[name], exact[name], 1e4, 2e-5)


def without_age(settings):
    return merged(settings, dimension(age=None))


@pytest.mark.parametrize("seed", CLOSED_SEEDS)
def test_a_closed_population_conserves_its_people(seed):
    people = run(combination(seed)[0])["people"][0]
    assert people.min() >= 0
    assert_accurate(people.sum(0), people.sum(0)[0], relative=1e-9)


@pytest.mark.parametrize("seed", CLOSED_SEEDS + OPEN_SEEDS)
def test_a_people_flow_of_r_times_its_compartment_is_a_rate_of_r(seed):
    settings = combination(seed)[0]
    assert_alike(run(merged(settings, flows(cure={"rate": None, "people": "care * Y"}))), run(settings))


def test_transmission_is_a_rate_written_with_partners():
    written_out = {"source": None, "transmission": None, "rate": "beta * partners((A + Y) / N)", "infects": True}
    assert_alike(run(merged(BASE, flows(catch=written_out))), run(BASE), ["people", "cumulative_infections"])


@pytest.mark.parametrize("method", ["bdf", "explicit"])
@pytest.mark.parametrize("step", [10, 1, 0.013])
def test_a_trigger_fires_at_its_closed_form_whatever_the_output_step(method, step):
    scenario(sis(infections=SEEDED, time={"step": step}, solver={"method": method},
                 interventions={"a": {"parameter": "gamma", "set": 5, "when": "I / N > 0.4"}}))
    said = stimix("run", "scenario.cfg").stdout
    # The logistic curve with rate 2 and limit 0.5 takes the odds from 1/4 to 4.
    assert float(said.split("'a' started at time ")[1].split()[0].rstrip(".")) == pytest.approx(np.log(16) / 2, 1e-5)


def test_an_open_population_that_replaces_those_who_leave_is_the_closed_one():
    closed = merged(without_age(BASE), dimension(risk={"turnover": 0.4}))
    closed = merged(closed, given(school={"vaccine": "v", "at_entry": True, "coverage": 0.6}))
    closed["infections"] = merged(closed["infections"], {"x": {"initial": None}})
    assert_alike(run(merged(closed, {"population": {"entry": "0.05 * N"}})), run(closed), [*TOTALS, "r0"])


def test_the_population_changes_by_its_entries_less_its_exits():
    settings = merged(without_age(BASE), flows(
        death={"from": "Y", "rate": 0.6}, arrive={"to": "A", "people": "9 * share"}, cure={"move": {"prep": "on"}}))
    settings = merged(settings, {
        "parameters": {"births": "0.2 * S * (1 + sin(t))", "leaving": "mu * (1 + ill)"},
        "population": {"entry": "births", "exit_rate": "leaving", "dimensions": {"risk": {"moves": "ill"}}},
        "measures": {"net": {"count": "births + flow(arrive) - leaving * N - flow(death)"}}})
    people = run(settings)["population"][0].reshape(4, -1).sum(1)
    assert_accurate(column(rows("table", "out.h5", "--measure", "net", "--period", 1), "value"), np.diff(people))


@pytest.mark.parametrize("method", ["geometric", "arithmetic", "harmonic", "minimum", "ipf"])
@pytest.mark.parametrize("model", ["proportionate", "nold", "garnett"])
def test_partnerships_balance_at_every_output_time(model, method):
    settings = merged(BASE, flows(death={"from": "Y", "rate": table("sex", [3, 0.1])}))
    run(merged(settings, {
        "population": {"entry": "0.3 * N"},
        "parameters": {"high": table("risk", [0, 1]), "on": table("prep", [0, 1])},
        "mixing": {"model": model, "assortative": None if model == "proportionate" else 0.3,
                   "balancing": {"method": method}},
        "measures": {"there": {"count": "N * high * partners(on)"}, "back": {"count": "N * on * partners(high)"}}}))
    there = column(rows("table", "out.h5", "--measure", "there", "--where", "sex=m"), "value")
    assert_accurate(there, column(rows("table", "out.h5", "--measure", "back", "--where", "sex=f"), "value"))
    assert abs(there[-1] / there[0] - 1) > 0.05


def test_two_halves_of_a_type_of_partnership_are_the_whole():
    whole = merged(merged(BASE, flows(death={"from": "Y", "rate": 1})), {"population": {"entry": "0.3 * N"}})
    half = {"partner_rate": "rate / 2"}
    assert_alike(run(merged(whole, {"mixing": {"types": {"casual": half, "other": half}}})), run(whole))


def test_an_unmixed_dimension_on_which_nothing_depends_changes_no_total():
    settings = merged(merged(BASE, flows(death={"from": "Y", "rate": 1})),
                      {"population": {"entry": "0.3 * N"}, "mixing": {"model": "nold", "assortative": 0.4}})
    moves = table(["prep", "to_prep"], [[0, 1], [3, 0]])
    found = run(merged(settings, dimension(prep={"mixes": False, "moves": moves})))
    exact = run(merged(settings, dimension(prep=None)))
    assert_alike({name: found[name].sum(-2) for name in TOTALS}, exact)


@pytest.mark.parametrize("diagonal", ["", "a,a,NA\nb,b,\n", "a,a,-0.1\nb,b,7\n"])
def test_moves_from_a_csv_table_fill_an_empty_level(diagonal):
    write("moves.csv", "risk,to_risk,value\na,b,0.1\nb,a,0.3\n" + diagonal)
    levels = {"levels": ["a", "b"], "shares": [1, 0], "moves": {"csv": "moves.csv"}}
    found = run(sis(infections=SEEDED, population={"entry": "0.1 * N", "dimensions": {"risk": levels}}))
    assert_accurate(found["population"][0, :, 1], 250 * (1 - np.exp(-0.4 * found["time"])), 1000)
    assert found["prevalence"][0, 0, 0, 1] == 0


def test_a_population_that_empties_reports_zeros_and_fills_again():
    ages = {"age": {"bands": [15, 17], "step": 1, "ageing": "cohort"}}
    found = run(sis(infections=SEEDED, population={"entry": "births", "dimensions": ages},
                    parameters={"births": {"times": [0, 4.5], "values": [0, 500]}}))
    assert not found["population"][0, 2:5].any() and not found["incidence"][0, 0, 2:].any()
    assert_accurate(found["population"][0, 5:7, 0], [500, 500 + 500 * np.exp(-0.1)])


def test_an_intervention_on_what_laid_an_open_population_out_changes_only_its_entry():
    found = run(sis(infections=SEEDED, parameters={"k": 1000}, population={"size": "k", "entry": "0.1 * k"},
                    interventions={"a": {"parameter": "k", "multiply": 2, "start": 0}}))
    assert_accurate(found["population"][0], 2000 - 1000 * np.exp(-0.1 * found["time"]))


def test_one_arm_alone_may_be_open():
    found = run(sis(infections=SEEDED, arms={"growing": {"population": {"entry": "0.3 * N"}}}))
    assert_accurate(found["population"], 1000 * np.exp(np.outer([0, 0.2], found["time"])))


def test_each_of_several_infections_runs_as_it_would_alone():
    def alone(name, when):
        own = merged(sis()["infections"]["x"],
                     {"initial": {"I": 0.01}, "flows": {"recovery": {"rate": f"cure_{name}"}}})
        return {"infections": {name: own}, "parameters": {f"cure_{name}": f"1 + {name}.I / N"},
                "measures": {f"cured_{name}": {"count": f"flow({name}.recovery)"}},
                "interventions": {
                    f"care_{name}": {"parameter": f"cure_{name}", "add": 1, "when": f"{name}.I > {when}", "lasts": 3},
                    f"sweep_{name}": {"from": "I", "to": "S", "infection": name, "coverage": f"{name}.I / N",
                                      "when": f"{name}.I > {when + 100}"}}}

    base = sis(infections={"x": None}, parameters={"gamma": None})
    parts = {"p": alone("p", 100), "q": alone("q", 400)}
    both = run(merged(merged(base, parts["p"]), parts["q"]))
    singles = [run(merged(base, part)) for part in parts.values()]
    for i, (name, single) in enumerate(zip(parts, singles)):
        assert_accurate(both["prevalence"][0, i], single["prevalence"][0, 0])
        assert_accurate(both[f"cured_{name}"], single[f"cured_{name}"])
    assert singles[1]["reached"].any() and (singles[0]["reached"] != singles[1]["reached"]).any()
    assert_accurate(both["reached"], np.maximum(singles[0]["reached"], singles[1]["reached"]))


def test_who_is_reached_follows_the_infection_that_the_coverage_reads():
    second = merged(sis()["infections"]["x"], {"initial": {"I": 0.1}, "flows": {"recovery": {"rate": "cure"}}})
    found = run(sis(infections={"y": second}, parameters={"cure": 1.9},
                    interventions={"a": {"parameter": "cure", "multiply": 1, "coverage": "y.S / N"}},
                    sweep={"samples": 2, "vary": {"beta": {"uniform": [0.5, 0.5000001]}},
                           "outputs": {"o": {"measure": "reached", "time": 1}}}))
    exact = 1000 - 500 / (1 + 4 * np.exp(-2 * found["time"]))
    assert_accurate(found["reached"][0], exact)
    stimix("sweep", "scenario.cfg", "-o", "sweep.h5")
    assert_accurate(load("sweep.h5")["outputs"], exact[1])
