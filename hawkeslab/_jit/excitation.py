"""Sums of decaying exponentials over earlier events, in one pass.

All of them rest on one fact: between two events, S(t) = sum_j exp(-rate (t - t_j)) shrinks by
the factor exp(-rate * gap), and at an event it rises by 1. A negative gap begins a new sequence,
with S = 0.
"""

from __future__ import annotations

import math

import numpy as np

from hawkeslab._jit.compiler import jit, jit_inline, jit_sums
from hawkeslab._jit.elementary import decay_and_loss
from hawkeslab._util.types import Floats

_BLOCK = 256


@jit_inline
def decay_over(gap: float, rate: float) -> float:
    """Return the factor by which S shrinks over a gap."""
    factor = decay_and_loss(rate * abs(gap))[0]
    return factor if gap >= 0 else 0.0


@jit
def exponential_sums(times: Floats, rate: float, state: Floats, out: Floats) -> None:
    """Fill out[0, i] with the sum over t_j < t_i of h(t_i - t_j), for h(t) = rate exp(-rate t).

    If `out` has three rows, the others get the first and second derivatives in `rate`.
    `state` carries, from the block before: the last time; S with and without the events at
    that time; and the sums of lag * exp(-rate lag) and lag^2 * exp(-rate lag).
    """
    previous, inclusive, strict, first, second = state[0], state[1], state[2], state[3], state[4]
    row = out[0]
    row[0] = decay_over(times[0] - previous, rate)
    later, earlier, factors = times[1:], times[:-1], row[1:]
    for i in range(len(later)):
        factors[i] = decay_over(later[i] - earlier[i], rate)

    with_derivatives = len(out) > 1
    for i in range(len(times)):
        gap, factor = times[i] - previous, row[i]
        previous = times[i]
        if gap != 0:  # tied events do not excite each other
            strict = inclusive * factor
        row[i] = rate * strict
        if with_derivatives:
            second = factor * (second + gap * (2 * first + gap * inclusive))
            first = factor * (first + gap * inclusive)
            out[1, i] = strict - rate * first
            out[2, i] = rate * second - 2 * first
        inclusive = inclusive * factor + 1.0
    state[0], state[1], state[2], state[3], state[4] = previous, inclusive, strict, first, second


@jit
def exponential_cdf_total(times: Floats, end: float, rate: float) -> Floats:
    """Return the sum of 1 - exp(-rate (end - t_j)), and its two derivatives in `rate`."""
    recent, stop = 0, len(times)
    while recent < stop:  # find the first event that is young enough to matter
        middle = (recent + stop) // 2
        if rate * (end - times[middle]) < 50:
            stop = middle
        else:
            recent = middle + 1
    total, first, second = 0.0, 0.0, 0.0
    terms, ones = np.empty((3, min(len(times) - recent, _BLOCK))), np.ones(_BLOCK)
    ages, losses, slopes = terms[0], terms[1], terms[2]
    for start in range(recent, len(times), _BLOCK):
        young = times[start : start + _BLOCK]
        size = len(young)
        for j in range(size):  # apart from the sums, so that it vectorises
            ages[j] = end - young[j]
            decay, losses[j] = decay_and_loss(rate * ages[j])
            slopes[j] = ages[j] * decay
        total += dot(losses[:size], ones)
        first += dot(slopes[:size], ones)
        second -= dot(slopes[:size], ages)
    return np.array([total + recent, first, second])  # each older event counts as 1


@jit
def exponential_masses(times: Floats, end: float, rates: Floats) -> Floats:
    """Return the sum of 1 - exp(-rate (end - t_j)) for each of `rates`."""
    out = np.empty(len(rates))
    for k in range(len(rates)):
        out[k] = exponential_cdf_total(times, end, rates[k])[0]
    return out


@jit
def power_law_cdf_total(times: Floats, end: float, shape: float, scale: float) -> Floats:
    """Return the sum of 1 - (1 + (end - t_j) / scale)^-shape, and its derivatives.

    The order is: value; by shape, scale; by shape twice, shape and scale, scale twice.
    """
    out = np.zeros(6)
    for time in times:
        age = end - time
        log_ratio = math.log1p(age / scale)
        survival, cdf = decay_and_loss(shape * log_ratio)
        slope = age / (scale * (scale + age))  # minus the derivative of log_ratio in scale
        out[0] += cdf
        out[1] += survival * log_ratio
        out[2] -= survival * shape * slope
        out[3] -= survival * log_ratio * log_ratio
        out[4] += survival * slope * (shape * log_ratio - 1)
        out[5] += survival * shape * slope * (1 / scale + 1 / (scale + age) - shape * slope)
    return out


@jit_sums
def dot(left: Floats, right: Floats) -> float:
    """Return the inner product, without waking the threads of BLAS."""
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@jit
def mixture_sums(
    times: Floats, previous: float, rates: Floats, weights: Floats, state: Floats, out: Floats
) -> None:
    """Fill out[r, i] with the sum over t_j < t_i and k of weights[r, k] exp(-rates[k] lag).

    `state` has two rows: S for each rate at the time `previous`, with and without the events
    at that time.
    """
    inclusive, strict = state[0], state[1]
    for i in range(len(times)):
        gap = times[i] - previous
        previous = times[i]
        if gap != 0:
            for k in range(len(rates)):
                strict[k] = inclusive[k] * decay_over(gap, rates[k])
                inclusive[k] = strict[k] + 1.0
        else:
            for k in range(len(rates)):
                inclusive[k] += 1.0
        for r in range(len(weights)):
            out[r, i] = dot(weights[r], strict)


@jit
def mixture_walk(
    times: Floats,
    jumps: Floats,
    previous: float,
    rates: Floats,
    weights: Floats,
    state: Floats,
    out: Floats,
) -> None:
    """Walk through `times`, where S rises by `jumps` (1 at an event, 0 at a query).

    out[0, i] gets the excitation sum_k weights[k] S_k just before the jump, and out[1, i] its
    integral since the time before.
    """
    areas = np.empty(len(rates))
    masses = weights / rates
    for i in range(len(times)):
        gap = times[i] - previous
        previous = times[i]
        for k in range(len(rates)):
            decay, loss = decay_and_loss(rates[k] * gap)
            areas[k] = state[k] * loss
            state[k] *= decay
        out[0, i] = dot(weights, state)
        out[1, i] = dot(masses, areas)
        for k in range(len(rates)):
            state[k] += jumps[i]
