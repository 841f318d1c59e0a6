"""The C library, with the types and the functions of stimix.h that the package uses."""

import ctypes
from collections.abc import Mapping, Sequence
from ctypes import POINTER, c_char_p, c_double, c_int, c_size_t, c_void_p
from pathlib import Path
from typing import Any, Optional

OK, FAILED, BAD_INPUT, STOPPED = range(4)


class Column(ctypes.Structure):
    _fields_ = [("name", c_char_p), ("numbers", c_void_p), ("codes", c_void_p), ("levels", POINTER(c_char_p)),
                ("level_count", c_size_t)]


class Frame(ctypes.Structure):
    _fields_ = [("row_count", c_size_t), ("column_count", c_size_t), ("columns", POINTER(POINTER(Column)))]


class File(ctypes.Structure):
    _fields_ = [("name", c_char_p), ("bytes", c_char_p), ("length", c_size_t)]


_POINTER, _TEXT = c_void_p, c_char_p
# Each function's result, and then its arguments.
_SIGNATURES: dict[str, list[Any]] = {
    "version": [_TEXT],
    "scenario_new": [_POINTER],
    "scenario_free": [None, _POINTER],
    "errors": [_TEXT, _POINTER],
    "warnings": [_TEXT, _POINTER],
    "notes": [_TEXT, _POINTER],
    "set_progress": [c_int, _POINTER, _POINTER, _POINTER],
    "set_threads": [c_int, _POINTER, c_size_t],
    "load_plugin": [c_int, _POINTER, _TEXT],
    "load_files": [c_int, _POINTER, _TEXT, _POINTER],
    "derive": [c_int, _POINTER, _POINTER, _POINTER, _POINTER],
    "pack": [c_int, _POINTER, _POINTER, _POINTER],
    "unpack": [c_int, _POINTER, _TEXT, c_size_t],
    "text": [c_int, _POINTER, _TEXT, _POINTER],
    "labels": [c_int, _POINTER, _TEXT, _POINTER, _POINTER],
    "time": [c_int, _POINTER, _TEXT, _POINTER],
    "r0": [c_int, _POINTER, _TEXT, _TEXT, _POINTER, _POINTER],
    "log_likelihood": [c_int, _POINTER, _TEXT, _POINTER, _POINTER, c_size_t, _POINTER],
    "command": [c_int, _POINTER, _TEXT, _POINTER, _POINTER, _POINTER, _POINTER],
    "results_new": [_POINTER],
    "results_free": [None, _POINTER],
    "results_errors": [_TEXT, _POINTER],
    "results_warnings": [_TEXT, _POINTER],
    "results_set_progress": [c_int, _POINTER, _POINTER, _POINTER],
    "results_open": [c_int, _POINTER, _TEXT],
    "results_write": [c_int, _POINTER, _TEXT],
    "results_pack": [c_int, _POINTER, _POINTER, _POINTER],
    "results_unpack": [c_int, _POINTER, _TEXT, c_size_t],
    "results_text": [c_int, _POINTER, _TEXT, _POINTER],
    "results_command": [c_int, _POINTER, _TEXT, _POINTER, _POINTER],
    "results_summary": [c_int, _POINTER, _POINTER],
    "results_datasets": [c_int, _POINTER, _POINTER],
    "results_dataset": [c_int, _POINTER, _TEXT, _POINTER],
}


def _open_library() -> ctypes.CDLL:
    try:
        opened = ctypes.CDLL(str(Path(__file__).with_name("libstimix.so")))
    except OSError as error:
        raise ImportError(f"stimix cannot load its C library: {error}. Install the package with pip, on a system that "
                          "has the libraries that the manual's page on installing lists") from None
    for name, (result, *arguments) in _SIGNATURES.items():
        function = getattr(opened, f"stimix_{name}")
        function.restype, function.argtypes = result, arguments
    return opened


library = _open_library()


def string_array(strings: Sequence[bytes]) -> "ctypes.Array[c_char_p]":
    """It ends in NULL."""
    return (c_char_p * (len(strings) + 1))(*strings)


def file_array(files: Mapping[bytes, bytes]) -> "Optional[ctypes.Array[File]]":
    return (File * (len(files) + 1))(*(File(name, held, len(held)) for name, held in files.items())) if files else None


def double_array(numbers: Sequence[float]) -> "ctypes.Array[c_double]":
    return (c_double * len(numbers))(*numbers)


def memory_at(address: Optional[int], length: int) -> memoryview:
    """The library's own memory, to be copied at once. ctypes.string_at stops at 2 GB."""
    return memoryview((ctypes.c_char * length).from_address(address) if address else b"")


def decode(text: Optional[bytes]) -> str:
    return (text or b"").decode(errors="replace")
