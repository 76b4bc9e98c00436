"""The signed sum inside the link, for one type of event along one record."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hawkeslab._util.derivatives import symmetric
from hawkeslab._util.types import Floats, Integers
from hawkeslab.baselines.base import Baseline
from hawkeslab.kernels.base import Kernel


class Drive(NamedTuple):
    """z(t) = baseline(t) + the sum over terms k and earlier events j of strengths[k, c_j] h_k(t - t_j).

    Its parameters are the baseline's, the strengths row by row, and then each kernel's.
    """

    baseline: Baseline
    strengths: Floats
    kernels: Sequence[Kernel]
    sources: Floats
    codes: Integers

    def __call__(self, t: Floats) -> Floats:
        """Return z at an array of times."""
        total = self.baseline.rate(t)
        for kernel, strengths in zip(self.kernels, self.strengths, strict=True):
            total = total + self._rows(kernel, strengths, t.ravel(), False)[0].reshape(t.shape)
        return total

    def _rows(self, kernel: Kernel, strengths: Floats, t: Floats, derivatives: bool) -> Floats:
        order, out = np.argsort(t, kind="stable"), np.empty((kernel.row_count(derivatives), len(t)))
        near = slice(self.sources.searchsorted(t.min(initial=np.inf) - kernel.reach), None)
        weights = strengths[self.codes[near]]
        out[:, order] = kernel.rows_at(self.sources[near], t[order], weights, derivatives)
        return out

    def features(self, t: Floats, derivatives: bool) -> list[Floats]:
        """Return, for each kernel, [c, row, i]: its sums over the earlier events of each type."""
        each_type = np.eye(self.strengths.shape[1])
        return [
            np.array([self._rows(kernel, only, t, derivatives) for only in each_type])
            for kernel in self.kernels
        ]

    def chain_rule(self, t: Floats, slopes: Floats, bends: Floats) -> tuple[Floats, Floats]:
        """Return the gradient and Hessian of a sum of f_i(z(t_i)), given each f' and f''."""
        features, levels = self.features(t, True), len(self.baseline.params)
        totals = [
            np.tensordot(a, rows, 1) for a, rows in zip(self.strengths, features, strict=True)
        ]
        sizes = [len(kernel.params) for kernel in self.kernels]
        first = [self.baseline.slopes(t), *(rows[:, 0] for rows in features)]
        first += [total[1 : 1 + size] for total, size in zip(totals, sizes, strict=True)]
        gradients = np.concatenate(first)
        hessian = (gradients * bends) @ gradients.T
        with np.errstate(divide="ignore"):
            hessian[:levels, :levels] += self.baseline.curvature(t, 1 / slopes)
        stop, types = levels + self.strengths.size, self.strengths.shape[1]
        for k, size in enumerate(sizes):
            links = slice(levels + k * types, levels + (k + 1) * types)
            own = slice(stop, stop := stop + size)
            mixed = features[k][:, 1 : 1 + size] @ slopes
            hessian[links, own] += mixed
            hessian[own, links] += mixed.T
            hessian[own, own] += symmetric(totals[k][1 + size :] @ slopes, size)
        return gradients @ slopes, hessian

    def cuts(self, start: float, end: float) -> Floats:
        """Return times from `start` to `end` that keep up with every kernel's rise and fall."""
        times = np.unique(self.sources)
        room, found = np.diff(times, append=np.inf), [times, np.array([start, end])]
        for kernel in self.kernels:
            early, middle, late = kernel.ppf([0.02, 0.5, 0.98])
            if kernel.mode != 0:  # a narrow, delayed peak could hide between nodes
                found += [times + delay for delay in (early, middle, late)]
            for delay in middle * np.array([2.0, 8.0, 32.0]):
                found.append(times[room > 1.5 * delay] + delay)
        return np.unique(np.concatenate(found).clip(start, end))
