"""From a file with many sequences to `Sequences`."""

from __future__ import annotations

import numpy as np
import pandas as pd

from hawkeslab._util.types import Floats, Integers
from hawkeslab.data.events import Events
from hawkeslab.readers.record import FileSequences
from hawkeslab.readers.results import grouping
from hawkeslab.readers.results.events import merged
from hawkeslab.readers.results.rows import labels
from hawkeslab.readers.tables.lists import SEQUENCE
from hawkeslab.readers.tables.table import Table

_LATE = 4.0  # mean waits: sequences that typically begin later than this have starts of their own


def build(table: Table) -> FileSequences:
    """Do the work of `read_sequences`."""
    request, time = table.request, None
    if table.sequences is None:
        by = grouping.choose(table) if request.by is None else table.find(request.by, "by")
    else:
        by = table.find(SEQUENCE, "by")
        time = grouping.elapsed_time(table, by) if request.time is None else None
    events, rows, sources = merged(table, by, time)
    codes, written = np.zeros(len(rows.kept), dtype=np.int64), rows.cells[by][rows.kept]
    codes[rows.kept], written = pd.factorize(written)
    names = labels(written).tolist()
    if table.sequences is not None:  # which has the empty ones too
        codes, names = np.array(names)[codes], table.sequences
    sizes = np.bincount(codes[sources], minlength=len(names))
    members = np.split(np.argsort(codes[sources], kind="stable"), sizes.cumsum()[:-1])
    windows = zip(members, *_windows(events, members, table), strict=True)
    sequences = FileSequences.of(
        [events.select(own, start=a, end=b) for own, a, b in windows], names
    )
    sequences.account_for(rows.announce(len(events)))
    return sequences


def _windows(
    events: Events, members: list[Integers], table: Table
) -> tuple[list[float], list[float]]:
    """Return each sequence's start and end, and say which were guessed."""
    start, end, reading = table.request.start, table.request.end, table.reading
    is_filled = np.array([len(own) > 0 for own in members])
    edges: Floats = events.times[[own[[0, -1]] for own in members if len(own)]]
    starts, ends = np.full(len(members), events.start), np.full(len(members), events.end)
    waits = len(events) - len(edges)
    if (
        start is None
        and waits
        and np.median(edges[:, 0] - events.start) > _LATE * np.diff(edges).sum() / waits
    ):
        starts[is_filled] = edges[:, 0]
        reading.notes.append(
            "Each sequence starts at its first event. If all were watched from one time, give start=."
        )
    if end is None:
        ends[is_filled] = edges[:, 1]
        reading.notes.append(
            "Each sequence ends at its last event. If all were watched until one time, give end=."
        )
    reading.choices["sequences"] = f"{len(members)}, of which {np.sum(~is_filled)} are empty"
    return starts.tolist(), ends.tolist()
