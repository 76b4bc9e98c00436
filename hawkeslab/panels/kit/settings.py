"""Reading and moving ipywidgets controls from code, without the browser rounding their values."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator, Mapping
from typing import Any

import ipywidgets as widgets

from hawkeslab._util import checks
from hawkeslab._util.types import Unchecked

_SLIDERS = (widgets.FloatLogSlider, widgets.FloatSlider, widgets.IntSlider)


class Settings:
    """Moves a panel's controls.

    A slider on the screen answers a new value by sending back its nearest step, late enough to
    undo part of a drag. It does not do so without `continuous_update`, so that is switched off
    from a move until `unmute`.
    """

    def __init__(self, controls: Mapping[str, Any]) -> None:
        self._controls = controls
        self._muted: list[Any] = []
        self._is_batch = False

    @contextlib.contextmanager
    def batch(self) -> Iterator[None]:
        """Tell the browser of moves only at the end, so that a picture sent meanwhile comes first."""
        with contextlib.ExitStack() as stack:
            for control in self._controls.values():
                stack.enter_context(control.hold_sync())
            self._is_batch = True
            stack.callback(setattr, self, "_is_batch", False)
            yield

    def assign(self, name: str, value: Unchecked) -> None:
        """Give a control exactly this value, or refuse it."""
        control = self._control(name)
        before = control.value
        try:
            self._put(control, value)
            now = control.value  # a slider clips silently
            accepted = math.isclose(now, value) if isinstance(now, float) else now == value
        except Exception:
            accepted = False
        if not accepted:
            control.value = before
            raise ValueError(f"{name} cannot be {value!r}. Choose within the range of its control.")

    def approach(self, name: str, value: Unchecked) -> None:
        """Give a slider the nearest value that it can hold and show. Other controls get `assign`."""
        control = self._control(name)
        if not isinstance(control, _SLIDERS):
            self.assign(name, value)
            return
        with contextlib.suppress(ValueError):  # a format that only the browser knows
            value = float(format(value, control.readout_format))
        low, high = span(control)
        is_whole = isinstance(control, widgets.IntSlider)
        self._put(control, min(max(round(value) if is_whole else value, low), high))

    def unmute(self) -> None:
        """Let the sliders that were moved report their own moves again."""
        while self._muted and not self._is_batch:
            self._muted.pop().continuous_update = True

    def describe(self, name: str, value: Unchecked) -> str:
        """Return a control's label and a value of it, as the learner would read them."""
        control = self._controls[name]
        shown = f"{value:.3g}" if isinstance(value, float) else str(value)
        if isinstance(value, bool):
            shown = "on" if value else "off"
        if isinstance(options := getattr(control, "options", None), Mapping):
            shown = next((label for label, own in options.items() if own == value), shown)
        return f"{getattr(control, 'description', '').split(' (')[0] or name} {shown}"

    def _control(self, name: str) -> widgets.Widget:
        if name not in self._controls:
            checks.choice("control", name, self._controls)
        return self._controls[name]

    def _put(self, control: widgets.Widget, value: Unchecked) -> None:
        if isinstance(control, _SLIDERS) and control.continuous_update:
            control.continuous_update = False
            self._muted.append(control)
        control.value = value


def span(slider: widgets.Widget) -> tuple[float, float]:
    """Return the least and the greatest value of a slider."""
    if isinstance(slider, widgets.FloatLogSlider):
        return slider.base**slider.min, slider.base**slider.max
    return slider.min, slider.max


def put_value_on_a_step(control: widgets.Widget) -> None:
    """Adjust a slider's steps, since the browser moves a value that lies between two of them."""
    if not (isinstance(control, _SLIDERS) and control.step):
        return
    is_log = isinstance(control, widgets.FloatLogSlider)
    distance = (math.log(control.value, control.base) if is_log else control.value) - control.min
    count = round(distance / control.step)
    if math.isclose(distance / control.step, count, abs_tol=1e-9):
        return
    if count and isinstance(control, widgets.FloatSlider):  # its lowest value, often 0, must stay
        control.step = distance / count
    else:
        control.min += distance % control.step


def mark_log_sliders(controls: Mapping[str, Any]) -> dict[str, list[float]]:
    """Give each log slider a class, and return its span by that class.

    The browser knows only the exponents, which is what a screen reader would be told.
    """
    spans = {}
    for number, control in enumerate(controls.values()):
        if isinstance(control, widgets.FloatLogSlider):
            control.add_class(name := f"hawkeslab-log-{number}")
            spans[name] = [float(f"{end:.3g}") for end in span(control)]
    return spans
