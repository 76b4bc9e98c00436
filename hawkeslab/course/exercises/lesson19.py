"""Exercises for lesson 19: marks."""

from __future__ import annotations

import numpy as np

import hawkeslab as hl
from hawkeslab.course.kinds import Choice, Function, Number


def branching_ratio(productivity: float, exponent: float, b_value: float) -> float:
    rarity = b_value * np.log(10)
    if exponent >= rarity:
        return np.inf
    return productivity * rarity / (rarity - exponent)


def _b_value_above_3() -> float:
    larger = hl.datasets.ridgecrest().window(end=5).only(min_mark=3.0)
    return np.log10(np.e) / np.mean(np.array(larger.marks) - 3.0)


def _mean_magnitude() -> float:
    quakes = hl.datasets.ridgecrest().window(end=5).only(min_mark=3.0)
    return float(np.mean(np.asarray(quakes.marks)))


EXERCISES = [
    Function(
        answer=branching_ratio,
        cases=[(0.2, 1.0, 1.0), (0.05, 2.0, 1.2), (0.3, 0.0, 0.8), (0.1, 2.5, 1.0)],
        mistakes=[
            (
                lambda k, a, b: k * b * np.log(10) / (b * np.log(10) - a),
                "A mean number of children cannot be negative. When does the integral diverge?",
            ),
            (
                lambda k, a, b: k * b / (b - a) if a < b else np.inf,
                "The b-value goes with powers of 10 and the exponent with powers of e.",
            ),
            (
                lambda k, a, b: k * np.exp(a / (b * np.log(10))),
                "That is the litter of an average earthquake, not the average litter.",
            ),
        ],
        hints=[
            r"With $\rho = b \ln 10$, integrate $K e^{ax} \cdot \rho e^{-\rho x}$ from 0 to infinity.",
            r"The integrand is $K\rho\, e^{-(\rho - a)x}$. It has a finite area only if $a < \rho$.",
        ],
        worked=r"The integral is $K\rho/(\rho - a)$ when $a < \rho$, and infinite otherwise.",
        moral="Near the boundary, the rarest earthquakes supply most of the children.",
    ),
    Number(
        answer=_b_value_above_3,
        mistakes=[
            (
                lambda: np.log10(np.e) / (_mean_magnitude() - 2.5),
                "The excess is now measured from 3.0, not from 2.5.",
            ),
            (lambda: 1 / (_mean_magnitude() - 3), "That is b ln 10. Divide by ln 10."),
        ],
        hints=[
            "`quakes.window(end=5).only(min_mark=3.0).marks` are the magnitudes.",
            "Divide `np.log10(np.e)` by their mean excess over 3.0.",
        ],
        worked="Raise the threshold, and measure the excess from the new one.",
        moral="Better than 0.65, but still low: the first hours lack events above 3.0 too. "
        "A threshold of 3.3 gives 1.03, and keeps only 261 of the 726 earthquakes.",
    ),
    Choice(
        answer="b",
        mistakes={
            "a": "That needs an exponent of 1. Here, doubling the followers does not double the litter.",
            "c": "It is the other way round: each follower of a large account counts for less.",
        },
        hints=[
            r"One account has $K \cdot 10000^{0.5}$ children on average, with $m_0 = 1$.",
            r"A hundred accounts have $100 \cdot K \cdot 100^{0.5}$ between them.",
        ],
        worked="The large account brings $100K$ direct retweets, and the small ones $1000K$.",
        moral="With an exponent below 1, reach is worth more when it is spread out.",
    ),
]
