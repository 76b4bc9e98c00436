import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import hawkeslab as hl
from hawkeslab.engine.replication import replicate

EDGES = np.arange(0, 2001.0, 10)
_rng = np.random.default_rng(0)
COVARIATES = {"smog": _rng.random(200) < 0.3, "kelvin": 285 + 8 * _rng.standard_normal(200)}
BASELINE = hl.CovariateBaseline(EDGES, COVARIATES, 8.0, {"smog": 1.0, "kelvin": -0.03})
MODEL = hl.Hawkes(BASELINE, 0.5, hl.Exponential(1.0))
DRIFTING = hl.LocalHawkes(1.0, lambda u: 0.2 + 0.6 * u, hl.Exponential(1.0))


def test_covariate_likelihood_and_its_derivatives():
    events = MODEL.simulate(295, seed=1)
    levels = np.exp(8 + COVARIATES["smog"] - 0.03 * COVARIATES["kelvin"])
    twin = hl.Hawkes(hl.PiecewiseBaseline(EDGES[1:-1], levels), 0.5, MODEL.kernel)
    assert MODEL.loglik(events) == pytest.approx(twin.loglik(events))
    assert_allclose(MODEL.residuals(events), twin.residuals(events))
    for i, (name, value) in enumerate(MODEL.params.items()):
        up, down = (MODEL.replace(**{name: value + step}) for step in (1e-6, -1e-6))
        slope = (up.loglik(events) - down.loglik(events)) / 2e-6
        assert MODEL.gradient(events)[i] == pytest.approx(slope, rel=1e-4)
        bend = (up.gradient(events) - down.gradient(events)) / 2e-6
        assert_allclose(MODEL.hessian(events)[i], bend, rtol=1e-4)


def test_covariate_fit_finds_the_truth_in_any_unit():
    events = MODEL.simulate(2000, seed=1)
    fit = hl.fit(events, baseline=hl.CovariateBaseline(EDGES, COVARIATES))
    for name, truth in MODEL.params.items():
        assert abs(fit.params[name] - truth) < 3 * fit.std_errors[name]
    moved = hl.Events(1e9 + 86400 * events.times, 1e9, 1e9 + 86400 * 2000)
    other = hl.fit(moved, baseline=hl.CovariateBaseline(1e9 + 86400 * EDGES, COVARIATES))
    first, second = (hl.attributable_fraction(each, "smog") for each in (fit, other))
    assert_allclose(first.interval(), second.interval(), rtol=1e-4)
    low, high = first.interval(0.99)
    assert low < hl.attributable_fraction(MODEL, "smog", events).fraction < high < low + 0.15
    assert repr(pickle.loads(pickle.dumps(fit))) == repr(fit)


@pytest.mark.parametrize("kernel", [hl.Exponential(0.1), hl.PowerLaw(0.7, 3), hl.Exponential(500)])
@pytest.mark.parametrize("history", [None, np.linspace(-1, 0, 300)])
def test_attributable_fraction_matches_counterfactual_simulation(kernel, history):
    late = hl.CovariateBaseline([0, 40, 50], {"smog": [0, 1]}, 2.5, {"smog": 1.2})
    window = hl.Events([], 0, 50, history=history)
    found = hl.attributable_fraction(hl.Hawkes(late, 0.7, kernel), "smog", window)
    rng = np.random.default_rng(1)
    for baseline, expected in [
        (late, found.expected),
        (late.with_covariates({"smog": 0}), found.counterfactual),
    ]:
        model = hl.Hawkes(baseline, 0.7, kernel)
        sizes = [len(replicate(model, window, rng)) for _ in range(200)]
        assert abs(np.mean(sizes) - expected) < 3.5 * np.std(sizes) / np.sqrt(200)
    assert found.direct * found.expected == pytest.approx(10 * np.exp(2.5) * np.expm1(1.2))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: hl.CovariateBaseline([0, 1, 2], {"a": [1]}), "one number per cell"),
        (lambda: hl.CovariateBaseline([0, 1], {"a": [np.nan]}), "missing"),
        (lambda: hl.CovariateBaseline([1, 0], {"a": [1]}), "rising"),
        (lambda: MODEL.simulate(3000), "Extend the edges"),
        (lambda: hl.fit([1, 2, 3], baseline=BASELINE), "Drop it"),
        (lambda: hl.attributable_fraction(MODEL, "fog", [1.0]), "smog"),
        (lambda: hl.attributable_fraction(hl.Hawkes(), "smog", [1.0]), "CovariateBaseline"),
        (lambda: hl.LocalHawkes(1.0, lambda u: 2 * u), "below 1"),
        (lambda: hl.LocalHawkes(lambda u: u - 0.5), "0 or more"),
        (lambda: DRIFTING.at(7), "from 0 to 1"),
        (lambda: DRIFTING.simulate(1e12, max_events=1000), "max_events"),
        (lambda: hl.local_whittle([0, 1] * 200, vary="speed"), "branching"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_a_local_process_has_its_local_mean_and_spectrum():
    model = hl.LocalHawkes(lambda u: 2 - u, DRIFTING.branching, lambda u: hl.Exponential(3 - 2 * u))
    counts = model.simulate(100_000, seed=1).bin(1.0)
    means = [model.at(u).mean_rate for u in np.arange(0.025, 1, 0.05)]
    assert_allclose(counts.values.reshape(20, -1).mean(axis=1), means, rtol=0.08)
    local = hl.local_periodogram(counts, 1000)
    ratios = local.values[:, 2:] / model.spectrum(local.u, local.omega[2:])
    for part in (ratios[:50, :100], ratios[:50, 300:], ratios[-50:, :100], ratios[-50:, 300:]):
        assert part.mean() == pytest.approx(1, abs=0.07)


def test_local_whittle_recovers_a_drifting_branching_ratio():
    fit = hl.local_whittle(DRIFTING.simulate(50_000, seed=2).bin(1.0))
    u = np.linspace(0, 1, 11)
    assert_allclose(fit.model.curve("branching", u), 0.2 + 0.6 * u, atol=0.05)
    assert abs(fit.params["rate"] - 1) < 3 * fit.std_errors["rate"]
    assert repr(pickle.loads(pickle.dumps(fit))) == repr(fit)


def test_local_whittle_tells_a_drifting_baseline_and_kernel_from_branching():
    model = hl.LocalHawkes(lambda u: 4**u, 0.5, lambda u: hl.Exponential(2 * 4**-u))
    counts = model.simulate(20_000, seed=1).bin(0.5)
    fit = hl.local_whittle(counts, vary=["baseline", "branching", "rate"], knots=2)
    for (name, value), truth in zip(fit.params.items(), [1, 4, 0.5, 0.5, 2, 0.5], strict=True):
        assert abs(value - truth) < 3 * fit.std_errors[name] < truth / 2
    assert np.std(fit.bootstrap(3, seed=1)["rate_1"]) < 0.2


@pytest.mark.parametrize(("seed", "doubt"), [(1, "too wide"), (2, "Poisson process")])
def test_local_fit_to_poisson_counts_stops_early_and_doubts_itself(seed, doubt):
    with pytest.warns(hl.errors.HawkesWarning) as caught:
        fit = hl.local_whittle(np.random.default_rng(seed).poisson(3, 3000))
    assert any(doubt in str(warning.message) for warning in caught)
    assert not any("match_mean" in str(warning.message) for warning in caught)  # it has none
    assert len(fit.trace) < 100
