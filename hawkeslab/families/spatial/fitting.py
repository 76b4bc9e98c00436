"""Maximum likelihood in space and time."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import scipy

from hawkeslab._util.derivatives import Derivatives
from hawkeslab._util.domain import Domain
from hawkeslab._util.types import Floats, Params
from hawkeslab.baselines.base import Baseline
from hawkeslab.baselines.steps import ConstantBaseline
from hawkeslab.data.places import are_tied
from hawkeslab.data.sequences import Record
from hawkeslab.engine.fitting import doubts
from hawkeslab.engine.fitting.kinds import EventObjective
from hawkeslab.engine.fitting.objective import highest
from hawkeslab.engine.fitting.optimiser import Optimum
from hawkeslab.engine.screening.suspicion import Suspicion
from hawkeslab.errors import HawkesWarning, TiesWarning, UnfittableError
from hawkeslab.families.linear.base import describe, held_tracks, with_values
from hawkeslab.families.linear.plain.fitting import BRANCHING
from hawkeslab.families.linear.scan import delay_grid
from hawkeslab.families.spatial.background import SmoothedBackground, best_even_share
from hawkeslab.families.spatial.base import SpatialModel
from hawkeslab.families.spatial.scan import Scan, Trial
from hawkeslab.kernels.base import Kernel

NEIGHBOURS = 10
_MOST_ROUNDS, _SETTLED = 60, 0.01  # the second is a change in the log-likelihood
_TAILS, _TRIAL_TAILS = Domain(0.01, 1e3), (0.5, 3.0)


class SpatialLikelihood(EventObjective[SpatialModel]):
    """The log-likelihood of times and places. With `neighbours`, the background is estimated too."""

    takes_baseline = is_slow = True
    strength = "branching"  # the parameter's name

    def __init__(
        self, template: SpatialModel, events: Record, fixed: Params, neighbours: int = 0
    ) -> None:
        super().__init__(template, events, fixed)
        seen, (baseline, self._kernel, _) = self.seen, template.channels[0]
        self._given, self._neighbours, self._sums = template, neighbours, template.laid_out(seen)
        self._region, self._places = template.region_for(seen.runs[0]), np.asarray(seen.places)
        self._poisson, self._n_tied = (
            baseline.poisson_estimate(seen.times, seen.spans),
            int(are_tied(self._places).sum()),
        )
        if len(distinct := np.unique(self._sums.points, axis=0)) < 2:
            raise UnfittableError(
                "All the events are at one place. Use hl.fit(events) for their times alone."
            )
        self._spacings = scipy.spatial.KDTree(distinct).query(distinct, [2])[0]
        widest = float(np.hypot(*np.ptp(np.vstack([distinct, self._region.outline]), axis=0)))
        self._lengths = max(float(self._spacings.min()), 1e-9 * widest), widest
        # At tied places the likelihood has no bound as the spread shrinks.
        scale = Domain(self._lengths[0] * (0.5 if self._n_tied else 1e-3), widest)
        known = (
            self._poisson.domains(self.mean_rate)
            | self._kernel.domains(seen.scales)
            | self._own_domains()
        )
        known |= dict(zip(template.spread.params, (scale, _TAILS), strict=False))
        self.domains = {name: known[name] for name in template.params}

    def _own_domains(self) -> dict[str, Domain]:
        return {"branching": BRANCHING}

    def on(self, data: Record) -> SpatialLikelihood:
        return type(self)(self._given, data, self.fixed, self._neighbours)

    def rival(self) -> SpatialLikelihood:
        return type(self)(self._given, self.data, {self.strength: 0.0}, self._neighbours)

    def varying_baseline(self) -> Baseline | None:
        return None if isinstance(self._poisson, ConstantBaseline) else self._poisson

    def title(self, optimum: Optimum) -> str:
        if self.can_excite:
            return super().title(optimum)
        smoothed = ", smoothed background" * bool(self.template.background)
        return f"Spatial Poisson process{describe(None, self._poisson)}{smoothed}"

    def evaluate(self, values: Floats) -> Derivatives:
        if not self.can_excite:  # the pairs would give only the slope in a strength that is held
            flat = self.model(values).replace(
                **{next(iter(self.template.spread.params)): self._lengths[0]}
            )
            return flat.derivatives_over(self._sums)
        return self.model(values).derivatives_over(self._sums)

    def value(self, values: Floats) -> float:
        return self._sums.loglik(self.model(values).triggering)

    @property
    def can_excite(self) -> bool:
        return self.fixed.get(self.strength) != 0

    def unidentified(self, values: Floats) -> set[str]:
        return set() if self.excites(values) else self._shapes

    @property
    def _shapes(self) -> set[str]:
        """The parameters that say only how children are spread."""
        return set(self.template.channel_names[0]) - {self.strength, *self._poisson.params}

    # The search.

    def _timings(self) -> list[list[Kernel]]:
        return self._kernel.trials(delay_grid(self.seen.scales, 3.0), [1 / self.mean_rate])

    def _exponents(self) -> list[float]:
        return [0.0]

    def _own_values(self, trial: Trial) -> dict[str, float]:
        return {"branching": trial.strength}

    def starts(self) -> list[Floats]:
        (low, high), family = self._lengths, self.template.spread
        scales = np.geomspace(low / 2, high / 2, math.ceil(math.log2(high / low)) + 1).tolist()
        forms = (
            [family.replace(tail=tail) for tail in _TRIAL_TAILS]
            if "tail" in family.params
            else [family]
        )
        name = next(iter(family.params))
        spacings = held_tracks(
            [[form.replace(**{name: s}) for s in scales] for form in forms], self.fixed
        )
        timings = held_tracks(self._timings(), self.fixed)
        level = self._poisson if self._poisson.params else ConstantBaseline(self.mean_rate)
        scan = Scan(self._sums, level, self._lengths)
        found = [
            trial
            for exponent in self._exponents()
            for trial in scan.peaks(timings, spacings, exponent)
        ]
        if self._n_tied:  # the rise towards a spread of 0 is no peak
            least = max((trial.gain for trial in found), default=0.0) / 4
            found = [trial for trial in found if trial.place[1] > 1 and trial.gain > least] or found
        return [
            self.vector(
                self.template.params
                | self._poisson.scaled(max(1 - trial.share, 0.01)).params
                | trial.kernel.params
                | trial.spread.params
                | self._own_values(trial)
            )
            for trial in scan.best(found)
        ]

    def _calm(self) -> Optimum:
        """Return the best point with no excitation, or else with the fixed one."""
        spread = dict(
            zip(self.template.spread.params, [float(np.median(self._spacings))], strict=False)
        )
        idle = self._poisson.params | self._kernel.idle(1 / self.mean_rate).params | spread
        point = self.vector(self.template.params | idle | {self.strength: 0.0})
        return self.climb(
            point, hold=[] if self.fixed.get(self.strength) else [self.strength, *self._shapes]
        )

    def search(self, start: Params | None = None) -> Optimum:
        """Return the best maximum, or the Poisson process if excitation adds nothing to it."""
        if not self.can_excite:
            return self._calm()
        optima = [self.climb(point) for point in self.starts()]
        calm = self._calm_loglik() + 1e-7
        if not optima or (
            self.strength not in self.fixed and highest(optima).derivatives.value < calm
        ):
            optima = [self._calm()]
        if start:
            own = dict(zip(self.domains, highest(optima).values, strict=True))
            optima.append(self.climb(self.vector(own | dict(start))))
        return highest(optima)

    def _calm_loglik(self) -> float:
        baseline = with_values(self._poisson, self.fixed)
        with np.errstate(divide="ignore"):
            return float(
                np.log(self._sums.background(baseline)).sum() - baseline.total_over(self.seen.spans)
            )

    def solve(self, start: Params | None) -> tuple[SpatialLikelihood, Optimum]:
        """Alternate between the fit and a background from the probable immigrants (Zhuang et al. 2002)."""
        if not self._neighbours:
            return self, self.search(start)
        first = SmoothedBackground.adaptive(self._places, self._region, self._neighbours)
        bumps = list(first.on(self._region).bumps(self._sums.points[self.seen.scored]))
        sums, weights, before = self._sums, first.weights, -math.inf
        best: Optimum | None = None
        for _ in range(_MOST_ROUNDS):
            heights = sum((matrix @ weights[part] for part, matrix in bumps), 0 * weights)
            used = weights, (share := best_even_share(heights * self._region.area, weights))
            sums.density = share / self._region.area + (1 - share) * heights
            best = (
                self.climb(best.values)
                if best and self.excites(best.values)
                else self.search(start)
            )
            is_settled, before = (
                abs(best.derivatives.value - before) < _SETTLED,
                best.derivatives.value,
            )
            if is_settled:
                break
            parts = self.model(best.values).triggering
            weights = sums.background(parts.channel.baseline) / sums.intensity(parts) + 1e-12
            weights /= weights.sum()
        self.template = self.template.with_background(
            SmoothedBackground(self._places, first.bandwidths, *used)
        )
        self._latest = None, self.template
        assert best is not None
        return self, best._replace(converged=best.converged and is_settled)

    # What it says of the result.

    def suspicions(self) -> Iterator[Suspicion]:
        """Ask whether late events lie where early ones did, as they would if people live there."""
        if self.template.background or len(self._places) < 60:
            return
        early, _, late = (
            part[:: len(part) // 1000 + 1] for part in np.array_split(self._places, 3)
        )
        surface = SmoothedBackground.adaptive(early, self._region, NEIGHBOURS).on(self._region)
        if (
            np.log(
                0.5 + 0.5 * self._region.area * surface.density(self._region.to_plane(late))
            ).sum()
            > 3
        ):
            finding = (
                "events keep to the same places throughout, as when some places hold more people"
            )
            options = {"background": "smoothed"}
            yield Suspicion("uneven background", finding, self.data, options=options, cost=3.0)

    def doubts(self, optimum: Optimum) -> list[HawkesWarning]:
        found = doubts.about_events(self.seen)
        if self._n_tied and self.can_excite:
            found.append(
                TiesWarning(
                    f"{self._n_tied} of {len(self.seen)} events share their place with another, so the "
                    "likelihood grows without bound as the spread shrinks, and this fit is at best a local "
                    "peak. Move them by the error of their places, as in "
                    f"events.jitter_places({np.median(self._spacings) / 2:.2g}, seed=1)."
                )
            )
        if self.excites(optimum.values) and self.strength not in self.fixed:
            extra = 2 + len(self._shapes - self.fixed.keys())
            found += doubts.about_evidence(optimum.derivatives.value - self._calm_loglik(), extra)
        return found

    def notes(self, optimum: Optimum) -> list[str]:
        unit = " square km; distances are in km" if self._region.degrees else ""
        notes = [
            f"The region, {repr(self._region)[9:-1]}, has the area {self._region.area:.5g}{unit}."
        ]
        if self._neighbours:
            notes.append(
                "The background was smoothed from the other events. The errors take it as known, and "
                "AIC does not charge for it."
            )
        return notes

    def usual_values(self) -> dict[str, float]:
        return {
            next(iter(self.template.spread.params)): math.sqrt(self._region.area / len(self.seen))
        }
