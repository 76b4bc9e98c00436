"""Live panels. Each name in `__all__` is a widget that builds with no arguments.

`Panel`, `Pointer` and `controls` are the kit for writing your own.
"""

from hawkeslab.panels import controls as controls
from hawkeslab.panels.accuracy_against_work import AccuracyAgainstWork
from hawkeslab.panels.accuracy_study import AccuracyStudy
from hawkeslab.panels.aftershock_forecast import AftershockForecast
from hawkeslab.panels.aftershock_map import AftershockMap
from hawkeslab.panels.base import Panel as Panel
from hawkeslab.panels.bin_width import BinWidth
from hawkeslab.panels.cascade_prediction import CascadePrediction
from hawkeslab.panels.em_steps import EMSteps
from hawkeslab.panels.event_editor import EventEditor
from hawkeslab.panels.excitation_network import ExcitationNetwork
from hawkeslab.panels.family_tree import FamilyTree
from hawkeslab.panels.fit_by_hand import FitByHand
from hawkeslab.panels.fourier_builder import FourierBuilder
from hawkeslab.panels.kernel_comparison import KernelComparison
from hawkeslab.panels.kit.geometry import Pointer as Pointer
from hawkeslab.panels.last_immigrant import LastImmigrant
from hawkeslab.panels.likelihood_surface import LikelihoodSurface
from hawkeslab.panels.missing_stretch import MissingStretch
from hawkeslab.panels.ogata_steps import OgataSteps
from hawkeslab.panels.parameter_sliders import ParameterSliders
from hawkeslab.panels.periodogram_overlay import PeriodogramOverlay
from hawkeslab.panels.poisson_thinning import PoissonThinning
from hawkeslab.panels.prior_to_posterior import PriorToPosterior
from hawkeslab.panels.rolling_backtest import RollingBacktest
from hawkeslab.panels.rolling_fits import RollingFits
from hawkeslab.panels.signed_kernel import SignedKernel
from hawkeslab.panels.threshold import Threshold
from hawkeslab.panels.time_change import TimeChange
from hawkeslab.panels.time_frequency import TimeFrequency
from hawkeslab.panels.whittle_fit import WhittleFit
from hawkeslab.panels.workbench.panel import Workbench

__all__ = [
    "AccuracyAgainstWork",
    "AccuracyStudy",
    "AftershockForecast",
    "AftershockMap",
    "BinWidth",
    "CascadePrediction",
    "EMSteps",
    "EventEditor",
    "ExcitationNetwork",
    "FamilyTree",
    "FitByHand",
    "FourierBuilder",
    "KernelComparison",
    "LastImmigrant",
    "LikelihoodSurface",
    "MissingStretch",
    "OgataSteps",
    "ParameterSliders",
    "PeriodogramOverlay",
    "PoissonThinning",
    "PriorToPosterior",
    "RollingBacktest",
    "RollingFits",
    "SignedKernel",
    "Threshold",
    "TimeChange",
    "TimeFrequency",
    "WhittleFit",
    "Workbench",
]
