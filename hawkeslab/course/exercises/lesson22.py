"""Exercises for lesson 22: gaps, late starts and many short records."""

from __future__ import annotations

import numpy as np

from hawkeslab._util.types import Floats
from hawkeslab.course.kinds import Choice, Function, Number

_TIMES, _SPANS = np.array([0.5, 1.0, 1.8, 6.2, 9.0]), np.array([[0.0, 2.0], [3.0, 4.0], [6.0, 9.5]])
_OTHER = np.array([2.0, 2.1, 7.0]), np.array([[1.0, 2.5], [6.5, 7.2]])


def observed_children(times: Floats, spans: Floats, rate: float) -> Floats:
    ages = np.maximum(spans[:, :, None] - times, 0)
    return (np.exp(-rate * ages[:, 0]) - np.exp(-rate * ages[:, 1])).sum(axis=0)


def gap_loglik(
    times: Floats, spans: Floats, baseline: float, branching: float, rate: float
) -> float:
    lags = times[:, None] - times
    kernel = np.where(lags > 0, rate * np.exp(-rate * np.abs(lags)), 0)
    ages = np.maximum(spans[:, :, None] - times, 0)
    children = (np.exp(-rate * ages[:, 0]) - np.exp(-rate * ages[:, 1])).sum()
    penalty = baseline * np.diff(spans).sum() + branching * children
    return np.log(baseline + branching * kernel.sum(axis=1)).sum() - penalty


def best_branching(times: Floats, spans: Floats, baseline: float, rate: float) -> float:
    lags = times[:, None] - times
    sums = np.where(lags > 0, rate * np.exp(-rate * np.abs(lags)), 0).sum(axis=1)
    ages = np.maximum(spans[:, :, None] - times, 0)
    children = (np.exp(-rate * ages[:, 0]) - np.exp(-rate * ages[:, 1])).sum()
    grid = np.arange(101) / 100
    scores = np.log(baseline + grid[:, None] * sums).sum(axis=1) - grid * children
    return grid[scores.argmax()]


def _unbroken(spans: Floats) -> Floats:
    return np.array([[spans[0, 0], spans[-1, 1]]])


def _own_span_only(times: Floats, spans: Floats, rate: float) -> Floats:
    return -np.expm1(-rate * (spans[spans[:, 1].searchsorted(times), 1] - times))


def _baseline_throughout(times: Floats, spans: Floats, baseline: float, *rest: float) -> float:
    return gap_loglik(times, spans, baseline, *rest) - baseline * (
        np.ptp(spans) - np.diff(spans).sum()
    )


def _each_apart(times: Floats, spans: Floats, *params: float) -> float:
    return sum(
        gap_loglik(times[(a <= times) & (times <= b)], np.array([[a, b]]), *params)
        for a, b in spans
    )


EXERCISES = [
    Number(
        answer=54 / 120,
        mistakes=[
            (
                54 / 168,
                "That counts the weekend, when nobody was watching. Divide by the observed time.",
            ),
            (54 / 48, "48 hours is the gap. Divide by the time that was observed."),
            (54 / 5, "That is per day. The question asks for a rate per hour."),
        ],
        hints=[
            r"With no excitation the log-likelihood is $n \log \mu - \mu L$, where $L$ is the observed time.",
            r"Its maximum is at $n / L$. How many hours were observed?",
        ],
        worked=r"Five days are 120 hours, so the estimate is $54/120$.",
        moral="Time in which you saw nothing counts. Time in which you did not look does not.",
    ),
    Choice(
        answer="c",
        mistakes={
            "a": "An empty sequence has log-likelihood $-\\mu T$, which depends on the baseline.",
            "b": "Think of which patients were removed: those with the fewest visits.",
        },
        hints=[
            "Write down the log-likelihood of a patient who has no events in a year.",
            "That term pulls the baseline one way. What happens without it?",
        ],
        worked=r"Each empty sequence adds $-\mu T$. Without those terms, $\mu$ comes out too high.",
        moral="A file with a row for each event cannot show its empty sequences. Ask how many there were.",
    ),
    Function(
        answer=observed_children,
        cases=[(_TIMES, _SPANS, 0.7), (*_OTHER, 0.3)],
        mistakes=[
            (
                lambda t, s, *p: observed_children(t, _unbroken(s), *p),
                "That counts children who are due inside the gaps too.",
            ),
            (
                _own_span_only,
                "That stops at the end of the event's own span. Later spans count too.",
            ),
            (
                lambda t, s, r: observed_children(t, s, r).sum(),
                "That is the total. Give one number for each event.",
            ),
        ],
        hints=[
            r"The share due in $(a, b)$ is $e^{-\beta(a - t_j)} - e^{-\beta(b - t_j)}$.",
            "For a span that opens before the event, take the age `a - t` as 0: `np.maximum` does that.",
        ],
        worked="Take each event's age at both ends of each span, cut off at 0, and add over the spans.",
        moral="This is the only part of the likelihood that a gap changes, apart from the baseline's time.",
    ),
    Function(
        answer=gap_loglik,
        cases=[(_TIMES, _SPANS, 0.6, 0.4, 0.7), (*_OTHER, 1.3, 0.8, 0.3)],
        mistakes=[
            (
                lambda t, s, *p: gap_loglik(t, _unbroken(s), *p),
                "That is the likelihood with no gaps. Integrate over the spans only.",
            ),
            (
                _each_apart,
                "That treats the spans as separate records. Excitation carries on through a gap.",
            ),
            (
                _baseline_throughout,
                "The baseline is charged for the gaps too. Use the observed time.",
            ),
        ],
        hints=[
            "The reward is unchanged: the sum of log intensities, with every earlier event in each.",
            "The penalty is `baseline` times the spans' total length, plus `branching` times "
            "the sum of your last function.",
        ],
        worked="Add the log intensities, and subtract the two parts of the integral over the spans.",
        moral="With one span, this is the likelihood of lesson 05.",
    ),
    Function(
        answer=best_branching,
        cases=[(_TIMES, _SPANS, 0.3, 1.5), (*_OTHER, 0.5, 2.0)],
        mistakes=[
            (
                lambda t, s, *p: best_branching(t, _unbroken(s), *p),
                "That ignores the gaps. Use your likelihood with the spans.",
            ),
            (
                lambda *a: round(100 * best_branching(*a)),
                "That is the position in the grid. Return the branching ratio there.",
            ),
        ],
        hints=[
            "Evaluate your log-likelihood at each of `np.arange(101) / 100`.",
            "`np.argmax` gives the position of the highest. Return the grid's value at that position.",
        ],
        worked="The likelihood is concave here, so the best point of a grid is beside the maximum.",
        moral="You have fitted a Hawkes process to a record with gaps, from nothing but NumPy.",
    ),
]
