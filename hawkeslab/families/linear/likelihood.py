"""The log-likelihood of one channel, with its gradient and Hessian from the same pass.

With b(t) the baseline, g_ci the weighted sum of kernel densities at event i over the parents of
type c, G_c the like sum of the kernel's masses inside the window, and a_c the strengths,

    loglik = sum_i log(b(t_i) + sum_c a_c g_ci) - integral of b - sum_c a_c G_c.

The kernel supplies g and G with their derivatives; this file applies the chain rule. A plain
model has one type, and its strength is the branching ratio.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

import numpy as np

from hawkeslab._jit.elementary import sum_of_logs
from hawkeslab._jit.likelihood import add_score_terms, exponential_derivatives, exponential_terms
from hawkeslab._util.derivatives import Derivatives, added, symmetric
from hawkeslab._util.threads import in_threads
from hawkeslab._util.types import Floats
from hawkeslab.baselines.base import Baseline
from hawkeslab.baselines.steps import ConstantBaseline
from hawkeslab.data.events import Events
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.kernels.pairwise import neighbours

STRETCH = 131_072
Result = TypeVar("Result")


def kernel_mass(kernel: Kernel, events: Events, derivatives: bool) -> Floats:
    """Return G: the number of children due inside the window, per unit of branching."""
    mass = kernel.cdf_total(events.sources, events.end, derivatives)
    if len(events.history):
        mass = mass - kernel.cdf_total(events.history, events.start, derivatives)
    return mass


def _over_stretches(
    work: Callable[[Floats, int], Result], kernel: Kernel, events: Events
) -> list[Result]:
    """Return `work(times, first)` for stretches of the record, on several cores.

    A stretch is times[first:]; the times before it go as far back as the kernel reaches. The
    cuts depend on the data alone, so the result is the same on any number of cores.
    """
    sources, first = events.sources, len(events.history)
    starts = np.arange(first, len(sources), STRETCH)
    if len(starts) > 1:
        lows = neighbours(sources, sources[starts], kernel.reach)[0]
        if (starts - lows)[1:].mean() < STRETCH / 16:
            return in_threads(
                lambda cut: work(sources[cut[0] : cut[1] + STRETCH], cut[1] - cut[0]),
                np.transpose([lows, starts]).tolist(),
            )
    return [work(sources, first)]


def _blocks(
    kernel: Kernel, times: Floats, first: int, derivatives: bool
) -> Iterator[tuple[Floats, Floats]]:
    """Yield the events of a stretch a block at a time, with the kernel's rows of sums at them."""
    for sums in kernel.sums_at_events(times, first, derivatives):
        yield times[first : (first := first + sums.shape[1])], sums


def log_likelihood(baseline: Baseline, branching: float, kernel: Kernel, events: Events) -> float:
    """Return the log-likelihood alone."""
    value = -baseline.total(events.start, events.end)
    if not branching:
        return value + sum_of_logs(baseline.rate(events.times))

    def logs(stretch: Floats, first: int) -> float:
        if plain := _plain_params(baseline, branching, kernel, events):
            return exponential_terms(stretch, first, *plain, False)[0]
        blocks = _blocks(kernel, stretch, first, False)
        return sum(sum_of_logs(_intensity(baseline, branching, *block)) for block in blocks)

    value += sum(_over_stretches(logs, kernel, events))
    return float(value - branching * kernel_mass(kernel, events, False)[0])


def _intensity(baseline: Baseline, branching: float, times: Floats, sums: Floats) -> Floats:
    intensity = branching * sums[0]
    intensity += baseline.level if isinstance(baseline, ConstantBaseline) else baseline.rate(times)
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
    is_short = len(events) <= STRETCH and not len(events.history)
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
    strengths, shapes = np.array([branching]), len(kernel.params)

    def of_stretch(stretch: Floats, first: int) -> Derivatives:
        if plain := _plain_params(baseline, branching, kernel, events):
            return _from_fused_loop(branching, *exponential_terms(stretch, first, *plain, True))
        blocks = ((times, sums[:, None]) for times, sums in _blocks(kernel, stretch, first, True))
        return event_terms(baseline, strengths, shapes, blocks)

    mass = kernel_mass(kernel, events, True)[:, None]
    terms = _over_stretches(of_stretch, kernel, events)
    return added([*terms, window_terms(baseline, strengths, shapes, mass, events)])


def _from_fused_loop(
    branching: float, logs: float, score: Floats, outer: Floats, bend: Floats
) -> Derivatives:
    """The fused loop leaves the factor of branching out of the derivatives in the rate."""
    factors = np.array([1.0, 1.0, branching])
    with np.errstate(invalid="ignore"):
        hessian = _bends(1, 0.0, score[2:], branching * bend) - outer * factors * factors[:, None]
        return Derivatives(logs, score * factors, hessian)


def event_terms(
    baseline: Baseline, strengths: Floats, shapes: int, blocks: Iterable[tuple[Floats, Floats]]
) -> Derivatives:
    """Return the sum of log intensities, with its derivatives in (baseline, strengths, shapes).

    A block is some events' times with g[row, c, i], whose rows are derived in `shapes` parameters.
    """
    levels, mixed = len(baseline.params), shapes * len(strengths)
    size = levels + len(strengths) + shapes
    logs, score, outer = 0.0, np.zeros(size), np.zeros((size, size))
    bend, baseline_bend = np.zeros(mixed + shapes * (shapes + 1) // 2), np.zeros((levels, levels))
    for times, sums in blocks:
        total = strengths[0] * sums[:, 0] if len(strengths) == 1 else strengths @ sums
        intensity = baseline.rate(times) + total[0]
        logs += sum_of_logs(intensity)
        baseline_bend += baseline.curvature(times, intensity)
        slopes = np.concatenate([baseline.slopes(times), sums[0], total[1 : 1 + shapes]])
        seconds = np.concatenate(
            [sums[1 : 1 + shapes].reshape(mixed, len(times)), total[1 + shapes :]]
        )
        add_score_terms(intensity, slopes, seconds, score, outer, bend)
    with np.errstate(invalid="ignore"):
        return Derivatives(
            logs, score, _bends(levels, baseline_bend, bend[:mixed], bend[mixed:], size) - outer
        )


def window_terms(
    baseline: Baseline, strengths: Floats, shapes: int, mass: Floats, events: Events
) -> Derivatives:
    """Return minus the compensator, with the same derivatives, given G[row, c]."""
    window, total = (events.start, events.end), mass @ strengths
    gradient = np.concatenate([baseline.exposures(*window), mass[0], total[1 : 1 + shapes]])
    of_baseline = baseline.total_curvature(*window)
    hessian = _bends(
        len(baseline.params),
        of_baseline,
        mass[1 : 1 + shapes].ravel(),
        total[1 + shapes :],
        len(gradient),
    )
    return Derivatives(-baseline.total(*window) - total[0], -gradient, -hessian)


def _bends(
    levels: int, of_baseline: Floats | float, mixed: Floats, triangle: Floats, size: int = 3
) -> Floats:
    """Lay out second derivatives: the baseline's, in a shape and a strength, and in two shapes."""
    matrix, shapes = np.zeros((size, size)), math.isqrt(2 * len(triangle))
    matrix[:levels, :levels], first = of_baseline, size - shapes
    matrix[first:, levels:first] = mixed.reshape(shapes, first - levels)
    matrix[levels:first, first:] = matrix[first:, levels:first].T
    matrix[first:, first:] = symmetric(triangle, shapes)
    return matrix
