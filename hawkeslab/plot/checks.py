"""Drawings that check a fit. Each takes a diagnosis, a fit, or a model with events."""

from __future__ import annotations

import numpy as np
import scipy
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from hawkeslab._util.types import AxesGrid, EventsLike, Floats, Integers, ModelLike, Option
from hawkeslab.engine.checking.comparison import Comparison
from hawkeslab.engine.checking.time_change import Diagnosis, diagnose
from hawkeslab.engine.subject import is_about_counts
from hawkeslab.errors import NotApplicableError
from hawkeslab.plot import style


def _diagnosis(subject: ModelLike, events: EventsLike) -> Diagnosis:
    if is_about_counts(subject, events):
        raise NotApplicableError(
            "This plot needs event times. For counts, use hl.plot.cumulative_periodogram."
        )
    return subject if isinstance(subject, Diagnosis) else diagnose(subject, events, bootstrap=0)


def _is_first_on(ax: Axes) -> bool:
    """Whether the guides are still to be drawn; a second model shares the first one's."""
    return not ax.lines


def qq(
    model: ModelLike,
    events: EventsLike = None,
    ax: Axes | None = None,
    *,
    label: str = "model",
    color: str = style.MODEL,
) -> Axes:
    """Draw the sorted rescaled gaps against the unit exponential's quantiles.

    The band holds each point with probability 95% under a model that was not fitted.
    """
    gaps, ax = np.sort(_diagnosis(model, events).gaps), style.on(ax)
    count = len(gaps)

    def ranks(
        most: int,
    ) -> Integers:  # every point of the sparse upper tail, and a share of the rest
        return np.unique(count - np.geomspace(1, count, most).astype(int))

    def expected(rank: Integers) -> Floats:
        return -np.log1p(-(rank + 0.5) / count)

    if _is_first_on(ax):
        rank = ranks(40)
        low, high = -np.log1p(-scipy.special.betaincinv(rank + 1, count - rank, [[0.025], [0.975]]))
        ax.fill_between(
            expected(rank), low, high, color=style.GUIDE, alpha=0.2, linewidth=0, label="95% band"
        )
        ax.plot(expected(rank), expected(rank), color=style.GUIDE, linewidth=1)
    rank = np.arange(count) if count <= 1000 else ranks(1000)
    ax.plot(
        expected(rank), gaps[rank], "o", color=color, markersize=3.5, markeredgewidth=0, label=label
    )
    return style.finish(ax, "exponential quantile", "rescaled gap")


def residuals(
    model: ModelLike,
    events: EventsLike = None,
    ax: Axes | None = None,
    *,
    label: str = "model",
    color: str = style.MODEL,
) -> Axes:
    """Draw the number of events minus the compensator: above 0, the model expected too few.

    Under a model that was not fitted, the whole path stays in the band 95% of the time.
    """
    rescaled, ax = _diagnosis(model, events).residuals, style.on(ax)
    count = len(rescaled)
    if _is_first_on(ax):
        reach = 2.2414 * np.sqrt(count)  # the 95% point of a Brownian motion's largest excursion
        ax.fill_between(
            [0, count], -reach, reach, color=style.GUIDE, alpha=0.2, linewidth=0, label="95% band"
        )
        ax.plot([0, count], [0, 0], color=style.GUIDE, linewidth=1)
    shown = style.thinned(count)
    ax.plot(shown + 1, shown + 1 - rescaled[shown], color=color, linewidth=1.3, label=label)
    return style.finish(ax, "event number", "observed − expected")


def independence(
    model: ModelLike,
    events: EventsLike = None,
    ax: Axes | None = None,
    *,
    label: str = "model",
    color: str = style.MODEL,
) -> Axes:
    """Draw the correlation between rescaled gaps some events apart, which should be near 0."""
    diagnosis, ax = _diagnosis(model, events), style.on(ax)
    lags = np.arange(1, len(diagnosis.autocorrelations) + 1)
    if _is_first_on(ax):
        reach, span = 1.96 / np.sqrt(len(diagnosis.residuals)), [0.5, len(lags) + 0.5]
        ax.fill_between(
            span, -reach, reach, color=style.GUIDE, alpha=0.2, linewidth=0, label="95% band"
        )
        ax.plot(span, [0, 0], color=style.GUIDE, linewidth=1)
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    ax.plot(lags, diagnosis.autocorrelations, "o", color=color, markersize=5, label=label)
    return style.finish(ax, "events apart", "correlation of gaps")


def diagnostics(
    model: ModelLike, events: EventsLike = None, axes: AxesGrid = None, **look: Option
) -> AxesGrid:
    """Draw `qq`, `residuals` and `independence` side by side; pass `axes` back to add a rival."""
    diagnosis = _diagnosis(model, events)
    axes = style.figure(1, 3, height=3.1) if axes is None else axes
    for draw, ax in zip((qq, residuals, independence), axes, strict=True):
        draw(diagnosis, ax=ax, **look)
        if draw is not qq and (legend := ax.get_legend()):
            legend.remove()
    return axes


def comparison(result: Comparison, ax: Axes | None = None) -> Axes:
    """Draw how far each model's AIC, or for counts its penalised contrast, lies above the best."""
    ax = style.figure(height=1.1 + 0.4 * len(result.fits)) if ax is None else ax
    criterion, scores = result.criterion()
    excess = [score - scores[0] for score in scores]
    colors = [style.RIVAL if name.startswith("Poisson") else style.MODEL for name in result.fits]
    bars = ax.barh(range(len(excess)), excess, color=colors, height=0.6)
    ax.bar_label(bars, [f"+{value:.1f}" if value else "best" for value in excess], padding=4)
    ax.set_yticks(range(len(excess)), [style.plain(name) for name in result.fits])
    ax.set(ylim=(len(excess) - 0.5, -0.5), xlim=(0, 1.12 * max(*excess, 1)))
    return style.finish(ax, f"{criterion} above the best (lower is better)")
