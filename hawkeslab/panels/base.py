"""The base class of every panel."""

from __future__ import annotations

import contextlib
import functools
import inspect
from collections.abc import Callable, Iterator, Sequence
from typing import Any, ClassVar

import ipywidgets as widgets
from IPython import get_ipython
from IPython.display import display
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from hawkeslab._util import checks
from hawkeslab._util.types import Option, Unchecked
from hawkeslab.panels.controls import button
from hawkeslab.panels.kit.arrangement import Grid, Look
from hawkeslab.panels.kit.geometry import Pointer
from hawkeslab.panels.kit.painter import Painter, Picture
from hawkeslab.panels.kit.screen import Screen
from hawkeslab.panels.kit.settings import Settings, mark_log_sliders, put_value_on_a_step
from hawkeslab.panels.kit.still import Still
from hawkeslab.panels.kit.view import View, close_tree
from hawkeslab.panels.kit.worker import Superseded, Worker
from hawkeslab.plot import style

_WIDGET = "application/vnd.jupyter.widget-view+json"
_HANDLERS = {"click": "picture_clicked", "drag": "picture_dragged", "point": "picture_pointed"}


class Panel(widgets.VBox):
    """Controls, a picture that follows them, and a line of text that says what it shows.

    A new panel defines `make_controls` and `draw`; see docs/panels.md.

    Attributes
    ----------
    controls : dict of the widgets, by name
    result : what `compute` returned for the picture on show
    caption : the line of text, which is also the picture's text alternative
    message : any warning, or why the present setting cannot be drawn
    error : the exception behind such a message, or None
    seed : stays fixed while controls move; New sample adds 1
    """

    rows: ClassVar[Sequence[int]] = (1,)  # the number of axes in each row of the picture
    row_heights: ClassVar[Sequence[float]] = ()  # relative; equal by default
    column_widths: ClassVar[Sequence[float]] = ()  # relative, for the rows with this many axes
    height: ClassVar[float] = 3.4  # in inches, where the window has room
    folded_controls: ClassVar[Sequence[str]] = ()  # those that wait under "More controls"
    gesture_hint = ""  # what can be done to the picture
    random = False  # whether there is a New sample button
    slow: ClassVar[bool] = False  # whether `compute` runs in the background
    dpi: ClassVar[float] = 100  # until a browser says what its screen needs

    def make_controls(self) -> dict[str, Any]:
        """Return the controls by name. `compute` and `draw` receive those that they name."""
        return {}

    def make_buttons(self) -> list[Any]:
        """Return any further buttons, to stand before Reset."""
        return []

    def compute(self, *args: Option, **values: Option) -> Unchecked:
        """Return `result`. It runs again only when the seed or a control that it names changes.

        With `**values` it also receives every control that `draw` does not name.
        """

    def draw(self, *args: Option, **values: Option) -> str:
        """Draw on the empty axes (one, or a list) in the first argument, and return the caption.

        A `ValueError` or a warning from here or from `compute` is shown in the panel.
        """
        raise NotImplementedError(f"{type(self).__name__} must define draw(self, ax, ...).")

    def picture_clicked(self, pointer: Pointer) -> None:
        """Define this to answer a click or Enter. The panel is drawn again afterwards."""

    def picture_dragged(self, pointer: Pointer) -> None:
        """Define this to answer each step of a target's drag. Steps that are late are skipped."""

    def picture_pointed(self, pointer: Pointer) -> None:
        """Define this to follow the pointer: from target to target, if some cannot be dragged."""

    def reset_state(self) -> None:
        """Define this to clear what the panel keeps outside its controls, when Reset is pressed."""

    def sample_changed(self) -> None:
        """Define this to prepare for the next seed, when New sample is pressed."""

    def __init__(self, *, seed: int = 1, **values: Option) -> None:
        super().__init__()
        self.seed = self._first_seed = checks.whole("seed", seed, least=0)
        self.result: Any = None
        self.caption, self.message = "", ""
        self.error: Exception | None = None
        self._painter = Painter(Grid(self.rows, self.row_heights, self.column_widths))
        self._redrawing = Worker(self._show)
        self._computed_for: Any = None
        self._working_on: Any = None
        self._failure: tuple[Any, Exception] | None = None
        self._compute_warnings: list[Warning] = []
        self._pinned_at: tuple[int, dict[str, Any]] | None = None
        self._paused, self._in_gesture, self._is_draft = 0, False, False
        self._has_kernel = hasattr(get_ipython(), "kernel")

        self.controls = self.make_controls()
        self._mover = Settings(self.controls)
        self._is_open = True
        self._lay_out()
        self._assign(values)
        self._defaults = self.values
        for control in self.controls.values():
            put_value_on_a_step(control)
            control.observe(self._on_change, "value")
        self._refresh(wait=True)

    def _lay_out(self) -> None:
        answers = [
            k for k, v in _HANDLERS.items() if getattr(type(self), v) is not getattr(Panel, v)
        ]
        facts = {"answers": answers, "logs": mark_log_sliders(self.controls)}
        self._screen = Screen(Look(style.WIDTH, self.height, self.dpi), facts, self._on_screen)
        self._stand_in, self.image = Still(type(self).__name__), self._screen.image
        self._pin_button = button("Pin", lambda: self._set_pin(not self._pinned_at), "thumb-tack")
        self._pin_button.tooltip = "Keep a faint copy of this picture, to compare with the next"
        buttons = [*self.make_buttons(), button("Reset", self._reset_clicked, "undo")]
        if self.random:
            buttons.append(button("New sample", self._new_sample_clicked, "random"))
        usual = [c for name, c in self.controls.items() if name not in self.folded_controls]
        rare = [c for name, c in self.controls.items() if name in self.folded_controls]
        self._parts = View(self._screen, usual, rare, [*buttons, self._pin_button])
        name = self._stand_in.name
        self._parts.set_style(name, self.height, sum(self.rows), self._stand_in.hiding_style)
        self._parts.set_hint(self.gesture_hint)
        self.children = [self._parts.body]
        self.add_class("hawkeslab-panel").add_class(name)

    @property
    def values(self) -> dict[str, Any]:
        """The value of each control."""
        return {name: control.value for name, control in self.controls.items()}

    def set(self, **values: Option) -> None:
        """Move some controls, and return when the picture shows them, on limits chosen afresh."""
        self._assign(values)
        self._start_afresh(wait=True)

    def move_controls(self, **values: Option) -> None:
        """Move controls as a hand would: a slider takes the nearest value that it can show."""
        with self.paused():
            for name, value in values.items():
                self._mover.approach(name, value)
        if not self._in_gesture:
            self._mover.unmute()
        self._on_change(None)

    def add_targets(
        self,
        ax: Axes,
        name: str,
        x: ArrayLike,
        y: ArrayLike | None = None,
        *,
        drag: str | None = None,
        keys: Sequence[int] | None = None,
    ) -> None:
        """Name, in `draw`, one place or many that the pointer and the keyboard can pick.

        Without `y` they are upright lines. `drag` is "x", "y" or "xy" for those that can be
        dragged, which get a handle. `keys` tell them apart: by default 0, 1, 2 and so on.
        """
        self._painter.add_targets(ax, name, x, y, drag, keys)

    def hold_limits(self, ax: Axes, which: str = "y") -> None:
        """Ask, in `draw`, that limits you have set ("x", "y" or "xy") hold still as automatic ones do."""
        self._painter.hold_limits(ax, which)

    def reset(self) -> None:
        """Return to the first settings and the first sample."""
        self._reset_clicked()
        self.wait()

    def new_sample(self) -> None:
        """Draw again with the next seed."""
        self._new_sample_clicked()
        self.wait()

    def pin(self, keep: bool = True) -> None:
        """Keep a faint copy of the present picture behind later ones; `False` drops it."""
        self._set_pin(keep)
        self.wait()

    def stop_playing(self) -> None:
        """Pause any Play widget among the controls and buttons."""
        for widget in (*self.controls.values(), *self._parts.buttons.children):
            if isinstance(widget, widgets.Play):
                widget.playing = False

    def wait(self) -> None:
        """Return when any background work has finished."""
        self._redrawing.wait()

    def progress(self, share: float) -> None:
        """Report, from `compute`, how far it has come. Work that is out of date ends here."""
        if not self._is_open or self._working_on != self._compute_key(self.values):
            raise Superseded
        if self.slow:
            self._parts.show_progress(share)

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        """Let code change controls without a redraw for each change."""
        self._paused += 1
        try:
            yield
        finally:
            self._paused -= 1

    def _assign(self, values: dict[str, Any]) -> None:
        for name in values:
            checks.choice("control", name, self.controls)
        try:
            with self.paused():
                for name, value in values.items():
                    self._mover.assign(name, value)
        finally:
            self._mover.unmute()

    def _reset_clicked(self) -> None:
        self.seed = self._first_seed
        with self.paused():
            Panel.stop_playing(self)
            for name, value in self._defaults.items():  # one by one, since one may move the next
                if self.controls[name].value != value:
                    self._assign({name: value})
            self.reset_state()
            self._set_pin(False)
        self._start_afresh(wait=False)

    def _new_sample_clicked(self) -> None:
        self.seed += 1
        with self.paused():
            self.sample_changed()
        self._refresh(wait=False)

    def _set_pin(self, keep: bool) -> None:
        keep = keep and self.error is None
        self._pinned_at = (self.seed, self.values) if keep else None
        self._pin_button.description = "Unpin" if keep else "Pin"
        self._painter.pin(keep)
        self._on_change(None)

    def _on_change(self, change: object) -> None:
        if not self._paused:
            self._refresh(wait=False)

    def _on_screen(self, kind: str, pointer: Pointer | None) -> None:
        self._in_gesture = kind in ("hold", "drag") or (kind == "look" and self._in_gesture)
        if pointer is not None:
            with self._mover.batch():
                self._answer(getattr(self, _HANDLERS[kind]), pointer)
        elif kind == "look" or (kind == "release" and self._is_draft):
            self._refresh(wait=False)
        if not self._in_gesture:
            self._mover.unmute()

    def _answer(self, handler: Callable[[Pointer], None], pointer: Pointer) -> None:
        try:
            with self.paused():
                handler(pointer)
        except Exception as error:  # nothing else would tell the learner, or the panel's author
            self._refresh(wait=True)
            self._say(self.caption, _explain(error))
        else:
            self._refresh(wait=False)

    def _start_afresh(self, wait: bool) -> None:
        self._in_gesture, self._failure = False, None
        self._painter.forget_limits()
        self._refresh(wait)

    def _refresh(self, wait: bool) -> None:
        is_long = self.slow and self._computed_for != self._compute_key(self.values)
        self._redrawing.request(wait, background=is_long and self._has_kernel)

    def _compute_key(self, values: dict[str, Any]) -> tuple[Unchecked, ...]:
        return self.seed, _named_by(self.compute, values, others=self.draw)

    def _compute(self, values: dict[str, Any]) -> None:
        self._working_on = key = self._compute_key(values)
        if key == self._computed_for:
            return
        if self._failure and self._failure[0] == key:  # a new size of window must not repeat it
            raise self._failure[1]
        self._computed_for = self._failure = self.result = None
        if self.slow:
            self._parts.show_progress(0)
        try:
            with checks.collected_warnings() as self._compute_warnings:
                self.result = self.compute(**key[1])
        except Exception as error:
            self._failure = key, error
            raise
        finally:
            if self.slow and self._is_open:
                self._parts.show_progress(None)
        self._computed_for = key

    def _show(self) -> None:
        if not self._is_open:
            return
        values = self.values
        try:
            self._compute(values)
            draw = functools.partial(self.draw, **_named_by(self.draw, values))
            with checks.collected_warnings() as doubts:
                picture = self._painter.paint(draw, self._next_look(), self._is_draft)
            self.error = None
            message = " ".join(dict.fromkeys(map(str, self._compute_warnings + doubts)))
        except Exception as error:
            self.error, message = error, _explain(error)
            picture = self._painter.blank(
                self._next_look(), "There is no picture for this setting."
            )
        if self._is_open:
            self._present(picture, message)

    def _next_look(self) -> Look:
        """During a gesture the picture is a draft: coarse, and to be drawn again at its end."""
        self._is_draft = self._in_gesture
        return self._screen.coarse if self._is_draft else self._screen.sharp

    def _present(self, picture: Picture, message: str) -> None:
        self._screen.show(picture)
        self._say(picture.caption, message)
        self._stand_in.update(picture, message)

    def _say(self, caption: str, message: str) -> None:
        self.caption, self.message, aside = caption, message, ""
        if pinned := self._pinned_at:
            now = self.values
            moved = [self._mover.describe(k, v) for k, v in pinned[1].items() if v != now[k]]
            moved += ["an earlier sample"] * (pinned[0] != self.seed)
            aside = f"Pinned, and drawn faintly: {', '.join(moved) or 'a picture with the same settings'}."
        self._parts.say(caption, message, aside, self.error is not None)

    def _repr_mimebundle_(self, **options: Option) -> dict[str, Any]:
        """Add a still picture, which shows wherever there is no kernel."""
        return dict(super()._repr_mimebundle_(**options) or {}) | self._stand_in.plain()

    def _ipython_display_(self) -> None:
        """Show the widget, and after it the still that takes its place in a reopened notebook."""
        if widget := self._repr_mimebundle_().get(_WIDGET):
            display({_WIDGET: widget}, raw=True)
        self._stand_in.display()

    def __repr__(self) -> str:
        return f"{type(self).__name__}: {getattr(self, 'caption', '')}"

    def close(self) -> None:
        """Stop any work, and free the figure and every widget."""
        if getattr(self, "_is_open", False):
            self._is_open = False
            for control in self.controls.values():
                control.unobserve_all()
            for child in self.children:
                close_tree(child)
            self._painter.close()
            self.layout.close()
        super().close()


def _explain(error: Exception) -> str:
    return str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"


def _named_by(
    method: Callable[..., Any], values: dict[str, Any], others: Callable[..., Any] | None = None
) -> dict[str, Any]:
    """Return the values that a method names; with `**values`, also any that `others` does not."""
    names = inspect.signature(method).parameters
    takes_all = any(parameter.kind is parameter.VAR_KEYWORD for parameter in names.values())
    taken = inspect.signature(others).parameters if takes_all and others else ()
    return {k: v for k, v in values.items() if k in names or (takes_all and k not in taken)}
