"""Posterior predictive checks: do data simulated from the posterior look like the real ones?"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hawkeslab._util.report import Report, Summarised, report
from hawkeslab._util.types import Floats, Integers, ModelLike
from hawkeslab.data.counts import Counts
from hawkeslab.data.sequences import Record, stretches_of
from hawkeslab.engine.fitting.objective import AnyObjective
from hawkeslab.errors import ExplosionError

_WINDOWS = 20


@dataclass(frozen=True, repr=False, eq=False)
class PredictiveCheck(Summarised):
    """Features of the data, beside those of replicas from the posterior. Made by `Posterior.check`.

    Attributes
    ----------
    observed : each feature of the data, by name
    replicated : its values in the replicas
    exploded : the number of replicas that ran away, and are left out
    """

    observed: dict[str, float]
    replicated: dict[str, Floats]
    exploded: int

    @property
    def pvalues(self) -> dict[str, float]:
        """The share of the replicas above the data, with ties as halves. Near 0 or 1 is a misfit."""
        return {
            name: float(np.mean(1 + np.sign(self.replicated[name] - value)) / 2)
            for name, value in self.observed.items()
        }

    def summary(self) -> Report:
        """Return each feature with the replicas' 90% range."""
        rows = [
            (
                name,
                self.observed[name],
                *np.quantile(self.replicated[name], [0.05, 0.95]),
                f"{p:.3f}",
            )
            for name, p in self.pvalues.items()
        ]
        odd = [name for name, p in self.pvalues.items() if not 0.01 < p < 0.99]
        notes = [
            f"The replicas seldom match the data in: {', '.join(odd)}."
            if odd
            else "No feature stands out.",
            "The data shaped the posterior too, so these p-values lean towards 0.5.",
        ]
        notes += [f"{self.exploded} more replicas exploded."] * bool(self.exploded)
        title = (
            f"Posterior predictive check, with {len(next(iter(self.replicated.values())))} replicas"
        )
        return report(title, rows, ("feature", "observed", "5%", "95%", "p-value"), notes)


def _dispersion(counts: Integers) -> float:
    return float(counts.var() / counts.mean()) if counts.any() else 0.0


def _features(data: Record | Counts) -> dict[str, float]:
    if isinstance(data, Counts):
        centred = data.filled() - data.known.mean()
        return {
            "events": float(data.known.sum()),
            "variance / mean": _dispersion(data.known),
            "correlation at lag 1": float(centred[1:] @ centred[:-1] / (centred @ centred or 1.0)),
            "largest count": float(data.known.max()),
        }
    seen = stretches_of(data)
    waits, usual = np.diff(seen.clock), seen.duration / max(len(seen), 1)
    waits = waits[waits >= 0] / usual
    windows = np.histogram(seen.spans.until(seen.times), _WINDOWS, (0, seen.duration))[0]
    return {
        "events": float(len(seen)),
        f"variance / mean in {_WINDOWS} windows": _dispersion(windows),
        "share of waits under 0.1 of the mean": float(np.sum(waits < 0.1) / max(len(waits), 1)),
        "longest wait / mean": float(waits.max(initial=0.0)),
    }


def predictive_check(
    objective: AnyObjective, models: Sequence[ModelLike], rng: np.random.Generator
) -> PredictiveCheck:
    """Simulate one replica of the data from each model."""
    observed, rows = _features(objective.data), []
    for model in models:
        try:
            replica = objective.simulator(model, rng, int(max(100 * observed["events"], 100_000)))()
        except ExplosionError:
            continue
        rows.append(list(_features(replica).values()))
    if len(rows) < len(models) / 2:
        raise ExplosionError(
            "Most replicas explode, unlike the data. Give a prior that keeps branching below 1."
        )
    return PredictiveCheck(
        observed, dict(zip(observed, np.transpose(rows), strict=True)), len(models) - len(rows)
    )
