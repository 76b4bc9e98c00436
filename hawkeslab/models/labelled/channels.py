"""Streams of events, each with a baseline, a kernel, and a strength for every possible parent."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hawkeslab._checks import Floats
from hawkeslab._jit.excitation import mixture_walk
from hawkeslab.baselines.base import Baseline
from hawkeslab.kernels.base import Kernel, blocks


class Channel(NamedTuple):
    """One stream. A marked model has one, and a multivariate model one for each type."""

    baseline: Baseline
    kernel: Kernel
    litters: Callable[[NDArray[Any]], Floats]  # a parent's mean number of children, by its label
    draw: Callable[[int, np.random.Generator], NDArray[Any]]  # the labels of so many new events


def weighted_sums(
    kernel: Kernel, sources: Floats, litters: Floats, t: Floats, integrated: bool
) -> Floats:
    """Return the sum over sources strictly before each `t` of litter * density, or litter * cdf."""
    flat = t.ravel()
    count = int(np.searchsorted(sources, flat.max(initial=-np.inf)))
    if not count:
        return np.zeros(t.shape)
    terms = kernel._mixture(flat.max() - sources[0])
    assert terms is not None
    weights, rates = terms
    # The sort is stable, so a query comes ahead of any event at the same time.
    times = np.concatenate([flat, sources[:count]])
    order = np.argsort(times, kind="stable")
    times, jumps = times[order], np.concatenate([np.zeros(len(flat)), litters[:count]])[order]
    state, sums = np.zeros(len(rates)), np.empty(len(times))
    for block in blocks(0, len(times)):
        out = np.empty((2, block.stop - block.start))
        previous = times[max(block.start - 1, 0)]
        mixture_walk(times[block], jumps[block], previous, rates, weights, state, out)
        sums[block] = out[int(integrated)]
    result = np.empty(len(times))
    result[order] = np.cumsum(sums) if integrated else sums
    return result[: len(flat)].reshape(t.shape)
