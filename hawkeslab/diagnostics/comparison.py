"""Ranking fits of the same events, with a Poisson process as the rival."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from hawkeslab import _checks
from hawkeslab._checks import Seed
from hawkeslab._report import Report, Summarised, report
from hawkeslab.data.events import as_events
from hawkeslab.diagnostics.time_change import (
    format_pvalue,
    ks_distance,
    monte_carlo_pvalue,
    same_events,
)
from hawkeslab.inference.mle import likelihood_objective
from hawkeslab.inference.result import Fit, estimate


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Summarised):
    """Fits of the same events, from the lowest AIC to the highest.

    Attributes
    ----------
    fits : dict from a name to its `Fit`
    pvalues : dict from a name to its bootstrap p-value against Poisson, if those were asked for
    """

    fits: dict[str, Fit]
    pvalues: dict[str, float]

    @property
    def best(self) -> Fit:
        """The fit with the lowest AIC."""
        return next(iter(self.fits.values()))

    def _columns(self) -> dict[str, list[Any]]:
        fits = list(self.fits.values())
        gaps = [np.diff(fit.model.residuals(fit.data), prepend=0.0) for fit in fits]
        return {
            "parameters": [fit.n_params for fit in fits],
            "branching": [fit.model.branching for fit in fits],
            "loglik": [fit.loglik for fit in fits],
            "AIC": [fit.aic for fit in fits],
            "BIC": [fit.bic for fit in fits],
            "KS distance": [ks_distance(-np.expm1(-gap)) for gap in gaps],
        }

    @property
    def table(self) -> Any:
        """The comparison as a pandas table."""
        import pandas as pd

        return pd.DataFrame(self._columns(), index=list(self.fits))

    def summary(self) -> Report:
        """Return the table, with each criterion as its excess over the best."""
        columns = self._columns()
        columns["branching"] = [f"{value:.3f}" for value in columns["branching"]]
        columns["loglik"] = [f"{value:.1f}" for value in columns["loglik"]]
        columns["KS distance"] = [f"{value:.3f}" for value in columns["KS distance"]]
        for name in ("AIC", "BIC"):
            columns[name] = [f"+{value - min(columns[name]):.1f}" for value in columns[name]]
        if self.pvalues:
            pvalues = {name: format_pvalue(p) for name, p in self.pvalues.items()}
            columns["p vs Poisson"] = [pvalues.get(name, "") for name in self.fits]
        notes = ["AIC and BIC are shown above the lowest. The best of these may still fit badly."]
        for name, fit in self.fits.items():
            kinds = dict.fromkeys(type(warning).__name__ for warning in fit.warnings)
            notes += [f"{name}: {', '.join(kinds)}; see its summary."] if kinds else []
        rows = list(zip(self.fits, *columns.values(), strict=True))
        return report(f"Models for {len(self.best.data)} events", rows, ("model", *columns), notes)


def compare(*candidates: Any, bootstrap: int = 0, seed: Seed = None) -> Comparison:
    """Rank fits of the same events by AIC, adding a Poisson rival for each kind of baseline.

    Call it with fits, `compare(first, second)`, or with events and any number of kernels,
    `compare(events, "exponential", "gamma")`. Events alone try the exponential and power law.

    The likelihood ratio against Poisson is not chi-squared, since branching 0 is a boundary at
    which the kernel vanishes. With `bootstrap` > 0 its p-value comes from that many refits to
    data simulated from the rival.
    """
    if not candidates:
        raise TypeError("Give fits to compare, or events followed by the names of kernels.")
    fits = list(candidates)
    if not all(isinstance(candidate, Fit) for candidate in fits):
        events, kernels = as_events(candidates[0]), candidates[1:] or ("exponential", "powerlaw")
        fits = [estimate(likelihood_objective(events, kernel, None, None)) for kernel in kernels]
    if not all(fit._objective.is_likelihood for fit in fits):
        raise ValueError(
            "Whittle fits and penalised fits have no likelihood to rank by. For counts, compare "
            "fit.contrast and check each fit with hl.diagnose; otherwise refit with no penalty."
        )
    if not all(same_events(fits[0].data, fit.data) for fit in fits):
        raise ValueError(
            "Likelihoods can be compared only on the same events, window and unit of time. "
            "Fit every model to one Events object."
        )
    if len({getattr(fit.model, "types", None) is None for fit in fits}) > 1:
        raise ValueError(
            "A multivariate likelihood covers the types as well as the times, so it cannot be "
            "ranked against one of the times alone. Fit every model with hl.fit_multivariate, "
            "holding entries at 0 with fixed= for the simpler ones."
        )
    rng, repeats = _checks.generator(seed), _checks.whole("bootstrap", bootstrap, least=0)
    named: dict[str, Fit] = {}
    pvalues = {}
    for fit in fits:
        rival = poisson_rival(fit)
        if not any(_is_same(rival, other) for other in named.values()):
            named[_free_name(rival, named)] = rival
        if not _is_same(rival, fit):
            named[name := _free_name(fit, named)] = fit
            if repeats:
                refits = fit._refits(repeats, rng, rival.model)
                gains = [again.loglik - poisson_rival(again).loglik for again in refits]
                pvalues[name] = monte_carlo_pvalue(fit.loglik - rival.loglik - 1e-9, gains)
    return Comparison(dict(sorted(named.items(), key=lambda item: item[1].aic)), pvalues)


def poisson_rival(fit: Fit) -> Fit:
    """Fit a Poisson process with the same kind of baseline to the same events."""
    if hasattr(fit._objective, "poisson_rival"):  # a likelihood of more than the times
        return fit._objective.poisson_rival()
    baseline = getattr(fit.model, "_baseline", None)
    shape = baseline if baseline is not None and baseline.params else None
    return estimate(likelihood_objective(fit.data, "exponential", shape, {"branching": 0.0}))


def _is_same(first: Fit, second: Fit) -> bool:
    return first._title == second._title and bool(np.isclose(first.aic, second.aic, rtol=1e-12))


def _free_name(fit: Fit, taken: dict[str, Fit]) -> str:
    name = (
        fit._title.removeprefix("Hawkes process, ").replace(" process", "").replace(" kernel", "")
    )
    numbered = (f"{name} ({k})" for k in range(2, len(taken) + 3))
    return next(option for option in (name, *numbered) if option not in taken)
