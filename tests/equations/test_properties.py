"""What must hold for any scenario, tried on seeded random ones."""

from pathlib import Path

import numpy as np
import pytest
from harness import MEASURES, assert_accurate, assert_same_run, merged, run, stimix, table, write
from populations import random_scenario, shape_of

pytestmark = pytest.mark.parametrize("seed", range(12))


def test_people_are_conserved_and_nothing_is_negative(seed):
    results = run(random_scenario(seed))
    assert results["prevalence"].max() > 0.01
    assert results["people"].sum(axis=1) == pytest.approx(results["population"], rel=1e-9)
    assert min(results[name].min() for name in MEASURES) >= 0


def test_the_output_step_changes_nothing(seed):
    settings = merged(random_scenario(seed), {"solver": {"method": ("bdf", "explicit")[seed % 2]}})
    fine, coarse = run(settings), run(settings, "--set", "time.step=3")
    for name in MEASURES:
        assert np.compress(np.isin(fine["time"], coarse["time"]), fine[name], axis=-1 - len(shape_of(settings))) == \
            pytest.approx(coarse[name], rel=1e-12)


def test_both_integrators_meet_the_accuracy(seed):
    settings = random_scenario(seed)
    exact = run(merged(settings, {"solver": {"method": "explicit", "rtol": 1e-11, "atol": 1e-16}}))
    for method in "bdf", "explicit":
        assert_same_run(run(settings, "--set", f"solver.method={method}"), exact)


def test_threads_give_the_same_bytes(seed):
    files = []
    for threads in 1, 2, 5:
        run(random_scenario(seed), "--threads", threads)
        files.append(Path("out.h5").read_bytes())
    assert files[0] == files[1] == files[2]


def test_the_resolved_scenario_runs_to_the_same_bytes(seed):
    results = run(random_scenario(seed))
    original = Path("out.h5").read_bytes()
    resolved = stimix("check", "scenario.cfg", "--resolved").stdout
    assert resolved == results["scenario"]
    run(write("elsewhere/resolved.cfg", resolved))
    assert Path("out.h5").read_bytes() == original


def test_the_order_of_dimensions_and_levels_changes_nothing(seed):
    settings = random_scenario(seed)
    settings["mixing"].get("dimensions", {}).pop("place", None)
    original = run(settings)
    names = list(shape_of(settings))
    dimensions = settings["population"]["dimensions"]
    dimensions["place"] = {key: values[::-1] for key, values in dimensions["place"].items()}
    settings["population"]["dimensions"] = dict(reversed(dimensions.items()))
    partners = settings["parameters"]["partners"]
    partners["values"] = np.flip(partners["values"], names.index("place"))
    turned = run(settings)
    for name in MEASURES:
        own = list(range(-len(names), 0))
        turned[name] = np.flip(np.moveaxis(turned[name], own, own[::-1]), names.index("place") - len(names))
    assert_same_run(turned, original)


def test_splitting_every_group_in_two_changes_no_total(seed):
    settings = random_scenario(seed)
    settings["mixing"] = {key: settings["mixing"][key] for key in ("partner_rate", "balancing")}
    whole = run(settings)
    halves = run(merged(settings, {"population": {"dimensions": {"half": {"levels": ["one", "other"]}}}}))
    assert halves["r0"] == pytest.approx(whole["r0"], rel=1e-7)
    for name in "people", "cumulative_flow", "doses":
        assert_accurate(halves[name].sum(axis=-1), whole[name], whole["population"][0, 0])


def test_at_transmission_over_r0_a_rare_infection_holds_its_level(seed):
    settings = merged(random_scenario(seed), {"arms": None, "time": {"end": 120, "step": 20}})
    settings["parameters"]["beta"] /= run(settings)["r0"][0, 0]
    settings["infections"]["x"]["initial"] = {"I": table("risk", [1e-14] * shape_of(settings)["risk"])}
    infected = run(settings)["people"][0, 2].reshape(7, -1).sum(axis=1)
    assert infected[-1] / infected[-2] == pytest.approx(1, abs=2e-5)


def test_the_equilibrium_is_where_a_seeded_epidemic_ends(seed):
    settings = merged(random_scenario(seed), {"arms": None, "time": {"end": 150, "step": 150}})
    settled = run(merged(settings, {"infections": {"x": {"initial": {"I": 0.01}}}}))
    assert_accurate(run(settings)["people"][0, :, 0], settled["people"][0, :, -1], settled["population"][0, 0])
