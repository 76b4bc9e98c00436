"""Exercises for lesson 00: start here."""

from __future__ import annotations

import hawkeslab as hl
from hawkeslab.course.kinds import Choice, Function, Number


def _late_branching() -> float:
    quakes = hl.datasets.ridgecrest()
    later = quakes.window(start=2)
    return hl.fit(later).params["branching"]


def long_run_rate(baseline: float, branching: float) -> float:
    return baseline / (1 - branching)


EXERCISES = [
    Choice(
        answer="c",
        mistakes={
            "a": "That would need more events from outside, which is the baseline's job.",
            "b": "The number of children is set by the branching ratio, and that has not moved.",
        },
        hints=[
            "Set the decay rate to 0.5 in the panel, then to 10, and read the caption each time.",
            "The mean delay from parent to child is 1 / rate. Does the long-run rate involve it?",
        ],
        worked="The decay rate says *when* children come, not *how many*. Raising it shortens the "
        "mean delay, 1 / rate, so each family is squeezed into less time. The long-run rate, "
        "baseline / (1 − branching), does not contain it.",
        moral="The decay rate sets the timing alone; baseline and branching set the numbers.",
    ),
    Function(
        answer=long_run_rate,
        cases=[(1.0, 0.5), (25.0, 0.8), (3.0, 0.0)],
        mistakes=[
            (lambda b, n: b * (1 + n), "That counts the children, but not their children."),
            (lambda b, n: b * n / (1 - n), "That counts the descendants, but not the immigrants."),
            (lambda b, n: 1 / (1 - n), "That is the size of one family. How many start per day?"),
        ],
        hints=[
            "Call the long-run rate $m$. Events are either immigrants or children.",
            r"Immigrants come at rate $\mu$ and children at rate $\eta m$. Solve $m = \mu + \eta m$.",
        ],
        worked=r"Every event has $\eta$ children on average, so a stream of rate $m$ yields "
        r"children at rate $\eta m$. With the immigrants, $m = \mu + \eta m$, so $m = \mu/(1-\eta)$.",
        moral="For the aftershocks it gives about 120 a day, close to the week's average of 119.",
    ),
    Number(
        answer=_late_branching,
        tolerance=0.02,
        mistakes=[
            (
                lambda: hl.fit(hl.datasets.ridgecrest()).params["branching"],
                "That is the whole week's value. Fit the windowed events instead.",
            ),
            (
                lambda: hl.fit(hl.datasets.ridgecrest().window(end=2)).params["branching"],
                "That is the first two days. You want start=2, not end=2.",
            ),
        ],
        hints=[
            "`quakes.window(start=2)` drops the first two days.",
            'Pass those to `hl.fit`, and read `.params["branching"]`.',
        ],
        worked="Cut the window, refit, and read the estimate.",
        moral="That is far outside the first fit's interval, which holds only if the model is right. "
        "Much of what it took for contagion was the fading of the main shock.",
    ),
]
