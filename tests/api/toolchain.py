"""Building plug-ins and programs as a user would: one cc line, and only the public headers."""

import subprocess
from pathlib import Path

from harness import BUILD, ROOT, SANITIZED

HERE = Path(__file__).parent
EXAMPLES = ROOT / "examples"
CC = ["cc", "-std=c11", "-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Werror", "-g", f"-I{ROOT / 'include'}"]
if SANITIZED:
    CC += ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]


def execute(*words, status=0, **options):
    done = subprocess.run(list(map(str, words)), capture_output=True, encoding="utf-8", timeout=300, **options)
    assert done.returncode == status, f"exit {done.returncode}\n{done.stdout}{done.stderr}"
    return done


def plugin(source=EXAMPLES / "plugin.c", *flags, name=None):
    library = Path(name or f"{source.stem}.so")
    execute(*CC, "-shared", "-fPIC", *flags, source, "-o", library)
    return library


def program(*sources, flags=()):
    built = Path(sources[0].stem).resolve()
    execute(*CC, "-D_GNU_SOURCE", "-pthread", *sources, *flags, f"-L{BUILD}", "-lstimix", "-lm",
            f"-Wl,-rpath,{BUILD}", "-o", built)
    return built
