"""Simulated events, with what the simulator knew about them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hawkeslab._checks import Floats, Integers
from hawkeslab._report import Report, Summarised, report
from hawkeslab.data.events import Events
from hawkeslab.models.simulation.setup import Parts

IMMIGRANT, UNLISTED_PARENT = -1, -2


@dataclass(frozen=True, repr=False, eq=False)
class ThinningRecord(Summarised):
    """Every candidate of a thinning, in order of time.

    Attributes
    ----------
    times : when each candidate was proposed
    bounds : the rate at which it was proposed
    intensities : the true rate at that time
    draws : its uniform draw; it is accepted if draw * bound < intensity
    """

    times: Floats
    bounds: Floats
    intensities: Floats
    draws: Floats
    _parts: Parts
    _initial_intensity: float | None

    def __len__(self) -> int:
        return len(self.times)

    @property
    def accepted(self) -> NDArray[np.bool_]:
        """The verdict on each candidate."""
        return self.draws * self.bounds < self.intensities

    def summary(self) -> Report:
        """Return a table of the first ten candidates."""
        verdicts = np.where(self.accepted[:10], "accepted", "rejected")
        rows = zip(self.times, self.bounds, self.intensities, self.draws, verdicts, strict=False)
        return report(
            f"Thinning: {self.accepted.sum()} of {len(self)} candidates accepted",
            list(rows),
            ("time", "bound", "intensity", "draw", "verdict"),
        )


class SimulatedEvents(Events):
    """`Events` from a simulator.

    Attributes
    ----------
    parents : array of int, or None
        From method="cluster": the index of each event's parent; -1 for an immigrant, and -2
        where the parent lies outside the window.
    generations : array of int, or None
        From method="cluster": 0 for an immigrant, 1 for its children, and so on. An event of
        the history counts as generation 0.
    record : ThinningRecord or None
        From record=True and from `simulate_poisson`.
    """

    parents: Integers | None
    generations: Integers | None
    record: ThinningRecord | None

    @property
    def families(self) -> Integers | None:
        """From method="cluster": the index of each event's eldest listed ancestor, or its own."""
        if self.parents is None:
            return None
        eldest = np.where(self.parents >= 0, self.parents, np.arange(len(self)))
        while (eldest != (further := eldest[eldest])).any():
            eldest = further
        return eldest
