"""The panel that shows who begat whom."""

from __future__ import annotations

from typing import Any

import numpy as np

from hawkeslab import plot
from hawkeslab.data.events import Events
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.models.hawkes import Hawkes
from hawkeslab.panels import controls
from hawkeslab.panels.base import Panel
from hawkeslab.panels.model_controls import model_controls, model_from


class FamilyTree(Panel):
    """Simulate by clusters, and draw each event at the height of its generation.

    Parameters
    ----------
    model : Hawkes or Fit, optional
        Your own model, with a constant baseline, to start from.

    `result` holds the events, with their `parents`, `generations` and `families`.
    """

    height = 4.0
    random = True

    def __init__(self, model: Any = None, **options: Any) -> None:
        self.model = model_from(model, Hawkes(0.5, 0.7, Exponential(1.0)))
        self._end = 15 / (self.model.baseline or 1)
        super().__init__(**options)

    def make_controls(self) -> dict[str, Any]:
        """Return the model's sliders, and a tick box for the largest family."""
        largest = controls.checkbox("mark the largest family", True)
        return model_controls(self.model, most_branching=1.3) | {"largest": largest}

    def compute(self, **params: float) -> Events:
        """Simulate."""
        self.model = self.model.replace(**params)
        return self.model.simulate(self._end, seed=self.seed, method="cluster", max_events=5000)

    def draw(self, ax: Any, largest: bool) -> str:
        """Draw the tree."""
        events, branching = self.result, self.model.branching
        sizes = np.bincount(events.families, minlength=1)
        plot.family_tree(
            events, ax, highlight=events.families == sizes.argmax() if largest else None
        )
        theory = "At branching 1 or more, the mean size of a family is infinite."
        if branching < 1:
            theory = (
                f"Given time, a family averages 1 / (1 − branching) = {1 / (1 - branching):.1f}."
            )
        return (
            f"{len(events)} events in {(sizes > 0).sum()} families, of which {(sizes == 1).sum()} "
            f"are a lone immigrant and the largest has {sizes.max()}. {theory}"
        )
