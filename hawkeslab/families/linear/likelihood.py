"""The log-likelihood of one channel, with its gradient and Hessian from the same pass.

With b(t) the baseline, g_ci the weighted sum of kernel densities at event i over the parents of
type c, G_c the like sum of the kernel's masses in observed time, and a_c the strengths,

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
from hawkeslab._util.spans import Spans
from hawkeslab._util.threads import in_threads
from hawkeslab._util.types import Floats
from hawkeslab.baselines.base import Baseline
from hawkeslab.baselines.steps import ConstantBaseline
from hawkeslab.data.stretches import Stretches
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.kernels.pairwise import Parents, neighbours

PART = 131_072
Result = TypeVar("Result")


def kernel_mass(kernel: Kernel, seen: Stretches, derivatives: bool) -> Floats:
    """Return G: the number of children due in observed time, per unit of branching."""
    mass = kernel.cdf_total(seen.edges[0].times, seen.edges[0].now, derivatives)
    for sign, times, now, _ in seen.edges[1:]:
        mass = mass + sign * kernel.cdf_total(times, now, derivatives)
    if seen.has_gaps and len(seen.gaps.opens):
        mass = mass - kernel.gap_mass(Parents.plain(seen.clock), seen.gaps, derivatives)[:, 0, 0]
    return mass


def _in_parts(
    work: Callable[[slice, int], Result], kernel: Kernel, seen: Stretches
) -> list[Result]:
    """Return `work(part, first)` for parts of the sources, on several cores.

    A part is scored from its position `first`; before that it goes as far back as the kernel
    reaches. The cuts depend on the data alone, so the result is the same on any number of cores.
    """
    clock = seen.clock
    if len(clock) - seen.first > PART:
        starts = np.arange(seen.first, len(clock), PART)
        if len(seen.runs) == 1:
            lows = neighbours(clock, clock[starts], kernel.reach)[0]
        else:
            lows = np.asarray(seen.bounds)[seen.owners[starts]]
        if (starts - lows)[1:].mean() < PART / 16:
            return in_threads(
                lambda cut: work(slice(cut[0], cut[1] + PART), cut[1] - cut[0]),
                np.transpose([lows, starts]).tolist(),
            )
    return [work(slice(0, None), seen.first)]


def scored_blocks(
    blocks: Iterable[Floats], seen: Stretches, first: int
) -> Iterator[tuple[Floats, Floats]]:
    """Yield the scored events' times and rows, from blocks of rows at the sources from `first` on."""
    for sums in blocks:
        block = slice(first, first := first + sums.shape[1])
        if len(kept := seen.is_scored[block]):
            yield seen.sources[block][kept], np.compress(kept, sums, axis=1)
        else:
            yield seen.sources[block], sums


def log_likelihood(baseline: Baseline, branching: float, kernel: Kernel, seen: Stretches) -> float:
    """Return the log-likelihood alone."""
    value = -baseline.total_over(seen.spans)
    if not branching:
        return value + sum_of_logs(baseline.rate(seen.times))

    def logs(part: slice, first: int) -> float:
        if plain := _plain_params(baseline, branching, kernel, seen):
            return exponential_terms(seen.clock[part], first, seen.is_scored[part], *plain, False)[
                0
            ]
        sums = kernel.sums_at_events(seen.clock[part], first, False)
        blocks = scored_blocks(sums, seen, part.start + first)
        return sum(sum_of_logs(_intensity(baseline, branching, *block)) for block in blocks)

    value += sum(_in_parts(logs, kernel, seen))
    return float(value - branching * kernel_mass(kernel, seen, False)[0])


def _intensity(baseline: Baseline, branching: float, times: Floats, sums: Floats) -> Floats:
    intensity = branching * sums[0]
    intensity += baseline.level if isinstance(baseline, ConstantBaseline) else baseline.rate(times)
    return intensity


def _plain_params(
    baseline: Baseline, branching: float, kernel: Kernel, seen: Stretches
) -> tuple[float, float, float] | None:
    """Return (baseline, branching, rate) if the model is the simplest, which has its own loop."""
    if type(kernel) is Exponential and isinstance(baseline, ConstantBaseline) and len(seen):
        return baseline.level, branching, kernel.rate
    return None


def is_short_and_plain(baseline: Baseline, kernel: Kernel, seen: Stretches) -> bool:
    """Whether `plain_derivatives` applies: one short stretch, no history, and the simplest model."""
    is_short = len(seen) <= PART and seen.is_whole and not seen.first
    return is_short and bool(_plain_params(baseline, 0.0, kernel, seen))


def plain_derivatives(seen: Stretches, *params: float) -> Derivatives:
    """Return `likelihood_derivatives` at (baseline, branching, rate) from one compiled call."""
    window = seen.runs[0].start, seen.runs[0].end
    return Derivatives(*exponential_derivatives(seen.times, seen.is_scored, *window, *params))


def likelihood_derivatives(
    baseline: Baseline, branching: float, kernel: Kernel, seen: Stretches
) -> Derivatives:
    """Return the log-likelihood with its derivatives in (baseline, branching, kernel)."""
    if is_short_and_plain(baseline, kernel, seen):
        return plain_derivatives(
            seen, *baseline.params.values(), branching, *kernel.params.values()
        )
    strengths, shapes = np.array([branching]), len(kernel.params)

    def of_part(part: slice, first: int) -> Derivatives:
        if plain := _plain_params(baseline, branching, kernel, seen):
            terms = exponential_terms(seen.clock[part], first, seen.is_scored[part], *plain, True)
            return _from_fused_loop(branching, *terms)
        sums = kernel.sums_at_events(seen.clock[part], first, True)
        blocks = scored_blocks(sums, seen, part.start + first)
        return event_terms(baseline, strengths, shapes, ((t, rows[:, None]) for t, rows in blocks))

    mass = kernel_mass(kernel, seen, True)[:, None]
    terms = _in_parts(of_part, kernel, seen)
    return added([*terms, window_terms(baseline, strengths, shapes, mass, seen.spans)])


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
    baseline: Baseline, strengths: Floats, shapes: int, mass: Floats, spans: Spans
) -> Derivatives:
    """Return minus the compensator, with the same derivatives, given G[row, c]."""
    total = mass @ strengths
    gradient = np.concatenate([baseline.exposures(spans), mass[0], total[1 : 1 + shapes]])
    of_baseline = baseline.total_curvature(spans)
    hessian = _bends(
        len(baseline.params),
        of_baseline,
        mass[1 : 1 + shapes].ravel(),
        total[1 + shapes :],
        len(gradient),
    )
    return Derivatives(-baseline.total_over(spans) - total[0], -gradient, -hessian)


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
