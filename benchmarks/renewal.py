"""Time the renewal likelihood, its derivatives and the fit.

python benchmarks/renewal.py
"""

from __future__ import annotations

import functools
from collections.abc import Iterator

import measure

import hawkeslab as hl

CASES = [  # the waits' shape and scale, the branching, the rate, and the number of events
    (3.0, 1.2, 0.5, 1.0, 1000),
    (1 / 3, 0.2, 0.5, 1.0, 1000),
    (1 / 3, 0.2, 0.5, 1.0, 10_000),
    (1 / 3, 0.2, 0.5, 1.0, 22_000),
    (0.55, 1.0, 0.85, 0.2, 22_000),
]


def rows() -> Iterator[list[object]]:
    """Yield a row for each case."""
    for shape, scale, branching, rate, count in CASES:
        model = hl.RenewalHawkes(hl.Weibull(shape, scale), branching, hl.Exponential(rate))
        events = model.simulate(n=count, seed=1)
        tasks = (model.loglik, model.hessian, hl.fit_renewal)
        times = [measure.with_units(functools.partial(task, events), 1.0) for task in tasks]
        cells = [
            f"{measure.readable(time)} ({round(units, 1 if units < 10 else None)})"
            for time, units in times
        ]
        yield [f"{shape:.3g}", branching, f"{count:,}", *cells]


if __name__ == "__main__":
    print(measure.machine(), "\n")
    header = ["shape", "branching", "events", "log-likelihood (units)", "Hessian", "fit"]
    measure.print_table(header, rows())
