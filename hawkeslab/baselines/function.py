"""A baseline given by any function with a bound, and thinning under a bound."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.quadrature import RunningIntegral
from hawkeslab._util.spans import Spans
from hawkeslab._util.types import BaselineLike, Floats, UserFunction
from hawkeslab.baselines.base import Baseline, batch_sizes
from hawkeslab.baselines.steps import ConstantBaseline
from hawkeslab.errors import BoundError, ExplosionError

MOST_REJECTIONS = 20_000_000


@dataclass(frozen=True)
class FunctionBaseline(Baseline):
    """A baseline given by your own function of time.

    Parameters
    ----------
    function : function
        The rate, for an array of times or for one number.
    bound : float
        A rate that the function never exceeds. Every evaluation is checked against it, and a
        simulation first checks 4096 points of its window.

    Examples
    --------
    >>> wave = FunctionBaseline(lambda t: 1 + np.sin(t), bound=2)
    >>> round(float(wave.integral(0, np.pi)), 6)
    5.141593
    """

    function: UserFunction
    bound: float

    kind = "function"
    # A fit asks for the integral over one window again and again.
    _totals: dict[tuple[float, float], float] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise TypeError(f"function must be a function of time, not {self.function!r}.")
        object.__setattr__(self, "bound", checks.positive("bound", self.bound))

    def __repr__(self) -> str:
        name = getattr(self.function, "__name__", "function")
        return f"FunctionBaseline({name}, bound={self.bound:g})"

    @property
    def params(self) -> dict[str, float]:
        """Empty: a fit takes the function as given."""
        return {}

    def replace(self, **params: float) -> FunctionBaseline:
        """Return the baseline itself, which has no parameters."""
        checks.known_parameters(params, ())
        return self

    def rate(self, t: Floats) -> Floats:
        rates = checks.apply_elementwise(self.function, t)
        invalid = ~(rates >= 0)
        if invalid.any():
            raise ValueError(
                f"The baseline is {rates[invalid][0]:g} at t = {t[invalid][0]:g}, but a rate "
                "must be a number of at least 0. Correct the function."
            )
        if rates.size:
            check_bound(rates.max(), self.bound, f" at t = {t.flat[rates.argmax()]:g}")
        return rates

    def _integral(self, start: float, t: Floats) -> Floats:
        low, high = t.min(initial=start), t.max(initial=start)
        if low == high:
            return np.zeros(t.shape)
        # Start from pieces that hold about one immigrant at most, so no burst is overlooked.
        pieces = int(np.clip(self.bound * (high - low), 16, 50_000))
        running = RunningIntegral(self.rate, np.unique(np.linspace(low, high, pieces + 1)))
        return np.asarray(running(t) - running(np.array(start)))

    def total(self, start: float, end: float) -> float:
        total = self._totals.get((start, end))
        if total is None:
            total = super().total(start, end)
            if len(self._totals) > 8:
                self._totals.clear()
            self._totals[start, end] = total
        return total

    def highest(self, start: float, end: float) -> float:
        self.rate(np.linspace(start, end if np.isfinite(end) else start + 1e3 / self.bound, 4096))
        return self.bound

    def arrivals(self, start: float, end: float, rng: np.random.Generator) -> Iterator[Floats]:
        for times, bounds, rates, draws in thin(self, self.highest(start, end), start, end, rng):
            yield times[draws * bounds < rates]

    def scaled(self, factor: float) -> FunctionBaseline:
        if factor == 1:
            return self
        checked_rate = self.rate  # checks the user's own bound, in the user's own numbers
        return FunctionBaseline(lambda t: factor * checked_rate(np.asarray(t)), factor * self.bound)

    def retimed(self, factor: float, shift: float) -> FunctionBaseline:
        return FunctionBaseline(
            lambda t: self.rate(np.asarray((t - shift) / factor)) / factor, self.bound / factor
        )

    def slopes(self, t: Floats) -> Floats:
        return np.empty((0, len(t)))

    def exposures(self, spans: Spans) -> Floats:
        return np.empty(0)


def check_bound(highest: float, bound: float, where: str = "") -> None:
    """Refuse a rate above the bound, with which thinning would silently lose events."""
    if highest > bound * (1 + 1e-12):
        raise BoundError(
            f"The bound {bound:g} is too low: the rate reaches {highest:.6g}{where}. "
            "Raise bound to the highest rate or more."
        )


def check_progress(rejections: int, most: int = MOST_REJECTIONS) -> None:
    """Stop a thinning that has rejected candidate after candidate and might never end."""
    if rejections > most:
        raise ExplosionError(
            f"Thinning rejected {most:,} candidates in a row: the rate has fallen to 0 or lies "
            "far below its bound. Give an end time, or a tighter bound."
        )


def thin(
    baseline: Baseline, bound: float, start: float, end: float, rng: np.random.Generator
) -> Iterator[Floats]:
    """Yield batches of candidates at rate `bound`, as rows of time, bound, rate and draw."""
    now, rejections = start, 0
    for size in batch_sizes(bound * (end - start)) if bound else ():
        times = now + np.cumsum(rng.standard_exponential(size)) / bound
        now, times = times[-1], times[times < end]
        rates, draws = baseline.rate(times), rng.random(len(times))
        yield np.array([times, np.full(len(times), bound), rates, draws])
        if now >= end:
            return
        rejections = 0 if (draws * bound < rates).any() else rejections + size
        check_progress(rejections)


def as_baseline(baseline: BaselineLike) -> Baseline:
    """Return a baseline as it is, or a number as a constant baseline."""
    if isinstance(baseline, Baseline):
        return baseline
    if callable(baseline):
        raise TypeError(
            "A function needs a bound to serve as a baseline: use "
            "hl.FunctionBaseline(function, bound=...), with a rate that it never exceeds."
        )
    return ConstantBaseline(baseline)


def as_shown(baseline: Baseline) -> Baseline | float:
    """Return a baseline as a user gave it: a constant one as its number."""
    return baseline.level if isinstance(baseline, ConstantBaseline) else baseline
