"""Records of about n events: some spoiled in ways that pass for excitation, and some sound."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import hawkeslab as hl

HAWKES = hl.Hawkes(1.0, 0.5, hl.Exponential(2.0))
ETAS = hl.MarkedHawkes(0.5, 0.2, 1.5, hl.PowerLaw(0.5, 0.02), hl.GutenbergRichter(1.0, 0.0, 5.0))


class Case(NamedTuple):
    make: Callable
    branching: float
    causes: tuple = ()
    options: dict = {}  # noqa: RUF012


def varying(rate, bound, branching=0.0):
    """The rate is a function of the time and the window's length, with a mean of about 2."""

    def make(rng, n):
        baseline = hl.FunctionBaseline(
            lambda t: (1 - branching) * rate(t, n / 2), (1 - branching) * bound
        )
        return hl.Hawkes(baseline, branching, HAWKES.kernel).simulate(n / 2, seed=rng)

    return make


def step(t, end):
    return np.where(t < end / 2, 1.0, 3.0)


def trend(t, end):
    return 0.5 + 3 * t / end


def cycle(t, end):
    return 2 + 1.6 * np.sin(2 * np.pi * t / 24)


def without(events, is_lost):
    kept = ~is_lost
    return hl.Events(
        events.times[kept], 0, events.end, None if events.marks is None else events.marks[kept]
    )


def outage(rng, n):
    events = HAWKES.simulate(n / 1.5, seed=rng)
    return without(events, abs(events.times / events.end - 0.5) < 0.125)


def late_start(rng, n):
    return hl.Events(100 + np.sort(rng.uniform(0, 1000, rng.poisson(n))), 0, 1100)


def doubled(rng, n):
    times = HAWKES.simulate(n / 2, seed=rng).times
    again = times[rng.random(len(times)) < 0.05]
    return hl.Events(np.append(times, again + rng.uniform(0, 1e-4, len(again))))


def market_hours(rng, n):
    events = HAWKES.retimed(0.1).simulate(n / 20 * 24 / 6.5, seed=rng)
    return without(events, abs(events.times % 24 - 12.75) > 3.25)


def mid_cascade(rng, n):
    return HAWKES.simulate(n / 2.5, seed=rng, initial_intensity=n / 5)


def missed_aftershocks(rng, n):
    """After a shock of mark 5, the smallest that is recorded falls as Helmstetter et al. (2006) describe."""
    before = ETAS.simulate(n / 4, seed=rng)
    past = hl.Events([*before.times, before.end], marks=[*before.marks, 5.0], start=0)
    after = ETAS.simulate(n / 1.5, seed=rng, history=past)
    events = hl.Events([*past.times, *after.times], 0, after.end, [*past.marks, *after.marks])
    ages = events.times - past.end
    return without(events, (ages > 0) & (events.marks < -0.75 * np.log10(np.maximum(ages, 1e-9))))


def uneven(rng, n):
    rates = rng.gamma(2, 0.5, n // 20)
    return hl.Sequences([rng.uniform(0, 20, rng.poisson(20 * rate)) for rate in rates], end=20)


def binned(make):
    return lambda rng, n: make(rng, n).bin(1.0)


def sound(model, /, **options):
    return Case(
        lambda rng, n: model.simulate(n=n, seed=rng), round(model.branching, 2), (), options
    )


LEVEL = ("step", "trend")
SPOILED = {
    "Poisson, rate 1 then 3": Case(varying(step, 3), 0, ("step",)),
    "Poisson with a trend": Case(varying(trend, 3.5), 0, LEVEL),
    "Poisson with a daily cycle": Case(varying(cycle, 3.6), 0, ("cycle",)),
    "Poisson from t = 100, window from 0": Case(late_start, 0, ("late start",)),
    "Hawkes with a step": Case(varying(step, 3, 0.5), 0.5, LEVEL),
    "Hawkes with a trend": Case(varying(trend, 3.5, 0.5), 0.5, LEVEL),
    "Hawkes with a daily cycle": Case(varying(cycle, 3.6, 0.5), 0.5, ("cycle",)),
    "Hawkes with a quarter missing": Case(outage, 0.5, ("gap",)),
    "Hawkes, 5% recorded twice": Case(doubled, 0.5, ("repeats",)),
    "Hawkes in market hours": Case(market_hours, 0.5, ("closures",)),
    "Hawkes from mid-cascade": Case(mid_cascade, 0.5, ("mid-cascade",)),
    "ETAS, aftershocks missed": Case(
        missed_aftershocks, round(ETAS.branching, 2), ("missed aftershocks",), {"model": ETAS}
    ),
    "Poisson sequences of uneven rates": Case(uneven, 0, ("uneven sequences",)),
    "a step, fitted by a power law": Case(varying(step, 3), 0, ("step",), {"kernel": "powerlaw"}),
    "a cycle, fitted by a renewal model": Case(
        varying(cycle, 3.6), 0, ("cycle",), {"model": hl.RenewalHawkes}
    ),
    "a step, in counts": Case(binned(varying(step, 3)), 0, ("step",)),
    "a cycle, in counts": Case(binned(varying(cycle, 3.6)), 0, ("cycle",)),
}
HEAVY = hl.Hawkes(0.3, 0.8, hl.PowerLaw(0.4, 0.05))
SOUND = {
    "Poisson": sound(hl.Hawkes(1.0, 0.0)),
    "exponential": sound(HAWKES),
    "exponential, fast": sound(hl.Hawkes(1.0, 0.3, hl.Exponential(1000))),
    "exponential, slow": sound(hl.Hawkes(1.0, 0.7, hl.Exponential(0.1))),
    "near-critical": sound(hl.Hawkes(0.1, 0.95, hl.Exponential(1))),
    "near-critical, slow": sound(hl.Hawkes(0.5, 0.98, hl.Exponential(0.3))),
    "heavy tail": sound(HEAVY, kernel="powerlaw"),
    "heavy tail, fitted by an exponential": sound(HEAVY),
    "two timescales": sound(
        hl.Hawkes(1.0, 0.6, hl.SumExponential([0.3, 0.7], [2000, 1])), kernel="sum_exponential"
    ),
    "ETAS": sound(ETAS, model=ETAS),
    "two types": sound(
        hl.MultivariateHawkes(0.5, [[0.5, 0.1], [0.3, 0.4]]), model=hl.MultivariateHawkes
    ),
    "bunched immigrants": sound(hl.RenewalHawkes(hl.Weibull(0.4, 1), 0.4), model=hl.RenewalHawkes),
    "a cycle that the model has": sound(
        hl.Hawkes(hl.PeriodicBaseline(24, [0.2, 1, 2, 1]), 0.5),
        baseline=hl.PeriodicBaseline(24, cells=4),
    ),
    "short sequences": Case(
        lambda rng, n: hl.Sequences([HAWKES.simulate(10, seed=rng) for _ in range(n // 20)]), 0.5
    ),
    "counts": Case(binned(sound(hl.Hawkes(0.5, 0.8)).make), 0.8),
}
