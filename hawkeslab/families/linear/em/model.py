"""The Hawkes process whose parameters are the mean numbers of children in each bin of delays."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from hawkeslab._util import checks
from hawkeslab._util.derivatives import Derivatives
from hawkeslab._util.types import BaselineLike, Floats, internal
from hawkeslab.data.sequences import Record, stretches_of
from hawkeslab.data.stretches import Stretches
from hawkeslab.engine.stretchwise import takes_stretches
from hawkeslab.families.linear.concave import LinearLikelihood
from hawkeslab.families.linear.likelihood import kernel_mass
from hawkeslab.families.linear.plain.model import Hawkes
from hawkeslab.kernels.histogram import Histogram, checked_edges


class HistogramHawkes(Hawkes):
    """A `Hawkes` process with a `Histogram` kernel, as `fit_em` returns it.

    Its parameters are the baseline's, then "children_1", "children_2" and so on: the mean
    number of children in each bin. They add up to `branching`.
    """

    kernel: Histogram

    @classmethod
    def from_children(
        cls, baseline: BaselineLike, edges: ArrayLike, children: ArrayLike
    ) -> HistogramHawkes:
        """Make the model from the mean number of children in each bin."""
        edges, children = checked_edges(edges), checks.floats("children", children)
        checks.non_negative("each number of children", children.min())
        weights = children if children.any() else np.diff(edges)
        return cls(baseline, children.sum(), Histogram(tuple(edges), weights / weights.sum()))

    @property
    def children(self) -> Floats:
        """The mean number of children in each bin."""
        return self.branching * np.array(self.kernel.weights)

    @property
    def heights(self) -> Floats:
        """What an event adds to the intensity while its age is in each bin."""
        return self.branching * self.kernel.heights

    @property
    def params(self) -> dict[str, float]:
        """The baseline's parameters, then the mean number of children in each bin."""
        bins = {f"children_{k}": value for k, value in enumerate(self.children.tolist(), 1)}
        return self.background.params | bins

    def replace(self, **params: float) -> HistogramHawkes:
        """Return a copy with some of `params` changed."""
        checks.known_parameters(params, self.params)
        values, levels = self.params | params, self.background.params
        baseline = self.background.replace(**{name: values.pop(name) for name in levels})
        return self.from_children(baseline, self.kernel.edges, list(values.values()))

    @internal
    def linear(self, seen: Stretches) -> LinearLikelihood:
        """Count, once and for all, the earlier events in each bin behind each event."""
        edges, levels = self.kernel.edges, len(self.background.params)
        rows = np.empty((levels + len(edges) - 1, len(seen)))
        rows[:levels] = self.background.slopes(seen.times)
        costs = list(self.background.exposures(seen.spans))
        for k, counts in enumerate(self.kernel.counts_behind(seen.clock, seen.scored)):
            alone = Histogram(edges[k : k + 2], (1.0,))
            rows[levels + k] = counts * alone.heights[0]
            mass = kernel_mass(alone, seen, False)[0]
            costs.append(mass if mass > 1e-13 * len(seen.clock) else 0.0)  # or it is rounding
        return LinearLikelihood(rows, np.array(costs))

    @takes_stretches
    def derivatives(self, events: Record) -> Derivatives:
        return self.linear(stretches_of(events)).derivatives(np.array(list(self.params.values())))
