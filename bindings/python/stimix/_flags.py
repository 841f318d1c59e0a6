"""Arguments as the words of a command line."""

import datetime
import math
import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Any, Optional, Union

import numpy as np

from ._messages import describe, refuse

Path = Union[str, "os.PathLike[str]"]
Names = Union[str, Iterable[str]]
Time = Union[float, str, datetime.date]
Times = Union[Time, Iterable[Time]]
Where = Union[str, Mapping[str, Any], Iterable[str]]

# With any other flag, an empty list would select everything.
_MAY_BE_EMPTY = ("by", "where", "measure")


def encode(text: object, what: str) -> bytes:
    if not isinstance(text, str):
        refuse(f"{what} must be text, not {describe(text)}")
    try:
        encoded = text.encode(errors="surrogateescape")
    except UnicodeError:
        refuse(f"{what} is not valid Unicode")
    if b"\0" in encoded:
        refuse(f"{what} holds a zero byte")
    return encoded


def encode_optional(text: object, what: str) -> Optional[bytes]:
    return None if text is None else encode(text, what)


def encode_path(path: object, what: str) -> bytes:
    if not isinstance(path, (str, bytes, os.PathLike)):
        refuse(f"{what} must be the name of a file, not {describe(path)}")
    name = os.fsdecode(path)
    if not encode(name, what):
        refuse(f"{what} is empty; name a file")
    return os.fsencode(os.path.expanduser(name))


def is_switch(value: object) -> bool:
    return isinstance(value, (bool, np.bool_))


def is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, (str, bytes, Mapping)) and not _is_boxed(value)


def _is_boxed(value: object) -> bool:
    return isinstance(value, np.ndarray) and value.ndim == 0


def number(value: Any, what: str) -> float:
    if _is_boxed(value):
        value = value[()]
    # numpy calls a length of time an integer, whatever its unit.
    if not isinstance(value, numbers.Real) or isinstance(value, (bool, np.timedelta64)):
        refuse(f"the value for {what} must be a number, not {describe(value)}")
    try:
        converted = float(value)
    except OverflowError:
        converted = math.inf
    if not math.isfinite(converted):
        refuse(f"the value for {what} is not a finite number")
    return converted


def is_date(value: object) -> bool:
    return isinstance(value, (datetime.date, np.datetime64))


def word(value: object, what: str) -> str:
    """Text as it is, a date as its day, and a number with every digit."""
    if isinstance(value, str):
        return value
    if is_date(value):
        if value != value:
            refuse(f"the date for {what} is missing")
        return str(value)[:10]
    return repr(number(value, what)).removesuffix(".0")


def _joined(value: Any, what: str) -> str:
    items = [word(item, what) for item in (value if is_list(value) else [value])]
    if not items:
        refuse(f"{what} is empty; give at least one value, or leave it out")
    return ",".join(items)


def _values(name: str, value: Any) -> list[bytes]:
    """One for each time that the flag is given."""
    what = f"'{name}'"
    if name in ("output", "results", "draws"):
        return [encode_path(value, what)]
    if is_list(value):
        value = list(value)
        if not value and name in _MAY_BE_EMPTY:
            return []
    if name != "where":
        return [encode(_joined(value, what), what)]
    if isinstance(value, Mapping):
        value = [f"{word(key, what)}={_joined(levels, f'{key!r} in {what}')}" for key, levels in value.items()]
    return [encode(item, what) for item in (value if is_list(value) else [value])]


def words_of(flags: Mapping[str, object]) -> list[bytes]:
    """None and False leave a flag out. The library checks the names."""
    words = []
    for name, value in flags.items():
        flag = b"--" + encode(name.replace("_", "-"), "the name of an argument")
        if is_switch(value):
            words += [flag] if value else []
        elif value is not None:
            words += [flag + b"=" + each for each in _values(name, value)]
    return words
