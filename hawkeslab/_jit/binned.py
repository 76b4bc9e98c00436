"""The exact law of bin counts under an exponential kernel.

The state is the number of children not yet born. A table [n, k] holds the coefficients of
w^n z^k in a generating function, where z counts a bin's events and w the children unborn at its
end. Every coefficient is a sum of positive terms, so rare counts keep their digits, and cutting
the tables short can only lower a probability.
"""

from __future__ import annotations

import math

import numpy as np

from hawkeslab._jit.compiler import jit, jit_sums
from hawkeslab._util.types import Floats, Integers

_TINY = 1e-290  # below this, arithmetic turns subnormal and slow


@jit
def one_family(branching: float, shift: int, weights: Floats, out: Floats, total: Floats) -> None:
    """Follow one unborn child and its descendants through a bin.

    `out` gets the table g at the bin's end, and `total` its integral, in mean delays. Each event
    moves k on by `shift`, which is 0 if nobody counts. This is uniformisation: chances to give
    birth come at the rate of the highest state, and `weights[j]` is the probability of j of them.
    """
    states, counts = out.shape
    litter = np.empty(states)
    litter[0] = math.exp(-branching)
    for n in range(1, states):
        litter[n] = litter[n - 1] * branching / n
    now, after, top = np.zeros((states, counts)), np.zeros((states, counts)), states - 1.0
    now[1, 0] = 1.0
    later = np.zeros(len(weights))  # the probability of more than j chances
    for j in range(len(weights) - 2, -1, -1):
        later[j] = later[j + 1] + weights[j + 1]
    for j in range(len(weights)):
        for n in range(states):
            row, fresh, end, area = now[n], after[n], out[n], total[n]
            for k in range(counts):
                value = row[k] if row[k] > _TINY else 0.0
                row[k] = value
                end[k] += weights[j] * value
                area[k] += later[j] / top * value
                fresh[k] = (1 - n / top) * value
        for m in range(1, states):
            row = now[m]
            for n in range(m - 1, states):
                chance, fresh = m / top * litter[n - m + 1], after[n, shift:]
                for k in range(len(fresh)):
                    fresh[k] += chance * row[k]
        now, after = after, now


@jit
def powers(family: Floats, out: Floats) -> None:
    """Fill out[m] with the table of g^m: what m unborn children lead to, each on its own."""
    states, counts = family.shape
    out[0, 0, 0] = 1.0
    for m in range(1, states):
        for first in range(states):
            for j in range(counts):
                factor = out[m - 1, first, j]
                for n in range(states - first if factor > _TINY else 0):
                    row, target = family[n], out[m, first + n, j:]
                    for k in range(len(target)):
                        target[k] += factor * row[k]


@jit
def _add_product(left: Floats, right: Floats, factor: float, out: Floats) -> None:
    """Add `factor` times the product of two power series."""
    for first in range(len(out)):
        scaled, target = factor * left[first], out[first:]
        for n in range(len(target)):
            target[n] += scaled * right[n]


@jit
def _immigrants(seed: Floats, level: float, most: int, out: Floats) -> None:
    """Fill out[k, n] with the coefficients of exp(level * seed), for k up to `most`."""
    first = out[0]
    first[0] = math.exp(level * seed[0, 0])
    for n in range(1, len(first)):
        first[n] = 0.0
        for j in range(1, n + 1):
            first[n] += level * j / n * seed[0, j] * first[n - j]
    for k in range(1, most + 1):
        for n in range(len(first)):
            out[k, n] = 0.0
        for j in range(1, k + 1):
            _add_product(seed[j], out[k - j], level * j / k, out[k])


@jit_sums
def forward(
    counts: Integers,
    levels: Floats,
    seed: Floats,
    descendants: Floats,
    state: Floats,
    out: Floats,
) -> None:
    """Pass the law of the unborn, `state`, through some bins, and condition it on each count.

    A bin's immigrants have the table exp(levels[i] * seed), and m unborn children the table
    descendants[:, m], both as [k, n]. out[i] gets the probability of the count, given the earlier
    ones; that of a smaller count; and the mean number of unborn children afterwards.
    """
    size = len(state)
    arrivals, born, after = np.empty(seed.shape), np.empty(size), np.empty(size)
    level, known, at_most = -1.0, -1, np.empty(len(seed))
    for i in range(len(counts)):
        count = counts[i]
        if levels[i] != level or count > known:
            level, known = levels[i], count
            _immigrants(seed, level, known, arrivals)
            running = 0.0
            for k in range(known + 1):
                for n in range(size):
                    running += arrivals[k, n]
                at_most[k] = running
        below = 0.0
        for n in range(size):
            after[n] = 0.0
        for j in range(count + 1):
            for n in range(size):
                born[n] = 0.0
            for m in range(size):
                chance, row = state[m], descendants[j, m]
                for n in range(size if chance > _TINY else 0):
                    born[n] += chance * row[n]
            _add_product(born, arrivals[count - j], 1.0, after)
            for n in range(size if j < count else 0):
                below += born[n] * at_most[count - j - 1]
        total, mean = 0.0, 0.0
        for n in range(size):
            total += after[n]
            mean += n * after[n]
        out[i, 0], out[i, 1], out[i, 2] = total, below, mean / total
        for n in range(size):
            state[n] = after[n] / total
