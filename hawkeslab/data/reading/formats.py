"""Rows of cells from what is not delimited text: workbooks, JSON and DataFrames."""

from __future__ import annotations

import datetime
import io
import json
import warnings
from typing import Any

import pandas as pd

from hawkeslab.data.reading import patterns
from hawkeslab.data.reading.problems import listing
from hawkeslab.data.reading.record import Reading
from hawkeslab.data.reading.splitting import Row
from hawkeslab.errors import AmbiguousFileError


def _as_text(value: Any) -> str:
    if (
        value is None
        or value is pd.NaT
        or value is pd.NA
        or (isinstance(value, float) and value != value)
    ):
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e18:
        return str(int(value))
    if isinstance(value, datetime.timedelta):
        return str(pd.Timedelta(value))
    return str(value).replace("\0", "")


def _rows(frame: pd.DataFrame, first_line: int) -> list[Row]:
    cells = ([_as_text(value) for value in row] for row in frame.astype(object).to_numpy())
    return list(enumerate(cells, first_line))


def from_frame(frame: Any) -> list[Row]:
    """Return a DataFrame's or Series' header as line 0, and its rows from 1."""
    frame = pd.DataFrame(frame)
    if frame.index.dtype.kind not in "iu" or frame.index.name is not None:
        frame = frame.reset_index(
            names=[name or "" for name in frame.index.names], allow_duplicates=True
        )
    return [(0, [str(name) for name in frame.columns]), *_rows(frame, 1)]


def from_json(text: str) -> list[Row] | None:
    """Return the rows of a list of records or values, wherever it is nested; None if not JSON."""
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        try:
            content = [json.loads(line) for line in text.split("\n") if line.strip()]
        except (ValueError, RecursionError):
            return None
    while isinstance(content, dict):
        nested = [value for value in content.values() if isinstance(value, list | dict) and value]
        if not nested:
            content = [content]
        elif len(nested) == len(content) and all(_is_flat(v, len(nested[0])) for v in nested):
            return from_frame(pd.DataFrame(content).reset_index(drop=True))
        else:
            content = max(nested, key=lambda value: len(str(value)))
    if all(isinstance(item, dict) for item in content):
        return from_frame(pd.json_normalize(content))
    return from_frame(
        pd.DataFrame([item if isinstance(item, list) else [item] for item in content])
    )


def _is_flat(column: Any, length: int) -> bool:
    values = column.values() if isinstance(column, dict) else column
    return len(column) == length and not any(isinstance(value, list | dict) for value in values)


def from_workbook(data: bytes, sheet: str | int | None, reading: Reading) -> list[Row]:
    """Return the rows of the sheet that is asked for, or of the only one that holds a table."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about styles, which do not matter here
            with pd.ExcelFile(io.BytesIO(data)) as book:
                name = _choose_sheet(book, sheet, reading)
                frame = pd.read_excel(book, name, header=None, dtype=object, na_filter=False)
    except AmbiguousFileError:
        raise
    except Exception as error:  # each engine has its own errors for a damaged file
        raise ValueError(
            f"{reading.name} could not be opened as a spreadsheet ({error}). Save it as CSV, or "
            "as xlsx with no password."
        ) from None
    reading.choices["sheet"] = name
    return _rows(frame, 1)


def _choose_sheet(book: Any, sheet: str | int | None, reading: Reading) -> str:
    names = [str(name) for name in book.sheet_names]

    def holds_table(name: str) -> bool:
        head = _rows(pd.read_excel(book, name, header=None, dtype=object, nrows=60), 1)
        valued = [any(patterns.kind(c) not in ("text", "missing") for c in row) for _, row in head]
        return sum(valued) > 2

    if sheet is not None:
        likely = [
            name for k, name in enumerate(names) if str(sheet).lower() == name.lower() or sheet == k
        ]
    else:
        likely = [
            name for name in names if not pd.read_excel(book, name, header=None, nrows=60).empty
        ]
        if len(likely) != 1:
            likely = [name for name in likely if holds_table(name)] if likely else names[:1]
    if len(likely) != 1:
        raise AmbiguousFileError(
            f"{reading.name} has the sheets {listing(names)}. Choose one with sheet=.",
            {name: {"sheet": name} for name in likely or names},
        )
    return likely[0]
