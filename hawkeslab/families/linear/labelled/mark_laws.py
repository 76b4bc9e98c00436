"""Laws of marks.

Each turns a mark into a size x >= 0, on which productivity depends as exp(exponent * x). For
magnitudes x is the excess over the smallest, and for followers the logarithm of the ratio to it.
The Gutenberg-Richter law and the power law then both say that x is exponentially distributed.
"""

from __future__ import annotations

import dataclasses
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from hawkeslab._util import checks
from hawkeslab._util.derivatives import Derivatives
from hawkeslab._util.types import Floats, Seed, internal

# Both allow for marks stored in single precision, where 2.3 is 2.29999995.
_ROUNDING = 1e-6
LATTICE_SLACK = 1e-4  # in steps


class MarkLaw(ABC):
    """The law from which each event draws its mark, independently of all else."""

    noun: ClassVar[str]

    @property
    def params(self) -> dict[str, float]:
        """The parameters by name."""
        return {}

    def replace(self, **params: float) -> Self:
        """Return a copy with some parameters changed."""
        checks.known_parameters(params, self.params)
        return dataclasses.replace(self, **params) if params else self  # type: ignore[type-var]

    def sample(self, n: int, seed: Seed = None) -> Floats:
        """Draw `n` independent marks."""
        return self._sample(checks.whole("n", n, least=0), checks.generator(seed))

    @abstractmethod
    def at_least(self, marks: ArrayLike) -> Floats:
        """Return the probability that a mark is at least as large as each of `marks`."""

    @abstractmethod
    def _sample(self, n: int, rng: np.random.Generator) -> Floats: ...

    @internal
    @abstractmethod
    def sizes(self, marks: Floats) -> Floats:
        """Return the size of each mark."""

    @abstractmethod
    @internal
    def mean_growth(self, exponent: float) -> float:
        """Return the mean of exp(exponent * size), which may be infinite."""

    @internal
    def likelihood(self, marks: Floats) -> Derivatives:
        """Return the marks' log-likelihood, up to a constant, with its derivatives."""
        return Derivatives(0.0, np.empty(0), np.empty((0, 0)))

    @internal
    def log_share(self, floors: Floats) -> Derivatives:
        """Return the sum of the logarithms of `at_least`, with its derivatives."""
        return Derivatives(
            float(np.log(self.at_least(floors)).sum()), np.empty(0), np.empty((0, 0))
        )

    @internal  # noqa: B027
    def check(self, marks: Floats) -> None:
        """Refuse marks that the law cannot produce."""


class ExponentialSizes(MarkLaw):
    """Sizes with density proportional to exp(-rate * x), perhaps bounded, perhaps on a lattice."""

    _name: ClassVar[str]  # of the one parameter
    _rate_per_unit: ClassVar[float]
    smallest: float
    largest: float | None
    step: float

    def __post_init__(self) -> None:
        object.__setattr__(self, self._name, checks.positive(self._name, self.params[self._name]))
        object.__setattr__(self, "smallest", checks.number("smallest", self.smallest))
        if self.largest is not None and checks.number("largest", self.largest) <= self.smallest:
            raise ValueError(
                f"largest must exceed smallest = {self.smallest:g}, not {self.largest}. "
                "Use None for no bound."
            )

    @property
    def params(self) -> dict[str, float]:
        """The one parameter by name; the bounds are taken as known."""
        return {self._name: getattr(self, self._name)}

    @abstractmethod
    def _marks(self, sizes: Floats) -> Floats: ...

    @property
    def _rate(self) -> float:
        return self._rate_per_unit * self.params[self._name]

    @property
    def _span(self) -> float:
        """The bound of a continuous size which, rounded down to the lattice, has this law."""
        if self.largest is None:
            return math.inf
        top = float(self.sizes(np.array(self.largest)))
        return self.step * (math.floor(top / self.step + LATTICE_SLACK) + 1) if self.step else top

    def at_least(self, marks: ArrayLike) -> Floats:
        """Return the probability that a mark is at least as large as each of `marks`."""
        sizes = self._sizes_from(checks.floats("marks", marks))
        room = np.maximum(self._span - sizes, 0.0)
        share = np.expm1(-self._rate * room) / math.expm1(-self._rate * self._span)
        return (np.exp(-self._rate * sizes) * np.abs(share))[()]

    def _sizes_from(self, marks: Floats) -> Floats:
        """Return the least size of a mark that is at least as large as each of `marks`."""
        sizes = self.sizes(np.maximum(marks, self.smallest))
        return self.step * np.ceil(sizes / self.step - LATTICE_SLACK) if self.step else sizes

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        sizes = -np.log1p(rng.random(n) * math.expm1(-self._rate * self._span)) / self._rate
        return self._marks(self.step * np.floor(sizes / self.step) if self.step else sizes)

    def _log_total(self, rate: float) -> float:
        """Return the log of the integral, or the sum over the lattice, of exp(-rate * x)."""
        cell = _log_area(rate, self.step) if self.step else 0.0
        return _log_area(rate, self._span) - cell

    def mean_growth(self, exponent: float) -> float:
        log_mean = self._log_total(self._rate - exponent) - self._log_total(self._rate)
        return math.exp(log_mean) if log_mean < 700 else math.inf

    def likelihood(self, marks: Floats) -> Derivatives:
        rate, unit, count = self._rate, self._rate_per_unit, len(marks)
        total = float(self.sizes(marks).sum())
        mean, variance = _moments(rate, self._span) - _moments(rate, self.step)
        return Derivatives(
            -rate * total - count * self._log_total(rate),
            np.array([unit * (count * mean - total)]),
            np.array([[-(unit**2) * count * variance]]),
        )

    def log_share(self, floors: Floats) -> Derivatives:
        rate, unit, span = self._rate, self._rate_per_unit, self._span
        sizes, repeats = np.unique(self._sizes_from(floors), return_counts=True)
        total, moments = 0.0, np.zeros(2)
        for size, count in zip(sizes.tolist(), repeats.tolist(), strict=True):
            if size >= span:
                return Derivatives(-math.inf, np.zeros(1), np.zeros((1, 1)))
            total += count * (_log_area(rate, span - size) - _log_area(rate, span) - rate * size)
            moments += count * (_moments(rate, span - size) - _moments(rate, span) + [size, 0])
        return Derivatives(total, -unit * moments[:1], unit**2 * moments[1:, None])

    def check(self, marks: Floats) -> None:
        if len(marks) and marks.min() < self.smallest - _ROUNDING:
            raise ValueError(
                f"The mark {marks.min():g} lies below smallest = {self.smallest:g}. Lower "
                f"smallest, or drop such events with events.only(min_mark={self.smallest:g})."
            )
        if len(marks) and self.largest is not None and marks.max() > self.largest + _ROUNDING:
            raise ValueError(
                f"The mark {marks.max():g} lies above largest = {self.largest:g}. Raise largest."
            )


def _log_area(rate: float, span: float) -> float:
    """Return the log of the integral of exp(-rate * x) from 0 to `span`, for a rate of any sign."""
    if math.isinf(span):
        return -math.log(rate) if rate > 0 else math.inf
    if not rate:
        return math.log(span)
    return max(-rate * span, 0.0) + math.log(-math.expm1(-abs(rate) * span) / abs(rate))


def _moments(rate: float, span: float) -> Floats:
    """Return the mean and variance of an exponential variable that is cut off at `span`."""
    z = rate * span
    if z < 1e-3:
        return np.array([span * (1 / 2 - z / 12), span**2 / 12])
    if z > 100:
        return np.array([1 / rate, 1 / rate**2])
    return np.array(
        [1 / rate - span / math.expm1(z), rate**-2 - (span / 2 / math.sinh(z / 2)) ** 2]
    )


@dataclass(frozen=True)
class GutenbergRichter(ExponentialSizes):
    """Magnitudes that become 10^b_value times rarer with each unit above `smallest`.

    An event of magnitude m has productivity * exp(exponent * (m - smallest)) children.

    Parameters
    ----------
    b_value : float
    smallest, largest : the range of the magnitudes; None for no upper bound
    step : what the catalogue rounds magnitudes to, such as 0.1; 0 for no rounding

    Examples
    --------
    >>> round(float(GutenbergRichter(b_value=1.0, smallest=3.0).at_least(5.0)), 6)
    0.01
    """

    b_value: float = 1.0
    smallest: float = 0.0
    largest: float | None = None
    step: float = 0.0

    _name = "b_value"
    noun = "magnitudes"
    _rate_per_unit = math.log(10)

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "step", checks.non_negative("step", self.step))

    def sizes(self, marks: Floats) -> Floats:
        return marks - self.smallest

    def _marks(self, sizes: Floats) -> Floats:
        marks = self.smallest + sizes
        return marks.round(10) if self.step else marks  # so that 2.5 + 25 * 0.1 >= 5


@dataclass(frozen=True)
class ParetoMarks(ExponentialSizes):
    """Marks, such as follower counts, that exceed m with probability (m / smallest)^-tail.

    An event of mark m has productivity * (m / smallest)^exponent children. `largest` cuts
    the law off.

    Examples
    --------
    >>> round(float(ParetoMarks(tail=2.0).at_least(10)), 6)
    0.01
    """

    tail: float = 1.0
    smallest: float = 1.0
    largest: float | None = None

    step = 0.0
    _name = "tail"
    noun = "followers"
    _rate_per_unit = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.positive("smallest", self.smallest)

    def sizes(self, marks: Floats) -> Floats:
        require_positive(marks)
        return np.log(marks / self.smallest)

    def _marks(self, sizes: Floats) -> Floats:
        return np.exp(np.minimum(sizes + math.log(self.smallest), 690.0))


def require_positive(marks: Floats) -> None:
    """Refuse marks that have no logarithm."""
    if (marks <= 0).any():
        raise ValueError(
            f"A power law needs positive marks, not {marks.min():g}. "
            "For follower counts, add 1 to every one."
        )


@dataclass(frozen=True, repr=False)
class ResampledMarks(MarkLaw):
    """Marks drawn from a list, with productivity depending on them as it does under `scale`."""

    scale: ExponentialSizes
    values: tuple[float, ...]

    noun = "resampled marks"

    def at_least(self, marks: ArrayLike) -> Floats:
        """Return the share of the list that is at least as large as each of `marks`."""
        below = np.searchsorted(np.sort(self.values), checks.floats("marks", marks))
        return np.asarray(1 - below / len(self.values))[()]

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return rng.choice(np.array(self.values), n)

    def sizes(self, marks: Floats) -> Floats:
        return self.scale.sizes(marks)

    def mean_growth(self, exponent: float) -> float:
        return float(np.exp(exponent * self.sizes(np.array(self.values))).mean())

    def __repr__(self) -> str:
        return f"<{len(self.values)} {self.scale.noun}, resampled>"
