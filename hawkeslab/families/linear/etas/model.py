"""The ETAS model as seismologists write it."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from hawkeslab._util import checks
from hawkeslab._util.derivatives import Derivatives, added, factored
from hawkeslab._util.types import BaselineLike, Floats, TimeLike, internal
from hawkeslab.baselines.base import Baseline
from hawkeslab.baselines.function import as_baseline, as_shown
from hawkeslab.data.events import Events
from hawkeslab.data.selection import Selection
from hawkeslab.data.sequences import stretches_of
from hawkeslab.engine.ancestry import Ancestry
from hawkeslab.engine.model import times_from_start
from hawkeslab.families.linear.base import Channel, describe, with_values
from hawkeslab.families.linear.etas.completeness import Completeness
from hawkeslab.families.linear.etas.incomplete import correction
from hawkeslab.families.linear.labelled.base import LabelledModel
from hawkeslab.families.linear.labelled.mark_laws import GutenbergRichter, MarkLaw
from hawkeslab.families.linear.labelled.marked import MarkedHawkes
from hawkeslab.families.linear.labelled.nursery import Breeding, Brood
from hawkeslab.families.linear.labelled.sums import LabelledSums
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.omori import Omori
from hawkeslab.kernels.power_law import PowerLaw


@dataclass(frozen=True)
class ETAS(LabelledModel):
    """Ogata's model: baseline + the sum of K exp(alpha (m_j - m0)) (t - t_j + c)^-p over t_j < t.

    Any p > 0 will do. At p <= 1 an event has infinitely many children in all time, so `branching`
    is infinite; `branching_within` counts those within a given time.

    `hl.fit(events, model=hl.ETAS)` also takes `m0` (by default the smallest magnitude), `largest`,
    `completeness` and `baseline`.

    Parameters
    ----------
    baseline : float or baseline
    K, alpha, c, p : as above. K has the unit time^(p - 1), and alpha is per unit of magnitude
    m0 : the catalogue's threshold
    b_value, largest, step : the law of magnitudes from m0 on, as in `GutenbergRichter`
    completeness : Completeness, optional
        A threshold that at times lies above m0. The model is then of the events that reach it:
        the intensity is multiplied by their share, and only they excite.

    Examples
    --------
    >>> model = ETAS(0.5, K=0.02, alpha=1.0, c=0.01, p=0.9, m0=3.0)
    >>> model.branching, round(model.branching_within(365), 3)
    (inf, 0.415)
    """

    baseline: BaselineLike = 1.0
    K: float = 0.02
    alpha: float = 1.0
    c: float = 0.01
    p: float = 1.2
    m0: float = 0.0
    _: KW_ONLY
    b_value: float = 1.0
    largest: float | None = None
    step: float = 0.0
    completeness: Completeness | None = None
    background: Baseline = field(init=False, repr=False, compare=False)
    kernel: Omori = field(init=False, repr=False, compare=False)
    marks: GutenbergRichter = field(init=False, repr=False, compare=False)
    exponent: float = field(init=False, repr=False, compare=False)

    short_title = "ETAS"

    def __post_init__(self) -> None:
        if not isinstance(self.completeness, Completeness | None):
            raise TypeError(
                "completeness must be hl.Completeness(breaks, magnitudes) or "
                f"hl.Completeness.after_shocks(events), not {self.completeness!r}."
            )
        background, kernel = as_baseline(self.baseline), Omori(self.c, self.p)
        alpha, m0 = checks.number("alpha", self.alpha), checks.number("m0", self.m0)
        marks = GutenbergRichter(self.b_value, m0, self.largest, self.step)
        vars(self).update(kernel.params | marks.params, kernel=kernel, marks=marks, m0=m0)
        vars(self).update(baseline=as_shown(background), background=background)
        vars(self).update(K=checks.non_negative("K", self.K), alpha=alpha, exponent=alpha)

    @property
    def params(self) -> dict[str, float]:
        """The baseline's parameters, then K, alpha, c, p and b_value."""
        own = {"K": self.K, "alpha": self.alpha}
        return self.background.params | own | self.kernel.params | self.marks.params

    def replace(self, **params: float) -> ETAS:
        """Return a copy with some of `params` changed."""
        checks.known_parameters(params, self.params)
        own = {name: v for name, v in params.items() if name not in self.background.params}
        return dataclasses.replace(self, baseline=with_values(self.background, params), **own)  # type: ignore[arg-type]

    @internal
    def with_marks(self, law: MarkLaw) -> ETAS:
        """Return a copy with the b-value of this law."""
        return self.replace(**law.params)

    def retimed(self, factor: float = 1.0, shift: float = 0.0) -> ETAS:
        factor, shift = checks.positive("factor", factor), checks.number("shift", shift)
        return dataclasses.replace(
            self,
            baseline=self.background.retimed(factor, shift),
            K=self.K * factor ** (self.p - 1),
            c=self.c * factor,
            completeness=self.completeness and self.completeness.retimed(factor, shift),
        )

    @property
    def title(self) -> str:
        return f"ETAS{describe(None, self.background)}" + ", incomplete" * bool(self.completeness)

    @property
    def depends_on_clock(self) -> bool:
        return super().depends_on_clock or bool(self.completeness)

    @property
    def _strength(self) -> float:
        """The factor of `Omori`, which has no unit."""
        return self.K * self.c ** (1 - self.p)

    @property
    def channels(self) -> list[Channel]:
        return [Channel(self.background, self.kernel, np.array([self._strength]))]

    @property
    def channel_names(self) -> list[list[str]]:
        return [[*self.background.params, "K", "alpha", "c", "p"]]

    # Numbers of children.

    def children(self, marks: ArrayLike, within: float = math.inf) -> Floats:
        """Return the mean number of children that an event of each magnitude has within a time."""
        return (self._smallest_litter(within) * self._growth(checks.floats("marks", marks)))[()]

    def branching_within(self, length: float) -> float:
        """Return the mean number of children that an event has within a time, over all magnitudes."""
        litter = self._smallest_litter(length)
        return litter and litter * self.marks.mean_growth(self.alpha)

    def _smallest_litter(self, within: float) -> float:
        within = within if within == math.inf else checks.non_negative("The time", within)
        return self.K and self._strength * float(
            self.kernel.cdf_rows(np.array([within]), False)[0, 0]
        )

    @property
    def branching(self) -> float:
        """`branching_within` all time: infinite for p <= 1, or if large magnitudes outweigh their rarity."""
        return self.branching_within(math.inf)

    def effective_branching(self, length: float) -> float:
        return self.branching_within(length)

    def to_marked(self) -> MarkedHawkes:
        """Return the same process as a `MarkedHawkes`, which needs p > 1 and a complete catalogue."""
        if self.p <= 1 or self.completeness:
            cause = "a changing threshold" if self.p > 1 else f"p = {self.p:.3g}, at most 1,"
            self._refuse(
                f"steady state, spectrum or final size with {cause} in it",
                "a finite horizon, or a model with p > 1 and no completeness=",
            )
        kernel, litter = PowerLaw(self.p - 1, self.c), self._strength / (self.p - 1)
        return MarkedHawkes(self.background, litter, self.alpha, kernel, self.marks)

    @property
    def delay_laws(self) -> list[Kernel]:
        return [PowerLaw(self.p - 1, self.c) if self.p > 1 else self.kernel]

    @property
    def mean_rate(self) -> float:
        """The long-run number of events per unit of time."""
        return self.to_marked().mean_rate

    def bartlett(self, omega: ArrayLike) -> Floats:
        return self.to_marked().bartlett(omega)

    def expected_selected(
        self, events: Events, horizons: Floats, selection: Selection
    ) -> Floats | None:
        if not np.isinf(horizons).any():
            return None
        return self.to_marked().expected_selected(events, horizons, selection)

    # The likelihood.

    def loglik_on(self, sums: LabelledSums) -> float:
        return super().loglik_on(sums) + sum(each.value for each in self._corrections(sums))

    def derivatives_on(self, sums: LabelledSums) -> Derivatives:
        return self.in_k(added([super().derivatives_on(sums), *self._corrections(sums)]))

    @internal
    def in_k(self, derivatives: Derivatives) -> Derivatives:
        """Turn derivatives in the channel's strength, K c^(1 - p), into derivatives in K.

        They begin with `params`, and may go on with others.
        """
        k, size, lean = len(self.background.params), len(derivatives.gradient), 1 - self.p
        slope, bend = np.zeros(size), np.zeros((size, size))
        slope[k + 2 : k + 4] = lean / self.c, -math.log(self.c)
        bend[k + 2 : k + 4, k + 2 : k + 4] = [[-lean / self.c**2, -1 / self.c], [-1 / self.c, 0]]
        return factored(derivatives, k, self.K, Derivatives(lean * math.log(self.c), slope, bend))

    # An incomplete catalogue.

    def _corrections(self, sums: LabelledSums) -> list[Derivatives]:
        if not (threshold := self.completeness):
            return []
        runs = sums.seen.runs
        each = [sums] if len(runs) == 1 else [self.sums(stretches_of(run)) for run in runs]
        return [
            correction(own, self.channels[0], self.alpha, self.marks, threshold) for own in each
        ]

    def _intensity(self, channels: Sequence[Channel], events: Events, t: TimeLike) -> Floats:
        complete = super()._intensity(channels, events, t)
        if not self.completeness:
            return complete
        return complete * self.marks.at_least(self.completeness(events.read_times("t", t)))

    def _compensator(self, channels: Sequence[Channel], events: Events, t: TimeLike) -> Floats:
        if not self.completeness:
            return super()._compensator(channels, events, t)
        times = times_from_start(events, t)
        inner = np.clip(self.completeness.breaks, events.start, times.max(initial=events.start))
        edges = np.unique(np.concatenate([[events.start], inner, times.ravel()]))
        areas = np.diff(super()._compensator(channels, events, edges))
        areas *= self.marks.at_least(self.completeness(edges[1:]))
        return np.append(0.0, areas.cumsum())[edges.searchsorted(times)][()]

    def ancestry(self, events: Events) -> Ancestry:
        if not self.completeness:
            return super().ancestry(events)
        return dataclasses.replace(self, completeness=None).ancestry(events)

    def _breeding(self, past: Events) -> Breeding:
        if not (threshold := self.completeness):
            return super()._breeding(past)
        if not self.marks.at_least(threshold.magnitudes[-1]):
            raise ValueError("The last threshold lies above every magnitude. Lower it.")

        def settle(brood: Brood, *_: object) -> Brood:
            return brood.take(threshold.reached(np.nan_to_num(brood.times), brood.marks))

        return super()._breeding(past)._replace(settle=settle)
