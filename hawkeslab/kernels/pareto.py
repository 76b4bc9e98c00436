"""The Pareto kernel: a power law that begins after a dead time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from hawkeslab._util.types import Complexes, Floats, Integers
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.pairwise import Parents
from hawkeslab.kernels.power_law import PowerLaw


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

    def _rows(
        self, sources: Floats, t: Floats, derivatives: bool, weights: Floats | None = None
    ) -> Floats:
        def sums(kernel: Kernel, t: Floats) -> Floats:
            # Between its jumps, the sum depends on the scale only through scale^shape.
            shape, scale = kernel.params.values()
            same_pairs = self.replace(shape=shape).sums_at(sources, t, False, weights)
            return same_pairs * (scale / self.scale) ** shape

        return self._with_differences(sums, derivatives)(t)

    def sums_at_events(self, times: Floats, first: int, derivatives: bool) -> Iterator[Floats]:
        if first < len(times):
            yield self._rows(times, times[first:], derivatives)

    def weighted_sums(
        self, parents: Parents, targets: Integers, derivatives: bool
    ) -> Iterator[Floats]:
        times, weights = parents.times, parents.by_type(slice(None))
        if len(targets):
            sums = [
                [self._rows(times, times[targets], derivatives, w) for w in row] for row in weights
            ]
            yield np.moveaxis(np.array(sums), 2, 0)
