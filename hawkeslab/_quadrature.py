"""The running integral of a user's function, accurate at millions of points at once."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from hawkeslab._checks import Floats

_DEGREE = 16
_NODES = chebyshev.chebpts2(_DEGREE + 1)  # both ends included, so no jump hides at an edge
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE)).T
_MOST_PIECES = 1_000_000


class RunningIntegral:
    """The integral of a non-negative function from `edges[0]` to t.

    Pieces are halved until a polynomial matches the function on each, and the polynomials are
    then integrated exactly. (scipy's `quad` would need one adaptive run for every t.)
    """

    def __init__(self, function: Callable[[Floats], Floats], edges: Floats) -> None:
        left, right = edges[:-1], edges[1:]
        finished = []
        negligible = None
        while len(left):
            if len(left) > _MOST_PIECES:
                raise ValueError(
                    "The function varies too quickly to integrate over this range. "
                    "Use a shorter window, or a piecewise or periodic baseline."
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
        self._starts, self._widths = starts[order], widths[order]
        self._series = chebyshev.chebint(series[order].T, lbnd=-1) * self._widths / 2
        self._before = np.concatenate([[0.0], np.cumsum(self._series.sum(axis=0))])
        self.total = float(self._before[-1])

    def __call__(self, t: Floats) -> Floats:
        piece = np.maximum(np.searchsorted(self._starts, t, side="right") - 1, 0)
        x = np.clip(2 * (t - self._starts[piece]) / self._widths[piece] - 1, -1, 1)
        # Clenshaw's recurrence, one coefficient at a time so that memory stays that of t.
        current, previous = np.zeros_like(x), np.zeros_like(x)
        for coefficient in self._series[:0:-1]:
            current, previous = coefficient[piece] + 2 * x * current - previous, current
        within = self._series[0][piece] + x * current - previous
        return self._before[piece] + np.where(x > -1, within, 0.0)
