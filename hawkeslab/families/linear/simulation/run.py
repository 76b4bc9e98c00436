"""From the arguments of `Hawkes.simulate` to its result."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from hawkeslab._jit.simulation import count_generations
from hawkeslab._util import checks
from hawkeslab._util.types import EventsLike, OneOrMany, TimeLike
from hawkeslab.baselines.steps import ConstantBaseline
from hawkeslab.engine.simulated import UNLISTED_PARENT, SimulatedEvents, ThinningRecord
from hawkeslab.engine.stopping import closing_time, past_events, stopping_rule
from hawkeslab.errors import NoIntensityError
from hawkeslab.families.linear.simulation import limits
from hawkeslab.families.linear.simulation.cluster import cluster_batches
from hawkeslab.families.linear.simulation.exact import exact_batches
from hawkeslab.families.linear.simulation.generations import generation_batches
from hawkeslab.families.linear.simulation.inversion import inversion_batches
from hawkeslab.families.linear.simulation.setup import Batch, Parts, Setup, initial_excess
from hawkeslab.families.linear.simulation.stationary import burn_in_length, perfect_children
from hawkeslab.families.linear.simulation.thinning import thinning_batches
from hawkeslab.kernels.exponential import Exponential

_METHODS: dict[str, Callable[[Setup], Iterator[Batch]]] = {
    "cluster": cluster_batches,
    "thinning": thinning_batches,
    "exact": exact_batches,
    "inversion": inversion_batches,
}
LONG_RUN = 200_000


def simulate(
    parts: Parts,
    *,
    end: TimeLike,
    n: int | None,
    rng: np.random.Generator,
    method: str,
    start: TimeLike,
    history: EventsLike,
    initial_intensity: float | None,
    stationary: bool,
    burn_in: float | None,
    record: bool,
    max_events: int,
) -> SimulatedEvents:
    """Check the arguments, prepare the past, and run the method."""
    past = past_events(history, start)
    setup = Setup(parts, past, *stopping_rule(past, end, n, max_events), rng, int(max_events))
    if sum([len(past.sources) > 0, initial_intensity is not None, stationary]) > 1:
        raise ValueError("history, initial_intensity and stationary each set the past. Give one.")
    if stationary and parts.branching >= 1:
        raise ValueError(
            f"There is no steady state with branching {parts.branching:g}. Use less than 1."
        )
    if stationary and record:
        raise ValueError("A record cannot show the hidden past of stationary=True. Give history=.")
    is_long = method == "auto" and setup.size_hint >= LONG_RUN and parts.branching <= 0.95
    method = _choose_method(parts, method, stationary, record)
    if initial_intensity is not None:
        setup = setup._replace(expected_children=initial_excess(parts, past.end, initial_intensity))
    limits.check_before(setup)

    margin = 0.0
    if stationary:
        baseline, kernel = parts.baseline, parts.kernel
        is_markov = isinstance(kernel, Exponential) and isinstance(baseline, ConstantBaseline)
        if is_markov and method == "cluster" and burn_in is None:
            level = baseline.params["baseline"] / kernel.params["rate"]
            setup = setup._replace(known_children=perfect_children(level, parts.branching, rng))
        elif burn_in is None:
            margin = burn_in_length(parts, past.end)
        else:
            margin = past.read_length("burn_in", burn_in)
    if not parts.kernel.causal:
        return _simulate_both_ways(setup, margin)
    if margin:
        warm_up = setup._replace(past=past_events(None, past.end - margin), end=past.end, n=np.inf)
        hidden = setup._replace(past=collect(warm_up, cluster_batches(warm_up)))
        return collect(setup, _METHODS[method](hidden))
    if is_long and method == "exact" and _has_steady_immigrants(parts):
        return collect(setup, generation_batches(setup))
    batches = thinning_batches(setup, record=True) if record else _METHODS[method](setup)
    return collect(setup, batches, initial_intensity)


def _has_steady_immigrants(parts: Parts) -> bool:
    return isinstance(parts.baseline, ConstantBaseline) and parts.baseline.level > 0


def _choose_method(parts: Parts, method: str, stationary: bool, record: bool) -> str:
    method = checks.choice("method", method, ["auto", *_METHODS])
    if record and method not in ("auto", "thinning"):
        raise ValueError(
            f"record=True keeps the candidates of method='thinning'; {method!r} has none."
        )
    if method == "auto":
        fastest = "exact" if isinstance(parts.kernel, Exponential) and not stationary else "cluster"
        method = "thinning" if record else fastest
    if method != "cluster" and not parts.kernel.causal:
        raise NoIntensityError(
            f"With {parts.kernel!r} a child can come before its parent, so there is no "
            f"conditional intensity for {method!r} to follow. Use method='cluster'."
        )
    return method


def _gather(setup: Setup, batches: Iterator[Batch]) -> Batch:
    """Join batches until the method ends or there are `n` events."""
    kept, count = [], 0
    for batch in batches:
        if count + len(batch.times) >= setup.n:
            size = int(setup.n) - count
            parents = None if batch.parents is None else batch.parents[:size]
            kept.append(Batch(batch.times[:size], parents, batch.candidates))
            break
        kept.append(batch)
        count += len(batch.times)
        if len(batch.times):
            limits.check_during(setup, count, batch.times[-1])
    if not kept:
        return Batch(np.empty(0))
    joined: list[OneOrMany] = [
        None if column[0] is None else np.concatenate(column, axis=-1)  # type: ignore[arg-type]
        for column in zip(*kept, strict=True)
    ]
    return Batch(*joined)


def collect(
    setup: Setup, batches: Iterator[Batch], initial_intensity: float | None = None
) -> SimulatedEvents:
    """Turn a method's batches into events."""
    times, parents, candidates = _gather(setup, batches)
    end = closing_time(times, setup.start, setup.end, setup.n)
    record = None
    if candidates is not None:
        time, bound, intensity, draw = candidates[:, candidates[0] <= end]
        record = ThinningRecord(time, bound, intensity, draw, setup.parts, initial_intensity)
    return SimulatedEvents.after(setup.past, times, end, parents=parents, record=record)


def _simulate_both_ways(setup: Setup, margin: float) -> SimulatedEvents:
    """Grow whole families, with immigrants `margin` beyond each end, and keep the window."""
    if np.isfinite(setup.n) or len(setup.past.sources):
        raise ValueError(
            f"With {setup.parts.kernel!r} later events have earlier children, so a run can "
            "neither stop at n events nor continue a history. Give end= alone."
        )
    wide = setup._replace(past=past_events(None, setup.start - margin), end=setup.end + margin)
    times, parents, _ = _gather(wide, cluster_batches(wide))
    assert parents is not None
    order = np.argsort(times)
    order = order[(times[order] >= setup.start) & (times[order] <= setup.end)]
    new_index = np.full(len(times), UNLISTED_PARENT)
    new_index[order] = np.arange(len(order))
    renumbered = np.where(parents >= 0, new_index[parents], parents)[order]
    generations = count_generations(parents)[order]
    return SimulatedEvents.after(
        setup.past, times[order], setup.end, parents=renumbered, generations=generations
    )
