"""The panel that lays the theory over the periodogram."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from hawkeslab import _checks
from hawkeslab.data.counts import Counts, as_counts
from hawkeslab.inference.whittle import simulate_counts, whittle
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.models.hawkes import Hawkes
from hawkeslab.panels import controls
from hawkeslab.panels.base import Panel
from hawkeslab.plot import data, spectra, style
from hawkeslab.spectral.periodogram import Periodogram, periodogram

_BINS = 256
_MOST_EVENTS = 2_000_000


class Overlay(NamedTuple):
    """The model on show, all the counts, the first record among them, and their periodograms."""

    model: Hawkes
    counts: Counts
    first: Counts
    raw: Periodogram
    averaged: Periodogram


class PeriodogramOverlay(Panel):
    """Compare a raw periodogram, an average of many, the model's spectrum and a Whittle fit.

    The mean rate stays the same as branching moves, so any change is due to clustering alone.

    Parameters
    ----------
    model : Hawkes or Fit, optional
        Your own stationary model to start from.
    counts : Counts, optional
        Your own data, in place of simulations. The sliders then move the theory alone, wider
        bins are made by merging, and averaging cuts the record into parts.

    `result` holds the model, the counts and the periodograms; `fit` the Whittle fit on show.
    """

    rows = (2, 1)
    height = 5.2

    def __init__(self, model: Any = None, counts: Any = None, **options: Any) -> None:
        if counts is None and isinstance(model, Counts):
            model, counts = None, model
        if counts is None and isinstance(getattr(model, "data", None), Counts):
            counts = model.data
        self._own = None if counts is None else as_counts(counts)._whole_bins()
        if model is None and self._own is not None:
            model = whittle(self._own, match_mean=True)
        model = Hawkes(1.0, 0.5, Exponential(1.0)) if model is None else model
        self._first = getattr(model, "model", model)  # any kernel will do, two-sided ones too
        if not isinstance(self._first, Hawkes) or not isinstance(self._first.baseline, float):
            raise TypeError(f"A spectrum needs hl.Hawkes with a constant baseline, not {model!r}.")
        self._rate = _checks.positive("the model's mean rate", self._first.mean_rate)
        self._delay = float(np.abs(self._first.kernel.ppf([np.exp(-1), 1 - np.exp(-1)])).max())
        self._delay = float(f"{self._delay:.3g}")
        self.random = self._own is None  # type: ignore[misc]
        self.fit: Any = None
        super().__init__(**options)

    def make_controls(self) -> dict[str, Any]:
        """Return controls for the model, the bins, the averaging and the curves."""
        base = self._delay if self._own is None else self._own.binsize
        factors = (0.125, 0.25, 0.5, 1, 2, 4, 8) if self._own is None else (1, 2, 3, 4, 8)
        records = (1, 4, 16, 64, 256) if self._own is None else (1, 2, 4, 8, 16)
        foldings = {"0": 0, "1": 1, "2": 2, "5": 5, "all": -1}
        return {
            "branching": controls.slider(
                "branching (children each)", self._first.branching, 0.0, 0.9, 0.05
            ),
            "delay": controls.log_slider(
                "typical delay (time)", self._delay, self._delay / 10, self._delay * 10
            ),
            "binsize": controls.steps(
                "bin size (time)", {f"{base * k:.3g}": base * k for k in factors}, base
            ),
            "records": controls.steps("records averaged", records, 16 if self.random else 4),
            "foldings": controls.steps("foldings in the theory", foldings, -1),
            "show": controls.dropdown("curves", ["none", "theory", "theory and fit"], "theory"),
        }

    def _lay_out(self) -> None:
        """Give most of the height to the periodogram."""
        super()._lay_out()
        *upper, main = self._canvas.axes  # type: ignore[union-attr]
        for ax, rise, growth in [*((ax, 0.15, -0.13) for ax in upper), (main, 0.0, 0.15)]:
            left, bottom, width, height = ax.get_position().bounds
            ax.set_position((left, bottom + rise, width, height + growth))
            ax.xaxis.set_label_coords(0.5, -0.3 / ((height + growth) * self.height))

    def compute(self, branching: float, delay: float, binsize: float, records: int) -> Overlay:
        """Get the counts, and cut them into records."""
        kernel = self._first.kernel
        if delay != self._delay and not kernel.params:
            raise ValueError(
                "This kernel has no parameters, so its delay cannot move. Press Reset."
            )
        model = Hawkes(
            self._rate * (1 - branching), branching, kernel._stretched(delay / self._delay)
        )
        if self._own is None:
            like, rng = Counts(np.zeros(_BINS * records), binsize), _checks.generator(self.seed)
            counts = simulate_counts(model, like, rng, max_events=_MOST_EVENTS)
            first = Counts(counts.values[:_BINS], binsize)
        else:
            merged = round(binsize / self._own.binsize)
            values = self._own.values[: len(self._own) // merged * merged]
            counts = first = Counts(values.reshape(-1, merged).sum(axis=1), binsize)
            records = max(min(records, len(counts) // 4), 1)
        self.fit = None
        return Overlay(model, counts, first, periodogram(first), periodogram(counts, records))

    def draw(self, axes: Any, records: int, foldings: int, show: str) -> str:
        """Draw one record and its autocorrelation, above the periodograms and the curves."""
        model, counts, first, raw, averaged = self.result
        binsize, trunc = counts.binsize, None if foldings < 0 else foldings
        mean = self._rate * binsize
        data.counts(first, axes[0]).set(xlabel="time", ylabel="count", title="one record")
        self._draw_correlations(axes[1], show)

        ax = axes[2]
        spectra.periodogram(raw, ax, log=True, label="one record")
        if records > 1:
            spectra.periodogram(averaged, ax, log=True, label="average")
        ax.axhline(mean, color=style.RIVAL, linestyle=":", linewidth=2, label="Poisson")
        ax.set_ylim(mean / 8, max(120, 1.2 / (1 - self._first.branching) ** 2) * mean)
        caption = f"Poisson counts would scatter around their mean, {mean:.3g}."
        if show == "none":
            return caption
        spectra.spectrum(model, ax, binsize=binsize, trunc=trunc, label="theory")
        ratios = averaged.values / model.spectrum(averaged.omega, binsize, trunc)
        caption = (
            f"The theory starts at {(1 - model.branching) ** -2:.3g} times the Poisson level of "
            f"{mean:.3g}. Data over theory averages {ratios.mean():.2f}, with scatter "
            f"{ratios.std() / ratios.mean():.0%}."
        )
        if trunc is not None:
            lost = 1 - model.spectrum(np.pi, binsize, trunc) / model.spectrum(np.pi, binsize)
            caption += f" The aliases left out hold {lost:.0%} of the power at π."
        return caption + (self._draw_fit(ax, trunc) if show == "theory and fit" else "")

    def _draw_correlations(self, ax: Any, show: str) -> None:
        model, counts = self.result[:2]
        lags = np.arange(1, min(13, len(counts)))
        x = counts.values - counts.values.mean()
        seen = [x[lag:] @ x[:-lag] / (x @ x or 1) for lag in lags]
        ax.axhline(0, color=style.RIVAL, linestyle=":", linewidth=2)
        ax.plot(lags, seen, "o", color=style.DATA, markersize=4, zorder=3)
        if show != "none":
            covariance = model.autocovariance(np.append(0, lags), counts.binsize)
            ax.plot(lags, covariance[1:] / covariance[0], color=style.MODEL, linewidth=2.2)
        ax.set(xlim=(0.5, 12.5), ylim=(-0.2, 1), xlabel="lag (bins)", title="autocorrelation")

    def _draw_fit(self, ax: Any, trunc: int | None) -> str:
        counts = self.result.counts
        self.fit = whittle(counts, self._first.kernel, trunc)
        look: dict[str, Any] = {"color": style.FITTED, "linestyle": "--", "label": "Whittle fit"}
        spectra.spectrum(self.fit.model, ax, binsize=counts.binsize, trunc=trunc, **look)
        error = self.fit.std_errors["branching"]
        spread = f" ± {error:.2f}" if error < 1 else ", with no useful standard error"
        return f" The fit gives branching {self.fit.params['branching']:.2f}{spread}."
