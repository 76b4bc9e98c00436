"""Maximum likelihood for marked events."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from hawkeslab import _checks
from hawkeslab._checks import Floats
from hawkeslab._domain import Domain
from hawkeslab.baselines.base import Baseline
from hawkeslab.baselines.steps import ConstantBaseline
from hawkeslab.data.events import Events, as_events
from hawkeslab.errors import ApproximationWarning, HawkesWarning, SupercriticalWarning
from hawkeslab.inference import doubts
from hawkeslab.inference.derived import DerivedFit, branching_note
from hawkeslab.inference.mle import BRANCHING, Likelihood, fit_like, likelihood_objective
from hawkeslab.inference.objective import Objective, highest
from hawkeslab.inference.optimiser import Optimum, maximise
from hawkeslab.inference.scan import ShareScorer, Trial, _best, _summits, delay_grid
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.power_law import PowerLaw
from hawkeslab.models.hawkes import Hawkes
from hawkeslab.models.labelled.base import required_labels
from hawkeslab.models.labelled.mark_laws import (
    LATTICE_SLACK,
    ExponentialSizes,
    GutenbergRichter,
    MarkLaw,
    ParetoMarks,
    ResampledMarks,
    require_positive,
)
from hawkeslab.models.labelled.marked import MarkedHawkes
from hawkeslab.models.labelled.sized_kernel import SizedKernel
from hawkeslab.models.likelihood import Derivatives, kernel_mass, log_likelihood

_MARK_DOMAIN = Domain(1e-4, 1e4)
_WIDEST_MAGNITUDES = 100.0
_KS_ONE_PERCENT = 1.63


class MarkedFit(DerivedFit):
    """The result of `fit_marked`: a `Fit` with `branching` and `branching_error`.

    `loglik`, `aic` and `bic` concern the times given the marks, so they compare with those of
    `fit`. The marks' own parameter is estimated from the marks alone, and is not counted.
    """

    _objective: MarkedLikelihood

    def __init__(self, objective: Objective, optimum: Optimum) -> None:
        super().__init__(objective, optimum)
        explosion = _about_explosion(self.model, bool(self._objective.about_evidence(optimum)))
        self.warnings = tuple(
            explosion if isinstance(doubt, SupercriticalWarning) else doubt
            for doubt in self.warnings
        )

    @property
    def n_params(self) -> int:
        """The number of estimated parameters of the intensity."""
        held = self.fixed.keys() | self.model.marks.params.keys()
        if self.fixed.get("productivity") == 0:
            held |= self._objective.unidentified(self._optimum.values)
        return len(self.params) - len(held)


def fit_marked(
    events: Any,
    kernel: Any = "powerlaw",
    *,
    marks: Any = "magnitudes",
    smallest: float | None = None,
    largest: float | None = None,
    resample: bool = False,
    baseline: Baseline | None = None,
    start: Mapping[str, float] | None = None,
    fixed: Mapping[str, float] | None = None,
) -> MarkedFit:
    """Fit a `MarkedHawkes` process by maximum likelihood; the defaults give temporal ETAS.

    No starting values are needed. Events in the history excite, but are not modelled.

    Parameters
    ----------
    events : Events with marks
    kernel : "powerlaw" or "exponential"
    marks : "magnitudes", "followers", or a law of marks that stands for its family
        Productivity is exponential in a magnitude, and a power of a number of followers.
    smallest : float, optional
        The threshold of the catalogue, where the law of marks begins and to which
        `productivity` refers; by default the smallest mark in the window.
    largest : float, optional
        The largest possible mark. It bears on the branching ratio and on forecasts.
    resample : bool
        Take future marks from the observed ones, instead of fitting a law to them.
        None then exceeds the largest seen, whatever `largest` is.
    baseline, start, fixed : as for `fit`

    Examples
    --------
    >>> events = MarkedHawkes(productivity=0.25, exponent=1.0).simulate(n=5000, seed=1)
    >>> round(fit_marked(events).params["b_value"], 1)
    1.0
    """
    plain = likelihood_objective(as_events(events), kernel, baseline, None)
    law = _choose_law(plain.data, marks, smallest, largest, resample)
    template = MarkedHawkes(plain.template._baseline, kernel=plain.template.kernel, marks=law)
    objective = MarkedLikelihood(template, plain.data, {})
    objective = MarkedLikelihood(template, plain.data, objective.checked("fixed", fixed))
    fit = MarkedFit.of(objective, objective.checked("start", start))
    fit._announce()
    return fit


@fit_like.register
def _fit_like_marked(model: MarkedHawkes, events: Events) -> MarkedFit:
    return fit_marked(events, model.kernel, marks=model.marks, baseline=model._baseline)


def _choose_law(
    events: Events, law: Any, smallest: float | None, largest: float | None, resample: bool
) -> MarkLaw:
    required_labels(events, "marks")
    marks = np.asarray(events.marks)
    if isinstance(law, MarkLaw):
        if smallest is not None or largest is not None:
            raise ValueError("A law of marks has its own smallest and largest. Set them there.")
    elif not isinstance(law, str):
        raise TypeError(
            f"marks must be 'magnitudes', 'followers' or a law, not {type(law).__name__}. "
            "Observed marks belong in hl.Events(times, marks=...)."
        )
    elif _checks.choice("marks", law, ("magnitudes", "followers")) == "followers":
        require_positive(marks)
        law = ParetoMarks(1.0, marks.min() if smallest is None else smallest, largest)
    else:
        law = _magnitude_law(marks, smallest, largest)
    law._check(marks)
    if isinstance(law, ExponentialSizes) and (resample or marks.min() == marks.max()):
        return ResampledMarks(law, tuple(marks.tolist()))
    return law


def _magnitude_law(marks: Floats, smallest: float | None, largest: float | None) -> MarkLaw:
    """Allow for rounded magnitudes, which would otherwise inflate the b-value."""
    lowest = float(marks.min())
    excess = marks - lowest
    if excess.max() > _WIDEST_MAGNITUDES:
        raise ValueError(
            f"Marks from {lowest:g} to {marks.max():g} are hardly magnitudes. "
            "For counts or amounts use marks='followers', which works with their logarithms."
        )
    steps = (1.0, 0.5, 0.25, 0.2, 0.1, 0.05, 0.01)
    fitting = (s for s in steps if np.abs(excess / s - (excess / s).round()).max() < LATTICE_SLACK)
    if step := next(fitting, 0.0):
        lowest = round(lowest, 6)  # or a simulated 5.0 could be 4.99999995, and go uncounted
    smallest = lowest if smallest is None else _checks.number("smallest", smallest)
    if step and smallest < lowest:  # the lowest value that the catalogue could list
        smallest = round(lowest - step * math.floor((lowest - smallest) / step + LATTICE_SLACK), 10)
    return GutenbergRichter(1.0, smallest, largest, step)


class MarkedLikelihood(Objective):
    """The log-likelihood of the times, plus the marks' own less its maximum.

    The two share no parameter. The sum gives intervals for all, and its maximum is the first's.
    """

    def __init__(self, template: MarkedHawkes, events: Events, fixed: Mapping[str, float]) -> None:
        self._plain = Likelihood(Hawkes(template._baseline, 0.5, template.kernel), events, {})
        self.data, self.fixed, self._given = events, dict(fixed), dict(fixed)
        self._marks = np.asarray(events.marks)
        self._sizes = template.marks._sizes(template._labels(events))
        if self._sizes.min() == self._sizes.max():
            self.fixed.setdefault("exponent", 0.0)
        self.template = dataclasses.replace(template, marks=self._fitted_law(template.marks))
        self._mark_peak = self.template.marks._derivatives(self._marks).value

        self._spread = float(self._sizes.std()) or 1.0
        reach = 50 / (float(np.abs(self._sizes).max()) or 1.0)
        known = self._plain.domains | {
            "productivity": Domain(0.0),
            "exponent": Domain(-reach, reach, step=0.5 / self._spread),
        }
        self.domains = {name: known.get(name, _MARK_DOMAIN) for name in template.params}

    def _fitted_law(self, law: MarkLaw) -> MarkLaw:
        for name in law.params:
            if name in self.fixed:
                return law.replace(**{name: self.fixed[name]})

            def evaluate(values: Floats, name: str = name) -> Derivatives:
                return law.replace(**{name: values[0]})._derivatives(self._marks)

            found = maximise(evaluate, np.ones(1), [_MARK_DOMAIN], np.ones(1, dtype=bool))
            return law.replace(**{name: found.values[0]})
        return law

    def on(self, data: Events) -> MarkedLikelihood:
        """Return the same objective on other events."""
        return MarkedLikelihood(self.template, data, self._given)

    def replicate(self, model: Any, rng: np.random.Generator, **options: Any) -> Events:
        """Simulate like the data. A Poisson rival borrows the fitted law of marks."""
        if not isinstance(model, MarkedHawkes):
            model = self.template.replace(productivity=0.0, **model._baseline.params)
        return super().replicate(model, rng, **options)

    def evaluate(self, values: Floats) -> Derivatives:
        """Return the objective with its gradient and Hessian."""
        model = self.model(values)
        value, gradient, hessian = model._derivatives(self.data)
        if model.marks.params:
            marks = model.marks._derivatives(self._marks)
            value += marks.value - self._mark_peak
            gradient[-1], hessian[-1, -1] = marks.gradient[0], marks.hessian[0, 0]
        return Derivatives(value, gradient, hessian)

    def unidentified(self, values: Floats) -> set[str]:
        """Return the exponent and the kernel's parameters, if no event has children."""
        silent = values[self.names.index("productivity")] == 0
        return {"exponent", *self.template.kernel.params} if silent else set()

    def starts(self) -> list[Floats]:
        """Return the peaks of a scan over delays, at a few exponents and shapes."""
        poisson, events = self._plain._poisson, self.data
        is_tied_down = not poisson.params or bool(
            self.fixed.keys() & {*poisson.params, "productivity"}
        )
        level = poisson if poisson.params else ConstantBaseline(len(events) / events.duration)
        score: Any = self._score_directly if is_tied_down else ShareScorer(events, level)
        is_power_law = isinstance(self.template.kernel, PowerLaw)
        exponents = np.array([0.0, 0.8] if is_power_law else [0.0, 0.5, 1.2]) / self._spread
        exponents = np.minimum(exponents, self.domains["exponent"].upper / 2)
        tracks = [
            [score(SizedKernel(kernel, exponent, self._sizes)) for kernel in kernels]
            for exponent in dict.fromkeys(self.fixed.get("exponent", e) for e in exponents.tolist())
            for kernels in self._kernel_tracks()
        ]
        trials = _best(_summits(tracks, is_grid=False) or tracks[0][:1])
        return [self._vector(trial) for trial in trials[:3] if trial.branching]

    def _kernel_tracks(self) -> list[list[Kernel]]:
        family, scales = self.template.kernel, self._plain._scales
        if isinstance(family, PowerLaw):
            delays = delay_grid(scales, 6.0).tolist()
            tracks: Any = [[PowerLaw(s, max(s, 1) * d) for d in delays] for s in (0.25, 3.0)]
        else:
            tracks = family._trials(delay_grid(scales, 2.0), ())
        held = {name: value for name, value in self.fixed.items() if name in family.params}
        return [list(dict.fromkeys(kernel.replace(**held) for kernel in track)) for track in tracks]

    def _score_directly(self, kernel: Any) -> Trial:
        """Score a kernel under fixed values, letting it explain what the baseline leaves over."""
        events, poisson = self.data, self._plain._poisson
        levels = {name: self.fixed.get(name, v / 2) for name, v in poisson.params.items()}
        baseline, mass = poisson.replace(**levels), kernel_mass(kernel, events, False)[0]
        left = max(len(events) - baseline._total(events.start, events.end), 0.1 * len(events))
        productivity = self.fixed.get("productivity", left / mass if mass > 1e-200 else 0.0)
        value = log_likelihood(baseline, productivity, kernel, events)
        gain = np.nan_to_num(value - self._plain._poisson_loglik, nan=-1e300, neginf=-1e300)
        return Trial(float(gain), kernel, productivity, baseline)

    def _vector(self, trial: Trial) -> Floats:
        baseline, poisson = trial.baseline, self._plain._poisson
        if not isinstance(baseline, Baseline):
            baseline = poisson._scaled(baseline)
        own = baseline.params | {"productivity": trial.branching} | trial.kernel.params
        return self.vector(self.template.params | own)

    def search(self, start: Mapping[str, float] | None = None) -> Optimum:
        """Return the best maximum, or the Poisson process if excitation adds nothing to it."""
        self.domains["productivity"] = Domain(0.0)
        idle = self.template.kernel._stretched(self.data.duration / len(self.data))
        quiet = self._plain._poisson.params | {"productivity": 0.0, "exponent": 0.0}
        calm = self.vector(self.template.params | quiet | idle.params)
        points = self.starts()
        if start:
            guess = dict(zip(self.names, points[0] if points else calm, strict=True))
            points.append(self.vector(guess | dict(start)))
        index = self.names.index("productivity")
        optima = [self.climb(point) for point in points if point[index]]
        optima = [optimum for optimum in optima if np.isfinite(optimum.derivatives.value)]
        best = highest(optima) if optima else None
        if best and self.fixed.get("productivity"):
            return best
        # Productivity moves by factors, since its scale depends on the exponent; 0 is tried apart.
        self.domains["productivity"] = BRANCHING
        poisson = self.climb(calm, hold=["productivity", "exponent", *idle.params])
        if best is None or poisson.derivatives.value > best.derivatives.value - 1e-7:
            return poisson
        self.domains["productivity"] = Domain(0.0)
        return best

    def about_evidence(self, optimum: Optimum) -> list[HawkesWarning]:
        """Return a doubt if the excitation gains no more than chance often does."""
        model = self.model(optimum.values)
        if not model.productivity or self.fixed.keys() & {"productivity", *model._baseline.params}:
            return []
        extra = len({"productivity", "exponent", *model.kernel.params} - self.fixed.keys())
        return doubts.about_evidence(optimum.derivatives.value - self._plain._poisson_loglik, extra)

    def doubts(self, optimum: Optimum) -> list[HawkesWarning]:
        """Return doubts about the events, the evidence for excitation, and the law of marks."""
        found = doubts.about_events(self.data) + self.about_evidence(optimum)
        model = self.model(optimum.values)
        values, counts = np.unique(self._marks, return_counts=True)
        seen = np.cumsum(counts[::-1])[::-1] / len(self._marks)
        distance = np.abs(seen - model.marks.at_least(values)).max()
        if model.marks.params and distance > _KS_ONE_PERCENT / math.sqrt(len(self._marks)):
            found.append(
                ApproximationWarning(
                    f"The marks do not follow their law (KS distance {distance:.2f}), on which "
                    "the branching ratio and forecasts rest. If small events are missing, start "
                    "later or use events.only(min_mark=...); otherwise try resample=True."
                )
            )
        return found

    def notes(self, optimum: Optimum) -> list[str]:
        """Give the branching ratio, which no single parameter is."""
        return [branching_note(self, optimum, "Branching ratio, averaged over the marks:")]


def _about_explosion(model: MarkedHawkes, could_be_chance: bool) -> SupercriticalWarning:
    if could_be_chance:
        return SupercriticalWarning(
            f"The branching ratio is {model.branching:.3g}, but that is no sign of an explosion: "
            "the data hardly show any excitation. Try hl.fit_poisson."
        )
    cause = (
        "Productivity grows faster than large marks become rare: bound the marks with largest=."
        if math.isinf(model.branching)
        else "It counts children for ever, and from marks up to the largest, so a slow kernel or "
        "a large exponent can inflate it. Trust short forecasts only."
    )
    return SupercriticalWarning(
        f"The branching ratio is {model.branching:.3g}, so the model has no steady state. {cause}"
    )
