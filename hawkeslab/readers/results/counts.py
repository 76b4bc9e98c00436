"""From a table with a row for each period to `Counts` on an even grid."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from hawkeslab._util.types import Floats, Integers
from hawkeslab.errors import AmbiguousFileError
from hawkeslab.readers.cells import words
from hawkeslab.readers.record import FileCounts, describe, listing, quote
from hawkeslab.readers.results.grid import lay_grid
from hawkeslab.readers.results.rows import Rows, find_time
from hawkeslab.readers.tables.table import Table


def build(table: Table) -> FileCounts:
    """Do the work of `read_counts`."""
    request, reading = table.request, table.reading
    missing, cumulative = request.missing, request.cumulative
    columns = [] if request.count is None else table.find_all(request.count, "count")
    columns = columns or [len(table.names) - 1] * table.is_turned
    time_columns = find_time(table, columns)
    if table.is_turned and len(table.names) - 2 not in time_columns:
        raise ValueError(
            f"The {table.names[-2]}s across {reading.name} need a year. Put it in a column named 'year'."
        )
    filters = [table.find(name, "where") for name in request.where or ()]
    columns = columns or [_choose_count(table, time_columns + filters)]
    rows = Rows(table, columns, time_columns)
    reading.choices["counts"] = " + ".join(describe(table.names[column]) for column in columns)
    parts = np.array([table.numbers(rows.cells[k], k, whole=True) for k in columns])
    values = np.where(
        ((parts >= 0) & (parts < 1e15) & (parts % 1 == 0)).all(axis=0), parts.sum(axis=0), np.nan
    )
    rows.settle()

    # Rows with no readable count still mark their period, so the grid comes before they go.
    grid, placed = lay_grid(rows), rows.kept.copy()
    _check_repeats(rows, grid.bins, columns)
    rows.drop(np.isnan(values), columns, "count")
    rows.settle()
    bins = grid.bins[rows.kept[placed]]
    origin, start = grid.origin, grid.start + bins.min() * grid.binsize
    totals, is_absent = _tally(rows, bins - bins.min(), values[rows.kept], missing)
    if missing == "skip" and is_absent.any():
        totals, origin = totals[~is_absent], None
    elif cumulative:  # with nothing new in a missing period, the total stays where it was
        totals = totals[np.maximum.accumulate(np.where(is_absent, 0, np.arange(len(totals))))]
    if cumulative:
        totals, start = _differences(totals), start + grid.binsize
    elif cumulative is None and len(set(totals)) >= 10 and np.diff(totals).min() >= 0:
        reading.doubts.append(
            "The counts never fall, like a running total. If they are one, give cumulative=True; "
            "if not, cumulative=False."
        )
    if missing == "unknown":  # a difference needs both of its totals
        totals = np.ma.masked_array(
            totals, is_absent[1:] | is_absent[:-1] if cumulative else is_absent
        )
    counts = FileCounts(totals, grid.binsize, start=start, unit=grid.unit, origin=origin)
    counts.account_for(rows.announce(int(rows.kept.sum())))
    return counts


def _choose_count(table: Table, taken: list[int]) -> int:
    def is_whole(column: int) -> bool:
        cells = table.sample[column]
        values = table.numbers(cells, column, whole=True)
        return bool(np.sum(values % 1 == 0) >= 0.8 * np.sum(~np.isnan(values)))

    numeric = [k for k, kind in enumerate(table.kinds) if kind == "number" and k not in taken]
    whole = [k for k in numeric if is_whole(k)]
    is_tally = {k: words.names_count(table.names[k]) for k in whole}
    likely = [
        k for k in whole if is_tally[k] or not (words.part(table.names[k]) or table.is_index(k))
    ]
    likely = [k for k in likely if is_tally[k]] or likely or whole
    fresh = [k for k in likely if not re.search("(?i)cum|kumul", str(table.names[k]))]
    if len(fresh or likely) == 1:
        return (fresh or likely)[0]
    if not likely:
        raise ValueError(
            f"{table.reading.name} has no column of whole numbers to count: the columns are "
            f"{listing(table.names)}. If each row is one event, use hl.read_events(...).bin(...)."
        )
    names = [table.names[k] for k in likely]
    raise AmbiguousFileError(
        f"More than one column could hold the counts: {listing(names, 20)}. A list of them is added up.",
        {str(name): {"count": name} for name in names},
    )


def _check_repeats(rows: Rows, bins: Integers, counts: list[int]) -> None:
    is_repeat = pd.Index(bins).duplicated()
    if not is_repeat.any():
        return
    if rows.request.repeated == "sum":
        rows.reading.notes.append(
            f"{is_repeat.sum()} rows were added to another of the same period."
        )
        sizes = np.unique(bins, return_counts=True)[1]
        if sizes.min() < sizes.max():
            rows.reading.notes.append(f"A period has from {sizes.min()} to {sizes.max()} rows.")
        return
    table, lines = rows.table, rows.lines[rows.kept]
    both = lines[bins == bins[is_repeat][0]]
    cause = f"Lines {both[0]} and {both[1]} of {rows.reading.name} are for the same period"
    choices: dict[str, dict[str, Any]] = {"add them up": {"repeated": "sum"}}
    others = [k for k in range(len(table.names)) if k not in rows.time_columns + counts]
    repeats = {}
    for column, cells in table.extract(others).columns.items():
        cells = cells[rows.kept]
        if 1 < len(set(cells)) <= len(cells) / 2:
            left = pd.MultiIndex.from_arrays([bins, cells]).duplicated().sum()
            repeats[column] = (
                table.kinds[column] == "number",
                left,
                len(set(cells)),
                list(pd.unique(cells)),
            )
    telling = [
        k
        for k in repeats
        if repeats[k][1] < is_repeat.sum() and not (repeats[k][0] and repeats[k][1])
    ]
    if not telling:
        raise AmbiguousFileError(
            f"{cause}. Remove one, or select rows with where=. If "
            "they are the hour that clocks repeat in autumn, name the time zone.",
            choices,
        )
    column = min(telling, key=lambda k: repeats[k][:3])
    name, series = table.names[column], repeats[column][3]
    raise AmbiguousFileError(
        f"{cause}: several series are stacked, and column {quote(name)} tells them apart ({listing(series)}).",
        choices | {str(value): {"where": {name: value}} for value in series},
    )


def _tally(rows: Rows, bins: Integers, values: Floats, missing: str | None) -> tuple[Any, Any]:
    """Return each bin's total and whether it has no row, if the user has said what that means."""
    is_absent = np.bincount(bins) == 0
    is_weekly = rows.times is not None and rows.times.weeks is not None
    absent = f"{is_absent.sum()} {'week' if is_weekly else 'period'}(s)"
    if is_absent.any() and missing is None:
        before = rows.lines[rows.kept][bins == is_absent.argmax() - 1][0]
        raise AmbiguousFileError(
            f"{absent} of {rows.reading.name} are missing or have no whole count of 0 or more, the "
            f"first after line {before}. Did nothing happen in them, was nobody counting, or did time "
            "stand still, as on a market's weekends?",
            {
                "count them as 0": {"missing": "zero"},
                "mark them as missing": {"missing": "unknown"},
                "close the gaps": {"missing": "skip"},
            },
        )
    if is_absent.any():
        done = {"zero": "counted as 0", "unknown": "marked so"}.get(
            str(missing), "cut out, so time has no calendar"
        )
        rows.reading.notes.append(f"{absent} that are missing were {done}.")
    return np.bincount(bins, values), is_absent


def _differences(totals: Floats) -> Floats:
    """Return the counts behind a running total. The first row only sets the starting level."""
    rises = np.diff(totals)
    if (rises < 0).any():
        fall = int(np.argmax(rises < 0))
        raise ValueError(
            f"A running total cannot fall, but it goes from {totals[fall]:.0f} to {totals[fall + 1]:.0f} "
            f"at bin {fall + 1}. Spread that correction over the earlier rows, or select rows with where=."
        )
    return rises
