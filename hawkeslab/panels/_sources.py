"""Where the workbench gets its events: each source can load them, and write the call that does."""

from __future__ import annotations

import os
from collections import Counter
from typing import Any

from hawkeslab.data import datasets
from hawkeslab.data.events import Events
from hawkeslab.data.reading import choice
from hawkeslab.data.reading.api import read_events
from hawkeslab.data.reading.rows import describe
from hawkeslab.data.reading.table import Table, open_table
from hawkeslab.data.reading.times import Hints

AUTOMATIC, ALL_ROWS = "automatic", "all"
_ABOUT_THE_TABLE = (
    "sheet",
    "member",
    "encoding",
    "separator",
    "decimal",
    "header",
    "max_megabytes",
)
_MOST_LABELS, _MOST_OPTIONS = 12, 80


def call(function: str, *arguments: str, **options: Any) -> str:
    """Return the text of a call. Options are written by `repr`, so a user's text stays a string."""
    return f"{function}({', '.join([*arguments, *(f'{k}={v!r}' for k, v in options.items())])})"


class Source:
    """Events that need no reading: a bundled set by its name, or the user's own."""

    def __init__(self, events: str | Events) -> None:
        self._events = events
        self.answers: dict[str, Any] = {}

    def menus(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """Return the choices of time column and of rows, by their labels."""
        return {AUTOMATIC: AUTOMATIC}, {ALL_ROWS: ALL_ROWS}

    def load(self, time: Any, rows: Any) -> tuple[Events, str]:
        """Return the events, and the line of Python that gets them."""
        if isinstance(self._events, str):
            return getattr(datasets, self._events)(), f"events = hl.datasets.{self._events}()"
        return self._events, "# `events` is what you gave to the workbench"


class FileSource(Source):
    """A path or an upload, with the arguments that have settled its ambiguities so far."""

    def __init__(self, file: Any, answers: dict[str, Any]) -> None:
        self._file, self.answers = file, dict(answers)
        self.name = file["name"] if isinstance(file, dict) else os.fspath(file)

    def menus(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """Return the likely times, then every column; and each label of the columns with few."""
        times, rows = super().menus()
        try:
            layout = {k: v for k, v in self.answers.items() if k in _ABOUT_THE_TABLE}
            table = open_table(self._file, **layout)
            likely = [candidate.columns for candidate in choice.candidates(table, Hints())]
        except (ValueError, OSError):
            return times, rows  # `load` meets the same trouble, and the panel shows it
        for columns in [*likely, *([k] for k in range(len(table.names)))][:_MOST_OPTIONS]:
            names = tuple(table.names[k] for k in columns)
            times[" + ".join(map(describe, names))] = names if len(names) > 1 else names[0]
        return times, rows | _filters(table)

    def load(self, time: Any, rows: Any) -> tuple[Events, str]:
        """Read the file with the chosen column and rows."""
        options = dict(self.answers)
        if time != AUTOMATIC:
            options["time"] = list(time) if isinstance(time, tuple) else time
        if rows != ALL_ROWS:
            options["where"] = options.get("where", {}) | dict([rows])
        code = "events = " + call("hl.read_events", repr(self.name), **options)
        return read_events(self._file, **options), code


def _filters(table: Table) -> dict[str, Any]:
    found = {}
    for name, cells, kind in zip(table.names, table.sample, table.kinds, strict=True):
        labels = Counter(filter(None, cells))
        is_category = 1 < len(labels) <= len(cells) / 2
        if is_category and (kind == "text" or (kind == "number" and len(labels) <= 5)):
            for label, _ in labels.most_common(_MOST_LABELS):
                found[f"{describe(name)} is {describe(label)}"] = (name, label)
    return dict(list(found.items())[:_MOST_OPTIONS])
