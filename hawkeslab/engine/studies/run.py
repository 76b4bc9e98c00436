"""Running a study, on any number of workers with the same result."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping
from typing import Protocol, runtime_checkable

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.progress import progress_of
from hawkeslab._util.types import (
    DataLike,
    EventsLike,
    ModelLike,
    Option,
    Progress,
    Seed,
    TimeLike,
    Unchecked,
)
from hawkeslab.data.counts import Counts
from hawkeslab.data.sequences import Record
from hawkeslab.engine.count_model import CountModel
from hawkeslab.engine.fitting.door import fit as fit_model
from hawkeslab.engine.fitting.objective import HasParams
from hawkeslab.engine.fitting.registry import is_model
from hawkeslab.engine.fitting.result import Fit
from hawkeslab.engine.model import Model
from hawkeslab.engine.replication import replicate
from hawkeslab.engine.stopping import MAX_EVENTS
from hawkeslab.engine.studies.result import Outcome, Study
from hawkeslab.engine.subject import data_of, is_about_counts, model_and_record, model_of
from hawkeslab.errors import NotApplicableError

Estimator = Callable[[DataLike], Unchecked]
Simulator = Callable[..., Record | Counts]
_REPEATS_PER_TASK = 10


@runtime_checkable
class Simulates(Protocol):
    """A model that gives event times, whether or not it has an intensity."""

    simulate: Simulator


def study(
    model: ModelLike,
    *,
    n: Unchecked = None,
    end: TimeLike = None,
    like: DataLike = None,
    repeats: int = 200,
    estimator: Estimator | Mapping[str, Estimator] | None = None,
    level: float = 0.95,
    interval: str = "wald",
    seed: Seed = None,
    n_jobs: int | None = None,
    progress: bool | Progress = True,
    **simulation: Option,
) -> Study:
    """Simulate from `model` and refit, many times, to measure an estimator's accuracy.

    Parameters
    ----------
    model : a model, or a fit
        A fit's estimates are the truth, and its own method the default estimator. For a fit to
        counts, the estimators get counts in bins of the same width.
    n, end : a number, or a list of them
        Give one: the numbers of events, or the end times, to simulate to.
    like : events or sequences, optional
        In place of those: simulate on these windows, with their gaps and histories. That is the
        default for a fit to event times.
    estimator : function, or dict of named functions, optional
        Takes the events, and returns a `Fit` or a dict of estimates. Several estimators see
        the same simulations. The default is maximum likelihood in the model's own family.
    level, interval : the confidence intervals whose coverage is measured, as in `Fit.conf_int`
    n_jobs : int, optional
        The number of joblib workers; `joblib.parallel_config` chooses their backend. Each
        repeat has its own stream of random numbers, so the result does not depend on either.
    progress : bool, or a function that is told the finished share
    **simulation : passed to `model.simulate`, such as `stationary=True`

    Examples
    --------
    >>> import hawkeslab as hl
    >>> result = study(hl.Hawkes(), n=[200, 2000], repeats=20, seed=1, progress=False)
    >>> bool(result.estimates("rate", 2000).std() < result.estimates("rate", 200).std())
    True
    """
    from joblib import Parallel, delayed

    if isinstance(model, type) or not (
        isinstance(model, HasParams) and (is_model(model) or isinstance(model, Simulates))
    ):
        raise TypeError(
            f"model must be a model such as hl.Hawkes(...), or a fit, not {type(model).__name__}."
        )
    if n is None and end is None and not is_about_counts(model, like):
        like = data_of(model, like)
    if sum(each is not None for each in (n, end, like)) != 1 or (simulation and like is not None):
        raise ValueError("Give either n= (numbers of events) or end= (end times); or like= alone.")
    record = None if like is None else model_and_record(model, like)[1]
    end = end if record is None else record.duration
    varied, check = ("n", checks.whole) if end is None else ("end", checks.positive)
    sizes = tuple(dict.fromkeys(check(varied, v) for v in np.ravel(n if end is None else end)))
    estimators = _named_estimators(model, estimator)
    if not sizes:
        raise ValueError(f"{varied} is empty. Give at least one size.")
    repeats, level = checks.whole("repeats", repeats, least=2), checks.level(level)
    interval = checks.choice("interval", interval, ("wald", "profile", "bootstrap"))
    entropy = int(checks.generator(seed).integers(2**63))

    work = functools.partial(
        _run_repeats,
        _simulator(model, varied, simulation)
        if record is None
        else functools.partial(_replica, model_of(model), record),
        estimators,
        varied,
        level,
        interval,
        entropy,
    )
    tasks = [
        (size, range(first, min(first + _REPEATS_PER_TASK, repeats)))
        for size in sizes
        for first in range(0, repeats, _REPEATS_PER_TASK)
    ]
    outcomes: dict[tuple[str, float], list[Outcome]] = {
        (name, size): [] for name in estimators for size in sizes
    }
    with progress_of(progress, repeats * len(sizes), "simulation") as advance:
        results = Parallel(n_jobs, return_as="generator")(delayed(work)(*task) for task in tasks)
        for (size, indices), found in zip(tasks, results, strict=True):
            for name, runs in found.items():
                outcomes[name, size] += runs
            advance(len(indices))
    result = Study(dict(model.params), varied, sizes, tuple(estimators), repeats, level, outcomes)
    _check_usable(result, outcomes)
    return result


def _simulator(subject: ModelLike, varied: str, options: dict[str, Option]) -> Simulator:
    model = model_of(subject)
    if not is_about_counts(subject, None):
        if not isinstance(model, Simulates):
            raise NotApplicableError(
                f"{model.title} gives counts, not event times. Give its fit, which knows the bins."
            )
        return functools.partial(model.simulate, **options)
    if varied == "n" or options:
        raise NotApplicableError(
            "A study of a fit to counts simulates whole bins. Give end=, and no other limit."
        )
    return functools.partial(_counts_until, model, subject.data.binsize)


def _replica(model: Model, like: Record, end: float, seed: np.random.Generator) -> Record:
    return replicate(model, like, seed)


def _counts_until(
    model: CountModel, binsize: float, end: float, seed: np.random.Generator
) -> Counts:
    return model.simulate_counts(
        Counts(np.zeros(max(round(end / binsize), 1)), binsize), seed, MAX_EVENTS
    )


def _named_estimators(model: ModelLike, estimator: Unchecked) -> dict[str, Estimator]:
    if estimator is None:
        name = model.objective.method if isinstance(model, Fit) else "maximum likelihood"
        return {name: functools.partial(fit_model, model=model, screen=False)}
    named = dict(estimator) if isinstance(estimator, Mapping) else {"estimator": estimator}
    if not named or not all(map(callable, named.values())):
        raise TypeError(
            f"estimator must be a function of the events, or a dict of them, not {estimator!r}."
        )
    return named


def _check_usable(result: Study, outcomes: dict[tuple[str, float], list[Outcome]]) -> None:
    for name in result.estimators:
        runs = [run for size in result.sizes for run in outcomes[name, size]]
        if all(run.failure for run in runs):
            raise ValueError(f"Every fit by {name!r} failed. The first: {runs[0].failure}")
    if not result.parameters:
        raise ValueError(
            f"The estimates must be named as the model's parameters: {', '.join(result.truth)}."
        )


def _run_repeats(
    simulate: Simulator,
    estimators: dict[str, Estimator],
    varied: str,
    level: float,
    interval: str,
    entropy: int,
    size: float,
    indices: range,
) -> dict[str, list[Outcome]]:
    found: dict[str, list[Outcome]] = {name: [] for name in estimators}
    for index in indices:
        # The stream depends on the size and the repeat alone, not on what else is in the study.
        rng = np.random.default_rng([entropy, int(np.float64(size).view(np.uint64)), index])
        events = simulate(**{varied: size}, seed=rng)
        for name, estimator in estimators.items():
            found[name].append(_outcome(estimator, events, level, interval, rng))
    return found


def _outcome(
    estimator: Estimator, events: EventsLike, level: float, interval: str, rng: np.random.Generator
) -> Outcome:
    with checks.collected_warnings() as doubts:
        try:
            fit = estimator(events)
            bounds = fit.conf_int(level, interval, seed=rng) if isinstance(fit, Fit) else {}
        except ValueError as error:
            return Outcome({}, failure=str(error))
    if isinstance(fit, Fit):
        silent = fit.unidentified
        numbers = {
            name: (value, fit.std_errors[name], *bounds[name])
            for name, value in fit.params.items()
            if name not in silent and name not in fit.fixed
        }
    elif isinstance(params := fit.params if isinstance(fit, HasParams) else fit, Mapping):
        numbers = {
            name: (float(value), math.nan, math.nan, math.nan) for name, value in params.items()
        }
    else:
        raise TypeError(
            f"An estimator must return a Fit or a dict of estimates, not {type(fit).__name__}."
        )
    return Outcome(numbers, tuple(sorted({type(doubt).__name__ for doubt in doubts})))
