"""Where a panel's axes go, in a picture of any size."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.dates import ConciseDateFormatter

from hawkeslab.panels.kit.theme import WHITE

# Room around each axes, in inches.
_LEFT, _RIGHT, _TOP, _BOTTOM, _LABEL, _TITLE, _LEGEND_ROW = 0.8, 0.2, 0.12, 0.3, 0.22, 0.2, 0.2
_LEAST = 0.3  # inches of axes, however small the picture


Row = tuple[float, list[Axes], list[float]]  # its share of the height, and theirs of the width


class Look(NamedTuple):
    """The size of a picture in inches, its resolution, and the colour of its page."""

    width: float
    height: float
    dpi: float
    paper: str = WHITE
    stacked: bool = False  # whether each axes gets a row to itself, as on a phone


class Grid(NamedTuple):
    """The number of axes in each row, with the relative sizes of rows and columns."""

    rows: Sequence[int]
    heights: Sequence[float] = ()
    widths: Sequence[float] = ()  # for the rows that have this many axes

    def cells(self, axes: Sequence[Axes], stacked: bool) -> Iterator[Row]:
        """Yield the rows. Axes that are not visible leave their room to the others."""
        remaining, rows = iter(axes), []
        heights = self.heights if len(self.heights) == len(self.rows) else [1] * len(self.rows)
        for count, height in zip(self.rows, heights, strict=True):
            widths = self.widths if len(self.widths) == count else [1] * count
            shown = {ax: w for w, ax in zip(widths, remaining, strict=False) if ax.get_visible()}
            if stacked and max(self.rows) > 1:
                rows += [(1.0, {ax: 1.0}) for ax in shown]
            elif shown:
                rows.append((height, shown))
        for height, shown in rows:
            shares = [width / sum(shown.values()) for width in shown.values()]
            yield height / sum(row[0] for row in rows), list(shown), shares


class Legend(NamedTuple):
    """How a legend lies above its axes."""

    rows: int
    columns: int
    centre: float  # as a share of the axes' width


def arrange(axes: Sequence[Axes], grid: Grid, look: Look) -> list[Legend]:
    """Place the axes, leaving room for their labels, and return where their legends go."""
    legends = dict.fromkeys(axes, Legend(0, 0, 0.5))
    top = look.height
    for share, row, widths in grid.cells(axes, look.stacked):
        cells = [width * look.width for width in widths]
        own = [_legend(ax, cell) for ax, cell in zip(row, cells, strict=True)]
        above = _TOP + max(
            _TITLE * bool(ax.get_title()) + _LEGEND_ROW * legend.rows
            for ax, legend in zip(row, own, strict=True)
        )
        below = _BOTTOM + _LABEL * any(map(_has_second_line, row))
        margin, below = (_LEFT, below) if any(ax.axison for ax in row) else (_RIGHT, _TOP)
        tall, left = max(share * look.height - above - below, _LEAST), 0.0
        top -= share * look.height
        for ax, cell in zip(row, cells, strict=True):
            wide = max(cell - margin - _RIGHT, _LEAST)
            corner = (left + margin) / look.width, (top + below) / look.height
            ax.set_position((*corner, wide / look.width, tall / look.height))
            box = ax.get_position()  # smaller than that, for a map that keeps its shape
            wide, tall = box.width * look.width, box.height * look.height
            # Fixed places for the labels spare matplotlib from measuring every tick twice.
            ax.xaxis.set_label_coords(0.5, -0.29 / tall)
            ax.yaxis.set_label_coords(-0.56 / wide, 0.5)
            ax.yaxis.label.set_fontsize(_fitting_size(ax.get_ylabel(), tall + 2 * min(above, 0.25)))
            ax.xaxis.label.set_fontsize(_fitting_size(ax.get_xlabel(), wide + 2 * _RIGHT))
            left += cell
        legends |= zip(row, own, strict=True)
    return list(legends.values())


def _has_second_line(ax: Axes) -> bool:
    """Whether there is a label under the ticks, or the year that their dates share."""
    return bool(ax.get_xlabel()) or isinstance(ax.xaxis.get_major_formatter(), ConciseDateFormatter)


def _fitting_size(label: str, room: float) -> float:
    return max(min(11.5, math.floor(room / (0.0078 * max(len(label), 1)))), 8.5)


def _legend(ax: Axes, cell: float) -> Legend:
    labels = ax.get_legend_handles_labels()[1]
    if ax.get_legend() or len(labels) < 2:
        return Legend(0, 0, 0.5)
    for rows in range(1, len(labels) + 1):
        columns = math.ceil(len(labels) / rows)
        # matplotlib fills a legend column by column, the longer columns first.
        sizes = [len(labels) // columns + (k < len(labels) % columns) for k in range(columns)]
        starts = [sum(sizes[:k]) for k in range(columns)]
        needed = sum(
            0.41 + 0.071 * max(map(len, labels[start : start + size]))
            for start, size in zip(starts, sizes, strict=True)
        )
        if needed <= cell - 0.3:
            break
    wide = max(cell - _LEFT - _RIGHT, _LEAST)
    overhang = max(needed - wide - 2 * _RIGHT, 0.0) / 2  # it spills into the wider, left margin
    return Legend(rows, columns, 0.5 - overhang / wide)
