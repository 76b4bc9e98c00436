"""The panel that walks through Ogata's thinning, one decision at a time."""

from __future__ import annotations

from typing import Any

import ipywidgets as widgets

from hawkeslab.data.events import Events
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.models.hawkes import Hawkes
from hawkeslab.panels import controls
from hawkeslab.panels.base import Panel
from hawkeslab.panels.model_controls import model_controls, model_from
from hawkeslab.plot.simulation import thinning_step

_CANDIDATES, _STAGES = 15, 4
_LAST = _CANDIDATES * _STAGES


class OgataSteps(Panel):
    """Step through thinning: set the bound, propose a time, draw a height, pass the verdict.

    Parameters
    ----------
    model : Hawkes or Fit, optional
        Your own model, with a constant baseline, to start from.

    `result` holds the simulated events, with their `record`.
    """

    height = 3.9
    random = True

    def __init__(self, model: Any = None, *, seed: int = 3, **options: Any) -> None:
        self.model = model_from(model, Hawkes(0.5, 0.6, Exponential(2.0)))
        if not self.model.baseline:
            raise ValueError("With baseline 0 nothing would ever happen. Give a positive baseline.")
        super().__init__(seed=seed, **options)

    def make_controls(self) -> dict[str, Any]:
        """Return the step, and the model's sliders."""
        return {"step": controls.slider("step", 1, 1, _LAST)} | model_controls(self.model, 1.5)

    def make_buttons(self) -> list[Any]:
        """Return Back, Forward and the player."""
        step = self.controls["step"]
        player = widgets.Play(step.value, min=1, max=_LAST, interval=1500, show_repeat=False)
        widgets.link((step, "value"), (player, "value"))
        return [
            controls.button("Back", lambda: self._move(-1), "step-backward"),
            controls.button("Forward", lambda: self._move(1), "step-forward"),
            controls.button(
                "Next verdict", lambda: self._move(_STAGES - step.value % _STAGES), "forward"
            ),
            player,
        ]

    def _move(self, by: int) -> None:
        self.controls["step"].value += by  # the slider stops at its ends by itself

    def compute(self, **params: float) -> Events:
        """Simulate past the last candidate shown."""
        self.model = self.model.replace(**params)
        return self.model.simulate(n=_CANDIDATES + 1, seed=self.seed, record=True)

    def draw(self, ax: Any, step: int) -> str:
        """Draw the step, and say what happens in it."""
        candidate, stage = divmod(step - 1, _STAGES)
        thinning_step(self.result, candidate, stage, ax, _CANDIDATES)
        return f"Candidate {candidate + 1}, {self._narrate(candidate, stage)}"

    def _narrate(self, index: int, stage: int) -> str:
        record = self.result.record
        time, bound, level = record.times[index], record.bounds[index], record.intensities[index]
        draw, now = record.draws[index], record.times[index - 1] if index else 0.0
        if stage == 0:
            return (
                f"the bound. It is t = {now:.3g}. Until the next event the intensity (dotted) cannot rise "
                f"above {bound:.3g}, so that is the bound."
            )
        if stage == 1:
            return (
                f"the proposal. An exponential wait at rate {bound:.3g} comes out as {time - now:.3g}, "
                f"which leads to t = {time:.3g}. The intensity there is {level:.3g}, so the chance "
                f"of acceptance is {level:.3g} / {bound:.3g} = {level / bound:.0%}."
            )
        if stage == 2:
            return (
                f"the uniform draw. It is {draw:.2f}, which puts the point at height "
                f"{draw:.2f} × {bound:.3g} = {draw * bound:.3g}. Is that under the intensity?"
            )
        score = f"So far {record.accepted[: index + 1].sum()} of {index + 1} are accepted."
        if record.accepted[index]:
            return (
                f"the verdict: accepted, since {draw * bound:.3g} is under {level:.3g}. It is an "
                f"event, and adds its own excitation. {score}"
            )
        return (
            f"the verdict: rejected, since {draw * bound:.3g} is above {level:.3g}. Nothing happened, "
            f"but the clock stays at t = {time:.3g}, where a lower bound may do. {score}"
        )
