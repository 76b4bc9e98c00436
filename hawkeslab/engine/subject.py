"""The two ways to name what a verb or a plot is about: a fit, or a model with data."""

from __future__ import annotations

from hawkeslab._util.types import CountsLike, DataLike, EventsLike, ModelLike
from hawkeslab.data.counts import Counts, as_counts
from hawkeslab.data.events import Events, as_events
from hawkeslab.data.sequences import Record, as_record
from hawkeslab.engine.bayes.result import Posterior
from hawkeslab.engine.count_model import CountModel
from hawkeslab.engine.fitting.result import Fit
from hawkeslab.engine.model import Model
from hawkeslab.errors import NotApplicableError


def model_of(subject: ModelLike) -> ModelLike:
    """Return a fit's or a posterior's model, and anything else as it is."""
    return subject.model if isinstance(subject, Fit | Posterior) else subject


def data_of(subject: ModelLike, data: DataLike = None) -> DataLike:
    """Return the data if they are given, or else a fit's own, or else None."""
    return subject.data if data is None and isinstance(subject, Fit | Posterior) else data


def is_about_counts(model: ModelLike, data: DataLike) -> bool:
    """Return whether the data given, or else the fit's own, are counts."""
    return isinstance(data_of(model, data), Counts)


def model_and_events(model: ModelLike, events: EventsLike) -> tuple[Model, Events]:
    """Accept a model with events, or a fit, whose own events are then the default."""
    model, record = model_and_record(model, events)
    return model, as_events(record)


def model_and_record(model: ModelLike, events: EventsLike) -> tuple[Model, Record]:
    """Do the same where there may be many sequences."""
    model, events = model_of(model), data_of(model, events)
    if isinstance(model, CountModel) and not isinstance(model, Model):
        raise NotApplicableError(
            f"{model.title} describes counts, and gives no intensity at event times. Use "
            "hl.diagnose or hl.forecast with counts, or fit the events with hl.fit."
        )
    if not isinstance(model, Model):
        raise TypeError(f"The first argument must be a model or a fit, not {_described(model)}.")
    if events is None:
        raise TypeError("Give the events after the model, or give a fit, which knows its own.")
    return model, as_record(events)


def model_and_counts(
    model: ModelLike, counts: CountsLike, *, is_steady: bool = True
) -> tuple[CountModel, Counts]:
    """Accept a model with counts, or a fit to counts, whose own are then the default."""
    if isinstance(own := data_of(model), Counts) and not isinstance(counts, Counts):
        counts = own if counts is None else Counts(counts, own.binsize)
    if not isinstance(model := model_of(model), CountModel):
        raise NotApplicableError(
            f"Counts need a stationary hl.Hawkes model or a fit to counts, not {_described(model)}. "
            "Give the event times, or use hl.fit(counts)."
        )
    if counts is None:
        raise TypeError("Give the counts after the model, or give a fit from hl.whittle.")
    if is_steady:
        model.steady_at(1.0)
    return model, as_counts(counts).whole_bins()


def is_filtered(subject: ModelLike) -> bool:
    """Return whether counts are to be judged by their exact law, and not by a spectrum."""
    subject = subject.fit if isinstance(subject, Posterior) else subject
    if not (isinstance(model := model_of(subject), CountModel) and model.has_filter):
        return False
    if (
        isinstance(subject, Fit)
        and isinstance(subject.data, Counts)
        and subject.objective.is_likelihood
    ):
        return True
    try:
        model.steady_at(1.0)
    except NotApplicableError:
        return True
    return False


def _described(thing: object) -> str:
    if isinstance(thing, type):
        return f"the class {thing.__name__} (call it, as in {thing.__name__}())"
    return type(thing).__name__
