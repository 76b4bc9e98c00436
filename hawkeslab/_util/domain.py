"""Where a parameter may lie, and the coordinate in which an optimiser moves it."""

from __future__ import annotations

import math
from typing import NamedTuple

_NEAR = 1e-10


class OutOfBoundsError(ValueError):
    """Values that each lie in their domain make no model together. A search steps back from them."""


class Domain(NamedTuple):
    """A range, searched in the coordinate log(value + offset), or value / step if `step` is set.

    An offset of 0 suits a strictly positive parameter. A positive offset lets the search reach
    0 exactly while it still moves large values by factors. Either way the coordinate has no
    unit, which is what makes a fit independent of the unit of time.
    """

    lower: float
    upper: float = math.inf
    offset: float = 0.0
    step: float = 0.0

    @property
    def is_logarithmic(self) -> bool:
        """Whether the parameter is strictly positive and moves by factors alone."""
        return not (self.offset or self.step)

    def encode(self, value: float) -> float:
        """Return the coordinate of a value."""
        if self.step:
            return value / self.step
        return math.log(value + self.offset) if value + self.offset > 0 else -math.inf

    def decode(self, x: float) -> float:
        """Return the value at a coordinate: exactly the bound, from just inside it."""
        if x <= self.encode(self.lower) + _NEAR:
            return self.lower
        if x >= self.encode(self.upper) - _NEAR:
            return self.upper
        return self.clip(x * self.step if self.step else math.exp(min(x, 700)) - self.offset)

    def stretch(self, value: float) -> float:
        """Return by how much a value changes for each unit of its coordinate."""
        return self.step or value + self.offset

    def clip(self, value: float) -> float:
        """Return the nearest value in the range."""
        return min(max(value, self.lower), self.upper)


class TimeScales(NamedTuple):
    """The shortest and longest delays that some data could reveal."""

    shortest: float
    longest: float
