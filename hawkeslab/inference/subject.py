"""The two ways to name what a diagnostic, forecast or plot is about."""

from __future__ import annotations

from typing import Any

from hawkeslab.data.events import Events, as_events
from hawkeslab.inference.result import Fit
from hawkeslab.models.base import Model


def model_and_events(model: Any, events: Any) -> tuple[Model, Events]:
    """Accept a model with events, or a fit, whose own events are then the default."""
    if isinstance(model, Fit):
        return model.model, as_events(model.data if events is None else events)
    if not isinstance(model, Model):
        raise TypeError(f"The first argument must be a model or a fit, not {type(model).__name__}.")
    if events is None:
        raise TypeError("Give the events after the model, or give a fit, which knows its own.")
    return model, as_events(events)
