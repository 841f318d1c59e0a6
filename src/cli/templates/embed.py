"""Prints each scenario file as a row {"name", "text"} of a C table, for init.c."""

import sys
from pathlib import Path


def literal(line: bytes) -> str:
    # Octal escapes end after three digits, and a plain ? could start a trigraph.
    return '"' + "".join(chr(b) if 32 <= b < 127 and b not in b'"\\?' else f"\\{b:03o}" for b in line) + '"'


for path in map(Path, sys.argv[1:]):
    print(f'{{"{path.stem}",', *map(literal, path.read_bytes().splitlines(keepends=True)), "},", sep="\n")
