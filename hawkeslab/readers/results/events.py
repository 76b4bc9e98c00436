"""From a table with a row for each event to `Events`."""

from __future__ import annotations

import numpy as np

from hawkeslab._util.types import Flags, Floats, Integers, Unchecked
from hawkeslab.data.calendar import SECONDS, are_dates, describe_natural_rate
from hawkeslab.data.events import Events
from hawkeslab.readers.cells import words
from hawkeslab.readers.record import FileEvents, describe, quote
from hawkeslab.readers.results import grouping
from hawkeslab.readers.results.places import read_places
from hawkeslab.readers.results.rows import Rows, labels
from hawkeslab.readers.tables.table import Table
from hawkeslab.readers.times import weeks


def build(table: Table) -> FileEvents:
    """Do the work of `read_events`."""
    events, rows, _ = merged(table)
    _review(events, rows)
    if not table.request.pooled:
        grouping.doubt_one_record(rows)
    events.account_for(rows.announce(len(events)))
    return events


def merged(
    table: Table, by: int | None = None, time: list[int] | None = None
) -> tuple[FileEvents, Rows, Integers]:
    """Return all the events as one record, and with `by`, the row that each came from."""
    request, reading = table.request, table.reading
    named = {"marks": request.marks, "types": request.types, "by": by}
    columns = {role: table.find(name, role) for role, name in named.items() if name is not None}
    rows = Rows(table, list(columns.values()), time)
    assert rows.times is not None
    values = {role: rows.cells[column] for role, column in columns.items()}
    if "marks" in columns:
        values["marks"] = table.numbers(values["marks"], columns["marks"])  # type: ignore[assignment]
        rows.drop(np.isnan(values["marks"]), [columns["marks"]], "mark")
    for role, what in (("types", "type"), ("by", "name of the sequence")):
        if role in columns:
            rows.drop(values[role] == "", [columns[role]], what)
    where = read_places(rows)
    reading.choices |= {role: describe(table.names[column]) for role, column in columns.items()}
    rows.settle()

    if rows.times.nanos is None:
        times, unit = _numbers(rows)
    else:
        if rows.times.weeks is not None:
            year, week, _ = weeks.relabel(rows.times.weeks[rows.kept], reading)
            rows.times.values[rows.kept] = weeks.openings(year, week, table)
        times, unit = rows.dates(), request.unit
        rows.settle()
    values = {role: cells[rows.kept] for role, cells in (values | where).items()}
    if "types" in values:
        values["types"] = labels(values["types"])
        is_guessed = "guess" in reading.choices.get("encoding", "")
        if is_guessed and not "".join(rows.cells[columns["types"]]).isascii():
            reading.doubts.append(
                f"The file does not state its encoding, and {reading.choices['encoding']} may have "
                "garbled the letters of the types. If so, give encoding=."
            )

    inside = _inside(times, unit, table)
    kept = {role: cells[inside] for role, cells in values.items() if role != "by"}
    times, start = times[inside], request.start
    if start is None and not are_dates(times) and (times.min() < 0 or _are_years(times, rows)):
        start = times.min()
    events = FileEvents(times, start, request.end, **kept, unit=unit, origin=request.origin)
    order = slice(0) if by is None else np.argsort(events.to_times(times), kind="stable")
    return events, rows, np.flatnonzero(rows.kept)[inside][order]


def _numbers(rows: Rows) -> tuple[Floats, str | None]:
    """Return plain numbers in the user's unit, converted if the file names another."""
    assert rows.times is not None
    values, own, unit = rows.times.values[rows.kept], rows.times.unit, rows.request.unit
    if rows.request.timezone is not None:
        raise ValueError("timezone= needs dates, but the times are plain numbers. Leave it out.")
    if unit is None or own is None or own == unit:
        return values, unit or own
    rows.reading.notes.append(f"The file's {own}s were converted to {unit}s.")
    return values * (SECONDS[own] / SECONDS[unit]), unit


def _are_years(times: Floats, rows: Rows) -> bool:
    """Whether the numbers are years of the calendar, so that nobody was watching from 0."""
    name = rows.reading.time[0]
    is_named = words.part(name) == "year" or words.names_date(name) or words.has(name, "era")
    has_unit = words.unit(name) or rows.request.unit or rows.request.origin is not None
    is_likely = len(times) >= 8 and times.min() >= 1000 and not has_unit
    if are_years := bool(1000 < times.max() < 2100 and (is_named or is_likely)):
        rows.reading.notes.append(
            "The times look like years, so the window opens at the first event. If the record began "
            "earlier, give start=."
        )
    return are_years


def _inside(times: Unchecked, unit: str | None, table: Table) -> Flags:
    """Mark the times within the window that the user has asked for."""
    start, end, origin = table.request.start, table.request.end, table.request.origin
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
        table.reading.notes.append(f"{np.count_nonzero(~inside)} rows lie outside the window.")
    return inside


def _review(events: Events, rows: Rows) -> None:
    """Point out what is legal but probably not what the user thinks."""
    table, reading, gaps = rows.table, rows.reading, np.diff(events.times)
    if events.n_tied:
        reading.notes.append(f"{events.n_tied} events share their time with another.")
    if hint := describe_natural_rate(len(events), events.duration, events.unit):
        reading.notes.append(hint)
    if len(gaps) < 5:
        return
    steps = gaps[:10_000][gaps[:10_000] > 0]
    tallies = [
        name
        for k, name in enumerate(table.names)
        if k not in rows.cells and table.kinds[k] == "number" and words.names_count(name)
    ]
    if len(steps) > 4 and np.mean(np.abs(steps / np.median(steps) - 1) < 0.11) > 0.9:
        if tallies:
            reading.doubts.append(
                f"The times are evenly spaced and column {quote(tallies[0])} looks like counts, but "
                "each row was read as one event. For counts per period, use hl.read_counts."
            )
        elif gaps.all():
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
