"""The simulators' inner loops. Each fills a buffer and can be called again to go on.

Three of them serve kernels that are mixtures of exponentials. There `excess[k]` is what term
k adds to the intensity just now: it decays at `rates[k]` and rises by `jumps[k]` at an event.
"""

from __future__ import annotations

import math

import numpy as np

from hawkeslab._jit.compiler import jit, jit_inline
from hawkeslab._jit.elementary import decay_and_loss
from hawkeslab._util.types import Floats, Integers

CROWDED = 200  # times in one slot, beyond which insertion is slower than a general sort


@jit_inline
def _decay(excess: Floats, rates: Floats, wait: float) -> float:
    total = 0.0
    for k in range(len(rates)):
        excess[k] *= decay_and_loss(rates[k] * wait)[0]
        total += excess[k]
    return total


@jit_inline
def _jump(excess: Floats, jumps: Floats) -> None:
    for k in range(len(jumps)):
        excess[k] += jumps[k]


@jit
def exact_events(
    rng: np.random.Generator,
    now: float,
    immigrants: Floats,
    excess: Floats,
    jumps: Floats,
    rates: Floats,
    out: Floats,
) -> tuple[int, int]:
    """Dassios and Zhao's method: the next immigrant races each term's next child.

    A term with excess x has a child after the wait w that solves x (1 - exp(-rate w)) / rate = E
    for a unit exponential E, or never if there is no solution. Returns the number of events
    written and of immigrants used.
    """
    count, used = 0, 0
    while count < len(out) and used < len(immigrants):
        wait = np.inf
        for k in range(len(rates)):
            needed = rates[k] * rng.standard_exponential()
            if needed < excess[k]:
                wait = min(wait, -math.log1p(-needed / excess[k]) / rates[k])
        if now + wait < immigrants[used]:
            now += wait
        else:
            wait, now = immigrants[used] - now, immigrants[used]
            used += 1
        _decay(excess, rates, wait)
        _jump(excess, jumps)
        out[count] = now
        count += 1
    return count, used


@jit
def thinning_candidates(
    rng: np.random.Generator,
    now: float,
    end: float,
    baseline: float,
    excess: Floats,
    jumps: Floats,
    rates: Floats,
    out: Floats,
) -> int:
    """Ogata's thinning: propose at the present intensity, which can only fall until an event.

    Each column of `out` gets a candidate's time, bound, intensity and uniform draw. The last
    candidate of a run lies beyond `end`. Returns the number of candidates written.
    """
    for count in range(out.shape[1]):
        bound = baseline + _decay(excess, rates, 0.0)
        wait = rng.standard_exponential() / bound if bound > 0 else np.inf
        now += wait
        intensity = baseline + _decay(excess, rates, wait)
        draw = rng.random()
        out[0, count], out[1, count], out[2, count], out[3, count] = now, bound, intensity, draw
        if now >= end:
            return count + 1
        if draw * bound < intensity:
            _jump(excess, jumps)
    return out.shape[1]


@jit
def inversion_events(
    rng: np.random.Generator,
    now: float,
    end: float,
    baseline: float,
    excess: Floats,
    jumps: Floats,
    rates: Floats,
    out: Floats,
) -> int:
    """Find each wait w at which the compensator has grown by a unit exponential draw.

    The growth, baseline w + sum_k excess[k] (1 - exp(-rates[k] w)) / rates[k], is concave, so
    Newton's method climbs to the root from 0 without passing it. The last event of a run lies
    beyond `end`. Returns the number of events written.
    """
    for count in range(len(out)):
        target = rng.standard_exponential()
        wait = 0.0
        while now + wait < end:
            growth, slope = baseline * wait, baseline
            for k in range(len(rates)):
                decay, loss = decay_and_loss(rates[k] * wait)
                growth += excess[k] * loss / rates[k]
                slope += excess[k] * decay
            if target - growth <= 1e-13 * target:
                break
            wait += (target - growth) / slope if slope > 1e-300 else np.inf
        now += wait
        out[count] = now
        if now >= end:
            return count + 1
        _decay(excess, rates, wait)
        _jump(excess, jumps)
    return len(out)


@jit
def _with_room(values: Floats, size: int) -> Floats:
    if size <= len(values):
        return values
    larger = np.empty(2 * size)
    for i in range(len(values)):
        larger[i] = values[i]
    return larger


@jit
def grow_generations(
    rng: np.random.Generator,
    opens: float,
    closes: float,
    baseline: float,
    branching: float,
    rate: float,
    waiting: Floats,
) -> tuple[Floats, Floats]:
    """Return the events of a stretch of time, unsorted, and the children due after it.

    `waiting` are the children due from earlier stretches. Poisson litters for a whole
    generation are drawn as one Poisson total, dealt out to the parents at random.
    """
    count = rng.poisson(baseline * (closes - opens))
    born = np.empty(int(1.2 * count / (1 - branching)) + len(waiting) + 1)
    late, late_count = np.empty(len(waiting) + 1), 0
    for i in range(count):
        born[i] = opens + (closes - opens) * rng.random()
    for time in waiting:
        if time < closes:
            born[count], count = time, count + 1
        else:
            late[late_count], late_count = time, late_count + 1

    first = 0
    while count > first:
        parents, first = born[first:count], count
        children = rng.poisson(branching * len(parents))
        born, late = _with_room(born, count + children), _with_room(late, late_count + children)
        for _ in range(children):
            time = parents[int(rng.random() * len(parents))] + rng.standard_exponential() / rate
            if time < closes:
                born[count], count = time, count + 1
            else:
                late[late_count], late_count = time, late_count + 1
    return born[:count], late[:late_count]


@jit
def sort_by_slots(times: Floats, opens: float, closes: float) -> tuple[Floats, int]:
    """Return times from `opens` to `closes` in order, and the most that shared a slot.

    Dealing them into as many equal slots as there are times leaves them nearly in order, and
    insertion does the rest. If a slot holds over `CROWDED`, that last step is left undone.
    """
    count = len(times)
    slots, ends = np.empty(count, np.uint32), np.zeros(count + 1, np.uint32)
    per_time = count / (closes - opens)
    for i in range(count):
        slots[i] = min(max((times[i] - opens) * per_time, 0.0), count - 1.0)
    for i in range(count):
        ends[slots[i] + np.uint32(1)] += 1
    fullest, total = 0, 0
    for slot in range(count + 1):
        fullest, total = max(fullest, ends[slot]), total + ends[slot]
        ends[slot] = total
    out = np.empty(count)
    for i in range(count):
        out[ends[slots[i]]] = times[i]
        ends[slots[i]] += 1
    for i in range(1, count if fullest <= CROWDED else 0):
        time, place = out[i], i
        while place and out[place - 1] > time:
            out[place], place = out[place - 1], place - 1
        out[place] = time
    return out, fullest


@jit_inline
def _push(due: Floats, parents: Integers, size: int, time: float, parent: int) -> None:
    slot = size
    while slot > 0 and due[(slot - 1) // 2] > time:
        above = (slot - 1) // 2
        due[slot], parents[slot] = due[above], parents[above]
        slot = above
    due[slot], parents[slot] = time, parent


@jit_inline
def _drop_earliest(due: Floats, parents: Integers, size: int) -> None:
    last, slot = size - 1, 0
    while 2 * slot + 1 < last:
        below = 2 * slot + 1
        if below + 1 < last and due[below + 1] < due[below]:
            below += 1
        if due[below] >= due[last]:
            break
        due[slot], parents[slot] = due[below], parents[below]
        slot = below
    due[slot], parents[slot] = due[last], parents[last]


@jit
def cluster_events(
    immigrants: Floats,
    litters: Integers,
    delays: Floats,
    last_birth: float,
    first_index: int,
    due: Floats,
    due_parents: Integers,
    waiting: int,
    out: Floats,
    out_parents: Integers,
) -> tuple[int, int, int]:
    """Grow families in order of time: take the earliest unborn event, then queue its children.

    The unborn wait in the binary heap (`due`, `due_parents`) of size `waiting`. The i-th event
    born has litters[i] children, who take the next `delays`; those due after `last_birth` are
    dropped. Returns the number of events written, of immigrants used, and of events waiting.
    """
    count, used, drawn = 0, 0, 0
    while count < len(litters) and used < len(immigrants):
        if waiting > 0 and due[0] < immigrants[used]:
            out[count], out_parents[count] = due[0], due_parents[0]
            _drop_earliest(due, due_parents, waiting)
            waiting -= 1
        else:
            out[count], out_parents[count] = immigrants[used], -1
            used += 1
        for _ in range(litters[count]):
            birth = out[count] + delays[drawn]
            drawn += 1
            if birth <= last_birth:
                _push(due, due_parents, waiting, birth, first_index + count)
                waiting += 1
        count += 1
    return count, used, waiting


@jit
def count_generations(parents: Integers) -> Integers:
    """Return 0 for an immigrant (parent -1), and one more than its parent for any other event.

    Parents come before their children. An event whose parent is not listed (-2) counts as 1.
    """
    generations = np.empty_like(parents)
    for i in range(len(parents)):
        generations[i] = generations[parents[i]] + 1 if parents[i] >= 0 else -1 - parents[i]
    return generations


@jit
def autoregressive_counts(
    rng: np.random.Generator, coefficients: Floats, dispersion: float, counts: Floats
) -> None:
    """Continue the first counts, each with the mean c[0] + sum of c[k] * counts[i - k].

    A count is Poisson, or negative binomial where its variance is `dispersion` times its mean.
    """
    for i in range(len(coefficients) - 1, len(counts)):
        mean = coefficients[0]
        for k in range(1, len(coefficients)):
            mean += coefficients[k] * counts[i - k]
        if mean > 0 and dispersion > 1:
            mean = rng.gamma(mean / (dispersion - 1), dispersion - 1)
        counts[i] = rng.poisson(min(mean, 1e15)) if mean > 0 else 0
