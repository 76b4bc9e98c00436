"""Exercises for lesson 10: the Hawkes spectrum."""

from __future__ import annotations

import numpy as np

from hawkeslab._util.types import Floats
from hawkeslab.course.kinds import Choice, Function, Number


def branching_from_wide_bins(counts: Floats) -> float:
    return 1 - np.sqrt(np.mean(counts) / np.var(counts))


EXERCISES = [
    Number(
        answer=0.8,
        mistakes=[
            (0.96, "The ratio of the heights is the square of 1 / (1 − branching)."),
            (0.2, "That is 1 − branching."),
            (5, "That is 1 / (1 − branching), the mean size of a family."),
        ],
        hints=[
            r"The plain is at $m$, and the top of the hill at $m/(1-\eta)^2$.",
            r"So $1/(1-\eta)^2 = 25$. Take the square root.",
        ],
        worked=r"The ratio is $75/3 = 25 = 1/(1-\eta)^2$, so $1 - \eta = 1/5$.",
        moral="You needed to know nothing about the kernel.",
    ),
    Function(
        answer=branching_from_wide_bins,
        cases=[(np.array([0, 9, 2, 14, 1, 4]),), (np.array([30, 12, 55, 20, 41]),)],
        mistakes=[
            (lambda x: 1 - x.mean() / x.var(), "The square root is missing."),
            (lambda x: np.sqrt(x.mean() / x.var()), "That is 1 − branching."),
            (lambda x: 1 - np.sqrt(x.var() / x.mean()), "The ratio is upside down."),
        ],
        hints=[
            r"Variance over mean is $1/(1-\eta)^2$.",
            r"So $1 - \eta$ is the square root of mean over variance.",
        ],
        worked=r"Solve variance / mean $= 1/(1-\eta)^2$ for $\eta$.",
        moral="Use it with care: a trend or a season also raises the variance, and would be "
        "taken for branching.",
    ),
    Choice(
        answer="b",
        mistakes={
            "a": "At frequency 0 the transform is 1 for every kernel, so the hill keeps its height.",
            "c": "Slow waves still pass through a delay unharmed, whichever way it points.",
        },
        hints=[
            r"Mirroring $h$ turns $e^{-i\omega s}$ into $e^{i\omega s}$, so $\hat h$ is conjugated.",
            "Does conjugating a complex number change its length?",
        ],
        worked=r"The mirror image has the conjugate transform, and $|1 - \eta\hat h|$ is the same "
        "for both. A covariance between two bins does not say which came first.",
        moral="A spectrum cannot see the arrow of time. That is why counts give the size of a "
        "Gaussian kernel's mean, and not its sign.",
    ),
]
