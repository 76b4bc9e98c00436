"""A file as named columns of text: a sample to decide on, and then the columns that are needed."""

from __future__ import annotations

import copy
import difflib
import functools
import itertools
import numbers as number_types
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hawkeslab._util.types import ColumnLike, Floats, Integers, Unchecked
from hawkeslab.readers.cells import numbers, patterns, words
from hawkeslab.readers.cells.numbers import Cells
from hawkeslab.readers.record import Reading, listing, quote
from hawkeslab.readers.request import Request
from hawkeslab.readers.tables import heading, wide
from hawkeslab.readers.tables.sheet import Sheet
from hawkeslab.readers.tables.splitting import COMMENT, RULE, Row

_SAMPLE_ROWS, _FEWEST_ROWS, _SAMPLE_CELLS = 1000, 30, 60_000
_MOST_COLUMNS = 20_000  # a spreadsheet has 16,384
_BYTES_PER_ROW = 30  # a shorter row takes about as much memory as one of this length


class Extract(NamedTuple):
    """Some columns of every row, by position, with the reasons to distrust particular rows."""

    lines: Integers
    columns: dict[int, Cells]
    faults: dict[int, str]  # by row


class Table:
    """The columns of a file. Only a sample is held as cells, so a wide file costs little memory.

    Attributes
    ----------
    names : each column's name, or its position if it has none
    header : the cells of the header, or None
    sample : each column's cells in the first rows
    is_long : whether there may be more rows than the sample
    kinds : what each column mostly holds, as `patterns.kind` names it
    sequences : as for `Sheet`
    is_turned : whether the periods ran across the page, so that the last column has the counts
    """

    def __init__(self, sheet: Sheet, request: Request, reading: Reading) -> None:
        self.request, self.reading, self.sequences = request, reading, sheet.sequences
        self.is_spaced = reading.choices.get("layout", "").startswith("spaces")
        head = self._read_head(sheet)
        turned = wide.turn(sheet, head, request, reading)
        if turned:
            sheet, head = turned, self._read_head(turned)
        self.is_turned = turned is not None
        top, self._first_line = heading.find(head, sheet.header)
        self._sheet, self.header = sheet, top[1] if top else None
        body = [c for line, c in head if line >= self._first_line and not self._is_aside(c)]
        if not body:
            raise ValueError(
                f"{reading.name} has no rows of numbers or dates. It begins {quote(' '.join(head[0][1]))}."
            )
        self._width, self.names = heading.usual_width(body), heading.names(self.header, body)
        self.sample = [
            np.array([row[k] if k < len(row) else "" for row in body], dtype=object)
            for k in range(len(self.names))
        ]
        self.kinds, self._glances = list(map(patterns.usual_kind, self.sample)), dict[int, Floats]()
        if not top or top[0]:  # line 0 stands for the names that a format gives
            reading.choices["header"] = f"line {top[0]}" if top else "none"
        if not top and (known := heading.standard_names([*map(self.glance, range(self._width))])):
            reading.choices["header"], self.names = f"none, so named as in {known[0]}", known[1]
        reading.columns = list(self.names)
        if above := [c for line, c in head if line < (top[0] if top else self._first_line)]:
            title = quote(" ".join(filter(None, above[0])))
            reading.notes.append(f"{len(above)} line(s) above the table were passed over: {title}.")

    def asked(self, request: Request) -> Table:
        """Return the same columns for another request, with an account of its own."""
        table = copy.copy(self)
        table.request, table.reading = request, copy.deepcopy(self.reading)
        return table

    def _read_head(self, sheet: Sheet) -> list[Row]:
        """Return the first rows that are not empty, trimmed. Comments do not use up the sample."""
        head, count, size, self.is_long = [], 0, 0, False
        for line, cells in sheet.rows():
            if len(cells) > _MOST_COLUMNS:
                raise ValueError(
                    f"Line {line} of {self.reading.name} has {len(cells):,} cells, and the limit is "
                    f"{_MOST_COLUMNS:,}. Keep only the columns that you need."
                )
            if any(cells := [cell.strip() for cell in cells]):
                head.append((line, cells))
                count, size = count + (not COMMENT.match(cells[0])), size + len(cells)
            is_full = count == _SAMPLE_ROWS or (count >= _FEWEST_ROWS and size > _SAMPLE_CELLS)
            if is_full or len(head) == 20 * _SAMPLE_ROWS:
                self.is_long = True
                break
        if not head:
            raise ValueError(f"{self.reading.name} is empty. Check that it was saved in full.")
        return head

    def _is_aside(self, cells: list[str]) -> bool:
        """Whether a row is a comment, a rule or the header again."""
        if COMMENT.match(cells[0]):
            is_hashtag = cells[0][1:2].isalpha() and any(map(patterns.is_value, cells))
            return self.is_spaced or not is_hashtag
        return cells == self.header or bool(RULE.fullmatch("".join(cells)))

    def find(self, column: ColumnLike, argument: str) -> int:
        """Return the position of a column given by name, in any letter case, or by position."""
        if isinstance(column, number_types.Integral) and not isinstance(column, bool):
            if -len(self.names) <= int(column) < len(self.names):
                return int(column) % len(self.names)
        elif not isinstance(column, str):
            raise TypeError(f"{argument} must be a column's name or position, not {column!r}.")
        for same in (str, lambda name: "".join(numbers.tidy(str(name)).casefold().split())):
            if len(found := [k for k, n in enumerate(self.names) if same(n) == same(column)]) == 1:
                return found[0]
        if len(found := [k for k in range(len(self.names)) if self._answers_to(k, column)]) == 1:
            return found[0]
        close = difflib.get_close_matches(str(column), list(map(str, self.names)), 1)
        remedy = (
            f"Did you mean {quote(close[0])}?" if close else "Give a name, or a position from 0."
        )
        raise ValueError(
            f"{argument} names {quote(column)}, but the columns of {self.reading.name} are "
            f"{listing(self.names, 30)}. {remedy}"
        )

    def find_all(self, columns: Unchecked, argument: str) -> list[int]:
        """Return the positions of one column or a list of them."""
        listed = list(columns) if isinstance(columns, list | tuple | range) else [columns]
        joined = " ".join(map(str, listed)).casefold()
        if len(listed) > 1 and joined in (str(name).casefold() for name in self.names):
            listed = [joined]  # fixed widths can leave a date and its time in one column
        found = [self.find(column, argument) for column in listed]
        if not found or len(set(found)) < len(found):
            raise ValueError(
                f"{argument} must list at least one column, and none twice, not {columns!r}."
            )
        return found

    def _answers_to(self, column: int, given: Unchecked) -> bool:
        """Whether a name is the last step of "properties.time", or half of a joined "Date Time"."""
        name, given = str(self.names[column]).casefold(), str(given).casefold()
        if self.reading.choices.get("layout", "").startswith("JSON"):
            return name.endswith(f".{given}")
        return self.kinds[column] == "date" and words.is_only_time(name) and given in name.split()

    @functools.cached_property
    def _usual_decimal(self) -> str | None:
        numeric = [self.sample[k][:200] for k, kind in enumerate(self.kinds) if kind == "number"]
        return numbers.decimal_mark(itertools.chain(*numeric[:50]))

    def numbers(self, cells: Cells, column: int, whole: bool = False) -> Floats:
        """Return cells of a column as numbers, with NaN where there is none."""
        decimal = self.request.decimal
        return numbers.read(cells, self.names[column], decimal, self._usual_decimal, whole)

    def glance(self, column: int) -> Floats:
        """Return the numbers in a column's sample, roughly: this never asks about decimal marks."""
        if column not in self._glances:
            cells = self.sample[column][: None if self.kinds[column] == "number" else 0]
            has_commas = self._usual_decimal == "," or "," in "".join(cells)
            own = numbers.decimal_mark(cells) if has_commas else None
            mark = self.request.decimal or own or self._usual_decimal or "."
            values = numbers.read(cells, self.names[column], mark)
            self._glances[column] = values[~np.isnan(values)]
        return self._glances[column]

    def is_index(self, column: int) -> bool:
        """Whether a column merely numbers or labels the rows."""
        name, values = self.names[column], self.glance(column)
        if words.has(name, "index") and words.names_label(name):
            return True
        if column > 0 or len(values) < 2 or (values % 1).any():
            return False
        has_blank_name = isinstance(name, int) and self.header is not None  # from pandas or R
        is_counting = values[0] in (0, 1) and (np.diff(values) == 1).all()
        return bool(is_counting or (has_blank_name and values.max() < 1e7))

    def extract(self, columns: Iterable[int]) -> Extract:
        """Return the given columns of the whole file."""
        wanted, first = sorted(set(columns)), max(self._first_line, 1)
        at_once = self._sheet.columns if self.is_long else None
        found = at_once(first, self._width, sorted({0, *wanted})) if at_once else None
        if found is None or self._may_hold_asides(found[0]):
            return self._extract_by_row(wanted)
        self.reading.rows = len(found[0])
        return Extract(first + np.arange(len(found[0])), {k: found[k] for k in wanted}, {})

    def _may_hold_asides(self, firsts: Cells) -> bool:
        """Whether some row's first cell could be that of a header, comment, rule, total or blank."""
        totals = "|".join(words.VOCABULARY["names"]["total"].split())
        odd = rf"(?!\d)(?:[#%`]|//|[-=_*+|:\s]*\0|(?i:grand |{totals}))"
        name = (self.header or [""])[0]
        if firsts.dtype != object:  # most can be cleared by their first letter
            initials = "".join(word[0] + word[0].upper() for word in totals.split("|"))
            firsts = firsts[numbers.opens_with(firsts, f"{name[:1]}{initials}gG#%`/-=_*+|:\0")]
        joined = "\0".join(["", *set(firsts.tolist()), ""])
        return f"\0{name}\0" in joined or bool(re.search(rf"\0{odd}", joined))

    def _extract_by_row(self, wanted: list[int]) -> Extract:
        kept: list[list[str]] = [[] for _ in wanted]
        lines: list[int] = []
        faults: dict[int, str] = {}
        asides, width = 0, self._width
        first_name = self.header[0] if self.header else None
        last: list[str] = []
        for line, cells in self._sheet.rows():
            if line < self._first_line or not cells:
                continue
            if len(cells) != width or not cells[0][:1].isdigit() or cells[0] == first_name:
                cells = [cell.strip() for cell in cells]
                if not any(cells):
                    continue
                if self._is_aside(cells):
                    asides += 1
                    continue
                if fault := self._fault(cells, wanted):
                    faults[len(lines)] = fault
            lines.append(line)
            last = cells
            for store, k in zip(kept, wanted, strict=True):
                store.append(cells[k].strip() if k < len(cells) else "")
        if len(last) < width and len(last) - 1 <= max(wanted, default=-1) and len(lines) > 2:
            faults.setdefault(len(lines) - 1, "the last row is cut short")
        self.reading.rows = len(lines)
        note = f"{asides} comment(s), rule(s) or repeated header(s) were passed over."
        if asides and note not in self.reading.notes:
            self.reading.notes.append(note)
        arrays = {k: np.array(store, dtype=object) for k, store in zip(wanted, kept, strict=True)}
        return Extract(np.array(lines, dtype=np.int64), arrays, faults)

    def _fault(self, cells: list[str], wanted: list[int]) -> str | None:
        """Say why a row's cells may not be what their columns promise."""
        if _is_total(next(filter(None, cells))) and not self._has_totals:
            return "it is a total"
        is_long = any(cells[max(self._width, len(self.names)) :])
        if not is_long and not (self.is_spaced and len(cells) < self._width):
            return None
        # Text with a stray separator shifts only what follows it, and a date vouches for itself.
        steady = self.kinds.index("text") if "text" in self.kinds else int(self.is_spaced)
        if all(k < steady or self.kinds[k] in ("date", "clock") for k in wanted):
            return None
        return f"it has {len(cells)} cells where other rows have {self._width}"

    @functools.cached_property
    def _has_totals(self) -> bool:
        """Whether "Total" is an ordinary label here, as for one of several stacked series."""
        return sum(map(_is_total, self.sample[0])) > max(3, 0.02 * len(self.sample[0]))


def check_rows(count: int, request: Request, reading: Reading) -> None:
    """Refuse a file with more rows than memory is likely to allow."""
    if count > (most := request.most_bytes // _BYTES_PER_ROW) + _SAMPLE_ROWS:
        raise ValueError(
            f"{reading.name} has more than the limit of {most:,} rows. Keep only those that you need, or "
            "raise max_megabytes= if memory allows."
        )


def _is_total(cell: str) -> bool:
    return cell.rstrip(": ").casefold().removeprefix("grand ") in words.NAMES["total"]
