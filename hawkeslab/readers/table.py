"""A file as named columns of text: finding the header, and taking out the columns needed."""

from __future__ import annotations

import difflib
import functools
import itertools
import numbers as number_types
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hawkeslab._util import checks
from hawkeslab._util.types import ColumnLike, Floats, Integers, Unchecked
from hawkeslab.readers import formats, heading, numbers, patterns, source, splitting, words
from hawkeslab.readers.numbers import Cells
from hawkeslab.readers.quoting import listing, quote
from hawkeslab.readers.record import Reading
from hawkeslab.readers.splitting import COMMENT, RULE, Row

_SAMPLE = 1000
_LOG_FIELDS = re.compile(r"^#[Ff]ields[:\t] *", re.MULTILINE)  # how a server's log marks its header
_BYTES_PER_ROW = 30  # a shorter row takes about as much memory as one of this length


@dataclass
class Extract:
    """Some columns of every row, by position, with the reasons to distrust particular rows."""

    lines: Integers
    columns: dict[int, Cells]
    faults: dict[int, str]  # by row


class Table:
    """The columns of a file. Only a sample is held as cells, so a wide file costs little memory.

    Attributes
    ----------
    names : each column's name, or its position if it has none
    sample : each column's cells in the first rows
    is_long : whether there may be more rows than the sample
    kinds : what each column mostly holds, as `patterns.kind` names it
    """

    def __init__(
        self,
        rows: Callable[[], Iterable[Row]],
        reading: Reading,
        header: bool | int | None,
        decimal: str | None,
    ) -> None:
        self._rows, self.reading, self.decimal = rows, reading, decimal
        self._is_spaced = reading.choices.get("layout", "").startswith("spaces")
        head = _head(rows())
        if not head:
            raise ValueError(f"{reading.name} is empty. Check that it was saved in full.")
        first, last = (list(map(patterns.kind, head[k][1])).count("date") for k in (0, -1))
        if first > max(5, len(head[0][1]) / 2) and not last:
            raise ValueError(
                f"The dates of {reading.name} run across the page. Turn it so that they run down a "
                "column, in a spreadsheet or with pandas.read_csv(path, index_col=0).T."
            )
        top, self._first_line = heading.find(head, header)
        self.is_long = len(head) >= _SAMPLE
        self._header = top[1] if top else None
        body = [c for line, c in head if line >= self._first_line and not self._is_aside(c)]
        if not body:
            raise ValueError(
                f"{reading.name} has no rows of numbers or dates. It begins {quote(' '.join(head[0][1]))}."
            )
        self._width = heading.usual_width(body)
        self.names = heading.names(self._header, body)
        self.sample = [
            np.array([row[k] if k < len(row) else "" for row in body], dtype=object)
            for k in range(len(self.names))
        ]
        self.kinds = [heading.usual_kind(cells) for cells in self.sample]
        reading.columns = list(self.names)
        reading.choices["header"] = f"line {top[0]}" if top and top[0] else "yes" if top else "none"
        if above := [c for line, c in head if line < (top[0] if top else self._first_line)]:
            title = quote(" ".join(filter(None, above[0])))
            reading.notes.append(f"{len(above)} line(s) above the table were passed over: {title}.")

    def _is_aside(self, cells: list[str]) -> bool:
        """Whether a row is a comment, a rule or the header again."""
        if COMMENT.match(cells[0]):
            is_hashtag = cells[0][1:2].isalpha() and any(map(heading.is_value, cells))
            return self._is_spaced or not is_hashtag
        return cells == self._header or bool(RULE.fullmatch("".join(cells)))

    def find(self, column: ColumnLike, argument: str) -> int:
        """Return the position of a column given by name, in any letter case, or by position."""
        if isinstance(column, number_types.Integral) and not isinstance(column, bool):
            if -len(self.names) <= int(column) < len(self.names):
                return int(column) % len(self.names)
        elif not isinstance(column, str):
            raise TypeError(f"{argument} must be a column's name or position, not {column!r}.")
        for same in (str, lambda name: "".join(numbers.tidy(str(name)).casefold().split())):
            if len(found := [k for k, n in enumerate(self.names) if same(n) == same(column)]) == 1:
                return found[0]
        if len(found := [k for k in range(len(self.names)) if self._answers_to(k, column)]) == 1:
            return found[0]
        close = difflib.get_close_matches(str(column), list(map(str, self.names)), 1)
        raise ValueError(
            f"{argument} names {quote(column)}, but the columns of {self.reading.name} are "
            f"{listing(self.names, 30)}. "
            + (
                f"Did you mean {quote(close[0])}?"
                if close
                else "Give a name, or a position from 0."
            )
        )

    def _answers_to(self, column: int, given: Unchecked) -> bool:
        """Whether a name is the last step of "properties.time", or half of a joined "Date Time"."""
        name, given = str(self.names[column]).casefold(), str(given).casefold()
        if self.reading.choices.get("layout") == "JSON":
            return name.endswith(f".{given}")
        return self.kinds[column] == "date" and words.is_only_time(name) and given in name.split()

    @functools.cached_property
    def _usual_decimal(self) -> str | None:
        numeric = [
            cells[:200] for cells, k in zip(self.sample, self.kinds, strict=True) if k == "number"
        ]
        return numbers.decimal_mark(itertools.chain(*numeric))

    def numbers(self, cells: Cells, column: int, whole: bool = False) -> Floats:
        """Return cells of a column as numbers, with NaN where there is none."""
        return numbers.read(cells, self.names[column], self.decimal, self._usual_decimal, whole)

    def glance(self, column: int) -> Floats:
        """Return the numbers in a column's sample, roughly: this never asks about decimal marks."""
        if self.kinds[column] != "number":
            return np.empty(0)
        cells = self.sample[column]
        mark = self.decimal or numbers.decimal_mark(cells) or self._usual_decimal or "."
        values = numbers.read(cells, self.names[column], mark)
        return values[~np.isnan(values)]

    def is_index(self, column: int) -> bool:
        """Whether a column merely numbers or labels the rows."""
        name, values = self.names[column], self.glance(column)
        if words.has(name, words.INDEX) and not (words.names_time(name) or words.part(name)):
            return True
        if column > 0 or len(values) < 2 or (values % 1).any():
            return False
        has_blank_name = isinstance(name, int) and self._header is not None  # from pandas or R
        is_counting = values[0] in (0, 1) and (np.diff(values) == 1).all()
        return bool(is_counting or (has_blank_name and values.max() < 1e7))

    def extract(self, columns: Iterable[int]) -> Extract:
        """Read through the whole file, keeping the given columns."""
        wanted = sorted(set(columns))
        kept: list[list[str]] = [[] for _ in wanted]
        lines: list[int] = []
        faults: dict[int, str] = {}
        asides, width = 0, self._width
        first_name = self._header[0] if self._header else None
        last: list[str] = []
        for line, cells in self._rows():
            if line < self._first_line or not cells:
                continue
            if len(cells) != width or not cells[0][:1].isdigit() or cells[0] == first_name:
                cells = [cell.strip() for cell in cells]
                if not any(cells):
                    continue
                if self._is_aside(cells):
                    asides += 1
                    continue
                if fault := self._fault(cells, wanted):
                    faults[len(lines)] = fault
            lines.append(line)
            last = cells
            for store, k in zip(kept, wanted, strict=True):
                store.append(cells[k].strip() if k < len(cells) else "")
        if len(last) < width and len(last) - 1 <= max(wanted, default=-1) and len(lines) > 2:
            faults.setdefault(len(lines) - 1, "the last row is cut short")
        self.reading.rows = len(lines)
        note = f"{asides} comment(s), rule(s) or repeated header(s) were passed over."
        if asides and note not in self.reading.notes:
            self.reading.notes.append(note)
        arrays = {k: np.array(store, dtype=object) for k, store in zip(wanted, kept, strict=True)}
        return Extract(np.array(lines, dtype=np.int64), arrays, faults)

    def _fault(self, cells: list[str], wanted: list[int]) -> str | None:
        """Say why a row's cells may not be what their columns promise."""
        if _is_total(next(filter(None, cells))) and not self._has_totals:
            return "it is a total"
        is_long = any(cells[max(self._width, len(self.names)) :])
        if not is_long and not (self._is_spaced and len(cells) < self._width):
            return None
        # Text with a stray separator shifts only what follows it, and a date vouches for itself.
        steady = self.kinds.index("text") if "text" in self.kinds else int(self._is_spaced)
        if all(k < steady or self.kinds[k] in ("date", "clock") for k in wanted):
            return None
        return f"it has {len(cells)} cells where other rows have {self._width}"

    @functools.cached_property
    def _has_totals(self) -> bool:
        """Whether "Total" is an ordinary label here, as for one of several stacked series."""
        return sum(map(_is_total, self.sample[0])) > max(3, 0.02 * len(self.sample[0]))


def open_table(
    path: Unchecked,
    sheet: str | int | None = None,
    member: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header: bool | int | None = None,
    max_megabytes: float = 300,
) -> Table:
    """Open a file of any kind as a table. The arguments are those of `read_events`."""
    reading = Reading()
    return table_of(
        load_content(path, member, max_megabytes, reading),
        reading,
        sheet,
        encoding,
        separator,
        decimal,
        header,
        max_megabytes,
    )


def load_content(
    path: Unchecked, member: str | None, max_megabytes: float, reading: Reading
) -> Unchecked:
    """Return a pandas object as it is, and anything else as unpacked bytes."""
    most = int(checks.positive("max_megabytes", max_megabytes) * 1e6)
    if isinstance(path, pd.DataFrame | pd.Series):
        reading.name = "the table"
        return path
    return source.load(path, member, most, reading)


def table_of(
    data: Unchecked,
    reading: Reading,
    sheet: str | int | None,
    encoding: str | None,
    separator: str | None,
    decimal: str | None,
    header: bool | int | None,
    max_megabytes: float,
) -> Table:
    """Return what `load_content` gave as a table."""
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}.")
    most = int(max_megabytes * 1e6)
    rows: list[Row] | None = None
    if not isinstance(data, bytes):
        rows, header = formats.from_frame(data), True
    elif source.is_workbook(data):
        rows = formats.from_workbook(data, sheet, reading)
        if rows and len(rows[-1][1]) == 1 and re.search("[,;\t]", rows[-1][1][0]):
            # A CSV file that the spreadsheet left whole in its first column.
            return _from_text("\n".join(c[0] for _, c in rows), reading, separator, decimal, header)
    else:
        text = source.decode(data, encoding, reading)
        del data
        if text.count("\n") > most // _BYTES_PER_ROW + _SAMPLE:
            raise ValueError(
                f"{reading.name} has more than the limit of {most // _BYTES_PER_ROW:,} rows. Keep "
                "only those that you need, or raise max_megabytes= if memory allows."
            )
        if re.match(r"\s*<[!?a-zA-Z][^>]*>\s*<[!a-zA-Z][^>]*>(?![,;\t])|\s*<!", text):
            raise ValueError(
                f"{reading.name} is a web page or XML, not a table. Download the raw file, or "
                "save the table as CSV."
            )
        if (rows := formats.from_json(text)) is None:
            return _from_text(text, reading, separator, decimal, header)
        reading.choices["layout"], header = "JSON", True
    return Table(functools.partial(iter, rows), reading, header, decimal)


def _from_text(
    text: str, reading: Reading, separator: str | None, decimal: str | None, header: Unchecked
) -> Table:
    if _LOG_FIELDS.search(text, 0, 5000):
        text = _LOG_FIELDS.sub("", text)
    text = formats.from_printed_vector(text) or text
    lines = text.split("\n")
    if "\n" not in (only := text.strip()):
        cells = re.split(r"\s*[;\t]\s*|,?\s+" if re.search(r"[;\s]", only) else ",", only)
        if len(cells) > 3 and len({patterns.kind(cell) for cell in cells[:_SAMPLE] if cell}) == 1:
            lines = cells if heading.is_value(cells[0]) else lines  # a list of times along one line
    reading.choices["layout"], split = splitting.choose(lines, separator, decimal)
    return Table(lambda: split(lines), reading, header, decimal)


def _head(rows: Iterable[Row]) -> list[Row]:
    """Return the first rows that are not empty, trimmed. Comments do not use up the sample."""
    head, count = [], 0
    for line, cells in rows:
        if any(cells := [cell.strip() for cell in cells]):
            head.append((line, cells))
            count += not COMMENT.match(cells[0])
        if count == _SAMPLE or len(head) == 20 * _SAMPLE:
            break
    return head


def _is_total(cell: str) -> bool:
    return cell.rstrip(": ").casefold().removeprefix("grand ") in words.TOTAL
