"""Slow, obvious twins of the marked, multivariate and histogram models, and shared checks."""

import itertools
import json
from pathlib import Path

import numpy as np

import hawkeslab as hl
from hawkeslab._util import checks

PEERS = json.loads((Path(__file__).parent / "reference" / "peers.json").read_text())


def sources(events, name):
    earlier = getattr(events, f"history_{name}")
    labels = [*(() if earlier is None else earlier), *getattr(events, name)]
    return list(zip([*events.history, *events.times], labels, strict=True))


def litter(model, mark):
    law = model.marks
    if isinstance(law, hl.ParetoMarks):
        return model.productivity * (mark / law.smallest) ** model.exponent
    return model.productivity * np.exp(model.exponent * (mark - law.smallest))


def _intensity(level, kernel, parents, t):
    return level + sum(size * kernel.pdf(t - s) for s, size in parents if s < t)


def _compensator(level, kernel, parents, start, t):
    due = sum(size * (kernel.cdf(t - s) - kernel.cdf(start - s)) for s, size in parents)
    return level * (t - start) + due


def stream(model, events, label=None):
    """Return the baseline, the kernel, and each event with its mean number of children."""
    if label is None:
        parents = [(t, litter(model, mark)) for t, mark in sources(events, "marks")]
        return model.baseline, model.kernel, parents
    parents = [(t, model.params[f"branching[{k}->{label}]"]) for t, k in sources(events, "types")]
    rate = model.params.get("rate") or model.params[f"rate[{label}]"]
    return model.params[f"baseline[{label}]"], hl.Exponential(rate), parents


def intensity(model, events, t, label=None):
    return _intensity(*stream(model, events, label), t)


def compensator(model, events, t, label=None):
    return _compensator(*stream(model, events, label), events.start, t)


def loglik(model, events):
    total = 0.0
    for label in model.types or [None]:
        parts = stream(model, events, label)
        times = events.times if label is None else events.times[events.types == label]
        total += sum(np.log(_intensity(*parts, t)) for t in times)
        total -= _compensator(*parts, events.start, events.end)
    return total


def origins(model, events):
    """Return, for a plain model, each event's chance of being an immigrant and of each parent."""
    lags = events.times[:, None] - np.append(events.history, events.times)
    terms = np.where(lags > 0, model.branching * model.kernel.pdf(lags), 0.0)
    total = model.baseline + terms.sum(axis=1)
    return model.baseline / total, terms / total[:, None]


def em_step(model, events):
    """Return the baseline and the children in each bin after one step, pair by pair."""
    immigrant, parents = origins(model, events)
    everyone, edges = np.append(events.history, events.times), model.kernel.edges
    lags, children = events.times[:, None] - everyone, []
    for low, high in itertools.pairwise(edges):
        watched = [max(min(t + high, events.end) - max(t + low, events.start), 0) for t in everyone]
        children.append(parents[(low < lags) & (lags <= high)].sum() * (high - low) / sum(watched))
    return immigrant.sum() / events.duration, children


def assert_derivatives(model, function, gradient, hessian):
    """Compare `gradient(model)` and `hessian` with central differences."""
    for index, (name, value) in enumerate(model.params.items()):
        step = 1e-5 * value
        up, down = (model.replace(**{name: value + sign * step}) for sign in (1, -1))
        slope, bend = ((f(up) - f(down)) / (2 * step) for f in (function, gradient))
        np.testing.assert_allclose(gradient(model)[index], slope, rtol=1e-6, atol=1e-6)
        np.testing.assert_allclose(hessian[index], bend, rtol=1e-6, atol=1e-6)


def quietly(function, *args, **options):
    with checks.collected_warnings():
        return function(*args, **options)


def kinds(fit):
    return {type(doubt).__name__ for doubt in fit.warnings}


def assert_covers(study, lowest=0.85):
    table = study.table
    assert (table["coverage"] >= lowest).all(), study
    assert (table["bias"].abs() < 0.6 * table["empirical_se"]).all(), study
    assert (table["estimated_se"] / table["empirical_se"]).between(0.7, 1.4).all(), study
