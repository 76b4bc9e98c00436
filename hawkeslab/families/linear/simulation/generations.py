"""The fastest way to a long run of the exponential kernel: whole generations, then one sort.

The other simulators must finish one event before they can start the next. Here the children
of a generation are independent of each other, so the processor overlaps their work.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from hawkeslab._jit.simulation import CROWDED, grow_generations, sort_by_slots
from hawkeslab.families.linear.simulation.cluster import first_children
from hawkeslab.families.linear.simulation.setup import Batch, Setup

_EVENTS_PER_STRETCH = 12_000  # few enough to be sorted within the processor's cache


def generation_batches(setup: Setup) -> Iterator[Batch]:
    """Yield the events of one stretch of time after another, for a constant baseline."""
    (baseline, branching, kernel), rng = setup.parts, setup.rng
    level, rate = baseline.params["baseline"], kernel.params["rate"]
    length, waiting = _EVENTS_PER_STRETCH * (1 - branching) / level, first_children(setup)
    for stretch in itertools.count():
        opens, closes = (min(setup.start + k * length, setup.end) for k in (stretch, stretch + 1))
        times, waiting = grow_generations(rng, opens, closes, level, branching, rate, waiting)
        # NumPy's own sort is several times slower on some processors, such as AMD's Zen 4.
        times, fullest = sort_by_slots(times, opens, closes)
        if fullest > CROWDED:
            times.sort()
        yield Batch(times)
        if closes == setup.end:
            return
