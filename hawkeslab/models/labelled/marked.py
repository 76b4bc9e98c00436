"""The marked Hawkes process: larger events have more children."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hawkeslab import _checks
from hawkeslab._checks import Floats
from hawkeslab.baselines.base import Baseline
from hawkeslab.data.events import Events, as_events
from hawkeslab.data.selection import Selection
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.kernels.power_law import PowerLaw
from hawkeslab.models import likelihood
from hawkeslab.models.expectation import exponential_expected_count
from hawkeslab.models.hawkes import Hawkes
from hawkeslab.models.labelled.base import LabelledModel, required_labels
from hawkeslab.models.labelled.channels import Channel
from hawkeslab.models.labelled.mark_laws import GutenbergRichter, MarkLaw
from hawkeslab.models.labelled.sized_kernel import SizedKernel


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
    kernel : PowerLaw or Exponential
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

    baseline: Any = 1.0
    productivity: float = 0.25
    exponent: float = 1.0
    kernel: Kernel = field(default_factory=PowerLaw)
    marks: MarkLaw = field(default_factory=GutenbergRichter)
    _baseline: Baseline = field(init=False, repr=False, compare=False)

    _label_name = "marks"

    def __post_init__(self) -> None:
        if not isinstance(self.kernel, PowerLaw | Exponential):
            raise TypeError(
                f"A marked model's kernel must be hl.PowerLaw or hl.Exponential, not {self.kernel!r}."
            )
        if not isinstance(self.marks, MarkLaw):
            raise TypeError(
                "marks must be a law such as hl.GutenbergRichter(...) or hl.ParetoMarks(...), "
                f"not {type(self.marks).__name__}. Observed marks belong in hl.Events."
            )
        plain = Hawkes(self.baseline, 0.0)
        for name, value in {
            "baseline": plain.baseline,
            "_baseline": plain._baseline,
            "productivity": _checks.non_negative("productivity", self.productivity),
            "exponent": _checks.number("exponent", self.exponent),
        }.items():
            object.__setattr__(self, name, value)

    @property
    def params(self) -> dict[str, float]:
        """The baseline's parameters, productivity, exponent, then the kernel's and the marks'."""
        own = {"productivity": self.productivity, "exponent": self.exponent}
        return self._baseline.params | own | self.kernel.params | self.marks.params

    def replace(self, **params: float) -> MarkedHawkes:
        """Return a copy with some of `params` changed."""
        _checks.known_parameters(params, self.params)
        parts = {"baseline": self._baseline, "kernel": self.kernel, "marks": self.marks}
        changes: dict[str, Any] = {
            k: params[k] for k in ("productivity", "exponent") if k in params
        }
        for name, part in parts.items():
            changes[name] = part.replace(**{k: params[k] for k in part.params if k in params})  # type: ignore[attr-defined]
        return dataclasses.replace(self, **changes)

    @property
    def branching(self) -> float:  # type: ignore[override]
        """The mean number of children of an event, averaged over the marks; it may be infinite."""
        return self.productivity and self.productivity * self.marks._mean_growth(self.exponent)

    def children(self, marks: ArrayLike) -> Floats:
        """Return the mean number of children, over all time, of an event with each mark."""
        sizes = self.marks._sizes(_checks.floats("marks", marks))
        return (self.productivity * np.exp(np.minimum(self.exponent * sizes, 600.0)))[()]

    def loglik(self, events: Any) -> float:
        """Return the log-likelihood of the times, given the marks.

        The marks' own density is left out, so that the value compares with a plain model's.
        """
        events = as_events(events)
        return likelihood.log_likelihood(*self._parts(events), events)

    def _derivatives(self, events: Events) -> likelihood.Derivatives:
        value, slope, bend = likelihood.likelihood_derivatives(*self._parts(events), events)
        extra = len(self.marks.params)
        if not extra:
            return likelihood.Derivatives(value, slope, bend)
        padded = np.zeros((len(slope) + extra,) * 2)
        padded[:-extra, :-extra] = bend
        return likelihood.Derivatives(value, np.append(slope, np.zeros(extra)), padded)

    def _parts(self, events: Events) -> tuple[Baseline, float, Any]:
        sizes = self.marks._sizes(self._labels(events))
        if (self.exponent * sizes).max(initial=0.0) > 300:
            raise ValueError(
                f"With exponent {self.exponent:g}, the largest of these marks has an astronomical "
                "number of children. For counts such as followers, use hl.ParetoMarks."
            )
        return self._baseline, self.productivity, SizedKernel(self.kernel, self.exponent, sizes)

    def _labels(self, events: Events) -> Floats:
        return np.asarray(required_labels(events, "marks"), dtype=float)

    @property
    def _channels(self) -> list[Channel]:
        return [Channel(self._baseline, self.kernel, self.children, self.marks._sample)]

    @property
    def _title(self) -> str:
        return f"{Hawkes(self._baseline, 0.0, self.kernel)._title}, {self.marks._noun}"

    def _expected_count(self, events: Events, horizons: Floats) -> Floats | None:
        now, branching = events.end, self.branching
        unborn = float(self.children(self._labels(events)) @ self.kernel.sf(now - events._sources))
        if np.isinf(horizons).any():
            self._require_dying(self._baseline._total(now, np.inf))
            return np.full(horizons.shape, unborn / (1 - branching))
        is_markov = isinstance(self.kernel, Exponential) and isinstance(self.baseline, float)
        if not is_markov or np.isinf(branching):
            return None
        rate = self.kernel.params["rate"]
        return exponential_expected_count(self.baseline, branching, rate, rate * unborn, horizons)

    def _check_selection(self, selection: Selection) -> None:
        if selection.types is not None:
            raise ValueError("A marked model has no types. Select with min_mark= instead.")

    def _expected_selected(
        self, events: Events, horizons: Floats, selection: Selection
    ) -> Floats | None:
        total = self._expected_count(events, horizons)
        assert selection.min_mark is not None
        return None if total is None else total * self.marks.at_least(selection.min_mark)
