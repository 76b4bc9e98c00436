"""Intervals of time over which something is integrated."""

from __future__ import annotations

import functools

import numpy as np

from hawkeslab._util.types import Floats


class Spans:
    """The intervals from opens[k] to closes[k]. Where they overlap, time counts once for each."""

    def __init__(self, opens: Floats | float, closes: Floats | float) -> None:
        self._opens, self._closes = opens, closes
        lengths = closes - opens
        self.length = float(lengths.sum() if isinstance(lengths, np.ndarray) else lengths)

    @functools.cached_property
    def opens(self) -> Floats:
        """Where each interval begins."""
        return np.array(self._opens, dtype=float, ndmin=1)

    @functools.cached_property
    def closes(self) -> Floats:
        """Where each ends."""
        return np.array(self._closes, dtype=float, ndmin=1)

    @functools.cached_property
    def hull(self) -> tuple[float, float]:
        """The earliest and the latest time."""
        return float(self.opens.min()), float(self.closes.max())

    @functools.cached_property
    def _running(self) -> tuple[Floats, Floats]:
        """Return the times at which the number of open intervals changes, and the total up to each."""
        edges = np.concatenate([self.opens, self.closes])
        order = np.argsort(edges, kind="stable")
        depths = np.cumsum(np.where(order < len(self.opens), 1, -1))
        return edges[order], np.append(0.0, np.cumsum(np.diff(edges[order]) * depths[:-1]))

    def until(self, t: Floats) -> Floats:
        """Return the total length that lies before each time."""
        return np.asarray(np.interp(t, *self._running))

    def time_at(self, length: float) -> float:
        """Return the time before which this total length lies."""
        edges, totals = self._running
        return float(np.interp(length, totals, edges))

    def between(self, edges: Floats) -> Floats:
        """Return the total length between each two of some rising edges."""
        if len(self.opens) == 1:
            return np.diff(np.clip(edges, self.opens[0], self.closes[0]))
        return np.diff(self.until(np.clip(edges, *self.hull)))
