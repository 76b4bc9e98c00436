"""The packed clock: the times of many sequences in one array, for the kernels' loops.

It rises within a sequence, and falls exactly where the next one begins. So a loop forgets its
past whenever it meets a negative wait, and one sorted record is already on such a clock.
"""

from __future__ import annotations

import numpy as np

from hawkeslab._util.checks import frozen
from hawkeslab._util.types import Floats, Integers, Labels

_HAIR = 1e-300


def packed(times: Floats, bounds: Integers) -> Floats:
    """Count each sequence from its own first event, which lies a hair below the one before."""
    sizes = np.diff(bounds)
    firsts = np.repeat(bounds[:-1], sizes)
    return frozen((times - times[firsts]) - _HAIR * firsts)


def openings(clock: Floats) -> Integers:
    """Return the positions at which a sequence begins, after the first."""
    return np.flatnonzero(clock[1:] < clock[:-1]) + 1


def ordered(owners: Integers, times: Floats) -> Labels:
    """Return keys that sort by sequence and then by time, as complex numbers do in NumPy."""
    keys = np.empty(np.shape(times), dtype=complex)
    keys.real, keys.imag = owners, times
    return keys


class Positions:
    """Finds times among the events of one's own sequence."""

    def __init__(self, clock: Floats) -> None:
        self._clock = clock
        falls = clock[1:] < clock[:-1]
        self._owners = np.append(0, falls.cumsum()) if falls.any() else None
        self._keys = clock if self._owners is None else ordered(self._owners, clock)

    def before(self, events: Integers | slice, t: Floats) -> Integers:
        """Return the position of the first event at or after `t`, in each of `events`' sequences."""
        wanted = t if self._owners is None else ordered(self._owners[events], t)
        return np.searchsorted(self._keys, wanted)

    def neighbours(self, events: Integers | slice, reach: float) -> tuple[Integers, Integers]:
        """Return, for some events, the range of strictly earlier ones that matter.

        `reach` is measured back from the nearest of them, not from the event, so that an
        intensity with no baseline stays accurate after a long silence.
        """
        stop = self.before(events, self._clock[events])
        first = self.before(events, self._clock[np.maximum(stop - 1, 0)] - reach)
        return np.minimum(first, stop), stop
