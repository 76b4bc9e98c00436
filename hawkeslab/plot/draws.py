"""Drawings of a posterior: its chains, its shape, and its predictive check."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullFormatter

from hawkeslab._util import checks
from hawkeslab._util.types import AxesGrid, Floats, Option
from hawkeslab.engine.bayes.predictive import PredictiveCheck
from hawkeslab.engine.bayes.result import Posterior
from hawkeslab.plot import style

_MOST_PARAMETERS = 6


def _chosen(post: Posterior, names: Sequence[str] | None) -> list[str]:
    if not isinstance(post, Posterior):
        raise TypeError(f"This draws the result of hl.posterior, not a {type(post).__name__}.")
    names = list(post.samples)[:_MOST_PARAMETERS] if names is None else list(np.atleast_1d(names))
    checks.known_parameters(names, post.samples)
    return names


def _spans_decades(draws: Floats) -> bool:
    """Whether a logarithmic axis suits: most of the draws crowd near 0, far below the rest."""
    middle, high = np.quantile(draws, [0.5, 0.995])
    return bool(draws.min() > 0 and high > 8 * middle)


def trace(post: Posterior, names: Sequence[str] | None = None) -> AxesGrid:
    """Draw each chain's draws in order, for the first six parameters or those named.

    Chains that have mixed overlap in one even band.
    """
    names = _chosen(post, names)
    axes = np.atleast_1d(style.figure(len(names), height=0.7 + 1.2 * len(names), sharex=True))
    for ax, name in zip(axes, names, strict=True):
        for k, chain in enumerate(post.chains[name]):
            ax.plot(chain, color=style.SERIES[k % len(style.SERIES)], linewidth=0.4, alpha=0.7)
        ax.set(
            ylabel=style.plain(name),
            yscale="log" if _spans_decades(post.samples[name]) else "linear",
        )
    axes[-1].set(xlabel="draw", xlim=(0, len(chain)))
    return axes


def marginal(
    post: Posterior,
    name: str = "branching",
    ax: Axes | None = None,
    *,
    prior: bool = True,
    **look: Option,
) -> Axes:
    """Draw the posterior density of one parameter as a histogram, with its prior. `look` styles it."""
    (name,), ax = _chosen(post, [name]), style.on(ax)
    is_log, law = _spans_decades(draws := post.samples[name]), post.priors[name]
    low, high = np.quantile(draws, [0.001, 0.999]).tolist()
    edges = np.geomspace(low, high, 31) if is_log else np.linspace(low, high, 31)
    widths = np.diff(np.log10(edges) if is_log else edges)
    look = {"color": style.MODEL, "label": "posterior", "fill": True, "alpha": 0.6, **look}
    ax.stairs(np.histogram(draws, edges)[0] / len(draws) / widths, edges, **look)
    if prior and name not in post.scaled_priors:
        ax.plot(
            (edges[1:] + edges[:-1]) / 2,
            np.diff(law.cdf(edges)) / widths,
            "--",
            color=style.BASELINE,
            label="prior",
        )
    ax.set_xscale("log" if is_log else "linear")
    return style.finish(ax, style.plain(name), "density per decade" if is_log else "density")


def pairs(post: Posterior, names: Sequence[str] | None = None) -> AxesGrid:
    """Draw each parameter's `marginal`, and below them each pair's draws."""
    names = _chosen(post, names)
    count, shown = len(names), style.thinned(len(post.samples[names[0]]), 1500)
    axes = style.figure(count, count, height=1.0 + 1.5 * count, sharex="col", squeeze=False)
    for (row, column), ax in np.ndenumerate(axes):
        x, y = post.samples[names[column]], post.samples[names[row]]
        if row < column:
            ax.set_visible(False)
        elif row == column:
            marginal(post, names[row], ax).set(yticks=[], ylabel="")
            if legend := ax.get_legend():
                legend.remove()
        else:
            ax.plot(
                x[shown],
                y[shown],
                ".",
                color=style.MODEL,
                markersize=2.5,
                alpha=0.4,
                markeredgewidth=0,
            )
            ax.set(
                yscale="log" if _spans_decades(y) else "linear",
                ylabel=style.plain(names[row]) * (not column),
            )
            ax.yaxis.set_minor_formatter(NullFormatter())
        ax.set_xlabel(style.plain(names[column]) * (row == count - 1))
        ax.xaxis.set_minor_formatter(NullFormatter())
    axes[0, 0].figure.legend(
        *axes[0, 0].get_legend_handles_labels(), loc="upper right", frameon=False
    )
    return axes


def predictive_check(check: PredictiveCheck) -> AxesGrid:
    """Draw each feature of the data against its values in the replicas."""
    axes = style.figure(2, 2, height=4.2).ravel()
    for ax, (name, values) in zip(axes, check.replicated.items(), strict=True):
        ax.hist(values, 25, color=style.LIGHT, label="replicas")
        ax.axvline(check.observed[name], color=style.DATA, linewidth=2, label="observed")
        ax.set(xlabel=name, yticks=[])
        ax.xaxis.set_major_locator(MaxNLocator(5))
    style.finish(axes[0])
    return axes
