"""Kernels that the user brings: a scipy distribution, or a density and a sampler."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.quadrature import RunningIntegral
from hawkeslab._util.types import Floats, Unchecked, UserFunction
from hawkeslab.kernels.base import Kernel


class ScipyKernel(Kernel):
    """A frozen continuous scipy distribution as a kernel; models wrap one by themselves."""

    def __init__(self, distribution: Unchecked) -> None:
        self.distribution = distribution
        if np.ndim(distribution.support()[0]) or np.isnan(distribution.support()[0]):
            raise ValueError(f"{self} has invalid parameters. Give one valid number for each.")

    def __repr__(self) -> str:
        law = self.distribution
        arguments = [*map(str, law.args), *(f"{name}={v}" for name, v in law.kwds.items())]
        return f"scipy.stats.{law.dist.name}({', '.join(arguments)})"

    @property
    def causal(self) -> bool:
        """Whether the distribution has no negative values."""
        return bool(self.distribution.support()[0] >= 0)

    def density(self, t: Floats) -> Floats:
        return self.distribution.pdf(t)

    def survival(self, t: Floats) -> Floats:
        return self.distribution.sf(t)

    def _cdf(self, t: Floats) -> Floats:
        return self.distribution.cdf(t)

    def _isf(self, q: Floats) -> Floats:
        return self.distribution.isf(q)

    def _ppf(self, q: Floats) -> Floats:
        return self.distribution.ppf(q)

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return np.asarray(self.distribution.rvs(size=n, random_state=rng), dtype=float)


class CustomKernel(Kernel):
    """A causal kernel made from your own density.

    Parameters
    ----------
    pdf : function
        The density of the delay, for an array or for one number. It must integrate to 1.
    sampler : function, optional
        `sampler(n, rng)` returns n delays drawn with the numpy Generator `rng`. Without it,
        delays are drawn by inverting the integral of `pdf`, which is slower.
    support : (float, float)
        The range of delays. `pdf` is never called outside it.

    Examples
    --------
    >>> triangle = CustomKernel(lambda t: 2 - 2 * t, support=(0, 1))
    >>> round(float(triangle.cdf(0.5)), 9)
    0.75
    """

    def __init__(
        self,
        pdf: UserFunction,
        sampler: Callable[[int, np.random.Generator], Any] | None = None,
        support: tuple[float, float] = (0.0, math.inf),
    ) -> None:
        if not callable(pdf) or not (sampler is None or callable(sampler)):
            raise TypeError("pdf and sampler must be functions: pdf(t) and sampler(n, rng).")
        low, high = checks.non_negative("the lower end of support", support[0]), float(support[1])
        if not high > low:
            raise ValueError(f"support must run from a shorter delay to a longer, not {support}.")
        self._density, self._sampler, self.support = pdf, sampler, (low, high)
        # With no hint of the timescale, look at every one.
        width = min(high - low, 1e40)
        self._edges = np.unique(
            low + np.append(0.0, np.geomspace(min(width, 1) * 1e-15, width, 3000))
        )
        self._integral = RunningIntegral(self.density, self._edges)
        if abs(self._integral.total - 1) > 1e-6:
            raise ValueError(
                f"pdf must integrate to 1, but gives {self._integral.total:.6g}. Divide it by "
                "its integral (the strength belongs in branching), or narrow support= to where "
                "it is positive."
            )
        self._tabulated = np.minimum.accumulate(self.survival(self._edges))
        if sampler is not None:
            self._check_sampler()

    def __repr__(self) -> str:
        return f"CustomKernel({getattr(self._density, '__name__', 'pdf')}, support={self.support})"

    def _check_sampler(self) -> None:
        """Refuse a sampler of another law, which would make simulations and fits disagree."""
        shares = np.sort(self._cdf(self._sample(2000, np.random.default_rng(0))))
        distance = np.abs(shares - np.linspace(0, 1, len(shares))).max()
        if distance > 0.075:  # a true sampler passes this with probability 1 - 1e-9
            raise ValueError(
                f"sampler does not draw from pdf: their distribution functions differ by "
                f"{distance:.2f}. Correct it, or leave it out."
            )

    def density(self, t: Floats) -> Floats:
        inside = (t >= self.support[0]) & (t <= self.support[1])
        out = np.zeros(t.shape)
        with np.errstate(all="ignore"):
            out[inside] = checks.apply_elementwise(self._density, t[inside])
        # Formulas often give 0 * inf at 0 and in the far tail; the check of the integral
        # catches a density that is undefined anywhere that matters.
        out[np.isnan(out)] = 0.0
        if (out < -1e-12).any():
            raise ValueError(
                f"pdf is negative at t = {t[out < -1e-12][0]:g}. "
                "Correct it, or give the range where it applies as support=."
            )
        return np.maximum(out, 0.0)

    def _cdf(self, t: Floats) -> Floats:
        return np.clip(self._integral(t) / self._integral.total, 0.0, 1.0)

    def survival(self, t: Floats) -> Floats:
        return 1 - self._cdf(t)

    def _isf(self, q: Floats) -> Floats:
        above = np.searchsorted(-self._tabulated, -np.maximum(q, 1e-15))
        above = np.clip(above, 1, len(self._edges) - 1)
        low, high = self._edges[above - 1], self._edges[above]
        for _ in range(48):
            middle = (low + high) / 2
            too_short = self.survival(middle) > q
            low, high = np.where(too_short, middle, low), np.where(too_short, high, middle)
        return np.where(q > 0, low, self.support[1])

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        if self._sampler is None:
            return super()._sample(n, rng)
        try:
            delays = checks.floats("the sampler's delays", self._sampler(n, rng))
        except TypeError as error:
            raise TypeError(
                f"sampler is called as sampler(n, rng), which failed: {error}"
            ) from error
        if delays.shape != (n,) or (delays < 0).any():
            raise ValueError(f"sampler({n}, rng) must return {n} delays, none of them negative.")
        return delays.copy()
