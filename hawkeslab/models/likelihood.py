"""The log-likelihood of a Hawkes process, with its gradient and Hessian from the same pass.

With b(t) the baseline, g_i the sum of kernel densities at event i, and G the sum of the
kernel's masses inside the window,

    loglik = sum_i log(b(t_i) + branching g_i) - integral of b - branching G.

The kernel supplies g and G with their derivatives; this file applies the chain rule.
"""

from __future__ import annotations

import functools
from typing import Any, NamedTuple

import numpy as np

from hawkeslab._checks import Floats
from hawkeslab._jit.elementary import sum_of_logs
from hawkeslab._jit.likelihood import add_score_terms
from hawkeslab.baselines.base import Baseline
from hawkeslab.data.events import Events
from hawkeslab.kernels.base import Kernel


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


def log_likelihood(baseline: Baseline, branching: float, kernel: Kernel, events: Events) -> float:
    """Return the log-likelihood alone."""
    value = -baseline._total(events.start, events.end)
    if not branching:
        return value + sum_of_logs(baseline._rate(events.times))
    done = 0
    for sums in kernel._sums_at_events(events._sources, len(events.history), False):
        intensity = sums[0]
        intensity *= branching
        intensity += baseline._rate(events.times[done : done + len(intensity)])
        value += sum_of_logs(intensity)
        done += len(intensity)
    return float(value - branching * kernel_mass(kernel, events, False)[0])


def likelihood_derivatives(
    baseline: Baseline, branching: float, kernel: Kernel, events: Events
) -> Derivatives:
    """Return the log-likelihood with its derivatives in (baseline, branching, kernel)."""
    levels, shapes = len(baseline.params), len(kernel.params)
    size = levels + 1 + shapes
    mass = kernel_mass(kernel, events, True)
    value = -baseline._total(events.start, events.end) - branching * mass[0]
    score = -np.concatenate([baseline._exposures(events.start, events.end), mass[: 1 + shapes]])
    outer, bend = np.zeros((size, size)), -mass[1 + shapes :]
    baseline_bend = -baseline._total_curvature(events.start, events.end)

    done = 0
    for sums in kernel._sums_at_events(events._sources, len(events.history), True):
        times = events.times[done : done + sums.shape[1]]
        done += len(times)
        intensity = baseline._rate(times) + branching * sums[0]
        value += sum_of_logs(intensity)
        baseline_bend = baseline_bend + baseline._curvature(times, intensity)
        slopes = np.concatenate([baseline._slopes(times), sums[: 1 + shapes]])
        add_score_terms(intensity, slopes, sums[1 + shapes :], score, outer, bend)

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
