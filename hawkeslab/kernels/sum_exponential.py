"""A kernel with several exponential timescales."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.domain import Domain, OutOfBoundsError, TimeScales
from hawkeslab._util.types import Complexes, Floats, Gaps, Integers
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.kernels.mixture import MixtureKernel
from hawkeslab.kernels.pairwise import Parents


@dataclass(frozen=True)
class SumExponential(MixtureKernel):
    """Delays with density sum_k weights[k] * rates[k] * exp(-rates[k] * t).

    The weights sum to 1, so `params` leaves out the last of them.

    Examples
    --------
    >>> SumExponential([0.25, 0.75], [10.0, 0.1]).params
    {'weight_1': 0.25, 'rate_1': 10.0, 'rate_2': 0.1}
    """

    weights: Sequence[float] = (0.5, 0.5)
    rates: Sequence[float] = (10.0, 1.0)

    def __post_init__(self) -> None:
        if np.ndim(self.weights) != 1 or np.shape(self.weights) != np.shape(self.rates):
            raise ValueError(
                f"weights and rates must be lists of one length, not {self.weights} and {self.rates}."
            )
        weights = [checks.non_negative("each weight", weight) for weight in self.weights]
        if abs(sum(weights) - 1) > 1e-9:
            raise OutOfBoundsError(
                f"weights must sum to 1, not {sum(weights):g}. Divide them by their sum; "
                "the total strength belongs in the model's branching."
            )
        object.__setattr__(self, "weights", tuple(weights))
        object.__setattr__(
            self, "rates", tuple(checks.positive("each rate", r) for r in self.rates)
        )

    @property
    def params(self) -> dict[str, float]:
        """Every weight but the last, then every rate."""
        weights = {f"weight_{k}": weight for k, weight in enumerate(self.weights[:-1], 1)}
        return weights | {f"rate_{k}": rate for k, rate in enumerate(self.rates, 1)}

    def replace(self, **params: float) -> SumExponential:
        """Return a copy with some parameters changed; the last weight takes up the slack."""
        checks.known_parameters(params, self.params)
        values = [checks.number(name, value) for name, value in (self.params | params).items()]
        weights, rates = values[: len(self.rates) - 1], values[len(self.rates) - 1 :]
        return SumExponential([*weights, max(1 - sum(weights), 0.0)], rates)

    @property
    def _pairs(self) -> list[tuple[float, float]]:
        return list(zip(self.weights, self.rates, strict=True))

    @property
    def _terms(self) -> list[Exponential]:
        return list(map(Exponential, self.rates))

    def density(self, t: Floats) -> Floats:
        return np.sum([w * (r * np.exp(-r * t)) for w, r in self._pairs], axis=0)

    def survival(self, t: Floats) -> Floats:
        return np.sum([w * np.exp(-r * t) for w, r in self._pairs], axis=0)

    def _cdf(self, t: Floats) -> Floats:
        return np.sum([-w * np.expm1(-r * t) for w, r in self._pairs], axis=0)

    def _isf(self, q: Floats) -> Floats:
        # log(sf) is convex, so Newton's method climbs to the root from 0 without passing it.
        target, t = np.maximum(q, 1e-300), np.zeros(np.shape(q))
        for _ in range(200):
            survival = self.survival(t)
            shortfall = np.log(survival / target)
            t = t + shortfall * survival / self.density(t)
            if (shortfall < 1e-12).all():
                break
        return np.where(q > 0, np.maximum(t, 0.0), np.inf)

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return rng.standard_exponential(n) / rng.choice(self.rates, size=n, p=self.weights)

    def transform(self, omega: Floats) -> Complexes:
        return np.sum([w * (r / (r + 1j * omega)) for w, r in self._pairs], axis=0)

    def mixture(self, span: float) -> tuple[Floats, Floats]:
        return np.multiply(self.weights, self.rates), np.array(self.rates)

    def _combine(self, parts: Sequence[Floats]) -> Floats:
        """Turn each term's rows (value, and derivatives in its own rate) into this kernel's."""
        rows = [sum(weight * part[0] for weight, part in zip(self.weights, parts, strict=True))]
        if len(parts[0]) == 1:
            return np.array(rows)
        last = len(parts) - 1
        rows += [parts[k][0] - parts[last][0] for k in range(last)]
        rows += [weight * part[1] for weight, part in zip(self.weights, parts, strict=True)]
        for a, b in itertools.combinations_with_replacement(range(2 * last + 1), 2):
            term = b - last  # whose rate parameter b is, if it is a rate
            if a == b and term >= 0:
                rows.append(self.weights[term] * parts[term][2])
            elif a < last and term in (a, last):
                rows.append(parts[term][1] if term == a else -parts[term][1])
            else:
                rows.append(np.zeros_like(parts[0][0]))
        return np.array(rows)

    def sums_at_events(self, times: Floats, first: int, derivatives: bool) -> Iterator[Floats]:
        streams = [term.sums_at_events(times, first, derivatives) for term in self._terms]
        return map(self._combine, zip(*streams, strict=True))

    def weighted_sums(
        self, parents: Parents, targets: Integers, derivatives: bool
    ) -> Iterator[Floats]:
        streams = [term.weighted_sums(parents, targets, derivatives) for term in self._terms]
        return map(self._combine, zip(*streams, strict=True))

    def gap_mass(self, parents: Parents, gaps: Gaps, derivatives: bool) -> Floats:
        return self._combine([term.gap_mass(parents, gaps, derivatives) for term in self._terms])

    def cdf_rows(self, ages: Floats, derivatives: bool) -> Floats:
        return self._combine([term.cdf_rows(ages, derivatives) for term in self._terms])

    def cdf_total(self, times: Floats, end: float, derivatives: bool) -> Floats:
        return self._combine([term.cdf_total(times, end, derivatives) for term in self._terms])

    def domains(self, scales: TimeScales) -> dict[str, Domain]:
        weight, rate = Domain(0.0, 1.0, offset=0.1), Exponential().domains(scales)["rate"]
        return {name: weight if name.startswith("weight") else rate for name in self.params}

    def stretched(self, factor: float) -> SumExponential:
        return SumExponential(self.weights, [rate / factor for rate in self.rates])

    def trials(self, delays: Floats, leads: Sequence[float]) -> list[list[SumExponential]]:
        """Anchor one end at or beside a lead, move the other, and space the rest between."""
        terms = len(self.rates)

        def spanning(anchor: float, delay: float, share: float) -> SumExponential:
            weights = np.full(terms, share)
            weights[0] = 1.0
            rates = np.log(2) / np.geomspace(anchor, delay, terms)
            return SumExponential(list(weights / weights.sum()), list(rates)).canonical()

        anchors = [(lead * by, share) for lead in leads for by, share in _ANCHORS]
        return [[spanning(anchor, delay, share) for delay in delays] for anchor, share in anchors]

    def canonical(self) -> SumExponential:
        order = np.argsort(self.rates)[::-1]
        return SumExponential([self.weights[k] for k in order], [self.rates[k] for k in order])


# Where to anchor relative to a lead, and the weight of the other terms relative to the anchor's.
_ANCHORS = ((1.0, 0.02), (1.0, 0.25), (0.3, 1.0), (3.0, 1.0))
