"""A baseline that repeats, on the local clock if there is one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.local_clock import LocalClock, as_local_clock
from hawkeslab._util.spans import Spans
from hawkeslab._util.types import Floats, Integers, TimeLike, Unchecked
from hawkeslab.baselines.steps import StepBaseline, invert_steps


@dataclass(frozen=True, init=False)
class PeriodicBaseline(StepBaseline):
    """A baseline that repeats, with one level for each equal part of the period.

    Parameters
    ----------
    period : float
        The length of a cycle, in the unit of the events.
    levels : rates, optional
        The rate in each part.
    cells : int, optional
        The number of parts, in place of `levels` when the baseline is only to be fitted.
    phase : float, optional
        A time at which a cycle begins. By default that is time 0, except that a fit to dated
        events begins cycles at midnight on Monday, so that cells are hours or weekdays.
    clock : dated events, optional
        Follow their local clock through its changes to and from summer time. A fit does so by
        itself if the period is a whole number of days, or divides a day.

    Examples
    --------
    >>> PeriodicBaseline(period=24, levels=[0.5, 2.0])([3, 15, 27])
    array([0.5, 2. , 0.5])
    """

    period: float
    levels: Sequence[float]
    phase: float | None
    clock: LocalClock | None = field(repr=False)

    kind = "periodic"

    def __init__(
        self,
        period: float,
        levels: Sequence[float] | None = None,
        *,
        cells: int | None = None,
        phase: float | None = None,
        clock: Unchecked = None,
    ) -> None:
        if (levels is None) == (cells is None):
            raise ValueError("Give either levels=[...], or cells=24 for a baseline to be fitted.")
        object.__setattr__(self, "period", checks.positive("period", period))
        object.__setattr__(self, "phase", None if phase is None else checks.number("phase", phase))
        object.__setattr__(self, "clock", as_local_clock(clock))
        self._set_levels(np.ones(checks.whole("cells", cells)) if levels is None else levels)

    @property
    def _width(self) -> float:
        return self.period / len(self.levels)

    def _in_cells(self, local: TimeLike) -> Floats:
        return (local - (self.phase or 0.0)) / self._width

    def _cell(self, t: Floats) -> Integers:
        # An event stamped on the hour belongs to the hour that begins, despite rounding.
        slack = 4 * np.spacing(np.abs(t) + abs(self.phase or 0.0))
        local = self.clock.shown(t + slack) if self.clock else t + slack
        return np.floor(self._in_cells(local)).astype(np.int64) % len(self.levels)

    def _cycle(self) -> tuple[Floats, Floats]:
        """Return the edges of one cycle's cells, and the integral up to each."""
        edges = self._width * np.arange(len(self.levels) + 1, dtype=float)
        return edges, self._width * np.append(0.0, np.cumsum(self.levels))

    def _steady_integral(self, start: Floats | float, t: Floats) -> Floats:
        """Return the integral between two readings of a clock that never jumps."""
        edges, masses = self._cycle()
        into = (start - (self.phase or 0.0)) % self.period
        cycles, rest = np.divmod(t - start + into, self.period)
        within = np.interp(rest, edges, masses) - np.interp(into, edges, masses)
        return np.asarray(cycles * masses[-1] + within)

    def _steady_invert(self, start: Floats | float, mass: Floats) -> Floats:
        edges, masses = self._cycle()
        into = (start - (self.phase or 0.0)) % self.period
        cycles, rest = np.divmod(mass + np.interp(into, edges, masses), masses[-1])
        within = invert_steps(edges[:-1], np.array(self.levels), masses[:-1], rest)
        return start + (cycles * self.period + within - into)

    def _seasons(self, clock: LocalClock, start: float) -> tuple[Floats, Floats, Floats]:
        """Return `start` and the later changes, the clock's lead from each, and the integral up to each."""
        knots, leads = clock.seasons(start)
        masses = self._steady_integral(knots[:-1] + leads[:-1], knots[1:] + leads[:-1])
        return knots, leads, np.append(0.0, masses.cumsum())

    def _integral(self, start: float, t: Floats) -> Floats:
        if not self.clock:
            return self._steady_integral(start, t)
        knots, leads, masses = self._seasons(self.clock, min(start, t.min(initial=start)))

        def from_first_knot(time: Floats) -> Floats:
            k = np.searchsorted(knots, time, side="right") - 1
            return masses[k] + self._steady_integral(knots[k] + leads[k], time + leads[k])

        return np.asarray(from_first_knot(t) - from_first_knot(np.array(start)))

    def _invert(self, start: float, mass: Floats) -> Floats:
        if not self.clock:
            return self._steady_invert(start, mass)
        knots, leads, masses = self._seasons(self.clock, start)
        k = np.searchsorted(masses, mass, side="right") - 1
        return self._steady_invert(knots[k] + leads[k], mass - masses[k]) - leads[k]

    def exposures(self, spans: Spans) -> Floats:
        ends, count = np.array([spans.opens, spans.closes]), len(self.levels)
        ends = self.clock.shown_spans(*ends) if self.clock else ends
        cycles, rest = np.divmod(self._in_cells(ends), count)
        cells = np.minimum(rest.astype(np.int64), count - 1)
        covered = [
            np.bincount(own, into - own, count) - np.bincount(own, None, count).cumsum()
            for own, into in zip(cells, rest, strict=True)
        ]
        lengths = self._width * ((cycles[1] - cycles[0]).sum() + covered[1] - covered[0])
        # A cell that gaps hide must come out as exactly 0.
        return np.where(lengths > 8 * ends.size * np.spacing(abs(ends).max()), lengths, 0.0)

    def retimed(self, factor: float, shift: float) -> PeriodicBaseline:
        levels, phase = self.scaled(1 / factor).levels, factor * (self.phase or 0.0) + shift
        clock = self.clock and self.clock.retimed(factor, shift)
        return PeriodicBaseline(factor * self.period, levels, phase=phase, clock=clock)
