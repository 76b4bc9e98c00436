"""The panel that recovers a network of excitation from event times."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from hawkeslab import plot
from hawkeslab._util.types import ModelLike, Option
from hawkeslab.data.events import Events
from hawkeslab.engine.fitting.result import Fit
from hawkeslab.engine.subject import model_of
from hawkeslab.families.linear.labelled.multivariate import MultivariateHawkes
from hawkeslab.families.linear.labelled.multivariate_fitting import fit_multivariate
from hawkeslab.panels import controls
from hawkeslab.panels.base import Panel
from hawkeslab.plot import style

_PENALTIES = {"none": 0.0, "10": 10.0, "30": 30.0, "100": 100.0, "300": 300.0, "BIC": "bic"}
_NOTHING = -1


def _example() -> MultivariateHawkes:
    """Return five types: A drives B and E, B drives C, and D keeps to itself."""
    matrix = np.zeros((5, 5))
    matrix[[0, 1, 4, 2, 3], [0, 0, 0, 1, 3]] = 0.3, 0.6, 0.6, 0.4, 0.4
    return MultivariateHawkes([0.2, 0.05, 0.1, 0.15, 0.05], matrix, 2.0, "ABCDE")


class ExcitationNetwork(Panel):
    """Simulate a known network and fit it, or fit your own events, with or without a penalty.

    Parameters
    ----------
    subject : MultivariateHawkes, a fit of one, or Events with types, optional
        A model is simulated and shown as the truth. Events are fitted as they are.

    `result` holds the fit.
    """

    rows = (2,)
    height = 4.0
    random = True
    slow = True

    def __init__(self, subject: ModelLike = None, **options: Option) -> None:
        subject = _example() if subject is None else model_of(subject)
        if isinstance(subject, Events) and subject.types is not None:
            self._types = tuple(dict.fromkeys(subject.types.tolist()))
            self.random = False  # type: ignore[misc]
        elif isinstance(subject, MultivariateHawkes):
            self._types = subject.types
        else:
            raise TypeError("Give hl.MultivariateHawkes(...), a fit of one, or events with types.")
        self.subject = subject
        super().__init__(**options)

    def make_controls(self) -> dict[str, Any]:
        """Return the amount of data, the penalty, and a type to hide from the fit."""
        hidden = {"(none)": _NOTHING} | {str(label): k for k, label in enumerate(self._types)}
        made = {
            "penalty": controls.steps("penalty", _PENALTIES, 0.0),
            "hide": controls.dropdown("hide a type from the fit", hidden),
        }
        if isinstance(self.subject, Events):
            return made
        return {"n": controls.steps("number of events", (100, 300, 1000, 3000, 10_000), 300)} | made

    def compute(self, penalty: float | str, hide: int, n: int = 0) -> Fit:
        """Simulate if there is a model, drop the hidden type, and fit."""
        subject = self.subject
        events = subject if isinstance(subject, Events) else subject.simulate(n=n, seed=self.seed)
        self.progress(0.2)
        shown = [k for k in range(len(self._types)) if k != hide]
        kept = [self._types[k] for k in shown]
        parts: dict[str, Option] = {}
        if isinstance(subject, MultivariateHawkes):  # fit the kinds of part that made the data
            kernel = subject.kernel
            parts = {
                "baseline": [subject.backgrounds[k] for k in shown],
                "kernel": [kernel[k] for k in shown] if isinstance(kernel, tuple) else kernel,
                "marks": subject.marks,
            }
        return fit_multivariate(events.only(kept), types=kept, penalty=penalty, **parts)

    def draw(self, axes: Sequence[Axes], hide: int) -> str:
        """Draw the truth (or the fitted matrix) beside the fitted network."""
        fit, truth = self.result, self.subject
        found = fit.model.matrix > 0
        caption = f"{len(fit.data)} events give {found.sum()} links"
        if isinstance(truth, Events):
            plot.excitation_matrix(fit, axes[0])
            shown = fit.model
        else:
            kept = np.flatnonzero(np.arange(len(self._types)) != hide)
            real = truth.matrix[np.ix_(kept, kept)] > 0
            caption += (
                f": {(found & real).sum()} of the {real.sum()} true ones, "
                f"and {(found & ~real).sum()} false"
            )
            plot.network(truth, axes[0], least=0, color=style.TRUTH).set_title("truth")
            matrix = np.zeros_like(truth.matrix)  # a hidden type keeps its place on the circle
            matrix[np.ix_(kept, kept)] = fit.model.matrix
            names = [f"({label})" if k == hide else label for k, label in enumerate(self._types)]
            shown = MultivariateHawkes(0.0, matrix, types=names)
        plot.network(shown, axes[1], least=0, color=style.FITTED).set_title("fitted")
        return (
            f"{caption}. The strongest is {fit.model.matrix.max():.2f}, and the spectral radius "
            f"{fit.branching:.2f}. Arrows run from parent to child; a ring is self-excitation."
        )
