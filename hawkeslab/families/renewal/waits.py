"""What the renewal recursions and simulators need to know about a waiting law."""

from __future__ import annotations

import math

import numpy as np
import scipy

from hawkeslab._jit.waiting import Law, log_survivals
from hawkeslab._util.types import Floats, KernelLike
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.kernels.gamma import Gamma
from hawkeslab.kernels.weibull import Weibull


def as_waiting(waiting: KernelLike) -> Kernel:
    """Return `waiting` if it is a law that the recursions can follow."""
    if not isinstance(waiting, Weibull | Gamma | Exponential):
        raise TypeError(
            "waiting must be hl.Weibull(shape, scale), hl.Gamma(shape, scale) or "
            f"hl.Exponential(rate), not {waiting!r}."
        )
    return waiting


def shape_and_scale(waiting: Kernel) -> tuple[float, float]:
    """Return the shape and the scale; an exponential law is Weibull's with shape 1."""
    params = waiting.params
    return (params["shape"], params["scale"]) if "shape" in params else (1.0, 1 / params["rate"])


def law_of(waiting: Kernel, tie: float) -> Law:
    """Return the law in the form that the compiled loops take."""
    shape, scale = shape_and_scale(waiting)
    log_scale = math.log(scale)
    if isinstance(waiting, Gamma):
        slope, bend = -float(scipy.special.digamma(shape)), -float(scipy.special.zeta(2, shape))
        return Law(shape, log_scale, 1.0, False, -math.lgamma(shape) - log_scale, slope, bend, tie)
    constant = math.log(shape) - log_scale
    return Law(shape, log_scale, shape, True, constant, 1 / shape, -1 / shape**2, tie)


def log_mean(waiting: Kernel) -> float:
    """Return the log of the mean wait."""
    shape, scale = shape_and_scale(waiting)
    factor = math.log(shape) if isinstance(waiting, Gamma) else math.lgamma(1 + 1 / shape)
    return math.log(scale) + factor


def log_mean_derivatives(law: Law) -> Floats:
    """Return the derivatives of the log mean wait, in the order of `survival_derivatives`."""
    shape = law.shape
    if not law.is_weibull:
        return np.array([1 / shape, 1.0, -1 / shape**2, 0.0, 0.0])
    first, second = scipy.special.digamma(1 + 1 / shape), scipy.special.zeta(2, 1 + 1 / shape)
    return np.array([-first / shape**2, 1.0, 2 * first / shape**3 + second / shape**4, 0.0, 0.0])


def survival_derivatives(law: Law, logs: Floats, powers: Floats) -> Floats:
    """Return derivatives of the log survival at some ages, given log x and x^power.

    The rows are: by shape; by log scale; by shape twice; by both; by log scale twice.
    """
    shape = law.shape
    if law.is_weibull:
        return powers * np.array(
            [-logs, shape + 0 * logs, -(logs**2), 1 + shape * logs, -(shape**2) + 0 * logs]
        )
    # The incomplete gamma function has no elementary derivative in its shape.
    step, near = 3e-3 * min(shape, math.sqrt(shape)), np.empty((5, len(powers)))
    for k, row in enumerate(near, -2):
        log_survivals(powers, law._replace(shape=shape + k * step), row)
    by_shape = np.array([1, -8, 0, 8, -1]) @ near / (12 * step)
    by_shape_twice = np.array([-1, 16, -30, 16, -1]) @ near / (12 * step**2)
    by_scale = np.exp(shape * logs - powers - math.lgamma(shape) - near[2]) * (powers > 0)
    by_both = by_scale * (logs + law.slope - by_shape)
    by_scale_twice = by_scale * (powers - shape - by_scale)
    return np.array([by_shape, by_scale, by_shape_twice, by_both, by_scale_twice])


def fresh_waits(waiting: Kernel, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
    """Draw an array of whole waits."""
    return waiting.sample(math.prod(shape), rng).reshape(shape)


def remaining_waits(waiting: Kernel, ages: Floats, rng: np.random.Generator) -> Floats:
    """Draw how much longer waits will last that have already lasted `ages`."""
    (shape, scale), draws = shape_and_scale(waiting), rng.standard_exponential(len(ages))
    with np.errstate(all="ignore"):
        if isinstance(waiting, Gamma):
            survival = waiting.sf(ages) * np.exp(-draws)
            far_out = draws / (1 / scale - (shape - 1) / ages)  # where the hazard has settled
            rest = np.where(survival > 1e-290, waiting.isf(survival) - ages, far_out)
        else:
            rest = scale * ((ages / scale) ** shape + draws) ** (1 / shape) - ages
    return np.where(np.isnan(rest) | (np.isinf(rest) & (shape > 1)), 0.0, np.maximum(rest, 0.0))


def dispersion(waiting: Kernel, omega: Floats) -> Floats:
    """Return the spectrum of a renewal process, over that of a Poisson process of its rate.

    With f the wait's transform, that is (1 - |f|^2) / |1 - f|^2. Near frequency 0, where both
    vanish, it is the wait's squared coefficient of variation.
    """
    shape = shape_and_scale(waiting)[0]
    is_gamma = isinstance(waiting, Gamma)
    limit = (
        1 / shape
        if is_gamma
        else math.expm1(min(math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape), 700))
    )
    is_low = abs(omega) * math.exp(log_mean(waiting)) * (1 + limit) < 2e-3
    transform = waiting.fourier(np.where(is_low, math.exp(-log_mean(waiting)), omega))
    return np.where(is_low, limit, (1 - abs(transform) ** 2) / abs(1 - transform) ** 2)[()]
