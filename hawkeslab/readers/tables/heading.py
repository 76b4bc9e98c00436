"""Telling the header from the titles above it and the data below it."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from hawkeslab._util.types import Floats
from hawkeslab.readers.cells import patterns, words
from hawkeslab.readers.cells.patterns import VALUES, is_value, usual_kind
from hawkeslab.readers.tables.splitting import COMMENT, RULE, Row


def usual_width(rows: Iterable[list[str]]) -> int:
    """Return the commonest number of cells."""
    return Counter(map(len, rows)).most_common(1)[0][0]


def _speaks_of_time(cells: list[str]) -> bool:
    vague = ("data", "Data", "DATA")  # a date in some languages, but more often part of a title
    return any((words.names_time(c) or words.part(c)) and c not in vague for c in cells)


class _Body:
    """What a row of data looks like, judged from rows well below any title."""

    def __init__(self, rows: list[list[str]]) -> None:
        self.width = usual_width(rows)
        columns = itertools.islice(itertools.zip_longest(*rows[-200:], fillvalue=""), self.width)
        self._kinds = {k: kind for k, c in enumerate(columns) if (kind := usual_kind(c)) in VALUES}
        self._fullness = np.median([sum(map(bool, cells)) for cells in rows])

    def _pairs(self, cells: list[str]) -> list[tuple[str, str]]:
        """Return the expected and the actual kind of each cell that should hold a value."""
        pairs = [
            (kind, patterns.kind(cells[k])) for k, kind in self._kinds.items() if k < len(cells)
        ]
        return [pair for pair in pairs if pair[1] != "missing"]

    def _is_full(self, cells: list[str]) -> bool:
        return bool(sum(map(bool, cells)) > self._fullness / 2)

    def resembles(self, cells: list[str]) -> bool:
        """Whether a row has the right width, and a value of the right kind somewhere."""
        return len(cells) == self.width and any(a == b for a, b in self._pairs(cells))

    def includes(self, cells: list[str]) -> bool:
        """Whether a row is plainly data."""
        is_pandas_header = len(cells) > 1 and cells == ["", *map(str, range(len(cells) - 1))]
        if is_pandas_header or not self._is_full(cells):
            return False
        pairs = self._pairs(cells)
        if ("date", "date") in pairs:
            return True
        agree = sum(a == b or {a, b} == {"clock", "number"} for a, b in pairs)
        return agree > len(pairs) / 2 and not {("date", "text"), ("clock", "text")} & set(pairs)

    def merit(self, row: Row, start: int) -> tuple[Any, ...] | None:
        """Rank a row as the header of data that begin on line `start`; None if it cannot be."""
        line, cells = row
        is_timed, is_bare = _speaks_of_time(cells), any(map(words.is_only_time, cells))
        is_name = not cells[0] or (is_timed and len(cells[0].split()) == 1)
        is_title = not (self._is_full(cells) or is_name)
        if is_title or len(cells) < self.width - 1 or RULE.fullmatch("".join(cells)):
            return None
        if self.width == 1 < len(cells) or (self.resembles(cells) and all(cells) and not is_timed):
            return None
        is_fitting = len(cells) == self.width and (is_timed or self.width > 2)
        if COMMENT.match(cells[0]) and not (is_fitting and line >= start - 3):
            return None
        is_units = all(re.fullmatch(r"[(\[].*[)\]]|", cell) for cell in cells)
        named = min(len({cell for cell in cells if cell and not is_value(cell)}), self.width)
        is_timed &= self.width > 1 or is_bare  # over one column, a title is as wide as a header
        return (
            not is_units,
            abs(len(cells) - self.width) <= 1,
            named,
            is_timed,
            is_bare and is_timed,
            line,
        )


def find(head: list[Row], header: bool | int | None) -> tuple[Row | None, int]:
    """Return the header among the first rows, if any, and the line on which the data begin."""
    if header is False:
        return None, 0
    if header is not None:
        found = head[0] if header is True else next((r for r in head if r[0] == header), None)
        if found is None:
            raise ValueError(
                f"header must be True, False or the number of a line with text, counted from 1, "
                f"not {header!r}."
            )
        return found, found[0] + 1
    content = [row for row in head if not COMMENT.match(row[1][0])] or head
    later = [cells for _, cells in content[len(content) // 3 :] if any(map(is_value, cells))]
    if not later:
        return head[0], head[0][0] + 1  # for format= to make sense of
    body = _Body(later)
    start = next((line for line, cells in content if body.includes(cells)), content[-1][0] + 1)
    options = [(rank, row) for row in head if row[0] < start and (rank := body.merit(row, start))]
    # An empty line parts a title from the header, but may also part the header from the data.
    filled = {line for line, _ in head}
    last = options[-1][1][0] if options else 0
    options = [pair for pair in options if filled.issuperset(range(pair[1][0], last))]
    best = max(options)[1] if options else None
    if body.width > 1 and not (best and _speaks_of_time(best[1])):
        for row in content[:40]:  # settings such as "depth,12" can pass for data
            is_header = not any(map(is_value, row[1])) and any(map(words.is_only_time, row[1]))
            if row[0] > start and is_header and body.merit(row, start):
                return row, row[0] + 1
    if best:
        return best, best[0] + 1
    # With no header, a doubtful row is data, so that it is reported and not passed over.
    return None, min([start, *(line for line, cells in content if body.resembles(cells))])


def names(header: list[str] | None, body: list[list[str]]) -> list[Any]:
    """Return a distinct name for each column, or its position where it has none."""
    width = usual_width(body)
    labels = list(header or [])
    if labels and COMMENT.match(labels[0]):
        labels[0] = COMMENT.sub("", labels[0], 1)
    is_short = len(labels) == width - 1 and any(len(row) == width and row[-1] for row in body)
    if labels and is_short and _are_row_names([row[0] for row in body], labels[0]):
        labels.insert(0, "")  # R gives its row names no heading
    found: dict[Any, None] = {}
    for position, label in enumerate(labels + [""] * (width - len(labels))):
        label = " ".join(label.split())
        found[position if not label else f"{label}.{position}" if label in found else label] = None
    return list(found)


def standard_names(columns: list[Floats]) -> tuple[str, list[Any]] | None:
    """Return the format that headerless columns of numbers follow, if any, and their names."""

    def fits(values: Floats, low: float, high: float, is_whole: bool) -> bool:
        inside = (values >= low) & (values <= high) & ~(is_whole & (values % 1 > 0))
        return len(values) > 2 and inside.mean() >= 0.9

    for format, layout in words.VOCABULARY["headerless"].items():
        pairs = list(zip(columns, layout, strict=False))
        is_wide_enough = len(pairs) >= len(layout) - (layout[-1][0] == "second")
        if is_wide_enough and all(fits(values, *limits) for values, (_, *limits) in pairs):
            return format, [*(name for _, (name, *_) in pairs), *range(len(pairs), len(columns))]
    return None


def _are_row_names(cells: list[str], label: str) -> bool:
    if all(cell.isdecimal() and len(cell) < 7 for cell in cells):
        return len(set(cells)) == len(cells)
    kind = usual_kind(cells)
    return kind == "text" or (kind == "date" and not words.names_time(label))
