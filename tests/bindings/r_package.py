"""Installing the R package, outside the checkout and on the library that was built."""

import os
import shutil

from api.toolchain import execute
from harness import BUILD, ROOT

SOURCE = ROOT / "bindings" / "r"
FINDS_LIBRARY = os.environ | {"PKG_CONFIG_PATH": str(BUILD / "bindings"), "LC_ALL": "C.UTF-8"}


def r_environment(once):
    """One in which R finds the package."""

    def fill(folder):
        execute("R", "CMD", "INSTALL", "-l", folder, shutil.copytree(SOURCE, folder / "source"), env=FINDS_LIBRARY)

    return FINDS_LIBRARY | {"R_LIBS": str(once("r_library", fill))}
