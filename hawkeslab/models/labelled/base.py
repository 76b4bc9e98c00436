"""What marked and multivariate models share: simulation, intensity and compensator."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, NoReturn

import numpy as np
from numpy.typing import NDArray

from hawkeslab import _checks
from hawkeslab._checks import Floats, Integers, Seed
from hawkeslab._jit.simulation import count_generations
from hawkeslab.data.events import Events, as_events
from hawkeslab.errors import ExplosionError, ExtinctionWarning
from hawkeslab.models.base import Futures, Model
from hawkeslab.models.labelled.channels import Channel, weighted_sums
from hawkeslab.models.labelled.families import Nursery
from hawkeslab.models.likelihood import Derivatives
from hawkeslab.models.simulation.limits import MAX_EVENTS
from hawkeslab.models.simulation.records import SimulatedEvents
from hawkeslab.models.simulation.run import past_events, stopping_rule


def required_labels(events: Events, name: str) -> NDArray[Any]:
    """Return the "marks" or "types" of the history and the events, which must all have one."""
    labels = events._source_labels(name) if len(events._sources) else np.empty(0)
    if labels is not None:
        return labels
    if len(events) and getattr(events, name) is None:
        raise ValueError(f"This model needs {name}. Give them with hl.Events(times, {name}=...).")
    raise ValueError(
        f"The history has no {name}, so its effect is unknown. Give them with "
        f"events.with_history(times, {name}=...), or use events.window(start, keep_history=True)."
    )


class LabelledModel(Model):
    """A Hawkes process in which an event's mark or type sets its number of children."""

    _label_name: ClassVar[str]

    @property
    @abstractmethod
    def _channels(self) -> list[Channel]: ...

    @abstractmethod
    def _labels(self, events: Events) -> NDArray[Any]:
        """Return the label of each of `events._sources`, as the channels take it."""

    @abstractmethod
    def _derivatives(self, events: Events) -> Derivatives: ...

    def _shown(self, labels: NDArray[Any]) -> NDArray[Any]:
        """Return the channels' labels as a user sees them."""
        return labels

    def simulate(  # type: ignore[override]
        self,
        end: Any = None,
        n: int | None = None,
        seed: Seed = None,
        *,
        start: Any = None,
        history: Any = None,
        max_events: int = MAX_EVENTS,
    ) -> SimulatedEvents:
        """Simulate by clusters up to the time `end` or to `n` events, whichever comes first.

        The arguments are those of `Hawkes.simulate`; `history` needs its marks or types. The
        result keeps each event's `parents` and `generations`.
        """
        past = past_events(history, start)
        stop, count = stopping_rule(past, end, n, max_events)
        rng = _checks.generator(seed)
        nursery = Nursery(self._channels, (past.end, stop), rng, max_events, self._refuse, n=count)
        grown = nursery.grow(past._sources, self._labels(past))
        order = np.argsort(grown.times, kind="stable")[: int(min(count, len(grown.times)))]
        position = np.empty(len(grown.times), dtype=np.int64)
        position[order] = np.arange(len(order))
        _, times, labels, parents = grown.take(order)
        parents[parents >= 0] = position[parents[parents >= 0]]

        if len(times) < count and np.isinf(stop):
            message = f"The process died out after {len(times)} of the {count} events asked for."
            _checks.warn(ExtinctionWarning(f"{message} Only a positive baseline keeps it going."))
        if len(times) == count or np.isinf(stop):
            stop = float(times.max(initial=past.end))
        fields = {"marks": None, "types": None, self._label_name: self._shown(labels)}
        events = past._with(times=times, start=past.end, end=stop, **fields, **past._history_of())
        return with_parents(events, parents)

    def _refuse(self, max_events: int) -> NoReturn:
        cause = "The rate is too high for so long a time. Use a lower baseline or a shorter time"
        if self.branching >= 1:
            bound = "a lower largest= mark, " if self._label_name == "marks" else ""
            cause = (
                f"With branching ratio {self.branching:.3g} the process explodes. "
                f"Use weaker excitation, {bound}or a shorter time"
            )
        raise ExplosionError(
            f"The simulation would pass max_events = {max_events:,}. {cause}, or raise max_events."
        )

    def _futures(
        self, events: Events, end: float, paths: int, rng: np.random.Generator, max_events: int
    ) -> Futures:
        nursery = Nursery(self._channels, (events.end, end), rng, max_events, self._refuse, paths)
        grown = nursery.grow(events._sources, self._labels(events))
        return Futures(grown.path, grown.times, **{self._label_name: self._shown(grown.labels)})

    def _continuations(
        self, events: Events, end: float, paths: int, rng: np.random.Generator, max_events: int
    ) -> tuple[Integers, Floats]:
        return self._futures(events, end, paths, rng, max_events)[:2]

    def intensity(self, events: Any, t: Any) -> Floats:
        """Return the rate of events at `t`, given the events strictly before it."""
        return self._intensity(self._channels, as_events(events), t)

    def compensator(self, events: Any, t: Any) -> Floats:
        """Return the integral of the intensity from the window's start to `t`."""
        return self._compensator(self._channels, as_events(events), t)

    def residuals(self, events: Any) -> Floats:
        """Return the compensator at each event: a unit-rate Poisson process, if the model is true."""
        events = as_events(events)
        return self.compensator(events, events.times)

    def gradient(self, events: Any) -> Floats:
        """Return the first derivatives of `loglik`, in the order of `params`."""
        return self._finite_derivatives(events).gradient

    def hessian(self, events: Any) -> Floats:
        """Return the second derivatives of `loglik`, in the order of `params`."""
        return self._finite_derivatives(events).hessian

    def _finite_derivatives(self, events: Any) -> Derivatives:
        result = self._derivatives(as_events(events))
        if not np.isfinite(result.value):
            raise ValueError(
                "Some event is impossible under this model, so the log-likelihood has no "
                "derivatives. Raise the baseline, or move the first event into the history."
            )
        return result

    def _intensity(self, channels: Sequence[Channel], events: Events, t: Any) -> Floats:
        times, labels = events._times("t", t), self._labels(events)
        total = np.zeros(times.shape)
        for baseline, kernel, litters, _ in channels:
            total += baseline._rate(times)
            total += weighted_sums(kernel, events._sources, litters(labels), times, False)
        return total[()]

    def _compensator(self, channels: Sequence[Channel], events: Events, t: Any) -> Floats:
        times, labels = events._times("t", t), self._labels(events)
        if (times < events.start).any():
            raise ValueError(
                f"The compensator counts from the window's start, {events.start:g}, "
                f"but t holds {times.min():g}. Give later times."
            )
        total, points = np.zeros(times.shape), np.append(events.start, times)
        for baseline, kernel, litters, _ in channels:
            sums = weighted_sums(kernel, events._sources, litters(labels), points, True)
            total += baseline._integral(events.start, times)
            total += (sums[1:] - sums[0]).reshape(times.shape)
        return np.maximum(total, 0.0)[()]

    def _require_dying(self, immigrants: float) -> None:
        if immigrants or self.branching >= 1:
            raise ValueError(
                "Only a dying cascade has a final size: it needs baseline 0 and a branching "
                f"ratio below 1 (here {self.branching:.3g}). Give a finite horizon."
            )


def with_parents(events: Events, parents: Integers) -> SimulatedEvents:
    """Return the events with a family tree, in the form that `plot.family_tree` draws."""
    result = SimulatedEvents.__new__(SimulatedEvents)
    result._set(**vars(events))
    result._set(parents=parents, generations=count_generations(parents), record=None)
    return result
