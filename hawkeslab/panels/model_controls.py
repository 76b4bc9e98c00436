"""Sliders for the parameters of a model, which several panels share."""

from __future__ import annotations

from typing import Any

from hawkeslab._util.types import ModelLike
from hawkeslab.engine.subject import model_of
from hawkeslab.families.linear.plain.model import Hawkes
from hawkeslab.panels import controls

PANEL_EVENTS = 3000  # more would take too long to draw, and show nothing but ink
RAN_AWAY = f"This sample ran away, so it was stopped at {PANEL_EVENTS} events."

_UNITS = {"rate": "decay rate (per time)", "scale": "scale (time)"}


def model_from(model: ModelLike, default: Hawkes) -> Hawkes:
    """Return the user's model (or their fit's), if a panel's sliders can stand for it."""
    model = default if model is None else model_of(model)
    if not isinstance(model, Hawkes) or not isinstance(model.baseline, float):
        raise TypeError(
            f"This panel needs an hl.Hawkes model with a constant baseline, not {model!r}."
        )
    if not model.kernel.causal:
        raise ValueError(
            f"This panel needs children that follow their parents, unlike {model.kernel!r}."
        )
    return model


def model_controls(model: Hawkes, most_branching: float = 0.95) -> dict[str, Any]:
    """Return a slider for each of the model's parameters, ranging around its value."""
    made = {
        "baseline": controls.log_slider(
            "baseline (events per time)", model.baseline, model.baseline / 10, model.baseline * 5
        )
        if model.baseline
        else controls.slider("baseline (events per time)", 0.0, 0.0, 5.0, 0.05),
        "branching": controls.slider(
            "branching (children each)", model.branching, 0.0, most_branching, 0.05
        ),
    }
    for name, value in model.kernel.params.items():
        label = _UNITS.get(name, name.replace("_", " "))
        if name.startswith("weight"):
            made[name] = controls.slider(label, value, 0.0, 1.0, 0.05)
        elif name == "mean":
            made[name] = controls.slider(label, value, -2 * abs(value) - 1, 2 * abs(value) + 1, 0.1)
        else:
            made[name] = controls.log_slider(label, value, value / 10, value * 10)
    return made
