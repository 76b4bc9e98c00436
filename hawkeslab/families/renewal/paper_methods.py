"""Stindl and Chen's four ways to fit a renewal Hawkes process, kept for comparison and teaching."""

from __future__ import annotations

import numpy as np

from hawkeslab._util.derivatives import Derivatives
from hawkeslab._util.types import Flags, Floats, Params
from hawkeslab.data.sequences import Record
from hawkeslab.engine.fitting.optimiser import Coordinates, Optimum
from hawkeslab.errors import ApproximationWarning, HawkesWarning
from hawkeslab.families.renewal.chain import EXACT, Reach
from hawkeslab.families.renewal.model import RenewalHawkes
from hawkeslab.families.renewal.objective import RenewalLikelihood
from hawkeslab.families.renewal.truncation import Approximation, Truncation

# The paper stops at a change of 1e-8 of the log-likelihood, whose size depends on the unit of
# time. The number of events is of the same order, and does not.
_TOLERANCE_PER_EVENT = 1e-8
_MOST_NEWTON_STEPS = 100
_NO_LIMITS = Truncation(None, None, None, None)
_NOTICEABLE = 1.0  # in log-likelihood
_DESCRIPTIONS = {
    "nm": "Nelder-Mead on the exact likelihood",
    "nr": "plain Newton-Raphson on the exact likelihood",
    "al1": "Nelder-Mead on a fixed truncation",
    "al2": "Nelder-Mead on a dynamic truncation",
}


class PaperMethod(RenewalLikelihood):
    """The exact or a truncated likelihood, maximised by one local search."""

    def __init__(
        self,
        template: RenewalHawkes,
        events: Record,
        fixed: Params,
        name: str,
        limits: Truncation | None,
        reach: Reach = EXACT,
    ) -> None:
        super().__init__(template, events, fixed, reach)
        self._name, self._limits = name, limits

    def on(self, data: Record) -> PaperMethod:
        """Return the same objective on other events."""
        return PaperMethod(self.template, data, self.fixed, self._name, self._limits, self.reach)

    def _approximation(self, values: Floats) -> Approximation:
        assert self._limits is not None
        self.evaluations += 1
        return Approximation(self.model(values), self.route.paths[0], self._limits)

    def value(self, values: Floats) -> float:
        """Return the method's log-likelihood."""
        return self._approximation(values).loglik if self._limits else super().value(values)

    def evaluate(self, values: Floats, reach: Reach | None = None) -> Derivatives:
        """Return the method's log-likelihood with its gradient and Hessian."""
        return (
            self._approximation(values).derivatives
            if self._limits
            else super().evaluate(values, reach)
        )

    def search(self, start: Params | None = None) -> Optimum:
        """Run the method from the user's start, completed by our own where it has gaps."""
        given = dict(start or {})
        if self.domains.keys() - given.keys() - self.fixed.keys():
            origin, peak = self._search.peaks[0]
            # Newton-Raphson needs a near start, which the paper takes from an approximation.
            own = peak.values if self._name == "nr" else origin
            given = dict(zip(self.names, own, strict=True)) | given
        free = np.array([name not in {*self.fixed, *self.irregular()} for name in self.names])
        self.evaluations = 0
        run = self._newton_raphson if self._name == "nr" and free.any() else self._nelder_mead
        optimum = run(self.vector(given), free)
        self._search_evaluations = self.evaluations
        return optimum

    def _nelder_mead(self, values: Floats, free: Flags) -> Optimum:
        from scipy.optimize import OptimizeResult, minimize

        if not free.any():
            return self.climb(values)
        axes = Coordinates(
            [d for d, moves in zip(self.domains.values(), free, strict=True) if moves]
        )

        def decode(x: Floats) -> Floats:
            point = values.copy()
            point[free] = axes.decode(x)
            return point

        def record(intermediate_result: OptimizeResult) -> None:
            trace.append(-float(intermediate_result.fun))

        x = np.clip(axes.encode(values[free]), axes.low, axes.high)
        trace = [self.value(decode(x))]
        options = {
            "initial_simplex": np.vstack([x, x + 0.1 * np.diag(np.where(x < axes.high, 1, -1))]),
            "fatol": _TOLERANCE_PER_EVENT * len(self.data),
            "xatol": np.inf,
            "maxfev": 1000 * len(x),
        }
        found = minimize(
            lambda x: min(-self.value(decode(x)), 1e300),
            x,
            method="Nelder-Mead",
            callback=record,
            options=options,
        )
        best = decode(found.x)
        return Optimum(best, self.evaluate(best), bool(found.success), tuple(trace))

    def _newton_raphson(self, values: Floats, free: Flags) -> Optimum:
        """Take full steps in the parameters themselves, and give up where one is impossible."""
        axes, point = Coordinates(list(self.domains.values())), self.evaluate(values)
        trace = [point.value]
        for _ in range(_MOST_NEWTON_STEPS):
            trial = values.copy()
            try:
                with np.errstate(all="ignore"):
                    trial[free] -= np.linalg.solve(
                        point.hessian[free][:, free], point.gradient[free]
                    )
            except np.linalg.LinAlgError:
                break
            if not ((axes.lower <= trial) & (trial <= axes.upper))[free].all():
                break
            values, point = trial, self.evaluate(trial)
            trace.append(point.value)
            if abs(trace[-1] - trace[-2]) < _TOLERANCE_PER_EVENT * len(self.data):
                # The method is drawn to saddle points just as much as to maxima.
                scaled = (point.hessian * values * values[:, None])[free][:, free]
                return Optimum(
                    values, point, bool(np.linalg.eigvalsh(scaled)[-1] < 0), tuple(trace)
                )
        return Optimum(values, point, False, tuple(trace))

    def doubts(self, optimum: Optimum) -> list[HawkesWarning]:
        """Add a doubt if the truncation moved the log-likelihood noticeably."""
        if not self._limits:
            return super().doubts(optimum) if optimum.converged else []
        exact = self.model(optimum.values).loglik(self.data)
        found = super().doubts(
            optimum._replace(derivatives=optimum.derivatives._replace(value=exact))
        )
        if (error := abs(exact - optimum.derivatives.value)) > _NOTICEABLE:
            found.append(
                ApproximationWarning(
                    f"The truncation changes the log-likelihood by {error:.3g} at the estimates, "
                    "which may be biased. Keep more candidates and parents, or use method='auto'."
                )
            )
        return found

    def notes(self, optimum: Optimum) -> list[str]:
        """Name the method, and count its iterations."""
        steps = len(optimum.trace) - 1
        return [
            f"{self._name.upper()}: {_DESCRIPTIONS[self._name]}, {steps} iterations.",
            *super().notes(optimum),
        ]

    def details(self, optimum: Optimum) -> dict[str, object]:
        """Return the method, and how much work it did."""
        details: dict[str, object] = {"method": self._name, "evaluations": self._search_evaluations}
        used = Approximation(
            self.model(optimum.values), self.route.paths[0], self._limits or _NO_LIMITS
        )
        return details | {
            "mean_candidates": used.mean_candidates,
            "mean_parents": used.mean_parents,
        }
