"""What a likelihood is a sum over: the stretches of time that were observed.

A stretch is an interval that is scored, with the earlier events that excite it. A window with a
history is one stretch; gaps cut a window into several; and each of many sequences brings its own.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.clock import ordered, packed
from hawkeslab._util.domain import TimeScales
from hawkeslab._util.spans import Spans
from hawkeslab._util.types import Flags, Floats, Gaps, Integers, Labels
from hawkeslab.data import ties
from hawkeslab.data.arguments import joined
from hawkeslab.data.events import Events

_NONE_SKIPPED = checks.frozen(np.empty(0, dtype=bool))


class Edge(NamedTuple):
    """Some sources, at `places`, whose children are counted up to `now`, with a sign.

    `times` are theirs, sorted; with many sequences, counted from each one's own edge.
    """

    sign: float
    times: Floats
    now: float
    places: slice | Integers


class Stretches:
    """One or more independent records, laid end to end.

    Attributes
    ----------
    runs : the records
    sources : the times of all events that can excite, histories included, record by record
    clock : the same on the packed clock of `_util.clock`, on which kernels work
    bounds : where each record begins among the sources, and then their number
    times : the times of the events that are scored
    first, is_scored : the sources before `first` are history; so are those where `is_scored`
        is false, unless that is empty
    spans : the intervals that were observed
    edges : the ends of the windows, then the starts of those with a history
    """

    def __init__(self, runs: Sequence[Events]) -> None:
        self.runs, self.has_gaps = runs, any(len(run.gaps) for run in runs)
        self.is_scored: Flags = _NONE_SKIPPED
        if len(runs) == 1:
            self._lay_out_one(runs[0])
        else:
            self._lay_out_many(runs)
        if self.has_gaps:
            ends = np.concatenate([[run.start, *run.gaps.ravel(), run.end] for run in runs])
            self.spans = Spans(ends[::2], ends[1::2])

    def _lay_out_one(self, run: Events) -> None:
        self.sources = self.clock = run.sources
        self.times, self.first, self.spans = run.times, len(run.history), Spans(run.start, run.end)
        self.bounds: Sequence[int] | Integers = (0, len(self.sources))
        self.edges = [Edge(1.0, self.sources, run.end, slice(None))]
        if self.first:
            self.edges.append(Edge(-1.0, run.history, run.start, slice(self.first)))

    def _lay_out_many(self, runs: Sequence[Events]) -> None:
        parts = [part for run in runs for part in (run.history, run.times)]
        sizes = np.array(list(map(len, parts)))
        self.sources, self.first = checks.frozen(np.concatenate(parts)), 0
        self.bounds = np.append(0, sizes.cumsum()[1::2])
        self.clock, self.times = packed(self.sources, self.bounds), self.sources
        starts, ends = np.array([(run.start, run.end) for run in runs]).T
        self.spans, self.edges = Spans(starts, ends), [self._edge(1.0, ends, slice(None))]
        if sizes[::2].any():
            self.is_scored = checks.frozen(np.repeat(np.arange(len(parts)) % 2 == 1, sizes))
            self.times = checks.frozen(self.sources[self.is_scored])
            self.edges.append(self._edge(-1.0, starts, ~self.is_scored))

    def _edge(self, sign: float, moments: Floats, chosen: slice | Flags) -> Edge:
        before = self.sources - moments[self.owners]
        index = np.arange(len(before))[chosen]
        index = index[np.argsort(before[index])]
        return Edge(sign, checks.frozen(before[index]), 0.0, index)

    def __len__(self) -> int:
        return len(self.times)

    @property
    def duration(self) -> float:
        """The total time that was observed."""
        return self.spans.length

    @property
    def is_whole(self) -> bool:
        """Whether there is a single stretch."""
        return len(self.runs) == 1 and not self.has_gaps

    @functools.cached_property
    def owners(self) -> Integers:
        """The number of each source's record."""
        return np.repeat(np.arange(len(self.runs)), np.diff(self.bounds))

    @functools.cached_property
    def scored(self) -> Integers:
        """The positions of `times` among the sources."""
        if len(self.is_scored):
            return np.flatnonzero(self.is_scored)
        return np.arange(self.first, len(self.sources))

    @functools.cached_property
    def keys(self) -> Labels:
        """The sources in a form that `np.searchsorted` takes; see `_util.clock.ordered`."""
        return ordered(self.owners, self.sources)

    @functools.cached_property
    def span_owners(self) -> Integers:
        """The number of each span's record."""
        return np.repeat(np.arange(len(self.runs)), [len(run.gaps) + 1 for run in self.runs])

    @functools.cached_property
    def gaps(self) -> Gaps:
        """The gaps that have some source before them, on the packed clock."""
        inner = np.flatnonzero(np.diff(self.span_owners) == 0)
        owners, opens = self.span_owners[inner], self.spans.closes[inner]
        first = np.asarray(self.bounds)[owners]
        stop = np.searchsorted(self.keys, ordered(owners, opens), "right")
        widths = self.spans.opens[inner + 1] - opens
        kept, last = stop > first, stop[stop > first] - 1
        opens = self.clock[last] + (opens[kept] - self.sources[last])
        return Gaps(first[kept], last + 1, opens, widths[kept])

    @functools.cached_property
    def scales(self) -> TimeScales:
        """The shortest wait between distinct times, and the length of the longest record."""
        longest = self.edges[0].now - float(self.edges[0].times[0])
        longest = max(longest, *(run.duration for run in self.runs))
        waits = np.diff(self.clock)
        shortest = float(waits.min(initial=longest, where=waits > 0))
        return TimeScales(max(shortest, 1e-14 * longest), longest)

    @functools.cached_property
    def n_tied(self) -> int:
        """The number of scored events that share their time with another of their record."""
        if len(self.runs) == 1:
            return self.runs[0].n_tied
        return int(ties.are_tied(self.clock)[self.scored].sum())

    def source_labels(self, name: str) -> Labels | None:
        """Return the "marks", "types" or "places" of `sources`, or None if any of them lacks one."""
        return self._gathered([run.source_labels(name) for run in self.runs if len(run.sources)])

    @functools.cached_property
    def marks(self) -> Floats | None:
        """The marks of `times`, if all have one."""
        return self._gathered([run.marks for run in self.runs if len(run)])

    @functools.cached_property
    def types(self) -> Labels | None:
        """Their types, likewise."""
        return self._gathered([run.types for run in self.runs if len(run)])

    @functools.cached_property
    def places(self) -> Floats | None:
        """Their places, likewise."""
        return self._gathered([run.places for run in self.runs if len(run)])

    @staticmethod
    def _gathered(parts: list[Labels | None]) -> Labels | None:
        known = [part for part in parts if part is not None]
        return joined(*known) if len(known) == len(parts) > 0 else None
