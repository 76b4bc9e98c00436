"""Time inhibited, Bayesian and space-time fits beside other packages, on the same data.

    pip install ".[benchmark]"
    python benchmarks/peers_further.py

Each entry runs in a process of its own, which is stopped after two minutes. A first run that takes
under 10 s is not counted, so that nobody is charged for compiling.
"""

from __future__ import annotations

import multiprocessing
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import measure

# isort: split
import numpy as np
import scipy

import hawkeslab as hl
from hawkeslab.engine.bayes.convergence import effective_size

LIMIT = 120.0
NEURON = hl.NonlinearHawkes(2.0, -0.8, hl.Exponential(4.0))
LINEAR = hl.Hawkes(1.0, 0.5, hl.Exponential(2.0))
SPATIAL = hl.SpatialHawkes(1.0, 0.5, hl.Exponential(2.0), hl.GaussianSpread(0.5), (0, 10, 0, 10))
# intensify's priors, which cannot be changed.
PRIORS = {
    "baseline": scipy.stats.halfnorm(scale=1),
    "branching": scipy.stats.beta(2, 2),
    "rate": scipy.stats.halfnorm(scale=2),
}


def our_fit(family: type, events: Any) -> dict[str, float]:
    """Return our estimates."""
    return hl.fit(events, model=family, screen=False).params


def intensify_inhibited(events: Any) -> dict[str, float]:
    """Return intensify's estimates, from a start with the right sign."""
    import intensify as its

    kernel = its.ExponentialKernel(-0.3, 2.0, allow_signed=True)
    found = its.NonlinearHawkes(1.5, kernel, "relu").fit(events.times.copy(), events.end)
    return dict(
        zip(NEURON.params, map(found.flat_params().get, ("mu", "alpha", "beta")), strict=True)
    )


def hawkes_package_spatial(events: Any) -> dict[str, float]:
    """Return the estimates of the-hawkes-package, from a start at the truth."""
    import hawkes_package as hp
    from hawkes_package import inference

    model = inference.spatio_temporal_model(
        hp.Rectangle(10, 10, origin=(0, 0)), edge_correction="none"
    )
    history = inference.History(events.times, events.places.T, 0.0, end=events.end)
    likelihood = inference.SpatioTemporalLogLikelihood(model, homogeneous=False)
    mu, alpha, beta, sd = inference.fit_mle(likelihood, history, [0.01, 1.0, 2.0, 0.7]).theta
    return {"baseline": 100 * mu, "branching": alpha / beta, "rate": beta, "sd": sd}


def our_chains(events: Any) -> list[Any]:
    """Return an array [chain, draw] for each parameter."""
    post = hl.posterior(events, priors=PRIORS, seed=1, progress=False, screen=False)
    return list(post.chains.values())


def intensify_chains(events: Any) -> list[Any]:
    """Return the same from NumPyro's NUTS, with intensify's settings."""
    import intensify as its
    from intensify.core.inference.bayesian import BayesianInference

    process = its.Hawkes(0.5, its.ExponentialKernel(0.3, 1.0))
    draws = BayesianInference().fit(process, events.times.copy(), events.end).posterior_samples_
    return [np.asarray(draws[name], dtype=float)[None] for name in ("mu", "alpha", "beta")]


def emcee_chains(events: Any) -> list[Any]:
    """Return the same from emcee, given our likelihood, our maximum and the priors written out."""
    import emcee

    def log_posterior(values: Any) -> float:
        baseline, branching, rate = values
        if min(values) <= 0 or branching >= 1:
            return -np.inf
        prior = np.log(branching * (1 - branching)) - baseline**2 / 2 - rate**2 / 8
        return hl.Hawkes(baseline, branching, hl.Exponential(rate)).loglik(events) + prior

    peak = list(our_fit(hl.Hawkes, events).values())
    sampler = emcee.EnsembleSampler(16, 3, log_posterior)
    sampler.run_mcmc(peak * np.random.default_rng(1).lognormal(0, 0.05, (16, 3)), 2000)
    return list(sampler.get_chain(discard=200).T)


def about_fit(truth: Any, events: Any, params: dict[str, float], _: float) -> str:
    """Score some estimates by our log-likelihood."""
    return f"log-likelihood {truth.replace(**params).loglik(events) - truth.loglik(events):+.2f} on the truth's"


def about_chains(chains: list[Any], took: float) -> str:
    """Give the least effective sample size, and the branching ratio's mean and spread."""
    size, branching = min(map(effective_size, chains)), chains[1]
    return f"{size / took:.0f} effective draws/s; branching {branching.mean():.3f} ± {branching.std():.3f}"


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """Return the time and the result of some work."""
    warnings.simplefilter("ignore")
    return measure.seconds(work, budget=0.5)


def row(
    title: str, name: str, work: Callable[[], Any], check: Callable[[Any, float], str]
) -> list[str]:
    """Return one line of the table."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            took, answer = pool.apply_async(timed, (work,)).get(LIMIT)
        except multiprocessing.TimeoutError:
            return [title, name, f"over {LIMIT:.0f} s", "stopped"]
        except (ValueError, MemoryError) as error:
            return [title, name, "", f"refused: {error}"]
    return [title, name, measure.readable(took), check(answer, took)]


def rows() -> Iterator[list[str]]:
    """Yield the whole table."""
    events = NEURON.simulate(n=1500, seed=1)
    check = partial(about_fit, NEURON, events)
    yield row("inhibition, 1500", "hawkeslab", partial(our_fit, hl.NonlinearHawkes, events), check)
    yield row("", "intensify", partial(intensify_inhibited, events), check)
    events = LINEAR.simulate(n=1000, seed=1)
    yield row("posterior, 1000", "hawkeslab", partial(our_chains, events), about_chains)
    yield row("", "emcee", partial(emcee_chains, events), about_chains)
    yield row("", "intensify", partial(intensify_chains, events), about_chains)
    for count in (300, 1500, 10_000, 100_000):
        events = SPATIAL.simulate(n=count, seed=1)
        check = partial(about_fit, SPATIAL, events)
        yield row(
            f"space and time, {count}",
            "hawkeslab",
            partial(our_fit, hl.SpatialHawkes, events),
            check,
        )
        if count <= 1500:
            yield row("", "the-hawkes-package", partial(hawkes_package_spatial, events), check)


if __name__ == "__main__":
    print(measure.machine())
    measure.print_table(["work, events", "package", "time", "check"], rows())
