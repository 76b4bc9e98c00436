"""Who caused whom: each event's probabilities of being an immigrant or another's child."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.report import Report, Summarised, report
from hawkeslab._util.types import EventsLike, Floats, ForEventsOrCounts, Integers, ModelLike, Seed
from hawkeslab.data.events import Events
from hawkeslab.data.sequences import Sequences
from hawkeslab.engine.ancestry import Stream
from hawkeslab.engine.model import Model
from hawkeslab.engine.per_sequence import PerSequence
from hawkeslab.engine.simulated import IMMIGRANT, UNLISTED_PARENT, SimulatedEvents
from hawkeslab.engine.subject import model_and_record

_PAIRS_PER_BLOCK = 1 << 18
_MOST_CELLS = 25_000_000


class Declustering(Summarised):
    """The probable origin of each event under a model. Made by `decluster`.

    Attributes
    ----------
    events : the events
    immigrant : each event's probability of having no parent
    """

    def __init__(self, model: Model, events: Events) -> None:
        self.events, self._sources = events, events.sources
        if len(impossible := events.times[model.intensity_at_events(events) <= 0]):
            raise ValueError(
                f"The model's intensity is 0 at the event at {impossible[0]:g}, so nothing can "
                "have caused it. Raise the baseline, or move that event into the history."
            )
        immigrant, self._scale, self._streams, self._draw = model.ancestry(events)
        self.immigrant = checks.frozen(np.minimum(immigrant, 1.0))

    def _shares(self, stream: Stream, child: int | Integers, parent: Integers) -> Floats:
        """Return the probability that `parent`, among the sources, is the parent of `child`."""
        lags = self.events.times[child] - self._sources[np.maximum(parent, 0)]
        possible = (lags > 0) & (parent >= 0)
        density = stream.kernel.pdf(np.where(possible, lags, np.inf))
        if stream.closeness:
            density = density * stream.closeness(child, np.maximum(parent, 0))
        return stream.litters[np.maximum(parent, 0)] * density / self._scale[child]

    def parents(self, index: int) -> Floats:
        """Return each event's probability of being the parent of event `index`.

        The history comes first, then the events. With `immigrant[index]`, they add up to 1.
        """
        if checks.whole("index", index, least=0) >= len(self.events):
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
        kept = self._draw(checks.generator(seed)) < self.immigrant
        return self.events.select(kept, history=np.empty(0))

    def tree(self, seed: Seed = None, *, likeliest: bool = False) -> SimulatedEvents:
        """Return the events with `parents` and `generations`, drawn from their probabilities.

        `likeliest` gives each event its most probable origin instead. Such a tree has too many
        immigrants as a rule, since the chance of being a child is split among many parents.
        A parent is -1 for an immigrant, and -2 if it lies in the history.
        """
        draws = None if likeliest else self._draw(checks.generator(seed))
        parents = np.full(len(self.events), -1)
        for stream in self._streams:
            self._look_back(stream, draws, parents)
        earlier = len(self.events.history)
        unlisted = np.where(parents < 0, IMMIGRANT, UNLISTED_PARENT)
        return SimulatedEvents.of(
            self.events, np.where(parents < earlier, unlisted, parents - earlier)
        )

    def _look_back(self, stream: Stream, draws: Floats | None, parents: Integers) -> None:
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
        return _origins(self.immigrant)


class Declusterings(PerSequence[Declustering]):
    """A `Declustering` for each of some `sequences`, as a list. Made by `decluster`."""

    @property
    def immigrant(self) -> Floats:
        """Each event's probability of having no parent, sequence after sequence."""
        return np.concatenate([each.immigrant for each in self])

    def background(self, seed: Seed = None) -> Sequences:
        """Return the declustered sequences."""
        rng = checks.generator(seed)
        return Sequences.of([each.background(rng) for each in self], self.sequences.names)

    def summary(self) -> Report:
        """Return the expected numbers of immigrants and children in all the sequences."""
        return _origins(self.immigrant, f" in {len(self)} sequences")


def _origins(chances: Floats, where: str = "") -> Report:
    rows = [
        ("immigrants", f"{chances.sum():.1f}", int((chances > 0.9).sum())),
        ("children", f"{(1 - chances).sum():.1f}", int((chances < 0.1).sum())),
    ]
    header = ("origin", "expected number", "over 90% sure")
    return report(f"Declustering of {len(chances)} events{where}", rows, header)


def parent_chances(model: ModelLike, events: Events, index: int) -> Floats:
    """Return each event's probability of being the parent of event `index`, given the past.

    What is left of 1 belongs to immigration and the history. With renewal immigration, later
    events would say more, and `decluster` uses them.
    """
    now = events.times[index]
    lags = now - events.times
    added = model.branching * model.kernel.pdf(np.where(lags > 0, lags, np.inf))
    return added / (model.intensity(events, now) or np.inf)


def _chunks(rows: Integers, width: int) -> Iterator[Integers]:
    size = max(_PAIRS_PER_BLOCK // max(width, 1), 1)
    return (rows[first : first + size] for first in range(0, len(rows), size))


def decluster(model: ModelLike, events: EventsLike = None) -> ForEventsOrCounts:
    """Work out how probably each event is an immigrant, or the child of each earlier event.

    Each possible origin gets its share of the intensity at the event. With renewal immigrants,
    later events bear on it too, and `tree` and `background` draw all the immigrants together.

    Parameters
    ----------
    model : any Hawkes model of event times, or a `Fit`
    events : optional for a fit. `Sequences` give a list with a result for each

    Examples
    --------
    >>> import hawkeslab as hl
    >>> decluster(hl.Hawkes(baseline=1.0, branching=0.5), [1.0, 1.1]).immigrant.round(2)
    array([1.  , 0.69])
    """
    model, record = model_and_record(model, events)
    if isinstance(record, Sequences):
        return Declusterings(record, (Declustering(model, run) for run in record))
    return Declustering(model, record)
