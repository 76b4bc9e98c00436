"""Drawings of a model: its kernel, and its intensity and compensator along some events."""

from __future__ import annotations

from typing import cast

import numpy as np
from matplotlib.axes import Axes

from hawkeslab._util.types import EventsLike, KernelLike, ModelLike, Option, TypesLike
from hawkeslab.data.selection import Selection
from hawkeslab.engine.fitting.registry import is_model
from hawkeslab.engine.subject import model_of
from hawkeslab.errors import NotApplicableError
from hawkeslab.families.linear.base import LinearModel
from hawkeslab.families.linear.etas.model import ETAS
from hawkeslab.families.linear.labelled.marked import MarkedHawkes
from hawkeslab.families.linear.labelled.multivariate import MultivariateHawkes
from hawkeslab.families.linear.plain.model import Hawkes
from hawkeslab.families.nonlinear.model import NonlinearHawkes
from hawkeslab.families.renewal.model import RenewalHawkes
from hawkeslab.families.spatial.base import SpatialModel
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.lookup import as_kernel
from hawkeslab.plot import data, style
from hawkeslab.plot.renewal import renewal_intensity
from hawkeslab.plot.style import intensity_grid


def intensity(
    model: ModelLike,
    events: EventsLike = None,
    ax: Axes | None = None,
    *,
    label: str = "intensity",
    bare: bool = False,
    types: TypesLike = None,
    **line: Option,
) -> Axes:
    """Draw the intensity of a model or fit, over its baseline and the events.

    `bare` leaves out the baseline and the events, to overlay a second model; `line` styles it.
    For a multivariate model, `types` picks the type or types whose intensity is drawn.
    """
    model, events, ax = style.model_and_one(model, events, ax)
    if isinstance(model, RenewalHawkes) and not (bare or line) and types is None:
        return renewal_intensity(model, events, ax)
    grid = intensity_grid(events)
    if types is None:
        values = model.intensity(events, grid)
    else:
        model.check_selection(Selection.of(types, None))
        values = cast(MultivariateHawkes, model).intensity(events, grid, types=types)
        events = events.only(types)
    line = {"color": style.MODEL, "linewidth": 1.4 if len(events) < 150 else 0.9, **line}
    ax.plot(style.positions(events, grid), values, label=label, **line)
    style.time_axis(ax, events)
    if not bare:
        if isinstance(model, LinearModel) and model.types is None:
            baseline = model.channels[0].baseline
            even = np.linspace(events.start, events.end, 900)
            x = style.positions(events, even)
            ax.plot(x, baseline(even), "--", color=style.BASELINE, linewidth=1.6, label="baseline")
        style.rug(ax, style.positions(events, events.times))
        style.from_zero(ax, float(np.max(values, initial=0.0, where=np.isfinite(values))))
    return style.finish(ax, ylabel=style.per_unit(events))


def compensator(model: ModelLike, events: EventsLike = None, ax: Axes | None = None) -> Axes:
    """Draw the counting process with the compensator, which tracks it if the model is right."""
    model, events, ax = style.model_and_one(model, events, ax)
    data.counting(events, ax)
    grid = intensity_grid(events)
    x, values = style.positions(events, grid), model.compensator(events, grid)
    ax.plot(x, len(events.history) + values, color=style.MODEL, label="compensator")
    return style.finish(ax)


def kernel(
    kernel: KernelLike,
    ax: Axes | None = None,
    *,
    until: float | None = None,
    log: bool = False,
    label: str | None = None,
    **line: Option,
) -> Axes:
    """Draw the density of the delay from parent to child, for a kernel, a model or a fit.

    For ETAS and nonlinear models, which have no such density, it is an event's effect instead.
    `until` is the longest delay shown, and `log` makes both axes logarithmic.
    """
    model = model_of(kernel)
    if isinstance(model, MultivariateHawkes):
        return _kernels_by_type(model, style.on(ax), until=until, log=log, **line)
    if isinstance(
        model := model.temporal if isinstance(model, SpatialModel) else model,
        ETAS | NonlinearHawkes,
    ):
        return _effect(model, style.on(ax), until, log, label, line)
    law, ax = kernel_of(model) if is_model(model) else as_kernel(model), style.on(ax)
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
    ax.plot(delays, density, label=label or type(law).__name__.removeprefix("Free"), **line)
    return style.finish(ax, "delay from parent to child", "density")


def kernel_of(subject: ModelLike) -> Kernel:
    """Return the one kernel of a model or a fit."""
    if isinstance(model := model_of(subject), Hawkes | MarkedHawkes | RenewalHawkes):
        return model.kernel
    raise NotApplicableError(
        f"{type(model).__name__} has no single kernel to draw. Use hl.plot.inar for INAR, "
        "fit.model.at(0.5) for a local fit, and hl.plot.intensity for your own model."
    )


def _effect(
    model: ETAS | NonlinearHawkes,
    ax: Axes,
    until: float | None,
    log: bool,
    label: str | None,
    line: dict[str, Option],
) -> Axes:
    if isinstance(model, ETAS):
        delays = np.geomspace(model.c / 100, until or 1e4 * model.c, 400)
        curves = {label or "ETAS": model.K * (delays + model.c) ** -model.p}
        ax.set(xscale="log", yscale="log")
    else:
        early, late = np.transpose([law.ppf([0.05, 0.98]) for _, law in model.terms])
        delays = np.geomspace(early.min() / 10, until or late.max(), 600)
        names = [
            f"{source} → {target}" for target in model.types or () for source in model.types or ()
        ]
        curves = dict(
            zip(
                map(style.plain, names or [label or "effect"]),
                model.effect(delays).reshape(-1, 600),
                strict=True,
            )
        )
        ax.set_xscale("log" if log else "linear")
        ax.axhline(0, color=style.GUIDE, linewidth=1)
    for name, values in curves.items():
        count = sum(not str(each.get_label()).startswith("_") for each in ax.lines)
        ax.plot(
            delays,
            values,
            label=name,
            **{"linewidth": 2, "color": style.SERIES[count % len(style.SERIES)], **line},
        )
    return style.finish(
        ax, "time since an event", "effect of the smallest event" if model.uses_marks else "effect"
    )


def _kernels_by_type(model: MultivariateHawkes, ax: Axes, **options: Option) -> Axes:
    for name, law in model.kernels.items():
        kernel(law, ax, label=style.plain(f"children of type {name}"), **options)
    return ax
