"""From a file with many sequences to `Sequences`."""

from __future__ import annotations

import numpy as np
import pandas as pd

from hawkeslab._util.types import ColumnLike, Floats, Integers, Option, TimeLike, Unchecked
from hawkeslab.data.events import Events
from hawkeslab.errors import AmbiguousFileError
from hawkeslab.readers import ragged, source, words
from hawkeslab.readers.event_file import labelled_events_from
from hawkeslab.readers.quoting import listing
from hawkeslab.readers.record import FileSequences, Reading
from hawkeslab.readers.table import Table, load_content, table_of
from hawkeslab.readers.times import Hints

_LATE = 4.0  # mean waits: sequences that typically begin later than this have starts of their own


def sequences_from(
    path: Unchecked,
    by: ColumnLike,
    time: ColumnLike,
    hints: Hints,
    layout: dict[str, Option],
    **options: Option,
) -> FileSequences:
    """Do the work of `read_sequences`. `layout` has the arguments of `open_table`."""
    reading, names = Reading(), None
    content = load_content(path, layout["member"], layout["max_megabytes"], reading)
    if by is None and isinstance(content, bytes) and not source.is_workbook(content):
        is_plain = layout["decimal"] != "," and not layout["header"]
        if is_plain and (
            found := ragged.from_text(source.decode(content, layout["encoding"], reading))
        ):
            if found.frame.empty:
                raise ValueError(
                    f"Every sequence in {reading.name} is empty. Check that it was saved in full."
                )
            (content, names, reading.choices["layout"]), by = found, ragged.SEQUENCE
            time = _elapsed_time(content) if time is None else time
    table = table_of(content, reading, **{k: v for k, v in layout.items() if k != "member"})
    by = _choose_labels(table) if by is None else by
    events, labels = labelled_events_from(table, time, hints, by=by, **options)
    codes, seen = labels.codes, labels.names
    if names is not None:
        codes, seen = np.array(seen, dtype=int)[codes], names
    members = np.split(
        np.argsort(codes, kind="stable"), np.bincount(codes, None, len(seen)).cumsum()[:-1]
    )
    starts, ends = _windows(events, members, options["start"], options["end"], reading)
    runs = [
        events.select(own, start=a, end=b) for own, a, b in zip(members, starts, ends, strict=True)
    ]
    sequences = FileSequences.of(runs, seen)
    sequences.account_for(reading)
    return sequences


def _elapsed_time(frame: pd.DataFrame) -> ColumnLike:
    """Return the one column named as a time that never falls within a sequence, if there is one."""
    named = {k: pd.to_numeric(frame[k], errors="coerce") for k in frame if words.has(k, words.TIME)}
    steps = {k: times.groupby(frame[ragged.SEQUENCE]).diff() for k, times in named.items()}
    rising = [k for k, each in steps.items() if (each > 0).any() and not (each < 0).any()]
    return rising[0] if len(rising) == 1 else None


def _choose_labels(table: Table) -> int:
    """Return the column whose name says that it tells sequences apart, and whose values repeat."""
    repeating = [k for k, cells in enumerate(table.sample) if len(set(cells)) < len(cells)]
    named = [k for k in repeating if words.has(table.names[k], words.SEQUENCE)]
    if len(named) == 1:
        return named[0]
    options = [table.names[k] for k in named or repeating]
    if not options:
        raise ValueError(
            f"No column of {table.reading.name} repeats, so none tells sequences apart. For one record, "
            "use hl.read_events. With one sequence a line, each line's times must rise."
        )
    raise AmbiguousFileError(
        f"Say which column of {table.reading.name} tells the sequences apart, as in "
        f"by={options[0]!r}. It could be {listing(options)}.",
        {str(name): {"by": name} for name in options},
    )


def _windows(
    events: Events, members: list[Integers], start: TimeLike, end: TimeLike, reading: Reading
) -> tuple[list[float], list[float]]:
    """Return each sequence's start and end, and say which were guessed."""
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
