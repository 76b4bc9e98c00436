"""The resolution of recorded times, and the breaking of ties within it."""

from __future__ import annotations

import math

import numpy as np

from hawkeslab._util.types import Flags, Floats, Labels
from hawkeslab.data.calendar import SECONDS


def are_tied(times: Floats) -> Flags:
    """Mark each of the sorted times that equals a neighbour."""
    same = times[1:] == times[:-1]
    tied = np.zeros(len(times), dtype=bool)
    tied[1:] |= same
    tied[:-1] |= same
    return tied


def are_repeats(times: Floats, types: Labels | None, within: float) -> Flags:
    """Mark each of the sorted times that follows the one before, of its type, by `within` or less."""
    kinds = np.zeros(len(times)) if types is None else types.astype(str)
    order, repeats = np.argsort(kinds, kind="stable"), np.zeros(len(times), dtype=bool)
    repeats[order[1:]] = (np.diff(times[order]) <= within) & (kinds[order[1:]] == kinds[order[:-1]])
    return repeats


def infer_resolution(times: Floats, unit: str | None) -> float | None:
    """Return the coarsest round step that divides every gap, or else the shortest gap."""
    gaps = np.diff(times)
    gaps = gaps[gaps > 0]
    if not len(gaps):
        return None
    shortest = float(gaps.min())
    noise = np.spacing(max(abs(times[0]), abs(times[-1])))
    # Far from 0 a gap of 0.6 is stored as 0.6000001, which would not divide the long gaps.
    tidy = round(shortest, -math.ceil(math.log10(10 * noise)))
    steps = [shortest, tidy] + [
        10.0 ** (math.floor(math.log10(shortest * 1.001)) - k) for k in range(4)
    ]
    if unit:
        steps += [seconds / SECONDS[unit] for seconds in SECONDS.values()]
    rounding = 1e3 * noise
    for step in sorted(filter(None, steps), reverse=True):
        multiples = gaps / step
        if rounding < step <= shortest * 1.001 and abs(multiples - multiples.round()).max() < 1e-3:
            return step
    return shortest


def spread(
    times: Floats, chosen: Flags, step: float, end: float, rng: np.random.Generator
) -> Floats:
    """Move the chosen times uniformly into [t, t + step), as if a clock had cut them short.

    Times at the very end have no room ahead, and move back instead. Tied events keep their order.
    """
    original = times[chosen]
    room = np.minimum(step, end - original)
    at_end = room <= 0
    if at_end.any():
        before = times[times < end]
        room[at_end] = -min(step, (end - before[-1]) / 2) if len(before) else -step
        if len(before):  # share the last gap, so that nobody overtakes
            room[original == before[-1]] = min(step, (end - before[-1]) / 2)
    moved = original + room * rng.random(len(original))
    result = times.copy()
    result[chosen] = moved[np.lexsort((moved, original))]
    return result
