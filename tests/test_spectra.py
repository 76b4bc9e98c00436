import mpmath
import naive_counts as naive
import numpy as np
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from reference_cases import each_case, model_of

import hawkeslab as hl

OMEGA = np.array([0.0, 1e-4, 0.01, 0.3, 1.0, 2.0, 3.0, np.pi])
X = np.r_[np.geomspace(1e-8, 1e5, 14), 0.5, 2.0, 2.999, 3.0, 30.0]


@each_case("special")
def test_special_functions_match_the_reference(case):
    function, params = getattr(hl.special, case["function"].lower()), case["params"]
    expected = np.array(case["expected"]["re"]) + 1j * np.array(case["expected"]["im"])
    assert_allclose(function(x=case["x"], **params), expected, rtol=1e-10)


@pytest.mark.parametrize(
    "theta",
    [1e-6, 0.3, 0.5, 1 - 1e-9, 1, 1 + 1e-12, 1.5, 2 - 1e-5, 2, 3.14, 7 + 1e-7, 24.9, 25, 50],
)
def test_etheta_matches_mpmath(theta):
    expected = [complex(-1j * x * mpmath.expj(x) * naive.expint(theta, x)) for x in X]
    assert_allclose(hl.special.etheta_imaginary(theta, X), expected, rtol=1e-12)


def test_the_other_special_functions_match_mpmath():
    assert_allclose(hl.special.e1_imaginary(X), [complex(naive.expint(1, x)) for x in X], 1e-12)
    for alpha in (1e-9, 0.2, 0.5, 1 - 1e-9):
        expected = [complex(mpmath.gammainc(alpha, 1j * x) / mpmath.j**alpha) for x in X]
        assert_allclose(hl.special.inc_gamma_imag(X, alpha), expected, rtol=1e-11)
    assert hl.special.etheta_imaginary(0.5, 0) == 0
    with pytest.raises(ValueError, match="0 or more"):
        hl.special.e1_imaginary(-1)
    with pytest.raises(ValueError, match="between 0 and 1"):
        hl.special.inc_gamma_imag(1, 1)


@pytest.mark.parametrize(
    "kernel",
    [
        hl.Exponential(2),
        hl.PowerLaw(3.5, 2),
        hl.PowerLaw(150, 400),
        hl.Pareto(3, 1.3),
        hl.Gaussian(3, 0.5),
        hl.SymmetricExponential(0.8),
        hl.SumExponential([0.3, 0.7], [5, 0.5]),
        hl.Gamma(3, 0.5),
        hl.Weibull(0.7, 1),
        hl.Weibull(20, 2),
        hl.CustomKernel(lambda t: 2 - 2 * t, support=(0, 1)),
        hl.Hawkes(kernel=scipy.stats.lognorm(0.5)).kernel,
    ],
    ids=repr,
)
@pytest.mark.filterwarnings("ignore::scipy.integrate.IntegrationWarning")
def test_fourier_is_the_integral(kernel):
    omega = [0.05, -1.3, 40.0]
    assert_allclose(kernel.fourier(omega), [naive.fourier(kernel, w) for w in omega], atol=1e-7)
    assert kernel.fourier(0) == 1


def test_a_numerical_transform_copes_with_a_pole_and_a_heavy_tail():
    omega = np.geomspace(1e-6, 1e9, 40)
    for law, kernel in [
        (scipy.stats.gamma(0.5), hl.Gamma(0.5, 1)),
        (scipy.stats.lomax(0.7), hl.PowerLaw(0.7, 1)),
    ]:
        assert_allclose(
            hl.Hawkes(kernel=law).kernel.fourier(omega), kernel.fourier(omega), atol=1e-9
        )


@each_case("spectrum_f", "spectrum_f1")
def test_spectrum_matches_the_reference(case):
    found = model_of(case).spectrum(case["omega"], case["binsize"], case.get("trunc", 0))
    assert_allclose(found, case["expected"], rtol=1e-9)


@given(st.floats(0, 0.999), st.floats(-5, 8), st.floats(-3, 3))
def test_all_aliases_match_the_closed_form(branching, log_rate, log_binsize):
    binsize = 10**log_binsize
    model = hl.Hawkes(1.3, branching, hl.Exponential(10**log_rate / binsize))
    omega = np.r_[OMEGA, -1.0, 7.5, 100.0]
    expected = naive.exponential_spectrum(model, omega, binsize)
    assert_allclose(model.spectrum(omega, binsize), expected, rtol=1e-7)
    c0, c1, r = map(float, naive.exponential_autocovariance(model, binsize))
    found = model.autocovariance([0, 1, -1, 5, 300], binsize)
    assert_allclose(found, [c0, c1, c1, c1 * r**4, c1 * r**299], rtol=1e-6, atol=1e-7 * c0)


@pytest.mark.parametrize(
    "kernel",
    [
        hl.PowerLaw(0.4, 0.001),
        hl.Pareto(1, 0.002),
        hl.Pareto(3, 1.0),
        hl.Pareto(2, 40.3),
        hl.Gaussian(1, 0.01),
        hl.Gaussian(0.003, 0.001),
        hl.Gamma(0.3, 0.05),
    ],
    ids=repr,
)
def test_all_aliases_match_a_very_long_sum(kernel):
    model, omega = hl.Hawkes(1, 0.8, kernel), np.linspace(0, np.pi, 201)
    expected = [naive.folded_spectrum(model, w, 1.0) for w in omega[[1, 77, 200]]]
    assert_allclose(model.spectrum(omega)[[1, 77, 200]], expected, rtol=1e-6)


def test_the_mean_of_1000_periodograms_is_the_spectrum():
    model, rng = hl.Hawkes(1, 0.5, hl.Exponential(2)), np.random.default_rng(1)
    mean = hl.mean_periodogram(model.simulate(100, seed=rng).bin(1.0) for _ in range(1000))
    ratios = mean.values / model.spectrum(mean.omega, trunc=10)
    assert np.abs(ratios - 1).max() < 0.13
    assert ratios.mean() == pytest.approx(1, abs=0.025)
    low, high = mean.interval()
    assert np.mean((low < model.spectrum(mean.omega)) & (model.spectrum(mean.omega) < high)) > 0.85


def test_autocovariance_of_a_non_causal_kernel_matches_a_simulation():
    model = hl.Hawkes(1, 0.5, hl.Gaussian(3, 0.5))
    x = model.simulate(200_000, seed=1, stationary=True).bin(1.0).values - model.mean_rate
    seen = [x[k:] @ x[: len(x) - k] / len(x) for k in range(8)]
    assert_allclose(model.autocovariance(range(8)), seen, atol=0.04)


def test_bartlett_and_the_mean_count():
    model = hl.Hawkes(1.5, 0.5, hl.Exponential(2))
    assert model.bartlett(1.0) == pytest.approx(3 / (2 * np.pi) * 5 / 2)
    value, gradient, hessian = model.mean_count(2.0)
    assert value == 6
    assert_allclose(gradient, [4, 12, 0])
    assert_allclose(hessian, [[0, 8, 0], [8, 48, 0], [0, 0, 0]])
    with pytest.raises(ValueError, match="steady state"):
        hl.Hawkes(1, 1.0).spectrum(1.0)
    with pytest.raises(ValueError, match="trunc"):
        model.spectrum(1.0, trunc=-1)
    with pytest.raises(ValueError, match="whole numbers"):
        model.autocovariance(0.5)


@given(st.lists(st.integers(-50, 50), min_size=2, max_size=30))
def test_periodograms_and_waves_match_their_definitions(values):
    x = np.array(values, dtype=float)
    omega, power = naive.periodogram(x)
    assert_allclose(hl.periodogram(x).values, power, atol=1e-8)
    waves, angles = hl.fourier_series(x), np.outer(np.arange(len(x)), omega)
    by_hand = waves.mean + np.cos(angles) @ waves.cosines + np.sin(angles) @ waves.sines
    assert_allclose(by_hand, x, atol=1e-9)
    assert_allclose(waves.reconstruct(), x, atol=1e-9)
    assert waves.variances.sum() == pytest.approx(x.var())
    table, t = hl.preperiodogram(x).values, len(x) // 3
    assert_allclose(table.mean(axis=0), power, atol=1e-8)
    assert table[t, 0] == pytest.approx(naive.preperiodogram(x, t, omega[0]), abs=1e-7)


def test_averaging_and_smoothing():
    x = np.random.default_rng(1).poisson(4, 1003)
    parts = [hl.periodogram(part).values for part in x[:1000].reshape(10, 100)]
    assert_allclose(hl.periodogram(x, segments=10).values, np.mean(parts, axis=0))
    raw, smooth = hl.periodogram(x), hl.periodogram(x).smoothed(5)
    assert_allclose(smooth.values[[0, 9]], [raw.values[:3].mean(), raw.values[7:12].mean()])
    assert list(smooth.averaged[:4]) == [3, 4, 5, 5]
    assert hl.local_periodogram(x, 100).values[:, 2:].mean() == pytest.approx(4, rel=0.1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: hl.periodogram([1]), "at least 2"),
        (lambda: hl.periodogram([1, np.nan]), "missing"),
        (lambda: hl.periodogram(hl.Events([1, 2])), "events.bin"),
        (lambda: hl.periodogram(range(9), segments=5), "fewer"),
        (lambda: hl.periodogram(range(9)).smoothed(2), "odd"),
        (lambda: hl.mean_periodogram([[1, 2], [1, 2, 3]]), "same length"),
        (lambda: hl.preperiodogram(np.ones(3001)), "limit is 3000"),
        (lambda: hl.local_periodogram(range(9), 10), "Shorten"),
    ],
)
def test_bad_series(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
