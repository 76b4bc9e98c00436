"""Drawings that weigh a model against its rival, and a cycle against the events."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from hawkeslab._util.types import ModelLike, Option
from hawkeslab.baselines.periodic import PeriodicBaseline
from hawkeslab.engine.fitting.result import Fit
from hawkeslab.engine.forecasting.backtest import Backtest
from hawkeslab.engine.subject import model_of
from hawkeslab.families.linear.labelled.marked import MarkedHawkes
from hawkeslab.families.linear.plain.model import Hawkes
from hawkeslab.plot import style


def running_gain(result: Backtest, ax: Axes | None = None) -> Axes:
    """Draw by how much Hawkes has beaten Poisson so far in a backtest, summing the CRPS.

    A steady climb is skill. A flat line with one leap is one lucky day.
    """
    ax, events = style.on(ax), result.events
    gains = result.forecasts["poisson"]["crps"] - result.forecasts["hawkes"]["crps"]
    x = style.positions(events, result.origins)
    ax.plot(x[[0, -1]], [0, 0], "--", color=style.RIVAL, linewidth=1.8, label="Poisson")
    ax.plot(x, np.cumsum(gains), color=style.MODEL, linewidth=1.8, label=style.plain(result.label))
    margin = result.horizon / 2
    style.time_axis(ax, events, result.origins[-1] + margin, result.origins[0] - margin)
    return style.finish(ax, ylabel="CRPS saved so far")


def cycle(
    fit: ModelLike, ax: Axes | None = None, *, label: str = "baseline", **line: Option
) -> Axes:
    """Draw one period of the `PeriodicBaseline` of a fit or model, level by level."""
    baseline = model.baseline if isinstance(model := model_of(fit), Hawkes | MarkedHawkes) else None
    if not isinstance(baseline, PeriodicBaseline):
        raise TypeError(f"This needs a fit with an hl.PeriodicBaseline, not {baseline!r}.")
    ax, cells = style.on(ax), len(baseline.levels)
    line = {"color": style.BASELINE, "linewidth": 2, **line}
    ax.stairs(baseline.levels, np.arange(cells + 1), baseline=None, label=label, **line)
    ax.set_xlim(0, cells)
    ax.update_datalim([(0, 0)])
    ax.autoscale_view(scalex=False)
    rate = style.per_unit(fit.data) if isinstance(fit, Fit) else "rate"
    return style.finish(ax, "part of the cycle", rate)
