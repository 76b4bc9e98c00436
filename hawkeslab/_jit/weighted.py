"""Sums over earlier events that differ in size, in type, or in the bin that their lag falls in."""

from __future__ import annotations

import numpy as np

from hawkeslab._jit.compiler import jit
from hawkeslab._jit.elementary import decay_and_loss
from hawkeslab._jit.excitation import dot
from hawkeslab._util.types import Flags, Floats, Integers


@jit
def weighted_mixture_sums(
    times: Floats,
    channels: Integers,
    jumps: Floats,
    wanted: Flags,
    previous: float,
    rates: Floats,
    weights: Floats,
    state: Floats,
    out: Floats,
) -> None:
    """Fill out[r, s, c] with sums of jumps[s, j] f_r(t_i - t_j), one for each wanted event i.

    They run over the t_j < t_i of channel c, and f_r(lag) = sum_k weights[r, k] exp(-rates[k] lag).
    `state` holds the sums for each s, c and k at the time `previous`, with and without the
    events at that time.
    """
    decays, column = np.empty(len(rates)), 0
    for i in range(len(times)):
        gap = times[i] - previous
        previous = times[i]
        for k in range(len(rates)):
            decays[k] = decay_and_loss(rates[k] * gap)[0]
        for s in range(len(jumps)):
            for c in range(state.shape[2]):
                inclusive, strict = state[0, s, c], state[1, s, c]
                jump = jumps[s, i] if c == channels[i] else 0.0
                if gap > 0:  # tied events do not excite each other
                    for k in range(len(rates)):
                        strict[k] = inclusive[k] * decays[k]
                for k in range(len(rates)):
                    inclusive[k] = inclusive[k] * decays[k] + jump
                for r in range(len(weights) if wanted[i] else 0):
                    out[r, s, c, column] = dot(weights[r], strict)
        column += wanted[i]


@jit
def channel_sums(
    sources: Floats,
    channels: Integers,
    jumps: Floats,
    targets: Floats,
    previous: float,
    rate: float,
    state: Floats,
    out: Floats,
) -> None:
    """Fill out[p, c, i] with a sum of jumps[j] lag^p exp(-rate lag), for p = 0 or p = 0, 1, 2.

    It runs over the sources j of channel c strictly before targets[i]. `state[p, c]` holds the
    sums at the time `previous`, and `sources` are those from then until the last target.
    """
    plain, first, second = state[0], state[1], state[2]
    with_moments = len(out) > 1
    lags, j = np.empty(len(sources)), 0
    stops = np.empty(len(targets), dtype=np.int64)
    for i in range(len(targets)):
        while j < len(sources) and sources[j] < targets[i]:
            lags[j] = targets[i] - sources[j]
            j += 1
        stops[i] = j
    terms = np.empty(j)
    for j in range(len(terms)):  # on its own, so that it vectorises
        terms[j] = jumps[j] * decay_and_loss(rate * lags[j])[0]

    j = 0
    for i in range(len(targets)):
        gap = targets[i] - previous
        previous = targets[i]
        factor = decay_and_loss(rate * gap)[0]
        for c in range(len(plain)):
            if with_moments:
                second[c] = factor * (second[c] + gap * (2 * first[c] + gap * plain[c]))
                first[c] = factor * (first[c] + gap * plain[c])
            # Dropping what has all but vanished avoids slow subnormal arithmetic.
            plain[c] = factor * plain[c] if abs(plain[c]) > 1e-280 else 0.0
        while j < stops[i]:
            plain[channels[j]] += terms[j]
            if with_moments:
                first[channels[j]] += terms[j] * lags[j]
                second[channels[j]] += terms[j] * lags[j] * lags[j]
            j += 1
        for p in range(len(out)):
            for c in range(len(plain)):
                out[p, c, i] = state[p, c]


@jit
def bin_walk(
    sources: Floats, targets: Floats, low: float, high: float, slack: float, out: Floats
) -> None:
    """Fill out[0, i] with the number of sources whose lag to targets[i] is in (low, high].

    out[1, i] gets that number's integral up to targets[i]. A lag counts as lying on an edge
    until it passes `slack` times the edge.
    """
    entered, left, area = 0, 0, 0.0
    for i in range(len(targets)):
        if i:
            area += (entered - left) * (targets[i] - targets[i - 1])
        while entered < len(sources) and targets[i] - sources[entered] > slack * low:
            area += targets[i] - sources[entered] - low
            entered += 1
        while left < len(sources) and targets[i] - sources[left] > slack * high:
            area -= targets[i] - sources[left] - high
            left += 1
        out[0, i], out[1, i] = entered - left, area
