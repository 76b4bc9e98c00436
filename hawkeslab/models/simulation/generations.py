"""The fastest way to a long run: whole generations at a time, with no record of parents.

The compiled simulators must finish one event before they can start the next. Here every step
is one operation on a long array, the final sort included.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hawkeslab.models.simulation import limits
from hawkeslab.models.simulation.cluster import first_children, immigrant_batches
from hawkeslab.models.simulation.setup import Batch, Setup


def generation_batches(setup: Setup) -> Iterator[Batch]:
    """Yield the events up to the last of each batch of immigrants, in order of time."""
    (_, branching, kernel), rng = setup.parts, setup.rng
    waiting = first_children(setup)
    for immigrants in filter(len, immigrant_batches(setup)):
        until = immigrants[-1]
        generation = np.concatenate([immigrants[: len(immigrants) - (until == setup.end)], waiting])
        born, later, count = [generation[:0]], [generation[:0]], 0
        while len(generation):
            if (is_late := generation > until).any():
                later.append(generation[is_late])
                generation = generation[~is_late]
            born.append(generation)
            if (count := count + len(generation)) > setup.max_events:
                limits.refuse(setup.parts, setup.max_events)
            # Poisson litters for all are one Poisson total, dealt out to parents at random.
            children = rng.poisson(branching * len(generation))
            generation = generation.take(rng.integers(len(generation) or 1, size=children))
            generation += kernel._sample(children, rng)
        waiting, times = np.concatenate(later), np.concatenate(born)
        times.sort()
        yield Batch(times)
