"""Declaring a parameter of one's own model."""

from __future__ import annotations

import math
from typing import Self, overload

from hawkeslab._util import checks
from hawkeslab._util.domain import Domain
from hawkeslab._util.types import Unchecked, internal

_NAMED = {
    "positive": (0.0, math.inf),
    "non-negative": (0.0, math.inf),
    "real": (-math.inf, math.inf),
}
_REACH = 1e12  # how many times smaller or larger than usual a positive parameter may be fitted


class Parameter:
    """A parameter of your own `Model`, declared in the body of its class.

    Parameters
    ----------
    default : float
        Its value if none is given. Choose one that suits about one event per unit of time.
    domain : "positive", "non-negative", "real" or (low, high)
        Where it may lie. A pair includes its ends.
    time_power : optional
        How it follows the unit of time: 1 for a duration, -1 for a rate, 0 for a pure number.
        With it, a fit finds the right scale in any unit, and `check_model` tests that.
    """

    def __init__(
        self,
        default: float,
        domain: str | tuple[float, float] = "positive",
        *,
        time_power: float | None = None,
    ) -> None:
        self.name = "default"
        if isinstance(domain, str):
            self.kind = checks.choice("domain, unless it is (low, high),", domain, _NAMED)
            self.lower, self.upper = _NAMED[self.kind]
        else:
            ends = checks.floats("domain", domain, finite=False)
            if ends.shape != (2,) or not ends[0] < ends[1]:
                raise ValueError(
                    f"domain must be a name, or (low, high) with low first, not {domain}."
                )
            self.kind, (self.lower, self.upper) = "range", ends.tolist()
        self.time_power = None if time_power is None else checks.number("time_power", time_power)
        self.default = self.checked(default)

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, model: None, owner: type) -> Self: ...
    @overload
    def __get__(self, model: object, owner: type) -> float: ...
    def __get__(self, model: object, owner: type) -> Self | float:
        return self if model is None else vars(model).get(self.name, self.default)

    def __set__(self, model: object, value: float) -> None:
        raise AttributeError(f"A model cannot be changed. Use model.replace({self.name}={value}).")

    @internal
    def checked(self, value: Unchecked) -> float:
        """Return a value that lies in the domain."""
        number = (checks.positive if self.kind == "positive" else checks.number)(self.name, value)
        if not self.lower <= number <= self.upper:
            raise ValueError(
                f"{self.name} must lie from {self.lower:g} to {self.upper:g}, not {value}."
            )
        return number

    @internal
    def usual(self, gap: float) -> float:
        """Return the default, as it would be with events `gap` apart."""
        return min(max(self.default * gap ** (self.time_power or 0), self.lower), self.upper)

    @internal
    def search_range(self, gap: float) -> Domain:
        """Return the range that a fit searches, for events `gap` apart."""
        size = (abs(self.default) or 1.0) * gap ** (self.time_power or 0)
        if self.kind == "positive":
            return Domain(size / _REACH, size * _REACH)
        if self.lower == 0 and math.isinf(self.upper):
            return Domain(0.0, offset=0.1 * size)
        width = self.upper - self.lower
        return Domain(self.lower, self.upper, step=width / 8 if math.isfinite(width) else size)
