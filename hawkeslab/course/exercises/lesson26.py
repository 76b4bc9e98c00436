"""Exercises for lesson 26: space and time."""

from __future__ import annotations

from statistics import NormalDist

import numpy as np

from hawkeslab._util.types import Floats, Integers
from hawkeslab.course.kinds import Choice, Function, Number


def close_pairs(times: Floats, places: Floats, days: float, km: float) -> int:
    i, j = np.triu_indices(len(times), 1)
    distances = np.linalg.norm(places[i] - places[j], axis=1)
    return int(np.sum((np.abs(times[i] - times[j]) < days) & (distances < km)))


def expected_pairs(times: Floats, places: Floats, days: float, km: float) -> float:
    in_time = close_pairs(times, places, days, np.inf)
    in_space = close_pairs(times, places, np.inf, km)
    return in_time * in_space / (len(times) * (len(times) - 1) / 2)


def knox_p_value(times: Floats, places: Floats, days: float, km: float, orders: Integers) -> float:
    real = close_pairs(times, places, days, km)
    as_high = sum(close_pairs(times, places[order], days, km) >= real for order in orders)
    return (1 + as_high) / (1 + len(orders))


def _shuffled_counts(t: Floats, x: Floats, days: float, km: float, orders: Integers) -> Floats:
    """Return each shuffle's count, less the real one."""
    counts = np.array([close_pairs(t, x[order], days, km) for order in orders])
    return counts - close_pairs(t, x, days, km)


def _squared_distances(t: Floats, x: Floats, days: float, km: float) -> int:
    return close_pairs(t, x, days, np.sqrt(km))


_BELOW = NormalDist().cdf
_TIMES = np.array([0.0, 1.0, 2.5, 7.0, 8.0, 15.0, 15.5])
_PLACES = np.array([[0, 0], [1.5, 1.6], [0.5, 0.2], [9, 9], [8, 9.5], [0.3, 1], [5, 5]])
_CASES = [(_TIMES, _PLACES, 3.0, 2.0), (_TIMES, _PLACES, 7.5, 6.5), (_TIMES, _PLACES, 1.2, 5.0)]
_ORDERS = np.array(
    [(step * np.arange(7) + shift) % 7 for step in (1, 2, 6) for shift in (1, 2, 4, 5)]
)

EXERCISES = [
    Number(
        answer=0.8 * _BELOW(0.5) * _BELOW(1.5),
        mistakes=[
            (
                _BELOW(0.5) * _BELOW(1.5),
                "That is the share inside. Multiply by the branching ratio.",
            ),
            (0.8 * _BELOW(0.5), "That allows for the western edge only."),
            (0.8 * _BELOW(1) * _BELOW(3), "Measure the distances in standard deviations."),
            (
                0.8 * (_BELOW(0.5) + _BELOW(1.5) - 1),
                "A child beyond both edges has been taken away twice. Multiply the two chances.",
            ),
        ],
        hints=[
            "The step east and the step north are independent normals.",
            "A child is inside if the first exceeds −1 and the second −3. Use `scipy.stats.norm.cdf`.",
        ],
        worked=r"With $\Phi$ the normal distribution function, it is $0.8\,\Phi(1/2)\,\Phi(3/2)$.",
        moral="More than a third of this event's children are lost over the edge.",
    ),
    Choice(
        answer="c",
        mistakes={
            "a": "A shuffle keeps the times, so the shuffled records have the same winters.",
            "b": "The shuffles have both kinds of cluster too. Does a case's time say anything of its place?",
        },
        hints=[
            "What does a shuffle keep, and what does it destroy?",
            "The intensity is a function of time multiplied by a function of place.",
        ],
        worked="Times and places are independent, so the real order is just one more shuffle.",
        moral="The test would be misled if the seasons differed by region, or if the population moved.",
    ),
    Function(
        answer=close_pairs,
        cases=_CASES,
        mistakes=[
            (lambda *case: 2 * close_pairs(*case), "That counts each pair twice."),
            (
                lambda t, *rest: 2 * close_pairs(t, *rest) + len(t),
                "That counts each pair twice, and pairs each event with itself.",
            ),
            (
                _squared_distances,
                "That compares the squared distance with km. Take its root.",
            ),
        ],
        hints=[
            "`i, j = np.triu_indices(len(times), 1)` lists each pair once.",
            "The distances are `np.linalg.norm(places[i] - places[j], axis=1)`.",
        ],
        worked="Test every pair for both kinds of closeness, and count those that pass both.",
        moral="This is Knox's statistic. Alone it means little, since cities produce close pairs too.",
    ),
    Function(
        answer=expected_pairs,
        cases=_CASES,
        mistakes=[
            (
                lambda *case: expected_pairs(*case) / 2,
                "There are n(n − 1)/2 pairs, when each is counted once.",
            ),
            (
                lambda t, *rest: expected_pairs(t, *rest) * (len(t) - 1) / len(t),
                "An event is not paired with itself, so there are n(n − 1)/2 pairs.",
            ),
        ],
        hints=[
            "Your `close_pairs` with `km=np.inf` counts the pairs that are close in time.",
            "Each of those is close in space with the same chance as a pair chosen at random.",
        ],
        worked="Multiply the number of pairs close in time by the share of all pairs close in space.",
        moral="The excess over this number is what neither the map nor the calendar explains.",
    ),
    Function(
        answer=knox_p_value,
        cases=[(*case, _ORDERS) for case in _CASES],
        mistakes=[
            (
                lambda *case: np.mean(_shuffled_counts(*case) >= 0),
                "Count the real arrangement too, above and below the line.",
            ),
            (
                lambda *case: (1 + np.sum(_shuffled_counts(*case) > 0)) / (1 + len(case[-1])),
                "A shuffle that ties with the real count is at least as high.",
            ),
        ],
        hints=[
            "Find the count for `places[order]`, for each order.",
            "If `k` of `n` shuffles reach the real count, the p-value is `(k + 1) / (n + 1)`.",
        ],
        worked="Under independence the real arrangement is one of n + 1 that are equally likely to rank first.",
        moral="Choose the two distances before you look. Trying many and keeping the best spoils the p-value.",
    ),
]
