"""Drawings of the data themselves."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from hawkeslab._util.types import CountsLike, EventsLike, Floats, Option
from hawkeslab.data.counts import as_counts
from hawkeslab.data.events import Events, as_events
from hawkeslab.data.gaps import merged
from hawkeslab.data.sequences import Sequences, as_record, stretches_of
from hawkeslab.data.stretches import Stretches
from hawkeslab.plot import style

COUNTING: dict[str, Any] = {"color": style.DATA, "linewidth": 1.6, "drawstyle": "steps-post"}
_MOST_ROWS = 60


def events(events: EventsLike, ax: Axes | None = None) -> Axes:
    """Draw each event: at the height of its mark, in the row of its type, or as a plain tick.

    `Sequences` get a row each, up to 60 of them.
    """
    if isinstance(events, Sequences):
        return _raster(events, style.on(ax))
    events, ax = as_events(events), style.on(ax)
    x = style.positions(events, events.times)
    if events.marks is not None:
        ax.plot(x, events.marks, "o", color=style.DATA, markersize=3, alpha=0.6, markeredgewidth=0)
        ax.set_ylabel("mark")
    else:
        labels = np.full(len(x), "") if events.types is None else events.types.astype(str)
        names, rows = np.unique(labels, return_inverse=True)
        width = 1.3 if len(x) < 200 else 0.5
        ax.plot(x, rows, "|", color=style.DATA, markersize=22, markeredgewidth=width)
        ticks = [] if events.types is None else [style.plain(name) for name in names]
        ax.set_yticks(range(len(ticks)), ticks)
        ax.set_ylim(-0.6, max(len(names), 1) - 0.4)
    style.time_axis(ax, events)
    return ax


def _raster(runs: Sequences, ax: Axes) -> Axes:
    shown = [runs[k] for k in style.thinned(len(runs), _MOST_ROWS).tolist()]
    seen = Stretches(shown)
    windows = style.positions(runs, [seen.spans.opens, seen.spans.closes])
    ax.hlines(seen.span_owners, *windows, color=style.LIGHT, linewidth=1)
    look: dict[str, Any] = {"markersize": min(150 / len(shown), 14), "markeredgewidth": 1}
    ax.plot(
        style.positions(runs, seen.times), seen.owners[seen.scored], "|", color=style.DATA, **look
    )
    rows = style.thinned(len(shown), 8)
    names = [runs.names[k] for k in style.thinned(len(runs), _MOST_ROWS)[rows]]
    ax.set_yticks(rows, [style.plain(name)[:20] for name in names])
    ax.set_ylim(len(shown) - 0.4, -0.6)
    style.time_axis(ax, runs)
    return style.finish(
        ax, ylabel="sequence" + f" ({len(shown)} of {len(runs)})" * (len(shown) < len(runs))
    )


def counting_steps(events: Events) -> tuple[Floats, Floats]:
    """Return the corners of the counting process, to be drawn in the manner of `COUNTING`."""
    shown = style.thinned(len(events))
    times = np.concatenate([[events.start], events.times[shown], [events.end]])
    return times, len(events.history) + np.concatenate([[0], shown + 1, [len(events)]])


def counting(
    events: EventsLike, ax: Axes | None = None, *, label: str | None = "observed", **line: Option
) -> Axes:
    """Draw the counting process N(t): the number of events so far. `line` styles it."""
    events, ax = as_record(events), style.on(ax)
    runs = stretches_of(events).runs
    look: dict[str, Any] = (
        COUNTING | ({"linewidth": 0.9, "alpha": 0.5} if len(runs) > 1 else {}) | line
    )
    for k in style.thinned(len(runs), _MOST_ROWS).tolist():
        times, heights = counting_steps(runs[k])
        ax.plot(style.positions(events, times), heights, label=None if k else label, **look)
    style.time_axis(ax, events)
    return style.finish(ax, ylabel="events so far")


def counts(counts: CountsLike, ax: Axes | None = None, *, label: str | None = "observed") -> Axes:
    """Draw the number of events in each bin."""
    counts, ax = as_counts(counts), style.on(ax)
    edges, values = counts.edges, np.asarray(counts)
    style.shade_gaps(
        ax, counts, merged(np.column_stack([edges[:-1], edges[1:]])[counts.missing], edges[:0])
    )
    x, heights = style.positions(counts, edges), np.append(values, values[-1])
    if len(counts) <= 500:
        ax.fill_between(
            x, np.nan_to_num(heights), step="post", color=style.DATA, alpha=0.2, linewidth=0
        )
    ax.plot(x, heights, drawstyle="steps-post", color=style.DATA, linewidth=0.8, label=label)
    style.time_axis(ax, counts)
    return style.finish(ax, ylabel="events per bin")
