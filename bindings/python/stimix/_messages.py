"""The library's errors, warnings and notes, as Python's own."""

import inspect
import logging
import os
import warnings
from typing import TYPE_CHECKING, NoReturn, Optional

if TYPE_CHECKING:
    from ._results import Results


class StimixError(Exception):
    """What InputError and SolverError have in common."""


class InputError(StimixError, ValueError):
    """The scenario, the data or an argument is wrong."""


class SolverError(StimixError, RuntimeError):
    """A computation or a write failed. Where a sampler did not converge, `results` holds its draws so far."""

    results: "Optional[Results]" = None


class StimixWarning(UserWarning):
    """The input is legal but probably a slip, or a result needs care."""


def refuse(cause: str) -> NoReturn:
    raise InputError(f"stimix: error: {cause}") from None


def describe(value: object) -> str:
    """Names a wrong argument in a few characters, however large it is."""
    if value is None or isinstance(value, (bool, float)) or (isinstance(value, str) and len(value) < 40):
        return repr(value)
    return f"a value of type {type(value).__name__}"


def give_warnings(lines: str) -> None:
    """They point at the caller's line, not at one of ours."""
    level, frame = 1, inspect.currentframe()
    while frame and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        level, frame = level + 1, frame.f_back
    for line in lines.split("\n"):
        warnings.warn(line, StimixWarning, stacklevel=level)


def give_notes(lines: str) -> None:
    """At a level that is shown unless the user says otherwise, since a note may tell of rows that were left out."""
    for line in lines.split("\n"):
        logging.getLogger("stimix").warning("%s", line)
