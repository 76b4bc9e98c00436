"""Drawings of marks."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from hawkeslab._util.types import EventsLike, ModelLike
from hawkeslab.data.events import Events
from hawkeslab.data.sequences import Sequences, stretches_of
from hawkeslab.engine.subject import model_and_record
from hawkeslab.families.linear.labelled.base import LabelledModel
from hawkeslab.families.linear.labelled.mark_laws import ParetoMarks, ResampledMarks
from hawkeslab.plot import style


def mark_law(
    model: ModelLike,
    events: EventsLike = None,
    ax: Axes | None = None,
    *,
    label: str = "observed",
    color: str = style.DATA,
) -> Axes:
    """Draw the share of events with at least each mark: for marked events, a fit or a model.

    The Gutenberg-Richter law and the power law are straight lines here. A flat start suggests
    that small events are missing.
    """
    law = None
    if isinstance(events, Axes):
        events, ax = None, events
    if isinstance(model, Events | Sequences):
        if events is not None:
            raise TypeError("Give one set of events, and draw another on the same axes with ax=.")
        events = model
    else:
        model, events = model_and_record(model, events)
        if not isinstance(model, LabelledModel) or model.marks is None:
            raise TypeError("This model has no law of marks. Use the result of hl.fit_marked.")
        law = model.marks
    events = stretches_of(events)
    if events.marks is None or not len(events):
        raise ValueError("There are no marks to draw. Give hl.Events(times, marks=...).")
    ax = style.on(ax)
    values, counts = np.unique(events.marks, return_counts=True)
    shares = np.cumsum(counts[::-1])[::-1] / len(events)
    shown = np.unique(len(values) - np.geomspace(1, len(values), 2000).round().astype(int))
    ax.plot(values[shown], shares[shown], "o", color=color, markersize=3, label=label)
    if law is not None:
        ax.plot(values[shown], law.at_least(values[shown]), color=style.MODEL, label="fitted law")
    ax.set_yscale("log")
    is_count = isinstance(law.scale if isinstance(law, ResampledMarks) else law, ParetoMarks)
    if is_count or (law is None and values[-1] > 1000 * values[0] > 0 and values[-1] > 100):
        ax.set_xscale("log")
    return style.finish(ax, "mark", "share at least as large")
