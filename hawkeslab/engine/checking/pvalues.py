"""P-values from simulation, and how they are shown."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hawkeslab._util.types import Floats


def format_pvalue(p: float) -> str:
    """Return a p-value to three decimals."""
    return "< 0.001" if p < 0.001 else f"{p:.3f}"


def monte_carlo_pvalue(observed: float, simulated: Sequence[float] | Floats) -> float:
    """Return the share of statistics at least as large as the observed one, itself included."""
    return float((1 + np.sum(np.asarray(simulated) >= observed)) / (1 + len(simulated)))
