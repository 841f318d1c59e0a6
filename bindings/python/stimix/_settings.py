"""Dictionaries, lists and data frames as the text of a scenario."""

import os
import re
from collections.abc import Mapping, Sequence, Set
from typing import Any

from ._flags import encode, encode_path, is_date, is_list, is_switch, word
from ._frames import as_csv, is_table
from ._messages import describe, refuse

# What the library's messages call a scenario that has no file.
DICTIONARY = "(dictionary)"
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]*")
_DEEPEST = 64


def _quoted(text: str) -> str:
    return '"' + re.sub(r'[\x01-\x1f"\\]', lambda found: f"\\x{ord(found[0]):02x}", text) + '"'


def _names_a_table(path: str) -> bool:
    """Whether it is the `csv` or the `data` of a table, a target or a sweep, and not a parameter of such a name."""
    return bool(re.search(r"(?<!parameters)\.(csv|data)$", path))


class Writer:
    """Each data frame becomes a CSV file in `files`, and each line of the text has its setting's path in `places`."""

    def __init__(self) -> None:
        self.files: dict[bytes, bytes] = {}
        self.places: list[str] = [""]

    def scenario(self, settings: Mapping[Any, Any]) -> bytes:
        return encode(self._members(settings, "", 0) + "\n", "the scenario")

    def assignment(self, path: object, value: object) -> bytes:
        """PATH=VALUE, as --set takes it."""
        if not isinstance(path, str) or "=" in path:
            refuse(f"{describe(path)} is not a path; write names with dots between, such as mixing.model")
        path, text = self._setting(path, value, 0)
        # The library reports every line of an assignment as one.
        return encode(f"{path}={text}".replace("\n", " "), f"the value for '{path}'")

    def _setting(self, path: str, value: object, depth: int) -> tuple[str, str]:
        if is_table(value) and _names_a_table(path):
            owner = path.rpartition(".")[0]
            return f"{owner}.csv", self._file(owner, value)
        return path, self._value(path, value, depth)

    def _file(self, path: str, table: object) -> str:
        name = f"(data frame {path})"
        self.files[encode(name, "a path")] = as_csv(table, f"'{path}'")
        return _quoted(name)

    def _members(self, group: Mapping[Any, Any], prefix: str, depth: int) -> str:
        text = ""
        for name, value in group.items():
            if not isinstance(name, str) or not _NAME.fullmatch(name):
                refuse(f"{describe(name)} is not a name{prefix and f', in {prefix[:-1]!r}'}; "
                       "names start with a letter, and hold letters, digits and _")
            self.places.append(prefix + name)
            path, written = self._setting(prefix + name, value, depth + 1)
            text += f"\n{path[len(prefix):]} = {written};"
        return text

    def _value(self, path: str, value: Any, depth: int) -> str:
        what = f"'{path}'"
        if depth > _DEEPEST:
            refuse(f"'{path:.60}...' is nested deeper than the limit of {_DEEPEST}")
        if is_table(value):
            return f"{{ csv = {self._file(path, value)}; }}"
        if isinstance(value, Mapping):
            return f"{{ {self._members(value, path + '.', depth)} }}"
        if isinstance(value, Set):
            refuse(f"the value for {what} is a set, which has no order; give a list")
        if is_list(value):
            items = [self._value(f"{path}[{index}]", item, depth + 1) for index, item in enumerate(value)]
            # With the comma, --set cannot take a list of one for an expression in brackets.
            return f"({', '.join(items)}{',' if len(items) == 1 else ''})"
        if is_switch(value):
            return "true" if value else "false"
        if isinstance(value, os.PathLike):
            return _quoted(os.fsdecode(encode_path(value, what)))
        return _quoted(word(value, what)) if isinstance(value, str) or is_date(value) else word(value, what)


def name_places(messages: str, places: Sequence[str]) -> str:
    """A line of text that the user never saw becomes the path of its setting."""

    def place(found: "re.Match[str]") -> str:
        line = int(found[1])
        return (places[line - 1] if line <= len(places) else "") or DICTIONARY

    return re.sub(re.escape(DICTIONARY) + r":(\d+)", place, messages) if places else messages
