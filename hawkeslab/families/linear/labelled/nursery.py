"""Growing families of labelled events, one generation at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, NoReturn

import numpy as np

from hawkeslab._util.types import Floats, Index, Integers
from hawkeslab.engine.simulated import IMMIGRANT, UNLISTED_PARENT
from hawkeslab.families.linear.base import Channel
from hawkeslab.families.linear.labelled.mark_laws import MarkLaw


class Brood(NamedTuple):
    """Some events. `parents` are positions among all the events grown."""

    path: Integers
    times: Floats
    codes: Integers
    marks: Floats
    parents: Integers
    places: Floats  # with no columns, in a model without places

    def take(self, index: Index) -> Brood:
        """Return some of the events."""
        return Brood._make(column[index] for column in self)


class Breeding(NamedTuple):
    """What a nursery needs of a model."""

    channels: Sequence[Channel]
    marks: MarkLaw | None
    growth: Callable[[Floats], Floats]  # the factor by which each mark scales a litter
    explode: Callable[[int], NoReturn]
    # Given newborns and, row for row, their parents (None for immigrants), it gives them any
    # places of their own, and leaves out those that go unrecorded.
    settle: Callable[[Brood, Brood | None, np.random.Generator], Brood] | None


def _join(broods: Sequence[Brood]) -> Brood:
    return Brood._make(np.concatenate(column) for column in zip(*broods, strict=True))


def _at_least(wanted: float, batches: Iterator[Floats]) -> Floats:
    """Join batches until they hold so many times, or run out."""
    taken, count = [np.empty(0)], 0
    for batch in batches:
        taken.append(batch)
        if (count := count + len(batch)) >= wanted:
            break
    return np.concatenate(taken)


class Nursery:
    """One simulation of `paths` futures from `start` to `end`, or of one future to `n` events."""

    def __init__(
        self,
        breeding: Breeding,
        window: tuple[float, float],
        rng: np.random.Generator,
        max_events: int,
        paths: int,
        n: float,
    ) -> None:
        self._channels, self._law, self._growth, self._refuse, self._settle = breeding
        (self._start, self._end), self._rng = window, rng
        self._max_events, self._paths, self._n = max_events, paths, n
        self._count = 0
        self._earliest = np.empty(0)

    def grow(self, sources: Floats, codes: Integers, marks: Floats, places: Floats) -> Brood:
        """Return every event that follows the given past, parents before their children."""
        nobody = np.zeros(len(sources), np.int64)
        past = Brood(nobody, sources, codes, marks, nobody, places)
        arrivals = [
            each for k, own in enumerate(self._channels) for each in self._immigrants(k, own)
        ]
        immigrants = self._admit(_join([past.take(slice(0)), *arrivals]))
        owed = self._children(past, self._paths)
        owed = owed._replace(
            path=self._rng.integers(self._paths, size=len(owed.times)),
            parents=np.full(len(owed.times), UNLISTED_PARENT),
        )
        generations, born = [_join([immigrants, self._admit(owed)])], 0
        while len((latest := generations[-1]).times):
            children = self._children(latest, 1)
            generations.append(self._admit(children._replace(parents=children.parents + born)))
            born += len(latest.times)
        return _join(generations)

    def _admit(self, brood: Brood) -> Brood:
        """Keep what lies in the window, which closes at the n-th earliest event known so far."""
        is_finite = np.isfinite(brood.times)
        if np.isfinite(self._n):
            self._earliest = np.append(self._earliest, brood.times[is_finite])
            if len(self._earliest) >= (n := int(self._n)):
                self._earliest = np.partition(self._earliest, n - 1)[:n]
                self._end = min(self._end, float(self._earliest[-1]))
        brood = brood.take(np.flatnonzero(is_finite & (brood.times <= self._end)))
        self._count += len(brood.times)
        return brood

    def _check_room(self, expected: float) -> None:
        used = 0 if np.isfinite(self._n) else self._count
        if not used + expected <= self._max_events:
            self._refuse(self._max_events)

    def _labels(self, code: int, count: int) -> tuple[Integers, Floats]:
        return np.full(count, code), self._law.sample(count, self._rng) if self._law else np.zeros(
            count
        )

    def _immigrants(self, code: int, channel: Channel) -> Iterator[Brood]:
        # The immigrants of all paths together are one Poisson process, `paths` times as fast.
        baseline = channel.baseline.scaled(self._paths) if self._paths > 1 else channel.baseline
        if not (expected := baseline.total(self._start, self._end)):
            return
        self._check_room(min(expected, self._n))
        batches, wanted = baseline.arrivals(self._start, self._end, self._rng), self._n
        while wanted > 0 and len(times := _at_least(wanted, batches)):
            path = self._rng.integers(self._paths, size=(count := len(times)))
            unrelated = np.full(count, IMMIGRANT), np.empty((count, 0))
            brood = Brood(path, times, *self._labels(code, count), *unrelated)
            brood = self._settle(brood, None, self._rng) if self._settle else brood
            wanted -= len(brood.times)
            yield brood

    def _children(self, parents: Brood, copies: int) -> Brood:
        """Draw only the children born inside the window, however many are due after it."""
        broods, rng, expected = [], self._rng, 0.0
        growth, earlier = self._growth(parents.marks), np.flatnonzero(parents.times <= self._start)
        for code, channel in enumerate(self._channels):
            unborn = np.ones(len(growth))
            unborn[earlier] = channel.kernel.sf(self._start - parents.times[earlier])
            shares = np.maximum(unborn - channel.kernel.sf(self._end - parents.times), 0.0)
            running = np.cumsum(channel.strengths[parents.codes] * growth * shares)
            total = float(running[-1]) if len(running) else 0.0
            self._check_room(expected := expected + copies * total)
            count = rng.poisson(copies * total)
            parent = np.searchsorted(running, total * (1 - rng.random(count)))
            delays = channel.kernel.isf(unborn[parent] - shares[parent] * rng.random(count))
            times = np.maximum(parents.times[parent] + delays, self._start)
            labels = self._labels(code, count)
            brood = Brood(parents.path[parent], times, *labels, parent, np.empty((count, 0)))
            broods.append(self._settle(brood, parents.take(parent), rng) if self._settle else brood)
        return _join(broods)
