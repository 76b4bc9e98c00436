"""Choosing some events by their types or marks."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hawkeslab._util import checks
from hawkeslab._util.types import Flags, Floats, Labels, TypesLike, Unchecked


class Selection(NamedTuple):
    """The events of some types, or with a mark of at least `min_mark`; None asks nothing."""

    types: tuple[object, ...] | None
    min_mark: float | None

    @classmethod
    def of(cls, types: TypesLike, min_mark: Unchecked) -> Selection:
        """Check the arguments of an `only` method."""
        if types is None and min_mark is None:
            raise ValueError("Say which events to keep: give types= or min_mark=.")
        return cls(
            None if types is None else tuple(np.ravel(np.array(types, dtype=object))),
            None if min_mark is None else checks.number("min_mark", min_mark),
        )

    def mask(self, marks: Floats | None, types: Labels | None) -> Flags:
        """Return which of the events with these labels are chosen."""
        tests = []
        if self.types is not None:
            labels = _required("types", types)
            tests.append(type_codes(labels, self.types) >= 0)
        if self.min_mark is not None:
            tests.append(_required("marks", marks) >= self.min_mark)
        return np.logical_and.reduce(tests)

    def __str__(self) -> str:
        kinds = "" if self.types is None else f" of type {' or '.join(map(str, self.types))}"
        return kinds + ("" if self.min_mark is None else f" of mark {self.min_mark:g} or more")


def type_codes(labels: Labels, types: tuple[object, ...]) -> NDArray[np.int64]:
    """Return the position of each label in `types`, or -1 where it is not there."""
    codes = np.full(len(labels), -1)
    for code, label in enumerate(types):
        codes[labels == label] = code
    return codes


def _required(name: str, labels: Labels | None) -> Labels:
    if labels is None:
        raise ValueError(
            f"The events, or their history, have no {name} to select by. "
            f"Give them with hl.Events(times, {name}=...)."
        )
    return labels
