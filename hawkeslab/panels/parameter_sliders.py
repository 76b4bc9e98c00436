"""The panel that shows what each parameter does."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from hawkeslab import plot
from hawkeslab._util import checks
from hawkeslab._util.types import ModelLike, Option
from hawkeslab.data.events import Events
from hawkeslab.families.linear.plain.model import Hawkes
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.panels.base import Panel
from hawkeslab.panels.model_controls import PANEL_EVENTS, RAN_AWAY, model_controls, model_from
from hawkeslab.plot import style


class ParameterSliders(Panel):
    """Move a model's parameters, and watch a simulation of it respond.

    Parameters
    ----------
    model : Hawkes or Fit, optional
        Your own model, with a constant baseline, to start from.
    end : float, optional
        How long to simulate; by default, long enough for 30 immigrants.

    `result` holds the simulated events, and `model` the model on show.
    """

    rows = (1, 1)
    height = 5.0
    random = True

    def __init__(
        self, model: ModelLike = None, end: float | None = None, **options: Option
    ) -> None:
        self.model = model_from(model, Hawkes(1.0, 0.5, Exponential(2.0)))
        self._end = 30 / (self.model.baseline or 1) if end is None else checks.positive("end", end)
        super().__init__(**options)

    def make_controls(self) -> dict[str, Any]:
        """Return a slider for each parameter."""
        return model_controls(self.model, most_branching=1.2)

    def compute(self, **params: float) -> Events:
        """Simulate by inversion, so that a small move of a slider moves each event a little."""
        self.model = self.model.replace(**params)
        method = "inversion" if self.model.kernel.is_recursive else "cluster"
        return self.model.simulate(self._end, PANEL_EVENTS, self.seed, method=method)

    def draw(self, axes: Sequence[Axes]) -> str:
        """Draw the intensity, and the count beside what the baseline alone would bring."""
        events, model = self.result, self.model
        plot.intensity(model, events, axes[0])
        plot.counting(events, axes[1], label="all events")
        immigrants = model.baseline * events.end
        axes[1].plot(
            [0, events.end],
            [0, immigrants],
            "--",
            color=style.BASELINE,
            label="expected from the baseline alone",
        )
        for ax in axes:
            ax.set_xlim(0, self._end)  # also for a sample that ran away and was stopped
        axes[0].set(xlabel="", ylabel="intensity")
        outlook = "At branching 1 or more there is no long-run rate: the pace keeps growing."
        if len(events) == PANEL_EVENTS:
            outlook = RAN_AWAY
        elif model.branching < 1:
            outlook = f"The long-run rate is baseline / (1 − branching) = {model.mean_rate:.3g}."
        return f"{len(events)} events, where the baseline alone would bring about {immigrants:.0f}. {outlook}"
