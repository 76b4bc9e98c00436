"""Names for the types that pass between modules."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Complexes: TypeAlias = NDArray[np.complex128]
Labels: TypeAlias = NDArray[Any]  # types of event, as the user wrote them
Index: TypeAlias = slice | Integers | Flags
Seed: TypeAlias = int | np.random.Generator | None
Params: TypeAlias = Mapping[str, float]
Progress: TypeAlias = Callable[[float], object]  # is told the finished share

# What a public door accepts, and converts at once. Lists, arrays, pandas objects, dates and
# scipy's distributions have no common type, so these say only what is meant.
Unchecked: TypeAlias = Any  # any value from a user, on its way to a check
TimeLike: TypeAlias = Any  # a number or a date, or several
LengthLike: TypeAlias = Any  # a number or a duration, or several
EventsLike: TypeAlias = Any  # Events, or bare times
CountsLike: TypeAlias = Any  # Counts, or bare numbers per bin
DataLike: TypeAlias = Any  # events or counts
KernelLike: TypeAlias = Any  # a kernel or a frozen scipy distribution; in a fit, also a name
BaselineLike: TypeAlias = Any  # a baseline or a number
ModelLike: TypeAlias = Any  # a model, or a fit
MarksLike: TypeAlias = Any  # a number for each event; in a fit, a law of marks or its name
PlacesLike: TypeAlias = Any  # a row (x, y) for each event
RegionLike: TypeAlias = Any  # a Region, (x0, x1, y0, y1), or a polygon's corners
TypesLike: TypeAlias = Any  # a label, or several
ColumnLike: TypeAlias = Any  # a column's name or number
Option: TypeAlias = Any  # an argument that is passed on by name
UserFunction: TypeAlias = Callable[[Any], Any]  # of an array, or of one number

# What a door returns, where that depends on its arguments or on pandas.
OneOrMany: TypeAlias = Any  # a float for one argument, and an array for several
ForEventsOrCounts: TypeAlias = Any  # one class of result for each kind of data
FromPandas: TypeAlias = Any  # a table, an index or a date; pandas ships no types
AxesGrid: TypeAlias = Any  # one matplotlib Axes, or an array of them


class Gaps(NamedTuple):
    """Unobserved intervals on a packed clock, each after the events from `first` up to `stop`."""

    first: Integers
    stop: Integers
    opens: Floats
    widths: Floats


Member = TypeVar("Member", bound=Callable[..., Any])
INTERNAL_MARK = "is_internal"


def internal(member: Member) -> Member:
    """Mark a method, and its overrides, as an interface between our own modules.

    The API reference leaves it out, so it is not promised to users.
    """
    setattr(member, INTERNAL_MARK, True)
    return member
