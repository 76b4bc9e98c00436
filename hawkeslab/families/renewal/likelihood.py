"""The log-likelihood of a renewal Hawkes process, with its gradient and Hessian.

It is the sum of the recursion's growth over the events, plus the log probability of no further
immigrant before the end, minus the children's compensator. Derivatives are taken in the shape,
the log scale, the log branching and the kernel's parameters, and converted at the end.
"""

from __future__ import annotations

import numpy as np

from hawkeslab._jit.renewal import LOGS, POWERS
from hawkeslab._util.derivatives import Derivatives, added, symmetric, upper_triangle
from hawkeslab._util.types import Floats
from hawkeslab.families.linear.likelihood import kernel_mass
from hawkeslab.families.renewal import waits
from hawkeslab.families.renewal.chain import ACCURATE, Path, Reach, Route, Walk
from hawkeslab.kernels.base import Kernel

_BRANCHING = 2  # its place among the parameters
_SMALLEST_SUM = 1e-280  # a kernel's sum below this has no digits left for its derivatives
_SMALLEST_BRANCHING = 1e-9


def log_likelihood(
    waiting: Kernel, branching: float, kernel: Kernel, route: Route, reach: Reach = ACCURATE
) -> float:
    """Return the log-likelihood alone."""
    value = sum(
        _value(Walk(waiting, branching, path, sums[0], reach=reach), waiting, path)
        for path, sums in route.sums(kernel, False)
    )
    return value - branching * float(kernel_mass(kernel, route.seen, False)[0])


def _value(walk: Walk, waiting: Kernel, path: Path) -> float:
    value = walk.chain.growth[path.given :].sum()
    value += walk.candidates(len(path.times), path.events.end)[1]
    value -= walk.candidates(path.given, path.events.start)[1]
    return float(value) + opening_term(waiting, path)


def opening_term(waiting: Kernel, path: Path) -> float:
    """Return the log density of an event at the window's very start: the immigrants' mean rate."""
    return -waits.log_mean(waiting) if path.opens_with_event else 0.0


def likelihood_derivatives(
    waiting: Kernel, branching: float, kernel: Kernel, route: Route, reach: Reach = ACCURATE
) -> Derivatives:
    """Return the log-likelihood with its derivatives in (waiting, branching, kernel)."""
    pieces = list(route.sums(kernel, True))
    # The logarithm of the branching cannot reach 0. So close to it, the derivatives are those
    # at a branching that makes so few children that the likelihood is still linear in it.
    probe = max(branching, _SMALLEST_BRANCHING)
    with np.errstate(all="ignore"):
        while True:
            value, gradient, hessian = added(
                _without_compensator(waiting, probe, path, sums, kernel, reach)
                for path, sums in pieces
            )
            if (
                probe == branching
                or probe < 1e-100
                or not gradient[_BRANCHING] > 1e-7 * (len(route.seen.clock) + 1)
            ):
                break
            probe = max(branching, probe * 1e-3)

        shape_count = len(kernel.params)
        own = slice(_BRANCHING + 1, None)
        stretch = np.ones(len(gradient))
        stretch[1:3] = 1 / waits.shape_and_scale(waiting)[1], 1 / probe
        if "rate" in waiting.params:  # the log scale is minus the log rate
            stretch[1] = -1 / waiting.params["rate"]
            hessian[1, 1] += 2 * gradient[1]
        hessian[[1, 2], [1, 2]] -= gradient[1:3]
        gradient, hessian = gradient * stretch, hessian * stretch * stretch[:, None]

        mass = kernel_mass(kernel, route.seen, True)
        gradient[_BRANCHING] -= mass[0]
        gradient[own] -= probe * mass[1 : 1 + shape_count]
        hessian[_BRANCHING, own] -= mass[1 : 1 + shape_count]
        hessian[own, _BRANCHING] = hessian[_BRANCHING, own]
        hessian[own, own] -= probe * symmetric(mass[1 + shape_count :], shape_count)
        value -= branching * mass[0]
        if probe != branching:
            value = log_likelihood(waiting, branching, kernel, route, reach)
            gradient[:3] += (branching - probe) * hessian[_BRANCHING, :3]
            for block in (gradient[own], hessian[own, own], hessian[:2, own], hessian[own, :2]):
                block *= branching / probe
    kept = slice(2 - len(waiting.params), None)
    return Derivatives(float(value), gradient[kept], hessian[kept, kept])


def _without_compensator(
    waiting: Kernel, branching: float, path: Path, sums: Floats, kernel: Kernel, reach: Reach
) -> Derivatives:
    shape_count = len(kernel.params)
    size = 3 + shape_count
    links = np.zeros((size + size * (size + 1) // 2, len(path.times)))
    links[_BRANCHING] = 1.0
    if shape_count:  # the kernel's second derivatives are the last rows of the triangle
        ratios = np.where(sums[0] > _SMALLEST_SUM, sums[1:] / sums[0], 0.0)
        rows, columns = upper_triangle(shape_count)
        links[3:size] = ratios[:shape_count]
        links[-len(rows) :] = ratios[shape_count:] - ratios[rows] * ratios[columns]
    walk = Walk(waiting, branching, path, sums[0], reach=reach, size=size, links=links)

    total = walk.growth[path.given :].sum(axis=0)
    total += _quiet_stretch(walk, size, len(path.times), path.events.end)
    if len(path.events.history):
        total -= _quiet_stretch(walk, size, path.given, path.events.start)
    if path.opens_with_event:
        total[_waiting_rows(size)] -= waits.log_mean_derivatives(walk.law)
    return Derivatives(_value(walk, waiting, path), total[:size], symmetric(total[size:], size))


def _waiting_rows(size: int) -> list[int]:
    return [0, 1, size, size + 1, 2 * size]


def _quiet_stretch(walk: Walk, size: int, stop: int, now: float) -> Floats:
    """Return the derivatives of the log probability that no immigrant follows until `now`."""
    weights = walk.candidates(stop, now)[0]
    depth, alive = len(weights), weights > 0
    terms = np.zeros((len(walk.links), depth))
    terms[:, :-1] = np.cumsum(walk.links[:, stop - 1 : stop - depth : -1], axis=1)[:, ::-1]
    terms, weights = terms[:, alive], weights[alive]
    logs, powers = (walk.work[row, :depth][alive] for row in (LOGS, POWERS))
    terms[_waiting_rows(size)] += waits.survival_derivatives(walk.law, logs, powers)
    total = terms @ weights
    centred = terms[:size] - total[:size, None]
    total[size:] += ((centred * weights) @ centred.T)[upper_triangle(size)]
    return total
