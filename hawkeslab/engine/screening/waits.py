"""Screens on the waits between events: repeats, silences, and the edges of large cascades."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np

from hawkeslab._jit.waits import tally
from hawkeslab._util.types import Floats
from hawkeslab.baselines.base import Baseline
from hawkeslab.data.events import Events
from hawkeslab.data.sequences import Record
from hawkeslab.data.stretches import Stretches
from hawkeslab.engine.model import Model
from hawkeslab.engine.screening.suspicion import Suspicion, moment, number, rounded

_MOST_SILENCES, _COMPARED = 20, 15
_HEADS = (5, 10, 20, 50, 150)
_SHOCKS = 5


class Waits:
    """Some waits, with the `longest` in descending order and the number in each of the `octaves`.

    Octave k begins at 2^(k - 1023).
    """

    def __init__(self, lengths: Floats) -> None:
        self.lengths, self.octaves = lengths, np.zeros(2048, dtype=np.int64)
        longest = np.zeros(_MOST_SILENCES + _COMPARED + 1)
        tally(lengths.view(np.int64), lengths, longest, self.octaves)
        self.longest: list[float] = longest.tolist()


def repeats(data: Record, seen: Stretches, waits: Waits) -> Iterator[Suspicion]:
    """Look for a heap of tiny waits, set apart from the rest, that come singly.

    Fast excitation makes such a heap too, but children have children, and so its tiny waits
    often follow one another.
    """
    stop = math.frexp(seen.duration / len(seen) / 4)[1] + 1022
    lowest, heap = max(stop - 60, 1), 0
    counts = waits.octaves[lowest:stop].tolist()
    for valley in range(1, len(counts)):
        heap = max(heap, counts[valley - 1])
        if (
            heap >= max(5, 0.002 * len(seen))
            and counts[valley] + 2 * math.sqrt(heap) < 0.6 * heap + 2
        ):
            break
    else:
        return
    valley += int(np.argmin(counts[valley : valley + 3]))
    if counts[valley] > 0.25 * heap:
        return
    within = rounded(edge := 1.5 * 2.0 ** (lowest + valley - 1023), edge / 3)
    is_close = (waits.lengths > 0) & (waits.lengths <= within)
    count, chains = int(is_close.sum()), int((is_close[1:] & is_close[:-1]).sum())
    expected = count**2 / len(seen)
    if chains <= 0.6 * expected + 3:
        is_plain = expected > 12 and chains < 0.3 * expected
        yield Suspicion(
            "repeats",
            f"{count} events follow another within {within:g}, like entries made twice",
            data.without_repeats(within),
            f".without_repeats({number(within)})",
            evidence=math.inf,
            share=0.0 if is_plain else count / len(seen),
        )


def silences(
    events: Events, seen: Stretches, waits: Waits, shape: Baseline | None
) -> Iterator[Suspicion]:
    """Look for waits that stand far above the next longest, as an exponential tail's do not."""
    times = events.times
    top = sorted([*waits.longest, times[0] - events.start, events.end - times[-1]], reverse=True)
    if not (is_plain := seen.is_whole and shape is None and not seen.first):
        top = Waits(_expected_in_waits(events, seen, shape)).longest
    spacings = [k * (a - b) for k, (a, b) in enumerate(itertools.pairwise(top), 1)]
    ranks = [
        k
        for k in range(_MOST_SILENCES)
        if top[k] > 1.8 * top[k + 1]
        and spacings[k] > 8 * sum(spacings[k + 1 :][:_COMPARED]) / _COMPARED > 0
    ]
    if not ranks:
        return
    edges = np.concatenate([[events.start], times, [events.end]])
    lengths = np.diff(edges) if is_plain else _expected_in_waits(events, seen, shape)
    found = np.flatnonzero(lengths >= top[ranks[-1]])
    if not all(_is_abrupt(edges, k) for k in found.tolist()):
        return
    cost, room = len(found) * math.log(len(events)) + 3, seen.duration / len(seen) / 10
    gaps = [_just_inside(edges[k], edges[k + 1], room) for k in found]
    opens, closes = max(gaps, key=lambda gap: gap[1] - gap[0])
    if found.tolist() == [0]:
        finding = f"nothing happens until {moment(events, closes)}, as if observation began then"
        yield Suspicion(
            "late start",
            finding,
            events.window(closes),
            f".window(start={number(closes)})",
            cost=cost,
        )
    elif found.tolist() == [len(times)]:
        finding = f"nothing happens after {moment(events, opens)}, as if observation ended then"
        yield Suspicion(
            "early end",
            finding,
            events.window(end=opens),
            f".window(end={number(opens)})",
            cost=cost,
        )
    else:
        others = f" and in {len(gaps) - 1} more long silence(s)" * (len(gaps) > 1)
        finding = (
            f"nothing happens from {moment(events, opens)} to {moment(events, closes)}{others}, "
            "as if unrecorded"
        )
        yield Suspicion(
            "gap", finding, events.with_gaps(gaps), f".with_gaps({_pairs(gaps)})", cost=cost
        )


def _just_inside(opens: float, closes: float, room: float) -> tuple[float, float]:
    """Round a gap's edges inwards, for a line that is easy to type."""
    room = min(room, (closes - opens) / 10)
    inner = (
        max(rounded(opens, room, math.ceil), opens),
        min(rounded(closes, room, math.floor), closes),
    )
    return inner if inner[0] < inner[1] else (opens, closes)


def _is_abrupt(edges: Floats, k: int) -> bool:
    """Whether a silence is long beside the waits on each side, as those of a dying cascade are not."""
    sides = (edges[max(k - 8, 0) : k + 1], edges[k + 1 : k + 10])
    waits = [float(np.median(np.diff(side))) for side in sides if len(side) > 1]
    return bool(edges[k + 1] - edges[k] > 12 * max(waits))


def _expected_in_waits(events: Events, seen: Stretches, shape: Baseline | None) -> Floats:
    """Return each wait's observed time, weighted by the baseline's shape."""
    edges = np.concatenate([[events.start], events.times, [events.end]])
    observed = np.diff(seen.spans.until(edges))
    if shape is None:
        return observed
    return (
        np.diff(shape.integral(events.start, edges)) * observed / np.maximum(np.diff(edges), 1e-300)
    )


def _pairs(gaps: list[tuple[float, float]]) -> str:
    return f"[{', '.join(f'({number(a)}, {number(b)})' for a, b in gaps)}]"


def _surprise(count: Floats, expected: Floats) -> Floats:
    """Return the log-likelihood ratio of a Poisson count against its expectation, if above it."""
    expected = np.clip(expected, 1e-300, count)
    return np.asarray(count * np.log(count / expected) - (count - expected))


def opening_burst(events: Events, seen: Stretches, model: Model) -> Iterator[Suspicion]:
    """Look for first events that come far faster than a process with an empty past could make them."""
    times, usual = events.times, seen.duration / len(seen)
    heads = [size for size in _HEADS if 3 * size < len(times)]
    if len(events.history) or not any(3 * (times[m] - events.start) < m * usual for m in heads):
        return
    residuals = model.residuals(events.window(end=times[min(len(times) // 3, 2000)]))
    # The window may have been opened at the first event, which then says nothing.
    ratios = _surprise(np.arange(3.0, len(residuals)), residuals[3:])
    ratios[times[3 : len(residuals)] == times[0]] = 0.0
    if (evidence := float(ratios.max())) > 6:
        last = times[min(3 * (int(ratios.argmax()) + 3), len(times) // 2)]
        start = rounded(last, (last - events.start) / 10)
        yield Suspicion(
            "mid-cascade",
            "the window opens in a burst, whose causes came before it (if you know them, use with_history)",
            events.window(start, keep_history=True),
            f".window(start={number(start)}, keep_history=True)",
            evidence=evidence,
        )


def missed_aftershocks(events: Events, seen: Stretches) -> Iterator[Suspicion]:
    """Look just after the largest marks, for a lack of small events or of any."""
    if events.marks is None or len(events) < 100 or events.marks.min() == events.marks.max():
        return
    marks, times, evidence = events.marks, events.times, 0.0
    gaps: list[tuple[float, float]] = []
    ordered = np.sort(marks[:: max(len(marks) // 2000, 1)])
    small, large = ordered[len(ordered) // 4], ordered[-len(ordered) // 50]
    for shock in np.sort(np.argpartition(marks, -_SHOCKS)[-_SHOCKS:]).tolist():
        later = marks[shock + 1 : shock + 1 + len(marks) // 3]
        if marks[shock] < large or len(later) < 12 or (gaps and times[shock] < gaps[-1][1]):
            continue
        # By chance, m marks in a row all exceed x with probability (share above x)^m.
        above = 1 - np.searchsorted(ordered, np.minimum.accumulate(later)) / (len(ordered) + 1)
        rarity = float(np.max(-np.arange(1, len(later) + 1) * np.log(above)))
        first, following = times[shock + 1] - times[shock], times[shock + 12] - times[shock + 1]
        if rarity > 10 and len(is_small := np.flatnonzero(later <= small)) > 2:
            until = times[shock + 1 + is_small[2]]
        elif first > 1.2 * following > 0:
            until, rarity = times[shock + 1], 11 * math.log1p(first / following)
        else:
            continue
        if (length := until - times[shock]) > 0:
            gaps.append(_just_inside(times[shock], until, length / 100))
            evidence += rarity
    if not gaps:
        return
    opens, closes = gaps[0]
    finding = f"events seem to be missing just after the large one at {moment(events, opens)}"
    if len(gaps) == 1 and times.searchsorted(opens) < len(times) / 10:
        rest = events.window(closes, keep_history=True)  # what was recorded still excites
        code = f".window(start={number(closes)}, keep_history=True)"
        yield Suspicion("missed aftershocks", finding, rest, code, evidence=evidence)
    else:
        yield Suspicion(
            "missed aftershocks",
            finding,
            events.with_gaps(gaps, drop=True),
            f".with_gaps({_pairs(gaps)}, drop=True)",
            evidence=evidence,
        )
