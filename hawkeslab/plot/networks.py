"""Drawings of who excites whom. Each takes a multivariate model or fit."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch

from hawkeslab._util import checks
from hawkeslab._util.types import ModelLike
from hawkeslab.engine.subject import model_of
from hawkeslab.families.linear.labelled.multivariate import MultivariateHawkes
from hawkeslab.plot import style

_MOST_LABELLED = 10  # types, beyond which numbers on the picture would collide


def _model(subject: ModelLike) -> MultivariateHawkes:
    model = model_of(subject)
    if not isinstance(model, MultivariateHawkes):
        raise TypeError(
            f"This needs hl.MultivariateHawkes or a fit of one, not {type(model).__name__}."
        )
    return model


def _own_axes(ax: Axes | None) -> Axes:
    if ax is None:
        ax = style.figure(height=3.8)
        ax.set_box_aspect(0.85)
    return ax


def excitation_matrix(
    model: ModelLike, ax: Axes | None = None, *, highest: float | None = None
) -> Axes:
    """Draw the mean number of children of each type (row) for a parent of each type (column).

    `highest` is the value of the darkest shade; give two pictures the same one to compare them.
    """
    model, ax = _model(model), _own_axes(ax)
    matrix, count = model.matrix, len(model.types)
    top = float(matrix.max()) or 1.0 if highest is None else checks.positive("highest", highest)
    image = ax.imshow(matrix, cmap="Blues", vmin=0, vmax=top, aspect="auto")
    names = [style.plain(label) for label in model.types]
    ax.set_xticks(range(count), names)
    ax.set_yticks(range(count), names)
    if count <= _MOST_LABELLED:
        for (row, column), value in np.ndenumerate(matrix):
            color = "white" if value > 0.6 * top else style.DATA
            text = f"{value:.2f}" if value >= 0.005 else "<.01" if value else "0"
            size = 11 if count < 7 else 8
            ax.text(column, row, text, ha="center", va="center", color=color, fontsize=size)
    elif ax.get_gid() != style.PANEL_AXES:
        ax.figure.colorbar(image, ax=ax, label="children per parent")
    return style.finish(ax, "type of the parent", "type of the child")


def network(
    model: ModelLike, ax: Axes | None = None, *, least: float = 0.01, color: str = style.MODEL
) -> Axes:
    """Draw the types on a circle, with an arrow from parent to child as thick as the link.

    A ring round a type is its excitation of itself. Links below `least` are left out.
    """
    model, ax = _model(model), _own_axes(ax)
    matrix, count = model.matrix, len(model.types)
    least = max(checks.non_negative("least", least), np.finfo(float).tiny)
    angles = np.pi / 2 - 2 * np.pi * np.arange(count) / count + (np.pi / 2 if count == 2 else 0)
    places = np.column_stack([np.cos(angles), np.sin(angles)])
    size = 28 if count <= _MOST_LABELLED else 15
    widths = 0.4 + 10 * matrix / max(float(matrix.max()), 1.0)
    for target, source in np.argwhere(matrix >= least):
        width = widths[target, source]
        if source == target:
            ring = {"markersize": size + 2 * width, "markeredgewidth": 0}
            ax.plot(*places[source], "o", color=color, **ring)
            continue
        arrow = FancyArrowPatch(
            places[source],
            places[target],
            arrowstyle="-|>",
            connectionstyle="arc3,rad=0.12",
            mutation_scale=9 + 2 * width,
            shrinkA=size / 2 + 5,
            shrinkB=size / 2 + 5,
            linewidth=width,
            color=color,
            joinstyle="miter",
        )
        ax.add_patch(arrow)
    ax.plot(*places.T, "o", color="#EEEEEE", markersize=size, markeredgewidth=0)
    for (x, y), label in zip(places, model.types, strict=True):
        ax.text(x, y, style.plain(label), ha="center", va="center", fontsize=size / 5 + 6)
    ax.set(xlim=(-1.5, 1.5), ylim=(-1.3, 1.3))
    ax.set_axis_off()
    return ax
