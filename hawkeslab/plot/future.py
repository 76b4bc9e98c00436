"""Drawings of forecasts, resimulations and backtests."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from hawkeslab._util import checks
from hawkeslab._util.types import Floats, Option, Unchecked
from hawkeslab.data.events import Events, as_events
from hawkeslab.data.gaps import clipped
from hawkeslab.engine.forecasting.backtest import Backtest
from hawkeslab.engine.forecasting.counts import CountForecast
from hawkeslab.engine.forecasting.resimulation import Resimulation
from hawkeslab.engine.forecasting.result import Forecast
from hawkeslab.engine.per_sequence import PerSequence
from hawkeslab.plot import data, style
from hawkeslab.plot.binned import count_forecast


def forecast(
    ahead: Forecast,
    ax: Axes | None = None,
    *,
    level: float = 0.9,
    paths: int = 0,
    truth: Unchecked = None,
    rival: Forecast | None = None,
    past: float | None = None,
    from_now: bool = False,
) -> Axes:
    """Draw the count so far, then the forecast's mean and predictive band.

    Parameters
    ----------
    paths : how many simulated futures to show, up to 20
    truth : events that include what really came next
    rival : a second forecast from the same events, usually Poisson's
    past : how much time before the forecast to show; by default up to three horizons
    from_now : measure time and events from the start of the forecast

    For a final size, which has no end in time, it draws the distribution instead.
    """
    if isinstance(ahead, CountForecast):
        return count_forecast(ahead, ax, level=level, truth=truth)
    ax, events, level = style.on(ax), ahead.events, checks.level(level)
    if np.isinf(ahead.horizon).any():
        return _final_size(ahead, ax, level)
    zero = ahead.observed * from_now
    so_far = ahead.observed - zero

    def place(times: Floats) -> Floats:
        return times - events.end if from_now else style.positions(events, times)

    def counting(record: Events, label: str | None, **line: Option) -> None:
        times, heights = data.counting_steps(record)
        ax.plot(place(times), heights - zero, label=label, **data.COUNTING | line)

    past = 3 * float(np.max(ahead.horizon)) if past is None else past
    recent = events.window(max(events.start, events.end - past), keep_history=True)
    counting(recent, "observed")
    times, mean, low, high = ahead.band(level)
    x = place(times)
    for index, path in enumerate(ahead.paths[: checks.whole("paths", paths, 0)]):
        name = None if index else "simulated futures"
        counting(path, name, color=style.LIGHT, linewidth=0.9)
    band = f"{100 * level:g}% band"
    ax.fill_between(
        x, so_far + low, so_far + high, color=style.MODEL, alpha=0.2, linewidth=0, label=band
    )
    ax.plot(
        x,
        so_far + mean,
        color=style.MODEL,
        linewidth=2,
        label="median" if ahead.is_skewed else "forecast",
    )
    if wider := ahead.wider(level):
        for edge, name in zip(
            wider.band(level)[2:], ("with uncertain estimates", None), strict=True
        ):
            ax.plot(x, so_far + edge, color=style.MODEL, linewidth=0.9, linestyle="-.", label=name)
    if rival is not None:
        rival_times, *curves = rival.band(level)
        for curve, dash, name in zip(
            curves, ("--", ":", ":"), ("Poisson", None, None), strict=True
        ):
            ax.plot(
                place(rival_times),
                so_far + curve,
                dash,
                color=style.RIVAL,
                linewidth=1.8,
                label=name,
            )
    if truth is not None:
        later = as_events(truth)
        end = max(min(later.end, times[-1]), events.end)
        new = later.times[(later.times > events.end) & (later.times <= end)]
        revealed = events.altered(times=new, start=events.end, end=end, history=events.sources)
        revealed = revealed.altered(gaps=clipped(later.gaps, events.end, end))
        style.shade_gaps(ax, events, np.concatenate([recent.gaps, revealed.gaps]))
        counting(revealed, "what happened", color=style.TRUTH, linewidth=2.2)
    ax.axvline(x[0], color=style.GUIDE, linewidth=0.8)
    if from_now:
        ax.set_xlim(-past, float(np.max(ahead.horizon)))
        unit = f" ({events.unit}s)" if events.unit else ""
        return style.finish(ax, f"time from now{unit}", "new events")
    style.time_axis(ax, recent, times[-1])
    return style.finish(ax, ylabel="events so far")


def _final_size(ahead: Forecast, ax: Axes, level: float) -> Axes:
    sizes = ahead.observed + ahead.samples.ravel()
    longest = int(np.quantile(sizes, 0.995))
    width = (longest - sizes.min()) // 60 + 1
    edges = np.arange(sizes.min(), longest + width + 1, width) - 0.5
    shares = np.histogram(sizes, edges)[0] / len(sizes)
    ax.stairs(shares, edges, fill=True, color=style.LIGHT, label="simulated cascades")
    low, high = np.add(ahead.observed, ahead.interval(level)).ravel()
    ax.axvspan(
        low - 0.5,
        high + 0.5,
        color=style.MODEL,
        alpha=0.12,
        linewidth=0,
        label=f"{100 * level:g}% interval",
    )
    ax.axvline(float(np.ravel(ahead.total)[0]), color=style.MODEL, linewidth=2, label="mean")
    return style.finish(ax, "final size", "share of cascades")


def resimulation(result: Resimulation | PerSequence[Resimulation], ax: Axes | None = None) -> Axes:
    """Draw the observed counting process, up to 20 simulations, and their average."""
    ax = style.on(ax)
    if isinstance(result, PerSequence):
        return resimulation(result[style.longest_of(result.sequences, ax)], ax)
    events = result.events
    shown = style.thinned(result.runs.shape[1])
    heights = len(events.history) + len(events) * result.ahead + shown + 1
    for index, run in enumerate(result.runs[:20]):
        name = None if index else "simulations"
        ax.plot(
            style.positions(events, run[shown]),
            heights,
            color=style.LIGHT,
            linewidth=0.8,
            label=name,
        )
    x = style.positions(events, result.times[shown])
    ax.plot(x, heights, color=style.MODEL, linewidth=2, label="their average")
    data.counting(events, ax)
    style.time_axis(ax, events, max(events.end, result.runs[:20].max()))
    return ax


def backtest(result: Backtest, ax: Axes | None = None) -> Axes:
    """Draw each forecast with its band, Poisson's mean, and what happened."""
    ax, events = style.on(ax), result.events
    x, made = style.positions(events, result.origins), result.forecasts["hawkes"]
    band = f"{100 * result.level:g}% band"
    ax.fill_between(
        x, made["low"], made["high"], color=style.MODEL, alpha=0.2, linewidth=0, label=band
    )
    ax.plot(x, made["mean"], color=style.MODEL, linewidth=1.5, label="forecast")
    ax.plot(
        x,
        result.forecasts["poisson"]["mean"],
        "--",
        color=style.RIVAL,
        linewidth=1.8,
        label="Poisson",
    )
    ax.plot(x, result.observed, "o", color=style.DATA, markersize=3, label="observed")
    margin = result.horizon / 2
    style.time_axis(ax, events, result.origins[-1] + margin, result.origins[0] - margin)
    return style.finish(ax, ylabel="events within the horizon")
