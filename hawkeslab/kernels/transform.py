"""The Fourier transform of a function that has no formula for one."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

from hawkeslab._jit.fourier import filon
from hawkeslab._util.types import Complexes, Floats

_DEGREE = 16
_NODES, _WEIGHTS = legendre.leggauss(28)
_TO_MOMENTS = legendre.legvander(_NODES, _DEGREE) * (2 * np.arange(_DEGREE + 1) + 1)


class PiecewiseTransform:
    """The integral of function(t) exp(-i omega t) over pieces on which the function is smooth.

    Its cost and its accuracy are the same at every frequency, however high.
    """

    def __init__(
        self, function: Callable[[Floats], Floats], starts: Floats, widths: Floats
    ) -> None:
        self._halves = widths / 2
        self._centres = starts + self._halves
        values = function(self._centres[:, None] + self._halves[:, None] * _NODES)
        self._masses = np.where(np.isinf(values), 0.0, values) * _WEIGHTS * self._halves[:, None]
        self._moments = self._masses @ _TO_MOMENTS

    def __call__(self, omega: Floats) -> Complexes:
        """Return the transform at a flat array of frequencies."""
        out, step = np.empty(len(omega), dtype=complex), 1 + 200_000 // len(self._centres)
        pieces = self._centres, self._halves, _NODES, self._masses, self._moments
        for first in range(0, len(omega), step):
            filon(*pieces, np.array(omega[first : first + step]), out[first : first + step])
        return out
