"""A scenario, and the commands that read one."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from ctypes import POINTER, byref, c_char_p, c_double, c_size_t
from typing import Any, Optional, TypeVar, Union

from ._flags import Names, Path, Time, Times, encode, encode_optional, encode_path, is_date, is_list, is_switch
from ._flags import number, word, words_of
from ._frames import DataFrame, as_csv, is_table
from ._handles import ResultsHandle, ScenarioHandle
from ._library import decode, double_array, file_array, library, string_array
from ._messages import InputError, SolverError, describe, refuse
from ._results import Results
from ._settings import DICTIONARY, Writer

Answer = TypeVar("Answer")


def _pairs(given: Any, named: Mapping[str, Any], what: str) -> list[tuple[Any, Any]]:
    if given is not None and not (hasattr(given, "items") and getattr(given, "ndim", 1) == 1):
        refuse(f"{what} must be a dictionary of names and values, not {describe(given)}")
    return [*(() if given is None else given.items()), *named.items()]


class Scenario:
    """A checked scenario, from `stimix.load`. It never changes, so threads may share it.

    A command's flags are arguments of the same names. Each method with `**flags` also takes `threads`, `strict` and
    `set`, a dictionary of changes for that call alone.
    """

    def __init__(self, handle: ScenarioHandle) -> None:
        if not isinstance(handle, ScenarioHandle):
            refuse("a Scenario comes from stimix.load")
        self._handle = handle
        self._idle = [handle]

    def _use(self, work: Callable[[ScenarioHandle], Answer]) -> Answer:
        """Each thread that calls meanwhile gets a handle of its own, on the same compiled scenario."""
        try:
            handle = self._idle.pop()
        except IndexError:
            handle = self._handle.sibling()
            handle.call(library.stimix_derive, self._handle.pointer, None, None)
        try:
            return work(handle)
        finally:
            self._idle.append(handle)

    def __repr__(self) -> str:
        return self._use(lambda handle: handle.text(library.stimix_text, b"description"))

    def __reduce__(self) -> tuple[Any, ...]:
        packed = self._use(lambda handle: handle.packed(library.stimix_pack))
        return _restore, (packed, self._handle.plugins, self._handle.threads, self._handle.places)

    def set(self, changes: Optional[Mapping[str, Any]] = None, /, **named: Any) -> "Scenario":
        """A new scenario with these changes, as --set makes them. A bare name is a parameter.

        A value may be a number, text, a date, a list, a dictionary, or a data frame in place of a CSV file.
        """
        writer = Writer()
        assignments = [writer.assignment(path, value) for path, value in _pairs(changes, named, "the changes")]
        handle = self._handle.sibling()
        handle.call(library.stimix_derive, self._handle.pointer, string_array(assignments), file_array(writer.files))
        return Scenario(handle)

    def resolved(self) -> str:
        """The scenario as the text of one file that needs no other."""
        return self._use(lambda handle: handle.text(library.stimix_text, b"resolved"))

    def labels(self, axis: str) -> list[str]:
        """The labels of "arm", "infection", "stratum", "measure" (the named ones) or a dimension."""

        def work(handle: ScenarioHandle) -> list[str]:
            labels, count = POINTER(c_char_p)(), c_size_t()
            handle.call(library.stimix_labels, encode(axis, "'axis'"), byref(labels), byref(count))
            return [decode(labels[index]) for index in range(count.value)]

        return self._use(work)

    def r0(self, arm: Optional[str] = None, infection: Optional[str] = None, at: Optional[Time] = None) -> float:
        """R0 of the baseline and the first infection, unless others are named. It is NaN where it is not defined.

        With `at`, it is the reproduction number under the interventions as they stand at that time.
        """

        def work(handle: ScenarioHandle) -> float:
            time, answer = c_double(), c_double()
            if isinstance(at, str) or is_date(at):
                handle.call(library.stimix_time, encode(word(at, "'at'"), "'at'"), byref(time))
            elif at is not None:
                time.value = number(at, "'at'")
            handle.call(library.stimix_r0, encode_optional(arm, "'arm'"), encode_optional(infection, "'infection'"),
                        None if at is None else byref(time), byref(answer))
            return answer.value

        return self._use(work)

    def log_likelihood(self, values: Optional[Mapping[str, float]] = None, /, *, arm: Optional[str] = None,
                       **named: float) -> float:
        """The log-likelihood of `fit.targets`, with these parameters at these values. It holds no prior.

        It is minus infinity where the data are impossible. Keep the same names from call to call, and each costs one
        evaluation of a fit.
        """
        pairs = _pairs(values, named, "the parameters")
        names = string_array([encode(name, "a parameter's name") for name, _ in pairs])
        # The library checks that a float is finite, which is quicker.
        numbers = double_array([value if isinstance(value, float) else number(value, f"'{name}'")
                                for name, value in pairs])
        answer = c_double()
        self._use(lambda handle: handle.call(library.stimix_log_likelihood, encode_optional(arm, "'arm'"), names,
                                             numbers, len(pairs), byref(answer)))
        return answer.value

    def _changed_by(self, flags: dict[str, Any]) -> "Scenario":
        changes = flags.pop("set", None)
        return self if changes is None else self.set(changes)

    def _table(self, command: bytes, *operands: bytes, **flags: Any) -> DataFrame:
        scenario = self._changed_by(flags)
        words = string_array([*operands, *words_of(flags)])

        def work(handle: ScenarioHandle) -> DataFrame:
            return handle.table(library.stimix_command, command, words, None, after=[None])

        return scenario._use(work)

    def _results(self, command: bytes, files: Mapping[bytes, bytes], flags: dict[str, Any]) -> Results:
        scenario = self._changed_by(flags)
        words = string_array(words_of(flags))
        made = ResultsHandle()

        def work(handle: ScenarioHandle) -> None:
            handle.call(library.stimix_command, command, words, file_array(files), None, byref(made.pointer))
            # A handle keeps the memory of its last call, and a run's may be large.
            handle.call(library.stimix_set_threads, handle.threads)

        try:
            scenario._use(work)
        except SolverError as error:
            error.results = Results(made) if made.pointer else None
            raise
        return Results(made)

    def check(self, *, arm: Optional[Names] = None, **flags: Any) -> DataFrame:
        """The size of each arm's model, and its R0."""
        return self._table(b"check", arm=arm, **flags)

    def equilibrium(self, by: Optional[Names] = None, *, at: Optional[Time] = None, measure: Optional[Names] = None,
                    mean: bool = False, arm: Optional[Names] = None, **flags: Any) -> DataFrame:
        """R0 and the steady state of each arm. Interventions are left out, unless `at` holds them as they are then."""
        return self._table(b"equilibrium", by=by, at=at, measure=measure, mean=mean, arm=arm, **flags)

    def threshold(self, path: str, between: Times, *, at: Optional[Time] = None, infection: Optional[Names] = None,
                  arm: Optional[Names] = None, **flags: Any) -> DataFrame:
        """The value of the setting at `path`, between two ends, at which the reproduction number is 1."""
        return self._table(b"threshold", encode(path, "'path'"), between=between, at=at, infection=infection, arm=arm,
                           **flags)

    def mixing(self, by: Optional[Names] = None, *, at: Optional[Time] = None, against: Optional[str] = None,
               type: Optional[str] = None, arm: Optional[str] = None, **flags: Any) -> DataFrame:
        """Who partners whom: a row for each chooser and possible partner."""
        return self._table(b"mixing", by=by, at=at, against=against, type=type, arm=arm, **flags)

    def run(self, draws: Union[Path, Results, DataFrame, None] = None, samples: Optional[int] = None, *,
            keep: Optional[str] = None, shard: Optional[str] = None, arm: Optional[Names] = None,
            output: Optional[Path] = None, report: bool = False, with_sweep: bool = False, **flags: Any) -> Results:
        """Runs every arm. No file is written unless `output` names one.

        With `draws` it is an ensemble. They are a posterior, a sweep, a data frame, a file of one, or "sweep".
        `with_sweep` adds to each draw a value of every other parameter that `sweep.vary` has a distribution for.
        """
        files = {}
        if isinstance(draws, Results) or is_table(draws):
            files[b"(draws)"] = draws._packed() if isinstance(draws, Results) else as_csv(draws, "'draws'")
            draws = "(draws)"
        return self._results(b"run", files, dict(flags, draws=draws, samples=samples, keep=keep, shard=shard, arm=arm,
                                                 output=output, report=report, with_sweep=with_sweep))

    def fit(self, profile: bool = False, *, arm: Optional[str] = None, output: Optional[Path] = None,
            results: Optional[Path] = None, **flags: Any) -> Results:
        """Finds the values in `fit.vary` that make `fit.targets` most likely. `profile` adds 95% intervals.

        `output` writes a scenario that extends this one's file with the estimates, and `results` stores the fit.
        """
        return self._results(b"fit", {}, dict(flags, profile=profile, arm=arm, output=output, results=results))

    def sample(self, *, arm: Optional[str] = None, output: Optional[Path] = None, **flags: Any) -> Results:
        """Draws from the posterior of `fit.vary`. If the chains do not converge, it raises SolverError."""
        return self._results(b"sample", {}, dict(flags, arm=arm, output=output))

    def sweep(self, *, shard: Optional[str] = None, arm: Optional[str] = None, output: Optional[Path] = None,
              **flags: Any) -> Results:
        """Works out the outputs of the scenario's `sweep` for each of its draws."""
        return self._results(b"sweep", {}, dict(flags, shard=shard, arm=arm, output=output))


def _restore(packed: bytes, plugins: Sequence[bytes], threads: int, places: Sequence[str]) -> Scenario:
    handle = ScenarioHandle(plugins, threads, places)
    handle.is_quiet = True  # its warnings were given when it was made
    handle.call(library.stimix_unpack, packed, len(packed))
    handle.is_quiet = False
    return Scenario(handle)


def _thread_count(threads: Optional[int]) -> int:
    count = 1.0 if threads is None else number(threads, "'threads'")
    if count < 1 or count % 1:
        refuse("'threads' must be a whole number, from 1")
    return 0 if threads is None else min(int(count), 2**31)


def load(source: Union[Path, Mapping[str, Any]], *, plugin: Union[Path, Iterable[Path], None] = None,
         threads: Optional[int] = None, strict: bool = False) -> Scenario:
    """Reads and checks a scenario: a file, or a dictionary in the shape of one.

    In a dictionary, a data frame may stand for any CSV table or a target's data, and paths start from the current
    folder. `plugin` loads mixing models, `threads` limits all later work, and `strict` makes a warning an error.
    """
    if not is_switch(strict):
        refuse(f"'strict' must be True or False, not {describe(strict)}")
    writer = Writer()
    if isinstance(source, Mapping):
        path = DICTIONARY.encode()
        writer.files[path] = writer.scenario(source)
    else:
        path = encode_path(source, "a scenario that is not a dictionary")
    plugins: Any = plugin
    if not is_list(plugin):
        plugins = [] if plugin is None else [plugin]
    handle = ScenarioHandle([os.path.abspath(encode_path(each, "'plugin'")) for each in plugins],
                            _thread_count(threads), writer.places if writer.files else ())
    handle.call(library.stimix_load_files, path, file_array(writer.files))
    if strict and handle.warnings():
        raise InputError(f"{handle.warnings()}\nstimix: error: with strict, every warning is an error")
    return Scenario(handle)
