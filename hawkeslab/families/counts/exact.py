"""Maximum likelihood from counts, for the exponential kernel."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from hawkeslab._util.derivatives import Derivatives, by_differences
from hawkeslab._util.domain import Domain, OutOfBoundsError
from hawkeslab._util.types import BaselineLike, Floats, KernelLike, ModelLike, Params
from hawkeslab.baselines.base import Baseline
from hawkeslab.baselines.steps import ConstantBaseline
from hawkeslab.data.counts import Counts
from hawkeslab.data.events import Events
from hawkeslab.data.sequences import stretches_of
from hawkeslab.engine.count_model import fittable
from hawkeslab.engine.fitting import doubts
from hawkeslab.engine.fitting.kinds import CountObjective
from hawkeslab.engine.fitting.objective import checked_values, peaks
from hawkeslab.engine.fitting.optimiser import Optimum, maximise
from hawkeslab.engine.fitting.registry import estimator
from hawkeslab.errors import (
    ApproximationWarning,
    HawkesWarning,
    NotApplicableError,
    TooManyEventsError,
)
from hawkeslab.families.counts import count_doubts
from hawkeslab.families.counts.quasi import quasi_likelihood
from hawkeslab.families.linear.base import describe
from hawkeslab.families.linear.plain.binned import MOST_WORK, Chain, about_averaging
from hawkeslab.families.linear.plain.fitting import BRANCHING, baseline_family
from hawkeslab.families.linear.plain.model import Hawkes
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.kernels.lookup import kernel_family

FIT_WORK = MOST_WORK / 40  # a fit takes a hundred likelihoods
_WIDEST = 100.0  # mean delays to a bin
_STEP = 2e-4
_FEW_PARAMETERS, _CLEAR_GAIN = 5, 5.0
_ODDS = np.geomspace(0.02, 30, 40)


@estimator(None, Hawkes, of=Counts, method="exact")
def exact_objective(
    counts: Counts,
    like: Hawkes | None,
    *,
    kernel: KernelLike = None,
    baseline: BaselineLike = None,
    fixed: Params | None = None,
) -> CountLikelihood:
    """Return the likelihood of counts."""
    like = like or Hawkes()
    if not isinstance(
        family := kernel_family(like.kernel if kernel is None else kernel)[0], Exponential
    ):
        raise NotApplicableError(
            f"Counts have an exact likelihood only with the exponential kernel, not the {family.title}. "
            "Use method='sem' or method='whittle'."
        )
    axis = Events([], counts.start, counts.end, unit=counts.unit, origin=counts.origin)
    template = Hawkes(baseline_family(like.background if baseline is None else baseline, axis))
    return CountLikelihood(template, counts, checked_values("fixed", fixed, template))


class CountLikelihood(CountObjective[Hawkes]):
    """The log-probability of counts under a family of exponential Hawkes processes."""

    method = "exact maximum likelihood"
    is_likelihood = takes_baseline = True

    def __init__(
        self, template: Hawkes, counts: Counts, fixed: Params, near: Hawkes | None = None
    ) -> None:
        super().__init__(template, counts := fittable(counts, fewest=4), fixed)
        self._chain, self._near, self._spare, self._is_walled = Chain(counts), near, 1.0, False
        self.poisson, width = self._poisson_estimate(), counts.binsize
        self.domains = self.poisson.domains(float(counts.known.mean()) / width) | {
            "branching": BRANCHING,
            "rate": Domain(1 / counts.duration, _WIDEST / width),
        }

    def _poisson_estimate(self) -> Baseline:
        counts, shape = self.data, self.template.background
        if isinstance(shape, ConstantBaseline):
            return ConstantBaseline(float(counts.known.mean()) / counts.binsize)
        thinning = math.ceil(counts.values.sum() / 1e6)
        few = Counts(-(-counts.values // thinning), counts.binsize, start=counts.start)
        seen = stretches_of(Events.from_counts(few.masked_like(counts), seed=1))
        best = shape.poisson_estimate(seen.times, seen.spans)
        return best.scaled(thinning) if best.params else best

    def on(self, data: Counts) -> CountLikelihood:
        return CountLikelihood(self.template, data, self.fixed)

    def on_replicate(self, data: Counts, truth: ModelLike) -> CountLikelihood:
        return CountLikelihood(self.template, data, self.fixed, truth if truth.branching else None)

    def rival(self) -> CountLikelihood:
        return CountLikelihood(
            Hawkes(self.poisson if self.poisson.params else 1.0), self.data, {"branching": 0.0}
        )

    def simulator(
        self, model: ModelLike, rng: np.random.Generator, max_events: int
    ) -> Callable[[], Counts]:
        """Like the likelihood, a replica starts from an empty past."""
        data = self.data

        def replica() -> Counts:
            events = model.simulate(data.end, seed=rng, start=data.start, max_events=max_events)
            values = np.histogram(events.times, data.edges)[0]
            return Counts(values, data.binsize, start=data.start).masked_like(data)

        return replica

    def varying_baseline(self) -> Baseline | None:
        return None if isinstance(self.poisson, ConstantBaseline) else self.poisson

    def title(self, optimum: Optimum) -> str:
        return (
            super().title(optimum)
            if self.can_excite
            else f"Poisson process{describe(None, self.poisson)}"
        )

    def unidentified(self, values: Floats) -> set[str]:
        return set() if self.excites(values) else {"rate"}

    def _parts(self, values: Floats) -> tuple[Baseline, float, float]:
        *levels, branching, rate = values.tolist()
        return (
            self.poisson.replace(**dict(zip(self.poisson.params, levels, strict=True))),
            branching,
            rate,
        )

    def _states(self, values: Floats) -> int:
        branching, rate = values[-2:].tolist()
        states = math.ceil(self._spare * self._chain.usual_states(branching, rate))
        if branching and self._chain.work(branching, rate, states) > 4 * FIT_WORK:
            self._is_walled = True
            raise OutOfBoundsError(str(self._chain.refuse(branching, rate, states)))
        return states

    def value(self, values: Floats) -> float:
        return self._chain.loglik(*self._parts(values), self._states(values))

    def _stencil(self, values: Floats, held: set[str]) -> tuple[Floats, Floats]:
        """Return a centre for differences that keeps clear of 0, and the steps."""
        steps = np.array(
            [
                _STEP * d.stretch(v) * (k not in held)
                for (k, d), v in zip(self.domains.items(), values, strict=True)
            ]
        )
        lower = np.array([min(domain.lower, 0.0) for domain in self.domains.values()])
        return np.maximum(values, lower + 1.001 * steps), steps

    def evaluate(self, values: Floats, hold: Sequence[str] = ()) -> Derivatives:
        """Differentiate with the number of states held still, since the value jumps with it."""
        held = {*self.fixed, *hold} | (set() if self.can_excite else {"rate"})
        (centre, steps), states = self._stencil(values, held), self._states(values)

        def loglik(point: Floats) -> float:
            return self._chain.loglik(*self._parts(point), states)

        found = by_differences(loglik, centre, steps)
        if (centre == values).all():
            return found
        return Derivatives(
            loglik(values), found.gradient + found.hessian @ (values - centre), found.hessian
        )

    def _by_scores(self, values: Floats, hold: Sequence[str]) -> Derivatives:
        """Stand the outer product of the bins' scores in for the Hessian, which costs far more."""
        (centre, steps), states = self._stencil(values, {*self.fixed, *hold}), self._states(values)
        scores = np.zeros((len(values), len(self.data)))
        for k in np.flatnonzero(steps):
            move = np.eye(len(values))[k] * steps[k]
            up, down = (
                self._chain.terms(*self._parts(centre + by), states) for by in (move, -move)
            )
            scores[k] = (up - down) / (2 * steps[k])
        return Derivatives(self.value(values), scores.sum(axis=1), -scores @ scores.T)

    def climb(self, start: Floats, hold: Sequence[str] = ()) -> Optimum:
        """Climb, and again with more states if the summit needs them."""
        free = np.array([name not in self.fixed and name not in hold for name in self.domains])

        def by(
            derivatives: Callable[[Floats, Sequence[str]], Derivatives], first: Floats, least: float
        ) -> Optimum:
            highest_yet = -math.inf

            def evaluate(values: Floats) -> Derivatives:
                nonlocal highest_yet
                if (value := self.value(values)) <= highest_yet + least:  # differences are dear
                    return Derivatives(value, 0 * values, -np.eye(len(values)))
                highest_yet = value
                with np.errstate(invalid="ignore"):
                    return derivatives(values, hold)

            return maximise(evaluate, first, list(self.domains.values()), free)

        if free.sum() > _FEW_PARAMETERS:
            start = by(self._by_scores, start, 1e-3).values
        while math.isfinite((found := by(self.evaluate, start, 0.0)).derivatives.value):
            states, start = self._states(found.values), found.values
            if (enough := self._chain.enough_states(*self._parts(start), states)) == states:
                break
            self._spare *= enough / states
        return found

    def starts(self) -> list[Floats]:
        """Try each timescale with the branching that best predicts each count from the earlier ones."""
        width, calm = self.data.binsize, self.poisson.params | {"branching": 0.0}
        if not self.can_excite:
            return [self.vector(calm | {"rate": 1 / width})]
        if self._near is not None and self._near.params.keys() == self.domains.keys():
            return [self.vector(self._near.params)]
        rates = np.geomspace(
            2 / self.data.duration, 12 / width, 3 + int(math.log(6 * len(self.data), 2.5))
        )
        rates = np.array([self.fixed["rate"]]) if "rate" in self.fixed else rates
        fits, branchings = np.transpose([self._rough(rate) for rate in rates.tolist()])
        points, calm_fit = [], self._rough(1 / width, 0.0)[0]
        for k in sorted(peaks(fits.tolist()), key=lambda k: -fits[k])[:3]:
            try:
                points.append(self._affordable(branchings[k], rates[k]))
            except TooManyEventsError:
                if not points and fits[k] > calm_fit + _CLEAR_GAIN:
                    raise
        # With little sign of excitation, look where that is cheap.
        heights = list(map(self.value, points := points or [self._affordable(0.02, 4 / width)]))
        return [p for p, height in zip(points, heights, strict=True) if height >= max(heights) - 2]

    def _affordable(self, branching: float, rate: float) -> Floats:
        """Return the point with the observed mean, unless a fit from there would take too long."""
        levels = self.poisson.scaled(1 - branching).params
        point = self.vector(levels | {"branching": branching, "rate": rate})
        branching, rate = point[-2:].tolist()
        states = self._chain.usual_states(branching, rate)
        if self._chain.work(branching, rate, states) > FIT_WORK:
            raise self._chain.refuse(branching, rate, states)
        return point

    def _rough(self, rate: float, held: float | None = None) -> tuple[float, float]:
        held = self.fixed.get("branching") if held is None else held
        branchings = _ODDS / (1 + _ODDS) if held is None else np.array([min(held, 0.99)])
        fits = quasi_likelihood(self.data, self.poisson, branchings, rate)
        return float(fits.max()), float(branchings[fits.argmax()])

    def doubts(self, optimum: Optimum) -> list[HawkesWarning]:
        model, found = self.model(optimum.values), count_doubts.about_counts(self.data)
        found += about_averaging(model.background, self.data)
        if model.branching and "branching" not in self.fixed:
            held = {
                name: value for name, value in self.fixed.items() if name in self.poisson.params
            }
            calm = self._chain.loglik(self.poisson.replace(**held), 0.0, 1.0, 0)
            found += doubts.about_evidence(
                optimum.derivatives.value - calm, 2 - ("rate" in self.fixed)
            )
        if self._is_walled and not optimum.converged:
            found.append(
                ApproximationWarning(
                    "The search led to a kernel so slow that the exact likelihood takes too long, and "
                    "stopped there. Compare with Whittle's method: hl.whittle(counts, match_mean=True)."
                )
            )
        return found
