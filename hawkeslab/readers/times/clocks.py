"""Times of day: written with colons, or as numbers such as 1730 and 17.5."""

from __future__ import annotations

import re

import numpy as np

from hawkeslab._util.types import ColumnLike, Floats
from hawkeslab.data.calendar import SECONDS
from hawkeslab.readers.cells import numbers, patterns, words
from hawkeslab.readers.cells.numbers import Cells
from hawkeslab.readers.record import quote
from hawkeslab.readers.tables.table import Table
from hawkeslab.readers.times import stamps
from hawkeslab.readers.times.stamps import DAY, Times

_SUFFIX = re.compile(rf"(?i)[ap]\.?m\.?|(utc|gmt)?[-+]\d\d:?\d\d\]?|{'|'.join(patterns.ZONES)}")
_PACKED = {"HHMM": 0.01, "HHMMSS": 1.0, "HHMMSSmmm": 1000.0}  # how many make one of HHMMSS


def is_suffix(cells: Cells) -> bool:
    """Whether a column holds what follows a clock: AM and PM, or a zone."""
    filled = set(cells[:200]) - {""}
    return bool(filled) and all(_SUFFIX.fullmatch(cell) for cell in filled)


def read_elapsed(cells: Cells, name: ColumnLike) -> Times:
    """Return clocks with no date as seconds from 0:00."""
    fields = stamps.Fields(cells)
    hour, minute, second = fields.clock()
    seconds = np.nan_to_num(fields["days"]) * 86400 + hour * 3600 + minute * 60 + second
    valid = fields.are("clock") & np.isfinite(hour) & (second < 61)
    valid &= (minute < 60) | np.isnan(fields["hour"])
    times = Times("times with no date", np.where(valid, seconds, np.nan), unit="second")
    falls = np.diff(seconds[valid]) < -0.5 * seconds[valid].max(initial=0)
    if falls.any() and np.mean(np.diff(seconds[valid]) < 0) < 0.25:
        times.doubts.append(
            f"The clock in column {quote(name)} starts again from time to time, so the rows seem "
            "to span several days. They were all put on one. Add a column of dates, and list "
            "both in time=."
        )
    if np.isnan(fields["second"]).all():
        times.notes.append("Times were read as hours:minutes; format='%M:%S' makes them minutes.")
    return times


def read_clock(table: Table, column: int, cells: Cells) -> Times:
    """Return the times of day in a column, as `nanos`."""
    fields, name = stamps.Fields(cells), table.names[column]
    is_written = ~np.isnan(fields["hour"])
    nanos = np.where(is_written, stamps.clock_nanos(*fields.clock()), np.nan)
    nanos += np.nan_to_num(fields["days"]) * DAY
    times = Times("a time of day", nanos, nanos, fields.offsets())
    undotted = re.sub(r"\b(\d\d?)\.(\d\d)\.(\d\d)\b", r"\1\2\3", "\0".join(cells[~is_written]))
    rest = np.array(undotted.split("\0"), dtype=object)
    values = numbers.read_small(rest)
    if not np.isnan(values).all():
        how, nanos[~is_written] = _from_numbers(rest, values, name, bool(is_written.any()))
        times.how = times.how if is_written.any() else how
    return times


def _from_numbers(
    cells: Cells, values: Floats, name: ColumnLike, is_mixed: bool
) -> tuple[str, Floats]:
    known, written = values[~np.isnan(values)], cells[~np.isnan(values)]
    unit, is_whole = words.unit(name), not (known % 1).any()
    if unit in ("minute", "second", "millisecond"):
        nanos = np.round(values * (SECONDS[unit] * 1e9))
        return f"{unit}s after midnight", np.where((nanos >= 0) & (nanos <= DAY), nanos, np.nan)
    # Quantiles, so that a few codes such as 9999 for "unknown" do not decide.
    lengths = [len(re.split("[.,]", cell)[0]) for cell in written[:: len(written) // 5000 + 1]]
    digits = np.quantile(lengths, 0.98, method="higher")
    if digits > 2 or is_mixed or words.has(name, "packed_clock"):
        how = "HHMM" if digits <= 4 and is_whole else "HHMMSS" if digits <= 6 else "HHMMSSmmm"
        hour, rest = np.divmod(np.round(values / _PACKED[how], 9), 10_000)
        nanos = stamps.clock_nanos(hour, *np.divmod(rest, 100))
        if is_mixed or np.count_nonzero(~np.isnan(nanos)) >= 0.9 * len(known):
            return how, nanos
    elif np.mean(known <= 24) >= 0.9:
        if (known % 0.25).any() and all(re.fullmatch(r"\d+[.,][0-5]\d", c) for c in written):
            return "hours.minutes", stamps.clock_nanos(values // 1, np.round(values % 1 * 100), 0)
        if known.max() < 1 and not is_whole and unit is None:
            return "a fraction of the day", np.round(values * 86400e3) * 1e6
        return "an hour", stamps.clock_nanos(np.round(values * 3600e3) / 3600e3, 0, 0)
    raise ValueError(
        f"Column {quote(name)} should give the time of day, but values such as "
        f"{quote(written[known.argmax()])} are not hours, HHMM or HHMMSS. Put the unit in its "
        "name, as in 'time (s)', or leave it out of time=."
    )
