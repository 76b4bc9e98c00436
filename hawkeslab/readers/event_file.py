"""From a table with a row for each event to `Events`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from hawkeslab._util.types import ColumnLike, Integers, Option, TimeLike, Unchecked
from hawkeslab.data.calendar import SECONDS, are_dates, unit_name
from hawkeslab.data.events import Events
from hawkeslab.readers import stamps, weeks, words
from hawkeslab.readers.quoting import quote
from hawkeslab.readers.record import FileEvents, Reading
from hawkeslab.readers.rows import Rows, describe, labels
from hawkeslab.readers.table import Table
from hawkeslab.readers.times import Hints


class Groups(NamedTuple):
    """Each event's position among some `names`, which are in the order of the file."""

    codes: Integers
    names: list[object]


def events_from(table: Table, time: ColumnLike, hints: Hints, **options: Option) -> FileEvents:
    """Do the work of `read_events`."""
    return labelled_events_from(table, time, hints, by=None, **options)[0]


def labelled_events_from(
    table: Table,
    time: ColumnLike,
    hints: Hints,
    *,
    by: ColumnLike,
    marks: ColumnLike,
    types: ColumnLike,
    where: Unchecked,
    unit: str | None,
    start: TimeLike,
    end: TimeLike,
    origin: TimeLike,
    timezone: Unchecked,
    bad_rows: str,
) -> tuple[FileEvents, Groups]:
    """Return all the events as one record, with their groups by the column `by`, if any."""
    reading, unit = table.reading, None if unit is None else unit_name(unit)
    named = {"marks": marks, "types": types, "by": by}
    columns = {role: table.find(name, role) for role, name in named.items() if name is not None}
    rows = Rows(table, time, list(columns.values()), where, hints, required=True)
    assert rows.times is not None
    values = {role: rows.cells[column] for role, column in columns.items()}
    if "marks" in columns:
        values["marks"] = table.numbers(values["marks"], columns["marks"])  # type: ignore[assignment]
        rows.drop(np.isnan(values["marks"]), [columns["marks"]], "mark")
    for role, what in (("types", "type"), ("by", "name of the sequence")):
        if role in columns:
            rows.drop(values[role] == "", [columns[role]], what)
    reading.choices |= {role: describe(table.names[column]) for role, column in columns.items()}
    rows.settle(bad_rows)

    if rows.times.nanos is None:
        times, unit = _numbers(rows.times.take(rows.kept), unit, timezone, reading)
    else:
        if rows.times.weeks is not None:
            year, week, _ = weeks.relabel(rows.times.weeks[rows.kept], reading)
            rows.times.values[rows.kept] = stamps.week_days(year, week)
        times = rows.dates(timezone)
        rows.settle(bad_rows)
    values = {role: cells[rows.kept] for role, cells in values.items()}
    if "types" in values:
        values["types"] = labels(values["types"])
        if (
            "guess" in reading.choices.get("encoding", "")
            and not "".join(rows.cells[columns["types"]]).isascii()
        ):
            reading.doubts.append(
                f"The file does not state its encoding, and {reading.choices['encoding']} may have "
                "garbled the letters of the types. If so, give encoding=."
            )

    inside = _inside(times, start, end, unit, origin, reading)
    if start is None and not are_dates(times) and times[inside].min(initial=0) < 0:
        start = times[inside].min()
    kept = {role: cells[inside] for role, cells in values.items() if role != "by"}
    events = FileEvents(times[inside], start, end, **kept, unit=unit, origin=origin)
    groups = Groups(np.empty(0, dtype=np.int64), [])
    if by is None:
        _review(events, table, rows.time_columns + list(columns.values()))
    else:
        codes, names = pd.factorize(values["by"])
        order = np.argsort(events.to_times(times[inside]), kind="stable")
        tidy = labels(names).tolist()  # which must not make 01 and 1 the same
        groups = Groups(
            codes[inside][order], tidy if len(set(tidy)) == len(tidy) else names.tolist()
        )
    events.account_for(rows.announce(bad_rows, len(events)))
    return events, groups


def _numbers(
    times: stamps.Times, unit: str | None, timezone: Unchecked, reading: Reading
) -> Unchecked:
    """Return plain numbers in `unit`, converted if the file names another."""
    if timezone is not None:
        raise ValueError("timezone= needs dates, but the times are plain numbers. Leave it out.")
    if unit is None or times.unit in (None, unit):
        return times.values, unit or times.unit
    reading.notes.append(f"The file's {times.unit}s were converted to {unit}s.")
    return times.values * (SECONDS[str(times.unit)] / SECONDS[unit]), unit


def _inside(
    times: Unchecked,
    start: TimeLike,
    end: TimeLike,
    unit: Unchecked,
    origin: TimeLike,
    reading: Reading,
) -> Unchecked:
    """Mark the times within the window that the user has asked for."""
    inside = np.ones(len(times), dtype=bool)
    if start is None and end is None:
        return inside
    is_dated = are_dates(times)
    if is_dated and origin is None:
        origin = start if are_dates(start) else times.min()
        if start is not None and not are_dates(start):
            raise TypeError(f"The file holds dates, so start must be a date too, not {start!r}.")
    axis = Events(times[:1], start=times[0], unit=unit, origin=origin)
    moments = axis.to_times(times)
    if start is not None:
        inside &= moments >= axis.read_time("start", start)
    if end is not None:
        inside &= moments <= axis.read_time("end", end)
    if not inside.any():
        raise ValueError(
            f"No event lies between start={start!r} and end={end!r}: the file runs from "
            f"{times.min()} to {times.max()}. Widen the window."
        )
    if not inside.all():
        reading.notes.append(f"{np.count_nonzero(~inside)} rows lie outside the window.")
    return inside


def _review(events: Events, table: Table, used: list[int]) -> None:
    """Point out what is legal but probably not what the user thinks."""
    reading, gaps = table.reading, np.diff(events.times)
    if events.n_tied:
        reading.notes.append(f"{events.n_tied} events share their time with another.")
    if len(gaps) < 5:
        return
    steps = gaps[gaps > 0]
    tallies = [
        name
        for k, name in enumerate(table.names)
        if k not in used and table.kinds[k] == "number" and words.names_count(name)
    ]
    if len(steps) > 4 and np.mean(np.abs(steps / np.median(steps) - 1) < 0.11) > 0.9:
        if tallies:
            reading.doubts.append(
                f"The times are evenly spaced and column {quote(tallies[0])} looks like counts, but "
                "each row was read as one event. For counts per period, use hl.read_counts."
            )
        elif len(steps) == len(gaps):
            reading.notes.append("The times are evenly spaced, more like measurements than events.")
    if events.origin is not None and len(gaps) >= 10:
        widest, year = int(gaps.argmax()), 365 * 86400 / SECONDS[str(events.unit)]
        few = min(widest + 1, len(gaps) - widest)
        if gaps[widest] > max(5 * year, 0.6 * np.ptp(events.times)) and few <= 0.1 * len(events):
            stray = events.times[0 if widest < len(gaps) / 2 else -1]
            reading.doubts.append(
                f"{few} event(s), such as the one on {events.to_dates(stray).astype('M8[D]')}, lie years "
                "from all the rest. If that is a slip or a placeholder, cut them with start= or end=."
            )
