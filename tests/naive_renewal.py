"""Slow and obvious twins of the renewal routines."""

import itertools

import numpy as np
from scipy import stats
from scipy.special import logsumexp

import hawkeslab as hl


def waiting_law(model):
    waiting = model.waiting
    if isinstance(waiting, hl.Exponential):
        return stats.expon(scale=1 / waiting.rate)
    family = stats.weibull_min if isinstance(waiting, hl.Weibull) else stats.gamma
    return family(waiting.shape, scale=waiting.scale)


def excitation(model, times, counts=None):
    firsts = [0] * len(times) if counts is None else [i - k for i, k in enumerate(counts)]
    lags = [t - times[first:i] for i, (t, first) in enumerate(zip(times, firsts, strict=True))]
    return np.array([model.branching * model.kernel.pdf(lag[lag > 0]).sum() for lag in lags])


def labellings(model, times, end):
    """Yield each way to call the events immigrants or children, with its joint density."""
    law, phi = waiting_law(model), excitation(model, times)
    no_more_children = np.exp(-model.branching * model.kernel.cdf(end - times).sum())
    for labels in itertools.product([False, True], repeat=len(times)):
        immigrant = np.array(labels, dtype=bool)
        arrivals = np.append(0.0, times[immigrant])
        density = law.pdf(np.diff(arrivals)).prod() * law.sf(end - arrivals[-1])
        yield immigrant, density * phi[~immigrant].prod() * no_more_children


def loglik(model, times, end, candidates=None, epsilon=None, counts=None):
    """Follow the paper's equations (12) and (13) in logarithms. Also return each B_i."""
    law, phi = waiting_law(model), excitation(model, times, counts)
    total = law.logpdf(times[0]) - model.branching * model.kernel.cdf(end - times).sum()
    log_p, used = np.zeros(1), [1]
    for i, now in enumerate([*times[1:], end], 1):
        if candidates:
            log_p = log_p[-candidates:]
        if epsilon:
            log_p = log_p[-1 - np.argmax(np.cumsum(np.exp(log_p[::-1])) >= 1 - epsilon) :]
        log_p, kept = log_p - logsumexp(log_p), times[i - len(log_p) : i]
        before = law.logsf(times[i - 1] - kept)
        quiet = log_p + law.logsf(now - kept) - before
        if i == len(times):
            return total + logsumexp(quiet), used
        with np.errstate(divide="ignore"):
            joint = np.append(
                quiet + np.log(phi[i]), logsumexp(log_p + law.logpdf(now - kept) - before)
            )
        total += logsumexp(joint)
        log_p, used = joint - logsumexp(joint), [*used, len(kept)]
    raise AssertionError


def differences(function, model, relative=1e-5):
    """Return the central differences of `function(model)` in each parameter."""
    return np.array(
        [
            (
                function(model.replace(**{name: value * (1 + relative)}))
                - function(model.replace(**{name: value * (1 - relative)}))
            )
            / (2 * relative * value)
            for name, value in model.params.items()
        ]
    )
