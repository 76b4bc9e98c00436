"""The Pareto kernel: a power law that begins after a dead time."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from hawkeslab._util.clock import openings
from hawkeslab._util.types import Complexes, Floats, Integers
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.pairwise import Parents
from hawkeslab.kernels.power_law import PowerLaw

_FEW_PAIRS = 5000  # in a sequence: with fewer, a sum over pairs beats a pass for each sequence


@dataclass(frozen=True)
class Pareto(Kernel):
    """Delays with density shape * scale^shape * t^-(shape + 1) for t > scale, and none shorter."""

    shape: float = 1.0
    scale: float = 1.0

    _time_powers: ClassVar = {"shape": 0, "scale": 1}
    trial_shapes: ClassVar = (1.0, 3.0)
    is_recursive = True
    threshold = "scale"
    rings = True

    @property
    def _tail(self) -> PowerLaw:
        """The law of the delay minus the dead time."""
        return PowerLaw(self.shape, self.scale)

    def density(self, t: Floats) -> Floats:
        return np.where(t > self.scale, self._tail.density(np.maximum(t - self.scale, 0.0)), 0.0)

    def survival(self, t: Floats) -> Floats:
        return self._tail.survival(np.maximum(t - self.scale, 0.0))

    def _cdf(self, t: Floats) -> Floats:
        return self._tail.cdf(np.maximum(t - self.scale, 0.0))

    def _isf(self, q: Floats) -> Floats:
        return self.scale * q ** (-1 / self.shape)

    @property
    def mode(self) -> float:
        return float(np.nextafter(self.scale, np.inf))

    def transform(self, omega: Floats) -> Complexes:
        return np.exp(-1j * self.scale * omega) * self._tail.transform(omega)

    def sums_at(
        self, sources: Floats, t: Floats, integrated: bool, weights: Floats | None = None
    ) -> Floats:
        if not len(sources):
            return np.zeros(len(t))
        # Times are measured from the first source, so that a far origin costs no digits.
        return self._tail.sums_at(
            sources - sources[0], t - sources[0] - self.scale, integrated, weights
        )

    def _held(self, kernel: Kernel, of_shape: Callable[[Pareto], Floats]) -> Floats:
        """Between its jumps, a sum depends on the scale only through scale^shape."""
        shape, scale = kernel.params.values()
        return of_shape(self.replace(shape=shape)) * (scale / self.scale) ** shape

    def _density_rows(self, derivatives: bool) -> Callable[[Floats], Floats]:
        return self._with_differences(
            lambda kernel, lag: self._held(kernel, lambda own: own.density(lag)), derivatives
        )

    def sums_at_events(self, times: Floats, first: int, derivatives: bool) -> Iterator[Floats]:
        sums = self.weighted_sums(Parents.plain(times), np.arange(first, len(times)), derivatives)
        return (rows[:, 0, 0] for rows in sums)

    def weighted_sums(
        self, parents: Parents, targets: Integers, derivatives: bool
    ) -> Iterator[Floats]:
        times, weights = parents.times, parents.by_type(slice(None))
        bounds = np.concatenate([[0], openings(times), [len(times)]])
        if len(bounds) > 2 and np.mean(np.diff(bounds) ** 2.0) < _FEW_PAIRS:
            yield from super().weighted_sums(parents, targets, derivatives)
            return
        cuts = np.searchsorted(targets, bounds)
        for k in np.flatnonzero(np.diff(cuts)):
            own, t = slice(*bounds[k : k + 2]), times[targets[cuts[k] : cuts[k + 1]]]
            sums = [
                [self._rows(times[own], t, derivatives, w[own]) for w in row] for row in weights
            ]
            yield np.moveaxis(np.array(sums), 2, 0)

    def _rows(self, sources: Floats, t: Floats, derivatives: bool, weights: Floats) -> Floats:
        def sums(kernel: Kernel, t: Floats) -> Floats:
            return self._held(kernel, lambda own: own.sums_at(sources, t, False, weights))

        return self._with_differences(sums, derivatives)(t)
