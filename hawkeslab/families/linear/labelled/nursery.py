"""Growing families of labelled events, one generation at a time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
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

    def take(self, index: Index) -> Brood:
        """Return some of the events."""
        return Brood._make(column[index] for column in self)


class Breeding(NamedTuple):
    """What a nursery needs of a model."""

    channels: Sequence[Channel]
    marks: MarkLaw | None
    growth: Callable[[Floats], Floats]  # the factor by which each mark scales a litter
    explode: Callable[[int], NoReturn]


def _join(broods: Sequence[Brood]) -> Brood:
    return Brood._make(np.concatenate(column) for column in zip(*broods, strict=True))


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
        self._channels, self._law, self._growth, self._refuse = breeding
        (self._start, self._end), self._rng = window, rng
        self._max_events, self._paths, self._n = max_events, paths, n
        self._count = 0
        self._earliest = np.empty(0)

    def grow(self, sources: Floats, codes: Integers, marks: Floats) -> Brood:
        """Return every event that follows the given past, parents before their children."""
        immigrants = self._admit(
            _join([self._immigrants(*each) for each in enumerate(self._channels)])
        )
        past = Brood(np.zeros(len(sources), np.int64), sources, codes, marks, np.empty(0, np.int64))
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

    def _immigrants(self, code: int, channel: Channel) -> Brood:
        # The immigrants of all paths together are one Poisson process, `paths` times as fast.
        baseline = channel.baseline.scaled(self._paths) if self._paths > 1 else channel.baseline
        batches, count = [np.empty(0)], 0
        if expected := baseline.total(self._start, self._end):
            self._check_room(min(expected, self._n))
            for batch in baseline.arrivals(self._start, self._end, self._rng):
                batches.append(batch)
                if (count := count + len(batch)) >= self._n:
                    break
        path, labels = self._rng.integers(self._paths, size=count), self._labels(code, count)
        return Brood(path, np.concatenate(batches), *labels, np.full(count, IMMIGRANT))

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
            broods.append(Brood(parents.path[parent], times, *self._labels(code, count), parent))
        return _join(broods)
