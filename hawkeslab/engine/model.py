"""The protocol that every model of event times follows, with general defaults."""

from __future__ import annotations

import copy
import functools
import inspect
import math
from typing import ClassVar, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from hawkeslab._util import checks
from hawkeslab._util.derivatives import Derivatives
from hawkeslab._util.domain import OutOfBoundsError
from hawkeslab._util.quadrature import integrals_between
from hawkeslab._util.types import EventsLike, Floats, Option, Seed, TimeLike, internal
from hawkeslab.data.events import Events, as_events
from hawkeslab.data.region import Region
from hawkeslab.data.selection import Selection
from hawkeslab.data.sequences import Record, as_record, stretches_of
from hawkeslab.engine.ancestry import Ancestry
from hawkeslab.engine.general.differences import differentiate
from hawkeslab.engine.general.inversion import FEWEST_PIECES, simulate_paths
from hawkeslab.engine.general.parameter import Parameter
from hawkeslab.engine.general.past import Past
from hawkeslab.engine.general.quadrature import loglik_by_quadrature
from hawkeslab.engine.parametric import Parametric
from hawkeslab.engine.simulated import Futures, SimulatedEvents
from hawkeslab.engine.stopping import closing_time, past_events, stopping_rule
from hawkeslab.engine.stretchwise import extend, takes_gaps, takes_stretches
from hawkeslab.errors import NotApplicableError
from hawkeslab.kernels.base import Kernel
from hawkeslab.spectral import folding

_MOST_ON_A_PATH = 100_000  # the general simulator takes about a minute over these


class Model(Parametric):
    """A law for event times. Subclass it to make your own; see docs/own_model.md.

    Declare each `Parameter`, and define `conditional_intensity`. Every other member has a general
    default, which you may override with a faster one. `check_model` tests the result.

    Attributes
    ----------
    uses_clock : whether the intensity may depend on t itself, and not only on ages
    uses_marks, uses_places : whether the events' marks, or their places, matter
    types : the types of event that the model tells apart, or None
    path_sizes : numbers of events at which the model's code changes method, for `check_model`

    Examples
    --------
    >>> import hawkeslab as hl
    >>> class SelfCorrecting(hl.Model):
    ...     level = hl.Parameter(1.0, time_power=-1)
    ...     growth = hl.Parameter(1.0, time_power=-1)
    ...     drop = hl.Parameter(1.0, time_power=0)
    ...
    ...     def conditional_intensity(self, t, past):
    ...         return self.level * np.exp(self.growth * t - self.drop * past.count)
    >>> events = SelfCorrecting(growth=0.5, drop=0.5).simulate(end=500, seed=1)
    >>> low, high = hl.fit(events, model=SelfCorrecting).conf_int()["drop"]
    >>> low < 0.5 < high
    True
    """

    uses_clock: ClassVar[bool] = True
    path_sizes: ClassVar[tuple[int, ...]] = ()
    # The options with which `simulate` keeps each event's parent; None if there are no parents.
    family_options: ClassVar[dict[str, Option] | None] = None
    declared: ClassVar[dict[str, Parameter]] = {}
    _cached: ClassVar[list[str]] = []
    types: tuple[object, ...] | None = None

    def __init_subclass__(cls) -> None:
        names = dict.fromkeys(name for owner in reversed(cls.__mro__) for name in vars(owner))
        members = {name: inspect.getattr_static(cls, name) for name in names}
        cls.declared = {k: v for k, v in members.items() if isinstance(v, Parameter)}
        cls._cached = [k for k, v in members.items() if isinstance(v, functools.cached_property)]
        for name in cls.declared.keys() & set(dir(Model)) - {"branching"}:
            raise TypeError(
                f"A parameter cannot be called {name}, as every model has a {name}. Rename it."
            )
        extend(cls)

    def __init__(self, *values: float, **named: float) -> None:
        if not self.declared and (values or named):
            raise TypeError(
                f"{self.title} has no parameters. Declare each as name = hl.Parameter(1.0)."
            )
        given = dict(zip(self.declared, values, strict=False))
        if len(values) > len(given) or given.keys() & named.keys():
            raise TypeError(f"{self.title} takes {', '.join(self.declared)}, each at most once.")
        vars(self).update(self._checked(given | named))

    def _checked(self, params: dict[str, float]) -> dict[str, float]:
        checks.known_parameters(params, self.declared)
        return {name: self.declared[name].checked(value) for name, value in params.items()}

    @property
    def params(self) -> dict[str, float]:
        return {name: vars(self).get(name, each.default) for name, each in self.declared.items()}

    def replace(self, **params: float) -> Self:
        changed = copy.copy(self)
        for name in self._cached:  # these belong to the old values
            vars(changed).pop(name, None)
        vars(changed).update(self._checked(params))
        return changed

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{k}={v!r}' for k, v in self.params.items())})"

    @property
    def uses_marks(self) -> bool:
        """Whether the events' marks bear on the intensity."""
        return False

    @property
    def uses_places(self) -> bool:
        """Whether the likelihood covers where events happen, as well as when."""
        return False

    @property
    @internal
    def depends_on_clock(self) -> bool:
        """`uses_clock`, for this member of the family."""
        return self.uses_clock

    # The intensity and the likelihood.

    def conditional_intensity(self, t: Floats, past: Past) -> Floats:
        """Return the rate of events at an array of times `t`, given the `Past` before each."""
        if type(self).intensity is Model.intensity:
            raise NotImplementedError(
                f"{self.title} must define conditional_intensity(self, t, past)."
            )
        rates = np.empty(len(t))
        for own, times in past.by_path():
            start = times.min(initial=min(t[own].min(), 0.0))
            rates[own] = self.intensity(
                Events(times, start, times.max(initial=t[own].max())), t[own]
            )
        return rates

    def _checked_intensity(self, t: Floats, past: Past) -> Floats:
        with np.errstate(over="ignore"):
            rates = np.asarray(self.conditional_intensity(t, past), dtype=float)
        if rates.shape not in ((), t.shape):
            raise ValueError(
                f"conditional_intensity got {len(t)} times, but returned the shape {rates.shape}. "
                "Return one rate for each time."
            )
        rates = np.broadcast_to(rates, t.shape)
        if not (is_valid := rates >= 0).all():
            raise OutOfBoundsError(
                f"The intensity of {self!r} is {rates[~is_valid][0]:g} at t = {t[~is_valid][0]:g}, but "
                "a rate is a number of at least 0. Use np.maximum(rate, 0), or narrow a parameter's "
                "domain. Before the first event, past.age() is inf."
            )
        return rates

    def intensity(self, events: EventsLike, t: TimeLike) -> Floats:
        """Return the rate of events at `t`, given the events strictly before it.

        Beyond the window's end, that is the rate if nothing more has happened.
        """
        events = as_events(events)
        times, sources = events.read_times("t", t), events.sources
        flat = times.ravel()
        past = Past(flat, sources, np.zeros(len(flat), dtype=int), np.searchsorted(sources, flat))
        return self._checked_intensity(flat, past).reshape(times.shape).copy()[()]

    def intensity_at_events(self, events: Events) -> Floats:
        """Return the rate at each event: that of its own type, or per unit of area at its own place."""
        return self.intensity(events, events.times)

    def compensator(self, events: EventsLike, t: TimeLike) -> Floats:
        """Return the integral of the intensity from the window's start to `t`, without any gaps."""
        events = as_events(events)
        times = times_from_start(events, t)
        last = times.max(initial=events.start)
        even = np.linspace(events.start, last, FEWEST_PIECES + 1)
        edges = np.unique(np.concatenate([even, events.times[events.times < last], times.ravel()]))
        areas = integrals_between(lambda nodes: self.intensity(events, nodes), edges)
        return np.append(0.0, areas.cumsum())[np.searchsorted(edges, times)][()]

    @takes_gaps
    def residuals(self, events: EventsLike) -> Floats:
        """Return the compensator at each event: a unit-rate Poisson process, if the model is true."""
        events = as_events(events)
        return self.compensator(events, events.times)

    def residuals_by_type(self, events: Record) -> dict[object, Floats]:
        """Return each type's events on the clock of its own compensator, if there are types."""
        return {}

    @takes_stretches
    def loglik(self, events: EventsLike) -> float:
        """Return the sum of log intensities at the events, minus the compensator at the end.

        For `Sequences`, it is the sum over them all.
        """
        seen = stretches_of(as_record(events))
        own = type(self).intensity, type(self).compensator
        if not seen.is_whole and own == (Model.intensity, Model.compensator):
            return loglik_by_quadrature(self._checked_intensity, seen)
        return sum(map(self._loglik_of, seen.runs))

    def _loglik_of(self, events: Events) -> float:
        with np.errstate(divide="ignore"):
            logs = np.log(self.intensity_at_events(events)).sum()
        return (
            float(logs - self.compensator(events, events.end)) if np.isfinite(logs) else -math.inf
        )

    @takes_stretches
    def derivatives(self, events: Record) -> Derivatives:
        """Return (value, gradient, Hessian) of `loglik`, in the order of `params`."""
        seen = stretches_of(events)
        gap = seen.duration / max(len(seen), 1) or 1.0

        def loglik(values: Floats) -> float:
            try:
                return self.replace(
                    **dict(zip(self.declared, values.tolist(), strict=True))
                ).loglik(events)
            except OutOfBoundsError:
                return -math.inf

        domains = [each.search_range(gap) for each in self.declared.values()]
        return differentiate(loglik, np.array(list(self.params.values())), domains)

    def gradient(self, events: EventsLike) -> Floats:
        """Return the first derivatives of `loglik`, in the order of `params`."""
        return self._finite_derivatives(events).gradient

    def hessian(self, events: EventsLike) -> Floats:
        """Return the second derivatives of `loglik`, in the order of `params`."""
        return self._finite_derivatives(events).hessian

    def _finite_derivatives(self, events: EventsLike) -> Derivatives:
        found = Derivatives(*self.derivatives(as_record(events)))
        if not math.isfinite(found.value):
            raise ValueError(
                "Some event is impossible: the intensity is 0 there, so the log-likelihood is -inf and "
                "has no derivatives. Raise the baseline, or move the first event into the history."
            )
        return found

    # Simulation and forecasts.

    def simulate(
        self,
        end: TimeLike = None,
        n: int | None = None,
        seed: Seed = None,
        *,
        start: TimeLike = None,
        history: EventsLike = None,
        max_events: int = _MOST_ON_A_PATH,
    ) -> SimulatedEvents:
        """Simulate up to the time `end` or to `n` events, whichever comes first.

        The window opens at `start`: by default 0, or the end of `history`, which it continues.
        Rather than produce more than `max_events`, it raises `ExplosionError`.
        """
        past, rng = past_events(history, start), checks.generator(seed)
        stop, count = stopping_rule(past, end, n, max_events)
        times = simulate_paths(self._checked_intensity, past, stop, count, 1, rng, max_events)[1]
        return SimulatedEvents.after(past, times, closing_time(times, past.end, stop, count))

    def futures(
        self, events: Events, end: float, paths: int, rng: np.random.Generator, max_events: int
    ) -> Futures:
        """Simulate many continuations of `events` up to `end`.

        Return (path, times): the number of each new event's path, from 0, and its time.
        """
        most = min(max_events, _MOST_ON_A_PATH * paths)
        return Futures(
            *simulate_paths(self._checked_intensity, events, end, math.inf, paths, rng, most)
        )

    def expected_count(self, events: Events, horizons: Floats) -> Floats | None:
        """Return the expected number of new events within each horizon, or None to simulate it."""
        if np.isinf(horizons).any():
            self._refuse(
                "final size, since nothing says that its events ever stop", "a finite horizon"
            )
        return None

    @internal
    def expected_selected(
        self, events: Events, horizons: Floats, selection: Selection
    ) -> Floats | None:
        """Return `expected_count` for some marks or types alone."""
        return None

    @internal
    def check_selection(self, selection: Selection) -> None:
        """Refuse a selection by labels that the model does not simulate."""
        if selection.types is not None and self.types is None:
            self._refuse(
                "types to select by", "min_mark=" if self.uses_marks else "hl.fit_multivariate"
            )
        if selection.min_mark is not None and not self.uses_marks:
            self._refuse("marks to select by", "types=" if self.types else "hl.fit_marked")

    # What only some models have.

    @property
    @internal
    def delay_laws(self) -> list[Kernel]:
        """The laws of the delay from parent to child."""
        return []

    @internal
    def region_for(self, events: Events) -> Region:
        """Return the region in which some events were recorded."""
        self._refuse("places, and so no map", "a fit with model=hl.SpatialHawkes")

    @internal
    def ancestry(self, events: Events) -> Ancestry:
        """Return the probable origin of each event."""
        self._refuse(
            "parents and children to decluster: an intensity alone does not say who caused whom",
            "a Hawkes model, such as hl.decluster(hl.fit(events))",
        )

    @property
    def mean_rate(self) -> float:
        """The long-run number of events per unit of time, where there is a formula."""
        self._refuse(
            "formula for its mean rate", "len(events) / events.duration of a long simulation"
        )

    def bartlett(self, omega: ArrayLike) -> Floats:
        """Return the density of the Bartlett spectrum, for `omega` in radians per unit of time.

        It tends to mean_rate / (2 pi) at high frequencies. With `mean_rate`, it gives `spectrum`.
        """
        self._refuse(
            "formula for its spectrum",
            "hl.periodogram(model.simulate(end=10_000).bin(1.0)), or define bartlett and mean_rate",
        )

    def spectrum(self, omega: ArrayLike, binsize: float = 1.0, trunc: int | None = None) -> Floats:
        """Return the spectrum of the counts in bins: what their periodogram scatters around.

        Parameters
        ----------
        omega : array
            Frequencies in radians per bin. There is no factor 2 pi: Poisson counts have a flat
            spectrum at their mean.
        trunc : int, optional
            Add up only the aliases omega + 2 pi k with |k| <= trunc. The default is all of them.
        """
        self.bartlett(np.ones(1))  # so that its own refusal comes first
        return folding.of_counts(
            self.bartlett, np.array(self.mean_rate), omega, binsize, trunc
        ).real[()]

    def retimed(self, factor: float = 1.0, shift: float = 0.0) -> Self:
        """Return the same process on the clock factor * t + shift, as when days become hours."""
        factor = checks.positive("factor", factor)
        if checks.number("shift", shift) and self.uses_clock:
            self._refuse(
                "shifted form, since it may depend on t itself", "uses_clock = False if it does not"
            )
        powers = {name: each.time_power for name, each in self.declared.items()}
        if factor != 1 and None in powers.values():
            self._refuse("form in another unit of time", "time_power= in each hl.Parameter")
        return self.replace(**{k: v * factor ** (powers[k] or 0) for k, v in self.params.items()})

    def _refuse(self, what: str, remedy: str) -> NoReturn:
        raise NotApplicableError(f"{type(self).__name__} has no {what}. Use {remedy}.")


extend(Model)


def times_from_start(events: Events, t: TimeLike) -> Floats:
    """Return a user's times, none of which may precede the window."""
    times = events.read_times("t", t)
    if times.min(initial=events.start) < events.start:
        raise ValueError(
            f"t = {times.min():g} lies before the window's start, {events.start:g}, "
            "from which the model counts. Give later times."
        )
    return times
