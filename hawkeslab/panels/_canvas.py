"""A figure that redraws only its data.

Most of matplotlib's time goes on ticks, labels and legends. The canvas keeps pictures of those,
keyed by everything that they depend on, and paints each frame's data over the matching one.
"""

from __future__ import annotations

import functools
import io
import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator, FixedLocator, NullLocator, ScalarFormatter
from PIL import Image

from hawkeslab.plot import style

_KEPT_BACKGROUNDS = 8
# Room around each axes, in inches.
_LEFT, _RIGHT, _TOP, _BOTTOM = 0.82, 0.22, 0.46, 0.54


class Canvas:
    """Axes in a fixed layout, off pyplot, that render to PNG."""

    def __init__(self, rows: Sequence[int], height: float, dpi: float) -> None:
        self.figure = Figure((style.WIDTH, height), dpi, facecolor="white")
        self._agg = FigureCanvasAgg(self.figure)
        self._backgrounds: dict[Hashable, Any] = {}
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
        self._paint_background()
        for ax in self.axes:
            for artist in sorted(_data_artists(ax), key=Artist.get_zorder):
                ax.draw_artist(artist)
        pixels = self._agg.buffer_rgba()
        picture = Image.frombuffer(
            "RGBA", (pixels.shape[1], pixels.shape[0]), pixels, "raw", "RGBA", 0, 1
        )  # type: ignore[index]
        file = io.BytesIO()
        picture.convert("RGB").save(file, "png", compress_level=1)
        return file.getvalue()

    def _paint_background(self) -> None:
        """Paint the layers, from the steadiest up, starting on the best picture already kept."""
        layers: list[tuple[Hashable, Callable[[], None]]] = [
            (tuple(map(_heading, self.axes)), self._paint_frames)
        ]
        for axis in [ax.xaxis for ax in self.axes] + [ax.yaxis for ax in self.axes]:
            layers.append((_ruler(axis), functools.partial(_paint_ruler, axis)))
        keys = [tuple(key for key, _ in layers[:depth]) for depth in range(len(layers) + 1)]
        done = max((depth for depth, key in enumerate(keys) if key in self._backgrounds), default=0)
        if done:
            self._agg.restore_region(self._backgrounds[keys[done]])
        for depth, key in enumerate(keys[1:], 1):
            if depth > done:
                layers[depth - 1][1]()
                if depth in (1, 1 + len(self.axes), len(layers)):
                    self._backgrounds[key] = self._agg.copy_from_bbox(self.figure.bbox)
            elif key in self._backgrounds:
                self._backgrounds[key] = self._backgrounds.pop(key)  # the oldest is dropped first
        while len(self._backgrounds) > _KEPT_BACKGROUNDS:
            del self._backgrounds[next(iter(self._backgrounds))]

    def _paint_frames(self) -> None:
        self._agg.get_renderer().clear()
        self.figure.draw_artist(self.figure.patch)
        for ax in self.axes:
            legend = _legend_above(ax)
            for artist in filter(
                None, [*(ax.spines.values() if ax.axison else ()), ax.title, legend]
            ):
                ax.draw_artist(artist)
            if legend:
                legend.remove()


def _paint_ruler(axis: Axis) -> None:
    if axis.axes.axison:
        if isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
            formatter.set_powerlimits((-4, 5))  # longer numbers would run into the label
        axis.axes.draw_artist(axis)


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
    top = math.ceil(high / step) * step
    if -0.12 * high <= low <= 0:  # a little room under 0 stays a little
        return -0.07 * top if low else 0.0, top
    return math.floor(low / step) * step, top


def _ruler(axis: Axis) -> Hashable:
    """Return everything that the ticks and label of an axis depend on."""
    locator, formatter = axis.get_major_locator(), axis.get_major_formatter()
    fixed = list(locator()) if isinstance(locator, FixedLocator) else []
    ticks = (*fixed, *formatter.format_ticks(fixed)) if fixed else ()
    kinds = (axis.get_scale(), type(locator), type(formatter))
    return tuple(axis.get_view_interval()), axis.label.get_text(), kinds, ticks


def _heading(ax: Axes) -> Hashable:
    """Return everything that the frame, title and legend of some axes depend on."""
    handles, labels = ax.get_legend_handles_labels()
    colors = [str(getattr(handle, "get_color", tuple)()) for handle in handles]
    return ax.get_title(), *labels, *colors, ax.axison, ax.get_position().bounds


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
