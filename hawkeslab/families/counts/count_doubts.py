"""The reasons to refuse counts, or to distrust a fit to them."""

from __future__ import annotations

import math

import numpy as np

from hawkeslab.data.counts import Counts
from hawkeslab.engine.fitting import doubts
from hawkeslab.errors import (
    ApproximationWarning,
    FewEventsWarning,
    HawkesWarning,
    MeanMismatchWarning,
    UnidentifiedWarning,
    WideBinsWarning,
)
from hawkeslab.kernels.base import Kernel

_FEW = 50


def about_counts(counts: Counts) -> list[HawkesWarning]:
    """Return a doubt if there are few bins or few events."""
    if min(len(counts.known), counts.values.sum()) >= _FEW:
        return []
    return [
        FewEventsWarning(
            f"With only {counts.values.sum()} events in {len(counts.known)} bins, the estimates are rough "
            "and their standard errors unreliable. Gather more data."
        )
    ]


def about_bin_width(kernel: Kernel, binsize: float, can_match_mean: bool) -> list[HawkesWarning]:
    """Return a doubt if the fitted delays are a small part of a bin."""
    delay = float(np.abs(kernel.ppf([0.25, 0.75])).max())
    if delay > binsize / 4:
        return []
    remedy = " Failing that, match_mean=True still gets the branching from the counts' variance."
    return [
        WideBinsWarning(
            f"The bins ({binsize:.3g}) are too wide to identify the kernel: most fitted delays are "
            f"under {delay:.2g}, so children share their parent's bin. Use narrower bins."
            + remedy
            * can_match_mean
        )
    ]


def about_evidence(gain: float, extra: int, match_mean: bool) -> list[HawkesWarning]:
    """Return a doubt if the spectrum is hardly better than a flat one."""
    found = doubts.about_evidence(gain, extra)
    if match_mean or not found:
        return found
    return [
        UnidentifiedWarning(
            f"The fit improves on a flat spectrum by only {gain:.2f} in the contrast, as chance "
            "alone often does. Either there is no self-excitation, or the bins are too wide to "
            "show it. Use narrower bins, or match_mean=True."
        )
    ]


def about_mean(
    implied: float, observed: float, relative_error: float, can_match_mean: bool
) -> list[HawkesWarning]:
    """Return a doubt if the means differ twofold, or by a quarter and beyond chance."""
    gap = abs(math.log(implied / observed))
    if gap < min(math.log(2), max(math.log(1.25), 3 * relative_error)):
        return []
    return [
        MeanMismatchWarning(
            f"The fit implies a mean count of {implied:.3g}, but the observed mean is "
            f"{observed:.3g}. Whittle's method sees only the fluctuations, and these do not suit "
            "the mean: the bins may be too wide, or the model wrong (batched reports, a trend, "
            "one great outbreak)."
            + " match_mean=True ties the fit to the observed mean."
            * can_match_mean
        )
    ]


def about_resolution(error: float) -> list[HawkesWarning]:
    """Return a doubt if the contrast had not settled at the finest resolution."""
    if error < 0.1:
        return []
    return [
        ApproximationWarning(
            f"The fitted spectrum has such fine ripples that the contrast is good to only about "
            f"{error:.1g}. Use wider bins, so that a delay spans fewer of them."
        )
    ]
