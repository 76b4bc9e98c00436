"""Exercises for lesson 20: mutual excitation."""

from __future__ import annotations

import numpy as np

from hawkeslab._util.types import Floats
from hawkeslab.course.kinds import Choice, Function, Number


def mean_rates(baseline: Floats, matrix: Floats) -> Floats:
    return np.linalg.inv(np.eye(len(baseline)) - matrix) @ baseline


EXERCISES = [
    Number(
        answer=0.4,
        mistakes=[
            (0.8, "That gives radius 1 with no self-excitation at all. Here each type has 0.2."),
            (0.64, "That is the product of the two cross links. Divide it by the one you know."),
            (0.625, "That ignores the diagonal, which adds 0.2 to each eigenvalue."),
        ],
        hints=[
            "Call the link $x$. The matrix has the rows $(0.2, x)$ and $(1.6, 0.2)$.",
            "$Ag = g$ says that $0.2 + xy = 1$ and $1.6 + 0.2y = y$.",
        ],
        worked="The second row gives $y = 2$, and then the first gives $0.2 + 2x = 1$.",
        moral="A link may exceed 1 in a stable process. What matters is the gain round a loop.",
    ),
    Function(
        answer=mean_rates,
        cases=[
            (np.array([1.0, 0.5]), np.array([[0.3, 0.1], [0.6, 0.2]])),
            (np.array([1.0, 0.0, 0.0]), np.diag([0.5, 0.8], -1)),
        ],
        mistakes=[
            (
                lambda mu, a: np.linalg.solve(np.eye(len(mu)) - a.T, mu),
                "The matrix is the wrong way round: a row receives, and a column sends.",
            ),
            (lambda mu, a: mu + a @ mu, "That counts the children, but not their children."),
            (
                lambda mu, a: mu / (1 - np.diag(a)),
                "That leaves out the children of the other types.",
            ),
        ],
        hints=[
            r"Each event is an immigrant or a child, so $m_i = \mu_i + \sum_j A_{ij} m_j$.",
            r"That is $(I - A)\,m = \mu$. `np.linalg.solve` and `np.eye` will help.",
        ],
        worked=r"From $m = \mu + Am$ we get $m = (I - A)^{-1}\mu$.",
        moral="It is baseline / (1 − branching), with a matrix in place of the number.",
    ),
    Choice(
        answer="c",
        mistakes={
            "a": "The test compares two Hawkes models. It cannot rule out a cause that both lack.",
            "b": "A p-value is the chance of such data given the claim, not of the claim given the data.",
        },
        hints=[
            "What did the fit find in the panel when A was hidden?",
            "Could something else, such as a news item, move both at once?",
        ],
        worked="The test shows that posts improve the prediction of trades, within this model. "
        "News that reaches posters a little before traders would do the same.",
        moral="A link is predictive. Calling it causal takes an argument from outside the data.",
    ),
]
