"""Exercises for lesson 07: residuals and model choice."""

from __future__ import annotations

import numpy as np

from hawkeslab._util.types import Floats
from hawkeslab.course.kinds import Choice, Function, Number


def ramp_gaps(times: Floats) -> Floats:
    residuals = times**2
    return np.diff(residuals, prepend=0)


EXERCISES = [
    Function(
        answer=ramp_gaps,
        cases=[(np.array([1.0, 1.5, 3.0]),), (np.array([0.5, 0.9, 1.0, 2.2]),)],
        mistakes=[
            (lambda t: t**2, "Those are the residuals. Now take the gaps between them."),
            (lambda t: np.diff(t**2), "The first gap, from 0 to the first event, is missing."),
            (lambda t: np.diff(2 * t, prepend=0), "That uses the rate. The clock is its integral."),
            (lambda t: np.diff(t, prepend=0) ** 2, "Change the clock first, then take the gaps."),
            (
                lambda t: 2 * t * np.diff(t, prepend=0),
                "The rate changes within a gap, so integrate it.",
            ),
        ],
        hints=[
            r"$\Lambda(t) = \int_0^t 2u\,du$.",
            "`np.diff(values, prepend=0)` includes the first gap.",
        ],
        worked=r"The compensator is $t^2$, and the rescaled gaps are its increments.",
        moral="The theorem serves any model with an intensity, Hawkes or not.",
    ),
    Number(
        answer=(7 + 1) / (199 + 1),
        tolerance=0.002,
        mistakes=[
            (7 / 199, "Count your own data set too, above and below the line."),
            (
                7 / 200,
                "Your own statistic is at least as large as itself, so it counts above the line.",
            ),
            (8 / 199, "With your own, there are 200 data sets."),
        ],
        hints=["How many data sets are there in all?", "How many of those reach 0.040?"],
        worked="Eight of the 200 data sets, ours included, are at least this extreme.",
        moral="So a bootstrap p-value is never 0. With 199 refits, the least is 0.005.",
    ),
    Choice(
        answer="c",
        mistakes={
            "a": "AIC only ranks the candidates. The best of them can still be wrong.",
            "b": "Poisson is worse by 300, and its own residuals will be worse still.",
            "d": "They answer different questions: which is better, and is it good enough?",
        },
        hints=[
            "What does each of the two numbers compare the model with?",
            "Can a better model still be imperfect?",
        ],
        worked="AIC compares Hawkes with Poisson, and the KS test compares it with the data.",
        moral="With plenty of real data this is the usual outcome. Say how the model fails.",
    ),
]
