"""Delays at which pairs of events are unusually common: starts for a kernel with a sharp peak.

A grid of broad kernels steps over such a peak, and one fine enough to meet it would take
thousands of likelihoods. The lags between pairs show it in one pass.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hawkeslab._util.clock import Positions
from hawkeslab._util.types import Floats
from hawkeslab.data.stretches import Stretches
from hawkeslab.kernels.pairwise import pairs

SPREADS = (0.025, 0.06, 0.15)  # of a peak, relative to its delay
_STEP = 0.008  # of the histogram, in the logarithm of the lag
_MOST_PAIRS, _FEWEST_NEIGHBOURS = 2_000_000, 20
_MOST_BINS = 1 << 19


class Echo(NamedTuple):
    """A peak among the lags, with about the log-likelihood that a kernel there would gain."""

    gain: float
    delay: float
    spread: float


def echoes(seen: Stretches, most: int) -> list[Echo]:
    """Return the likeliest peaks, best first."""
    shortest, longest = seen.scales
    low = max(shortest / 2, 1e-9 * seen.duration / len(seen))
    edges = low * np.exp(_STEP * np.arange(math.ceil(math.log(longest / low) / _STEP) + 1))
    counts, delays = _lag_counts(seen, edges), np.sqrt(edges[1:] * edges[:-1])
    chance = len(seen) ** 2 / seen.duration * np.diff(edges) * np.maximum(1 - delays / longest, 0.1)
    found = []
    for spread in SPREADS:
        half = round(1.3 * spread / _STEP)
        inside, expected, around, usual = (
            _window_sums(each, reach) for reach in (half, 4 * half) for each in (counts, chance)
        )
        # Clustered events have more pairs at every lag, so a peak must also top its surroundings.
        expected *= np.maximum((around - inside) / (usual - expected + 1e-300), 1.0)
        gains = np.where(
            inside > expected, inside * np.log((inside + 1e-300) / expected) - inside + expected, 0
        )
        for _ in range(most):
            if gains[top := int(gains.argmax())] <= 1:
                break
            found.append(Echo(float(gains[top]), float(delays[top]), spread))
            gains[max(top - 2 * half, 0) : top + 2 * half + 1] = 0
    return sorted(found, reverse=True)[:most]


def _window_sums(values: Floats, half: int) -> Floats:
    return np.convolve(values, np.ones(2 * half + 1))[half : half + len(values)]


def _lag_counts(seen: Stretches, edges: Floats) -> Floats:
    """Return the pairs between each two edges: counted where they are few, else from binned times."""
    clock, usual = seen.clock, seen.duration / len(seen)
    reach = max(_MOST_PAIRS / len(clock), _FEWEST_NEIGHBOURS) * usual
    positions, counts = Positions(clock), np.zeros(len(edges) + 1)
    stop = positions.before(slice(None), clock)
    while ((stop - (first := positions.before(slice(None), clock - reach))).sum()) > 4 * max(
        _MOST_PAIRS, _FEWEST_NEIGHBOURS * len(clock)
    ):
        reach /= 2
    for target, size, source in pairs(first, stop):
        lags = np.repeat(clock[target], size) - clock[source]
        cells = np.log(lags / edges[0]) / _STEP + 1
        counts += np.bincount(cells.clip(0, len(edges)).astype(np.int64), None, len(counts))
    counts = counts[1:-1]
    if reach < edges[-1] and len(seen.runs) == 1:
        width = max(_STEP * reach, seen.scales.longest / _MOST_BINS)
        binned = np.bincount(((clock - clock[0]) / width).astype(np.int64))
        padded = 2 << len(binned).bit_length()
        products = np.fft.irfft(abs(np.fft.rfft(binned, padded)) ** 2, padded)[: len(binned)]
        running = np.interp(edges / width - 0.5, np.arange(len(products)), products.cumsum())
        counts = np.where(edges[1:] > reach, np.maximum(np.diff(running), 0.0), counts)
    return counts
