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
from hawkeslab.data.events import Events
from hawkeslab.families.linear.base import Channel
from hawkeslab.families.linear.likelihood import event_terms, window_terms
from hawkeslab.kernels.base import BLOCK, Kernel
from hawkeslab.kernels.pairwise import Parents


class LabelledSums:
    """Some events, with the type (numbered from 0) and perhaps the size of each of their sources."""

    def __init__(self, events: Events, codes: Integers, count: int, sizes: Floats | None) -> None:
        self.events, self.codes, self.count, self.sizes = events, frozen(codes), count, sizes
        self._sources, earlier = events.sources, len(events.history)
        self._members = [earlier + np.flatnonzero(codes[earlier:] == code) for code in range(count)]
        self.times = [self._sources[members] for members in self._members]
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
        return Parents(self._sources, self.codes, self.count, weights)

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
        """Return G[row, c]: the children due in the window, per unit of strength."""
        key, latest = (kernel, exponent, derivatives), self._latest_mass
        if key != latest[0]:  # channels often share a kernel
            parents, events = self._parents(exponent, derivatives), self.events
            total = self._due(kernel, parents, len(self._sources), events.end, derivatives)
            if len(events.history):
                total -= self._due(kernel, parents, len(events.history), events.start, derivatives)
            latest = self._latest_mass = key, self._as_rows(total, len(kernel.params))
        return latest[1]

    def _due(
        self, kernel: Kernel, parents: Parents, count: int, now: float, derivatives: bool
    ) -> Floats:
        """Return [row, w, c]: the weighted sum of cdf(now - t_j) over the first `count` sources."""
        recent = min(int(np.searchsorted(parents.times, now - kernel.reach)), count)
        total = np.zeros((kernel.row_count(derivatives), len(parents.weights), self.count))
        for row, weights in zip(total[0], parents.weights, strict=True):
            row += np.bincount(self.codes[:recent], weights[:recent], self.count)
        for first in range(recent, count, BLOCK):
            block = slice(first, min(first + BLOCK, count))
            rows = kernel.cdf_rows(now - parents.times[block], derivatives)
            total += (parents.by_type(block) @ rows.T).transpose(2, 0, 1)
        return total

    def loglik(self, target: int, channel: Channel, exponent: float) -> float:
        """Return one channel's term of the log-likelihood."""
        baseline, kernel, strengths = channel
        value = -baseline.total(self.events.start, self.events.end)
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
        return added([at_events, window_terms(baseline, strengths, shapes, mass, self.events)])
