"""The renewal likelihood as an objective."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from typing import Any

from hawkeslab._checks import Floats
from hawkeslab._domain import Domain
from hawkeslab.data.events import Events
from hawkeslab.errors import HawkesWarning, TiesWarning, UnidentifiedWarning
from hawkeslab.inference import doubts
from hawkeslab.inference.mle import BRANCHING, check_fittable
from hawkeslab.inference.objective import Objective, highest
from hawkeslab.inference.optimiser import Optimum
from hawkeslab.inference.renewal_search import Search
from hawkeslab.inference.scan import time_scales
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.gamma import Gamma
from hawkeslab.models.likelihood import Derivatives
from hawkeslab.models.renewal import likelihood
from hawkeslab.models.renewal.chain import ACCURATE, Path, Reach, Walk, excitation_sums, path_of
from hawkeslab.models.renewal.model import RenewalHawkes


class RenewalLikelihood(Objective):
    """The log-likelihood of a family of renewal Hawkes processes on some events."""

    def __init__(
        self,
        template: RenewalHawkes,
        events: Events,
        fixed: Mapping[str, float],
        reach: Reach = ACCURATE,
    ) -> None:
        check_fittable(events)
        self.template, self.data, self.fixed = template, events, dict(fixed)
        self._path, self._reach, self._evaluations = path_of(events), reach, 0
        self._search_evaluations = 0  # intervals evaluate the likelihood too, later on
        scales = time_scales(events)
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
            | template.kernel._domains(scales)
        )

    def on(self, data: Events) -> RenewalLikelihood:
        """Return the same objective on other events."""
        return RenewalLikelihood(self.template, data, self.fixed)

    def evaluate(self, values: Floats) -> Derivatives:
        """Return the log-likelihood with its gradient and Hessian."""
        return likelihood.likelihood_derivatives(*self._arguments(values), self._reach)

    @staticmethod
    def variant(
        template: RenewalHawkes, events: Events, fixed: Mapping[str, float]
    ) -> RenewalLikelihood:
        """Return the plain, linear-time objective for another family, events or fixed values."""
        return RenewalLikelihood(template, events, fixed)

    def value(self, values: Floats) -> float:
        """Return the log-likelihood alone."""
        return likelihood.log_likelihood(*self._arguments(values), self._reach)

    def _arguments(self, values: Floats) -> tuple[Kernel, float, Kernel, Path]:
        self._evaluations += 1
        model = self.model(values)
        return model.waiting, model.branching, model.kernel, self._path

    def irregular(self) -> set[str]:
        """Return the kernel's dead time, if it has one."""
        return {self.template.kernel._threshold} - {None}

    @functools.cached_property
    def _search(self) -> Search:
        return Search(self)

    def starts(self) -> list[Floats]:
        """Return the starts that lead to distinct peaks."""
        return [point for point, _ in self._search.peaks]

    def search(self, start: Mapping[str, float] | None = None) -> Optimum:
        """Return the best maximum, with the kernel's parameters in their standard order."""
        best = self._search.peaks[0][1]
        if start:
            own = self.model(best.values).params
            best = highest([best, self.climb(self.vector(own | dict(start)))])
        model = self.model(best.values)
        standard = model.kernel._canonical().params
        if standard != model.kernel.params and not self.fixed.keys() & standard.keys():
            best = self.climb(self.vector(model.params | standard))
        self._search_evaluations = self._evaluations + self._search.evaluations
        return best

    def doubts(self, optimum: Optimum) -> list[HawkesWarning]:
        """Return doubts about the events and about the evidence for excitation."""
        found = [
            TiesWarning(
                f"{self.data.n_tied} of {len(self.data)} events are tied with another. Tied events "
                "do not excite each other here, so they pass for bunched immigrants and pull the "
                "shape down. Break the ties with events.jitter(seed=1)."
            )
            if isinstance(doubt, TiesWarning)
            else doubt
            for doubt in doubts.about_events(self.data)
        ]
        model = self.model(optimum.values)
        if model.branching and "branching" not in self.fixed:
            gain = self._search.gain_from_children(optimum)
            if gain < 2 + len(model.kernel.params.keys() - self.fixed.keys()):
                found.append(
                    UnidentifiedWarning(
                        f"Self-excitation improves on a plain renewal process by only {gain:.2f} "
                        "in log-likelihood, as chance alone often does. The branching ratio may "
                        "be 0 and the kernel unidentified."
                    )
                )
        return found

    def notes(self, optimum: Optimum) -> list[str]:
        """Say how waits of 0 were treated, and where a dead time came from."""
        notes = [
            f"The likelihood jumps in {name}, which stays at its value in the classical fit."
            for name in self.irregular() - self.fixed.keys()
        ]
        if "waiting_shape" not in self.domains:
            return notes
        if self._path.opens_with_event:
            notes.append(
                "The first event is at the window's start, with no wait before it, so it counts "
                "as an immigrant arriving at their mean rate."
            )
        if self.data.n_tied:
            notes.append(
                f"{self.data.n_tied} events are tied. A wait of 0 between them is given the hazard "
                f"of a wait of {self._path.tie:.3g}, a third of the shortest gap."
            )
        return notes

    def details(self, optimum: Optimum) -> dict[str, Any]:
        """Return the method, and how much work it did."""
        model = self.model(optimum.values)
        sums = excitation_sums(model.kernel, self._path, False)[0]
        walk = Walk(model.waiting, model.branching, self._path, sums, reach=self._reach)
        return {
            "method": "auto",
            "evaluations": self._search_evaluations,
            "mean_candidates": float(walk.chain.depths[-len(self.data) - 1 : -1].mean()),
            "mean_parents": math.nan,
        }
