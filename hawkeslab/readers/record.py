"""The account that a reader gives of its work, and the results that carry it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from hawkeslab._util.report import Report, Summarised, report
from hawkeslab.data.counts import Counts
from hawkeslab.data.events import Events
from hawkeslab.data.sequences import Sequences

_ROWS_SHOWN = 10


def quote(value: object, most: int = 60) -> str:
    """Return a cell or name as it should appear in a message."""
    if isinstance(value, str):
        value = str(value) if len(value) <= most else value[: most - 3] + "..."
    return repr(value)


def listing(values: Iterable[Any], most: int = 12) -> str:
    """Return the first few values, quoted."""
    values = list(values)
    more = f" and {len(values) - most} more" if len(values) > most else ""
    return ", ".join(map(quote, values[:most])) + more


def describe(name: object) -> str:
    """Return a column's name as a report shows it."""
    return f"column {name}" if isinstance(name, int) else quote(name)


class SkippedRow(NamedTuple):
    """A row that could not be read, by its line in the file, counted from 1."""

    line: int
    text: str
    reason: str

    def __str__(self) -> str:
        return f"line {self.line}, {quote(self.text)}: {self.reason}"


@dataclass(repr=False)
class Reading(Summarised):
    """How a file was read.

    Attributes
    ----------
    name : the file's name
    columns : every column's name, or its position if there is no header
    time : the columns that gave the time
    rows : the number of rows below the header, not counting empty ones and comments
    choices : what was decided, by topic
    notes : assumptions that deserve a glance
    doubts : what was also issued as a warning
    skipped : every row that could not be read, as (line, text, reason)
    """

    name: str = "the file"
    columns: list[Any] = field(default_factory=list)
    time: list[Any] = field(default_factory=list)
    rows: int = 0
    choices: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    skipped: list[SkippedRow] = field(default_factory=list)

    def summary(self) -> Report:
        """Return the choices, the notes and the first rows that were left out."""
        notes = [*self.notes, *self.doubts]
        notes += [f"Left out {row}." for row in self.skipped[:_ROWS_SHOWN]]
        if len(self.skipped) > _ROWS_SHOWN:
            notes.append(f"All {len(self.skipped)} such rows are in .reading.skipped.")
        return report(f"Read from {self.name}", list(self.choices.items()), notes=notes)


class _Accounted:
    """Shows the reading below the data's own description."""

    reading: Reading

    def account_for(self, reading: Reading) -> None:
        """Keep the reading, which is known only once the data have been reviewed."""
        self.__dict__["reading"] = reading

    def __repr__(self) -> str:
        return f"{super().__repr__()}\n{self.reading}"

    def _repr_html_(self) -> str:
        return super()._repr_html_() + self.reading.summary().html  # type: ignore[misc]


class FileEvents(_Accounted, Events):
    """`Events` from a file, with a `reading` that says how they were read."""


class FileSequences(_Accounted, Sequences):
    """`Sequences` from a file, with a `reading` that says how they were read."""


class FileCounts(_Accounted, Counts):
    """`Counts` from a file, with a `reading` that says how they were read."""
