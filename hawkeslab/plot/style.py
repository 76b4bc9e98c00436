"""Colours with one meaning everywhere (Okabe and Ito's colour-blind-safe set), and shared axes.

Public are the colours `DATA`, `MODEL`, `FITTED`, `TRUTH`, `RIVAL`, `BASELINE`, `GUIDE` and `LIGHT`,
the cycle `SERIES`, `rug(ax, x)`, which marks positions along the bottom edge, and
`finish(ax, xlabel, ylabel)`, which adds labels and a legend.
"""

from __future__ import annotations

from typing import Any

import matplotlib.dates as mdates
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.typing import ColorType

from hawkeslab._util.types import (
    AxesGrid,
    EventsLike,
    Floats,
    Integers,
    ModelLike,
    Option,
    TimeLike,
)
from hawkeslab.data.events import Events
from hawkeslab.data.sequences import Record, Sequences, stretches_of
from hawkeslab.data.timeline import Timeline
from hawkeslab.engine.model import Model
from hawkeslab.engine.subject import model_and_record

DATA = "#222222"  # what was observed
MODEL = "#0072B2"  # what a model says: its intensity, spectrum or forecast
FITTED = "#D55E00"  # an estimate, where it stands beside a known truth or a guess
TRUTH = "#009E73"  # a known truth, or a future revealed
RIVAL = "#CC79A7"  # Poisson, or another simpler rival
BASELINE = "#E69F00"  # the baseline, and immigrants
GUIDE = "#777777"  # reference lines, bounds and rejected candidates
LIGHT = "#56B4E9"  # simulated paths
SERIES = (MODEL, FITTED, TRUTH, RIVAL, BASELINE, LIGHT)  # for things that differ only by name

WIDTH, HEIGHT = 8.8, 3.3
# Axes with this gid belong to a panel, which draws their legend into its cached background.
PANEL_AXES = "hawkeslab-panel"
_UNSEEN = "not observed"


def tidy(ax: Axes) -> Axes:
    """Give axes the course's look."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=10.5)
    for label in (ax.xaxis.label, ax.yaxis.label):
        label.set_fontsize(11.5)
    return ax


def figure(
    rows: int = 1, columns: int = 1, height: float | None = None, **options: Option
) -> AxesGrid:
    """Start a figure in the course's look, and return its axes (an array, if there are several).

    `height` is in inches, and `options` go to `matplotlib.pyplot.subplots`.
    """
    import matplotlib.pyplot as plt

    size = (WIDTH, height or HEIGHT + 1.7 * (rows - 1))
    made, axes = plt.subplots(rows, columns, figsize=size, layout="constrained", **options)
    for ax in made.axes:
        tidy(ax)
    return axes


def on(ax: Axes | None) -> Axes:
    """Return the given axes, or those of a new figure."""
    return figure() if ax is None else ax


def finish(ax: Axes, xlabel: str | None = None, ylabel: str | None = None) -> Axes:
    """Label the axes, and add a legend if two things or more are named."""
    if xlabel is not None:
        ax.set_xlabel(xlabel)
    if ylabel is not None:
        ax.set_ylabel(ylabel)
    if ax.get_gid() != PANEL_AXES and len(ax.get_legend_handles_labels()[1]) > 1:
        is_wide = ax.get_position(original=True).width > 0.55
        beside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)} if is_wide else {}
        ax.legend(fontsize=10, framealpha=0.85, edgecolor="none", handlelength=1.5, **beside)
    return ax


def plain(text: object) -> str:
    """Return a user's text so that matplotlib shows it as written, dollar signs included."""
    escaped = str(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped  # legends skip "_name"


def positions(record: Timeline, times: TimeLike) -> Floats:
    """Return where times lie on a time axis: as they are, or as matplotlib's date numbers."""
    if record.origin is None:
        return np.asarray(times, dtype=float)
    return np.asarray(mdates.date2num(record.to_dates(times)))


def time_axis(
    ax: Axes, record: Timeline, end: float | None = None, start: float | None = None
) -> None:
    """Span the record's window (or up to `end`, or from `start`) along x, with dates if it has a calendar."""
    end = record.end if end is None else end
    start = record.start if start is None else start
    if end > start:
        ax.set_xlim(*positions(record, [start, end]))
    if isinstance(record, Events):
        shade_gaps(ax, record, record.gaps)
    if record.origin is None:
        ax.set_xlabel(f"time ({record.unit}s)" if record.unit else "time")
        return
    narrow = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi < WIDTH / 2
    locator = mdates.AutoDateLocator(minticks=2 if narrow else 4, maxticks=6 if narrow else 10)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(mdates.ConciseDateFormatter(locator))
    ax.set_xlabel("date")


def shade_gaps(ax: Axes, record: Timeline, gaps: Floats) -> None:
    """Shade the intervals that were not observed, once on each axes."""
    if len(gaps) and not any(each.get_label() == _UNSEEN for each in ax.collections):
        corners = [[(a, 0), (a, 1), (b, 1), (b, 0)] for a, b in positions(record, gaps)]
        shade = PolyCollection(
            corners,
            facecolor=(GUIDE, 0.1),
            edgecolor=(GUIDE, 0.5),
            hatch="//",
            linewidth=0,
            label=_UNSEEN,
        )
        shade.set_transform(ax.get_xaxis_transform())
        ax.add_collection(shade, autolim=False)


def longest_of(data: Record, ax: Axes) -> int:
    """Return the position of the sequence with the most events, and say on the axes that it is one."""
    if not isinstance(data, Sequences):
        return 0
    position = int(np.argmax([len(run) for run in data]))
    ax.set_title(f"the longest of {len(data)} sequences, runs[{position}]", fontsize=10, loc="left")
    return position


def model_and_one(
    model: ModelLike, events: EventsLike, ax: Axes | None
) -> tuple[Model, Events, Axes]:
    """Accept what a drawing along time is about. Of many sequences, it shows the longest."""
    (model, data), ax = model_and_record(model, events), on(ax)
    return model, stretches_of(data).runs[longest_of(data, ax)], ax


def per_unit(record: Timeline, what: str = "events") -> str:
    """Return the label of a rate, such as "events per day"."""
    return f"{what} per {record.unit or 'unit time'}"


def thinned(count: int, most: int = 4000) -> Integers:
    """Return evenly spread indices, ends included: more points than pixels only cost time."""
    return np.arange(count) if count <= most else np.linspace(0, count - 1, most).astype(int)


def rug(ax: Axes, x: Floats, color: ColorType = DATA, label: str | None = "events") -> None:
    """Mark positions along the bottom edge, whatever the vertical scale."""
    x = x[thinned(len(x), 20_000)]
    ax.plot(
        x,
        np.full(len(x), 0.025),
        "|",
        color=color,
        markersize=10,
        markeredgewidth=1.2 if len(x) < 200 else 0.5,
        transform=ax.get_xaxis_transform(),
        label=label,
    )


def from_zero(ax: Axes, highest: float) -> None:
    """Let the vertical axis run from 0, with room below for a rug, and still scale itself."""
    x = ax.get_xlim()[0]
    ax.update_datalim([(x, -0.04 * highest), (x, highest)], updatex=False)
    ax.autoscale_view(scalex=False)


def intensity_grid(events: Events, points: int = 900) -> Floats:
    """Return times that catch the intensity on both sides of each jump."""
    jumps = events.times[thinned(len(events), 3000)]
    after = np.maximum(jumps + 1e-7 * events.duration, np.nextafter(jumps, np.inf))
    grid = np.concatenate([np.linspace(events.start, events.end, points), jumps, after])
    grid = np.append(grid, events.gaps[:1000])
    return np.sort(grid[grid <= events.end])
