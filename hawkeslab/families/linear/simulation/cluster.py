"""Simulation by clusters: immigrants arrive, and every event has a Poisson number of children."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from hawkeslab._jit.simulation import cluster_events
from hawkeslab._util.types import Floats, Integers
from hawkeslab.baselines.base import batch_sizes
from hawkeslab.data.events import Events
from hawkeslab.engine.simulated import UNLISTED_PARENT
from hawkeslab.families.linear.simulation import limits
from hawkeslab.families.linear.simulation.setup import Batch, Parts, Setup


def unborn_children(
    parts: Parts, past: Events, paths: int, rng: np.random.Generator
) -> tuple[Integers, Floats]:
    """Draw the children that `past` has yet to bear, for several independent paths.

    An event of age a still owes a Poisson number with mean branching * sf(a), and each one's
    delay follows the kernel beyond a. Returns each child's path and time.
    """
    sources = past.sources
    owed = parts.kernel.sf(past.end - sources)
    total = float(owed.sum())
    count = rng.poisson(parts.branching * total * paths)
    if not count:
        return np.empty(0, dtype=np.int64), np.empty(0)
    parent = rng.choice(len(sources), size=count, p=owed / total)
    with np.errstate(over="ignore", divide="ignore"):
        times = sources[parent] + parts.kernel.isf(owed[parent] * (1 - rng.random(count)))
    return rng.integers(paths, size=count), np.maximum(times, past.end)


def first_children(setup: Setup) -> Floats:
    """Draw the times of the children that the past, listed or not, still owes."""
    parts, rng = setup.parts, setup.rng
    unlisted = setup.known_children + rng.poisson(setup.expected_children)
    due = setup.start + parts.kernel.sample(unlisted, rng) if unlisted else np.empty(0)
    if len(setup.past.sources):
        due = np.append(due, unborn_children(parts, setup.past, 1, rng)[1])
    return due


def immigrant_batches(setup: Setup) -> Iterator[Floats]:
    """Yield the immigrants, then the end of the window as a last one that is never kept."""
    arrivals = setup.parts.baseline.arrivals(setup.start, setup.end, setup.rng)
    return itertools.chain(arrivals, [np.array([setup.end])])


def cluster_batches(setup: Setup) -> Iterator[Batch]:
    """Yield events and their parents: in order of time, if the kernel is causal."""
    parts, rng = setup.parts, setup.rng
    due = np.sort(first_children(setup))  # a sorted array is a heap
    due_parents, waiting = np.full(len(due), UNLISTED_PARENT), len(due)
    # Without causality a child beyond the window may have descendants inside it.
    last_birth = setup.end if parts.kernel.causal else np.inf
    sizes, born = batch_sizes(setup.size_hint, int(65536 / max(parts.branching, 1)) + 1), 0

    for immigrants in immigrant_batches(setup):
        is_last = len(immigrants) > 0 and immigrants[-1] == setup.end
        immigrants = np.array([last_birth]) if is_last else immigrants
        while len(immigrants):
            litters = rng.poisson(parts.branching, next(sizes))
            children = int(litters.sum())
            if waiting + children > 2 * setup.max_events + 200_000:
                limits.refuse(parts, setup.max_events)
            if waiting + children > len(due):
                due, due_parents = (
                    np.resize(a, 2 * (waiting + children)) for a in (due, due_parents)
                )
            times, parents = np.empty(len(litters)), np.empty(len(litters), dtype=np.int64)
            delays = parts.kernel.sample(children, rng)
            count, used, waiting = cluster_events(
                immigrants,
                litters,
                delays,
                last_birth,
                born,
                due,
                due_parents,
                waiting,
                times,
                parents,
            )
            immigrants, born = immigrants[used:], born + count
            kept = count - (is_last and not len(immigrants))
            yield Batch(times[:kept], parents[:kept])
