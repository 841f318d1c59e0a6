"""Results of any kind, and the commands that read them."""

import threading
from typing import TYPE_CHECKING, Any, Optional

from ._arrays import dataset_of
from ._flags import Names, Path, Time, Times, Where, encode, encode_path, words_of
from ._frames import DataFrame
from ._handles import ResultsHandle
from ._library import library, string_array
from ._messages import refuse
from ._plot import draw

if TYPE_CHECKING:
    import xarray


class Results:
    """A run, an ensemble, a fit, a posterior or a sweep: a results file, held in memory.

    A command's flags are arguments of the same names, and its table has the columns of --csv.
    """

    def __init__(self, handle: ResultsHandle) -> None:
        if not isinstance(handle, ResultsHandle):
            refuse("Results come from a scenario's run, fit, sample or sweep, or from stimix.open")
        self._handle = handle
        self._turn = threading.Lock()

    def _text(self, what: bytes) -> str:
        with self._turn:
            return self._handle.text(library.stimix_results_text, what)

    def _table(self, function: Any, *arguments: object) -> DataFrame:
        with self._turn:
            return self._handle.table(function, *arguments)

    def _command(self, command: bytes, **flags: Any) -> DataFrame:
        return self._table(library.stimix_results_command, command, string_array(words_of(flags)))

    def _packed(self) -> bytes:
        with self._turn:
            return self._handle.packed(library.stimix_results_pack)

    def __repr__(self) -> str:
        return self._text(b"description")

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._packed(),)

    @property
    def kind(self) -> str:
        """One of "run", "ensemble", "fit", "posterior" and "sweep"."""
        return self._text(b"kind")

    def resolved(self) -> str:
        """The scenario that made them, as the text of one file that needs no other."""
        return self._text(b"scenario")

    def summary(self) -> DataFrame:
        """The table that the command which made them prints."""
        return self._table(library.stimix_results_summary)

    def table(self, measure: Optional[str] = None, by: Optional[Names] = None, *, time: Optional[Times] = None,
              where: Optional[Where] = None, arm: Optional[Names] = None, infection: Optional[Names] = None,
              period: Optional[Time] = None, standardise: bool = False, each: bool = False, **flags: Any) -> DataFrame:
        """A measure, prevalence by default, for each arm, infection, time and level of the dimensions in `by`.

        An ensemble gives medians with `lower` and `upper`, or with `each` every draw. A fit gives its estimates, and a
        posterior or a sweep a row for each draw.
        """
        return self._command(b"table", measure=measure, by=by, time=time, where=where, arm=arm, infection=infection,
                             period=period, standardise=standardise, each=each, **flags)

    def compare(self, measure: Optional[str] = None, by: Optional[Names] = None, *, time: Optional[Times] = None,
                where: Optional[Where] = None, arm: Optional[Names] = None, infection: Optional[Names] = None,
                period: Optional[Time] = None, standardise: bool = False, each: bool = False,
                **flags: Any) -> DataFrame:
        """Each arm against its reference: the reduction in a measure, incidence by default, and the cases averted."""
        return self._command(b"compare", measure=measure, by=by, time=time, where=where, arm=arm, infection=infection,
                             period=period, standardise=standardise, each=each, **flags)

    def economics(self, *, time: Optional[Time] = None, where: Optional[Where] = None, arm: Optional[Names] = None,
                  willingness_to_pay: Optional[float] = None, lines: bool = False, each: bool = False,
                  **flags: Any) -> DataFrame:
        """Each arm's discounted costs and QALYs lost, and against its reference the ICER and the net benefit."""
        return self._command(b"economics", time=time, where=where, arm=arm, willingness_to_pay=willingness_to_pay,
                             lines=lines, each=each, **flags)

    def estimates(self) -> dict[str, float]:
        """A fit's estimates by name, as `Scenario.set` takes them."""
        if self.kind != "fit":
            refuse(f"only a fit has estimates, and these results are of the kind '{self.kind}'; see summary()")
        return dict(zip(map(str, self._array("parameter")), map(float, self._array("estimate"))))

    def _array(self, name: str) -> Any:
        return self._table(library.stimix_results_dataset, encode(name, "a dataset's name")).iloc[:, 0].to_numpy()

    def to_xarray(self) -> "xarray.Dataset":
        """Every array of the results file, with its axes named and labelled. It needs xarray."""
        attributes = {name: self._text(name.encode()) for name in ("kind", "title", "stimix_version")}
        return dataset_of(self._table(library.stimix_results_datasets), self._array, attributes)

    def plot(self, measure: str = "prevalence", by: Optional[Names] = None, *, ax: Any = None, **flags: Any) -> Any:
        """Draws a measure over time with a line for each arm, and in an ensemble a 95% band. It needs matplotlib.

        It takes the arguments of `table`. Each infection and each group in `by` has a panel. It returns the Axes, or
        an array of them if there are several; `ax` gives your own to draw on.
        """
        if self.kind not in ("run", "ensemble"):
            refuse(f"plot draws a run or an ensemble; for the charts of a {self.kind}, write its report")
        if flags.get("each"):
            refuse("plot draws medians and bands; for every draw, use table(each=True)")
        return draw(self.table(measure, by, **flags), measure, ax)

    def save(self, path: Path) -> None:
        """Writes the HDF5 file that the command would have written."""
        with self._turn:
            self._handle.call(library.stimix_results_write, encode_path(path, "'path'"))

    def report(self, output: Path, **flags: Any) -> None:
        """Writes the charts as one web page."""
        self._command(b"report", output=encode_path(output, "'output'"), **flags)


def _restore(packed: bytes) -> Results:
    handle = ResultsHandle.empty()
    handle.borrowed = packed
    handle.call(library.stimix_results_unpack, packed, len(packed))
    return Results(handle)


def open(path: Path) -> Results:
    """Reads a results file of any kind."""
    handle = ResultsHandle.empty()
    handle.call(library.stimix_results_open, encode_path(path, "'path'"))
    return Results(handle)
