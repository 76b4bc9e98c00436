"""Rows of cells from what is not delimited text: workbooks, JSON and DataFrames."""

from __future__ import annotations

import datetime
import io
import itertools
import json
import re
import warnings
import zipfile
from typing import Any

import pandas as pd

from hawkeslab._util.types import ColumnLike, FromPandas, Unchecked
from hawkeslab.errors import AmbiguousFileError
from hawkeslab.readers import patterns, words
from hawkeslab.readers.quoting import listing
from hawkeslab.readers.record import Reading
from hawkeslab.readers.splitting import Row

_MERGED_DOWN = re.compile(rb'mergeCell ref="[A-Z]+(\d+):[A-Z]+(?!\1")\d')


def _as_text(value: Unchecked) -> str:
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


def from_frame(frame: FromPandas) -> list[Row]:
    """Return a DataFrame's or Series' header as line 0, and its rows from 1."""
    frame = pd.DataFrame(frame)
    if frame.index.dtype.kind not in "iu" or frame.index.name is not None:
        frame = frame.reset_index(
            names=[name or "" for name in frame.index.names], allow_duplicates=True
        )
    return [(0, [str(name) for name in frame.columns]), *_rows(frame, 1)]


def from_json(text: str) -> list[Row] | None:
    """Return the rows of a list of records or values, wherever it is nested; None if not JSON."""
    opening = re.match(r"\s*(?:window\.[\w.]+ ?= ?)?(?=[\[{])", text)  # archives wrap it in script
    if not opening:
        return None
    text = text[opening.end() :]
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        try:
            content = [json.loads(line) for line in text.split("\n") if line.strip()]
        except (ValueError, RecursionError):
            return None
    while isinstance(content, dict):
        if _is_split_frame(content):
            return _keyed(pd.DataFrame(content["data"], content.get("index"), content["columns"]))
        if _are_moments(content) and not any(isinstance(v, list) for v in content.values()):
            records = [v if isinstance(v, dict) else {"value": v} for v in content.values()]
            return _keyed(pd.json_normalize(records).set_axis(list(content)))
        nested = [value for value in content.values() if isinstance(value, list | dict) and value]
        if not nested:
            content = [content]
        elif len(nested) == len(content) and all(_is_flat(v, len(nested[0])) for v in nested):
            return _keyed(pd.DataFrame(content))
        else:
            content = max(nested, key=lambda value: len(str(value)))
    if all(isinstance(item, dict) for item in content):
        return from_frame(pd.json_normalize(content))
    return from_frame(
        pd.DataFrame([item if isinstance(item, list) else [item] for item in content])
    )


def _is_split_frame(content: dict[str, Any]) -> bool:
    """Whether the names of the columns are listed apart from the rows, as pandas can write them."""
    names, rows = content.get("columns"), content.get("data")
    if not (isinstance(names, list) and isinstance(rows, list)):
        return False
    return all(isinstance(row, list) and len(row) == len(names) for row in rows)


def _keyed(frame: pd.DataFrame) -> list[Row]:
    """Return the rows with their keys, if those may be the times."""
    if not _are_moments(frame.index):
        return from_frame(frame.reset_index(drop=True))
    has_time = any(map(words.names_time, frame.columns))
    return from_frame(frame.rename_axis("key" if has_time else "time"))


def _are_moments(keys: Unchecked) -> bool:
    """Whether the keys are dates, or Unix milliseconds as pandas writes them."""
    first = [str(key) for key in itertools.islice(keys, 50)]
    return bool(first) and all(
        patterns.kind(key) == "date" or re.fullmatch(r"\d{12,13}", key) for key in first
    )


def from_printed_vector(text: str) -> str | None:
    """Return what R prints as "[1] 0.5 1.2", with one value on each line; None for other text."""
    if not re.match(r"\s*\[1\] ", text):
        return None
    parts = [line.split(maxsplit=1) for line in text.split("\n") if line.strip()]
    values: list[str] = []
    for position, *rest in parts:
        if position != f"[{len(values) + 1}]":
            return None
        values += re.findall(r'"[^"]*"|\S+', "".join(rest))
    return "\n".join(values)


def _is_flat(column: ColumnLike, length: int) -> bool:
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
            if filled := _fill_merged(frame, data, name):
                reading.notes.append(
                    f"{filled} merged cell(s) were repeated in each of their rows."
                )
    except AmbiguousFileError:
        raise
    except Exception as error:  # each engine has its own errors for a damaged file
        raise ValueError(
            f"{reading.name} could not be opened as a spreadsheet ({error}). Save it as CSV, or "
            "as xlsx with no password."
        ) from None
    reading.choices["sheet"] = name
    return _rows(frame, 1)


def _fill_merged(frame: FromPandas, data: bytes, name: str) -> int:
    """Repeat each label, day or year that is merged down several rows, and say how many there are.

    Amounts and times of day are left alone, since repeating one would count it twice.
    """
    filled = 0
    for area in _merged_areas(data, name):
        top, column = area.min_row - 1, area.min_col - 1
        if area.max_row == area.min_row or top >= len(frame) or column >= frame.shape[1]:
            continue
        text = _as_text(frame.iat[top, column]).removesuffix(" 00:00:00")
        is_label = patterns.kind(text) in ("text", "date") and not re.search(r"\d:\d", text)
        if is_label or re.fullmatch(r"(19|20)\d\d", text):
            frame.iloc[top : area.max_row, column] = frame.iat[top, column]
            filled += 1
    return filled


def _merged_areas(data: bytes, name: str) -> list[Any]:
    """Return an xlsx sheet's merged areas. That takes a slow second reading, so look first."""
    if not data.startswith(b"PK"):
        return []
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        sheets = (archive.read(n) for n in archive.namelist() if n.startswith("xl/worksheets/"))
        if not any(map(_MERGED_DOWN.search, sheets)):
            return []
    import openpyxl

    return list(openpyxl.load_workbook(io.BytesIO(data))[name].merged_cells.ranges)


def _choose_sheet(book: Unchecked, sheet: str | int | None, reading: Reading) -> str:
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
