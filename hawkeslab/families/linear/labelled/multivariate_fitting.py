"""Maximum likelihood for events of several types."""

from __future__ import annotations

from typing import cast

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.types import (
    BaselineLike,
    EventsLike,
    Floats,
    KernelLike,
    MarksLike,
    Option,
    Params,
    TypesLike,
)
from hawkeslab.baselines.steps import ConstantBaseline
from hawkeslab.data.sequences import Record
from hawkeslab.data.stretches import Stretches
from hawkeslab.engine.fitting.door import fit
from hawkeslab.engine.fitting.kinds import check_fittable
from hawkeslab.engine.fitting.objective import checked_values
from hawkeslab.engine.fitting.optimiser import Optimum
from hawkeslab.engine.fitting.registry import estimator
from hawkeslab.engine.fitting.result import Fit
from hawkeslab.families.linear.labelled.base import required_labels
from hawkeslab.families.linear.labelled.mark_fitting import choose_law, law_on
from hawkeslab.families.linear.labelled.multivariate import (
    MultivariateHawkes,
    checked_types,
    per_type,
)
from hawkeslab.families.linear.labelled.multivariate_objective import (
    PenalisedLikelihood,
    TypedLikelihood,
)
from hawkeslab.families.linear.plain.fitting import baseline_family
from hawkeslab.kernels.lookup import kernel_family

_MOST_TYPES = 50  # the covariance is dense, with about types^4 entries


def fit_multivariate(
    events: EventsLike,
    *,
    rates: str = "shared",
    types: TypesLike = None,
    penalty: float | str = 0.0,
    start: Params | None = None,
    fixed: Params | None = None,
    **parts: Option,
) -> Fit:
    """Fit a `MultivariateHawkes` process by maximum likelihood. No starting values are needed.

    Parameters
    ----------
    events : Events with types
    rates : {"shared", "per_type"}
        One kernel for all, or one for each receiving type.
    types : labels, optional
        The types in the order wanted, with any that has no events. By default those seen, sorted.
    penalty : float or "bic"
        A number is subtracted from the log-likelihood per unit of the matrix's sum (the lasso),
        which sets weak links to 0 and shrinks the rest. "bic" lets the lasso propose sets of
        links, and returns the unpenalised fit of the set with the lowest BIC.
    start, fixed : dicts by parameter name, such as {"branching[B->C]": 0}
    **parts
        `kernel` and `baseline` as for `fit`, each one for all types or a list with one for each;
        and `marks`, `smallest`, `largest` and `resample` as for `fit_marked`, to use marks too.

    Examples
    --------
    >>> model = MultivariateHawkes(1.0, [[0.5, 0.0], [0.3, 0.2]], rate=2.0)
    >>> round(fit_multivariate(model.simulate(end=5000, seed=1)).params["branching[0->1]"], 1)
    0.3
    """
    options = {
        "rates": None if np.ndim(parts.get("kernel", "")) else rates,
        "types": types,
        "penalty": penalty,
    }
    return fit(events, model=MultivariateHawkes, start=start, fixed=fixed, **options, **parts)


@estimator(MultivariateHawkes)
def _objective(
    events: Record,
    like: MultivariateHawkes | None,
    *,
    kernel: KernelLike = None,
    baseline: BaselineLike = None,
    rates: str | None = None,
    types: TypesLike = None,
    penalty: float | str = 0.0,
    marks: MarksLike = None,
    smallest: float | None = None,
    largest: float | None = None,
    resample: bool = False,
    fixed: Params | None = None,
) -> TypedLikelihood:
    seen = check_fittable(events)
    labels = checked_types(types) if types is not None else like.types if like else types_seen(seen)
    if not 0 < (count := len(labels)) <= _MOST_TYPES:
        raise ValueError(
            f"There are {count} types, and a fit takes 1 to {_MOST_TYPES}. "
            "Merge rare types, or check that the right column gave the types."
        )
    if baseline is None:
        baseline = like.backgrounds if like else ConstantBaseline(1.0)
    baselines = per_type("baseline", baseline, count, lambda each: baseline_family(each, events))
    if kernel is None:
        kernel = like.kernel if like else "exponential"
    if rates is None:
        rates = "per_type" if np.ndim(kernel) else "shared"
    is_shared = checks.choice("rates", rates, ("shared", "per_type")) == "shared"
    if is_shared and np.ndim(kernel):
        raise ValueError("rates='shared' needs one kernel for all types. Name it with kernel=.")
    families = per_type("kernel", kernel, count, lambda each: kernel_family(each, seen.clock))
    suffixes = [""] * count if is_shared else [f"[{label}]" for label in labels]
    held = {
        k + end: v
        for end, (_, by_name) in zip(suffixes, families, strict=True)
        for k, v in by_name.items()
    }
    if marks is None and like and like.marks:
        marks = law_on(like.marks, seen)
    if marks is None and (smallest is not None or largest is not None or resample):
        raise ValueError(
            "smallest, largest and resample describe marks. Give marks='magnitudes' or 'followers' too."
        )
    template = MultivariateHawkes(
        baselines,
        np.zeros((count, count)),
        types=labels,
        kernel=families[0][0] if is_shared else [family for family, _ in families],
        marks=None if marks is None else choose_law(seen, marks, smallest, largest, resample),
    )
    held |= checked_values("fixed", fixed, template)
    if isinstance(penalty, str):
        checks.choice("penalty", penalty, ["bic"])
        return _Sparsest(template, events, held)
    kind = PenalisedLikelihood if checks.non_negative("penalty", penalty) else TypedLikelihood
    return kind(template, events, held, float(penalty))


class _Sparsest(TypedLikelihood):
    """The likelihood of whichever set of links has the lowest BIC."""

    def solve(self, start: Params | None) -> tuple[TypedLikelihood, Optimum]:
        best = _sparsest(self, self.search(start).values)
        return cast(TypedLikelihood, best.objective), best.optimum


def types_seen(seen: Stretches) -> tuple[TypesLike, ...]:
    """Return the distinct types of some events, sorted."""
    labels = checked_types(dict.fromkeys(required_labels(seen, "types").tolist()))
    try:
        return tuple(sorted(labels))
    except TypeError:
        return tuple(sorted(labels, key=str))


def _sparsest(objective: TypedLikelihood, values: Floats) -> Fit:
    """Follow the lasso as its penalty grows, refit each set of links, and keep the lowest BIC."""
    full = dict(zip(objective.names, values, strict=True))
    kernels = {
        k + end: full[k + end] for end, kernel, _ in objective.groups() for k in kernel.params
    }
    template, events, count = objective.template, objective.data, len(objective.seen)
    candidates, seen = [], set()
    # A link's slope at 0 is of the order of the number of events, and its noise of the root.
    for penalty in [0.0, *np.geomspace(0.05 * count**0.5, 20 * count, 30).tolist()]:
        values = (
            PenalisedLikelihood(template, events, objective.fixed, penalty).climb(values).values
        )
        params = dict(zip(objective.names, values, strict=True))
        dropped = frozenset(name for name in objective.links if not params[name])
        if dropped not in seen:
            seen.add(dropped)
            candidates.append(_without(objective, dropped, params | kernels))
        if len(dropped) == len(objective.links):
            break
    best = min(candidates, key=lambda fit: fit.bic)
    # The lasso favours links between frequent types, so a weak one may outlast a strong one.
    while free := [name for name in objective.links if name not in best.fixed]:
        weakest = min(
            free, key=lambda name: np.nan_to_num(best.params[name] / best.std_errors[name])
        )
        dropped = frozenset({weakest, *(n for n in objective.links if best.fixed.get(n) == 0)})
        if not (smaller := _without(objective, dropped, best.params | kernels)).bic < best.bic:
            break
        best = smaller
    return best


def _without(full: TypedLikelihood, dropped: frozenset[str], near: Params) -> Fit:
    objective = full.holding(dict.fromkeys(sorted(dropped), 0.0))
    objective.is_selected = True
    return Fit(objective, objective.climb(objective.vector(near)))
