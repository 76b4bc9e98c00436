"""Thinning, where the baselines are constant between breaks and the kernels are sums of exponentials."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hawkeslab._jit.nonlinear import thin_signed
from hawkeslab._util.types import Floats, Integers
from hawkeslab.errors import ExplosionError
from hawkeslab.families.nonlinear.links import NAMES, Link
from hawkeslab.kernels.base import blocks
from hawkeslab.kernels.mixture import MixtureKernel

BATCH = 16_384
_FOREVER = 1e15  # median delays


class Thinning:
    """Continuations of one past from `start` to `end`.

    `levels` is [piece, type], with one more piece than `breaks`. `strengths` is [term, receiver, sender].
    """

    def __init__(
        self,
        breaks: Floats,
        levels: Floats,
        strengths: Floats,
        kernels: Sequence[MixtureKernel],
        link: Link,
        past: tuple[Floats, Integers],
        window: tuple[float, float],
    ) -> None:
        (sources, codes), (self._start, end) = past, window
        delays = [float(kernel.ppf(0.5)) for kernel in kernels]
        self._end, self._step = min(end, self._start + _FOREVER * max(delays)), min(delays)
        mixtures = [
            kernel.mixture(self._end - sources.min(initial=self._start)) for kernel in kernels
        ]
        rates = np.concatenate([rates for _, rates in mixtures])
        parts = [
            a.T[..., None] * heights for a, (heights, _) in zip(strengths, mixtures, strict=True)
        ]
        jumps = np.ascontiguousarray(np.concatenate(parts, axis=-1))
        self._breaks, self._levels = np.append(breaks, np.inf), levels
        self._model = jumps, rates, NAMES.index(link.name), link.softness
        self._state = np.zeros(jumps.shape[1:])
        for block in blocks(0, len(sources)):
            decays = np.exp(np.outer(sources[block] - self._start, rates))
            self._state += np.einsum("jik,jk->ik", jumps[codes[block]], decays)

    def path(self, rng: np.random.Generator, n: float, room: int) -> tuple[Floats, Integers]:
        """Return the times and types of one continuation, of at most `n` events."""
        state, clock = self._state.copy(), np.array([self._start, self._step])
        times, codes, total, size = [np.empty(0)], [np.empty(0, np.int64)], 0, 64
        while total < n and clock[0] < self._end:
            size = int(min(4 * size, BATCH, n - total))
            new, kinds = np.empty(size), np.empty(size, np.int64)
            piece = np.searchsorted(self._breaks, clock[0], side="right")
            until = min(self._breaks[piece], self._end)
            count = thin_signed(
                rng, self._levels[piece], *self._model, state, clock, until, new, kinds
            )
            if count < 0 or (total := total + count) > room:
                raise ExplosionError(
                    f"The simulation explodes, or would pass max_events, near t = {clock[0]:g}. Use "
                    "weaker excitation or a shorter time; or, if it does not explode, raise max_events."
                )
            times.append(new[:count])
            codes.append(kinds[:count])
        return np.concatenate(times), np.concatenate(codes)
