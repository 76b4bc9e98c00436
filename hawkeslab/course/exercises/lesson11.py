"""Exercises for lesson 11: Whittle estimation."""

from __future__ import annotations

import numpy as np

import hawkeslab as hl
from hawkeslab._util.types import Floats
from hawkeslab.course.kinds import Choice, Function, Number
from hawkeslab.families.counts.whittle import whittle


def contrast(power: Floats, spectrum: Floats) -> float:
    return np.sum(np.log(spectrum) + power / spectrum)


def _delay_in_lower_saxony() -> float:
    fit = hl.whittle(hl.datasets.measles("Lower Saxony"))
    return 7 / fit.params["rate"]


EXERCISES = [
    Function(
        answer=contrast,
        cases=[
            (np.array([4.0, 0.5, 2.0]), np.array([3.0, 2.0, 1.5])),
            (np.array([1.0, 9.0]), np.array([5.0, 4.0])),
        ],
        mistakes=[
            (lambda i, f: -contrast(i, f), "That is the log-likelihood. Change the sign."),
            (lambda i, f: contrast(f, i), "The periodogram and the spectrum have changed places."),
            (lambda i, f: contrast(i, f) / len(i), "Add the terms up; do not average them."),
            (lambda i, f: np.log(f) + i / f, "Those are the terms. Add them up with np.sum."),
        ],
        hints=[
            "Each frequency contributes the log of the spectrum, plus power over spectrum.",
            "`np.log(spectrum) + power / spectrum` gives all the terms at once.",
        ],
        worked=r"Add up $\log f + I/f$. One term alone is smallest where $f = I$.",
        moral="Only the ratio I / f measures the misfit, so the plain counts as much as the hill.",
    ),
    Number(
        answer=_delay_in_lower_saxony,
        tolerance=0.02,
        mistakes=[
            (lambda: _delay_in_lower_saxony() / 7, "That is in weeks. Give days."),
            (
                lambda: 7 / _delay_in_lower_saxony(),
                "That is the decay rate. The delay is its inverse.",
            ),
            (
                lambda: 7 / whittle(hl.datasets.measles("Berlin")).params["rate"],
                "That is Berlin's. Load the other state.",
            ),
        ],
        hints=[
            'Fit with `hl.whittle(hl.datasets.measles("Lower Saxony"))`.',
            'The mean delay is `1 / fit.params["rate"]`, in the unit of the data: weeks.',
        ],
        worked="Fit, invert the decay rate, and turn weeks into days.",
        moral="The same virus gives another delay in another state. Look at the two "
        "intervals before you make anything of that.",
    ),
    Choice(
        answer="c",
        mistakes={
            "a": "A longer record sharpens the spectrum, but a flat one says nothing about timing.",
            "b": "The spectrum is flat, but compare its height with the mean count.",
            "d": "Delays of one minute and of five give all but the same daily totals.",
        },
        hints=[
            "Every family lives and dies within a bin. What does the spectrum look like?",
            "Lesson 10 found one clue that survives wide bins. Which two numbers did it need?",
        ],
        worked=r"The spectrum is flat at the mean count times $1/(1-\eta)^2$. With the mean tied "
        r"to the observed one, that height gives $\eta$. The decay rate has left no trace.",
        moral="hl.whittle warns when the bins are too wide for the kernel.",
    ),
]
