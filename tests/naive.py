"""Slow, obvious twins of the fast routines."""

import numpy as np
from scipy import optimize

import hawkeslab as hl


def sources(events):
    return np.concatenate([events.history, events.times])


def baseline_rate(model, t):
    return model.baseline(t) if callable(model.baseline) else model.baseline


def intensity(model, events, t):
    earlier = sources(events)[sources(events) < t]
    return baseline_rate(model, t) + model.branching * model.kernel.pdf(t - earlier).sum()


def compensator(model, events, t):
    if callable(model.baseline):
        immigrants = model.baseline.integral(events.start, t)
    else:
        immigrants = model.baseline * (t - events.start)
    due = model.kernel.cdf(t - sources(events)) - model.kernel.cdf(events.start - sources(events))
    return immigrants + model.branching * due.sum()


def loglik(model, events):
    logs = sum(np.log(intensity(model, events, t)) for t in events.times)
    return logs - compensator(model, events, events.end)


def differences(function, model, step=1e-6):
    """Central differences of function(model) in each of the model's parameters."""
    rows = []
    for name, value in model.params.items():
        change = step * abs(value)
        up, down = (function(model.replace(**{name: value + s * change})) for s in (1, -1))
        rows.append((up - down) / (2 * change))
    return np.array(rows)


def best_exponential_loglik(events, rates):
    """The highest likelihood over a grid of rates, each with its own numerical search."""
    lags = events.times[:, None] - events.times
    best = -np.inf
    for rate in rates:
        sums = np.where(lags > 0, rate * np.exp(-rate * np.abs(lags)), 0).sum(axis=1)
        mass = hl.Exponential(rate).cdf(events.end - events.times).sum()

        def minus_loglik(x, sums=sums, mass=mass):
            return x[0] * events.duration + x[1] * mass - np.log(x[0] + x[1] * sums).sum()

        start = [len(events) / events.duration / 2, 0.5]
        best = max(
            best, -optimize.minimize(minus_loglik, start, bounds=[(1e-9, None), (0, None)]).fun
        )
    return best
