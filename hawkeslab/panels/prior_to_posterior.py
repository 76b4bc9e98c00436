"""The panel in which a prior turns into a posterior as events arrive."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy
from matplotlib.axes import Axes

from hawkeslab import plot
from hawkeslab.data.events import Events
from hawkeslab.families.linear.plain.model import Hawkes
from hawkeslab.families.linear.plain.surface import posterior_on_grid
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.panels import controls
from hawkeslab.panels.base import Panel
from hawkeslab.panels.kit.geometry import Pointer
from hawkeslab.plot import style

_END, _RATE, _CELLS = 200, 2.0, 100
_EDGES = np.linspace(0, 1, _CELLS + 1)
_BRANCHINGS, _BASELINES = (_EDGES[1:] + _EDGES[:-1]) / 2, np.geomspace(0.003, 30, 90)


class PriorToPosterior(Panel):
    """Watch more and more of a record, and see the posterior of the branching ratio leave its prior.

    The decay rate is taken as known, and the baseline's prior has the density 1 / (1 + baseline)^2.
    `result` holds the events, and `probabilities` the posterior of each hundredth from 0 to 1.
    """

    rows = (1, 1)
    row_heights = (1, 2)
    height = 4.4
    gesture_hint = "Drag the line to watch for longer, or drag the prior sideways."
    random = True

    def make_controls(self) -> dict[str, Any]:
        """Return how long the record is watched, the beta prior, and the truth."""
        return {
            "now": controls.slider("watched until (time)", 170, 0, _END, 2),
            "mean": controls.slider("prior mean of branching", 0.25, 0.1, 0.9, 0.05),
            "firmness": controls.steps("prior firmness, a + b", (2, 5, 10, 30, 100), 10),
            "branching": controls.slider("true branching", 0.6, 0.0, 0.9, 0.05),
        }

    def compute(self, branching: float) -> Events:
        """Simulate the whole record."""
        return Hawkes(1 - branching, branching, Exponential(_RATE)).simulate(_END, seed=self.seed)

    def picture_dragged(self, pointer: Pointer) -> None:
        """Move the present, or the prior."""
        self.move_controls(**{"now" if pointer.target == "now" else "mean": pointer.x})

    def draw(
        self, axes: Sequence[Axes], now: int, mean: float, firmness: int, branching: float
    ) -> str:
        """Draw the record so far, and the prior and posterior of the branching ratio."""
        (top, bottom), seen = axes, self.result.window(end=now)
        plot.counting(self.result, top, label=None, color=style.GUIDE, alpha=0.4)
        plot.counting(seen, top, label=None)
        top.axvline(now, color=style.GUIDE)
        top.set(xlim=(0, _END), ylabel="events")
        self.add_targets(top, "now", now, drag="x")

        prior = np.diff(scipy.stats.beta.cdf(_EDGES, mean * firmness, (1 - mean) * firmness))
        weights = np.outer(
            _BASELINES / (1 + _BASELINES) ** 2, prior
        )  # the grid is even in log(baseline)
        self.probabilities = posterior_on_grid(seen, _RATE, _BASELINES, _BRANCHINGS, weights).sum(
            axis=0
        )
        bottom.plot(
            _BRANCHINGS, _CELLS * prior, "--", color=style.BASELINE, linewidth=2, label="prior"
        )
        bottom.plot(
            _BRANCHINGS,
            _CELLS * self.probabilities,
            color=style.MODEL,
            linewidth=2.4,
            label="posterior",
        )
        bottom.axvline(branching, color=style.TRUTH, linestyle="--", label="truth")
        bottom.set(xlim=(0, 1), ylim=(0, 12), xlabel="branching ratio", ylabel="density")
        self.add_targets(
            bottom,
            "prior",
            mean,
            min(float(np.interp(mean, _BRANCHINGS, _CELLS * prior)), 11),
            drag="x",
        )
        low, middle, high = np.interp(
            [0.025, 0.5, 0.975], np.append(0, self.probabilities.cumsum()), _EDGES
        )
        return (
            f"After {len(seen)} events the posterior median is {middle:.2f}, and the 95% credible interval "
            f"{low:.2f} to {high:.2f}. The prior mean is {mean:.2f}, and the truth {branching:.2f}."
        )
