"""Whittle's contrast at one resolution, with the level of the spectrum solved for."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from hawkeslab._util.types import Complexes, Floats
from hawkeslab.kernels.base import Kernel
from hawkeslab.spectral.bands import Bands
from hawkeslab.spectral.folding import Folding, Resolution


class Contrast:
    """The contrast of a squeezed periodogram, as a function of the branching and the kernel.

    The spectrum is the mean count times a shape. `pinned(branching)` returns that mean where
    something fixes it; otherwise the best mean is the average of periodogram over shape.
    """

    def __init__(
        self,
        bands: Bands,
        binsize: float,
        trunc: int | None,
        resolution: Resolution,
        pinned: Callable[[Floats], Floats | float | None] | None = None,
    ) -> None:
        self.bands, self._binsize, self._pinned = bands, binsize, pinned
        self._plan, self._count = Folding(bands.omega, trunc, resolution), bands.weights.sum()
        self._transforms: dict[Kernel, Complexes] = {}

    def shape(self, branching: Floats | float, kernel: Kernel) -> Floats:
        """Return the spectrum over the mean count, with a row for each branching."""
        if kernel not in self._transforms:
            if len(self._transforms) > 12:
                self._transforms.clear()
            self._transforms[kernel] = self._plan.transform(kernel, self._binsize)
        shape = self._plan.spectrum(np.asarray(branching)[..., None], self._transforms[kernel])
        return np.maximum(shape, 1e-3)  # too low a resolution can overshoot; the truth is over 0.1

    def __call__(self, branching: Floats | float, kernel: Kernel) -> tuple[Floats, Floats]:
        """Return the contrast and the mean count, for one branching or an array of them."""
        shape = self.shape(branching, kernel)
        ratios = np.maximum((1 / shape) @ self.bands.power, 1e-300)
        pinned = self._pinned(np.asarray(branching)) if self._pinned else None
        mean = ratios / self._count if pinned is None else pinned + 0 * ratios
        return self._count * np.log(mean) + np.log(shape) @ self.bands.weights + ratios / mean, mean


def log_slopes(
    shape: Callable[[float, Kernel], Floats], branching: float, kernel: Kernel, steps: Floats
) -> Floats:
    """Return the derivatives of log(shape) in the branching and in each kernel parameter."""
    step = 1e-5 * (1 - branching)
    rows = [np.log(shape(branching + step, kernel) / shape(branching - step, kernel)) / (2 * step)]
    for (name, value), step in zip(kernel.params.items(), steps, strict=True):
        if not step:
            rows.append(0 * rows[0])
            continue
        up, down = (shape(branching, kernel.replace(**{name: value + s})) for s in (step, -step))
        rows.append(np.log(up / down) / (2 * step))
    return np.array(rows)
