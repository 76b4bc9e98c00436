"""Cutting text into rows of cells: at a separator, at spaces, or at fixed positions."""

from __future__ import annotations

import csv
import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias

import numpy as np

from hawkeslab.errors import AmbiguousFileError
from hawkeslab.readers.cells import patterns
from hawkeslab.readers.record import quote

Row: TypeAlias = tuple[int, list[str]]  # a line number and its cells
Splitter: TypeAlias = Callable[[Iterable[str]], Iterator[Row]]

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
COMMENT = re.compile(r"\s*(?:#(?![\d,;\t]|N/A|[A-Z/0]+[!?])|%(?![a-zA-Z]\W%)|//)[#%\s]*")
RULE = re.compile(r"[-=_*+|:\s]*[-=_*]{3}[-=_*+|:\s]*|```\w*")
_SAMPLE_LINES, _SAMPLE_LETTERS = 300, 60_000
# A date counts extra, so that it is not cut into pieces that are each a number.
_WEIGHTS = {"number": 1.0, "clock": 1.2, "date": 1.3}
_BEYOND_SPACES = 1.7  # a score that only a separator can reach
_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
_STAMP_OR_WORD = re.compile(
    r'"([^"]*)"(?!\S)|((?:\d+[-/.]\w+[-/.]\d+ +)?\d+:[\d:.,]+(?:[-+Z][\d:]*)?(?: [AaPp][Mm]\b)?(?!\S)|\S+)'
)


def lines_of(text: str) -> Iterator[str]:
    """Yield the lines, without holding them all at once."""
    start = 0
    while start <= len(text):
        end = text.find("\n", start + 100_000) % (len(text) + 1)  # or the end, if there is none
        yield from text[start:end].split("\n")
        start = end + 1


def content_of(text: str) -> Iterator[str]:
    """Yield the lines that are not empty, comments or rules."""
    return (s for s in lines_of(text) if s.strip() and not (COMMENT.match(s) or RULE.fullmatch(s)))


def choose(text: str, separator: str | None, decimal: str | None) -> tuple[str, Splitter]:
    """Return the way of splitting under which the text looks most like a table, and its name."""
    if separator not in (None, " "):
        return SEPARATORS.get(str(separator), repr(separator)), _at(str(separator))
    sample = [line[:20_000] for line in itertools.islice(content_of(text), _SAMPLE_LINES)]
    sample = sample[: max(12, int(np.sum(np.cumsum(list(map(len, sample))) < _SAMPLE_LETTERS)))]
    ways: dict[str, Splitter] = {}
    if separator is None:
        ways = {name: _at(s) for s, name in SEPARATORS.items() if any(s in row for row in sample)}
    scores = {name: _score([c for _, c in way(sample)], True) for name, way in ways.items()}
    is_plain = max(scores.values(), default=0) > _BEYOND_SPACES
    if not is_plain and any(len(line.split()) > 1 for line in sample):
        ways["spaces"] = _at_spaces(None if not any('"' in line for line in sample) else _WORD)
        ways["spaces, outside dates"] = _at_spaces(_STAMP_OR_WORD)
    ways["one column"] = _whole  # after spaces, which win a tie: "1 250" is two numbers
    if "spaces" in ways:
        ways["fixed widths"] = _at_positions(sample, 2)
        ways["tight fixed widths"] = _at_positions(sample, 1)
    comments = list(itertools.takewhile(COMMENT.match, filter(str.strip, lines_of(text))))
    for name in [name for name in ways if name not in scores]:
        heading = comments[-1:] if name.startswith("spaces") else []  # a header may hide there
        scores[name] = _score([cells for _, cells in ways[name](heading + sample)], False)
    best = max(scores, key=scores.__getitem__)
    if best == "commas" and sample and all(re.fullmatch(r"\s*-?\d+(,\d+)?\s*", s) for s in sample):
        best = _pair_or_decimal(sample, decimal)
    if best == "spaces, outside dates" and all(len(cells) == 1 for _, cells in ways[best](sample)):
        best = "one column"
    return best, ways[best]


def _pair_or_decimal(sample: list[str], decimal: str | None) -> str:
    """Decide whether headerless lines such as "3,25" hold one number or two."""
    if decimal is not None:
        return "one column" if decimal == "," else "commas"
    firsts = [int(line.split(",")[0]) for line in sample]
    if any(re.search(r",0\d", line) or "," not in line for line in sample):
        return "one column"
    if (len(firsts) > 4 and set(np.diff(firsts)) == {1}) or min(firsts) > 1e7:
        return "commas"  # row numbers or compact dates, then a value
    raise AmbiguousFileError(
        f"A line such as {quote(sample[0])} may be one number with a decimal comma, or two numbers.",
        {"decimal comma": {"decimal": ","}, "two columns": {"separator": ","}},
    )


def _score(rows: list[list[str]], is_delimited: bool) -> float:
    """Return how much of the text became values in even rows, and more if a header agrees."""
    kinds = [[patterns.kind(cell) for cell in cells] for cells in rows]
    valued = [k for k, row in enumerate(kinds) if _WEIGHTS.keys() & set(row)]
    width = Counter(len(rows[k]) for k in valued).most_common(1)[0][0] if valued else 0
    if width <= is_delimited:
        return 0.0
    regular = [k for k in valued if len(rows[k]) == width]
    letters = sum(len("".join("".join(cells).split())) + len(cells) for cells in rows)
    read = sum(
        _WEIGHTS[kind] * len("".join(cell.split())) + 1
        for k in valued
        for cell, kind in zip(rows[k], kinds[k], strict=True)
        if kind in _WEIGHTS
    )
    share = read / letters * len(regular) / len(valued)
    above = kinds[regular[0] - 1] if regular[0] else []
    if is_delimited and len(above) > 1 and abs(len(above) - width) <= 1:
        return 3 * share  # free text may hold as many numbers between its spaces
    return 1.3 * share if above == ["text"] * width else share


def _whole(lines: Iterable[str]) -> Iterator[Row]:
    return ((number, [line.strip().strip('"')]) for number, line in enumerate(lines, 1))


def _at(separator: str) -> Splitter:
    def alone(line: str) -> list[str]:
        if line.count('"') % 2 or len(line) > csv.field_size_limit():
            return line.split(separator)
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])

    def split(lines: Iterable[str]) -> Iterator[Row]:
        lines, again = itertools.tee(lines)
        reader, done = csv.reader(lines, delimiter=separator, skipinitialspace=True), 0
        while True:
            try:
                cells = next(reader)
            except StopIteration:
                return
            except csv.Error:
                cells = None
            first, done = done, reader.line_num
            taken = list(itertools.islice(again, done - first))
            if cells is None or (len(taken) > 1 and _are_rows(taken, separator)):
                yield from enumerate(map(alone, taken), first + 1)
            else:
                yield first + 1, cells

    return split


def _are_rows(lines: list[str], separator: str) -> bool:
    """Whether lines that quotes have joined are rows in their own right, after a stray quote."""

    def opening(line: str) -> list[str]:
        return [patterns.kind(cell) for cell in line.split(separator)]

    if sum(line.count('"') for line in lines) % 2:
        return True
    first = opening(lines[0])
    alike = sum(opening(line) == first for line in lines[1:50])
    return set(first) != {"text"} and alike > len(lines[1:50]) / 2


def _at_spaces(word: re.Pattern[str] | None) -> Splitter:
    def cells(line: str) -> list[str]:
        return [quoted or bare for quoted, bare in word.findall(line)] if word else line.split()

    return lambda lines: (
        (number, cells(_uncommented(line))) for number, line in enumerate(lines, 1)
    )


def _uncommented(line: str) -> str:
    """Join a comment's mark to its first word, so that a header behind it keeps its width."""
    mark = COMMENT.match(line) if line[:1] in "#%/" else None
    return "#" + line[mark.end() :] if mark else line


def _at_positions(sample: list[str], least: int) -> Splitter:
    """Cut where at least so many positions in a row are blank in every line of data."""
    sample = [line.expandtabs() for line in sample]
    filled = _overlay(sample[len(sample) // 5 + 1 : -1] or sample[-1:])
    for line in reversed(sample):  # every line but a title or footer, which would fill the gaps
        if len(_gaps(fuller := _overlay([filled, line]), least)) >= len(_gaps(filled, least)):
            filled = fuller
    cuts = _gaps(filled, least)

    def cells(line: str) -> list[str]:
        line = line.expandtabs()
        # A value wider than any in the sample is kept whole, in the column where it ends.
        edges = [line.rfind(" ", 0, cut + 1) + 1 if cut < len(line) else cut for cut in cuts]
        return [line[a:b].strip() for a, b in itertools.pairwise([0, *edges, len(line)])]

    return lambda lines: ((number, cells(line)) for number, line in enumerate(lines, 1))


def _overlay(lines: Iterable[str]) -> str:
    columns = itertools.zip_longest(*lines, fillvalue=" ")
    return "".join(" " if set(column) == {" "} else "x" for column in columns)


def _gaps(filled: str, least: int) -> list[int]:
    return [gap.end() - 1 for gap in re.finditer(f"(?<=x) {{{least},}}(?=x)", filled)]
