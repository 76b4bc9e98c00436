"""What a model says of who caused whom."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hawkeslab._util.types import Floats, Integers
from hawkeslab.kernels.base import Kernel


class Stream(NamedTuple):
    """Some events, by position, whose delays follow one kernel.

    `litters` holds the mean number of such children of each event, the history first. In space,
    `closeness(child, parent)` is the density of the step between them.
    """

    members: Integers
    kernel: Kernel
    litters: Floats
    closeness: Callable[[int | Integers, Integers], Floats] | None = None


class Ancestry(NamedTuple):
    """Event j is the parent of i with probability litters[j] * kernel.pdf(t_i - t_j) / scale[i].

    `draw(rng)` returns a uniform number for each event, which is an immigrant if that is below
    its `immigrant`. The numbers are dependent where the events' origins are.
    """

    immigrant: Floats
    scale: Floats
    streams: list[Stream]
    draw: Callable[[np.random.Generator], Floats]
