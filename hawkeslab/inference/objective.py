"""What the optimiser and `Fit` need to know about one kind of estimate."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from hawkeslab import _checks
from hawkeslab._checks import Floats
from hawkeslab._domain import Domain
from hawkeslab.errors import HawkesWarning
from hawkeslab.inference.optimiser import Optimum, maximise
from hawkeslab.models.likelihood import Derivatives


class Objective(ABC):
    """A function of a model's parameters, to be maximised on some data.

    Attributes
    ----------
    data : the events or counts
    template : any model of the family; `replace` turns it into the others
    domains : the range of each parameter, in the order of `template.params`
    fixed : the parameters that are held at given values
    """

    method: ClassVar[str] = "maximum likelihood"
    # Whether the objective is a log-likelihood, so that AIC and profile intervals apply.
    is_likelihood: ClassVar[bool] = True

    data: Any
    template: Any
    domains: dict[str, Domain]
    fixed: dict[str, float]
    _latest: tuple[Any, Any] = (None, None)

    @abstractmethod
    def evaluate(self, values: Floats) -> Derivatives:
        """Return the objective with its gradient and Hessian."""

    @abstractmethod
    def starts(self) -> list[Floats]:
        """Return points from which a local search reaches the global maximum."""

    @abstractmethod
    def on(self, data: Any) -> Self:
        """Return the same objective on other data."""

    def replicate(self, model: Any, rng: np.random.Generator, **options: Any) -> Any:
        """Simulate data like `self.data` from `model`."""
        return model._replicate(self.data, rng, **options)

    def doubts(self, optimum: Optimum) -> list[HawkesWarning]:
        """Return the reasons, particular to this objective, to distrust an optimum."""
        return []

    def doubts_given(self, optimum: Optimum, covariance: Floats) -> list[HawkesWarning]:
        """Return the doubts that depend on how uncertain the estimates are."""
        return []

    def notes(self, optimum: Optimum) -> list[str]:
        """Return remarks for the summary that are no cause for a warning."""
        return []

    def details(self, optimum: Optimum) -> dict[str, Any]:
        """Return facts about how the fit was made, for `Fit.details`."""
        return {}

    def excites(self, values: Floats) -> bool:
        """Say whether any event has children at `values`."""
        return bool(self.model(values).branching)

    def unidentified(self, values: Floats) -> set[str]:
        """Return the parameters that have no effect at `values`."""
        return set() if self.excites(values) else set(self.template.kernel.params)

    def irregular(self) -> set[str]:
        """Return the parameters in which the objective jumps, which Newton's method must hold."""
        return set()

    def covariance(self, optimum: Optimum, regular: NDArray[np.bool_], inverse: Floats) -> Floats:
        """Return the covariance of the `regular` estimates, given minus the inverse Hessian."""
        return inverse

    @property
    def size(self) -> int:
        """The number of observations."""
        return len(self.data)

    @property
    def names(self) -> list[str]:
        """The names of all parameters, in order."""
        return list(self.domains)

    def model(self, values: Floats) -> Any:
        """Return the model with these parameter values."""
        key = values.tolist()
        latest = self._latest
        if latest[0] != key:  # a fit asks for the model at its optimum many times
            latest = self._latest = (
                key,
                self.template.replace(**dict(zip(self.domains, key, strict=True))),
            )
        return latest[1]

    def vector(self, params: Mapping[str, float]) -> Floats:
        """Return parameters as an array in the order of `names`, with the fixed ones imposed."""
        return np.array(
            [(self.fixed if name in self.fixed else params)[name] for name in self.domains]
        )

    def climb(self, start: Floats, hold: Sequence[str] = ()) -> Optimum:
        """Search locally from `start`, holding the fixed parameters and those in `hold`."""
        held = {*self.fixed, *hold, *self.irregular()}
        free = np.array([name not in held for name in self.domains])
        return maximise(self.evaluate, start, list(self.domains.values()), free)

    def search(self, start: Mapping[str, float] | None = None) -> Optimum:
        """Return the best local maximum from our own starts and the user's."""
        best = highest([self.climb(point) for point in self.starts()])
        if start:
            own = dict(zip(self.domains, best.values, strict=True))
            best = highest([best, self.climb(self.vector(own | dict(start)))])
        return best

    def checked(self, name: str, params: Any) -> dict[str, float]:
        """Return a user's `start` or `fixed` as a dict, refusing bad names and values."""
        params = getattr(params, "params", params)
        if params is None:
            return {}
        if not isinstance(params, Mapping):
            raise TypeError(
                f"{name} must be a dict of parameters such as {{'branching': 0.5}}, not {params!r}."
                " (To set the window, give hl.Events(times, start, end).)"
            )
        _checks.known_parameters(params, self.template.params)
        self.template.replace(**params)
        return {key: float(value) for key, value in params.items()}


def _height(optimum: Optimum) -> float:
    value = optimum.derivatives.value
    # Of two ends at the same height, prefer the one known to be a maximum.
    return value + 1e-8 * optimum.converged if np.isfinite(value) else -np.inf


def highest(optima: Sequence[Optimum]) -> Optimum:
    """Return the first of the highest ends.

    Climbs of one peak end a hair apart. If rounding chose among them, the estimates, and any
    seeded simulation from them, would vary with the processor.
    """
    top = max(map(_height, optima))
    level = [end for end in optima if _height(end) >= top - 1e-10 - 1e-13 * abs(top)]
    return max(level, key=lambda end: end.converged)


def peaks(scores: Sequence[float]) -> list[int]:
    """Return the positions of the local maxima along a track of scores."""
    padded = [-np.inf, *scores, -np.inf]
    return [i for i, score in enumerate(scores) if padded[i] < score >= padded[i + 2]]
