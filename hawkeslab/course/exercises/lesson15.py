"""Exercises for lesson 15: a retweet cascade."""

from __future__ import annotations

import numpy as np

from hawkeslab._util.types import Unchecked
from hawkeslab.course.kinds import Choice, Function, Number


def pooled_branching(cascades: Unchecked, end: float, rate: float) -> float:
    children = sum(len(times) - 1 for times in cascades)
    watched = sum(np.sum(1 - np.exp(-rate * (end - times))) for times in cascades)
    return children / watched


def _as_if_finished(cascades: Unchecked, end: float, rate: float) -> float:
    return 1 - len(cascades) / sum(map(len, cascades))


def _averaged(cascades: Unchecked, end: float, rate: float) -> float:
    return float(np.mean([pooled_branching([times], end, rate) for times in cascades]))


def _with_originals(cascades: Unchecked, end: float, rate: float) -> float:
    return pooled_branching(cascades, end, rate) / _as_if_finished(cascades, end, rate)


EXERCISES = [
    Number(
        answer=0.95,
        tolerance=0.001,
        mistakes=[
            (0.9, "That is the simulation's truth, which one cascade cannot reveal."),
            (1.0, "Nearly. One of the 20 posts is nobody's child."),
            (20 / 19, "That is parents per child. Turn it over."),
        ],
        hints=[
            "Long after the last post, what is $H(T - t_j)$ for every $j$?",
            "Count the posts that are children, and the posts that could have been parents.",
        ],
        worked="All 20 posts have had their full chance to be parents, and 19 of them are "
        "children. The estimate is 19/20.",
        moral="You needed neither the times nor the kernel, so the estimate only restates the size.",
    ),
    Function(
        answer=pooled_branching,
        cases=[
            ([np.array([0.0, 1.0, 2.5]), np.array([0.0])], 3.0, 1.0),
            ([np.array([0.0]), np.array([1.0, 4.0]), np.array([2.0, 3.0, 4.5, 4.9])], 5.0, 0.5),
        ],
        mistakes=[
            (_as_if_finished, "That takes every cascade as finished. Weight each parent by H."),
            (_averaged, "That averages the ratios. Add up the children and the parents first."),
            (_with_originals, "An original post is a parent, but not a child."),
        ],
        hints=[
            "The log-likelihoods of separate cascades add, so both sums in the box run over all.",
            "For one cascade the denominator is `np.sum(1 - np.exp(-rate * (end - times)))`.",
        ],
        worked="Divide all the children by all the parents, each parent counted by the share of "
        "its delays that has passed.",
        moral="A post that nobody repeated adds only to the denominator. That is how flops inform.",
    ),
    Choice(
        answer="b",
        mistakes={
            "a": "Many events make an estimate steady, but work out what this one must equal.",
            "c": "Ties disturb the decay rate. This result would appear with a perfect clock too.",
        },
        hints=[
            "What does a finished cascade of 1000 posts give? And one of 50,000?",
            "Would our simulated newsroom, whose truth is 0.9, have given a different result?",
        ],
        worked="A cascade of $n$ posts gives about $(n-1)/n$, and the study kept only those with "
        r"$n \ge 1000$. Any network at all would have given the same finding.",
        moral="Ask of any finding what the method would have shown had the claim been false.",
    ),
]
