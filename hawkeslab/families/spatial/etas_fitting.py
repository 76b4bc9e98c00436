"""What magnitudes add to a fit in space and time."""

from __future__ import annotations

from collections.abc import Sequence

from hawkeslab._util.derivatives import Derivatives
from hawkeslab._util.domain import Domain
from hawkeslab._util.types import Floats
from hawkeslab.engine.fitting.optimiser import Optimum
from hawkeslab.errors import HawkesWarning
from hawkeslab.families.linear.etas import fitting as in_time
from hawkeslab.families.linear.labelled.mark_fitting import MarkTerm
from hawkeslab.families.spatial.fitting import SpatialLikelihood
from hawkeslab.families.spatial.models import SpatialETAS
from hawkeslab.families.spatial.scan import Trial
from hawkeslab.kernels.base import Kernel


class SpatialETASLikelihood(SpatialLikelihood):
    """The log-likelihood of times, places and magnitudes."""

    strength = "K"
    branching_label = in_time.ETASLikelihood.branching_label
    template: SpatialETAS

    def _own_domains(self) -> dict[str, Domain]:
        self._marks = MarkTerm(self.template.temporal.marks, self.seen, self.fixed, "alpha")
        self.template = self.template.replace(**self._marks.law.params)
        return self._marks.domains | {"K": Domain(0.0), "gamma": self._marks.domains["alpha"]}

    def _etas(self, values: Floats) -> in_time.ETAS:
        return self.model(values).temporal  # type: ignore[return-value]

    def evaluate(self, values: Floats) -> Derivatives:
        return self._marks.added_to(
            super().evaluate(values), self._etas(values).marks, self.names.index("b_value")
        )

    def value(self, values: Floats) -> float:
        return super().value(values) + self._marks.value(self._etas(values).marks)

    def uncounted(self, values: Floats) -> set[str]:
        return super().uncounted(values) | {"b_value"}

    def climb(self, start: Floats, hold: Sequence[str] = ()) -> Optimum:
        held = {*self.fixed, *hold}
        return in_time.climb_free_of_units(
            self.evaluate, start, self.domains, held, 1 / self.mean_rate
        )

    def _timings(self) -> list[list[Kernel]]:
        return in_time.omori_tracks(self.seen.scales)

    def _exponents(self) -> list[float]:
        return self._marks.exponents([0.4], self.fixed)

    def _own_values(self, trial: Trial) -> dict[str, float]:
        c, p = trial.kernel.params.values()
        return {"K": trial.strength * c ** (p - 1), "alpha": trial.exponent, "gamma": 0.0}

    def doubts(self, optimum: Optimum) -> list[HawkesWarning]:
        return super().doubts(optimum) + self._marks.doubts(self._etas(optimum.values).marks)

    def explosion(self, optimum: Optimum) -> str:
        return in_time.explosion_within(self.branching(optimum.values))

    def notes(self, optimum: Optimum) -> list[str]:
        return [in_time.note_on(self._etas(optimum.values)), *super().notes(optimum)]

    def usual_values(self) -> dict[str, float]:
        return super().usual_values() | in_time.USUAL_VALUES

    def prior_units(self, values: Floats) -> Floats:
        return in_time.units_of_k(self.names, values, 1 / self.mean_rate)
