"""The picture as the browser shows it: a plain image, until a script reports in and takes over."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
from traitlets import Unicode

from hawkeslab.panels.kit.arrangement import Look
from hawkeslab.panels.kit.geometry import Geometry, Pointer
from hawkeslab.panels.kit.painter import Picture
from hawkeslab.panels.kit.scripts import script_widget
from hawkeslab.panels.kit.theme import WHITE

# An inch of the figure, in units of the page's font size: its text then matches the page's.
EMS_PER_INCH, _EMS_PER_INCH_STACKED = 6.5, 5.7
_MOST_PIXELS = 5e6


class _Image(widgets.Image):
    """An image whose tooltip works: the browser's side of ipywidgets needs this trait for it."""

    description = Unicode("").tag(sync=True)


class Screen(widgets.Box):
    """Shows pictures, and passes on what the learner does to them.

    Parameters
    ----------
    look : for as long as no browser has said what it needs
    facts : what the script must know about the panel
    on_message : called with "look", "hold" or "release" and None, or with "click", "drag" or
        "point" and a `Pointer`
    """

    def __init__(
        self,
        look: Look,
        facts: dict[str, Any],
        on_message: Callable[[str, Pointer | None], None],
    ) -> None:
        self.image = _Image(format="png")
        self.script = script_widget(
            "readout.js", "sheet.js", "gestures.js", "labels.js", "picture.js"
        )
        super().__init__([self.script, self.image])
        self.add_class("hawkeslab-screen")
        self.sharp = self.coarse = look
        self.picture: Picture
        self._facts, self._on_message = facts, on_message
        self._geometry: Geometry | None = None
        self._is_scripted = False
        self.script.on_msg(lambda _, message, __: self.receive(message))

    def show(self, picture: Picture) -> None:
        """Send a picture, to the script or else to the plain image."""
        self.picture = picture
        self._geometry = picture.geometry or self._geometry  # a drag may cross a refused setting
        if not self._is_scripted:
            with self.image.hold_sync():
                self.image.value, self.image.tooltip = picture.png, picture.caption
            return
        where = picture.geometry.description if picture.geometry else {"axes": [], "targets": []}
        shape = picture.look.width / picture.look.height
        what = {"png": picture.png, "caption": picture.caption, "shape": shape}
        self.script.state = self._facts | where | what
        self.children = [self.script]

    def receive(self, message: dict[str, Any]) -> None:
        """Act on a message of the script, which sends no other until this one is answered."""
        kind = message["kind"]
        try:
            if kind == "look":
                self.sharp, self.coarse = (_look(message, r) for r in (message["ratio"], 1))
                self._is_scripted = True
            if kind in ("look", "hold", "release"):
                self._on_message(kind, None)
            elif self._geometry:
                self._on_message(kind, self._geometry.pointer(message))
        finally:
            self.script.send({"answered": message.get("id")})

    def close(self) -> None:
        """Close the image too, which is no longer a child once the script has taken over."""
        self.image.layout.close()
        self.image.close()
        super().close()


def _look(report: dict[str, Any], ratio: float) -> Look:
    """Return the look that fills the reported room, with `ratio` pixels to each of the page's."""
    width, height = max(report["width"], 120), max(report["height"], 80)
    ratio = min(ratio, report["ratio"], (_MOST_PIXELS / (width * height)) ** 0.5)
    dpi = ratio * report["font"] * (_EMS_PER_INCH_STACKED if report["stacked"] else EMS_PER_INCH)
    paper = report["paper"] if re.fullmatch(r"#[0-9a-f]{6}", report["paper"]) else WHITE
    # matplotlib rounds a size down, and one pixel too few would blur the whole picture.
    wide, tall = ((round(side * ratio) + 0.01) / dpi for side in (width, height))
    return Look(wide, tall, dpi, paper, report["stacked"])
