"""A series as a sum of waves, and its variance by frequency."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.report import Report, Summarised, report
from hawkeslab._util.types import CountsLike, Floats
from hawkeslab.data.counts import Counts, only_column
from hawkeslab.data.timeline import Timeline
from hawkeslab.errors import ApproximationWarning


def as_series(series: CountsLike) -> Floats:
    """Return counts, or any evenly spaced measurements, as a flat array."""
    if isinstance(series, Timeline) and not isinstance(series, Counts):
        raise TypeError("This needs numbers per bin, not event times. Call events.bin(binsize).")
    if isinstance(series, Counts):
        if (counts := series.whole_bins()).missing.any():
            message = (
                f"{counts.missing.sum()} missing bins were filled with the mean, which blurs the "
                "spectrum."
            )
            checks.warn(ApproximationWarning(f"{message} hl.fit allows for them properly."))
        series = counts.filled()
    values = checks.floats("series", only_column("series", series))
    if len(values) < 2:
        raise ValueError(f"A spectrum needs at least 2 values, not {len(values)}. Give more.")
    return values


def fourier_frequencies(n: int) -> Floats:
    """Return 2 pi j / n for j from 1 to n // 2."""
    return 2 * np.pi * np.arange(1, n // 2 + 1) / n


def power(values: Floats) -> Floats:
    """Return |DFT|^2 / n along the last axis, at the Fourier frequencies."""
    transform = np.fft.rfft(values - values.mean(axis=-1, keepdims=True))[..., 1:]
    return (transform.real**2 + transform.imag**2) / values.shape[-1]


@dataclass(frozen=True, repr=False, eq=False)
class Periodogram(Summarised):
    """An estimate of a spectrum, on the scale of `model.spectrum`.

    Attributes
    ----------
    omega, values : the frequencies in radians per bin, and the estimate at each
    averaged : how many raw values were averaged into each
    mean, binsize : of the series
    """

    omega: Floats
    values: Floats
    averaged: Floats
    mean: float
    binsize: float
    _series: int = 1

    @property
    def periods(self) -> Floats:
        """The length of a cycle at each frequency, in the series' unit of time."""
        return 2 * np.pi * self.binsize / self.omega

    def smoothed(self, width: int) -> Periodogram:
        """Average each value over `width` neighbouring frequencies (Daniell's method).

        `width` is odd. Near the two ends, fewer neighbours exist and are used.
        """
        width = checks.whole("width", width)
        if width % 2 == 0 or width > len(self.omega):
            raise ValueError(f"width must be odd and at most {len(self.omega)}, not {width}.")
        box = np.ones(width)
        used = np.convolve(np.ones(len(self.omega)), box, "same")
        values = np.convolve(self.values, box, "same") / used
        # Smoothing twice reuses raw values, so only the wider smoothing counts.
        averaged = np.maximum(self.averaged, used * self._series)
        return replace(self, values=values, averaged=averaged)

    def interval(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """Return approximate limits for the spectrum at each frequency, from the gamma law."""
        from scipy.special import gammaincinv

        tail = (1 - checks.level(level)) / 2
        shape = np.where(np.isclose(self.omega, np.pi), 0.5, 1.0) * self.averaged  # pi has no sine
        low, high = (self.values * shape / gammaincinv(shape, q) for q in (1 - tail, tail))
        return low, high

    def summary(self) -> Report:
        """Return a table of the five highest values."""
        top = np.argsort(-self.values, kind="stable")[:5]
        rows = list(zip(self.omega[top], self.periods[top], self.values[top], strict=True))
        title = f"Periodogram at {len(self.omega)} frequencies: the highest values"
        return report(title, rows, ("radians per bin", "period", "value"))


def periodogram(series: CountsLike, segments: int = 1) -> Periodogram:
    """Return |DFT(series - mean)|^2 / n at the frequencies 2 pi j / n, for j from 1 to n // 2.

    Parameters
    ----------
    series : Counts, or any evenly spaced numbers
    segments : int
        Cut the series into this many equal parts, dropping any remainder, and average their
        periodograms (Bartlett's method): less noise, at fewer frequencies.

    Examples
    --------
    >>> periodogram([1, 0, 1, 0]).values
    array([0., 1.])
    """
    values, segments = as_series(series), checks.whole("segments", segments)
    length = len(values) // segments
    if length < 2:
        raise ValueError(f"{len(values)} values cannot fill {segments} segments. Ask for fewer.")
    rows = values[: segments * length].reshape(segments, length)
    return _averaged(rows, _binsize(series))


def mean_periodogram(collection: Iterable[CountsLike]) -> Periodogram:
    """Return the average periodogram of several series with one length and bin size.

    Examples
    --------
    >>> mean_periodogram([[1, 0, 1, 0], [0, 0, 0, 0]]).values
    array([0. , 0.5])
    """
    members = list(collection)
    rows = [as_series(series) for series in members]
    sizes = [_binsize(series) for series in members]
    if len({len(row) for row in rows}) != 1 or not np.allclose(sizes, sizes[0], atol=0):
        raise ValueError("Give one series or more, all with the same length and bin size.")
    return _averaged(np.array(rows), sizes[0])


def _averaged(rows: Floats, binsize: float) -> Periodogram:
    omega, count = fourier_frequencies(rows.shape[1]), len(rows)
    averaged = np.full(len(omega), float(count))
    return Periodogram(
        omega, power(rows).mean(axis=0), averaged, float(rows.mean()), binsize, count
    )


@dataclass(frozen=True, repr=False, eq=False)
class FourierSeries(Summarised):
    """x[t] = mean + sum_j cosines[j] cos(omega[j] t) + sines[j] sin(omega[j] t), for t = 0 ... n - 1."""

    n: int
    mean: float
    omega: Floats
    cosines: Floats
    sines: Floats

    @property
    def variances(self) -> Floats:
        """The variance of each wave. They add up to the variance of the series."""
        return (self.cosines**2 + self.sines**2) / _copies(self.n)

    def reconstruct(self, waves: int | None = None) -> Floats:
        """Add up the mean and the strongest `waves` waves; all of them give the series back."""
        terms = (self.cosines - 1j * self.sines) * self.n / _copies(self.n)
        if waves is not None:
            terms[np.argsort(-self.variances)[checks.whole("waves", waves, least=0) :]] = 0
        return self.mean + np.fft.irfft(np.append(0, terms), self.n)

    def summary(self) -> Report:
        """Return a table of the five strongest waves."""
        variances, total = self.variances, self.variances.sum()
        rows = [
            (j + 1, self.n / (j + 1), variances[j], f"{variances[j] / total:.0%}")
            for j in np.argsort(-variances, kind="stable")[:5]
            if variances[j] > 1e-20 * total
        ]
        title = f"The strongest waves in {self.n} values, whose variance is {total:.4g}"
        return report(title, rows, ("cycles", "period (bins)", "variance", "share"))


def fourier_series(series: CountsLike) -> FourierSeries:
    """Write a series as its mean plus sines and cosines.

    Examples
    --------
    >>> fourier_series([4, 1, -2, 1]).cosines
    array([3., 0.])
    """
    values = as_series(series)
    n, mean = len(values), float(values.mean())
    terms = np.fft.rfft(values - mean)[1:] * _copies(n) / n
    return FourierSeries(n, mean, fourier_frequencies(n), terms.real, -terms.imag)


def _copies(n: int) -> Floats:
    """Return how often each frequency occurs in the DFT: twice, except for pi."""
    return np.where(2 * np.arange(1, n // 2 + 1) == n, 1.0, 2.0)


def _binsize(series: CountsLike) -> float:
    return series.binsize if isinstance(series, Counts) else 1.0
