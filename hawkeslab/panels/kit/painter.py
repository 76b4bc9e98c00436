"""From a panel's `draw` to a finished picture, in whichever look the screen asks for."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from hawkeslab._util import checks
from hawkeslab.panels.kit.arrangement import Grid, Look
from hawkeslab.panels.kit.canvas import Canvas
from hawkeslab.panels.kit.geometry import Geometry, Targets
from hawkeslab.panels.kit.ghost import Ghost
from hawkeslab.panels.kit.limits import Limits

_KEPT_CANVASES = 2  # a sharp one, and a coarse one for dragging


class Picture(NamedTuple):
    """A PNG file, with its caption. `geometry` is None if the picture is blank."""

    png: bytes
    look: Look
    caption: str
    geometry: Geometry | None


class Painter:
    """Paints one panel's pictures, and keeps what lasts between them: limits and the ghost."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._canvases: dict[Look, Canvas] = {}
        self._targets: list[Targets] = []
        self._loose: dict[Axes, str] = {}
        self._ghosts: list[Ghost] = []
        self._wants_ghost = False
        self.forget_limits()

    @property
    def canvas(self) -> Canvas:
        """The canvas of the latest picture."""
        return next(reversed(self._canvases.values()))

    def forget_limits(self) -> None:
        """Let the next picture choose its limits afresh."""
        self._limits = [Limits() for _ in range(sum(self._grid.rows))]

    def pin(self, wanted: bool) -> None:
        """Drop any ghost, and if `wanted` make the next picture the new one."""
        self._ghosts, self._wants_ghost = [], wanted

    def hold_limits(self, ax: Axes, which: str) -> None:
        """Treat these limits of the picture being drawn as automatic ones."""
        self._loose[ax] = checks.choice("which", which, ("x", "y", "xy"))

    def add_targets(
        self,
        ax: Axes,
        name: str,
        x: ArrayLike,
        y: ArrayLike | None,
        drag: str | None,
        keys: Sequence[int] | None,
    ) -> None:
        """Note places in the picture being drawn that answer the pointer."""
        across = checks.floats("x", x).ravel()
        up = None if y is None else checks.floats("y", y, finite=False).ravel()
        up = np.repeat(up, len(across)) if up is not None and len(up) == 1 else up
        numbers = list(map(int, range(len(across)) if keys is None else keys))
        if len(numbers) != len(across) or (up is not None and len(up) != len(across)):
            raise ValueError(f"The targets {name!r} need one y and one key for each x.")
        way = "" if drag is None else checks.choice("drag", drag, ("x", "y", "xy"))
        if (
            self._canvases and ax in self.canvas.axes
        ):  # `draw` may also be called on other axes, for a figure
            self._targets.append(
                Targets(self.canvas.axes.index(ax), name, across, up, numbers, way)
            )

    def paint(self, draw: Callable[[Any], str], look: Look, in_gesture: bool) -> Picture:
        """Return what `draw` makes of empty axes. During a gesture, the limits stay as they are."""
        canvas = self._clear(look)
        axes = canvas.axes
        caption = draw(axes if len(axes) > 1 else axes[0]) or ""
        ghosts = self._ghosts
        for k, (ax, limits) in enumerate(zip(axes, self._limits, strict=True)):
            wanted = ghosts[k].limits(ax) if ghosts else {}
            limits.apply(ax, self._loose.get(ax, ""), in_gesture, wanted)
        if self._wants_ghost:
            self._ghosts, self._wants_ghost = [Ghost(ax) for ax in axes], False
        for ghost, ax in zip(ghosts, axes, strict=False):
            ghost.draw(ax)
        png = canvas.render()
        return Picture(png, look, caption, Geometry(axes, self._targets, not in_gesture))

    def blank(self, look: Look, caption: str) -> Picture:
        """Return an empty page: an old picture under new settings would mislead."""
        canvas = self._clear(look)
        for ax in canvas.axes:
            ax.set_axis_off()
        return Picture(canvas.render(), look, caption, None)

    def close(self) -> None:
        """Free the figures."""
        self._canvases, self._loose = {}, {}

    def _clear(self, look: Look) -> Canvas:
        canvas = self._canvases.pop(look, None)
        if not (canvas and canvas.can_be_cleared):
            canvas = Canvas(self._grid, look)
        self._canvases[look] = canvas  # now the newest; the oldest is dropped first
        if len(self._canvases) > _KEPT_CANVASES:
            del self._canvases[next(iter(self._canvases))]
        self._targets, self._loose = [], {}
        canvas.clear()
        return canvas
