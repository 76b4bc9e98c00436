"""Exercises for lesson 13: renewal immigration."""

from __future__ import annotations

import hawkeslab as hl
from hawkeslab.course.kinds import Choice, Function, Number


def weibull_hazard(age: float, shape: float, scale: float) -> float:
    return shape / scale * (age / scale) ** (shape - 1)


def _cases_shape() -> float:
    cases = hl.datasets.meningococcal()
    return hl.fit_renewal(cases).params["waiting_shape"]


EXERCISES = [
    Function(
        answer=weibull_hazard,
        cases=[(0.5, 3.0, 1.2), (2.0, 1.0, 4.0), (0.1, 0.4, 0.3)],
        mistakes=[
            (
                lambda a, k, s: hl.Weibull(k, s).pdf(a),
                "That is the density. Divide it by the chance of having waited so long.",
            ),
            (lambda a, k, s: (a / s) ** k, "That is U itself. The hazard is its derivative."),
            (
                lambda a, k, s: k * (a / s) ** (k - 1),
                "The chain rule brings out a factor 1 / scale as well.",
            ),
        ],
        hints=[
            "The hazard is $u(a) = U'(a)$, where $S(a) = e^{-U(a)}$.",
            r"Differentiate $U(a) = (a/s)^\kappa$ with respect to $a$.",
        ],
        worked=r"Since $U(a) = (a/s)^\kappa$, the hazard is $(\kappa/s)(a/s)^{\kappa-1}$.",
        moral="The power is shape − 1: the hazard rises above shape 1, and falls below it.",
    ),
    Number(
        answer=0.2,
        mistakes=[
            (0.8, "That is the chance that the second event is a child."),
            (0.25, "That is the odds, hazard / excitation. Divide by the whole intensity."),
            (0.1, "That is the hazard alone. What share of the whole intensity is it?"),
        ],
        hints=[
            "The first event is certainly an immigrant, so there is only one candidate.",
            r"Two rates compete to explain the second event: $u = 0.1$ and $\phi = 0.4$.",
        ],
        worked=r"With one candidate the survival factor cancels, leaving $u/(u+\phi) = 0.1/0.5$.",
        moral="The other 0.8 stays with the first event, which is then still the last immigrant.",
    ),
    Number(
        answer=_cases_shape,
        mistakes=[
            (
                lambda: hl.fit_renewal(hl.datasets.meningococcal()).params["waiting_scale"],
                "That is the scale, in days. You want the shape.",
            ),
            (
                lambda: hl.fit_renewal(hl.datasets.meningococcal()).params["branching"],
                "That is the branching ratio. You want the waiting shape.",
            ),
        ],
        hints=[
            "`hl.fit_renewal` takes the events just as `hl.fit` does.",
            'Read `.params["waiting_shape"]`, then pass the fit to `hl.immigration_test`.',
        ],
        worked="Fit, and read the shape. The test then gives a p-value of 0.32.",
        moral="It is above 1, but the test gives p = 0.32: Poisson immigration will do here.",
    ),
    Choice(
        answer="b",
        mistakes={
            "a": "The test compares two models. Both may be wrong.",
            "c": "A rejection says nothing against excitation; both models contain it.",
        },
        hints=[
            "What else, besides bunched immigrants, could put too many events in some hours?",
            "A busy afternoon and a dead night give short waits and very long ones.",
        ],
        worked="Any clustering that the kernel misses can be absorbed by a shape below 1: a daily "
        "rhythm, a trend, a second timescale. The test shows that the classical model is "
        "lacking, and only further checks can show what it lacks.",
        moral="Rejecting one model does not prove its rival.",
    ),
]
