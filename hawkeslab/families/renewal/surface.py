"""The renewal likelihood as a function of the parameters, for a search to climb."""

from __future__ import annotations

from typing import Self

from hawkeslab._util.derivatives import Derivatives
from hawkeslab._util.domain import Domain
from hawkeslab._util.types import Floats, Params
from hawkeslab.data.sequences import Record
from hawkeslab.engine.fitting.kinds import KernelObjective
from hawkeslab.families.linear.plain.fitting import BRANCHING
from hawkeslab.families.renewal import likelihood
from hawkeslab.families.renewal.chain import ACCURATE, Reach, Route, route_of
from hawkeslab.families.renewal.model import RenewalHawkes
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.gamma import Gamma


class RenewalSurface(KernelObjective[RenewalHawkes]):
    """The log-likelihood of a family of renewal Hawkes processes on some events.

    It counts its `evaluations`, and starts from its template alone.
    """

    def __init__(
        self,
        template: RenewalHawkes,
        events: Record,
        fixed: Params,
        reach: Reach = ACCURATE,
    ) -> None:
        super().__init__(template, events, fixed)
        self.kernel = template.kernel
        self.route, self.reach, self.evaluations = route_of(events), reach, 0
        scales = self.seen.scales
        shortest, longest = 1e-4 * scales.shortest, 1e4 * scales.longest
        is_gamma = isinstance(template.waiting, Gamma)
        ranges = {
            "shape": Domain(0.02, 2000.0) if is_gamma else Domain(0.05, 50.0),
            "scale": Domain(shortest, longest),
            "rate": Domain(1 / longest, 1 / shortest),
        }
        self.domains = (
            {f"waiting_{name}": ranges[name] for name in template.waiting.params}
            | {"branching": BRANCHING}
            | template.kernel.domains(scales)
        )

    def on(self, data: Record) -> Self:
        """Return the same objective on other events."""
        return type(self)(self.template, data, self.fixed)

    def evaluate(self, values: Floats, reach: Reach | None = None) -> Derivatives:
        """Return the log-likelihood with its gradient and Hessian."""
        return likelihood.likelihood_derivatives(*self._arguments(values), reach or self.reach)

    def starts(self) -> list[Floats]:
        return [self.vector(self.template.params)]

    def value(self, values: Floats) -> float:
        """Return the log-likelihood alone."""
        return likelihood.log_likelihood(*self._arguments(values), self.reach)

    def _arguments(self, values: Floats) -> tuple[Kernel, float, Kernel, Route]:
        self.evaluations += 1
        model = self.model(values)
        return model.waiting, model.branching, model.kernel, self.route
