"""R0 and the equilibrium where rates follow the state or the population is open, against closed forms."""

import numpy as np
import pytest
from harness import assert_accurate, column, merged, refusal, rows, run, scenario, sis, stimix, table
from populations import levels, with_compartment
from quiet import equilibrium, solved
from scipy.linalg import expm
from scipy.optimize import brentq

AGES = {"bands": [15, 17, 20], "step": 1}


def flows(**changes):
    return {"x": {"flows": changes}}


def unmixed(**infection):
    """The SIS model with a flow that says for itself how it infects."""
    plain = {"transmission": None, "source": None, "infects": True, **infection}
    return sis(mixing=None, parameters={"partners": None}, infections=flows(infection=plain))


def root(function, low=1e-9, high=1 - 1e-9):
    return brentq(function, low, high, xtol=1e-15)


@pytest.mark.parametrize("infection, force", [
    ({"rate": "8 * beta * I / N"}, lambda y: 4 * y),
    ({"rate": "8 * beta * (1 - S / N)"}, lambda y: 4 * y),
    ({"rate": "8 * (1 - exp(-beta * I / N))"}, lambda y: -8 * np.expm1(-y / 2)),
    ({"rate": "8 * (1 - (1 - beta * I / N / 20) ^ 20)"}, lambda y: 8 * (1 - (1 - y / 40) ** 20)),
    ({"rate": "-8 * log(1 - beta * I / N)"}, lambda y: -8 * np.log1p(-y / 2)),
    ({"rate": "8 * beta * I / (N + 3 * I)"}, lambda y: 4 * y / (1 + 3 * y)),
    ({"rate": "min(8 * beta * I / N, 1)"}, lambda y: min(4 * y, 1)),
    ({"people": "8 * beta * S * I / N"}, lambda y: 4 * y),
    ({"people": "8 * beta * S * I / (S + I)"}, lambda y: 4 * y),
])
@pytest.mark.parametrize("dimensions", [{}, {"g": levels("a", "b", shares=[0.999, 0.001])}])
def test_a_flow_that_infects(infection, force, dimensions):
    r0, prevalence = solved(merged(unmixed(**infection), {"population": {"dimensions": dimensions}}))
    assert r0 == pytest.approx(2, rel=1e-7)
    assert_accurate(prevalence, root(lambda y: force(y) * (1 - y) - 2 * y))


@pytest.mark.parametrize("rate, r0", [
    ("beta * (I / N) ^ 2", 0), ("beta * (I / N) ^ 1.01", 0), ("beta * (I / N) ^ 1", 0.25),
    ("beta * (I / N + (I / N) ^ 1.02)", 0.25), ("beta * (I / N) ^ 0.97", np.inf), ("beta * sqrt(I / N)", np.inf)])
def test_r0_is_the_limit_of_a_power_law(rate, r0):
    assert column(rows("check", scenario(unmixed(rate=rate))), "r0") == pytest.approx(r0, rel=1e-6, abs=0)


@pytest.mark.parametrize("rate", ["beta * I / N", "1 - exp(-beta * I / N)", "1 - (1 - I / N) ^ beta"])
def test_a_flow_that_infects_too_few_is_no_import(rate):
    assert solved(unmixed(rate=rate), "nobody is ever infected") == pytest.approx((0.25, 0))


@pytest.mark.parametrize("partners, r0, prevalence", [(8, np.inf, 0.5), (2, 0, 0)])
def test_no_divisor_changes_an_infection_that_is_not_called_transmission(partners, r0, prevalence):
    (row,), _ = equilibrium(unmixed(rate=f"{partners} * beta * I / N", infects=False))
    assert (float(row["r0"]), float(row["prevalence"])) == pytest.approx((r0, prevalence))


@pytest.mark.parametrize("abroad", [{"rate": 0.2}, {"people": "0.2 * S"}])
def test_a_constant_import_leaves_r0_alone(abroad):
    exact = (2, root(lambda y: (0.2 + 4 * y) * (1 - y) - 2 * y))
    flow = {"from": "S", "to": "I", "infects": True, **abroad}
    assert solved(sis(infections=flows(abroad=flow))) == pytest.approx(exact)
    assert solved(unmixed(rate="0.2 + 8 * beta * I / N")) == pytest.approx(exact)


@pytest.mark.parametrize("care, r0, cured", [
    ("gamma * I", 2, lambda y: 1.9 * y),
    ("gamma * I / (1 + I / 200)", 2, lambda y: 1.9 * y / (1 + 5 * y)),
    ("min(gamma * I, 300)", 2, lambda y: min(1.9 * y, 0.3)),
    ("gamma * I * (1 + 2 * I / N)", 2, lambda y: 1.9 * y * (1 + 2 * y)),
    ("gamma * N * (1 - exp(-I / N))", 2, lambda y: -1.9 * np.expm1(-y)),
    ("gamma * (N - S)", 2, lambda y: 1.9 * y),
])
def test_care_for_so_many_people(care, r0, cured):
    found = solved(sis(infections=flows(recovery={"rate": None, "people": care})))
    assert found[0] == pytest.approx(r0, rel=1e-7)
    assert_accurate(found[1], root(lambda y: 4 * y * (1 - y) - 0.1 * y - cured(y)))


@pytest.mark.parametrize("ageing", [None, "continuous", "cohort"])
def test_a_full_clinic_keeps_up_an_infection_that_could_not_invade(ageing):
    care = {"from": "I", "to": "S", "people": "min(20 * I, 0.2 * N)"}
    population = {"dimensions": {"age": AGES | {"ageing": ageing}} if ageing else {}}
    settings = sis(population=population, infections=flows(care=care), time={"end": 100, "step": 100})
    message = stimix("equilibrium", scenario(settings)).stderr
    late = run(merged(settings, {"infections": {"x": {"initial": {"I": 0.6}}}}))["people"][0, :, -1]
    assert f"at a prevalence of {late[1].sum() / 10:.4g}%" in message and late[1].sum() > 100


def test_partner_notification():
    # Each cure leads to partners, of whom those who are infected are cured too. That is nobody while it is rare.
    traced = {"from": "I", "to": "S", "people": "2 * flow(recovery) * I / N"}
    r0, prevalence = solved(sis(infections=flows(traced=traced)))
    assert r0 == pytest.approx(2, rel=1e-7)
    assert_accurate(prevalence, 2 / 7.8)
    traced["people"] = "0.5 * flow(recovery)"
    assert solved(sis(infections=flows(traced=traced))) == pytest.approx((4 / 2.95, 1 - 2.95 / 4), rel=1e-7)


def notifying(beta, traced):
    """Silent carriers turn symptomatic, and each of those who is cured leads to the cure of `traced` silent ones."""
    return {"compartments": ["S", "A_K", "Y_K"], "infected": ["A_K", "Y_K"], "flows": {
        "infection": None, "recovery": None,
        "onset_K": {"from": "A_K", "to": "Y_K", "rate": 1}, "care_K": {"from": "Y_K", "to": "S", "rate": "gamma"},
        **{f"catch_{k}": {"from": "S", "to": f"A_{k}", "source": f"A_{k}", "transmission": each}
           for k, each in zip("ab", beta)},
        **{f"traced_{k}": {"from": f"A_{k}", "to": "S", "people": f"{each} * flow(care_{k})"}
           for k, each in zip("ab", traced)}}}


def test_each_strain_is_judged_at_its_own_ratio_of_carriers():
    settings = sis(repeat={"K": ["a", "b"]}, infections={"x": notifying(["0.5 * beta", "beta"], [0, 1])})
    assert solved(settings)[0] == pytest.approx(4 / (1.1 + 1.9 / 2), rel=1e-7)


def test_cohorts_whose_ratio_of_carriers_changes_within_the_year():
    settings = sis(repeat={"K": ["a", "b"]}, infections={"x": notifying([0, "beta"], [0, 0.2])},
                   population={"exit_rate": 0, "dimensions": {"age": {"bands": np.arange(15, 21), "ageing": "cohort"}}})

    def excess(r0):
        rates = np.kron([[-1, -0.2 * 1.9], [1, -1.9]], np.eye(5)) + np.kron([[4 / r0, 0], [0, 0]], np.full((5, 5), 0.2))
        return np.abs(np.linalg.eigvals(np.kron(np.eye(2), np.eye(5, k=-1)) @ expm(rates))).max() - 1

    assert column(rows("check", scenario(settings)), "r0") == pytest.approx(root(excess, 1, 4), rel=1e-6)


def test_a_clinic_that_copes_or_is_full_has_two_endemic_states():
    care = {"from": "I", "to": "S", "people": "min(1.9 * I, 0.1 * N)"}
    found = solved(sis(infections=flows(care=care)), "second endemic state, at a prevalence of 2.5%")
    assert found == pytest.approx((4 / 3.9, 0.25 + 0.0375 ** 0.5), rel=1e-7)


@pytest.mark.parametrize("response", [3, 300])
def test_partner_rates_that_follow_prevalence(response):
    r0, prevalence = solved(sis(parameters={"partners": f"8 * exp(-{response} * sum(I) / sum(N))"}))
    assert r0 == pytest.approx(2, rel=1e-7)
    assert_accurate(prevalence, root(lambda y: 2 * np.exp(-response * y) * (1 - y) - 1))


def test_a_force_written_with_partners_is_the_transmission_flow():
    settings = sis(population={"dimensions": {"g": levels("a", "b", shares=[0.9, 0.1]), "age": AGES}},
                   parameters={"partners": None}, mixing={"model": "nold", "assortative": 0.4,
                                                          "partner_rate": table("g", [3, 30])})
    written = flows(infection={"transmission": None, "source": None, "infects": True, "rate": "beta * partners(I / N)"})
    for ageing in ("continuous", "cohort"):
        settings = merged(settings, {"population": {"dimensions": {"age": {"ageing": ageing}}}})
        assert solved(merged(settings, {"infections": written})) == pytest.approx(solved(settings), rel=1e-6)


@pytest.mark.parametrize("at, r0", [(0.1, 2), (9, 4 / 3)])
def test_a_trigger_is_held_only_once_it_has_fired(at, r0):
    response = {"parameter": "gamma", "add": 1, "when": "sum(I) / sum(N) > 0.2"}
    settings = sis(infections={"x": {"initial": {"I": 0.01}}}, interventions={"response": response})
    assert solved(settings, flags=["--at", at]) == pytest.approx((r0, 1 - 1 / r0), rel=1e-7)


def test_time_is_held():
    settings = sis(parameters={"beta": "0.5 + 0.02 * t"}, time={"start": 2, "warm_up": 1})
    assert solved(settings)[0] == pytest.approx(2.08)
    assert solved(settings, flags=["--at", 5])[0] == pytest.approx(2.4)


def fatal(death, entry, **population):
    return sis(population={"entry": entry, **population}, infections=flows(death={"from": "I", "rate": death}))


@pytest.mark.parametrize("size", [0.001, 1000, 1e9])
def test_constant_entry_with_deaths(size):
    source = scenario(fatal(0.5, 300, size=size))
    found = rows("equilibrium", source, "--measure", "population")
    assert column(found, "r0") == pytest.approx(1.6, rel=1e-7)
    assert_accurate(column(found, "prevalence"), 0.375)
    assert_accurate(column(found, "population"), 300 / (0.1 + 0.5 * 0.375))


@pytest.mark.parametrize("entry", ["0.1 * N", "0.1 * N + flow(death)"])
def test_replacing_those_who_leave_keeps_the_size(entry):
    death = 0.5 * ("death" in entry)
    found = rows("equilibrium", scenario(fatal(death, entry)), "--measure", "population")
    assert_accurate(column(found, "prevalence"), 1 - (2 + death) / 4)
    assert_accurate(column(found, "population"), 1000)
    assert stimix("equilibrium", "scenario.cfg").stderr == ""


def test_replacing_those_who_leave_is_the_closed_model():
    groups = {"g": levels("a", "b", shares=[0.9, 0.1], turnover=0.2), "sex": levels("f", "m")}
    closed = sis(population={"dimensions": groups}, parameters={"partners": table("g", [3, 30])})
    assert solved(merged(closed, {"population": {"entry": "0.1 * N"}})) == pytest.approx(solved(closed), rel=1e-7)


@pytest.mark.parametrize("entry, death, words", [("0.11 * N", 0, "grows"), ("0.1001 * N", 0, "grows"),
                                                 ("0.1 * N", 0.001, "dwindles"), (0, 0, "dwindles")])
def test_sizes_that_never_settle(entry, death, words):
    source = scenario(fatal(death, entry))
    assert rows("equilibrium", source)[0]["prevalence"] == ""
    assert column(rows("equilibrium", source), "r0") == pytest.approx(4 / (2 + death))
    assert words in refusal("run", source) and "warm_up" in refusal("run", source)


def test_entry_with_no_exit_grows_for_ever():
    assert "grows" in refusal("run", scenario(fatal(0, 100, exit_rate=0)))


@pytest.mark.parametrize("size", [1000, 300])
def test_deaths_hold_a_growing_population_whose_density_drives_infection(size):
    settings = merged(unmixed(rate="8 * beta * I / 1000"), {
        "population": {"entry": "0.2 * N", "size": size}, "infections": flows(death={"from": "I", "rate": 0.5})})
    found = rows("equilibrium", scenario(settings), "--measure", "population")
    assert_accurate(column(found, "prevalence"), 0.2)
    assert_accurate(column(found, "population"), 625 / 0.8)


@pytest.mark.parametrize("entry, prevalence", [(400, 0.5), (50, 0)])
def test_the_settled_size_decides_whether_it_persists(entry, prevalence):
    settings = merged(unmixed(rate="8 * beta * I / 4000"), {"population": {"entry": entry, "size": 500 + 2e5 / entry}})
    assert_accurate(solved(settings, "" if prevalence else "dies out")[1], prevalence)


def test_moves_between_levels():
    moves = table(["g", "to_g"], [[0, 0.3], [0.5, 0]])
    settings = sis(population={"entry": table("g", [100, 0]), "dimensions": {"g": levels("a", "b", moves=moves)}},
                   parameters={"gamma": table("g", [1, 3])})
    found = rows("equilibrium", scenario(settings), "--by", "g", "--measure", "population")
    leaving = np.array([[1.4, -0.5], [-0.3, 3.6]])
    sizes = np.linalg.solve(leaving - np.diag([1, 3]), [100, 0])
    assert column(found, "r0") == pytest.approx(4 * np.linalg.solve(leaving, [0.5, 0.5]).sum(), rel=1e-7)
    assert_accurate(column(found, "population"), sizes)

    def infected(force):
        return np.linalg.solve(leaving + force * np.eye(2), force * sizes)

    assert_accurate(column(found, "prevalence"), infected(root(lambda f: infected(f).sum() / 250 - f, high=4)) / sizes)


def test_vertical_transmission_counts_where_it_says_that_it_infects():
    born = {"to": "I", "people": "0.05 * I", "infects": True}
    settings = sis(population={"entry": "100 - 0.05 * I"}, infections=flows(born=born))
    assert solved(settings) == pytest.approx((4.05 / 2, 1 - 1.95 / 4), rel=1e-7)
    born["infects"] = False
    assert solved(settings) == pytest.approx((4 / 1.95, 1 - 1.95 / 4), rel=1e-7)


@pytest.mark.parametrize("partners", [2, 8])
def test_infected_immigrants(partners):
    settings = sis(population={"entry": 90}, parameters={"partners": partners},
                   infections=flows(arrive={"to": "I", "people": 10}))
    r0, prevalence = solved(settings)
    assert r0 == pytest.approx(partners / 4)
    assert_accurate(prevalence, root(lambda y: partners / 2 * y * (1 - y) + 0.01 - 2 * y))


@pytest.mark.parametrize("ageing", ["continuous", "cohort"])
def test_open_ageing_with_no_exits_is_the_closed_model(ageing):
    closed = sis(population={"exit_rate": 0, "dimensions": {"age": AGES | {"ageing": ageing}}})
    opened = merged(closed, {"population": {"entry": 200}})
    assert solved(opened) == pytest.approx(solved(closed), rel=1e-6)
    assert solved(merged(opened, {"population": {"entry": "N / 5"}})) == pytest.approx(solved(closed), rel=1e-6)


@pytest.mark.parametrize("ageing", ["continuous", "cohort"])
def test_open_ageing_with_deaths_ends_where_a_long_run_does(ageing):
    settings = merged(fatal(0.3, 500, dimensions={"age": AGES | {"ageing": ageing}}), {"time": {"end": 200}})
    late = run(merged(settings, {"infections": {"x": {"initial": {"I": 0.1}}}}))["people"][0, :, -1]
    assert_accurate(run(settings)["people"][0, :, 0], late)


def test_an_empty_start_has_no_r0_but_an_equilibrium():
    settings = fatal(0, table("g", [100, 0]), size=table("g", [0, 1e-300]), dimensions={"g": levels("a", "b")})
    assert_accurate(solved(merged(settings, {"population": {"size": table("g", [0, 1])}}))[1], 0.5)
    r0, prevalence = solved(fatal(0, 100, size=0), "starts empty")
    assert np.isnan(r0) and prevalence == pytest.approx(0.5)


def vaccinated(delivery, waning=0.2, **changes):
    return sis(vaccines={"v": {"efficacy": {"x": 1}, "waning": waning}},
               interventions={"doses": {"vaccine": "v", **delivery}}, **changes)


def test_boosters_are_held():
    rate = -np.log(0.5) / 10
    settings = vaccinated({"coverage": 0.5, "start": 0, "end": 10, "eligible": ["unvaccinated", "unprotected"]})
    assert solved(settings, flags=["--at", 1])[0] == pytest.approx(2 * 0.3 / (0.3 + rate), rel=1e-7)


@pytest.mark.parametrize("doses, protected", [(30, 0.1), (5000, 0.1 * 365.25 / 365.35 / 0.3)])
def test_a_supply_is_held(doses, protected):
    found = solved(vaccinated({"doses": doses}), flags=["--at", 1])
    assert found[0] == pytest.approx(2 * (1 - protected), rel=1e-7)


def test_doses_on_cure_leave_r0_and_lower_prevalence():
    r0, prevalence = solved(vaccinated({"on": "recovery", "coverage": 0.1}, waning=0), flags=["--at", 1])
    assert r0 == pytest.approx(2, rel=1e-7)
    assert_accurate(prevalence, 0.5 / (1 + 1.9))


def test_doses_on_negative_tests_lower_r0():
    tests = flows(tested={"from": "S", "to": "S", "rate": 0.5})
    settings = vaccinated({"on": "tested", "coverage": 0.1}, waning=0, infections=tests)
    assert solved(settings, flags=["--at", 1])[0] == pytest.approx(2 * 0.1 / 0.15, rel=1e-7)


def test_resistance_that_follows_its_own_share():
    # Once rare, the fitter strain is all that there is, so its cure is at the rate for a share of 1.
    other = with_compartment("J", ["I", "J"], other={"from": "S", "to": "J", "source": "J", "transmission": "beta"},
                             cure={"from": "J", "to": "S", "rate": "0.4 + 0.5 * J / (I + J)"})
    assert solved(sis(infections=other)) == pytest.approx((4, 0.75), rel=1e-6)


def test_threshold_fit_and_sweep_follow_the_state():
    settings = merged(unmixed(rate="8 * (1 - exp(-beta * I / N))"), {"population": {"entry": 100}})
    found = rows("threshold", scenario(settings), "beta", "--between", "0,1")
    assert column(found, "value") == pytest.approx(0.25, rel=1e-6)

    def level(beta):
        return root(lambda y: -8 * np.expm1(-beta * y) * (1 - y) - 2 * y)

    known = {"measure": "prevalence", "likelihood": "normal", "data": f"value,sd\n{level(0.7)},0.001"}
    fit = {"vary": {"beta": {"min": 0, "max": 1}}, "targets": {"known": known}}
    assert float(rows("fit", scenario(settings | {"fit": fit}))[0]["estimate"]) == pytest.approx(0.7, rel=1e-4)
    sweep = {"method": "grid", "vary": {"beta": {"values": [0.1, 0.4, 0.9]}},
             "outputs": {"r0": {"measure": "r0"}, "level": {"measure": "prevalence"}}}
    stimix("sweep", scenario(settings | {"sweep": sweep}), "-o", "sweep.h5")
    draws = rows("table", "sweep.h5")
    assert column(draws, "r0") == pytest.approx([0.4, 1.6, 3.6], rel=1e-7)
    assert_accurate(column(draws, "level"), [0, level(0.4), level(0.9)])
