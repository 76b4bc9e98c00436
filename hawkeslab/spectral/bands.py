"""A periodogram squeezed onto a few frequencies, so that a step of a fit costs almost nothing.

The contrast is the sum over j of log f(omega_j) + I_j / f(omega_j). Within an octave log f
and 1 / f are close to polynomials, so each is a fixed combination of its values at a dozen
nodes. Summing those combinations once gives each node one weight for log f and one for 1 / f.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from hawkeslab._util.types import Floats

_NODES = chebyshev.chebpts1(12)
_TO_NODES = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))


class Bands(NamedTuple):
    """The contrast is weights @ log f(omega) + power @ (1 / f(omega))."""

    omega: Floats
    weights: Floats
    power: Floats


def squeeze(omega: Floats, power: Floats, splits: int) -> Bands:
    """Cut each octave into `splits` bands. A band with few frequencies is kept as it is."""
    size = len(omega)
    octaves = size / 2.0 ** np.arange(int(np.log2(size)) + 1)
    cuts = np.outer(octaves, np.linspace(0.5, 1, splits + 1)).astype(int)
    parts = []
    for low, high in itertools.pairwise(np.unique(np.append(cuts, 0))):
        band, values = omega[low:high], power[low:high]
        if len(band) <= 1.5 * len(_NODES):
            parts.append((band, np.ones(len(band)), values))
            continue
        basis = chebyshev.chebvander(np.linspace(-1, 1, len(band)), len(_NODES) - 1)
        nodes = band[0] + (band[-1] - band[0]) * (_NODES + 1) / 2
        parts.append((nodes, basis.sum(axis=0) @ _TO_NODES, values @ basis @ _TO_NODES))
    return Bands(*map(np.concatenate, zip(*parts, strict=True)))
