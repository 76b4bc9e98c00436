"""Many independent records with shared parameters."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NoReturn, Self, TypeAlias, overload

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.report import report
from hawkeslab._util.types import (
    EventsLike,
    LengthLike,
    Option,
    Seed,
    TimeLike,
    TypesLike,
    Unchecked,
    internal,
)
from hawkeslab.data.arguments import default_start
from hawkeslab.data.calendar import are_dates, are_durations
from hawkeslab.data.events import Events, as_events
from hawkeslab.data.stretches import Stretches
from hawkeslab.data.timeline import Timeline


class Sequences(Timeline, Sequence[Events]):
    """Independent records of one process, such as cascades, patients or trials: a list of `Events`.

    No event excites those of another sequence. An empty sequence counts: it says that the rate is low.

    Parameters
    ----------
    sequences : a list of `Events` or of arrays of times, or a dict of them by name
    start, end : number or date, or one for each sequence, optional
        The windows of bare arrays. `start` defaults as for `Events`, judged from all the times
        together. `end` defaults to each one's last event, which is right only if observation
        stopped there.
    unit : the unit of time of bare arrays, as for `Events`

    Attributes
    ----------
    names : the keys of a dict, or else the positions
    start, end : the earliest start and the latest end

    Examples
    --------
    >>> runs = Sequences([[1, 2, 4], [], [3]], end=5)
    >>> runs, runs[2]
    (<Sequences: 3, with 4 events on [0, 5]>, <Events: 1 on [0, 5]>)
    """

    names: tuple[object, ...]
    stretches: Stretches

    def __init__(
        self,
        sequences: Iterable[EventsLike] | Mapping[Unchecked, EventsLike],
        start: TimeLike = None,
        end: TimeLike = None,
        *,
        unit: str | None = None,
    ) -> None:
        if isinstance(sequences, Events | str) or not isinstance(sequences, Iterable):
            raise TypeError(
                "sequences must be a list of records, as in hl.Sequences([events, other])."
            )
        names = sequences.names if isinstance(sequences, Sequences) else None
        if isinstance(sequences, Mapping):
            names, sequences = tuple(sequences), sequences.values()
        if not (items := list(sequences)):
            raise ValueError("There are no sequences. Give at least one; it may be empty.")
        names = names or tuple(range(len(items)))
        self._hold(_as_runs(items, names, start, end, unit), names)

    def _hold(self, runs: Sequence[Events], names: Sequence[object]) -> None:
        if len(units := {run.unit for run in runs} - {None}) > 1:
            raise ValueError(
                f"The sequences count time in {' and '.join(sorted(map(str, units)))}s. "
                "Create them all with the same unit=."
            )
        stretches, calendar = Stretches(tuple(runs)), runs[0].calendar
        is_shared = all(run.calendar is calendar or run.calendar == calendar for run in runs)
        self._set(names=tuple(names), stretches=stretches, unit=next(iter(units), None))
        start, end = stretches.spans.hull
        self._set(start=start, end=end, calendar=calendar if is_shared else None)

    @classmethod
    @internal
    def of(cls, runs: Sequence[Events], names: Sequence[object]) -> Self:
        """Return records that are already `Events`, with their names."""
        made = cls.__new__(cls)
        made._hold(runs, names)  # noqa: SLF001
        return made

    def __reduce__(self) -> tuple[Callable[..., Sequences], tuple[Option, ...]]:
        return Sequences.of, (self.stretches.runs, self.names)

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[Events]:
        return iter(self.stretches.runs)

    @overload
    def __getitem__(self, index: int) -> Events: ...
    @overload
    def __getitem__(self, index: slice) -> Sequences: ...
    def __getitem__(self, index: int | slice) -> Events | Sequences:
        if isinstance(index, slice):
            return self._some(range(len(self))[index], lambda run: run)
        if not isinstance(index, int | np.integer):
            raise TypeError(
                "Sequences take a position or a slice. For a name, use runs.named(name); and for "
                "several positions, hl.Sequences([runs[k] for k in positions])."
            )
        return self.stretches.runs[index]

    def __array__(self, *_: Option, **__: Option) -> NoReturn:
        raise TypeError("Sequences are no single array of times. Take one of them, as in runs[0].")

    def named(self, name: object) -> Events:
        """Return the sequence with this name."""
        if name not in self.names:
            raise KeyError(f"No sequence is named {name!r}. The first names are {self.names[:5]}.")
        return self[self.names.index(name)]

    @property
    def n_events(self) -> int:
        """The number of events in all the sequences."""
        return len(self.stretches)

    @property
    def observed_time(self) -> float:
        """The total length of their windows, less any gaps."""
        return self.stretches.duration

    def _some(self, chosen: Sequence[int], change: Callable[[Events], Events]) -> Sequences:
        if not chosen:
            raise ValueError(
                f"That leaves none of the sequences, which span {self.describe_window()}."
            )
        return Sequences.of([change(self[k]) for k in chosen], [self.names[k] for k in chosen])

    def map(self, change: Callable[[Events], Events]) -> Sequences:
        """Return the results of a function on each sequence, as in `runs.map(lambda run: ...)`."""
        return self._some(range(len(self)), lambda run: as_events(change(run)))

    def only(self, types: TypesLike = None, *, min_mark: float | None = None) -> Sequences:
        """Apply `Events.only` to each sequence."""
        return self.map(lambda run: run.only(types, min_mark=min_mark))

    def jitter(self, seed: Seed = None, resolution: LengthLike = None) -> Sequences:
        """Apply `Events.jitter` to each; `resolution` defaults to that of all together."""
        rng, step = checks.generator(seed), self.resolution if resolution is None else resolution
        return self.map(lambda run: run.jitter(rng, step))

    def without_repeats(self, within: LengthLike) -> Sequences:
        """Apply `Events.without_repeats` to each sequence."""
        return self.map(lambda run: run.without_repeats(within))

    def given_first(self) -> Sequences:
        """Open each sequence at its first event, which becomes history: it excites, but is not scored."""

        def after_first(run: Events) -> Events:
            if not len(run):
                return run
            history = run.history_fields(len(run.history) + 1)
            return run.select(slice(1, None), start=float(run.times[0]), **history)

        return self.map(after_first)

    @property
    def resolution(self) -> float | None:
        """The finest of the sequences' steps of the clock."""
        return min(filter(None, (run.resolution for run in self)), default=None)

    def window(
        self, start: TimeLike = None, end: TimeLike = None, *, keep_history: bool = False
    ) -> Sequences:
        """Cut each sequence to [start, end], and leave out those that were not observed then."""
        low = self.start if start is None else self.read_time("start", start)
        high = self.end if end is None else self.read_time("end", end)
        return self._some(
            [k for k, run in enumerate(self) if run.start < high and run.end > low],
            lambda run: run.window(
                max(low, run.start), min(high, run.end), keep_history=keep_history
            ),
        )

    def __repr__(self) -> str:
        return f"<Sequences: {len(self)}, with {self.n_events} events on {self.describe_window()}>"

    def _repr_html_(self) -> str:
        sizes = np.array(list(map(len, self)))
        rows: list[tuple[str, object]] = [
            ("windows within", self.describe_window()),
            ("time observed", self.observed_time),
            (
                "events in a sequence",
                f"{sizes.min()} to {sizes.max()}, median {np.median(sizes):g}",
            ),
            ("empty sequences", int((sizes == 0).sum())),
        ]
        return report(f"{len(self)} sequences with {self.n_events} events", rows).html


Record: TypeAlias = Events | Sequences


def as_record(data: EventsLike) -> Record:
    """Return `Sequences` as they are, and anything else as `Events`."""
    return data if isinstance(data, Sequences) else as_events(data)


def stretches_of(data: Record) -> Stretches:
    """Return the data as a likelihood takes them."""
    return data.stretches if isinstance(data, Sequences) else Stretches((data,))


def _as_runs(
    items: list[EventsLike],
    names: Sequence[object],
    start: TimeLike,
    end: TimeLike,
    unit: str | None,
) -> list[Events]:
    if not (bare := [item for item in items if not isinstance(item, Events)]):
        if start is not None or end is not None or unit is not None:
            raise ValueError(
                "Events have their own windows and unit. Leave start, end and unit out."
            )
        return items
    if any(np.isscalar(item) for item in bare):
        raise TypeError(
            "Each sequence must be a list of times. For one record, use hl.Events(times)."
        )
    origin = None
    if filled := [item for item in bare if len(item) and not isinstance(item, Timeline)]:
        if are_dates(filled[0]):  # one calendar for all, so that they share their hours and seasons
            firsts = [Events(item).origin for item in filled]
            origin = start if are_dates(start) and not np.ndim(start) else min(firsts)
        elif start is None and are_durations(filled[0]):
            start = 0.0
        elif start is None:
            pooled = np.concatenate(
                [checks.floats("Each sequence", np.ravel(item)) for item in filled]
            )
            start = None if default_start(np.sort(pooled), False) else 0.0
    runs = []
    windows = zip(
        _for_each("start", start, len(items)), _for_each("end", end, len(items)), strict=True
    )
    for name, item, (opens, closes) in zip(names, items, windows, strict=True):
        try:
            if isinstance(item, Events):
                runs.append(item)
                continue
            if not len(item) and closes is None:
                raise ValueError("An empty sequence counts by its length, so give end=.")
            if not len(item) and opens is None and filled:
                raise ValueError("An empty sequence counts by its length, so give start= too.")
            if opens is None and len(item):
                opens = min(item)
            runs.append(Events(item, opens, closes, unit=unit, origin=origin))
        except (TypeError, ValueError) as error:
            raise type(error)(f"Sequence {name!r}: {error}") from None
    return runs


def _for_each(name: str, value: TimeLike, count: int) -> list[TimeLike]:
    if not np.ndim(value):
        return [value] * count
    if len(value) != count:
        raise ValueError(
            f"There are {count} sequences but {len(value)} of {name}. Give one, or one each."
        )
    return list(value)
