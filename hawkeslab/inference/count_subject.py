"""The two ways to name what a diagnostic, forecast or plot of counts is about."""

from __future__ import annotations

from typing import Any

from hawkeslab.data.counts import Counts, as_counts
from hawkeslab.inference.result import Fit
from hawkeslab.models.hawkes import Hawkes


def is_about_counts(model: Any, data: Any) -> bool:
    """Return whether the data given, or else the fit's own, are counts."""
    return isinstance(getattr(model, "data", None) if data is None else data, Counts)


def model_and_counts(model: Any, counts: Any) -> tuple[Hawkes, Counts]:
    """Accept a model with counts, or a Whittle fit, whose own counts are then the default."""
    if isinstance(model, Fit):
        if isinstance(model.data, Counts) and not isinstance(counts, Counts):
            counts = model.data if counts is None else Counts(counts, model.data.binsize)
        model = model.model
    if not isinstance(model, Hawkes):
        raise TypeError(
            f"This needs a stationary hl.Hawkes model or its fit, not {type(model).__name__}."
        )
    if counts is None:
        raise TypeError("Give the counts after the model, or give a fit from hl.whittle.")
    model._require_stationary("A spectrum")
    if not model.baseline:
        raise ValueError("With baseline 0 the steady state has no events. Give a positive one.")
    return model, as_counts(counts)._whole_bins()
