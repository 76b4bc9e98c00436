"""Simulate, fit, check and forecast Hawkes processes.

>>> import hawkeslab as hl
>>> events = hl.Hawkes(baseline=1.0, branching=0.5).simulate(end=1000, seed=1)
>>> hl.fit(events).converged
True
"""

from __future__ import annotations

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from hawkeslab import errors
from hawkeslab.baselines.covariates import CovariateBaseline
from hawkeslab.baselines.function import FunctionBaseline
from hawkeslab.baselines.steps import PeriodicBaseline, PiecewiseBaseline
from hawkeslab.data.counts import Counts
from hawkeslab.data.daily_pattern import daily_pattern
from hawkeslab.data.events import Events
from hawkeslab.data.prices import mid_price_changes, threshold_crossings
from hawkeslab.data.reading.api import read_counts, read_events
from hawkeslab.diagnostics.comparison import compare
from hawkeslab.diagnostics.declustering import decluster
from hawkeslab.diagnostics.excitation import excitation_test
from hawkeslab.diagnostics.immigration import immigration_test
from hawkeslab.diagnostics.spectral import diagnose_counts
from hawkeslab.diagnostics.time_change import diagnose
from hawkeslab.forecasting.backtest import backtest
from hawkeslab.forecasting.counts import forecast_counts
from hawkeslab.forecasting.forecast import final_size, forecast
from hawkeslab.forecasting.resimulation import resimulate
from hawkeslab.inference.attribution import attributable_fraction
from hawkeslab.inference.em import fit_em
from hawkeslab.inference.inar import inar
from hawkeslab.inference.local_whittle import local_whittle
from hawkeslab.inference.marked import fit_marked
from hawkeslab.inference.mle import fit, fit_poisson
from hawkeslab.inference.multivariate import fit_multivariate
from hawkeslab.inference.renewal import fit_renewal
from hawkeslab.inference.result import Fit
from hawkeslab.inference.whittle import whittle
from hawkeslab.kernels.custom import CustomKernel
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.kernels.gamma import Gamma
from hawkeslab.kernels.gaussian import Gaussian
from hawkeslab.kernels.histogram import Histogram
from hawkeslab.kernels.pareto import Pareto
from hawkeslab.kernels.power_law import PowerLaw
from hawkeslab.kernels.sum_exponential import SumExponential
from hawkeslab.kernels.symmetric_exponential import SymmetricExponential
from hawkeslab.kernels.weibull import Weibull
from hawkeslab.models.hawkes import Hawkes
from hawkeslab.models.labelled.mark_laws import GutenbergRichter, ParetoMarks
from hawkeslab.models.labelled.marked import MarkedHawkes
from hawkeslab.models.labelled.multivariate import MultivariateHawkes
from hawkeslab.models.local import LocalHawkes
from hawkeslab.models.poisson import simulate_poisson
from hawkeslab.models.renewal.model import RenewalHawkes
from hawkeslab.spectral.local import local_periodogram, preperiodogram
from hawkeslab.spectral.periodogram import fourier_series, mean_periodogram, periodogram
from hawkeslab.studies.run import study
from hawkeslab.studies.windows import fit_windows

if TYPE_CHECKING:
    from hawkeslab import course, panels, plot, special  # noqa: F401
    from hawkeslab.data import datasets  # noqa: F401

__version__ = "0.1.0"

__all__ = [
    "Counts",
    "CovariateBaseline",
    "CustomKernel",
    "Events",
    "Exponential",
    "Fit",
    "FunctionBaseline",
    "Gamma",
    "Gaussian",
    "GutenbergRichter",
    "Hawkes",
    "Histogram",
    "LocalHawkes",
    "MarkedHawkes",
    "MultivariateHawkes",
    "Pareto",
    "ParetoMarks",
    "PeriodicBaseline",
    "PiecewiseBaseline",
    "PowerLaw",
    "RenewalHawkes",
    "SumExponential",
    "SymmetricExponential",
    "Weibull",
    "attributable_fraction",
    "backtest",
    "compare",
    "daily_pattern",
    "decluster",
    "diagnose",
    "diagnose_counts",
    "errors",
    "excitation_test",
    "final_size",
    "fit",
    "fit_em",
    "fit_marked",
    "fit_multivariate",
    "fit_poisson",
    "fit_renewal",
    "fit_windows",
    "forecast",
    "forecast_counts",
    "fourier_series",
    "immigration_test",
    "inar",
    "local_periodogram",
    "local_whittle",
    "mean_periodogram",
    "mid_price_changes",
    "periodogram",
    "preperiodogram",
    "read_counts",
    "read_events",
    "resimulate",
    "simulate_poisson",
    "study",
    "threshold_crossings",
    "whittle",
]

# These are attributes that load on first use, since most bring in matplotlib, ipywidgets or pandas.
_LAZY = {
    "special": "special",
    "course": "course",
    "datasets": "data.datasets",
    "panels": "panels",
    "plot": "plot",
}


def __getattr__(name: str) -> ModuleType:
    if name not in _LAZY:
        raise AttributeError(f"module 'hawkeslab' has no attribute {name!r}")
    return importlib.import_module(f"hawkeslab.{_LAZY[name]}")


def __dir__() -> list[str]:
    return [*__all__, *_LAZY]
