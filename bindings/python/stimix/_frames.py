"""The library's tables as data frames, and data frames as the CSV that it reads."""

import csv
from typing import Any

import numpy as np
import pandas as pd  # type: ignore
from pandas import DataFrame as DataFrame

from ._library import Column, Frame, decode, memory_at
from ._messages import refuse

_COUNTERS = ("draw", "chain")


def _values(column: Column, rows: int) -> Any:
    if column.level_count:
        codes = np.frombuffer(memory_at(column.codes, rows * np.dtype(np.intc).itemsize), np.intc).copy()
        return pd.Categorical.from_codes(codes, [decode(level) for level in column.levels[:column.level_count]])
    if not column.numbers:
        return np.full(rows, np.nan)
    numbers = np.frombuffer(memory_at(column.numbers, rows * 8), np.float64).copy()
    return numbers.astype(np.int64) if decode(column.name) in _COUNTERS and np.all(numbers % 1 == 0) else numbers


def data_frame(table: Frame) -> DataFrame:
    columns = [table.columns[index].contents for index in range(table.column_count)]
    # By position, since two columns may have one name.
    frame = DataFrame({index: _values(column, table.row_count) for index, column in enumerate(columns)}, copy=False)
    frame.columns = [decode(column.name) for column in columns]
    return frame


def is_table(value: object) -> bool:
    return isinstance(value, (DataFrame, pd.Series))


def as_csv(table: Any, what: str) -> bytes:
    """An index is a column too, unless it only numbers the rows."""
    frame = table.to_frame("value") if isinstance(table, pd.Series) else table
    if frame.columns.nlevels > 1:
        refuse(f"the data frame for {what} has several rows of headings; give it one, with a row for each combination")
    index = frame.index
    is_labelled = any(name is not None for name in index.names) or not pd.api.types.is_integer_dtype(index.dtype)
    if is_labelled and all(name in frame.columns for name in index.names):
        is_labelled = False
    if is_labelled and isinstance(table, pd.Series) and None in index.names:
        refuse(f"the index of the series for {what} has no name; name its dimension, as with rename_axis('sex')")
    # Quoted, so that no label is taken for a separator or a comment. With NA, no row is taken for a blank line.
    text: str = frame.to_csv(index=is_labelled, quoting=csv.QUOTE_NONNUMERIC, na_rep="NA")
    return text.encode(errors="replace")
