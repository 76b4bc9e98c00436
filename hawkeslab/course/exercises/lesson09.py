"""Exercises for lesson 09: waves and the periodogram."""

from __future__ import annotations

import numpy as np

from hawkeslab._util.types import Floats
from hawkeslab.course.kinds import Choice, Function, Number


def my_periodogram(x: Floats) -> Floats:
    n = len(x)
    sums = np.fft.fft(x - np.mean(x))[1 : n // 2 + 1]
    return np.abs(sums) ** 2 / n


EXERCISES = [
    Number(
        answer=12.5,
        mistakes=[
            (25, "That is the squared amplitude. The square of a wave averages to half of that."),
            (5, "That is the amplitude. Variance goes with its square."),
            (24.5, "The amplitude is not 3 + 4: the cosine and the sine add by their squares."),
            (112.5, "That is the mean square. The constant 10 does not vary."),
        ],
        hints=[
            "There is a single frequency, with $a = 3$ and $b = 4$.",
            "Each frequency contributes $(a^2 + b^2)/2$, and the mean contributes nothing.",
        ],
        worked="The cosine and the sine make one wave of amplitude 5, whose variance is $5^2/2$.",
        moral="Neither the frequency nor the phase entered: only the amplitude.",
    ),
    Function(
        answer=my_periodogram,
        cases=[(np.array([3.0, 0, 1, 4, 1, 0]),), (np.array([2.0, 7, 1, 8, 2, 8, 1]),)],
        mistakes=[
            (lambda x: len(x) * my_periodogram(x), "Divide by n."),
            (lambda x: np.sqrt(my_periodogram(x) / len(x)), "Square the length of each sum."),
            (
                lambda x: np.abs(np.fft.fft(x - x.mean())) ** 2 / len(x),
                "Keep only j = 1 to n // 2. The upper half mirrors the lower.",
            ),
            (
                lambda x: np.append(0, my_periodogram(x)[:-1]),
                "Position 0 is frequency 0. Slice from 1 up to and including n // 2.",
            ),
        ],
        hints=[
            "Transform `x - np.mean(x)`, and keep the slice `[1 : n // 2 + 1]`.",
            "`np.abs` gives the length of a complex number. Square it, and divide by `n`.",
        ],
        worked="Centre, transform, keep the lower half, and take squared lengths over $n$.",
        moral="That is all that hl.periodogram does.",
    ),
    Choice(
        answer="c",
        mistakes={
            "a": "The shortest period that these bins can show is two bins, or 10 days.",
            "b": "Adding up over five days weakens the wave, but what is left is folded, not lost.",
            "d": "The pattern does repeat after 35 days, but it makes two cycles in that time.",
        },
        hints=[
            "A week's wave makes 5/7 of a cycle in each bin. The most that bins can show is 1/2.",
            "A wave of $c$ cycles per bin has the alias $1 - c$. Turn that into a period in days.",
        ],
        worked="The wave makes 5/7 of a cycle per bin, which folds to 2/7. That is a period of "
        "3.5 bins, or 17.5 days.",
        moral="Before you explain a strange period, ask what it could be an alias of.",
    ),
]
