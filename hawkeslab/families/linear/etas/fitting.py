"""Maximum likelihood for ETAS."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from hawkeslab._util.derivatives import Derivatives, factored
from hawkeslab._util.domain import Domain, TimeScales
from hawkeslab._util.types import BaselineLike, Floats, Params
from hawkeslab.data.sequences import Record
from hawkeslab.data.stretches import Stretches
from hawkeslab.engine.fitting.kinds import check_fittable
from hawkeslab.engine.fitting.objective import checked_values
from hawkeslab.engine.fitting.optimiser import Optimum, maximise
from hawkeslab.engine.fitting.registry import estimator
from hawkeslab.errors import UnfittableError
from hawkeslab.families.linear.base import held_tracks
from hawkeslab.families.linear.etas.completeness import Completeness
from hawkeslab.families.linear.etas.model import ETAS
from hawkeslab.families.linear.labelled.mark_fitting import MarkTerm, choose_law
from hawkeslab.families.linear.labelled.mark_laws import GutenbergRichter
from hawkeslab.families.linear.labelled.marked_fitting import MarkedLikelihood
from hawkeslab.families.linear.plain.fitting import baseline_family
from hawkeslab.families.linear.scan import delay_grid
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.omori import Omori

USUAL_VALUES = {"K": 0.02}


def template_for(
    events: Record,
    like: ETAS | None,
    m0: float | None,
    largest: float | None,
    completeness: Completeness | None,
    baseline: BaselineLike,
) -> ETAS:
    """Return a member of the family that the arguments of a fit describe."""
    seen = check_fittable(events)
    if like:
        m0, largest = like.m0 if m0 is None else m0, like.largest if largest is None else largest
        completeness, baseline = completeness or like.completeness, baseline or like.background
    law = choose_law(seen, "magnitudes", m0, largest, False)
    if not isinstance(law, GutenbergRichter):
        raise UnfittableError(
            "All the magnitudes are equal, so ETAS has nothing to tell apart. Use "
            "hl.fit(events, 'powerlaw')."
        )
    level = 1.0 if baseline is None else baseline_family(baseline, events)
    return ETAS(level, m0=law.smallest, largest=largest, step=law.step, completeness=completeness)


@estimator(ETAS)
def _objective(
    events: Record,
    like: ETAS | None,
    *,
    m0: float | None = None,
    largest: float | None = None,
    completeness: Completeness | None = None,
    baseline: BaselineLike = None,
    fixed: Params | None = None,
) -> ETASLikelihood:
    template = template_for(events, like, m0, largest, completeness, baseline)
    return ETASLikelihood(template, events, checked_values("fixed", fixed, template))  # type: ignore[arg-type]


def climb_free_of_units(
    evaluate: Callable[[Floats], Derivatives],
    start: Floats,
    domains: dict[str, Domain],
    held: set[str],
    gap: float,
) -> Optimum:
    """Climb in K gap^(1 - p). K itself has the unit time^(p - 1), and so is tied to p in most units."""
    names, free = list(domains), np.array([name not in held for name in domains])
    k, p = names.index("K"), names.index("p")
    slope, flat = np.eye(len(names))[p] * math.log(gap) * free[k], np.zeros((len(names),) * 2)

    def moved(values: Floats, sign: int) -> Floats:
        return values * units_of_k(names, values, gap) ** (sign * free[k])

    def in_own_terms(x: Floats) -> Derivatives:
        unit = Derivatives(slope[p] * (x[p] - 1), slope, flat)
        return factored(evaluate(moved(x, 1)), k, x[k], unit)

    found = maximise(in_own_terms, moved(start, -1), list(domains.values()), free)
    values = moved(found.values, 1)
    return found._replace(values=values, derivatives=evaluate(values))


def units_of_k(names: list[str], values: Floats, gap: float) -> Floats:
    """Return gap^(p - 1) for K, and 1 for the other parameters."""
    units = np.ones(len(names))
    units[names.index("K")] = gap ** (values[names.index("p")] - 1)
    return units


def omori_tracks(scales: TimeScales) -> list[list[Kernel]]:
    """Return the kernels that a scan tries: a track over c for each of a few p."""
    return [[Omori(c, p) for c in delay_grid(scales, 6.0).tolist()] for p in (0.7, 1.25, 3.0)]


def note_on(model: ETAS) -> str:
    """Say what the branching ratio is when children are counted for ever, and what K refers to."""
    total = "infinite, since p is at most 1" if model.p <= 1 else f"{model.branching:.3g}"
    note = f"Over all time it is {total}. K refers to m0 = {model.m0:g}."
    if model.completeness:
        note += f" The threshold rises to {max(model.completeness.magnitudes):g}."
    return note


def explosion_within(branching: float) -> str:
    """Return what to say of 1 child or more within the record's length."""
    if math.isinf(branching):
        return (
            "Productivity grows faster than large magnitudes become rare, so the mean number of "
            "children is infinite. Bound the magnitudes with largest=."
        )
    return (
        f"An event has on average {branching:.3g} children within the record's length, so the model "
        "has no steady state. That counts magnitudes up to the largest, and so depends on largest=. "
        "Trust short forecasts only."
    )


class ETASLikelihood(MarkedLikelihood):
    """The log-likelihood of the times and the magnitudes."""

    branching_label = "Children of an event within the record's length, averaged over magnitudes:"
    strength, growth = "K", "alpha"
    template: ETAS  # type: ignore[assignment]

    @property
    def is_slow(self) -> bool:  # type: ignore[override]
        """Each step of a threshold costs a compensator of its own."""
        return self.template.completeness is not None

    def _mark_term(self, template: ETAS, seen: Stretches, fixed: Params) -> MarkTerm:  # type: ignore[override]
        floors = template.completeness(seen.times) if template.completeness else None
        return MarkTerm(template.marks, seen, fixed, self.growth, floors)

    def loglik(self, optimum: Optimum) -> float:
        """A threshold ties the b-value to the times, so the magnitudes may be off their own peak."""
        return optimum.derivatives.value - self._marks.value(self.model(optimum.values).marks)

    def starts(self) -> list[Floats]:
        """A coarse grid seldom suits a given K, so its fit also starts from the free one."""
        if not self.fixed.get("K"):
            return super().starts()
        others = {name: value for name, value in self.fixed.items() if name != "K"}
        free = ETASLikelihood(self.template, self.data, others).search().values  # type: ignore[arg-type]
        return [*super().starts(), self.vector(dict(zip(self.names, free, strict=True)))]

    def allows_for(self) -> set[str]:
        return {"missed aftershocks"} if self.template.completeness else set()

    def climb(self, start: Floats, hold: Sequence[str] = ()) -> Optimum:
        held = {*self.fixed, *hold}
        return climb_free_of_units(self.evaluate, start, self.domains, held, 1 / self.mean_rate)

    def _kernel_tracks(self) -> list[list[Kernel]]:
        return held_tracks(omori_tracks(self.seen.scales), self.fixed)

    def _per_strength(self, kernel: Kernel) -> float:
        return kernel.params["c"] ** (kernel.params["p"] - 1)

    def notes(self, optimum: Optimum) -> list[str]:
        return [note_on(self.model(optimum.values))]  # type: ignore[arg-type]

    def usual_values(self) -> dict[str, float]:
        return USUAL_VALUES

    def prior_units(self, values: Floats) -> Floats:
        return units_of_k(self.names, values, 1 / self.mean_rate)

    def _explosion_of(self, branching: float) -> str:
        return explosion_within(branching)
