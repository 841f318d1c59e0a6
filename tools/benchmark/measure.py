"""Timing the program, and printing figures beside their goals."""

import operator
import statistics
import subprocess
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from peers import STIMIX

Figures = dict[str, float]
PHASES = ("load", "equilibrium", "r0", "integrate", "write")


def once(command: Sequence[Any]) -> Figures:
    """Seconds for the whole command, and for each phase that it prints."""
    began = time.perf_counter()
    done = subprocess.run([*map(str, command)], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    figures = {"whole": time.perf_counter() - began}
    if done.returncode:
        raise SystemExit(f"{command} failed:\n{done.stderr}")
    lines = [line.split() for line in done.stderr.splitlines()]
    return figures | {words[0]: float(words[1]) for words in lines if len(words) == 2 and words[0] in PHASES}


def medians(samples: Sequence[Figures]) -> Figures:
    return {name: statistics.median(sample[name] for sample in samples) for name in samples[0]}


def side_by_side(repeats: int, *commands: Sequence[Any]) -> list[Figures]:
    """The commands take turns, so that a busy moment on the machine slows them alike."""
    rounds = [[once(command) for command in commands] for _ in range(repeats)]
    return [medians(samples) for samples in zip(*rounds)]


def peak_megabytes(command: Sequence[Any]) -> float:
    once(["/usr/bin/time", "-f", "%M", "-o", "peak.txt", *command])
    return float(Path("peak.txt").read_text()) / 1024


def run(scenario: Path, *settings: str, threads: int = 1) -> list[Any]:
    flags = [word for setting in settings for word in ("--set", setting)]
    return [STIMIX, "run", scenario, "-o", "out.h5", "--timings", "--threads", threads, *flags]


def milliseconds(*seconds: float) -> str:
    return " / ".join(f"{1000 * each:.4g}" for each in seconds) + " ms"


def show(what: str, figure: float, detail: str, goal: str = "") -> None:
    """`goal` is such as ">= 40"."""
    met = not goal or {">=": operator.ge, "<=": operator.le}[goal[:2]](figure, float(goal[2:]))
    print(f"{what:<58} {figure:>7.3g}  {goal:<8} {'' if met else 'SHORT':<6}{detail}", flush=True)
