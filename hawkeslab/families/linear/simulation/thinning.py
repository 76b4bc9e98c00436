"""Ogata's thinning: propose events at a rate that is too high, and keep the right share."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hawkeslab._jit.simulation import thinning_candidates
from hawkeslab._util.types import Floats
from hawkeslab.baselines.base import batch_sizes
from hawkeslab.baselines.function import check_progress
from hawkeslab.baselines.steps import ConstantBaseline
from hawkeslab.families.linear.simulation.setup import Batch, Setup


def thinning_batches(setup: Setup, record: bool = False) -> Iterator[Batch]:
    """Yield events in order of time, with their candidates if `record` is set."""
    baseline, mixture = setup.parts.baseline, setup.mixture()
    if mixture is not None and isinstance(baseline, ConstantBaseline):
        return accepted_batches(_compiled_candidates(setup, baseline.level, mixture), record)
    return accepted_batches(_general_candidates(setup), record)


def accepted_batches(candidates: Iterator[Floats], record: bool) -> Iterator[Batch]:
    """Pass verdict on batches of candidates, given as rows of time, bound, intensity and draw."""
    for batch in candidates:
        times, bounds, intensities, draws = batch
        yield Batch(times[draws * bounds < intensities], candidates=batch if record else None)


def _compiled_candidates(
    setup: Setup, level: float, mixture: tuple[Floats, Floats, Floats]
) -> Iterator[Floats]:
    now, sizes = setup.start, batch_sizes(2 * setup.size_hint)
    while now < setup.end:
        out = np.empty((4, next(sizes)))
        count = thinning_candidates(setup.rng, now, setup.end, level, *mixture, out)
        now = out[0, count - 1]
        yield out[:, : count - int(now >= setup.end)]


def _general_candidates(setup: Setup) -> Iterator[Floats]:
    """Thin in plain Python, for any baseline and any kernel with one finite peak."""
    baseline, branching, kernel = setup.parts
    peak = kernel.mode
    if peak is None or np.isinf(kernel.pdf(peak)):
        raise ValueError(
            f"Thinning needs a finite bound on the kernel, and none is known for {kernel!r}. "
            "Use method='cluster' or method='inversion'."
        )
    highest, reach = baseline.highest(setup.start, setup.end), kernel.reach
    now, recent, rejections = setup.start, setup.past.sources, 0

    def excitation(time: float, youngest: float) -> float:
        from_events = branching * kernel.density(np.maximum(time - recent, youngest)).sum()
        if not setup.expected_children:
            return from_events
        return from_events + setup.expected_children * kernel.pdf(time - setup.start)

    while True:
        recent = recent[np.searchsorted(recent, now - reach) :]
        bound = highest + excitation(now, peak)  # each event at its worst from now on
        now += setup.rng.standard_exponential() / bound if bound > 1e-300 else np.inf
        if now >= setup.end:
            return
        intensity, draw = float(baseline(now)) + excitation(now, 1e-300), setup.rng.random()
        rejections += 1
        if draw * bound < intensity:
            recent, rejections = np.append(recent, now), 0
        check_progress(rejections, most=100_000)
        yield np.array([[now], [bound], [intensity], [draw]])
