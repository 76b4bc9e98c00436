"""The search for the highest peak of a renewal likelihood.

The classical Hawkes fit is the natural start, but not a safe one: regular immigrants can hide
the clustering from it, and bunched ones can pass for children. So Newton's method also climbs
from the best points of two scans. For a long record, pieces from all over it are searched first.
"""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Iterable, Sequence

import numpy as np

from hawkeslab._util.types import Floats
from hawkeslab.data.sequences import Sequences
from hawkeslab.data.stretches import Stretches
from hawkeslab.engine.fitting.objective import height_of, peaks
from hawkeslab.engine.fitting.optimiser import Optimum
from hawkeslab.families.linear.plain.fitting import Likelihood
from hawkeslab.families.linear.plain.model import Hawkes
from hawkeslab.families.linear.scan import Trial, delay_grid, exponential_leaders, sharpen, summits
from hawkeslab.families.renewal import likelihood, waits
from hawkeslab.families.renewal.climb import ROUGH, Climb, JoinedError, Peak
from hawkeslab.families.renewal.model import RenewalHawkes
from hawkeslab.families.renewal.surface import RenewalSurface
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.kernels.gamma import Gamma
from hawkeslab.kernels.histogram import Histogram

_SCOUTED_EVENTS, _PIECES = 1500, 5
_FEW_CHILDREN, _FEWER_CHILDREN = 0.08, 0.02
_CLEAR = 30.0  # a difference in log-likelihood that polishing or more data will not reverse
_FAINT = 3.0  # a gain over Poisson that is worth no climb
# Weibull shapes to scan, each with the shares of children to try. The more regular the
# immigrants, the more exactly their mean wait has to be guessed.
_SCAN = {
    0.4: (0.15, 0.5, 0.8),
    2.0: (0.15, 0.4, 0.6, 0.8),
    5.0: (0.1, 0.3, 0.45, 0.58, 0.68, 0.76, 0.82, 0.86, 0.9),
}


def _sample(seen: Stretches) -> Sequences | None:
    """Return a few pieces from all over a long record, or None if it is short."""
    if len(seen) <= 2 * _SCOUTED_EVENTS:
        return None
    size, pieces = _SCOUTED_EVENTS // _PIECES, []
    for middle in (np.arange(_PIECES) + 0.5) * len(seen) / _PIECES:
        own = seen.scored[int(middle - size / 2) :][:size]
        for k in np.unique(seen.owners[own]).tolist():
            (first, last), run = own[seen.owners[own] == k][[0, -1]], seen.runs[k]
            start = run.start if first == seen.bounds[k] + len(run.history) else seen.sources[first]
            end = run.end if last == seen.bounds[k + 1] - 1 else seen.sources[last]
            pieces.append(run.window(start, end))
    sample = Sequences(pieces)
    return sample if sample.observed_time and sample.n_events < len(seen) / 1.5 else None


class Search:
    """The peaks of an objective's family, on the linear-time likelihood."""

    def __init__(self, objective: RenewalSurface) -> None:
        self._template, self._events = objective.template, objective.data
        self._objective = RenewalSurface(self._template, self._events, objective.fixed)
        self._rate = self._objective.mean_rate
        self._scout: Search | None = None

    @property
    def evaluations(self) -> int:
        """The number of likelihoods computed so far, those on a part of the events included."""
        return self._objective.evaluations + (self._scout.evaluations if self._scout else 0)

    @functools.cached_property
    def peaks(self) -> list[Peak]:
        """The distinct peaks, highest first."""
        classical = self._classical
        nested = self._point(1.0, classical.baseline, classical.branching, classical.kernel)
        if starts := self._scouted_starts():
            # What was scouted need not speak for the whole, so the classical start always stays.
            found = self._climb([*starts, nested, *self._swapped(), *self._other_timescales()], [])
            return self._climb(self._scan_kernels(found[0].optimum), found)
        found = self._climb(
            [nested, *self._scan_shapes(), *self._swapped(), *self._other_timescales()], []
        )
        found = self._climb(self._scan_timescales(found[0].optimum), found)
        return self._climb(self._scan_kernels(found[0].optimum), found)

    def gain_from_children(self, optimum: Optimum) -> float:
        """Return the log-likelihood gained over a plain renewal process, or a clear part of it."""
        scout = self._scout
        if scout and (gain := scout.gain_from_children(scout.peaks[0].optimum)) > _CLEAR:
            return gain
        return optimum.derivatives.value - self._childless.derivatives.value

    @functools.cached_property
    def _plain(self) -> Likelihood:
        held = {k: v for k, v in self._objective.fixed.items() if not k.startswith("waiting_")}
        return Likelihood(Hawkes(1.0, 0.5, self._template.kernel), self._events, held)

    @functools.cached_property
    def _classical(self) -> Hawkes:
        return self._plain.model(self._plain.search().values)

    def _other_timescales(self) -> list[Floats]:
        """Return starts at which children make a lesser peak of the classical likelihood.

        Bunched immigrants can then make the main one. The scan covers the whole record.
        """
        if "waiting_shape" not in self._objective.domains.keys() - self._objective.fixed:
            return []
        main, starts = self._classical.kernel, []
        if not main.params or main.threshold or isinstance(main, Histogram):
            return []
        for trial in exponential_leaders(self._plain.seen, self._plain.poisson):
            delay = float(trial.kernel.ppf(0.5))
            if trial.gain > _FAINT and not 1 / 3 < delay / main.ppf(0.5) < 3:
                (kernel,), share = (
                    self._at_timescales(main, [delay * self._rate]),
                    min(trial.branching, 0.9),
                )
                starts.append(self._point(0.6, self._rate * (1 - share), share, kernel))
        return starts

    @functools.cached_property
    def _childless(self) -> Optimum:
        objective, kernel = self._objective, self._classical.kernel
        start = self._point(1.0, self._rate, 0.0, kernel)
        start[objective.names.index("branching")] = 0.0
        return objective.climb(start, hold=["branching", *kernel.params])

    def _scouted_starts(self) -> list[Floats]:
        """Solve a cheaper problem first: on fewer events, or with a kernel that has a recursion."""
        objective, template, events = self._objective, self._template, self._events
        kernel, fixed = self._classical.kernel, objective.fixed
        if not kernel.is_recursive:
            template = RenewalHawkes(template.waiting, 0.5, Exponential())
            fixed = {name: value for name, value in fixed.items() if name not in kernel.params}
        elif (part := _sample(objective.seen)) is not None:
            events = part
        else:
            return []
        self._scout = Search(scouted := RenewalSurface(template, events, fixed))
        starts, floor = [], height_of(self._scout.peaks[0].optimum) - _CLEAR / 3
        for _, optimum in self._scout.peaks:
            if height_of(optimum) >= floor:
                model = scouted.model(optimum.values)
                if template is not self._template:
                    (alike,) = self._at_timescales(
                        kernel, [float(model.kernel.ppf(0.5)) * self._rate]
                    )
                    model = RenewalHawkes(model.waiting, model.branching, alike)
                starts.append(self._vector(model))
        return starts

    def _climb(self, starts: Iterable[Floats], found: list[Peak]) -> list[Peak]:
        """Add the new peaks that `starts` lead to, and put the highest first."""
        for start in starts:
            with contextlib.suppress(JoinedError):
                found.append(Peak(start, Climb(self._objective, found).run(start)))
        return sorted(found, key=lambda peak: -height_of(peak.optimum))

    def _point(self, shape: float, rate: float, branching: float, kernel: Kernel) -> Floats:
        """Return the parameters at which immigrants of some shape come at a mean `rate`."""
        return self._vector(RenewalHawkes(self._waiting(shape, rate), branching, kernel))

    def _vector(self, model: RenewalHawkes) -> Floats:
        return self._objective.vector(model.params)

    def _waiting(self, shape: float, rate: float) -> Kernel:
        waiting = self._template.waiting
        if "shape" in waiting.params:
            shape = shape**1.8 if isinstance(waiting, Gamma) else shape  # about the same spread
            waiting = waiting.replace(shape=self._objective.fixed.get("waiting_shape", shape))
        rate = max(rate, 1 / self._objective.seen.duration)
        return waiting.stretched(math.exp(-min(waits.log_mean(waiting), 100)) / rate)

    def _at_timescales(self, kernel: Kernel, gaps: Iterable[float]) -> list[Kernel]:
        """Return the kernel stretched to have each number of mean gaps as its median."""
        if not kernel.params or kernel.threshold or isinstance(kernel, Histogram):
            return [kernel]
        return [kernel.stretched(float(n / self._rate / kernel.ppf(0.5))) for n in gaps]

    def _rough_values(self, models: Sequence[RenewalHawkes]) -> list[float]:
        objective = self._objective
        objective.evaluations += len(models)
        if objective.fixed:
            models = [model.replace(**objective.fixed) for model in models]
        values = [
            likelihood.log_likelihood(m.waiting, m.branching, m.kernel, objective.route, ROUGH)
            for m in models
        ]
        return np.nan_to_num(values, nan=-np.inf).tolist()

    def _swapped(self) -> list[Floats]:
        """Return a start at which bunched immigrants make the fast clusters, and children slow ones.

        Data that cluster on two timescales, as markets do, have a peak for each way round.
        """
        classical, kernel = self._classical, self._classical.kernel
        if "waiting_shape" not in self._objective.domains.keys() - self._objective.fixed:
            return []
        if not (classical.branching and kernel.params and kernel.is_recursive) or kernel.threshold:
            return []
        share, delay = min(max(classical.branching, 0.5), 0.8), float(kernel.ppf(0.5)) * self._rate
        (slower,) = self._at_timescales(kernel, [min(max(6 * delay, 8.0), 100.0)])
        return [self._point(0.45, self._rate * (1 - share), share, slower)]

    def _scan_shapes(self) -> list[Floats]:
        """Return the best point of a grid for each shape."""
        if "shape" not in self._template.waiting.params:
            return []
        kernels = self._at_timescales(self._classical.kernel, (0.3, 2.0, 15.0))
        kernels += [self._classical.kernel] if self._classical.branching else []
        found = []
        for shape, shares in _SCAN.items():
            laws = {share: self._waiting(shape, self._rate * (1 - share)) for share in shares}
            grid = [RenewalHawkes(laws[s], s, kernel) for kernel in kernels for s in shares]
            found.append(self._vector(grid[int(np.argmax(self._rough_values(grid)))]))
        return found

    def _scan_timescales(self, best: Optimum) -> list[Floats]:
        """Return the timescales at which a few children might do better than `best`."""
        model = self._objective.model(best.values)
        shape = waits.shape_and_scale(model.waiting)[0]
        shape = shape ** (1 / 1.8) if isinstance(self._template.waiting, Gamma) else shape
        kernels = self._at_timescales(self._classical.kernel, 3.0 ** np.arange(-5, 6))
        # With fewer children, the shape may have to be nearer to 1.
        settings, leads = [(shape, _FEW_CHILDREN), (shape**0.6, _FEW_CHILDREN)], []
        if model.branching < 2 * _FEW_CHILDREN:  # regular immigrants punish a wrong share hard
            settings.append((shape, _FEWER_CHILDREN))
        for tried, share in settings:
            waiting = self._waiting(tried, self._rate * (1 - share))
            track = [RenewalHawkes(waiting, share, kernel) for kernel in kernels]
            values = self._rough_values(track)
            leads += [(values[k], track[k]) for k in peaks(values)]
        leads.sort(key=lambda lead: -lead[0])
        return [self._vector(lead) for value, lead in leads[:3] if value > height_of(best) - _CLEAR]

    def _scan_kernels(self, best: Optimum) -> list[Floats]:
        """Return the best kernels of every shape, given the immigrants that have been found.

        The classical fit chose its shape, or dead time, to make up for the wrong immigrants.
        """
        family, seen = self._template.kernel, self._objective.seen
        if isinstance(family, Exponential) or not family.params or len(seen) > 2 * _SCOUTED_EVENTS:
            return []
        scout = self._scout or Search(
            RenewalSurface(RenewalHawkes(self._template.waiting), self._events, {})
        )
        simple = scout.best_model
        delays = delay_grid(
            seen.scales._replace(longest=min(seen.scales.longest, 20 / self._rate)), 2.0
        )
        starts = []
        for model in (simple, self._objective.model(best.values)):

            def score(kernel: Kernel, model: RenewalHawkes = model) -> Trial:
                tried = RenewalHawkes(model.waiting, max(model.branching, _FEWER_CHILDREN), kernel)
                return Trial(self._rough_values([tried])[0], kernel, tried.branching, 1.0)

            tracks = family.trials(delays, [float(simple.kernel.ppf(0.5))])
            for trial in sorted(
                summits([list(map(score, t)) for t in tracks], False), key=lambda t: -t.gain
            )[:2]:
                kernel = sharpen(trial, seen, score).kernel if family.threshold else trial.kernel
                starts.append(self._vector(RenewalHawkes(model.waiting, trial.branching, kernel)))
        return starts

    @property
    def best_model(self) -> RenewalHawkes:
        """The model at the highest peak."""
        return self._objective.model(self.peaks[0].optimum.values)
