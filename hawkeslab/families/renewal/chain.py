"""Following the last immigrant along some events. `_jit/renewal.py` gives the formulas."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hawkeslab._jit import renewal as loops
from hawkeslab._jit.waiting import logs_and_powers
from hawkeslab._util import checks
from hawkeslab._util.types import Flags, Floats, Integers
from hawkeslab.data.arguments import NO_LABELS
from hawkeslab.data.events import Events
from hawkeslab.data.gaps import NO_GAPS
from hawkeslab.data.sequences import Record, stretches_of
from hawkeslab.data.stretches import Stretches
from hawkeslab.families.renewal import waits
from hawkeslab.kernels.base import Kernel


class Reach(NamedTuple):
    """How far a step looks back: until the rest is below exp(cutoff), or `deepest` candidates."""

    cutoff: float
    deepest: int = sys.maxsize


ACCURATE = Reach(math.log(1e-13))
EXACT = Reach(-math.inf)


class Path(NamedTuple):
    """Events as the recursion sees them: a known immigrant, then the others.

    Nothing precedes the first event of a history, so it is an immigrant; so is an event at the
    very start of a window. Otherwise the start itself counts as one, and leads the `times`.
    After a gap the waits start afresh in the same way, and the `earlier` events only excite.
    """

    events: Events
    sources: Floats
    times: Floats
    tie: float
    earlier: Floats

    @property
    def padding(self) -> int:
        """1 if the window's start leads the times, else 0."""
        return len(self.times) - len(self.sources)

    @property
    def given(self) -> int:
        """The number of leading times that the likelihood takes as given."""
        return max(len(self.events.history), 1)

    @property
    def opens_with_event(self) -> bool:
        """Whether the first event lies at the window's start, with no wait before it."""
        return not self.padding and not len(self.events.history)


class Route(NamedTuple):
    """Some stretches, with a path for each and the position of its first source among them all."""

    seen: Stretches
    paths: list[Path]
    offsets: list[int]

    def sums(self, kernel: Kernel, derivatives: bool) -> Iterator[tuple[Path, Floats]]:
        """Yield each path with its `excitation_sums`, from one pass over all the events."""
        rows = np.zeros((kernel.row_count(derivatives), 1))
        every = np.hstack([*kernel.sums_at_events(self.seen.clock, 0, derivatives), rows])
        for path, first in zip(self.paths, self.offsets, strict=True):
            own = every[:, first : first + len(path.sources)]
            yield path, np.hstack([rows, own]) if path.padding else own


def route_of(data: Record) -> Route:
    """Lay out the events for the recursion."""
    seen, paths, offsets = stretches_of(data), [], []
    # The clock's step is at most the shortest gap, and two moments within one step lie a third
    # of it apart on average.
    waits = np.diff(seen.clock)
    shortest = waits.min(initial=np.inf, where=waits > 0)
    tie = float(shortest if shortest < np.inf else data.duration or 1) / 3
    for run, first in zip(seen.runs, seen.bounds, strict=False):
        sources, done = run.sources, 0
        for start, end in np.reshape([run.start, *run.gaps.ravel(), run.end], (-1, 2)).tolist():
            stop, earlier = int(sources.searchsorted(end, "right")), sources[:done]
            times = own = sources[done:stop]
            if not len(own) or own[0] > start:
                times = checks.frozen(np.append(start, own))
            events = run
            if len(run.gaps):
                history = run.history if start == run.start else own[:0]
                window = {"start": start, "end": end, "history": history, "gaps": NO_GAPS}
                events = run.altered(times=own[len(history) :], **NO_LABELS, **window)
            paths.append(Path(events, own, times, tie, earlier))
            offsets.append(int(first) + done)
            done = stop
    return Route(seen, paths, offsets)


def excitation_sums(kernel: Kernel, path: Path, derivatives: bool) -> Floats:
    """Return the kernel's sum at each of the path's times, with its rows of derivatives."""
    lead, sources = np.zeros((kernel.row_count(derivatives), path.padding)), path.sources
    if len(path.earlier):
        sources = checks.frozen(np.append(path.earlier, sources))
    return np.hstack([lead, *kernel.sums_at_events(sources, len(path.earlier), derivatives)])


class Walk:
    """One pass of the recursion.

    Parameters
    ----------
    sums : the kernel's sum at each time of the path
    until : the latest time from which anyone will look back, if beyond the window
    links : the derivatives of the log excitation in `size` parameters, which are overwritten
    """

    def __init__(
        self,
        waiting: Kernel,
        branching: float,
        path: Path,
        sums: Floats,
        *,
        until: float = -math.inf,
        reach: Reach = ACCURATE,
        size: int = 0,
        links: Floats | None = None,
    ) -> None:
        self.law, times, count = waits.law_of(waiting, path.tie), path.times, len(path.times)
        self.work = np.empty((loops.SCORES + size, count))
        slack = np.zeros(count)
        if self.law.shape < 1:
            # An older candidate's handicap shrinks as time goes on, so it is least at the end.
            logs, powers = self.work[:2]
            logs_and_powers(times, max(until, path.events.end), self.law, logs, powers)
            slack[1:] = np.diff(powers)
        with np.errstate(divide="ignore"):
            excitation = np.log(sums) + np.log(branching)
        depths = np.ones(count + 1, dtype=np.int64)
        self.chain = loops.Chain(times, np.zeros(count), excitation, slack, depths, *reach)
        self.links = np.empty((0, count)) if links is None else links
        self.growth = np.zeros((count, len(self.links)))
        step = 1
        while step < count:
            step = loops.advance(
                self.chain, self.law, step, size, self.links, self.growth, self.work
            )

    def candidates(self, stop: int, now: float, survive: bool = True) -> tuple[Floats, float]:
        """Return the chances that the latest entries before `stop` are the last immigrant at `now`.

        The log of their sum before it was scaled to 1 comes second. Without `survive`, they are
        given that an immigrant arrives at `now`.
        """
        depth, _, total = loops.weigh(self.chain, self.law, stop, float(now), survive, self.work)
        return self.work[loops.WEIGHTS, :depth].copy(), total

    def _predecessors(self, entry: int, end: float) -> Floats:
        """Return the chances of the immigrant before `entry`; past the last entry, before `end`."""
        is_end = entry == len(self.chain.times)
        return self.candidates(entry, end if is_end else self.chain.times[entry], is_end)[0]

    def immigrant_chances(self, end: float) -> Floats:
        """Return each entry's probability of being an immigrant, given all that came until `end`.

        An immigrant cuts the past off from the future. So, going backwards, each entry hands its
        own probability on to its candidates for the immigrant before it.
        """
        chances = np.append(np.zeros(len(self.chain.times)), 1.0)
        for entry in range(len(chances) - 1, 0, -1):
            before = self._predecessors(entry, end)
            chances[entry - len(before) : entry] += chances[entry] * before
        return chances[:-1]

    def draw_immigrants(self, end: float, rng: np.random.Generator) -> Flags:
        """Draw which entries are immigrants, from their joint law given all that came until `end`."""
        chosen = np.zeros(entry := len(self.chain.times), dtype=bool)
        while entry:
            before = self._predecessors(entry, end)
            entry -= len(before) - int(rng.choice(len(before), p=before))
            chosen[entry] = True
        return chosen

    def look(self, stops: Integers, t: Floats) -> Floats:
        """Return two rows: the log sum of `candidates` at each time, and their mean hazard."""
        stops, t = checks.frozen(stops), checks.frozen(t)
        out, done = np.empty((2, len(t))), 0
        while done < len(t):
            part = np.empty((2, min(len(t) - done, 8192)))
            block = slice(done, done + part.shape[1])
            count = loops.look(self.chain, self.law, stops[block], t[block], self.work, part)
            out[:, done : done + count] = part[:, :count]
            done += count
        return out

    def stops(self, t: Floats) -> Integers:
        """Return the number of candidates at each time: those strictly before it, or the first."""
        return np.maximum(np.searchsorted(self.chain.times, t), 1)

    def _gaps(self, given: int, start: float) -> tuple[Floats, Floats]:
        """Return `look`'s log sum as each gap opens, and its fall over each whole gap."""
        times = self.chain.times
        steps = np.arange(given, len(times) + 1)
        opening = self.look(steps, np.append(start, times[given:]))[0]
        return opening, opening[:-1] - self.look(steps[:-1], times[given:])[0]

    def increments(self, given: int, start: float) -> Floats:
        """Return the growth of the immigrants' compensator up to each entry after `given`."""
        return self._gaps(given, start)[1]

    def compensator(self, given: int, start: float, t: Floats) -> Floats:
        """Return the immigrants' compensator from `start`, which `given` entries precede."""
        (opening, falls), stops = self._gaps(given, start), np.maximum(self.stops(t), given)
        so_far = np.append(0.0, np.cumsum(falls))[stops - given]
        return so_far + (opening[stops - given] - self.look(stops, t)[0])
