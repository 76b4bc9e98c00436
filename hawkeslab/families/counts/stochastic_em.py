"""Stochastic EM: fitting counts with any causal kernel, by filling in the times of the events.

Each round moves the unseen times, and who caused whom, by Metropolis's method, and then takes a
Newton step on the likelihood of those times. The estimates never settle, but wander around the
maximum of the counts' own likelihood, so the later rounds are averaged (Celeux and Diebolt).
The information is that of the times, less the variance of their score (Louis).
"""

from __future__ import annotations

import math

import numpy as np

from hawkeslab._jit.imputation import move_parents, move_times
from hawkeslab._util import checks
from hawkeslab._util.derivatives import Derivatives
from hawkeslab._util.domain import Domain, OutOfBoundsError, TimeScales
from hawkeslab._util.types import Floats, KernelLike, Params, Seed
from hawkeslab.data.counts import Counts
from hawkeslab.data.events import Events
from hawkeslab.data.sequences import stretches_of
from hawkeslab.data.stretches import Stretches
from hawkeslab.engine.fitting.kinds import CountObjective
from hawkeslab.engine.fitting.optimiser import Coordinates, Optimum
from hawkeslab.engine.fitting.registry import estimator
from hawkeslab.errors import (
    ApproximationWarning,
    HawkesWarning,
    NotApplicableError,
    TooManyEventsError,
)
from hawkeslab.families.counts import count_doubts
from hawkeslab.families.counts.whittle import guide_for
from hawkeslab.families.counts.whittle_objective import Whittle
from hawkeslab.families.linear.base import require_causal
from hawkeslab.families.linear.likelihood import likelihood_derivatives, log_likelihood
from hawkeslab.families.linear.plain.model import Hawkes

MOST_EVENTS = 50_000
_SWEEPS, _TABLE, _SHORTEST = 5, 4096, 1e-9
_WIDEST = 20.0  # median delays to a bin
_BATCHES = 8


@estimator(None, Hawkes, of=Counts, method="sem")
def sem_objective(
    counts: Counts,
    like: Hawkes | None,
    *,
    kernel: KernelLike = None,
    rounds: int = 400,
    seed: Seed = 0,
    fixed: Params | None = None,
) -> StochasticEM:
    """Return the estimator. Its `seed` has a default, so that a fit can be repeated."""
    guide = guide_for(counts, like, kernel, fixed)
    if require_causal(guide.template.kernel).threshold:
        raise NotApplicableError(
            "Stochastic EM cannot move a kernel's dead time. Use method='whittle'."
        )
    entropy = int(checks.generator(seed).integers(2**63))
    return StochasticEM(guide, checks.whole("rounds", rounds, least=5 * _BATCHES), entropy)


class Imputation:
    """Times for the events of some counts, with a parent for each."""

    def __init__(self, counts: Counts, rng: np.random.Generator) -> None:
        self._counts, self._rng = counts, rng
        self._bins = np.repeat(np.arange(len(counts)), counts.values)
        self._firsts = np.append(0, counts.values.cumsum())
        self.times = self._bins + rng.random(len(self._bins))  # in bins
        self._parents = np.full(len(self._bins), -1)
        logs, step = np.linspace(math.log(_SHORTEST), math.log(len(counts)), _TABLE, retstep=True)
        self._delays, self._grid = np.exp(logs) * counts.binsize, (float(logs[0]), float(step))

    def move(self, model: Hawkes, sweeps: int = _SWEEPS) -> Stretches:
        """Move towards their law under a model, and return the events, with time counted from 0."""
        width, count, kernel = self._counts.binsize, len(self._counts), model.kernel
        branching, level = max(model.branching, 1e-12), max(model.baseline * width, 1e-300)
        excitation = np.log(np.maximum(branching * width * kernel.pdf(self._delays), 1e-300))
        due = branching * kernel.cdf(self._delays)
        edges = width * np.arange(count + 1)
        chances = (
            kernel.cdf(edges[1:])
            - kernel.cdf(edges[:-1] - width)
            + 0.01 / (1 + np.arange(count)) ** 2
        )
        lags, state = (
            np.append(0.0, chances.cumsum() / chances.sum()),
            (self.times, self._parents, self._bins),
        )
        for _ in range(sweeps):
            move_parents(
                self._rng, *state, self._firsts, lags, math.log(level), excitation, self._grid
            )
            move_times(self._rng, *state, float(count), excitation, due, self._grid)
        return stretches_of(Events(np.sort(self.times) * width, 0.0, count * width))


class StochasticEM(CountObjective[Hawkes]):
    """The estimator, which starts from Whittle's fit. It knows its objective's slope, but not its value."""

    method = "stochastic EM"

    def __init__(self, guide: Whittle, rounds: int, entropy: int) -> None:
        super().__init__(guide.template, counts := guide.data, guide.fixed)
        if counts.missing.any():
            raise NotApplicableError(
                "Stochastic EM needs every bin. Use method='whittle', or the exponential kernel."
            )
        if (total := int(counts.values.sum())) > MOST_EVENTS:
            raise TooManyEventsError(
                f"Stochastic EM would have to move {total:,} events in every round, and takes up to "
                f"{MOST_EVENTS:,}. Whittle's method takes any number: use method='whittle'."
            )
        self._guide, self._rounds, self._entropy = guide, rounds, entropy
        self._noise, self._lost = np.empty(0), 0.0
        shortest = 1e4 * counts.binsize / _WIDEST  # a kernel's range reaches 1e4 times below this
        self.domains = {
            "baseline": Domain(1e-6 * total / counts.duration),
            "branching": Domain(1e-3, offset=0.1),
        } | self.template.kernel.domains(TimeScales(shortest, counts.duration))
        self._axes = Coordinates(list(self.domains.values()))

    def on(self, data: Counts) -> StochasticEM:
        return StochasticEM(self._guide.on(data), self._rounds, self._entropy)

    def starts(self) -> list[Floats]:
        found = dict(zip(self.names, self._guide.search().values.tolist(), strict=True))
        found["branching"] = max(found["branching"], 0.05)
        return [
            self.vector({name: domain.clip(found[name]) for name, domain in self.domains.items()})
        ]

    def evaluate(self, values: Floats) -> Derivatives:
        """Return the score and the Hessian by simulation. The value is given as 0."""
        model, imputed = (
            self.model(values),
            Imputation(self.data, np.random.default_rng([self._entropy, 1])),
        )
        imputed.move(model, 20 * _SWEEPS)
        drawn = [
            likelihood_derivatives(*model.parts, imputed.move(model)) for _ in range(self._rounds)
        ]
        scores, hessian = (
            np.array([each.gradient for each in drawn]),
            np.mean([each.hessian for each in drawn], 0),
        )
        unknown = np.cov(scores, rowvar=False)
        free = np.ix_(*[[name not in self.fixed for name in self.domains]] * 2)
        with np.errstate(all="ignore"):
            self._lost = float(
                np.linalg.eigvals(np.linalg.pinv(-hessian[free]) @ unknown[free]).real.max(
                    initial=0
                )
            )
        return Derivatives(0.0, scores.mean(axis=0), hessian + unknown)

    def search(self, start: Params | None = None) -> Optimum:
        """Return the mean of the last three quarters of the rounds."""
        values = self.vector(
            dict(zip(self.names, self.starts()[0], strict=True)) | dict(start or {})
        )
        imputed, trail = Imputation(self.data, np.random.default_rng(self._entropy)), []
        imputed.move(self.model(values), 20 * _SWEEPS)
        for _ in range(self._rounds):
            values = self._improved(values, imputed.move(self.model(values)))
            trail.append(self._axes.encode(values))
        batches = np.array(
            [each.mean(axis=0) for each in np.array_split(trail[self._rounds // 4 :], _BATCHES)]
        )
        values = self.vector(
            dict(zip(self.names, self._axes.decode(batches.mean(axis=0)), strict=True))
        )
        sizes = [
            domain.stretch(value)
            for domain, value in zip(self.domains.values(), values, strict=True)
        ]
        self._noise = batches.std(axis=0, ddof=1) / math.sqrt(_BATCHES) * sizes
        return Optimum(values, self.evaluate(values), True, (0.0,) * (self._rounds + 1))

    def _improved(self, values: Floats, seen: Stretches) -> Floats:
        """Take one Newton step uphill on the likelihood of some times."""
        point, free = (
            likelihood_derivatives(*self.model(values).parts, seen),
            [k not in self.fixed for k in self.domains],
        )
        slope, curvature = self._axes.pull_back(values, point.gradient, point.hessian)
        bends, directions = np.linalg.eigh(curvature[np.ix_(free, free)])
        step = np.zeros(len(values))
        step[free] = directions @ np.clip(
            slope[free] @ directions / np.maximum(abs(bends), 1e-9), -0.5, 0.5
        )
        for share in (1.0, 0.3, 0.1):
            moved = np.where(
                free, self._axes.decode(self._axes.encode(values) + share * step), values
            )
            try:
                if log_likelihood(*self.model(moved).parts, seen) > point.value:
                    return moved
            except OutOfBoundsError:
                continue
        return values

    def details(self, optimum: Optimum) -> dict[str, object]:
        """Return the rounds, the estimates' Monte Carlo errors, and the largest share of information lost."""
        errors = dict(zip(self.names, self._noise.tolist(), strict=True))
        return {
            "rounds": self._rounds,
            "monte_carlo_errors": errors,
            "lost_information": self._lost,
        }

    def doubts(self, optimum: Optimum) -> list[HawkesWarning]:
        found = count_doubts.about_counts(self.data)
        # The rounds forget their past at the rate 1 - lost, and Louis's difference is of that size.
        if (1 - self._lost) * math.sqrt(self._rounds) < 3:
            found.append(
                ApproximationWarning(
                    f"In some direction the bins hide about {min(self._lost, 1):.0%} of the information in the "
                    "times, so stochastic EM moves slowly, and its estimates and errors are rough. Raise "
                    "rounds=, or use method='whittle' with match_mean=True."
                )
            )
        return found

    def notes(self, optimum: Optimum) -> list[str]:
        error = self._noise[self.names.index("branching")]
        return [
            f"The mean of {self._rounds} random rounds; another seed moves the branching by about {error:.1g}."
        ]
