"""Live panels. Each name in `__all__` is a widget that builds with no arguments.

`Panel` and `controls` are the kit for writing your own.
"""

from hawkeslab.panels import controls as controls
from hawkeslab.panels.base import Panel as Panel
from hawkeslab.panels.parameter_sliders import ParameterSliders

__all__ = [
    "ParameterSliders",
]

__import__("hawkeslab._new")._new.export("PANELS", globals())
