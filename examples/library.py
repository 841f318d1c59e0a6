"""Drives libstimix through ctypes: R0 as the infection's duration changes, and then a run.

    python3 examples/library.py scenarios/london_faster_care.cfg build/libstimix.so

Where stimix is installed, leave out the library's path.
For real work use the Python package, which gives data frames: see docs/python.md.
"""

import ctypes
import sys
from contextlib import closing
from ctypes import POINTER, byref, c_char_p, c_double, c_int, c_size_t, c_void_p

Doubles = POINTER(c_double)
Size = POINTER(c_size_t)
# The result and the arguments, from stimix.h. Without them ctypes would cut each pointer to 32 bits.
SIGNATURES: dict[str, tuple[type | None, list[type]]] = {
    "stimix_scenario_new": (c_void_p, []),
    "stimix_scenario_free": (None, [c_void_p]),
    "stimix_errors": (c_char_p, [c_void_p]),
    "stimix_load": (c_int, [c_void_p, c_char_p]),
    "stimix_set": (c_int, [c_void_p, c_char_p, c_char_p]),
    "stimix_r0": (c_int, [c_void_p, c_char_p, c_char_p, Doubles, Doubles]),
    "stimix_run": (c_int, [c_void_p, POINTER(c_void_p)]),
    "stimix_results_free": (None, [c_void_p]),
    "stimix_results_errors": (c_char_p, [c_void_p]),
    "stimix_results_labels": (c_int, [c_void_p, c_char_p, POINTER(POINTER(c_char_p)), Size]),
    "stimix_results_measure": (c_int, [c_void_p, c_char_p, c_char_p, c_char_p, c_char_p, POINTER(Doubles), Size]),
}


class StimixError(Exception):
    pass


def open_library(path: str = "libstimix.so.1") -> ctypes.CDLL:
    library = ctypes.CDLL(path)
    for name, (result, arguments) in SIGNATURES.items():
        function = getattr(library, name)
        function.restype, function.argtypes = result, arguments
    return library


class Results:
    def __init__(self, library: ctypes.CDLL, handle: c_void_p) -> None:
        self.library, self.handle = library, handle

    def close(self) -> None:
        self.library.stimix_results_free(self.handle)
        self.handle = c_void_p()

    def check(self, status: int) -> None:
        if status:
            raise StimixError(self.library.stimix_results_errors(self.handle).decode())

    def labels(self, axis: str) -> list[str]:
        labels, count = POINTER(c_char_p)(), c_size_t()
        self.check(self.library.stimix_results_labels(self.handle, axis.encode(), byref(labels), byref(count)))
        return [label.decode() for label in labels[:count.value]]

    def measure(self, name: str, arm: str = "baseline", by: str = "") -> list[float]:
        """By time, and within a time by group. The slice is a copy, so it outlives the next call."""
        values, count = Doubles(), c_size_t()
        self.check(self.library.stimix_results_measure(
            self.handle, arm.encode(), None, name.encode(), by.encode(), byref(values), byref(count)))
        return list(values[:count.value])


class Scenario:
    def __init__(self, library: ctypes.CDLL) -> None:
        self.library, self.handle = library, c_void_p(library.stimix_scenario_new())
        if not self.handle:
            raise MemoryError

    def close(self) -> None:
        self.library.stimix_scenario_free(self.handle)
        self.handle = c_void_p()

    def check(self, status: int) -> None:
        if status:
            raise StimixError(self.library.stimix_errors(self.handle).decode())

    def load(self, path: str) -> None:
        self.check(self.library.stimix_load(self.handle, path.encode()))

    def set(self, path: str, value: str | float) -> None:
        self.check(self.library.stimix_set(self.handle, path.encode(), str(value).encode()))

    def r0(self, arm: str = "baseline") -> float:
        r0 = c_double()
        self.check(self.library.stimix_r0(self.handle, arm.encode(), None, None, byref(r0)))
        return r0.value

    def run(self) -> Results:
        handle = c_void_p()
        self.check(self.library.stimix_run(self.handle, byref(handle)))
        return Results(self.library, handle)


def main(path: str, library: ctypes.CDLL) -> None:
    with closing(Scenario(library)) as scenario:
        scenario.load(path)
        for duration in ("3 months", "2 months"):
            scenario.set("duration", duration)
            print(f"R0 at {duration}: {scenario.r0():.6g}")
        with closing(scenario.run()) as results:
            for arm in results.labels("arm"):
                print(f"Last prevalence in {arm}: {results.measure('prevalence', arm)[-1]:.6g}")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(f"Usage: {sys.argv[0]} SCENARIO [LIBRARY]; the scenario must have a parameter named duration")
    try:
        main(sys.argv[1], open_library(*sys.argv[2:]))
    except (StimixError, OSError) as error:
        sys.exit(str(error))
