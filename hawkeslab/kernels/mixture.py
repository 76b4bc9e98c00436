"""Kernels that are mixtures of exponentials, whose sums over events take linear time."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from hawkeslab._jit.excitation import mixture_walk
from hawkeslab._jit.weighted import gap_masses
from hawkeslab._util.types import Floats, Gaps
from hawkeslab.kernels.base import Kernel, blocks
from hawkeslab.kernels.pairwise import Parents


class MixtureKernel(Kernel):
    """A kernel of the form h(t) = sum_k w[k] exp(-r[k] t), with positive weights."""

    is_recursive = True

    @abstractmethod
    def mixture(self, span: float) -> tuple[Floats, Floats]: ...

    @property
    def mode(self) -> float:
        return 0.0

    @staticmethod
    def _gap_masses(parents: Parents, gaps: Gaps, rates: Floats, moments: int) -> Floats:
        """Return [p, w, c, k]: `gap_mass` for each rate, and p derivatives in it."""
        out = np.zeros((len(parents.weights), moments, parents.count_of_types, len(rates)))
        for jumps, masses in zip(parents.weights, out, strict=True):
            gap_masses(parents.times, parents.codes, jumps, gaps, rates, masses)
        return out.swapaxes(0, 1)

    def sums_at(
        self, sources: Floats, t: Floats, integrated: bool, weights: Floats | None = None
    ) -> Floats:
        if not len(t) or not len(sources) or t[-1] <= sources[0]:
            return np.zeros(len(t))
        sources = sources[: np.searchsorted(sources, t[-1])]
        heights, rates = self.mixture(t[-1] - sources[0])
        # Merge the queries in among the events, each ahead of any event at the same time.
        queries = np.searchsorted(sources, t) + np.arange(len(t))
        jumps = np.ones(len(sources) + len(t))
        jumps[queries] = 0.0
        merged = np.empty(len(jumps))
        merged[queries], merged[jumps > 0] = t, sources
        if weights is not None:
            jumps[jumps > 0] = weights[: len(sources)]

        state, previous = np.zeros(len(rates)), merged[0]
        for block in blocks(0, len(merged)):
            out = np.empty((2, block.stop - block.start))
            mixture_walk(merged[block], jumps[block], previous, rates, heights, state, out)
            previous = merged[block.stop - 1]
            merged[block] = out[int(integrated)]
        return (np.cumsum(merged, out=merged) if integrated else merged)[queries]
