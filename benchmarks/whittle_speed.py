"""Time Whittle fits: the median and the slowest of seven samples, or one of a million bins.

python benchmarks/whittle_speed.py
"""

from __future__ import annotations

import functools
import statistics
import warnings
from collections.abc import Iterator

import measure

import hawkeslab as hl

CASES = [
    ("exponential", hl.Exponential(1.0), 1000),
    ("exponential", hl.Exponential(1.0), 100_000),
    ("exponential", hl.Exponential(1.0), 1_000_000),
    ("powerlaw", hl.PowerLaw(1.5, 1.5), 1000),
    ("powerlaw", hl.PowerLaw(3.5, 1.0), 1000),
    ("powerlaw", hl.PowerLaw(1.5, 1.5), 1_000_000),
    ("gamma", hl.Gamma(3.0, 1.0), 1000),
    ("weibull", hl.Weibull(2.0, 3.0), 1000),
    ("gaussian", hl.Gaussian(3.0, 1.0), 1000),
    ("pareto2", hl.Pareto(2.0, 2.0), 1000),
    ("pareto2", hl.Pareto(2.0, 2.0), 1_000_000),
]


def rows() -> Iterator[list[str]]:
    """Yield a row for each case."""
    for name, kernel, bins in CASES:
        model = hl.Hawkes(1.0, 0.5, kernel)
        samples = [model.simulate(bins, seed=s).bin(1.0) for s in range(7 if bins < 1e6 else 1)]
        fits = (
            functools.partial(hl.fit, counts, name, method="whittle", screen=False)
            for counts in samples
        )
        times, units = zip(*(measure.with_units(fit, 0.2) for fit in fits), strict=True)
        middle = measure.readable(statistics.median(times))
        yield [
            f"`{kernel}`",
            f"{bins:,}",
            middle,
            f"{statistics.median(units):.0f}",
            f"{max(units):.0f}",
        ]


if __name__ == "__main__":
    warnings.simplefilter("ignore", hl.errors.HawkesWarning)
    print(measure.machine(), "\n")
    measure.print_table(["kernel", "bins", "median", "in units", "slowest, in units"], rows())
