"""Extending any model from one unbroken record to gaps and to many sequences.

`Model` passes each class's own `loglik`, `derivatives`, `compensator` and `residuals` through
`extend`. A method that was written for one window then cannot ignore a gap in silence.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np

from hawkeslab._util.derivatives import added
from hawkeslab._util.types import EventsLike, Floats, Member, ModelLike, Option, TimeLike
from hawkeslab.data.events import Events
from hawkeslab.data.gaps import NO_GAPS
from hawkeslab.data.sequences import Record, Sequences, stretches_of

Method: TypeAlias = Callable[..., Any]
_ABILITY = "takes"


def takes_stretches(method: Member) -> Member:
    """Mark a method that deals with gaps and sequences itself."""
    setattr(method, _ABILITY, "stretches")
    return method


def takes_gaps(method: Member) -> Member:
    """Mark a method that deals with gaps itself, but takes one sequence at a time."""
    setattr(method, _ABILITY, "gaps")
    return method


def unbroken(events: Events) -> Iterator[Events]:
    """Yield each stretch between the gaps, with all earlier events as its history."""
    edges = np.concatenate([[events.start], events.gaps.ravel(), [events.end]]).reshape(-1, 2)
    for opens, closes in edges.tolist():
        yield events.window(opens, closes, keep_history=True)


def _pieces(data: Record, method: Method) -> Iterator[Events]:
    for run in stretches_of(data).runs:
        is_taken = not len(run.gaps) or hasattr(method, _ABILITY)
        yield from [run] if is_taken else unbroken(run)


def _is_taken(method: Method, data: EventsLike) -> bool:
    if isinstance(data, Sequences):
        return False
    return not isinstance(data, Events) or not len(data.gaps) or hasattr(method, _ABILITY)


def _summed(method: Method, total: Callable[[Iterator[Any]], object]) -> Method:
    def extended(model: ModelLike, events: EventsLike, *more: Option, **options: Option) -> object:
        if _is_taken(method, events):
            return method(model, events, *more, **options)
        return total(method(model, piece, *more, **options) for piece in _pieces(events, method))

    return extended


def _end_to_end(method: Method) -> Method:
    """Unit-rate Poisson processes, each stopped and the next begun there, are one such process."""

    def extended(model: ModelLike, events: EventsLike, **options: Option) -> Floats:
        if _is_taken(method, events):
            return method(model, events, **options)
        parts, elapsed = [], 0.0
        for piece in _pieces(events, method):
            parts.append(elapsed + method(model, piece, **options))
            elapsed += model.compensator(piece, piece.end, **options)
        return np.concatenate(parts)

    return extended


def _paused_in_gaps(method: Method) -> Method:
    def extended(model: ModelLike, events: EventsLike, t: TimeLike, **options: Option) -> Floats:
        if isinstance(events, Sequences) or _is_taken(method, events):
            return method(model, events, t, **options)
        times, edges = events.read_times("t", t), events.gaps.ravel()
        passed = np.searchsorted(edges, times)  # odd inside a gap, where the clock stands still
        times = np.where(passed % 2, edges[passed - 1], times)
        values = method(model, events.altered(gaps=NO_GAPS), np.append(edges, times), **options)
        at_edges, at_times = np.split(values, [len(edges)])
        hidden = np.append(0.0, np.diff(at_edges)[::2].cumsum())
        return np.maximum(at_times.reshape(times.shape) - hidden[passed // 2], 0.0)[()]

    return extended


_EXTENSIONS: dict[str, Callable[[Method], Method]] = {
    "loglik": functools.partial(_summed, total=sum),
    "derivatives": functools.partial(_summed, total=added),
    "residuals": _end_to_end,
    "compensator": _paused_in_gaps,
}


def extend(kind: type) -> None:
    """Wrap those of a class's methods that cannot take gaps or sequences by themselves."""
    for name, extension in _EXTENSIONS.items():
        method = getattr(kind, name)
        if getattr(method, _ABILITY, None) != "stretches":
            setattr(kind, name, takes_stretches(functools.wraps(method)(extension(method))))
