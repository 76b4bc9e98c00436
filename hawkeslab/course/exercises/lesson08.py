"""Exercises for lesson 08: predicting a cascade."""

from __future__ import annotations

import numpy as np

from hawkeslab._util.types import Floats
from hawkeslab.course.kinds import Choice, Function, Number


def final_size(times: Floats, now: float, branching: float, rate: float) -> float:
    unborn_children = branching * np.sum(np.exp(-rate * (now - times)))
    return len(times) + unborn_children / (1 - branching)


EXERCISES = [
    Number(
        answer=(6 - 1 / (1 - 0.5)) / (2 * (1 - 0.5)),
        mistakes=[
            (2, "The surplus fades at rate × (1 − branching), since its events have children too."),
            (5, "Measure the surplus from the long-run rate, not from the baseline."),
            (2.5, "That is the number of unborn children. Use the boxed formula's second term."),
        ],
        hints=[
            r"The extra events are the second term of the formula. Let $r$ grow.",
            "Here $m = 2$ and $g = 1$.",
        ],
        worked=r"The second term tends to $(\lambda_{\text{now}} - m)/g = (6 - 2)/1$.",
        moral="The past adds a fixed number of events, so its share fades as the horizon grows.",
    ),
    Function(
        answer=final_size,
        cases=[
            (np.array([0.0]), 0.0, 0.75, 2.0),
            (np.array([0.0, 1.0, 1.5]), 2.0, 0.8, 0.5),
            (np.array([0.0, 0.2, 3.0]), 3.0, 0.4, 3.0),
        ],
        mistakes=[
            (
                lambda s, now, eta, beta: final_size(s, now, eta, beta) - len(s),
                "Add the events already seen.",
            ),
            (
                lambda s, now, eta, beta: len(s) + eta * np.exp(-beta * (now - s)).sum(),
                "That counts the children to come, but not their descendants.",
            ),
            (
                lambda s, now, eta, beta: final_size(s[s < now], now, eta, beta) + np.sum(s == now),
                "An event at this very moment has all its children still to come.",
            ),
            (
                lambda s, now, eta, beta: (
                    len(s) + eta * (1 - np.exp(-beta * (now - s))).sum() / (1 - eta)
                ),
                "That uses the share of children already due. You want the rest.",
            ),
        ],
        hints=[
            r"For the exponential kernel, $1 - H(a) = e^{-\beta a}$.",
            r"Multiply the sum by $\eta/(1-\eta)$, and add $n$.",
        ],
        worked="Count the unborn children, give each a whole family, and add what has been seen.",
        moral="Old events drop out of the sum: what counts is how much of the cascade is recent.",
    ),
    Choice(
        answer="b",
        mistakes={
            "a": "A band from zero to infinity would score 100%. The aim was 90%.",
            "c": "A wide enough band holds the truth even around a poor mean.",
        },
        hints=[
            "How many misses should 1000 honest 90% bands have?",
            "How could you get 100% without any skill?",
        ],
        worked="About 100 misses were due and 2 came, so the forecasts claim less than they could.",
        moral="About 100 misses were due, and 2 came. Vagueness is a fault too.",
    ),
]
