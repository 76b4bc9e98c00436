"""What fits, diagnostics, forecasts and studies may assume of any model."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from hawkeslab._checks import Floats, Integers, Seed
from hawkeslab._report import report
from hawkeslab.data.events import Events
from hawkeslab.data.selection import Selection


class Futures(NamedTuple):
    """The new events of many simulated paths, in no particular order."""

    path: Integers
    times: Floats
    marks: Floats | None = None
    types: NDArray[Any] | None = None


class Model(ABC):
    """A law for event times."""

    branching: float

    @property
    @abstractmethod
    def params(self) -> dict[str, float]:
        """The parameters by name."""

    @abstractmethod
    def replace(self, **params: float) -> Self:
        """Return a copy with some parameters changed."""

    @abstractmethod
    def simulate(
        self, end: Any = None, n: int | None = None, seed: Seed = None, **options: Any
    ) -> Events:
        """Simulate events up to the time `end`, or until there are `n`."""

    @abstractmethod
    def intensity(self, events: Any, t: Any) -> Floats:
        """Return the rate of events at `t`, given the events strictly before it."""

    @abstractmethod
    def residuals(self, events: Any) -> Floats:
        """Return the integral of the intensity from the window's start to each event."""

    @abstractmethod
    def loglik(self, events: Any) -> float:
        """Return the log-likelihood of the events on their window."""

    @property
    @abstractmethod
    def _title(self) -> str:
        """A few words that name the model in tables."""

    @abstractmethod
    def _continuations(
        self, events: Events, end: float, paths: int, rng: np.random.Generator, max_events: int
    ) -> tuple[Integers, Floats]:
        """Simulate many futures of `events` up to `end`; return each new event's path and time."""

    def _futures(
        self, events: Events, end: float, paths: int, rng: np.random.Generator, max_events: int
    ) -> Futures:
        """Return `_continuations`, with the new events' marks or types if the model has such."""
        return Futures(*self._continuations(events, end, paths, rng, max_events))

    def _check_selection(self, selection: Selection) -> None:
        """Refuse a selection by labels that the model does not simulate."""
        raise ValueError(
            "This model gives its events no marks or types to select by. "
            "Fit one that does, with hl.fit_marked or hl.fit_multivariate."
        )

    def _expected_selected(
        self, events: Events, horizons: Floats, selection: Selection
    ) -> Floats | None:
        """Return `_expected_count` for the selected events alone."""
        return None

    def _residuals_by_type(self, events: Events) -> dict[Any, Floats]:
        """Return each type's events on the clock of its own compensator, if there are types."""
        return {}

    def _expected_count(self, events: Events, horizons: Floats) -> Floats | None:
        """Return the expected numbers of new events, where a formula gives them."""
        return None

    def _replicate(
        self, events: Events, rng: np.random.Generator, n: int | None = None, **options: Any
    ) -> Events:
        """Simulate afresh on the window of `events` (or to `n` events), after the same history."""
        past = events._select(slice(0), end=events.start)
        return self.simulate(events.end if n is None else None, n, rng, history=past, **options)

    def _repr_html_(self) -> str:
        return report(self._title, list(self.params.items()), ("parameter", "value"))._repr_html_()
