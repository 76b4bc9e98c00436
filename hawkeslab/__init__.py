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
from hawkeslab.baselines.periodic import PeriodicBaseline
from hawkeslab.baselines.steps import PiecewiseBaseline
from hawkeslab.data.counts import Counts
from hawkeslab.data.daily_pattern import daily_pattern
from hawkeslab.data.events import Events
from hawkeslab.data.prices import mid_price_changes, threshold_crossings
from hawkeslab.data.region import Region
from hawkeslab.data.sequences import Sequences
from hawkeslab.engine.bayes.door import posterior
from hawkeslab.engine.checking.comparison import compare
from hawkeslab.engine.checking.declustering import decluster
from hawkeslab.engine.checking.model_check import check_model
from hawkeslab.engine.checking.residuals import filter_counts
from hawkeslab.engine.checking.spectral import diagnose_counts
from hawkeslab.engine.checking.time_change import diagnose
from hawkeslab.engine.fitting.door import fit
from hawkeslab.engine.fitting.result import Fit
from hawkeslab.engine.forecasting.backtest import backtest
from hawkeslab.engine.forecasting.counts import forecast_counts
from hawkeslab.engine.forecasting.forecast import final_size, forecast, next_event
from hawkeslab.engine.forecasting.resimulation import resimulate
from hawkeslab.engine.general.parameter import Parameter
from hawkeslab.engine.model import Model
from hawkeslab.engine.studies.run import study
from hawkeslab.families.counts import choice as _choice  # noqa: F401
from hawkeslab.families.counts.inar import inar
from hawkeslab.families.counts.local import LocalHawkes
from hawkeslab.families.counts.local_whittle import local_whittle
from hawkeslab.families.counts.whittle import whittle
from hawkeslab.families.linear.em.fitting import fit_em
from hawkeslab.families.linear.etas import fitting as _etas_fitting  # noqa: F401
from hawkeslab.families.linear.etas.completeness import Completeness
from hawkeslab.families.linear.etas.model import ETAS
from hawkeslab.families.linear.labelled.excitation import excitation_test
from hawkeslab.families.linear.labelled.mark_laws import GutenbergRichter, ParetoMarks
from hawkeslab.families.linear.labelled.marked import MarkedHawkes
from hawkeslab.families.linear.labelled.marked_fitting import fit_marked
from hawkeslab.families.linear.labelled.multivariate import MultivariateHawkes
from hawkeslab.families.linear.labelled.multivariate_fitting import fit_multivariate
from hawkeslab.families.linear.plain.attribution import attributable_fraction
from hawkeslab.families.linear.plain.fitting import fit_poisson
from hawkeslab.families.linear.plain.model import Hawkes
from hawkeslab.families.linear.plain.poisson import simulate_poisson
from hawkeslab.families.nonlinear import fitting as _nonlinear_fitting  # noqa: F401
from hawkeslab.families.nonlinear.model import NonlinearHawkes
from hawkeslab.families.renewal.fitting import fit_renewal, fit_windows
from hawkeslab.families.renewal.immigration import immigration_test
from hawkeslab.families.renewal.model import RenewalHawkes
from hawkeslab.families.spatial import doors as _spatial_doors  # noqa: F401
from hawkeslab.families.spatial.background import SmoothedBackground
from hawkeslab.families.spatial.models import SpatialETAS, SpatialHawkes
from hawkeslab.families.spatial.spreads import GaussianSpread, PowerLawSpread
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
from hawkeslab.readers.api import read_counts, read_events, read_sequences
from hawkeslab.spectral.local import local_periodogram, preperiodogram
from hawkeslab.spectral.periodogram import fourier_series, mean_periodogram, periodogram

if TYPE_CHECKING:
    from hawkeslab import course, panels, plot, special  # noqa: F401
    from hawkeslab.data import datasets  # noqa: F401

__version__ = "0.1.0"

__all__ = [
    "ETAS",
    "Completeness",
    "Counts",
    "CovariateBaseline",
    "CustomKernel",
    "Events",
    "Exponential",
    "Fit",
    "FunctionBaseline",
    "Gamma",
    "Gaussian",
    "GaussianSpread",
    "GutenbergRichter",
    "Hawkes",
    "Histogram",
    "LocalHawkes",
    "MarkedHawkes",
    "Model",
    "MultivariateHawkes",
    "NonlinearHawkes",
    "Parameter",
    "Pareto",
    "ParetoMarks",
    "PeriodicBaseline",
    "PiecewiseBaseline",
    "PowerLaw",
    "PowerLawSpread",
    "Region",
    "RenewalHawkes",
    "Sequences",
    "SmoothedBackground",
    "SpatialETAS",
    "SpatialHawkes",
    "SumExponential",
    "SymmetricExponential",
    "Weibull",
    "attributable_fraction",
    "backtest",
    "check_model",
    "compare",
    "daily_pattern",
    "decluster",
    "diagnose",
    "diagnose_counts",
    "errors",
    "excitation_test",
    "filter_counts",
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
    "next_event",
    "periodogram",
    "posterior",
    "preperiodogram",
    "read_counts",
    "read_events",
    "read_sequences",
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
