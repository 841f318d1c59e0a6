"""Discounted costs and QALYs, against closed forms and a separate implementation, and the choice between arms."""

import csv
import math
import re
from pathlib import Path

import h5py
import numpy as np
import pytest
from harness import DATA, SCENARIOS, column, merged, refusal, rows, run, scenario, sis, stimix, table

METHODS = ["bdf", "explicit"]
MONEY = DATA / "economics"
GONOVAX = SCENARIOS / "published" / "gonovax" / "gonovax.cfg"
# The separate implementation times two events otherwise, so its numbers are those of these changed scenarios.
CASES = {
    # A pulse makes the condition of `new_drug` hold at once. It saw that only at the next output time.
    "money_45": [MONEY / "money_45.cfg", "--set", "arms.acted.interventions.new_drug.start=2000.5"],
    # `births` steps at the very instant of a cohort shift. It took `entry` after the step, and not just before.
    "money_46": [MONEY / "money_46.cfg", "--set",
                 "births={ times = [2000.75, 2001.999999, 2003.6]; values = [1.129, 0.988, 1.243]; }"],
    "money_33": [MONEY / "money_33.cfg"],
    "money_34": [MONEY / "money_34.cfg"],
    "gonovax": [GONOVAX],
}
SEXES = {"dimensions": {"sex": {"levels": ["male", "female"]}}}


def annuity(rate, years):
    return -math.expm1(-years * math.log1p(rate)) / math.log1p(rate) if rate else years


def economics(*flags):
    return {row["arm"]: row for row in rows("economics", "out.h5", *flags)}


def lines(*flags):
    found = rows("economics", "out.h5", "--lines", *flags)
    return {(row["arm"], row["kind"], row["line"]): float(row["value"]) for row in found}


def vaccine(cost):
    return {"efficacy": {"x": 0.5}, "cost": cost}


def read_csv(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", CASES)
def test_the_totals_of_a_separate_implementation(name, method):
    found = run(*CASES[name], "--set", f"solver.method={method}")
    expected = read_csv(MONEY / f"{name}_economics.csv")
    for total in "cost", "qalys_lost":
        np.testing.assert_allclose(column(economics().values(), total), column(expected, total), rtol=2e-5)
    doses = found["stimix_economics"][:, [label.startswith("doses.") for label in found["stimix_line"]], -1]
    np.testing.assert_allclose(doses.reshape(len(expected), -1).sum(1), column(expected, "discounted_doses"), rtol=2e-5)


@pytest.mark.parametrize("name", [name for name in CASES if name != "gonovax"])
def test_counting_money_leaves_the_epidemic_as_it_is(name):
    run(*CASES[name])
    expected = [row for row in read_csv(MONEY / f"{name}.csv") if not row["where"] and not row["period"]]
    for measure in {row["measure"] for row in expected}:
        found = {(row["arm"], float(row["time"])): row for row in rows("table", "out.h5", "--measure", measure)}
        wanted = [row for row in expected if row["measure"] == measure]
        np.testing.assert_allclose(column([found[row["arm"], float(row["time"])] for row in wanted], "value"),
                                   column(wanted, "value"), rtol=2e-5, atol=2e-10)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("rate", "start", "end"), [(0, 0, 10), (0.035, 0, 200), (0.035, 2.3, 10), (0.9, 0.5, 100)])
def test_constant_costs_are_an_annuity(rate, start, end, method):
    # Nothing else changes, so only the counters can limit the steps. Half of the 1,000 are infected.
    run(sis(solver={"method": method}, time={"end": end, "warm_up": 1}, economics={
        "discount": {"costs": rate, "qalys": 0.015}, "start": start, "costs": {"clinic": 700, "care": "3 * I"},
        "qalys_lost": {"pain": "0.1 * flow(recovery)"}}))
    for horizon in 4, end:
        assert lines("--time", horizon) == pytest.approx({
            ("baseline", "cost", "clinic"): 700 * annuity(rate, horizon - start),
            ("baseline", "cost", "care"): 1500 * annuity(rate, horizon - start),
            ("baseline", "qalys_lost", "pain"): 95 * annuity(0.015, horizon - start)}, rel=2e-6)


@pytest.mark.parametrize("method", METHODS)
def test_a_line_that_reads_no_state_is_still_under_error_control(method):
    run(sis(solver={"method": method}, time={"end": 300}, economics={"discount": 0.05, "costs": {"rent": 1}}))
    assert lines("--time", 7)["baseline", "cost", "rent"] == pytest.approx(annuity(0.05, 7), rel=2e-6)
    assert lines()["baseline", "cost", "rent"] == pytest.approx(annuity(0.05, 300), rel=2e-6)


@pytest.mark.parametrize(("when", "weight"), [(1, 0), (2, 1), (5, 1.04**-3), (10, 1.04**-8)])
def test_doses_at_an_instant_count_from_the_start_on(when, weight):
    run(sis(population=SEXES, vaccines={"v": vaccine(table("sex", [10, 30]))},
            interventions={"day": {"vaccine": "v", "coverage": 0.4, "start": when}},
            economics={"discount": {"costs": 0.04, "qalys": 0}, "start": 2}))
    assert lines()["baseline", "cost", "v"] == pytest.approx(200 * 40 * weight)
    assert lines("--where", "sex=female")["baseline", "cost", "v"] == pytest.approx(200 * 30 * weight)


@pytest.mark.parametrize("method", METHODS)
def test_each_vaccine_pays_for_its_own_doses_whether_or_not_they_take(method):
    run(sis(solver={"method": method}, economics={"discount": 0.03},
            vaccines={"a": vaccine(7) | {"take": 0.6}, "b": vaccine("exp(0.01 * t)") | {"take": 0.2}},
            interventions={"one": {"vaccine": "a", "doses": 5, "start": 0},
                           "two": {"vaccine": "b", "doses": 11, "start": 0}}))
    assert lines() == pytest.approx({("baseline", "cost", "a"): 35 * annuity(0.03, 10),
                                     ("baseline", "cost", "b"): 11 * annuity(1.03 / math.exp(0.01) - 1, 10)}, rel=2e-6)


def test_cohorts_are_paid_for_as_they_move_up():
    ages = {"exit_rate": 0, "dimensions": {"age": {"bands": [15, 17, 20], "step": 1, "ageing": "cohort"}}}
    run(sis(population=ages, vaccines={"v": vaccine(2)}, economics={"discount": 0.1},
            interventions={"school": {"vaccine": "v", "at_age": 15, "coverage": 0.5, "start": 0}}))
    assert lines()["baseline", "cost", "v"] == pytest.approx(sum(200 * 1.1**-year for year in range(11)))


def test_lines_repeat_and_each_follows_its_own_infection():
    flows = {"infection": {"from": "S", "to": "I", "source": "I", "transmission": "beta_K"},
             "recovery": {"from": "I", "to": "S", "rate": "gamma"}}
    both = sis(repeat={"K": ["a", "b"]}, parameters={"beta": None, "beta_a": 0.5, "beta_b": 1},
               infections={"x": None, "K": {"compartments": ["S", "I"], "infected": "I", "flows": flows}},
               economics={"costs": {"care_K": "K.I", "fixed": 1}})
    run(both)
    assert lines() == pytest.approx({("baseline", "cost", "care_a"): 5000, ("baseline", "cost", "care_b"): 7500,
                                     ("baseline", "cost", "fixed"): 10})
    coupled = scenario(merged(both, {"economics": {"costs": {"fixed": "a.I + b.I"}}}))
    assert "several infections" in refusal("check", coupled)


def test_the_choice_between_arms():
    # Extra cost and QALYs gained, over one year.
    points = {"cheap": (-10, 1), "mixed": (20, 2), "best": (30, 3), "twin": (30, 3), "bad": (5, -1), "mean": (-40, -2)}
    arms = {name: {"economics": {"costs": {name: cost}, "qalys_lost": {"ill": 9 - gain}}}
            for name, (cost, gain) in points.items()}
    arms["twin"]["compare_to"] = "cheap"
    run(sis(time={"end": 1}, arms=arms,
            economics={"willingness_to_pay": 12, "costs": {"care": 100}, "qalys_lost": {"ill": 9}}))
    found = economics()
    assert list(found["best"]) == ("arm against cost qalys_lost extra_cost qalys_gained icer net_benefit "
                                   "break_even_price frontier").split()
    assert [arm for arm in found if found[arm]["frontier"] == "1"] == ["cheap", "best", "twin", "mean"]
    assert {arm: float(row["icer"]) for arm, row in found.items() if row["icer"]} == pytest.approx(
        {"mixed": 10, "best": 10, "twin": 20, "mean": 20})
    assert float(found["twin"]["net_benefit"]) == pytest.approx(-16) and not found["best"]["break_even_price"]
    only = economics("--arm", "mixed", "--willingness-to-pay", 100)
    assert [(row["frontier"], float(row["net_benefit"])) for row in only.values()] == [("0", pytest.approx(180))]
    assert re.search(r"cheap .* dominant.*\nbad .* dominated", stimix("economics", "out.h5").stdout, re.S)
    assert lines()["bad", "cost", "best"] == 0


def test_at_the_break_even_price_nothing_is_gained():
    against = ["--set", "arms.by_risk.compare_to=on_diagnosis"]
    run(GONOVAX, *against)
    price = economics()["by_risk"]["break_even_price"]
    run(GONOVAX, *against, "--set", f"vaccines.course.cost={price}", "--set", f"vaccines.booster.cost={price}")
    assert abs(float(economics()["by_risk"]["net_benefit"])) < 1e-6 * float(economics()["by_risk"]["cost"])


@pytest.mark.parametrize(("changes", "cause"), [
    ({"economics": {"discount": -0.01}}, "the discount is -0.01"),
    ({"economics": {"discount": {"costs": 0.03}}}, "both of"),
    ({"economics": {"discount": [0.03, 0.01]}}, "one rate a year"),
    ({"economics": {"discount": "0.01 * t"}}, "one number"),
    ({"economics": {"start": 11}}, "outside the run"),
    ({"economics": {"willingness_to_pay": -1}}, "willingness to pay"),
    ({"economics": {"costs": {"clinic": 5000}}, "population": SEXES}, "each stratum's own"),
    ({"economics": {"costs": {"v": "I"}}, "vaccines": {"v": vaccine(1)}}, "already a line"),
    ({"economics": {"costs": {"odd": "log(I - I)"}}}, "the line 'odd'"),
    ({"vaccines": {"v": vaccine(-1)}}, "the cost of the vaccine 'v'"),
    ({"arms": {"a": {"economics": {"discount": 0.05}}}}, "disagree on the discount"),
    ({"arms": {"a": {"economics": {"start": 1}}}}, "disagree on the start"),
    ({"arms": {"a": {"economics": {"willingness_to_pay": 1}}}}, "disagree on the willingness"),
    ({"economics": {"discount": "r"}, "parameters": {"r": 0.03}, "arms": {"a": {"parameters": {"r": 0.05}}}},
     "disagree on the discount"),
    ({"economics": None, "arms": {"a": {"economics": {"costs": {"care": "I"}}}}}, "outside 'arms'"),
])
def test_bad_input(changes, cause):
    source = scenario(merged(sis(economics={"discount": 0.03, "costs": {"care": "I"}}), changes))
    assert re.search(rf"scenario.cfg:\d+: error: .*{cause}", refusal("run", source))


def test_bad_questions():
    run(sis(vaccines={"v": vaccine(1)}))
    assert "holds no economics" in refusal("economics", "out.h5")
    run(GONOVAX)
    assert "one time" in refusal("economics", "out.h5", "--time", "1,2")
    assert "not an output time" in refusal("economics", "out.h5", "--time", "1.5")
    assert "0 or more" in refusal("economics", "out.h5", "--willingness-to-pay", "-1")
    with h5py.File("out.h5", "r+") as file:
        del file["stimix_economics"]
    assert "damaged" in refusal("economics", "out.h5") and "damaged" in refusal("report", "out.h5")


def test_the_report_has_the_table_and_the_plane():
    run(GONOVAX, "--report", "--set", 'economics.currency="<i>£"')
    page = Path("out.html").read_text()
    assert "The cost-effectiveness plane" in page and "Costs by line" in page and "<i>£" not in page
    for row in economics("--arm", "at_entry,by_risk").values():
        assert all(f'data-value="{row[name]}"' in page for name in ("break_even_price", "qalys_gained"))


def test_each_step_along_the_frontier_has_its_own_price():
    def arm(cost, lost):
        return {"economics": {"costs": {"all": cost}, "qalys_lost": {"all": lost}}}

    arms = {"large": arm(70, 6), "poor": arm(60, 9), "small": arm(10, 8)}
    run(sis(arms=arms, **arm(0, 10)), "--report")
    steps = "a QALY costs 5.00 from baseline to small; 30.00 from small to large."
    assert steps in stimix("economics", "out.h5").stdout
    assert "30.00 from Small to Large" in Path("out.html").read_text()
