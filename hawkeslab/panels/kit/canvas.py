"""A figure that redraws only its data.

Most of matplotlib's time goes on ticks, labels and legends. The canvas keeps pictures of those,
keyed by everything that they depend on, and paints each frame's data over the matching ones.
"""

from __future__ import annotations

import functools
import struct
import zlib
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import (
    AutoLocator,
    FixedLocator,
    LogFormatterSciNotation,
    NullFormatter,
    NullLocator,
    ScalarFormatter,
)
from numpy.typing import NDArray

from hawkeslab.panels.kit import theme
from hawkeslab.panels.kit.arrangement import Grid, Legend, Look, arrange
from hawkeslab.plot import style

_KEPT_PIECES = 120


class Canvas:
    """Axes in a grid, off pyplot, that render to PNG in one look."""

    def __init__(self, grid: Grid, look: Look) -> None:
        self.grid, self.look = grid, look
        self.figure = Figure((look.width, look.height), look.dpi, facecolor=look.paper)
        self.pixels = np.asarray(FigureCanvasAgg(self.figure).get_renderer().buffer_rgba())
        self._words = self.pixels.view(np.uint32).ravel()  # the same memory, a number a pixel
        self._blank = np.frombuffer(bytes.fromhex(f"{look.paper[1:]}ff"), np.uint32)[0]
        self._is_dark = theme.is_dark(look.paper)
        self._ink = theme.DARK_INK if self._is_dark else "black"
        self._pieces: dict[Hashable, tuple[Any, Any]] = {}
        self.axes = [style.tidy(self.figure.add_axes((0, 0, 1, 1))) for _ in range(sum(grid.rows))]
        for ax in self.axes:
            ax.set_gid(style.PANEL_AXES)
            ax.tick_params(which="both", colors=self._ink)
            ax.spines[:].set_color(self._ink)
            for label in (ax.xaxis.label, ax.yaxis.label):
                label.set_color(self._ink)
        arrange(self.axes, grid, look)

    @property
    def can_be_cleared(self) -> bool:
        """False once names or dates were plotted: an axis remembers them."""
        return not any(axis.have_units() for ax in self.axes for axis in (ax.xaxis, ax.yaxis))

    def clear(self) -> None:
        """Empty the axes; much faster than `Axes.clear`, which rebuilds every tick."""
        for ax in self.axes:
            for artist in data_artists(ax):
                artist.remove()
            ax.containers.clear()
            ax.set_prop_cycle(None)  # type: ignore[call-overload]
            for axis, set_scale in ((ax.xaxis, ax.set_xscale), (ax.yaxis, ax.set_yscale)):
                if axis.get_scale() != "linear":
                    set_scale("linear")
                if type(axis.get_major_locator()) is not AutoLocator:
                    axis.set_major_locator(AutoLocator())
                    axis.set_minor_locator(NullLocator())
                if type(axis.get_major_formatter()) is not ScalarFormatter:
                    axis.set_major_formatter(ScalarFormatter())
                axis.label.set_text("")
            ax.title.set_text("")
            ax.set_axis_on()
            ax.set_aspect("auto")
            ax.set_visible(True)
            ax.relim()
            ax.set_xlim(0, 1, auto=True)
            ax.set_ylim(0, 1, auto=True)

    def render(self) -> bytes:
        """Return the picture as a PNG file."""
        pieces = []
        for ax, legend in zip(self.axes, arrange(self.axes, self.grid, self.look), strict=True):
            if not ax.get_visible():
                continue
            ax.apply_aspect()
            if self._is_dark:
                theme.recolor(data_artists(ax), self.look.paper)
            frame = functools.partial(_paint_frame, ax, legend, self._ink)
            pieces.append(self._piece(ax, _heading(ax), frame))
            for axis in (ax.xaxis, ax.yaxis) if ax.axison else ():
                pieces.append(self._piece(ax, _ruler(axis), functools.partial(_paint_ruler, axis)))
        self._words.fill(self._blank)
        stronger = np.maximum if self._is_dark else np.minimum  # where two pieces overlap
        for places, colors in pieces:
            under = self._words[places]
            self._words[places] = np.where(under == self._blank, colors, stronger(under, colors))
        for ax in filter(Axes.get_visible, self.axes):
            for artist in sorted(data_artists(ax), key=Artist.get_zorder):
                ax.draw_artist(artist)
        return _as_png(self.pixels)

    def _piece(self, ax: Axes, key: Hashable, paint: Callable[[], None]) -> tuple[Any, Any]:
        """Return the places and colours of the pixels that `paint` marks on a blank page."""
        key = (self.axes.index(ax), ax.get_position().bounds, key)
        piece = self._pieces.pop(key, None)
        if piece is None:
            self._words.fill(self._blank)
            paint()
            places = np.flatnonzero(self._words != self._blank)
            piece = places, self._words[places]
        self._pieces[key] = piece  # now the newest; the oldest is dropped first
        if len(self._pieces) > _KEPT_PIECES:
            del self._pieces[next(iter(self._pieces))]
        return piece


def _as_png(pixels: NDArray[np.uint8]) -> bytes:
    """Encode RGBA pixels. Pillow takes twice as long, because it tries filters on every row."""
    height, width, _ = pixels.shape
    rows = np.zeros((height, 1 + 4 * width), dtype=np.uint8)  # a row opens with filter 0: none
    rows[:, 1:] = pixels.reshape(height, -1)
    header = struct.pack(">2I5B", width, height, 8, 6, 0, 0, 0)
    chunks = (b"IHDR" + header, b"IDAT" + zlib.compress(rows.data, 1), b"IEND")
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )


def _paint_frame(ax: Axes, legend: Legend, ink: str) -> None:
    """Paint the spines and labels, the legend above them, where it hides no data, and the title."""
    ax.set_title(ax.get_title(), fontsize=11.5, pad=5 + 14.4 * legend.rows, color=ink)
    frame = [*ax.spines.values(), ax.xaxis.label, ax.yaxis.label] if ax.axison else []
    for artist in [*frame, ax.title]:
        ax.draw_artist(artist)
    if legend.rows:
        made = ax.legend(
            loc="lower center",
            bbox_to_anchor=(legend.centre, 1),
            ncols=legend.columns,
            fontsize=10,
            labelcolor=ink,
            frameon=False,
            borderaxespad=0,
            handlelength=1.5,
            handletextpad=0.4,
            columnspacing=1.1,
            labelspacing=0.2,
        )
        ax.draw_artist(made)
        made.remove()


def _paint_ruler(axis: Axis) -> None:
    if isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
        formatter.set_powerlimits((-4, 5))  # longer numbers would run into the label
    elif isinstance(formatter, LogFormatterSciNotation):
        # Its powers are typeset by a parser that is slow, and unsafe beside a running cell.
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())
    axis.label.set_visible(False)  # it belongs to the frame, which changes less often
    try:
        axis.axes.draw_artist(axis)
    finally:
        axis.label.set_visible(True)


def data_artists(ax: Axes) -> list[Artist]:
    """Return all that has been drawn on the axes."""
    legend = [ax.legend_] if ax.legend_ else []
    return [*ax.images, *ax.collections, *ax.patches, *ax.lines, *ax.texts, *ax.artists, *legend]


def _ruler(axis: Axis) -> tuple[Any, ...]:
    """Return everything that the ticks of an axis depend on."""
    locator, formatter = axis.get_major_locator(), axis.get_major_formatter()
    fixed = list(locator()) if isinstance(locator, FixedLocator) else []
    ticks = (*fixed, *formatter.format_ticks(fixed)) if fixed else ()
    kinds = (axis.get_scale(), type(locator), type(formatter))
    return type(axis), tuple(axis.get_view_interval()), kinds, ticks


def _heading(ax: Axes) -> Hashable:
    """Return everything that the frame, labels, title and legend of some axes depend on."""
    handles, labels = ax.get_legend_handles_labels()
    colors = [str(getattr(handle, "get_color", tuple)()) for handle in handles]
    return ax.get_title(), ax.get_xlabel(), ax.get_ylabel(), *labels, *colors, ax.axison
