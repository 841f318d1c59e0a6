"""The public C interface. The checks themselves are in the programs under api/."""

import os
import re
import sys
from pathlib import Path

import numpy as np
import pytest

from api.toolchain import CC, EXAMPLES, HERE, execute, program
from harness import BUILD, FASTER_CARE, LONDON, ROOT, SCENARIOS, column, merged, rows, scenario, sis, stimix, write

LIBRARY = BUILD / "libstimix.so"
HEADERS = ROOT / "include" / "stimix"
FUNCTIONS = set(re.findall(r"^STIMIX_API .*?(stimix_\w+)\(", (HEADERS / "stimix.h").read_text(), re.M))


def passes_silently(name, *words, **options):
    done = execute(program(HERE / f"{name}.c"), *words, **options)
    assert done.stdout + done.stderr == ""


def assert_as_the_program_writes(path, *words):
    stimix("run", *words, "-o", "program.h5")
    assert Path(path).read_bytes() == Path("program.h5").read_bytes()


def two_infections():
    """Everyone is alike, so R0 is 2 for x and 4 for y. From time 2, `careful` has 6 partners a year and not 8."""
    second = merged(sis()["infections"]["x"], {"flows": {"infection": {"transmission": "2 * beta"}}})
    dimensions = {
        "region": {"levels": ["north", "south"], "shares": [0.25, 0.75]}, "sex": {"levels": ["male", "female"]},
    }
    arms = {
        "careful": {"interventions": {"fewer": {"parameter": "partners", "set": 6, "start": 2}}},
        "vaccine": {"interventions": {"entry": {"vaccine": "shot", "at_entry": True, "coverage": 0.25, "start": 0}}},
    }
    return scenario(sis(population={"dimensions": dimensions}, infections={"y": second}, arms=arms,
                        vaccines={"shot": {"efficacy": {"x": 0.5}}}))


def test_loading_and_changing_a_scenario():
    write("partners.csv", "value\n8\n")
    with_table = scenario(sis(parameters={"partners": {"csv": "partners.csv"}}))
    passes_silently("scenario", LONDON, with_table, write("broken.cfg", 'title = "x";\npopulation = ;\n'))


def test_labels_matrices_r0_and_the_equilibrium():
    passes_silently("questions", LONDON, two_infections())


def test_results_outlive_the_scenario_and_are_those_of_the_program():
    source = two_infections()
    passes_silently("results", source)
    assert_as_the_program_writes("api.h5", source)


def test_commands_tables_copies_and_stopping():
    passes_silently("commands")


def test_a_number_is_set_as_its_text_is_but_reads_no_file():
    write("partners.csv", "value\n8\n")
    source = scenario(sis(parameters={"partners": {"csv": "partners.csv"}, "idle": 1, "lasting": "3 months"},
                          arms={"own": {"parameters": {"idle": 0.4}}, "other": {"parameters": {"gamma": "1 + beta"}}}))
    passes_silently("numbers", source, "partners.csv")
    assert Path("quick.h5").read_bytes() == Path("slow.h5").read_bytes()


def test_repeated_changes_do_not_grow_memory():
    # Freed blocks that wait in the allocator's cache would count as in use.
    passes_silently("memory", FASTER_CARE, env={**os.environ, "GLIBC_TUNABLES": "glibc.malloc.tcache_count=0"})


def test_two_handles_on_two_threads_and_in_a_forked_child():
    passes_silently("threads", FASTER_CARE)
    for months in (2, 3, 4):
        assert_as_the_program_writes(f"{months}.h5", FASTER_CARE, "--set", f"duration={months} months")


@pytest.mark.plain_build  # glibc leaks its copy of LOCPATH
def test_a_host_with_decimal_commas(tmp_path):
    execute("localedef", "-i", "de_DE", "-f", "ISO-8859-1", tmp_path / "de_DE")
    source = SCENARIOS / "hpv" / "vaccination.cfg"
    passes_silently("commas", source, env={**os.environ, "LOCPATH": str(tmp_path), "LC_ALL": "de_DE"})
    assert_as_the_program_writes("api.h5", source, "--set", "beta16=0.75", "--set", "waning16=1 / 7.5 years")


def test_exactly_the_functions_of_the_header_are_exported():
    assert set(execute("nm", "-D", "--defined-only", "-j", LIBRARY).stdout.split()) == FUNCTIONS


@pytest.mark.plain_build
def test_the_library_neither_prints_nor_exits():
    imported = set(re.findall(r"^\w+", execute("nm", "-D", "--undefined-only", "-j", LIBRARY).stdout, re.M))
    assert not imported & {"stdout", "stderr", "printf", "puts", "perror", "exit", "_exit", "abort", "setlocale"}


def test_every_function_is_tested_and_documented():
    programs = "".join(path.read_text() for path in HERE.glob("*.[ch]"))
    for text in (programs, (ROOT / "docs" / "library.md").read_text()):
        assert not FUNCTIONS - set(re.findall(r"stimix_\w+", text))


def test_each_header_stands_alone_in_c99():
    for header in HEADERS.glob("*.h"):
        execute(*CC, "-std=c99", "-fsyntax-only", write("use.c", f"#include <stimix/{header.name}>\nint used;\n"))


def assert_example_works(*command, after=()):
    done = execute(*command, FASTER_CARE, *after)
    found = {name: float(value) for name, value in (line.split(": ") for line in done.stdout.splitlines())}
    assert found.pop("R0 at 2 months") == 1.04234
    # R0 is inversely proportional to the rate of recovery plus exit.
    assert found.pop("R0 at 3 months") == pytest.approx(1.04234 * 6.1 / 4.1, rel=1e-5)
    stimix("run", FASTER_CARE, "-o", "out.h5")
    exact = rows("table", "out.h5", "--time", 5)
    assert list(found) == [f"Last prevalence in {row['arm']}" for row in exact]
    np.testing.assert_allclose(list(found.values()), column(exact, "value"), rtol=1e-5)


def test_the_c_example():
    example = program(EXAMPLES / "library.c")
    assert_example_works(example)
    assert "absent.cfg" in execute(example, "absent.cfg", status=2).stderr


@pytest.mark.plain_build
def test_the_python_example():
    example = (sys.executable, EXAMPLES / "library.py")
    assert_example_works(*example, after=[LIBRARY])
    said = execute(*example, "absent.cfg", LIBRARY, status=1).stderr
    assert "absent.cfg" in said and "Traceback" not in said
