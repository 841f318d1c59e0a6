"""Asking for an equilibrium that must come with no warning but the one expected."""

import csv
import io

from harness import scenario, stimix

HARMLESS = ("just after a shift", "effective rate", "balancing moves")


def warnings_of(done):
    return [line for line in done.stderr.splitlines()
            if "warning" in line and not any(words in line for words in HARMLESS)]


def equilibrium(settings, *flags):
    """The rows and the warnings."""
    done = stimix("equilibrium", scenario(settings), "--csv", *flags)
    return list(csv.DictReader(io.StringIO(done.stdout))), warnings_of(done)


def solved(settings, warning="", flags=()):
    """R0 and prevalence."""
    (row,), warnings = equilibrium(settings, *flags)
    assert len(warnings) == bool(warning) and all(warning in line for line in warnings), warnings
    return float(row["r0"] or "nan"), float(row["prevalence"])
