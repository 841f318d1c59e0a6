import subprocess
from pathlib import Path

import numpy as np
import pytest
from harness import (BUILD, SCENARIOS, STIMIX, column, load, merged, on_ranks, refusal, rows, scenario, sis, stimix,
                     write)
from scipy import stats

LONDON = [SCENARIOS / "london_uncertainty.cfg", "--set", "sweep.samples=50"]
OUTPUTS = {"r0": {"measure": "r0"}, "prevalence": {"measure": "prevalence"}}


def swept(vary=None, **sweep):
    sweep = {"samples": 200, "vary": vary or {"beta": {"uniform": [0.3, 0.9]}}, "outputs": OUTPUTS} | sweep
    return sis(sweep={key: value for key, value in sweep.items() if value is not None})


def sweep(settings, *flags):
    stimix("sweep", scenario(settings), "-o", "out.h5", *flags)
    return load("out.h5")


@pytest.mark.parametrize(
    ("name", "arguments", "law"),
    [
        ("uniform", [1, 3], stats.uniform(1, 2)),
        ("normal", [5, 0.5], stats.norm(5, 0.5)),
        ("lognormal", [0.3, 0.2], stats.lognorm(0.2, scale=np.exp(0.3))),
        ("beta", [2, 5], stats.beta(2, 5)),
        ("beta", [0.3, 900], stats.beta(0.3, 900)),
        ("gamma", [3, 0.5], stats.gamma(3, scale=0.5)),
        ("gamma", [0.05, 2], stats.gamma(0.05, scale=2)),
        ("beta", [3e6, 5e6], stats.beta(3e6, 5e6)),
        ("gamma", [1e8, 1e-8], stats.gamma(1e8, scale=1e-8)),
        ("triangular", [1, 2, 5], stats.triang(0.25, 1, 4)),
    ],
)
def test_a_hypercube_has_one_draw_in_every_slice(name, arguments, law):
    inputs = sweep(swept({"gamma": {name: arguments}, "beta": {"uniform": [0, 1]}}))["inputs"]
    for positions in law.cdf(inputs[:, 0]), inputs[:, 1]:
        assert np.array_equal(np.sort(np.floor(200 * positions)), np.arange(200))
    assert abs(stats.spearmanr(inputs)[0]) < 0.25


def test_outputs_intervals_and_rank_correlations():
    vary = {"beta": {"uniform": [0.2, 0.9]}, "gamma": {"gamma": [9, 0.2]}, "partners": {"normal": [8, 1]}}
    printed = rows("sweep", scenario(swept(vary)), "-o", "out.h5")
    file = load("out.h5")
    beta, gamma, partners = file["inputs"].T
    r0 = beta * partners / (gamma + 0.1)
    assert (r0 < 1).sum() > 5  # these tie at a prevalence of 0
    assert file["outputs"] == pytest.approx(np.column_stack([r0, np.maximum(1 - 1 / r0, 0)]), rel=1e-7)
    for o, values in enumerate(file["outputs"].T):
        precision = np.linalg.inv(stats.spearmanr(np.column_stack([file["inputs"], values]))[0])
        prcc = -precision[3, :3] / np.sqrt(precision[3, 3] * np.diag(precision)[:3])
        own = printed[3 * o : 3 * o + 3]
        assert file["prcc"][o] == pytest.approx(prcc) and column(own, "prcc") == pytest.approx(prcc)
        assert [float(own[0][name]) for name in ("median", "lower", "upper")] == pytest.approx(
            np.percentile(values, [50, 2.5, 97.5])
        )


def test_a_grid_and_a_reduction():
    outputs = {"late": {"measure": "prevalence", "arm": "a", "time": 10, "reduction": True}}
    vary = {"beta": {"values": [0.1, 1]}, "cut": {"values": [0.5, 0.8]}}
    settings = merged(
        swept(vary, method="grid", samples=None, outputs=outputs),
        {"parameters": {"cut": 1}, "arms": {"a": {"interventions": {"i": {"parameter": "beta", "multiply": "cut"}}}}},
    )
    assert "'late' leaves out 2 draws" in stimix("sweep", scenario(settings), "-o", "out.h5").stderr
    file = load("out.h5")
    assert file["inputs"].tolist() == [[0.1, 0.5], [0.1, 0.8], [1, 0.5], [1, 0.8]]
    assert file["outputs"][2:, 0] == pytest.approx(1 - (1 - 1 / np.array([2, 3.2])) / 0.75, rel=1e-5)


def test_a_table_of_draws_and_the_ones_that_fail():
    write("draws.csv", "chain,gamma,beta\n1,0.9,0.5\n1,-1,0.5\n2,1.9,1\n")
    settings = merged(swept(method="table", csv="draws.csv", samples=None), {"sweep": {"vary": None}})
    done = stimix("sweep", scenario(settings), "-o", "out.h5", "--csv")
    assert "the column 'chain' names no parameter" in done.stderr and "1 of 3 draws failed" in done.stderr
    assert "draw 2 (beta = 0.5, gamma = -1) failed: the rate of the flow 'recovery'" in done.stderr
    assert load("out.h5")["failed"].tolist() == [0, 1, 0] and "r0,beta,,4,4,4" in done.stdout
    resolved = write("other/resolved.cfg", stimix("check", "scenario.cfg", "--resolved").stdout)
    assert stimix("sweep", resolved, "--csv").stdout == done.stdout


def test_the_population_can_be_varied():
    settings = merged(
        swept({"mu": {"uniform": [0, 1]}}), {"parameters": {"mu": 0.1}, "population": {"exit_rate": "mu"}}
    )
    file = sweep(settings)
    assert file["outputs"][:, 0] == pytest.approx(4 / (1.9 + file["inputs"][:, 0]))


def test_the_same_bytes_from_threads_ranks_and_shards():
    words = [*LONDON, "--set", "sweep.vary.trust_men={ uniform = [0.75, 1.02]; }"]
    printed = stimix("sweep", *words, "--threads", 1, "-o", "one.h5", "--csv").stdout
    assert load("one.h5")["failed"].sum() >= 3
    stimix("sweep", *words, "--threads", 2, "-o", "two.h5")
    for ranks in 2, 3:
        done = on_ranks(ranks, "sweep", *words, "-o", f"ranks{ranks}.h5", "--csv")
        assert (done.returncode, done.stdout) == (0, printed), done.stderr
    for shard in 1, 2, 3:
        stimix("sweep", *words, "--shard", f"{shard}/3", "-o", f"part{shard}.h5")
    assert stimix("merge", "part3.h5", "part1.h5", "part2.h5", "-o", "merged.h5", "--csv").stdout == printed
    for name in "two", "ranks2", "ranks3", "merged":
        assert Path(f"{name}.h5").read_bytes() == Path("one.h5").read_bytes(), name


@pytest.mark.plain_build  # the sanitizer must be the first library to load
@pytest.mark.parametrize(("ranks", "samples"), [(2, 40), (3, 40), (3, 1)])
def test_ranks_finish_when_mpi_buffers_nothing(ranks, samples):
    source = scenario(swept(samples=samples))
    done = on_ranks(ranks, "sweep", source, "--csv", launcher=["env", f"LD_PRELOAD={BUILD}/libsynchronous_sends.so"])
    assert (done.returncode, done.stdout) == (0, stimix("sweep", source, "--csv").stdout), done.stderr
    assert "a synchronous send" in done.stderr


def test_ranks_give_one_error_and_do_not_hang():
    done = on_ranks(2, "sweep", "absent.cfg")
    assert done.returncode == 2 and done.stderr.count("cannot read") == 1


def test_the_plain_program_links_no_mpi():
    assert "libmpi" not in subprocess.run(["ldd", STIMIX], capture_output=True, text=True, check=True).stdout


def test_merge_names_what_is_wrong():
    for shard in 1, 2:
        stimix("sweep", *LONDON, "--shard", f"{shard}/3", "-o", f"part{shard}.h5")
    stimix("sweep", *LONDON, "--shard", "3/3", "--set", "sweep.seed=2", "-o", "other.h5")
    assert "missing: 3/3" in refusal("merge", "part1.h5", "part2.h5", "-o", "all.h5")
    assert "2/3 is repeated, in 'part2.h5' and 'part2.h5'" in refusal(
        "merge", "part1.h5", "part2.h5", "part2.h5", "-o", "all.h5"
    )
    assert "'other.h5' are from different sweeps" in refusal(
        "merge", "part1.h5", "part2.h5", "other.h5", "-o", "all.h5"
    )
    assert "I from 1 to N" in refusal("sweep", *LONDON, "--shard", "0/3") and not Path("all.h5").exists()


@pytest.mark.parametrize(
    "law",
    [
        {"uniform": [2, 1]},
        {"normal": [1, 0]},
        {"lognormal": [0, -1]},
        {"beta": [0, 1]},
        {"gamma": [1]},
        {"triangular": [1, 3, 2]},
        {"lognormal": [1000, 1]},
        {"values": [1]},
        {"uniform": [0, 1], "normal": [0, 1]},
    ],
)
def test_impossible_distributions(law):
    assert "scenario.cfg:6: error:" in refusal("sweep", scenario(swept({"beta": law})))


def test_a_sweep_in_which_every_draw_fails_writes_nothing():
    assert "all 200 draws failed" in stimix("sweep", scenario(swept({"beta": {"uniform": [-2, -1]}})), status=1).stderr
    assert not Path("scenario.h5").exists()


def test_a_reference_arm_has_its_own_named_measure():
    """Here it reads another infection, which 750 people have."""
    settings = swept({"beta": {"values": [0.5]}}, method="grid", samples=None,
                     outputs={"fewer": {"measure": "ill", "arm": "other", "reduction": True}})
    settings = merged(settings, {
        "infections": {"y": merged(settings["infections"]["x"], {"flows": {"infection": {"transmission": 1}}})},
        "measures": {"ill": {"count": "y.I"}},
        "arms": {"other": {"measures": {"ill": {"count": "x.I"}}}},
        "fit": {"vary": {"beta": {"min": 0.3, "max": 2}},
                "targets": {"same": {"measure": "ill", "arm": "other", "match": "baseline"}}},
    })
    assert column(rows("sweep", scenario(settings)), "median") == pytest.approx([1 - 500 / 750])
    assert column(rows("fit", scenario(settings)), "estimate")[0] == pytest.approx(1, rel=1e-5)
