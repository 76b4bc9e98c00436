"""Loops behind Fourier transforms: the exponential integral, and Filon's quadrature."""

from __future__ import annotations

import math

import numpy as np

from hawkeslab._jit.compiler import jit
from hawkeslab._jit.excitation import dot
from hawkeslab._util.types import Complexes, Floats


@jit
def scaled_expint_fraction(theta: float, x: Floats, out: Complexes) -> None:
    """Write exp(z) E_theta(z) at z = ix, by Lentz's method on the continued fraction.

    The fraction is 1 / (z + theta - 1 theta / (z + theta + 2 - 2 (theta + 1) / (...))).
    """
    for i in range(len(x)):
        b = complex(theta, x[i])
        d = 1 / b
        total, inverse_c = d, 0j
        for k in range(1, 500 if abs(b) < 1e100 else 1):  # beyond that, squares would overflow
            a = -k * (theta - 1 + k)
            b += 2
            d, c = a * d + b, a * inverse_c + b
            # Written out, a reciprocal costs one real division.
            d = d.conjugate() * (1 / (d.real**2 + d.imag**2))
            inverse_c = c.conjugate() * (1 / (c.real**2 + c.imag**2))
            change = c * d
            total *= change
            if abs(change.real - 1) + abs(change.imag) < 1e-15:
                break
        out[i] = total


@jit
def expint_series(theta: float, skipped: int, x: Floats, out: Complexes) -> None:
    """Write the sum over k other than `skipped` of (-ix)^k / (k! (theta - 1 - k))."""
    for i in range(len(x)):
        term, total = 1 + 0j, 0j
        for k in range(60):
            if k != skipped:
                total += term * (1 / (theta - (1 + k)))
            term *= complex(0.0, -x[i] / (k + 1))
            if k > 1 and abs(term.real) + abs(term.imag) < 1e-18:
                break
        out[i] = total


@jit
def filon(
    centres: Floats,
    halves: Floats,
    nodes: Floats,
    masses: Floats,
    moments: Floats,
    omega: Floats,
    out: Complexes,
) -> None:
    """Write the integral of g(t) exp(-i omega t), for a g that is a polynomial on each piece.

    `masses` are the terms of Gauss's rule, which serves while a piece holds few waves. Beyond
    that, the Legendre series `moments` is integrated exactly, with spherical Bessel functions.
    """
    degree = moments.shape[1] - 1
    for i in range(len(omega)):
        total = 0j
        for p in range(len(centres)):
            a, piece = omega[i] * halves[p], 0j
            if abs(a) <= degree:
                for k in range(len(nodes)):
                    piece += masses[p, k] * complex(math.cos(a * nodes[k]), -math.sin(a * nodes[k]))
            else:
                inverse = 1 / a
                before, bessel, turn = math.cos(a) * inverse, math.sin(a) * inverse, 1 + 0j
                for k in range(degree + 1):
                    piece += turn * (moments[p, k] * bessel)
                    before, bessel = bessel, (2 * k + 1) * inverse * bessel - before
                    turn = complex(turn.imag, -turn.real)
            phase = omega[i] * centres[p]
            total += piece * complex(math.cos(phase), -math.sin(phase))
        out[i] = total


@jit
def folded_terms(
    branchings: Floats,
    transform: Complexes,
    weights: Floats,
    size: int,
    slope_weights: Floats,
    far_weights: Floats,
) -> tuple[Floats, Floats]:
    """Return, for each branching, a spectrum's unfolded part and its sums over aliases.

    Each term is weight * (1 / |1 - branching transform|^2 - white), where white is 1 if the far
    aliases are counted, since that part then folds to exactly 1. The terms come as
    `spectral.folding.Folding` lays them out: `size` frequencies, rounds of near aliases with
    one for each node, and the far aliases, of which the first two give a slope.
    """
    white, nodes = min(len(far_weights), 1), len(slope_weights)
    own, aliases = np.empty((len(branchings), size)), np.empty((len(branchings), nodes))
    terms, cut = np.empty(len(weights)), len(weights) - len(far_weights)
    for row in range(len(branchings)):
        for i in range(len(terms)):
            real, imag = (
                1 - branchings[row] * transform[i].real,
                branchings[row] * transform[i].imag,
            )
            terms[i] = weights[i] * (1 / (real * real + imag * imag) - white)
        for i in range(size):
            own[row, i] = white + terms[i]
        far, slope = dot(terms[cut:], far_weights), terms[cut + 1] - terms[cut] if white else 0.0
        for node in range(nodes):
            aliases[row, node] = far + slope * slope_weights[node]
        for first in range(size, cut, nodes):
            for node in range(nodes):
                aliases[row, node] += terms[first + node]
    return own, aliases
