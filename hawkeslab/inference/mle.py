"""Maximum likelihood from event times."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from hawkeslab._checks import Floats
from hawkeslab._domain import Domain
from hawkeslab.baselines.base import Baseline
from hawkeslab.baselines.function import as_baseline
from hawkeslab.baselines.steps import ConstantBaseline, PeriodicBaseline, StepBaseline
from hawkeslab.data.events import Events, as_events
from hawkeslab.errors import HawkesWarning, UnidentifiedWarning
from hawkeslab.inference import doubts
from hawkeslab.inference.objective import Objective, highest
from hawkeslab.inference.optimiser import Optimum
from hawkeslab.inference.result import Fit, UnfittableError, estimate
from hawkeslab.inference.scan import ShareScorer, Trial, scan, time_scales
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.lookup import kernel_family
from hawkeslab.models.hawkes import Hawkes
from hawkeslab.models.likelihood import (
    Derivatives,
    is_short_and_plain,
    likelihood_derivatives,
    plain_derivatives,
)

BRANCHING = Domain(0.0, offset=0.1)
_CLEAR_GAIN = 2.0  # in log-likelihood: about the 5% point of a test of one parameter


def fit(
    events: Any,
    kernel: Any = "exponential",
    *,
    baseline: Baseline | None = None,
    start: Mapping[str, float] | None = None,
    fixed: Mapping[str, float] | None = None,
) -> Fit:
    """Fit a Hawkes process to event times by maximum likelihood.

    No starting values are needed: every timescale from the shortest gap to the whole window is
    searched. Results are in the events' own unit of time.

    Parameters
    ----------
    events : Events, or bare times
    kernel : name or kernel
        "exponential", "powerlaw", "sum_exponential" (two terms), "gamma", "weibull", or
        "pareto1" to "pareto3". A kernel object stands for its family, such as a
        `SumExponential` of three terms; a scipy or custom kernel is taken as it is.
    baseline : PiecewiseBaseline, PeriodicBaseline or FunctionBaseline, optional
        Its levels are fitted along with the kernel. The default is one constant level.
    start : dict, optional
        Parameter values from which to search as well; the best result is kept.
    fixed : dict, optional
        Parameters to hold at given values.

    Examples
    --------
    >>> events = Hawkes(baseline=1.0, branching=0.5).simulate(end=5000, seed=1)
    >>> round(fit(events).params["branching"], 1)
    0.5
    """
    objective = likelihood_objective(events, kernel, baseline, fixed)
    return estimate(objective, objective.checked("start", start))._announce()


def fit_poisson(events: Any, *, baseline: Baseline | None = None) -> Fit:
    """Fit a Poisson process: the rival with the same kind of baseline and no excitation."""
    return fit(events, baseline=baseline, fixed={"branching": 0.0})


@functools.singledispatch
def fit_like(model: Any, events: Events) -> Fit:
    """Fit the family that `model` belongs to, without using its values. Each model registers."""
    raise TypeError(f"There is no standard estimator for {type(model).__name__}. Give estimator=.")


@fit_like.register
def _fit_like_hawkes(model: Hawkes, events: Events) -> Fit:
    return fit(events, model.kernel, baseline=model._baseline)


def likelihood_objective(
    events: Any, kernel: Any, baseline: Baseline | None, fixed: Mapping[str, float] | None
) -> Likelihood:
    """Check the arguments of `fit`, and return what it maximises."""
    family, fixed_by_name = kernel_family(kernel)
    if not (baseline is None or callable(baseline)):
        raise TypeError(
            f"baseline must be a baseline such as hl.PeriodicBaseline(...), not {baseline!r}. "
            "To hold a constant level, use fixed={'baseline': value}."
        )
    template = Hawkes(as_baseline(1.0 if baseline is None else baseline), 0.5, family)
    events = template._causal_events(as_events(events))
    if isinstance(baseline, PeriodicBaseline) and baseline.phase is None and events._calendar:
        template = Hawkes(
            dataclasses.replace(baseline, phase=events._calendar.monday()), 0.5, family
        )
    objective = Likelihood(template, events, fixed_by_name)
    objective.fixed |= objective.checked("fixed", fixed)
    return objective


def check_fittable(events: Events) -> None:
    """Refuse events from which no rate can be estimated."""
    if not len(events):
        raise UnfittableError("There are no events to fit. Give at least one, or widen the window.")
    if not events.duration:
        raise UnfittableError(
            f"The window has no length: every event is at {events.end:g}. "
            "Say when observation began and ended, with hl.Events(times, start, end)."
        )


class Likelihood(Objective):
    """The log-likelihood of a family of Hawkes processes on some events."""

    def __init__(self, template: Hawkes, events: Events, fixed: Mapping[str, float]) -> None:
        check_fittable(events)
        self.template, self.data, self.fixed = template, events, dict(fixed)
        self._scales = time_scales(events)
        self._poisson = template._baseline._poisson_estimate(events.times, events.start, events.end)
        self.domains = (
            self._poisson._domains(len(events) / events.duration)
            | {"branching": BRANCHING}
            | template.kernel._domains(self._scales)
        )
        self._levels = len(self._poisson.params)

    def on(self, data: Events) -> Likelihood:
        """Return the same objective on other events."""
        return Likelihood(self.template, data, self.fixed)

    def evaluate(self, values: Floats) -> Derivatives:
        """Return the log-likelihood with its gradient and Hessian."""
        if is_short_and_plain(self._poisson, self.template.kernel, self.data):
            return plain_derivatives(self.data, *values.tolist())
        baseline, branching, kernel = self.model(values)._parts
        return likelihood_derivatives(baseline, branching, kernel, self.data)

    def irregular(self) -> set[str]:
        """Return the kernel's dead time, if it has one."""
        return {self.template.kernel._threshold} - {None}

    def starts(self) -> list[Floats]:
        """Return the peaks of a scan over kernels."""
        family = self.template.kernel
        # With no excitation the kernel is arbitrary; give it the mean gap as its timescale.
        idle = Trial(0.0, family._stretched(self.data.duration / len(self.data)), 0.0, 1.0)
        if self.fixed.get("branching") == 0:
            return [self._vector(idle)]
        free_form = self._poisson
        if not free_form.params:
            free_form = ConstantBaseline(len(self.data) / self.data.duration)
        by_share = ShareScorer(self.data, free_form)
        is_tied_down = not self._levels or not self.fixed.keys() <= family.params.keys()
        score = self._score_by_newton if is_tied_down else by_share
        trials = scan(family, self.fixed, self.data, self._scales, score, by_share)
        return [self._vector(trial if trial.branching else idle) for trial in trials]

    def search(self, start: Mapping[str, float] | None = None) -> Optimum:
        """Return the best maximum, with the kernel's parameters in their standard order."""
        best = self._beyond_the_window(super().search(start))
        if self.irregular() - self.fixed.keys() and "shape" not in self.fixed:
            # The best dead time depends on the shape, which the scan could only guess.
            shape = {"shape": self.model(best.values).params["shape"]}
            again = self.climb(Likelihood(self.template, self.data, self.fixed | shape).starts()[0])
            best = highest([best, again])
        model = self.model(best.values)
        standard = model.kernel._canonical()
        if standard != model.kernel and not self.fixed.keys() & standard.params.keys():
            return self.climb(self.vector(model.params | standard.params))
        return best

    def _beyond_the_window(self, best: Optimum) -> Optimum:
        """Allow a kernel slower than the whole record only where the data insist on it.

        Such a kernel acts as a trend, with a huge branching ratio of which little is ever seen.
        Chance alone often favours one slightly, even in Poisson data.
        """
        usual = self.domains
        limits = zip(best.values, usual.values(), strict=True)
        if any(value and value in (domain.lower, domain.upper) for value, domain in limits):
            wider = self._scales._replace(longest=100 * self._scales.longest)
            self.domains = usual | self.template.kernel._domains(wider)
            slower = self.climb(best.values)
            if slower.derivatives.value > best.derivatives.value + _CLEAR_GAIN:
                return slower
            self.domains = usual
        return best

    def _vector(self, trial: Trial) -> Floats:
        baseline = trial.baseline
        if not isinstance(baseline, Baseline):
            baseline = self._poisson._scaled(baseline) if self._levels else self._poisson
        return self.vector(baseline.params | {"branching": trial.branching} | trial.kernel.params)

    def _score_by_newton(self, kernel: Kernel) -> Trial:
        """Score a kernel where fixed values rule out the shortcut of `ShareScorer`."""
        found = self.climb(self._vector(Trial(0.0, kernel, 0.5, 0.5)), hold=list(kernel.params))
        model = self.model(found.values)
        reference = len(self.data) * (np.log(len(self.data) / self.data.duration) - 1)
        gain = float(np.nan_to_num(found.derivatives.value - reference, nan=-np.inf))
        return Trial(gain, kernel, model.branching, model._baseline)

    @functools.cached_property
    def _poisson_loglik(self) -> float:
        held = {name: value for name, value in self.fixed.items() if name in self._poisson.params}
        return Hawkes(self._poisson.replace(**held), 0.0).loglik(self.data)

    def doubts(self, optimum: Optimum) -> list[HawkesWarning]:
        """Return doubts about the events, the evidence for excitation, and empty cells."""
        found = doubts.about_events(self.data)
        model = self.model(optimum.values)
        if model.branching and "branching" not in self.fixed:
            extra = 1 + len(model.kernel.params.keys() - self.fixed.keys())
            found += doubts.about_evidence(optimum.derivatives.value - self._poisson_loglik, extra)
        if isinstance(model._baseline, StepBaseline):
            levels = model._baseline.params
            empty = [name for name, level in levels.items() if not level and name not in self.fixed]
            if empty:
                found.append(
                    UnidentifiedWarning(
                        f"The estimate of {', '.join(empty)} is 0, a boundary where no standard "
                        "error applies. Use conf_int(method='profile'), or fewer levels."
                    )
                )
        return found

    def notes(self, optimum: Optimum) -> list[str]:
        """Explain the missing standard error of a dead time."""
        return [
            f"The likelihood jumps in {name}, so it has no standard error and the others take it "
            "as known. conf_int(method='bootstrap') covers all."
            for name in self.irregular() - self.fixed.keys()
        ]
