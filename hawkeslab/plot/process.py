"""Drawings of a model: its kernel, and its intensity and compensator along some events."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from hawkeslab._checks import Floats
from hawkeslab.data.events import Events
from hawkeslab.data.selection import Selection
from hawkeslab.inference.subject import model_and_events
from hawkeslab.kernels.lookup import as_kernel
from hawkeslab.plot import data, style


def intensity_grid(events: Events, points: int = 900) -> Floats:
    """Return times that catch the intensity on both sides of each jump."""
    jumps = events.times[style.thinned(len(events), 3000)]
    after = np.maximum(jumps + 1e-7 * events.duration, np.nextafter(jumps, np.inf))
    grid = np.concatenate([np.linspace(events.start, events.end, points), jumps, after])
    return np.sort(grid[grid <= events.end])


def intensity(
    model: Any,
    events: Any = None,
    ax: Axes | None = None,
    *,
    label: str = "intensity",
    bare: bool = False,
    types: Any = None,
    **line: Any,
) -> Axes:
    """Draw the intensity of a model or fit, over its baseline and the events.

    `bare` leaves out the baseline and the events, to overlay a second model; `line` styles it.
    For a multivariate model, `types` picks the type or types whose intensity is drawn.
    """
    (model, events), ax = model_and_events(model, events), style.on(ax)
    if hasattr(model, "waiting") and not (bare or line) and types is None:
        from hawkeslab.plot.renewal import renewal_intensity  # which imports this module

        return renewal_intensity(model, events, ax)
    grid = intensity_grid(events)
    if types is None:
        values = model.intensity(events, grid)
    else:
        model._check_selection(Selection.of(types, None))
        values = model.intensity(events, grid, types=types)  # type: ignore[call-arg]
        events = events.only(types)
    line = {"color": style.MODEL, "linewidth": 1.4 if len(events) < 150 else 0.9, **line}
    ax.plot(style.positions(events, grid), values, label=label, **line)
    style.time_axis(ax, events)
    if not bare:
        if callable(baseline := getattr(model, "_baseline", None)):
            even = np.linspace(events.start, events.end, 900)
            x = style.positions(events, even)
            ax.plot(x, baseline(even), "--", color=style.BASELINE, linewidth=1.6, label="baseline")
        style.rug(ax, style.positions(events, events.times))
        style.from_zero(ax, float(np.max(values, initial=0.0, where=np.isfinite(values))))
    return style.finish(ax, ylabel=style.per_unit(events))


def compensator(model: Any, events: Any = None, ax: Axes | None = None) -> Axes:
    """Draw the counting process with the compensator, which tracks it if the model is right."""
    (model, events), ax = model_and_events(model, events), style.on(ax)
    data.counting(events, ax)
    if hasattr(model, "compensator"):
        grid = intensity_grid(events)
        values = model.compensator(events, grid)
    else:
        grid, values = events.times, model.residuals(events)
    x = style.positions(events, grid)
    ax.plot(x, len(events.history) + values, color=style.MODEL, label="compensator")
    return style.finish(ax)


def kernel(
    kernel: Any,
    ax: Axes | None = None,
    *,
    until: float | None = None,
    log: bool = False,
    label: str | None = None,
    **line: Any,
) -> Axes:
    """Draw the density of the delay from parent to child, for a kernel, a model or a fit.

    `until` is the longest delay shown, and `log` makes both axes logarithmic.
    """
    model = getattr(kernel, "model", kernel)
    if hasattr(model, "kernels"):
        return _kernels_by_type(model, style.on(ax), until=until, log=log, **line)
    law, ax = as_kernel(getattr(model, "kernel", model)), style.on(ax)
    median, late = law.ppf([0.5, 0.999 if log else 0.98])
    if until is None:
        until = min(late, (1e4 if log else 12) * median) if law.causal else late
    if log:
        delays = np.geomspace(min(abs(median) or until, until) / 100, until, 400)
        ax.set(xscale="log", yscale="log")
    else:
        delays = np.linspace(0.0 if law.causal else law.ppf(0.01), until, 600)
    density = law.pdf(delays)
    if log:
        density[density < 1e-9 * density.max()] = np.nan
    line = {"linewidth": 2, "color": style.SERIES[len(ax.lines) % len(style.SERIES)], **line}
    ax.plot(delays, density, label=label or type(law).__name__, **line)
    return style.finish(ax, "delay from parent to child", "density")


def _kernels_by_type(model: Any, ax: Axes, **options: Any) -> Axes:
    for name, law in model.kernels.items():
        kernel(law, ax, label=style.plain(f"children of type {name}"), **options)
    return ax
