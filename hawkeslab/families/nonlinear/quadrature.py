"""The likelihood under any link and kernels, with the compensator right to about 1e-9 an event.

Between events the drive is smooth. Pieces are halved until a Chebyshev series matches the rate on
each. The relu link has kinks, so there the series is of the drive, and is cut at its roots.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from hawkeslab._util.derivatives import Derivatives, added
from hawkeslab._util.quadrature import DEGREE, fit_pieces
from hawkeslab._util.types import Floats, Integers
from hawkeslab.data.events import Events
from hawkeslab.data.gaps import are_inside
from hawkeslab.families.nonlinear.drive import Drive
from hawkeslab.families.nonlinear.links import Link

PIECES_AT_ONCE = 8192
_GRID = np.linspace(-1, 1, 129)
_ON_GRID = chebyshev.chebvander(_GRID, DEGREE).T


class _Stretches(NamedTuple):
    """Intervals on which the rate is smooth and positive, and the roots at which it leaves 0."""

    owners: Integers
    left: Floats
    right: Floats
    areas: Floats
    roots: Floats
    steepness: Floats


def gauss_nodes(left: Floats, right: Floats, count: int) -> tuple[Floats, Floats]:
    """Return the nodes and weights of a Gauss-Legendre rule on each interval, end to end."""
    (x, weights), half = legendre.leggauss(count), (right - left)[:, None] / 2
    return (left[:, None] + half * (x + 1)).ravel(), (half * weights).ravel()


def observed_pieces(drive: Drive, events: Events) -> tuple[Floats, Floats]:
    """Return the ends of first pieces that cover the observed time."""
    edges = np.union1d(drive.cuts(events.start, events.end), events.gaps)
    is_seen = ~are_inside((edges[:-1] + edges[1:]) / 2, events.gaps)
    return edges[:-1][is_seen], edges[1:][is_seen]


def _stretches(drive: Drive, link: Link, opens: Floats, closes: Floats) -> Iterator[_Stretches]:
    is_relu, none = link.name == "relu", np.empty(0)

    def smooth(t: Floats) -> Floats:
        return drive(t) if is_relu else link.rate(drive(t))

    for first in range(0, len(opens), PIECES_AT_ONCE):
        owners = np.arange(first, min(first + PIECES_AT_ONCE, len(opens)))
        left, right, finished = opens[owners], closes[owners], []
        while len(owners):
            series, areas, done = fit_pieces(smooth, left, right)
            done |= ~(areas < 1e100)
            finished.append([each[done] for each in (owners, left, right, areas, series)])
            middle = (left + right)[~done] / 2
            left, right = np.append(left[~done], middle), np.append(middle, right[~done])
            owners = np.tile(owners[~done], 2)
            if len(owners) > 64 * PIECES_AT_ONCE:
                raise ValueError(
                    "The intensity varies too quickly to integrate. Use a smoother kernel."
                )
        owners, left, right, areas, series = map(np.concatenate, zip(*finished, strict=True))
        whole = _Stretches(owners, left, right, areas, none, none)
        yield _above_zero(whole, series) if is_relu else whole


def _above_zero(pieces: _Stretches, series: Floats) -> _Stretches:
    """Cut pieces at the roots of their series, and keep the positive parts."""
    doubtful = np.flatnonzero(abs(series[:, 0]) <= abs(series[:, 1:]).sum(axis=1))
    is_up = series[doubtful] @ _ON_GRID > 0
    rows, cells = np.nonzero(is_up[:, 1:] != is_up[:, :-1])
    crossed, low, high = series[doubtful[rows]].T, _GRID[cells], _GRID[cells + 1]
    x, derived = (low + high) / 2, chebyshev.chebder(crossed)
    for _ in range(4):  # Newton's method
        slope = chebyshev.chebval(x, derived, tensor=False) + 1e-300
        x = np.clip(x - chebyshev.chebval(x, crossed, tensor=False) / slope, low, high)
    count, half = len(series), (pieces.right - pieces.left) / 2
    roots = pieces.left[doubtful[rows]] + half[doubtful[rows]] * (x + 1)
    steepness = abs(slope) / half[doubtful[rows]]

    piece, opens = np.append(np.arange(count), doubtful[rows]), np.append(np.full(count, -1.0), x)
    order = np.argsort(piece, kind="stable")
    piece, opens = piece[order], opens[order]
    closes = np.where(np.diff(piece, append=count) > 0, 1.0, np.roll(opens, -1))
    areas, is_cut = pieces.areas[piece], closes - opens < 2
    integral = chebyshev.chebint(series[piece[is_cut]].T)
    before, after = (chebyshev.chebval(x[is_cut], integral, tensor=False) for x in (opens, closes))
    areas[is_cut] = (after - before) * half[piece[is_cut]]
    left, right = (pieces.left[piece] + half[piece] * (x + 1) for x in (opens, closes))
    kept = areas > 0
    return _Stretches(
        pieces.owners[piece][kept], left[kept], right[kept], areas[kept], roots, steepness
    )


def areas_over(drive: Drive, link: Link, opens: Floats, closes: Floats) -> Floats:
    """Return the integral of the rate over each of some pieces that hold no event."""
    totals = np.zeros(len(opens))
    for found in _stretches(drive, link, opens, closes):
        np.add.at(totals, found.owners, found.areas)
    return totals


def log_likelihood(drive: Drive, link: Link, events: Events, times: Floats) -> float:
    """Return the term of one type, whose events are at `times`."""
    if not math.isfinite(logs := link.log_rows(drive(times))[0].sum()):
        return -math.inf
    return float(logs - areas_over(drive, link, *observed_pieces(drive, events)).sum())


def derivatives(drive: Drive, link: Link, events: Events, times: Floats) -> Derivatives:
    """Return that term with its derivatives. A root moves with the parameters, which bends it."""
    logs, slopes, bends = link.log_rows(drive(times))
    nothing = drive.chain_rule(times[:0], times[:0], times[:0])
    if not math.isfinite(logs.sum()):
        return Derivatives(-math.inf, *nothing)
    terms = [Derivatives(logs.sum(), *drive.chain_rule(times, slopes, bends))]
    for found in _stretches(drive, link, *observed_pieces(drive, events)):
        if not found.areas.sum() < 1e100:
            return Derivatives(-math.inf, *nothing)
        nodes, weights = gauss_nodes(found.left, found.right, DEGREE // 2 + 1)
        slopes, bends = (1.0, 0.0) if link.name == "relu" else link.rows(drive(nodes))[1:]  # type: ignore[assignment]
        slopes = np.append(-weights * slopes, 0 * found.roots)
        bends = np.append(-weights * bends, -1 / found.steepness)
        moved = drive.chain_rule(np.append(nodes, found.roots), slopes, bends)
        terms.append(Derivatives(-found.areas.sum(), *moved))
    return added(terms)
