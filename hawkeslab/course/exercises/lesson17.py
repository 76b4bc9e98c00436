"""Exercises for lesson 17: markets."""

from __future__ import annotations

import numpy as np

import hawkeslab as hl
from hawkeslab._util.types import Floats
from hawkeslab.course.kinds import Choice, Function, Number


def _branching_of_falls() -> float:
    returns = hl.datasets.table("sp500").set_index("date")["log_return"]
    falls = hl.threshold_crossings(returns, 0.02, returns=True, direction="down")
    return hl.fit(falls).params["branching"]


def adjust(gaps: Floats, expected: Floats) -> Floats:
    scaled = gaps / expected
    return scaled * np.sum(gaps) / np.sum(scaled)


EXERCISES = [
    Choice(
        answer="b",
        mistakes={
            "a": "Poisson landed as close, and Poisson has no self-excitation at all.",
            "c": "The method is sound. It is this use of it that cannot tell the models apart.",
        },
        hints=[
            "Compare the horizon with the mean delay of a few weeks.",
            "What does any stationary model forecast, once the present has been forgotten?",
        ],
        worked="Long after the present is forgotten, a stationary model expects its mean rate, "
        "and a fitted mean rate is close to the observed one. So all such models agree, and "
        "their success shows only that the two periods were about equally volatile.",
        moral="Test a model over horizons at which it differs from its rival.",
    ),
    Number(
        answer=_branching_of_falls,
        mistakes=[
            (
                lambda: hl.fit(hl.datasets.sp500(0.02)).params["branching"],
                'That counts rises too. Add direction="down".',
            ),
        ],
        hints=[
            'Use `hl.threshold_crossings` with `returns=True` and `direction="down"`.',
            "The threshold is a share, so 2% is 0.02. Pass the events to `hl.fit`.",
        ],
        worked="Pick out the falls, fit, and read the branching ratio.",
        moral="A branching ratio belongs to a definition of an event, as well as to a market.",
    ),
    Function(
        answer=adjust,
        cases=[
            (np.array([1.0, 1.0, 4.0, 6.0]), np.array([1.0, 1.0, 5.0, 5.0])),
            (np.array([2.0, 0.0, 3.0]), np.array([0.5, 1.0, 6.0])),
        ],
        mistakes=[
            (lambda g, e: g / e, "The rhythm has gone, but the day has changed its length."),
            (
                lambda g, e: g * e * np.sum(g) / np.sum(g * e),
                "That stretches the quiet hours further. Divide by the expected gaps.",
            ),
        ],
        hints=[
            "Divide each gap by its expected length first.",
            "Then multiply all by one number, chosen so that they sum to `gaps.sum()`.",
        ],
        worked="Divide by the expected gaps, then restore the total.",
        moral="Busy hours are stretched and quiet ones squeezed, and the day stays as long.",
    ),
]
