"""The panel in which the learner is the optimiser."""

from __future__ import annotations

from typing import Any

from hawkeslab import plot
from hawkeslab.data.events import as_events
from hawkeslab.inference.mle import likelihood_objective
from hawkeslab.inference.result import Fit, estimate
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.models.hawkes import Hawkes
from hawkeslab.panels import controls
from hawkeslab.panels.base import Panel
from hawkeslab.panels.model_controls import model_controls
from hawkeslab.plot import style

_HIDDEN_TRUTH = Hawkes(0.35, 0.65, Exponential(3.0))


class FitByHand(Panel):
    """Raise the log-likelihood by moving the parameters yourself.

    Parameters
    ----------
    events : optional
        Your own events, in place of simulated ones.

    `result` holds the best fit, and `model` your present guess.
    """

    height = 3.7
    random = True

    def __init__(self, events: Any = None, **options: Any) -> None:
        self._events = None if events is None else as_events(events)
        pace = 1.0
        if self._events is not None:
            self.random = False
            pace = len(self._events) / self._best(self._events).data.duration
        self.model = Hawkes(pace, 0.2, Exponential(pace))
        super().__init__(**options)

    @staticmethod
    def _best(events: Any) -> Fit:
        return estimate(likelihood_objective(events, "exponential", None, None))

    def make_controls(self) -> dict[str, Any]:
        """Return the model's sliders, and a tick box for the answer."""
        return model_controls(self.model, 1.2) | {"answer": controls.checkbox("show the best fit")}

    def compute(self) -> Fit:
        """Fit the events."""
        return self._best(self._events or _HIDDEN_TRUTH.simulate(60, seed=self.seed))

    def draw(self, ax: Any, baseline: float, branching: float, rate: float, answer: bool) -> str:
        """Draw the guess's intensity, with its heights and area."""
        best, events = self.result, self.result.data
        self.model = Hawkes(baseline, branching, Exponential(rate))
        plot.likelihood(self.model, events, ax)
        loglik, area = self.model.loglik(events), self.model.compensator(events, events.end)
        text = (
            f"{len(events)} events. Reward {loglik + area:.1f} − penalty {area:.1f} = "
            f"log-likelihood {loglik:.1f}, which is {max(best.loglik - loglik, 0):.1f} below the best."
        )
        if answer:
            plot.intensity(best, ax=ax, label="best fit", bare=True, color=style.FITTED)
            text += " The best: " + ", ".join(f"{k} {v:.3g}" for k, v in best.params.items()) + "."
        return text
