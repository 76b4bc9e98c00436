"""Laws of the step from a parent's place to its child's, the same in every direction."""

from __future__ import annotations

import dataclasses
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from hawkeslab._jit.plane import shares_inside
from hawkeslab._util import checks
from hawkeslab._util.types import Floats, Unchecked, internal


class Spread(ABC):
    """The probability law of the step from parent to child. Its first parameter is a distance.

    Derivatives come as six rows in (log scale, tail): the value, the first, and the second.
    """

    title: ClassVar[str]
    tail: float

    def __post_init__(self) -> None:
        vars(self).update(
            {name: checks.positive(name, value) for name, value in self.params.items()}
        )

    @property
    def params(self) -> dict[str, float]:
        """The parameters by name."""
        return dataclasses.asdict(self)  # type: ignore[call-overload]

    def replace(self, **params: float) -> Self:
        """Return a copy with some parameters changed."""
        checks.known_parameters(params, self.params)
        return dataclasses.replace(self, **params)  # type: ignore[type-var]

    @property
    @internal
    def scale(self) -> float:
        """The parameter that is a distance."""
        return next(iter(vars(self).values()))

    def pdf(self, distance: ArrayLike) -> Floats:
        """Return the density, per unit of area, at a distance from the parent."""
        squares = (checks.floats("distance", distance) / self.scale) ** 2
        return (np.exp(self.log_rows(squares, False)[0]) / self.scale**2)[()]

    @abstractmethod
    def sf(self, distance: ArrayLike) -> Floats:
        """Return the probability that a child lies further away than a distance."""

    @internal
    @abstractmethod
    def isf(self, q: Floats | float) -> Floats:
        """Return the distance, in scales, beyond which a share `q` of the children lie."""

    @internal
    @abstractmethod
    def log_rows(self, squares: Floats, derivatives: bool) -> Sequence[Floats | float]:
        """Return log(density * scale^2) at squared distances in scales, then the log density's derivatives."""

    @internal
    def inside(self, points: Floats, scales: Floats, outline: Floats) -> Floats:
        """Return the rows of the share of each point's children that lie within an outline."""
        out = np.empty((len(points), 6))
        for first in range(0, len(points), 4096):  # so that the stop button is heard
            part = slice(first, first + 4096)
            shares_inside(
                checks.frozen(points[part]),
                checks.frozen(scales[part]),
                self.tail,
                checks.frozen(outline),
                out[part],
            )
        return out.T

    @internal
    def steps(self, scales: Floats, rng: np.random.Generator) -> Floats:
        """Draw a step (x, y) for each of some scales."""
        with np.errstate(over="ignore"):
            lengths = np.minimum(scales * self.isf(1 - rng.random(len(scales))), 1e100)
        angles = 2 * np.pi * rng.random(len(scales))
        return np.column_stack([lengths * np.cos(angles), lengths * np.sin(angles)])


@dataclass(frozen=True)
class GaussianSpread(Spread):
    """Steps that are normal in x and in y, with the standard deviation `sd`.

    Examples
    --------
    >>> round(float(GaussianSpread(2.0).sf(2.0)), 3)
    0.607
    """

    sd: float = 1.0

    title = "Gaussian"
    tail = math.inf

    def sf(self, distance: ArrayLike) -> Floats:
        return np.exp(-((checks.floats("distance", distance) / self.sd) ** 2) / 2)[()]

    def isf(self, q: Floats | float) -> Floats:
        return np.sqrt(-2 * np.log(q))

    def log_rows(self, squares: Floats, derivatives: bool) -> Sequence[Floats | float]:
        value = -math.log(2 * math.pi) - squares / 2
        return [value, squares - 2, 0.0, -2 * squares, 0.0, 0.0] if derivatives else [value]


@dataclass(frozen=True)
class PowerLawSpread(Spread):
    """Steps that exceed r with probability (1 + (r / radius)^2)^-tail.

    Seismologists write the density as proportional to (r^2 + d^2)^-q, with d = radius and q = tail + 1.

    Examples
    --------
    >>> float(PowerLawSpread(radius=2.0, tail=1.0).sf(2.0))
    0.5
    """

    radius: float = 1.0
    tail: float = 1.0

    title = "power-law"

    def sf(self, distance: ArrayLike) -> Floats:
        return ((1 + (checks.floats("distance", distance) / self.radius) ** 2) ** -self.tail)[()]

    def isf(self, q: Floats | float) -> Floats:
        return np.sqrt(np.expm1(-np.log(q) / self.tail))

    def log_rows(self, squares: Floats, derivatives: bool) -> Sequence[Floats | float]:
        power, ratio = self.tail + 1, 1 + squares
        logged = np.log(ratio)
        value = math.log(self.tail / math.pi) - power * logged
        if not derivatives:
            return [value]
        mixed = 2 * squares / ratio
        bend = -2 * power * mixed / ratio
        return [value, power * mixed - 2, 1 / self.tail - logged, bend, mixed, -(self.tail**-2)]


def as_spread(spread: Unchecked) -> Spread:
    """Return a spread as it is."""
    if not isinstance(spread, Spread):
        raise TypeError(
            f"spread must be hl.GaussianSpread(sd) or hl.PowerLawSpread(radius, tail), not {spread!r}."
        )
    return spread


def spread_family(spread: Unchecked) -> Spread:
    """Return a member of the family that a fit's argument names."""
    families = {"gaussian": GaussianSpread, "powerlaw": PowerLawSpread}
    if isinstance(spread, str):
        spread = families[checks.choice("spread", spread, families)]
    return as_spread(spread() if spread in families.values() else spread)
