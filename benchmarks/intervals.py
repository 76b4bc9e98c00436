"""Measure how often the 95% intervals of `hl.fit` hold the truth, with 2000 events.

python benchmarks/intervals.py
"""

from __future__ import annotations

from collections.abc import Iterator

import measure

import hawkeslab as hl

EXPONENTIAL = hl.Hawkes(1.0, 0.5, hl.Exponential(2.0))
CASES = [
    ("exponential: 1, 0.5, 2", EXPONENTIAL, "wald", 4000),
    ("exponential: 1, 0.5, 2", EXPONENTIAL, "profile", 1000),
    ("exponential: 1, 0.5, 2", EXPONENTIAL, "bootstrap", 400),
    ("exponential: 0.4, 0.8, 1", hl.Hawkes(0.4, 0.8, hl.Exponential(1.0)), "wald", 4000),
    ("exponential: 1, 0.2, 5", hl.Hawkes(1.0, 0.2, hl.Exponential(5.0)), "wald", 4000),
    (
        "two levels: 1, 0.4, 0.5, 2",
        hl.Hawkes(hl.PeriodicBaseline(24, [1.0, 0.4]), 0.5, hl.Exponential(2.0)),
        "wald",
        2000,
    ),
    ("power law: 0.5, 0.6, 1.2, 0.1", hl.Hawkes(0.5, 0.6, hl.PowerLaw(1.2, 0.1)), "wald", 1000),
    (
        "two exponentials: 0.3, 0.7, 0.5, 30, 0.5",
        hl.Hawkes(0.3, 0.7, hl.SumExponential([0.5, 0.5], [30, 0.5])),
        "wald",
        1000,
    ),
]


def rows() -> Iterator[list[object]]:
    """Yield the coverage of each parameter in each case."""
    for name, model, interval, repeats in CASES:
        table = hl.study(
            model, n=2000, repeats=repeats, interval=interval, seed=1, progress=False
        ).table
        covered = ", ".join(f"{100 * share:.1f}" for share in table["coverage"])
        yield [name, interval, repeats, covered, f"{100 * (0.95 * 0.05 / repeats) ** 0.5:.1f}"]


if __name__ == "__main__":
    header = [
        "model, with its `params` in order",
        "interval",
        "simulations",
        "coverage (%)",
        "its error",
    ]
    measure.print_table(header, rows())
