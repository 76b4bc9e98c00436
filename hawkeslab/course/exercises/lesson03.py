"""Exercises for lesson 03: branching."""

from __future__ import annotations

import numpy as np

from hawkeslab.course.kinds import Choice, Function, Number


def extinct_by(branching: float, generations: int) -> float:
    chance = 0.0
    for _ in range(generations):
        chance = np.exp(-branching * (1 - chance))
    return chance


EXERCISES = [
    Number(
        answer=2 / (1 - 0.9) - 2 / (1 - 0.8),
        mistakes=[
            (0.2, "That counts only the children of imported cases, not later generations."),
            (5, "That is the change in the size of one family. Two families start each month."),
            (2, "That scales the old total by the change in branching. Work out both totals."),
            (20, "That is the number before the campaign. How many fewer are there after it?"),
        ],
        hints=[
            r"The long-run rate is $\mu/(1-\eta)$.",
            "Work it out for 0.9 and for 0.8, and subtract.",
        ],
        worked=r"The rate falls from $2/0.1 = 20$ to $2/0.2 = 10$ cases a month.",
        moral="A ninth less transmission halves the cases. Near 1, small changes count for a lot.",
    ),
    Function(
        answer=extinct_by,
        cases=[(0.7, 1), (0.7, 3), (1.5, 2), (1.5, 50)],
        mistakes=[
            (lambda eta, g: 1.0, "Starting from 1 leaves you at 1 for ever. Start from 0."),
            (lambda eta, g: extinct_by(eta, g + 1), "That is one round too many."),
            (lambda eta, g: extinct_by(eta, g - 1), "That is one round too few."),
            (lambda eta, g: 1 - extinct_by(eta, g), "That is the chance of still being alive."),
            (
                lambda eta, g: np.exp(-eta),
                "That is the first round only. Feed each result back in.",
            ),
        ],
        hints=[
            "Generation 0 is never empty, so begin with `chance = 0`.",
            "Repeat `chance = np.exp(-branching * (1 - chance))` once for each generation.",
        ],
        worked="A family is gone within $g$ generations if each child's family is gone within $g - 1$.",
        moral="At branching 1.5 the limit is 0.417: two sparks in five go out by themselves.",
    ),
    Choice(
        answer="b",
        mistakes={
            "a": "0.75 is a mean number of children. The share with any is 1 − exp(−0.75) = 53%.",
            "c": "The jump is α = branching × rate, and we were not told the rate.",
            "d": "That stops at the children. With all generations it is 1 / (1 − 0.75) = 4.",
        },
        hints=[
            r"Events come at the rate $\mu/(1-\eta)$.",
            r"Of those, $\mu$ are immigrants. What share is left?",
        ],
        worked=r"The share of immigrants is $\mu \div \frac{\mu}{1-\eta} = 1 - \eta$, so the share "
        r"with a parent is $\eta$.",
        moral="Nearly half of all events are childless, yet three quarters have a parent.",
    ),
]
