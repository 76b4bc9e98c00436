"""Simulating from a conditional intensity alone, many paths at once.

The integral of the intensity from one event to the next is a unit exponential. Each path draws
one, and integrates forwards until it is reached. Thinning would need a bound on the intensity,
and a wrong guess at one would lose events without a sign.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NoReturn

import numpy as np
from numpy.polynomial import chebyshev

from hawkeslab._util.quadrature import DEGREE, fit_pieces
from hawkeslab._util.types import Floats, Integers
from hawkeslab.data.events import Events
from hawkeslab.engine.general.past import Past
from hawkeslab.errors import ExplosionError

Intensity = Callable[[Floats, Past], Floats]

FEWEST_PIECES = 64  # of a window, so that a burst of intensity in a long lull is seen
_MOST_CELLS = 4_000_000  # every path holds its own copy of the history
_MOST_TIES = 50
_MOST_AREA = 100.0  # in a piece with more events, the first would lose digits
_FOREVER = 1e200
_ORDERS = np.arange(DEGREE + 2)
_TO_INTEGRAL = chebyshev.chebint(np.eye(DEGREE + 1), lbnd=-1).T
_GRID = np.linspace(-1, 1, 129)
_ON_GRID = chebyshev.chebvander(_GRID, DEGREE + 1).T


def simulate_paths(
    intensity: Intensity,
    past: Events,
    end: float,
    n: float,
    paths: int,
    rng: np.random.Generator,
    max_events: int,
) -> tuple[Integers, Floats]:
    """Return the path and time of each event after `past`, up to `end` or to `n` on a path."""
    size, numbers, times = max(_MOST_CELLS // (len(past.sources) + 1), 1), [], []
    for first in range(0, paths, size):
        table, counts = _grow(intensity, past, end, n, min(size, paths - first), rng, max_events)
        is_new = np.arange(len(past.sources), table.shape[1]) < counts[:, None]
        numbers.append(first + np.nonzero(is_new)[0])
        times.append(table[:, len(past.sources) :][is_new])
    return np.concatenate(numbers), np.concatenate(times)


def _grow(
    intensity: Intensity,
    past: Events,
    end: float,
    n: float,
    paths: int,
    rng: np.random.Generator,
    max_events: int,
) -> tuple[Floats, Integers]:
    """Return a row of times for each path, and how many each row holds."""
    known, longest = len(past.sources), (end - past.end) / FEWEST_PIECES
    table, counts = (
        np.tile(np.append(past.sources, np.zeros(64)), (paths, 1)),
        np.full(paths, known),
    )
    now, step = np.full(paths, past.end), np.full(paths, min(1.0, longest))
    left, ties = rng.standard_exponential(paths), np.zeros(paths, dtype=int)
    active = np.arange(paths if end > past.end else 0)

    def rate(nodes: Floats) -> Floats:
        t, rows = nodes.ravel(), np.repeat(active, nodes.shape[1])
        return intensity(t, Past(t, table.ravel(), rows * table.shape[1], counts[rows])).reshape(
            nodes.shape
        )

    while len(active):
        opens = now[active]
        closes = np.minimum(opens + np.maximum(step[active], 4 * np.spacing(abs(opens))), end)
        series, areas, is_good = fit_pieces(rate, opens, closes)
        is_good &= areas < _MOST_AREA
        passes, arrives = is_good & (areas < left[active]), is_good & (areas >= left[active])
        growth = np.where(passes, 2.0, np.where(arrives, np.where(areas < 8, 1.25, 0.7), 0.4))
        is_stuck = ~is_good & (closes - opens <= 8 * np.spacing(abs(opens)))
        step[active] = np.minimum((closes - opens) * growth, longest)
        if is_stuck.any():
            _refuse_explosion(opens[is_stuck][0])
        now[active[passes]] = closes[passes]
        left[active[passes]] -= areas[passes]
        if len(born := active[arrives]):
            width = (closes - opens)[arrives]
            times = opens[arrives] + width * _share_of_piece(
                series[arrives], 2 * left[born] / width
            )
            ties[born] = np.where(times - now[born] > 8 * np.spacing(abs(times)), 0, ties[born] + 1)
            if counts[born].max() == table.shape[1]:
                table = np.pad(table, [(0, 0), (0, max(table.shape[1] - known, 64))])
            table[born, counts[born]] = now[born] = np.minimum(times, end)
            counts[born] += 1
            left[born] = rng.standard_exponential(len(born))
            if ties.max() > _MOST_TIES:
                _refuse_explosion(now[ties.argmax()])
            _check_room(counts.sum() - known * paths, max_events, times.max())
        active = active[(now[active] < min(end, _FOREVER)) & (counts[active] - known < n)]
    return table, counts


def _share_of_piece(series: Floats, target: Floats) -> Floats:
    """Return how far along [-1, 1] the integral of each Chebyshev series reaches its target."""
    with np.errstate(all="ignore"):
        integral = series @ _TO_INTEGRAL
        cell = (integral @ _ON_GRID < target[:, None]).sum(axis=1).clip(1, len(_GRID) - 1)
        low, high = _GRID[cell - 1], _GRID[cell]
        x = (low + high) / 2
        for _ in range(4):  # Newton's method
            basis = np.cos(np.arccos(x)[:, None] * _ORDERS)
            move = ((integral * basis).sum(axis=1) - target) / (series * basis[:, :-1]).sum(axis=1)
            x = np.where(np.isfinite(move), np.minimum(np.maximum(x - move, low), high), low)
    return (x + 1) / 2


def _refuse_explosion(now: float) -> NoReturn:
    raise ExplosionError(
        f"The intensity is unbounded near t = {now:g}: events come faster than the clock can tell "
        "apart. Use other parameters, or end the simulation before then."
    )


def _check_room(count: int, max_events: int, now: float) -> None:
    if count > max_events:
        raise ExplosionError(
            f"The simulation would pass max_events = {max_events:,}, near t = {now:g}. If the "
            "process does not explode, use a shorter time or raise max_events."
        )
