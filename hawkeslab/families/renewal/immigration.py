"""The likelihood-ratio test of Poisson immigration."""

from __future__ import annotations

from dataclasses import dataclass

import scipy

from hawkeslab._util import checks
from hawkeslab._util.report import Report, Summarised, report
from hawkeslab._util.types import ModelLike, Seed
from hawkeslab.engine.checking.pvalues import format_pvalue, monte_carlo_pvalue
from hawkeslab.engine.fitting.result import Fit, estimate
from hawkeslab.errors import NotApplicableError
from hawkeslab.families.renewal.fitting import fit_renewal
from hawkeslab.families.renewal.model import RenewalHawkes
from hawkeslab.families.renewal.objective import RenewalLikelihood


@dataclass(frozen=True, repr=False, eq=False)
class ImmigrationTest(Summarised):
    """A renewal fit against the same family with shape 1. Made by `immigration_test`.

    Attributes
    ----------
    renewal, classical : the two fits
    statistic : twice the gain in log-likelihood
    pvalue : from the chi-squared law with one degree of freedom, or from `bootstrap` refits
    """

    renewal: Fit
    classical: Fit
    statistic: float
    pvalue: float
    bootstrap: int

    def summary(self) -> Report:
        """Return both fits, with a verdict at the 5% level."""
        rows = [
            (
                name,
                *(f"{fit.params[key]:.3f}" for key in ("waiting_shape", "branching")),
                f"{fit.loglik:.1f}",
            )
            for name, fit in (("Poisson", self.classical), ("renewal", self.renewal))
        ]
        source = f"{self.bootstrap} refits" if self.bootstrap else "chi-squared"
        verdict = "rejected" if self.pvalue <= 0.05 else "not rejected"
        notes = [
            f"Likelihood ratio {self.statistic:.1f}, p-value {format_pvalue(self.pvalue)} ({source}): "
            f"Poisson immigration is {verdict} at 5%."
        ]
        if doubts := dict.fromkeys(type(doubt).__name__ for doubt in self.renewal.warnings):
            notes.append(f"The renewal fit has doubts ({', '.join(doubts)}); see its summary.")
        header = ("immigrants", "shape", "branching", "loglik")
        return report("Are the immigrants a Poisson process?", rows, header, notes)


def immigration_test(fit: ModelLike, *, bootstrap: int = 0, seed: Seed = None) -> ImmigrationTest:
    """Test whether the waiting shape is 1, as it is in a classical Hawkes process.

    Shape 1 lies inside the range of shapes, so the likelihood ratio is chi-squared in large
    samples. With few events or little branching, ask for `bootstrap` refits instead. A wrong
    kernel or a varying baseline also moves the shape, and so can cause a rejection.

    Parameters
    ----------
    fit : the result of `fit_renewal`, or events to fit with its defaults

    Examples
    --------
    >>> import hawkeslab as hl
    >>> events = hl.RenewalHawkes(hl.Weibull(3.0, 1.2)).simulate(n=1000, seed=1)
    >>> immigration_test(events).pvalue < 0.001
    True
    """
    repeats = checks.whole("bootstrap", bootstrap, least=0)
    fit = fit if isinstance(fit, Fit) else fit_renewal(fit)
    if (
        not isinstance(fit.model, RenewalHawkes)
        or "waiting_shape" not in fit.params.keys() - fit.fixed
    ):
        raise NotApplicableError(
            "The test needs a fit whose waiting shape was estimated. Give hl.fit_renewal(events), "
            "with Weibull or gamma waits, or the events themselves."
        )
    if type(fit.objective) is not RenewalLikelihood:  # a truncation would bias the ratio
        fit = estimate(RenewalLikelihood(fit.model, fit.data, fit.fixed), fit.params)
    classical, statistic = _against_poisson(fit)
    pvalue = float(scipy.stats.chi2.sf(statistic, 1))
    if repeats:
        refits = fit.refits(repeats, checks.generator(seed), classical.model)
        simulated = [_against_poisson(again)[1] for again in refits]
        pvalue, repeats = monte_carlo_pvalue(statistic, simulated), len(simulated)
    return ImmigrationTest(fit, classical, statistic, pvalue, repeats)


def _against_poisson(fit: Fit) -> tuple[Fit, float]:
    classical = estimate(RenewalLikelihood(fit.model, fit.data, fit.fixed | {"waiting_shape": 1.0}))
    return classical, max(2 * (fit.loglik - classical.loglik), 0.0)
