"""The renewal likelihood as an objective, with its search and its doubts."""

from __future__ import annotations

import functools
import math

from hawkeslab._util.types import Floats, Params
from hawkeslab.engine.fitting import doubts
from hawkeslab.engine.fitting.objective import highest
from hawkeslab.engine.fitting.optimiser import Optimum
from hawkeslab.errors import HawkesWarning, TiesWarning, UnidentifiedWarning
from hawkeslab.families.linear.plain.fitting import notes_on_kernel
from hawkeslab.families.renewal.chain import Walk, excitation_sums
from hawkeslab.families.renewal.search import Search
from hawkeslab.families.renewal.surface import RenewalSurface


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
        notes += notes_on_kernel(self.model(optimum.values).kernel, set())
        if "waiting_shape" not in self.domains:
            return notes
        if self.path.opens_with_event:
            notes.append(
                "The first event is at the window's start, with no wait before it, so it counts "
                "as an immigrant arriving at their mean rate."
            )
        if self.data.n_tied:
            notes.append(
                f"{self.data.n_tied} events are tied. A wait of 0 between them is given the hazard "
                f"of a wait of {self.path.tie:.3g}, a third of the shortest gap."
            )
        return notes

    def details(self, optimum: Optimum) -> dict[str, object]:
        """Return the method, and how much work it did."""
        model = self.model(optimum.values)
        sums = excitation_sums(model.kernel, self.path, False)[0]
        walk = Walk(model.waiting, model.branching, self.path, sums, reach=self.reach)
        return {
            "method": "auto",
            "evaluations": self._search_evaluations,
            "mean_candidates": float(walk.chain.depths[-len(self.data) - 1 : -1].mean()),
            "mean_parents": math.nan,
        }
