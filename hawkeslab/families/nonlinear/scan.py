"""Starting points for a nonlinear fit.

With its kernels given, the log-likelihood is concave in the baseline and the branchings, under
each of the links. So each kernel has one best sign, and only the kernels can hide several peaks.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from hawkeslab._util.derivatives import Derivatives
from hawkeslab._util.types import Flags, Floats, Params
from hawkeslab.data.sequences import Record, stretches_of
from hawkeslab.engine.fitting.objective import peaks
from hawkeslab.families.linear.base import held_tracks
from hawkeslab.families.linear.scan import delay_grid
from hawkeslab.families.nonlinear.exact import Walk
from hawkeslab.families.nonlinear.model import NonlinearHawkes
from hawkeslab.families.nonlinear.quadrature import gauss_nodes, observed_pieces
from hawkeslab.kernels.base import Kernel

Concave = Callable[[Floats], Derivatives]
_MOST_STARTS = 3
_SLOWEST_BY_PAIRS = 10.0  # mean gaps


class Trial(NamedTuple):
    """Kernels for the first terms, and for each type the best factor of its baseline and its links."""

    height: float
    kernels: tuple[Kernel, ...]
    rows: Floats


class Scan:
    """A search over kernels, one term after another. `calm` is the best model without any effect."""

    def __init__(self, calm: NonlinearHawkes, data: Record, fixed: Params, walk: Walk) -> None:
        seen, self._calm_height = stretches_of(data), calm.loglik(data)
        self._calm, self._parts, self._seen, self._walk = calm, calm.parts, seen, walk
        self._fixed, shape = fixed, calm.parts.strengths.shape
        self._held = np.reshape([fixed.get(name, np.nan) for name in calm.parts.link_names], shape)

    def starts(self) -> list[dict[str, float]]:
        """Return the most promising parameters, best first."""
        leaders = [Trial(0.0, (), np.empty(0))]
        for family, ending in zip(self._parts.kernels, self._parts.term_endings, strict=True):
            found = []
            for earlier in leaders[:2]:
                for track in self._tracks(family, ending):
                    trials = [self._trial((*earlier.kernels, kernel)) for kernel in track]
                    found += [trials[k] for k in peaks([each.height for each in trials])]
            leaders = sorted(found, key=lambda trial: -trial.height)
        best = leaders[0].height if leaders else 0.0
        floor = best - 0.25 * abs(best - self._calm_height) - 1.0
        return [self._params(each) for each in leaders[:_MOST_STARTS] if each.height >= floor]

    def _tracks(self, family: Kernel, ending: str) -> list[list[Kernel]]:
        scales, gap = self._seen.scales, self._seen.duration / len(self._seen)
        if not family.is_recursive:
            scales = scales._replace(longest=min(scales.longest, _SLOWEST_BY_PAIRS * gap))
        delays = delay_grid(
            scales._replace(shortest=min(scales.shortest, gap)),
            2.5 if self._parts.is_exact else 4.0,
        )
        return held_tracks(family.trials(delays, [gap]), self._fixed, ending)

    def _trial(self, kernels: tuple[Kernel, ...]) -> Trial:
        height, rows = 0.0, []
        for target, ending in enumerate(self._parts.type_endings):
            level = self._parts.baselines[target].params.get("baseline", 1.0)
            held = self._held[: len(kernels), target].ravel()
            free = np.append(f"baseline{ending}" not in self._fixed, np.isnan(held))
            free[0] &= bool(self._parts.baselines[target].params)
            top, values = _ascend(
                self._concave(kernels, target), np.append(level, np.nan_to_num(held)), free
            )
            height += top
            rows.append(values)
        return Trial(height, kernels, np.array(rows))

    def _concave(self, kernels: Sequence[Kernel], target: int) -> Concave:
        """Return one type's term as a function of (its level, its links), by a rough rule if need be."""
        link = self._parts.link
        if self._parts.is_exact:

            def exactly(values: Floats) -> Derivatives:
                value, slope, bend = self._walk.derivatives(target, np.append(values, rate))
                return Derivatives(
                    value if values[0] >= 0 else -math.inf, slope[:-1], bend[:-1, :-1]
                )

            rate = kernels[0].params["rate"]
            return exactly

        at_events: list[Floats] = []
        at_nodes: list[Floats] = []
        all_weights = []
        for run in self._seen.runs:
            drive, times = self._calm.drives(run)[target]
            drive = drive._replace(kernels=kernels)
            nodes, weights = gauss_nodes(*observed_pieces(drive, run), 4)
            all_weights.append(weights)
            for t, found in ((times, at_events), (nodes, at_nodes)):
                shape = np.ones(len(t)) if self._parts.is_steady else drive.baseline.rate(t)
                found.append(np.vstack([shape, *(rows[:, 0] for rows in drive.features(t, False))]))
        events, nodes, weights = map(np.hstack, (at_events, at_nodes, all_weights))

        def roughly(values: Floats) -> Derivatives:
            (logs, rise, fall), (rates, slope, bend) = (
                link.log_rows(values @ events),
                link.rows(values @ nodes),
            )
            hessian = (events * fall) @ events.T - (nodes * (weights * bend)) @ nodes.T
            value = (
                logs.sum() - weights @ rates if values[0] >= 0 or link.name != "relu" else -math.inf
            )
            return Derivatives(value, events @ rise - nodes @ (weights * slope), hessian)

        return roughly

    def _params(self, trial: Trial) -> dict[str, float]:
        parts, found = self._parts, dict[str, float]()
        for baseline, ending, row in zip(
            parts.baselines, parts.type_endings, trial.rows, strict=True
        ):
            levels = {"baseline": row[0]} if parts.is_steady else baseline.scaled(row[0]).params
            found |= {name + ending: value for name, value in levels.items()}
        strengths = (
            trial.rows[:, 1:].reshape(len(trial.rows), len(trial.kernels), -1).swapaxes(0, 1)
        )
        found |= dict(zip(parts.link_names, strengths.ravel().tolist(), strict=True))
        for kernel, ending in zip(trial.kernels, parts.term_endings, strict=True):
            found |= {name + ending: value for name, value in kernel.params.items()}
        return found


def _ascend(evaluate: Concave, values: Floats, free: Flags) -> tuple[float, Floats]:
    """Climb a concave function roughly, by Newton's method with step halving."""
    with np.errstate(all="ignore"):
        point, index = evaluate(values), np.flatnonzero(free)
        for _ in range(40 if free[0] and values[0] > 0 else 0):  # held links may silence an event
            if point.value > -math.inf:
                break
            values[0] *= 2
            point = evaluate(values)
        for _ in range(40 if math.isfinite(point.value) and len(index) else 0):
            information, step = -point.hessian[index][:, index], np.zeros(len(values))
            information.flat[:: len(index) + 1] *= 1 + 1e-8
            information.flat[:: len(index) + 1] += 1e-300
            step[index] = np.linalg.solve(information, point.gradient[index])
            if not (promised := step @ point.gradient) > 0.05:
                break
            step /= max(1.0, float(promised) / (100 * abs(point.value) + 1e3))
            for _ in range(12):
                if (trial := evaluate(values + step)).value > point.value:
                    break
                step /= 3
            else:
                break
            values, point, gain = values + step, trial, trial.value - point.value
            if gain < 0.01:
                break
    return (point.value if math.isfinite(point.value) else -math.inf), values
