"""The likelihood of an exponential kernel on a grid, for looking at."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hawkeslab._util.types import Floats
from hawkeslab.data.sequences import Record, stretches_of
from hawkeslab.families.linear.likelihood import kernel_mass, scored_blocks
from hawkeslab.kernels.exponential import Exponential


class Surface(NamedTuple):
    """Log-likelihoods with a row for each branching ratio and a column for each rate."""

    branchings: Floats
    rates: Floats
    heights: Floats
    baselines: Floats  # the best at each point


def likelihood_surface(events: Record, branchings: Floats, rates: Floats) -> Surface:
    """Return the log-likelihood on a grid, with the baseline at its best at each point."""
    heights, baselines = np.empty((2, len(branchings), len(rates)))
    seen = stretches_of(events)
    for column, rate in enumerate(rates):
        kernel = Exponential(rate)
        blocks = scored_blocks(
            kernel.sums_at_events(seen.clock, seen.first, False), seen, seen.first
        )
        sums = np.hstack([rows for _, rows in blocks])
        excitation = branchings[:, None] * sums
        # The best baseline solves sum(1 / intensity) = duration. The reciprocal of that sum is
        # concave and nearly straight, so Newton's method climbs to it from below in a few steps.
        baseline = np.full((len(branchings), 1), 1e-9 / seen.duration)
        for _ in range(50):
            inverse = 1 / (baseline + excitation)
            total = inverse.sum(axis=1, keepdims=True)
            step = (
                total * (total / seen.duration - 1) / (inverse * inverse).sum(axis=1, keepdims=True)
            )
            baseline += np.maximum(step, 0.0)
            if (step < 1e-4 * baseline).all():
                break
        compensator = (
            baseline[:, 0] * seen.duration + branchings * kernel_mass(kernel, seen, False)[0]
        )
        heights[:, column] = np.log(baseline + excitation).sum(axis=1) - compensator
        baselines[:, column] = baseline[:, 0]
    return Surface(branchings, rates, heights, baselines)


def posterior_on_grid(
    events: Record, rate: float, baselines: Floats, branchings: Floats, prior: Floats
) -> Floats:
    """Return the posterior of each [baseline, branching], given the rate and their prior weights."""
    seen, kernel = stretches_of(events), Exponential(rate)
    heights = -np.add.outer(
        baselines * seen.duration, branchings * kernel_mass(kernel, seen, False)[0]
    )
    for _, (sums,) in scored_blocks(
        kernel.sums_at_events(seen.clock, seen.first, False), seen, seen.first
    ):
        for row, baseline in zip(heights, baselines, strict=True):
            row += np.log(baseline + branchings[:, None] * sums).sum(axis=1)
    weights = prior * np.exp(heights - heights.max())
    return weights / weights.sum()
