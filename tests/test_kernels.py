import math

import numpy as np
import pytest
from scipy import integrate, stats

import hawkeslab as hl
from hawkeslab.kernels.lookup import as_kernel, kernel_family

TWINS = [
    (hl.Exponential(2), stats.expon(scale=0.5)),
    (hl.PowerLaw(1.5, 0.7), stats.lomax(1.5, scale=0.7)),
    (hl.PowerLaw(150, 400), stats.lomax(150, scale=400)),
    (hl.Pareto(2, 0.4), stats.pareto(2, scale=0.4)),
    (hl.Gaussian(-1, 2), stats.norm(-1, 2)),
    (hl.SymmetricExponential(4), stats.laplace(scale=0.25)),
    (hl.Gamma(0.6, 2), stats.gamma(0.6, scale=2)),
    (hl.Weibull(2.5, 2), stats.weibull_min(2.5, scale=2)),
    (hl.SumExponential([0.3, 0.7], [2, 2]), stats.expon(scale=0.5)),
    (as_kernel(stats.chi2(3)), stats.chi2(3)),
    (hl.CustomKernel(lambda t: 2 - 2 * t if t < 1 else 0), stats.triang(0)),
    (hl.CustomKernel(stats.gamma(0.5, scale=1e4).pdf), stats.gamma(0.5, scale=1e4)),
    (
        hl.CustomKernel(lambda t: math.exp(-t), lambda n, rng: rng.exponential(size=n)),
        stats.expon(),
    ),
]


@pytest.mark.parametrize(("kernel", "law"), TWINS, ids=lambda value: type(value).__name__)
def test_against_scipy(kernel, law):
    shares = np.array([0.001, 0.2, 0.5, 0.9, 0.999])
    t = np.append(law.ppf(shares), [-3.0, np.inf])
    np.testing.assert_allclose(kernel.pdf(t), np.append(law.pdf(t[:-1]), 0), rtol=1e-9)
    np.testing.assert_allclose(kernel.cdf(t), law.cdf(t), rtol=1e-9)
    np.testing.assert_allclose(kernel.sf(t), law.sf(t), rtol=1e-9)
    np.testing.assert_allclose(kernel.ppf(shares), t[:5], rtol=1e-8, atol=1e-15)
    assert stats.kstest(kernel.sample(5000, seed=1), law.cdf).pvalue > 1e-3
    assert kernel.sample(3, seed=2).tolist() == kernel.sample(3, seed=2).tolist()
    assert isinstance(kernel.pdf(0.5), float)


def test_sum_of_exponentials_with_distant_rates():
    kernel = hl.SumExponential([0.2, 0.8], [0.01, 100])
    shares = np.array([0, 0.1, 0.79, 0.81, 0.9999])
    np.testing.assert_allclose(kernel.cdf(kernel.ppf(shares)), shares, atol=1e-12)
    assert kernel.cdf(1.0) == pytest.approx(integrate.quad(kernel.pdf, 0, 1)[0])
    assert stats.kstest(kernel.sample(5000, seed=1), kernel.cdf).pvalue > 1e-3


@pytest.mark.parametrize("shape", [1e-3, 0.1, 0.7, 1.5, 5, 30, 150, 1e4, 1e6])
@pytest.mark.parametrize("span", [1e-3, 1, 1e9])
def test_power_law_mixture(shape, span):
    kernel = hl.PowerLaw(shape, 0.3)
    weights, rates = kernel.mixture(span)
    t = np.append(0, np.geomspace(1e-9, 1, 300) * span)
    t = t[kernel.pdf(t) > 1e-250]
    np.testing.assert_allclose(np.exp(-np.outer(t, rates)) @ weights, kernel.pdf(t), rtol=1e-11)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: hl.Exponential(-1), "rate must be positive"),
        (lambda: hl.Gamma(np.nan), "shape must be a finite"),
        (lambda: hl.Exponential("2"), "must be a number"),
        (lambda: hl.SumExponential([1, 2], [1, 2]), "sum to 1"),
        (lambda: hl.SumExponential([1], [1, 2]), "one length"),
        (lambda: hl.Exponential().ppf(2), "probability"),
        (lambda: hl.CustomKernel(lambda t: np.exp(-2 * t)), "gives 0.5"),
        (lambda: hl.CustomKernel(lambda t: 2 - 2 * t), "negative"),
        (lambda: hl.CustomKernel(stats.expon.pdf, lambda n, rng: rng.random(n)), "does not draw"),
        (lambda: hl.CustomKernel(stats.expon.pdf, lambda n: np.ones(n)), r"sampler\(n, rng\)"),
        (lambda: hl.Hawkes(kernel=stats.poisson(2)), "continuous"),
        (lambda: hl.Hawkes(kernel=stats.gamma(-1)), "invalid"),
        (lambda: kernel_family("p"), "could mean"),
        (lambda: kernel_family("cauchy"), "Choose from"),
    ],
)
def test_bad_kernels(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()


def test_names():
    expected = {
        "EXP": hl.Exponential,
        "Power law": hl.PowerLaw,
        "s": hl.SymmetricExponential,
        "sum": hl.SumExponential,
    }
    for name, kind in expected.items():
        assert type(kernel_family(name)[0]) is kind
    assert kernel_family("Pareto2")[1] == {"shape": 2}
