"""Simulating the futures behind a forecast, and setting aside those that run away."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hawkeslab._util.types import Floats, Integers
from hawkeslab.data.arguments import LABELS
from hawkeslab.data.events import Events
from hawkeslab.data.selection import Selection
from hawkeslab.engine.model import Model
from hawkeslab.engine.simulated import Futures
from hawkeslab.errors import ExplosionError

_KEPT_PATHS = 20
_EVENTS_PER_BATCH, _MOST_IN_A_BATCH = 500_000, 4_000_000
_SINGLE_PATHS, _LEAST_CAP = 500, 20_000
_FEWEST_PATHS, _MOST_SPENT = 100, 5_000_000  # after so many events, fewer paths will do
_MOST_PLACES = 2_000_000
_HOPELESS = 10  # paths in a row


class Paths(NamedTuple):
    """Counts with a row for each path and a column for each time, and the first few paths.

    A path that ran away counts as `cap` from then on. That is infinite if none did.
    `places` has any places of the new events, one array for each of as many paths as there is room for.
    """

    counts: Integers
    kept: list[Events]
    cap: float
    places: list[Floats]


class Plan(NamedTuple):
    """What to simulate: `paths` futures of `past`, shared among the models, up to times on a `grid`.

    `expected` is a rough number of new events, and `horizons` the points of the grid that matter most.
    """

    models: list[Model]
    past: Events
    grid: Floats
    horizons: Floats
    paths: int
    seed: int
    max_events: int
    expected: float

    def simulate(self, selection: Selection | None) -> Paths:
        """Return the futures, counting only the selected events."""
        tally = _Tally(self, selection)
        try:
            for size, futures in self._batches():
                tally.add(size, futures)
        except ExplosionError:
            if not self.models[0].delay_laws:  # the general simulator is too slow to go on
                raise
            usual = float(np.median(np.concatenate(tally.sizes))) if tally.sizes else 0.0
            return self._one_by_one(selection, max(self.expected, usual))
        return Paths(np.concatenate(tally.rows), tally.kept, math.inf, tally.places)

    def _batches(self) -> Iterator[tuple[int, Futures]]:
        """Yield batches of paths, sized by what the earlier ones held so that memory stays small."""
        end, size, rng = self.past.end + self.grid[-1], 1, np.random.default_rng(self.seed)
        most = int(min(self.max_events, max(_MOST_IN_A_BATCH, 20 * self.expected)))
        shares = np.array_split(range(self.paths), len(self.models))
        for model, left in zip(self.models, map(len, shares), strict=True):
            while left:
                size = min(size, left)
                futures = Futures(*model.futures(self.past, end, size, rng, most))
                yield size, futures
                left -= size
                room = min(_EVENTS_PER_BATCH, most // 4)
                size = max(1, min(30 * size, room * size // (len(futures.times) + 1)))

    def _one_by_one(self, selection: Selection | None, usual: float) -> Paths:
        """Start again with single paths, since dropping a batch that exploded would bias the rest."""
        tally, rng = _Tally(self, selection), np.random.default_rng(self.seed)
        cap, count = (
            int(min(self.max_events, max(_LEAST_CAP, 10 * usual))),
            min(self.paths, _SINGLE_PATHS),
        )
        spent = 0
        for index, place in enumerate(rng.permutation(count).tolist()):
            if index >= _FEWEST_PATHS and spent > _MOST_SPENT:
                break
            model = self.models[place * len(self.models) // count]
            futures, reached, error = self._single(model, cap, rng)
            tally.add(1, futures, is_whole=error is None)
            spent += cap if error else len(futures.times)
            tally.rows[-1][:, self.grid > reached] = cap
            if error and index == _HOPELESS and not tally.kept and not model.branching >= 1:
                raise error  # these are too many events, but no explosion
        counts = np.concatenate(tally.rows)
        return Paths(counts, tally.kept, cap if (counts == cap).any() else math.inf, tally.places)

    def _single(
        self, model: Model, cap: int, rng: np.random.Generator
    ) -> tuple[Futures, float, ExplosionError | None]:
        """Grow one path from horizon to horizon, so that a late explosion spoils no early count."""
        now, reached, error = self.past, 0.0, None
        for horizon in np.unique(self.horizons[self.horizons > 0]).tolist():
            try:
                end = self.past.end + horizon
                futures = Futures(*model.futures(now, end, 1, rng, cap))
            except ExplosionError as caught:
                error = caught
                break
            own = futures.in_order(np.arange(len(futures.times)))
            now = now.altered(**own, start=now.end, end=end, **now.history_fields())
            reached = horizon
        new = slice(len(self.past.sources), None)
        labels = map(now.source_labels, LABELS)
        whole = Futures(np.zeros(len(now.sources), dtype=np.int64), now.sources, *labels)
        return whole.take(new), reached, error


class _Tally:
    """Counts batches of futures along the grid, and keeps the first few."""

    def __init__(self, plan: Plan, selection: Selection | None) -> None:
        self._edges, self._selection = plan.past.end + plan.grid, selection
        self._shown = (
            plan.past
            if selection is None
            else plan.past.only(selection.types, min_mark=selection.min_mark)
        )
        self.rows: list[Integers] = []
        self.sizes: list[Integers] = []
        self.kept: list[Events] = []
        self.places: list[Floats] = []
        self._placed = 0

    def add(self, size: int, futures: Futures, is_whole: bool = True) -> None:
        """Count `size` paths. One that was cut short is not kept."""
        events, edges, steps = self._shown, self._edges, len(self._edges)
        self.sizes.append(np.bincount(futures.path, minlength=size))
        if self._selection is not None and len(futures.times):
            futures = futures.take(self._selection.mask(futures.marks, futures.types))
        path, times = futures.path, futures.times
        if futures.places is not None and self._placed < _MOST_PLACES:
            order, self._placed = np.argsort(path, kind="stable"), self._placed + len(path)
            self.places += np.split(futures.places[order], path[order].searchsorted(range(1, size)))
        cells = path * steps + np.searchsorted(edges, times)
        self.rows.append(
            np.bincount(cells, minlength=size * steps).reshape(size, steps).cumsum(axis=1)
        )
        for index in range(min(size, _KEPT_PATHS - len(self.kept)) if is_whole else 0):
            own = futures.in_order(np.flatnonzero(path == index))
            end = edges[-1] if edges[-1] < np.inf else own["times"].max(initial=events.end)
            window = {"start": events.end, "end": float(end), **events.history_fields()}
            self.kept.append(events.altered(**own, **window))
