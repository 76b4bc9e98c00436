"""Named errors and warnings.

Every error is a `ValueError`, and every warning a `HawkesWarning`, so one filter catches them all.
"""

from collections.abc import Mapping
from typing import Any

__all__ = [
    "AmbiguousFileError",
    "ApproximationWarning",
    "BoundError",
    "ConvergenceWarning",
    "ExplosionError",
    "ExtinctionWarning",
    "FalseExcitationWarning",
    "FewEventsWarning",
    "ForecastWarning",
    "HawkesWarning",
    "MeanMismatchWarning",
    "ModelCheckError",
    "NoIntensityError",
    "NotApplicableError",
    "PriorWarning",
    "ReadingWarning",
    "RegularityWarning",
    "SupercriticalWarning",
    "TiesWarning",
    "TooManyEventsError",
    "UnfittableError",
    "UnidentifiedWarning",
    "WideBinsWarning",
    "WindowWarning",
]


class ExplosionError(ValueError):
    """A simulation would pass its limit on the number of events."""


class UnfittableError(ValueError):
    """The data, though well formed, cannot support the fit: too few events, for instance."""


class TooManyEventsError(UnfittableError):
    """Counts are too large for the method that was chosen. Whittle's method takes any."""


class BoundError(ValueError):
    """A rate function rose above the bound that was declared for it."""


class NoIntensityError(ValueError):
    """The kernel lets children precede their parents, so no formula gives the intensity."""


class HawkesWarning(UserWarning):
    """A result was returned, but there is a reason to doubt it."""


class ConvergenceWarning(HawkesWarning):
    """The optimiser stopped before it reached a maximum, or a sampler's chains have not mixed."""


class UnidentifiedWarning(HawkesWarning):
    """The data say little or nothing about some parameter."""


class SupercriticalWarning(HawkesWarning):
    """The fitted branching ratio is 1 or more, so the model has no steady state."""


class RegularityWarning(HawkesWarning):
    """The events are more evenly spaced than any self-exciting process would leave them."""


class TiesWarning(HawkesWarning):
    """Many events share their time with another, or some their place."""


class FewEventsWarning(HawkesWarning):
    """There are too few events for large-sample errors and intervals."""


class ExtinctionWarning(HawkesWarning):
    """The process died out before it produced the number of events asked for."""


class ApproximationWarning(HawkesWarning):
    """An approximation was less accurate than usual."""


class PriorWarning(HawkesWarning):
    """A prior rules out, or all but rules out, what the data favour."""


class ReadingWarning(HawkesWarning):
    """A file was read, but rows were left out or something in it looks wrong."""


class AmbiguousFileError(ValueError):
    """A file can be read in several ways. `choices` maps each to the arguments that select it."""

    def __init__(self, message: str, choices: Mapping[str, dict[str, Any]] | None = None) -> None:
        super().__init__(message)
        self.choices = dict(choices or {})


class WideBinsWarning(UnidentifiedWarning):
    """The bins are so wide that most children fall in their parent's bin."""


class MeanMismatchWarning(HawkesWarning):
    """The mean count that a fitted spectrum implies is far from the observed mean."""


class WindowWarning(HawkesWarning):
    """The windows of many sequences seem to have been set by their own events."""


class FalseExcitationWarning(HawkesWarning):
    """Something other than excitation explains the clustering better. `fit.rivals` has the details."""


class ForecastWarning(HawkesWarning):
    """A forecast's band is too narrow, its mean misleads, or some of its paths ran away."""


class NotApplicableError(ValueError, AttributeError, TypeError):
    """Something was asked of a kind of model or fit for which it has no meaning.

    The message says why, and what to use. `hasattr` reports such a member as missing.
    """


class ModelCheckError(ValueError, AssertionError):
    """A model failed `hl.check_model`. The message has the table of checks."""
