"""Drawings of a histogram kernel, and of the probable origin of each event."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from hawkeslab._util.types import Floats, ModelLike, Unchecked
from hawkeslab.data.events import Events
from hawkeslab.engine.checking.declustering import Declustering, Declusterings
from hawkeslab.engine.subject import model_of
from hawkeslab.errors import NotApplicableError
from hawkeslab.families.linear.labelled.marked import MarkedHawkes
from hawkeslab.families.linear.plain.model import Hawkes
from hawkeslab.families.renewal.model import RenewalHawkes
from hawkeslab.kernels.histogram import Histogram
from hawkeslab.plot import style


def histogram_kernel(
    model: ModelLike,
    ax: Axes | None = None,
    *,
    band: tuple[Floats, Floats] | None = None,
    truth: Unchecked = None,
    rival: ModelLike = None,
    log: bool = False,
) -> Axes:
    """Draw what an event adds to the intensity at each age, for a histogram kernel's model or fit.

    Parameters
    ----------
    band : (low, high), as `fit.band()` returns them
    truth, rival : other models or fits, whose kernels are drawn on the same scale
    log : make both axes logarithmic; a bin at 0 is then left blank
    """
    model = model_of(model)
    if not isinstance(model, Hawkes | MarkedHawkes | RenewalHawkes) or not isinstance(
        kernel := model.kernel, Histogram
    ):
        raise NotApplicableError("This needs a histogram kernel: give the result of hl.fit_em.")
    edges = np.array(kernel.edges)
    if band is not None and np.shape(band) != (2, len(edges) - 1):
        raise ValueError("band must be (low, high) with a value for each bin: give fit.band().")
    for other in (truth, rival):
        if other is not None and not isinstance(
            model_of(other), Hawkes | MarkedHawkes | RenewalHawkes
        ):
            raise TypeError("truth and rival must be models or fits with a single kernel.")
    ax = style.on(ax)
    heights = model.branching * kernel.heights
    if log and not edges[0]:
        edges[0] = edges[1] / 3

    def stairs(values: Floats) -> Floats:
        return np.repeat(values, 2)

    x = stairs(edges)[1:-1]
    if band is not None:
        low, high = map(stairs, band)
        ax.fill_between(x, low, high, color=style.MODEL, alpha=0.2, linewidth=0, label="band")
    shown = np.where(heights > 0, heights, np.nan) if log else heights
    ax.plot(x, stairs(shown), color=style.MODEL, linewidth=2.2, label="histogram")
    delays = (np.geomspace if log else np.linspace)(edges[0], edges[-1], 400)
    for other, color, dash in ((truth, style.TRUTH, "-"), (rival, style.RIVAL, "--")):
        if other is not None:
            curve = model_of(other)
            name = "truth" if other is truth else f"{type(curve.kernel).__name__} fit"
            ax.plot(
                delays, curve.branching * curve.kernel.pdf(delays), dash, color=color, label=name
            )
    if log:
        used = heights[heights > 0] if heights.any() else np.ones(1)
        ax.set(xscale="log", yscale="log", ylim=(used.min() / 10, used.max() * 5))
    ax.set_xlim(edges[0], edges[-1])
    return style.finish(ax, "delay from parent to child", "added intensity")


def origins(result: Declustering | Declusterings, ax: Axes | None = None) -> Axes:
    """Draw each event at the height of its probability of being an immigrant."""
    if isinstance(result, Declusterings):
        result = result[style.longest_of(result.sequences, ax := style.on(ax))]
    if not isinstance(result, Declustering):
        raise TypeError(f"Give the result of hl.decluster, not {type(result).__name__}.")
    ax, events = style.on(ax), result.events
    shown = style.thinned(len(events), 20_000)
    x = style.positions(events, events.times[shown])
    size = 6 if len(x) < 150 else 3.5
    ax.plot(x, result.immigrant[shown], "o", color=style.BASELINE, markersize=size)
    ax.set_ylim(-0.04, 1.04)
    style.time_axis(ax, events)
    return style.finish(ax, ylabel="chance of being an immigrant")


def parent_arcs(events: Events, child: int, chances: Floats, ax: Axes) -> Axes:
    """Join one event to each likely parent, by an arc whose height is that parent's probability."""
    x, likely = style.positions(events, events.times), np.flatnonzero(chances >= 0.005)
    turn = np.append(np.linspace(0, np.pi, 25), np.nan)
    across = x[child] + np.outer(x[likely] - x[child], (1 - np.cos(turn)) / 2)
    up = np.outer(chances[likely], np.sin(turn))
    ax.plot(across.ravel(), up.ravel(), color=style.FITTED, linewidth=1.6, label="likely parents")
    ax.plot(x[child], 0, "o", color=style.FITTED, markersize=7, zorder=3)
    return ax
