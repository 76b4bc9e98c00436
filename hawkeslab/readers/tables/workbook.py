"""Spreadsheets: xlsx, xls and ods."""

from __future__ import annotations

import functools
import io
import re
import zipfile
from typing import Any

from python_calamine import CalamineWorkbook

from hawkeslab.errors import AmbiguousFileError
from hawkeslab.readers.cells import patterns
from hawkeslab.readers.record import Reading, listing
from hawkeslab.readers.request import Request
from hawkeslab.readers.tables.sheet import Sheet, as_text

_BYTES_PER_CELL = 6  # so that 300 MB allows 50 million, counting the empty ones between others


def read(data: bytes, request: Request, reading: Reading) -> Sheet | str:
    """Return the sheet that is asked for, or the only one that holds a table."""
    try:
        _check_extent(data, request.most_bytes // _BYTES_PER_CELL)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        reading.choices["sheet"] = name = _choose_sheet(book, request.sheet, reading)
        page = book.get_sheet_by_name(name)
        rows = [list(map(as_text, row)) for row in page.to_python(skip_empty_area=False)]
        filled = sum(_fill_merged(rows, *area) for area in page.merged_cell_ranges or ())
    except (AmbiguousFileError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise ValueError(
            f"{reading.name} could not be opened as a spreadsheet ({error}). Save it as CSV, or "
            "as xlsx with no password."
        ) from None
    if filled:
        reading.notes.append(f"{filled} merged cell(s) were repeated in each of their rows.")
    if rows and len(rows[-1]) == 1 and re.search("[,;\t]", rows[-1][0]):
        return "\n".join(cells[0] for cells in rows)  # a CSV file, left whole in the first column
    return Sheet(functools.partial(enumerate, rows, 1), request.header)


def _check_extent(data: bytes, most: int) -> None:
    """Refuse xlsx with a stray cell far from the rest, for calamine would fill in all between."""
    if not data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in filter(re.compile(r"xl/worksheets/[^/]+$").match, archive.namelist()):
            cells = re.findall(rb'c r="([A-Z]+)(\d+)"[^>/]*>', archive.read(name))
            width = max(map(_column_number, {letters for letters, _ in cells}), default=0)
            if width * max((int(row) for _, row in cells), default=0) > most:
                raise ValueError("its filled cells lie too far apart")


def _column_number(letters: bytes) -> int:
    return functools.reduce(lambda number, letter: 26 * number + letter - ord("@"), letters, 0)


def _fill_merged(rows: list[list[str]], first: tuple[int, int], last: tuple[int, int]) -> bool:
    """Repeat a label, day or year down its merged rows. An amount or a time would count twice."""
    top, column = first
    if last[0] == top or top >= len(rows) or column >= len(rows[top]):
        return False
    text = rows[top][column]
    is_label = patterns.kind(text) in ("text", "date") and not re.search(r"\d:\d", text)
    if is_repeated := bool(is_label or re.fullmatch(r"(19|20)\d\d", text)):
        for row in rows[top : last[0] + 1]:
            row[column] = text
    return is_repeated


def _choose_sheet(book: CalamineWorkbook, sheet: str | int | None, reading: Reading) -> str:
    likely = names = book.sheet_names

    def valued(rows: list[list[Any]]) -> int:
        return sum(any(patterns.is_value(as_text(cell)) for cell in row) for row in rows)

    if sheet is not None:
        likely = [n for k, n in enumerate(names) if str(sheet).lower() == n.lower() or sheet == k]
    elif len(names) > 1:
        heads = {name: book.get_sheet_by_name(name).to_python(nrows=60) for name in names}
        likely = [name for name in names if heads[name]] or names[:1]
        if len(likely) > 1:
            likely = [name for name in likely if valued(heads[name]) > 2]
    if len(likely) != 1:
        raise AmbiguousFileError(
            f"{reading.name} has the sheets {listing(names)}.",
            {name: {"sheet": name} for name in likely or names},
        )
    return likely[0]
