"""What all three readers do with rows: select some, account for the unreadable, and date the rest."""

from __future__ import annotations

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from hawkeslab._util import checks
from hawkeslab._util.types import Flags, Floats, FromPandas, Unchecked
from hawkeslab.errors import AmbiguousFileError, ReadingWarning
from hawkeslab.readers.cells import numbers
from hawkeslab.readers.cells.numbers import Cells
from hawkeslab.readers.record import Reading, SkippedRow, describe, listing, quote
from hawkeslab.readers.tables.table import Table
from hawkeslab.readers.times import choice
from hawkeslab.readers.times.combining import read_times
from hawkeslab.readers.times.stamps import DAY, Times

_TOLERATED_SHARE = 0.2  # with more rows unreadable, the column or its format is probably wrong
_TOLERATED_ROWS = 3  # such as a row of units and a footer


class Rows:
    """The rows of a table with their times, and a mask `kept` of those still in use."""

    def __init__(
        self, table: Table, others: list[int], time_columns: list[int] | None = None
    ) -> None:
        self.table, self.reading, self.request = table, table.reading, table.request
        filters = {
            table.find(name, "where"): value for name, value in (self.request.where or {}).items()
        }
        self.time_columns = find_time(table, others) if time_columns is None else time_columns
        extract = table.extract([*self.time_columns, *others, *filters])
        self.cells, self.lines = extract.columns, extract.lines
        self.cells |= {k: self.cells[k].astype(object) for k in (*others, *filters)}
        self.kept = np.ones(len(self.lines), dtype=bool)
        for column, wanted in filters.items():
            self._select(column, wanted)
        self.selected = int(self.kept.sum())
        for row, fault in extract.faults.items():
            self._skip([row], list(self.cells), fault)
        self.times: Times | None = None
        if self.time_columns:
            self._read_times()

    def _read_times(self) -> None:
        table, reading = self.table, self.reading
        self.times = times = read_times(
            table, {k: self.cells[k] for k in self.time_columns}, self.request.dayfirst
        )
        reading.time = [table.names[column] for column in self.time_columns]
        reading.choices["time"] = f"{' + '.join(map(describe, reading.time))}: {times.how}"
        reading.notes += times.notes
        reading.doubts += times.doubts
        self._doubt_first_row(times.moments)
        self.drop(np.isnan(times.values), self.time_columns, "time")

    def _doubt_first_row(self, moments: Floats) -> None:
        """Notice a line such as "40 131.5", which gives the number of rows and is not one of them."""
        if self.table.header is not None or self.request.header is False or len(moments) < 6:
            return
        first, second = (numbers.shape(" ".join(c[k] for c in self.table.sample)) for k in (0, 1))
        is_early = moments[0] > moments[1] and (np.diff(moments[1:]) >= 0).all()
        is_unlike = re.sub("0+", "0", first) != re.sub("0+", "0", second) and moments[0] != 0
        if str(len(moments) - 1) in (cells[0] for cells in self.table.sample) and (
            is_early or is_unlike
        ):
            self._skip([0], self.time_columns, "it gives the number of rows")
        elif is_early or moments[0] == len(moments) - 1:
            self.reading.doubts.append(
                f"The first line of data, line {self.lines[0]}, may describe the rest and not be an event. "
                f"If so, give header={self.lines[0]}; if not, header=False."
            )

    def _select(self, column: int, wanted: Unchecked) -> None:
        cells, is_numeric = self.cells[column], self.table.kinds[column] == "number"
        values: Any = self.table.numbers(cells, column) if is_numeric else cells
        if callable(wanted):
            matches = np.array([bool(wanted(value)) for value in values.tolist()], dtype=bool)
        else:
            options = list(wanted) if pd.api.types.is_list_like(wanted) else [wanted]
            texts = set(map(_folded, options))
            spelled = pd.Index(cells).isin([cell for cell in set(cells) if _folded(cell) in texts])
            matches = spelled | pd.Index(values).isin(options)
        if not (matches & self.kept).any():
            raise ValueError(
                f"where keeps no row: column {quote(self.table.names[column])} holds "
                f"{listing(pd.unique(cells[self.kept]))}. Choose among those."
            )
        self.kept &= matches

    def drop(self, is_bad: Flags, columns: list[int], what: str) -> None:
        """Leave out rows whose `what` could not be read from the columns, and record each."""
        for row in np.flatnonzero(is_bad & self.kept):
            is_blank = any(self.cells[k][row].lower() in numbers.MISSING for k in columns)
            self._skip(
                [row], columns, f"the {what} is missing" if is_blank else f"not a valid {what}"
            )

    def _skip(self, rows: Unchecked, columns: list[int], reason: str) -> None:
        for row in rows:
            if self.kept[row]:
                text = " ".join(self.cells[column][row] for column in columns).strip()
                self.reading.skipped.append(SkippedRow(int(self.lines[row]), text, reason))
                self.kept[row] = False

    def dates(self) -> FromPandas:
        """Return the kept rows' dates. A time that the zone's clocks skipped is left out."""
        assert self.times is not None
        zone, times = _zone(self.request.timezone), self.times.take(self.kept)
        wall = _index(times.values, times.nanos)
        offsets = np.full(len(wall), np.nan) if times.offsets is None else times.offsets
        is_local = np.isnan(offsets)
        if is_local.all() and zone is None:
            return wall
        if is_local.any() and zone is None:
            line = self.lines[self.kept][is_local][0]
            raise AmbiguousFileError(
                f"Some times name their zone, but the one on line {line} does not. Name the zone that it "
                "is in.",
                {"UTC": {"timezone": "UTC"}},
            )
        shift = np.round(np.nan_to_num(offsets) * 3600).astype("m8[s]")
        instants = (wall - shift).to_numpy(copy=True)
        if is_local.any():
            instants[is_local] = self._localised(wall[is_local], zone).tz_convert(None).to_numpy()
        if zone is None:
            is_single = len(np.unique(offsets)) == 1
            zone = datetime.timezone(datetime.timedelta(hours=float(offsets[0]) * is_single))
            if not is_single:
                self.reading.notes.append("The offsets from UTC vary, so dates are shown in UTC.")
        never = np.isnat(instants)
        self._skip(
            np.flatnonzero(self.kept)[never],
            self.time_columns,
            f"clocks in {zone} skipped this time",
        )
        return pd.DatetimeIndex(instants[~never]).tz_localize("UTC").tz_convert(zone)

    def _localised(self, wall: FromPandas, zone: Unchecked) -> FromPandas:
        early, late = (
            wall.tz_localize(zone, ambiguous=np.full(len(wall), is_summer), nonexistent="NaT")
            for is_summer in (True, False)
        )
        if not (twice := np.count_nonzero(early < late)):
            return early
        for step in (1, -1):  # the order of the rows may show where the clocks went back
            try:
                found = wall[::step].tz_localize(zone, ambiguous="infer", nonexistent="NaT")
            except Exception:  # pandas 2 raises pytz's own error
                continue
            if found.dropna().is_monotonic_increasing:
                return found[::step]
        self.reading.doubts.append(
            f"{twice} time(s) fall in the hour that the clocks repeat in autumn. They were put in "
            "its first run, and may be an hour early."
        )
        return early

    def settle(self) -> None:
        """Refuse the file if too many of its rows were unreadable."""
        skipped, bad_rows = self.reading.skipped, self.request.bad_rows
        skipped.sort()
        unreadable = [row for row in skipped if not row.reason.endswith("missing")]
        is_many = len(unreadable) > max(_TOLERATED_ROWS, _TOLERATED_SHARE * self.selected)
        if not self.kept.any() or (
            skipped and (bad_rows == "raise" or (bad_rows == "warn" and is_many))
        ):
            raise AmbiguousFileError(
                f"{self._describe_skipped()} Repair them, name another column, or say how it is written "
                "with format=.",
                {"leave those rows out": {"bad_rows": "skip"}} if self.kept.any() else {},
            )

    def _describe_skipped(self) -> str:
        skipped = self.reading.skipped
        first = "; ".join(map(str, skipped[:3])) + ("; ..." if skipped[3:] else "")
        return f"{len(skipped)} of {self.selected} rows of {self.reading.name} could not be read ({first})."

    def announce(self, used: int) -> Reading:
        """Complete the reading, and issue its doubts as warnings."""
        reading = self.reading
        if self.times is not None and self.kept.any():
            row, times = int(self.kept.argmax()), self.times
            value = (
                _index(times.values[[row]], times.nanos[[row]])[0]
                if times.nanos is not None
                else times.values[row]
            )
            written = quote(" ".join(self.cells[k][row] for k in self.time_columns))
            reading.choices[f"line {self.lines[row]}"] = (
                f"{written} is {str(value).removesuffix(' 00:00:00')}"
            )
        reading.choices["rows used"] = f"{used} of {reading.rows}"
        if reading.skipped and self.request.bad_rows == "warn":
            checks.warn(
                ReadingWarning(
                    f"{self._describe_skipped()} They were left out, and .reading.skipped lists them all."
                )
            )
        for doubt in reading.doubts:
            checks.warn(ReadingWarning(doubt))
        return reading


def find_time(table: Table, others: list[int]) -> list[int]:
    """Return the columns of the time: those that the user names, or else the best candidate."""
    time = table.request.time
    if time is False and table.request.goal == "counts":
        return []
    return choice.choose(table, others) if time is None else table.find_all(time, "time")


def labels(cells: Cells) -> Unchecked:
    """Return labels as whole numbers if they all are, and otherwise as text."""
    distinct = set(cells)
    is_whole = all(
        c.isascii() and c.isdigit() and len(c) < 16 and str(int(c)) == c for c in distinct
    )
    return cells.astype(np.int64) if is_whole else cells


def _folded(value: Unchecked) -> str:
    return " ".join(numbers.tidy(str(value)).casefold().split())


def _zone(timezone: Unchecked) -> Unchecked:
    try:
        return None if timezone is None else pd.Timestamp(0).tz_localize(timezone).tz
    except (KeyError, TypeError, ValueError, OSError):
        raise ValueError(
            f"There is no time zone {timezone!r}. Give a name such as 'UTC' or 'America/Chicago'."
        ) from None


def _index(days: Unchecked, nanos: Unchecked) -> FromPandas:
    """Return dates in microseconds, which span any history, unless they need nanoseconds."""
    is_fine = (np.round(nanos / 1000) * 1000 != nanos).any() and np.abs(days).max() < 50_000
    unit, size = ("ns", 1) if is_fine else ("us", 1000)
    ticks = days.astype(np.int64) * int(DAY // size) + np.round(nanos / size).astype(np.int64)
    return pd.DatetimeIndex(ticks.astype(f"M8[{unit}]"))
