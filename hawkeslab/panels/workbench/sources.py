"""Where the workbench gets its data: each source can load them, and write the code that does."""

from __future__ import annotations

import itertools
import os
import sys
from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

from IPython import get_ipython

from hawkeslab._util.types import DataLike, Option
from hawkeslab.data import datasets
from hawkeslab.data.counts import Counts
from hawkeslab.data.events import Events, as_events
from hawkeslab.readers.api import read_counts, read_events
from hawkeslab.readers.pipeline import open_table
from hawkeslab.readers.record import describe
from hawkeslab.readers.request import LAYOUT, Request
from hawkeslab.readers.tables.table import Table
from hawkeslab.readers.times import candidates

AUTOMATIC, ALL_ROWS, NO_MARKS = "automatic", "all", "(none)"
EVENTS, COUNTS = "events", "counts"
_MOST_LABELS, _MOST_OPTIONS = 12, 80


class Wanted(NamedTuple):
    """What to take from a source, by the names of the workbench's controls."""

    kind: str
    time: Any
    count: Any
    marks: Any
    rows: Any
    bins: int


@dataclass(eq=False)
class Question:
    """An ambiguity of a file: the arguments behind each answer, and the answer that stands."""

    choices: dict[str, dict[str, Any]]
    answer: str | None = None

    @property
    def changes_the_table(self) -> bool:
        """Whether the answer decides which columns there are."""
        return any(LAYOUT & set(arguments) for arguments in self.choices.values())


def call(function: str, *arguments: str, **options: Option) -> str:
    """Return the text of a call. Options are written by `repr`, so a user's text stays a string."""
    return f"{function}({', '.join([*arguments, *(f'{k}={v!r}' for k, v in options.items())])})"


class Source:
    """Events or counts from somewhere.

    Attributes
    ----------
    kind : `EVENTS` or `COUNTS` if that is known
    questions : what has been asked about it so far
    """

    def __init__(self, kind: str | None) -> None:
        self.kind = kind
        self.questions: list[Question] = []

    def ask(self, choices: dict[str, dict[str, Any]]) -> None:
        """Make this the one open question; with no choices, there is none."""
        kept = [asked for asked in self.questions if asked.answer or asked.choices == choices]
        is_new = choices and all(asked.choices != choices for asked in kept)
        self.questions = [*kept, Question(choices)] if is_new else kept

    def menus(self) -> dict[str, dict[str, Any]]:
        """Return the choices of columns and of rows, by their labels."""
        firsts = {"time": AUTOMATIC, "count": AUTOMATIC, "marks": NO_MARKS, "rows": ALL_ROWS}
        return {name: {first: first} for name, first in firsts.items()}

    def fetch(self) -> tuple[Any, str]:
        """Return the data, and an expression for them."""
        raise NotImplementedError

    def load(self, wanted: Wanted) -> tuple[Events | Counts, str]:
        """Return the events or counts, and the line of Python that gets them."""
        data, code = self.fetch()
        if self.kind == COUNTS and wanted.kind == EVENTS:
            raise ValueError(
                "These data are counts, which have no event times. Treat them as counts."
            )
        if self.kind == EVENTS and wanted.kind == COUNTS:
            data, code = data.bin(bins=wanted.bins), call(f"{code}.bin", bins=wanted.bins)
        return data, f"{wanted.kind} = {code}"


class Bundled(Source):
    """One of `hl.datasets`."""

    def __init__(self, name: str, kind: str) -> None:
        super().__init__(kind)
        self._name = name

    def fetch(self) -> tuple[Any, str]:
        """Load the set."""
        return getattr(datasets, self._name)(), f"hl.datasets.{self._name}()"


class Given(Source):
    """The user's own events or counts."""

    def __init__(self, data: DataLike) -> None:
        super().__init__(COUNTS if isinstance(data, Counts) else EVENTS)
        self._data = data if isinstance(data, Counts) else as_events(data)
        self._name = _variable_for(self._data)

    def fetch(self) -> tuple[Any, str]:
        """Return them, with the name that they have in the notebook."""
        return self._data, self._name


def _variable_for(data: Events | Counts) -> str:
    """Return the notebook's name for some data. If they have none, give them a free one.

    The names that the workbench's code assigns will not do, or a second run would start from
    what the first had made.
    """
    shell = get_ipython()
    scope = vars(sys.modules["__main__"]) if shell is None else shell.user_ns
    for name, value in list(scope.items()):
        is_assigned = name in (EVENTS, COUNTS, "fit", "check", "ahead")
        if value is data and name.isidentifier() and not (name.startswith("_") or is_assigned):
            return name
    name = next(name for k in itertools.count(1) if (name := f"workbench_data_{k}") not in scope)
    scope[name] = data
    return name


class File(Source):
    """A file, with any arguments for its reader."""

    def __init__(self, path: str | os.PathLike[str], arguments: dict[str, Any]) -> None:
        super().__init__(None)
        self._path, self._arguments = os.fspath(path), dict(arguments)

    def _options(self, *more: dict[str, Any]) -> dict[str, Any]:
        options: dict[str, Any] = {}
        answers = [asked.choices[asked.answer] for asked in self.questions if asked.answer]
        for part in (self._arguments, *answers, *more):
            if "where" in part:
                part = part | {"where": {**(options.get("where") or {}), **(part["where"] or {})}}
            options |= part
        return options

    def menus(self) -> dict[str, dict[str, Any]]:
        """Return the likely times, then every column; and each label of the columns with few."""
        menus = super().menus()
        try:
            layout = {k: v for k, v in self._options().items() if k in LAYOUT}
            table = open_table(Request(self._path, "counts", **layout))
            likely = [candidate.columns for candidate in candidates.find(table)]
        except (ValueError, OSError):
            return menus  # `load` meets the same trouble, and the panel shows it
        for columns in [*likely, *([k] for k in range(len(table.names)))][:_MOST_OPTIONS]:
            names = tuple(table.names[k] for k in columns)
            menus["time"][" + ".join(map(describe, names))] = names if len(names) > 1 else names[0]
        numeric = [n for n, kind in zip(table.names, table.kinds, strict=True) if kind == "number"]
        for role in ("count", "marks"):
            menus[role] |= {describe(name): name for name in numeric[:_MOST_OPTIONS]}
        menus["rows"] |= _filters(table)
        return menus

    def load(self, wanted: Wanted) -> tuple[Events | Counts, str]:
        """Read the file with the chosen columns and rows."""
        chosen: dict[str, Any] = {}
        if wanted.time != AUTOMATIC:
            chosen["time"] = list(wanted.time) if isinstance(wanted.time, tuple) else wanted.time
        if wanted.kind == COUNTS and wanted.count != AUTOMATIC:
            chosen["count"] = wanted.count
        if wanted.kind == EVENTS and wanted.marks != NO_MARKS:
            chosen["marks"] = wanted.marks
        if wanted.rows != ALL_ROWS:
            chosen["where"] = dict([wanted.rows])
        reader, options = (
            read_counts if wanted.kind == COUNTS else read_events,
            self._options(chosen),
        )
        code = call(f"hl.{reader.__name__}", repr(self._path), **options)
        return reader(self._path, **options), f"{wanted.kind} = {code}"


def _filters(table: Table) -> dict[str, Any]:
    found = {}
    for name, cells, kind in zip(table.names, table.sample, table.kinds, strict=True):
        labels = Counter(filter(None, cells))
        is_category = 1 < len(labels) <= len(cells) / 2
        if is_category and (kind == "text" or (kind == "number" and len(labels) <= 5)):
            for label, _ in labels.most_common(_MOST_LABELS):
                found[f"{describe(name)} is {describe(label)}"] = (name, label)
    return dict(list(found.items())[:_MOST_OPTIONS])
