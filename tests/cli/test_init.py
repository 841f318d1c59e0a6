"""stimix init."""

import os
import shlex
from pathlib import Path

import pytest

from harness import ROOT, SCENARIOS, assert_accurate, refusal, run, stimix, write

TEMPLATES = {"sis": SCENARIOS / "sis.cfg", **{path.stem: path for path in (ROOT / "src/cli/templates").glob("*.cfg")}}
GALLERY = {path.stem: path for path in (SCENARIOS / "illustrative").glob("*.cfg")}
GALLERY |= {folder.name: folder / f"{folder.name}.cfg" for folder in (SCENARIOS / "published").iterdir()}


def follow_advice(said):
    program, *words = shlex.split(said.split("Next: ")[1])
    assert program == "stimix"
    return stimix(*words)


@pytest.mark.parametrize("name", TEMPLATES)
def test_a_template_is_short_and_runs_alone_with_no_warning(name):
    said = stimix("init", "--template", name).stdout
    text = Path(f"{name}.cfg").read_text()
    assert text == TEMPLATES[name].read_text()
    assert "illustrative" in text and len(text.splitlines()) < 70
    assert follow_advice(said).stderr == ""
    assert name in stimix("init", "--help").stdout


@pytest.mark.parametrize("name", TEMPLATES)
def test_what_the_comments_suggest_works(name):
    stimix("init", name, "FILE")
    for line in Path("FILE").read_text().splitlines():
        if "--set" in line:
            assert stimix("run", "FILE", *shlex.split(line[line.index("--set"):].rstrip("."))).stderr == ""
        if "  stimix " in line:
            stimix(*line.split()[2:])


@pytest.mark.parametrize("words, template, path", [
    ([], "sis", "sis.cfg"),
    (["mine.cfg"], "sis", "mine.cfg"),
    (["hpv"], "hpv", "hpv.cfg"),
    (["HPV"], "hpv", "hpv.cfg"),
    (["hpv.cfg"], "sis", "hpv.cfg"),
    (["mixing", "mine.cfg"], "mixing", "mine.cfg"),
    (["mine.cfg", "--template", "hpv"], "hpv", "mine.cfg"),
    (["hpv", "--template=mixing"], "mixing", "hpv"),
    (["Zoë's study.cfg"], "sis", "Zoë's study.cfg"),
    (["--", "-dash.cfg"], "sis", "-dash.cfg"),
])
def test_the_words_choose_the_template_and_the_file(words, template, path):
    said = stimix("init", *words).stdout
    assert os.listdir() == [path]
    assert Path(path).read_text() == TEMPLATES[template].read_text()
    follow_advice(said)


@pytest.mark.parametrize("words, message", [
    (["--template", "hvp"], "unknown template 'hvp'"),
    (["mixng", "mine.cfg"], "did you mean 'mixing'?"),
    (["hpv", "mine.cfg", "--template", "sis"], "one word too many"),
    (["hpv", "a.cfg", "b.cfg"], "one word too many"),
    ([""], "the path is empty"),
])
def test_bad_usage_writes_nothing(words, message):
    assert message in refusal("init", *words)
    assert not os.listdir()


def test_nothing_is_overwritten():
    write("sis.cfg", "mine")
    os.mkdir("folder")
    os.symlink("absent.cfg", "link.cfg")
    for words in ([], ["hpv", "sis.cfg"], ["folder"], ["link.cfg"]):
        assert "already exists" in refusal("init", *words)
    assert Path("sis.cfg").read_text() == "mine"
    assert sorted(os.listdir()) == ["folder", "link.cfg", "sis.cfg"]


def test_a_missing_folder_is_a_failed_write():
    assert "cannot write 'absent/mine.cfg'" in stimix("init", "absent/mine.cfg", status=1).stderr


def test_the_sis_template_has_its_closed_form():
    found = run(TEMPLATES["sis"])
    r0 = 0.5 * 6 / (2 + 0.02)
    assert_accurate(found["r0"], r0)
    assert_accurate(found["prevalence"][0], 1 - 1 / r0)


def test_the_other_templates_show_what_they_are_for():
    hpv = run(TEMPLATES["hpv"])
    baseline, girls, both = hpv["cumulative_infections"][:, 0, -1].sum(axis=(1, 2, 3))
    assert baseline > girls > both > 0
    r0 = run(TEMPLATES["mixing"])["r0"].ravel()
    assert min(r0) > 1 and len(set(r0.round(3))) == 4


@pytest.mark.parametrize("name", sorted(GALLERY))
def test_a_model_of_the_gallery_is_listed_and_runs_with_no_warning(name):
    os.mkdir("study")
    said = stimix("init", name, "study/mine.cfg").stdout
    assert Path("study/mine.cfg").read_text() == GALLERY[name].read_text()
    assert ("illustrative" in said) == (GALLERY[name].parent.name == "illustrative")
    assert follow_advice(said).stderr == stimix("check", "study/mine.cfg").stderr == ""
    assert name in stimix("init", "--help").stdout and f"  {name} " in stimix("init").stdout
    assert (ROOT / "docs" / "gallery" / f"{name}.md").exists()


def test_data_are_written_beside_the_scenario_and_replace_nothing():
    write("study/france.csv", "mine")
    assert "Kept study/france.csv" in stimix("init", "cadosch_mg", "study/mg.cfg").stdout
    assert Path("study/france.csv").read_text() == "mine"
    for name in "denmark.csv", "sweden.csv":
        assert Path("study", name).read_text() == GALLERY["cadosch_mg"].with_name(name).read_text()
