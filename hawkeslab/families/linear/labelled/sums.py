"""The likelihood of events with marks or types, one channel at a time.

A parent of size x has the weight exp(exponent * x). The exponent then joins the kernel's
parameters, in front of them, and the chain rule is that of the plain model.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hawkeslab._jit.elementary import sum_of_logs
from hawkeslab._util.checks import frozen
from hawkeslab._util.derivatives import Derivatives, added
from hawkeslab._util.types import Floats, Integers
from hawkeslab.data.stretches import Edge, Stretches
from hawkeslab.families.linear.base import Channel
from hawkeslab.families.linear.likelihood import event_terms, window_terms
from hawkeslab.kernels.base import BLOCK, Kernel
from hawkeslab.kernels.pairwise import Parents, pair_sums


def observed_mass(kernel: Kernel, parents: Parents, seen: Stretches, derivatives: bool) -> Floats:
    """Return [row, w, c]: the weighted share of the sources' litters that is due in observed time."""
    total = _due(kernel, parents, seen.edges[0], derivatives)
    for edge in seen.edges[1:]:
        total += edge.sign * _due(kernel, parents, edge, derivatives)
    if seen.has_gaps and len(seen.gaps.opens):
        total -= kernel.gap_mass(parents, seen.gaps, derivatives)
    return total


def _due(kernel: Kernel, parents: Parents, edge: Edge, derivatives: bool) -> Floats:
    """Return [row, w, c]: the weighted sum of cdf(now - t_j) over an edge's sources."""
    (_, times, now, index), count, types = edge, len(edge.times), parents.count_of_types
    parents = Parents(times, parents.codes[index], types, parents.weights[:, index])
    recent = int(times.searchsorted(now - kernel.reach))
    total = np.zeros((kernel.row_count(derivatives), len(parents.weights), types))
    for row, weights in zip(total[0], parents.weights, strict=True):
        row += np.bincount(parents.codes[:recent], weights[:recent], types)
    for first in range(recent, count, BLOCK):
        block = slice(first, min(first + BLOCK, count))
        rows = kernel.cdf_rows(now - parents.times[block], derivatives)
        total += (parents.by_type(block) @ rows.T).transpose(2, 0, 1)
    return total


class LabelledSums:
    """Some events, with the type (numbered from 0) and perhaps the size of each of their sources."""

    def __init__(self, seen: Stretches, codes: Integers, count: int, sizes: Floats | None) -> None:
        self.seen, self.codes, self.count, self.sizes = seen, frozen(codes), count, sizes
        own = codes[seen.scored]
        self._members = [seen.scored[own == code] for code in range(count)]
        self.times = [seen.sources[members] for members in self._members]
        self._ones = frozen(np.ones((1, len(codes))))
        self._latest_mass: tuple[object, Floats] = (None, np.empty(0))

    def _parents(self, exponent: float, derivatives: bool) -> Parents:
        """Return the sources with their weights and, if asked, two derivatives in the exponent."""
        weights = self._ones
        if (sizes := self.sizes) is not None:
            weights = np.exp(exponent * sizes)[None]
            weights = frozen(
                np.vstack([weights, weights * sizes, weights * sizes**2])
                if derivatives
                else weights
            )
        return Parents(self.seen.clock, self.codes, self.count, weights)

    @staticmethod
    def _as_rows(sums: Floats, shapes: int) -> Floats:
        """Arrange sums[the kernel's row, order in the exponent] as the rows of one function."""
        if sums.shape[1] == 1:
            return sums[:, 0]
        once = slice(1, 1 + shapes)
        parts = [sums[:1, 0], sums[:1, 1], sums[once, 0], sums[:1, 2], sums[once, 1]]
        return np.concatenate([*parts, sums[once.stop :, 0]])

    def blocks(
        self, target: int, kernel: Kernel, exponent: float, derivatives: bool
    ) -> Iterator[tuple[Floats, Floats]]:
        """Yield the events of one type a block at a time, with g[row, c, i] at them."""
        parents, done = self._parents(exponent, derivatives), 0
        for sums in kernel.weighted_sums(parents, self._members[target], derivatives):
            times = self.times[target][done : (done := done + sums.shape[-1])]
            yield times, self._as_rows(sums, len(kernel.params))

    def mass(self, kernel: Kernel, exponent: float, derivatives: bool) -> Floats:
        """Return G[row, c]: the children due in observed time, per unit of strength."""
        key, latest = (kernel, exponent, derivatives), self._latest_mass
        if key != latest[0]:  # channels often share a kernel
            total = observed_mass(
                kernel, self._parents(exponent, derivatives), self.seen, derivatives
            )
            latest = self._latest_mass = key, self._as_rows(total, len(kernel.params))
        return latest[1]

    def masses_by(self, moments: Floats, kernel: Kernel, exponent: float) -> Floats:
        """Return G[row, c, i] for the children that are due by each moment of a single record."""
        parents, stop = self._parents(exponent, True), self.seen.sources.searchsorted(moments)
        sums = pair_sums(
            lambda age: kernel.cdf_rows(age, True)[:, None, None],
            (kernel.row_count(True), len(parents.weights), self.count),
            parents.times,
            moments,
            (0 * stop, stop),
            parents.by_type,
        )
        return self._as_rows(sums, len(kernel.params))

    def loglik(self, target: int, channel: Channel, exponent: float) -> float:
        """Return one channel's term of the log-likelihood."""
        baseline, kernel, strengths = channel
        value = -baseline.total_over(self.seen.spans)
        for times, sums in self.blocks(target, kernel, exponent, False):
            value += sum_of_logs(baseline.rate(times) + strengths @ sums[0])
        return float(value - self.mass(kernel, exponent, False)[0] @ strengths)

    def derivatives(self, target: int, channel: Channel, exponent: float) -> Derivatives:
        """Return that term's derivatives in (baseline, strengths, exponent if any, kernel)."""
        baseline, kernel, strengths = channel
        shapes = len(kernel.params) + (self.sizes is not None)
        at_events = event_terms(
            baseline, strengths, shapes, self.blocks(target, kernel, exponent, True)
        )
        mass = self.mass(kernel, exponent, True)
        return added([at_events, window_terms(baseline, strengths, shapes, mass, self.seen.spans)])
