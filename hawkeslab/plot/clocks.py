"""The time change as a picture."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from hawkeslab._util import checks
from hawkeslab._util.types import EventsLike, ModelLike
from hawkeslab.plot import style


def time_change(
    model: ModelLike, events: EventsLike = None, ax: Axes | None = None, *, first: int = 60
) -> Axes:
    """Join each of the `first` events on the ordinary clock to its place on the model's clock.

    Both clocks are stretched to the same length.
    """
    model, events, ax = style.model_and_one(model, events, ax)
    count = min(checks.whole("first", first, least=2), len(events))
    events = events.window(end=events.times[count - 1]) if count else events
    ordinary, rescaled = events.times - events.start, model.residuals(events)
    if count < 2 or not rescaled[-1] > 0:
        raise ValueError("The model's clock does not advance. Give more events, or a higher rate.")
    top, bottom, gap = (
        ordinary / ordinary[-1],
        rescaled / rescaled[-1],
        np.full(len(events), np.nan),
    )
    ax.plot(
        np.ravel([top, bottom, gap], "F"),
        np.tile([0.9, 0.1, np.nan], len(events)),
        color=style.GUIDE,
        linewidth=0.7,
    )
    for x, height, color in ((top, 1, style.DATA), (bottom, 0, style.MODEL)):
        ax.plot(x, np.full(len(x), height), "|", color=color, markersize=14, markeredgewidth=1.3)
    ax.set_yticks([0, 1], ["model's\nclock", "ordinary\nclock"])
    ax.set(xlim=(-0.005, 1.005), ylim=(-0.2, 1.2), xticks=[])
    return style.finish(ax, f"the first {len(events)} events")
