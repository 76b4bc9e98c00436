"""Many futures of one past, simulated together one generation at a time."""

from __future__ import annotations

import numpy as np

from hawkeslab._util.types import Floats, Integers
from hawkeslab.data.events import Events
from hawkeslab.families.linear.simulation import limits
from hawkeslab.families.linear.simulation.cluster import unborn_children
from hawkeslab.families.linear.simulation.setup import Parts

_LARGE_LITTER = 2.0


def continue_families(
    parts: Parts, past: Events, end: float, paths: int, rng: np.random.Generator, max_events: int
) -> tuple[Integers, Floats]:
    """Return the path and time of every event up to `end`, in no particular order."""
    path, times = unborn_children(parts, past, paths, rng)
    if parts.baseline.total(past.end, end) * paths > max_events:
        limits.refuse(parts, max_events)
    # The immigrants of all paths together are one Poisson process, `paths` times as fast.
    arrivals = parts.baseline.scaled(paths).arrivals(past.end, end, rng)
    immigrants = np.concatenate([np.empty(0), *arrivals])
    path = np.append(path, rng.integers(paths, size=len(immigrants)))
    return add_descendants(parts, path, np.append(times, immigrants), end, rng, max_events)


def add_descendants(
    parts: Parts,
    path: Integers,
    times: Floats,
    end: float,
    rng: np.random.Generator,
    max_events: int,
) -> tuple[Integers, Floats]:
    """Return the given events with all their descendants up to `end`."""
    all_paths, all_times, count = [], [], 0
    while True:
        path, times = path[times <= end], times[times <= end]
        all_paths.append(path)
        all_times.append(times)
        count += len(times)
        if not len(times):
            return np.concatenate(all_paths), np.concatenate(all_times)
        # A very slow kernel may have a huge litter, of which only those in time are worth drawing.
        is_slow = parts.branching > _LARGE_LITTER
        shares = parts.kernel.cdf(end - times) if is_slow else np.ones(len(times))
        if max(count, parts.branching * shares.sum() / 2) > max_events:
            limits.refuse(parts, max_events)
        litters = rng.poisson(parts.branching * shares if is_slow else parts.branching, len(times))
        path, times = np.repeat(path, litters), np.repeat(times, litters)
        if is_slow:
            times += parts.kernel.ppf(np.repeat(shares, litters) * rng.random(len(path)))
        else:
            times += parts.kernel.sample(len(path), rng)
