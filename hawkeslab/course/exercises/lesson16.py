"""Exercises for lesson 16: crime."""

from __future__ import annotations

import numpy as np

import hawkeslab as hl
from hawkeslab._util.types import Unchecked
from hawkeslab.course.kinds import Choice, Function, Number


def _false_branching() -> float:
    day_and_night = hl.PeriodicBaseline(period=1, levels=[20, 2])
    events = hl.Hawkes(day_and_night, branching=0).simulate(end=2000, seed=1)
    return hl.fit(events).params["branching"]


def skill(model_scores: Unchecked, rival_scores: Unchecked) -> float:
    return 1 - np.sum(model_scores) / np.sum(rival_scores)


EXERCISES = [
    Number(
        answer=_false_branching,
        tolerance=0.05,
        mistakes=[(0.0, "That is the truth. What does a fit with a constant baseline say?")],
        hints=[
            "The rate is `hl.PeriodicBaseline(period=1, levels=[20, 2])`.",
            "Give it to `hl.Hawkes` with `branching=0`, simulate, and call `hl.fit` on the events.",
        ],
        worked="Simulate with the rhythm and no excitation, then fit with excitation and no rhythm.",
        moral="That is more than Chicago's 0.34, from events that ignore one another entirely.",
    ),
    Choice(
        answer="b",
        mistakes={
            "a": "That assumes that temperature was the last common cause. What about holidays?",
            "c": "A variable unrelated to the events would leave the estimate almost where it was.",
        },
        hints=[
            "What happened when we added the hour of the day, and then the day of the week?",
            "Can a fit tell excitation from a common cause that nobody has measured?",
        ],
        worked="The fall shows that the kernel had been standing in for warm days. It may still be "
        "standing in for something else, and no fit to these times can rule that out.",
        moral="Evidence of cause has to come from elsewhere: places, people or an intervention.",
    ),
    Function(
        answer=skill,
        cases=[
            (np.array([1.0, 2.0, 6.0]), np.array([2.0, 1.0, 9.0])),
            (np.array([0.5, 3.0]), np.array([0.1, 2.9])),
        ],
        mistakes=[
            (
                lambda own, rival: np.mean(1 - own / rival),
                "That averages ratios, so a day on which the rival was lucky counts too much.",
            ),
            (
                lambda own, rival: np.sum(own) / np.sum(rival) - 1,
                "The sign is wrong: a lower score is better.",
            ),
            (lambda own, rival: np.mean(own < rival), "That counts wins, and ignores their size."),
        ],
        hints=[
            "Add up each model's scores first.",
            "Equal totals should give 0, and a total of 0 for the model should give 1.",
        ],
        worked="Skill is one minus the ratio of the totals.",
        moral="It is negative when the model does harm, and it changes when the rival does.",
    ),
]
