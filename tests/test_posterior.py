import numpy as np
import pytest
from own_models import Recovering
from reference_cases import each_extension
from scipy import signal, stats

import hawkeslab as hl
from hawkeslab.engine.bayes import convergence
from hawkeslab.engine.bayes.priors import default_prior
from hawkeslab.engine.bayes.target import Target

EVENTS = hl.Hawkes(1.0, 0.5).simulate(n=300, seed=1)
quietly = pytest.mark.filterwarnings("ignore::hawkeslab.errors.HawkesWarning")


def posterior(data, model=None, priors=None, draws=4000, **options):
    return hl.posterior(data, model, priors, draws, **{"seed": 1, "progress": False} | options)


@each_extension("posterior")
def test_against_quadrature(case):
    priors = {k: getattr(stats, v["name"])(**v["args"]) for k, v in case["priors"].items()}
    post = posterior(
        hl.Events(case["times"], case["start"], case["end"]), hl.Hawkes, priors, 10_000
    )
    for name, expected in case["expected"].items():
        draws = post.samples[name]
        found = draws.mean(), draws.std(), *np.quantile(draws, [0.05, 0.95])
        for value, (what, exact) in zip(found, expected.items(), strict=True):
            assert value == pytest.approx(exact, abs=case["tolerance"][what] * expected["sd"])


@pytest.mark.parametrize(
    "prior",
    [
        stats.gamma(0.5, scale=2),
        stats.norm(0, 1),
        stats.expon(),
        stats.beta(2, 2, scale=4),
        stats.weibull_max(2, 3),
    ],
)
def test_each_kind_of_support_against_a_grid(prior):
    post = posterior(
        hl.Events([1.0, 2.5], end=4), priors={"baseline": prior}, fixed={"branching": 0}
    )
    grid = np.linspace(1e-6, 6, 20_001)
    weights = prior.pdf(grid) * grid**2 * np.exp(-4 * grid)
    assert post.samples.keys() == {"baseline"}
    assert post.samples["baseline"].mean() == pytest.approx(
        weights @ grid / weights.sum(), rel=0.05
    )


@quietly
def test_simulation_based_calibration():
    """The rank of the truth among the draws is uniform, if the truth is drawn from the prior."""
    priors = {
        "baseline": stats.gamma(8, scale=0.1),
        "branching": stats.uniform(0, 0.8),
        "rate": stats.lognorm(0.7),
    }
    rng, ranks = np.random.default_rng(1), []
    for _ in range(60):
        truth = hl.Hawkes().replace(
            **{name: prior.rvs(random_state=rng) for name, prior in priors.items()}
        )
        post = posterior(
            truth.simulate(40, seed=rng), None, priors, 100, seed=rng, chains=2, screen=False
        )
        ranks.append([np.mean(post.samples[name] < value) for name, value in truth.params.items()])
    assert all(stats.kstest(column, "uniform").pvalue > 0.001 for column in np.transpose(ranks))


def test_two_peaks_get_their_shares():
    events = hl.Hawkes(0.5, 0.5, hl.SumExponential([0.1, 0.9], [300, 0.3])).simulate(n=300, seed=4)
    fixed, grid = {"baseline": 0.8, "branching": 0.15}, np.geomspace(1e-3, 1e5, 1500)
    logliks = np.array([hl.Hawkes().replace(rate=rate, **fixed).loglik(events) for rate in grid])
    slow, fast = (np.logaddexp.reduce(logliks[side]) for side in (grid < 10, grid >= 10))
    # A prior that is flat in the logarithm on each side, and gives the two peaks equal odds.
    heights = np.where(grid < 10, np.exp(fast - slow), 1.0) / grid
    prior = stats.rv_histogram((heights[1:], grid), density=True)()
    post = posterior(events, priors={"rate": prior}, fixed=fixed, screen=False)
    assert np.mean(post.samples["rate"] < 10) == pytest.approx(0.5, abs=0.08)


@quietly
@pytest.mark.parametrize(
    "model",
    [
        hl.Hawkes(hl.PiecewiseBaseline([50], [1, 2]), 0.5, hl.PowerLaw(1.5, 0.3)),
        hl.ETAS(0.5, 0.05, 1.0, 0.01, 1.1, 3.0, largest=7),
        hl.NonlinearHawkes(2.0, -0.8, hl.Exponential(3.0)),
        hl.RenewalHawkes(hl.Weibull(2.0, 2.0), 0.5),
        Recovering(),
    ],
    ids=lambda model: type(model).__name__,
)
def test_default_priors_do_not_depend_on_the_unit_of_time(model):
    events, medians = model.simulate(n=200, seed=1), []
    for factor in (1.0, 3600.0):
        scaled = hl.Events(events.times * factor, marks=events.marks)
        fit = hl.fit(scaled, model=model.retimed(factor), screen=False)
        priors = {name: default_prior(fit, name) for name in fit.params}
        target = Target(fit.objective, fit.optimum.values, priors, set(priors))
        centre = target._encode(np.array([[prior.ppf(0.7) for prior in priors.values()]]))
        medians.append(fit.objective.model(target.values(centre)[0]))
    assert medians[0].retimed(3600).params == pytest.approx(medians[1].params, rel=1e-6)


def test_a_seed_repeats_the_draws_and_progress_reaches_its_end():
    shares = []
    first, second = posterior(EVENTS, progress=shares.append), posterior(hl.fit(EVENTS))
    assert np.array_equal(first.samples["rate"], second.samples["rate"])
    assert first.chains["rate"].shape == (4, 1000)
    assert shares == sorted(shares)
    assert shares[-1] == 1


@pytest.mark.parametrize("memory", [0.0, 0.6, 0.95])
def test_diagnostics_agree_with_arviz_and_with_theory(memory):
    arviz = pytest.importorskip("arviz")
    noise = np.random.default_rng(1).standard_normal((4, 4001))
    draws = signal.lfilter([1], [1, -memory], noise)
    assert convergence.effective_size(draws) == pytest.approx(
        16_000 * (1 - memory) / (1 + memory), rel=0.25
    )
    for chains in (draws, draws * [[1], [1], [1], [1.3]]):
        assert convergence.r_hat(chains) == pytest.approx(float(arviz.rhat(chains)), rel=1e-9)
        assert convergence.effective_size(chains) == pytest.approx(
            float(arviz.ess(chains)), rel=0.03
        )
    tail = float(arviz.ess(draws, method="tail", prob=(0.05, 0.95)))
    assert convergence.effective_tail_size(draws) == pytest.approx(tail, rel=0.03)


def test_export_to_arviz():
    pytest.importorskip("arviz")
    post = posterior(EVENTS)
    assert np.array_equal(post.to_arviz().posterior["rate"], post.chains["rate"])


def test_doubts():
    with pytest.warns(hl.errors.ConvergenceWarning, match="draws=800"):
        posterior(EVENTS, draws=200)
    with pytest.warns(hl.errors.PriorWarning, match="unit of time"):
        posterior(EVENTS, priors={"rate": stats.lognorm(0.1, scale=3600)})
    growing = hl.Hawkes(0.2, 1.4).simulate(n=300, seed=1)
    with pytest.warns(hl.errors.PriorWarning, match="scipy.stats.expon"):
        posterior(growing, screen=False)
    assert (
        posterior(growing, priors={"branching": stats.expon()}, screen=False).params["branching"]
        > 1
    )


@quietly
def test_a_forecast_averages_over_the_draws():
    post = posterior(EVENTS.window(end=15), screen=False)
    wide, narrow = (
        hl.forecast(post, horizon=50, seed=1),
        hl.forecast(post.model, post.data, 50, seed=1),
    )
    assert wide.samples.std() > 1.5 * narrow.samples.std()
    assert "included" in wide.summary()


def test_a_mean_that_the_posterior_makes_infinite_is_warned_of():
    shares = hl.Events([0.4, 0.9, 1.1, 2.5, 2.8, 3.0], end=5, history=[0.0])
    options = {"fixed": {"baseline": 0, "rate": 0.5}, "seed": 1, "progress": False}
    flat, tapered = (
        hl.final_size(hl.posterior(shares, priors={"branching": prior}, **options), seed=1)
        for prior in (stats.uniform(), stats.beta(6, 6))
    )
    with pytest.warns(hl.errors.ForecastWarning, match="may in truth be infinite"):
        assert flat.mean > flat.median
    assert tapered.mean < 10


@quietly
def test_a_predictive_check_passes_the_truth_and_fails_a_wrong_model():
    assert all(0.02 < p < 0.98 for p in posterior(EVENTS, draws=400).check(seed=1).pvalues.values())
    found = hl.diagnose(posterior(hl.datasets.grasshopper(), draws=400), seed=1)
    assert found.pvalues["share of waits under 0.1 of the mean"] == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"priors": {"beta": stats.expon()}}, "no parameter 'beta'"),
        ({"priors": {"rate": 2.0}}, "fixed="),
        ({"priors": {"rate": stats.poisson(2)}}, "frozen continuous"),
        ({"priors": {"rate": stats.gamma(-1)}}, "valid arguments"),
        ({"priors": {"rate": stats.uniform(-3, 1)}}, "no positive value"),
        ({"priors": {"rate": stats.expon()}, "fixed": {"rate": 1}}, "takes no prior"),
        ({"fixed": hl.Hawkes().params}, "nothing to draw"),
        ({"draws": 3}, "at least 40"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        posterior(EVENTS, **options)
