"""The library's two kinds of handle: owning one, calling it, and turning its status into an exception."""

import threading
from collections.abc import Sequence
from ctypes import POINTER, byref, c_char_p, c_size_t, c_void_p
from typing import Any, Optional

from ._frames import DataFrame, data_frame
from ._library import BAD_INPUT, OK, Frame, decode, library, memory_at
from ._messages import InputError, SolverError, give_notes, give_warnings
from ._settings import name_places
from ._signals import Watcher


class Handle:
    """For one thread at a time. It is freed when the last reference to it goes."""

    _free: Any
    _errors: Any
    _warnings: Any
    _set_progress: Any

    def __init__(self, places: Sequence[str] = ()) -> None:
        self.pointer = c_void_p()
        self.places = places
        self.is_quiet = False
        self._watcher: Optional[Watcher] = None

    def __del__(self) -> None:
        self._free(self.pointer)

    def call(self, function: Any, *arguments: object) -> None:
        """ctypes releases the GIL meanwhile."""
        watcher = None
        # Only the main thread runs the handlers of signals.
        if threading.get_ident() == threading.main_thread().ident:
            watcher = self._watcher = self._watcher or Watcher()
        self._set_progress(self.pointer, watcher and watcher.function, None)
        status = function(self.pointer, *arguments)
        if watcher and watcher.caught:
            self._watcher = None
            raise watcher.caught.pop()
        # Where warnings are made errors, the library's own error must still be the one that is raised.
        try:
            if not self.is_quiet:
                self._tell()
        finally:
            if status != OK:
                raise (InputError if status == BAD_INPUT else SolverError)(self._read(self._errors))

    def _read(self, function: Any) -> str:
        lines = function(self.pointer)
        return name_places(decode(lines), self.places) if lines else ""

    def warnings(self) -> str:
        return self._read(self._warnings)

    def _tell(self) -> None:
        if lines := self.warnings():
            give_warnings(lines)

    def text(self, function: Any, what: bytes) -> str:
        text = c_char_p()
        self.call(function, what, byref(text))
        return decode(text.value)

    def packed(self, function: Any) -> bytes:
        start, length = c_void_p(), c_size_t()
        self.call(function, byref(start), byref(length))
        return memory_at(start.value, length.value).tobytes()

    def table(self, function: Any, *arguments: object, after: Sequence[object] = ()) -> DataFrame:
        """The table's place is between `arguments` and `after`."""
        table = POINTER(Frame)()
        self.call(function, *arguments, byref(table), *after)
        return data_frame(table.contents)


class ScenarioHandle(Handle):
    _free = library.stimix_scenario_free
    _errors = library.stimix_errors
    _warnings = library.stimix_warnings
    _set_progress = library.stimix_set_progress

    def __init__(self, plugins: Sequence[bytes], threads: int, places: Sequence[str]) -> None:
        super().__init__(places)
        self.plugins, self.threads = plugins, threads
        self.pointer.value = library.stimix_scenario_new()
        if not self.pointer:
            raise MemoryError
        if threads:
            self.call(library.stimix_set_threads, threads)
        for path in plugins:
            self.call(library.stimix_load_plugin, path)

    def sibling(self) -> "ScenarioHandle":
        """An empty handle that is set up as this one is."""
        return ScenarioHandle(self.plugins, self.threads, self.places)

    def _tell(self) -> None:
        if lines := self._read(library.stimix_notes):
            give_notes(lines)
        super()._tell()


class ResultsHandle(Handle):
    """It starts as NULL, for a command to fill."""

    _free = library.stimix_results_free
    _errors = library.stimix_results_errors
    _warnings = library.stimix_results_warnings
    _set_progress = library.stimix_results_set_progress

    borrowed = b""  # what it was unpacked from, which the library does not copy

    @classmethod
    def empty(cls) -> "ResultsHandle":
        handle = cls()
        handle.pointer.value = library.stimix_results_new()
        if not handle.pointer:
            raise MemoryError
        return handle
