"""Simulated events, with what the simulator knew about them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hawkeslab._jit.simulation import count_generations
from hawkeslab._util.report import Report, Summarised, report
from hawkeslab._util.types import Flags, Floats, Index, Integers, Labels, Option, internal
from hawkeslab.baselines.base import Baseline
from hawkeslab.data.arguments import LABELS, NO_LABELS
from hawkeslab.data.events import Events
from hawkeslab.kernels.base import Kernel

IMMIGRANT, UNLISTED_PARENT = -1, -2


class Futures(NamedTuple):
    """The new events of many simulated paths, in no particular order. `path` counts from 0."""

    path: Integers
    times: Floats
    marks: Floats | None = None
    types: Labels | None = None
    places: Floats | None = None

    def in_order(self, members: Integers) -> dict[str, Option]:
        """Return some of the events as the fields of `Events`, in order of time."""
        chosen = self.take(members[np.argsort(self.times[members], kind="stable")])
        return {name: getattr(chosen, name) for name in ("times", *LABELS)}

    def take(self, index: Index) -> Futures:
        """Return some of the events."""
        return Futures._make(None if column is None else column[index] for column in self)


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
    parts: tuple[Baseline, float, Kernel]  # with the next, what a drawing needs of the model
    initial_intensity: float | None

    def __len__(self) -> int:
        return len(self.times)

    @property
    def accepted(self) -> Flags:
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

    @classmethod
    @internal
    def of(
        cls,
        events: Events,
        parents: Integers | None = None,
        generations: Integers | None = None,
        record: ThinningRecord | None = None,
    ) -> SimulatedEvents:
        """Return the events with their family tree or their record."""
        if generations is None and parents is not None:
            generations = count_generations(parents)
        made: SimulatedEvents = cls.__new__(cls)
        made._set(
            **vars(events) | {"parents": parents, "generations": generations, "record": record}
        )
        return made

    @classmethod
    @internal
    def after(cls, past: Events, times: Floats, end: float, **known: Option) -> SimulatedEvents:
        """Return new times, without any labels, that have `past` as their history."""
        window = {"start": past.end, "end": end, "history": past.sources}
        return cls.of(past.altered(times=times, **NO_LABELS, **window), **known)

    @property
    def families(self) -> Integers | None:
        """From method="cluster": the index of each event's eldest listed ancestor, or its own."""
        if self.parents is None:
            return None
        eldest = np.where(self.parents >= 0, self.parents, np.arange(len(self)))
        while (eldest != (further := eldest[eldest])).any():
            eldest = further
        return eldest
