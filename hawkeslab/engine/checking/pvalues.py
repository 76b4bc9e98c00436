"""P-values from simulation, and how they are shown."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from hawkeslab._util.report import Report, report
from hawkeslab._util.types import Floats


def format_pvalue(p: float) -> str:
    """Return a p-value to three decimals."""
    return "< 0.001" if p < 0.001 else f"{p:.3f}"


def monte_carlo_pvalue(observed: float, simulated: Sequence[float] | Floats) -> float:
    """Return the share of statistics at least as large as the observed one, itself included."""
    return float((1 + np.sum(np.asarray(simulated) >= observed)) / (1 + len(simulated)))


def ks_distance(uniforms: Floats) -> float:
    """Return the largest gap between the values' distribution function and the uniform one."""
    below = np.sort(uniforms) - np.arange(len(uniforms)) / len(uniforms)
    return float(max(below.max(), 1 / len(uniforms) - below.min()))


def ranked_together(
    names: Iterable[str], table: Floats
) -> tuple[dict[str, float], dict[str, float], float]:
    """Return the first row's statistics and p-values by name, and one p-value for them all.

    The other rows are simulated. Each row's smallest p-value is a statistic like any other.
    """
    ordered = np.sort(table, axis=0)
    ranks = [np.searchsorted(ordered[:, k], table[:, k]) for k in range(table.shape[1])]
    pvalues = 1 - np.transpose(ranks) / len(table)
    extremity = -pvalues.min(axis=1)
    return (
        dict(zip(names, table[0].tolist(), strict=True)),
        dict(zip(names, pvalues[0].tolist(), strict=True)),
        monte_carlo_pvalue(extremity[0], extremity[1:]),
    )


def joint_report(
    title: str,
    questions: dict[str, str],
    statistics: dict[str, float],
    pvalues: dict[str, float],
    pvalue: float,
    notes: list[str],
) -> Report:
    """Return those results as a table, for a model that was checked against counts."""
    rows = [(label, f"{statistics[k]:.2f}", f"{pvalues[k]:.3f}") for k, label in questions.items()]
    verdict = "evidence" if pvalue <= 0.05 else "no clear evidence"
    notes = [f"Together p = {pvalue:.3f}: {verdict} against the model.", *notes]
    return report(f"{title}, checked against counts", rows, ("test", "statistic", "p-value"), notes)
