"""Exercises for lesson 04: simulation."""

from __future__ import annotations

import numpy as np

from hawkeslab.course.kinds import Choice, Function, Number


def wait_for_child(excess: float, rate: float, budget: float) -> float:
    if budget >= excess / rate:
        return np.inf
    return -np.log(1 - rate * budget / excess) / rate


EXERCISES = [
    Number(
        answer=float((1 + 1.2 * np.exp(-1)) / 2.2),
        mistakes=[
            ((1 + 0.6 * np.exp(-1)) / 1.6, "You took 0.6 for the jump α. The jump is 0.6 × 2."),
            (np.exp(-1), "Only the excess decays. The baseline stays, above and below the line."),
            (1 + 1.2 * np.exp(-1), "That is the intensity. Divide it by the bound."),
            (1 - (1 + 1.2 * np.exp(-1)) / 2.2, "That is the chance of rejection."),
        ],
        hints=[
            r"The bound is the intensity just after the event: $\mu + \eta\beta$.",
            r"Half an hour later, the excess has shrunk by $e^{-2 \times 0.5}$.",
        ],
        worked=r"The bound is $1 + 1.2 = 2.2$, and the intensity at the candidate is "
        r"$1 + 1.2e^{-1} = 1.44$. Their ratio is the chance.",
        moral="The obvious method accepted this candidate every time.",
    ),
    Choice(
        answer="c",
        mistakes={
            "a": "Extra rejections come from a bound that is too high. Is this one too high?",
            "b": "Thinning can only remove candidates, and these come at the rate of the bound.",
        },
        hints=[
            "Just after an event, which way does the intensity move with this kernel?",
            "What happened in lesson 01 when the rate rose above the bound?",
        ],
        worked="The intensity climbs above the supposed bound, so candidates come too slowly and "
        "even accepting all of them is not enough.",
        moral="The package bounds each young bump by its coming peak instead.",
    ),
    Function(
        answer=wait_for_child,
        cases=[(3.0, 2.0, 0.5), (3.0, 2.0, 2.0), (1.0, 0.25, 3.0), (0.4, 5.0, 0.01)],
        mistakes=[
            (
                lambda x, b, e: -np.log(1 - b * e / x) / b,
                "When the budget is too large, return np.inf.",
            ),
            (lambda x, b, e: e / x, "That holds the excess constant, as the obvious method did."),
            (
                lambda x, b, e: b * wait_for_child(x, b, e),
                "That is rate × wait. Divide by the rate.",
            ),
        ],
        hints=[
            r"Rearrange to $e^{-\beta w} = 1 - \beta E/x$.",
            "If the right side is not positive, there is no solution. Otherwise take logarithms.",
        ],
        worked=r"$w = -\log(1 - \beta E/x)/\beta$, provided that $E < x/\beta$.",
        moral="Take the smaller of this and the immigrant's wait, and you have the exact method.",
    ),
]
