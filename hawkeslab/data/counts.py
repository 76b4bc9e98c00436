"""Numbers of events in bins of equal width."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from hawkeslab._util import checks
from hawkeslab._util.report import report
from hawkeslab._util.types import (
    CountsLike,
    Flags,
    Floats,
    Integers,
    Labels,
    LengthLike,
    TimeLike,
    Unchecked,
    internal,
)
from hawkeslab.data.calendar import SECONDS, Calendar, as_dates, as_length, unit_name
from hawkeslab.data.timeline import Timeline


class Counts(Timeline):
    """Numbers of events in consecutive bins of equal width.

    Parameters
    ----------
    values : list, array or pandas Series
        Whole numbers of at least 0. A Series indexed by evenly spaced dates brings its calendar.
        NaN, None or a masked value is a missing bin: `missing` marks it, and `values` holds 0.
    binsize : float or duration, optional
        The width of a bin: 1 by default, or the spacing of a dated index.
    start : float
        The time at which the first bin opens.
    end : float, optional
        Where observation stopped, if that was inside the last bin.
    unit, origin : optional
        The unit of time and the date of time 0, as for `Events`.

    Examples
    --------
    >>> Counts([3, 0, 5], binsize=7).edges
    array([ 0.,  7., 14., 21.])
    """

    values: Integers
    binsize: float
    _missing: Flags | None = None

    def __init__(
        self,
        values: Unchecked,
        binsize: LengthLike = None,
        *,
        start: float = 0.0,
        end: float | None = None,
        unit: str | None = None,
        origin: TimeLike = None,
    ) -> None:
        unit = None if unit is None else unit_name(unit)
        if isinstance(values, Timeline):
            raise TypeError("counts must be numbers per bin. For events, call events.bin(binsize).")
        values = only_column("counts", values)
        first_date, seconds = _dated_index(values)
        if first_date is not None and origin is None:
            origin = first_date
            named = next((name for name, length in SECONDS.items() if length == seconds), "day")
            if binsize is None:
                unit = unit or named
                binsize = seconds / SECONDS[unit]
            else:
                unit = _unit_of_bins(binsize, seconds, unit, named)
                origin = origin if unit else None
        if origin is not None:
            unit = unit or "day"
        values, missing = _whole_counts(values)
        self._set(
            values=values,
            _missing=missing,
            unit=unit,
            start=checks.number("start", start),
            calendar=None if origin is None else Calendar(as_dates("origin", origin)[0], str(unit)),
        )
        self._set(binsize=self.read_length("binsize", 1.0 if binsize is None else binsize))
        full = self.start + len(self) * self.binsize
        if end is not None and not full - self.binsize < checks.number("end", end) <= full:
            raise ValueError(f"end must lie in the last bin, which closes at {full}, not at {end}.")
        self._set(end=full if end is None else float(end))

    def __len__(self) -> int:
        return len(self.values)

    @property
    def missing(self) -> Flags:
        """Whether each bin went unobserved."""
        return np.zeros(len(self), dtype=bool) if self._missing is None else self._missing

    @property
    @internal
    def known(self) -> Integers:
        """The counts of the bins that were observed."""
        return self.values if self._missing is None else self.values[~self._missing]

    @internal
    def filled(self) -> Floats:
        """Return the values with the mean in missing bins, and the others spread to keep the variance."""
        if self._missing is None:
            return self.values.astype(float)
        mean, stretch = self.known.mean(), np.sqrt(len(self) / len(self.known))
        return np.asarray(mean + np.where(self._missing, 0.0, stretch * (self.values - mean)))

    @internal
    def masked_like(self, other: Counts) -> Counts:
        """Return these counts with the bins missing that are missing in `other`."""
        if not other.missing.any():
            return self
        part: Counts = copy.copy(self)
        part._set(values=np.where(other.missing, 0, self.values), _missing=other.missing)
        return part

    @internal
    def whole_bins(self) -> Counts:
        """Return the counts without a last bin that was only partly observed."""
        return self.bins(0, len(self) - 1) if self.last_bin_is_partial and len(self) > 1 else self

    @internal
    def bins(self, first: int, stop: int) -> Counts:
        """Return the whole bins from `first` up to `stop`, on the same axis of time."""
        start = self.start + first * self.binsize
        part: Counts = copy.copy(self)
        missing = self.missing[first:stop]
        part._set(values=self.values[first:stop], _missing=missing if missing.any() else None)
        part._set(start=start, end=start + (stop - first) * self.binsize)
        return part

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Labels:
        if self._missing is not None:
            return np.where(self._missing, np.nan, self.values)
        return np.array(self.values, dtype=dtype, copy=copy)

    @property
    def edges(self) -> Floats:
        """The times at which the bins open, followed by `end`."""
        return np.append(self.start + self.binsize * np.arange(len(self)), self.end)

    @property
    def last_bin_is_partial(self) -> bool:
        """Whether observation stopped before the last bin closed, which leaves its count low."""
        return self.end < self.start + len(self) * self.binsize

    def __repr__(self) -> str:
        partial = "; the last bin is partial" if self.last_bin_is_partial else ""
        partial += f"; {self.missing.sum()} missing" if self.missing.any() else ""
        return (
            f"<Counts: {self.values.sum()} events in {len(self)} bins of {self.binsize:g} "
            f"on {self.describe_window()}{partial}>"
        )

    def _repr_html_(self) -> str:
        rows = [
            ("window", self.describe_window()),
            ("bin size", self.binsize),
            ("mean count", self.known.mean()),
            ("variance", self.known.var()),
        ]
        rows += [("missing bins", int(self.missing.sum()))] if self.missing.any() else []
        notes = ["The last bin is partial."] if self.last_bin_is_partial else []
        title = f"{self.values.sum()} events in {len(self)} bins"
        return report(title, rows, notes=notes).html


def as_counts(counts: CountsLike) -> Counts:
    """Return `counts` itself, or a bare array as `Counts` with bins of width 1."""
    return counts if isinstance(counts, Counts) else Counts(counts)


def only_column(name: str, values: Unchecked) -> Unchecked:
    """Return a flat sequence as it is, or the single column of a table."""
    if hasattr(values, "columns"):
        if len(values.columns) != 1:
            raise ValueError(
                f"{name} must be one column, but the table has {list(values.columns)}. "
                "Pick one, as in table['name']."
            )
        return values.iloc[:, 0]
    if not hasattr(values, "ndim"):
        try:
            values = np.asarray(values)
        except ValueError:
            raise ValueError(f"{name} must be one flat list, not a list of lists.") from None
    if values.ndim == 2 and values.shape[1] == 1:
        return values[:, 0]
    if values.ndim == 0:
        raise TypeError(f"{name} must be a list, array or Series, not {values.item()!r}.")
    if values.ndim > 1:
        raise ValueError(f"{name} must be one-dimensional, not {values.shape}. Pick one column.")
    return values


def _whole_counts(values: Unchecked) -> tuple[Integers, Flags | None]:
    """Return the counts with 0 for the missing ones, and which those are, if any."""
    missing = np.asarray(values.isna()) if hasattr(values, "isna") else np.ma.getmaskarray(values)
    array = np.asarray(values)
    if array.dtype.kind in "fO" and not hasattr(values, "isna"):
        missing = missing | (array != array) | np.equal(array, np.array(None))
    if len(array) and missing.all():
        raise ValueError("All the counts are missing. Check that this is the right column.")
    array = checks.floats("counts", np.where(missing, 0, array) if missing.any() else values)
    if not len(array):
        raise ValueError("There are no counts. Give at least one bin.")
    bad = np.flatnonzero((array < 0) | (array != np.round(array)) | (array > 2**53))
    if len(bad):
        raise ValueError(
            f"counts must be whole numbers of at least 0, but position {bad[0]} holds "
            f"{array[bad[0]]:g}. Give raw numbers of events, not rates or differences."
        )
    return array.astype(np.int64), missing if missing.any() else None


def _dated_index(values: Unchecked) -> tuple[Any, float]:
    """Return the first date and the spacing in seconds, if a Series has such an index."""
    index: Any = getattr(values, "index", None)
    if getattr(getattr(index, "dtype", None), "kind", "") != "M" or len(index) < 2:
        return None, 0.0
    for dates in (index, index.tz_localize(None)):  # days are even on the wall clock alone
        steps = np.asarray((dates[1:] - dates[:-1]).total_seconds())
        if steps.min() == steps.max() > 0:
            return index[0], float(steps[0])
    if len(set(np.diff(index.year * 12 + index.month))) == 1 and steps.min() >= 28 * 86400:
        return None, 0.0  # months, quarters or years: treated as equal bins with no calendar
    odd = int(np.argmax((steps != np.median(steps)) | (steps <= 0)))
    raise ValueError(
        f"The dates of the counts must rise evenly, but {index[odd + 1]} follows {index[odd]}. "
        "Sort them and mark the missing bins, for instance with series.sort_index().asfreq(...)."
    )


def _unit_of_bins(binsize: LengthLike, seconds: float, unit: str | None, named: str) -> str | None:
    """Return the unit in which the user's `binsize` equals the spacing of the dates."""
    for name in [unit] if unit else [named, *SECONDS]:
        length = checks.positive("binsize", as_length("binsize", binsize, name))
        if np.isclose(length * SECONDS[name], seconds):
            return name
    if unit or not isinstance(binsize, int | float):
        raise ValueError(
            f"binsize is {binsize}, but the dates are {seconds:g} seconds apart. Leave binsize out."
        )
    return None
