"""The result of a study."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.report import Report, Summarised, report
from hawkeslab._util.types import Floats, FromPandas, internal

ESTIMATE, ERROR, LOW, HIGH = range(4)


class Outcome(NamedTuple):
    """One fit: for each parameter its estimate, error and interval; and what went wrong."""

    numbers: dict[str, tuple[float, float, float, float]]
    doubts: tuple[str, ...] = ()
    failure: str | None = None


@dataclass(frozen=True, repr=False, eq=False)
class Study(Summarised):
    """Estimates from many simulations of one model.

    Attributes
    ----------
    truth : the true parameters
    varied : "n" or "end": what `sizes` are values of
    level : the level of the intervals whose coverage is measured
    """

    truth: dict[str, float]
    varied: str
    sizes: tuple[float, ...]
    estimators: tuple[str, ...]
    repeats: int
    level: float
    _outcomes: dict[tuple[str, float], list[Outcome]]

    @property
    def parameters(self) -> list[str]:
        """The parameters that have a true value and that some estimator reported."""
        seen = {name for runs in self._outcomes.values() for run in runs for name in run.numbers}
        return [name for name in self.truth if name in seen]

    def _numbers(self, estimator: str, size: float, parameter: str) -> Floats:
        runs = self._outcomes[estimator, size]
        return np.array([run.numbers.get(parameter, (np.nan,) * 4) for run in runs])

    def estimates(
        self, parameter: str, size: float | None = None, estimator: str | None = None
    ) -> Floats:
        """Return every estimate of a parameter: by default at the last size, by the first estimator.

        An estimate is NaN where the fit failed or left the parameter unidentified.
        """
        checks.known_parameters([parameter], self.parameters)
        key = (estimator or self.estimators[0], self.sizes[-1] if size is None else size)
        if key not in self._outcomes:
            raise ValueError(
                f"The study has the sizes {self.sizes} and the estimators {self.estimators}, not {key}."
            )
        return self._numbers(*key, parameter)[:, ESTIMATE]

    @internal
    def row(self, estimator: str, size: float, parameter: str) -> dict[str, float]:
        """Return one row of `table`."""
        numbers, truth = self._numbers(estimator, size, parameter), self.truth[parameter]
        estimates = numbers[~np.isnan(numbers[:, ESTIMATE]), ESTIMATE]
        errors = numbers[~np.isnan(numbers[:, ERROR]), ERROR]
        relative = np.abs(estimates / truth - 1) if truth else estimates[:0]
        # A fit that gives no interval has not covered the truth.
        covered = (numbers[:, LOW] <= truth) & (truth <= numbers[:, HIGH])

        def of(
            summarise: Callable[[Floats], float | np.floating], values: Floats, least: int = 1
        ) -> float:
            return float(summarise(values)) if len(values) >= least else np.nan

        return {
            "truth": truth,
            "bias": of(np.mean, estimates) - truth,
            "empirical_se": of(lambda values: np.std(values, ddof=1), estimates, least=2),
            "estimated_se": of(np.mean, errors),
            "relative_error": of(np.mean, relative),
            "median_relative_error": of(np.median, relative),
            "coverage": float(covered.mean()) if len(errors) else np.nan,
            "used": len(estimates),
        }

    def _rows(self) -> dict[tuple[str, float, str], dict[str, float]]:
        keys = [(*key, name) for key in self._outcomes for name in self.parameters]
        return {key: self.row(*key) for key in keys}

    @property
    def table(self) -> FromPandas:
        """A pandas table with a row for each estimator, size and parameter.

        "empirical_se" is the spread of the estimates and "estimated_se" the mean of the
        standard errors that the fits reported. "used" counts the estimates behind a row.
        """
        import pandas as pd

        labels = ("estimator", self.varied, "parameter")
        return pd.DataFrame(
            [dict(zip(labels, key, strict=True)) | row for key, row in self._rows().items()]
        )

    def summary(self) -> Report:
        """Return the table, with a count of the fits that warned or failed."""

        def percent(share: float) -> str:
            return "-" if np.isnan(share) else f"{share:.1%}"

        def rounded(value: float) -> str:
            return "-" if np.isnan(value) else f"{value:.3g}"

        skip = int(len(self.estimators) == 1)
        rows = [
            (
                *(estimator, f"{size:g}", name)[skip:],
                *(rounded(row[key]) for key in ("truth", "bias", "empirical_se", "estimated_se")),
                percent(row["relative_error"]),
                percent(row["coverage"]),
            )
            for (estimator, size, name), row in self._rows().items()
        ]
        header = (
            "estimator",
            self.varied,
            "parameter",
            "truth",
            "bias",
            "spread",
            "std. error",
            "rel. error",
            f"{100 * self.level:g}% coverage",
        )
        runs = [run for runs in self._outcomes.values() for run in runs]
        doubts = sorted(Counter(kind for run in runs for kind in run.doubts).items())
        notes = (
            [f"Of {len(runs)} fits: " + ", ".join(f"{n} {kind}" for kind, n in doubts) + "."]
            if doubts
            else []
        )
        if failures := [run.failure for run in runs if run.failure]:
            notes.append(
                f"{len(failures)} fits failed, and count as not covering. The first: {failures[0]}"
            )
        return report(f"Study: {self.repeats} simulations at each size", rows, header[skip:], notes)
