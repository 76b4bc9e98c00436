"""The renewal likelihood as an objective, with its search and its doubts."""

from __future__ import annotations

import functools
import math

from hawkeslab._util.types import Floats, Params
from hawkeslab.engine.fitting import doubts
from hawkeslab.engine.fitting.objective import highest
from hawkeslab.engine.fitting.optimiser import Optimum
from hawkeslab.errors import ApproximationWarning, HawkesWarning, TiesWarning, UnidentifiedWarning
from hawkeslab.families.linear.plain.fitting import notes_on_kernel
from hawkeslab.families.renewal.chain import Walk
from hawkeslab.families.renewal.search import Search
from hawkeslab.families.renewal.surface import RenewalSurface

_MANY_GAPS = 0.005  # for each event


class RenewalLikelihood(RenewalSurface):
    """The log-likelihood of a family of renewal Hawkes processes, searched for its highest peak."""

    _search_evaluations = 0  # intervals evaluate the likelihood too, later on

    @functools.cached_property
    def _search(self) -> Search:
        return Search(self)

    def starts(self) -> list[Floats]:
        """Return the starts that lead to distinct peaks."""
        return [point for point, _ in self._search.peaks]

    def search(self, start: Params | None = None) -> Optimum:
        """Return the best maximum, with the kernel's parameters in their standard order."""
        best = self._search.peaks[0][1]
        if start:
            own = self.model(best.values).params
            best = highest([best, self.climb(self.vector(own | dict(start)))])
        best = self.in_standard_order(best)
        self._search_evaluations = self.evaluations + self._search.evaluations
        return best

    def doubts(self, optimum: Optimum) -> list[HawkesWarning]:
        """Return doubts about the events and about the evidence for excitation."""
        found = [
            TiesWarning(
                f"{self.seen.n_tied} of {len(self.seen)} events are tied with another. Tied events "
                "do not excite each other here, so they pass for bunched immigrants and pull the "
                f"shape down. {doubts.remedy_for_ties(self.seen)}"
            )
            if isinstance(doubt, TiesWarning)
            else doubt
            for doubt in doubts.about_events(self.seen)
        ]
        model, gaps = self.model(optimum.values), len(self.route.paths) - len(self.seen.runs)
        shape = model.waiting.params.get("shape", 1.0)
        if gaps > _MANY_GAPS * len(self.seen) and abs(math.log(shape)) > 0.2:
            found.append(
                ApproximationWarning(
                    f"The wait for an immigrant is taken to start afresh after each of {gaps} gaps. If "
                    "immigrants went on arriving unseen, that pulls the shape towards 1. Compare "
                    "a fit to the longest stretch alone, with events.window(start, end)."
                )
            )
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
            f"The likelihood jumps in {name}, so it has no standard error."
            for name in self.irregular() - self.fixed.keys()
        ]
        notes += notes_on_kernel(self.model(optimum.values).kernel, set())
        if "waiting_shape" not in self.domains:
            return notes
        if self.route.paths[0].opens_with_event:
            notes.append(
                "The first event is at the window's start, with no wait before it, so it counts "
                "as an immigrant arriving at their mean rate."
            )
        if self.seen.n_tied:
            notes.append(
                f"{self.seen.n_tied} events are tied. A wait of 0 between them is given the hazard "
                f"of a wait of {self.route.paths[0].tie:.3g}, a third of the shortest gap."
            )
        return notes

    def details(self, optimum: Optimum) -> dict[str, object]:
        """Return the method, and how much work it did."""
        model = self.model(optimum.values)
        depths = 0
        for path, sums in self.route.sums(model.kernel, False):
            walk = Walk(model.waiting, model.branching, path, sums[0], reach=self.reach)
            depths += walk.chain.depths[-len(path.events) - 1 : -1].sum()
        return {
            "method": "auto",
            "evaluations": self._search_evaluations,
            "mean_candidates": float(depths / len(self.seen)),
            "mean_parents": math.nan,
        }
