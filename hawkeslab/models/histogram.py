"""The Hawkes process whose parameters are the mean numbers of children in each bin of delays."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from hawkeslab import _checks
from hawkeslab._checks import Floats
from hawkeslab._jit.likelihood import add_score_terms
from hawkeslab._jit.linear import linear_loglik
from hawkeslab.data.events import Events
from hawkeslab.kernels.base import blocks
from hawkeslab.kernels.histogram import Histogram, checked_edges
from hawkeslab.models.hawkes import Hawkes
from hawkeslab.models.likelihood import Derivatives


class LinearLikelihood(NamedTuple):
    """A likelihood whose intensity at event i is values @ rows[:, i], and compensator values @ costs."""

    rows: Floats
    costs: Floats

    def value(self, values: Floats) -> tuple[float, Floats]:
        """Return the log-likelihood, and the intensity at each event."""
        intensity = np.empty(self.rows.shape[1])
        return linear_loglik(self.rows, self.costs, values, intensity), intensity

    def slopes(self, intensity: Floats) -> tuple[Floats, Floats]:
        """Return the gradient and minus the Hessian."""
        score, outer = -self.costs, np.zeros((len(self.costs),) * 2)
        for block in blocks(0, len(intensity)):
            own = self.rows[:, block].copy()
            add_score_terms(intensity[block], own, own[:0], score, outer, score[:0])
        return score, outer

    def derivatives(self, values: Floats) -> Derivatives:
        """Return the log-likelihood with its gradient and Hessian."""
        value, intensity = self.value(values)
        score, outer = self.slopes(intensity)
        return Derivatives(value, score, -outer)


class HistogramHawkes(Hawkes):
    """A `Hawkes` process with a `Histogram` kernel, as `fit_em` returns it.

    Its parameters are the baseline's, then "children_1", "children_2" and so on: the mean
    number of children in each bin. They add up to `branching`.
    """

    kernel: Histogram

    @classmethod
    def from_children(cls, baseline: Any, edges: Any, children: Any) -> HistogramHawkes:
        """Make the model from the mean number of children in each bin."""
        edges, children = checked_edges(edges), _checks.floats("children", children)
        _checks.non_negative("each number of children", children.min())
        weights = children if children.any() else np.diff(edges)
        return cls(baseline, children.sum(), Histogram(tuple(edges), weights / weights.sum()))

    @property
    def children(self) -> Floats:
        """The mean number of children in each bin."""
        return self.branching * np.array(self.kernel.weights)

    @property
    def heights(self) -> Floats:
        """What an event adds to the intensity while its age is in each bin."""
        return self.branching * self.kernel._heights

    @property
    def params(self) -> dict[str, float]:
        """The baseline's parameters, then the mean number of children in each bin."""
        bins = {f"children_{k}": value for k, value in enumerate(self.children.tolist(), 1)}
        return self._baseline.params | bins

    def replace(self, **params: float) -> HistogramHawkes:
        """Return a copy with some of `params` changed."""
        _checks.known_parameters(params, self.params)
        values, levels = self.params | params, self._baseline.params
        baseline = self._baseline.replace(**{name: values.pop(name) for name in levels})
        return self.from_children(baseline, self.kernel.edges, list(values.values()))

    def _linear(self, events: Events) -> LinearLikelihood:
        """Count, once and for all, the earlier events in each bin behind each event."""
        edges, sources, levels = np.array(self.kernel.edges), events._sources, self._baseline.params
        rows = np.empty((len(levels) + len(edges) - 1, len(events)))
        rows[: len(levels)] = self._baseline._slopes(events.times)
        costs = list(self._baseline._exposures(events.start, events.end))
        for k, walk in enumerate(self.kernel._walks(sources, events.times)):
            low, high = edges[k : k + 2]
            rows[len(levels) + k] = walk[0] / (high - low)
            opened, closed = (np.clip(t - sources, low, high) for t in (events.start, events.end))
            costs.append((closed - opened).sum() / (high - low))
        return LinearLikelihood(rows, np.array(costs))

    def _derivatives(self, events: Any) -> Derivatives:
        linear = self._linear(self._causal_events(events))
        return linear.derivatives(np.array(list(self.params.values())))
