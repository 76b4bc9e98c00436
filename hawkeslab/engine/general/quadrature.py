"""The log-likelihood of many stretches at once, from a conditional intensity alone."""

from __future__ import annotations

import math

import numpy as np

from hawkeslab._util.clock import ordered
from hawkeslab._util.quadrature import integrals_over
from hawkeslab._util.types import Floats, Integers
from hawkeslab.data.stretches import Stretches
from hawkeslab.engine.general.inversion import FEWEST_PIECES, Intensity
from hawkeslab.engine.general.past import Past


def loglik_by_quadrature(intensity: Intensity, seen: Stretches) -> float:
    """Return the sum of log intensities at the events, less the integral over observed time."""
    firsts = np.asarray(seen.bounds)

    def rate(t: Floats, owners: Integers, stops: Integers) -> Floats:
        return intensity(t, Past(t, seen.sources, firsts[owners], stops - firsts[owners]))

    owners = seen.owners[seen.scored]
    with np.errstate(divide="ignore"):
        logs = np.log(
            rate(seen.times, owners, seen.keys.searchsorted(seen.keys[seen.scored]))
        ).sum()
    if not np.isfinite(logs):
        return -math.inf
    owners, left, right = _pieces(seen)
    stops = seen.keys.searchsorted(ordered(owners, left), "right")

    def at_nodes(nodes: Floats, pieces: Integers) -> Floats:
        own = np.repeat(pieces, nodes.shape[1])
        return rate(nodes.ravel(), owners[own], stops[own]).reshape(nodes.shape)

    return float(logs - integrals_over(at_nodes, left, right).sum())


def _pieces(seen: Stretches) -> tuple[Integers, Floats, Floats]:
    """Cut observed time at each event, and long lulls evenly. Return each piece's record and ends."""
    at_events = seen.keys[seen.scored]
    left, right = (
        np.sort(np.append(at_events, ordered(seen.span_owners, ends)))
        for ends in (seen.spans.opens, seen.spans.closes)
    )
    widths = right.imag - left.imag
    parts = np.ceil(FEWEST_PIECES * widths / (seen.duration or 1.0)).astype(np.int64)
    whole = np.repeat(np.arange(len(parts)), parts)
    rank = np.arange(len(whole)) - np.repeat(parts.cumsum() - parts, parts)
    opens, step = left.imag[whole], widths[whole] / parts[whole]
    closes = np.where(rank + 1 < parts[whole], opens + (rank + 1) * step, right.imag[whole])
    return left.real[whole].astype(np.int64), opens + rank * step, closes
