"""Slow, obvious twins of the routines for counts."""

import mpmath
import numpy as np
from scipy.integrate import quad


def expint(theta, x):
    with mpmath.workdps(80):
        return mpmath.expint(mpmath.mpf(theta), 1j * mpmath.mpf(x))


def fourier(kernel, omega):
    edges = kernel.ppf(np.r_[1e-14, 1e-9, 1e-5, np.linspace(0.01, 0.99, 9), 1 - 1e-5, 1 - 1e-13])
    pieces = list(zip(edges[:-1], edges[1:], strict=True))  # noqa: RUF007
    cosine, sine = (
        sum(quad(kernel.pdf, a, b, weight=weight, wvar=omega, limit=200)[0] for a, b in pieces)
        for weight in ("cos", "sin")
    )
    return cosine - 1j * sine


def exponential_autocovariance(model, binsize):
    """Return the variance, the covariance at lag 1, and the ratio of each later one to the last."""
    with mpmath.workdps(50):
        eta, beta, m = map(mpmath.mpf, (model.branching, model.kernel.rate, model.mean_rate))
        g = beta * (1 - eta)
        r, c = mpmath.exp(-g * binsize), m * eta * beta * (2 - eta) / (2 * (1 - eta))
        return m * binsize + 2 * c * (binsize / g - (1 - r) / g**2), c * (1 - r) ** 2 / g**2, r


def exponential_spectrum(model, omega, binsize):
    with mpmath.workdps(50):
        c0, c1, r = exponential_autocovariance(model, binsize)
        cosines = map(mpmath.cos, omega)
        return [float(c0 + 2 * c1 * (c - r) / (1 - 2 * r * c + r**2)) for c in cosines]


def folded_spectrum(model, omega, binsize, foldings=200_000):
    aliases = omega + 2 * np.pi * np.arange(-foldings, foldings + 1)
    gain = np.abs(1 - model.branching * model.kernel.fourier(aliases / binsize)) ** -2
    return model.mean_rate * binsize * (1 + np.sinc(aliases / (2 * np.pi)) ** 2 @ (gain - 1))


def periodogram(x):
    n = len(x)
    omega = 2 * np.pi * np.arange(1, n // 2 + 1) / n
    return omega, np.abs(np.exp(-1j * np.outer(omega, np.arange(n))) @ (x - x.mean())) ** 2 / n


def contrast(model, x, binsize=1.0, trunc=None):
    n = len(x)
    power = np.abs(np.fft.fft(x - x.mean()))[1 : n // 2 + 1] ** 2 / n
    spectrum = model.spectrum(2 * np.pi * np.arange(1, n // 2 + 1) / n, binsize, trunc)
    return np.sum(np.log(spectrum) + power / spectrum)


def preperiodogram(x, t, omega):
    x, total = x - x.mean(), 0
    for k in range(-len(x), len(x)):
        later, earlier = int(np.floor(t + 0.5 + k / 2)), int(np.floor(t + 0.5 - k / 2))
        if 0 <= later < len(x) and 0 <= earlier < len(x):
            total += x[later] * x[earlier] * np.exp(-1j * omega * k)
    return total.real
