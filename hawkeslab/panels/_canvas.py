"""A figure that redraws only its data.

Most of matplotlib's time goes on ticks, labels and legends. The canvas keeps pictures of those,
keyed by everything that they depend on, and paints each frame's data over the matching ones.
"""

from __future__ import annotations

import functools
import math
import struct
import zlib
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator, FixedLocator, NullLocator, ScalarFormatter
from numpy.typing import NDArray

from hawkeslab.plot import style

_KEPT_PIECES = 120
_WHITE = 0xFFFFFFFF
# Room around each axes, in inches.
_LEFT, _RIGHT, _TOP, _BOTTOM = 0.82, 0.28, 0.46, 0.54


class Canvas:
    """Axes in a fixed layout, off pyplot, that render to PNG."""

    def __init__(self, rows: Sequence[int], height: float, dpi: float) -> None:
        self.figure = Figure((style.WIDTH, height), dpi, facecolor="white")
        self._pixels = np.asarray(FigureCanvasAgg(self.figure).get_renderer().buffer_rgba())
        self._words = self._pixels.view(np.uint32).ravel()  # the same memory, a number a pixel
        self._pieces: dict[Hashable, tuple[Any, Any]] = {}
        self.axes: list[Axes] = []
        for row, columns in enumerate(rows):
            wide, tall = style.WIDTH / columns, height / len(rows)
            for column in range(columns):
                left, bottom = column * wide + _LEFT, height - (row + 1) * tall + _BOTTOM
                size = (wide - _LEFT - _RIGHT) / style.WIDTH, (tall - _TOP - _BOTTOM) / height
                ax = self.figure.add_axes((left / style.WIDTH, bottom / height, *size))
                ax.set_gid(style.PANEL_AXES)
                # Fixed places for the labels spare matplotlib from measuring every tick twice.
                ax.xaxis.set_label_coords(0.5, -0.3 / (size[1] * height))
                ax.yaxis.set_label_coords(-0.56 / (size[0] * style.WIDTH), 0.5)
                self.axes.append(style.tidy(ax))

    def clear(self) -> None:
        """Empty the axes; much faster than `Axes.clear`, which rebuilds every tick."""
        for ax in self.axes:
            for artist in _data_artists(ax):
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
            ax.relim()
            ax.set_xlim(0, 1, auto=True)
            ax.set_ylim(0, 1, auto=True)

    def render(self) -> bytes:
        """Return the picture as a PNG file."""
        for ax in self.axes:
            ax.autoscale_view()
            if ax.get_autoscaley_on():
                ax.set_ylim(_steady(*ax.get_ylim(), ax.get_yscale()))
            ax.apply_aspect()
        pieces = []
        for ax in self.axes:
            pieces.append(self._piece(ax, _heading(ax), functools.partial(_paint_frame, ax)))
            for axis in (ax.xaxis, ax.yaxis) if ax.axison else ():
                pieces.append(self._piece(ax, _ruler(axis), functools.partial(_paint_ruler, axis)))
        self._words.fill(_WHITE)
        for places, colors in pieces:
            self._words[places] = np.minimum(self._words[places], colors)  # the darker grey wins
        for ax in self.axes:
            for artist in sorted(_data_artists(ax), key=Artist.get_zorder):
                ax.draw_artist(artist)
        return _as_png(self._pixels)

    def _piece(self, ax: Axes, key: Hashable, paint: Callable[[], None]) -> tuple[Any, Any]:
        """Return the places and colours of the pixels that `paint` marks on a white page."""
        key = (self.axes.index(ax), ax.get_position().bounds, key)
        piece = self._pieces.pop(key, None)
        if piece is None:
            self._words.fill(_WHITE)
            paint()
            places = np.flatnonzero(self._words != _WHITE)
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


def _paint_frame(ax: Axes) -> None:
    legend = _legend_above(ax)
    frame = [*ax.spines.values(), ax.xaxis.label, ax.yaxis.label] if ax.axison else []
    for artist in filter(None, [*frame, ax.title, legend]):
        ax.draw_artist(artist)
    if legend:
        legend.remove()


def _paint_ruler(axis: Axis) -> None:
    if isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
        formatter.set_powerlimits((-4, 5))  # longer numbers would run into the label
    axis.label.set_visible(False)  # it belongs to the frame, which changes less often
    try:
        axis.axes.draw_artist(axis)
    finally:
        axis.label.set_visible(True)


def _data_artists(ax: Axes) -> list[Artist]:
    legend = [ax.legend_] if ax.legend_ else []
    return [*ax.images, *ax.collections, *ax.patches, *ax.lines, *ax.texts, *ax.artists, *legend]


def _steady(low: float, high: float, scale: str) -> tuple[float, float]:
    """Round limits outwards, so that they hold still while a slider moves a little."""
    if scale == "log":
        return 10 ** (math.floor(2 * math.log10(low)) / 2), 10 ** (
            math.ceil(2 * math.log10(high)) / 2
        )
    if scale != "linear" or not high > low:
        return low, high
    power = 10 ** math.floor(math.log10((high - low) / 3))
    step = power * next(m for m in (5, 2, 1) if m * power <= (high - low) / 3 * (1 + 1e-9))
    if -0.12 * high <= low <= 0:  # from 0, or from a little room under it
        power = 10 ** math.floor(math.log10(high))
        top = power * next(m for m in (1, 1.5, 2, 3, 4, 6, 8, 10) if m * power >= high * (1 - 1e-9))
        return -0.07 * top if low else 0.0, top
    return math.floor(low / step) * step, math.ceil(high / step) * step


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


def _legend_above(ax: Axes) -> Any:
    """Put the legend above the axes, where it hides no data, and the title above that."""
    handles, labels = ax.get_legend_handles_labels()
    if ax.legend_ or len(labels) < 2:
        ax.set_title(ax.get_title(), fontsize=11.5, pad=5)
        return None
    room = ax.get_position(original=True).width * style.WIDTH + 0.3
    needed = sum(0.42 + 0.078 * len(label) for label in labels)
    rows = math.ceil(needed / room)
    ax.set_title(ax.get_title(), fontsize=11.5, pad=5 + 16 * rows)
    return ax.legend(
        handles,
        labels,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=math.ceil(len(labels) / rows),
        fontsize=10,
        frameon=False,
        borderaxespad=0,
        handlelength=1.5,
        handletextpad=0.4,
        columnspacing=1.1,
        labelspacing=0.2,
    )
