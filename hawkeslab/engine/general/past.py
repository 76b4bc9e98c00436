"""What a conditional intensity may know: the events before each of many times."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NoReturn

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.types import Floats, Integers, internal
from hawkeslab.kernels.pairwise import pair_sums


class Past:
    """The events strictly before each of the times `t`, as `Model.conditional_intensity` sees them.

    Every answer is an array like `t`. A history counts among the earlier events.

    Attributes
    ----------
    count : the number of earlier events
    """

    def __init__(self, t: Floats, times: Floats, first: Integers, count: Integers) -> None:
        # `times` holds the events of many paths end to end, and each t has its own run of them.
        self._t, self._times, self._first, self.count = t, times, first, count

    def age(self, back: int = 1) -> Floats:
        """Return the time since the latest event, or the one `back` from the end; inf if none."""
        has_one = self.count >= checks.whole("back", back)
        ages = np.full(len(self._t), np.inf)
        ages[has_one] = self._t[has_one] - self._times[(self._first + self.count)[has_one] - back]
        return ages

    def sum(self, function: Callable[[Floats], Floats], within: float = math.inf) -> Floats:
        """Return the sum of `function(age)` over the earlier events; it gets an array of ages.

        The work grows as the square of the number of events, unless `within` leaves out those
        that are too old to matter.
        """
        low, stop = self._first, self._first + self.count
        high = stop if within < math.inf else low
        while (is_open := low < high).any():  # a binary search in every run at once
            middle = (low + high) // 2
            is_old = self._times.take(middle, mode="clip") < self._t - within
            low, high = np.where(is_open & is_old, middle + 1, low), np.where(is_old, high, middle)
        return pair_sums(
            lambda age: np.zeros(len(age)) + function(age), (), self._times, self._t, (low, stop)
        )

    @internal
    def by_path(self) -> Iterator[tuple[Integers, Floats]]:
        """Yield the positions in `t` that belong to each path, with that path's events."""
        for first in np.unique(self._first):
            own = np.flatnonzero(self._first == first)
            yield own, self._times[first : first + self.count[own].max()]

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError(
            "`past` is no list of times, since each t has its own past. Use past.count, "
            "past.age() or past.sum(lambda age: ...)."
        )

    __len__ = __getitem__ = __array__ = __rsub__ = _refuse
