"""Simulation by inverting the compensator, whose growth between events is a unit exponential."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hawkeslab._jit.simulation import inversion_events
from hawkeslab._util.types import Floats
from hawkeslab.baselines.base import batch_sizes
from hawkeslab.baselines.steps import ConstantBaseline
from hawkeslab.families.linear.simulation.setup import Batch, Setup


def inversion_batches(setup: Setup) -> Iterator[Batch]:
    """Yield events in order of time."""
    baseline, mixture = setup.parts.baseline, setup.mixture()
    if mixture is None or not isinstance(baseline, ConstantBaseline):
        yield from _general_batches(setup)
        return
    now, sizes = setup.start, batch_sizes(setup.size_hint)
    while now < setup.end:
        times = np.empty(next(sizes))
        count = inversion_events(setup.rng, now, setup.end, baseline.level, *mixture, times)
        now = times[count - 1]
        yield Batch(times[: count - int(now >= setup.end)])


def _general_batches(setup: Setup) -> Iterator[Batch]:
    """Invert in plain Python, for any baseline and any causal kernel."""
    from scipy.optimize import brentq

    baseline, branching, kernel = setup.parts
    typical, reach = float(kernel.ppf(0.5)), kernel.reach
    baseline.highest(setup.start, setup.end)  # a function's bound is checked over the whole window

    def shortfall(time: float, now: float, recent: Floats, target: float) -> float:
        growth = baseline.total(now, time)
        growth += branching * (kernel.survival(now - recent) - kernel.survival(time - recent)).sum()
        if setup.expected_children:
            before, after = kernel.sf(np.array([now, time]) - setup.start)
            growth += setup.expected_children * (before - after)
        return target - growth

    now, recent = setup.start, setup.past.sources
    while True:
        recent = recent[np.searchsorted(recent, now - reach) :]
        state = (now, recent, setup.rng.standard_exponential())
        wait = typical
        while shortfall(later := min(now + wait, setup.end), *state) > 0:
            if later == setup.end or wait > 1e30 * typical:
                return
            wait *= 4
        now = brentq(shortfall, now, later, args=state, xtol=1e-14 * typical, maxiter=500)
        recent = np.append(recent, now)
        yield Batch(np.array([now]))
