"""A Hawkes process whose parameters drift slowly."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hawkeslab import _checks
from hawkeslab._checks import Floats, Seed
from hawkeslab.data.events import Events
from hawkeslab.errors import ExplosionError
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.kernels.lookup import as_kernel
from hawkeslab.models.hawkes import Hawkes
from hawkeslab.models.simulation.limits import MAX_EVENTS

_CELLS = 4096  # the baseline and the branching are held constant in each
_KERNEL_CELLS = 256


@dataclass(frozen=True)
class LocalHawkes:
    """A locally stationary Hawkes process: its parameters are functions of u = t / end.

    An event takes its branching and its kernel from the moment of its own birth.

    Parameters
    ----------
    baseline, branching : number, or function of u in [0, 1]
    kernel : kernel, or function of u that returns one

    Examples
    --------
    >>> drifting = LocalHawkes(1.0, lambda u: 0.2 + 0.6 * u, Exponential(2.0))
    >>> drifting.at(0.5).params
    {'baseline': 1.0, 'branching': 0.5, 'rate': 2.0}
    """

    baseline: Any = 1.0
    branching: Any = 0.5
    kernel: Any = field(default_factory=Exponential)

    def __post_init__(self) -> None:
        self._curves()
        self._kernel_at(0.5)

    def at(self, u: float) -> Hawkes:
        """Return the stationary process that this one resembles near the rescaled time `u`."""
        if not 0 <= (u := _checks.number("u", u)) <= 1:
            raise ValueError(f"u is time divided by the window's length, from 0 to 1, not {u:g}.")
        baseline, branching = (
            float(_values(name, getattr(self, name), np.array([u]))[0])
            for name in ("baseline", "branching")
        )
        return Hawkes(baseline, branching, self._kernel_at(u))

    def spectrum(self, u: ArrayLike, omega: ArrayLike, binsize: float = 1.0) -> Floats:
        """Return the local spectrum of counts, with a row for each `u`."""
        times = _checks.floats("u", u)
        rows = [self.at(time).spectrum(omega, binsize) for time in times.ravel()]
        return np.reshape(rows, times.shape + np.shape(omega))

    def simulate(self, end: float, seed: Seed = None, *, max_events: int = MAX_EVENTS) -> Events:
        """Simulate on [0, end] from an empty past, a generation at a time."""
        end, rng = _checks.positive("end", end), _checks.generator(seed)
        room, (baseline, branching) = _checks.whole("max_events", max_events), self._curves()
        cells = _KERNEL_CELLS if callable(self.kernel) else 1
        kernels = [self._kernel_at((cell + 0.5) / cells) for cell in range(cells)]

        def births(means: Floats) -> Any:
            numbers = rng.poisson(np.minimum(means, 2.0 * room + 100))
            if numbers.sum() > room:
                raise ExplosionError(
                    f"The simulation would pass max_events = {max_events:,}. "
                    "Use a lower baseline or a shorter time, or raise max_events."
                )
            return numbers

        def cell_of(times: Floats, count: int) -> Any:
            return (times / end * count).clip(0, count - 1).astype(int)

        starts = np.repeat(np.arange(_CELLS), births(baseline * end / _CELLS))
        generation, found = (starts + rng.random(len(starts))) * end / _CELLS, [np.empty(0)]
        last_birth = end if kernels[0].causal else np.inf
        while len(generation):
            found.append(generation)
            room -= len(generation)
            parents = np.sort(np.repeat(generation, births(branching[cell_of(generation, _CELLS)])))
            used, sizes = np.unique(cell_of(parents, cells), return_counts=True)
            delays = [kernels[k]._sample(n, rng) for k, n in zip(used, sizes, strict=True)]
            generation = parents + np.concatenate([[], *delays])
            generation = generation[generation < last_birth]
        times = np.concatenate(found)
        return Events(times[(times >= 0) & (times <= end)], start=0.0, end=end)

    def _kernel_at(self, u: float) -> Kernel:
        return as_kernel(self.kernel(u) if callable(self.kernel) else self.kernel)

    def _curves(self) -> tuple[Floats, Floats]:
        u = (np.arange(_CELLS) + 0.5) / _CELLS
        branching = _values("branching", self.branching, u)
        if branching.max() >= 1:
            raise ValueError(
                f"branching reaches {branching.max():.3g} at u = {u[branching.argmax()]:.2f}, but "
                "a locally stationary process needs it below 1 throughout. Lower it."
            )
        return _values("baseline", self.baseline, u), branching


def _values(name: str, curve: Any, u: Floats) -> Floats:
    if not callable(curve):
        return np.full(len(u), _checks.non_negative(name, curve))
    values = _checks.floats(name, _checks.apply_elementwise(curve, u))
    _checks.non_negative(f"{name} at u = {u[values.argmin()]:.2f}", values.min())
    return values
