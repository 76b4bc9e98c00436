"""JSON, whose records or values may lie at any depth."""

from __future__ import annotations

import itertools
import json
import re

import pandas as pd

from hawkeslab._util.types import FromPandas, Unchecked
from hawkeslab.readers.cells import patterns, words
from hawkeslab.readers.record import Reading, quote
from hawkeslab.readers.request import Request
from hawkeslab.readers.tables import lists, splitting
from hawkeslab.readers.tables.lists import are_all, is_flat
from hawkeslab.readers.tables.sheet import Sheet, from_frame

# Comments may come first, and archives of social media wrap the JSON in a script.
_OPENING = re.compile(r"(?:\s*+(?:#|//|```).*\n)*+\s*+(?:window\.[\w.]+ ?= ?)?(?=[\[{])")


def read(text: str, request: Request, reading: Reading) -> Sheet | None:
    """Return the rows of JSON or JSON lines; None if the text is neither."""
    if not (opening := _OPENING.match(text)):
        return None
    text = text[opening.end() :].rstrip("`;\n ")
    try:
        try:
            content = json.loads(text)
        except ValueError:
            content = [json.loads(line) for line in splitting.content_of(text)]
        reading.choices["layout"] = "JSON"
        return _unwrapped(content, request, reading)
    except (json.JSONDecodeError, RecursionError) as error:
        if re.match(r'\{\s*"|\[\s*[\[{]', text):
            cause = f"{reading.name} looks like JSON, but is not valid ({error})."
            raise ValueError(f"{cause} Repair it, or save it again.") from None
        return None


def _unwrapped(content: Unchecked, request: Request, reading: Reading) -> Sheet:
    if found := lists.sequences(content, request, reading):
        return found
    if isinstance(content, list):
        if are_all(dict, content):
            return from_frame(pd.json_normalize(content))
        rows = [item if isinstance(item, list) else [item] for item in content]
        return from_frame(pd.DataFrame([dict(enumerate(row)) for row in rows]))
    names, rows = content.get("columns"), content.get("data")
    if are_all(list, [names, rows]) and are_all(list, rows) and {*map(len, rows)} == {len(names)}:
        return _keyed(pd.DataFrame(rows, content.get("index"), names))  # as pandas can write it
    if _are_moments(content) and not any(isinstance(v, list) for v in content.values()):
        records = [v if isinstance(v, dict) else {"value": v} for v in content.values()]
        return _keyed(pd.json_normalize(records).set_axis(list(content)))
    inner = {key: v for key, v in content.items() if isinstance(v, list | dict) and v}
    if not inner:
        return _unwrapped([content], request, reading)
    key = max(inner, key=lambda key: len(str(inner[key])))
    largest = inner[key]
    alike = {k: v for k, v in inner.items() if (type(v), len(v)) == (type(largest), len(largest))}
    is_by_column = len(alike) == len(content) or isinstance(largest, list)
    if is_by_column and all(map(is_flat, alike.values())):
        return _keyed(pd.DataFrame(alike))
    if len(inner) > 1:
        reading.notes.append(f"Of the file's {len(inner)} parts, only {quote(key)} was read.")
    return _unwrapped(largest, request, reading)


def _keyed(frame: FromPandas) -> Sheet:
    """Return the rows with their keys, if those may be the times."""
    if not _are_moments(frame.index):
        return from_frame(frame.reset_index(drop=True))
    return from_frame(frame.rename_axis("key" if any(map(words.names_time, frame)) else "time"))


def _are_moments(keys: Unchecked) -> bool:
    """Whether the keys are dates, or Unix milliseconds as pandas writes them."""
    first = [str(key) for key in itertools.islice(keys, 50)]
    are_dated = [patterns.kind(key) == "date" or re.fullmatch(r"\d{12,13}", key) for key in first]
    return bool(first) and all(are_dated)
