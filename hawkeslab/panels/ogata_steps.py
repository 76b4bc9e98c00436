"""The panel that walks through Ogata's thinning, one decision at a time."""

from __future__ import annotations

from typing import Any

import ipywidgets as widgets
from matplotlib.axes import Axes

from hawkeslab._util.types import ModelLike, Option
from hawkeslab.data.events import Events
from hawkeslab.families.linear.plain.model import Hawkes
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.panels import controls
from hawkeslab.panels.base import Panel
from hawkeslab.panels.kit.geometry import Pointer
from hawkeslab.panels.model_controls import model_controls, model_from
from hawkeslab.plot.simulation import thinning_step

_CANDIDATES, _STAGES = 15, 4
_LAST = _CANDIDATES * _STAGES
_PROPOSAL, _VERDICT = 1, 3
_OPENING = 8 * _STAGES + _PROPOSAL + 1  # by which there are both verdicts to look at


class OgataSteps(Panel):
    """Step through thinning: set the bound, propose a time, draw a height, pass the verdict.

    Parameters
    ----------
    model : Hawkes or Fit, optional
        Your own model, with a constant baseline, to start from.

    `result` holds the simulated events, with their `record`, and `calls` whether each of your
    calls was right.
    """

    height = 4.6
    gesture_hint = (
        "Call the verdict before you see it: click a part of the upright bar, or a button."
    )
    random = True

    def __init__(self, model: ModelLike = None, *, seed: int = 3, **options: Option) -> None:
        self.model = model_from(model, Hawkes(0.5, 0.6, Exponential(2.0)))
        if not self.model.baseline:
            raise ValueError("With baseline 0 nothing would ever happen. Give a positive baseline.")
        self.reset_state()
        super().__init__(seed=seed, **options)

    def reset_state(self) -> None:
        """Clear the score."""
        self.calls: list[bool] = []
        self._verdicts_seen = 0
        self._last_call: tuple[int, str] | None = None

    def make_controls(self) -> dict[str, Any]:
        """Return the step, and the model's sliders."""
        return {"step": controls.slider("step", _OPENING, 1, _LAST)} | model_controls(
            self.model, 1.5
        )

    def make_buttons(self) -> list[Any]:
        """Return the two calls, and the ways to move."""
        step = self.controls["step"]
        player = widgets.Play(step.value, min=1, max=_LAST, interval=1500, show_repeat=False)
        widgets.link((step, "value"), (player, "value"))
        return [
            controls.button("Accept", lambda: self.call(True), "check"),
            controls.button("Reject", lambda: self.call(False), "times"),
            controls.button("Next candidate", self._next_proposal, "forward"),
            controls.button("Back", lambda: self._move(-1), "step-backward"),
            controls.button("Forward", lambda: self._move(1), "step-forward"),
            player,
        ]

    def _move(self, by: int) -> None:
        self.controls["step"].value += by  # the slider stops at its ends by itself

    def _next_proposal(self) -> None:
        self._move(_STAGES - (self.values["step"] - 1 - _PROPOSAL) % _STAGES)

    def call(self, accept: bool) -> None:
        """Call the present candidate's verdict, and go to it. With none open, go to the next."""
        candidate, stage = divmod(self.values["step"] - 1, _STAGES)
        if self.error is not None or not _PROPOSAL <= stage < _VERDICT:
            self._next_proposal()
            return
        remark = (
            "You had seen this verdict, so your call does not count; New sample brings fresh ones."
        )
        if candidate >= self._verdicts_seen:
            self.calls.append(bool(self.result.record.accepted[candidate]) == accept)
            remark = f"Your call was {'right' if self.calls[-1] else 'wrong'}."
        self._last_call = candidate, remark
        self._move(_VERDICT - stage)

    def picture_clicked(self, pointer: Pointer) -> None:
        """Take a click on the bar of odds as a call."""
        if pointer.target:
            self.call(pointer.target == "call accept")

    def compute(self, **params: float) -> Events:
        """Simulate past the last candidate shown."""
        self.model = self.model.replace(**params)
        self._verdicts_seen, self._last_call = 0, None
        return self.model.simulate(n=_CANDIDATES + 1, seed=self.seed, record=True)

    def draw(self, ax: Axes, step: int) -> str:
        """Draw the step, and say what happens in it."""
        candidate, stage = divmod(step - 1, _STAGES)
        thinning_step(self.result, candidate, stage, ax, _CANDIDATES)
        self.hold_limits(ax, "xy")
        self._verdicts_seen = max(self._verdicts_seen, candidate + (stage == _VERDICT))
        if _PROPOSAL <= stage < _VERDICT:
            record = self.result.record
            time, level = record.times[candidate], record.intensities[candidate]
            self.add_targets(ax, "call accept", time, level / 2)
            self.add_targets(ax, "call reject", time, (level + record.bounds[candidate]) / 2)
        text = f"Candidate {candidate + 1}, {self._narrate(candidate, stage)}"
        if self._last_call and self._last_call[0] == candidate and stage == _VERDICT:
            text += f" {self._last_call[1]}"
        return text + f" Score: {sum(self.calls)} of {len(self.calls)}." * bool(self.calls)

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
