"""Fitting a renewal Hawkes process by maximum likelihood."""

from __future__ import annotations

import math
from collections.abc import Callable

from hawkeslab._util import checks
from hawkeslab._util.types import EventsLike, KernelLike, LengthLike, Option, Params, Progress
from hawkeslab.data.events import Events
from hawkeslab.data.sequences import Record, stretches_of
from hawkeslab.engine.fitting.door import fit
from hawkeslab.engine.fitting.registry import estimator
from hawkeslab.engine.fitting.result import Fit
from hawkeslab.engine.studies.windows import WindowFits, fit_each_window
from hawkeslab.errors import NotApplicableError
from hawkeslab.families.renewal.model import RenewalHawkes
from hawkeslab.families.renewal.objective import RenewalLikelihood
from hawkeslab.families.renewal.paper_methods import PaperMethod
from hawkeslab.families.renewal.truncation import Truncation, truncation_of
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.kernels.gamma import Gamma
from hawkeslab.kernels.lookup import kernel_family
from hawkeslab.kernels.weibull import Weibull

_WAITING = {"weibull": Weibull, "gamma": Gamma, "exponential": Exponential}
_LIMITS = {"al1": ("candidates", "parents"), "al2": ("epsilon", "delta")}


def fit_renewal(
    events: EventsLike,
    kernel: KernelLike = "exponential",
    *,
    waiting: KernelLike = "weibull",
    method: str = "auto",
    start: Params | None = None,
    fixed: Params | None = None,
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
    limits: dict[str, Option] = {
        "candidates": candidates,
        "parents": parents,
        "epsilon": epsilon,
        "delta": delta,
    }
    return fit(
        events,
        kernel,
        model=RenewalHawkes,
        start=start,
        fixed=fixed,
        waiting=waiting,
        method=method,
        **limits,
    )


@estimator(RenewalHawkes)
def _objective(
    events: Record,
    like: RenewalHawkes | None,
    *,
    kernel: KernelLike = None,
    waiting: KernelLike = None,
    method: str = "auto",
    fixed: Params | None = None,
    candidates: int | None = None,
    parents: int | None = None,
    epsilon: float | None = None,
    delta: float | None = None,
) -> RenewalLikelihood:
    like, method = (
        like or RenewalHawkes(),
        checks.choice("method", method, ("auto", "nm", "nr", "al1", "al2")),
    )
    family, fixed_by_name = kernel_family(
        like.kernel if kernel is None else kernel, stretches_of(events).clock
    )
    waiting = like.waiting if waiting is None else waiting
    if isinstance(waiting, str):
        waiting = _WAITING[checks.choice("waiting", waiting, _WAITING)]
    template = RenewalHawkes(waiting() if waiting in _WAITING.values() else waiting, 0.5, family)
    if method != "auto" and not stretches_of(events).is_whole:
        raise NotApplicableError(
            f"The paper's method {method!r} is for one record without gaps. Use method='auto'."
        )
    limits = _limits(method, truncation_of(candidates, epsilon, parents, delta), family, events)
    objective = (
        RenewalLikelihood(template, events, fixed_by_name)
        if method == "auto"
        else PaperMethod(template, events, fixed_by_name, method, limits)
    )
    objective.fixed |= objective.checked("fixed", fixed)
    return objective


def _limits(method: str, given: Truncation, kernel: Kernel, events: Record) -> Truncation | None:
    """Refuse limits that the method would ignore, and fill in the paper's defaults."""
    for owner, names in _LIMITS.items():
        for name in names:
            if owner != method and given._asdict()[name] is not None:
                raise ValueError(f"{name} belongs to method={owner!r}, not {method!r}. Change one.")
    candidates, epsilon, parents, delta = given
    if method == "al1":
        candidates = candidates or min(max(math.ceil(len(events) / 20), 10), 100)
        parents = parents or (None if kernel.is_recursive else candidates)
    elif method == "al2":
        epsilon = 1e-6 if epsilon is None else epsilon
        delta = epsilon if delta is None and not kernel.is_recursive else delta
    else:
        return None
    return Truncation(candidates, epsilon, parents, delta)


def fit_windows(
    events: EventsLike,
    length: LengthLike = "day",
    step: LengthLike = None,
    *,
    estimator: Callable[[Events], Fit] = fit_renewal,
    fewest: int = 50,
    progress: Progress | None = None,
) -> WindowFits:
    """Fit each day, or each window of some length, on its own.

    Doubts about single fits are counted in the result rather than issued as warnings.

    Parameters
    ----------
    length : "day", "sequence", or a length of time
        A "day" runs from a calendar day's first event to its last, so that the hours when a
        market is shut do not count. Other windows begin at the events' start, and are whole.
        With `Sequences`, "sequence" fits each on its own, and other windows cut across them all.
    step : a length of time, optional
        From one window's start to the next one's; by default `length`.
    estimator : a function from events to a `Fit`, such as `hl.fit`
    fewest : windows with fewer events are left out
    progress : a function that is told the finished share after each window

    Examples
    --------
    >>> import hawkeslab as hl
    >>> events = hl.Hawkes().simulate(end=1000, seed=1)
    >>> fit_windows(events, 250, estimator=hl.fit).table["end"].tolist()
    [250.0, 500.0, 750.0, 1000.0]
    """
    return fit_each_window(events, length, step, estimator, fewest, progress)
