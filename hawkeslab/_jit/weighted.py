"""Sums over earlier events that differ in size, in type, or in the bin that their lag falls in."""

from __future__ import annotations

import numpy as np

from hawkeslab._jit.compiler import jit
from hawkeslab._jit.elementary import decay_and_loss
from hawkeslab._jit.excitation import decay_over, dot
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
            decays[k] = decay_over(gap, rates[k])
        for s in range(len(jumps)):
            for c in range(state.shape[2]):
                inclusive, strict = state[0, s, c], state[1, s, c]
                jump = jumps[s, i] if c == channels[i] else 0.0
                if gap != 0:  # tied events do not excite each other
                    for k in range(len(rates)):
                        strict[k] = inclusive[k] * decays[k]
                for k in range(len(rates)):
                    inclusive[k] = inclusive[k] * decays[k] + jump
                for r in range(len(weights) if wanted[i] else 0):
                    out[r, s, c, column] = dot(weights[r], strict)
        column += wanted[i]


@jit
def channel_sums(
    clock: Floats,
    channels: Integers,
    jumps: Floats,
    targets: Integers,
    place: Integers,
    rate: float,
    state: Floats,
    out: Floats,
) -> None:
    """Fill out[p, c, i] with a sum of jumps[j] lag^p exp(-rate lag), for p = 0 or p = 0, 1, 2.

    It runs over the events j of channel c strictly before the event targets[i], in its sequence.
    `state[p, c]` holds the sums at the event place[0], which cover the events before place[1].
    """
    plain, first, second = state[0], state[1], state[2]
    with_moments, seen, offset, j = len(out) > 1, place[0], place[1], place[1]
    lags, waits = np.zeros(targets[-1] + 1 - offset), np.empty(len(targets))
    ranges = np.empty((len(targets), 2), dtype=np.int64)
    for i in range(len(targets)):
        now = clock[targets[i]]
        waits[i] = now - clock[seen]
        while seen < targets[i]:
            seen += 1
            if clock[seen] < clock[seen - 1]:
                j, waits[i] = seen, -1.0
        ranges[i, 0] = j - offset
        while clock[j] < now:
            lags[j - offset] = now - clock[j]
            j += 1
        ranges[i, 1] = j - offset
    place[0], place[1] = seen, j
    terms, jumps, channels = np.empty(j - offset), jumps[offset:], channels[offset:]
    for j in range(len(terms)):  # on its own, so that it vectorises
        terms[j] = jumps[j] * decay_and_loss(rate * lags[j])[0]

    for i in range(len(targets)):
        gap = waits[i]
        factor = decay_over(gap, rate)
        for c in range(len(plain)):
            if with_moments:
                second[c] = factor * (second[c] + gap * (2 * first[c] + gap * plain[c]))
                first[c] = factor * (first[c] + gap * plain[c])
            # Dropping what has all but vanished avoids slow subnormal arithmetic.
            plain[c] = factor * plain[c] if abs(plain[c]) > 1e-280 else 0.0
        for j in range(ranges[i, 0], ranges[i, 1]):
            plain[channels[j]] += terms[j]
            if with_moments:
                first[channels[j]] += terms[j] * lags[j]
                second[channels[j]] += terms[j] * lags[j] * lags[j]
        for p in range(len(out)):
            for c in range(len(plain)):
                out[p, c, i] = state[p, c]


@jit
def gap_masses(
    clock: Floats,
    channels: Integers,
    jumps: Floats,
    gaps: tuple[Integers, Integers, Floats, Floats],
    rates: Floats,
    out: Floats,
) -> None:
    """Add to out[0, c, k] the children that are due inside gaps, for each exponential kernel.

    That is the sum of jumps[j] (exp(-rate (opens - t_j)) - exp(-rate (closes - t_j))) over the
    gaps and the events j of channel c before each. Two more rows get its derivatives in the rate.
    """
    firsts, stops, opens, widths = gaps
    state = np.zeros((3, out.shape[1], len(rates)))  # sums of lag^p exp(-rate lag) as a gap opens
    plain, first, second = state[0], state[1], state[2]
    for g in range(len(opens)):
        is_new = g == 0 or firsts[g] != firsts[g - 1]
        wait = -1.0 if is_new else max(opens[g] - opens[g - 1], 0.0)
        for c in range(len(plain)):
            for k in range(len(rates)):
                factor = decay_over(wait, rates[k])
                second[c, k] = factor * (
                    second[c, k] + wait * (2 * first[c, k] + wait * plain[c, k])
                )
                first[c, k] = factor * (first[c, k] + wait * plain[c, k])
                plain[c, k] *= factor
        for j in range(firsts[g] if is_new else stops[g - 1], stops[g]):
            lag, c = opens[g] - clock[j], channels[j]
            for k in range(len(rates)):
                term = jumps[j] * decay_and_loss(min(rates[k] * lag, 300.0))[0]
                plain[c, k] += term
                first[c, k] += term * lag
                second[c, k] += term * lag * lag
        width = widths[g]
        for c in range(len(plain)):
            for k in range(len(rates)):
                decay, loss = decay_and_loss(rates[k] * width)
                out[0, c, k] += loss * plain[c, k]
                if len(out) > 1:
                    out[1, c, k] += decay * width * plain[c, k] - loss * first[c, k]
                    out[2, c, k] += loss * second[c, k]
                    out[2, c, k] -= decay * width * (2 * first[c, k] + width * plain[c, k])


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
