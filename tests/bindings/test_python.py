"""The Python package gives the commands' numbers, from files and from data."""

import copy
import pickle
import shutil
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import stimix
from scipy import stats

import harness
from api.toolchain import EXAMPLES, plugin
from bindings.cases import CASES, COSTS, DENMARK, SWEEP, assert_as_the_command_prints
from harness import FASTER_CARE, assert_accurate, sis, write

pytestmark = pytest.mark.filterwarnings("ignore::stimix.StimixWarning")
SURVEY = pd.DataFrame({"count": [45], "n": [100]})
GROUPS = {"dimensions": {"group": {"levels": ["b, \"first\"", "#a é"], "shares": [0.75, 0.25]}}}


def surveyed(data=SURVEY):
    target = {"measure": "prevalence", "likelihood": "binomial", "data": data}
    return stimix.load(sis(fit={"vary": {"beta": {"min": 0.3, "max": 1}}, "targets": {"survey": target}}))


@pytest.mark.parametrize("name", CASES)
def test_a_table_is_that_of_the_command(name):
    london = stimix.load(write("costs.cfg", f'extends = "{FASTER_CARE}"; {COSTS};'))
    names = dict(london=london, run=london.run(), denmark=stimix.load(DENMARK), sweep=stimix.load(SWEEP), date=date)
    found = eval(CASES[name].python, names)
    assert [path.name for path in Path().iterdir()] == ["costs.cfg"]
    assert_as_the_command_prints(found.to_csv(index=False), CASES[name])


def test_files_are_those_of_the_commands():
    results = stimix.load(FASTER_CARE).run()
    Path("mes données").mkdir()
    results.save(Path("mes données/é 1.h5"))
    stimix.open("mes données/é 1.h5").report("mes données/é 1.html")
    harness.stimix("run", FASTER_CARE, "-o", "out.h5", "--report")
    for ending in "h5", "html":
        assert Path(f"mes données/é 1.{ending}").read_bytes() == Path(f"out.{ending}").read_bytes()
    arrays, stored = results.to_xarray(), harness.load("out.h5")
    assert arrays.incidence.dims == ("arm", "infection", "time", "sex", "ethnicity", "activity")
    assert arrays.incidence.units == "1/year" and results.resolved() == stored.pop("scenario")
    for name, values in stored.items():
        np.testing.assert_array_equal(arrays[name], values)


def test_a_change_makes_a_new_scenario_and_keeps_every_digit():
    study = stimix.load(sis())
    changed = study.set({"population.exit_rate": 1.1}, beta=np.float64(1 / 3), partners=np.int32(18))
    assert (study.r0(), changed.r0()) == pytest.approx((2, 2), rel=1e-12)
    assert study.set(gamma="1 / 2 months").r0() == pytest.approx(4 / 6.1)
    assert stimix.load(write("again.cfg", changed.resolved())).r0() == changed.r0()


def test_r0_of_an_arm_at_a_date():
    fewer = {"parameter": "partners", "set": 6, "start": date(2030, 7, 1)}
    study = stimix.load(sis(arms={"careful": {"interventions": {"fewer": fewer}}}, time={"start": 2030, "end": 2031}))
    found = [study.r0("careful", "x", at) for at in (None, "2030-06-30", date(2030, 7, 2), 2030.6)]
    assert found == pytest.approx([2, 2, 1.5, 1.5]) and study.labels("arm") == ["baseline", "careful"]


@pytest.mark.parametrize("shape", [
    lambda rates: rates,
    lambda rates: rates.set_index("group"),
    lambda rates: rates.set_index("group")["value"],
    lambda rates: rates.astype({"group": "category", "value": "Int64"}).set_axis([7, 3]),
    lambda rates: {"csv": rates.rename(columns={"value": "rate"}), "column": "rate"},
])
def test_a_data_frame_stands_for_a_table(shape):
    levels = GROUPS["dimensions"]["group"]["levels"]
    rates = shape(pd.DataFrame({"group": levels[::-1], "value": [12, 4]}))
    plain = sis(population=GROUPS)
    for study in stimix.load(plain).set(partners=rates), stimix.load(plain | {"parameters": {
            **plain["parameters"], "partners": rates}}):
        # R0 follows the mean of the squared rate over the mean rate, which is 48 / 6.
        assert study.r0() == pytest.approx(2)
        assert list(study.equilibrium("group")["group"].cat.categories) == levels


def test_the_log_likelihood_and_the_fit_of_a_survey():
    study = surveyed()
    for beta in 0.4, 0.75:
        assert study.log_likelihood(beta=beta) == pytest.approx(stats.binom.logpmf(45, 100, 1 - 0.25 / beta))
    assert study.log_likelihood() == pytest.approx(stats.binom.logpmf(45, 100, 0.5))
    assert study.log_likelihood({"partners": 16}) == pytest.approx(stats.binom.logpmf(45, 100, 0.75))
    assert study.log_likelihood(beta=0.1) == -np.inf
    assert study.fit().estimates() == pytest.approx({"beta": 0.25 / 0.55}, rel=1e-5)
    other = study.set({"fit.targets.survey.data": SURVEY.assign(count=60)})
    assert other.log_likelihood() == pytest.approx(stats.binom.logpmf(60, 100, 0.5))


def test_an_ensemble_from_a_data_frame_and_its_plot():
    from matplotlib.figure import Figure

    betas = np.linspace(0.4, 0.8, 41)
    results = stimix.load(sis(arms={"slow": {"parameters": {"gamma": 0.9}}})).run(pd.DataFrame({"beta": betas}))
    assert_accurate(results.table(time=0, each=True, arm="baseline")["value"], 1 - 0.25 / betas)
    axes = results.plot(ax=Figure().subplots())
    assert [line.get_label() for line in axes.lines] == ["baseline", "slow"]
    for line, band, least in zip(axes.lines, axes.collections, (0.25, 0.125), strict=True):
        assert_accurate(line.get_ydata(), 1 - least / 0.6)
        heights = band.get_paths()[0].vertices[:, 1]
        assert_accurate([heights.min(), heights.max()], 1 - least / np.array([0.41, 0.79]))


def test_a_pickle_needs_none_of_the_files():
    write("in/partners.csv", "value\n16\n")
    source = harness.scenario(sis(title="Small", parameters={"partners": {"csv": "partners.csv"}}), "in/small.cfg")
    study = stimix.load(source).set(beta=0.25)
    packed = pickle.dumps((study, study.run()))
    shutil.rmtree("in")
    study, results = copy.deepcopy(pickle.loads(packed))
    assert study.set(gamma="0.4 + 0.5").r0() == pytest.approx(4)
    assert_accurate(results.table()["value"], 0.5)
    assert repr(study).startswith("stimix scenario: Small\n") and repr(results).startswith("stimix run: Small\n")


def test_a_plugin_lasts_through_changes_and_pickling():
    study = stimix.load(EXAMPLES / "plugin.cfg", plugin=plugin())
    study = pickle.loads(pickle.dumps(study.set(like_with_like=0.2)))
    assert study.r0() == pytest.approx(study.r0("built_in"))


def test_warnings_and_notes_are_pythons_own(caplog):
    slip = sis(population={"dimensions": {"group": {"levels": ["a", "b"], "shares": [0.5, 0.49]}}})
    with pytest.warns(stimix.StimixWarning, match="population.dimensions.group.shares: warning") as caught:
        stimix.load(slip)
    assert caught[0].filename == __file__
    with pytest.raises(stimix.InputError, match="shares"):
        stimix.load(slip, strict=True)
    surveyed(pd.DataFrame({"count": [45, None], "n": 100})).log_likelihood()
    assert "(data frame fit.targets.survey):3: note: this row is left out" in caplog.text


def test_a_failed_computation_is_a_solver_error():
    with pytest.raises(stimix.SolverError) as caught:
        surveyed().set({"fit.evaluations": 3000, "fit.ess": 1e5}).sample()
    assert caught.value.results.kind == "posterior"
    with pytest.raises(stimix.SolverError):
        stimix.load(sis()).threshold("beta", [0.6, 0.9])
