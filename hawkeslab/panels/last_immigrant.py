"""The panel that asks who the last immigrant was."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from hawkeslab._util.types import EventsLike, ModelLike, Option
from hawkeslab.data.events import Events
from hawkeslab.engine.simulated import SimulatedEvents
from hawkeslab.engine.subject import data_of
from hawkeslab.families.renewal.model import RenewalHawkes
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.kernels.weibull import Weibull
from hawkeslab.panels import controls
from hawkeslab.panels._parents import show_parents
from hawkeslab.panels.base import Panel
from hawkeslab.panels.kit.geometry import Pointer
from hawkeslab.panels.model_controls import PANEL_EVENTS
from hawkeslab.plot import style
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
    row_heights = (1.1, 1)
    height = 4.8
    gesture_hint = (
        "Drag the dashed line through time. Point at an event's tick to see its likely parents."
    )
    random = True

    def __init__(
        self, model: ModelLike = None, events: EventsLike = None, **options: Option
    ) -> None:
        events = data_of(model, events)
        if model is None:
            model = RenewalHawkes(Weibull(3.0, 1.12), 0.5, Exponential(1.0))
        self.model, own = renewal_and_events(model, [] if events is None else events)
        self._first, self._events = self.model, None
        if events is not None:
            start = own.times[-60] if len(own) > 60 else own.start
            self._events, self.random = own.window(start, keep_history=True), False  # type: ignore[misc]
        self.reset_state()
        super().__init__(**options)

    def reset_state(self) -> None:
        """Forget the event that was pointed at."""
        self._chosen: int | None = None

    def picture_pointed(self, pointer: Pointer) -> None:
        """Choose an event."""
        self._chosen = pointer.key

    def picture_dragged(self, pointer: Pointer) -> None:
        """Move the present moment."""
        events = self.result
        start, end = style.positions(events, [events.start, events.end])
        self.move_controls(now=100 * (pointer.x - start) / (end - start))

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
        waiting = model.waiting.stretched(self._first.mean_wait / model.mean_wait)
        self.model = RenewalHawkes(waiting, branching, model.kernel)
        if self._events is not None:
            return self._events
        self._chosen = None
        end = _IMMIGRANTS * self._first.mean_wait
        return self.model.simulate(end, seed=self.seed, max_events=PANEL_EVENTS)

    def draw(self, axes: Sequence[Axes], now: int) -> str:
        """Draw the probabilities at the chosen moment, above the intensity that they imply."""
        events = self.result
        t = events.start + events.duration * now / 100
        last_immigrant(self.model, events, axes[0], t=t).set_xlabel("")
        renewal_intensity(self.model, events, axes[1]).set_ylabel("intensity")
        self.hold_limits(axes[1])
        self.add_targets(axes[0], "now", style.positions(events, t), drag="x")
        self.add_targets(axes[0], "event", style.positions(events, events.times), -0.2)
        text = self._describe(t)
        if self._chosen is not None and self._chosen < len(events):
            text += " " + show_parents(self.model, events, self._chosen, axes[0])
        else:  # the legend, and so the axes, must not move when an event is first pointed at
            axes[0].plot([], [], color=style.FITTED, label="likely parents")
        return text

    def _describe(self, t: float) -> str:
        events = self.result
        chances = self.model.last_immigrant(events, t)[events.times < t]
        if not len(chances):
            return "No event has happened yet in this window."
        needed = min(int(np.searchsorted(np.cumsum(chances[::-1]), 0.99)) + 1, len(chances))
        text = (
            f"Of {len(chances)} events so far, the likeliest last immigrant has probability "
            f"{chances.max():.2f}, and the latest {needed} hold {chances[-needed:].sum():.0%}."
        )
        parents = events.parents if isinstance(events, SimulatedEvents) else None
        if parents is not None:
            truth = np.flatnonzero(parents[: len(chances)] == -1)[-1]
            text += f" The true one gets {chances[truth]:.2f}."
        return text
