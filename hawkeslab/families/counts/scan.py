"""Starting points for a Whittle fit: the peaks of a scan over kernels and branchings."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hawkeslab._util.domain import TimeScales
from hawkeslab._util.types import Floats, Params
from hawkeslab.engine.fitting.objective import peaks
from hawkeslab.families.counts.contrast import Contrast
from hawkeslab.families.linear.echoes import SPREADS
from hawkeslab.families.linear.scan import Trial, delay_grid
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.kernels.gaussian import Gaussian
from hawkeslab.kernels.pareto import Pareto
from hawkeslab.kernels.sum_exponential import SumExponential

_ODDS = np.geomspace(0.01, 300, 20)  # of the branching: branching / (1 - branching)


def scan(
    contrast: Contrast,
    family: Kernel,
    fixed: Params,
    scales: TimeScales,
    power: Floats,
) -> list[Trial]:
    """Return the most promising members of a family, best first, with gains over white noise."""
    white = float(contrast(0.0, family.idle(scales.shortest))[0])

    def score(kernel: Kernel) -> Trial:
        if "branching" in fixed:
            gain = white - float(contrast(fixed["branching"], kernel)[0])
            return Trial(gain, kernel, fixed["branching"], 1.0)
        values = contrast(_ODDS / (1 + _ODDS), kernel)[0]
        best = int(values.argmin())
        odds, lowest = _ODDS[best], values[best]
        if 0 < best < len(_ODDS) - 1:  # a parabola through three points finds the gap's minimum
            left, right = values[best - 1] - lowest, values[best + 1] - lowest
            odds *= (_ODDS[1] / _ODDS[0]) ** ((left - right) / (2 * (left + right) + 1e-300))
            lowest = contrast(odds / (1 + odds), kernel)[0]
        return Trial(white - float(lowest), kernel, odds / (1 + odds), 1.0)

    held = {name: value for name, value in fixed.items() if name in family.params}
    if len(held) == len(family.params):
        return [score(family.replace(**held))]
    binsize, reach = scales.shortest, TimeScales(scales.shortest / 8, scales.longest / 2)
    delays = delay_grid(reach, 2.0)
    tracks: Sequence[Sequence[Kernel]]
    if isinstance(family, Gaussian):
        tracks = _gaussian_tracks(delays, _echoes(power), binsize)
    elif isinstance(family, Pareto):
        # The contrast has a ripple for every bin that the dead time passes.
        lags = np.append(np.arange(1, 24, 0.25), _echoes(power)[:, None] + [-0.9, -0.5, -0.1])
        dead = np.union1d(delay_grid(reach, 1.15), binsize * lags[binsize * lags < reach.longest])
        shapes = [held["shape"]] if "shape" in held else family.trial_shapes
        tracks = [[Pareto(shape, scale) for scale in dead] for shape in shapes]
    else:
        leads = []
        if isinstance(family, SumExponential):
            leads = [max(delays, key=lambda delay: score(Exponential(np.log(2) / delay)).gain)]
        tracks = [*family.trials(delays, leads), *_peaked_tracks(family, _echoes(power), binsize)]

    found = []
    for track in tracks:
        trials = [score(kernel) for kernel in dict.fromkeys(k.replace(**held) for k in track)]
        found += [trials[i] for i in peaks([trial.gain for trial in trials])]
    found.sort(key=lambda trial: -trial.gain)
    floor = found[0].gain - 0.25 * abs(found[0].gain) - 2.0
    return [trial for trial in found[: 8 if family.rings else 3] if trial.gain >= floor]


def _echoes(power: Floats) -> Floats:
    """Return the lags, in bins, of the highest peaks of the autocovariance."""
    covariance = np.fft.irfft(np.append(0.0, power))[1 : max(len(power) // 2, 2)]
    padded = np.pad(covariance, 1, constant_values=-np.inf)
    tops = np.flatnonzero((covariance > padded[:-2]) & (covariance >= padded[2:]))
    return np.asarray(1 + tops[np.argsort(-covariance[tops])[:4]], dtype=float)


def _peaked_tracks(family: Kernel, echoes: Floats, binsize: float) -> list[list[Kernel]]:
    """Try sharp peaks wherever there is an echo, and at the first of a train of them."""
    lags = np.unique(np.concatenate([echoes, np.abs(np.diff(np.sort(echoes)))]))
    tracks = [
        [family.peaked((lag + shift) * binsize, spread) for shift in (-0.4, 0.0, 0.4)]
        for lag in lags[lags > 1]
        for spread in SPREADS
    ]
    return [[kernel for kernel in track if kernel] for track in tracks if track[0]]


def _gaussian_tracks(delays: Floats, echoes: Floats, binsize: float) -> list[list[Gaussian]]:
    """Try each width at means up to ten widths, and narrow kernels wherever there is an echo."""
    broad = [[Gaussian(sd * ratio, sd) for ratio in np.arange(0.3, 10, 0.8)] for sd in delays]
    return broad + [
        [Gaussian((lag + shift) * binsize, sd * binsize) for shift in (-0.6, -0.3, 0, 0.3, 0.6)]
        for lag in echoes
        for sd in (0.15, 0.4, 1.0, 2.5)
    ]
