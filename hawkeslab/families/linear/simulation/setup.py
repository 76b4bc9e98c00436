"""What a simulator is given, and what it yields."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.types import Floats, Integers
from hawkeslab.baselines.base import Baseline
from hawkeslab.data.events import Events
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.exponential import Exponential


class Parts(NamedTuple):
    """The three parts of a Hawkes process."""

    baseline: Baseline
    branching: float
    kernel: Kernel


class Batch(NamedTuple):
    """Some simulated events, with their parents or thinning candidates where those are kept."""

    times: Floats
    parents: Integers | None = None
    candidates: Floats | None = None


class Setup(NamedTuple):
    """One simulation: it runs from the end of `past` until `end` or `n` events."""

    parts: Parts
    past: Events
    end: float
    n: float
    rng: np.random.Generator
    max_events: int
    # Children still due from an unlisted past (exponential kernel): an expected and a known number.
    expected_children: float = 0.0
    known_children: int = 0

    @property
    def start(self) -> float:
        """The time at which the simulation begins."""
        return self.past.end

    @property
    def size_hint(self) -> float:
        """Roughly how many events to expect, for the size of the first batch."""
        immigrants = self.parts.baseline.total(self.start, self.end)
        return min(self.n, immigrants / max(1 - self.parts.branching, 0.1))

    def mixture(self) -> tuple[Floats, Floats, Floats] | None:
        """Return the excess, jump and rate of each exponential term, if the kernel has such."""
        kernel, ages = self.parts.kernel, self.start - self.past.sources
        span = self.end - self.start + ages.max(initial=0.0)
        terms = kernel.mixture(span if np.isfinite(span) else min(kernel.reach, 1e30))
        if terms is None:
            return None
        weights, rates = terms
        jumps = self.parts.branching * weights
        excess = jumps * [np.exp(-rate * ages).sum() for rate in rates]
        return excess + self.expected_children * weights, jumps, rates


def initial_excess(parts: Parts, start: float, initial_intensity: float) -> float:
    """Return the expected number of children that an intensity above the baseline stands for."""
    if not isinstance(parts.kernel, Exponential):
        raise ValueError(
            "initial_intensity needs the exponential kernel: with any other, the future depends "
            "on when past events happened. Give history= instead."
        )
    floor = float(parts.baseline(start))
    if checks.number("initial_intensity", initial_intensity) < floor:
        raise ValueError(
            f"initial_intensity must be at least the baseline, {floor:g}, "
            f"not {initial_intensity}: past events can only raise the intensity."
        )
    return (initial_intensity - floor) / parts.kernel.rate
