"""The panel in which one tries to beat Whittle's estimator by hand."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from hawkeslab._util.types import CountsLike, Option
from hawkeslab.data import datasets
from hawkeslab.data.counts import as_counts
from hawkeslab.families.counts.whittle import whittle
from hawkeslab.families.linear.plain.model import Hawkes
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.panels import controls
from hawkeslab.panels.base import Panel
from hawkeslab.plot import spectra, style
from hawkeslab.spectral.periodogram import periodogram


class WhittleFit(Panel):
    """Fit an exponential kernel's spectrum to a periodogram by hand, and watch the contrast.

    Parameters
    ----------
    counts : Counts, optional
        Your own data; by default, Berlin's weekly measles.

    `result` is the model of the sliders, and `fit` the Whittle fit to beat.
    """

    rows = (2,)
    height = 3.8

    def __init__(self, counts: CountsLike = None, **options: Option) -> None:
        self.fit = whittle(datasets.measles() if counts is None else as_counts(counts))
        self._raw = periodogram(self.fit.data)
        super().__init__(**options)

    def make_controls(self) -> dict[str, Any]:
        """Return a slider for each parameter, and a box that reveals the best fit."""
        per_bin = 1 / self.fit.data.binsize
        rate, best = self._raw.mean * per_bin, self.fit.params
        lowest, highest = min(rate / 50, best["baseline"] / 2), max(3 * rate, best["baseline"] * 2)
        slowest = max(min(per_bin / 20, best["rate"] / 2), per_bin / 1e4)
        return {
            "baseline": controls.log_slider("baseline (events per time)", rate, lowest, highest),
            "branching": controls.slider("branching (children each)", 0.3, 0.0, 0.99, 0.01),
            "rate": controls.log_slider(
                "decay rate (per time)", 2 * per_bin, slowest, 20 * per_bin
            ),
            "reveal": controls.checkbox("show the best fit"),
        }

    def compute(self, baseline: float, branching: float, rate: float) -> Hawkes:
        """Make the model of the sliders."""
        return Hawkes(baseline, branching, Exponential(rate))

    def draw(self, axes: Sequence[Axes], reveal: bool) -> str:
        """Draw the spectrum over the periodogram, and the ratios of the two."""
        raw, binsize = self._raw, self.fit.data.binsize
        spectrum = self.result.spectrum(raw.omega, binsize)
        ratios, shown = raw.values / spectrum, style.thinned(len(spectrum), 1500)
        spectra.periodogram(raw, axes[0], log=True, label="data")
        spectra.spectrum(self.result, axes[0], binsize=binsize, label="yours")
        axes[0].set_ylim(np.median(raw.values) / 100 + 1e-9, 5 * raw.values.max())
        axes[1].plot(raw.omega[shown], ratios[shown].clip(0.012, 80), ".", color=style.GUIDE)
        axes[1].axhline(1, color=style.MODEL, linewidth=2.2)
        spectra.frequency_axis(axes[1], "data / your spectrum", log=True).set_ylim(0.01, 100)
        contrast = float(np.sum(np.log(spectrum) + ratios))
        caption = (
            f"Your contrast is {contrast:.1f}, which is {abs(contrast - self.fit.contrast):.1f} "
            f"above the lowest. The ratios average {ratios.mean():.2f}."
        )
        if not reveal:
            return caption
        look: dict[str, Any] = {"color": style.FITTED, "linestyle": "--", "label": "best"}
        spectra.spectrum(self.fit.model, axes[0], binsize=binsize, **look)
        best = ", ".join(f"{name} {value:.2g}" for name, value in self.fit.params.items())
        return " ".join([f"{caption} The best fit has {best}.", *map(str, self.fit.warnings)])
