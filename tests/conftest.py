import fcntl
import os

import pytest

pytest.register_assert_rewrite("harness")

# Neither interpreter is built with the sanitizers, so neither can load that library. tests/api covers it.
collect_ignore = ["bindings"] if "STIMIX_SANITIZED" in os.environ else []


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def once(tmp_path_factory):
    """Makes a folder once, however many processes share these tests."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def make(name, fill):
        with open(base / f"{name}.lock", "a+") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not os.fstat(lock.fileno()).st_size:
                fill(base / name)
                lock.write("done")
        return base / name

    return make
