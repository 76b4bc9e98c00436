"""Every panel behind one menu, in type large enough for a lecture hall."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from hawkeslab import panels
from hawkeslab.course.outline import lessons

_STYLE = Path(__file__).parent / "app/gallery.css"
_DPI = 160


def _menu() -> dict[str, str]:
    """Label each panel with the first lesson that uses it."""
    first: dict[str, str] = {}
    for lesson in lessons():
        for name in re.findall(r"hl\.panels\.(\w+)\(", lesson.path.read_text(encoding="utf-8")):
            first.setdefault(name, lesson.number)
    words = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")
    return {f"{number} · {words.sub(' ', name)}": name for name, number in first.items()}


class Gallery(widgets.VBox):
    """A menu and the chosen panel. Only that one exists, so memory stays small."""

    def __init__(self) -> None:
        self.panel: Any = None
        self.menu = widgets.Dropdown(options=_menu(), description="Panel", layout={"width": "28em"})
        self._waiting = widgets.HTML("Preparing the panel…")
        large_type = widgets.HTML(f"<style>{_STYLE.read_text(encoding='utf-8')}</style>")
        self._header = widgets.HBox([large_type, self.menu])
        super().__init__([self._header])
        self.add_class("hawkeslab-gallery")
        self.menu.observe(lambda _: self._show(), "value")
        self._show()

    def _show(self) -> None:
        self.children = [self._header, self._waiting]
        if self.panel is not None:
            self.panel.close()
        kind = getattr(panels, self.menu.value)
        self.panel = type(kind.__name__, (kind,), {"dpi": _DPI})()
        self.children = [self._header, self.panel]
