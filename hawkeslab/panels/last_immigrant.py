"""The panel that asks who the last immigrant was."""

from __future__ import annotations

from typing import Any

import numpy as np

from hawkeslab.data.events import Events
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.kernels.weibull import Weibull
from hawkeslab.models.renewal.model import RenewalHawkes
from hawkeslab.panels import controls
from hawkeslab.panels.base import Panel
from hawkeslab.panels.model_controls import PANEL_EVENTS
from hawkeslab.plot.renewal import last_immigrant, renewal_and_events, renewal_intensity

_IMMIGRANTS = 12


class LastImmigrant(Panel):
    """Move through time, and watch the probabilities of being the last immigrant shift.

    Parameters
    ----------
    model : RenewalHawkes or its Fit, optional
        Your own model to start from. Its mean wait stays as it is when the shape moves.
    events : optional
        Your own events, of which the last 60 are shown. Otherwise the panel simulates.

    `result` holds the events on show, and `model` the model.
    """

    rows = (1, 1)
    height = 4.8
    random = True

    def __init__(self, model: Any = None, events: Any = None, **options: Any) -> None:
        events = getattr(model, "data", None) if events is None else events
        if model is None:
            model = RenewalHawkes(Weibull(3.0, 1.12), 0.5, Exponential(1.0))
        self.model, own = renewal_and_events(model, [] if events is None else events)
        self._first, self._events = self.model, None
        if events is not None:
            start = own.times[-60] if len(own) > 60 else own.start
            self._events, self.random = own.window(start, keep_history=True), False  # type: ignore[misc]
        super().__init__(**options)

    def make_controls(self) -> dict[str, Any]:
        """Return sliders for the present moment, the shape, the branching and the delays."""
        made = {"now": controls.slider("now (% of the window)", 60, 1, 100)}
        if shape := self.model.params.get("waiting_shape"):
            made["shape"] = controls.slider("shape of the waits", shape, 0.3, 8.0, 0.1)
        made["branching"] = controls.slider(
            "branching (children each)", self.model.branching, 0.0, 0.9, 0.05
        )
        if rate := self.model.params.get("rate"):
            made["rate"] = controls.log_slider("decay rate (per time)", rate, rate / 10, rate * 10)
        return made

    def compute(
        self, branching: float, shape: float | None = None, rate: float | None = None
    ) -> Events:
        """Simulate the model that the sliders describe, unless the events are the user's."""
        given = {"waiting_shape": shape, "branching": branching, "rate": rate}
        model = self._first.replace(**{k: v for k, v in given.items() if v is not None})
        waiting = model.waiting._stretched(self._first.mean_wait / model.mean_wait)
        self.model = RenewalHawkes(waiting, branching, model.kernel)
        if self._events is not None:
            return self._events
        end = _IMMIGRANTS * self._first.mean_wait
        return self.model.simulate(end, seed=self.seed, max_events=PANEL_EVENTS)

    def draw(self, axes: Any, now: int) -> str:
        """Draw the probabilities at the chosen moment, above the intensity that they imply."""
        events = self.result
        t = events.start + events.duration * now / 100
        last_immigrant(self.model, events, axes[0], t=t).set_xlabel("")
        renewal_intensity(self.model, events, axes[1])
        chances = self.model.last_immigrant(events, t)[events.times < t]
        if not len(chances):
            return "No event has happened yet in this window."
        needed = min(int(np.searchsorted(np.cumsum(chances[::-1]), 0.99)) + 1, len(chances))
        text = (
            f"Of {len(chances)} events so far, the likeliest last immigrant has probability "
            f"{chances.max():.2f}, and the latest {needed} hold {chances[-needed:].sum():.0%}."
        )
        parents = getattr(events, "parents", None)
        if parents is not None:
            truth = np.flatnonzero(parents[: len(chances)] == -1)[-1]
            text += f" The true one gets {chances[truth]:.2f}."
        return text
