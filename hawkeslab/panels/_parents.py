"""Showing an event's likely parents, which two panels share."""

from __future__ import annotations

from matplotlib.axes import Axes

from hawkeslab._util.types import ModelLike
from hawkeslab.data.events import Events
from hawkeslab.engine.checking.declustering import parent_chances
from hawkeslab.plot.ancestry import parent_arcs


def show_parents(model: ModelLike, events: Events, child: int, ax: Axes) -> str:
    """Draw arcs to the likely parents of one event, and return a sentence about them."""
    chances = parent_chances(model, events, child)
    parent_arcs(events, child, chances, ax)
    rest = "an immigrant" + ", or the child of an event before the window," * bool(
        len(events.history)
    )
    text = f"The marked event is {rest} with probability {max(1 - chances.sum(), 0):.2f}"
    if chances.max() < 0.005:
        return f"{text}."
    delay = events.times[child] - events.times[chances.argmax()]
    return f"{text}; its likeliest parent, {delay:.2g} earlier, has {chances.max():.2f}."
