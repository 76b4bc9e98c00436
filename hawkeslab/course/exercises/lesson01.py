"""Exercises for lesson 01: Poisson processes."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from hawkeslab._util.types import Floats
from hawkeslab.course.kinds import Choice, Function, Number


def keep(times: Floats, draws: Floats, rate: Callable[[Floats], Floats], bound: float) -> Floats:
    return times[draws * bound < rate(times)]


def wave(t: Floats) -> Floats:
    return 1.5 + np.cos(t)


EXERCISES = [
    Number(
        answer=float(np.exp(-2)),
        tolerance=0.04,
        mistakes=[
            (1 - np.exp(-2), "That is the chance of at least one. You want the chance of none."),
            (np.exp(-48), "The rate is per day, so the 8 hours must be in days too."),
            (np.exp(-6), "That is the chance for a whole day."),
            (
                6 * np.exp(-2),
                "That is the density of the gap. You want its chance of being longer.",
            ),
        ],
        hints=[
            r"A stretch of length $t$ stays empty with probability $e^{-\mu t}$.",
            r"Eight hours is a third of a day, so $\mu t = 2$.",
        ],
        worked=r"In a third of a day, $6/3 = 2$ events are expected, so the chance of none is $e^{-2}$.",
        moral="Quiet stretches of twice the mean gap are nothing unusual.",
    ),
    Choice(
        answer="b",
        mistakes={
            "a": "The coins do not know that they have been failing. Nothing is ever overdue.",
            "c": "That would be sensible if the rate were unknown or changing. Here it is fixed at 6.",
        },
        hints=[
            "Do the coins of the next hour depend on those of the last ten?",
            r"Work out $P(\text{gap} > 10 + t) \,/\, P(\text{gap} > 10)$.",
        ],
        worked=r"The chance of waiting a further $t$ is $e^{-\mu(10+t)}/e^{-10\mu} = e^{-\mu t}$, "
        "just as it was at the start.",
        moral="The exponential distribution has no memory, and it is the only one without.",
    ),
    Function(
        answer=keep,
        cases=[
            (np.array([0.2, 1.5, 3.0, 3.3, 6.0]), np.array([0.9, 0.3, 0.1, 0.4, 0.7]), wave, 3.0),
            (np.array([0.5, 2.0, 4.0, 7.0]), np.array([0.2, 0.5, 0.1, 0.4]), wave, 5.0),
        ],
        mistakes=[
            (
                lambda t, u, rate, m: t[u < rate(t)],
                "A rate is not a probability: divide it by the bound.",
            ),
            (lambda t, u, rate, m: t[u * m > rate(t)], "Those are the rejected candidates."),
            (
                lambda t, u, rate, m: u * m < rate(t),
                "Those are the verdicts. Use them to index times.",
            ),
        ],
        hints=[
            "Each candidate is kept with probability `rate(times) / bound`.",
            "A comparison of arrays gives an array of verdicts, and `times[verdicts]` picks the true ones.",
        ],
        worked="A uniform draw falls below $p$ with probability $p$, so compare each draw with "
        "rate / bound.",
        moral="No verdict depends on another here. In a Hawkes process they will, and the loop returns.",
    ),
]
