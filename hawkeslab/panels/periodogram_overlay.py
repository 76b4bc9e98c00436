"""The panel that lays the theory over the periodogram."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from hawkeslab._util import checks
from hawkeslab._util.types import CountsLike, ModelLike, Option
from hawkeslab.data.counts import Counts, as_counts
from hawkeslab.engine.subject import data_of, model_of
from hawkeslab.families.counts.whittle import whittle
from hawkeslab.families.linear.plain.model import Hawkes
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.panels import controls
from hawkeslab.panels.base import Panel
from hawkeslab.panels.kit.geometry import Pointer
from hawkeslab.plot import spectra, style
from hawkeslab.spectral.periodogram import Periodogram, periodogram

_BINS = 256
_FREQUENCY = 0.4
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

    rows = (2, 2)
    row_heights = (1, 1.45)
    column_widths = (1.9, 1)
    height = 5.2
    folded_controls = ("show", "frequency")
    gesture_hint = "Point at a frequency to see its wave and its aliases."

    def __init__(
        self, model: ModelLike = None, counts: CountsLike = None, **options: Option
    ) -> None:
        if counts is None and isinstance(model, Counts):
            model, counts = None, model
        if counts is None and isinstance(data_of(model), Counts):
            counts = model.data
        self._own = None if counts is None else as_counts(counts).whole_bins()
        if model is None and self._own is not None:
            model = whittle(self._own, match_mean=True)
        model = Hawkes(1.0, 0.5, Exponential(1.0)) if model is None else model
        self._first = model_of(model)  # any kernel will do, two-sided ones too
        if not isinstance(self._first, Hawkes) or not isinstance(self._first.baseline, float):
            raise TypeError(f"A spectrum needs hl.Hawkes with a constant baseline, not {model!r}.")
        self._rate = checks.positive("the model's mean rate", self._first.mean_rate)
        self._delay = float(np.abs(self._first.kernel.ppf([np.exp(-1), 1 - np.exp(-1)])).max())
        self._delay = float(f"{self._delay:.3g}")
        self.random = self._own is None  # type: ignore[misc]
        self.fit: Any = None
        self._last_fit: tuple[Any, Any] = (None, None)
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
            "frequency": controls.slider(
                "frequency (radians per bin)", _FREQUENCY, 0.0, 3.14, 0.005
            ),
        }

    def picture_pointed(self, pointer: Pointer) -> None:
        """Choose a frequency."""
        self.move_controls(frequency=pointer.x)

    def compute(self, branching: float, delay: float, binsize: float, records: int) -> Overlay:
        """Get the counts, and cut them into records."""
        kernel = self._first.kernel
        if delay != self._delay and not kernel.params:
            raise ValueError(
                "This kernel has no parameters, so its delay cannot move. Press Reset."
            )
        model = Hawkes(
            self._rate * (1 - branching), branching, kernel.stretched(delay / self._delay)
        )
        if self._own is None:
            like, rng = Counts(np.zeros(_BINS * records), binsize), checks.generator(self.seed)
            counts = model.simulate_counts(like, rng, _MOST_EVENTS)
            first = Counts(counts.values[:_BINS], binsize)
        else:
            merged = round(binsize / self._own.binsize)
            values = np.asarray(self._own)[: len(self._own) // merged * merged]
            counts = first = Counts(values.reshape(-1, merged).sum(axis=1), binsize)
            records = max(min(records, len(counts) // 4), 1)
        self.fit, self._last_fit = None, (None, None)
        return Overlay(model, counts, first, periodogram(first), periodogram(counts, records))

    def draw(
        self,
        axes: Sequence[Axes],
        records: int,
        foldings: int,
        show: str,
        frequency: float = _FREQUENCY,
    ) -> str:
        """Draw one record with a wave and its aliases, above the periodograms and correlations."""
        _, _, first, raw, _ = self.result
        cycles = int(np.abs(raw.omega - frequency).argmin()) + 1
        spectra.wave_over_counts(first, cycles, axes[0], axes[1])
        self._draw_correlations(axes[3], show)
        caption = self._draw_power(axes[2], records, foldings, show)
        omega = raw.omega[cycles - 1]
        axes[2].axvline(omega, color=style.TRUTH, linewidth=1.6)
        self.hold_limits(axes[2])
        self.add_targets(axes[2], "wave", raw.omega[style.thinned(len(raw.omega), 500)])
        return (
            f"{caption} The wave at {omega:.2f} has a period of {2 * np.pi / omega:.3g} bins, and "
            f"at the bins it equals its aliases at {2 * np.pi - omega:.2f} and {2 * np.pi + omega:.2f}."
        )

    def _draw_power(self, ax: Axes, records: int, foldings: int, show: str) -> str:
        model, counts, _, raw, averaged = self.result
        binsize, trunc = counts.binsize, None if foldings < 0 else foldings
        mean = self._rate * binsize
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

    def _draw_correlations(self, ax: Axes, show: str) -> None:
        model, counts = self.result[:2]
        lags = np.arange(1, min(13, len(counts)))
        x = counts.filled() - counts.known.mean()
        seen = [x[lag:] @ x[:-lag] / (x @ x or 1) for lag in lags]
        ax.axhline(0, color=style.RIVAL, linestyle=":", linewidth=2)
        ax.plot(lags, seen, "o", color=style.DATA, markersize=4, zorder=3)
        if show != "none":
            covariance = model.autocovariance(np.append(0, lags), counts.binsize)
            ax.plot(lags, covariance[1:] / covariance[0], color=style.MODEL, linewidth=2.2)
        ax.set(xlim=(0.5, 12.5), ylim=(-0.2, 1), xlabel="lag (bins)", title="autocorrelation")

    def _draw_fit(self, ax: Axes, trunc: int | None) -> str:
        counts = self.result.counts
        if self._last_fit[0] != [trunc]:  # pointing must not wait for the same fit again
            with checks.collected_warnings():
                self._last_fit = [trunc], whittle(counts, self._first.kernel, trunc)
        self.fit = self._last_fit[1]
        for doubt in self.fit.warnings:
            checks.warn(doubt)
        look: dict[str, Any] = {"color": style.FITTED, "linestyle": "--", "label": "Whittle fit"}
        spectra.spectrum(self.fit.model, ax, binsize=counts.binsize, trunc=trunc, **look)
        error = self.fit.std_errors["branching"]
        spread = f" ± {error:.2f}" if error < 1 else ", with no useful standard error"
        return f" The fit gives branching {self.fit.params['branching']:.2f}{spread}."
