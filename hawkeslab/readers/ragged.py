"""Files that hold a list of times for each sequence, and not a row for each event."""

from __future__ import annotations

import itertools
import json
import re
from typing import Any, NamedTuple

import pandas as pd

from hawkeslab._util.types import FromPandas, Unchecked
from hawkeslab.readers.splitting import COMMENT

SEQUENCE = "sequence"  # the column that a ragged file gains
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_LINE = re.compile(
    rf"(?:(?!{_NUMBER}(?:[,;\s]|$))([^,;\s:]+)[,;\s:]+)?((?:{_NUMBER}(?:[,;\s]+|$))+)"
)


class Ragged(NamedTuple):
    """A table with a row for each event, the names of all sequences, and the file's layout."""

    frame: FromPandas
    names: list[Any]
    layout: str


def from_text(text: str) -> Ragged | None:
    """Return the sequences of JSON or of plain lines, or None if the text is an ordinary table."""
    text = re.sub(r"(?m)^\s*(?:#|//|```).*$", "", text).strip()
    return _from_json(text) if text[:1] in ("[", "{") else _from_lines(text)


def _from_lines(text: str) -> Ragged | None:
    lines = [line for line in map(str.strip, text.split("\n")) if line and not COMMENT.match(line)]
    found = list(itertools.takewhile(bool, map(_LINE.fullmatch, lines)))
    if len(found) < len(lines) or not lines:
        return None
    if re.search(r"\d,\d+[;\t ]+\d", text):
        raise ValueError(
            "The lines seem to have decimal commas. Replace them with points, or give by=."
        )
    times = [list(map(float, re.findall(_NUMBER, each[2]))) for each in found if each]
    widths = set(map(len, times))
    if not all(each == sorted(each) for each in times) or (len(widths) == 1 and max(widths) <= 3):
        return None
    labels = [each[1] for each in found if each]
    is_named = all(labels) and len(set(labels)) == len(labels)
    if any(labels) and not is_named:
        return None
    named = zip(labels if is_named else range(len(times)), times, strict=True)
    return _long({name: {"time": each} for name, each in named}, "one sequence a line")


def _from_json(text: str) -> Ragged | None:
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        try:
            content = [json.loads(line) for line in text.split("\n") if line.strip()]
        except (ValueError, RecursionError) as error:
            raise ValueError(
                f"The file looks like JSON, but is not valid ({error}). Repair it, or give by= for a table."
            ) from None
    while isinstance(content, dict) and len(nested := _nested(content)) == 1:
        if not all(isinstance(each, list | dict) for each in _values(nested[0])):
            break
        content = nested[0]
    named = dict(content) if isinstance(content, dict) else dict(enumerate(content))
    columns = {name: _columns(each) for name, each in named.items()}
    if not columns or any(each is None for each in columns.values()):
        return None
    return _long(columns, "JSON, with a list for each sequence")


def _values(content: Unchecked) -> list[Any]:
    return list(content.values() if isinstance(content, dict) else content)


def _nested(content: dict[str, Any]) -> list[Any]:
    return [value for value in content.values() if isinstance(value, list | dict)]


def _columns(item: Unchecked) -> dict[str, list[Any]] | None:
    """Return one sequence as columns: from a list of times or of records, or a record of lists."""
    if isinstance(item, dict):
        lists = {key: value for key, value in item.items() if isinstance(value, list)}
        if len(lists) == 1 and any(isinstance(each, dict) for each in _values(lists)[0]):
            return _columns(_values(lists)[0])
        return lists if len(set(map(len, lists.values()))) == 1 else None
    if not isinstance(item, list) or any(isinstance(each, list) for each in item):
        return None
    if item and all(isinstance(each, dict) for each in item):
        return dict(pd.json_normalize(item).to_dict("list"))
    return {"time": item}


def _long(columns: dict[Any, Any], layout: str) -> Ragged:
    rows = [
        {**dict(zip(own, values, strict=True)), SEQUENCE: position}
        for position, own in enumerate(columns.values())
        for values in zip(*own.values(), strict=True)
    ]
    return Ragged(pd.DataFrame(rows), list(columns), layout)
