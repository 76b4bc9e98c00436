"""Finding the column that tells sequences apart: by its name, or because time starts again with it."""

from __future__ import annotations

import contextlib

import numpy as np
import pandas as pd

from hawkeslab._util.types import Floats
from hawkeslab.errors import AmbiguousFileError
from hawkeslab.readers.cells import words
from hawkeslab.readers.cells.numbers import Cells
from hawkeslab.readers.record import describe
from hawkeslab.readers.results.rows import Rows
from hawkeslab.readers.tables.table import Table

_MOST_COLUMNS = 12  # that are read in full, to see whether they label sequences


def choose(table: Table) -> int:
    """Return the column that tells sequences apart, where only one plainly does."""
    repeating = _repeating(table, [])
    likely = [k for k in repeating if _is_named(table, k)]
    if len(likely) != 1 and repeating:
        with contextlib.suppress(ValueError):  # if the time is in doubt, that is asked next
            likely = _restarting(Rows(table.asked(table.request), [])) or likely
    if len(likely) == 1:
        return likely[0]
    if not repeating:
        raise ValueError(
            f"No column of {table.reading.name} repeats, so none tells sequences apart. For one record, "
            "use hl.read_events. With one sequence a line, each line's times must rise."
        )
    raise AmbiguousFileError(
        f"Say which column of {table.reading.name} tells the sequences apart.",
        {str(table.names[k]): {"by": table.names[k]} for k in likely or repeating},
    )


def doubt_one_record(rows: Rows) -> None:
    """Say so if rows that were read as one record seem to belong to many sequences."""
    table, moments = rows.table, _moments(rows)
    if table.sequences is not None:
        return
    named = [k for k in _repeating(table, list(rows.cells)) if _is_named(table, k)]
    if found := _restarting(rows) or [k for k in named if len(set(table.sample[k])) > 1]:
        name = table.names[found[0]]
        rows.reading.doubts.append(
            f"The rows were merged into one record, but {describe(name)} seems to tell sequences apart. If "
            f"they are independent, use hl.read_sequences(path, by={name!r}). If they are one record, give "
            f"pooled=True, or types={name!r} to keep the labels."
        )
        return
    falls = np.flatnonzero(np.diff(moments[1:]) < 0) + 2
    is_restart = (moments[falls] >= 0) & (moments[falls] < 0.3 * moments[falls - 1])
    is_explained = rows.request.types is not None or len(falls) > 0.2 * len(moments)
    if len(moments) >= 8 and 2 * is_restart.sum() > len(falls) and not is_explained:
        rows.reading.doubts.append(
            f"The times start again at line {rows.lines[rows.kept][falls[is_restart][0]]}, but all were "
            "merged into one record. If they are separate sequences, add a column that names each, and use "
            "hl.read_sequences. If not, give pooled=True."
        )


def elapsed_time(table: Table, by: int) -> list[int] | None:
    """Return the one likely column that never falls within a sequence, as gaps between events do."""
    free = [k for k, kind in enumerate(table.kinds) if kind == "number" and k != by]
    is_within, rising = table.sample[by][1:] == table.sample[by][:-1], []
    for k in [k for k, name in enumerate(table.names) if words.names_time(name)] or free:
        steps = np.diff(table.numbers(table.sample[k], k))[is_within] if k in free else np.empty(0)
        rising += [k] * bool((steps > 0).any() and not (steps < 0).any())
    return rising if len(rising) == 1 else None


def _repeating(table: Table, taken: list[int]) -> list[int]:
    """Return the columns whose labels come again: more than a duplicated row or two would explain."""
    found = []
    for k, cells in enumerate(table.sample):
        filled = cells[cells != ""]
        if k not in taken and len(set(filled)) < 0.9 * len(filled) > 0.5 * len(cells):
            found += [k] * (table.kinds[k] != "number" or not (table.glance(k) % 1).any())
    return found


def _is_named(table: Table, column: int) -> bool:
    name = table.names[column]
    is_id = str(name).lower().endswith("id") and len(words.of(name)) > 1
    found = set(words.of(name)) - words.NAMES["index"] - {"name", "label", "number"}
    is_plain = found <= words.NAMES["sequence"] and words.has(name, "sequence")
    is_joined = str(name).lower().removesuffix("id") in words.NAMES["sequence"]
    return (is_id or is_plain or is_joined) and not words.has(name, "category")


def _moments(rows: Rows) -> Floats:
    assert rows.times is not None
    return rows.times.moments[rows.kept]


def _restarting(rows: Rows) -> list[int]:
    """Return the columns within each of whose labels time is in order, though it is not overall."""
    table, steps = rows.table, np.diff(_moments(rows))
    if len(steps) < 5 or not ((steps < 0).any() and (steps > 0).any()):
        return []
    is_back = steps < 0 if np.sum(steps < 0) <= np.sum(steps > 0) else steps > 0

    def is_in_blocks(cells: Cells) -> bool:
        changes = np.sum(cells[1:] != cells[:-1])
        return bool(changes < min(1.1 * len(pd.unique(cells)), 0.7 * len(cells)))

    likely = [k for k in _repeating(table, list(rows.cells)) if is_in_blocks(table.sample[k])]
    likely = sorted(likely, key=lambda k: not _is_named(table, k))[:_MOST_COLUMNS]
    columns = table.extract(likely).columns if likely else {}
    kept = {k: columns[k][rows.kept] for k in likely}
    return [
        k for k, c in kept.items() if is_in_blocks(c) and (c[1:] != c[:-1])[is_back].mean() > 0.9
    ]
