"""Rows of cells, which is what every format becomes before its header is found."""

from __future__ import annotations

import datetime
import io
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hawkeslab._util.types import FromPandas, Unchecked
from hawkeslab.readers.cells.numbers import Cells
from hawkeslab.readers.tables.splitting import Row

_SHORT = 40  # letters
_THREE_DECIMALS = re.compile(r"-?\d{1,3}\.\d{3}")


class Sheet(NamedTuple):
    """The rows of a file.

    Attributes
    ----------
    rows : yields them from the top
    header : as for `read_events`, where the format settles it
    columns : given the first line of data, the width and some positions, returns those columns at
        once; or None, unless each further line is one row of that width
    sequences : the names of all sequences, if the file holds a list of times for each
    """

    rows: Callable[[], Iterable[Row]]
    header: bool | int | None = None
    columns: Callable[[int, int, list[int]], dict[int, Cells] | None] | None = None
    sequences: list[Any] | None = None


def as_text(value: Unchecked) -> str:
    """Return a typed value as text that can be read in only one way."""
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, float):
        text = (
            ""
            if value != value
            else str(int(value) if value % 1 == 0 and abs(value) < 1e18 else value)
        )
        return text + "0" if _THREE_DECIMALS.fullmatch(text) else text  # so as not to be thousands
    if isinstance(value, datetime.timedelta):
        return str(pd.Timedelta(value))
    return str(value).replace("\0", "").strip()


def from_frame(frame: FromPandas, has_header: bool = True) -> Sheet:
    """Return a DataFrame's or Series' header as line 0, and its rows from 1."""
    frame = pd.DataFrame(frame)
    if frame.index.dtype.kind not in "iu" or frame.index.name is not None:
        names = [name or "" for name in frame.index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)

    def rows() -> Iterator[Row]:
        if has_header:
            yield 0, [str(name) for name in frame.columns]
        for start in range(0, len(frame), 1000):
            block = frame.iloc[start : start + 1000].astype(object).to_numpy()
            yield from enumerate((list(map(as_text, row)) for row in block), start + 1)

    def columns(first: int, width: int, wanted: list[int]) -> dict[int, Cells]:
        return {k: _cells(frame.iloc[first - 1 :, k].astype(object), as_text) for k in wanted}

    return Sheet(rows, has_header, columns)


def clean_columns(
    text: str, separator: str, first: int, width: int, wanted: list[int]
) -> dict[int, Cells] | None:
    """Read columns with pandas, if no line could be split otherwise than it would be alone."""
    data = text.encode(errors="replace")
    data = data if data.endswith(b"\n") and data[-2:] != b"\n\n" else data.rstrip(b"\n") + b"\n"
    file = io.BytesIO(data)
    start = sum(len(file.readline()) for _ in range(first - 1))
    letters, quote, between, end = (
        np.frombuffer(data, np.uint8)[start:],
        *f'"{separator}\n'.encode(),
    )
    is_mark = letters == between
    for mark in (end, quote) if quote in data else (end,):
        is_mark |= letters == mark
    places = np.flatnonzero(is_mark)
    marks = letters[places]
    if (is_quote := marks == quote).any():
        is_inside = np.logical_xor.accumulate(is_quote)
        opens_cell = np.isin(letters[places[is_quote & is_inside] - 1], (between, end, quote))
        if not opens_cell.all() or (is_inside & (marks == end)).any():
            return None
        places, marks = places[is_edge := ~is_inside & ~is_quote], marks[is_edge]
    row = np.array([between] * (width - 1) + [end], dtype=np.uint8)
    if max(wanted) >= width or len(marks) % width or (marks.reshape(-1, width) != row).any():
        return None
    sizes = np.diff(places, prepend=-1).reshape(-1, width)[:, wanted].max(axis=0).tolist()
    types = {k: f"S{n}" if n <= _SHORT else object for k, n in zip(wanted, sizes, strict=True)}
    frame = pd.read_csv(
        file, sep=separator, header=None, usecols=wanted, dtype=types, na_filter=False
    )
    if len(frame) * width != len(marks):  # pandas passes over blank lines
        return None
    return {k: _unpacked(frame[k].to_numpy(types[k])) for k in wanted}


def _unpacked(column: Unchecked) -> Cells:
    """Return text, trimmed. Short ASCII stays in one block, as a million objects are slow to make."""
    if column.dtype == object:
        return _cells(column, str.strip)
    letters = np.ascontiguousarray(column).view(np.uint8)
    if letters.max() > 127:
        return _cells(column, lambda cell: cell.decode().strip())
    cells = letters.astype(np.uint32).view(f"U{column.itemsize}")
    is_blank = letters - 1 < 32  # but not the zeros that pad each cell
    is_padded = is_blank[:: column.itemsize].any() or (is_blank[:-1] & (letters[1:] == 0)).any()
    return np.strings.strip(cells) if is_padded else cells


def _cells(column: Unchecked, convert: Callable[[Any], str]) -> Cells:
    return np.fromiter(map(convert, column), object, len(column))
