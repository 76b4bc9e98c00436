"""The panel that shows how accuracy grows with the number of events."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from hawkeslab import plot
from hawkeslab._util.types import ModelLike, Option
from hawkeslab.engine.studies.result import Study
from hawkeslab.engine.studies.run import study
from hawkeslab.families.linear.plain.model import Hawkes
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.panels import controls
from hawkeslab.panels.base import Panel
from hawkeslab.panels.model_controls import model_controls, model_from

_SIZES = (25, 100, 400, 1600)


class AccuracyStudy(Panel):
    """Simulate and refit at four sizes, in the background.

    Parameters
    ----------
    model : Hawkes or Fit, optional
        Your own model, with a constant baseline, as the truth.

    `result` holds the study.
    """

    rows = (2,)
    height = 4.2
    random = True
    slow = True

    def __init__(self, model: ModelLike = None, **options: Option) -> None:
        self.model = model_from(model, Hawkes(1.0, 0.75, Exponential(3.0)))
        super().__init__(**options)

    def make_controls(self) -> dict[str, Any]:
        """Return the truth's sliders, the number of simulations, and what to look at."""
        return model_controls(self.model) | {
            "repeats": controls.steps("simulations at each size", [20, 50, 150], 20),
            "parameter": controls.dropdown("look at", list(self.model.params), "branching"),
        }

    def compute(self, repeats: int, **params: float) -> Study:
        """Run the study."""
        truth = self.model.replace(**params)
        return study(
            truth, n=_SIZES, repeats=repeats, seed=self.seed, n_jobs=1, progress=self.progress
        )

    def draw(self, axes: Sequence[Axes], parameter: str) -> str:
        """Draw the spread of one parameter's estimates, and the typical error of each."""
        result, (left, right) = self.result, axes
        truth = result.truth[parameter]
        plot.estimates(result, parameter, left).set_ylim(
            0, 1.5 if parameter == "branching" else 3 * truth
        )
        self.hold_limits(left)
        plot.study(result, right, measure="median_relative_error").set_ylim(0.5, 500)
        if not result.truth["branching"]:
            return "With branching 0 the kernel has no effect, so no amount of data can find it."
        errors = [
            result.row(result.estimators[0], n, parameter)["median_relative_error"] for n in _SIZES
        ]
        listed = ", ".join(f"{error:.0%} with {n}" for error, n in zip(errors, _SIZES, strict=True))
        return f"The typical error in {parameter} is {listed} events, from {result.repeats} simulations each."
