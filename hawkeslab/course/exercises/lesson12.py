"""Exercises for lesson 12: when things change."""

from __future__ import annotations

import hawkeslab as hl
from hawkeslab.course.kinds import Choice, Number
from hawkeslab.families.counts.local import LocalHawkes
from hawkeslab.families.counts.whittle import whittle


def _local_branching() -> float:
    growing = hl.LocalHawkes(lambda u: 6**u, 0.3).simulate(end=5000, seed=1).bin(1.0)
    return hl.local_whittle(growing, vary="baseline").params["branching"]


def _stationary_branching() -> float:
    growing = LocalHawkes(lambda u: 6**u, 0.3).simulate(end=5000, seed=1).bin(1.0)
    return whittle(growing).params["branching"]


EXERCISES = [
    Number(
        answer=0.375,
        mistakes=[
            (0.1875, "That counts the extra immigrants, but not their descendants."),
            (0.75, "That is the share while the exposure lasts. It is absent 80% of the time."),
            (0.5, "Some of the immigrants during the exposure would have come anyway."),
            (0.6, "Divide by the cases with the exposure, not by those without it."),
        ],
        hints=[
            "With the exposure, the mean baseline is 0.8 × 1 + 0.2 × 4 times what it is without.",
            "Every immigrant brings a family of the same mean size, in both worlds.",
        ],
        worked="The mean baseline is 1.6 times what it would be. Families have mean size 2 in "
        "both worlds, which cancels, so the fraction is 1 − 1/1.6.",
        moral="In a long record the branching ratio cancels: the exposure's share of all cases is "
        "its share of the immigrants.",
    ),
    Choice(
        answer="b",
        mistakes={
            "a": "Doubling the mean by branching would multiply the lowest frequencies by 8.",
            "c": "Shorter delays widen the hill, and leave the mean count as it was.",
        },
        hints=[
            r"The spectrum is the mean count times a shape that depends on $\eta$ and the kernel.",
            "Has the shape changed, or only the level?",
        ],
        worked="The whole spectrum has been multiplied by 2, so its shape is as before. Only the "
        "baseline changes the level and leaves the shape alone.",
        moral="More cases need not mean more contagion, and the spectrum can tell.",
    ),
    Number(
        answer=_local_branching,
        tolerance=0.02,
        mistakes=[
            (
                _stationary_branching,
                "That is the stationary fit, which takes the trend for echoes.",
            ),
        ],
        hints=[
            'Call `hl.local_whittle(growing, vary="baseline")`.',
            'A parameter that does not vary keeps its plain name: `.params["branching"]`.',
        ],
        worked="Let the baseline absorb the trend, and read the one branching ratio.",
        moral="A trend is a very slow wave, and a stationary fit can explain slow waves only by "
        "branching near 1.",
    ),
]
