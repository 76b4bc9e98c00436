"""Time Whittle fits, and print Markdown. A unit is np.exp on a million doubles."""

import functools
import time
import timeit
import warnings
from collections.abc import Callable

import numpy as np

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


def seconds(work: Callable[[], object], repeats: int = 2) -> float:
    """Return the least processor time of a few runs."""
    return min(timeit.repeat(work, timer=time.process_time, repeat=repeats, number=1))


if __name__ == "__main__":
    warnings.simplefilter("ignore", hl.errors.HawkesWarning)
    unit = seconds(functools.partial(np.exp, np.random.default_rng(0).random(1_000_000)), 20)
    print(f"A unit is {1000 * unit:.1f} ms.\n")
    print("| kernel | bins | median (ms) | median (units) | slowest (units) |\n" + "|---" * 5 + "|")
    for name, kernel, bins in CASES:
        model = hl.Hawkes(1.0, 0.5, kernel)
        samples = [model.simulate(bins, seed=s).bin(1.0) for s in range(7 if bins < 1e6 else 1)]
        times = np.array([seconds(functools.partial(hl.whittle, c, name)) for c in samples])
        middle, worst = np.median(times), times.max()
        print(
            f"| `{kernel}` | {bins} | {1000 * middle:.0f} | {middle / unit:.1f} | {worst / unit:.1f} |"
        )
