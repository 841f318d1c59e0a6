"""`repeat` against scenarios that these tests write out for themselves."""

import itertools
import random

import numpy as np
import pytest
from harness import MEASURES, column, load, merged, refusal, rows, run, scenario, sis, stimix, table, write


def strains(**changes):
    """Two strains whose R0 are 2 * fitness."""
    flows = {
        "catch_STRAIN": {"from": "S", "to": "I_STRAIN", "source": "I_STRAIN", "transmission": "beta * fitness_STRAIN"},
        "cure_STRAIN": {"from": "I_STRAIN", "to": "S", "rate": "gamma"},
    }
    infection = {"compartments": ["S", "I_STRAIN"], "infected": "I_STRAIN", "initial": {"I_STRAIN": 0.01}}
    base = sis(repeat={"STRAIN": ["s", "r"]}, parameters={"fitness_STRAIN": 1, "fitness_s": 0.75})
    base["infections"] = {"x": {**infection, "flows": flows}}
    return merged(base, changes)


def r0_by_arm(settings, *flags):
    found = run(settings, *flags)
    return dict(zip(found["arm"], found["r0"][:, 0]))


def assert_identical(found, exact):
    for name in (*MEASURES, "r0", "compartment", "flow", "infection"):
        np.testing.assert_array_equal(found[name], exact[name], err_msg=name)


def random_model(seed, written_out):
    """One model, with keys or with every name spelt by Python."""
    rng = random.Random(seed)
    keys = {
        "TYPE": rng.sample(["16", "18", "other"], rng.randint(1, 2)),
        "FORM": rng.sample(["A", "Y", "late_stage"], rng.randint(1, 3)),
        "e1": rng.sample(["s", "r", "1", "ab"], rng.randint(1, 3)),
    }
    types, forms, kinds = keys.values() if written_out else ([key] for key in keys)
    first_form, last_kind = keys["FORM"][0], keys["e1"][-1]
    beta, care, special, efficacy = (rng.uniform(0.3, 0.9) for _ in range(4))
    weights = "(" + " + ".join(f"weight_{kind}" for kind in kinds) + ")" if written_out else "weight_e1"
    ill = [f"{form}_{kind}" for form in forms for kind in kinds]
    parameters = {f"weight_{kind}": 0.5 for kind in kinds} | {f"care_{k}_{f}": care for k in kinds for f in forms}
    parameters |= {f"care_{last_kind}_{form}": special for form in forms} | {f"weight_{last_kind}": 0.25}
    flows = {}
    for kind in kinds:
        source = {f"{form}_{kind}": f"weight_{kind}" for form in forms}
        flows[f"catch_{kind}"] = {"from": "S", "to": f"{first_form}_{kind}", "source": source, "transmission": beta}
    for kind, form in itertools.product(kinds, forms):
        flows[f"cure_{kind}_{form}"] = {"from": f"{form}_{kind}", "to": "S", "rate": f"care_{kind}_{form} * 1e1 / 9"}
    infection = {"compartments": ["S", *ill], "infected": ill, "initial": dict.fromkeys(ill, 0.01), "flows": flows}
    faster = {
        f"faster_{kind}": {"parameter": f"care_{kind}_{first_form}", "multiply": 2, "start": 1} for kind in kinds
    }
    return ({} if written_out else {"repeat": keys}) | {
        "parameters": parameters,
        "population": {"size": 1000, "exit_rate": f"0.1 / {weights}^2", "dimensions": {"risk": {"levels": ["a", "b"]}}},
        "mixing": {"model": "proportionate", "partner_rate": table("risk", [weights, f"20 - {weights}"])},
        "infections": {f"hpv_{each}": infection for each in types},
        "vaccines": {"shot": {"efficacy": {f"hpv_{each}": efficacy for each in types}}},
        "interventions": {"school": {"vaccine": "shot", "at_entry": True, "coverage": 0.5, "start": 0}},
        "arms": {"faster": {"interventions": faster}},
        "time": {"end": 3},
    }


@pytest.mark.parametrize("seed", range(8))
def test_a_repeat_equals_its_written_out_form(seed):
    found = run(random_model(seed, False))
    assert found["prevalence"].min() > 0
    assert_identical(found, run(random_model(seed, True)))


def test_the_resolved_scenario_runs_the_same():
    settings = strains(title="One STRAIN of two", arms={"fitter": {"parameters": {"fitness_r": 2}}})
    resolved = stimix("check", scenario(settings), "--resolved", "--set", "fitness_r=0.9").stdout
    assert "One STRAIN of two" in resolved
    assert_identical(run(write("resolved.cfg", resolved)), run(settings, "--set", "fitness_r=0.9"))


def test_set_and_arms_reach_a_name_that_only_a_repeat_makes():
    slower = {"infections": {"x": {"flows": {"cure_s": {"rate": 0.4}}}}}
    arms = {"one": {"parameters": {"fitness_r": 3}}, "all": {"parameters": {"fitness_STRAIN": 0.1}}, "slower": slower}
    assert r0_by_arm(strains(arms=arms)) == pytest.approx({"baseline": 2, "one": 6, "all": 1.5, "slower": 6})
    assert r0_by_arm(strains(), "--set", "fitness_r=0.9") == pytest.approx({"baseline": 1.8})
    assert r0_by_arm(strains(), "--set", "infections.x.flows.cure_r.rate=0.9") == pytest.approx({"baseline": 4})
    assert "did you mean 'fitness_r'" in refusal("check", "scenario.cfg", "--set", "fitnes_r=1")


def test_a_whole_member_replaces_the_repeated_one():
    repeated = {"parameter": "fitness_STRAIN", "multiply": 0.1, "start": 0, "end": 1}
    whole = {"parameter": "fitness_r", "multiply": 2, "start": 0}
    path = scenario(strains(interventions={"change_STRAIN": repeated, "change_r": whole}))
    assert column(rows("equilibrium", path, "--at", 5), "r0") == pytest.approx([4])


def test_a_name_fills_a_row_that_is_too_short():
    def r0(values):
        parameters = {"c_RISK": 2, "c_b": 6, "partners": table("risk", values)}
        population = {"dimensions": {"risk": {"levels": ["a", "b"]}}}
        return r0_by_arm(sis(repeat={"RISK": ["a", "b"]}, parameters=parameters, population=population))["baseline"]

    assert r0(["c_RISK"]) == pytest.approx(0.25 * (2**2 + 6**2) / (2 + 6))
    assert r0(["c_RISK", 1]) == pytest.approx(0.25 * (8**2 + 1**2) / (8 + 1))


@pytest.mark.parametrize("fitness", [
    table("STRAIN", [0.6, "2 * 0.7"]), {"csv": "fitness.csv", "column": "STRAIN"}, {"csv": "fitness_STRAIN.csv"},
])  # fmt: skip
def test_a_table_gives_each_label_its_value_and_is_stored_whole(fitness):
    texts = {"fitness.csv": "s,r\n0.6,1.4", "fitness_s.csv": "value\n0.6", "fitness_r.csv": "value\n1.4"}
    files = [write(name, text) for name, text in texts.items()]
    settings = strains(parameters={"fitness_STRAIN": fitness, "fitness_s": None})
    settings["arms"] = {"sensitive": {"parameters": {"fitness_r": 0}}, "all": {"parameters": {"fitness_STRAIN": 1}}}
    stored = run(settings)["scenario"]
    for file in files:
        file.unlink()
    assert r0_by_arm(write("stored.cfg", stored)) == pytest.approx({"baseline": 2.8, "sensitive": 1.2, "all": 2})


def test_threshold_sweep_and_fit_vary_a_repeated_parameter():
    outputs = {arm: {"measure": "r0", "arm": arm} for arm in ("baseline", "more")}
    settings = strains(
        parameters={"fitness_s": 0.1},
        infections={"x": {"initial": None}},
        arms={"more": {"parameters": {"partners": 16}}},
        sweep={"method": "grid", "vary": {"fitness_r": {"values": [1, 2]}}, "outputs": outputs},
        fit={
            "vary": {"fitness_r": {"min": 0.6, "max": 5}},
            "targets": {"t": {"measure": "prevalence", "data": "count,n\n75,100", "likelihood": "binomial"}},
        },
    )
    path = scenario(settings)
    crossings = rows("threshold", path, "fitness_r", "--between", "0.2,3")
    assert column(crossings, "value") == pytest.approx([0.5, 0.25])
    own = scenario(merged(settings, {"arms": {"own": {"parameters": {"fitness_r": 2}}}}), "own.cfg")
    assert len(rows("threshold", own, "fitness_r", "--between", "0.2,3")) == 3
    assert "not varied there" not in stimix("sweep", path, "-o", "sweep.h5").stderr
    np.testing.assert_allclose(load("sweep.h5")["outputs"], [[2, 4], [4, 8]], rtol=1e-6)
    assert column(rows("fit", path), "estimate")[0] == pytest.approx(2, rel=1e-4)


MANY = [f"l{i}" for i in range(100)]
LARGE = {"x_A": {"flows": {"f_B": {"from": "S", "to": "I", "rate": "p_C_D"}}}}


@pytest.mark.parametrize(
    "changes, line, words",
    [
        ({"repeat": {"SITE": ["a"]}}, "repeat", "the key 'SITE' of 'repeat' is not used"),
        ({"repeat": {"STRAIN": []}}, "repeat", "needs from 1 label"),
        ({"repeat": {"STRAIN": ["s", "r", "s"]}}, "repeat", "the label 's' of 'STRAIN' is repeated"),
        ({"repeat": {"STRAIN": ["s", "a+b"]}}, "repeat", "the label 'a+b' becomes part of a name"),
        ({"repeat": {"STRAIN": ["s", "x_STRAIN"]}}, "repeat", "holds a key"),
        ({"repeat": {f"K{i}": "a" for i in range(16)}}, "repeat", "17 keys; the limit is 16"),
        ({"parameters": {"gamma": "gama_STRAIN"}}, "parameters", "'gama_r'"),
        ({"parameters": {"fitness_STRAIN": table("STRAIN", [1])}}, "parameters", "for each of its labels: s, r"),
        ({"repeat": {"K": ["r"]}, "parameters": {"fitness_K": 2}}, "parameters", "both make 'fitness_r'"),
        ({"infections": {"x": {"flows": {"die": {"from": "I_STRAIN", "to": "S", "rate": 1}}}}}, "infections",
         "rename 'die' as die_STRAIN"),
        ({"repeat": dict.fromkeys("ABCDEFGHIJKL", MANY), "parameters": {"p_A_B_C_D_E_F_G_H_I_J_K_L": 1}}, "parameters",
         "past the limit of 5000"),
        ({"repeat": {"A": MANY, "B": MANY[:30]}, "parameters": {"p_A_B": 1, "q_A_B": 1}}, "parameters",
         "past the limit of 5000"),
        ({"repeat": {"A": MANY, "B": MANY, "C": MANY, "D": MANY[:50]}, "infections": LARGE}, "infections",
         "the limit of 16 MB"),
    ],
)  # fmt: skip
def test_bad_repeats_are_refused_at_the_line_as_written(changes, line, words):
    settings = strains(**changes)
    found = [each for each in refusal("check", scenario(settings)).splitlines() if words in each]
    assert found and found[0].startswith(f"scenario.cfg:{list(settings).index(line) + 1}:")
