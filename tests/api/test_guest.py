"""The library leaves its host as it was, and takes only the threads that it is allowed."""

import os
from pathlib import Path

import pytest

from api.toolchain import HERE, execute, program
from harness import FASTER_CARE, STIMIX, scenario, sis


def test_the_hosts_handlers_threads_signals_and_locale_are_kept():
    flags = execute("pkg-config", "--cflags", "--libs", "hdf5-serial", "gsl").stdout.replace("-I/", "-isystem/").split()
    done = execute(program(HERE / "guest.c", flags=["-fopenmp", *flags]), FASTER_CARE)
    assert done.stdout + done.stderr == ""


@pytest.mark.plain_build  # the leak checker starts a thread, and cannot be traced
@pytest.mark.parametrize(
    ("variables", "flags", "started"),
    [
        ({}, [], 0),
        ({"OMP_NUM_THREADS": "3"}, [], 2),
        ({"OMP_NUM_THREADS": "4,2"}, [], 3),
        ({"OMP_NUM_THREADS": "many"}, [], 0),
        ({"OMP_NUM_THREADS": "4"}, ["--threads", 2], 1),
        ({"OMP_NUM_THREADS": "4", "OMP_THREAD_LIMIT": "2"}, [], 1),
    ],
)
def test_the_threads_of_a_process_that_is_given_one_core(variables, flags, started):
    sweep = {"samples": 200, "vary": {"beta": {"uniform": [0, 1]}}, "outputs": {"r0": {"measure": "r0"}}}
    environment = {name: value for name, value in os.environ.items() if not name.startswith("OMP_")} | variables
    execute("strace", "-o", "trace.txt", "-e", "trace=clone,clone3", STIMIX, "sweep", scenario(sis(sweep=sweep)),
            *flags, env=environment, preexec_fn=lambda: os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]))
    assert sum("CLONE_THREAD" in line and "= -1" not in line for line in open(Path("trace.txt"))) == started


@pytest.mark.plain_build
def test_threads_start_where_the_system_refuses_to_place_them():
    execute(STIMIX, "run", FASTER_CARE, "-o", "placed.h5", "--threads", 2)
    execute("strace", "-f", "-o", "trace.txt", "-e", "trace=sched_setaffinity,clone,clone3", "-e",
            "inject=sched_setaffinity:error=EPERM", STIMIX, "run", FASTER_CARE, "-o", "refused.h5", "--threads", 2)
    trace = Path("trace.txt").read_text()
    assert trace.count("CLONE_THREAD") > trace.count("INJECTED")
    assert Path("placed.h5").read_bytes() == Path("refused.h5").read_bytes()
