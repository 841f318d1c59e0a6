"""The command line, the tables and the results file."""

import os
import pty
import re
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
from harness import (
    DATA,
    FASTER_CARE,
    LONDON,
    MEASURES,
    ROOT,
    STIMIX,
    column,
    merged,
    refusal,
    rows,
    run,
    scenario,
    sis,
    stimix,
    table,
    write,
)

COMMANDS = [
    "run",
    "check",
    "equilibrium",
    "threshold",
    "mixing",
    "table",
    "compare",
    "report",
    "fit",
    "sweep",
    "merge",
    "estimate",
    "init",
]


def two_infections():
    """Prevalence is 1/2 and 3/4 in the baseline, and the arm gives a perfect vaccine against x to a quarter."""
    settings = sis(
        vaccines={"shot": {"efficacy": {"x": 1}}},
        arms={"a": {"interventions": {"dose": {"vaccine": "shot", "coverage": 0.25, "start": 1}}}},
    )
    settings["infections"]["y"] = merged(settings["infections"]["x"], {"flows": {"infection": {"transmission": 1}}})
    return settings


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help_with_an_example(command):
    assert f"Example:\n  stimix {command}" in stimix(command, "--help").stdout
    assert f"\n  {command} " in stimix("--help").stdout


def test_the_version_is_the_builds():
    version = re.search(r"version: '([\d.]+)'", (ROOT / "meson.build").read_text())[1]
    assert stimix("--version").stdout == f"stimix {version}\n"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "name a command"),
        (["rnu"], "did you mean 'run'?"),
        (["a.cfg"], "stimix run a.cfg"),
        (["run"], "needs SCENARIO"),
        (["run", LONDON, "--tread", 1], "did you mean '--threads'?"),
        (["run", LONDON, "--threads", 0], "whole number"),
        (["run", LONDON, "--set"], "needs a value"),
        (["run", LONDON, "--set", "duration=3", "months"], "put quotes"),
        (["run", LONDON], "needs 'time'"),
        (["mixing", LONDON, "--by", "ethnicty"], "did you mean 'ethnicity'?"),
        (["equilibrium", LONDON, "--at", "soon"], "takes a time"),
        (["run", FASTER_CARE, "--arm", "targetd"], "'targeted'?"),
        (
            ["run", FASTER_CARE, "--set", "duraton=1"],
            "--set:1: error: unknown parameter 'duraton'; did you mean 'duration'?",
        ),
        (["run", FASTER_CARE, "--set", "interventions.faster_care.coverage=1"], "write arms.everyone.interventions"),
        (["threshold", LONDON, "duration"], "--between"),
        (["table", LONDON], "not a stimix results file"),
    ],
)
def test_bad_usage(words, message):
    assert message in refusal(*words)


def test_the_summary_and_the_default_file():
    done = stimix("run", FASTER_CARE, "--timings")
    assert Path("london_faster_care.h5").exists()
    assert re.search(r"baseline +1\.04234 +127\.2 +775\.7", done.stdout) and "stimix compare london" in done.stdout
    assert done.stdout.isascii() and "\x1b" not in done.stdout
    assert [line.split()[0] for line in done.stderr.splitlines()] == ["load", "equilibrium", "r0", "integrate", "write"]


def on_a_terminal(*words, **environment):
    leader, follower = pty.openpty()
    process = subprocess.Popen(
        [STIMIX, *map(str, words)],
        stdout=follower,
        stderr=follower,
        env=merged(dict(os.environ), {"TERM": "xterm", "NO_COLOR": None} | environment),
    )
    os.close(follower)
    return process, os.fdopen(leader, "rb", buffering=0)


def read_until(screen, wanted):
    shown = b""
    while wanted not in shown:
        shown += screen.read(4096)
    return shown.decode(errors="replace")


@pytest.mark.parametrize(("environment", "coloured"), [({}, True), ({"NO_COLOR": "1"}, False)])
def test_a_terminal_gets_curves_and_colour_unless_it_refuses(environment, coloured):
    process, screen = on_a_terminal("run", FASTER_CARE, **environment)
    with screen:
        shown = read_until(screen, b"stimix compare")
        assert process.wait() == 0
    assert "█" in shown and ("\x1b[" in shown) == coloured


def test_long_work_shows_a_bar_and_stops_at_a_signal():
    write("out.h5", "earlier")
    process, screen = on_a_terminal(
        "sweep",
        FASTER_CARE.with_name("london_uncertainty.cfg"),
        "-o",
        "out.h5",
        "--set",
        "sweep.samples=1000000",
        "--threads",
        1,
    )
    with screen:
        assert re.search(r"sweeping +\[[#-]+\] +\d+% +\d+:\d\d left", read_until(screen, b" left"))
        process.terminate()
        assert process.wait(timeout=30) < 0
    assert os.listdir() == ["out.h5"] and Path("out.h5").read_text() == "earlier"


def test_every_axis_is_named_and_labelled():
    run(FASTER_CARE)
    own = {
        "prevalence": ["infection"],
        "incidence": ["infection"],
        "cumulative_infections": ["infection"],
        "people": ["compartment"],
        "cumulative_flow": ["flow"],
    }
    with h5py.File("out.h5") as file:
        for name in MEASURES:
            axes = ["arm", *own.get(name, []), "time", "sex", "ethnicity", "activity"]
            assert [axis[0].name[1:] for axis in file[name].dims] == [axis.label for axis in file[name].dims] == axes
            assert file[name].dtype == np.float64 and file[name].attrs["units"] and file[name].attrs["long_name"]
        assert list(file["flow"].asstr()) == ["gonorrhoea.infection", "gonorrhoea.recovery"]
        assert (file.attrs["format_version"], file.attrs["title"][:11]) == (1, "Faster care")


def test_output_times_always_include_the_end():
    assert run(sis(time={"end": 1, "step": 0.3}))["time"].tolist() == [0, 0.3, 0.6, 0.9, 1]
    assert run(sis(time={"start": 4, "end": 4}))["prevalence"] == pytest.approx(0.5)


def test_a_file_of_format_version_1_still_opens():
    stored = DATA / "format_1" / "run.h5"
    assert column(rows("table", stored, "--time", 0, "--arm", "baseline", "--by", "sex"), "value") == pytest.approx(0.5)
    assert column(rows("table", stored, "--measure", "doses", "--time", 2), "value") == pytest.approx([0, 250])
    assert column(rows("compare", stored, "--time", 1, "--standardise"), "reduction") == pytest.approx(0.25)
    with h5py.File(stored) as file:
        assert run(write("stored.cfg", file["scenario"][()]))["people"] == pytest.approx(file["people"][()], rel=1e-5)
    for kind in "run", "fit", "sweep":
        stimix("report", stored.with_stem(kind), "-o", f"{kind}.html")


def test_tables_sum_infections_and_compare_arms():
    results = run(two_infections())
    found = rows("table", "out.h5", "--measure", "incidence", "--time", 0, "--arm", "baseline")
    assert [list(row.values()) for row in found] == [
        ["baseline", name, "0", value] for name, value in [("x", "1"), ("y", "1.5"), ("all", "2.5")]
    ]
    effect = rows("compare", "out.h5", "--time", "0,1,10", "--infection", "x+y")
    assert list(effect[0]) == [
        "arm",
        "against",
        "infection",
        "time",
        "value",
        "reference",
        "reduction",
        "averted",
        "reached_per_case",
        "doses_per_case",
    ]
    assert column(effect[:2], "reduction") == pytest.approx([0, 0.1], abs=1e-7)
    assert [row["doses_per_case"] for row in effect[:2]] == ["", ""]
    averted = -np.diff(results["cumulative_infections"][:, :, -1].sum(axis=1))[0]
    assert [float(effect[2][name]) for name in ("averted", "doses_per_case")] == pytest.approx([averted, 250 / averted])
    people = rows("table", "out.h5", "--measure", "people", "--time", 0, "--infection", "y", "--arm", "a")
    assert [(row["compartment"], row["value"]) for row in people] == [("S", "250"), ("I", "750")]
    assert "cannot be summed" in refusal("table", "out.h5", "--infection", "x+y")
    assert "the nearest is 3" in refusal("table", "out.h5", "--time", 3.2)
    assert "standard population" in refusal("table", "out.h5", "--standardise")


def test_means_are_weighted_by_people_or_by_the_standard():
    dimensions = {"age": {"bands": [10, 20, 30, 40], "shares": [0.5, 0.3, 0.2]}}
    run(
        sis(
            population={"dimensions": dimensions},
            infections={"x": {"initial": {"I": table("age", [0.1, 0.2, 0.6])}}},
            output={"standard_population": table("age", [1, 1, 2])},
        )
    )

    def value(*flags):
        return column(rows("table", "out.h5", "--time", 0, *flags), "value")

    assert value() == pytest.approx(0.23) and value("--standardise") == pytest.approx(0.375)
    assert value("--where", "age=20+") == pytest.approx(0.36)
    assert value("--where", "age=10-19,[30,40)", "--standardise") == pytest.approx(1.3 / 3)


def test_layers_merge_groups_and_replace_tables():
    sexes = {"sex": {"levels": ["m", "f"]}}
    scenario(sis(population={"dimensions": sexes}, parameters={"beta": table("sex", [0.5, 0.5])}), "models/base.cfg")
    write("models/beta.csv", "value\n0.75\n")
    write("models/more.cfg", 'parameters = { beta = { csv = "beta.csv"; }; partners = 1; };')
    arms = {
        "slow": {"parameters": {"gamma": 0.9}, "compare_to": "busy"},
        "busy": {"parameters": {"partners": 16}},
        "both": {"extends": ["slow", "busy"]},
    }
    results = run({"extends": ["models/base.cfg", "models/more.cfg"], "arms": arms}, "--set", "partners=2 * 4")
    assert results["r0"].ravel() == pytest.approx([3, 6, 6, 12])
    assert [row["against"] for row in rows("compare", "out.h5", "--time", 0)] == ["busy", "baseline", "baseline"]
    assert list(run("scenario.cfg", "--arm", "both")["arm"]) == ["baseline", "both"]
