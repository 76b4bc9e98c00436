"""Ranking fits of the same data, with a Poisson process as the rival."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.report import Report, Summarised, report
from hawkeslab._util.types import FromPandas, Seed, Unchecked, internal
from hawkeslab.data.counts import Counts
from hawkeslab.engine.checking import spectral
from hawkeslab.engine.checking.pvalues import format_pvalue, ks_distance, monte_carlo_pvalue
from hawkeslab.engine.checking.time_change import same_events
from hawkeslab.engine.fitting.registry import is_model, objective_for, poisson_rival
from hawkeslab.engine.fitting.result import Fit, estimate
from hawkeslab.engine.screening.rivals import screened
from hawkeslab.errors import NotApplicableError

_DIGITS = {"branching": 3, "KS distance": 3, "loglik": 1, "contrast": 1}


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Summarised):
    """Fits of the same data, from the best to the worst.

    Attributes
    ----------
    fits : dict from a name to its `Fit`
    pvalues : dict from a name to its bootstrap p-value against Poisson, if those were asked for
    """

    fits: dict[str, Fit]
    pvalues: dict[str, float]

    @property
    def best(self) -> Fit:
        """The fit with the lowest AIC or, for counts, the lowest penalised contrast."""
        return next(iter(self.fits.values()))

    @internal
    def criterion(self) -> tuple[str, list[float]]:
        """Return the name of what ranks the fits, and its value for each."""
        name, fits = (
            "penalised contrast" if self._is_by_contrast else "AIC",
            list(self.fits.values()),
        )
        return name, [2 * fit.n_params - 2 * h for fit, h in zip(fits, _heights(fits), strict=True)]

    @property
    def _is_of_counts(self) -> bool:
        return isinstance(self.best.data, Counts)

    @property
    def _is_by_contrast(self) -> bool:
        return not all(fit.objective.is_likelihood for fit in self.fits.values())

    def _columns(self) -> dict[str, list[float]]:
        fits, (name, scores) = list(self.fits.values()), self.criterion()
        columns: dict[str, list[float]] = {
            "parameters": [fit.n_params for fit in fits],
            "branching": [fit.branching for fit in fits],
        }
        if self._is_by_contrast:
            return columns | {"contrast": [-height for height in _heights(fits)], name: scores}
        columns |= {
            "loglik": [fit.loglik for fit in fits],
            name: scores,
            "BIC": [fit.bic for fit in fits],
        }
        if self._is_of_counts:
            return columns
        gaps = [np.diff(fit.model.residuals(fit.data), prepend=0.0) for fit in fits]
        return columns | {"KS distance": [ks_distance(-np.expm1(-gap)) for gap in gaps]}

    @property
    def table(self) -> FromPandas:
        """The comparison as a pandas table."""
        import pandas as pd

        return pd.DataFrame(self._columns(), index=list(self.fits))

    def summary(self) -> Report:
        """Return the table, with each criterion as its excess over the best."""

        def cell(name: str, value: float, least: float) -> object:
            if name == "parameters" or np.isnan(value):
                return value
            return f"{value:.{_DIGITS[name]}f}" if name in _DIGITS else f"+{value - least:.1f}"

        columns = {
            k: [cell(k, v, min(values)) for v in values] for k, values in self._columns().items()
        }
        if self.pvalues:
            pvalues = {name: format_pvalue(p) for name, p in self.pvalues.items()}
            columns["p vs Poisson"] = [pvalues.get(name, "") for name in self.fits]
        lead = (
            "The penalised contrast, 2 contrast + 2 parameters, is shown above the lowest. It would "
            "be AIC if counts were Gaussian, so small differences mean little."
            if self._is_by_contrast
            else "AIC and BIC are shown above the lowest."
        )
        notes = [f"{lead} The best of these may still fit badly."]
        for name, fit in self.fits.items():
            kinds = dict.fromkeys(type(warning).__name__ for warning in fit.warnings)
            notes += [f"{name}: {', '.join(kinds)}; see its summary."] if kinds else []
        rows = list(zip(self.fits, *columns.values(), strict=True))
        title = (
            f"Models for {self.best.objective.size} {'bins' if self._is_of_counts else 'events'}"
        )
        return report(title, rows, ("model", *columns), notes)


def compare(*candidates: Unchecked, bootstrap: int = 0, seed: Seed = None) -> Comparison:
    """Rank fits of the same data by AIC, adding a Poisson rival for each kind of baseline.

    Call it with fits, `compare(first, second)`, or with data and any number of kernels or models,
    `compare(events, "gamma", hl.RenewalHawkes)`. Data alone try the exponential and power law.

    Unless every fit to some counts is exact, Whittle's contrast of each fitted model takes the
    likelihood's place, summed over stretches of the record if one of them drifts. Kernels that are
    named for counts are fitted by Whittle's method.

    The likelihood ratio against Poisson is not chi-squared, since branching 0 is a boundary at
    which the kernel vanishes. With `bootstrap` > 0 its p-value comes from that many refits to
    data simulated from the rival.
    """
    if not candidates:
        raise TypeError("Give fits to compare, or events followed by the names of kernels.")
    first, others = candidates[0], candidates[1:]
    data = first.data if isinstance(first, Fit) else first
    wanted = candidates if isinstance(first, Fit) else others or ("exponential", "powerlaw")
    fits = [each if isinstance(each, Fit) else _fitted(data, each) for each in wanted]
    _check_comparable(fits)
    rng, repeats = checks.generator(seed), checks.whole("bootstrap", bootstrap, least=0)
    named: dict[str, Fit] = {}
    pvalues = {}
    for fit in fits:
        rival = poisson_rival(fit)
        if not any(_is_same(rival, other) for other in named.values()):
            named[_free_name(rival, named)] = rival
        if not _is_same(rival, fit):
            named[name := _free_name(fit, named)] = fit
            if repeats:
                gains = [
                    _gain(again, poisson_rival(again))
                    for again in fit.refits(repeats, rng, rival.model)
                ]
                pvalues[name] = monte_carlo_pvalue(_gain(fit, rival) - 1e-9, gains)
    scores = dict(zip(named, Comparison(named, {}).criterion()[1], strict=True))
    return Comparison(
        {name: named[name] for name in sorted(named, key=scores.__getitem__)}, pvalues
    )


def _fitted(data: Unchecked, wanted: Unchecked) -> Fit:
    method = "whittle" if isinstance(data, Counts) and not is_model(wanted) else None
    return screened(estimate(objective_for(data, kernel=wanted, method=method)))


def _check_comparable(fits: list[Fit]) -> None:
    data = fits[0].data
    if not all(same_events(data, fit.data) or spectral.same_counts(data, fit.data) for fit in fits):
        raise ValueError(
            "Fits can be compared only on the same events or the same counts, with one window and "
            "unit of time. Fit every model to one Events object, or to one Counts."
        )
    if isinstance(data, Counts):
        return
    if not all(fit.objective.is_likelihood for fit in fits):
        raise NotApplicableError(
            "A penalised fit has no likelihood to rank by. Refit with no penalty, or with penalty='bic'."
        )
    if len({fit.model.uses_places for fit in fits}) > 1:
        raise NotApplicableError(
            "A spatial likelihood covers the places as well as the times, so it cannot be ranked "
            "against one of the times alone. Fit every model with hl.SpatialHawkes or hl.SpatialETAS."
        )
    if len({fit.model.types is None for fit in fits}) > 1:
        raise NotApplicableError(
            "A multivariate likelihood covers the types as well as the times, so it cannot be "
            "ranked against one of the times alone. Fit every model with hl.fit_multivariate, "
            "holding entries at 0 with fixed= for the simpler ones."
        )


def _heights(fits: list[Fit]) -> list[float]:
    """Return each fit's log-likelihood or, for counts, minus its contrast."""
    if all(fit.objective.is_likelihood for fit in fits):
        return [fit.loglik for fit in fits]
    drifts = any(fit.model.drifts for fit in fits)
    return [-spectral.contrast(fit.model, fit.data, drifts) for fit in fits]


def _gain(fit: Fit, rival: Fit) -> float:
    own, other = _heights([fit, rival])
    return own - other


def _is_same(first: Fit, second: Fit) -> bool:
    is_alike = (first.title, first.n_params) == (second.title, second.n_params)
    return is_alike and math.isclose(*_heights([first, second]), rel_tol=1e-12, abs_tol=1e-8)


def _free_name(fit: Fit, taken: dict[str, Fit]) -> str:
    name = fit.title.removeprefix("Hawkes process, ").replace(" process", "").replace(" kernel", "")
    numbered = (f"{name} ({k})" for k in range(2, len(taken) + 3))
    return next(option for option in (name, *numbered) if option not in taken)
