"""Estimators from counts, side by side: accuracy, coverage and time as the bins widen.

python benchmarks/counts.py [repeats]
"""

import sys
import time
import warnings

from measure import print_table  # isort: skip

import numpy as np

import hawkeslab as hl

BINS, BRANCHING = 250, 0.5
METHODS = {
    "event times": {},
    "exact": {},
    "stochastic EM": {"method": "sem"},
    "moments": {"method": "moments"},
    "Whittle, matched mean": {"match_mean": True},
    "Whittle": {"method": "whittle"},
    "INAR": {"method": "inar", "lags": 5},
}


def row(name: str, width: float, repeats: int) -> list[str]:
    """Return one method's results with bins so many mean delays wide, and two events in each."""
    model, errors, covered, times = hl.Hawkes(1.0, BRANCHING, hl.Exponential(width)), [], [], []
    for seed in range(repeats):
        events = model.simulate(BINS, seed=seed, stationary=True)
        data = events if name == "event times" else events.bin(1.0)
        began = time.perf_counter()
        fit = hl.fit(data, screen=False, **METHODS[name])
        times.append(time.perf_counter() - began)
        low, high = fit.conf_int()["branching"]
        errors.append(fit.branching - BRANCHING)
        covered.append(low <= BRANCHING <= high)
    rmse = np.sqrt(np.mean(np.square(errors)))
    shown = [f"{np.mean(errors):+.3f}", f"{rmse:.3f}", f"{np.mean(covered):.1%}"]
    return [f"{width:g}", name, str(repeats), *shown, f"{1000 * np.median(times):.0f}"]


if __name__ == "__main__":
    warnings.simplefilter("ignore", hl.errors.HawkesWarning)
    most = int(sys.argv[1]) if sys.argv[1:] else 400
    print_table(
        ["bin ÷ mean delay", "method", "records", "bias", "RMSE", "95% coverage", "ms"],
        (
            row(name, width, most // 5 if name == "stochastic EM" else most)
            for width in (0.5, 1, 3, 8)
            for name in METHODS
        ),
    )
