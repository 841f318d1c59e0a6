"""Whatever goes wrong while writing, the earlier file stays whole and the exit status is true."""

import os
import re
import resource
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import pytest
from harness import FASTER_CARE, SCENARIOS, STIMIX, load, run, scenario, sis, stimix, write

RUN = ["run", FASTER_CARE, "-o", "kept/out.h5"]


@pytest.fixture(autouse=True)
def earlier(in_own_folder):
    write("kept/out.h5", "earlier")


def assert_untouched():
    assert os.listdir("kept") == ["out.h5"] and Path("kept/out.h5").read_text() == "earlier"


def limited(which, amount):
    return lambda: resource.setrlimit(which, (amount, amount))


def injected(fault, *flags):
    """Runs with strace making one system call fail, or sending a signal at it."""
    command = ["strace", "-y", "-o", "trace.txt", "-e", f"inject={fault}", STIMIX, *RUN, *flags]
    # A shell makes its background jobs ignore SIGINT, and their children inherit that.
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | {"ASAN_OPTIONS": "detect_leaks=0"},
                          preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))


def test_a_file_size_limit():
    assert "cannot write" in stimix(*RUN, status=1, preexec_fn=limited(resource.RLIMIT_FSIZE, 4096)).stderr
    assert_untouched()


@pytest.mark.parametrize("fault", ["fsync:error=ENOSPC", "rename,renameat,renameat2:error=ENOSPC"])
def test_a_full_disk_that_shows_late(fault):
    done = injected(fault)
    assert done.returncode == 1 and "No space left" in done.stderr
    assert_untouched()


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_signal_in_the_middle_of_the_write(name):
    assert injected(f"fsync:signal={name}").returncode == -signal.Signals[name]
    assert_untouched()


@pytest.mark.parametrize(("fault", "status"), [("error=ENOSPC", 1), ("signal=SIGKILL", -9), ("signal=SIGINT", -2)])
def test_a_full_disk_or_a_kill_in_the_middle_of_an_ensemble(fault, status):
    write("draws.csv", "contact_scale\n" + "2.2\n" * 100)
    done = injected(f"pwrite64:{fault}:when=300+", "--draws", "draws.csv", "--threads", "1")
    assert done.returncode == status and (status < 0 or "No space left" in done.stderr)
    assert Path("trace.txt").read_text().count("pwrite64(") < 500  # the work stopped there
    assert_untouched()


def test_the_folder_is_synced_once_the_file_has_its_name():
    done = injected("fsync:error=EIO:when=2")
    assert done.returncode == 1 and "Input/output error" in done.stderr
    assert re.search(r"^rename.*^fsync\(\d+<[^>]*/kept>\)", Path("trace.txt").read_text(), re.M | re.S)
    # Some file systems cannot sync a folder.
    assert injected("fsync:error=EINVAL:when=2").returncode == 0


def test_a_file_system_with_no_unnamed_files():
    assert injected("linkat:error=EPERM").returncode == 0
    assert os.listdir("kept") == ["out.h5"] and load("kept/out.h5")["r0"] == pytest.approx(1.04234, abs=1e-5)


@pytest.mark.plain_build
def test_a_read_only_folder():
    with tempfile.TemporaryDirectory() as folder:
        program = shutil.copy(STIMIX, folder)
        source = scenario(sis(), f"{folder}/scenario.cfg")
        os.chmod(folder, 0o555)
        # Root may write anywhere, so the run becomes another user's.
        done = subprocess.run([program, "run", source], cwd=folder, capture_output=True, text=True,
                              user=65534 if os.geteuid() == 0 else None)
        os.chmod(folder, 0o755)
    assert done.returncode == 1 and "Permission denied" in done.stderr


def test_a_missing_folder_and_a_full_device():
    assert "No such file" in stimix("run", FASTER_CARE, "-o", "absent/out.h5", status=1).stderr
    assert "No space left" in stimix("run", FASTER_CARE, "-o", "/dev/full", status=1).stderr
    with open("/dev/full", "w") as full:
        assert subprocess.run([STIMIX, "check", FASTER_CARE], stdout=full, stderr=subprocess.DEVNULL).returncode == 1


@pytest.mark.plain_build
def test_running_out_of_memory_at_any_point():
    command = [STIMIX, "run", SCENARIOS / "bench_stiff.cfg", "-o", "kept/out.h5", "--threads", "1",
               "--set", "population.dimensions.age.step=0.25", "--set", "time.end=3"]
    failures = 0
    for kilobytes in range(6_000, 400_000, 700):
        limit = limited(resource.RLIMIT_AS, kilobytes << 10)
        if not failures and subprocess.run([STIMIX, "--version"], capture_output=True, preexec_fn=limit).returncode:
            continue  # too little even to load the libraries
        done = subprocess.run(command, capture_output=True, text=True, preexec_fn=limit)
        if done.returncode == 0:
            break
        assert done.returncode == 1 and "memory" in done.stderr, (kilobytes, done.stderr)
        assert_untouched()
        failures += 1
    assert failures > 3 and load("kept/out.h5")["r0"] == pytest.approx(1.25, abs=0.1)


def test_two_runs_to_one_path():
    commands = [[STIMIX, *RUN, "--set", f"time.end={end}"] for end in (5, 50)]
    whole = []
    for command in commands:
        subprocess.run(command, check=True, capture_output=True)
        whole.append(Path("kept/out.h5").read_bytes())
    processes = [subprocess.Popen(command, stdout=subprocess.DEVNULL) for command in commands * 3]
    assert [process.wait() for process in processes] == [0] * 6
    assert os.listdir("kept") == ["out.h5"] and Path("kept/out.h5").read_bytes() in whole


def test_a_closed_pipe():
    run(FASTER_CARE)
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([STIMIX, "table", "out.h5"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (1, b"")


def test_a_failed_computation_writes_nothing():
    stimix(*RUN, "--set", "solver.method=explicit", "--set", "duration=1e-8", "--set", "contact_scale=1e8", status=1)
    assert_untouched()


def test_a_link_and_its_permissions_survive():
    os.symlink("kept/out.h5", "out.h5")
    os.chmod("kept/out.h5", 0o640)
    run(sis())
    assert os.path.islink("out.h5") and os.stat("kept/out.h5").st_mode & 0o777 == 0o640
