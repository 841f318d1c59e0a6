"""Running the program and reading what it writes."""

import csv
import io
import os
import re
import subprocess
from pathlib import Path

import h5py
import numpy as np

ROOT = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ.get("STIMIX_BUILD", ROOT / "build")).resolve()
STIMIX = BUILD / "stimix"
SANITIZED = "STIMIX_SANITIZED" in os.environ
DATA = ROOT / "tests" / "data"
SCENARIOS = ROOT / "scenarios"
LONDON = ROOT / "configs" / "london.cfg"
FASTER_CARE = SCENARIOS / "london_faster_care.cfg"
MEANS = ("prevalence", "incidence", "vaccinated")
MEASURES = (*MEANS, "cumulative_infections", "population", "doses", "reached", "people", "cumulative_flow")


def stimix(*words, status=0, **options):
    done = subprocess.run([STIMIX, *map(str, words)], capture_output=True, encoding="utf-8", timeout=120, **options)
    assert "Sanitizer" not in done.stderr and "runtime error" not in done.stderr, done.stderr
    assert done.returncode == status, f"exit {done.returncode}\n{done.stdout}{done.stderr}"
    return done


def on_ranks(ranks, *words, launcher=()):
    # Open MPI refuses root unless told, and leaks by design.
    environment = os.environ | {
        "OMPI_ALLOW_RUN_AS_ROOT": "1",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
        "OMPI_MCA_btl": "self,vader",
        "ASAN_OPTIONS": "detect_leaks=0",
    }
    command = ["mpirun", "--oversubscribe", "-n", ranks, *launcher, BUILD / "stimix-mpi", *words]
    return subprocess.run([*map(str, command)], capture_output=True, text=True, env=environment, timeout=100)


def rows(*words):
    return list(csv.DictReader(io.StringIO(stimix(*words, "--csv").stdout)))


def column(table, name):
    return np.array([float(row[name]) for row in table])


def refusal(*words):
    """The messages of a command that must be refused as bad input."""
    return stimix(*words, status=2).stderr


def write(name, text):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def page_blocks(page):
    """The language, the file's name and the text of each block of code in a page of the manual."""
    return re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```$", page.read_text(), re.M | re.S)


def render(value):
    if isinstance(value, dict):
        return "{ " + " ".join(f"{key} = {render(item)};" for key, item in value.items()) + " }"
    if isinstance(value, (list, tuple, np.ndarray)):
        return "(" + ", ".join(render(item) for item in value) + ")"
    if isinstance(value, str):
        return '"' + value.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'
    return str(value).lower() if isinstance(value, bool) else repr(float(value))


def scenario(settings, name="scenario.cfg"):
    """Writes a dictionary as a scenario file, with one line for each of its keys."""
    return write(name, "".join(f"{key} = {render(value)};\n" for key, value in settings.items()))


def merged(under, over):
    """Lays one dictionary over another, as `extends` does. None removes a key."""
    result = dict(under)
    for key, value in over.items():
        if value is None:
            result.pop(key, None)
        elif isinstance(value, dict) and isinstance(result.get(key), dict):
            result[key] = merged(result[key], value)
        else:
            result[key] = value
    return result


def table(by, values):
    return {"by": by, "values": values}


def sis(**changes):
    """One group with R0 = beta * partners / (gamma + exit_rate), which is 2 as it stands."""
    flows = {
        "infection": {"from": "S", "to": "I", "source": "I", "transmission": "beta"},
        "recovery": {"from": "I", "to": "S", "rate": "gamma"},
    }
    base = {
        "population": {"size": 1000, "exit_rate": 0.1},
        "parameters": {"beta": 0.5, "partners": 8, "gamma": 1.9},
        "mixing": {"model": "proportionate", "partner_rate": "partners"},
        "infections": {"x": {"compartments": ["S", "I"], "infected": "I", "flows": flows}},
        "time": {"start": 0, "end": 10},
    }
    return merged(base, changes)


def load(path):
    with h5py.File(path) as file:
        return {name: (item.asstr() if item.dtype == object else item)[()] for name, item in file.items()}


def run(source, *flags):
    """Runs a scenario file or dictionary, and returns its datasets by name. The file is out.h5."""
    stimix("run", scenario(source) if isinstance(source, dict) else source, "-o", "out.h5", *flags)
    return load("out.h5")


def assert_accurate(found, exact, size=1.0, relative=1e-5):
    """The promised accuracy: 1e-5 relative, or 1e-10 of the stratum's size."""
    found, exact = np.broadcast_arrays(found, exact)
    miss = np.abs(found - exact) / np.maximum(relative * np.abs(exact), np.maximum(1e-10 * size, 1e-300))
    worst = np.unravel_index(np.argmax(miss), miss.shape)
    assert miss[worst] <= 1, f"{found[worst]!r} is not {exact[worst]!r} at {worst}"


def assert_same_run(found, exact, relative=1e-5):
    sizes = exact["population"][0, 0]
    for name in MEASURES:
        assert_accurate(found[name], exact[name], 1.0 if name in MEANS else sizes, relative)
    assert_accurate(found["r0"], exact["r0"], relative=relative)
