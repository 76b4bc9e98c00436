"""From the intensity at each event to the log-likelihood and its derivatives."""

from __future__ import annotations

from typing import Any

import numpy as np

from hawkeslab._jit.compiler import jit, jit_sums
from hawkeslab._jit.elementary import decay_and_loss, sum_of_logs
from hawkeslab._jit.excitation import dot, exponential_cdf_total, exponential_sums
from hawkeslab._util.types import Flags, Floats, Integers

_BLOCK = 1024  # events whose rows stay in the processor's nearest caches


@jit
def add_score_terms(
    intensity: Floats,
    slopes: Floats,
    curvatures: Floats,
    score: Floats,
    outer: Floats,
    bend: Floats,
) -> None:
    """Add one block of events to three sums over i.

    score[a] gains slopes[a, i] / intensity[i]; outer[a, b] gains the product of two such
    terms; bend[r] gains curvatures[r, i] / intensity[i]. `slopes` is overwritten.
    """
    inverse = np.empty(len(intensity))
    for i in range(len(intensity)):
        inverse[i] = 1.0 / intensity[i]
    for r in range(len(curvatures)):
        bend[r] += dot(curvatures[r], inverse)
    for a in range(len(slopes)):
        row = slopes[a]
        score[a] += dot(row, inverse)
        for i in range(len(row)):
            row[i] *= inverse[i]
        for b in range(a + 1):
            outer[a, b] += dot(row, slopes[b])
            outer[b, a] = outer[a, b]


@jit_sums
def _share_derivatives(ratios: Floats, share: float) -> tuple[float, float]:
    slope, curvature = 0.0, 0.0
    for i in range(len(ratios)):
        term = (ratios[i] - 1.0) / (1.0 + share * (ratios[i] - 1.0))
        slope += term
        curvature += term * term
    return slope, curvature


@jit
def best_share(ratios: Floats, share: float) -> tuple[float, float]:
    """Maximise sum(log(1 - share + share * ratios)) over share in [0, 1), from a guess.

    The function is concave, so Newton's method inside a shrinking bracket cannot fail.
    Returns the share and the maximum. `ratios` is overwritten.
    """
    if _share_derivatives(ratios, 0.0)[0] <= 0:
        return 0.0, 0.0
    low, high = 0.0, 1.0 - 1e-9
    for _ in range(60):
        slope, curvature = _share_derivatives(ratios, share)
        if slope > 0:
            low = share
        else:
            high = share
        step = slope / curvature
        inside = low < share + step < high
        share = share + step if inside else (low + high) / 2
        if inside and slope * step < 1e-2:
            break
    for i in range(len(ratios)):
        ratios[i] = 1.0 + share * (ratios[i] - 1.0)
    return share, sum_of_logs(ratios)


@jit
def _sampled_sums(clock: Floats, sample: Integers, rate: float, out: Floats) -> None:
    """Estimate the exponential kernel's sums at a sample of the events.

    A row of `sample` has an event, the first of its sequence, and the first that is tied with it.
    Events too old to matter are skipped, and events much closer together than the kernel's
    timescale are represented by the middle one of each group.
    """
    carried, previous, done = 0.0, 0.0, 0
    for k in range(len(out)):
        now, first, stop = clock[sample[k, 0]], sample[k, 1], sample[k, 2]
        if first >= done:
            carried, previous = 0.0, clock[first]
        first, done = max(first, done), stop
        carried *= decay_and_loss(rate * (now - previous))[0]
        group = max(int((stop - first) / (1 + 6 * rate * (now - previous))), 1)
        while stop > first and rate * (now - clock[stop - 1]) < 12:
            size = min(group, stop - first)
            while size > 1 and rate * (clock[stop - 1] - clock[stop - size]) > 0.5:
                size //= 2
            middle = (clock[stop - 1 - size // 2] + clock[stop - 1 - (size - 1) // 2]) / 2
            carried += size * decay_and_loss(rate * (now - middle))[0]
            stop -= size
        out[k], previous = rate * carried, now


@jit
def exponential_track(
    clock: Floats,
    scored: Integers,
    sample: Integers,
    weights: Floats,
    rates: Floats,
    masses: Floats,
) -> Floats:
    """Return rows of the best share and its gain, for each of `rates` with its kernel's mass.

    The gain is summed over the events `scored`; or, if a `sample` is given, estimated on that
    alone. `weights` belong to the same events; see `linear.scan.ShareScorer`.
    """
    found, ratios, guess = np.zeros((2, len(rates))), np.empty(len(weights)), 0.1
    sums = np.empty((1, 0 if len(sample) else len(clock)))
    for k in range(len(rates)):
        if not masses[k] > 0:
            continue
        if len(sample):
            _sampled_sums(clock, sample, rates[k], ratios)
        else:
            state = np.zeros(5)
            state[0] = clock[0]
            exponential_sums(clock, rates[k], state, sums)
            for i in range(len(ratios)):
                ratios[i] = sums[0, np.uint64(scored[i])]
        for i in range(len(ratios)):
            ratios[i] *= weights[i] * (1 / masses[k])
        found[0, k], found[1, k] = best_share(ratios, guess)
        guess = min(max(found[0, k], 1e-3), 0.99)
    return found


@jit
def exponential_terms(
    times: Floats,
    first: int,
    is_scored: Flags,
    baseline: float,
    branching: float,
    rate: float,
    derivatives: bool,
) -> tuple[float, Floats, Floats, Floats]:
    """Return the sum of log intensities at times[first:], and those of `add_score_terms`.

    Unless `is_scored` is empty, only the events that it marks count.

    This is the loop over blocks of `linear.likelihood` for a constant baseline and the
    exponential kernel. Being one call, it leaves Python's lock free for other threads.
    """
    logs, score, outer, bend = 0.0, np.zeros(3), np.zeros((3, 3)), np.zeros(1)
    room, state = np.empty(5 * min(len(times), _BLOCK)), np.zeros(5)
    state[0], start = times[0], 0
    while start < len(times):
        size = min(_BLOCK, (first if start < first else len(times)) - start)
        rows = room[: 5 * size].reshape((5, size))
        exponential_sums(
            times[start : start + size], rate, state, rows[1 : 4 if derivatives else 2]
        )
        if start >= first:
            ones, sums, intensity = rows[0], rows[1], rows[4]
            for i in range(size):
                ones[i], intensity[i] = 1.0, baseline + branching * sums[i]
            if len(is_scored):
                counts = is_scored[start : start + size]
                for row in rows[:4]:
                    for i in range(size):
                        row[i] = row[i] if counts[i] else 0.0
                for i in range(size):
                    intensity[i] = intensity[i] if counts[i] else 1.0
            logs += sum_of_logs(intensity)
            if derivatives:
                add_score_terms(intensity, rows[:3], rows[3:4], score, outer, bend)
        start += size
    return logs, score, outer, bend


@jit
def exponential_derivatives(
    times: Floats,
    is_scored: Flags,
    start: float,
    end: float,
    baseline: float,
    branching: float,
    rate: float,
) -> tuple[float, Floats, Floats]:
    """Return the plainest model's log-likelihood, gradient and Hessian in a single call.

    This is `linear.likelihood.likelihood_derivatives` for no history, a constant baseline and
    the exponential kernel. For a short record, Python's share of that would be most of the time.
    """
    first: Any = np.int64(0)  # as literals, these two would compile the loop a second time
    derivatives: Any = np.bool_(True)
    logs, score, hessian, bend = exponential_terms(
        times, first, is_scored, baseline, branching, rate, derivatives
    )
    mass = exponential_cdf_total(times, end, rate)
    value = logs - baseline * (end - start) - branching * mass[0]
    by_rate = score[2] - mass[1]
    score[0], score[1], score[2] = score[0] - (end - start), score[1] - mass[0], branching * by_rate
    for a in range(3):
        for b in range(3):
            hessian[a, b] *= -(branching if a == 2 else 1.0) * (branching if b == 2 else 1.0)
    hessian[1, 2] = hessian[2, 1] = hessian[1, 2] + by_rate
    hessian[2, 2] += branching * (bend[0] - mass[2])
    return value, score, hessian
