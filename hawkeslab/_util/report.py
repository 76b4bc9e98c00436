"""One small table type behind every summary, as plain text and as escaped HTML."""

from __future__ import annotations

import numbers
import textwrap
from collections.abc import Sequence
from html import escape

import numpy as np


def show(value: object) -> str:
    """Format a table cell: four significant digits, and a dash for a missing number."""
    if isinstance(value, numbers.Integral) or not isinstance(value, numbers.Real):
        return str(value)
    value = float(value)
    if np.isnan(value):
        return "-"
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.4g}"


class Report(str):
    """Text that also displays as an HTML table in a notebook."""

    def __new__(cls, text: str, html: str = "") -> Report:
        made = super().__new__(cls, text)
        made.html = html
        return made

    html: str

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self.html


def report(
    title: str,
    rows: Sequence[Sequence[object]],
    header: Sequence[str] = (),
    notes: Sequence[str] = (),
) -> Report:
    """Lay out a title, a table and notes below it."""
    cells = [[show(cell) for cell in row] for row in rows]
    text = _as_text(title, [list(header), *cells] if header else cells, notes)
    return Report(text, _as_html(title, header, cells, notes))


def _as_text(title: str, table: list[list[str]], notes: Sequence[str]) -> str:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = [title]
    for first, *rest in table:
        right = [cell.rjust(width) for cell, width in zip(rest, widths[1:], strict=True)]
        lines.append("  " + "  ".join([first.ljust(widths[0]), *right]).rstrip())
    lines += [textwrap.fill(note, 88, subsequent_indent="  ") for note in notes]
    return "\n".join(lines)


def _as_html(
    title: str, header: Sequence[str], cells: list[list[str]], notes: Sequence[str]
) -> str:
    def row(tag: str, texts: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) + "</tr>"

    head = f"<thead>{row('th', header)}</thead>" if header else ""
    body = "".join(row("td", texts) for texts in cells)
    below = "".join(f'<p style="margin:0.3em 0">{escape(note)}</p>' for note in notes)
    # The two classes keep MathJax from reading a user's "$" as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><strong>{escape(title)}</strong>'
        f'<table style="margin:0.4em 0">{head}<tbody>{body}</tbody></table>{below}</div>'
    )


class Summarised:
    """A result that displays as its summary."""

    def summary(self) -> Report:
        """Return a readable table of the result."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary().html
