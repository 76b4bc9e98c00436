"""Dassios and Zhao's exact simulation, which draws each wait directly and rejects nothing."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hawkeslab._jit.simulation import exact_events
from hawkeslab.baselines.base import batch_sizes
from hawkeslab.families.linear.simulation.cluster import immigrant_batches
from hawkeslab.families.linear.simulation.setup import Batch, Setup


def exact_batches(setup: Setup) -> Iterator[Batch]:
    """Yield events in order of time."""
    mixture = setup.mixture()
    if mixture is None:
        raise ValueError(
            f"method='exact' needs a kernel made of exponentials, not {setup.parts.kernel!r}. "
            "Use method='cluster'."
        )
    now, sizes = setup.start, batch_sizes(setup.size_hint)
    for immigrants in immigrant_batches(setup):
        while len(immigrants):
            times = np.empty(next(sizes))
            count, used = exact_events(setup.rng, now, immigrants, *mixture, times)
            immigrants, now = immigrants[used:], times[count - 1]
            yield Batch(times[: count - int(now >= setup.end)])
