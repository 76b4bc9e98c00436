"""One climb on a renewal likelihood, cut short where it joins an earlier one."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hawkeslab._util.derivatives import Derivatives
from hawkeslab._util.types import Floats
from hawkeslab.engine.fitting.optimiser import Optimum, maximise
from hawkeslab.families.renewal.chain import Reach
from hawkeslab.families.renewal.surface import RenewalSurface

# Enough for a scan and for Newton's first steps. The cap matters where a step overshoots to a
# branching near 1, at which every earlier event is a candidate.
ROUGH = Reach(math.log(1e-2), 100)
# A climb uses each reach until a step gains less than the amount per event beside it.
_STAGES = ((ROUGH, 1e-3), (Reach(math.log(1e-7), 2000), 1e-4))
_SAME_PEAK = 0.05  # a climb within this share of a higher peak's every parameter will end there
_SAME_HILL = 0.4  # so will one within this share, if the peak's curvature explains its height


class Peak(NamedTuple):
    """Where a climb began, and where it ended."""

    start: Floats
    optimum: Optimum


class JoinedError(Exception):
    """Ends a climb that has come close to a known peak."""


class Climb:
    """Newton's method, which looks back less far while its steps still gain a lot."""

    def __init__(self, objective: RenewalSurface, known: list[Peak]) -> None:
        self._objective = objective
        self._known = [optimum for _, optimum in known if optimum.converged]
        self._stage, self._best = 0, -math.inf
        self._rough: list[Derivatives] = []

    def run(self, start: Floats) -> Optimum:
        """Return the peak above `start`, or raise `JoinedError`."""
        objective = self._objective
        held = {*objective.fixed, *objective.irregular()}
        free = np.array([name not in held for name in objective.names])
        optimum = maximise(self._evaluate, start, list(objective.domains.values()), free)
        if any(optimum.derivatives is point for point in self._rough):
            last = objective.climb(optimum.values)
            return last._replace(trace=optimum.trace[:-1] + last.trace)
        return optimum

    def _evaluate(self, values: Floats) -> Derivatives:
        objective = self._objective
        if self._stage < len(_STAGES):
            reach, enough = _STAGES[self._stage]
            point = objective.evaluate(values, reach)
            self._rough.append(point)
            self._stage += abs(point.value - self._best) < enough * len(objective.seen)
            self._best = max(self._best, point.value)
        else:
            point = objective.evaluate(values)
        if any(_leads_to(peak, values, point.value) for peak in self._known):
            raise JoinedError
        return point


def _leads_to(peak: Optimum, values: Floats, height: float) -> bool:
    """Tell whether a point is just below a peak, or further down but still on its parabola."""
    top, drop = peak.values, peak.derivatives.value + 1e-8 - height
    if not (drop > 0 and (abs(values - top) <= _SAME_HILL * top).all()):
        return False
    step = top * np.log(np.divide(values, top, out=np.ones(len(top)), where=top > 0))
    expected = -step @ peak.derivatives.hessian @ step / 2
    return bool((abs(step) <= _SAME_PEAK * top).all() or 0.75 < expected / drop < 1.33)
