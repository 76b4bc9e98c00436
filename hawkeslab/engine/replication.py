"""Simulating a record like one that was observed: the same windows, histories and gaps.

As the likelihood assumes, nothing happens inside a gap, and excitation decays through it.
"""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from hawkeslab._util.types import Floats, Option
from hawkeslab.data.arguments import LABELS
from hawkeslab.data.events import Events
from hawkeslab.data.gaps import NO_GAPS, are_inside
from hawkeslab.data.sequences import Record, Sequences
from hawkeslab.engine.model import Model
from hawkeslab.engine.simulated import Futures, SimulatedEvents
from hawkeslab.engine.stopping import MAX_EVENTS


def replicate(
    model: Model, data: Record, seed: np.random.Generator, max_events: int = MAX_EVENTS
) -> Record:
    """Return a fresh record on the windows of `data`."""
    if isinstance(data, Sequences):
        return _many(model, data, seed, max_events)
    return _one(model, data, seed, max_events)


def _one(model: Model, events: Events, rng: np.random.Generator, max_events: int) -> Events:
    if not events.duration:
        return events.select(slice(0))
    past = events.select(slice(0), end=events.start)
    if not len(events.gaps):
        return model.simulate(events.end, None, rng, history=past, max_events=max_events)
    if model.family_options is None:
        return stretch_by_stretch(model, events, rng, None, max_events=max_events)
    options = {"history": past, "max_events": max_events, **model.family_options}
    return _pruned(model.simulate(events.end, None, rng, **options), events.gaps)


def _pruned(events: SimulatedEvents, gaps: Floats) -> Events:
    """Leave out the events inside gaps, with all their descendants."""
    assert events.parents is not None
    is_lost = are_inside(events.times, gaps)
    ancestor = np.where(events.parents >= 0, events.parents, np.arange(len(events)))
    for _ in range(len(events).bit_length() + 1):  # each round looks twice as far up the tree
        is_lost, ancestor = is_lost | is_lost[ancestor], ancestor[ancestor]
    return events.select(~is_lost, gaps=gaps)


def stretch_by_stretch(
    model: Model, events: Events, rng: np.random.Generator, n: int | None, **options: Option
) -> Events:
    """Simulate between the gaps to the window's end or, past it if need be, to `n` events."""
    latest = events.select(slice(0), end=events.start)
    closes = [*events.gaps[:, 0].tolist(), None if n else events.end]
    for start, end in zip([events.start, *events.gaps[:, 1].tolist()], closes, strict=True):
        left = n and n - (len(latest.sources) - len(events.history))
        if left != 0 and (end is None or end > start):
            latest = model.simulate(end, left, rng, start=start, history=latest, **options)
    whole = latest.altered(start=events.start, end=latest.end if n else events.end, gaps=NO_GAPS)
    labels = {name: latest.source_labels(name) for name in LABELS}
    whole = whole.altered(times=latest.sources, history=np.empty(0), **labels)
    own = slice(len(events.history), None)
    return whole.select(own, gaps=events.gaps, **events.history_fields(len(events.history)))


def _many(model: Model, runs: Sequences, rng: np.random.Generator, max_events: int) -> Sequences:
    """Simulate sequences of about one length together, as the paths of one forecast."""
    made: dict[int, Events] = {}
    groups: dict[object, list[int]] = defaultdict(list)
    keeps_start = model.depends_on_clock
    for k, run in enumerate(runs):
        if len(run.history) or len(run.gaps) or not run.duration:
            made[k] = _one(model, run, rng, max_events)
        else:
            groups[
                run.start if keeps_start else None, math.floor(2 * math.log2(run.duration))
            ].append(k)
    for members in groups.values():
        longest = max((runs[k] for k in members), key=lambda run: run.duration)
        past = longest.select(slice(0), end=longest.start)
        futures = Futures(*model.futures(past, longest.end, len(members), rng, max_events))
        order = np.lexsort((futures.times, futures.path))
        cuts = np.searchsorted(futures.path[order], np.arange(1, len(members)))
        for k, own in zip(members, np.split(order, cuts), strict=True):
            fields = futures.in_order(own)
            fields["times"] += runs[k].start - longest.start
            run = runs[k].altered(**fields)
            made[k] = (
                run
                if not len(run) or run.times[-1] <= run.end
                else run.select(run.times <= run.end)
            )
    return Sequences.of([made[k] for k in range(len(runs))], runs.names)
