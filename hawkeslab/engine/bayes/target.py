"""The posterior density, in coordinates in which it is roughly normal."""

from __future__ import annotations

import math

import numpy as np
import scipy

from hawkeslab._util.types import Flags, Floats
from hawkeslab.engine.bayes.priors import Prior
from hawkeslab.engine.fitting.objective import AnyObjective
from hawkeslab.engine.fitting.optimiser import Optimum

_MAX_LOG = 300.0


class Target:
    """The likelihood times independent priors, over the parameters that have one.

    A parameter with one bound is taken by the logarithm of its distance from it, and one with two
    by a logit. But one that enters the intensity linearly, and whose prior is level at its bounds,
    is taken as it is: its posterior is then like a normal law that is cut off. Those named in
    `defaults` are in the objective's `prior_units`.
    """

    def __init__(
        self, objective: AnyObjective, values: Floats, priors: dict[str, Prior], defaults: set[str]
    ) -> None:
        self._objective, self._values, self._priors = objective, values, list(priors.values())
        self._free = np.array([objective.names.index(name) for name in priors])
        self._in_units = np.isin(objective.names, list(defaults)) & (
            objective.prior_units(values + 0.5) != 1
        )
        domains = [objective.domains[name] for name in priors]
        # A search's range is wider or narrower than a prior's. Only its sign is a true limit.
        least = [0.0 if domain.lower >= 0 else -math.inf for domain in domains]
        low, self._high = np.transpose([prior.support() for prior in self._priors])
        self._low = np.maximum(low, least)
        for name, prior, bound in zip(priors, self._priors, self._low, strict=True):
            if not prior.sf(bound) > 0:
                raise ValueError(
                    f"The prior of {name} allows no positive value. Give one that does."
                )
        bounds = zip(domains, self._priors, self._low, self._high, strict=True)
        is_bent = np.array(
            [d.is_logarithmic or not _is_level(p, low, high) for d, p, low, high in bounds]
        )
        self._has_low, self._has_high = np.isfinite([self._low, self._high]) & is_bent
        self._width = np.where(self._has_low & self._has_high, self._high - self._low, 1.0)

    def _natural(self, z: Floats) -> tuple[Floats, Floats]:
        """Return the parameters at rows of coordinates, and the logarithm of each one's stretch."""
        has_low, has_high, low, high = self._has_low, self._has_high, self._low, self._high
        growth, share = np.exp(z.clip(-_MAX_LOG, _MAX_LOG)), scipy.special.expit(z)
        one_sided = np.where(has_low, low + growth, np.where(has_high, high - growth, z))
        between = np.log(self._width) - abs(z) - 2 * np.log1p(np.exp(-abs(z)))
        logs = np.where(has_low & has_high, between, np.where(has_low | has_high, z, 0.0))
        return np.where(has_low & has_high, low + self._width * share, one_sided), logs

    def _encode(self, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            above, below = np.log(x - self._low), np.log(self._high - x)
        return np.where(
            self._has_low,
            above - np.where(self._has_high, below, 0),
            np.where(self._has_high, below, x),
        )

    def allows(self, z: Floats) -> Flags:
        """Mark the rows of coordinates that lie within the bounds."""
        is_bent = self._has_low | self._has_high
        is_within = np.where(is_bent, abs(z) < _MAX_LOG, (self._low < z) & (z < self._high))
        return np.asarray(is_within.all(axis=1))

    def values(self, z: Floats) -> Floats:
        """Return all the model's parameters at rows of coordinates."""
        return self._completed(self._natural(z)[0])

    def _completed(self, x: Floats) -> Floats:
        values = np.tile(self._values, (len(x), 1))
        values[:, self._free] = x
        with np.errstate(over="ignore"):
            for row in values if self._in_units.any() else ():
                row[self._in_units] *= self._objective.prior_units(row)[self._in_units]
        return values

    def __call__(self, z: Floats) -> tuple[Floats, Floats]:
        """Return the log density at rows of coordinates, and the log-likelihood within it."""
        with np.errstate(all="ignore"):
            x, stretches = self._natural(z)
            priors = stretches.sum(axis=1) + sum(
                p.logpdf(x[:, k]) for k, p in enumerate(self._priors)
            )
            is_possible = np.isfinite(priors) & self.allows(z)
            logliks = np.full(len(z), -np.inf)
            logliks[is_possible] = [self._loglik(row) for row in self._completed(x[is_possible])]
        return np.where(is_possible, priors, -np.inf) + logliks, logliks

    def _loglik(self, values: Floats) -> float:
        try:
            value = self._objective.value(values)
        except (ValueError, OverflowError):  # these values make no model
            return -math.inf
        return value if math.isfinite(value) else -math.inf

    def normal_near(self, peak: Optimum) -> tuple[Floats, Floats]:
        """Return the mean and covariance of a normal law like the posterior near a peak of the likelihood."""
        quantiles = [
            p.ppf(p.cdf(low) + p.sf(low) * np.array([0.16, 0.5, 0.84]))
            for p, low in zip(self._priors, self._low, strict=True)
        ]
        low, middle, high = self._encode(np.transpose(quantiles))
        units = np.where(self._in_units, self._objective.prior_units(peak.values), 1.0)
        z, precision = (
            self._encode((peak.values / units)[self._free]),
            np.diag(4 / (high - low) ** 2),
        )
        if not (
            is_inside := np.isfinite(z)
        ).all():  # begin well towards the bound that it lies on or beyond
            is_high = (peak.values[self._free] > self._low) & self._has_low
            z = np.where(is_inside, z, middle + np.where(is_high, 1.0, -1.0) * abs(high - low))
        steps = 1e-5 * np.diag(abs(high - low))
        jacobian = (self.values(z + steps) - self.values(z - steps)) / (2 * np.diag(steps))[:, None]
        information = (
            jacobian @ np.nan_to_num(-peak.derivatives.hessian, posinf=0, neginf=0) @ jacobian.T
        )
        sizes = np.sqrt(abs(np.diag(information)) + np.diag(precision))
        bends, directions = np.linalg.eigh(information / sizes / sizes[:, None])
        information = (directions * bends.clip(0)) @ directions.T * sizes * sizes[:, None]
        covariance = np.linalg.inv(information + precision)
        z = z + covariance @ precision @ (middle - z) * is_inside
        room = np.minimum(np.sqrt(np.diag(covariance)), abs(high - low)) / 2
        return np.where(
            self._has_low | self._has_high, z, z.clip(self._low + room, self._high - room)
        ), covariance


def _is_level(prior: Prior, *bounds: float) -> bool:
    """Whether a prior's density is positive and finite at each finite bound."""
    with np.errstate(all="ignore"):
        return all(0 < prior.pdf(bound) < math.inf for bound in bounds if math.isfinite(bound))
