"""The spectrum of bin counts, as a multiple of their mean.

With G(v) = |1 - branching fourier(v / binsize)|^-2, that multiple is the sum over all aliases
v = omega + 2 pi k of sinc^2(v / 2) G(v). The sinc^2 alone add up to exactly 1, so only G - 1
is summed: the nearer aliases term by term, and the rest as an integral.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre
from numpy.typing import ArrayLike

from hawkeslab._jit.fourier import folded_terms
from hawkeslab._util import checks
from hawkeslab._util.types import Complexes, Floats, Unchecked
from hawkeslab.errors import ApproximationWarning
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.kernels.transform import PiecewiseTransform

_TOLERANCE = 2e-7
_LEVELS = 8
_MOST_FREQUENCIES = 500_000  # at which a kernel's transform is held at one time


class Resolution(NamedTuple):
    """How much work goes into the aliases."""

    foldings: int  # summed term by term, on each side
    nodes: int  # their sum is smooth, so it is interpolated from this many frequencies

    @classmethod
    def at(cls, level: int) -> Resolution:
        """Return a resolution that doubles with each level."""
        return cls(10 << level, 8 << level)


def checked_trunc(trunc: Unchecked) -> int | None:
    """Return a user's number of foldings."""
    if trunc is not None and checks.whole("trunc", trunc, least=0) > 100_000:
        raise ValueError(f"trunc = {trunc} is needlessly large. Use trunc=None for all aliases.")
    return None if trunc is None else int(trunc)


@functools.lru_cache(maxsize=32)
def _far_aliases(foldings: int) -> tuple[Floats, Floats]:
    """Return nodes v and weights w: the aliases past `foldings` sum to that of w (G(v) - 1) / v^2.

    The first two nodes have no weight. They give the slope in Euler and Maclaurin's correction.
    """
    border = 2 * np.pi * (foldings + 0.5)
    x, w = legendre.leggauss(8)
    edges = 15 * np.linspace(0, 1, 7 + foldings // 5) ** 1.5  # in log(v / border)
    halves = np.diff(edges)[:, None] / 2
    nodes = border * np.exp(edges[:-1, None] + halves * (x + 1)).ravel()
    weights = nodes * (halves * w).ravel() / np.pi
    return np.append([border - np.pi, border + np.pi], nodes), np.append([0.0, 0.0], weights)


class Folding:
    """A plan to compute the spectrum at fixed frequencies in [0, pi], for kernel after kernel."""

    def __init__(self, omega: Floats, trunc: int | None, resolution: Resolution) -> None:
        self._size = len(omega)
        self._spread, nodes = None, omega
        if len(omega) > resolution.nodes:
            # The sum over aliases is even in omega, so it is a smooth function of omega^2.
            x = chebyshev.chebpts1(resolution.nodes)
            self._spread = chebyshev.chebvander(x, len(x) - 1) * 2 / len(x)
            self._spread[:, 0] /= 2
            self._basis = chebyshev.chebvander(2 * (omega / np.pi) ** 2 - 1, len(x) - 1).T
            nodes = np.pi * np.sqrt((x + 1) / 2)
        turns = 2 * np.pi * np.arange(1, 1 + (resolution.foldings if trunc is None else trunc))
        near = np.concatenate([turns[:, None] - nodes, turns[:, None] + nodes])
        far, self._far_weights = (
            _far_aliases(resolution.foldings) if trunc is None else (np.empty(0), np.empty(0))
        )
        self._slope_weights = (np.pi / 6 - nodes**2 / (2 * np.pi)) / (2 * np.pi)
        aliases = np.append(near, far)
        self._frequencies = np.append(np.maximum(omega, 1e-300), aliases)
        self._weights = np.append(np.sinc(omega / (2 * np.pi)) ** 2, aliases**-2.0)
        self._envelope = 4 * np.sin(omega / 2) ** 2

    def transform(self, kernel: Kernel, binsize: float) -> Complexes:
        """Return the kernel's transform wherever `spectrum` needs it."""
        return np.asarray(kernel.transform(self._frequencies / binsize), dtype=complex)

    def spectrum(self, branching: Floats | float, transform: Complexes) -> Floats:
        """Return the spectrum over the mean count; a column of branchings gives a row each."""
        branchings = np.array(branching, dtype=float).ravel()
        own, aliases = folded_terms(
            branchings, transform, self._weights, self._size, self._slope_weights, self._far_weights
        )
        if self._spread is not None:
            aliases = aliases @ self._spread @ self._basis
        own += self._envelope * aliases
        return own.reshape(*np.shape(branching)[:-1], -1)


def relative_spectrum(
    branching: float, kernel: Kernel, omega: Floats, binsize: float, trunc: int | None
) -> Floats:
    """Return the spectrum over the mean count, at a flat array of any frequencies."""
    if trunc is None:
        omega = np.abs(omega - 2 * np.pi * np.round(omega / (2 * np.pi)))
    size = 4096 if trunc is None else 1 + _MOST_FREQUENCIES // (2 * trunc + 1)
    out = np.empty(len(omega))
    for first in range(0, len(omega), size):
        part = slice(first, first + size)
        if trunc is None:
            out[part] = _all_aliases(branching, kernel, omega[part], binsize)
        else:
            aliases = omega[part, None] + 2 * np.pi * np.arange(-trunc, trunc + 1)
            gain = np.abs(1 - branching * kernel.fourier(aliases / binsize)) ** -2.0
            out[part] = (np.sinc(aliases / (2 * np.pi)) ** 2 * gain).sum(axis=1)
    return out


def _all_aliases(branching: float, kernel: Kernel, omega: Floats, binsize: float) -> Floats:
    """Double the resolution until the answer stands still."""
    before = np.zeros(len(omega))
    for level in range(_LEVELS + 4):
        resolution = Resolution.at(level)
        if 2 * resolution.foldings * min(resolution.nodes, len(omega)) > 2 * _MOST_FREQUENCIES:
            parts = np.array_split(omega, 8)  # fewer at a time leave room for more foldings
            return np.concatenate([_all_aliases(branching, kernel, p, binsize) for p in parts])
        plan = Folding(omega, None, resolution)
        values = plan.spectrum(branching, plan.transform(kernel, binsize))
        change = np.abs(before / values - 1).max()
        if change < _TOLERANCE:
            return values
        before = values
    _doubt_aliases(change, f"The delays of {kernel!r}")
    return values


def _fold(excess: Callable[[Floats], Complexes], omega: Floats, trunc: int | None) -> Complexes:
    """Return the sum over aliases v of sinc^2(v / 2) excess(v), for any model's spectrum.

    `excess` is the part of a spectrum that fades at high frequencies, with the frequency, in
    radians per bin, on its last axis. It is evaluated afresh at every alias, and so is slower
    than a `Folding`.
    """

    def up_to(foldings: int, omega: Floats) -> Complexes:
        aliases = omega[:, None] + 2 * np.pi * np.arange(-foldings, foldings + 1)
        values = excess(aliases.ravel())
        terms = values.reshape(*values.shape[:-1], *aliases.shape)
        return (terms * np.sinc(aliases / (2 * np.pi)) ** 2).sum(axis=-1)

    def whole(omega: Floats) -> Complexes:
        omega, before = omega - 2 * np.pi * np.round(omega / (2 * np.pi)), np.array(np.inf)
        for level in range(_LEVELS):
            far, weights = _far_aliases(10 << level)
            tail = (excess(far).real @ (weights / far**2))[..., None] * 4 * np.sin(omega / 2) ** 2
            values = up_to(10 << level, omega) + tail
            change, before = (abs(values - before) / (1 + abs(values))).max(initial=0.0), values
            if change < _TOLERANCE:
                break
        _doubt_aliases(change, "The delays")
        return values

    parts = np.array_split(omega, 1 + len(omega) // 32)
    return np.concatenate([whole(p) if trunc is None else up_to(trunc, p) for p in parts], axis=-1)


def of_counts(
    bartlett: Callable[[Floats], Floats | Complexes],
    rates: Floats,
    omega: ArrayLike,
    binsize: float,
    trunc: int | None,
) -> Complexes:
    """Return the spectrum of counts from a Bartlett spectrum, whose level is `rates` / (2 pi).

    Both may be matrices, with the frequency on the last axis.
    """
    omega, binsize = checks.floats("omega", omega), checks.positive("binsize", binsize)
    trunc, scale = checked_trunc(trunc), float(rates.max()) or 1.0
    level = rates[..., None] / scale if trunc is None else 0.0  # all the sinc^2 add up to 1

    def excess(v: Floats) -> Complexes:
        return np.asarray(2 * np.pi * bartlett(v / binsize) / scale - level, dtype=complex)

    folded = scale * binsize * (level + _fold(excess, omega.ravel(), trunc))
    return folded.reshape(rates.shape + omega.shape)


def _doubt_aliases(change: float, delays: str) -> None:
    if change > 1e-6:
        checks.warn(
            ApproximationWarning(
                f"{delays} are so sharply timed that the sum over aliases is good "
                f"to only about {change:.0e}. A wider kernel or narrower bins would cure that."
            )
        )


def relative_autocovariance(
    branching: float, kernel: Kernel, lags: Floats, binsize: float
) -> Floats:
    """Return the autocovariance over the mean count: the spectrum's cosine transform."""
    if isinstance(kernel, Exponential):  # whose covariance density is itself an exponential
        x, surplus = binsize * kernel.rate * (1 - branching), (1 - branching) ** -2 - 1
        within = x / 2 - x * x / 6 if x < 1e-4 else 1 + np.expm1(-x) / x
        between = np.expm1(-x) ** 2 / (2 * x) * np.exp(-x * np.maximum(abs(lags) - 1, 0))
        return np.where(lags == 0, 1 + surplus * within, surplus * between)
    delay = float(np.abs(kernel.ppf([0.25, 0.75])).max()) / binsize
    # Pieces shrink towards 0, where long memory makes a cusp. Echoes need even pieces as well.
    echoes = 0 if kernel.is_recursive and not kernel.rings else delay / (1 - branching)
    even = np.linspace(0, np.pi, 5 + int(min(echoes, 1000)))
    edges = np.union1d(even, np.pi * 1.6 ** -np.arange(70.0))

    def excess(omega: Floats) -> Floats:
        values = relative_spectrum(branching, kernel, omega.ravel(), binsize, None)
        return values.reshape(omega.shape) - 1

    transform = PiecewiseTransform(excess, edges[:-1], np.diff(edges))
    return (lags == 0) + transform(lags).real / np.pi
