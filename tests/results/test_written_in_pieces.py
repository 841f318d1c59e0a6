"""A run's file is filled as the run goes, on any threads, and the store itself writes its dimension scales."""

import os
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
from harness import FASTER_CARE, SCENARIOS, STIMIX, run, stimix, write

STIFF = SCENARIOS / "bench_stiff.cfg"


@pytest.mark.parametrize("end", [7, 8, 9, 19])
def test_every_piece_is_in_its_place(end):
    found = run(STIFF, "--set", f"time.end={end}")
    np.testing.assert_allclose(found["people"].sum(axis=1), found["population"], rtol=1e-9)
    np.testing.assert_allclose(found["cumulative_flow"][:, 0], found["cumulative_infections"][:, 0], rtol=1e-12)


def test_each_axis_and_its_arrays_know_each_other():
    run(FASTER_CARE)
    with h5py.File("out.h5") as file:
        arrays = [each for each in file.values() if "DIMENSION_LIST" in each.attrs]
        assert len(arrays) > 9
        for array in arrays:
            for position, axis in enumerate(array.dims):
                assert axis[0].name == "/" + axis.label and h5py.h5ds.is_scale(axis[0].id)
                assert h5py.h5ds.is_attached(array.id, axis[0].id, position)


def test_a_pipe_gets_the_same_bytes():
    stimix("run", FASTER_CARE, "-o", "out.h5")
    piped = subprocess.run([STIMIX, "run", FASTER_CARE, "-o", "/dev/stderr"], capture_output=True, check=True)
    assert piped.stderr.endswith(Path("out.h5").read_bytes())


@pytest.mark.parametrize("when", [1, 5, 40, 75])
def test_a_disk_that_fills_during_the_run(when):
    write("kept/out.h5", "earlier")
    done = subprocess.run(["strace", "-o", "trace.txt", "-e", f"inject=pwrite64:error=ENOSPC:when={when}", STIMIX,
                           "run", STIFF, "-o", "kept/out.h5", "--threads", "1"], capture_output=True, text=True,
                          env=os.environ | {"ASAN_OPTIONS": "detect_leaks=0"})
    assert done.returncode == 1 and "No space left" in done.stderr
    assert os.listdir("kept") == ["out.h5"] and Path("kept/out.h5").read_text() == "earlier"
