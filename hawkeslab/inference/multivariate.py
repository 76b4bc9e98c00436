"""Maximum likelihood for events of several types."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from hawkeslab import _checks
from hawkeslab._checks import Floats
from hawkeslab._domain import Domain
from hawkeslab.data.events import Events, as_events
from hawkeslab.errors import (
    FewEventsWarning,
    HawkesWarning,
    SupercriticalWarning,
    UnidentifiedWarning,
)
from hawkeslab.inference import doubts
from hawkeslab.inference.derived import DerivedFit, branching_note
from hawkeslab.inference.mle import BRANCHING, check_fittable, fit_like
from hawkeslab.inference.objective import Objective
from hawkeslab.inference.optimiser import Optimum
from hawkeslab.inference.rate_scan import RateProfile
from hawkeslab.inference.scan import delay_grid, time_scales
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.models.labelled.base import required_labels
from hawkeslab.models.labelled.multivariate import MultivariateHawkes, checked_types
from hawkeslab.models.likelihood import Derivatives

_MOST_TYPES = 50  # the covariance is dense, with about types^4 entries
_FEW_OF_A_TYPE = 20


class MultivariateFit(DerivedFit):
    """The result of `fit_multivariate`: a `Fit` whose `branching` is the spectral radius."""

    _objective: TypedLikelihood

    def __init__(self, objective: Objective, optimum: Optimum) -> None:
        super().__init__(objective, optimum)
        explosion = SupercriticalWarning(
            f"The spectral radius is {self.branching:.3g}: at 1 and above the model has no steady "
            "state and long forecasts explode. A trend can cause this; try a shorter window."
        )
        self.warnings = tuple(
            explosion if isinstance(doubt, SupercriticalWarning) else doubt
            for doubt in self.warnings
            if self._objective.can_excite or not isinstance(doubt, UnidentifiedWarning)
        )

    @property
    def matrix_errors(self) -> Floats:
        """The standard error of each entry of `model.matrix`."""
        errors = [self.std_errors[name] for name in self._objective.links]
        return np.reshape(errors, self.model.matrix.shape)

    @property
    def loglik(self) -> float:
        """The log-likelihood of the times and types at the estimates, without any penalty."""
        charge = self._objective.penalty * float(self.model.matrix.sum())
        return self._optimum.derivatives.value + charge

    @property
    def n_params(self) -> int:
        """The number of estimated parameters; a rate whose links are all held at 0 is none."""
        objective = self._objective
        values = objective.vector(dict.fromkeys(self.params, 1.0))
        return len(self.params.keys() - self.fixed.keys() - objective.unidentified(values))

    @property
    def _title(self) -> str:
        if self._objective.can_excite:
            return self.model._title
        return f"Poisson process, {len(self.model.types)} types"


def fit_multivariate(
    events: Any,
    *,
    rates: str = "shared",
    types: Any = None,
    penalty: float | str = 0.0,
    start: Mapping[str, float] | None = None,
    fixed: Mapping[str, float] | None = None,
) -> MultivariateFit:
    """Fit a `MultivariateHawkes` process by maximum likelihood. No starting values are needed.

    Parameters
    ----------
    events : Events with types
    rates : {"shared", "per_type"}
        One decay rate for all, or one for each receiving type.
    types : labels, optional
        The types in the order wanted, with any that has no events. By default those seen, sorted.
    penalty : float or "bic"
        A number is subtracted from the log-likelihood per unit of the matrix's sum (the lasso),
        which sets weak links to 0 and shrinks the rest. "bic" lets the lasso propose sets of
        links, and returns the unpenalised fit of the set with the lowest BIC.
    start, fixed : dicts by parameter name, such as {"branching[B->C]": 0}

    Examples
    --------
    >>> model = MultivariateHawkes(1.0, [[0.5, 0.0], [0.3, 0.2]], rate=2.0)
    >>> round(fit_multivariate(model.simulate(end=5000, seed=1)).params["branching[0->1]"], 1)
    0.3
    """
    events = as_events(events)
    check_fittable(events)
    labels = _types_seen(events) if types is None else checked_types(types)
    if not 0 < (count := len(labels)) <= _MOST_TYPES:
        raise ValueError(
            f"There are {count} types, and a fit takes 1 to {_MOST_TYPES}. "
            "Merge rare types, or check that the right column gave the types."
        )
    is_shared = _checks.choice("rates", rates, ("shared", "per_type")) == "shared"
    template = MultivariateHawkes(
        1.0, np.zeros((count, count)), 1.0 if is_shared else np.ones(count), labels
    )
    objective = TypedLikelihood(template, events, {})
    objective.fixed = objective.checked("fixed", fixed)
    by_bic = isinstance(penalty, str) and bool(_checks.choice("penalty", penalty, ["bic"]))
    if not by_bic and _checks.non_negative("penalty", penalty):
        objective = PenalisedLikelihood(template, events, objective.fixed, float(penalty))
    fit = MultivariateFit.of(objective, objective.checked("start", start))
    fit = _sparsest(fit) if by_bic else fit
    fit._announce()
    return fit


@fit_like.register
def _fit_like_multivariate(model: MultivariateHawkes, events: Events) -> MultivariateFit:
    rates = "per_type" if np.ndim(model.rate) else "shared"
    return fit_multivariate(events, rates=rates, types=model.types)


def _types_seen(events: Events) -> tuple[Any, ...]:
    labels = checked_types(dict.fromkeys(required_labels(events, "types").tolist()))
    try:
        return tuple(sorted(labels))
    except TypeError:
        return tuple(sorted(labels, key=str))


def _sparsest(full: MultivariateFit) -> MultivariateFit:
    """Follow the lasso as its penalty grows, refit each set of links, and keep the lowest BIC."""
    objective, values = full._objective, full._optimum.values
    template, events = objective.template, objective.data
    candidates, seen = [], set()
    # A link's slope at 0 is of the order of the number of events, and its noise of the root.
    for penalty in [0.0, *np.geomspace(0.05 * len(events) ** 0.5, 20 * len(events), 30).tolist()]:
        values = (
            PenalisedLikelihood(template, events, objective.fixed, penalty).climb(values).values
        )
        params = dict(zip(objective.names, values, strict=True))
        dropped = frozenset(name for name in objective.links if not params[name])
        if dropped not in seen:
            seen.add(dropped)
            candidates.append(_without(full, dropped, params))
        if len(dropped) == len(objective.links):
            break
    best = min(candidates, key=lambda fit: fit.bic)
    # The lasso favours links between frequent types, so a weak one may outlast a strong one.
    while free := [name for name in objective.links if name not in best.fixed]:
        weakest = min(
            free, key=lambda name: np.nan_to_num(best.params[name] / best.std_errors[name])
        )
        dropped = frozenset({weakest, *(n for n in objective.links if best.fixed.get(n) == 0)})
        if not (smaller := _without(full, dropped, best.params)).bic < best.bic:
            break
        best = smaller
    return best


def _without(
    full: MultivariateFit, dropped: frozenset[str], near: Mapping[str, float]
) -> MultivariateFit:
    fixed = dict.fromkeys(sorted(dropped), 0.0) | full.fixed
    objective = TypedLikelihood(full._objective.template, full.data, fixed)
    objective.is_selected = True
    rates = {name: full.params[name] for name in objective.rate_names}
    return MultivariateFit(objective, objective.climb(objective.vector(dict(near) | rates)))


class TypedLikelihood(Objective):
    """The log-likelihood of times and types, less `penalty` times the sum of the matrix."""

    is_selected = False  # whether the data chose which links are held at 0

    def __init__(
        self,
        template: MultivariateHawkes,
        events: Events,
        fixed: Mapping[str, float],
        penalty: float = 0.0,
    ) -> None:
        check_fittable(events)
        self.template, self.data, self.fixed, self.penalty = template, events, dict(fixed), penalty
        self._sums, self._scales = template._sums(events), time_scales(events)
        count, names = len(template.types), template._names
        self._entries = slice(count, count + count**2)
        self.links, self.rate_names = names[self._entries], names[self._entries.stop :]
        self._counts = np.array([len(own) for own in self._sums.by_type])
        levels = [
            Domain(0.0, offset=0.05 * max(n, 1) / events.duration) for n in self._counts.tolist()
        ]
        rates = [Exponential()._domains(self._scales)["rate"]] * len(self.rate_names)
        self.domains = dict(zip(names, [*levels, *[BRANCHING] * count**2, *rates], strict=True))

    @property
    def can_excite(self) -> bool:
        """Whether some link is not held at 0."""
        return any(self.fixed.get(name) != 0 for name in self.links)

    def on(self, data: Events) -> TypedLikelihood:
        """Return the same objective on other events."""
        return type(self)(self.template, data, self.fixed, self.penalty)

    def poisson_rival(self) -> MultivariateFit:
        """Fit an independent Poisson process to each type."""
        return MultivariateFit.of(
            TypedLikelihood(self.template, self.data, dict.fromkeys(self.links, 0.0))
        )

    def evaluate(self, values: Floats) -> Derivatives:
        """Return the objective with its gradient and Hessian."""
        value, gradient, hessian = self._sums.derivatives(values)
        gradient[self._entries] -= self.penalty
        return Derivatives(value - self.penalty * values[self._entries].sum(), gradient, hessian)

    def excites(self, values: Floats) -> bool:
        """Say whether there is a link; those without a loop excite, though their radius is 0."""
        return bool(values[self._entries].any())

    def sharing(self, rate_name: str) -> list[int]:
        """Return the receiving types that use a rate."""
        is_shared = len(self.rate_names) == 1
        return list(range(self._sums.count)) if is_shared else [self.rate_names.index(rate_name)]

    def unidentified(self, values: Floats) -> set[str]:
        """Return the rates of empty rows, and the links from types that never occur."""
        matrix = values[self._entries].reshape(self._sums.count, -1)
        silent = {name for name in self.rate_names if not matrix[self.sharing(name)].any()}
        for code, own in enumerate(self._sums.by_type):
            if not len(own._sources):
                silent.update(self.links[code :: self._sums.count])
        return silent

    def starts(self) -> list[Floats]:
        """Return the best point of a scan over each rate."""
        size, count = len(self.domains), self._sums.count
        values = self.vector(dict.fromkeys(self.domains, np.nan))
        places = np.array([self._sums.positions(target, size) for target in range(count)])
        held = values[places[:, :-1]]
        grid = math.log(2) / delay_grid(self._scales, 2.0 if len(self.data) < 2000 else 4.0)
        for name in self.rate_names:
            targets = self.sharing(name)
            profile = RateProfile(self._sums, targets, held, self.penalty)
            idle = self.fixed.get(name, len(self.data) / self.data.duration)
            is_settled = name in self.fixed or (held[targets, 1:] == 0).all()
            rate = idle if is_settled else profile.best(grid)
            rows = np.array(profile.at(rate, 1e-4)[1])
            values[places[targets, :-1]] = rows
            values[places[targets, -1]] = rate if rows[:, 1:].any() else idle
        return [values]

    def doubts(self, optimum: Optimum) -> list[HawkesWarning]:
        """Return doubts about the events, rare types, and the evidence for excitation."""
        found, types = doubts.about_events(self.data), self.template.types
        counts = dict(zip(map(str, types), self._counts, strict=True))
        if empty := [label for label, count in counts.items() if not count]:
            found.append(
                UnidentifiedWarning(
                    f"There are no events of type {', '.join(empty)} in the window, so its rate "
                    "is estimated as 0, and the data say little or nothing of what it would excite."
                )
            )
        rare = [label for label, count in counts.items() if 0 < count < _FEW_OF_A_TYPE]
        if rare and not any(isinstance(doubt, FewEventsWarning) for doubt in found):
            found.append(
                FewEventsWarning(
                    f"Type {', '.join(rare)} has under {_FEW_OF_A_TYPE} events, so its links are "
                    "rough and their standard errors unreliable. Merge rare types."
                )
            )
        params = dict(zip(self.names, optimum.values, strict=True))
        active = [name for name in self.links if params[name] and name not in self.fixed]
        if active and not any(self.fixed.values()) and not self.penalty:
            seen = self._counts[self._counts > 0]
            gain = optimum.derivatives.value - seen @ (np.log(seen / self.data.duration) - 1)
            # Searching a rate over every timescale gains about as much as two parameters.
            found += doubts.about_evidence(gain, len(active) + 2 * len(self.rate_names) - 1)
        return found

    def notes(self, optimum: Optimum) -> list[str]:
        """Give the spectral radius, and say when the errors leave something out."""
        notes = [branching_note(self, optimum, "Spectral radius")]
        if self.penalty:
            notes.append(
                f"The penalty of {self.penalty:g} shrinks the links towards 0, a bias that the "
                "standard errors and intervals leave out."
            )
        if self.is_selected:
            notes.append("BIC chose the links held at 0. The errors take that choice as known.")
        return notes


class PenalisedLikelihood(TypedLikelihood):
    """The objective with a penalty, to which AIC and profile intervals do not apply."""

    method = "penalised likelihood"
    is_likelihood = False
