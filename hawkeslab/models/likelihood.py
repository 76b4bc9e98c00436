"""The log-likelihood of a Hawkes process, with its gradient and Hessian from the same pass.

With b(t) the baseline, g_i the sum of kernel densities at event i, and G the sum of the
kernel's masses inside the window,

    loglik = sum_i log(b(t_i) + branching g_i) - integral of b - branching G.

The kernel supplies g and G with their derivatives; this file applies the chain rule.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from hawkeslab._checks import Floats
from hawkeslab._jit.elementary import sum_of_logs
from hawkeslab._jit.likelihood import add_score_terms, exponential_derivatives, exponential_terms
from hawkeslab._threads import in_threads
from hawkeslab.baselines.base import Baseline
from hawkeslab.baselines.steps import ConstantBaseline
from hawkeslab.data.events import Events
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.kernels.pairwise import neighbours

_STRETCH = 131_072


class Derivatives(NamedTuple):
    """A function's value, gradient and Hessian at one point."""

    value: float
    gradient: Floats
    hessian: Floats


@functools.cache
def upper_triangle(size: int) -> tuple[Any, ...]:
    """Return the indices that unpack a kernel's rows of second derivatives."""
    return np.triu_indices(size)


def kernel_mass(kernel: Kernel, events: Events, derivatives: bool) -> Floats:
    """Return G: the number of children due inside the window, per unit of branching."""
    mass = kernel._cdf_total(events._sources, events.end, derivatives)
    if len(events.history):
        mass = mass - kernel._cdf_total(events.history, events.start, derivatives)
    return mass


def _over_stretches(
    work: Callable[[Floats, int], Any], kernel: Kernel, events: Events
) -> list[Any]:
    """Return `work(times, first)` for stretches of the record, on several cores.

    A stretch is times[first:]; the times before it go as far back as the kernel reaches. The
    cuts depend on the data alone, so the result is the same on any number of cores.
    """
    sources, first = events._sources, len(events.history)
    starts = np.arange(first, len(sources), _STRETCH)
    if len(starts) > 1:
        lows = neighbours(sources, sources[starts], kernel._reach)[0]
        if (starts - lows)[1:].mean() < _STRETCH / 16:
            return in_threads(
                lambda cut: work(sources[cut[0] : cut[1] + _STRETCH], cut[1] - cut[0]),
                np.transpose([lows, starts]).tolist(),
            )
    return [work(sources, first)]


def _blocks(
    kernel: Kernel, times: Floats, first: int, derivatives: bool
) -> Iterator[tuple[Floats, Floats]]:
    """Yield the events of a stretch a block at a time, with the kernel's rows of sums at them."""
    for sums in kernel._sums_at_events(times, first, derivatives):
        yield times[first : (first := first + sums.shape[1])], sums


def log_likelihood(baseline: Baseline, branching: float, kernel: Kernel, events: Events) -> float:
    """Return the log-likelihood alone."""
    value = -baseline._total(events.start, events.end)
    if not branching:
        return value + sum_of_logs(baseline._rate(events.times))

    def logs(stretch: Floats, first: int) -> float:
        if plain := _plain_params(baseline, branching, kernel, events):
            return exponential_terms(stretch, first, *plain, False)[0]
        blocks = _blocks(kernel, stretch, first, False)
        return sum(sum_of_logs(_intensity(baseline, branching, *block)) for block in blocks)

    value += sum(_over_stretches(logs, kernel, events))
    return float(value - branching * kernel_mass(kernel, events, False)[0])


def _intensity(baseline: Baseline, branching: float, times: Floats, sums: Floats) -> Floats:
    intensity = branching * sums[0]
    intensity += baseline.level if isinstance(baseline, ConstantBaseline) else baseline._rate(times)
    return intensity


def _plain_params(
    baseline: Baseline, branching: float, kernel: Kernel, events: Events
) -> tuple[float, float, float] | None:
    """Return (baseline, branching, rate) if the model is the simplest, which has its own loop."""
    if type(kernel) is Exponential and isinstance(baseline, ConstantBaseline) and len(events):
        return baseline.level, branching, kernel.rate
    return None


def is_short_and_plain(baseline: Baseline, kernel: Kernel, events: Events) -> bool:
    """Whether `plain_derivatives` applies: one stretch, no history, and the simplest model."""
    is_short = len(events) <= _STRETCH and not len(events.history)
    return is_short and bool(_plain_params(baseline, 0.0, kernel, events))


def plain_derivatives(events: Events, *params: float) -> Derivatives:
    """Return `likelihood_derivatives` at (baseline, branching, rate) from one compiled call."""
    return Derivatives(*exponential_derivatives(events.times, events.start, events.end, *params))


def likelihood_derivatives(
    baseline: Baseline, branching: float, kernel: Kernel, events: Events
) -> Derivatives:
    """Return the log-likelihood with its derivatives in (baseline, branching, kernel)."""
    if is_short_and_plain(baseline, kernel, events):
        return plain_derivatives(
            events, *baseline.params.values(), branching, *kernel.params.values()
        )
    levels, shapes = len(baseline.params), len(kernel.params)
    size = levels + 1 + shapes
    mass = kernel_mass(kernel, events, True)

    def event_terms(stretch: Floats, first: int) -> list[Any]:
        if plain := _plain_params(baseline, branching, kernel, events):
            return [*exponential_terms(stretch, first, *plain, True), 0.0]
        logs, score, outer = 0.0, np.zeros(size), np.zeros((size, size))
        bend, baseline_bend = np.zeros(len(mass) - 1 - shapes), 0.0
        for times, sums in _blocks(kernel, stretch, first, True):
            intensity = _intensity(baseline, branching, times, sums)
            logs += sum_of_logs(intensity)
            baseline_bend = baseline_bend + baseline._curvature(times, intensity)  # type: ignore[assignment]
            slopes = np.concatenate([baseline._slopes(times), sums[: 1 + shapes]])
            add_score_terms(intensity, slopes, sums[1 + shapes :], score, outer, bend)
        return [logs, score, outer, bend, baseline_bend]

    terms = zip(*_over_stretches(event_terms, kernel, events), strict=True)
    value, score, outer, bend, baseline_bend = (sum(term[1:], term[0]) for term in terms)
    value -= baseline._total(events.start, events.end) + branching * mass[0]
    score[:levels] -= baseline._exposures(events.start, events.end)
    score[levels:] -= mass[: 1 + shapes]
    bend -= mass[1 + shapes :]
    baseline_bend = baseline_bend - baseline._total_curvature(events.start, events.end)

    # The kernel's rows lack their factor of branching so far, which keeps the cross
    # derivative with branching right even where branching is 0.
    factors = np.ones(size)
    factors[levels + 1 :] = branching
    with np.errstate(invalid="ignore"):
        hessian = -outer * factors * factors[:, None]
        hessian[:levels, :levels] += baseline_bend
        hessian[levels, levels + 1 :] += score[levels + 1 :]
        rows, columns = upper_triangle(shapes)
        hessian[levels + 1 + rows, levels + 1 + columns] += branching * bend
        rows, columns = upper_triangle(size)
        hessian[columns, rows] = hessian[rows, columns]
        return Derivatives(float(value), score * factors, hessian)
