"""Maximum likelihood for a model that gives only its parameters and its intensity."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from hawkeslab._util.derivatives import Derivatives
from hawkeslab._util.domain import OutOfBoundsError
from hawkeslab._util.types import Floats, Params
from hawkeslab.data.arguments import NO_LABELS
from hawkeslab.data.events import Events
from hawkeslab.data.sequences import Record, Sequences
from hawkeslab.engine.fitting import doubts
from hawkeslab.engine.fitting.kinds import EventObjective
from hawkeslab.engine.fitting.objective import highest
from hawkeslab.engine.fitting.optimiser import Coordinates, Optimum, maximise
from hawkeslab.engine.model import Model
from hawkeslab.engine.replication import replicate
from hawkeslab.errors import ExplosionError, HawkesWarning, UnfittableError

_POINTS_PER_PARAMETER, _CLIMBS = 24, 3
_SPREAD = 5.0  # of the scattered points, in the optimiser's coordinates: factors of up to 150
_REPLICATES_AT_ONCE = 50


def general_objective(
    events: Record, family: type[Model], like: Model | None, *, fixed: Params | None = None
) -> GeneralLikelihood:
    """Return what a fit of a user's model maximises. The values of `like` are one of its starts."""
    objective = GeneralLikelihood(like or family(), events, {})
    objective.fixed = objective.checked("fixed", fixed)
    return objective


class GeneralLikelihood(EventObjective[Model]):
    """A model's own `loglik`, climbed from the best of many scattered points."""

    def __init__(
        self, template: Model, events: Record, fixed: Params, is_near: bool = False
    ) -> None:
        super().__init__(template, events, fixed)
        if not template.declared:
            raise TypeError(
                f"{template.title} has no parameters to fit. Declare each in the class, as "
                "name = hl.Parameter(1.0). A fully known model goes straight to hl.diagnose(model, events)."
            )
        self._gap, self._is_near = 1 / self.mean_rate, is_near
        self.domains = {
            name: each.search_range(self._gap) for name, each in template.declared.items()
        }
        self._axes = Coordinates(list(self.domains.values()))

    def on(self, data: Record) -> GeneralLikelihood:
        return GeneralLikelihood(self.template, data, self.fixed)

    def on_replicate(self, data: Record, truth: Model) -> GeneralLikelihood:
        is_near = type(truth) is type(self.template)
        return GeneralLikelihood(truth if is_near else self.template, data, self.fixed, is_near)

    def simulator(
        self, model: Model, rng: np.random.Generator, max_events: int
    ) -> Callable[[], Record]:
        """Simulate many records at once, which takes little longer than one."""
        if isinstance(data := self.data, Sequences) or len(data.gaps):
            return super().simulator(model, rng, max_events)
        past = data.select(slice(0), end=data.start)

        def batch() -> Iterator[Events]:
            path, times = model.futures(past, data.end, _REPLICATES_AT_ONCE, rng, 4 * max_events)[
                :2
            ]
            for k in range(_REPLICATES_AT_ONCE):
                yield data.altered(times=np.sort(times[path == k]), **NO_LABELS)

        waiting: list[Events] = []

        def next_one() -> Record:
            if not waiting:
                try:
                    waiting.extend(batch())
                except ExplosionError:  # one path must not condemn the others
                    return replicate(model, data, rng, max_events)
            return waiting.pop()

        return next_one

    def value(self, values: Floats) -> float:
        try:
            with np.errstate(all="ignore"):
                value = self.model(values).loglik(self.data)
        except OutOfBoundsError:
            return -math.inf
        return value if math.isfinite(value) else -math.inf

    def evaluate(self, values: Floats) -> Derivatives:
        with np.errstate(all="ignore"):
            return Derivatives(*self.model(values).derivatives(self.data))

    def climb(self, start: Floats, hold: Sequence[str] = ()) -> Optimum:
        """Differences are dear, so a point that will be rejected gets none."""
        highest_yet = -math.inf

        def evaluate(values: Floats) -> Derivatives:
            nonlocal highest_yet
            if (value := self.value(values)) <= highest_yet:
                return Derivatives(value, 0 * values, -np.eye(len(values)))
            highest_yet = value
            return self.evaluate(values)._replace(value=value)

        free = np.array([name not in self.fixed and name not in hold for name in self.domains])
        return maximise(evaluate, start, list(self.domains.values()), free)

    def starts(self) -> list[Floats]:
        """Return the template, and the best points of an even scatter around the usual values."""
        from scipy.stats import qmc

        own = self.vector({k: self.domains[k].clip(v) for k, v in self.template.params.items()})
        if self._is_near and math.isfinite(self.value(own)):
            return [own]
        usual = self.vector(
            {k: each.usual(self._gap) for k, each in self.template.declared.items()}
        )
        size, centre = len(usual), np.nan_to_num(self._axes.encode(usual))
        points = [usual]
        for spread in (_SPREAD, 4 * _SPREAD):  # further only if all is impossible nearby
            low, high = (
                np.clip(centre + by, self._axes.low, self._axes.high) for by in (-spread, spread)
            )
            shares = qmc.Halton(size, scramble=False).random(_POINTS_PER_PARAMETER * size + 1)[1:]
            scatter = map(self._axes.decode, low + shares * (high - low))
            points += [
                self.vector(dict(zip(self.domains, point, strict=True))) for point in scatter
            ]
            heights = np.array([self.value(point) for point in points])
            if np.isfinite(heights).any():
                break
        else:
            if not math.isfinite(self.value(own)):
                self.model(own).loglik(self.data)  # a negative rate has its own message
                raise UnfittableError(
                    f"No values that were tried make these events possible under {self.template.title}: "
                    "the intensity is 0 at some event, or overflows. Give model= an instance whose "
                    "loglik(events) is finite."
                )
        best = [points[k] for k in np.argsort(-heights)[:_CLIMBS]]
        return [own, *(point for point in best if (point != own).any())]

    def search(self, start: Params | None = None) -> Optimum:
        """Fall back on Nelder and Mead's method where a kink or a cliff defeats Newton's."""
        from scipy.optimize import minimize

        if start:
            self.template = self.template.replace(**start)
        best = super().search()
        free = np.array([name not in self.fixed for name in self.domains])
        if best.converged or not free.any():
            return best
        origin = max([best.values, *self.starts()], key=self.value)
        x = self._axes.encode(origin)

        def point(moving: Floats) -> Floats:
            x[free] = moving
            return np.where(free, self._axes.decode(x), origin)

        simplex = x[free] + np.vstack([np.zeros(free.sum()), 0.2 * np.eye(free.sum())])
        options = {"initial_simplex": simplex, "xatol": 1e-6, "fatol": 1e-6}
        found = minimize(
            lambda moving: min(-self.value(point(moving)), 1e300),
            x[free],
            method="Nelder-Mead",
            options=options,
        )
        values = point(found.x)
        unknown = Derivatives(self.value(values), 0 * values, np.full((len(values),) * 2, np.nan))
        polished = self.climb(values)
        # Where Newton's method still fails, the curvature means nothing, and so gives no errors.
        return (
            highest([best, polished])
            if polished.converged
            else Optimum(values, unknown, False, (*best.trace, unknown.value))
        )

    def usual_values(self) -> dict[str, float]:
        return {name: each.usual(self._gap) for name, each in self.template.declared.items()}

    def doubts(self, optimum: Optimum) -> list[HawkesWarning]:
        return doubts.about_events(self.seen)
