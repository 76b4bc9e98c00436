"""Drawings on matplotlib axes. Each takes `ax=None`, and returns the axes that it drew on."""

from hawkeslab.plot import style
from hawkeslab.plot.ancestry import histogram_kernel, origins
from hawkeslab.plot.binned import (
    count_forecast,
    count_residuals,
    drift,
    filtered_intensity,
    inar,
    time_frequency,
)
from hawkeslab.plot.checks import comparison, diagnostics, independence, qq, residuals
from hawkeslab.plot.clocks import time_change
from hawkeslab.plot.data import counting, counts, events
from hawkeslab.plot.draws import marginal, pairs, predictive_check, trace
from hawkeslab.plot.fitting import likelihood
from hawkeslab.plot.future import backtest, forecast, resimulation
from hawkeslab.plot.maps import forecast_map, intensity_map, places
from hawkeslab.plot.markets import daily_pattern, window_fits
from hawkeslab.plot.marks import mark_law
from hawkeslab.plot.networks import excitation_matrix, network
from hawkeslab.plot.process import compensator, intensity, kernel
from hawkeslab.plot.renewal import last_immigrant, renewal_intensity
from hawkeslab.plot.scores import cycle, running_gain
from hawkeslab.plot.simulation import family_tree, thinning
from hawkeslab.plot.spectra import (
    aliases,
    cumulative_periodogram,
    periodogram,
    spectrum,
    variances,
    waves,
)
from hawkeslab.plot.studies import estimates, study
from hawkeslab.plot.style import figure

__all__ = [
    "aliases",
    "backtest",
    "comparison",
    "compensator",
    "count_forecast",
    "count_residuals",
    "counting",
    "counts",
    "cumulative_periodogram",
    "cycle",
    "daily_pattern",
    "diagnostics",
    "drift",
    "estimates",
    "events",
    "excitation_matrix",
    "family_tree",
    "figure",
    "filtered_intensity",
    "forecast",
    "forecast_map",
    "histogram_kernel",
    "inar",
    "independence",
    "intensity",
    "intensity_map",
    "kernel",
    "last_immigrant",
    "likelihood",
    "marginal",
    "mark_law",
    "network",
    "origins",
    "pairs",
    "periodogram",
    "places",
    "predictive_check",
    "qq",
    "renewal_intensity",
    "residuals",
    "resimulation",
    "running_gain",
    "spectrum",
    "study",
    "style",
    "thinning",
    "time_change",
    "time_frequency",
    "trace",
    "variances",
    "waves",
    "window_fits",
]
