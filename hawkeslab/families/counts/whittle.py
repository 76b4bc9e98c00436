"""The door to Whittle's estimator."""

from __future__ import annotations

import numpy as np

from hawkeslab._util.types import CountsLike, KernelLike, LengthLike, Params
from hawkeslab.data.counts import Counts, as_counts
from hawkeslab.engine.fitting.door import fit
from hawkeslab.engine.fitting.registry import estimator
from hawkeslab.engine.fitting.result import Fit
from hawkeslab.families.counts.incomplete import IncompleteWhittle
from hawkeslab.families.linear.plain.model import Hawkes
from hawkeslab.kernels.lookup import kernel_family
from hawkeslab.spectral.folding import checked_trunc


def whittle(
    counts: CountsLike,
    kernel: KernelLike = "exponential",
    trunc: int | None = None,
    *,
    binsize: LengthLike = None,
    match_mean: bool = False,
    start: Params | None = None,
    fixed: Params | None = None,
) -> Fit:
    """Fit a stationary Hawkes process to counts in bins, by Whittle's method.

    It minimises the contrast: the sum of log f + I / f over the Fourier frequencies, where I is
    the periodogram and f is `model.spectrum`. No starting values are needed. The standard
    errors allow for counts not being Gaussian.

    Parameters
    ----------
    counts : Counts, or bare numbers per bin
        A last bin that was only partly observed is left out, and missing bins are allowed for.
    kernel : name or kernel
        As for `fit`, and also "symmetric_exponential" and "gaussian".
    trunc : int, optional
        The number of foldings, as for `model.spectrum`. hawkesbow uses 5, which biases the fit.
    binsize : float or duration, optional
        The width of a bin, for bare numbers.
    match_mean : bool
        Tie baseline / (1 - branching) to the observed rate. The periodogram ignores the mean,
        so this adds information, and often narrows the intervals greatly.
    start, fixed : dict, optional
        Parameter values from which to search as well, and parameters to hold.

    Examples
    --------
    >>> counts = Hawkes(baseline=1.0, branching=0.5).simulate(end=20_000, seed=1).bin(1.0)
    >>> round(whittle(counts).params["branching"], 1)
    0.5
    """
    if binsize is not None and isinstance(counts, Counts):
        raise ValueError("These Counts know their bin size. Leave binsize out.")
    counts = as_counts(counts) if binsize is None else Counts(counts, binsize)
    return fit(
        counts,
        kernel,
        method="whittle",
        start=start,
        fixed=fixed,
        trunc=trunc,
        match_mean=match_mean,
    )


@estimator(None, Hawkes, of=Counts, method="whittle")
def whittle_objective(
    counts: Counts,
    like: Hawkes | None,
    *,
    kernel: KernelLike = None,
    trunc: int | None = None,
    match_mean: bool = False,
    fixed: Params | None = None,
) -> IncompleteWhittle:
    """Return what Whittle's method maximises."""
    if not isinstance(match_mean, bool | np.bool_):
        raise TypeError(f"match_mean must be True or False, not {match_mean!r}.")
    like = like or Hawkes()
    Hawkes(like.background, 0.0).require_stationary("Whittle's method")
    family, fixed_by_name = kernel_family(like.kernel if kernel is None else kernel)
    objective = IncompleteWhittle(
        family, counts, checked_trunc(trunc), bool(match_mean), fixed_by_name
    )
    objective.fixed |= objective.checked("fixed", fixed)
    if objective.fixed.get("branching", 0) >= 1 or objective.fixed.get("baseline") == 0:
        raise ValueError("A spectrum needs a steady state: a positive baseline, branching below 1.")
    if match_mean and "baseline" in objective.fixed:
        raise ValueError("match_mean=True sets the baseline, so it cannot be fixed too. Drop one.")
    return objective


def guide_for(
    counts: Counts, like: Hawkes | None, kernel: KernelLike, fixed: Params | None
) -> IncompleteWhittle:
    """Return the objective from whose maximum other estimators start. It matches the mean where it can."""
    match_mean = "baseline" not in (fixed or ())
    return whittle_objective(counts, like, kernel=kernel, match_mean=match_mean, fixed=fixed)
