"""The base class of every panel."""

from __future__ import annotations

import base64
import contextlib
import inspect
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from html import escape
from typing import Any, ClassVar

import ipywidgets as widgets
from IPython import get_ipython
from traitlets import Unicode

from hawkeslab import _checks
from hawkeslab.panels._canvas import Canvas
from hawkeslab.panels.controls import _put_value_on_a_step, button


class _Superseded(BaseException):
    """Ends slow work whose result nobody wants any more. No `except Exception` may stop it."""


class _Picture(widgets.Image):
    """An image whose tooltip works: the browser's side of ipywidgets needs this trait for it."""

    description = Unicode("").tag(sync=True)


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
    height: ClassVar[float] = 3.4  # in inches; the width is 8.8
    random = False  # whether there is a New sample button
    slow: ClassVar[bool] = False  # whether `compute` runs in the background
    dpi: ClassVar[float] = 100

    def make_controls(self) -> dict[str, Any]:
        """Return the controls by name. `compute` and `draw` receive those that they name."""
        return {}

    def make_buttons(self) -> list[Any]:
        """Return any further buttons, to stand before Reset."""
        return []

    def compute(self, *args: Any, **values: Any) -> Any:
        """Return `result`. It runs again only when the seed or a control that it names changes.

        With `**values` it also receives every control that `draw` does not name.
        """

    def draw(self, *args: Any, **values: Any) -> str:
        """Draw on the empty axes (one, or a list) in the first argument, and return the caption.

        A `ValueError` or a warning from here or from `compute` is shown in the panel.
        """
        raise NotImplementedError(f"{type(self).__name__} must define draw(self, ax, ...).")

    def __init__(self, *, seed: int = 1, **values: Any) -> None:
        super().__init__(layout={"max_width": "71em"})
        self.seed = self._first_seed = _checks.whole("seed", seed, least=0)
        self.result: Any = None
        self.caption, self.message = "", ""
        self.error: Exception | None = None
        self._canvas: Canvas | None = Canvas(self.rows, self.height, self.dpi)
        self._computed_for: Any = None
        self._compute_warnings: list[Warning] = []
        self._state_lock, self._idle = threading.Lock(), threading.Event()
        self._idle.set()
        self._stale, self._paused = False, 0
        self._working_on: Any = None
        self._worker: threading.Thread | None = None
        self._has_kernel = hasattr(get_ipython(), "kernel")

        self.controls = self.make_controls()
        self._lay_out()
        self._assign(values)
        self._defaults = self.values
        for control in self.controls.values():
            _put_value_on_a_step(control)
            control.observe(self._on_change, "value")
        self._refresh(wait=True)

    def _lay_out(self) -> None:
        self.image = _Picture(format="png", layout={"align_self": "flex-start", "margin": "4px 0"})
        self._text = widgets.HTML()
        self._bar = widgets.FloatProgress(
            max=1, description="working", layout={"visibility": "hidden"}
        )
        buttons = [*self.make_buttons(), button("Reset", self._reset_clicked, "undo")]
        if self.random:
            buttons.append(button("New sample", self._new_sample_clicked, "random"))
        wrap = {"flex_flow": "row wrap", "align_items": "center"}
        self.children = [
            widgets.Box(list(self.controls.values()), layout=wrap),
            widgets.Box([*buttons, self._bar], layout=wrap),
            self.image,
            self._text,
        ]
        self.add_class("hawkeslab-panel")

    @property
    def values(self) -> dict[str, Any]:
        """The value of each control."""
        return {name: control.value for name, control in self.controls.items()}

    def set(self, **values: Any) -> None:
        """Move some controls, and return when the picture shows them.

        A slider that is on the screen then moves to its nearest step.
        """
        self._assign(values)
        self._refresh(wait=True)

    def reset(self) -> None:
        """Return to the first settings and the first sample."""
        self._reset_clicked()
        self.wait()

    def new_sample(self) -> None:
        """Draw again with the next seed."""
        self._new_sample_clicked()
        self.wait()

    def wait(self) -> None:
        """Return when any background work has finished."""
        self._idle.wait()

    def progress(self, share: float) -> None:
        """Report, from `compute`, how far it has come. Work that is out of date ends here."""
        if self._canvas is None or self._working_on != self._compute_key(self.values):
            raise _Superseded
        self._bar.value = round(share, 2)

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
            _checks.choice("control", name, self.controls)
        with self.paused():
            for name, value in values.items():
                control = self.controls[name]
                before = control.value
                try:
                    control.value = value
                    now = control.value  # a slider clips silently
                    accepted = math.isclose(now, value) if isinstance(now, float) else now == value
                except Exception:
                    accepted = False
                if not accepted:
                    control.value = before
                    raise ValueError(
                        f"{name} cannot be {value!r}. Choose within the range of its control."
                    )

    def _reset_clicked(self) -> None:
        self.seed = self._first_seed
        self._assign(
            {name: v for name, v in self._defaults.items() if self.controls[name].value != v}
        )
        self._refresh(wait=False)

    def _new_sample_clicked(self) -> None:
        self.seed += 1
        self._refresh(wait=False)

    def _on_change(self, change: Any) -> None:
        if not self._paused:
            self._refresh(wait=False)

    def _refresh(self, wait: bool) -> None:
        """Mark the picture stale. One worker at most redraws, always from the latest values."""
        with self._state_lock:
            self._stale = True
            is_mine = self._idle.is_set()
            self._idle.clear()
        is_long = self.slow and self._computed_for != self._compute_key(self.values)
        if is_mine and is_long and self._has_kernel and not wait:
            threading.Thread(target=self._work, daemon=True).start()
        elif is_mine:
            self._work()
        elif wait and self._worker is not threading.current_thread():
            self.wait()

    def _work(self) -> None:
        self._worker = threading.current_thread()
        try:
            while True:
                with self._state_lock:
                    if not self._stale or self._canvas is None:
                        self._worker = None
                        self._idle.set()
                        return
                    self._stale = False
                with contextlib.suppress(_Superseded):
                    self._show(self._canvas, self.values)
        except BaseException:  # the stop button: leave the panel ready for the next change
            self._worker = None
            self._idle.set()
            raise

    def _compute_key(self, values: dict[str, Any]) -> Any:
        return self.seed, _named_by(self.compute, values, others=self.draw)

    def _compute(self, values: dict[str, Any]) -> None:
        self._working_on = key = self._compute_key(values)
        if key == self._computed_for:
            return
        self._computed_for = self.result = None
        if self.slow:
            self._bar.value, self._bar.layout.visibility = 0, "visible"
        try:
            with _checks.collected_warnings() as self._compute_warnings:
                self.result = self.compute(**key[1])
        finally:
            if self._canvas is not None:
                self._bar.layout.visibility = "hidden"
        self._computed_for = key

    def _show(self, canvas: Canvas, values: dict[str, Any]) -> None:
        try:
            self._compute(values)
            canvas.clear()
            axes = canvas.axes if len(canvas.axes) > 1 else canvas.axes[0]
            with _checks.collected_warnings() as doubts:
                caption = self.draw(axes, **_named_by(self.draw, values)) or ""
            picture, self.error = canvas.render(), None
            message = " ".join(dict.fromkeys(map(str, self._compute_warnings + doubts)))
        except Exception as error:
            self.error, caption = error, "There is no picture for this setting."
            kind = "" if isinstance(error, ValueError) else f"{type(error).__name__}: "
            message = f"{kind}{error}"
            canvas.clear()  # an old picture under new settings would mislead
            for ax in canvas.axes:
                ax.set_axis_off()
            picture = canvas.render()
        self.caption, self.message = caption, message
        if self._canvas is not None:
            with self.image.hold_sync():
                self.image.value, self.image.tooltip = picture, caption
            self._text.value = _as_html(caption, message)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """Add a still picture, which shows wherever there is no kernel."""
        still = base64.b64encode(self.image.value).decode()
        return dict(super()._repr_mimebundle_(**options) or {}) | {
            "image/png": still,
            "text/plain": repr(self),
        }

    def __repr__(self) -> str:
        return f"{type(self).__name__}: {getattr(self, 'caption', '')}"

    def close(self) -> None:
        """Stop any work, and free the figure and every widget."""
        if getattr(self, "_canvas", None) is not None:
            self._canvas = None
            for control in getattr(self, "controls", {}).values():
                control.unobserve_all()
            for child in self.children:
                _close_tree(child)
            self.layout.close()
        super().close()


def _named_by(
    method: Callable[..., Any], values: dict[str, Any], others: Callable[..., Any] | None = None
) -> dict[str, Any]:
    """Return the values that a method names; with `**values`, also any that `others` does not."""
    names = inspect.signature(method).parameters
    takes_all = any(parameter.kind is parameter.VAR_KEYWORD for parameter in names.values())
    taken = inspect.signature(others).parameters if takes_all and others else ()
    return {k: v for k, v in values.items() if k in names or (takes_all and k not in taken)}


def _as_html(caption: str, message: str) -> str:
    note = f'<div style="border-left:4px solid #D55E00;padding-left:0.6em">{escape(message)}</div>'
    return (
        '<div role="status" class="tex2jax_ignore mathjax_ignore" '
        'style="line-height:1.45;min-height:3em;font-size:1.08em">'
        f"{escape(caption)}{note if message else ''}</div>"
    )


def _close_tree(widget: Any) -> None:
    parts = [getattr(widget, name, None) for name in ("layout", "style")]
    for part in [*getattr(widget, "children", ()), *parts]:
        if isinstance(part, widgets.Widget):
            _close_tree(part)
    widget.close()
