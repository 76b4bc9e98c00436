"""A function's value with its first two derivatives."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from hawkeslab._util.types import Floats, Integers


class Derivatives(NamedTuple):
    """A function's value, gradient and Hessian at one point."""

    value: float
    gradient: Floats
    hessian: Floats


def added(terms: Iterable[Derivatives]) -> Derivatives:
    """Return the derivatives of a sum."""
    values, gradients, hessians = zip(*terms, strict=True)
    with np.errstate(invalid="ignore"):
        return Derivatives(
            float(sum(values)), sum(gradients[1:], gradients[0]), sum(hessians[1:], hessians[0])
        )


@functools.cache
def upper_triangle(size: int) -> tuple[Integers, ...]:
    """Return the indices that unpack rows of second derivatives."""
    return np.triu_indices(size)


def symmetric(triangle: Floats, size: int) -> Floats:
    """Return the matrix whose upper triangle, row by row, is given."""
    matrix, (rows, columns) = np.empty((size, size)), upper_triangle(size)
    matrix[rows, columns] = matrix[columns, rows] = triangle
    return matrix


def by_differences(function: Callable[[Floats], float], at: Floats, steps: Floats) -> Derivatives:
    """Return a function with its central differences. A step of 0 holds that argument still."""
    moves, centre, size = np.diag(steps), function(at), len(at)
    gradient, bends = np.zeros(size), np.zeros((size, size))
    moving = np.flatnonzero(steps) if math.isfinite(centre) else ()
    for i in moving:
        up, down = function(at + moves[i]), function(at - moves[i])
        gradient[i], bends[i, i] = (up - down) / (2 * steps[i]), up + down - 2 * centre
    with np.errstate(invalid="ignore"):
        for i, j in itertools.combinations(moving, 2):
            both = function(at + moves[i] + moves[j]) + function(at - moves[i] - moves[j])
            bends[i, j] = bends[j, i] = (both - 2 * centre - bends[i, i] - bends[j, j]) / 2
        if not math.isfinite(centre + bends.sum()):
            return Derivatives(-math.inf, np.zeros(size), np.zeros((size, size)))
    widths = np.where(steps, steps, 1.0)
    return Derivatives(centre, gradient, bends / widths / widths[:, None])


def widened(term: Derivatives, places: Iterable[int], size: int) -> Derivatives:
    """Return derivatives among `size` arguments, of which the term's own are at `places`."""
    gradient, hessian, index = np.zeros(size), np.zeros((size, size)), np.fromiter(places, int)
    gradient[index], hessian[index[:, None], index] = term.gradient, term.hessian
    return Derivatives(term.value, gradient, hessian)


def product(first: Derivatives, second: Derivatives) -> Derivatives:
    """Return the derivatives of a product."""
    mixed = np.outer(first.gradient, second.gradient)
    return Derivatives(
        first.value * second.value,
        first.value * second.gradient + second.value * first.gradient,
        first.value * second.hessian + second.value * first.hessian + mixed + mixed.T,
    )


def factored(found: Derivatives, index: int, value: float, logged: Derivatives) -> Derivatives:
    """Write the argument at `index` as value * exp(logged), and return the derivatives in `value`."""
    factor, slope, size = math.exp(logged.value), logged.gradient, len(found.gradient)
    growth = Derivatives(factor, factor * slope, factor * (logged.hessian + np.outer(slope, slope)))
    old = product(Derivatives(value, np.eye(size)[index], np.zeros((size, size))), growth)
    jacobian = np.eye(size)
    jacobian[index] = old.gradient
    with np.errstate(invalid="ignore", over="ignore"):
        hessian = jacobian.T @ found.hessian @ jacobian + found.gradient[index] * old.hessian
        return Derivatives(found.value, found.gradient @ jacobian, hessian)
