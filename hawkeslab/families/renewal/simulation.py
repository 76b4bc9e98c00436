"""Simulation: a renewal process of immigrants, each with a family as in any Hawkes process."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple, cast

import numpy as np

from hawkeslab._util.types import Floats, Integers
from hawkeslab.baselines.base import Baseline, batch_sizes
from hawkeslab.data.events import Events
from hawkeslab.families.linear.simulation import limits
from hawkeslab.families.linear.simulation.cluster import unborn_children
from hawkeslab.families.linear.simulation.continuation import add_descendants
from hawkeslab.families.linear.simulation.setup import Parts
from hawkeslab.families.renewal import waits
from hawkeslab.kernels.base import Kernel


class Immigration(NamedTuple):
    """Renewal arrivals, the first at `first`, with what the cluster simulator asks of a baseline."""

    waiting: Kernel
    first: float

    def total(self, start: float, end: float) -> float:
        """Return about how many arrive in a window."""
        return (end - start) * math.exp(-min(waits.log_mean(self.waiting), 700))

    def arrivals(self, start: float, end: float, rng: np.random.Generator) -> Iterator[Floats]:
        """Yield the arrivals before `end`, in sorted batches."""
        sizes, times = batch_sizes(self.total(start, end)), np.array([self.first])
        while times[0] < end:
            yield times[times < end]
            times = times[-1] + np.cumsum(self.waiting.sample(next(sizes), rng))

    def parts(self, branching: float, kernel: Kernel) -> Parts:
        """Return the process in the form that the shared simulators take."""
        return Parts(cast(Baseline, self), branching, kernel)


def continue_renewal(
    immigration: Immigration,
    parts: Parts,
    past: Events,
    due: Floats,
    end: float,
    rng: np.random.Generator,
    max_events: int,
) -> tuple[Integers, Floats]:
    """Return the path and time of every event up to `end`; path k's next immigrant is due[k]."""
    expected = immigration.total(past.end, end)
    if expected * len(due) > max_events:
        limits.refuse(parts, max_events)
    path, times = unborn_children(parts, past, len(due), rng)
    paths, all_times = [path, np.arange(len(due))], [times, due]
    active, count = np.arange(len(due)), 0
    for size in batch_sizes(expected, max(1_000_000 // len(due), 1)):
        active, due = active[due <= end], due[due <= end]
        if not len(active):
            break
        gaps = waits.fresh_waits(immigration.waiting, (len(active), size), rng)
        arrivals = due[:, None] + np.cumsum(gaps, axis=1)
        inside, due = arrivals <= end, arrivals[:, -1]
        paths.append(np.repeat(active, inside.sum(axis=1)))
        all_times.append(arrivals[inside])
        if (count := count + len(paths[-1])) > max_events:
            limits.refuse(parts, max_events)
    return add_descendants(
        parts, np.concatenate(paths), np.concatenate(all_times), end, rng, max_events
    )
