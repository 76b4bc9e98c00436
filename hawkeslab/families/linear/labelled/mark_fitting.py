"""Choosing and fitting the law of marks, which shares no parameter with the intensity."""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.derivatives import Derivatives
from hawkeslab._util.domain import Domain
from hawkeslab._util.types import Floats, MarksLike, Params
from hawkeslab.data.stretches import Stretches
from hawkeslab.engine.fitting.optimiser import maximise
from hawkeslab.errors import ApproximationWarning, HawkesWarning
from hawkeslab.families.linear.labelled.base import required_labels
from hawkeslab.families.linear.labelled.mark_laws import (
    LATTICE_SLACK,
    ExponentialSizes,
    GutenbergRichter,
    MarkLaw,
    ParetoMarks,
    ResampledMarks,
    require_positive,
)

_DOMAIN = Domain(1e-4, 1e4)
_WIDEST_MAGNITUDES = 100.0
_KS_ONE_PERCENT = 1.63


def choose_law(
    seen: Stretches, law: MarksLike, smallest: float | None, largest: float | None, resample: bool
) -> MarkLaw:
    """Return the family of laws that the arguments of a fit describe."""
    required_labels(seen, "marks")
    marks = np.asarray(seen.marks)
    if isinstance(law, MarkLaw):
        if smallest is not None or largest is not None:
            raise ValueError("A law of marks has its own smallest and largest. Set them there.")
    elif not isinstance(law, str):
        raise TypeError(
            f"marks must be 'magnitudes', 'followers' or a law, not {type(law).__name__}. "
            "Observed marks belong in hl.Events(times, marks=...)."
        )
    elif checks.choice("marks", law, ("magnitudes", "followers")) == "followers":
        require_positive(marks)
        law = ParetoMarks(1.0, marks.min() if smallest is None else smallest, largest)
    else:
        law = _magnitude_law(marks, smallest, largest)
    law.check(marks)
    if isinstance(law, ExponentialSizes) and (resample or marks.min() == marks.max()):
        return ResampledMarks(law, tuple(marks.tolist()))
    return law


def _magnitude_law(marks: Floats, smallest: float | None, largest: float | None) -> MarkLaw:
    """Allow for rounded magnitudes, which would otherwise inflate the b-value."""
    lowest = float(marks.min())
    excess = marks - lowest
    if excess.max() > _WIDEST_MAGNITUDES:
        raise ValueError(
            f"Marks from {lowest:g} to {marks.max():g} are hardly magnitudes. "
            "For counts or amounts use marks='followers', which works with their logarithms."
        )
    steps = (1.0, 0.5, 0.25, 0.2, 0.1, 0.05, 0.01)
    fitting = (s for s in steps if np.abs(excess / s - (excess / s).round()).max() < LATTICE_SLACK)
    if step := next(fitting, 0.0):
        lowest = round(lowest, 6)  # or a simulated 5.0 could be 4.99999995, and go uncounted
    smallest = lowest if smallest is None else checks.number("smallest", smallest)
    if step and smallest < lowest:  # the lowest value that the catalogue could list
        smallest = round(lowest - step * math.floor((lowest - smallest) / step + LATTICE_SLACK), 10)
    return GutenbergRichter(1.0, smallest, largest, step)


class MarkTerm:
    """What marks add to an objective: their own log-likelihood less its maximum, and an exponent.

    The sum gives intervals for all parameters, and its maximum is that of the times alone. `name`
    is the exponent's; and `floors`, if given, are thresholds that the marks were known to reach.

    Attributes
    ----------
    law : the fitted law
    held : the exponent, as 0, if equal marks leave it without meaning
    domains : the ranges of the exponent and of the law's parameter
    """

    def __init__(
        self,
        law: MarkLaw,
        seen: Stretches,
        fixed: Params,
        name: str = "exponent",
        floors: Floats | None = None,
    ) -> None:
        self._marks, self._name, self._floors = np.asarray(seen.marks), name, floors
        sizes = law.sizes(np.asarray(required_labels(seen, "marks"), dtype=float))
        self.law = self._fitted(law, fixed)
        self._peak = self._likelihood(self.law).value
        self.held = {name: 0.0} if sizes.min() == sizes.max() else {}
        self._spread = float(sizes.std()) or 1.0
        reach = 50 / (float(np.abs(sizes).max()) or 1.0)
        exponent = Domain(-reach, reach, step=0.5 / self._spread)
        self.domains = {name: exponent} | dict.fromkeys(law.params, _DOMAIN)

    def _likelihood(self, law: MarkLaw) -> Derivatives:
        whole = law.likelihood(self._marks)
        if self._floors is None:
            return whole
        return Derivatives(*map(operator.sub, whole, law.log_share(self._floors)))

    def _fitted(self, law: MarkLaw, fixed: Params) -> MarkLaw:
        for name in law.params:
            if name in fixed:
                return law.replace(**{name: fixed[name]})

            def evaluate(values: Floats, name: str = name) -> Derivatives:
                return self._likelihood(law.replace(**{name: values[0]}))

            found = maximise(evaluate, np.ones(1), [_DOMAIN], np.ones(1, dtype=bool))
            return law.replace(**{name: found.values[0]})
        return law

    def exponents(self, steps: Sequence[float], fixed: Params) -> list[float]:
        """Return the exponents to scan, given in units of one over the sizes' spread."""
        tried = np.minimum(np.divide(steps, self._spread), self.domains[self._name].upper / 2)
        return list(dict.fromkeys(fixed.get(self._name, each) for each in tried.tolist()))

    def value(self, law: MarkLaw) -> float:
        """Return the marks' term."""
        return self._likelihood(law).value - self._peak

    def added_to(self, times: Derivatives, law: MarkLaw, at: int = -1) -> Derivatives:
        """Add the marks' term to derivatives in which the law's parameter stands `at` some place."""
        if not law.params:
            return times
        marks = self._likelihood(law)
        times.gradient[at] += marks.gradient[0]
        times.hessian[at, at] += marks.hessian[0, 0]
        return times._replace(value=times.value + (marks.value - self._peak))

    def doubts(self, law: MarkLaw) -> list[HawkesWarning]:
        """Return a doubt if the marks do not follow the law."""
        marks, reached = self._marks, 1.0
        if (floors := self._floors) is not None:
            marks, reached = marks[floors == floors.min()], float(law.at_least(floors.min()))
        values, counts = np.unique(marks, return_counts=True)
        seen = np.cumsum(counts[::-1])[::-1] / len(marks)
        distance = np.abs(seen - law.at_least(values) / reached).max()
        if not law.params or distance <= _KS_ONE_PERCENT / math.sqrt(len(marks)):
            return []
        return [
            ApproximationWarning(
                f"The marks do not follow their law (KS distance {distance:.2f}), on which "
                "the branching ratio and forecasts rest. If small events are missing, start "
                "later or use events.only(min_mark=...); otherwise try resample=True."
            )
        ]


def law_on(law: MarkLaw, seen: Stretches) -> MarkLaw:
    """Return the family of a law for other events: resampled marks come from those events."""
    if isinstance(law, ResampledMarks) and len(seen):
        return ResampledMarks(law.scale, tuple(np.asarray(seen.marks).tolist()))
    return law
