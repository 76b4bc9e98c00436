"""The likelihood of a multivariate exponential process, one receiving type at a time.

Type i's intensity is baseline[i] + sum_j matrix[i, j] g_ij(t), where g_ij sums the kernel over
earlier events of type j. Its term of the log-likelihood involves no other type's parameters.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hawkeslab._checks import Floats, Integers
from hawkeslab._jit.elementary import sum_of_logs
from hawkeslab._jit.likelihood import add_score_terms
from hawkeslab.data.events import Events
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.models.labelled.sized_kernel import exponential_rows
from hawkeslab.models.likelihood import Derivatives, kernel_mass


class TypedSums:
    """Some events split by type. `codes` numbers the types of their `_sources` from 0."""

    def __init__(self, events: Events, codes: Integers, count: int) -> None:
        self.events, self.count, self._codes = events, count, codes
        self._sources, self._ones = events._sources, np.ones(len(codes))
        earlier, own = np.split(codes, [len(events.history)])
        self.by_type = [
            events._with(times=events.times[own == code], history=events.history[earlier == code])
            for code in range(count)
        ]
        self._masses: tuple[float, Floats] = (np.nan, np.empty(0))

    def masses(self, rate: float) -> Floats:
        """Return [p, j]: the children due in the window per unit of matrix[i, j], derived p times."""
        if rate != self._masses[0]:
            kernel = Exponential(rate)
            self._masses = rate, np.array([kernel_mass(kernel, e, True) for e in self.by_type]).T
        return self._masses[1]

    def rows(self, target: int, rate: float, derivatives: bool) -> Iterator[Floats]:
        """Yield g_ij at blocks of the events of type i = `target`, as `exponential_rows` does."""
        times = self.by_type[target].times
        return exponential_rows(
            self._sources, self._codes, self._ones, self.count, times, rate, derivatives
        )

    def _of_type(self, target: int, baseline: float, row: Floats, rate: float) -> Derivatives:
        """Return one type's term, with its derivatives in (baseline, *row, rate)."""
        size, duration, masses = self.count + 2, self.events.duration, self.masses(rate)
        value = -baseline * duration - row @ masses[0]
        score = -np.concatenate([[duration], masses[0], [row @ masses[1]]])
        outer, bend = np.zeros((size, size)), -np.append(masses[1], row @ masses[2])
        for plain, once, twice in self.rows(target, rate, True):
            intensity = baseline + row @ plain
            value += sum_of_logs(intensity)
            slopes = np.vstack([np.ones(len(intensity)), plain, row @ once])
            add_score_terms(intensity, slopes, np.vstack([once, row @ twice]), score, outer, bend)
        hessian = -outer
        with np.errstate(invalid="ignore"):
            hessian[-1, 1:] += bend
        hessian[1:, -1] = hessian[-1, 1:]
        return Derivatives(float(value), score, hessian)

    def positions(self, target: int, size: int) -> Integers:
        """Return where one type's (baseline, *row, rate) stand among `size` parameters."""
        count = self.count
        row = count * (1 + target) + np.arange(count)
        return np.concatenate([[target], row, [min(count * (1 + count) + target, size - 1)]])

    def derivatives(self, values: Floats) -> Derivatives:
        """Return the whole log-likelihood at the baselines, the matrix by rows, and the rates."""
        value, gradient, hessian = 0.0, np.zeros(len(values)), np.zeros((len(values),) * 2)
        for target in range(self.count):
            index = self.positions(target, len(values))
            own = values[index]
            term = self._of_type(target, own[0], own[1:-1], float(own[-1]))
            value += term.value
            with np.errstate(invalid="ignore"):
                gradient[index] += term.gradient
                hessian[np.ix_(index, index)] += term.hessian
        return Derivatives(value, gradient, hessian)
