"""Counting events in bins."""

from __future__ import annotations

import math

import numpy as np

from hawkeslab._util.types import Floats
from hawkeslab.data.counts import Counts
from hawkeslab.data.gaps import overlap
from hawkeslab.data.timeline import Timeline

_MOST_BINS = 200_000_000


def binned(record: Timeline, times: Floats, gaps: Floats, width: float) -> Counts:
    """Return the counts of `times` on the record's window. A bin that meets a gap is missing."""
    # 0.3 / 0.1 is just under 3, so allow for the rounding of the times themselves.
    slack = min(4 * np.spacing(max(abs(record.start), abs(record.end))) / width, 0.25)
    span = record.duration / width
    if span > _MOST_BINS:
        raise ValueError(f"A binsize of {width:g} makes {span:.3g} bins. Use wider bins.")
    count = max(math.ceil(span - slack), 1)
    index = np.minimum(((times - record.start) / width + slack).astype(np.int64), count - 1)
    values = np.bincount(index, minlength=count)
    if len(gaps):
        opens = np.arange(count, dtype=float)
        is_missing = overlap(
            opens + 2 * slack, opens + 1 - 2 * slack, (gaps - record.start) / width
        )
        if is_missing.all():
            raise ValueError(f"Every bin of {width:g} overlaps a gap. Use narrower bins.")
        values = np.ma.masked_array(values, is_missing)
    end = record.end if span < count - slack else None
    return Counts(
        values, width, start=record.start, end=end, unit=record.unit, origin=record.origin
    )
