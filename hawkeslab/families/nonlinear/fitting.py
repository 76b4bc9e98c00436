"""Maximum likelihood for the nonlinear Hawkes process."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from hawkeslab._util.derivatives import Derivatives
from hawkeslab._util.domain import Domain
from hawkeslab._util.types import BaselineLike, Floats, KernelLike, Params, TypesLike
from hawkeslab.baselines.base import Baseline
from hawkeslab.data.sequences import Record
from hawkeslab.engine.fitting import doubts
from hawkeslab.engine.fitting.kinds import EventObjective, check_fittable
from hawkeslab.engine.fitting.objective import checked_values
from hawkeslab.engine.fitting.optimiser import Optimum, maximise
from hawkeslab.engine.fitting.registry import estimator
from hawkeslab.errors import HawkesWarning, SupercriticalWarning, UnfittableError
from hawkeslab.families.linear.labelled.multivariate_fitting import types_seen
from hawkeslab.families.linear.plain.fitting import baseline_family
from hawkeslab.families.nonlinear.exact import Walk
from hawkeslab.families.nonlinear.model import NonlinearHawkes
from hawkeslab.families.nonlinear.scan import Scan
from hawkeslab.kernels.lookup import kernel_family

_SOFTNESS = 0.1  # of the mean rate


@estimator(NonlinearHawkes)
def _objective(
    events: Record,
    like: NonlinearHawkes | None,
    *,
    kernel: KernelLike = None,
    link: str | None = None,
    softness: float | None = None,
    baseline: BaselineLike = None,
    types: TypesLike = None,
    fixed: Params | None = None,
) -> NonlinearLikelihood:
    seen, usual = check_fittable(events), like or NonlinearHawkes()
    if types is None:
        types = like.types if like else seen.types is not None
    labels = (types_seen(seen) if types else None) if isinstance(types, bool) else types
    kernel, link = usual.kernel if kernel is None else kernel, link or usual.link
    names = kernel if isinstance(kernel, list | tuple) else [kernel]
    kernels = [kernel_family(each, seen.clock)[0] for each in names]
    if any(each.threshold for each in kernels):
        raise ValueError(
            "A nonlinear fit cannot search for a kernel's dead time. Use kernel='gamma'; inhibition "
            "makes a dead time by itself."
        )
    if softness is None:
        is_own = like is not None and like.link == "softplus"
        softness = usual.parts.link.softness if is_own else _SOFTNESS * len(seen) / seen.duration
    elif link != "softplus":
        raise ValueError("softness= belongs to the softplus link. Give link='softplus' too.")
    if baseline is None:
        baseline = None if usual.parts.is_steady else usual.baseline
    level = 1.0 if baseline is None else baseline_family(baseline, events)
    zeros = np.zeros((len(kernels), *[len(labels)] * 2) if labels is not None else len(kernels))
    template = NonlinearHawkes(level, zeros, kernels, link, types=labels, softness=softness)
    return NonlinearLikelihood(template, events, checked_values("fixed", fixed, template))


class NonlinearLikelihood(EventObjective[NonlinearHawkes]):
    """The log-likelihood of a family of nonlinear Hawkes processes."""

    def __init__(self, template: NonlinearHawkes, events: Record, fixed: Params) -> None:
        super().__init__(template, events, fixed)
        parts, seen, codes = template.parts, self.seen, template.codes(self.seen)
        self.takes_baseline = parts.link.name == "relu" and not parts.types
        self.is_slow = not parts.is_exact
        self._walk, self._links, self._is_exact = (
            Walk(seen, codes),
            parts.link_names,
            parts.is_exact,
        )
        self._unit = 1 / self.mean_rate if parts.link.name == "exp" else 1.0  # of a branching
        self.domains, calm = {}, dict.fromkeys(self._links, 0.0)
        for k, (baseline, ending) in enumerate(
            zip(parts.baselines, parts.type_endings, strict=True)
        ):
            if not len(times := seen.times[codes[seen.scored] == k]):
                raise UnfittableError(
                    f"There are no events of the type {ending}. Leave it out of types=."
                )
            rate = len(times) / seen.duration
            if parts.link.name == "relu":
                best = baseline.poisson_estimate(times, seen.spans)
                levels, ranges = best.params, best.domains(rate)
            else:
                levels = {"baseline": parts.link.drive_for(rate)}
                ranges = {
                    "baseline": Domain(-math.inf, step=1.0 if parts.link.name == "exp" else rate)
                }
            calm |= {name + ending: value for name, value in levels.items()}
            self.domains |= {name + ending: domain for name, domain in ranges.items()}
        self._levels = list(self.domains)
        self.domains |= dict.fromkeys(self._links, Domain(-math.inf, step=0.25 * self._unit))
        for kernel, ending in zip(parts.kernels, parts.term_endings, strict=True):
            self.domains |= {k + ending: v for k, v in kernel.domains(seen.scales).items()}
            calm |= {k + ending: v for k, v in kernel.idle(1 / self.mean_rate).params.items()}
        self._calm = template.replace(**calm | {k: fixed[k] for k in self._levels if k in fixed})

    def on(self, data: Record) -> NonlinearLikelihood:
        return NonlinearLikelihood(self.template, data, self.fixed)

    def rival(self) -> NonlinearLikelihood:
        return NonlinearLikelihood(self.template, self.data, dict.fromkeys(self._links, 0.0))

    def varying_baseline(self) -> Baseline | None:
        return None if self._calm.parts.is_steady else self._calm.baseline

    def title(self, optimum: Optimum) -> str:
        title = super().title(optimum)
        return title if self.can_excite else "Poisson process" + title.partition(" kernel")[2]

    def evaluate(self, values: Floats) -> Derivatives:
        if self._is_exact:
            return self.template.derivatives_on(self._walk, values)
        return self.model(values).derivatives(self.data)

    def value(self, values: Floats) -> float:
        return (
            self.evaluate(values).value if self._is_exact else self.model(values).loglik(self.data)
        )

    @property
    def can_excite(self) -> bool:
        return any(self.fixed.get(name) != 0 for name in self._links)

    def excites(self, values: Floats) -> bool:
        return bool(self.model(values).parts.strengths.any())

    def unidentified(self, values: Floats) -> set[str]:
        parts = self.model(values).parts
        terms = zip(parts.strengths, parts.kernels, parts.term_endings, strict=True)
        return {
            name + end for links, kernel, end in terms if not links.any() for name in kernel.params
        }

    def starts(self) -> list[Floats]:
        found = (
            Scan(self._calm, self.data, self.fixed, self._walk).starts() if self.can_excite else []
        )
        return [self.vector(params) for params in found or [self._calm.params]]

    def climb(self, start: Floats, hold: Sequence[str] = ()) -> Optimum:
        """Climb from the nearest point at which every event is possible."""
        free = np.array([name not in self.fixed and name not in hold for name in self.domains])
        is_link, is_level = (np.isin(self.names, names) for names in (self._links, self._levels))
        start = start.copy()
        for attempt in range(40):
            if self.value(start) > -math.inf:
                break
            start[free & is_link & (start < 0)] /= 1 + 0.01 * 1.5**attempt
            start[free & is_level] *= 1 + 0.01 * 1.5**attempt
        # Strong inhibition is a large number, and should move in steps to match.
        domains = [
            domain._replace(step=max(domain.step, abs(value) / 2)) if domain.step else domain
            for domain, value in zip(self.domains.values(), start.tolist(), strict=True)
        ]
        return maximise(self.evaluate, start, domains, free)

    def search(self, start: Params | None = None) -> Optimum:
        """Return the best maximum, with terms of one family in order from the fastest."""
        best = super().search(start)
        parts = self.model(best.values).parts
        order = np.argsort([kernel.ppf(0.5) for kernel in parts.kernels], kind="stable")
        is_alike = len({type(kernel) for kernel in parts.kernels}) == 1 and parts.kernels[0].params
        if not is_alike or self.fixed.keys() - self._levels or (np.diff(order) > 0).all():
            return best
        shapes = [value for k in order for value in parts.kernels[k].params.values()]
        levels = best.values[: len(self._levels)]
        return self.climb(np.concatenate([levels, parts.strengths[order].ravel(), shapes]))

    def doubts(self, optimum: Optimum) -> list[HawkesWarning]:
        found, model = doubts.about_events(self.seen), self.model(optimum.values)
        if not self.fixed.keys() & set(self._links):
            # Two signs give chance about one unit more.
            extra = 1 + len(self.domains.keys() - self._levels - self.fixed.keys())
            gain = optimum.derivatives.value - self._calm.loglik(self.data)
            found += doubts.about_evidence(gain, extra, "The effect of earlier events")
        early = np.concatenate(
            [kernel.ppf([0.01, 0.1, 0.5, 0.9]) for kernel in model.parts.kernels]
        )
        if model.link == "exp" and (model.effect(early) > 0).any():
            found.append(
                SupercriticalWarning(
                    "Under the exp link, excitation can feed on itself without limit, so simulations "
                    "and forecasts may explode. The softplus link is safer."
                )
            )
        return found

    def explosion(self, optimum: Optimum) -> str:
        return (
            f"The exciting part of the kernel has the area {self.branching(optimum.values):.3g}. Below 1 "
            "the model would surely be stable; as it is, simulate from it before you trust a forecast."
        )

    def notes(self, optimum: Optimum) -> list[str]:
        link = self.template.parts.link
        return [f"The softness was held at {link.softness:.4g}."] * (link.name == "softplus")
