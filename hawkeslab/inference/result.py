"""The result of any fit."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from hawkeslab import _checks
from hawkeslab._checks import Floats, Seed
from hawkeslab._report import Report, Summarised, report
from hawkeslab.errors import ApproximationWarning, ExplosionError, HawkesWarning, NotApplicableError
from hawkeslab.inference import doubts, intervals
from hawkeslab.inference.intervals import Interval
from hawkeslab.inference.objective import Objective
from hawkeslab.inference.optimiser import Optimum


class Fit(Summarised):
    """A fitted model, with the uncertainty of its parameters and any reasons to doubt it.

    Attributes
    ----------
    model : the model at the estimates
    data : the events or counts that it was fitted to
    params, std_errors : dicts by parameter name
        An error is 0 for a fixed parameter, and NaN where none applies: on a boundary, or for
        a parameter that the data do not identify.
    covariance : array, in the order of `params`
    converged : whether the optimiser reached a maximum
    trace : the objective at the start and after each step of the winning search
    warnings : the doubts, which were also issued as warnings and show in the summary
    """

    def __init__(self, objective: Objective, optimum: Optimum) -> None:
        self._objective, self._optimum = objective, optimum
        self.model = objective.model(optimum.values)
        self.data = objective.data
        self.converged = optimum.converged
        self.trace = optimum.trace
        self.covariance = _covariance(objective, optimum)
        errors = np.sqrt(np.diag(self.covariance))
        self.params: dict[str, float] = dict(
            zip(objective.names, optimum.values.tolist(), strict=True)
        )
        self.std_errors: dict[str, float] = dict(zip(objective.names, errors.tolist(), strict=True))
        self.warnings: tuple[HawkesWarning, ...] = (
            *doubts.about_optimum(objective, optimum, errors),
            *objective.doubts(optimum),
            *objective.doubts_given(optimum, self.covariance),
        )

    @property
    def fixed(self) -> dict[str, float]:
        """The parameters that were held at given values."""
        return dict(self._objective.fixed)

    @property
    def iterations(self) -> int:
        """The number of steps that the winning search took."""
        return len(self.trace) - 1

    @property
    def details(self) -> dict[str, Any]:
        """Facts particular to the method of fitting, by name."""
        return self._objective.details(self._optimum)

    @property
    def n_params(self) -> int:
        """The number of estimated parameters; with branching fixed at 0, the kernel has none."""
        held = set(self.fixed)
        if self.fixed.get("branching") == 0:
            held |= self._objective.unidentified(self._optimum.values)
        return len(self.params) - len(held)

    @property
    def loglik(self) -> float:
        """The maximised log-likelihood. A Whittle fit has none, and so no AIC or BIC either."""
        return self._maximised_likelihood()

    def _maximised_likelihood(self) -> float:
        if not self._objective.is_likelihood:
            raise NotApplicableError(
                f"A fit by {self._objective.method} has no maximised log-likelihood, and so no AIC "
                "or BIC. "
                + (
                    "Its fit.contrast ranks fits to the same counts, but is not on their scale."
                    if self._is_of_counts
                    else "Refit without the penalty, or with penalty='bic'."
                )
            )
        return self._optimum.derivatives.value

    @property
    def _is_of_counts(self) -> bool:
        return hasattr(self.data, "binsize")

    @property
    def contrast(self) -> float:
        """The minimised Whittle contrast: lower is better, on the same counts."""
        if not self._is_of_counts:
            raise NotApplicableError(
                f"A fit by {self._objective.method} has no contrast. Use fit.loglik."
            )
        return -self._optimum.derivatives.value

    @property
    def aic(self) -> float:
        """Akaike's criterion, 2 n_params - 2 loglik: lower is better, on the same data."""
        return 2 * self.n_params - 2 * self._maximised_likelihood()

    @property
    def bic(self) -> float:
        """Schwarz's criterion, n_params log(n) - 2 loglik, which charges more per parameter."""
        return math.log(self._objective.size) * self.n_params - 2 * self._maximised_likelihood()

    def conf_int(
        self, level: float = 0.95, method: str = "wald", *, repeats: int = 499, seed: Seed = None
    ) -> dict[str, Interval]:
        """Return a confidence interval (low, high) for each parameter.

        Parameters
        ----------
        method : {"wald", "profile", "bootstrap"}
            "wald" uses the standard errors, on the log scale for a kernel's positive
            parameters. "profile" follows the likelihood itself, so it copes with skew and
            boundaries. "bootstrap" takes percentiles of `repeats` fits to simulated data.
        """
        level = _checks.level(level)
        method = _checks.choice("method", method, ("wald", "profile", "bootstrap"))
        objective, optimum = self._objective, self._optimum
        if method == "profile" and not objective.is_likelihood:
            raise ValueError(
                f"Profile intervals need a true likelihood, which {objective.method} lacks. "
                "Use method='wald' or method='bootstrap'."
            )
        draws = self.bootstrap(repeats, seed) if method == "bootstrap" else {}
        silent = objective.unidentified(optimum.values) | objective.irregular()

        def interval(name: str, value: float) -> Interval:
            if name in objective.fixed:
                return value, value
            if method == "bootstrap":
                return intervals.percentile(draws[name], level)
            if method == "profile" and name not in silent:
                return intervals.profile(objective, optimum, name, self.std_errors[name], level)
            return intervals.wald(value, self.std_errors[name], objective.domains[name], level)

        return {name: interval(name, value) for name, value in self.params.items()}

    def bootstrap(self, repeats: int = 499, seed: Seed = None) -> dict[str, Floats]:
        """Return the estimates from `repeats` data sets simulated from the fitted model.

        A parameter is NaN in a repeat that did not identify it.
        """
        rows = []
        for refit in self._refits(repeats, _checks.generator(seed)):
            silent = refit._objective.unidentified(refit._optimum.values)
            rows.append([np.nan if name in silent else v for name, v in refit.params.items()])
        return dict(zip(self.params, np.transpose(rows), strict=True))

    def _refits(self, repeats: int, rng: np.random.Generator, model: Any = None) -> Iterator[Fit]:
        """Yield fits of the same kind to data simulated from `model`, by default the fitted one."""
        repeats, failures = _checks.whole("repeats", repeats), []
        limit = max(100 * int(np.sum(getattr(self.data, "values", len(self.data)))), 100_000)
        for _ in range(repeats):
            try:
                data = self._objective.replicate(model or self.model, rng, max_events=limit)
                yield estimate(self._objective.on(data))
            except (ExplosionError, UnfittableError) as error:
                failures.append(error)
        if len(failures) > repeats / 2:
            raise ValueError(f"Most simulations from this fit failed. The first: {failures[0]}")
        if failures:
            message = f"{len(failures)} of {repeats} simulated data sets were left out. The first: "
            _checks.warn(ApproximationWarning(f"{message}{failures[0]}"))

    def _plausible_models(self, count: int, rng: np.random.Generator) -> list[Any]:
        """Draw models from the estimates' large-sample law, on the scales of the Wald intervals.

        A stable fit yields stable models only: one explosive draw would swamp any mean.
        """
        domains, values = list(self._objective.domains.values()), self._optimum.values
        logs = np.array([domain.is_logarithmic for domain in domains])
        models: list[Any] = []
        for _ in range(200):
            noise = rng.multivariate_normal(
                0 * values, np.nan_to_num(self.covariance), count, "ignore"
            )
            growth = np.exp(np.clip(noise / np.where(logs, values, np.inf), -30, 30))
            for row in np.where(logs, values * growth, values + noise):
                clipped = np.array([d.clip(value) for d, value in zip(domains, row, strict=True)])
                drawn = dict(zip(self.params, clipped, strict=True))
                model = self._objective.model(self._objective.vector(drawn))
                if model.branching < 1 or self.model.branching >= 1:
                    models.append(model)
            if len(models) >= count:
                return models[:count]
        raise ValueError(
            "Almost no plausible parameters give a stable model. Use uncertainty=False."
        )

    def summary(self, level: float = 0.95) -> Report:
        """Return a table of the estimates with Wald intervals, and any doubts."""
        objective, bounds = self._objective, self.conf_int(level)
        hidden = objective.unidentified(self._optimum.values) if "branching" in self.fixed else ()
        rows = [
            (name, value, "fixed", "", "")
            if name in objective.fixed
            else (name, value, self.std_errors[name], *bounds[name])
            for name, value in self.params.items()
            if name not in hidden
        ]
        what = "bins" if self._is_of_counts else "events"
        notes = [f"{len(self.data)} {what} on {self.data._describe_window()}"]
        if objective.is_likelihood:
            notes.append(
                f"log-likelihood {self.loglik:.2f}, AIC {self.aic:.2f}, BIC {self.bic:.2f}"
            )
        notes += objective.notes(self._optimum)
        notes += [f"{type(warning).__name__}: {warning}" for warning in self.warnings]
        header = ("parameter", "estimate", "std. error", f"{100 * level:g}% low", "high")
        return report(f"{self._title}, fitted by {objective.method}", rows, header, notes)

    @property
    def _title(self) -> str:
        title = self.model._title
        if self.fixed.get("branching") == 0 and title.startswith("Hawkes"):
            return ", ".join(["Poisson process", *title.split(", ")[2:]])
        return title

    def _announce(self) -> Fit:
        """Issue the doubts as warnings, and return the fit."""
        for warning in self.warnings:
            _checks.warn(warning)
        return self


class UnfittableError(ValueError):
    """The data, though well formed, cannot support the fit: too few events, for instance."""


def estimate(objective: Objective, start: Mapping[str, float] | None = None) -> Fit:
    """Maximise an objective and return the fit, without issuing its warnings."""
    optimum = objective.search(start)
    if not np.isfinite(optimum.derivatives.value):
        raise UnfittableError(
            "No parameters make these data possible: the rate is 0 at some event. Free the "
            "baseline; or, for a lone cascade, pass its first event as history, as in "
            "hl.Events(times[1:], start=times[0], history=times[:1])."
        )
    return Fit(objective, optimum)


def _covariance(objective: Objective, optimum: Optimum) -> Floats:
    """Invert the information in the parameters that are free, identified and off their bounds."""
    held = np.array([name in objective.fixed for name in objective.names])
    skipped = objective.unidentified(optimum.values) | objective.irregular()
    regular = ~held & [
        name not in skipped and domain.lower < value < domain.upper
        for (name, domain), value in zip(objective.domains.items(), optimum.values, strict=True)
    ]
    covariance = np.where(held | held[:, None], 0.0, np.nan)
    information = -optimum.derivatives.hessian[regular][:, regular]
    diagonal = np.diag(information)
    if regular.any() and np.isfinite(information).all() and (diagonal > 0).all():
        scale = np.sqrt(diagonal)
        bends, directions = np.linalg.eigh(information / scale / scale[:, None])
        if bends[0] > 1e-13:
            inverse = (directions / bends) @ directions.T / scale / scale[:, None]
            covariance[np.ix_(regular, regular)] = objective.covariance(optimum, regular, inverse)
    return covariance
