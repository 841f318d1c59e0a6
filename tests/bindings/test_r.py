"""The R package beside the commands, and as a guest. Its own tests run in R CMD check."""

import inspect
import os
import re
import shutil
from pathlib import Path

import pytest
import stimix as python_package

from api.toolchain import EXAMPLES, execute, plugin
from bindings.cases import CASES, COSTS, DENMARK, SWEEP, assert_as_the_command_prints
from bindings.r_package import FINDS_LIBRARY, SOURCE, r_environment
from harness import FASTER_CARE, SCENARIOS, stimix, write


@pytest.fixture
def r(once):
    def run(code, before="", **variables):
        start = f"{before}\nlibrary(stimix)\nsis <- stimix_load('{SCENARIOS / 'sis.cfg'}')\n"
        return execute("Rscript", write("code.R", start + code), env=r_environment(once) | variables).stdout

    return run


def test_r_cmd_check_finds_nothing(tmp_path):
    # It would otherwise ask CRAN for its index.
    write("repository/src/contrib/PACKAGES", "")
    profile = write(tmp_path / "profile.R", f'options(repos = c(CRAN = "file://{tmp_path}/repository"))\n')
    environment = FINDS_LIBRARY | {"R_PROFILE_USER": str(profile)}
    execute("R", "CMD", "build", SOURCE, env=environment)
    done = execute("R", "CMD", "check", "--no-manual", *Path().glob("*.tar.gz"), env=environment)
    assert "Status: OK" in done.stdout and "Warning" not in done.stdout + done.stderr, done.stdout + done.stderr


def test_with_no_library_it_says_how_to_get_one():
    nowhere = os.environ | {"PKG_CONFIG_LIBDIR": os.getcwd(), "PKG_CONFIG_PATH": ""}
    done = execute("R", "CMD", "INSTALL", "-l", ".", shutil.copytree(SOURCE, "source"), env=nowhere, status=1)
    assert "pkg-config does not find it" in done.stderr and "meson install" in done.stderr


def test_there_is_a_function_for_each_of_pythons():
    code = "".join(path.read_text() for path in (SOURCE / "R").iterdir())
    members = [*vars(python_package.Scenario), *vars(python_package.Results),
               *dict(inspect.getmembers(python_package, inspect.isfunction))]
    assert set(re.findall(r"^stimix_(\w+) <-", code, re.M)) == {name for name in members if not name.startswith("_")}


def test_each_table_is_that_of_the_command(r):
    write("costs.cfg", f'extends = "{FASTER_CARE}"; {COSTS};')
    r(f"""london <- stimix_load("costs.cfg"); run <- stimix_run(london)
          denmark <- stimix_load("{DENMARK}"); sweep <- stimix_load("{SWEEP}")\n""" + "".join(
        f"write.csv({case.r}, '{name}.csv', row.names = FALSE, na = '')\n" for name, case in CASES.items()))
    for name, case in CASES.items():
        assert_as_the_command_prints(Path(f"{name}.csv").read_text(), case)


@pytest.mark.parametrize(("locale", "before"), [("C.UTF-8", "library(ncdf4)"), ("C", "")])
def test_files_with_accents_are_those_of_the_commands_beside_ncdf4(r, locale, before):
    source = write("mes données/é.cfg", f'extends = "{FASTER_CARE}";')
    r("""results <- stimix_run(stimix_load("mes données/é.cfg"))
         stimix_save(results, "mes données/é 1.h5")
         file <- ncdf4::nc_open("mes données/é 1.h5")
         stimix_report(stimix_open("mes données/é 1.h5"), "mes données/é 1.html")
         stopifnot(ncdf4::ncvar_get(file, "incidence") == drop(aperm(stimix_to_xarray(results)$incidence)))
         ncdf4::nc_close(file)
         stopifnot(nrow(stimix_table(results)) == 63)""", before, LC_ALL=locale)
    stimix("run", source, "-o", "out.h5", "--report")
    for ending in "h5", "html":
        assert Path(f"mes données/é 1.{ending}").read_bytes() == Path(f"out.{ending}").read_bytes()


def test_a_saved_scenario_keeps_its_plugin_in_a_new_process(r):
    r(f"saveRDS(stimix_load('{EXAMPLES / 'plugin.cfg'}', plugin = '{plugin()}'), 'study.rds')")
    r("""study <- readRDS("study.rds"); setwd(tempdir()); study <- stimix_set(study, like_with_like = 0.2)
         stopifnot(all.equal(stimix_r0(study), stimix_r0(study, "built_in")))""")


def test_ctrl_c_and_a_time_limit_stop_long_work(r):
    printed = r(f"""
        endless <- stimix_set(stimix_load("{SWEEP}", threads = 1), sweep.samples = 200000, time.end = 500,
                              sweep.outputs.first_year.time = 500)
        cat(tryCatch({{
          system(sprintf("(sleep 0.5; kill -INT %d)", Sys.getpid()), wait = FALSE)
          stimix_sweep(endless, output = "never.h5")
        }}, interrupt = function(condition) "interrupted\n"))
        cat(tryCatch({{
          setTimeLimit(elapsed = 0.3, transient = TRUE)
          stimix_sweep(endless, output = "never.h5")
        }}, error = conditionMessage), round(stimix_r0(endless), 5))""")
    assert printed == "interrupted\nreached elapsed time limit 1.04234" and os.listdir() == ["code.R"]


def test_a_loop_does_not_grow_the_process(r):
    # A scenario or a run that was kept would add over 30 kB a turn.
    growth = r("""
        size_after <- function(turns) {
          for (turn in seq_len(turns)) stimix_run(sis <- stimix_set(sis, duration = 0.5 + turn / 1e4), threads = 1)
          4 * scan("/proc/self/statm", quiet = TRUE)[2]
        }
        early <- size_after(300)
        cat(size_after(500) - early)""")
    assert float(growth) < 500 * 10
