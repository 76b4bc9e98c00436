"""The output that stands in for a panel in a notebook that has been saved and reopened.

A panel is displayed as two outputs: its widget, then this still. A live widget's style hides the
still, and the still's style hides a dead widget. Neither needs a setting of the server.
"""

from __future__ import annotations

import base64
import secrets
import threading
from html import escape

from IPython.display import display, update_display

from hawkeslab.panels.kit.painter import Picture
from hawkeslab.panels.kit.screen import EMS_PER_INCH

_QUIET_SECONDS = 0.4  # a gesture's pictures are not worth saving until it ends
_OUTPUT = ".jp-OutputArea-child"
_HIDE_DEAD_WIDGET = (
    f"{_OUTPUT}:has(> .jp-OutputArea-output.lm-Panel):has(+ {_OUTPUT} .hawkeslab-still)"
    ":not(:has(.hawkeslab-panel:not(.jupyter-widgets-disconnected))){display:none}"
)


class Still:
    """The last picture of one panel, with its text."""

    def __init__(self, title: str) -> None:
        self.name = f"hawkeslab-{secrets.token_hex(6)}"
        self._title, self._is_displayed = title, False
        self._timer: threading.Timer | None = None
        self._shown: tuple[Picture, str]

    @property
    def hiding_style(self) -> str:
        """The CSS by which the live panel, which must have `name` as a class, hides this still."""
        live = f"body:has(.{self.name}:not(.jupyter-widgets-disconnected))"
        return f"{live} :is(.{self.name}-still, {_OUTPUT}:has(> * > .{self.name}-still)){{display:none}}"

    def plain(self) -> dict[str, str]:
        """Return the picture and its caption, for a viewer that shows no HTML."""
        picture = self._shown[0]
        return {
            "image/png": base64.b64encode(picture.png).decode(),
            "text/plain": f"{self._title}: {picture.caption}",
        }

    def display(self) -> None:
        """Add the still to the cell's outputs."""
        # The HTML comes as an update, since it differs in each run and nbval would compare it.
        display(self.plain(), raw=True, display_id=self.name)
        self._is_displayed = True
        self._send()

    def update(self, picture: Picture, message: str) -> None:
        """Follow the panel, once it has been quiet for a moment."""
        self._shown = picture, message
        if self._timer is not None:
            self._timer.cancel()
        if self._is_displayed:
            self._timer = threading.Timer(_QUIET_SECONDS, self._send)
            self._timer.daemon = True
            self._timer.start()

    def _send(self) -> None:
        (picture, message), bundle = self._shown, self.plain()
        image = (
            f'<img src="data:image/png;base64,{bundle["image/png"]}" alt="{escape(picture.caption)}" '
            f'width="{round(13 * EMS_PER_INCH * picture.look.width)}">'
        )
        bundle["text/html"] = (
            f'<div class="hawkeslab-still {self.name}-still tex2jax_ignore mathjax_ignore">'
            f"<style>{_HIDE_DEAD_WIDGET}</style>{image if picture.geometry else ''}"
            f"<p>{escape(picture.caption)} {escape(message)}</p>"
            "<p><em>This is a still picture. Run the cell to bring the panel to life.</em></p></div>"
        )
        update_display(bundle, raw=True, display_id=self.name)
