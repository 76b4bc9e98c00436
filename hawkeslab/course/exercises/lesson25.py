"""Exercises for lesson 25: inhibition."""

from __future__ import annotations

import numpy as np

from hawkeslab._util.types import Floats
from hawkeslab.course.kinds import Choice, Function, Number


def relu_intensity(
    t: float, times: Floats, baseline: float, branching: float, rate: float
) -> float:
    ages = t - times[times < t]
    return max(baseline + branching * rate * np.sum(np.exp(-rate * ages)), 0.0)


def thin(
    candidates: Floats, uniforms: Floats, baseline: float, branching: float, rate: float
) -> Floats:
    kept = np.empty(0)
    for t, u in zip(candidates, uniforms, strict=True):
        if u < relu_intensity(t, kept, baseline, branching, rate) / baseline:
            kept = np.append(kept, t)
    return kept


def relu_residuals(times: Floats, baseline: float, branching: float, rate: float) -> list[float]:
    areas, x = [], 0.0
    for wait in np.diff(times, prepend=0):
        restart = min(np.log(-x / baseline) / rate, wait) if x < -baseline else 0.0
        fading = np.exp(-rate * restart) - np.exp(-rate * wait)
        areas.append(baseline * (wait - restart) + x / rate * fading)
        x = x * np.exp(-rate * wait) + branching * rate
    return areas


def _unclipped(t: float, times: Floats, baseline: float, branching: float, rate: float) -> float:
    return baseline + branching * rate * np.sum(np.exp(-rate * (t - times[times < t])))


def _without_the_rate(
    t: float, times: Floats, baseline: float, branching: float, rate: float
) -> float:
    return relu_intensity(t, times, baseline, branching / rate, rate)


def _linear_residuals(times: Floats, baseline: float, branching: float, rate: float) -> Floats:
    ages = np.maximum(times[:, None] - times, 0)
    return np.diff(baseline * times + branching * (1 - np.exp(-rate * ages)).sum(axis=1), prepend=0)


_TIMES = np.array([0.4, 1.5, 2.3, 4.0])
_CANDIDATES = np.array([0.3, 0.5, 1.0, 1.3, 1.9, 2.1, 2.9, 3.2])
_UNIFORMS = np.array([0.9, 0.1, 0.6, 0.45, 0.3, 0.2, 0.7, 0.05])

EXERCISES = [
    Number(
        answer=float(1000 * np.log(0.9 * 400 / 50) / 400),
        mistakes=[
            (np.log(0.9 * 400 / 50) / 400, "That is in seconds. Give milliseconds."),
            (1000 / 400, "That is the kernel's mean delay. Find when z comes back to 0."),
            (1000 * np.log(400 / 50) / 400, "The drop in z is the rate times the size of η."),
        ],
        hints=[
            r"A time $u$ after the event, $z = \mu + \eta\beta e^{-\beta u}$.",
            r"Solve $50 = 360\, e^{-400 u}$.",
        ],
        worked=r"$z$ is negative until $u = \ln(360/50)/400$ seconds.",
        moral="There is a dead time whenever one event's drop exceeds the baseline.",
    ),
    Choice(
        answer="a",
        mistakes={
            "b": "The fit sees the clicks, not the decays. Are short waits between clicks possible?",
            "c": "These gaps come straight after the events, which is the opposite of excitation.",
        },
        hints=[
            "Write down the conditional intensity of the recorded clicks.",
            "It is 0 just after a click, and then returns to the rate of decays.",
        ],
        worked="The recorded process has a dead time, which only a negative kernel can describe.",
        moral="A fit describes the record, instrument and all. Spike detectors have a dead time too.",
    ),
    Function(
        answer=relu_intensity,
        cases=[
            *((t, _TIMES, 2.0, -1.2, 3.0) for t in (1.6, 2.3, 3.1)),
            (1.0, np.empty(0), 0.7, -0.5, 1.0),
        ],
        mistakes=[
            (_unclipped, "That is z. Pass it through the link."),
            (
                lambda t, times, *p: relu_intensity(t + 1e-12, times, *p),
                "An event at t itself must not count. Use the events strictly before t.",
            ),
            (
                _without_the_rate,
                "The kernel is a density, so it has the rate in front.",
            ),
        ],
        hints=[
            "The ages of the earlier events are `t - times[times < t]`.",
            "Add up as for the classical process, and take the larger of that and 0.",
        ],
        worked="The link is applied once, to the whole sum.",
        moral="Only the last step differs from the classical intensity.",
    ),
    Function(
        answer=thin,
        cases=[(_CANDIDATES, _UNIFORMS, 2.0, -1.2, 3.0), (_CANDIDATES, _UNIFORMS, 3.0, -2.5, 1.5)],
        mistakes=[
            (
                lambda c, u, m, b, r: c[u < [relu_intensity(t, c, m, b, r) / m for t in c]],
                "That lets rejected candidates inhibit. Only the kept ones are events.",
            ),
            (
                lambda c, u, m, b, r: thin(c, u / m, m, b, r),
                "Divide the intensity by the baseline, which is the rate of the candidates.",
            ),
        ],
        hints=[
            "Go through the candidates in order, with an array of those kept so far.",
            "Call your `relu_intensity` with that array, and add to it with `np.append`.",
        ],
        worked="Each verdict depends on the earlier ones, so this needs a loop.",
        moral="The bound never changes, so this is simpler than thinning with excitation.",
    ),
    Function(
        answer=relu_residuals,
        cases=[(_TIMES, 2.0, -1.2, 3.0), (_TIMES, 3.0, -0.6, 1.0)],
        mistakes=[
            (
                _linear_residuals,
                "That integrates z, with its negative parts. Begin at the restart time.",
            ),
            (
                lambda *case: np.cumsum(relu_residuals(*case)),
                "Those are the transformed times. Return the gaps between them.",
            ),
        ],
        hints=[
            "Follow the loop of `relu_loglik`, and keep each wait's integral.",
            "After each wait, let `x` decay and then add `branching * rate`.",
        ],
        worked="These are the terms of the likelihood's integral, kept apart.",
        moral="Unit exponential residuals from your own simulation are a check on both functions.",
    ),
]
