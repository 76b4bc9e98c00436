"""Starting in the steady state: exactly for the exponential kernel, or else by a burn-in."""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.types import Floats
from hawkeslab.errors import ApproximationWarning
from hawkeslab.families.linear.simulation.setup import Parts

_MISSING_SHARE = 1e-4
_MOST_BURNT_EVENTS = 1e6


@functools.lru_cache(maxsize=16)
def _survival_ratio(branching: float) -> Callable[[Floats], Floats]:
    """Return s -> P(a family outlasts s) / exp(-(1 - branching) s), for kernel rate 1.

    Møller and Rasmussen characterise that probability, 1 - exp(-y(s)), as a fixed point. For
    the exponential kernel the fixed point solves y' = branching (1 - exp(-y)) - y with y(0) =
    branching. We integrate z = y exp((1 - branching) s), which settles at a positive limit.
    """
    from scipy.integrate import solve_ivp
    from scipy.interpolate import CubicSpline
    from scipy.special import exprel

    fading = 1 - branching

    def slope(s: float, z: Floats) -> Floats:
        return branching * z * (exprel(-z * np.exp(-fading * s)) - 1)

    last = 40 / fading
    grid = np.minimum(np.expm1(np.linspace(0, np.log1p(last), 2000)), last)
    solved = solve_ivp(slope, (0, last), [branching], "DOP853", grid, rtol=1e-11, atol=1e-300)
    solution = CubicSpline(grid, solved.y[0])

    def ratio(s: Floats) -> Floats:
        z = solution(np.minimum(s, last))
        return z * exprel(-z * np.exp(-fading * s))

    return ratio


def perfect_children(baseline: float, branching: float, rng: np.random.Generator) -> int:
    """Draw how many children the infinite past still owes at time 0, for kernel rate 1.

    As in Møller and Rasmussen (2005), the immigrants whose families outlast time 0 are thinned
    from a process with finitely many points. Each such family is then grown given that it
    survives, one generation at a time and only along lines that cross 0. (They redraw whole
    families until one survives, which has an infinite mean cost.)
    """
    if not branching:
        return 0
    ratio, fading = _survival_ratio(branching), 1 - branching
    ages = rng.exponential(1 / fading, rng.poisson(baseline / fading))
    ages = ages[rng.random(len(ages)) < ratio(ages)]
    crossed = 0
    while len(ages):
        # Each survivor has a Poisson number of surviving children, given at least one.
        mean = -np.log1p(-ratio(ages) * np.exp(-fading * ages))
        first = -np.log1p(rng.random(len(ages)) * np.expm1(-mean))
        parents = np.repeat(ages, 1 + rng.poisson(np.maximum(mean - first, 0.0)))
        children = []
        while len(parents):
            # Propose a child of age a with density exp(a - parent), times exp(-fading a) if a > 0.
            before_zero = np.expm1(branching * parents) / branching
            position = rng.random(len(parents)) * (1 + before_zero) - 1
            crossed += int((position < 0).sum())
            parents, position = parents[position >= 0], position[position >= 0]
            proposed = np.log1p(branching * position) / branching
            accepted = rng.random(len(proposed)) < ratio(proposed)
            children.append(proposed[accepted])
            parents = parents[~accepted]
        ages = np.concatenate(children)
    return crossed


def burn_in_length(parts: Parts, start: float) -> float:
    """Return a burn-in after which about 1 event in 10,000 of the steady state is still missing.

    A missing event descends from an immigrant before the burn-in, either through one very
    long delay or through many ordinary ones; each route sets a length.
    """
    baseline, branching, kernel = parts
    with np.errstate(over="ignore"):
        tail = _MISSING_SHARE * (1 - branching)
        one_delay = float(np.abs(kernel.ppf([tail, 1 - tail])).max())
        many_delays = 10 * float(np.abs(kernel.ppf([0.2, 0.8])).max()) / (1 - branching)
    length = max(one_delay, many_delays)
    mean_rate = baseline.highest(start - many_delays, start) / (1 - branching)
    if mean_rate * length <= _MOST_BURNT_EVENTS:
        return min(length, 1e300)
    length = _MOST_BURNT_EVENTS / mean_rate
    missing = branching * float(kernel.sf(length))
    missing = missing / (1 - branching + missing)
    if missing > 1e-3 or length < many_delays:
        checks.warn(
            ApproximationWarning(
                f"The burn-in was cut to {length:.3g}, so the rate at the start is at least "
                f"{missing:.1%} below the steady state. Give a longer burn_in= to close the gap."
            )
        )
    return length
