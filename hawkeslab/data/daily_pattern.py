"""Engle and Russell's adjustment for the daily rhythm of a market."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from hawkeslab._util import checks
from hawkeslab._util.report import Report, Summarised, report
from hawkeslab._util.types import EventsLike, Floats, Integers, Labels, LengthLike
from hawkeslab.data.calendar import SECONDS
from hawkeslab.data.events import Events, as_events
from hawkeslab.data.gaps import overlap

_FEWEST_GAPS = 20
_MOST_KNOTS = 500
_SMOOTHING = 0.1  # bridges hours without events; one gap counts for ten times as much


def days_and_hours(events: Events, day: float | None = None) -> tuple[Integers, Floats]:
    """Return the number of each event's day, and its hour from 0 to 24.

    Dated events follow their wall clock. Otherwise a day lasts `day`, and one begins at time 0.
    """
    if day is None and events.origin is not None:
        dates = events.dates
        midnights = dates.astype("datetime64[D]")
        return midnights.astype(np.int64), (dates - midnights) / np.timedelta64(1, "h")
    if day is None and events.unit is None:
        raise ValueError(
            "These times have no unit, so the length of a day is unknown. "
            "Create the events from dates, or with unit= (such as 'second')."
        )
    whole, part = np.divmod(events.times / (day or SECONDS["day"] / SECONDS[str(events.unit)]), 1)
    return whole.astype(np.int64), 24 * part


@dataclass(frozen=True, repr=False, eq=False)
class DailyPattern(Summarised):
    """The expected gap between events at each hour of the day. Made by `daily_pattern`.

    Attributes
    ----------
    events : what it was estimated from
    hours, gaps : the hour at which each gap used began, and its length
    """

    events: Events
    hours: Floats
    gaps: Floats
    _log_gap: Any
    _day: float | None
    _longest: float

    def expected_gap(self, hour: ArrayLike) -> Floats:
        """Return the expected gap after an event at `hour`; level beyond the hours observed."""
        hours = checks.floats("hour", hour)
        if ((hours < 0) | (hours > 24)).any():
            raise ValueError(f"hour must lie from 0 to 24, not {hours.min():g} to {hours.max():g}.")
        return np.exp(self._log_gap(np.clip(hours, self.hours.min(), self.hours.max())))[()]

    def adjust(self, events: EventsLike = None) -> Events:
        """Return the events (by default the pattern's own) with the daily rhythm taken out.

        Each gap is divided by its expected length, and all of a day's are then scaled to their
        old total. So a day's first and last events stay put, as do those beside a closure, and
        the order and any ties are kept.
        """
        events = self.events if events is None else as_events(events)
        if len(events) < 3:
            return events.altered()
        hours, gaps, inside = _gaps(events, self._day, self._longest)
        times, scaled = events.times.copy(), gaps / self.expected_gap(hours)
        edges = np.flatnonzero(np.concatenate([[True], ~inside, [True]]))
        for first, last in zip(edges[:-1], edges[1:] - 1, strict=True):
            if times[last] > times[first]:
                elapsed = np.cumsum(scaled[first:last])
                moved = times[first] + (times[last] - times[first]) * elapsed / elapsed[-1]
                at_end = elapsed == elapsed[-1]
                times[first + 1 : last + 1] = np.where(
                    at_end, times[last], np.minimum(moved, times[last])
                )
        return events.altered(times=times)

    def summary(self) -> Report:
        """Return the busiest and the quietest time of day."""
        grid = np.linspace(self.hours.min(), self.hours.max(), 289)
        curve = self.expected_gap(grid)
        rows = [
            (name, "{:02}:{:02}".format(*divmod(round(60 * grid[k]), 60)), curve[k])
            for name, k in (("busiest", curve.argmin()), ("quietest", curve.argmax()))
        ]
        unit = f" ({self.events.unit}s)" if self.events.unit else ""
        header = ("", "time of day", f"expected gap{unit}")
        return report(f"Daily pattern of {len(self.gaps)} gaps", rows, header)


def daily_pattern(
    events: EventsLike,
    knot_hours: float = 2.0,
    *,
    longest: LengthLike = None,
    day: LengthLike = None,
) -> DailyPattern:
    """Estimate how the gap between events depends on the time of day; `.adjust()` removes that.

    The logarithm of the expected gap is a cubic regression spline, so the gap itself stays
    positive. Gaps longer than any within one day are left out: they are nights and weekends.

    Parameters
    ----------
    events : Events with dates or a unit of time
    knot_hours : the most hours between the spline's knots
    longest : a length of time, optional
        Longer gaps are closures of the market: they are neither used nor adjusted.
    day : a length of time, optional
        The length of a day, for times with no unit.

    Examples
    --------
    >>> import hawkeslab as hl
    >>> pattern = daily_pattern(hl.datasets.usdthb())
    >>> bool(pattern.expected_gap(18) > 5 * pattern.expected_gap(2))
    True
    """
    from scipy.interpolate import BSpline

    events, spacing = as_events(events), checks.positive("knot_hours", knot_hours)
    if spacing < 24 / _MOST_KNOTS:
        raise ValueError(f"knot_hours = {spacing:g} makes too many knots. Use 0.05 or more.")
    day = None if day is None else events.read_length("day", day)
    longest = math.inf if longest is None else events.read_length("longest", longest)
    hours, gaps, inside = _gaps(events, day, longest)
    # Leaving out every gap across midnight would make the last minutes of a day look busy.
    used = gaps <= gaps.max(initial=-1.0, where=inside)
    used &= ~overlap(events.times[:-1], events.times[1:], events.gaps)
    hours, gaps = hours[used], gaps[used]
    if np.count_nonzero(gaps) < _FEWEST_GAPS or not np.ptp(hours):
        raise ValueError(
            f"Only {np.count_nonzero(gaps)} gaps of any length lie within a day, and a pattern "
            f"needs {_FEWEST_GAPS} at different hours. Give more events, with their time of day."
        )
    low, high = hours.min(), hours.max()
    knots = np.pad(np.linspace(low, high, math.ceil((high - low) / spacing) + 1), 3, mode="edge")
    coefficients = _log_linear_fit(BSpline.design_matrix(hours, knots, 3), gaps / gaps.mean())
    spline = BSpline(knots, coefficients + math.log(gaps.mean()), 3)
    return DailyPattern(events, hours, gaps, spline, day, longest)


def _gaps(events: Events, day: float | None, longest: float) -> tuple[Floats, Floats, Labels]:
    """Return each gap's opening hour, its length, and whether it lies within one session."""
    days, hours = days_and_hours(events, day)
    gaps, is_cut = np.diff(events.times), overlap(events.times[:-1], events.times[1:], events.gaps)
    return hours[:-1], gaps, (days[1:] == days[:-1]) & (gaps <= longest) & ~is_cut


def _log_linear_fit(design: scipy.sparse.csr_array, values: Floats) -> Floats:
    """Fit the mean exp(design @ b) by the exponential likelihood, which suits any law of gaps."""
    from scipy.optimize import minimize

    differences = np.diff(np.eye(design.shape[1]), axis=0)
    penalty = _SMOOTHING * differences.T @ differences

    def cost(b: Floats) -> tuple[float, Floats]:
        ratios = values * np.exp(-(logs := design @ b))
        return (logs + ratios).sum() + b @ penalty @ b / 2, design.T @ (1 - ratios) + penalty @ b

    def curvature(b: Floats) -> Floats:
        ratios = values * np.exp(-(design @ b))
        return (design.T @ design.multiply(ratios[:, None])).toarray() + penalty

    options = {"max_trust_radius": 10.0}
    start = np.zeros(design.shape[1])
    return minimize(cost, start, jac=True, hess=curvature, method="trust-exact", options=options).x
