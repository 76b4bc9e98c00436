"""Stindl and Chen's recursion, which keeps only the latest candidates and parents."""

from __future__ import annotations

import math

import numpy as np

from hawkeslab._jit.compiler import jit
from hawkeslab._jit.elementary import decay_and_loss
from hawkeslab._jit.excitation import dot
from hawkeslab._jit.renewal import PAIRS_PER_CALL
from hawkeslab._jit.waiting import Law, hazards, log_survivals, logs_and_powers
from hawkeslab._util.types import Floats, Integers


@jit
def truncated_steps(
    times: Floats,
    excitation: Floats,
    law: Law,
    epsilon: float,
    depths: Integers,
    step: int,
    work: Floats,
    out: Floats,
) -> int:
    """Fill out[i] with the log density of step i, from `step` on; return the next one to take.

    Step i keeps at most depths[i] candidates, drops the oldest while their probabilities sum to
    at most `epsilon` (none if that is negative), and writes back how many it kept. A step with
    an excitation of -1 is a stretch with no event at its end. work[0] carries each candidate's
    probability, and work[1] the log probability that its wait has lasted so far.
    """
    pairs, ones = 0, np.ones(len(times))
    logs, powers, survivals, rates = work[2], work[3], work[4], work[5]
    while step < len(times) and pairs < PAIRS_PER_CALL:
        first, lost = step - min(depths[step], depths[step - 1] + 1), 0.0
        while first < step - 1 and lost + work[0, first] <= epsilon:
            lost += work[0, first]
            first += 1
        depths[step] = depth = step - first
        chances, before = work[0, first:step], work[1, first:step]
        logs_and_powers(times[first:step], times[step], law, logs, powers)
        log_survivals(powers[:depth], law, survivals)
        hazards(logs[:depth], powers, survivals, law, rates)

        kept, best = 0.0, -np.inf  # relative to the best survivor, a long gap cannot underflow
        for k in range(depth):
            kept += chances[k]
            if survivals[k] - before[k] > best and chances[k] > 0:
                best = survivals[k] - before[k]
        for k in range(depth):
            chances[k] *= decay_and_loss(max(best - (survivals[k] - before[k]), 0.0))[0]
            before[k] = survivals[k]
        quiet, immigrant = dot(chances, ones), dot(chances, rates)
        child = excitation[step]
        if child < 0:
            child, immigrant = 1.0, 0.0
        total = immigrant + child * quiet
        out[step] = best + math.log(total / kept) if total > 0 else -np.inf
        share = child / total
        for k in range(depth):
            chances[k] *= share
        work[0, step], work[1, step] = immigrant / total, 0.0
        pairs += depth
        step += 1
    return step


@jit
def recent_exponential_sums(times: Floats, rate: float, counts: Integers, out: Floats) -> None:
    """Fill out[i] with the sum of rate exp(-rate lag) over the counts[i] events before i.

    That is the sum over all earlier events, less the decayed sum as of the last one left out.
    """
    sums = np.ones(len(times))  # over each event and those before it
    distinct = 0  # where the present run of tied events begins
    for i in range(len(times)):
        if i:
            sums[i] += sums[i - 1] * decay_and_loss(rate * (times[i] - times[i - 1]))[0]
        distinct = distinct if times[i] == times[distinct] else i
        out[i], left_out = 0.0, i - counts[i] - 1
        if left_out < distinct - 1:
            out[i] = sums[distinct - 1] * decay_and_loss(rate * (times[i] - times[distinct - 1]))[0]
            if left_out >= 0:
                out[i] -= sums[left_out] * decay_and_loss(rate * (times[i] - times[left_out]))[0]
            out[i] = rate * max(out[i], 0.0)
