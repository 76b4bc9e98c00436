"""A Hawkes process whose parameters drift slowly."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from hawkeslab._util import checks
from hawkeslab._util.types import Floats, Integers, KernelLike, Seed, UserFunction
from hawkeslab.data.counts import Counts
from hawkeslab.data.events import Events
from hawkeslab.engine.count_model import CountModel
from hawkeslab.engine.stopping import MAX_EVENTS
from hawkeslab.errors import ExplosionError
from hawkeslab.families.linear.plain.model import Hawkes
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.kernels.lookup import as_kernel

_CELLS = 4096  # the baseline and the branching are held constant in each
_KERNEL_CELLS = 256


@dataclass(frozen=True)
class LocalHawkes(CountModel):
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

    baseline: float | UserFunction = 1.0
    branching: float | UserFunction = 0.5
    kernel: KernelLike = field(default_factory=Exponential)

    drifts = True

    def __post_init__(self) -> None:
        self._curves()
        self._kernel_at(0.5)

    def at(self, u: float) -> Hawkes:
        """Return the stationary process that this one resembles near the rescaled time `u`."""
        if not 0 <= (u := checks.number("u", u)) <= 1:
            raise ValueError(f"u is time divided by the window's length, from 0 to 1, not {u:g}.")
        baseline, branching = (
            float(_values(name, curve, np.array([u]))[0])
            for name, curve in (("baseline", self.baseline), ("branching", self.branching))
        )
        return Hawkes(baseline, branching, self._kernel_at(u))

    def spectrum(self, u: ArrayLike, omega: ArrayLike, binsize: float = 1.0) -> Floats:
        """Return the local spectrum of counts, with a row for each `u`."""
        times = checks.floats("u", u)
        rows = [self.at(time).spectrum(omega, binsize) for time in times.ravel()]
        return np.reshape(rows, times.shape + np.shape(omega))

    def simulate(self, end: float, seed: Seed = None, *, max_events: int = MAX_EVENTS) -> Events:
        """Simulate on [0, end] from an empty past, a generation at a time."""
        end, rng = checks.positive("end", end), checks.generator(seed)
        room, (baseline, branching) = checks.whole("max_events", max_events), self._curves()
        cells = _KERNEL_CELLS if callable(self.kernel) else 1
        kernels = [self._kernel_at((cell + 0.5) / cells) for cell in range(cells)]

        def births(means: Floats) -> Integers:
            numbers = rng.poisson(np.minimum(means, 2.0 * room + 100))
            if numbers.sum() > room:
                raise ExplosionError(
                    f"The simulation would pass max_events = {max_events:,}. "
                    "Use a lower baseline or a shorter time, or raise max_events."
                )
            return numbers

        def cell_of(times: Floats, count: int) -> Integers:
            return (times / end * count).clip(0, count - 1).astype(int)

        starts = np.repeat(np.arange(_CELLS), births(baseline * end / _CELLS))
        generation, found = (starts + rng.random(len(starts))) * end / _CELLS, [np.empty(0)]
        last_birth = end if kernels[0].causal else np.inf
        while len(generation):
            found.append(generation)
            room -= len(generation)
            parents = np.sort(np.repeat(generation, births(branching[cell_of(generation, _CELLS)])))
            used, sizes = np.unique(cell_of(parents, cells), return_counts=True)
            delays = [kernels[k].sample(int(n), rng) for k, n in zip(used, sizes, strict=True)]
            generation = parents + np.concatenate([[], *delays])
            generation = generation[generation < last_birth]
        times = np.concatenate(found)
        return Events(times[(times >= 0) & (times <= end)], start=0.0, end=end)

    @property
    def title(self) -> str:
        return f"Locally stationary {self.at(0.5).title}"

    def steady_at(self, u: float) -> Hawkes:
        return self.at(u).steady_at(u)

    def simulate_counts(self, like: Counts, rng: np.random.Generator, max_events: int) -> Counts:
        events = self.simulate(like.duration, rng, max_events=max_events)
        return Counts(events.bin(bins=len(like)).values, like.binsize)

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


def _values(name: str, curve: float | UserFunction, u: Floats) -> Floats:
    if not callable(curve):
        return np.full(len(u), checks.non_negative(name, curve))
    values = checks.floats(name, checks.apply_elementwise(curve, u))
    checks.non_negative(f"{name} at u = {u[values.argmin()]:.2f}", values.min())
    return values
