"""The panel in which waves and noise make a series, and the periodogram takes it apart."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from hawkeslab._util.types import Floats
from hawkeslab.panels import controls
from hawkeslab.panels.base import Panel
from hawkeslab.plot import spectra
from hawkeslab.spectral.periodogram import fourier_series

_LENGTH = 128


class FourierBuilder(Panel):
    """Add two waves and some noise, and see where their variance goes. `result` is the series."""

    rows = (1, 1)
    height = 4.8
    random = True

    def make_controls(self) -> dict[str, Any]:
        """Return the cycles and the amplitude of each wave, a shift, and the noise."""
        return {
            "cycles_a": controls.slider("wave A: cycles", 3.0, 1.0, 20.0, 0.5),
            "amplitude_a": controls.slider("wave A: amplitude", 2.0, 0.0, 2.0, 0.1),
            "cycles_b": controls.slider("wave B: cycles", 20, 1, 120),
            "amplitude_b": controls.slider("wave B: amplitude", 1.0, 0.0, 2.0, 0.1),
            "shift": controls.slider("wave A: shift (degrees)", 0, 0, 180, 15),
            "noise": controls.slider("noise (standard deviation)", 0.3, 0.0, 3.0, 0.1),
        }

    def compute(self, **values: float) -> Floats:
        """Add up the waves and the noise."""
        turn = 2 * np.pi * np.arange(_LENGTH) / _LENGTH
        first = np.cos(values["cycles_a"] * turn - np.radians(values["shift"]))
        second = np.cos(values["cycles_b"] * turn)
        noise = np.random.default_rng(self.seed).standard_normal(_LENGTH)
        weights = [values[name] for name in ("amplitude_a", "amplitude_b", "noise")]
        return np.array(weights) @ np.array([first, second, noise])

    def draw(self, axes: Sequence[Axes]) -> str:
        """Draw the series above its variance by frequency."""
        spectra.waves(self.result, axes[0])
        spectra.variances(self.result, axes[1])
        shares = fourier_series(self.result).variances
        axes[0].set_ylim(np.array([-1, 1]) * (4.5 if np.abs(self.result).max() < 4.5 else 13))
        axes[1].set_ylim(0, 2.5 if shares.max() < 2.5 else 10)
        for ax in axes:
            self.hold_limits(ax)
        if shares.sum() < 1e-20:
            return "The series is flat: it has no variance to share out."
        first, second = np.argsort(-shares.round(12), kind="stable")[:2]
        runner_up = f", then {shares[second]:.2f} at {second + 1}" if shares[second] > 0.005 else ""
        return (
            f"The {_LENGTH} values have variance {shares.sum():.2f}, and the spikes add up to the "
            f"same. The tallest is {shares[first]:.2f} at {first + 1} cycles{runner_up}."
        )
