"""Records built to defeat each shortcut of each search, and a brute search to judge them by."""

import numpy as np

import hawkeslab as hl
from hawkeslab._util import checks


def with_echoes(rng, times, chosen, delays):
    echoes = times[chosen] + delays(rng, len(times[chosen]))
    return hl.Events(np.sort(np.append(times, echoes)))


def clumps(rng, count, size, end, spread):
    return np.sort(
        np.repeat(rng.uniform(0, end, count), size) + rng.exponential(spread, count * size)
    )


def instants(scale):
    return lambda rng, count: rng.exponential(scale, count)


def pairs(rng, count):
    """Every event has a twin, so that any even step through them meets only the first of each."""
    return with_echoes(rng, clumps(rng, count // 16, 8, 6 * count, 1), slice(None), instants(1e-5))


def local_pairs(rng, count, place):
    """A fifth of the record has twins, and the rest only slow clumps."""
    times = clumps(rng, count // 6, 5, 5 * count, 3)
    first = int(place * 0.8 * len(times))
    return with_echoes(rng, times, slice(first, first + len(times) // 5), instants(1e-3))


def coarse(rng, count):
    """Long runs of ties, which must not pass for a very fast kernel."""
    times = hl.Hawkes(2, 0.8, hl.Exponential(0.3)).simulate(n=count, seed=rng).times.round()
    return hl.Events(np.append(times, times[5] + 1e-4))


def regular(rng, count):
    return hl.Events(np.cumsum(rng.gamma(25, 1 / 25, count)))


def daily(rng, count):
    return hl.Events(np.sort(rng.integers(0, count // 4, count) + rng.normal(0.5, 0.08, count)), -1)


def echo(rng, count, delay=5.0, spread=0.03):
    size = int(count / 1.6)
    chosen = rng.random(size) < 0.6
    return with_echoes(
        rng, rng.uniform(0, size, size), chosen, lambda r, n: r.normal(delay, spread * delay, n)
    )


def brute(fit, rng, starts=40):
    """Return the highest end of climbs from random kernels, which share nothing with the scan."""
    objective, best = fit.objective, -np.inf
    is_binned = isinstance(fit.data, hl.Counts)
    waits = np.array([fit.data.binsize]) if is_binned else np.diff(fit.data.times)
    low, high = np.log([waits[waits > 0].min(), min(100 * waits.mean(), fit.data.duration / 3)])
    for _ in range(starts):
        params = dict(fit.params)
        delay, share = np.exp(rng.uniform(low, high)), rng.uniform(0.1, 0.9)
        for name in params:
            if name.startswith("rate"):
                params[name] = np.exp(-rng.uniform(low, high))
            elif name.startswith(("branching", "productivity")):
                params[name] = share / len(fit.model.types or [1])
            elif name == "waiting_shape":
                params[name] = np.exp(rng.uniform(-1, 1.5))
            elif name.startswith(("baseline", "waiting_scale")):
                level = (1 - share) / waits.mean()
                params[name] = level if name.startswith("b") else 1 / level
        if "shape" in params:
            kernel = fit.model.kernel.replace(shape=np.exp(rng.uniform(-0.7, 3.8)))
            params |= kernel.stretched(delay / kernel.ppf(0.5)).params
        with checks.collected_warnings(), np.errstate(all="ignore"):
            again = objective.on(fit.data) if is_binned else objective
            found = again.climb(objective.vector(params))
            best = np.fmax(best, objective.evaluate(found.values).value)
    return best
