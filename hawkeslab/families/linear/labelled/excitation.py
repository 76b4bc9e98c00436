"""Testing whether one type of event excites another."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import cast

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.report import Report, Summarised, report
from hawkeslab._util.types import ModelLike, Seed, TypesLike
from hawkeslab.engine.checking.pvalues import format_pvalue, monte_carlo_pvalue
from hawkeslab.engine.fitting.result import Fit, estimate
from hawkeslab.errors import NotApplicableError
from hawkeslab.families.linear.labelled.multivariate import link_name
from hawkeslab.families.linear.labelled.multivariate_objective import TypedLikelihood

_CLEAR_LINK = 4.0  # standard errors


@dataclass(frozen=True, repr=False, eq=False)
class ExcitationTest(Summarised):
    """A likelihood-ratio test of the claim that `source` does not excite `target`.

    Attributes
    ----------
    estimate : the link in the full fit
    statistic : twice the log-likelihood lost by holding it at 0
    pvalue : the chance of losing as much if the claim is true
    bootstrap : the number of simulations behind it; 0 for the large-sample law
    null : the fit with the link held at 0
    """

    source: TypesLike
    target: TypesLike
    estimate: float
    statistic: float
    pvalue: float
    bootstrap: int
    null: Fit

    def summary(self) -> Report:
        """Return the test with a verdict at the 5% level."""
        verdict = "rejected" if self.pvalue <= 0.05 else "not rejected"
        claim = f"{self.source} does not excite {self.target}"
        row = (
            claim,
            f"{self.estimate:.3f}",
            f"{self.statistic:.2f}",
            format_pvalue(self.pvalue),
            verdict,
        )
        origin = f"{self.bootstrap} simulations" if self.bootstrap else "the large-sample law"
        notes = [f"p-value from {origin}. A common cause that the model lacks can pass for a link."]
        header = ("claim", "estimate", "statistic", "p-value", "at 5%")
        return report("Test of excitation", [row], header, notes)


def excitation_test(
    fit: ModelLike,
    source: TypesLike,
    target: TypesLike,
    *,
    bootstrap: int | None = None,
    seed: Seed = None,
) -> ExcitationTest:
    """Test the claim that events of type `source` have no children of type `target`.

    The claim puts the link on its boundary, so in large samples the statistic is 0 half the
    time and chi-squared with one degree of freedom otherwise. That needs the other links to
    identify the kernel. Where they do not, the p-value comes from 199 simulations instead.

    Parameters
    ----------
    fit : the result of `fit_multivariate`, without a penalty
    bootstrap : int, optional
        Force this many simulations; 0 forces the large-sample law.

    Examples
    --------
    >>> import hawkeslab as hl
    >>> model = hl.MultivariateHawkes(1.0, [[0.5, 0.0], [0.3, 0.2]], types="AB")
    >>> fit = hl.fit_multivariate(model.simulate(end=2000, seed=1))
    >>> excitation_test(fit, "A", "B").pvalue < 0.001
    True
    """
    if not (isinstance(fit, Fit) and isinstance(objective := fit.objective, TypedLikelihood)):
        raise NotApplicableError(
            "A link joins two types of event. Give the result of hl.fit_multivariate."
        )
    types = fit.model.types
    if objective.penalty or objective.is_selected:
        raise ValueError("A penalty has already judged the links. Test a fit without one.")
    column, row = fit.model.codes_of(np.array([source, target], dtype=object))
    name = link_name(types[column], types[row])
    if name in fit.fixed:
        raise ValueError(f"{name} is fixed in this fit, so there is nothing to test. Free it.")
    if name in fit.unidentified:
        raise ValueError(f"There are no events of type {source!r}, so there is nothing to test.")

    null = _null_fit(fit, name)
    statistic = _statistic(fit, null)
    if bootstrap is None:
        bootstrap = 0 if _identifies_kernel(objective, null, int(row)) else 199
    pvalue = math.erfc(math.sqrt(statistic / 2)) / 2 if statistic else 1.0
    if repeats := checks.whole("bootstrap", bootstrap, least=0):
        refits = fit.refits(repeats, checks.generator(seed), null.model)
        simulated = [_statistic(again, _null_fit(again, name)) for again in refits]
        pvalue, repeats = monte_carlo_pvalue(statistic, simulated), len(simulated)
    return ExcitationTest(source, target, fit.params[name], statistic, pvalue, repeats, null)


def _null_fit(fit: Fit, name: str) -> Fit:
    objective = cast(TypedLikelihood, fit.objective).holding({name: 0.0})
    return estimate(objective) if fit.params[name] else Fit(objective, fit.optimum)


def _statistic(fit: Fit, null: Fit) -> float:
    loss = 2 * (fit.loglik - null.loglik)
    return loss if loss > 1e-7 else 0.0


def _identifies_kernel(objective: TypedLikelihood, null: Fit, row: int) -> bool:
    """Whether the kernel is fixed, or some other link that uses it is clearly there."""
    suffix, kernel, rows = next(group for group in objective.groups() if row in group[2])
    is_clear = null.model.matrix[rows] > _CLEAR_LINK * null.matrix_errors[rows]
    shapes = {name + suffix for name in kernel.params} | ({"exponent"} & null.params.keys())
    return shapes <= null.fixed.keys() or bool(is_clear.any())
