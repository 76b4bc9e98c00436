"""Exercises for lesson 05: the likelihood."""

from __future__ import annotations

import numpy as np

from hawkeslab._util.types import Floats
from hawkeslab.course.kinds import Choice, Function, Number


def compensator(times: Floats, end: float, baseline: float, branching: float, rate: float) -> float:
    inside = 1 - np.exp(-rate * (end - times))
    return baseline * end + branching * np.sum(inside)


EXERCISES = [
    Number(
        answer=float(7 * np.log(7 / 12) - 7),
        tolerance=0.003,
        mistakes=[
            (
                7 * np.log(7 / 11) - 7,
                "Your compensator stops at the last event. The window runs to 12.",
            ),
            (7 / 12, "That is the best rate. Now put it into the log-likelihood."),
            (7 * np.log(7 / 12), "That is the reward alone. Subtract the area."),
            (7 * np.log10(7 / 12) - 7, "Use the natural logarithm."),
        ],
        hints=[
            r"With a constant intensity, $\ell = n\log\mu - \mu T$.",
            r"The derivative $n/\mu - T$ is zero at $\mu = 7/12$.",
        ],
        worked=r"$\ell = 7\log\mu - 12\mu$ is highest at $\mu = 7/12$, where it is $7\log(7/12) - 7$.",
        moral="That beats the operator's first guess by 2.3, a factor of 10 in likelihood.",
    ),
    Function(
        answer=compensator,
        cases=[
            (np.array([1.0, 4.6]), 5.0, 0.5, 0.6, 2.0),
            (np.array([0.5, 3.0, 3.9]), 4.0, 1.0, 0.3, 0.5),
            (np.array([2.0]), 2.0, 1.5, 0.9, 3.0),
        ],
        mistakes=[
            (
                lambda s, end, mu, eta, beta: compensator(s, s[-1], mu, eta, beta),
                "Your compensator stops at the last event. The silence after it counts too.",
            ),
            (
                lambda s, end, mu, eta, beta: compensator(s, end, mu, eta / beta, beta),
                "You treated the branching ratio as the jump α. It is already the bump's area.",
            ),
            (
                lambda s, end, mu, eta, beta: compensator(s, end, mu, eta * beta, beta),
                "The bump's height is branching × rate, but its area is just branching.",
            ),
            (
                lambda s, end, mu, eta, beta: mu * end + eta * len(s),
                "That charges for whole bumps, but part of each lies beyond the window.",
            ),
        ],
        hints=[
            "Add the baseline's rectangle to the part of each bump that lies before `end`.",
            r"That part is $\eta\,(1 - e^{-\beta(T - t_i)})$.",
        ],
        worked="A rectangle, plus each event's share of its bump.",
        moral="For any other kernel, replace 1 − exp(−rate × age) by kernel.cdf(age).",
    ),
    Choice(
        answer="b",
        mistakes={
            "a": "The heights are the same, but the area runs to the end of the window.",
            "c": "You left out quiet days. Would they have pulled the estimate up or down?",
        },
        hints=["Which term of the log-likelihood contains $T$?", "The best Poisson rate is $n/T$."],
        worked="Silence is evidence. The rate should be 7/32, and you would report 7/12.",
        moral="A bare list of times ends at its last event, so give end= whenever you know it.",
    ),
]
