"""Numbers as people write them: decimal commas, grouped thousands, and marks for "missing"."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hawkeslab._util.types import ColumnLike, Flags, Floats, Integers, Unchecked
from hawkeslab.errors import AmbiguousFileError
from hawkeslab.readers.record import quote

Cells: TypeAlias = NDArray[Any]  # of trimmed text: objects, or one block of ASCII

MISSING = frozenset(
    ["", "na", "n/a", "nan", "nat", "null", "none", "<na>", "#n/a", "-", "--", ".", "?", "\\n"]
)
_FILL_VALUES = 1e30  # instruments write numbers beyond this for "no reading"
_ZEROS = str.maketrans("123456789", "0" * 9)
_EXPONENT = r"(?:[eEdD][-+]?\d+)?"
_WRITTEN_WITH = {
    ".": re.compile(rf"[-+]?(?:(?:\d+|\d{{1,3}}(?:[, '’]\d{{2,3}})*[, '’]\d{{3}})(?:\.\d*)?|\.\d+){_EXPONENT}"),
    ",": re.compile(rf"[-+]?(?:(?:\d+|\d{{1,3}}(?:[. '’]\d{{3}})+)(?:,\d+)?|,\d+){_EXPONENT}"),
}  # fmt: skip


def tidy(text: str) -> str:
    """Return text with ordinary digits, spaces and minus signs."""
    if text.isascii():
        return text
    return re.sub("[−–‐‑]", "-", unicodedata.normalize("NFKC", text))


def tidied(cells: Cells) -> Cells:
    """Return the cells tidied, and freed of the quotes that keep Excel from converting them."""
    if cells.dtype != object and not opens_with(cells, "'\"=").any():
        return cells
    joined = "\0".join(cells)
    if not len(cells) or (joined.isascii() and "'" not in joined and '"' not in joined):
        return cells
    bare = re.sub(r"""(?<![^\0])(?:="|['"])|['"](?![^\0])""", "", tidy(joined))
    return np.array(bare.split("\0"), dtype=object)


def shape(text: str) -> str:
    """Return the text with every digit as 0."""
    return text.translate(_ZEROS)


def shapes(cells: Cells) -> tuple[Integers, list[str]]:
    """Return the distinct shapes, and which one each cell has. A million cells have only a few."""
    if cells.dtype == object or not len(cells):
        each = np.array(shape("\0".join(cells)).split("\0")[: len(cells)], dtype=object)
    else:
        block = letters(cells)
        digits = block - ord("0")
        digits *= digits < 10
        block -= digits
        each = block.view(f"S{block.shape[1]}").ravel()
        if np.array_equal(block[1:], block[:-1]):
            return np.zeros(len(cells), dtype=np.int64), [each[0].decode()]
    codes, found = pd.factorize(each.astype(object))
    return codes, [text if isinstance(text, str) else text.decode() for text in found]


def opens_with(block: Cells, initials: str) -> Flags:
    """Mark the cells, in a block of ASCII, whose first letter is among these. An empty one has NUL."""
    is_wanted = np.isin(np.arange(128), list(map(ord, initials)))
    return is_wanted[np.ascontiguousarray(block).view(np.uint32)[:: block.itemsize // 4]]


def letters(cells: Cells) -> NDArray[np.uint8]:
    """Return a row of bytes for each cell. Cells that are objects must be of one length."""
    if cells.dtype != object:
        return (
            np.ascontiguousarray(cells)
            .view(np.uint32)
            .astype(np.uint8)
            .reshape(-1, cells.itemsize // 4)
        )
    return np.frombuffer("".join(cells).encode("ascii", "replace"), np.uint8).reshape(
        len(cells), -1
    )


def is_number(text: str) -> bool:
    """Whether the text is a number under either convention."""
    return any(pattern.fullmatch(text) for pattern in _WRITTEN_WITH.values())


def _possible_marks(text: str) -> list[str]:
    marks = [mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(text)]
    if len(marks) == 2 and (grouped := re.match(r"[-+]?0\d*([.,])", text)):
        return [grouped[1]]  # no count of thousands begins with 0
    return marks


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the decimal mark that most of the telling cells use, or None if none tells."""
    votes = [marks[0] for cell in cells if len(marks := _possible_marks(cell)) == 1]
    return max(".,", key=votes.count) if votes else None


def read(
    cells: Cells,
    name: ColumnLike,
    decimal: str | None,
    usual: str | None = None,
    whole: bool = False,
) -> Floats:
    """Return the cells as numbers, with NaN where there is none.

    `decimal` is the user's word, and `usual` the mark in the rest of the file. With `whole`,
    "1,234" and "1.234" can only mean 1234.
    """
    cells = tidied(cells)
    codes, found = shapes(cells)
    possible = [[m for m, rule in _WRITTEN_WITH.items() if rule.fullmatch(s)] for s in found]
    unclear = [k for k, s in enumerate(found) if len(possible[k]) == 2 and re.search("[.,]", s)]
    mark = decimal or decimal_mark(found[k].replace("0", "1") for k in range(len(found)))
    if unclear and not mark:
        mark = _settle(cells, np.isin(codes, unclear), name, usual, whole)
    values = np.full(len(cells), np.nan)
    for written in ".,":
        # A cell that can be read in only one way is read so, unless the user has said otherwise.
        own = [
            written in marks and (written == (mark or ".") or (len(marks) == 1 and not decimal))
            for marks in possible
        ]
        if any(own):
            chosen = np.array(own)[codes]
            ungrouped = str.maketrans(
                dict.fromkeys(" '’.,", "") | {written: ".", "d": "e", "D": "e"}
            )
            plain = cells[chosen].tolist()
            if any(s != s.translate(ungrouped) for s in itertools.compress(found, own)):
                plain = "\0".join(plain).translate(ungrouped).split("\0")
            values[chosen] = np.fromiter(map(float, plain), float, len(plain))
    return np.where(np.abs(values) < _FILL_VALUES, values, np.nan)


def read_small(cells: Cells) -> Floats:
    """Return numbers, such as seconds, in which a comma can only be a decimal mark."""
    return read(cells, None, "," if any("," in cell for cell in cells[:2000]) else ".")


def _settle(
    cells: Cells, unclear: Unchecked, name: ColumnLike, usual: str | None, whole: bool
) -> str:
    """Return the decimal mark of a column whose every mark is followed by three digits."""
    examples = cells[unclear][:5000]
    seen = "," if "," in examples[0] else "."
    other = "." if seen == "," else ","
    if told := decimal_mark(examples):
        return told
    if whole:
        return seen if all(cell.endswith("000") for cell in examples) and unclear.all() else other
    # Thousands look like this: short numbers with no mark beside longer ones with one.
    has_short = any(re.fullmatch(r"\d{3}", cell) for cell in cells[~unclear][:5000])
    if usual == seen or (seen == "." and usual is None and not has_short):
        return seen
    if usual == other and has_short:
        return other
    raise AmbiguousFileError(
        f"In column {quote(name)}, {quote(examples[0])} may have a decimal mark or a mark for thousands.",
        {"decimal comma": {"decimal": ","}, "decimal point": {"decimal": "."}},
    )
