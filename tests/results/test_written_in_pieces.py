"""A run's file is filled as the run goes, on any threads, and the store itself writes its dimension scales."""

import os
import re
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
from harness import FASTER_CARE, SCENARIOS, STIMIX, run, stimix, write

STIFF = SCENARIOS / "bench_stiff.cfg"


# The compartments and flows of these 240 strata are written 69 times at once.
@pytest.mark.parametrize("end", [7, 67, 68, 69, 140])
def test_every_piece_is_in_its_place(end):
    found = run(STIFF, "--set", f"time.end={end}")
    np.testing.assert_allclose(found["people"].sum(axis=1), found["population"], rtol=1e-9)
    np.testing.assert_allclose(found["cumulative_flow"][:, 0], found["cumulative_infections"][:, 0], rtol=1e-12)


@pytest.mark.parametrize("end", [7, 140])
def test_a_row_of_zeros_between_others(end):
    found = run(STIFF, "--set", f"time.end={end}", "--set", "symptomatic=1")
    infection, silent, symptoms, _, care, cure = found["cumulative_flow"][0].sum(axis=(2, 3, 4, 5))
    assert not silent.any()
    # Each stage lasts days, so few age out of it: the later flows keep just behind the earlier ones.
    for earlier, later in (infection, symptoms), (symptoms, care), (care, cure):
        assert np.all(later[1:] < earlier[1:]) and np.all(later[1:] > 0.9 * earlier[1:])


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


def with_fault(fault):
    write("kept/out.h5", "earlier")
    return subprocess.run(["strace", "-f", "-o", "trace.txt", "-e", f"inject={fault}", STIMIX, "run", STIFF, "-o",
                           "kept/out.h5", "--threads", "1"], capture_output=True, text=True,
                          env=os.environ | {"ASAN_OPTIONS": "detect_leaks=0"})


def test_the_same_bytes_where_no_thread_can_wait_for_the_disk():
    stimix("run", STIFF, "-o", "out.h5")
    assert with_fault("clone,clone3:error=EAGAIN").returncode == 0 and "INJECTED" in Path("trace.txt").read_text()
    assert Path("kept/out.h5").read_bytes() == Path("out.h5").read_bytes()


def test_the_earlier_file_is_freed_only_once_the_new_name_is_safe():
    stimix("run", STIFF, "-o", "out.h5")
    subprocess.run(["strace", "-f", "-y", "-o", "trace.txt", "-e", "trace=/^rename,fsync,close", STIMIX, "run", STIFF,
                    "-o", "out.h5"], check=True, capture_output=True,
                   env=os.environ | {"ASAN_OPTIONS": "detect_leaks=0"})
    assert re.search(r"rename.*fsync\(.*close\(\d+<[^>]*/out\.h5", Path("trace.txt").read_text(), re.S)


def assert_a_full_disk_is_survived(call):
    done = with_fault(f"{call}:error=ENOSPC")
    assert done.returncode == 1 and "No space left" in done.stderr
    assert os.listdir("kept") == ["out.h5"] and Path("kept/out.h5").read_text() == "earlier"


def test_a_disk_that_fills_at_any_write():
    assert with_fault("fsync:delay_exit=1").returncode == 0
    writes = Path("trace.txt").read_text().count("pwrite64(")
    assert writes > 10
    for when in range(1, writes + 1):
        assert_a_full_disk_is_survived(f"pwrite64:when={when}")


# The system tells only one sync of a failure, and that may be the early one, on its own thread.
@pytest.mark.parametrize("call", ["fdatasync", "fsync"])
def test_a_disk_that_fills_at_a_sync(call):
    assert_a_full_disk_is_survived(call)
