"""Fitting a renewal Hawkes process by maximum likelihood."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from hawkeslab import _checks
from hawkeslab.data.events import Events, as_events
from hawkeslab.inference.mle import fit_like
from hawkeslab.inference.renewal_likelihood import RenewalLikelihood
from hawkeslab.inference.renewal_methods import PaperMethod
from hawkeslab.inference.result import Fit, estimate
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.kernels.gamma import Gamma
from hawkeslab.kernels.lookup import kernel_family
from hawkeslab.kernels.weibull import Weibull
from hawkeslab.models.renewal.model import RenewalHawkes
from hawkeslab.models.renewal.truncation import Truncation, truncation_of

_WAITING = {"weibull": Weibull, "gamma": Gamma, "exponential": Exponential}
_LIMITS = {"al1": ("candidates", "parents"), "al2": ("epsilon", "delta")}


def fit_renewal(
    events: Any,
    kernel: Any = "exponential",
    *,
    waiting: Any = "weibull",
    method: str = "auto",
    start: Mapping[str, float] | None = None,
    fixed: Mapping[str, float] | None = None,
    candidates: int | None = None,
    parents: int | None = None,
    epsilon: float | None = None,
    delta: float | None = None,
) -> Fit:
    """Fit a renewal Hawkes process to event times by maximum likelihood.

    Parameters
    ----------
    events : Events, or bare times
    kernel : name or kernel, as for `fit`
    waiting : {"weibull", "gamma", "exponential"}
        The family of the wait between immigrants.
    method : {"auto", "nm", "nr", "al1", "al2"}
        "auto" is a safeguarded Newton method in linear time, from the classical Hawkes fit and
        from a scan over shapes. The others are Stindl and Chen's: Nelder-Mead and plain
        Newton-Raphson on the exact likelihood, and Nelder-Mead on its two truncations.
    start : dict or model, optional
        For "auto", values from which to search as well. For the others, where to begin.
    fixed : dict, optional
        Parameters to hold at given values.
    candidates, parents : int, optional
        For "al1": B and F. B defaults to a twentieth of the events, from 10 to 100.
    epsilon, delta : float, optional
        For "al2"; `epsilon` defaults to 1e-6. The excitation is truncated only on request, or
        (as far as the candidates are) for a kernel that has no exact recursion.

    Returns
    -------
    Fit
        `iterations` and `trace` record the search. `details` has the "method", its
        "evaluations" of the likelihood, "mean_candidates" and "mean_parents".

    Examples
    --------
    >>> events = RenewalHawkes(Weibull(3.0, 1.2), 0.5).simulate(n=3000, seed=1)
    >>> round(fit_renewal(events).params["waiting_shape"])
    3
    """
    method = _checks.choice("method", method, ("auto", "nm", "nr", "al1", "al2"))
    events, (family, fixed_by_name) = as_events(events), kernel_family(kernel)
    if isinstance(waiting, str):
        waiting = _WAITING[_checks.choice("waiting", waiting, _WAITING)]
    template = RenewalHawkes(waiting() if waiting in _WAITING.values() else waiting, 0.5, family)
    limits = _limits(method, truncation_of(candidates, epsilon, parents, delta), family, events)
    objective = (
        RenewalLikelihood(template, events, fixed_by_name)
        if method == "auto"
        else PaperMethod(template, events, fixed_by_name, method, limits)
    )
    objective.fixed |= objective.checked("fixed", fixed)
    return estimate(objective, objective.checked("start", start))._announce()


@fit_like.register
def _fit_like_renewal(model: RenewalHawkes, events: Events) -> Fit:
    return fit_renewal(events, model.kernel, waiting=model.waiting)


def _limits(method: str, given: Truncation, kernel: Kernel, events: Events) -> Truncation | None:
    """Refuse limits that the method would ignore, and fill in the paper's defaults."""
    for owner, names in _LIMITS.items():
        for name in names:
            if owner != method and getattr(given, name) is not None:
                raise ValueError(f"{name} belongs to method={owner!r}, not {method!r}. Change one.")
    candidates, epsilon, parents, delta = given
    if method == "al1":
        candidates = candidates or min(max(math.ceil(len(events) / 20), 10), 100)
        parents = parents or (None if kernel._is_recursive else candidates)
    elif method == "al2":
        epsilon = 1e-6 if epsilon is None else epsilon
        delta = epsilon if delta is None and not kernel._is_recursive else delta
    else:
        return None
    return Truncation(candidates, epsilon, parents, delta)
