"""Ensembles: their numbers against those of the draws run one by one, and where their draws come from."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from harness import SCENARIOS, column, load, merged, on_ranks, refusal, rows, scenario, sis, stimix, write

GONOVAX = SCENARIOS / "published" / "gonovax" / "gonovax.cfg"
DENMARK = SCENARIOS / "published" / "cadosch_mg" / "fit_denmark.cfg"
# The draws reach the population, the mixing, a trigger, a start, and a coverage that is 0 in the scenario itself.
RICH = sis(
    population={"exit_rate": "mu", "entry": "50 * share", "dimensions": {"sex": {"levels": ["male", "female"]}}},
    parameters={"mu": 0.1, "cover": 0, "begin": 1},
    vaccines={"shot": {"efficacy": {"x": 0.6}, "cost": "10 * beta"}},
    measures={"cured": {"count": "flow(recovery)", "per": "S + I"}},
    economics={"discount": 0.03, "willingness_to_pay": 50, "qalys_lost": {"ill": "0.1 * I"}},
    arms={
        "shots": {"interventions": {"once": {"vaccine": "shot", "coverage": "cover", "start": "begin"}}},
        "care": {"interventions": {"late": {"parameter": "gamma", "multiply": 1.3, "when": "t > 8 * begin"}}},
    },
)
CASES = {
    "rich": (RICH, {"mu": [0.1, 0.2, 0.05], "partners": [8, 3, 12], "cover": [0.3, 0.8, 0], "begin": [0.5, 2.2, 1]}),
    "hpv": (SCENARIOS / "hpv" / "vaccination.cfg", {"beta16": [0.6, 0.8], "waning16": [0.1, 0.05]}),
    "denmark": (DENMARK, {"tau": [0.1, 0.25], "introduced": [1991.3, 2002.2]}),
}
MONEY = {"beta": [0.55, 0.6, 0.5, 0.58, 0.53], "protection": [0.4, 0.1, 0.6, 0.25, 0.05], "price": [18, 90, 5, 40, 300]}


def write_draws(draws):
    lines = [",".join(map(str, row)) for row in (draws, *zip(*draws.values()))]
    return write("draws.csv", "\n".join(lines) + "\n")


def ensemble(source, draws, *flags, **options):
    source = scenario(source) if isinstance(source, dict) else source
    return stimix("run", source, "--draws", write_draws(draws), "-o", "out.h5", *flags, **options)


def one_by_one(source, draws):
    """Yields each draw's file, and the summary of its run."""
    source = scenario(source) if isinstance(source, dict) else source
    for number, values in enumerate(zip(*draws.values())):
        flags = [word for name, value in zip(draws, values) for word in ("--set", f"{name}={value}")]
        yield f"{number}.h5", rows("run", source, *flags, "-o", f"{number}.h5")


def numbers(table, name):
    return np.array([float(row[name] or "nan") for row in table])


def assert_summarises(found, singles, names, limit="{name}_{end}"):
    """Each column's median and limits are numpy's, whose default quantile is R's."""
    for name in names:
        values = np.array([numbers(table, name) for table in singles]).T
        exact = [np.percentile(row[~np.isnan(row)], [50, 2.5, 97.5]) if any(~np.isnan(row)) else [np.nan] * 3
                 for row in values]
        own = [numbers(found, key) for key in (name, *(limit.format(name=name, end=e) for e in ("lower", "upper")))]
        np.testing.assert_allclose(np.transpose(own), exact, rtol=1e-8, atol=1e-9 * np.nanmax([0, *abs(values).flat]))


def assert_each(words, singles):
    each = rows(*words, "--each")
    assert list(each[0])[0] == "draw"
    assert each == [{"draw": str(number + 1)} | row for number, table in enumerate(singles) for row in table]


@pytest.mark.parametrize("name", CASES)
def test_every_number_is_that_of_the_draw_run_alone(name):
    ensemble(*CASES[name], "--keep", "all")
    whole = load("out.h5")
    for draw, (path, _) in enumerate(one_by_one(*CASES[name])):
        with h5py.File(path) as single:
            axes = [key for key, item in single.items() if "CLASS" in item.attrs]
            triggers = single["time"].attrs.get("trigger_times")
        for key, values in load(path).items():
            if key != "scenario":
                np.testing.assert_array_equal(whole[key] if key in axes else whole[key][draw], values, key)
        if triggers is not None:
            np.testing.assert_array_equal(whole["stimix_trigger_times"][draw], triggers)
    for parameter, values in zip(whole["parameter"], whole["inputs"].T):
        assert values.tolist() == CASES[name][1][parameter]


def test_tables_are_worked_out_within_each_draw():
    summary = rows("run", GONOVAX, "--draws", write_draws(MONEY), "-o", "out.h5", "--keep", "all")
    paths, summaries = zip(*one_by_one(GONOVAX, MONEY))
    assert_summarises(summary, summaries, "r0 prevalence incidence reduction averted diagnoses positivity".split())
    compared = "value reference reduction averted reached_per_case doses_per_case".split()
    for command, flags in [
        ("table", ["--by", "activity"]),
        ("table", ["--measure", "positivity", "--period", 2, "--time", "6,1"]),
        ("table", ["--measure", "people", "--where", "activity=high", "--time", 3]),
        ("compare", ["--by", "activity", "--time", "2,10"]),
        ("compare", ["--measure", "diagnoses", "--period", 1, "--arm", "by_risk"]),
    ]:
        singles = [rows(command, path, *flags) for path in paths]
        found = rows(command, "out.h5", *flags)
        if command == "table":
            assert list(found[0]) == [*singles[0][0], "lower", "upper"]
            assert_summarises(found, singles, ["value"], "{end}")
        else:
            assert list(found[0]) == [*singles[0][0], *(f"{c}_{end}" for c in compared for end in ("lower", "upper"))]
            assert_summarises(found, singles, compared)
        assert_each([command, "out.h5", *flags], singles)


@pytest.mark.parametrize(
    ("flags", "worth"), [([], 20000), (["--time", 4, "--where", "activity=low", "--willingness-to-pay", 9e5], 9e5)]
)
def test_economics(flags, worth):
    ensemble(GONOVAX, MONEY)
    paths = [path for path, _ in one_by_one(GONOVAX, MONEY)]
    singles = [rows("economics", path, *flags) for path in paths]
    found = rows("economics", "out.h5", *flags)
    amounts = "cost qalys_lost extra_cost qalys_gained net_benefit break_even_price".split()
    limits = [f"{name}_{end}" for name in amounts for end in ("lower", "upper")]
    assert list(found[0]) == [*singles[0][0], "mean_net_benefit", "best", *limits]
    assert_summarises(found, singles, amounts)
    assert_each(["economics", "out.h5", *flags], singles)
    cost, lost, extra, gained, benefit = (np.array([numbers(table, n) for table in singles]) for n in amounts[:5])
    ratio = extra.mean(0) / gained.mean(0)
    np.testing.assert_allclose(numbers(found, "icer"), np.where(ratio > 0, ratio, np.nan), rtol=1e-7)
    np.testing.assert_allclose(numbers(found, "mean_net_benefit"), benefit.mean(0), rtol=1e-7)
    winners = np.argmin(cost + worth * lost, axis=1)
    assert len(set(winners)) > 1 and column(found, "best") == pytest.approx(np.bincount(winners, minlength=5) / 5)
    # An arm is on the frontier if it is the best buy at some willingness to pay.
    ever = {np.argmin(cost.mean(0) + price * lost.mean(0)) for price in (0, *np.logspace(0, 10, 5000))}
    assert column(found, "frontier").tolist() == [arm in ever for arm in range(5)]
    lines = [rows("economics", path, "--lines", *flags) for path in paths]
    assert_summarises(rows("economics", "out.h5", "--lines", *flags), lines, ["value"])
    assert_each(["economics", "out.h5", "--lines", *flags], lines)


def test_arms_that_are_alike_share_the_best_and_no_willingness_gives_none():
    settings = sis(economics={"costs": {"care": "I"}}, arms={"same": {}, "worse": {"parameters": {"gamma": 1}}})
    ensemble(settings, {"beta": [0.5, 0.6]})
    assert [row["best"] for row in rows("economics", "out.h5")] == ["", "", ""]
    assert column(rows("economics", "out.h5", "--willingness-to-pay", 1), "best").tolist() == [0.5, 0.5, 0]


def test_people_see_an_interval_beside_every_number():
    # R0 is 4 beta, and the prevalence 1 - 1 / R0. Halving beta leaves a half, 2 / 3 and 3 / 4.
    settings = sis(arms={"half": {"parameters": {"partners": 4}}})
    assert "6.0000 (4.1000 to 7.9000)" in ensemble(settings, {"beta": [1, 1.5, 2]}).stdout
    assert "20.00% (14.57% to 32.67%)" in stimix("compare", "out.h5", "--measure", "prevalence", "--time", 10).stdout


def test_a_failed_draw_is_named_and_left_out_of_every_arm():
    settings = sis(parameters={"k": 1}, arms={"a": {"interventions": {"i": {"parameter": "gamma", "multiply": "k"}}}})
    told = ensemble(settings, {"beta": [0.5, 5, 1], "k": [1, -1, 1]}).stderr
    assert "draw 2 (beta = 5, k = -1) failed: " in told and "1 of 3 draws failed" in told
    file = load("out.h5")
    assert file["failed"].tolist() == [0, 1, 0] and np.isnan(file["prevalence"][1]).all()
    assert column(rows("table", "out.h5", "--time", 0), "value") == pytest.approx([0.625, 0.625])
    assert [row["draw"] for row in rows("compare", "out.h5", "--time", 0, "--each")] == ["1", "3"]
    assert "1 of the 3 draws in 'out.h5' failed" in stimix("table", "out.h5").stderr
    before = Path("out.h5").read_bytes()
    assert "all 2 draws failed" in ensemble(settings, {"k": [-1, -2]}, status=1).stderr
    assert "--strict" in ensemble(settings, {"k": [1, -2]}, "--strict", status=2).stderr
    assert Path("out.h5").read_bytes() == before


def test_an_arm_that_keeps_its_own_value_is_named_only_if_it_is_run():
    settings = sis(arms={"own": {"parameters": {"beta": 1}}, "other": {"parameters": {"gamma": 1}}})
    assert "the arm 'own' sets 'beta' itself" in ensemble(settings, {"beta": [0.5, 0.75]}).stderr
    assert load("out.h5")["r0"][:, :2, 0] == pytest.approx(np.array([[2, 4], [3, 4]]))
    assert not ensemble(settings, {"beta": [0.5, 0.75]}, "--arm", "other").stderr


def test_a_ratio_that_only_some_draws_have_is_warned_of():
    ensemble(sis(arms={"a": {"parameters": {"gamma": 2.5}}}), {"beta": [0.1, 0.5]})
    assert "nothing to divide by in some draws" in stimix("compare", "out.h5", "--time", 1).stderr


def test_the_same_bytes_from_threads_ranks_and_shards():
    draws = write_draws({"begin": [1, 0.5, 1, 2, 3, 0.2, 4], "cover": [0.1, 0.2, 7, 0.4, 0.5, 0.6, 0.7]})
    words = ["run", scenario(RICH), "--draws", draws]
    done = stimix(*words, "--threads", 1, "-o", "one.h5", "--csv")
    assert "in draw 4 (cover = 0.4, begin = 2), " in done.stderr and "3 of 7 draws gave a warning" in done.stderr
    stimix(*words, "--threads", 2, "-o", "two.h5")
    ranks = on_ranks(3, *words, "-o", "ranks.h5", "--csv")
    assert (ranks.returncode, ranks.stdout) == (0, done.stdout), ranks.stderr
    parts = [f"scenario_{shard}_of_3.h5" for shard in (2, 3, 1)]
    for shard in 1, 2, 3:
        stimix(*words, "--shard", f"{shard}/3")
    assert stimix("merge", *parts, "-o", "merged.h5", "--csv").stdout == done.stdout
    for name in "two", "ranks", "merged":
        assert Path(f"{name}.h5").read_bytes() == Path("one.h5").read_bytes(), name
    stimix(*words, "--shard", "1/3", "--set", "beta=0.6", "-o", "other.h5")
    assert "from different ensembles" in refusal("merge", *parts[:2], "other.h5", "-o", "all.h5")
    assert "missing: 1/3" in refusal("merge", *parts[:2], "-o", "all.h5")
    assert "a whole ensemble" in refusal("merge", "one.h5", "-o", "all.h5")
    assert "join them with 'stimix merge'" in refusal("table", parts[0])


def test_draws_from_a_sweep_in_every_form_and_thinned():
    sweep = {"samples": 1500, "vary": {"beta": {"uniform": [0.3, 0.9]}}, "outputs": {"level": {"measure": "r0"}}}
    source = scenario(sis(sweep=sweep, time={"end": 1}))
    stimix("sweep", source, "-o", "sweep.h5")
    write("sweep.csv", stimix("table", "sweep.h5", "--csv").stdout)
    swept = load("sweep.h5")
    for draws in "sweep", "sweep.h5", "sweep.csv":
        assert not stimix("run", source, "--draws", draws, "--samples", 15, "-o", "out.h5").stderr
        assert load("out.h5")["r0"].ravel() == pytest.approx(4 * swept["inputs"][::100, 0])
    assert "Thinned the 1500 draws evenly to 1000" in stimix("run", source, "--draws", "sweep", "-o", "out.h5").stdout
    assert set(np.diff(load("out.h5")["stimix_source_draw"])) == {1, 2}


def test_draws_from_a_posterior_that_has_not_converged():
    stimix("sample", DENMARK, "-o", "posterior.h5", "--set", "fit.evaluations=1500", status=1)
    done = stimix("run", DENMARK, "--draws", "posterior.h5", "--samples", 5, "-o", "out.h5")
    assert "had not converged" in done.stderr and "had not converged" in stimix("compare", "out.h5").stderr
    file = load("out.h5")
    assert np.array_equal(file["inputs"], load("posterior.h5")["inputs"][file["stimix_source_draw"].astype(int) - 1])
    assert "has draws of 'tau', which is not a parameter" in refusal("run", scenario(sis()), "--draws", "posterior.h5")


def test_what_is_left_out_is_said():
    ensemble(sis(), {"beta": [0.5]})
    assert not {"people", "cumulative_flow"} & set(load("out.h5"))
    assert "--keep all" in refusal("table", "out.h5", "--measure", "people")
    assert "--keep all" in refusal("compare", "out.h5", "--measure", "cumulative_flow")
    large = merged(sis(), {"time": {"end": 1000, "step": 0.01}})
    assert " GB" in ensemble(large, {"beta": [0.5] * 1000}, "--strict", status=2).stderr


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        ("tau,rho\n1,2\n", [], "draws.csv:1: error: no column names a parameter"),
        ("beta,gama\n1,2\n", [], "did you mean 'gamma'"),
        ("beta\n0.5\nhigh\n", [], "draws.csv:3: error:"),
        ("beta,gamma\n0.5,NA\n", [], "draws.csv:2: error:"),
        ("beta\n", [], "draws.csv:1: error:"),
        ("beta\n1\n", ["--samples", 0], "--samples takes a whole number"),
        ("beta\n1\n", ["--keep", "some"], "--keep takes only 'all'"),
        ("beta\n1\n", ["--shard", "1/2"], "more than the 1 draws"),
        ("beta\n1\n", ["-o", "draws.csv"], "draws.csv"),
        ("beta\n1\n", ["--set", 'economics={ discount = "beta / 9"; costs = { a = 1; }; }'], "same in every draw"),
    ],
)
def test_bad_draws(text, flags, cause):
    assert cause in refusal("run", scenario(sis()), "--draws", write("draws.csv", text), *flags)
    assert not Path("scenario.h5").exists() and Path("draws.csv").read_text() == text


def test_flags_and_files_that_are_not_an_ensembles():
    source = scenario(sis())
    stimix("run", source, "-o", "run.h5")
    assert "has no draws" in refusal("run", source, "--draws", "run.h5")
    assert "'sweep'" in refusal("run", source, "--draws", "sweep")
    assert "add --draws" in refusal("run", source, "--samples", 5)
    assert "this is one run" in refusal("table", "run.h5", "--each")
    assert "nothing that is run depends on it" in ensemble(sis(parameters={"idle": 1}), {"idle": [1, 2]}).stderr


def test_the_sweep_adds_what_the_draws_lack():
    settings = sis(sweep={"samples": 3, "vary": {"gamma": {"uniform": [1, 2]}, "beta": {"uniform": [5, 6]}}})
    assert "is valid" in stimix("check", scenario(settings)).stdout
    betas = np.linspace(0.4, 0.8, 40)
    assert "these draws lack gamma" in ensemble(settings, {"beta": betas}).stderr
    assert not ensemble(settings, {"beta": betas}, "--with-sweep").stderr
    found = load("out.h5")
    beta, gamma = found["inputs"].T
    assert beta == pytest.approx(betas) and abs(np.corrcoef(beta, gamma)[0, 1]) < 0.5
    assert np.floor((np.sort(gamma) - 1) * 40) == pytest.approx(range(40))
    assert found["r0"].ravel() == pytest.approx(8 * beta / (gamma + 0.1))
    assert "nothing to add" in refusal("run", scenario(settings), "--draws", "sweep", "--with-sweep")


def test_draws_that_are_widened_twice_stay_independent():
    settings = sis(sweep={"method": "LHS", "vary": {"gamma": {"uniform": [1, 2]}}})
    ensemble(settings, {"beta": np.linspace(0.4, 0.8, 40)}, "--with-sweep")
    more = scenario(merged(settings, {"sweep": {"vary": {"partners": {"uniform": [8, 9]}}}}))
    stimix("run", more, "--draws", "out.h5", "--with-sweep", "-o", "wider.h5")
    _, gamma, partners = load("wider.h5")["inputs"].T
    assert abs(np.corrcoef(gamma, partners)[0, 1]) < 0.5
