"""What a screen reports, and the writing of its remedy as code."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import NamedTuple

from hawkeslab.baselines.base import Baseline
from hawkeslab.data.sequences import Record
from hawkeslab.data.timeline import Timeline


class Suspicion(NamedTuple):
    """A pattern in the data, with a refit that would allow for it.

    Attributes
    ----------
    cause, finding : a name for the pattern, and a clause that describes it
    data, data_code : the data to refit, and what to write after their name to make them
    baseline, baseline_code : the baseline to refit with, if another is needed
    cost : the gain in log-likelihood that chance gives such a refit, one time in a hundred or so
    rebate : how much less it need gain with no excitation at all, which is the simpler story
    evidence : the screen's own, where the refit leaves events out and so has no gain to show
    share : the share of the events that the refit leaves out as repeats
    options : any other arguments of the refit
    """

    cause: str
    finding: str
    data: Record
    data_code: str = ""
    baseline: Baseline | None = None
    baseline_code: str = ""
    cost: float = 0.0
    rebate: float = 4.0
    evidence: float | None = None
    share: float = 0.0
    options: Mapping[str, str] = MappingProxyType({})


def rounded(value: float, room: float, how: Callable[[float], int] = round) -> float:
    """Return a short number within `room` of a value: the nearest, or by floor or ceiling."""
    digits = -math.floor(math.log10(room))
    return round(how(value * 10.0**digits) / 10.0**digits, digits)


def number(value: float) -> str:
    """Return the shortest code for exactly this number."""
    return repr(float(value)).removesuffix(".0")


def moment(record: Timeline, time: float) -> str:
    """Return a time as a message names it."""
    return record.calendar.label(time)[:16] if record.calendar else f"t = {time:.6g}"
