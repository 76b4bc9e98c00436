"""Drawings of Monte Carlo studies."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from hawkeslab._util import checks
from hawkeslab._util.types import Floats, Unchecked
from hawkeslab.engine.studies.result import Study
from hawkeslab.plot import style

_MEASURES = {
    "relative_error": "mean relative error (%)",
    "median_relative_error": "median relative error (%)",
    "coverage": "coverage (%)",
    "bias": "bias",
    "empirical_se": "standard deviation",
}


def study(
    result: Study,
    ax: Axes | None = None,
    *,
    measure: str = "relative_error",
    parameter: str | None = None,
) -> Axes:
    """Draw one column of a study's table against the size of the sample.

    `measure` is "relative_error", "median_relative_error", "coverage", "bias" or
    "empirical_se". There is a line for each estimator and parameter, or for one `parameter`.
    """
    measure, ax = checks.choice("measure", measure, _MEASURES), style.on(ax)
    names = result.parameters if parameter is None else [parameter]
    checks.known_parameters(names, result.parameters)
    factor = 100 if "%" in _MEASURES[measure] else 1
    pairs = [(estimator, name) for estimator in result.estimators for name in names]
    for index, (estimator, name) in enumerate(pairs):
        values = [factor * result.row(estimator, size, name)[measure] for size in result.sizes]
        parts = [estimator] * (len(result.estimators) > 1) + [name] * (len(names) > 1)
        color, marker = style.SERIES[index % len(style.SERIES)], "os^Dv"[index % 5]
        ax.plot(
            result.sizes,
            values,
            marker=marker,
            color=color,
            label=style.plain(": ".join(parts) or name),
        )
    if measure in ("coverage", "bias"):
        target = 100 * result.level if measure == "coverage" else 0
        ax.axhline(target, color=style.GUIDE, linestyle="--", linewidth=1, label="target")
    else:
        ax.set_yscale("log")
        ax.yaxis.set_major_formatter("{x:g}")
    ax.set_xscale("log")
    ax.set_xticks(result.sizes, [f"{size:g}" for size in result.sizes])
    ax.xaxis.set_minor_locator(NullLocator())
    xlabel = "number of events" if result.varied == "n" else "length of the window"
    return style.finish(ax, xlabel, _MEASURES[measure])


def estimates(result: Study, parameter: str, ax: Axes | None = None) -> Axes:
    """Draw the middle 50% and 90% of one parameter's estimates at each size, and the truth."""
    checks.known_parameters([parameter], result.parameters)
    ax, count = style.on(ax), len(result.estimators)
    for index, estimator in enumerate(result.estimators):
        x = np.arange(len(result.sizes)) + 0.6 * (index - (count - 1) / 2) / count
        spread: Any = [
            _quantiles(result.estimates(parameter, size, estimator)) for size in result.sizes
        ]
        lowest, low, middle, high, highest = np.transpose(spread)
        color = (style.FITTED, style.MODEL, style.RIVAL, style.BASELINE)[index % 4]
        ax.vlines(x, lowest, highest, color=color, linewidth=1.5)
        name = style.plain(estimator) if count > 1 else "middle 50% and 90%"
        ax.vlines(x, low, high, color=color, linewidth=8, label=name)
        ax.plot(x, middle, "_", color="white", markersize=8, markeredgewidth=1.5)
    ax.axhline(result.truth[parameter], color=style.TRUTH, linewidth=1.6, label="truth")
    ax.set_xticks(range(len(result.sizes)), [f"{size:g}" for size in result.sizes])
    ax.set_xlim(-0.6, len(result.sizes) - 0.4)
    xlabel = "number of events" if result.varied == "n" else "length of the window"
    return style.finish(ax, xlabel, f"estimate of {style.plain(parameter)}")


def _quantiles(values: Unchecked) -> Floats:
    values = values[~np.isnan(values)]
    return np.quantile(values, [0.05, 0.25, 0.5, 0.75, 0.95]) if len(values) else np.full(5, np.nan)
