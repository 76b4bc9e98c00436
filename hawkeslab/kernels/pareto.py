"""The Pareto kernel: a power law that begins after a dead time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from hawkeslab._checks import Floats
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.power_law import PowerLaw
from hawkeslab.special import Complexes


@dataclass(frozen=True)
class Pareto(Kernel):
    """Delays with density shape * scale^shape * t^-(shape + 1) for t > scale, and none shorter."""

    shape: float = 1.0
    scale: float = 1.0

    _time_powers: ClassVar = {"shape": 0, "scale": 1}
    _trial_shapes: ClassVar = (1.0, 3.0)
    _is_recursive = True
    _threshold = "scale"
    _rings = True

    @property
    def _tail(self) -> PowerLaw:
        """The law of the delay minus the dead time."""
        return PowerLaw(self.shape, self.scale)

    def _pdf(self, t: Floats) -> Floats:
        return np.where(t > self.scale, self._tail._pdf(np.maximum(t - self.scale, 0.0)), 0.0)

    def _sf(self, t: Floats) -> Floats:
        return self._tail._sf(np.maximum(t - self.scale, 0.0))

    def _cdf(self, t: Floats) -> Floats:
        return self._tail._cdf(np.maximum(t - self.scale, 0.0))

    def _isf(self, q: Floats) -> Floats:
        return self.scale * q ** (-1 / self.shape)

    @property
    def _mode(self) -> float:
        return float(np.nextafter(self.scale, np.inf))

    def _fourier(self, omega: Floats) -> Complexes:
        return np.exp(-1j * self.scale * omega) * self._tail._fourier(omega)

    def _sums_at(self, sources: Floats, t: Floats, integrated: bool) -> Floats:
        if not len(sources):
            return np.zeros(len(t))
        # Times are measured from the first source, so that a far origin costs no digits.
        return self._tail._sums_at(sources - sources[0], t - sources[0] - self.scale, integrated)

    def _sums_at_events(self, times: Floats, first: int, derivatives: bool) -> Iterator[Floats]:
        def sums(kernel: Pareto, targets: Floats) -> Floats:
            # Between its jumps, the sum depends on the scale only through scale^shape.
            same_pairs = self.replace(shape=kernel.shape)._sums_at(times, targets, integrated=False)
            return same_pairs * (kernel.scale / self.scale) ** kernel.shape

        if first < len(times):
            yield self._with_differences(sums, derivatives)(times[first:])
