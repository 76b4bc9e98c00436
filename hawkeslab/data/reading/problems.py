"""What a reader says when a file is doubtful or ambiguous."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from hawkeslab.errors import HawkesWarning


class ReadingWarning(HawkesWarning):
    """A file was read, but rows were left out or something in it looks wrong."""


class AmbiguousFileError(ValueError):
    """A file can be read in several ways. `choices` maps each to the arguments that select it."""

    def __init__(self, message: str, choices: Mapping[str, dict[str, Any]] | None = None) -> None:
        super().__init__(message)
        self.choices = dict(choices or {})


def quote(value: Any, most: int = 60) -> str:
    """Return a cell or name as it should appear in a message."""
    if isinstance(value, str):
        value = str(value) if len(value) <= most else value[: most - 3] + "..."
    return repr(value)


def listing(values: Iterable[Any], most: int = 12) -> str:
    """Return the first few values, quoted."""
    values = list(values)
    more = f" and {len(values) - most} more" if len(values) > most else ""
    return ", ".join(map(quote, values[:most])) + more
