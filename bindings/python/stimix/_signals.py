"""Stopping the library's work when a signal's handler raises, as that of Ctrl-C does."""

import ctypes
from collections.abc import Generator
from typing import Optional

_PROGRESS_FUNCTION = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p)


def _answers(caught: list[BaseException]) -> Generator[int, Optional[int], None]:
    # A pending handler runs as soon as any Python does. In a function that is before its `try`, and ctypes would
    # print the exception and drop it. A generator wakes inside its `try`.
    try:
        yield 0
        while True:
            yield 0
    except GeneratorExit:
        return
    except BaseException as error:
        caught.append(error)
    yield 1


class Watcher:
    """A progress function that lets handlers run. If one raises, it asks the library to stop, and is then spent."""

    def __init__(self) -> None:
        self.caught: list[BaseException] = []
        answers = _answers(self.caught)
        next(answers)
        self.function = _PROGRESS_FUNCTION(answers.send)
