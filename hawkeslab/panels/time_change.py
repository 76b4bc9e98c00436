"""The panel that tries a model's clock on some events."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from hawkeslab import plot
from hawkeslab._util.types import EventsLike, ModelLike, Option
from hawkeslab.data.events import Events, as_events
from hawkeslab.engine.checking.pvalues import format_pvalue
from hawkeslab.engine.checking.time_change import diagnose
from hawkeslab.engine.fitting.door import fit
from hawkeslab.families.linear.plain.model import Hawkes
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.panels.base import Panel
from hawkeslab.panels.model_controls import model_controls, model_from

_TRUTH = Hawkes(1.0, 0.7, Exponential(5.0))


class TimeChange(Panel):
    """Rescale time by a model's compensator, and see whether the clusters dissolve.

    Parameters
    ----------
    events : optional
        Your own events, in place of 500 simulated from the sliders' first values.
    model : Hawkes or Fit, optional
        The model to start from; by default a fit to your events.

    `result` holds the events, and `diagnosis` the tests of the model on show.
    """

    rows = (1, 2)
    row_heights = (1, 1.7)
    height = 5.0
    random = True

    def __init__(
        self, events: EventsLike = None, model: ModelLike = None, **options: Option
    ) -> None:
        self._events = None if events is None else as_events(events)
        if self._events is not None:
            self.random = False
            model = fit(self._events) if model is None else model
        self.model = self._first_model = model_from(model, _TRUTH)
        super().__init__(**options)

    def make_controls(self) -> dict[str, Any]:
        """Return the sliders of the model on trial."""
        return model_controls(self.model, 1.2)

    def compute(self) -> Events:
        """Return the events, which stay the same while the model changes."""
        return (
            self._first_model.simulate(n=500, seed=self.seed)
            if self._events is None
            else self._events
        )

    def draw(self, axes: Sequence[Axes], **params: float) -> str:
        """Draw both clocks, the QQ plot and the running surplus of events."""
        events, self.model = self.result, self.model.replace(**params)
        self.diagnosis = check = diagnose(self.model, events)
        plot.time_change(self.model, events, axes[0])
        plot.qq(check, ax=axes[1]).set_ylim(0, 12)
        reach = 9 * len(events) ** 0.5
        plot.residuals(check, ax=axes[2]).set_ylim(-reach, reach)
        return (
            f"The model expected {check.residuals[-1]:.0f} events, and {len(events)} came. Taking it "
            f"as given, the p-value is {format_pvalue(check.ks_pvalue)} for exponential gaps and "
            f"{format_pvalue(check.independence_pvalue)} for independent ones."
        )
