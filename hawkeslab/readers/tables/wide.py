"""Tables of counts whose periods run across the page, turned so that they run down it."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator

from hawkeslab.readers.cells import patterns, words
from hawkeslab.readers.record import Reading, quote
from hawkeslab.readers.request import Request
from hawkeslab.readers.tables.sheet import Sheet
from hawkeslab.readers.tables.splitting import Row

_COUNT = "count"  # the column that the cells become
_FEWEST = 4
_BY_LENGTH = {4: "quarter", 12: "month", 31: "day", 52: "week", 53: "week"}  # headed 1, 2, 3, ...


def turn(sheet: Sheet, head: list[Row], request: Request, reading: Reading) -> Sheet | None:
    """Return the turned rows, unless there are no periods across or the user names some as columns."""
    if request.header is False or not (found := _find(head)):
        return None
    if request.goal != "counts" and not request.columns():
        cause = f"The periods of {reading.name} run across the page, so its cells are counts."
        raise ValueError(f"{cause} Read it with hl.read_counts(path).")
    names_none = (request.count, request.time) == (None, None)
    is_wanted = (
        names_none or found[2] == "date" or {found[2], _COUNT} & {*map(str, request.columns())}
    )
    return _turned(sheet, *found, reading) if request.goal == "counts" and is_wanted else None


def _find(head: list[Row]) -> tuple[Row, range, str] | None:
    """Return a header that holds a run of periods, their positions, and what they are."""
    for place, (line, cells) in enumerate(head[:-1][:12]):
        below = [row for _, row in head[place + 1 : place + 6]]
        if any(re.fullmatch(r"[-+]?\d*[.,]\d+", cell) for cell in cells):
            continue  # fractions are data
        cells = ["", *cells] if len(below[-1]) == len(cells) + 1 else cells  # as R prints row names
        start = 0
        for part, group in itertools.groupby(map(_period, cells), lambda period: period[0]):
            periods = [period for _, period in group]
            run, start = range(start, start + len(periods)), start + len(periods)
            part = _BY_LENGTH.get(len(run), "") if (part, periods[0]) == ("number", "1") else part
            if part not in ("", "number") and _are_periods(periods, part, run, cells, below):
                return (line, cells), run, part
    return None


def _are_periods(
    periods: list[str], part: str, run: range, top: list[str], below: list[list[str]]
) -> bool:
    """Whether headings that look like periods are, unlike the questions Q1 to Q4 of a survey."""
    under = patterns.usual_kind(cell for row in below for cell in row[run.start : run.stop])
    if len(periods) < _FEWEST or len(set(periods)) < len(periods) or under != "number":
        return False
    if part == "date":
        return True
    labels = [cell for row in below for cell in row[: run.start]]
    has_year = any(re.fullmatch(r"(1[5-9]|20)\d\d(\.0|[-/]\d+)?", cell) for cell in labels)
    has_time = any(map(words.names_time, top)) or any(
        re.search(r"\d[-/.]\d+[-/.]\d", c) for c in labels
    )
    steps = {int(b) - int(a) for a, b in itertools.pairwise(periods)}
    is_counting = steps in ({1}, {-1}) or part == "month"
    return is_counting and not has_time and has_year != (part == "year")


def _period(cell: str) -> tuple[str, str]:
    """Return what kind of period a heading names, if any, and the period as a column would hold it."""
    cell = re.sub(r"^X(?=\d)", "", cell)  # as R makes a name of a number
    if numbered := re.fullmatch(r"([^\W\d]*)[ ._]?0?(\d{1,2}|1[5-9]\d\d|20\d\d)", cell):
        word, number = numbered[1], numbered[2]
        part = {"w": "week", "q": "quarter", "": "number"}.get(word.lower()) or words.part(word)
        if part:
            return "year" if len(number) == 4 else part, number
    if patterns.kind(cell) == "date":
        return "date", cell
    month = cell[:1].isalpha() and words.month(cell.rstrip("."))
    return ("month", str(month)) if month else ("", "")


def _turned(sheet: Sheet, top: Row, run: range, part: str, reading: Reading) -> Sheet:
    """Return a row for each filled cell, with the labels to its left."""
    periods = [_period(top[1][k])[1] for k in run]
    if part == "month" and sorted(periods, key=int) not in (periods, periods[::-1]):
        raise ValueError(
            f"The months of {reading.name} begin with {quote(top[1][run.start])}, so a row spans two years. "
            "Rearrange it to run from January."
        )
    labels = top[1][: run.start]
    if len(labels) == 1 and part not in ("date", "year") and words.part(labels[0]) != "year":
        labels = ["year"]
    labels = ["month"] if (labels, part) == ([""], "year") else labels
    reading.notes.append(
        f"The {len(run)} {part}s across line {top[0] or 1} were turned to run down."
    )

    def rows() -> Iterator[Row]:
        yield top[0], [*labels, part, _COUNT]
        for line, cells in sheet.rows():
            if line > top[0]:
                pairs = zip(periods, cells[run.start :], strict=False)
                kept = (pair for pair in pairs if patterns.kind(pair[1]) != "missing")
                yield from ((line, [*cells[: run.start], *pair]) for pair in kept)

    return Sheet(rows, True)
