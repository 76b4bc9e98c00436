"""Maximum likelihood from event times."""

from __future__ import annotations

import dataclasses
import functools

import numpy as np

from hawkeslab._util.derivatives import Derivatives
from hawkeslab._util.domain import Domain
from hawkeslab._util.types import BaselineLike, DataLike, Floats, KernelLike, Params
from hawkeslab.baselines.base import Baseline
from hawkeslab.baselines.function import as_baseline
from hawkeslab.baselines.periodic import PeriodicBaseline
from hawkeslab.baselines.steps import ConstantBaseline, StepBaseline
from hawkeslab.data.calendar import SECONDS
from hawkeslab.data.sequences import Record, stretches_of
from hawkeslab.engine.fitting import doubts
from hawkeslab.engine.fitting.door import fit
from hawkeslab.engine.fitting.kinds import KernelObjective
from hawkeslab.engine.fitting.optimiser import Optimum
from hawkeslab.engine.fitting.registry import estimator
from hawkeslab.engine.fitting.result import Fit
from hawkeslab.errors import HawkesWarning, UnidentifiedWarning
from hawkeslab.families.linear.base import describe, require_causal
from hawkeslab.families.linear.likelihood import (
    is_short_and_plain,
    likelihood_derivatives,
    log_likelihood,
    plain_derivatives,
)
from hawkeslab.families.linear.plain.model import Hawkes
from hawkeslab.families.linear.scan import ShareScorer, Trial, scan
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.histogram import FreeHistogram
from hawkeslab.kernels.lookup import kernel_family

BRANCHING = Domain(0.0, offset=0.1)
_CLEAR_GAIN = 2.0  # in log-likelihood: about the 5% point of a test of one parameter


def fit_poisson(events: DataLike, *, baseline: BaselineLike = None) -> Fit:
    """Fit a Poisson process: the rival with the same kind of baseline and no excitation."""
    return fit(events, baseline=baseline, fixed={"branching": 0.0})


@estimator(None, Hawkes, method="mle", is_default=True)
def likelihood_objective(
    events: Record,
    like: Hawkes | None = None,
    *,
    kernel: KernelLike = None,
    baseline: BaselineLike = None,
    fixed: Params | None = None,
) -> Likelihood:
    """Return what a fit of a plain Hawkes process maximises."""
    like = like or Hawkes()
    family, fixed_by_name = kernel_family(
        like.kernel if kernel is None else kernel, stretches_of(events).clock
    )
    template = Hawkes(
        baseline_family(like.background if baseline is None else baseline, events),
        0.5,
        require_causal(family),
    )
    objective = Likelihood(template, events, fixed_by_name)
    objective.fixed |= objective.checked("fixed", fixed)
    return objective


def baseline_family(baseline: BaselineLike, events: Record) -> Baseline:
    """Return the kind of baseline to fit."""
    if not callable(baseline):
        raise TypeError(
            f"baseline must be a baseline such as hl.PeriodicBaseline(...), not {baseline!r}. "
            "To hold a constant level, use fixed={'baseline': value}."
        )
    if isinstance(baseline, PeriodicBaseline):
        return _on_the_calendar(baseline, events)
    return as_baseline(baseline)


def _on_the_calendar(cycle: PeriodicBaseline, events: Record) -> PeriodicBaseline:
    """Begin cycles at midnight on Monday, and let those of days or hours follow the local clock."""
    if not (calendar := events.calendar):
        if cycle.phase is None and any(run.calendar for run in stretches_of(events).runs):
            raise ValueError(
                "These sequences count time from different dates, so their cycles would not line up. "
                "Create them all with the same origin=; or give phase=0 for a cycle from each one's own."
            )
        return cycle
    days = cycle.period * SECONDS[calendar.unit] / SECONDS["day"]
    ratio = max(days, 1 / days)
    clock = cycle.clock
    if clock is None and abs(ratio - round(ratio)) < 1e-9:
        clock = calendar.local_clock(events.start, events.end)
    phase = calendar.monday() if cycle.phase is None else cycle.phase
    return dataclasses.replace(cycle, phase=phase, clock=clock)


def notes_on_kernel(kernel: Kernel, free: set[str]) -> list[str]:
    """Say what of a fitted kernel the table of estimates does not show. `free` are its dead times."""
    notes = [
        f"The likelihood jumps in {name}, so it has no standard error and the others take it "
        "as known. conf_int(method='bootstrap') covers all."
        for name in free
    ]
    if isinstance(kernel, FreeHistogram):
        weights = ", ".join(f"{weight:.3f}" for weight in kernel.weights)
        notes.append(
            f"The bins' weights are {weights}; the table has them relative to bin {kernel.anchor + 1}."
        )
    return notes if kernel.params else [f"The kernel, {kernel!r}, was taken as given."]


class Likelihood(KernelObjective[Hawkes]):
    """The log-likelihood of a family of Hawkes processes on some events.

    `poisson` is the best baseline with no excitation, and `scales` the delays that could show.
    """

    takes_baseline = True

    def __init__(self, template: Hawkes, events: Record, fixed: Params) -> None:
        super().__init__(template, events, fixed)
        self.kernel, self.scales = template.kernel, self.seen.scales
        self.poisson = template.background.poisson_estimate(self.seen.times, self.seen.spans)
        self.domains = (
            self.poisson.domains(self.mean_rate)
            | {"branching": BRANCHING}
            | template.kernel.domains(self.scales)
        )
        self._levels = len(self.poisson.params)

    def rival(self) -> Likelihood:
        shape = self.template.background if self._levels else 1.0
        return Likelihood(Hawkes(shape), self.data, {"branching": 0.0})

    @functools.cached_property
    def _closed(self) -> set[str]:
        """The levels of the baseline that cover nothing but gaps."""
        if not (self.seen.has_gaps and isinstance(self.poisson, StepBaseline)):
            return set()
        exposures = zip(self.poisson.params, self.poisson.exposures(self.seen.spans), strict=True)
        return {name for name, exposure in exposures if not exposure}

    def uncounted(self, values: Floats) -> set[str]:
        return super().uncounted(values) | self._closed

    def varying_baseline(self) -> Baseline | None:
        return None if isinstance(self.poisson, ConstantBaseline) else self.poisson

    def title(self, optimum: Optimum) -> str:
        return (
            super().title(optimum)
            if self.can_excite
            else f"Poisson process{describe(None, self.poisson)}"
        )

    def on(self, data: Record) -> Likelihood:
        """Return the same objective on other events."""
        return Likelihood(self.template, data, self.fixed)

    def evaluate(self, values: Floats) -> Derivatives:
        """Return the log-likelihood with its gradient and Hessian."""
        if is_short_and_plain(self.poisson, self.template.kernel, self.seen):
            return plain_derivatives(self.seen, *values.tolist())
        baseline, branching, kernel = self.model(values).parts
        return likelihood_derivatives(baseline, branching, kernel, self.seen)

    def value(self, values: Floats) -> float:
        if is_short_and_plain(self.poisson, self.template.kernel, self.seen):
            return self.evaluate(values).value
        return log_likelihood(*self.model(values).parts, self.seen)

    def starts(self) -> list[Floats]:
        """Return the peaks of a scan over kernels."""
        family = self.template.kernel
        # With no excitation the kernel is arbitrary; give it the mean gap as its timescale.
        idle = Trial(0.0, family.idle(1 / self.mean_rate), 0.0, 1.0)
        if self.fixed.get("branching") == 0:
            return [self._vector(idle)]
        free_form = self.poisson
        if not free_form.params:
            free_form = ConstantBaseline(self.mean_rate)
        by_share = ShareScorer(self.seen, free_form)
        is_tied_down = not self._levels or not self.fixed.keys() <= family.params.keys()
        score = self._score_by_newton if is_tied_down else by_share
        trials = scan(family, self.fixed, self.seen, score, by_share)
        return [self._vector(trial if trial.branching else idle) for trial in trials]

    def search(self, start: Params | None = None) -> Optimum:
        """Return the best maximum, with the kernel's parameters in their standard order."""
        best = self._beyond_the_window(super().search(start))
        return self.in_standard_order(self.with_better_dead_time(best))

    def _beyond_the_window(self, best: Optimum) -> Optimum:
        """Allow a kernel slower than the whole record only where the data insist on it.

        Such a kernel acts as a trend, with a huge branching ratio of which little is ever seen.
        Chance alone often favours one slightly, even in Poisson data.
        """
        usual = self.domains
        limits = zip(best.values, usual.values(), strict=True)
        if any(value and value in (domain.lower, domain.upper) for value, domain in limits):
            wider = self.scales._replace(longest=100 * self.scales.longest)
            self.domains = usual | self.template.kernel.domains(wider)
            slower = self.climb(best.values)
            if slower.derivatives.value > best.derivatives.value + _CLEAR_GAIN:
                return slower
            self.domains = usual
        return best

    def _vector(self, trial: Trial) -> Floats:
        baseline = trial.baseline
        if not isinstance(baseline, Baseline):
            baseline = self.poisson.scaled(baseline) if self._levels else self.poisson
        return self.vector(baseline.params | {"branching": trial.branching} | trial.kernel.params)

    def _score_by_newton(self, kernel: Kernel) -> Trial:
        """Score a kernel where fixed values rule out the shortcut of `ShareScorer`."""
        found = self.climb(self._vector(Trial(0.0, kernel, 0.5, 0.5)), hold=list(kernel.params))
        model = self.model(found.values)
        reference = len(self.seen) * (np.log(self.mean_rate) - 1)
        gain = float(np.nan_to_num(found.derivatives.value - reference, nan=-np.inf))
        return Trial(gain, kernel, model.branching, model.background)

    @functools.cached_property
    def poisson_loglik(self) -> float:
        """The log-likelihood with no excitation."""
        held = {name: value for name, value in self.fixed.items() if name in self.poisson.params}
        return Hawkes(self.poisson.replace(**held), 0.0).loglik(self.data)

    def doubts(self, optimum: Optimum) -> list[HawkesWarning]:
        """Return doubts about the events, the evidence for excitation, and empty cells."""
        found = doubts.about_events(self.seen)
        found += doubts.about_regularity(self.seen) if self.can_excite else []
        model = self.model(optimum.values)
        if model.branching and "branching" not in self.fixed:
            extra = 1 + len(model.kernel.params.keys() - self.fixed.keys())
            found += doubts.about_evidence(optimum.derivatives.value - self.poisson_loglik, extra)
        if isinstance(model.background, StepBaseline):
            levels = model.background.params
            skipped = self.fixed.keys() | self._closed
            empty = [name for name, level in levels.items() if not level and name not in skipped]
            if empty:
                found.append(
                    UnidentifiedWarning(
                        f"The estimate of {', '.join(empty)} is 0, a boundary where no standard "
                        "error applies. Use conf_int(method='profile'), or fewer levels."
                    )
                )
        return found

    def notes(self, optimum: Optimum) -> list[str]:
        kernel = self.model(optimum.values).kernel
        closed = [f"{len(self._closed)} levels cover only gaps, and are set to 0."] * bool(
            self._closed
        )
        free = self.irregular() - self.fixed.keys()
        return closed + (notes_on_kernel(kernel, free) if self.can_excite else [])
