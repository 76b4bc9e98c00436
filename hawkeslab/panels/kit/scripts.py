"""The files that run in the browser, and the widgets that carry them."""

from __future__ import annotations

import functools
from pathlib import Path

import ipywidgets as widgets
import traitlets


@functools.cache
def browser_file(name: str) -> str:
    """Return the text of a script or a style sheet."""
    return (Path(__file__).parent / "browser" / name).read_text(encoding="utf-8")


def script_widget(*files: str) -> widgets.Widget:
    """Return a widget that runs these files as one module, and can hand it a dict as `state`.

    Without anywidget it is an empty box, which never reports in.
    """
    try:
        from anywidget import AnyWidget
    except ImportError:
        return widgets.Box()
    return _script_class(AnyWidget, files)()


@functools.cache
def _script_class(base: type, files: tuple[str, ...]) -> type:
    members = {
        "_esm": "\n".join(map(browser_file, files)),
        "state": traitlets.Dict().tag(sync=True),
    }
    return type("Script", (base,), members)
