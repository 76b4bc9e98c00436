"""The marked Hawkes process: larger events have more children."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from hawkeslab._util import checks
from hawkeslab._util.types import BaselineLike, Floats, internal
from hawkeslab.baselines.base import Baseline
from hawkeslab.baselines.function import as_baseline, as_shown
from hawkeslab.families.linear.base import Channel, describe, require_causal, with_values
from hawkeslab.families.linear.labelled.base import LabelledModel, checked_law
from hawkeslab.families.linear.labelled.mark_laws import GutenbergRichter, MarkLaw
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.lookup import as_kernel
from hawkeslab.kernels.power_law import PowerLaw


@dataclass(frozen=True)
class MarkedHawkes(LabelledModel):
    """A Hawkes process in which an event of size x has productivity * exp(exponent * x) children.

    With the defaults' families, a power-law kernel and Gutenberg-Richter magnitudes, this is
    Ogata's temporal ETAS model. With `ParetoMarks` it is the retweet model of Rizoiu et al.

    Parameters
    ----------
    baseline : float or baseline
    productivity : float
        The mean number of children of an event with the smallest mark.
    exponent : float
        How fast that number grows with the mark. At 0 the model is the plain one.
    kernel : any causal kernel, or a frozen scipy distribution
    marks : GutenbergRichter or ParetoMarks
        The law of the marks, which also says what their size is.

    Examples
    --------
    >>> model = MarkedHawkes(1.0, 0.25, 1.0, marks=GutenbergRichter(1.0, smallest=3.0))
    >>> round(model.branching, 3)
    0.442
    >>> bool(model.simulate(n=100, seed=1).marks.min() >= 3)
    True
    """

    baseline: BaselineLike = 1.0
    productivity: float = 0.25
    exponent: float = 1.0
    kernel: Kernel = field(default_factory=PowerLaw)
    marks: MarkLaw = field(default_factory=GutenbergRichter)
    background: Baseline = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        background = as_baseline(self.baseline)
        for name, value in {
            "baseline": as_shown(background),
            "background": background,
            "kernel": require_causal(as_kernel(self.kernel)),
            "marks": checked_law(self.marks),
            "productivity": checks.non_negative("productivity", self.productivity),
            "exponent": checks.number("exponent", self.exponent),
        }.items():
            object.__setattr__(self, name, value)

    @property
    def params(self) -> dict[str, float]:
        """The baseline's parameters, productivity, exponent, then the kernel's and the marks'."""
        own = {"productivity": self.productivity, "exponent": self.exponent}
        return self.background.params | own | self.kernel.params | self.marks.params

    def replace(self, **params: float) -> MarkedHawkes:
        """Return a copy with some of `params` changed."""
        checks.known_parameters(params, self.params)
        return MarkedHawkes(
            with_values(self.background, params),
            params.get("productivity", self.productivity),
            params.get("exponent", self.exponent),
            with_values(self.kernel, params),
            with_values(self.marks, params),
        )

    @internal
    def with_marks(self, law: MarkLaw) -> MarkedHawkes:
        """Return a copy with another law of marks."""
        return dataclasses.replace(self, marks=law)

    def retimed(self, factor: float = 1.0, shift: float = 0.0) -> MarkedHawkes:
        factor, shift = checks.positive("factor", factor), checks.number("shift", shift)
        baseline, kernel = self.background.retimed(factor, shift), self.kernel.retimed(factor)
        return dataclasses.replace(self, baseline=baseline, kernel=kernel)

    @property
    def branching(self) -> float:
        """The mean number of children of an event, averaged over the marks; it may be infinite."""
        return self.productivity and self.productivity * self.marks.mean_growth(self.exponent)

    def children(self, marks: ArrayLike) -> Floats:
        """Return the mean number of children, over all time, of an event with each mark."""
        return (self.productivity * self._growth(checks.floats("marks", marks)))[()]

    @property
    def title(self) -> str:
        return f"Hawkes process{describe(self.kernel, self.background)}, {self.marks.noun}"

    @property
    def channels(self) -> list[Channel]:
        return [Channel(self.background, self.kernel, np.array([self.productivity]))]

    @property
    def channel_names(self) -> list[list[str]]:
        return [[*self.background.params, "productivity", "exponent", *self.kernel.params]]
