"""Every panel behind one menu, in type large enough for a lecture hall."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from hawkeslab import panels
from hawkeslab.course.outline import lessons

_STYLE = Path(__file__).parent / "app/gallery.css"


def _menu() -> dict[str, str]:
    """Label each panel with the first lesson that uses it."""
    first: dict[str, str] = {}
    for lesson in lessons():
        for name in re.findall(r"hl\.panels\.(\w+)\(", lesson.path.read_text(encoding="utf-8")):
            first.setdefault(name, lesson.number)
    words = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")
    return {f"{number} · {words.sub(' ', name)}": name for name, number in first.items()}


class Gallery(widgets.VBox):
    """A menu and the chosen panel. Each is built when first chosen, and then keeps its state."""

    def __init__(self) -> None:
        self.panel: Any = None
        self._built: dict[str, Any] = {}
        self.menu = widgets.Dropdown(options=_menu(), description="Panel", layout={"width": "28em"})
        self._waiting = widgets.HTML("Preparing the panel…")
        large_type = widgets.HTML(f"<style>{_STYLE.read_text(encoding='utf-8')}</style>")
        self._header = widgets.HBox([large_type, self.menu])
        super().__init__([self._header])
        self.add_class("hawkeslab-gallery")
        self.menu.observe(lambda _: self._show(), "value")
        self._show()

    def _show(self) -> None:
        name = self.menu.value
        if self.panel is not None:
            self.panel.stop_playing()
        if name not in self._built:
            self.children = [self._header, self._waiting]
            self._built[name] = getattr(panels, name)()
        self.panel = self._built[name]
        self.children = [self._header, self.panel]
