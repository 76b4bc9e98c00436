"""Poisson processes with a varying rate, simulated by thinning."""

from __future__ import annotations

from hawkeslab._util import checks
from hawkeslab._util.types import BaselineLike, Seed
from hawkeslab.baselines.base import Baseline
from hawkeslab.baselines.function import FunctionBaseline, as_baseline, check_bound, thin
from hawkeslab.engine.simulated import SimulatedEvents
from hawkeslab.engine.stopping import MAX_EVENTS, past_events, stopping_rule
from hawkeslab.families.linear.simulation import limits, run
from hawkeslab.families.linear.simulation.setup import Parts, Setup
from hawkeslab.families.linear.simulation.thinning import accepted_batches
from hawkeslab.kernels.exponential import Exponential


def simulate_poisson(
    rate: BaselineLike,
    end: float | None = None,
    n: int | None = None,
    seed: Seed = None,
    *,
    bound: float | None = None,
    start: float = 0.0,
    max_events: int = MAX_EVENTS,
) -> SimulatedEvents:
    """Simulate a Poisson process by thinning, and keep every candidate in the result's `record`.

    Candidates arrive at the constant rate `bound`, and one at time t is kept with probability
    rate(t) / bound.

    Parameters
    ----------
    rate : float, function or baseline
    end, n : optional
        Stop at this time or after this many events, whichever comes first.
    bound : float, optional
        A rate that `rate` never exceeds; needed for a bare function. Too low a bound raises
        `BoundError`.

    Examples
    --------
    >>> import numpy as np
    >>> events = simulate_poisson(lambda t: 1 + np.sin(t), end=10, bound=2, seed=1)
    >>> int(events.record.accepted.sum()) == len(events)
    True
    """
    is_bare_function = callable(rate) and not isinstance(rate, Baseline)
    if is_bare_function and bound is None:
        raise ValueError("A rate function needs bound=, a rate that it never exceeds.")
    baseline = (
        FunctionBaseline(rate, bound)
        if is_bare_function and bound is not None
        else as_baseline(rate)
    )
    past = past_events(None, start)
    stop, count = stopping_rule(past, end, n, max_events)
    highest = baseline.highest(past.end, stop)
    bound = highest if bound is None else checks.positive("bound", bound)
    check_bound(highest, bound)
    setup = Setup(
        Parts(baseline, 0.0, Exponential()), past, stop, count, checks.generator(seed), max_events
    )
    limits.check_before(setup._replace(parts=setup.parts._replace(baseline=as_baseline(bound))))
    candidates = thin(baseline, bound, past.end, stop, setup.rng)
    return run.collect(setup, accepted_batches(candidates, record=True))
