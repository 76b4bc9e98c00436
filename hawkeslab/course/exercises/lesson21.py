"""Exercises for lesson 21: EM and declustering."""

from __future__ import annotations

import numpy as np

from hawkeslab._util.types import Floats
from hawkeslab.course.kinds import Choice, Function, Number

_FIRST, _SECOND = np.exp(-2.0), np.exp(-1.0)


def expected_children(parents: Floats) -> Floats:
    return parents.sum(axis=0)


EXERCISES = [
    Number(
        answer=_SECOND / (0.5 + _FIRST + _SECOND),
        mistakes=[
            (_SECOND / (_FIRST + _SECOND), "That assumes that it is a child. Add the baseline."),
            (_SECOND / (0.5 + _SECOND), "The event at time 1 is a possible parent too."),
            (0.5 / (0.5 + _FIRST + _SECOND), "That is its chance of being an immigrant."),
        ],
        hints=[
            r"An event of age $s$ adds $\eta\beta e^{-\beta s} = e^{-2s}$ to the intensity.",
            r"The three terms are $0.5$, $e^{-2}$ and $e^{-1}$. Take the last one's share.",
        ],
        worked=r"The share is $e^{-1} / (0.5 + e^{-2} + e^{-1})$.",
        moral="Even the nearest event is less likely than no parent at all.",
    ),
    Function(
        answer=expected_children,
        cases=[
            (np.array([[0, 0, 0], [0.6, 0, 0], [0.1, 0.5, 0]]),),
            (np.array([[0, 0, 0, 0], [0.2, 0, 0, 0], [0.3, 0.3, 0, 0], [0.1, 0.2, 0.6, 0]]),),
        ],
        mistakes=[
            (lambda p: p.sum(axis=1), "A row's sum is that event's chance of being a child."),
            (lambda p: p.sum(), "That is the total. Give one number for each event."),
        ],
        hints=[
            "Entry `[i, j]` is the probability that event `j` is the parent of event `i`.",
            "An expected count is a sum of probabilities. Fix `j`, and add over `i`.",
        ],
        worked="Event $j$'s expected number of children is the sum of column $j$.",
        moral="The M step adds up the same numbers, grouped by delay instead of by parent.",
    ),
    Choice(
        answer="a",
        mistakes={
            "b": "The likelihood is concave in the heights, so there is no second peak to be caught on.",
            "c": "Finer bins change the detail within the support, and nothing beyond it.",
        },
        hints=[
            "What does the model believe about a child that comes later than the support?",
            "Such an event must be explained by the baseline, or by some nearer event.",
        ],
        worked="Many children beyond the support are booked as immigrants, so the baseline "
        "comes out too high and the branching ratio too low. Lengthen the support.",
        moral="A histogram has no formula, but it still has an assumption: where it ends.",
    ),
]
