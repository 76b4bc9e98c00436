"""The sum over who the last immigrant was, with its derivatives.

Let m_i be the density of everything up to event i, with i an immigrant. If the immigrant before
it was j, all between them were children, so with f the waiting density and phi the excitation,

    m_i = sum over j < i of m_j phi_{j+1} ... phi_{i-1} f(t_i - t_j).

Only ratios of neighbours are kept, as logarithms, so nothing underflows:
growth[i] = log(m_i / m_{i-1}) and links[i] = log(phi_i) - growth[i]. The log weight of
candidate j at step i is then links[j + 1] + ... + links[i - 1]. No candidate is ever lost: each
step looks back until the rest of its sum is known to be negligible.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hawkeslab._jit.compiler import jit, jit_sums
from hawkeslab._jit.elementary import decay_and_loss
from hawkeslab._jit.excitation import dot
from hawkeslab._jit.waiting import Law, hazards, log_survivals, logs_and_powers
from hawkeslab._util.types import Floats, Integers

PAIRS_PER_CALL = 3_000_000
LOGS, POWERS, TERMS, WEIGHTS, SPARE, SCORES = range(6)  # the rows of `work`
_FEWEST = 3  # as branching goes to 0, the second derivative still needs this many candidates
_MARGIN = 2.0  # keep a few more than needed, so that the next step seldom has to look further


class Chain(NamedTuple):
    """The state of the recursion. Entry 0 is a known immigrant, or the window's start.

    slack[j] bounds the log of (the terms up to j) / (the term of j) at every later step; it is
    used where the shape is below 1. depths[i] is the number of candidates worth trying at step
    i. A term below exp(cutoff) times the largest is negligible, and no step tries more than
    `deepest` candidates.
    """

    times: Floats
    growth: Floats
    links: Floats
    slack: Floats
    depths: Integers
    cutoff: float
    deepest: int


@jit_sums
def _normalise(weights: Floats) -> float:
    total = 0.0
    for k in range(len(weights)):
        total += weights[k]
    inverse = 1 / total
    for k in range(len(weights)):
        weights[k] *= inverse
    return total


@jit
def weigh(
    chain: Chain, law: Law, stop: int, now: float, survive: bool, work: Floats
) -> tuple[int, float, float]:
    """Weigh the candidates before `stop` by the density (or survival) of a wait until `now`.

    Returns their number, the largest log term and the log of the sum. `work` gets, oldest
    first, log x, x^power, the log terms, and the weights, which sum to 1.
    """
    most = min(stop, chain.deepest)
    depth = min(chain.depths[stop], most)
    logs, powers, terms, weights = work[LOGS], work[POWERS], work[TERMS], work[WEIGHTS]
    while True:
        first = stop - depth
        logs_and_powers(chain.times[first:stop], now, law, logs, powers)
        if survive:
            log_survivals(powers[:depth], law, terms)
        else:
            for k in range(depth):
                terms[k] = law.constant + (law.shape - 1) * logs[k] - powers[k]
        weight, peak, links = 0.0, -np.inf, chain.links[first:stop]
        for back in range(depth):
            j = np.uint64(depth - 1 - back)  # unsigned, to spare the test for a negative index
            terms[j] += weight
            if terms[j] > peak:
                peak = terms[j]
            weight += links[j]
        # With a rising hazard the old only fall behind. With a falling one they can come back.
        rest = terms[0] + chain.slack[first] - peak
        if depth == most or law.shape >= 1 or not rest >= chain.cutoff:
            break
        depth = min(depth + depth // 4 + 4, most)
    for k in range(depth):
        weights[k] = decay_and_loss(peak - terms[k])[0]
    return depth, peak, peak + math.log(_normalise(weights[:depth]))


@jit_sums
def _differentiate(
    law: Law, step: int, depth: int, size: int, links: Floats, work: Floats, out: Floats
) -> None:
    """Fill `out` with the gradient and the Hessian's upper triangle of growth[step].

    For the log of a sum, the gradient is the weighted mean of the log terms' gradients, and the
    Hessian the mean of their Hessians plus the covariance of their gradients. The first two of
    the `size` parameters are the shape and the log scale. `links` has the links' derivatives.
    """
    first, weibull = step - depth, 1.0 if law.is_weibull else 0.0
    logs, powers, weights, spare = work[LOGS], work[POWERS], work[WEIGHTS][:depth], work[SPARE]
    older = 0.0
    for k in range(depth):  # a link counts in the term of every older candidate
        spare[k] = older
        older += weights[k]
    for row in range(size, len(out)):
        total, bends = 0.0, links[row, first:step]
        for k in range(depth):
            total += spare[k] * bends[k]
        out[row] = total

    for a in range(0, size, 2):  # two running sums at a time take no longer than one
        b = min(a + 1, size - 1)
        left, right = work[SCORES + a], work[SCORES + b]
        left_links, right_links = links[a, first:step], links[b, first:step]
        left_sum, right_sum = 0.0, 0.0
        for back in range(depth):
            j = np.uint64(depth - 1 - back)
            left[j], right[j] = left_sum, right_sum
            left_sum += left_links[j]
            right_sum += right_links[j]
    by_shape, by_scale = work[SCORES], work[SCORES + 1]
    plain, once, twice = 0.0, 0.0, 0.0  # the means of x^power times 1, log x and (log x)^2
    for k in range(depth):
        power = powers[k] if weights[k] > 0 else 0.0
        by_shape[k] += law.slope + logs[k] * (1 - weibull * power)
        by_scale[k] += law.power * power - law.shape
        plain += weights[k] * power
        once += weights[k] * power * logs[k]
        twice += weights[k] * power * logs[k] * logs[k]
    out[size] += law.bend - weibull * twice
    out[size + 1] += weibull * (plain + law.shape * once) - 1
    out[2 * size] -= law.power * law.power * plain

    for a in range(size):
        scores = work[SCORES + a]
        out[a] = mean = dot(weights, scores)
        for k in range(depth):
            scores[k] -= mean
    row = size
    for a in range(size):
        scores = work[SCORES + a]
        for k in range(depth):
            spare[k] = weights[k] * scores[k]
        for b in range(a, size):
            out[row] += dot(spare[:depth], work[SCORES + b])
            row += 1


@jit
def advance(
    chain: Chain, law: Law, step: int, size: int, links: Floats, growth: Floats, work: Floats
) -> int:
    """Take steps from `step` on, and return the next one to take.

    On entry chain.links and `links` hold log(phi) and its derivatives in `size` parameters (none
    if 0), and chain.slack[i] the most that the density of a wait can be from i - 1 rather than
    from i, as a log ratio. `growth` gets the derivatives of chain.growth, a row for each step.
    """
    pairs, terms = 0, work[TERMS]
    while step < len(chain.times) and pairs < PAIRS_PER_CALL:
        depth, peak, total = weigh(chain, law, step, chain.times[step], False, work)
        pairs += depth
        chain.growth[step] = total
        chain.links[step] -= total
        if size:
            _differentiate(law, step, depth, size, links, work, growth[step])
            for row in range(len(links)):
                links[row, step] -= growth[step, row]
        if law.shape < 1:
            rest = chain.slack[step] + chain.links[step] + chain.slack[step - 1]
            chain.slack[step] = max(rest, 0.0) + math.log1p(math.exp(-abs(rest)))

        dropped, floor = 0, chain.cutoff - _MARGIN
        while depth - dropped > _FEWEST:
            after = terms[dropped + 1] + chain.slack[step - depth + dropped + 1]
            if not max(terms[dropped], after) - peak < floor:
                break
            dropped += 1
        step += 1
        chain.depths[step] = depth - dropped + 1
    return step


@jit
def look(chain: Chain, law: Law, stops: Integers, t: Floats, work: Floats, out: Floats) -> int:
    """Look from each time t[q] at the candidates before stops[q]; return how many were done.

    out[0] gets the log of the sum with survivals in place of densities, whose fall over time is
    the immigrants' compensator. out[1] gets their intensity: the candidates' mean hazard.
    """
    pairs, survivals = 0, work[TERMS]
    for q in range(len(t)):
        if pairs > PAIRS_PER_CALL:
            return q
        depth, _, out[0, q] = weigh(chain, law, stops[q], t[q], True, work)
        log_survivals(work[POWERS][:depth], law, survivals)
        hazards(work[LOGS][:depth], work[POWERS], survivals, law, work[SPARE])
        out[1, q] = dot(work[WEIGHTS][:depth], work[SPARE])
        pairs += depth
    return len(t)
