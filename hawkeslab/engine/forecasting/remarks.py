"""What a forecast says of itself when its numbers would surprise."""

from __future__ import annotations

import math

import numpy as np

from hawkeslab._util.types import Floats
from hawkeslab.data.events import Events
from hawkeslab.data.sequences import stretches_of
from hawkeslab.engine.model import Model

_RECENT_EVENTS, _FAR = 20, 3.0


def recent_rate(events: Events, horizon: float) -> float:
    """Return the rate over the last horizon or tenth of the record, but at least 20 events."""
    opens = events.times[-_RECENT_EVENTS - 1] if len(events) > _RECENT_EVENTS else events.start
    opens = max(min(opens, events.end - min(horizon, events.duration / 10)), events.start)
    (length,) = stretches_of(events).spans.between(np.array([opens, events.end]))
    return float(np.sum(events.times > opens) / length) if length > 0 else 0.0


def about_rate(model: Model, events: Events, horizon: float, median: float) -> list[str]:
    """Explain a median that is far from what the recent rate would give."""
    if not (0 < horizon < math.inf and len(events) >= 10):
        return []
    carried_on = horizon * recent_rate(events, horizon)
    if 1 / _FAR < (median + 2) / (carried_on + 2) < _FAR:
        return []
    if median < carried_on:
        why = "the model takes recent events for a burst, which fades towards its baseline"
    elif model.effective_branching(horizon) >= 1:
        why = "each event has more than one child, so the rate grows"
    elif model.intensity(events, np.nextafter(events.end, np.inf)) * horizon > median:
        why = "the latest events have raised the intensity"
    else:
        why = "the model takes recent events for a lull, and expects a return to its long-run rate"
    why += ", and the baseline itself changes" * (model.depends_on_clock and bool(model.delay_laws))
    return [f"At the recent rate there would be {carried_on:.3g}, not {median:g}: {why}."]


def about_mean(mean: float, low: float, high: float) -> list[str]:
    """Explain a mean that lies outside its own interval."""
    if low - 1 <= mean <= high + 1:
        return []
    return [
        f"The mean, {mean:.3g}, lies outside the interval, {low:g} to {high:g}, because a few rare "
        "futures have very many events. Go by the median and the interval."
    ]


def about_draws(means: Floats) -> list[str]:
    """Explain a mean that a few draws of the parameters dominate. `means` has one for each draw."""
    few = len(means) // 20
    if not few or np.sort(means)[-few:].sum() <= 0.4 * means.sum():
        return []
    return [
        "A few extreme draws of the parameters supply much of the mean, so it changes with the seed, "
        "and may in truth be infinite. Go by the median and the interval."
    ]


def about_runaways(model: Model, horizon: float, share: float, cap: float) -> list[str]:
    """Report the paths that were stopped."""
    if not share:
        return []
    bound = " Bounding the marks, with largest=, may tame them." * model.uses_marks
    return [
        f"{share:.1%} of the paths ran away, and were stopped at {cap:,.0f} events; the branching ratio "
        f"is {model.effective_branching(horizon):.3g}. A simulated mean is then only a lower bound.{bound}"
    ]


def about_gap(events: Events) -> list[str]:
    """Say if the record ends in a gap."""
    is_blind = len(events.gaps) and events.gaps[-1, 1] == events.end
    return (
        ["The record ends in a gap. Any events in it would raise this forecast."]
        if is_blind
        else []
    )
