"""Metropolis moves of the unseen times and parents of events that were only counted.

Time is in bins, and event i lies in the bin [bins[i], bins[i] + 1). Given all parents, the density
is a product over the events: the baseline for an immigrant, or branching * h(delay) for a child;
and exp(-branching * H(end - t)) for the children that it did not have.
"""

from __future__ import annotations

import math

import numpy as np

from hawkeslab._jit.compiler import jit, jit_inline
from hawkeslab._util.types import Floats, Integers


@jit_inline
def _looked_up(table: Floats, grid: tuple[float, float], delay: float) -> float:
    """Interpolate a table whose entries are evenly spaced in log(delay); `grid` is (first, step)."""
    place = min(max((math.log(delay) - grid[0]) / grid[1], 0.0), len(table) - 1.000001)
    k = int(place)
    return table[k] + (place - k) * (table[k + 1] - table[k])


@jit
def move_parents(
    rng: np.random.Generator,
    times: Floats,
    parents: Integers,
    bins: Integers,
    firsts: Integers,
    lags: Floats,
    log_baseline: float,
    log_excitation: Floats,
    grid: tuple[float, float],
) -> None:
    """Offer each event a new origin: immigration, or any event some bins back.

    Bin b holds the events from firsts[b] up to firsts[b + 1], and `lags` has the cumulative
    probabilities with which 0, 1, ... bins back are tried, after a first entry of 0.
    """
    for i in range(len(times)):
        offered = -1
        if rng.random() < 0.7:
            draw, low, high = rng.random(), 0, len(lags) - 1
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if lags[middle] <= draw else (low, middle)
            source = bins[i] - low
            if source < 0 or firsts[source] == firsts[source + 1]:
                continue
            offered = firsts[source] + int(rng.random() * (firsts[source + 1] - firsts[source]))
            if times[offered] >= times[i]:
                continue
        gain = 0.0
        for sign, parent in ((1.0, offered), (-1.0, parents[i])):
            if parent < 0:
                gain += sign * (log_baseline - math.log(0.3))
            else:
                source = bins[parent]
                chance = 0.7 * (lags[bins[i] - source + 1] - lags[bins[i] - source])
                density = _looked_up(log_excitation, grid, times[i] - times[parent])
                gain += sign * (density - math.log(chance / (firsts[source + 1] - firsts[source])))
        if gain > math.log(rng.random()):
            parents[i] = offered


@jit
def move_times(
    rng: np.random.Generator,
    times: Floats,
    parents: Integers,
    bins: Integers,
    end: float,
    log_excitation: Floats,
    due: Floats,
    grid: tuple[float, float],
) -> None:
    """Offer each event a new time in its bin, after its parent and before its children."""
    eldest, sibling = np.full(len(times), -1), np.full(len(times), -1)
    for i in range(len(times)):
        if parents[i] >= 0:
            sibling[i], eldest[parents[i]] = eldest[parents[i]], i
    for i in range(len(times)):
        # Steps of many sizes, since a family may be much tighter than a bin.
        now = times[i]
        new = now + (2 * rng.random() - 1) * math.exp(-4 * rng.random() ** 2)
        if not bins[i] < new < bins[i] + 1 or (parents[i] >= 0 and new <= times[parents[i]]):
            continue
        gain = _looked_up(due, grid, end - now) - _looked_up(due, grid, end - new)
        if parents[i] >= 0:
            gain += _looked_up(log_excitation, grid, new - times[parents[i]])
            gain -= _looked_up(log_excitation, grid, now - times[parents[i]])
        child = eldest[i]
        while child >= 0 and times[child] > new:
            gain += _looked_up(log_excitation, grid, times[child] - new)
            gain -= _looked_up(log_excitation, grid, times[child] - now)
            child = sibling[child]
        if child < 0 and gain > math.log(rng.random()):
            times[i] = new
