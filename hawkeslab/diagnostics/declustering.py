"""Who caused whom: each event's probabilities of being an immigrant or another's child."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from hawkeslab import _checks
from hawkeslab._checks import Floats, Integers, Seed
from hawkeslab._report import Report, Summarised, report
from hawkeslab.data.events import Events
from hawkeslab.inference.subject import model_and_events
from hawkeslab.kernels.base import Kernel
from hawkeslab.models.base import Model
from hawkeslab.models.hawkes import Hawkes
from hawkeslab.models.labelled.base import LabelledModel, with_parents
from hawkeslab.models.simulation.records import IMMIGRANT, UNLISTED_PARENT, SimulatedEvents

_PAIRS_PER_BLOCK = 1 << 18
_MOST_CELLS = 25_000_000


class _Stream(NamedTuple):
    """The events that share an intensity, and what each source adds to it."""

    members: Integers
    kernel: Kernel
    litters: Floats


class Declustering(Summarised):
    """The probable origin of each event under a model. Made by `decluster`.

    Attributes
    ----------
    events : the events
    immigrant : each event's probability of having no parent
    """

    def __init__(self, model: Model, events: Events) -> None:
        self.events, self._sources = events, events._sources
        self._streams: list[_Stream] = []
        self._intensity, baseline = np.empty(len(events)), np.empty(len(events))
        if isinstance(model, LabelledModel):
            labels, channels = model._labels(events), model._channels
            codes = labels[len(events.history) :] if len(channels) > 1 else np.zeros(len(events))
            for code, channel in enumerate(channels):
                members = np.flatnonzero(codes == code)
                self._intensity[members] = model._intensity(
                    [channel], events, events.times[members]
                )
                baseline[members] = channel.baseline._rate(events.times[members])
                self._streams.append(_Stream(members, channel.kernel, channel.litters(labels)))
        elif isinstance(model, Hawkes):
            self._intensity = model.intensity(events, events.times)
            baseline = model._baseline._rate(events.times)
            litters = np.full(len(self._sources), model.branching)
            self._streams.append(_Stream(np.arange(len(events)), model.kernel, litters))
        else:
            raise TypeError(
                "Declustering needs Poisson immigrants, as in a plain, marked or multivariate "
                f"Hawkes process, not {type(model).__name__}."
            )
        if len(impossible := events.times[self._intensity <= 0]):
            raise ValueError(
                f"The model's intensity is 0 at the event at {impossible[0]:g}, so nothing can "
                "have caused it. Raise the baseline, or move that event into the history."
            )
        self.immigrant = _checks.frozen(np.minimum(baseline / self._intensity, 1.0))

    def _shares(self, stream: _Stream, child: Any, parent: Any) -> Floats:
        """Return the probability that `parent`, among the sources, is the parent of `child`."""
        lags = self.events.times[child] - self._sources[np.maximum(parent, 0)]
        possible = (lags > 0) & (parent >= 0)
        density = stream.kernel.pdf(np.where(possible, lags, np.inf))
        return stream.litters[np.maximum(parent, 0)] * density / self._intensity[child]

    def parents(self, index: int) -> Floats:
        """Return each event's probability of being the parent of event `index`.

        The history comes first, then the events. With `immigrant[index]`, they add up to 1.
        """
        if _checks.whole("index", index, least=0) >= len(self.events):
            raise ValueError(f"index must be below the number of events, {len(self.events)}.")
        stream = next(stream for stream in self._streams if index in stream.members)
        return self._shares(stream, int(index), np.arange(len(self._sources)))

    def matrix(self) -> Floats:
        """Return `parents(i)` for every i, as the rows of one array."""
        shape = len(self.events), len(self._sources)
        if shape[0] * shape[1] > _MOST_CELLS:
            raise ValueError(
                f"A matrix of {shape[0]} by {shape[1]} is too large. Use parents(i) or tree()."
            )
        result = np.zeros(shape)
        for stream in self._streams:
            for rows in _chunks(stream.members, shape[1]):
                result[rows] = self._shares(stream, rows[:, None], np.arange(shape[1]))
        return result

    def background(self, seed: Seed = None) -> Events:
        """Return a declustered catalogue: each event is kept with its probability `immigrant`."""
        kept = _checks.generator(seed).random(len(self.events)) < self.immigrant
        return self.events._select(kept, history=np.empty(0))

    def tree(self, seed: Seed = None, *, likeliest: bool = False) -> SimulatedEvents:
        """Return the events with `parents` and `generations`, drawn from their probabilities.

        `likeliest` gives each event its most probable origin instead. Such a tree has too many
        immigrants as a rule, since the chance of being a child is split among many parents.
        A parent is -1 for an immigrant, and -2 if it lies in the history.
        """
        draws = None if likeliest else _checks.generator(seed).random(len(self.events))
        parents = np.full(len(self.events), -1)
        for stream in self._streams:
            self._look_back(stream, draws, parents)
        earlier = len(self.events.history)
        unlisted = np.where(parents < 0, IMMIGRANT, UNLISTED_PARENT)
        return with_parents(self.events, np.where(parents < earlier, unlisted, parents - earlier))

    def _look_back(self, stream: _Stream, draws: Floats | None, parents: Integers) -> None:
        """Fill in parents, searching ever further back for the events that are still undecided."""
        seen, best = self.immigrant.copy(), self.immigrant.copy()
        nearest = np.searchsorted(self._sources, self.events.times) - 1
        pending, depth, width = stream.members, 0, 8
        while True:
            is_open = 1 - seen > best if draws is None else seen <= draws
            pending = pending[is_open[pending] & (nearest[pending] >= depth)]
            if not len(pending):
                return
            for rows in _chunks(pending, width):
                candidates = nearest[rows, None] - depth - np.arange(width)
                shares = self._shares(stream, rows[:, None], candidates)
                running = seen[rows, None] + shares.cumsum(axis=1)
                if draws is None:
                    pick, found = shares.argmax(axis=1), shares.max(axis=1) > best[rows]
                    best[rows] = np.maximum(best[rows], shares.max(axis=1))
                else:
                    passed = running > draws[rows, None]
                    pick, found = passed.argmax(axis=1), passed[:, -1]
                parents[rows[found]] = candidates[found, pick[found]]
                seen[rows] = running[:, -1]
            depth, width = depth + width, 2 * width

    def summary(self) -> Report:
        """Return the expected numbers of immigrants and children, and how many are clear cases."""
        chances = self.immigrant
        rows = [
            ("immigrants", f"{chances.sum():.1f}", int((chances > 0.9).sum())),
            ("children", f"{(1 - chances).sum():.1f}", int((chances < 0.1).sum())),
        ]
        header = ("origin", "expected number", "over 90% sure")
        return report(f"Declustering of {len(chances)} events", rows, header)


def parent_chances(model: Any, events: Events, index: int) -> Floats:
    """Return each event's probability of being the parent of event `index`, given the past.

    What is left of 1 belongs to immigration and the history. Unlike `decluster`, this also holds
    for renewal immigration, where later events would say more.
    """
    now = events.times[index]
    lags = now - events.times
    added = model.branching * model.kernel.pdf(np.where(lags > 0, lags, np.inf))
    return added / (model.intensity(events, now) or np.inf)


def _chunks(rows: Integers, width: int) -> Iterator[Integers]:
    size = max(_PAIRS_PER_BLOCK // max(width, 1), 1)
    return (rows[first : first + size] for first in range(0, len(rows), size))


def decluster(model: Any, events: Any = None) -> Declustering:
    """Work out how probably each event is an immigrant, or the child of each earlier event.

    Each possible origin gets its share of the intensity at the event.

    Parameters
    ----------
    model : a plain, marked or multivariate model, or a `Fit`
    events : optional for a fit

    Examples
    --------
    >>> decluster(Hawkes(baseline=1.0, branching=0.5), [1.0, 1.1]).immigrant.round(2)
    array([1.  , 0.69])
    """
    return Declustering(*model_and_events(model, events))
