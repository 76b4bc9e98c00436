"""Where each family says how it is fitted to each kind of data."""

from __future__ import annotations

import inspect
from collections import defaultdict
from collections.abc import Callable
from typing import TypeAlias, TypeVar

from hawkeslab._util import checks
from hawkeslab._util.types import DataLike, ModelLike, Option, Params
from hawkeslab.data.counts import Counts, as_counts
from hawkeslab.data.events import Events
from hawkeslab.data.sequences import Record, Sequences, as_record
from hawkeslab.engine.count_model import CountModel
from hawkeslab.engine.fitting.objective import AnyObjective
from hawkeslab.engine.fitting.result import Fit, estimate
from hawkeslab.engine.general.likelihood import general_objective
from hawkeslab.engine.model import Model
from hawkeslab.engine.parametric import Parametric
from hawkeslab.errors import NotApplicableError

Builder: TypeAlias = Callable[..., AnyObjective]
SomeBuilder = TypeVar("SomeBuilder", bound=Builder)
_BUILDERS: dict[type | None, dict[type, dict[str, Builder]]] = defaultdict(
    lambda: defaultdict(dict)
)


def estimator(
    *families: type | None, of: type = Events, method: str = "", is_default: bool = False
) -> Callable[[SomeBuilder], SomeBuilder]:
    """Register `build(data, like, **options)`, which returns the objective of some families.

    `like` is a member whose parts serve where no option names others, or None. The family None
    is the one that is fitted when no model is named. Of a family's several methods, one `is_default`.
    """

    def register(build: SomeBuilder) -> SomeBuilder:
        for family in families:
            methods = _BUILDERS[family][of]
            _BUILDERS[family][of] = (
                {method: build} | methods if is_default else methods | {method: build}
            )
        return build

    return register


def is_model(thing: object) -> bool:
    """Say whether something can stand as `model=`: a model, its class, or a fit."""
    return issubclass(
        thing if isinstance(thing, type) else type(thing), Parametric | CountModel | Fit
    )


def objective_for(data: DataLike, model: ModelLike = None, **options: Option) -> AnyObjective:
    """Check the arguments of `fit`, and return what it maximises."""
    if model is None and is_model(options.get("kernel")):
        model = options.pop("kernel")
    options = {name: value for name, value in options.items() if value is not None}
    if model is not None and not is_model(model):
        raise TypeError(
            f"model must be a model or its class, such as hl.RenewalHawkes, not {model!r}. "
            "A kernel belongs in kernel=, and your own model must subclass hl.Model."
        )
    if isinstance(model, Fit):
        if not options and isinstance(data, Counts) == isinstance(model.data, Counts):
            return model.objective.on(data if isinstance(data, Counts) else as_record(data))
        if options.keys() in (
            {"baseline"},
            {"background"},
        ):  # what was held of the other parts still holds
            own = ("baseline", "intercept", "effect_") if "baseline" in options else ()
            options["fixed"] = {k: v for k, v in model.fixed.items() if not k.startswith(own)}
        model = model.model
    kind, like = (model, None) if model is None or isinstance(model, type) else (type(model), model)
    by_data = _builders(kind)
    is_counts = isinstance(data, Counts) or (
        Events not in by_data and not isinstance(data, Events | Sequences)
    )
    data, name = (
        as_counts(data) if is_counts else as_record(data),
        kind.__name__ if kind else "Hawkes",
    )
    if not (methods := by_data.get(Counts if is_counts else Events)):
        raise NotApplicableError(
            f"{name} is fitted to event times, and Counts keep only totals per bin. Give the events, "
            "or fit a plain Hawkes process to the counts with hl.fit(counts)."
            if is_counts
            else f"{name} is fitted to counts. Bin the events first, as in events.bin(1.0)."
        )
    method = next(iter(methods))
    if method and "method" in options:
        method = checks.choice("method", options.pop("method"), methods)
    signature = inspect.signature(methods[method]) if options else inspect.Signature()
    known = [k for k, each in signature.parameters.items() if each.kind is each.KEYWORD_ONLY]
    for option in options.keys() - known:
        other = f" Other methods are {', '.join(map(repr, methods))}." * (len(methods) > 1)
        raise TypeError(
            f"This fit of {name} takes no {option}=. It takes {', '.join(known)}.{other}"
        )
    return methods[method](data, like, **options)


def _builders(kind: type | None) -> dict[type, dict[str, Builder]]:
    family = next((base for base in kind.__mro__ if base in _BUILDERS), None) if kind else None
    if kind and issubclass(kind, Model):
        if family is None:

            def build(
                events: Record, like: Model | None, *, fixed: Params | None = None
            ) -> AnyObjective:
                return general_objective(events, kind, like, fixed=fixed)

            return {Events: {"": build}}
        added = {name for base in kind.__mro__[: kind.__mro__.index(family)] for name in vars(base)}
        if kind.declared or added & {"conditional_intensity", "intensity", "compensator", "loglik"}:
            raise TypeError(
                f"{kind.__name__} changes the intensity of {family.__name__}, whose own fit would not "
                "notice. Subclass hl.Model instead."
            )
    inherited = (
        [_BUILDERS[base] for base in reversed(kind.__mro__) if base in _BUILDERS]
        if kind
        else [_BUILDERS[None]]
    )
    return {data: methods for by_data in inherited for data, methods in by_data.items()}


def poisson_rival(fit: Fit) -> Fit:
    """Fit a Poisson process, with the same kind of baseline, to the same data."""
    return estimate(fit.objective.rival() or objective_for(fit.data, fixed={"branching": 0.0}))
