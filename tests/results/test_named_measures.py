"""Named measures, triggers and current sizes in every output, against closed forms."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from harness import column, load, merged, refusal, rows, run, scenario, sis, stimix, table
from report.test_report import altered, figures

CARE = np.array([0.5, 2.0])
ILL = np.array([100.0, 300.0])
TIMES = np.arange(5.0)


def clinic(**changes):
    """Nobody is infected anew, so the ill of each site fall as ILL * exp(-CARE * t)."""
    flows = {"care": {"from": "I", "to": "S", "rate": "speed * care"}}
    base = {
        "population": {"size": table("site", [1000, 3000]), "dimensions": {"site": {"levels": ["a", "b"]}}},
        "parameters": {"care": table("site", CARE), "speed": 1},
        "infections": {"x": {"compartments": ["S", "I"], "infected": "I", "initial": {"I": 0.1}, "flows": flows}},
        "measures": {
            "diagnoses": {"count": "flow(care)", "title": "Diagnoses a year"},
            "pace": {"count": "flow(care)", "per": "I"},
        },
        "time": {"end": 4},
    }
    return merged(base, changes)


def ill(speed=1):
    return ILL * np.exp(-speed * np.outer(TIMES, CARE))


def values(measure, *flags):
    return column(rows("table", "out.h5", "--measure", measure, *flags), "value")


def close(found, exact):
    np.testing.assert_allclose(np.ravel(found), np.ravel(exact), rtol=2e-5)


def test_a_measure_is_a_sum_or_a_ratio_of_sums_at_a_time_and_over_a_period():
    stored = run(clinic())
    flow, cured = ill() * CARE, ill()[:-2] - ill()[2:]
    close(values("diagnoses", "--by", "site"), flow)
    close(values("pace"), flow.sum(1) / ill().sum(1))
    close(values("diagnoses", "--period", 2, "--where", "site=b"), cured[:, 1])
    close(values("pace", "--period", 2), cured.sum(1) / (cured / CARE).sum(1))
    close(stored["diagnoses"], flow)
    close(stored["pace"], np.tile(CARE, 5))
    assert "did you mean 'diagnoses'" in refusal("table", "out.h5", "--measure", "diagnosis")


def test_compare_the_summary_and_the_report():
    path = scenario(clinic(arms={"faster": {"parameters": {"speed": 2}}}))
    last = np.array([(speed * ill(speed) * CARE)[-1].sum() for speed in (1, 2)])
    close(column(rows("run", path, "-o", "out.h5"), "diagnoses"), last)
    assert "Diagnoses a year, at time 4" in stimix("run", path, "-o", "out.h5", "--report").stdout
    close(column(rows("compare", "out.h5", "--measure", "diagnoses", "--time", 4), "reduction"), 1 - last[1] / last[0])
    close(np.reshape(figures("out.html")["Diagnoses a year"]["values"], (2, -1))[:, -1], last)
    assert "Pace, by site" in figures("out.html") and "<h2>Mixing" not in Path("out.html").read_text()


def test_a_count_over_nothing_is_empty_but_still_counts_in_the_whole():
    parameters = {"first": table("site", [1, 0])}
    run(clinic(parameters=parameters, measures={"a_to_b": {"count": "first * I", "per": "(1 - first) * I"}}))
    by_site = rows("table", "out.h5", "--measure", "a_to_b", "--by", "site", "--time", 0)
    assert [row["value"] for row in by_site] == ["", "0"]
    close(values("a_to_b"), ill()[:, 0] / ill()[:, 1])


def test_a_measure_may_share_a_dimensions_name():
    path = scenario(sis(population={"dimensions": {"site": {"levels": ["a", "b"]}}}, measures={"site": {"count": "I"}}))
    assert list(run(path)["site"]) == ["a", "b"]
    close(values("site", "--time", 0), 500)
    close(column(rows("equilibrium", path, "--by", "site", "--measure", "site"), "measure_site"), [250, 250])


def steady(**changes):
    """Half of 1000 have x and three quarters have y. `seen` changes the measures and not the equilibrium."""
    second = {"y": merged(sis()["infections"]["x"], {"flows": {"infection": {"transmission": 1}}})}
    measures = {
        "cases": {"count": "seen * flow(y.recovery)", "title": "Cases seen"},
        "found": {"count": "seen * x.I", "per": "N"},
    }
    arms = {"all": {"parameters": {"seen": 1}}, "other": {"measures": {"cases": {"count": "y.S"}}}}
    return merged(sis(infections=second, parameters={"seen": 0.4}, measures=measures, arms=arms), changes)


def test_arms_with_one_equilibrium_keep_their_own_measures():
    found = rows("equilibrium", scenario(steady()), "--measure", "cases,found")
    close(column(found[1::2], "cases"), [0.4 * 1425, 1425, 250])
    close(column(found[::2], "found"), [0.2, 0.5, 0.2])
    assert found[0]["cases"] == found[1]["found"] == ""
    run(steady())
    assert {row["infection"] for row in rows("table", "out.h5", "--measure", "cases")} == {"y"}
    close(values("cases", "--time", 10), [0.4 * 1425, 1425, 250])
    assert "is a measure of 'y'" in refusal("table", "out.h5", "--measure", "cases", "--infection", "x")


def test_a_sweep_follows_a_parameter_that_only_a_measure_uses():
    outputs = {
        "before": {"measure": "cases"},
        "later": {"measure": "cases", "time": 3},
        "other": {"measure": "cases", "arm": "other"},
        "share": {"measure": "found"},
    }
    sweep = {"method": "grid", "vary": {"seen": {"values": [0.1, 0.2, 0.3]}}, "outputs": outputs}
    done = stimix("sweep", scenario(steady(sweep=sweep)), "-o", "sweep.h5", "--threads", 1)
    assert "nothing that is measured" not in done.stderr
    close(load("sweep.h5")["outputs"], [[1425 * seen, 1425 * seen, 250, seen / 2] for seen in (0.1, 0.2, 0.3)])
    stimix("report", "sweep.h5")
    assert "Cases seen" in Path("sweep.html").read_text().split("<pre")[0]


@pytest.mark.parametrize("measure, likelihood, data, estimate", [
    ("found", "binomial", "count,n\n30,100", 0.6), ("cases", "poisson", "time,count,n\n2,285,1", 0.2),
])
def test_a_fit_to_a_named_measure(measure, likelihood, data, estimate):
    target = {"measure": measure, "likelihood": likelihood, "data": data}
    path = scenario(steady(fit={"vary": {"seen": {"min": 0.01, "max": 1}}, "targets": {"t": target}}))
    assert column(rows("fit", path, "--results", "fit.h5"), "estimate")[0] == pytest.approx(estimate, rel=1e-4)
    stimix("report", "fit.h5")
    assert {"found": "T: Found", "cases": "T: Cases seen"}[measure] in figures("fit.html")


def test_triggers_are_recorded_where_they_start():
    def waiting(limit, **more):
        return {"parameter": "speed", "multiply": 1, "when": f"sum(I) < {limit}", **more}

    interventions = {"half": waiting(200, lasts=1.5), "none": waiting(1)}
    settings = clinic(parameters={"care": 0.5}, interventions=interventions)
    settings["sweep"] = {
        "method": "grid",
        "vary": {"care": {"values": [0.5, 0.1]}},
        "outputs": {"reached": {"measure": "reached", "time": 2}},
    }
    printed = stimix("run", scenario(settings), "-o", "out.h5", "--report").stdout
    assert "'half' started at time 1.38629" in printed and "'none' never started" in printed
    with h5py.File("out.h5") as file:
        noted = dict(file["time"].attrs)
    assert list(noted["triggers"]) == ["baseline.half", "baseline.none"] and len(noted["interventions"]) == 1
    close(noted["trigger_times"], [np.log(4), np.nan])
    close([noted["intervention_starts"], noted["intervention_ends"]], [np.log(4), np.log(4) + 1.5])
    assert ">never<" in Path("out.html").read_text()
    stimix("sweep", "scenario.cfg", "-o", "sweep.h5")
    close(load("sweep.h5")["outputs"], [4000, 0])


def growing(**changes):
    """Site a holds, site b grows by a half a year from uninfected entrants, and site c is empty."""
    population = {"size": table("site", [1000, 3000, 0]), "dimensions": {"site": {"levels": ["a", "b", "c"]}}}
    flows = {"care": None, "catch": {"from": "S", "to": "I", "people": "risk * N", "infects": True}}
    parameters = {"care": None, "speed": None, "risk": table("site", [0.1, 0.02, 0.5])}
    parameters["growth"] = table("site", [0, 0.5, 0])
    settings = clinic(population=population | {"entry": "growth * N"}, parameters=parameters, measures=None)
    return merged(merged(settings, {"infections": {"x": {"flows": flows}}}), changes)


SIZES = np.transpose([np.full(5, 1000), 3000 * np.exp(TIMES / 2)])
YEARS = np.transpose([1000 * TIMES, 6000 * np.expm1(TIMES / 2)])
RISK = np.array([0.1, 0.02])


def test_means_weight_by_the_sizes_at_that_time_and_in_that_arm():
    outputs = {"late": {"measure": "prevalence", "time": 4}}
    sweep = {"method": "grid", "vary": {"scale": {"values": [1]}}, "outputs": outputs}
    arms = {"still": {"parameters": {"growth": 0}}}
    population = {"entry": "scale * growth * N"}
    run(growing(arms=arms, sweep=sweep, parameters={"scale": 1}, population=population), "--report")
    prevalence = (400 + YEARS @ RISK) / SIZES.sum(1)
    incidence = SIZES @ RISK / SIZES.sum(1)
    close(values("prevalence", "--arm", "baseline"), prevalence)
    close(values("incidence"), [incidence, np.full(5, 0.04)])
    lived = np.diff(YEARS, axis=0)
    close(values("incidence", "--period", 1), [lived @ RISK / lived.sum(1), np.full(4, 0.04)])
    compared = rows("compare", "out.h5")
    close(column(compared, "reference"), incidence)
    close(np.reshape(figures("out.html")["Prevalence of x"]["values"], (2, -1))[0], prevalence)
    for flags in (["prevalence"], ["incidence"], ["incidence", "--period", 1]):
        assert not values(*flags, "--where", "site=c").any()
    stimix("sweep", "scenario.cfg", "-o", "sweep.h5")
    close(load("sweep.h5")["outputs"], prevalence[-1])


def test_standardising_pools_each_band_by_its_current_sizes():
    settings = growing(
        population={"dimensions": {"age": {"bands": [0, 10, 30]}}},
        parameters={"risk": table(["age", "site"], [[0.01, 0.02, 0], [0.04, 0.03, 0]])},
        output={"standard_population": table("age", [3, 1])},
        measures={"odds": {"count": "I", "per": "S"}},
    )
    stored = run(settings)
    people, risk = stored["population"][0], np.transpose([[0.01, 0.02, 0], [0.04, 0.03, 0]])
    assert people[-1, 1, 0] > 2 * people[0, 1, 0]
    close(values("incidence", "--standardise"), (people * risk).sum(1) / people.sum(1) @ [0.75, 0.25])
    well, infected = stored["people"][0].sum(2)
    close(values("odds", "--standardise"), infected / well @ [0.75, 0.25])


def test_flows_that_enter_leave_or_move_nobody_are_stored_and_drawn():
    flows = {
        "arrive": {"to": "S", "people": "10 * share"},
        "die": {"from": "I", "rate": 0.1},
        "test": {"from": "S", "to": "S", "rate": 1},
    }
    run(growing(infections={"x": {"flows": flows}}), "--report")
    with h5py.File("out.h5") as file:
        noted = [list(file["flow"].attrs[name]) for name in ("from", "to", "transmits", "infects")]
    assert noted == [[0, -1, 1, 0], [1, 0, -1, 0], [0, 0, 0, 0], [1, 0, 0, 0]]
    close(figures("out.html")["Flows of x"]["values"][1], 40)
    assert Path("out.html").read_text().count('r="4"') == 3


@pytest.mark.parametrize("attribute, value", [("has_per", [1.0]), ("infections", ["x", "z"]), ("titles", ["one"])])
def test_a_damaged_list_of_measures_is_refused(attribute, value):
    def damage(file):
        file["stimix_measure"].attrs[attribute] = value

    run(clinic())
    assert "is damaged" in refusal("table", altered("out.h5", damage))
