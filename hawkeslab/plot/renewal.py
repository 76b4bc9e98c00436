"""Drawings of renewal Hawkes processes."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from hawkeslab._util.types import EventsLike, ModelLike, TimeLike
from hawkeslab.data.events import Events
from hawkeslab.engine.simulated import SimulatedEvents
from hawkeslab.engine.subject import model_and_events
from hawkeslab.families.renewal.model import RenewalHawkes
from hawkeslab.plot import style
from hawkeslab.plot.style import intensity_grid


def renewal_and_events(model: ModelLike, events: EventsLike) -> tuple[RenewalHawkes, Events]:
    """Accept a renewal model with events, or a renewal fit."""
    model, events = model_and_events(model, events)
    if not isinstance(model, RenewalHawkes):
        raise TypeError(
            f"This needs an hl.RenewalHawkes model or hl.fit_renewal's fit, not a {model.title}."
        )
    return model, events


def renewal_intensity(model: ModelLike, events: EventsLike = None, ax: Axes | None = None) -> Axes:
    """Draw a renewal model's intensity, with the immigrants' part of it and the events.

    With a shape below 1 the intensity is infinite just after each event, so its spikes run off
    the top.
    """
    ax = style.on(ax)
    model, events = renewal_and_events(*style.model_and_one(model, events, ax)[:2])
    grid = intensity_grid(events, 600)
    total, x = model.intensity(events, grid), style.positions(events, grid)
    immigrants = total - model.children_alone.intensity(events, grid)
    top = float(np.max(total, initial=0.0, where=np.isfinite(total)))
    if model.waiting.params.get("shape", 1) < 1:
        even = np.linspace(events.start, events.end, 401)[1:]
        top = min(top, 2 * float(np.quantile(np.interp(even, grid, np.minimum(total, top)), 0.97)))
    top = top or 1.0
    ax.plot(x, np.minimum(total, 2 * top), color=style.MODEL, linewidth=1.4, label="intensity")
    part = np.minimum(immigrants, 2 * top)
    ax.plot(x, part, color=style.BASELINE, linewidth=1.4, label="immigrants' part")
    style.rug(ax, style.positions(events, events.times))
    style.time_axis(ax, events)
    ax.set_ylim(-0.08 * top, 1.05 * top)
    return style.finish(ax, ylabel=style.per_unit(events))


def last_immigrant(
    model: ModelLike, events: EventsLike = None, ax: Axes | None = None, *, t: TimeLike = None
) -> Axes:
    """Draw each event's probability of being the last immigrant at `t`, by default the end.

    Simulated events also show which were really immigrants.
    """
    ax = style.on(ax)
    model, events = renewal_and_events(*style.model_and_one(model, events, ax)[:2])
    now = events.end if t is None else events.read_time("t", t)
    chances = model.last_immigrant(events, None if t is None else now)
    x, likely = style.positions(events, events.times), chances > 1e-4
    stems = np.ravel([0 * x[likely], chances[likely], np.nan * x[likely]], order="F")
    ax.plot(np.repeat(x[likely], 3), stems, color=style.MODEL, linewidth=2)
    ax.plot(x[likely], chances[likely], "o", color=style.MODEL, markersize=5, label="probability")
    if isinstance(events, SimulatedEvents) and (parents := events.parents) is not None:
        true = x[parents == -1]
        ax.plot(
            true, 0 * true - 0.08, "s", color=style.BASELINE, markersize=5, label="true immigrants"
        )
    style.rug(ax, x)
    ax.axvline(float(style.positions(events, now)), color=style.GUIDE, linestyle="--", label="now")
    style.time_axis(ax, events)
    ax.set_ylim(-0.25, 1.05)
    ax.set_yticks([0, 0.5, 1])
    return style.finish(ax, ylabel="last immigrant?")
