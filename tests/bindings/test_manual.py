"""The code of the packages' pages, and of the README, runs and prints what they show."""

import os
import sys

import pytest

from api.toolchain import execute
from bindings.r_package import r_environment
from harness import BUILD, ROOT, page_blocks, write


def run_page(page, kind, command, environment):
    for folder in "scenarios", "configs":
        os.symlink(ROOT / folder, folder)
    blocks = page_blocks(ROOT / page)
    code = "".join(text for language, _, text in blocks if language == kind)
    done = execute(command, write("page", code), env=environment)
    assert code and done.stderr == ""
    for language, _, text in blocks:
        assert page == "README.md" or language != "text" or text in done.stdout, done.stdout


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_python(page):
    run_page(page, "python", sys.executable,
             os.environ | {"PYTHONPATH": str(BUILD / "bindings" / "python"), "MPLBACKEND": "agg"})


@pytest.mark.parametrize("page", ["README.md", "docs/r.md"])
def test_r(page, once):
    run_page(page, "r", "Rscript", r_environment(once))
