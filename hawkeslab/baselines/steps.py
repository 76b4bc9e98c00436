"""Baselines that are constant on each of some cells of time."""

from __future__ import annotations

import dataclasses
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.types import Floats, Integers, TimeLike, Unchecked
from hawkeslab.baselines.base import Baseline, batch_sizes


class StepBaseline(Baseline):
    """A baseline with one level for each cell; the levels are its parameters."""

    levels: Sequence[float]

    @abstractmethod
    def _cell(self, t: Floats) -> Integers: ...

    @abstractmethod
    def _invert(self, start: float, mass: Floats) -> Floats:
        """Return the times by which `mass` immigrants are expected: infinite if never."""

    def _set_levels(self, levels: Unchecked) -> None:
        if np.ndim(levels) != 1 or not len(levels):
            raise ValueError(f"levels must be a list of rates, not {levels!r}.")
        checked = tuple(checks.non_negative("each level of the baseline", v) for v in levels)
        object.__setattr__(self, "levels", checked)

    def _with_levels(self, levels: Sequence[float]) -> Self:
        return dataclasses.replace(self, levels=levels)  # type: ignore[type-var]

    @property
    def params(self) -> dict[str, float]:
        """The levels, as baseline_0, baseline_1 and so on."""
        return {f"baseline_{cell}": level for cell, level in enumerate(self.levels)}

    def replace(self, **params: float) -> Self:
        """Return a copy with some levels changed."""
        checks.known_parameters(params, self.params)
        return self._with_levels(list((self.params | params).values()))

    def rate(self, t: Floats) -> Floats:
        return np.asarray(np.array(self.levels)[self._cell(t)])

    def highest(self, start: float, end: float) -> float:
        return max(self.levels)

    def arrivals(self, start: float, end: float, rng: np.random.Generator) -> Iterator[Floats]:
        total, mass = self.total(start, end), 0.0
        for size in batch_sizes(total) if total else ():
            masses = mass + np.cumsum(rng.standard_exponential(size))
            times = self._invert(start, masses)
            mass = masses[-1]
            yield times[: np.searchsorted(times, end)]
            if times[-1] >= end:
                return

    def slopes(self, t: Floats) -> Floats:
        return (self._cell(t) == np.arange(len(self.levels))[:, None]).astype(float)

    def poisson_estimate(self, times: Floats, start: float, end: float) -> Self:
        exposures = self.exposures(start, end)
        if (exposures <= 0).any():
            raise ValueError(
                f"{list(self.params)[int(np.argmin(exposures))]} covers no time in the window "
                f"[{start:g}, {end:g}], so it cannot be estimated. Keep the breaks inside the "
                "window, and a period no longer than it."
            )
        return self._with_levels(
            list(np.bincount(self._cell(times), None, len(exposures)) / exposures)
        )


class ConstantBaseline(StepBaseline):
    """The baseline that a plain number stands for."""

    kind = "constant"

    def __init__(self, level: float) -> None:
        self.level = checks.non_negative("baseline", level)
        self.levels = (self.level,)

    def __repr__(self) -> str:
        return repr(self.level)

    def _with_levels(self, levels: Sequence[float]) -> ConstantBaseline:
        return ConstantBaseline(levels[0])

    @property
    def params(self) -> dict[str, float]:
        """The level, as baseline."""
        return {"baseline": self.level}

    def _cell(self, t: Floats) -> Integers:
        return np.zeros(t.shape, dtype=np.int64)

    def rate(self, t: Floats) -> Floats:
        return np.full(t.shape, self.level)

    def slopes(self, t: Floats) -> Floats:
        return np.ones((1, len(t)))

    def _integral(self, start: float, t: Floats) -> Floats:
        return np.asarray(self.level * (t - start))

    def _invert(self, start: float, mass: Floats) -> Floats:
        return start + mass / self.level

    def exposures(self, start: float, end: float) -> Floats:
        return np.array([end - start])

    def retimed(self, factor: float, shift: float) -> ConstantBaseline:
        return self.scaled(1 / factor)


@dataclass(frozen=True)
class PiecewiseBaseline(StepBaseline):
    """A baseline that changes level at given times.

    Parameters
    ----------
    breaks : rising times
        Each new level starts at its break.
    levels : rates, optional
        One more than the breaks: the first applies before the first break and the last after
        the last. Leave them out when the baseline is only to be fitted.

    Examples
    --------
    >>> PiecewiseBaseline(breaks=[10], levels=[1.0, 3.0])([5, 10, 99])
    array([1., 3., 3.])
    """

    breaks: Sequence[float]
    levels: Sequence[float] = ()

    kind = "piecewise"

    def __post_init__(self) -> None:
        if np.asarray(self.breaks).dtype.kind in "MU":
            raise TypeError("breaks must be numbers. Convert dates with events.to_times(dates).")
        breaks = np.atleast_1d(checks.floats("breaks", self.breaks))
        if breaks.ndim != 1 or (np.diff(breaks) <= 0).any():
            raise ValueError(f"breaks must be a list of rising times, not {self.breaks}.")
        object.__setattr__(self, "breaks", tuple(breaks.tolist()))
        self._set_levels(self.levels if np.size(self.levels) else np.ones(len(breaks) + 1))
        if len(self.levels) != len(breaks) + 1:
            raise ValueError(
                f"{len(breaks)} breaks need {len(breaks) + 1} levels, not {len(self.levels)}. "
                "List only the times at which the level changes, not the ends of the window."
            )

    def _cell(self, t: Floats) -> Integers:
        return np.searchsorted(self.breaks, t, side="right")

    def _corners(self, start: float) -> tuple[Floats, Floats, Floats]:
        """Return `start` and the later breaks, the level from each, and the integral up to each."""
        first = int(self._cell(np.array(start)))
        knots, levels = np.append(start, self.breaks[first:]), np.array(self.levels[first:])
        return knots, levels, np.append(0.0, np.cumsum(np.diff(knots) * levels[:-1]))

    def _integral(self, start: float, t: Floats) -> Floats:
        knots, levels, masses = self._corners(min(start, t.min(initial=start)))

        def from_first_knot(time: Floats | float) -> Floats:
            piece = np.searchsorted(knots, time, side="right") - 1
            return masses[piece] + levels[piece] * (time - knots[piece])

        return np.asarray(from_first_knot(t) - from_first_knot(start))

    def _invert(self, start: float, mass: Floats) -> Floats:
        return _invert_steps(*self._corners(start), mass)

    def highest(self, start: float, end: float) -> float:
        first, last = self._cell(np.array([start, end]))
        return max(self.levels[first : last + 1])

    def exposures(self, start: float, end: float) -> Floats:
        return np.diff(np.clip([start, *self.breaks, end], start, end))

    def retimed(self, factor: float, shift: float) -> PiecewiseBaseline:
        breaks = [factor * time + shift for time in self.breaks]
        return PiecewiseBaseline(breaks, self.scaled(1 / factor).levels)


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

    Examples
    --------
    >>> PeriodicBaseline(period=24, levels=[0.5, 2.0])([3, 15, 27])
    array([0.5, 2. , 0.5])
    """

    period: float
    levels: Sequence[float]
    phase: float | None

    kind = "periodic"

    def __init__(
        self,
        period: float,
        levels: Sequence[float] | None = None,
        *,
        cells: int | None = None,
        phase: float | None = None,
    ) -> None:
        if (levels is None) == (cells is None):
            raise ValueError("Give either levels=[...], or cells=24 for a baseline to be fitted.")
        object.__setattr__(self, "period", checks.positive("period", period))
        object.__setattr__(self, "phase", None if phase is None else checks.number("phase", phase))
        self._set_levels(np.ones(checks.whole("cells", cells)) if levels is None else levels)

    @property
    def _width(self) -> float:
        return self.period / len(self.levels)

    def _in_cells(self, t: TimeLike) -> Floats:
        return (t - (self.phase or 0.0)) / self._width

    def _cell(self, t: Floats) -> Integers:
        # An event stamped on the hour belongs to the hour that begins, despite rounding.
        slack = 4 * np.spacing(np.abs(t) + abs(self.phase or 0.0)) / self._width
        return np.floor(self._in_cells(t) + slack).astype(np.int64) % len(self.levels)

    def _cycle(self) -> tuple[Floats, Floats]:
        """Return the edges of one cycle's cells, and the integral up to each."""
        edges = self._width * np.arange(len(self.levels) + 1, dtype=float)
        return edges, self._width * np.append(0.0, np.cumsum(self.levels))

    def _integral(self, start: float, t: Floats) -> Floats:
        edges, masses = self._cycle()
        into = (start - (self.phase or 0.0)) % self.period
        cycles, rest = np.divmod(t - start + into, self.period)
        within = np.interp(rest, edges, masses) - np.interp(into, edges, masses)
        return np.asarray(cycles * masses[-1] + within)

    def _invert(self, start: float, mass: Floats) -> Floats:
        edges, masses = self._cycle()
        into = (start - (self.phase or 0.0)) % self.period
        cycles, rest = np.divmod(mass + np.interp(into, edges, masses), masses[-1])
        within = _invert_steps(edges[:-1], np.array(self.levels), masses[:-1], rest)
        return start + (cycles * self.period + within - into)

    def exposures(self, start: float, end: float) -> Floats:
        cycles, rest = np.divmod(self._in_cells(np.array([[start], [end]])), len(self.levels))
        covered = cycles + np.clip(rest - np.arange(len(self.levels)), 0, 1)
        return self._width * (covered[1] - covered[0])

    def retimed(self, factor: float, shift: float) -> PeriodicBaseline:
        levels, phase = self.scaled(1 / factor).levels, factor * (self.phase or 0.0) + shift
        return PeriodicBaseline(factor * self.period, levels, phase=phase)


def _invert_steps(knots: Floats, levels: Floats, masses: Floats, mass: Floats) -> Floats:
    piece = np.searchsorted(masses, mass, side="right") - 1
    with np.errstate(divide="ignore"):
        return knots[piece] + (mass - masses[piece]) / levels[piece]
