"""Power laws as mixtures of many exponentials, whose rates can be held still."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence

import numpy as np

from hawkeslab._jit.excitation import mixture_sums
from hawkeslab._jit.weighted import weighted_mixture_sums
from hawkeslab._util.checks import frozen
from hawkeslab._util.types import Floats, Gaps, Integers
from hawkeslab.kernels.base import blocks
from hawkeslab.kernels.mixture import MixtureKernel
from hawkeslab.kernels.pairwise import Parents

ERROR, _ROUGH_ERROR = 1e-13, 1e-5  # the relative errors at which a mixture aims


def log_rates(power: float, peak: float, span: float, error: float) -> tuple[Floats, float]:
    """Return falling nodes x, and their step, for the integral of exp(power x - e^x (1 + t)).

    They suit every t up to `span`, and are shifted so that at t = 0 the integrand is highest at `peak`.
    """
    digits = -math.log(error)
    step = 2 * math.pi / math.sqrt(2 * (power + 2) * digits * 1.35 + 0.45 * digits**2)
    # At lag t the integrand peaks log(1 + t) further down.
    longest, margin = min(math.log1p(span), 700 / power), digits / power
    low = peak - longest - margin - min(1.0, math.sqrt(2 * margin))
    high = peak + math.log1p(1.2 * (margin + math.sqrt(2 * margin)))
    count = 8 * math.ceil(((high - low) / step + 1) / 8)  # the loops take eight at a time
    return high - step * np.arange(count), step


def power_log_rows(
    lags: Floats, scale: float, power: float, derivatives: bool
) -> Sequence[Floats | float]:
    """Return log((1 + lags / scale)^-power / scale), as rows in (scale, power)."""
    ratio = 1 + lags / scale
    by_power = -np.log(ratio) if power < 1e3 else -np.log1p(lags / scale)
    value = power * by_power - math.log(scale)
    if not derivatives:
        return [value]
    near = 1 / ratio
    mixed = (1 - near) / scale
    twice = (1 - power + power * near * near) / scale**2
    return [value, power * mixed - 1 / scale, by_power, twice, mixed, 0.0]


class RateMixture(MixtureKernel):
    """A mixture whose parameters act on the weights alone, so that one pass gives all derivatives."""

    @abstractmethod
    def mixture(self, span: float, error: float = ERROR) -> tuple[Floats, Floats]: ...

    @abstractmethod
    def _weight_derivatives(self, weights: Floats, rates: Floats) -> Floats:
        """Return the weights with their derivatives, as rows."""

    def sums_at_events(self, times: Floats, first: int, derivatives: bool) -> Iterator[Floats]:
        return self._mixture_sums(times, first, derivatives, ERROR)

    def rough_sums_at_events(self, times: Floats, first: int) -> Iterator[Floats]:
        return self._mixture_sums(times, first, False, _ROUGH_ERROR)

    def _mixture_sums(
        self, times: Floats, first: int, derivatives: bool, error: float
    ) -> Iterator[Floats]:
        if not len(times):
            return
        weights, rates = self.mixture(np.ptp(times), error)
        rows = self._weight_derivatives(weights, rates) if derivatives else weights[None]
        state = np.zeros((2, len(rates)))
        for block in blocks(first, len(times)):
            out = np.empty((len(rows), block.stop - block.start))
            mixture_sums(times[block], times[max(block.start - 1, 0)], rates, rows, state, out)
            if block.start >= first:
                yield out

    def weighted_sums(
        self, parents: Parents, targets: Integers, derivatives: bool
    ) -> Iterator[Floats]:
        if not len(targets):
            return
        times, codes = frozen(parents.times), frozen(parents.codes)
        weights, rates = self.mixture(np.ptp(times))
        rows = self._weight_derivatives(weights, rates) if derivatives else weights[None]
        shape = len(parents.weights), parents.count_of_types
        state, wanted = np.zeros((2, *shape, len(rates))), np.zeros(len(times), dtype=bool)
        wanted[targets] = True
        for block in blocks(0, targets[-1] + 1):
            out = np.empty((len(rows), *shape, wanted[block].sum()))
            previous, jumps = times[max(block.start - 1, 0)], parents.weights[:, block].copy()
            weighted_mixture_sums(
                times[block], codes[block], jumps, wanted[block], previous, rates, rows, state, out
            )
            if out.size:
                yield out

    def gap_mass(self, parents: Parents, gaps: Gaps, derivatives: bool) -> Floats:
        weights, rates = self.mixture((gaps.opens + gaps.widths).max() - parents.times.min())
        rows = self._weight_derivatives(weights, rates) if derivatives else weights[None]
        masses = self._gap_masses(parents, gaps, rates, 1)[0]
        return np.moveaxis(masses @ (rows / rates).T, -1, 0)
