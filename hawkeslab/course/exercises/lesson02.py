"""Exercises for lesson 02: intensity and kernels."""

from __future__ import annotations

import numpy as np

from hawkeslab._util.types import Floats
from hawkeslab.course.kinds import Choice, Function, Number


def exponential_intensity(
    t: float, times: Floats, baseline: float, branching: float, rate: float
) -> float:
    ages = t - times[times < t]
    return baseline + branching * rate * np.sum(np.exp(-rate * ages))


EXERCISES = [
    Choice(
        answer="c",
        mistakes={
            "a": "Events make it jump, but between events the bumps go on fading.",
            "b": "That is how a self-regulating process behaves.",
            "d": "The bumps are never negative, so the baseline is a floor.",
        },
        hints=[
            "Look at the middle picture, between two ticks.",
            "What is left when every bump has faded?",
        ],
        worked="With exponential bumps, silence lets each one shrink towards zero. The intensity "
        "sinks towards the baseline and never passes it.",
        moral="For a self-exciting process, no news is good news.",
    ),
    Function(
        answer=exponential_intensity,
        cases=[
            (3.0, np.array([1.0, 2.5]), 0.5, 0.6, 2.0),
            (2.5, np.array([1.0, 2.5]), 0.5, 0.6, 2.0),
            (1.2, np.array([0.3, 1.0, 4.0]), 2.0, 0.3, 0.5),
            (0.5, np.array([1.0]), 0.7, 0.9, 3.0),
        ],
        mistakes=[
            (
                lambda t, s, mu, eta, beta: mu + eta * np.exp(-beta * (t - s[s < t])).sum(),
                "You used the branching ratio as the jump α. The jump is branching × rate.",
            ),
            (
                lambda t, s, mu, eta, beta: mu + eta * beta * np.exp(-beta * (t - s[s <= t])).sum(),
                "An event at t is exciting itself. Use only strictly earlier events.",
            ),
            (
                lambda t, s, mu, eta, beta: mu + eta * beta * np.exp(-beta * (t - s)).sum(),
                "Events at and after t are being counted. Keep only those before it.",
            ),
            (
                lambda t, s, mu, eta, beta: eta * beta * np.exp(-beta * (t - s[s < t])).sum(),
                "The baseline is missing.",
            ),
        ],
        hints=[
            "`times[times < t]` selects the earlier events. Turn them into ages.",
            r"An event of age $a$ contributes $\eta\beta e^{-\beta a}$.",
        ],
        worked="Select the strictly earlier events, and add their bumps to the baseline.",
        moral="The strict inequality looks fussy now; in lesson 05 everything will hang on it.",
    ),
    Number(
        answer=float(np.exp(-0.5 - 0.8 * (1 - np.exp(-2)))),
        tolerance=0.02,
        mistakes=[
            (np.exp(-0.5), "That counts the baseline alone. The event may have children too."),
            (np.exp(-2.1), "That holds the intensity at its peak of 2.1, but it decays meanwhile."),
            (np.exp(-1.3), "That uses the bump's whole area, but part of it lies after time 1."),
            (np.exp(-0.5 - 0.4 * (1 - np.exp(-2))), "You took 0.8 for the jump α; it is the area."),
            (0.5 + 0.8 * (1 - np.exp(-2)), "That is the area. One step remains."),
        ],
        hints=[
            r"The chance of silence is $e^{-\text{area}}$, with the area under $\lambda$ from 0 to 1.",
            r"The baseline gives $0.5$. The bump gives $\eta H(1) = 0.8\,(1 - e^{-2})$.",
        ],
        worked=r"The area is $0.5 + 0.8\,(1 - e^{-2}) = 1.192$, and the chance is $e^{-1.192}$.",
        moral="Without the event it would have been 0.61: one event has halved the chance of calm.",
    ),
]
