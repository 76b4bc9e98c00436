"""What the browser must know of a picture to read it out, and the way back to data coordinates."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import matplotlib.dates as mdates
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator, ScalarFormatter

from hawkeslab._util.types import Floats

_MOST_POINTS, _MOST_CELLS = 12_000, 100_000  # beyond which a drawing is not sent to be read out


class Pointer(NamedTuple):
    """Where the learner clicked, dragged or pointed, with the mouse, a finger or the keyboard.

    Attributes
    ----------
    axes : the number of the axes, from 0
    x, y : the place in data coordinates, always within the limits of the axes
    target : the name that `add_targets` gave to what is under the pointer, or None
    key : which of those targets it is, or None
    """

    axes: int
    x: float
    y: float
    target: str | None = None
    key: int | None = None


class Targets(NamedTuple):
    """Places that answer the pointer: points, or upright lines if `y` is None."""

    axes: int
    name: str
    x: Floats
    y: Floats | None
    keys: list[int]
    drag: str


class _Ruler:
    """One axis as it was drawn, which converts between data and shares of its length."""

    def __init__(self, axis: Axis) -> None:
        self._transform = axis.get_transform()
        self._low, self._high = self._transform.transform(axis.get_view_interval())

    def share(self, values: Floats) -> Floats:
        return (self._transform.transform(values) - self._low) / (self._high - self._low)

    def value(self, share: float) -> float:
        place = self._low + min(max(share, 0.0), 1.0) * (self._high - self._low)
        return float(self._transform.inverted().transform([place])[0])


class Geometry:
    """The axes and targets of one picture. `description` is what the browser is told."""

    def __init__(self, axes: Sequence[Axes], targets: Sequence[Targets], readable: bool) -> None:
        self._rulers = [(_Ruler(ax.xaxis), _Ruler(ax.yaxis)) for ax in axes]
        self.description = {
            "axes": [_describe(ax, _x_name(ax, axes), readable) for ax in axes],
            "targets": [self._place(group) for group in targets if group.keys],
        }

    def pointer(self, message: dict[str, Any]) -> Pointer:
        """Return a place that the browser gave in shares of the axes, in data coordinates."""
        across, up = self._rulers[message["axes"]]
        x, y = across.value(message["u"]), up.value(message["v"])
        return Pointer(message["axes"], x, y, message.get("target"), message.get("key"))

    def _place(self, group: Targets) -> dict[str, Any]:
        def shares(ruler: _Ruler, values: Floats) -> list[float]:
            # A target that has left the axes waits at their edge, where it can still be reached.
            return np.nan_to_num(ruler.share(values)).clip(0, 1).round(5).tolist()

        across, up = self._rulers[group.axes]
        places = {
            "u": shares(across, group.x),
            "v": None if group.y is None else shares(up, group.y),
        }
        return places | {k: getattr(group, k) for k in ("axes", "name", "keys", "drag")}


def _x_name(ax: Axes, axes: Sequence[Axes]) -> str:
    """Return a name for an x axis without a label: that of the plot below, which often has it."""
    below = (other.get_xlabel() for other in axes if other.get_xlim() == ax.get_xlim())
    return next(filter(None, below), "x")


def _describe(ax: Axes, x_name: str, readable: bool) -> dict[str, Any]:
    left, bottom, width, height = map(float, ax.get_position().bounds)
    box = [left, 1 - bottom - height, width, height] if ax.get_visible() else [-1, -1, 0.1, 0.1]
    found: dict[str, Any] = {"box": box, "curves": []}
    if not (ax.axison and ax.get_visible()):
        return found
    found |= {"x": _describe_axis(ax.xaxis, x_name), "y": _describe_axis(ax.yaxis, "value")}
    if readable:
        found["curves"] = _curves(ax)
        for image in ax.images[:1]:
            cells: Floats = np.ma.filled(np.ma.asarray(image.get_array(), dtype=float), np.nan)
            if (
                cells.ndim == 2
                and cells.size <= _MOST_CELLS
                and image.get_transform() is ax.transData
            ):
                label = str(image.get_label())
                found["image"] = {
                    "label": "value" if label.startswith("_") or not label else label,
                    "values": _as_bytes(cells if image.origin == "lower" else cells[::-1]),
                    "shape": list(cells.shape),
                    "extent": list(map(float, image.get_extent())),
                }
    return found


def _describe_axis(axis: Axis, unnamed: str) -> dict[str, Any] | None:
    """Return how to write a place on the axis, or None if the browser could not do it rightly."""
    locator, formatter = axis.get_major_locator(), axis.get_major_formatter()
    ticks = list(locator()) if isinstance(locator, FixedLocator) else None
    if axis.get_scale() not in ("linear", "log") or ticks == []:
        return None
    is_date = isinstance(locator, mdates.DateLocator)
    limits = np.array(axis.get_view_interval(), dtype=float)
    is_named = ticks == list(range(len(ticks or ()))) and not isinstance(formatter, ScalarFormatter)
    return {
        "label": axis.get_label_text() or ("date" if is_date else unnamed),
        "limits": limits.tolist(),
        "log": axis.get_scale() == "log",
        "epoch": mdates.get_epoch() if is_date else None,
        "names": formatter.format_ticks(ticks) if ticks and is_named else None,
    }


def _curves(ax: Axes) -> list[dict[str, Any]]:
    """Return the named lines that run from left to right, and the named dots."""
    found = []
    for line in ax.lines:
        label, (x, y) = str(line.get_label()), np.asarray(line.get_xydata()).T
        is_dots = line.get_linestyle() == "None"
        if not label or label.startswith("_") or line.get_transform() is not ax.transData:
            continue
        if 0 < len(x) <= _MOST_POINTS and (is_dots or (np.diff(x) >= 0).all()):
            kind = "dots" if is_dots else line.get_drawstyle()
            found.append({"label": label, "kind": kind, "x": _as_bytes(x), "y": _as_bytes(y)})
    return found


def _as_bytes(values: Floats) -> bytes:
    return np.asarray(values, dtype="<f8").tobytes()
