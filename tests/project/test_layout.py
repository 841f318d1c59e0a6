"""The stages of the source."""

import re

from harness import ROOT


def test_each_stage_includes_only_earlier_ones():
    stages = re.findall(
        r"'(\w+)'", re.search(r"foreach stage : \[(.*?)\]", (ROOT / "src/meson.build").read_text(), re.S)[1]
    )
    homes = {"libconfig": "scenario", "sundials": "integrate", "cvode": "integrate",
             "hdf5": "results"}
    assert sorted(stages) == sorted(path.name for path in (ROOT / "src").iterdir() if path.is_dir())
    for path in (ROOT / "src").glob("*/**/*.[ch]"):
        stage = path.relative_to(ROOT / "src").parts[0]
        for included in re.findall(r'#include ["<]([a-z0-9]+)[/._]', path.read_text()):
            assert included not in stages or stages.index(included) <= stages.index(stage), path
            assert homes.get(included, stage) == stage, path
