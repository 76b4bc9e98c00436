"""Quoting the contents of a file in messages."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from hawkeslab._util.types import Unchecked


def quote(value: Unchecked, most: int = 60) -> str:
    """Return a cell or name as it should appear in a message."""
    if isinstance(value, str):
        value = str(value) if len(value) <= most else value[: most - 3] + "..."
    return repr(value)


def listing(values: Iterable[Any], most: int = 12) -> str:
    """Return the first few values, quoted."""
    values = list(values)
    more = f" and {len(values) - most} more" if len(values) > most else ""
    return ", ".join(map(quote, values[:most])) + more
