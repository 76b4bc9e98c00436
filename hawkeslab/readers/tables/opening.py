"""Telling a file's format, and opening it as a table."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator
from numbers import Integral

from hawkeslab._util.types import Unchecked
from hawkeslab.readers import source
from hawkeslab.readers.cells import patterns, words
from hawkeslab.readers.record import Reading
from hawkeslab.readers.request import Request
from hawkeslab.readers.tables import formats, json_file, lists, splitting, workbook
from hawkeslab.readers.tables.sheet import Sheet, clean_columns, from_frame
from hawkeslab.readers.tables.splitting import Row
from hawkeslab.readers.tables.table import Table, check_rows

_BINARY = {
    (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"): workbook.read,  # `unpack` opens every other zip file
    (b"PAR1", b"ARROW1"): formats.from_arrow,
    (b"\x93NUMPY",): formats.from_numpy,
}
_MARKUP = re.compile(r"\s*<[!?a-zA-Z][^>]*>\s*<[!a-zA-Z][^>]*>(?![,;\t])|\s*<!")
_LOG_FIELDS = re.compile(r"^#[Ff]ields[:\t] *", re.MULTILINE)  # how a server's log marks its header


def table_of(content: Unchecked, request: Request, reading: Reading) -> Table:
    """Return bytes or a pandas object as a table."""
    if not isinstance(content, bytes):
        return Table(from_frame(content), request, reading)
    data = source.unpack(content, request.member, request.most_bytes, reading)
    binary = next((read for marks, read in _BINARY.items() if data.startswith(marks)), None)
    found = (
        binary(data, request, reading) if binary else source.decode(data, request.encoding, reading)
    )
    sheet = _from_text(found, request, reading) if isinstance(found, str) else found
    return Table(sheet, request, reading)


def _from_text(text: str, request: Request, reading: Reading) -> Sheet:
    check_rows(text.count("\n"), request, reading)
    if _MARKUP.match(text):
        return formats.from_quakeml(text, reading)
    # Whoever gives a separator, or a column by its position, sees the text as a table.
    if request.separator is None and not any(isinstance(k, Integral) for k in request.columns()):
        for format, pattern in words.VOCABULARY["logs"].items():
            if re.match(pattern, text[:2000].lstrip()):
                reading.choices["layout"] = format
                return Sheet(functools.partial(_matches, re.compile(pattern, re.M), text), True)
    found = json_file.read(text, request, reading) or lists.from_lines(text, request, reading)
    return found or _delimited(text, request, reading)


def _matches(pattern: re.Pattern[str], text: str) -> Iterator[Row]:
    yield 0, list(pattern.groupindex)
    line, place = 1, 0
    for match in pattern.finditer(text):
        line, place = line + text.count("\n", place, match.start()), match.start()
        yield line, list(match.groups(""))


def _delimited(text: str, request: Request, reading: Reading) -> Sheet:
    separator = request.separator
    if _LOG_FIELDS.search(text, 0, 5000):
        text = _LOG_FIELDS.sub("", text)
    if separator is None and (declared := re.match(r'"?sep=(.)"?[^\w\n]*(?=\n)', text)):
        separator, text = declared[1], text[declared.end() :]
    if re.match(r"\s*\[1\] ", text):  # as R prints a vector
        text = "\n".join(re.findall(r'"[^"]*"|\S+', re.sub(r"(?m)^ *\[\d+\] ", "", text)))
    if not re.search(r"\S[^\S\n]*\n\s*\S", text):  # a list of times along one line?
        only = text.strip()
        cells = re.split(r"\s*[;\t]\s*|,?\s+" if re.search(r"[;\s]", only) else ",", only)
        kinds = {patterns.kind(cell) for cell in cells[:1000] if cell}
        if len(cells) > 3 and len(kinds) == 1 and patterns.is_value(cells[0]):
            text = "\n".join(cells)
    layout, split = splitting.choose(text, separator, request.decimal)
    reading.choices["layout"] = layout
    between = {name: each for each, name in splitting.SEPARATORS.items()}.get(layout)
    if layout == "one column" and "," not in text and '"' not in text:
        between = ","
    columns = functools.partial(clean_columns, text, between) if between else None
    return Sheet(lambda: split(splitting.lines_of(text)), request.header, columns)
