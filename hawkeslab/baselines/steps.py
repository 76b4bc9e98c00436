"""Baselines that are constant on each of some cells of time."""

from __future__ import annotations

import dataclasses
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.spans import Spans
from hawkeslab._util.types import Floats, Integers, Unchecked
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

    def poisson_estimate(self, times: Floats, spans: Spans) -> Self:
        """A level that only gaps hide, such as a closed hour's, is set to 0."""
        exposures, (start, end) = self.exposures(spans), spans.hull
        counts, unseen = np.bincount(self._cell(times), None, len(exposures)), exposures <= 0
        if unseen.any():
            if (outside := self.exposures(Spans(start, end)) <= 0).any():
                raise ValueError(
                    f"{list(self.params)[int(outside.argmax())]} covers no time in the window "
                    f"[{start:g}, {end:g}], so it cannot be estimated. Keep the breaks inside the "
                    "window, and a period no longer than it."
                )
            if counts[unseen].any():
                raise ValueError(
                    f"{list(self.params)[int((counts * unseen).argmax())]} covers only gaps, yet an "
                    "event lies on its edge. Let those gaps begin a little later, or use fewer levels."
                )
        return self._with_levels(list(counts / np.where(unseen, 1.0, exposures)))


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

    def total_over(self, spans: Spans) -> float:
        return self.level * spans.length

    def exposures(self, spans: Spans) -> Floats:
        return np.array([spans.length])

    def poisson_estimate(self, times: Floats, spans: Spans) -> ConstantBaseline:
        return ConstantBaseline(len(times) / spans.length)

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
        return invert_steps(*self._corners(start), mass)

    def highest(self, start: float, end: float) -> float:
        first, last = self._cell(np.array([start, end]))
        return max(self.levels[first : last + 1])

    def exposures(self, spans: Spans) -> Floats:
        return spans.between(np.array([-np.inf, *self.breaks, np.inf]))

    def retimed(self, factor: float, shift: float) -> PiecewiseBaseline:
        breaks = [factor * time + shift for time in self.breaks]
        return PiecewiseBaseline(breaks, self.scaled(1 / factor).levels)


def invert_steps(knots: Floats, levels: Floats, masses: Floats, mass: Floats) -> Floats:
    """Return when a step function's integral, which is `masses` at its `knots`, reaches `mass`."""
    piece = np.searchsorted(masses, mass, side="right") - 1
    with np.errstate(divide="ignore"):
        return knots[piece] + (mass - masses[piece]) / levels[piece]
