"""Intensities that are a function of a signed sum of exponentials."""

from __future__ import annotations

import math

import numpy as np

from hawkeslab._jit.compiler import jit, jit_inline
from hawkeslab._jit.elementary import decay_and_loss
from hawkeslab._util.types import Floats, Integers

RELU, SOFTPLUS, EXP = 0, 1, 2


@jit_inline
def _moments(rate: float, width: float) -> tuple[float, float, float]:
    """Return the integrals of s^k exp(-rate s) from 0 to `width`, for k = 0, 1, 2."""
    y = rate * width
    decay, loss = decay_and_loss(y)
    if y < 0.01:  # the formulas below would cancel
        first = 1 / 2 - y * (1 / 3 - y * (1 / 8 - y * (1 / 30 - y / 144)))
        second = 1 / 3 - y * (1 / 4 - y * (1 / 10 - y * (1 / 36 - y / 168)))
        return loss / rate, first * width**2, second * width**3
    first = (loss - y * decay) / rate**2
    return loss / rate, first, (2 * first - width**2 * decay) / rate


@jit
def clipped_terms(
    waits: Floats,
    watched: Floats,
    codes: Integers,
    scored: Integers,
    target: int,
    values: Floats,
    gradient: Floats,
    hessian: Floats,
) -> float:
    """Return the log-likelihood of one type under max(0, baseline + x(t)), and add its derivatives.

    `values` is (baseline, a link from each type, rate). The points are the events (of type
    codes[i]) and the edges of observation (-1). `waits` leads up to each, is negative where a
    sequence begins, and counts if `watched`; scored[i] is the type whose likelihood the point joins.

    Between two points x decays as exp(-rate s). If baseline + x starts below 0, it comes back at
    s = log(-x / baseline) / rate, so the integral has a closed form. That moment moves with the
    parameters, which adds a term to the Hessian, but none to the gradient.
    """
    types, size = len(values) - 2, len(values)
    level, rate, last = values[0], values[-1], size - 1
    # Sums of lag^k exp(-rate lag) by type. Row 3 has row 0 without the events at this very time.
    sums, slopes, total = np.zeros((4, types)), np.zeros(size), 0.0
    for i in range(len(waits)):
        wait = waits[i]
        if wait < 0:
            for c in range(types):
                sums[0, c] = sums[1, c] = sums[2, c] = sums[3, c] = 0.0
        elif wait > 0:
            x = 0.0
            for c in range(types):
                x += values[1 + c] * rate * sums[0, c]
            silent = 0.0
            if watched[i] and level + x < 0:
                silent = min(math.log(-x / level) / rate, wait)
                _age(sums, rate, silent)
                if silent < wait:
                    _fill_slopes(sums, 0, values, slopes)
                    _add_outer(slopes, -1 / (rate * level), hessian)
            wait -= silent
            if watched[i] and wait > 0:
                plain, first, second = _moments(rate, wait)
                total -= level * wait
                gradient[0] -= wait
                for c in range(types):
                    area, link = sums[0, c] * plain, values[1 + c]
                    once = sums[1, c] * plain + sums[0, c] * first
                    twice = sums[2, c] * plain + 2 * sums[1, c] * first + sums[0, c] * second
                    total -= link * rate * area
                    gradient[1 + c] -= rate * area
                    gradient[last] -= link * (area - rate * once)
                    hessian[1 + c, last] -= area - rate * once
                    hessian[last, last] -= link * (rate * twice - 2 * once)
            _age(sums, rate, wait)
            for c in range(types):
                sums[3, c] = sums[0, c]
        if scored[i] == target:
            intensity = _fill_slopes(sums, 3, values, slopes)
            if not intensity > 0:
                return -math.inf
            total += math.log(intensity)
            inverse = 1 / intensity
            _add_outer(slopes, -inverse * inverse, hessian)
            for a in range(size):
                gradient[a] += slopes[a] * inverse
            for c in range(types):
                hessian[1 + c, last] += (sums[3, c] - rate * sums[1, c]) * inverse
                hessian[last, last] += (
                    values[1 + c] * (rate * sums[2, c] - 2 * sums[1, c]) * inverse
                )
        if codes[i] >= 0:
            sums[0, codes[i]] += 1.0
    for a in range(size):
        for b in range(a):
            hessian[a, b] = hessian[b, a]
    return total


@jit_inline
def _age(sums: Floats, rate: float, wait: float) -> None:
    factor = decay_and_loss(min(rate * wait, 300.0))[0]
    for c in range(sums.shape[1]):
        kept = factor if sums[0, c] > 1e-140 else 0.0  # subnormal numbers are slow
        sums[2, c] = kept * (sums[2, c] + wait * (2 * sums[1, c] + wait * sums[0, c]))
        sums[1, c] = kept * (sums[1, c] + wait * sums[0, c])
        sums[0, c] *= kept


@jit_inline
def _fill_slopes(sums: Floats, row: int, values: Floats, slopes: Floats) -> float:
    """Return baseline + x, and fill in its derivatives."""
    rate, last, drive = values[-1], len(values) - 1, values[0]
    slopes[0], slopes[last] = 1.0, 0.0
    for c in range(sums.shape[1]):
        slopes[1 + c] = rate * sums[row, c]
        slopes[last] += values[1 + c] * (sums[row, c] - rate * sums[1, c])
        drive += values[1 + c] * slopes[1 + c]
    return drive


@jit_inline
def _add_outer(slopes: Floats, factor: float, hessian: Floats) -> None:
    for a in range(len(slopes)):
        for b in range(a, len(slopes)):
            hessian[a, b] += factor * slopes[a] * slopes[b]


@jit_inline
def _linked(drive: float, link: int, softness: float) -> float:
    if link == EXP:
        return math.exp(drive)
    if link == RELU:
        return max(drive, 0.0)
    return max(drive, 0.0) + softness * math.log1p(math.exp(-abs(drive) / softness))


@jit
def thin_signed(
    rng: np.random.Generator,
    levels: Floats,
    jumps: Floats,
    rates: Floats,
    link: int,
    softness: float,
    state: Floats,
    clock: Floats,
    end: float,
    times: Floats,
    codes: Integers,
) -> int:
    """Simulate by thinning until `end` or until `times` is full, and return the number of events.

    Type i has the intensity link(levels[i] + sum_k state[i, k]). Term k decays at rates[k], and
    an event of type c adds jumps[c, i, k]. `clock` is (now, the length of the next look ahead).
    Each term moves one way only, so the larger of its two ends bounds it over the look ahead.
    """
    now, step, count = clock[0], clock[1], 0
    factors = np.empty(len(rates))
    while count < len(times) and now < end:
        for k in range(len(rates)):
            factors[k] = decay_and_loss(rates[k] * step)[0]
        bound = 0.0
        for i in range(len(levels)):
            drive = levels[i]
            for k in range(len(rates)):
                drive += max(state[i, k], state[i, k] * factors[k])
            bound += _linked(drive, link, softness)
        if bound * step > 8:
            step /= 4
            if now + step == now or step < 1e-300:
                count = -1  # events come faster than the clock can tell apart
                break
            continue
        longest = min(step, end - now)
        wait = min(rng.standard_exponential() / bound, longest)
        is_candidate, now = wait < longest, end if wait == end - now else now + wait
        draw, chosen = rng.random() * bound, -1
        for k in range(len(rates)):
            factors[k] = decay_and_loss(rates[k] * wait)[0]
        for i in range(len(levels)):
            drive = levels[i]
            for k in range(len(rates)):
                state[i, k] *= factors[k]
                drive += state[i, k]
            draw -= _linked(drive, link, softness)
            chosen = i if chosen < 0 and draw < 0 else chosen
        if is_candidate and chosen >= 0 and now <= end:
            times[count], codes[count] = now, chosen
            count += 1
            for i in range(len(levels)):
                for k in range(len(rates)):
                    state[i, k] += jumps[chosen, i, k]
        if bound * step < 1:
            step *= 2
    clock[0], clock[1] = now, step
    return count
