"""What was written for release 1.0 still works. release_1_0/ holds its headers and examples: never edit them."""

import numpy as np
import pytest

from api.toolchain import CC, HERE, execute
from harness import BUILD, ROOT, run, scenario, sis

RELEASE = HERE / "release_1_0"
OLD_CC = [word for word in CC if not word.startswith("-I")] + [f"-I{RELEASE}"]
LINK = [f"-L{BUILD}", "-lstimix", f"-Wl,-rpath,{BUILD}"]


def test_its_plug_in_still_gives_nolds_matrix():
    execute(*OLD_CC, "-shared", "-fPIC", RELEASE / "plugin.c", "-o", "old.so")
    from_plugin, built_in = run(RELEASE / "plugin.cfg", "--plugin", "old.so")["prevalence"]
    assert from_plugin.min() > 0
    np.testing.assert_allclose(from_plugin, built_in, rtol=1e-5)


@pytest.mark.parametrize("headers", [OLD_CC, CC], ids=["as it was built", "built again"])
def test_its_program_still_runs(headers):
    execute(*headers, RELEASE / "library.c", *LINK, "-o", "old")
    printed = execute("./old", scenario(sis(parameters={"partners": 16, "duration": 1, "gamma": "1 / duration"})))
    found = [float(line.split(": ")[1]) for line in printed.stdout.splitlines()]
    assert found == pytest.approx([8 / 4.1, 8 / 6.1, 1 - 6.1 / 8], rel=1e-5)


def test_each_of_its_functions_is_still_there_with_the_same_type():
    header = (RELEASE / "stimix/stimix.h").read_text()
    declarations = [part[: part.index(";") + 1] for part in header.split("\nSTIMIX_API ")[1:]]
    names = [text.split("(")[0].split()[-1].lstrip("*") for text in declarations]
    assert "stimix_run" in names
    uses = "".join(f"    (void (*)(void)){name},\n" for name in names)
    with open("all.c", "w") as source:
        print(f'#include "{ROOT}/include/stimix/stimix.h"', *declarations, sep="\n", file=source)
        print(f"void (*used[])(void) = {{\n{uses}}};\nint main(void) {{ return 0; }}", file=source)
    execute(*CC, "all.c", *LINK, "-o", "all")
