"""A kernel whose sums weigh each earlier event by exp(exponent * size).

It offers the sums that `models.likelihood` asks of a kernel, with the exponent as one more
parameter, so the marked likelihood and its derivatives come from the same code as the plain one.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hawkeslab._checks import Floats, Integers, frozen
from hawkeslab._jit.weighted import channel_sums, weighted_mixture_sums
from hawkeslab.kernels.base import BLOCK, Kernel, blocks
from hawkeslab.kernels.power_law import PowerLaw


@dataclass(frozen=True, eq=False)
class SizedKernel:
    """An exponential or power-law kernel, with the size of each of some events' `_sources`."""

    kernel: Kernel
    exponent: float
    sizes: Floats

    @property
    def params(self) -> dict[str, float]:
        """The exponent, then the kernel's parameters."""
        return {"exponent": self.exponent} | self.kernel.params

    def _jumps(self, derivatives: bool) -> Floats:
        """Return each event's weight and, if asked, its two derivatives in the exponent."""
        weights = np.exp(self.exponent * self.sizes)
        if not derivatives:
            return weights[None]
        return np.array([weights, weights * self.sizes, weights * self.sizes**2])

    def _rows(self, sums: Floats) -> Floats:
        """Arrange sums[order in the exponent, the kernel's row] as the rows of one kernel."""
        if len(sums) == 1:
            return sums[0]
        once = slice(1, 1 + len(self.kernel.params))
        parts = [sums[0, :1], sums[1, :1], sums[0, once], sums[2, :1], sums[1, once]]
        return np.concatenate([*parts, sums[0, once.stop :]])

    def _sums_at_events(self, times: Floats, first: int, derivatives: bool) -> Iterator[Floats]:
        if not len(times):
            return
        kernel, jumps = self.kernel, self._jumps(derivatives)
        if not isinstance(kernel, PowerLaw):
            rate, one = kernel.params["rate"], np.zeros(len(times), dtype=np.int64)
            streams = [
                exponential_rows(times, one, row, 1, times[first:], rate, derivatives)
                for row in jumps
            ]
            for parts in zip(*streams, strict=True):
                yield self._rows(np.array(parts)[:, :, 0])
            return
        weights, rates = kernel._mixture(times[-1] - times[0])
        rows = kernel._weight_derivatives(weights, rates) if derivatives else weights[None]
        state = np.zeros((2, len(jumps), len(rates)))
        for block in blocks(first, len(times)):
            out = np.empty((len(jumps), len(rows), block.stop - block.start))
            previous, own = times[max(block.start - 1, 0)], jumps[:, block].copy()
            weighted_mixture_sums(times[block], own, previous, rates, rows, state, out)
            if block.start >= first:
                yield self._rows(out)

    def _rough_sums_at_events(self, times: Floats, first: int) -> Iterator[Floats]:
        return self._sums_at_events(times, first, False)

    def _cdf_total(self, times: Floats, end: float, derivatives: bool) -> Floats:
        jumps = self._jumps(derivatives)[:, : len(times)]  # the history comes first
        return self._rows(jumps @ _cdf_rows(self.kernel, end - times, derivatives).T)


def _cdf_rows(kernel: Kernel, ages: Floats, derivatives: bool) -> Floats:
    """Return the cdf at each age and, if asked, its derivatives in the kernel's rows."""
    cdf = kernel._cdf(ages)
    if not derivatives:
        return cdf[None]
    survival = kernel._sf(ages)
    if not isinstance(kernel, PowerLaw):
        return np.array([cdf, ages * survival, -(ages**2) * survival])
    shape, scale = kernel.shape, kernel.scale
    log_ratio, slope = np.log1p(ages / scale), ages / (scale * (scale + ages))
    factors = [
        log_ratio,
        -shape * slope,
        -(log_ratio**2),
        slope * (shape * log_ratio - 1),
        shape * slope * (1 / scale + 1 / (scale + ages) - shape * slope),
    ]
    return np.array([cdf, *(survival * factor for factor in factors)])


def exponential_rows(
    sources: Floats,
    channels: Integers,
    jumps: Floats,
    count: int,
    targets: Floats,
    rate: float,
    derivatives: bool,
) -> Iterator[Floats]:
    """Yield, for blocks of targets, [p, c, i]: channel c's excitation, derived p times in the rate."""
    sources, channels, jumps, targets = map(frozen, (sources, channels, jumps, targets))
    state, done = np.zeros((3, count)), 0
    for first in range(0, len(targets), BLOCK):
        own = targets[first : first + BLOCK]
        new = slice(done, done := int(np.searchsorted(sources, own[-1])))
        out = np.empty((3 if derivatives else 1, count, len(own)))
        previous = targets[max(first - 1, 0)]
        channel_sums(sources[new], channels[new], jumps[new], own, previous, rate, state, out)
        if derivatives:
            out[2] = rate * out[2] - 2 * out[1]
            out[1] = out[0] - rate * out[1]
        out[0] *= rate
        yield out
