"""Exercises for lesson 18: your own data."""

from __future__ import annotations

import numpy as np

from hawkeslab._util.types import Unchecked
from hawkeslab.course.kinds import Choice, Function, Number


def merge_repeats(times: Unchecked, within: float) -> Unchecked:
    times = np.sort(times)
    return times[np.diff(times, prepend=-np.inf) > within]


EXERCISES = [
    Number(
        answer=60,
        mistakes=[
            (2.5, "That is in days. Give unit='hour'."),
            (78, "That includes the noise. Select the leaks with where=."),
            (42, "That is from the column of closing times. Give time='reported'."),
            (1476, "That reads the month first. Give dayfirst=True."),
        ],
        hints=[
            "Start with `hl.read_events(io.StringIO(repairs))`, and answer what it asks.",
            "You need `time=`, `dayfirst=`, `where=` and `unit=`. Then look at `.duration`.",
        ],
        worked="`hl.read_events(io.StringIO(repairs), time='reported', dayfirst=True, "
        "where={'kind': 'leak'}, unit='hour').duration` runs from 06:00 on 4 May to 18:00 on 6 May.",
        moral="Each of those arguments records a fact that the file itself does not state.",
    ),
    Function(
        answer=merge_repeats,
        cases=[
            (np.array([0.0, 0.1, 2.0, 5.0, 5.0, 5.2]), 0.25),
            (np.array([7.0, 1.0, 1.5, 3.0]), 0.5),
        ],
        mistakes=[
            (lambda times, within: np.unique(times), "That removes exact ties only."),
            (
                lambda times, within: np.sort(times)[1:][np.diff(np.sort(times)) > within],
                "You have lost the first event, which follows nothing.",
            ),
            (
                lambda times, within: times[np.diff(times, prepend=-np.inf) > within],
                "Sort the times first.",
            ),
        ],
        hints=[
            "Sort, then keep each time whose gap from the one before exceeds `within`.",
            "`np.diff(times, prepend=-np.inf)` gives the first event an infinite gap.",
        ],
        worked="Sort, and keep the times that come after a long enough gap.",
        moral="It also removes real children that came quickly, so keep `within` small.",
    ),
    Choice(
        answer="b",
        mistakes={
            "a": "Which flaw gave us a high branching ratio together with a very long delay?",
            "c": "More data narrow the interval around the same wrong answer.",
        },
        hints=[
            "Is it plausible that one ticket causes another 40 days later?",
            "With a constant baseline, how else can the model explain a rising rate?",
        ],
        worked="A slow kernel with branching near 1 acts as a moving average, and so follows any "
        "trend. Give the trend to the baseline, and see what excitation is left.",
        moral="Branching near 1 with a long delay usually means that the baseline is changing.",
    ),
]
