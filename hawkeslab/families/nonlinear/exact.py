"""The likelihood in closed form: the relu link, one exponential kernel and constant baselines."""

from __future__ import annotations

import numpy as np

from hawkeslab._jit.nonlinear import clipped_terms
from hawkeslab._util.derivatives import Derivatives
from hawkeslab._util.types import Floats, Integers
from hawkeslab.data.stretches import Stretches


class Walk:
    """The events and the edges of observation, in order, as `clipped_terms` takes them."""

    def __init__(self, seen: Stretches, codes: Integers) -> None:
        spans, scored = seen.spans, np.full(len(codes), -1)
        scored[seen.scored] = codes[seen.scored]
        times = np.concatenate([seen.sources, spans.opens, spans.closes])
        owners = np.concatenate([seen.owners, seen.span_owners, seen.span_owners])
        turns = np.repeat([0, 1, -1], [len(codes), len(spans.opens), len(spans.opens)])
        order, edges = np.lexsort((times, owners)), np.full(2 * len(spans.opens), -1)
        waits = np.where(np.diff(owners[order], prepend=-1), -1.0, np.diff(times[order], prepend=0))
        watched = np.append(0.0, turns[order].cumsum()[:-1])
        self._points = (
            waits,
            watched,
            np.append(codes, edges)[order],
            np.append(scored, edges)[order],
        )

    def derivatives(self, target: int, values: Floats) -> Derivatives:
        """Return one type's term, at and in (its baseline, its link from each type, the rate)."""
        gradient, hessian = np.zeros(len(values)), np.zeros((len(values),) * 2)
        value = clipped_terms(*self._points, target, values, gradient, hessian)
        return Derivatives(value, gradient, hessian)
