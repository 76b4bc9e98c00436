"""Drawings of what a simulator knew: the family tree and the record of thinning."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from hawkeslab._util import checks
from hawkeslab._util.types import EventsLike, Flags, Index
from hawkeslab.engine.simulated import SimulatedEvents
from hawkeslab.families.linear.plain.model import Hawkes
from hawkeslab.plot import style
from hawkeslab.plot.style import intensity_grid


def family_tree(
    events: EventsLike, ax: Axes | None = None, *, highlight: Index | None = None
) -> Axes:
    """Draw each event at the height of its generation, joined to its parent.

    `highlight` is a mask of events to stand out, such as one family.
    """
    if (
        not isinstance(events, SimulatedEvents)
        or events.parents is None
        or events.generations is None
    ):
        raise ValueError("These events have no known parents. Simulate with method='cluster'.")
    ax, x, height = style.on(ax), style.positions(events, events.times), events.generations
    parents = events.parents
    size = 7 if len(x) < 150 else 4 if len(x) < 1500 else 2

    def draw(chosen: Flags, color: str, label: str) -> None:
        child = np.flatnonzero(chosen & (parents >= 0))
        parent, gap = parents[child], np.full(len(child), np.nan)
        links = (np.ravel([v[parent], v[child], gap], order="F") for v in (x, height))
        ax.plot(*links, color=color, linewidth=1.1, alpha=0.55)
        born = chosen & (height > 0)
        ax.plot(x[born], height[born], "o", color=color, markersize=size - 1, label=label)

    special = np.zeros(len(x), dtype=bool) if highlight is None else np.asarray(highlight, bool)
    draw(~special, style.MODEL, "descendants")
    if highlight is not None:
        draw(special, style.FITTED, "chosen family")
    first = height == 0
    look = {"color": style.BASELINE, "markeredgecolor": style.DATA, "markeredgewidth": 0.5}
    ax.plot(x[first], height[first], "s", markersize=size, label="immigrants", **look)  # type: ignore[arg-type]
    style.rug(ax, x, label="all that an observer sees")
    style.time_axis(ax, events)
    top = 4 * max(-(-int(height.max(initial=0)) // 4), 1)
    ax.set_ylim(-0.14 * top, 1.06 * top)
    ax.yaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 4, 5, 10]))
    return style.finish(ax, ylabel="generation")


def thinning(events: EventsLike, ax: Axes | None = None, *, steps: int | None = None) -> Axes:
    """Draw a thinning, Ogata's or a Poisson process's: each candidate at height draw * bound.

    A candidate is accepted if it lies under the intensity. `steps` shows only the first so many.
    """
    record = events.record if isinstance(events, SimulatedEvents) else None
    if record is None:
        raise ValueError(
            "These events have no record of thinning. "
            "Use model.simulate(..., record=True) or hl.simulate_poisson."
        )
    ax = style.on(ax)
    count = len(record) if steps is None else min(checks.whole("steps", steps, 0), len(record))
    times, accepted = record.times[:count], record.accepted[:count]
    reached = events.end if steps is None else times.max(initial=events.start)
    seen, model = events.window(end=reached), Hawkes(*record.parts)
    grid = intensity_grid(seen, 500)
    curve = model.intensity(seen, grid, initial_intensity=record.initial_intensity)
    name = "intensity" if model.branching or record.initial_intensity else "rate"
    ax.plot(style.positions(events, grid), curve, color=style.MODEL, linewidth=1.8, label=name)

    edges, bounds = np.append(events.start, times), record.bounds[:count]
    if steps is None and count and not model.branching and record.initial_intensity is None:
        edges, bounds = np.append(edges, events.end), np.append(bounds, bounds[-1])
    levels = np.append(bounds[:1], bounds) if count else [np.nan]
    ax.plot(
        style.positions(events, edges),
        levels,
        drawstyle="steps-pre",
        color=style.GUIDE,
        linewidth=1.2,
        linestyle="--",
        label="bound",
    )
    x, heights = style.positions(events, times), (record.draws * record.bounds)[:count]
    size = 7 if len(record) < 150 else 4
    ax.plot(
        x[accepted], heights[accepted], "o", color=style.DATA, markersize=size - 1, label="accepted"
    )
    ax.plot(
        x[~accepted],
        heights[~accepted],
        "x",
        color=style.GUIDE,
        markersize=size,
        markeredgewidth=1.6,
        label="rejected",
    )
    style.rug(ax, x[accepted], label=None)
    style.time_axis(ax, events)
    style.from_zero(ax, float(record.bounds.max(initial=curve.max())))
    return style.finish(ax, ylabel=style.per_unit(events))


def thinning_step(events: EventsLike, candidate: int, stage: int, ax: Axes, shown: int) -> Axes:
    """Draw a thinning part-way through one candidate, among the first `shown`.

    The stages are: 0 the bound is set; 1 the time is proposed; 2 the height is drawn; 3 the
    verdict is passed.
    """
    record = events.record
    events = SimulatedEvents.of(
        events.window(end=min(events.end, 1.03 * record.times[shown - 1])), record=record
    )
    thinning(events, ax, steps=candidate + (stage == 3))
    time, bound = record.times[candidate], record.bounds[candidate]
    before = record.times[candidate - 1] if candidate else events.start
    height, model = record.draws[candidate] * bound, Hawkes(*record.parts)
    jump = model.branching * float(model.kernel.pdf(model.kernel.mode or 0.0))
    top = max(record.bounds[: shown + 1].max(), record.intensities[:shown].max() + jump)
    ax.set_ylim(-0.08 * top, 1.06 * top)

    reach = events.end if stage == 0 else time
    ax.plot([before, reach], [bound, bound], color=style.FITTED, linewidth=2.5, label="this step")
    if stage < 3:  # the intensity as it will run if nothing happens
        grid = np.append(before, np.linspace(np.nextafter(before, np.inf), reach, 120))
        ahead = model.intensity(events.window(end=before), grid)
        ax.plot(grid, ahead, ":" if stage == 0 else "-", color=style.MODEL, linewidth=1.8)
    if stage >= 1:
        level = record.intensities[candidate]
        ax.plot(
            [time, time],
            [0, level],
            color=style.MODEL,
            linewidth=7,
            alpha=0.35,
            solid_capstyle="butt",
        )
        ax.plot(
            [time, time],
            [level, bound],
            color=style.GUIDE,
            linewidth=7,
            alpha=0.35,
            solid_capstyle="butt",
        )
    if stage >= 2:
        fill = style.FITTED if stage == 2 else "none"
        ax.plot(
            time,
            height,
            "o",
            color=style.FITTED,
            markerfacecolor=fill,
            markersize=9 if stage == 2 else 15,
            markeredgewidth=2,
        )
    if stage == 3 and record.accepted[candidate]:
        ax.plot([time, time], [level, level + jump], color=style.MODEL, linewidth=1.8)
    return ax
