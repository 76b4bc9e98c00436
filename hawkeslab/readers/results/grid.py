"""Placing the periods of a file of counts on an even grid."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hawkeslab._util import checks
from hawkeslab._util.types import Floats, FromPandas, Integers, LengthLike
from hawkeslab.data.calendar import SECONDS, as_length
from hawkeslab.errors import AmbiguousFileError
from hawkeslab.readers.results.rows import Rows
from hawkeslab.readers.times import weeks

_MOST_BINS = 20_000_000


class Grid(NamedTuple):
    """The bin of each row, counted from 0, and the axis on which the bins lie."""

    bins: Integers
    binsize: float = 1.0
    unit: str | None = None
    origin: Any = None
    start: float = 0.0


def lay_grid(rows: Rows) -> Grid:
    """Return the grid on which the kept rows lie."""
    binsize, unit = rows.request.binsize, rows.request.unit
    if rows.times is None:
        return Grid(_in_file_order(rows), _size(binsize, 1.0, unit), unit)
    times = rows.times.take(rows.kept)
    if times.nanos is None:
        factor = SECONDS[times.unit] / SECONDS[unit] if unit and times.unit else 1.0
        values, unit = times.values * factor, unit or times.unit
        step = _size(binsize, _usual_step(values), unit)
        return Grid(_on_grid(values, step, rows), step, unit, None, float(values.min()))
    if times.weeks is not None:
        year, week, headed = weeks.relabel(times.weeks, rows.reading)
        seconds: Any = weeks.positions(year, week, headed, rows.reading) * SECONDS["week"]
        rows.times.values[rows.kept] = openings = weeks.openings(year, week, rows.table)
        origin = pd.Timestamp(np.datetime64(int(openings.min()), "D"))
    else:
        dates = rows.dates()
        if (months := _by_month(dates.tz_localize(None), rows)) is not None:
            return Grid(months, _size(binsize, 1.0, unit), unit)
        times, origin = rows.times.take(rows.kept), dates.min()
        seconds = np.asarray((dates - origin).total_seconds())
        if not np.ptp(times.nanos):  # days are even on the writer's clock, not in absolute time
            seconds = times.values * SECONDS["day"]
            origin = pd.Timestamp(np.datetime64(int(seconds.min() + times.nanos[0] / 1e9), "s"))
    step = _usual_step(seconds) if np.ptp(seconds) else SECONDS["day"]
    unit = unit or next((name for name, size in SECONDS.items() if step % size == 0), "second")
    size = _size(binsize, step / SECONDS[unit], unit)
    return Grid(_on_grid(seconds, size * SECONDS[unit], rows), size, unit, origin)


def _size(binsize: LengthLike, default: float, unit: str | None) -> float:
    given = default if binsize is None else as_length("binsize", binsize, unit)
    return checks.positive("binsize", given)


def _in_file_order(rows: Rows) -> Integers:
    rows.reading.choices["time"] = "none: each row is the next bin"
    steps = np.diff(rows.lines)
    if len(rows.table.names) == 1 and len(steps) and steps.min() == 1 < steps.max():
        rows.reading.doubts.append(  # a spreadsheet saves a blank cell as an empty line
            f"There is no count on line {rows.lines[np.argmax(steps > 1)] + 1}, and no time to "
            "show whether a bin is missing there. The rows were taken to follow on."
        )
    # A damaged row leaves a gap, but a total or a row that was filtered out does not.
    damaged = [row.line for row in rows.reading.skipped if "total" not in row.reason]
    return (np.cumsum(rows.kept | np.isin(rows.lines, damaged)) - 1)[rows.kept]


def _by_month(dates: FromPandas, rows: Rows) -> Integers | None:
    """Return the bins of monthly, quarterly or yearly dates, and None for any others."""
    distinct = dates.unique().sort_values()
    if len(distinct) < 2 or (distinct[1:] - distinct[:-1]).min().days < 28:
        return None
    if np.ptp(distinct.day) > 3:
        return None
    months = np.asarray(dates.year * 12 + dates.month, dtype=float)
    step = _usual_step(months)
    rows.reading.notes.append(
        f"Each bin is {step:g} month(s) long, from {distinct[0]:%Y-%m}. Months differ in length, "
        "so time is counted in bins and has no calendar."
    )
    return _on_grid(months, step, rows)


def _usual_step(values: Floats) -> float:
    """Return the shortest step if it divides all others, and otherwise the commonest."""
    steps = np.diff(np.unique(values))
    if not len(steps):
        return 1.0
    multiples = steps / steps.min()
    is_lone = np.sum(multiples < 1.5) < 0.05 * len(steps)
    if np.abs(multiples - multiples.round()).max() < 0.01 and not is_lone:
        return float(f"{np.ptp(values) / multiples.round().sum():.10g}")
    return float(f"{np.quantile(steps, 0.5, method='lower'):.10g}")


def _on_grid(values: Floats, step: float, rows: Rows) -> Integers:
    distinct, which = np.unique(values, return_inverse=True)
    multiples = np.diff(distinct) / step
    if multiples.sum() >= _MOST_BINS:
        raise ValueError(
            f"The times span {multiples.sum():.3g} bins. If each row is one event, use hl.read_events."
        )
    slips = np.abs(multiples - multiples.round())
    # Weekly reports slip by a day or two at holidays, and where each year restarts on 1 January.
    is_uneven = (slips > 0.3) | (multiples < 0.5)
    if is_uneven.any() or np.sum(slips > 0.05) > 0.2 * len(slips) + 1:
        odd = int(np.argmax(is_uneven if is_uneven.any() else slips)) + 1
        line = rows.lines[rows.kept][which == odd][0]
        raise AmbiguousFileError(
            f"The times of {rows.reading.name} are not evenly spaced: line {line} "
            f"comes {multiples[odd - 1]:.3g} bins after the time before it. If the bins are shorter, "
            "give binsize=. For single events, use hl.read_events.",
            {"take the rows as they come": {"time": False}},
        )
    if slipped := np.count_nonzero(slips > 0.05):
        rows.reading.notes.append(
            f"{slipped} periods are a little longer or shorter than the rest."
        )
    return np.append(0, np.cumsum(multiples.round())).astype(np.int64)[which]
