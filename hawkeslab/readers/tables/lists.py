"""Files with a list of times for each sequence, and how to tell such lists from a table's rows."""

from __future__ import annotations

import itertools
import re
from typing import Any

import pandas as pd

from hawkeslab._util.types import Unchecked
from hawkeslab.errors import AmbiguousFileError
from hawkeslab.readers.cells import patterns, words
from hawkeslab.readers.record import Reading
from hawkeslab.readers.request import Request
from hawkeslab.readers.tables import splitting
from hawkeslab.readers.tables.sheet import Sheet, from_frame
from hawkeslab.readers.tables.table import check_rows

SEQUENCE = "sequence"  # the column that lists of times gain
_LABEL = re.compile(r"\s*+([^\W\d][^,;\s:]*+|[^,;\s:]++(?=:(?:\s|$))) *:?")
_NARROW = 3  # so few columns may well rise across every row of a table


def from_lines(text: str, request: Request, reading: Reading) -> Sheet | None:
    """Return the sequences of text with one on each line; None if the text is an ordinary table."""
    if not _are_wanted(request) or request.decimal == "," or request.header:
        return None
    lines = splitting.content_of(text)
    head = list(itertools.islice(lines, 50))
    if head and _times_on(head[0][:2000]) is None and len(set(words.of(head[0][:2000]))) in (1, 2):
        del head[0]  # a title, or a header such as "t1, t2, t3"
    if head and re.search(r"^\d+,\d+[;\t ]+\d+,\d", head[0]):
        if request.goal == "events":
            return None
        raise ValueError("The lines seem to have decimal commas. Replace them with points.")
    sample = [_times_on(s if len(s) < 2000 else re.sub(r"[^,;\s]*$", "", s[:2000])) for s in head]
    rising = [each for each in sample if each is not None and _rises(each[1:])]
    widths = set(map(len, rising))
    is_narrow = max(widths, default=0) <= _NARROW and (request.goal == "events" or len(widths) < 2)
    if is_narrow or len(rising) < 0.8 * len(sample):
        return None
    head += lines
    found: list[Any] = list(map(_times_on, head))
    labels = [label and label[1] for label in map(_LABEL.match, head)]
    if None in found or (any(labels) and not (all(labels) and len(set(labels)) == len(labels))):
        return None
    if found[0] == [len(found) - 1]:  # the first line counts the others
        del found[0], labels[0]
    firsts, count = [each[0] if each else None for each in found], len(found)
    lengths = [len(each) - 1 for each in found]
    if count > 2 and firsts in (lengths, list(range(count)), list(range(1, count + 1))):
        found = [each[1:] for each in found]  # each line opens with its length or its number
    sheet = sequences(
        dict(zip(labels, found, strict=True)) if any(labels) else found, request, reading
    )
    if sheet and sheet.sequences and re.search(r"\d *\n *\n\d", text):
        reading.doubts.append(
            "Empty lines were passed over. If they are sequences with no events, which count in a fit, "
            "start every line with a name."
        )
    return sheet


def _times_on(line: str) -> list[Any] | None:
    """Return the numbers or ISO dates after a line's name, if it has nothing else."""
    label = _LABEL.match(line)
    rest = line[label.end() if label else 0 :].strip(" \t[](),;")
    cells = [
        cell.strip(' "') for cell in re.split("[,;\t]" if re.search("[,;\t]", rest) else " ", rest)
    ]
    cells = [cell for cell in cells if cell.lower() not in ("", "na", "nan")]
    try:
        return list(map(float, cells))
    except ValueError:
        return cells if all(re.match(r"\d{4}-\d\d-\d\d", cell) for cell in cells) else None


def sequences(content: Unchecked, request: Request, reading: Reading) -> Sheet | None:
    """Return a row for each event, if `content` lists or names sequences; otherwise None."""
    named = content if isinstance(content, dict) else dict(enumerate(content))
    keys = (key for key in content if isinstance(content, dict) and not re.search(r"\d", key))
    if not _are_wanted(request) or any(map(words.names_time, keys)):
        return None
    items = list(named.values())
    tables: list[Any] = list(itertools.takewhile(lambda t: t is not None, map(_columns, items)))
    filled = [set(table) for table in tables if any(table.values())]
    if len(tables) < len(items) or not filled or not set.intersection(*filled):
        return None
    if are_all(list, items) and all(map(is_flat, items)):
        joined, is_even = list(itertools.chain(*items)), len(set(map(len, items[:-1]))) <= 1
        if request.goal == "events" and len(items[0]) > _NARROW and is_even and _rises(joined):
            reading.notes.append("The times run on along each row, and were read as one list.")
            return from_frame(pd.Series(joined), has_header=False)
        if not _are_sequences(items, request.goal == "sequences"):
            return None
    elif len(items) == 1 and isinstance(content, dict):
        return None
    if request.goal == "events" and len(items) > 1 and not request.pooled:
        cause = f"{reading.name} holds {len(items)} sequences, each a list of times."
        raise AmbiguousFileError(f"{cause} Read it with hl.read_sequences(path).")
    check_rows(
        sum(len(each) for own in tables for each in list(own.values())[:1]), request, reading
    )
    rows = [
        {**dict(zip(own, values, strict=True)), SEQUENCE: position}
        for position, own in enumerate(tables)
        for values in zip(*own.values(), strict=True)
    ]
    reading.choices["layout"] = f"{reading.choices.get('layout', 'text')}, a list for each sequence"
    return from_frame(pd.DataFrame(rows))._replace(sequences=list(named))


def are_all(kind: type, items: Unchecked) -> bool:
    """Whether every item is of the type."""
    return all(isinstance(item, kind) for item in items)


def is_flat(items: Unchecked) -> bool:
    """Whether a list or dict holds no others."""
    values = items.values() if isinstance(items, dict) else items
    return not any(isinstance(value, list | dict) for value in values)


def _are_wanted(request: Request) -> bool:
    """Whether lists may be sequences. Whoever names a column of times or labels sees a table."""
    named = {"sequences": request.by, "events": request.time, "counts": True}
    return named[request.goal] is None


def _rises(times: list[Any]) -> bool:
    is_alike = are_all(str, times) or not any(isinstance(each, str | None) for each in times)
    return is_alike and times == sorted(times) and all(patterns.is_value(str(t)) for t in times[:3])


def _are_sequences(lists: list[list[Any]], is_expected: bool) -> bool:
    """Tell lists of times from a table's rows, whose columns would keep to their own ranges."""
    widths, rising = set(map(len, lists)), sum(map(_rises, lists))
    if is_expected and len(widths) > 1 and rising > 0.8 * len(lists):
        return True
    is_mixed = len({isinstance(each[0], str) for each in lists if each}) > 1
    if max(widths) <= _NARROW or rising < len(lists) or is_mixed:
        return False
    columns = itertools.pairwise(zip(*filter(None, lists), strict=False))
    overlaps = [max(earlier) > min(later) for earlier, later in columns]
    return is_expected or len(widths) > 2 or max(widths) > 12 or 2 * sum(overlaps) > len(overlaps)


def _columns(item: Unchecked) -> dict[str, list[Any]] | None:
    """Return one sequence as columns: from a list of times, pairs or records, or a record of lists."""
    if isinstance(item, dict):
        lists = {key: value for key, value in item.items() if isinstance(value, list)}
        timed = [key for key in lists if words.names_time(key)]
        if not timed and (not lists or any(map(words.names_time, pd.json_normalize(item)))):
            return None  # the record of one event
        longest = max((lists[key] for key in timed or lists), key=len)
        alike = {key: own for key, own in lists.items() if len(own) == len(longest)}
        return alike if is_flat(longest) else _columns(longest)
    if not isinstance(item, list):
        return None
    if item and are_all(dict, item) and _columns(item[0]) is None:
        return dict(pd.json_normalize(item).to_dict("list"))
    if item and are_all(list, item) and set(map(len, item)) in ({2}, {3}):
        return {f"item {k}": list(column) for k, column in enumerate(zip(*item, strict=True))}
    return {"time": item} if is_flat(item) else None
