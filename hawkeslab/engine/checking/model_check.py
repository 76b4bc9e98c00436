"""One suite of checks for every model of event times, ours and a user's own."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from hawkeslab._util import checks
from hawkeslab._util.derivatives import added
from hawkeslab._util.domain import Domain
from hawkeslab._util.quadrature import integrals_between
from hawkeslab._util.report import Report, Summarised, report
from hawkeslab._util.types import Floats, ModelLike, Seed
from hawkeslab.data.events import Events
from hawkeslab.data.sequences import Sequences
from hawkeslab.engine.checking.time_change import diagnose
from hawkeslab.engine.fitting.registry import objective_for
from hawkeslab.engine.fitting.result import Fit, estimate
from hawkeslab.engine.general.differences import differentiate
from hawkeslab.engine.model import Model
from hawkeslab.engine.simulated import Futures
from hawkeslab.engine.stopping import MAX_EVENTS
from hawkeslab.engine.subject import model_and_events, model_of
from hawkeslab.errors import ModelCheckError, NotApplicableError

_RARE = 1e-5  # the chance that one statistical test fails a sound model
_SHORT = 120  # events, for quadrature
_LONGEST_FIT = 30_000
_FACTOR = 3600.0
_POSITIVE = Domain(0.0, offset=1e-3)


class Finding(NamedTuple):
    """One check: "passed", "FAILED" or "skipped", and what was measured or why not."""

    name: str
    verdict: str
    detail: str


@dataclass(frozen=True, repr=False, eq=False)
class ModelCheck(Summarised):
    """What `check_model` found.

    Attributes
    ----------
    findings : for each check, its `name`, `verdict` and `detail`
    """

    title: str
    findings: tuple[Finding, ...]

    @property
    def passed(self) -> bool:
        """Whether no check failed."""
        return all(finding.verdict != "FAILED" for finding in self.findings)

    def summary(self) -> Report:
        """Return the verdicts, with the reason for each that is not a pass."""
        notes = [
            f"{name}: {detail}" for name, verdict, detail in self.findings if verdict != "passed"
        ]
        return report(f"Checks of {self.title}", [each[:2] for each in self.findings], notes=notes)


def check_model(
    model: ModelLike,
    *,
    n: int = 1000,
    end: float | None = None,
    largest: int | None = None,
    seed: Seed = 0,
) -> ModelCheck:
    """Test that a model's members agree with each other, on events simulated from it.

    The checks are: the intensity sees only the past; the likelihood and compensator match
    quadrature of it, and add up over gaps and sequences; derivatives match differences; residuals
    of simulations and of forecasts are uniform; the unit and the origin of time change nothing; a
    fit recovers the parameters; and all is well on both sides of each of `model.path_sizes`. A
    sound model fails by chance less than once in a thousand runs. No check can tell that the
    intensity is the one that you meant.

    A failure raises `ModelCheckError`, whose message has the whole table.

    Parameters
    ----------
    n, end : optional
        Simulate this many events; or up to this time, if the process cannot go on for ever.
    largest : int, optional
        Leave out the path sizes above this, which take the longest.

    Examples
    --------
    >>> import hawkeslab as hl
    >>> check_model(hl.Hawkes(), largest=1000).passed
    True
    """
    model, rng = model_and_events(model_of(model), [])[0], checks.generator(seed)
    count = None if end is not None else checks.whole("n", n, least=2 * _SHORT)
    with checks.collected_warnings():
        suite = _Suite(model, model.simulate(end, count, rng), rng)
        limit = math.inf if largest is None else checks.whole("largest", largest)
        limit = limit if end is None else 0  # a process that dies out cannot reach a given size
        found = ModelCheck(model.title, tuple(_run(*check) for check in suite.all_checks(limit)))
    if not found.passed:
        raise ModelCheckError(str(found))
    return found


def _run(name: str, check: Callable[[], None]) -> Finding:
    try:
        check()
    except NotApplicableError as reason:
        return Finding(name, "skipped", str(reason))
    except ValueError as failure:
        return Finding(name, "FAILED", str(failure))
    return Finding(name, "passed", "")


def _agree(
    what: str, first: Floats | float, second: Floats | float, tolerance: Floats | float
) -> None:
    one, other, room = (np.ravel(each) for each in np.broadcast_arrays(first, second, tolerance))
    if len(wrong := np.flatnonzero(~((one == other) | (abs(one - other) <= room)))):
        raise ModelCheckError(f"{what}: {one[wrong[0]]:.10g} against {other[wrong[0]]:.10g}.")


def _be_likely(what: str, pvalue: float) -> None:
    if not pvalue > _RARE:
        raise ModelCheckError(f"{what} (p = {pvalue:.1g}).")


def _halves(events: Events) -> tuple[Events, Events]:
    """Cut the window between two events; the second half keeps the first as its history."""
    middle = float(events.times[len(events) // 2 - 1 :][:2].mean())
    return events.window(end=middle), events.window(middle, keep_history=True)


def _retimed(events: Events, factor: float, shift: float) -> Events:
    start, end = (factor * time + shift for time in (events.start, events.end))
    return events.altered(times=factor * events.times + shift, start=start, end=end)


class _Suite:
    def __init__(self, model: Model, events: Events, rng: np.random.Generator) -> None:
        if len(events) < 20:
            raise ValueError(
                f"The model gave only {len(events)} events, too few to check. Use a later end=, or "
                "parameters with which it does not die out."
            )
        self._model, self._events, self._rng = model, events, rng
        self._short = events.window(end=events.times[:_SHORT][-2:].mean())

    def all_checks(self, largest: float) -> Iterator[tuple[str, Callable[[], None]]]:
        yield "the intensity sees only the past", self._causality
        yield "the likelihood matches quadrature", self._quadrature
        yield "gaps and sequences add up", self._stretches
        yield "derivatives match differences", self._derivatives
        yield "simulated residuals are uniform", lambda: self._residuals(self._events)
        yield "forecasts follow the intensity", self._futures
        yield "the unit of time changes nothing", lambda: self._invariance(_FACTOR, 0.0)
        yield (
            "the origin of time changes nothing",
            lambda: self._invariance(1.0, -3 * self._events.duration),
        )
        yield "a fit recovers the parameters", lambda: self._recovery(self._fit)
        for size in self._model.path_sizes:
            if size <= largest:
                yield f"both sides of {size:,} events", functools.partial(self._both_sides, size)

    @functools.cached_property
    def _fit(self) -> Fit:
        if not self._model.params:
            raise NotApplicableError("The model has no parameters.")
        return estimate(objective_for(self._events, self._model))

    def _causality(self) -> None:
        events = self._short
        for index in range(0, len(events), 7):
            now, before = events.times[index], events.select(events.times < events.times[index])
            whole, part = (self._model.intensity(each, now) for each in (events, before))
            _agree(
                f"The intensity at {now:g}, with and without the events from then on",
                whole,
                part,
                1e-9 * part,
            )

    def _quadrature(self) -> None:
        model = self._model
        for events in (self._short, _halves(self._short)[1]):
            edges = np.concatenate([[events.start], events.times, [events.end]])
            # The pieces differ from those of the general compensator, which is thus checked too.
            thirds = np.interp(np.arange(3 * len(edges) - 2) / 3, np.arange(len(edges)), edges)
            areas = integrals_between(functools.partial(model.intensity, events), thirds).cumsum()[
                2::3
            ]
            after, room = " after a history" * bool(len(events.history)), 1e-5 * (1 + areas)
            _agree(
                f"The compensator{after}, and the integral of the intensity",
                model.compensator(events, edges[1:]),
                areas,
                room,
            )
            _agree(
                f"The residuals{after}, and that integral",
                model.residuals(events),
                areas[:-1],
                room[:-1],
            )
            by_definition = np.log(model.intensity_at_events(events)).sum() - areas[-1]
            _agree(
                f"loglik{after}, and the sum of log intensities less that integral",
                model.loglik(events),
                by_definition,
                room[-1],
            )

    def _derivatives(self) -> None:
        model = self._model
        if type(model).derivatives is Model.derivatives:
            raise NotApplicableError("The model's own derivatives are differences.")
        objective, names = objective_for(self._events, model), np.array(list(model.params))
        smooth = np.array([name not in objective.irregular() for name in names])
        values = np.array(list(model.params.values()))[smooth]
        known = [objective.domains.get(name, _POSITIVE) for name in names[smooth]]
        domains = [
            d._replace(lower=min(d.lower, v), upper=max(d.upper, v))
            for d, v in zip(known, values, strict=True)
        ]
        for events in (self._short, _halves(self._short)[1]):

            def loglik(point: Floats, events: Events = events) -> float:
                return model.replace(
                    **dict(zip(names[smooth], point.tolist(), strict=True))
                ).loglik(events)

            slow, (value, gradient, hessian) = (
                differentiate(loglik, values, domains),
                model.derivatives(events),
            )
            sizes = np.array([d.stretch(v) for d, v in zip(domains, values, strict=True)])
            scale = np.sqrt(abs(np.diag(slow.hessian)) + abs(slow.gradient) / sizes) + 0.1 / sizes
            _agree(
                "The value of derivatives, and loglik", value, slow.value, 1e-9 * (1 + abs(value))
            )
            _agree("The gradient, and differences", gradient[smooth], slow.gradient, 1e-3 * scale)
            _agree(
                "The Hessian, and differences",
                hessian[np.ix_(smooth, smooth)],
                slow.hessian,
                2e-2 * np.outer(scale, scale),
            )

    def _residuals(self, events: Events) -> None:
        found = diagnose(self._model, events, bootstrap=0)
        for part in (found, *found.by_type.values()):
            _be_likely(
                "Simulated gaps, on the compensator's clock, are not exponential", part.ks_pvalue
            )
            _be_likely(
                "Simulated gaps, on the compensator's clock, are correlated",
                part.independence_pvalue,
            )

    def _futures(self) -> None:
        """Test that new events less their compensator average 0, and that so does any formula's error."""
        model, (past, later) = self._model, _halves(self._short)
        horizon, paths = min(8 * later.duration / len(later), later.duration), 400
        end = past.end + horizon
        futures = Futures(*model.futures(past, end, paths, self._rng, MAX_EVENTS))
        counts, expected = np.bincount(futures.path, minlength=paths), 0.0
        for number in range(paths):
            own = futures.in_order(np.flatnonzero(futures.path == number))
            expected += float(model.compensator(later.altered(**own, end=end), end))
        excess = (counts.sum() - expected) / math.sqrt(expected or 1.0)
        _be_likely(
            f"The futures hold {counts.sum()} events, where the intensity expects {expected:.0f}",
            math.erfc(abs(excess) / 2**0.5),
        )
        if (formula := model.expected_count(past, np.array([horizon]))) is not None:
            # A few large families can hide from so few paths, and the mean then falls short.
            room = (
                6 * max(counts.std(), math.sqrt(formula[0])) / math.sqrt(paths) + 0.05 * formula[0]
            )
            _agree("expected_count, and the mean of the futures", formula[0], counts.mean(), room)

    def _stretches(self) -> None:
        model, whole = self._model, self._events
        head = whole.window(end=whole.times[min(_SHORT, len(whole)) - 1])
        # Gaps that hide no event leave every intensity as it was.
        waits = np.column_stack([head.times[:-1], head.times[1:]])[5::20]
        runs = [head.with_gaps(waits @ [[0.7, 0.4], [0.3, 0.6]]), head.window(end=waits[0, 1])]
        terms = [
            np.log(model.intensity_at_events(r)).sum() - model.compensator(r, r.end) for r in runs
        ]
        _agree(
            "loglik of two sequences, and its terms",
            model.loglik(Sequences(runs)),
            sum(terms),
            1e-5,
        )

    def _invariance(self, factor: float, shift: float) -> None:
        model, events = self._model.retimed(factor, shift), _retimed(self._events, factor, shift)
        change, room = len(events) * math.log(factor), 1e-6 * len(events)
        _agree(
            "loglik on the two clocks, which a wrong time_power or uses_clock, or a constant "
            "with a unit, would part",
            model.loglik(events) + change,
            self._model.loglik(self._events),
            room,
        )
        if model.params:
            again = estimate(objective_for(events, model))
            _agree(
                "The maximised loglik on the two clocks",
                again.loglik + change,
                self._fit.loglik,
                1e-3 + room,
            )

    def _recovery(self, fit: Fit) -> None:
        """By Wilks's theorem, twice the fit's gain over the truth is chi-squared."""
        objective, truth = fit.objective, self._model.params
        _agree(
            "The fit's loglik, and its model's",
            fit.loglik,
            fit.model.loglik(fit.data),
            1e-6 * len(fit.data),
        )
        gain, free = fit.loglik - self._model.loglik(fit.data), len(fit.params) - len(fit.fixed)
        if gain < -1e-6 * len(fit.data):
            raise ModelCheckError(
                f"The search ended {-gain:.3g} below the log-likelihood of the truth."
            )
        # A dead time is estimated at a faster rate, and gains as much as two regular parameters.
        pvalue = scipy.stats.chi2.sf(2 * gain, free + len(objective.irregular()))
        _be_likely(f"The estimates, {fit.params}, are too far from the truth", pvalue)
        for name in objective.uncounted(fit.optimum.values) & truth.keys() - fit.fixed.keys():
            _agree(
                f"The estimate of {name}, and its true value",
                fit.params[name],
                truth[name],
                5 * fit.std_errors[name],
            )

    def _both_sides(self, size: int) -> None:
        model = self._model
        whole = model.simulate(None, size + 2, self._rng, max_events=2 * size + 4)
        self._residuals(whole)
        for count in (size - 1, size, size + 1):
            events = whole.window(end=whole.times[count - 1 :][:2].mean())
            by_definition = np.log(model.intensity_at_events(events)).sum() - model.compensator(
                events, events.end
            )
            _agree(
                f"loglik of {count} events, and its definition",
                model.loglik(events),
                by_definition,
                1e-8 * count,
            )
            together, apart = (
                model.derivatives(events),
                added(map(model.derivatives, _halves(events))),
            )
            scale = np.sqrt(abs(np.diag(apart.hessian)))
            _agree(
                f"The gradient of {count} events, and of their halves",
                together.gradient,
                apart.gradient,
                1e-3 * scale,
            )
            _agree(
                f"The Hessian of {count} events, and of their halves",
                together.hessian,
                apart.hessian,
                1e-3 * np.outer(scale, scale),
            )
            if size <= _LONGEST_FIT and count != size and model.params:
                self._recovery(estimate(objective_for(events, model)))
