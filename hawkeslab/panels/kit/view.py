"""A panel's widgets in their places. browser/panel.css turns these boxes into the layout."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import Any

import ipywidgets as widgets

from hawkeslab.panels.kit.screen import EMS_PER_INCH
from hawkeslab.panels.kit.scripts import browser_file

_NO_SCRIPT = (
    "To touch the picture, run <code>pip install anywidget</code> where Jupyter is installed, "
    "and restart it."
)


def box(name: str, *children: widgets.Widget) -> widgets.Widget:
    """Return a box that the style sheet knows as `hawkeslab-NAME`."""
    return widgets.Box(children).add_class(f"hawkeslab-{name}")


def as_text(html: str, attributes: str = "") -> str:
    """Wrap HTML so that MathJax does not read a user's dollar signs as mathematics."""
    return f'<div {attributes} class="tex2jax_ignore mathjax_ignore">{html}</div>'


class View:
    """The picture above its text, and the controls beside or below them.

    Attributes
    ----------
    body : the whole
    stage : the picture and its text
    side : the hint, the controls and the buttons
    controls, buttons : the boxes of those that are not folded away
    text : the caption and any message
    """

    def __init__(
        self,
        screen: widgets.Widget,
        usual: Sequence[Any],
        rare: Sequence[Any],
        buttons: Sequence[Any],
    ) -> None:
        self.text = widgets.HTML().add_class("hawkeslab-text")
        self._hint = widgets.HTML().add_class("hawkeslab-hint")
        self._style = widgets.HTML(layout={"display": "none"})
        self._bar = widgets.FloatProgress(max=1, layout={"visibility": "hidden"})
        self.controls, self.buttons = box("controls", *usual), box("buttons", *buttons)
        parts = [self._hint, self.controls, self.buttons]
        if rare:
            fold = widgets.HTML("<details><summary>More controls</summary></details>")
            parts += [fold.add_class("hawkeslab-fold"), box("controls", *rare)]
        self.stage, self.side = box("stage", self._bar, screen, self.text), box("side", *parts)
        self.body = box("body", self._style, self.stage, self.side)

    def set_style(self, name: str, height: float, axes: int, more: str) -> None:
        """Style the panel of class `name`, whose picture has so many inches and axes."""
        sizes = f"--picture:{EMS_PER_INCH * height:.1f}em;--stacked:{max(12.5 * axes, 19):g}em"
        self._style.value = f"<style>{browser_file('panel.css')}.{name}{{{sizes}}}{more}</style>"

    def set_hint(self, hint: str) -> None:
        """Say what can be done to the picture."""
        self._hint.value = hint and as_text(f"<p>{escape(hint)}</p><p>{_NO_SCRIPT}</p>")

    def say(self, caption: str, message: str, aside: str, is_refusal: bool) -> None:
        """Show the caption, a warning or the reason for a refusal, and a remark in small type."""
        parts = {
            "refusal" if is_refusal else "caption": caption,
            "message": message,
            "aside": aside,
        }
        lines = (f'<p class="hawkeslab-{k}">{escape(v)}</p>' for k, v in parts.items() if v)
        # Text too long for the window scrolls, and the keyboard must be able to scroll it.
        self.text.value = as_text("".join(lines), 'role="status"' + ' tabindex="0"' * bool(message))

    def show_progress(self, share: float | None) -> None:
        """Fill the bar to this share, or hide it."""
        if share is not None:
            self._bar.value = round(share, 2)
        self._bar.layout.visibility = "hidden" if share is None else "visible"


def close_tree(widget: widgets.Widget) -> None:
    """Close a widget and every widget within it."""
    parts = [getattr(widget, name, None) for name in ("layout", "style")]
    for part in [*getattr(widget, "children", ()), *parts]:
        if isinstance(part, widgets.Widget):
            close_tree(part)
    widget.close()
