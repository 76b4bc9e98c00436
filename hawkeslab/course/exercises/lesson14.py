"""Exercises for lesson 14: fitting fast."""

from __future__ import annotations

import numpy as np

from hawkeslab._util.types import Floats
from hawkeslab.course.kinds import Choice, Function, Number


def candidates_needed(p: Floats, epsilon: float) -> int:
    newest_first = np.cumsum(p[::-1])
    return int(np.argmax(newest_first >= 1 - epsilon)) + 1


EXERCISES = [
    Number(
        answer=484.0,
        mistakes=[
            (22.0, "That would hold if each event cost the same. Later events look further back."),
            (242.0, "The factor 1/2 in n²/2 is in both costs, so it cancels."),
        ],
        hints=[
            "One evaluation sums about $n^2/2$ terms.",
            "The new record is 22 times as long. What does that do to $n^2$?",
        ],
        worked="The cost grows as $n^2$, and $22^2 = 484$.",
        moral="A minute becomes eight hours, for one day of one market.",
    ),
    Choice(
        answer="c",
        mistakes={
            "a": "That holds where the curve bends down. Work out the sign of the step here.",
            "b": "It stays put only where the slope is 0.",
        },
        hints=[
            "Where does a parabola that opens upwards have zero slope?",
            r"With $\ell' > 0$ and $\ell'' > 0$, find the sign of the step $-\ell'/\ell''$.",
        ],
        worked=r"The step $-\ell'/\ell''$ is negative although the slope is positive. Newton's "
        "method heads for the flat point of its parabola, which here is the bottom.",
        moral="Using the size of the curvature, and not its sign, turns the step uphill.",
    ),
    Function(
        answer=candidates_needed,
        cases=[
            (np.array([0.001, 0.009, 0.09, 0.3, 0.6]), 0.05),
            (np.array([0.001, 0.009, 0.09, 0.3, 0.6]), 0.5),
            (np.array([0.02, 0.02, 0.02, 0.9, 0.04]), 0.05),
        ],
        mistakes=[
            (
                lambda p, e: np.argmax(np.cumsum(p) >= 1 - e) + 1,
                "That counts from the oldest event. Start from the newest, at the end of p.",
            ),
            (
                lambda p, e: np.argmax(np.cumsum(p[::-1]) >= 1 - e),
                "That is a position, counted from 0. The number of candidates is one more.",
            ),
            (
                lambda p, e: np.sum(p > e),
                "That tests each probability alone. Many small ones can add up to more than ε.",
            ),
        ],
        hints=[
            "`np.cumsum(p[::-1])` adds up the probabilities from the newest backwards.",
            "`np.argmax` of a true-or-false array gives the position of the first true.",
        ],
        worked=r"Accumulate from the newest event, and stop on reaching $1 - \varepsilon$.",
        moral="That is AL2's whole rule: the look back is as long as the doubt is.",
    ),
]
