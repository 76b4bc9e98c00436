"""Periodograms that follow time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.report import Report, Summarised, report
from hawkeslab._util.types import CountsLike, Floats
from hawkeslab.spectral.periodogram import as_series, fourier_frequencies

MOST_PREPERIODOGRAM = 3000  # values; the result has n^2 / 2 entries


@dataclass(frozen=True, repr=False, eq=False)
class LocalSpectrum(Summarised):
    """A spectrum at each of several times, on the scale of `model.spectrum`.

    Attributes
    ----------
    u, omega : the times as shares of the window, and the frequencies in radians per bin
    values : a row for each time
    """

    u: Floats
    omega: Floats
    values: Floats

    def summary(self) -> Report:
        """Return the size of the table."""
        return report("Local spectrum", [("times", len(self.u)), ("frequencies", len(self.omega))])


def local_periodogram(series: CountsLike, window: int, *, smooth: int = 1) -> LocalSpectrum:
    """Return the periodogram in a sliding window, with its own mean removed and a Hann taper.

    Parameters
    ----------
    window : int
        Its length in bins. A long one resolves frequency, and a short one time. It moves by
        half its length.
    smooth : int
        Average each value over this odd number of neighbouring frequencies.

    Examples
    --------
    >>> local_periodogram(np.arange(100) % 4, window=20).values.shape
    (9, 10)
    """
    from scipy.ndimage import uniform_filter1d

    values, window = as_series(series), checks.whole("window", window, least=4)
    if window > len(values):
        raise ValueError(f"window is {window} bins, but there are only {len(values)}. Shorten it.")
    if (smooth := checks.whole("smooth", smooth)) % 2 == 0 or smooth > window // 2:
        raise ValueError(f"smooth must be odd and at most {window // 2}, not {smooth}.")
    rows = np.lib.stride_tricks.sliding_window_view(values, window)[:: window // 2]
    taper = np.sin(np.pi * (np.arange(window) + 0.5) / window) ** 2
    centred = rows - rows.mean(axis=1, keepdims=True)
    power = np.abs(np.fft.rfft(centred * taper)[:, 1:]) ** 2 / (taper @ taper)
    u = (np.arange(len(rows)) * (window // 2) + window / 2) / len(values)
    return LocalSpectrum(u, fourier_frequencies(window), uniform_filter1d(power, smooth))


def lag_products(centred: Floats, lag: int) -> Floats:
    """Return, for each time t, the product of the two values `lag` apart that straddle it."""
    out = np.zeros(len(centred))
    first, count = lag // 2, len(centred) - lag
    out[first : first + count] = centred[lag:] * centred[:count]
    return out


def preperiodogram(series: CountsLike) -> LocalSpectrum:
    """Return the sum over k of x[t + (1 + k) // 2] x[t + (1 - k) // 2] exp(-i omega k) at each t.

    Here x is the series less its mean. The average over t is exactly the periodogram; single
    values are wild, and often negative. The cost is quadratic, so 3000 values is the limit.

    Examples
    --------
    >>> preperiodogram([1, 0, 1, 0]).values.mean(axis=0).round(9) + 0
    array([0., 1.])
    """
    values = as_series(series)
    n = len(values)
    if n > MOST_PREPERIODOGRAM:
        raise ValueError(
            f"The preperiodogram of {n} values has {n * (n // 2):,} entries; the limit is "
            f"{MOST_PREPERIODOGRAM} values. Use local_periodogram, or wider bins."
        )
    centred = values - values.mean()
    products = np.array([lag_products(centred, lag) for lag in range(n)]).T
    table = 2 * np.fft.rfft(products)[:, 1:].real - products[:, :1]
    return LocalSpectrum((np.arange(n) + 0.5) / n, fourier_frequencies(n), table)
