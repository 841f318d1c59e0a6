"""R0, the equilibrium and its stability on seeded random models, against dense linear algebra and long runs."""

import numpy as np
import pytest
from dense import Model, lasting_immunity, seirs, strains
from harness import assert_accurate, column, merged, run
from quiet import equilibrium

# Under cohort ageing these have bands that nearly match, or growth by many orders of magnitude within a period.
HARD_SEEDS = [71, 127, 205, 389, 449, 1177, 1273]


@pytest.mark.parametrize("kind", [seirs, strains])
@pytest.mark.parametrize("seed", [*range(16), *HARD_SEEDS])
def test_r0_is_the_dense_one(kind, seed):
    vaccine = seed % 4 == 2
    model = Model(seed, kind, vaccine)
    found, _ = equilibrium(model.settings(), *["--at", 1] * vaccine)
    assert column(found, "r0") == pytest.approx(model.r0(), rel=2e-6)


@pytest.mark.parametrize("kind", [seirs, strains])
@pytest.mark.parametrize("seed", range(2, 8))
def test_long_runs_from_the_equilibrium_and_from_beside_it_end_there(kind, seed):
    settings = Model(seed, kind).settings() | {"time": {"end": 400, "step": 400}}
    _, warnings = equilibrium(settings)
    assert all("nobody is ever infected" in line for line in warnings)
    people = run(settings)["people"][0]
    assert_accurate(people[:, 1], people[:, 0], 1000)
    kick = {"from": "S", "to": settings["infections"]["x"]["infected"][0], "coverage": 0.01, "start": 0}
    assert_accurate(run(merged(settings, {"interventions": {"kick": kick}}))["people"][0, :, 1], people[:, 0], 1e6)


def test_a_band_that_sustains_it_is_not_lost_behind_one_that_cannot():
    model = Model(1594, strains, vaccine=True)
    found, warnings = equilibrium(model.settings(), "--at", 1, "--by", "age,g")
    clear = model.clear()
    late = model.after(0.5 * clear + 0.25 * model.carriers * clear[:, :1], 600)
    by_cell = (late * model.carriers).sum((0, 1)).reshape(model.bands, model.width, model.groups)
    assert not warnings and column(found, "prevalence") == pytest.approx(by_cell.mean(1).ravel(), abs=1e-6)


def test_the_verdict_on_stability_is_the_dense_jacobians():
    verdicts = []
    for model in [Model(seed, lasting_immunity) for seed in range(0, 120, 2)]:
        if model.width > 1:
            continue
        found, warnings = equilibrium(model.settings(), "--by", "age,g", "--measure", "people")
        y = np.array([column(found, f"x.{name}") for name in model.compartments]).reshape(model.shape)
        y /= y.sum(1)
        assert np.abs(model.derivative(y)).max() < 1e-6
        verdicts.append(np.linalg.eigvals(model.jacobian(y)).real.max() > 0)
        said = ["is unstable" in line for line in warnings if "nobody is ever" not in line]
        assert said == [True] * int(verdicts[-1])
    assert any(verdicts) and not all(verdicts)
