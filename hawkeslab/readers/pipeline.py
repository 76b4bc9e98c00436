"""Running the four steps, and trying each remedy before it is offered."""

from __future__ import annotations

import copy
import itertools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd

from hawkeslab._util import checks
from hawkeslab._util.types import Unchecked
from hawkeslab.errors import AmbiguousFileError
from hawkeslab.readers import source
from hawkeslab.readers.record import Reading
from hawkeslab.readers.request import LAYOUT, Request
from hawkeslab.readers.results import counts, events, sequences
from hawkeslab.readers.tables import opening
from hawkeslab.readers.tables.table import Table
from hawkeslab.readers.times.choice import NoCandidateError

_RESULTS = {"events": events.build, "sequences": sequences.build, "counts": counts.build}
_MOST_TRIED, _MOST_OFFERED = 8, 4  # each trial reads the file again


def open_table(request: Request) -> Table:
    """Run the first two steps."""
    reading = Reading()
    return opening.table_of(_content(request, reading), request, reading)


def read(request: Request) -> Unchecked:
    """Return what was asked for. The steps state a question and its answers; this words them."""
    blank, opened = Reading(), list[Table]()
    content = _content(request, blank)

    def attempt(arguments: dict[str, Any]) -> Unchecked:
        asked = replace(request, **arguments)
        is_reusable = opened and not LAYOUT & set(arguments)
        table = opened[0] if is_reusable else opening.table_of(content, asked, copy.deepcopy(blank))
        if not arguments:
            opened.append(table)
        return _RESULTS[request.goal](table.asked(asked))

    try:
        return attempt({})
    except NoCandidateError as question:
        raise AmbiguousFileError(str(question), question.choices) from None
    except AmbiguousFileError as question:
        raise _with_remedies(question, request, attempt) from None


def _content(request: Request, reading: Reading) -> Unchecked:
    if isinstance(request.path, pd.DataFrame | pd.Series):
        reading.name = "the table"
        return request.path
    return source.fetch(request.path, request.most_bytes, reading)


def _with_remedies(
    question: AmbiguousFileError, request: Request, attempt: Callable[[dict[str, Any]], object]
) -> AmbiguousFileError:
    """Return the question without the answers that fail, and with some that work written out."""
    choices, offered = dict(question.choices), []
    for label, arguments in itertools.islice(question.choices.items(), _MOST_TRIED):
        if "where" in arguments:
            arguments = {"where": {**(request.where or {}), **arguments["where"]}}
        try:
            with checks.collected_warnings():
                attempt(arguments)
        except ValueError as error:
            # A further question is progress, unless it is which rows to leave out.
            further = error.choices.values() if isinstance(error, AmbiguousFileError) else ()
            if str(error) == str(question) or all("bad_rows" in each for each in further):
                del choices[label]
                if not choices:
                    return AmbiguousFileError(f"{question} No answer to that is enough: {error}")
                continue
        code = ", ".join(f"{name}={value!r}" for name, value in arguments.items())
        offered.append(code if label in code else f"{code} ({label})")
        if len(offered) == _MOST_OFFERED:
            break
    if offered and len(choices) > len(offered):
        offered.append(f"another of the {len(choices)} in this error's .choices")
    remedy = f" Give {' or '.join(offered)}." if offered else ""
    return AmbiguousFileError(f"{question}{remedy}", choices)
