import pickle

import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference_cases import assert_close_to_largest
from scipy import stats

import hawkeslab as hl
from hawkeslab._jit.elementary import decay_and_loss, sum_of_logs
from hawkeslab.kernels import base

KERNELS = [
    hl.Exponential(2),
    hl.SumExponential([0.2, 0.3, 0.5], [20, 1, 0.05]),
    hl.PowerLaw(0.7, 0.1),
    hl.PowerLaw(150, 400),
    hl.Pareto(1.5, 0.3141),
    hl.Gamma(0.7, 0.5),
    hl.Weibull(2, 0.4),
    stats.lognorm(0.5),
    hl.CustomKernel(lambda t: 2 - 2 * t, support=(0, 1)),
]
BASELINES = [
    0.8,
    hl.PiecewiseBaseline([10, 25], [1, 0.2, 2]),
    hl.PeriodicBaseline(7, [0.5, 2]),
    hl.FunctionBaseline(lambda t: 1.2 + np.sin(t), bound=2.2),
]
TIMES = np.random.default_rng(1).uniform(0, 40, 90).round(1)
EVENTS = hl.Events(TIMES, end=41).window(3, keep_history=True)


@pytest.fixture(autouse=True)
def _tiny_blocks(monkeypatch):
    """Make ties and history straddle the blocks between which the loops carry their state."""
    monkeypatch.setattr(base, "BLOCK", 7)


@pytest.mark.parametrize("baseline", BASELINES, ids=lambda value: type(value).__name__)
@pytest.mark.parametrize("kernel", KERNELS, ids=lambda value: type(value).__name__)
def test_against_direct_sums(kernel, baseline):
    model = hl.Hawkes(baseline, 0.6, kernel)
    assert EVENTS.n_tied
    t = np.array([41, 3, EVENTS.times[5], 17.77, 500, EVENTS.times[5]])
    for name in ("intensity", "compensator"):
        expected = [getattr(naive, name)(model, EVENTS, time) for time in t]
        np.testing.assert_allclose(
            getattr(model, name)(EVENTS, t), expected, rtol=1e-10, atol=1e-12
        )
    assert model.loglik(EVENTS) == pytest.approx(naive.loglik(model, EVENTS), rel=1e-10)
    assert_close_to_largest(
        model.gradient(EVENTS), naive.differences(lambda m: m.loglik(EVENTS), model), 1e-6
    )
    twin = naive.differences(lambda m: m.gradient(EVENTS), model, step=1e-4)
    assert_close_to_largest(model.hessian(EVENTS), twin, 1e-5)


@given(
    st.lists(st.integers(0, 200), min_size=1, max_size=30),
    st.floats(-4, 4),
    st.sampled_from([1e-12, 1, 86400, 1e15]),
    st.sampled_from([hl.Exponential, lambda rate: hl.PowerLaw(1.3, 1 / rate)]),
)
def test_any_rate_in_any_unit(ticks, log_rate, unit, make):
    events = hl.Events(np.array(ticks) * unit / 10, start=0, end=21 * unit)
    model = hl.Hawkes(1 / unit, 0.7, make(10**log_rate / unit))
    assert model.loglik(events) == pytest.approx(naive.loglik(model, events), rel=1e-10, abs=1e-10)


@pytest.mark.parametrize("kernel", KERNELS[:6], ids=repr)
def test_no_branching_no_events_and_no_baseline(kernel):
    events = hl.Events([1, 2, 4], end=6)
    assert hl.Hawkes(0.7, 0, kernel).loglik(events) == pytest.approx(3 * np.log(0.7) - 0.7 * 6)
    assert hl.Hawkes(0.7, 0.5, kernel).loglik(hl.Events([], end=6)) == pytest.approx(-4.2)
    lone = hl.Hawkes(0, 0.5, kernel)
    assert lone.loglik(events) == -np.inf
    with pytest.raises(ValueError, match="history"):
        lone.gradient(events)
    cascade = hl.Events([2, 40], start=1, history=[1])
    assert lone.loglik(cascade) == pytest.approx(naive.loglik(lone, cascade))


@pytest.mark.parametrize("kernel", [hl.Gaussian(3, 1), hl.SymmetricExponential(1), stats.norm()])
def test_acausal_kernels_explain_themselves(kernel):
    for attempt in (hl.Hawkes(1, 0.5, kernel).loglik, lambda events: hl.fit(events, kernel)):
        with pytest.raises(hl.errors.NoIntensityError, match="before its parent"):
            attempt([1, 2])


def test_shapes_and_dates_of_queries():
    model, events = hl.Hawkes(), hl.Events(["2024-01-01", "2024-01-03"])
    assert model.intensity(events, "2024-01-02") == pytest.approx(1 + 0.5 / np.e)
    assert model.intensity(events, np.ones((2, 3))).shape == (2, 3)
    assert model.compensator(events, []).shape == (0,)
    with pytest.raises(ValueError, match="before the window"):
        model.compensator(events, -1)


def test_model_basics():
    model = hl.Hawkes.from_alpha_beta(baseline=1.0, alpha=1.0, beta=2.0)
    assert model == hl.Hawkes(1, 0.5, hl.Exponential(2)) == pickle.loads(pickle.dumps(model))
    assert model.mean_rate == 2
    assert "branching" in model._repr_html_()
    with pytest.raises(ValueError, match="no parameter 'beta'"):
        model.replace(beta=1)
    with pytest.raises(ValueError, match="branching must be 0 or more"):
        hl.Hawkes(1, -0.1)


def test_fast_exp_and_log():
    x = np.concatenate([[0, 1e-300], np.geomspace(1e-20, 699, 2000)])
    decay, loss = np.transpose([decay_and_loss(value) for value in x])
    np.testing.assert_allclose(decay, np.exp(-x), rtol=1e-15)
    np.testing.assert_allclose(loss, -np.expm1(-x), rtol=2e-15)
    assert decay_and_loss(np.inf) == (0, 1)
    values = np.geomspace(1e-320, 1e300, 3000)
    assert sum_of_logs(values) == pytest.approx(np.log(values).sum(), rel=1e-13)
    assert sum_of_logs(np.array([1.0, 0.0])) == -np.inf
    assert np.isnan(sum_of_logs(np.array([1.0, np.nan])))
