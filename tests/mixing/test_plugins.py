"""Mixing models from a user's shared library."""

import numpy as np
import pytest

from api.toolchain import EXAMPLES, HERE, execute, plugin, program
from harness import FASTER_CARE, assert_same_run, column, refusal, rows, run, scenario, sis, stimix, table, write

EXAMPLE = EXAMPLES / "plugin.cfg"
TABLE_PLUGIN = HERE / "table_plugin.c"
ENTRIES = np.array([[[1, 3], [2, 2]], [[4, 1], [0, 5]]])


def with_table(**options):
    dimensions = {"activity": {"levels": ["low", "high"]}, "sex": {"levels": ["male", "female"]}}
    options = {"entries": table(["sex", "activity", "partner_activity"], ENTRIES), **options}
    mixing = {"model": "plugin", "plugin": "table", "options": options}
    return scenario(sis(population={"dimensions": dimensions}, mixing=mixing))


def test_the_example_is_short():
    assert len((EXAMPLES / "plugin.c").read_text().splitlines()) < 60


def test_the_example_follows_an_intervention_as_the_built_in_model_does():
    done = stimix("run", EXAMPLE, "--plugin", plugin())
    assert done.stderr == ""
    from_plugin, built_in = run(EXAMPLE, "--plugin", "plugin.so")["prevalence"]
    np.testing.assert_allclose(from_plugin, built_in, rtol=1e-5)
    assert from_plugin[0, -1].sum() < 0.9 * from_plugin[0, 0].sum()


@pytest.mark.parametrize("share", [0, 0.5, 1, table("ethnicity", [0.9, 0.2, 0.4])])
def test_the_example_gives_the_run_of_nold(share):
    def london(**mixing):
        return {"extends": str(FASTER_CARE), "parameters": {"contact_scale": 6}, "mixing": mixing}

    found = run(london(model="plugin", plugin="my_nold", options={"own_group": share}), "--plugin", plugin())
    exact = run(london(model="nold", assortative=share))
    assert found["prevalence"].max() > 0.01
    np.testing.assert_allclose(found["stimix_partnerships"], exact["stimix_partnerships"], rtol=1e-13)
    assert_same_run(found, exact)


def test_threads_do_not_change_the_bytes():
    library = plugin()
    for threads in (1, 4):
        stimix("run", EXAMPLE, "--plugin", library, "--threads", threads, "-o", f"{threads}.h5")
    assert open("1.h5", "rb").read() == open("4.h5", "rb").read()


def test_an_option_varies_by_chooser_and_partner_and_rows_are_rescaled():
    found = rows("mixing", with_table(), "--plugin", plugin(), "--plugin", plugin(TABLE_PLUGIN))
    found.sort(key=lambda row: (row["sex"] == "female", row["activity"] == "high", row["partner_activity"] == "high"))
    np.testing.assert_allclose(column(found, "choice"), (ENTRIES / ENTRIES.sum(axis=2, keepdims=True)).ravel())


def test_an_option_that_is_not_read_gets_a_warning():
    assert "'entires' is not used" in stimix("check", with_table(entires=1), "--plugin", plugin(TABLE_PLUGIN)).stderr


def test_a_plugin_warns_and_the_run_goes_on():
    source = with_table(entries=table(["activity", "partner_activity"], [[0, 1], [1, 0]]))
    said = stimix("run", source, "--plugin", plugin(TABLE_PLUGIN)).stderr
    assert "warning: in the mixing model 'table', for activity=low, sex=male: nobody chooses" in said


def test_a_plugin_refuses_an_option_and_the_stratum_is_named():
    said = refusal("check", EXAMPLE, "--plugin", plugin(), "--set", "parameters.like_with_like.values=[0.3, 1.5]")
    assert "plugin.cfg:" in said and "sex=male, activity=high" in said and "must be from 0 to 1" in said


def test_a_missing_option_is_asked_for():
    source = scenario(sis(mixing={"model": "plugin", "plugin": "my_nold"}))
    assert "it needs options = { own_group" in refusal("check", source, "--plugin", plugin())


@pytest.mark.parametrize("entry, shown", [("NAN", "NaN"), ("-0.5", "-0.5"), ("INFINITY", "inf")])
def test_an_impossible_entry_names_both_strata(entry, shown, tmp_path):
    said = refusal("run", with_table(), "--plugin", plugin(TABLE_PLUGIN, f"-DSPOILED={entry}"))
    assert f"for activity=high, sex=female: it returned {shown} for the partner activity=low, sex=male" in said
    assert not list(tmp_path.glob("*.h5"))


@pytest.mark.parametrize("flag, words", [
    ("-DVERSION=0", "'table_plugin.so' was built for plug-in interface version 0"),
    ("-DVERSION=2", "'table_plugin.so' was built for plug-in interface version 2"),
    ("-DNAME=NULL", "'table_plugin.so' needs a name"),
    ("-Dstimix_plugin=another", "'table_plugin.so' is not a stimix plug-in"),
    ('-DNAME="tables"', "unknown plug-in 'table'; did you mean 'tables'?"),
    ("-DSTATUS=1", "it failed, and gave no reason"),
])
def test_a_faulty_library_is_refused(flag, words):
    assert words in refusal("run", with_table(), "--plugin", plugin(TABLE_PLUGIN, flag))


def test_a_scenario_loads_no_code_by_itself():
    plugin(name="my_nold.so")
    assert "unknown plug-in 'my_nold'; load its library with --plugin FILE" in refusal("run", EXAMPLE)


def test_a_missing_or_foreign_library_is_named():
    for path in ("absent.so", write("text.so", "not a library")):
        assert f"cannot load the plug-in '{path}'" in refusal("run", EXAMPLE, "--plugin", path)


def test_two_plugins_cannot_share_a_name():
    said = refusal("run", EXAMPLE, "--plugin", plugin(), "--plugin", plugin(name="again.so"))
    assert "'again.so' is named 'my_nold', like a plug-in before it" in said


def test_registering_and_loading_through_the_api_give_the_run_of_the_program():
    stimix("run", EXAMPLE, "--plugin", plugin(), "-o", "program.h5")
    outdated = plugin(TABLE_PLUGIN, "-DVERSION=0")
    done = execute(program(HERE / "register.c", EXAMPLES / "plugin.c"), EXAMPLE, "plugin.so", outdated)
    assert done.stdout + done.stderr == ""
    assert len({open(f"{name}.h5", "rb").read() for name in ("program", "registered", "loaded")}) == 1
