"""docs/results.md: its code for xarray, h5py and R runs as it is printed, and its tables are the whole layout."""

import re
import shlex
import sys

import h5py
import pytest
import xarray

from api.toolchain import execute
from harness import ROOT, SCENARIOS, column, rows, scenario, sis, stimix, write

PAGE = (ROOT / "docs" / "results.md").read_text()
KINDS = ["## A run", "## A fit", "## A posterior", "## A sweep"]
HDF5_OWN = {"CLASS", "NAME", "REFERENCE_LIST", "DIMENSION_LIST", "DIMENSION_LABELS"}
WIDER = sis(
    population={"entry": 100},
    measures={"NAME": {"count": "I", "per": "N", "title": "Île"}, "time": {"count": "I"}},
    interventions={"late": {"parameter": "gamma", "set": 3, "when": "t > 2"}},
    economics={"costs": {"care": "I"}},
    parameters={"unused": 1},
    arms={"more": {"interventions": {"also": {"parameter": "beta", "multiply": 0.9, "coverage": 0.5}}}},
)


def section(title):
    level = title.split()[0]
    return re.split(rf"^#{{1,{len(level)}}} ", PAGE.split(f"\n{title}\n")[1], flags=re.M)[0]


def block(title, language):
    return re.search(rf"```{language}\n(.*?)```", section(title), re.S)[1]


def commands(title):
    lines = block(title, "sh").splitlines()
    return [[ROOT / word if word.endswith(".cfg") else word for word in shlex.split(line)[1:]] for line in lines]


@pytest.mark.parametrize("title, language, interpreter", [
    ("### Python: xarray", "python", sys.executable),
    ("### Python: h5py", "python", sys.executable),
    ("### R: ncdf4", "r", "Rscript"),
])
def test_the_lines_on_the_page_give_the_value_of_table(title, language, interpreter):
    run, table = commands("## Reading it")
    stimix(*run)
    [exact] = column(rows(*table), "value")
    done = execute(interpreter, write(f"example.{language}", block(title, language)))
    assert done.stderr == ""
    # R prints seven digits.
    assert exact > 0 and float(done.stdout) == pytest.approx(exact, rel=1e-6 if language == "r" else 1e-9)


def files_of(title):
    if title != "## A run":
        for words in commands(title):
            stimix(*words)
        return [words[-1] for words in commands(title)]
    awkward = {"region": {"levels": ["Île-de-France", "a, b"]}, "only": {"levels": ["one"]}}
    sources = [SCENARIOS / "hpv" / "vaccination.cfg", SCENARIOS / "sis.cfg",
               scenario(sis(population={"dimensions": awkward})), scenario(WIDER, "wider.cfg")]
    for number, source in enumerate(sources):
        stimix("run", source, "-o", f"{number}.h5")
    return [f"{number}.h5" for number in range(len(sources))]


def is_axis(dataset):
    return h5py.h5ds.is_scale(dataset.id)


def axes_in(file):
    return {name: [axis.label for axis in item.dims] for name, item in file.items() if item.ndim and not is_axis(item)}


def documented(title, heading):
    """The rows of the tables whose first column has this heading, by each name in that column."""
    tables = re.findall(rf"^\| {heading} \|.*\n\|[-|]+\n((?:\|.*\n)+)", section(title), re.M)
    cells = [[cell.strip() for cell in line.split("|")[1:-1]] for line in "".join(tables).splitlines()]
    return {name: row[1:] for row in cells for name in re.findall(r"`(\w+)`", row[0])}


def general(name):
    return re.sub(r"^(stimix_(?:partnerships|chooser|partner))_\w+", r"\1_NAME", name)


@pytest.mark.parametrize("title", KINDS)
def test_the_page_gives_the_whole_layout_and_no_more(title):
    datasets, axes, attributes = {}, set(), set()
    for path in files_of(title):
        with h5py.File(path) as file:
            own = axes_in(file).get("population", [])[2:]
            for name, labels in axes_in(file).items():
                listed = [general(label) for label in labels if label not in own] + ["D…"] * ("time" in labels)
                assert labels[len(labels) - len(own):] == own or "time" not in labels
                datasets[general(name)] = [", ".join(listed), file[name].attrs["units"]]
            axes |= {general(name) for name, item in file.items() if is_axis(item) and name not in own}
            attributes |= {name for item in (file, *file.values()) for name in item.attrs}
    assert datasets == {name: row[:2] for name, row in documented(title, "dataset").items()}
    assert axes == set(documented(title, "axis"))
    expected = {*documented(title, "attribute"), *documented("## Every file", "root attribute"), "units", "long_name"}
    assert attributes - HDF5_OWN == expected


def test_the_page_gives_what_an_ensemble_adds_to_a_run():
    title = "## An ensemble"
    source = scenario(WIDER | {"interventions": {"late": {"parameter": "gamma", "set": 3, "when": "t > 20 * beta"}}})
    stimix("run", source, "--set", "beta=0.3", "-o", "run.h5")
    draws = write("draws.csv", "beta\n0.9\n0.3\n")
    stimix("run", source, "--draws", draws, "--keep", "all", "--shard", "1/1", "-o", "all.h5")
    with h5py.File("run.h5") as run, h5py.File("all.h5") as file, xarray.open_dataset("all.h5") as opened:
        expected = {name: ["draw", *axes] for name, axes in axes_in(run).items()}
        expected |= {name: row[0].split(", ") for name, row in documented(title, "dataset").items()}
        assert axes_in(file) == expected == {name: list(item.dims) for name, item in opened.items() if item.dims}
        assert set(file) - set(run) - set(expected) == set(documented(title, "axis"))
        old, new = ({name for item in (each, *each.values()) for name in item.attrs} for each in (run, file))
        assert new - old - {"warnings"} == set(documented(title, "attribute"))


R_LISTING = """
for (path in commandArgs(TRUE)) for (item in ncdf4::nc_open(path)$var) for (axis in rev(item$dim))
  writeLines(paste(c(path, item$name, axis$name, axis$vals), collapse = "|"), useBytes = TRUE)
"""


@pytest.mark.parametrize("title", KINDS)
def test_xarray_and_r_name_and_label_every_axis(title):
    paths = files_of(title)
    expected = []
    for path in paths:
        with h5py.File(path) as file:
            labels = {name: list((item.asstr() if item.dtype == object else item)[:])
                      for name, item in file.items() if is_axis(item)}
            arrays = axes_in(file)
        with xarray.open_dataset(path) as opened:
            assert {name: list(axis.values) for name, axis in opened.coords.items()} == labels
            assert {name: list(item.dims) for name, item in opened.items()} == {**arrays, "scenario": []}
        for name, axes in arrays.items():
            for axis in axes:
                shown = [label if isinstance(label, str) else f"{label:.15g}" for label in labels[axis]]
                expected.append("|".join([path, name, axis, *shown]))
    assert execute("Rscript", write("list.r", R_LISTING), *paths).stdout.splitlines() == expected
