"""Preparing a notebook for a lesson."""

from __future__ import annotations

import functools
import warnings
from typing import Any

from hawkeslab._jit.compiler import CompilingNote
from hawkeslab._util.types import Option, Unchecked
from hawkeslab.errors import HawkesWarning


def setup() -> None:
    """Give figures the course's look, and show this package's warnings as one plain line each."""
    import matplotlib as mpl
    import matplotlib.pyplot as plt
    from cycler import cycler

    from hawkeslab.plot import style

    plt.get_backend()  # a notebook's backend sets its own defaults on loading, so load it first
    mpl.rcParams.update(
        {
            "figure.figsize": (style.WIDTH, style.HEIGHT),
            "figure.facecolor": "white",
            "figure.constrained_layout.use": True,
            "axes.prop_cycle": cycler(color=style.SERIES),
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.titlesize": 12,
            "font.size": 11,
        }
    )
    CompilingNote.wanted = False  # lesson 00 explains the wait, and outputs stay comparable
    _hide_artists()
    _shorten_warnings()
    warnings.filterwarnings("always", category=HawkesWarning)


def _hide_artists() -> None:
    """Spare a cell that ends in a drawing the line "<Axes: ...>" above its picture."""
    from IPython import get_ipython
    from matplotlib.axes import Axes
    from matplotlib.legend import Legend
    from matplotlib.text import Text

    shell: Any = get_ipython()
    for kind in (Axes, Legend, Text) if shell else ():
        shell.display_formatter.ipython_display_formatter.for_type(kind, lambda artist: None)


@functools.cache
def _shorten_warnings() -> None:
    usual = warnings.formatwarning

    def short(
        message: Unchecked, category: type[Warning], *place: Unchecked, **options: Option
    ) -> str:
        if issubclass(category, HawkesWarning):
            return f"{category.__name__}: {message}\n"
        return usual(message, category, *place, **options)

    warnings.formatwarning = short
