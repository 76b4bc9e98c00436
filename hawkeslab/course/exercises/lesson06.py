"""Exercises for lesson 06: fitting."""

from __future__ import annotations

import numpy as np

from hawkeslab.course.kinds import Choice, Function, Number


def positive_interval(estimate: float, error: float) -> tuple[float, float]:
    factor = np.exp(1.96 * error / estimate)
    return estimate / factor, estimate * factor


EXERCISES = [
    Function(
        answer=positive_interval,
        cases=[(2.0, 0.3), (0.05, 0.04), (100.0, 10.0)],
        tolerance=1e-3,
        mistakes=[
            (
                lambda x, s: (x - 1.96 * s, x + 1.96 * s),
                "That is the plain interval, which can go negative.",
            ),
            (
                lambda x, s: positive_interval(x, s * x),
                "On the log scale the error is error / estimate.",
            ),
            (
                lambda x, s: np.log(positive_interval(x, s)),
                "Those are logarithms. Transform them back.",
            ),
            (
                lambda x, s: positive_interval(x, s / 1.96),
                "That reaches one standard error, not 1.96.",
            ),
        ],
        hints=[
            "The ends on the log scale are `np.log(estimate) ± 1.96 * error / estimate`.",
            "Apply `np.exp` to both.",
        ],
        worked="Adding and subtracting on the log scale is multiplying and dividing by one factor.",
        moral="Try it on the decay rate in the first table: it gives the interval shown there.",
    ),
    Number(
        answer=400 * (0.09 / 0.03) ** 2,
        mistakes=[
            (1200, "The error falls with the square root of n, not with n."),
            (3200, "That is the number of further events. How many in all?"),
            (400 * 3**0.5, "The square root is on the wrong side."),
        ],
        hints=[
            r"The error is proportional to $1/\sqrt{n}$.",
            r"So $\sqrt{n}$ must grow threefold.",
        ],
        worked=r"A third of the error takes $3^2 = 9$ times the events.",
        moral="Each further digit of accuracy costs a hundred times the data.",
    ),
    Choice(
        answer="b",
        mistakes={
            "a": "The interval also holds 0.7. Finding no evidence is not finding evidence of none.",
            "c": "The middle of a lopsided interval has no special standing.",
            "d": "An interval assumes the model, so it cannot reject it.",
        },
        hints=[
            "Which values does the interval rule out?",
            "Would 0 and 0.7 lead to the same decisions?",
        ],
        worked="Every value from 0 to 0.7 explains these 30 events nearly as well as the best.",
        moral="'We cannot tell yet' is a result, and often the honest one.",
    ),
]
