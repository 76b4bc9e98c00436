"""Drawings of a daily pattern, and of fits to one window after another."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from hawkeslab.data.daily_pattern import DailyPattern
from hawkeslab.engine.studies.windows import WindowFits
from hawkeslab.plot import style


def daily_pattern(pattern: DailyPattern, ax: Axes | None = None) -> Axes:
    """Draw the expected gap through the day, with the mean gap in each half hour."""
    if not isinstance(pattern, DailyPattern):
        raise TypeError(
            f"Give the result of hl.daily_pattern(events), not {type(pattern).__name__}."
        )
    ax, cells = style.on(ax), (2 * pattern.hours).astype(int)
    counts, totals = np.bincount(cells), np.bincount(cells, pattern.gaps)
    seen = np.flatnonzero(totals)
    means = totals[seen] / counts[seen]
    ax.plot((seen + 0.5) / 2, means, "o", color=style.DATA, markersize=4, label="half-hour means")
    grid = np.linspace(pattern.hours.min(), pattern.hours.max(), 300)
    ax.plot(grid, pattern.expected_gap(grid), color=style.MODEL, linewidth=2, label="spline")
    ax.set(xlim=(0, 24), xticks=range(0, 25, 3), yscale="log")
    ax.yaxis.set_major_formatter("{x:g}")
    unit = pattern.events.unit
    return style.finish(ax, "hour of the day", f"gap ({unit}s)" if unit else "gap")


def window_fits(
    result: WindowFits,
    name: str = "branching",
    ax: Axes | None = None,
    *,
    label: str | None = None,
    color: str = style.MODEL,
) -> Axes:
    """Draw one of `result.quantities` at the middle of each window, with 95% Wald intervals."""
    if not isinstance(result, WindowFits):
        raise TypeError(f"Give the result of hl.fit_windows(events), not {type(result).__name__}.")
    values, events, ax = result.estimates(name), result.events, style.on(ax)
    x = style.positions(events, [(fit.data.start + fit.data.end) / 2 for fit in result.fits])
    if name in result.fits[0].params:
        low, high = np.transpose([fit.conf_int()[name] for fit in result.fits])
        # One hopeless interval should not flatten all the others.
        ceiling = 3 * np.max(values, initial=0.0, where=np.isfinite(values))
        bars = np.ravel([low, np.minimum(high, ceiling), np.nan * low], order="F")
        ax.plot(np.repeat(x, 3), bars, color=color, linewidth=1.2, alpha=0.5)
    else:
        ax.set_yscale("log")
        ax.yaxis.set_major_formatter("{x:g}")
    ax.plot(x, values, "o", color=color, markersize=5, label=style.plain(label or name))
    if name in ("branching", "waiting_shape"):
        ax.axhline(1, color=style.GUIDE, linestyle="--", linewidth=1)
    style.time_axis(ax, events)
    return style.finish(ax, ylabel=name.replace("_", " "))
