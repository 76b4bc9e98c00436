"""Integrals of a user's function, accurate at millions of points at once.

Pieces are halved until a polynomial matches the function on each, and the polynomials are
integrated exactly. (scipy's `quad` would need one adaptive run for every point.)
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from hawkeslab._util.types import Flags, Floats, Integers

DEGREE = 16
_NODES = chebyshev.chebpts2(DEGREE + 1)  # both ends included, so no jump hides at an edge
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, DEGREE)).T
_TO_AREA = chebyshev.chebint(np.eye(DEGREE + 1), lbnd=-1).sum(axis=0) / 2
_MOST_PIECES, _PIECES_AT_ONCE = 1_000_000, 4096
_TOO_ROUGH = "The function varies too quickly to integrate over this range. "


class RunningIntegral:
    """The integral of a non-negative function from `edges[0]` to t.

    The pieces have `starts` and `widths`, and `before` holds the integral up to each edge.
    """

    def __init__(self, function: Callable[[Floats], Floats], edges: Floats) -> None:
        left, right = edges[:-1], edges[1:]
        finished = []
        negligible = None
        while len(left):
            if len(left) > _MOST_PIECES:
                raise ValueError(
                    _TOO_ROUGH + "Use a shorter window, or a piecewise or periodic baseline."
                )
            width = right - left
            values = function(left[:, None] + width[:, None] * (_NODES + 1) / 2)
            values = np.where(np.isinf(values), 0.0, values)  # a pole: halving closes in on it
            if negligible is None:
                negligible = 1e-17 * float(np.median(values, axis=1) @ width)
            coefficients = values @ _TO_COEFFICIENTS
            error = np.abs(coefficients[:, -3:]).max(axis=1) * width
            rounding = 4 * np.spacing(np.maximum(abs(left), abs(right))) * np.ptp(values, axis=1)
            good = error <= 1e-13 * values.max(axis=1) * width + rounding + negligible
            finished.append((left[good], width[good], coefficients[good]))
            left, right = left[~good], right[~good]
            middle = (left + right) / 2
            left, right = np.concatenate([left, middle]), np.concatenate([middle, right])

        starts, widths, series = (np.concatenate(part) for part in zip(*finished, strict=True))
        order = np.argsort(starts)
        self.starts, self.widths = starts[order], widths[order]
        self._series = chebyshev.chebint(series[order].T, lbnd=-1) * self.widths / 2
        self.before = np.concatenate([[0.0], np.cumsum(self._series.sum(axis=0))])
        self.total = float(self.before[-1])

    def __call__(self, t: Floats) -> Floats:
        piece = np.maximum(np.searchsorted(self.starts, t, side="right") - 1, 0)
        x = np.clip(2 * (t - self.starts[piece]) / self.widths[piece] - 1, -1, 1)
        # Clenshaw's recurrence, one coefficient at a time so that memory stays that of t.
        current, previous = np.zeros_like(x), np.zeros_like(x)
        for coefficient in self._series[:0:-1]:
            current, previous = coefficient[piece] + 2 * x * current - previous, current
        within = self._series[0][piece] + x * current - previous
        return self.before[piece] + np.where(x > -1, within, 0.0)


class Pieces(NamedTuple):
    """Chebyshev series of a rate on some pieces, their integrals, and which are accurate."""

    series: Floats
    areas: Floats
    is_good: Flags


def fit_pieces(rate: Callable[[Floats], Floats], left: Floats, right: Floats) -> Pieces:
    """Match a rate that may jump at the edges. A good piece is right to 1e-9 of an event."""
    width, inside = right - left, np.nextafter(left, np.inf)
    nodes = left[:, None] + width[:, None] * (_NODES + 1) / 2
    values = rate(np.clip(nodes, inside[:, None], np.maximum(right, inside)[:, None]))
    with np.errstate(all="ignore"):
        series = values @ _TO_COEFFICIENTS
        areas = np.where(np.isfinite(values).all(axis=1), series @ _TO_AREA * width, np.inf)
        error = np.abs(series[:, -3:]).max(axis=1) * width
        is_good = error <= 1e-9 + 1e-12 * areas
    is_indivisible = width <= 8 * np.spacing(np.maximum(abs(left), abs(right)))
    return Pieces(series, areas, is_good | is_indivisible)


def integrals_between(rate: Callable[[Floats], Floats], edges: Floats) -> Floats:
    """Return the integral of a rate between each two of some rising edges; inf if it overflows."""
    return integrals_over(lambda nodes, _: rate(nodes), edges[:-1], edges[1:])


def integrals_over(
    rate: Callable[[Floats, Integers], Floats], opens: Floats, closes: Floats
) -> Floats:
    """Return the integral over each interval. `rate` gets rows of nodes, and each row's interval."""
    totals = np.zeros(len(opens))
    for first in range(0, len(totals), _PIECES_AT_ONCE):
        owners = np.arange(first, min(first + _PIECES_AT_ONCE, len(totals)))
        left, right = opens[owners], closes[owners]
        while len(owners):
            if len(owners) > _MOST_PIECES // 8:
                raise ValueError(
                    _TOO_ROUGH
                    + "It must be the same whenever it is asked, and smooth but for a few jumps."
                )
            _, areas, done = fit_pieces(lambda nodes: rate(nodes, owners), left, right)  # noqa: B023
            done |= np.isinf(areas)
            np.add.at(totals, owners[done], areas[done])
            left, right, middle = left[~done], right[~done], (left + right)[~done] / 2
            left, right = (
                np.column_stack([left, middle]).ravel(),
                np.column_stack([middle, right]).ravel(),
            )
            owners = np.repeat(owners[~done], 2)
    return totals
