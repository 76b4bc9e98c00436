"""A faint copy of an earlier picture, kept in data coordinates so that it follows the axes."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from hawkeslab.panels.kit.limits import Span, meaning
from hawkeslab.plot import style

_FAINT, _BEHIND = 0.35, 0.5
_INSET = (0.01, 0.36, 0.6, 0.98)  # two images cannot lie over each other, so the old one is small
_LINE = ("color", "linestyle", "linewidth", "drawstyle", "marker", "markersize", "markerfacecolor")


class Ghost:
    """What one axes showed when it was pinned."""

    def __init__(self, ax: Axes) -> None:
        self._meaning = meaning(ax)
        self._limits = {"x": ax.get_xlim(), "y": ax.get_ylim()}
        self._lines: list[tuple[str, Any, dict[str, Any]]] = []
        self._outlines: list[tuple[Path, Any]] = []
        self._images: list[Any] = [
            (i.get_array(), i.get_cmap(), i.norm, i.origin) for i in ax.images
        ]
        for line in ax.lines:
            for name, transform in _transforms(ax).items():
                if line.get_transform() is transform:
                    look = {key: getattr(line, f"get_{key}")() for key in _LINE}
                    self._lines.append((name, np.asarray(line.get_xydata()).T, look))
        for patch in ax.patches:
            if patch.get_transform().contains_branch(ax.transData):
                path = (patch.get_transform() - ax.transData).transform_path(patch.get_path())
                self._outlines.append((path, patch.get_facecolor()[:3]))
        for group in ax.collections:
            colors = [*group.get_facecolor(), *group.get_edgecolor(), style.GUIDE]
            if isinstance(group, PathCollection):  # the dots of a scatter plot
                dots = {"color": colors[0], "linestyle": "", "marker": "o"}
                self._lines.append(("data", np.asarray(group.get_offsets()).T, dots))
            elif group.get_transform().contains_branch(ax.transData):
                color = colors[0] if group.get_array() is None else style.GUIDE
                self._outlines += [(path, color) for path in group.get_paths()]

    def suits(self, ax: Axes) -> bool:
        """Whether the axes still measure what they did."""
        return meaning(ax) == self._meaning

    def limits(self, ax: Axes) -> dict[str, Span]:
        """Return the limits that the ghost needs."""
        return self._limits if self.suits(ax) else {}

    def draw(self, ax: Axes) -> None:
        """Draw behind the present picture, without moving its limits."""
        if not self.suits(ax):
            return
        for name, (x, y), look in self._lines:
            faint: dict[str, Any] = {"alpha": _FAINT, "zorder": _BEHIND}
            ax.add_artist(Line2D(x, y, transform=_transforms(ax)[name], **faint, **look))
        for path, color in self._outlines:
            ax.add_artist(PathPatch(path, fill=False, ec=color, alpha=_FAINT, zorder=_BEHIND))
        for values, cmap, norm, origin in self._images:
            limits = ax.get_xlim(), ax.get_ylim()
            place: dict[str, Any] = {"transform": ax.transAxes, "zorder": 4}
            ax.imshow(values, cmap, norm, aspect="auto", origin=origin, extent=_INSET, **place)
            frame = np.array(_INSET)[[[0, 1, 1, 0, 0], [2, 2, 3, 3, 2]]]
            ax.add_artist(Line2D(frame[0], frame[1], color=style.GUIDE, **place))
            ax.set(xlim=limits[0], ylim=limits[1])


def _transforms(ax: Axes) -> dict[str, Any]:
    return {"data": ax.transData, "x": ax.get_xaxis_transform(), "y": ax.get_yaxis_transform()}
