"""Runs what the manual and the help show."""

import os
import re
import shutil
import subprocess

import pytest
from harness import BUILD, ROOT, page_blocks, stimix, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# What a page takes for granted.
BEFORE = {ROOT / "README.md": "stimix run scenarios/london_faster_care.cfg --report\n"}
# Pages whose commands give no warning.
QUIET = "recipes", "tutorial", "model", "mixing", "equations", "hpv", "london", "vaccine_price"
pytestmark = pytest.mark.plain_build


def shell(script, quiet=False, **environment):
    for name in "configs", "scenarios", "examples", "include":
        shutil.copytree(ROOT / name, name, dirs_exist_ok=True)
    if not os.path.exists("build"):
        os.symlink(BUILD, "build")
    environment |= {
        "PATH": f"{BUILD}:{os.environ['PATH']}",
        "OMPI_ALLOW_RUN_AS_ROOT": "1",
        "OMPI_MCA_btl": "self,vader",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
        "OMPI_MCA_rmaps_base_oversubscribe": "1",
    }
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script],
        capture_output=True,
        text=True,
        env=os.environ | environment,
        timeout=200,
    )
    assert done.returncode == 0, done.stderr
    assert not (quiet and done.stderr), done.stderr
    return done.stdout


@pytest.mark.parametrize("page", [page for page in PAGES if "```sh" in page.read_text()], ids=lambda page: page.name)
def test_a_pages_commands_run_and_print_what_it_shows(page):
    for _, name, text in page_blocks(page):
        if name:
            write(name, text)
    script = BEFORE.get(page, "") + "".join(text for kind, _, text in page_blocks(page) if kind == "sh")
    printed = shell(script, quiet=page.stem in QUIET or page.parent.name == "gallery")
    for kind, _, text in page_blocks(page):
        assert kind != "text" or text in printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_fragments_hold_only_real_settings(page):
    for path, anchor in re.findall(r"\]\(([\w./]*)#?([\w-]*)\)", page.read_text()):
        target = page.parent / path if path else page
        headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
        assert not anchor or anchor in [
            re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-")) for heading in headings
        ]
    for kind, name, text in page_blocks(page):
        if kind == "cfg" and not name:
            messages = subprocess.run(
                [BUILD / "stimix", "check", write("part.cfg", text)], capture_output=True, text=True
            )
            assert not re.search("unknown setting|expected|must be a", messages.stderr)


def test_the_slurm_script_as_each_task_would_run_it():
    blocks = page_blocks(ROOT / "docs" / "uncertainty.md")
    write("shard.sh", next(text for _, name, text in blocks if name == "shard.sh"))
    printed = shell(
        "for i in 1 2; do SLURM_ARRAY_TASK_ID=$i bash shard.sh; done; stimix merge shard_*.h5 -o sweep.h5",
        SLURM_ARRAY_TASK_COUNT="2",
        SLURM_CPUS_PER_TASK="1",
    )
    assert "of 1000 draws" in printed


def test_the_examples_in_the_help():
    commands = re.findall(r"^  (\w+) ", stimix("--help").stdout, re.M)
    script = "for i in 1 2 3; do stimix sweep scenarios/london_uncertainty.cfg --shard $i/3; done\n"
    script += "".join(stimix(command, "--help").stdout.split("Example:\n")[1] for command in commands)
    assert len(commands) == 15 and "log_likelihood" in shell(script)
