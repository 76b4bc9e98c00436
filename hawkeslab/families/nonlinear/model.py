"""The nonlinear Hawkes process."""

from __future__ import annotations

import dataclasses
import math
from typing import NoReturn, cast

import numpy as np
from numpy.typing import ArrayLike

from hawkeslab._util import checks
from hawkeslab._util.derivatives import Derivatives, added, widened
from hawkeslab._util.types import (
    BaselineLike,
    EventsLike,
    Floats,
    Integers,
    KernelLike,
    OneOrMany,
    Seed,
    TimeLike,
    TypesLike,
    internal,
)
from hawkeslab.baselines.function import as_shown
from hawkeslab.baselines.steps import PiecewiseBaseline
from hawkeslab.data.events import Events, as_events
from hawkeslab.data.selection import Selection
from hawkeslab.data.sequences import Record, as_record, stretches_of
from hawkeslab.data.stretches import Stretches
from hawkeslab.engine.general.past import Past
from hawkeslab.engine.model import Model, times_from_start
from hawkeslab.engine.simulated import Futures, SimulatedEvents
from hawkeslab.engine.stopping import MAX_EVENTS, closing_time, past_events, stopping_rule
from hawkeslab.engine.stretchwise import takes_gaps, takes_stretches
from hawkeslab.families.linear.base import describe
from hawkeslab.families.linear.labelled.base import required_labels
from hawkeslab.families.linear.labelled.multivariate import known_codes, labels_of
from hawkeslab.families.nonlinear import quadrature
from hawkeslab.families.nonlinear.drive import Drive
from hawkeslab.families.nonlinear.exact import Walk
from hawkeslab.families.nonlinear.links import NAMES, Link, SignedLevel
from hawkeslab.families.nonlinear.parts import Parts
from hawkeslab.families.nonlinear.simulation import BATCH, Thinning
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.kernels.mixture import MixtureKernel

_SHARES = (np.arange(400) + 0.5) / 400


class NonlinearHawkes(Model):
    """Events with intensity link(baseline + branching * (sum of kernel.pdf(t - t_j) over t_j < t)).

    A negative `branching` inhibits. `hl.fit(events, model=hl.NonlinearHawkes)` tries both signs,
    and also takes `link`, `softness`, `baseline`, a list of kernels, and `types=False` to pool types.

    Parameters
    ----------
    baseline : float or baseline; with types, one for all or one for each
        Under a smooth link it is any number, and the rate after a long silence is link(baseline).
    branching : float; or a matrix whose rows receive and whose columns send
        The signed area that an event adds inside the link. It is not a number of children.
    kernel : any causal kernel, or a list of them
        With a list, `branching` is a list too, and the terms add up: a fast negative term and a
        slow positive one inhibit first and excite later. Their parameters end in _1, _2 and so on.
    link : {"relu", "softplus", "exp"}
        max(z, 0), softness * log(1 + exp(z / softness)), or exp(z).
    types : labels for the rows of a matrix, by default 0, 1, 2 and so on
    softness : a rate, for the softplus link. A fit holds it, by default at a tenth of the mean rate

    Examples
    --------
    >>> neuron = NonlinearHawkes(2.0, -1.0, Exponential(4.0))
    >>> neuron.intensity([0.0], [0.1, 0.5]).round(3)
    array([0.   , 1.459])
    >>> list(NonlinearHawkes(2.0, [-1.0, 0.4], [Exponential(4.0), Exponential(0.5)]).params)
    ['baseline', 'branching_1', 'branching_2', 'rate_1', 'rate_2']
    """

    short_title = "nonlinear"
    path_sizes = (quadrature.PIECES_AT_ONCE, BATCH)
    parts: Parts

    def __init__(
        self,
        baseline: BaselineLike = 1.0,
        branching: ArrayLike = -0.5,
        kernel: KernelLike = None,
        link: str = "relu",
        *,
        types: TypesLike = None,
        softness: float = 1.0,
    ) -> None:
        function = Link(checks.choice("link", link, NAMES), checks.positive("softness", softness))
        kernel = Exponential() if kernel is None else kernel
        parts = Parts.of(baseline, branching, kernel, function, types)
        vars(self).update(parts=parts, types=parts.types)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("A model cannot be changed; use replace() to make a new one.")

    def _with(self, parts: Parts) -> NonlinearHawkes:
        made = object.__new__(type(self))
        vars(made).update(parts=parts, types=parts.types)
        return made

    def __repr__(self) -> str:
        strengths = [
            strength if np.ndim(strength) == 0 else strength.tolist() for strength, _ in self.terms
        ]
        branching = strengths if len(strengths) > 1 else strengths[0]
        more = f", types={list(self.types)}" if self.types else ""
        more += f", softness={self.parts.link.softness!r}" * (self.link == "softplus")
        return (
            f"NonlinearHawkes({self.baseline!r}, {branching}, {self.kernel!r}, {self.link!r}{more})"
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, NonlinearHawkes) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(tuple(self.params.values()))

    def _identity(self) -> tuple[object, ...]:
        return self.params, self.baseline, self.kernel, self.parts.link, self.types

    @property
    def params(self) -> dict[str, float]:
        """The baselines', the branchings (with types, as "branching[source->target]"), the kernels'."""
        return self.parts.params

    def replace(self, **params: float) -> NonlinearHawkes:
        """Return a copy with some of `params` changed."""
        return self._with(self.parts.replace(**params))

    def retimed(self, factor: float = 1.0, shift: float = 0.0) -> NonlinearHawkes:
        factor, shift = checks.positive("factor", factor), checks.number("shift", shift)
        parts = self.parts
        changed = dataclasses.replace(
            parts,
            baselines=tuple(each.retimed(factor, shift) for each in parts.baselines),
            kernels=tuple(each.retimed(factor) for each in parts.kernels),
            link=parts.link._replace(softness=parts.link.softness / factor),
        )
        if self.link == "exp":  # the drive is then the logarithm of a rate
            levels = (each.params["baseline"] - math.log(factor) for each in parts.baselines)
            changed = dataclasses.replace(
                changed,
                baselines=tuple(map(SignedLevel, levels)),
                strengths=parts.strengths * factor,
            )
        return self._with(changed)

    @property
    def title(self) -> str:
        kernels = " + ".join(kernel.title for kernel in self.parts.kernels)
        ending = (
            f", {len(self.types)} types" if self.types else describe(None, self.parts.baselines[0])
        )
        return f"Nonlinear Hawkes process, {self.link} link, {kernels} kernel{ending}"

    @property
    def link(self) -> str:
        """The name of the link."""
        return self.parts.link.name

    @property
    def baseline(self) -> OneOrMany:
        """The baseline, or a list with each type's."""
        shown = list(map(as_shown, self.parts.baselines))
        return shown if self.types else shown[0]

    @property
    def kernel(self) -> OneOrMany:
        """The kernel, or a list with each term's."""
        return list(self.parts.kernels) if len(self.parts.kernels) > 1 else self.parts.kernels[0]

    @property
    def terms(self) -> list[tuple[OneOrMany, Kernel]]:
        """Each term's branching, which with types is a matrix, and its kernel."""
        pairs = zip(self.parts.strengths, self.parts.kernels, strict=True)
        return [(each if self.types else float(each[0, 0]), kernel) for each, kernel in pairs]

    @property
    def matrix(self) -> Floats:
        """The branchings of all terms together; rows receive and columns send."""
        return self.parts.strengths.sum(axis=0)

    @property
    def branching(self) -> float:
        """The signed area of all terms together; with types, the spectral radius of what excites."""
        return self._positive_radius() if self.types else float(self.matrix[0, 0])

    def effect(self, delays: ArrayLike) -> Floats:
        """Return what an event adds inside the link after each delay; with types, as [i, j, ...]."""
        added = [np.multiply.outer(strength, kernel.pdf(delays)) for strength, kernel in self.terms]
        return sum(added[1:], added[0])

    def _positive_radius(self) -> float:
        """Return the spectral radius of the areas of the effects' positive parts."""
        kernels, strengths = self.parts.kernels, self.parts.strengths
        areas = np.maximum(strengths[0], 0.0)
        if len(kernels) > 1:  # by quadrature over the kernels' own quantiles
            delays = np.concatenate([kernel.ppf(_SHARES) for kernel in kernels])
            densities = np.array([kernel.pdf(delays) for kernel in kernels])
            shares = len(kernels) * densities / densities.sum(axis=0)
            areas = np.maximum(np.tensordot(strengths, shares, (0, 0)), 0.0).mean(axis=-1)
        return float(abs(np.linalg.eigvals(areas)).max())

    def effective_branching(self, length: float) -> float:
        return math.nan if self.link == "exp" else self._positive_radius()

    @property
    def depends_on_clock(self) -> bool:
        return not self.parts.is_steady

    @property
    def delay_laws(self) -> list[Kernel]:
        return list(self.parts.kernels) if self.parts.is_recursive else []

    # The intensity and the likelihood.

    @internal
    def codes(self, events: Events | Stretches) -> Integers:
        """Return the number of each source's type."""
        if self.types is None:
            return np.zeros(len(events.sources), dtype=np.int64)
        return known_codes(required_labels(events, "types"), self.types)

    @internal
    def drives(self, events: Events) -> list[tuple[Drive, Floats]]:
        """Return each type's drive along a record, with the times of that type's events."""
        parts, codes = self.parts, self.codes(events)
        return [
            (
                Drive(baseline, parts.strengths[:, k], parts.kernels, events.sources, codes),
                events.times[codes[len(events.history) :] == k],
            )
            for k, baseline in enumerate(parts.baselines)
        ]

    def _chosen(self, events: Events, types: TypesLike) -> list[Drive]:
        drives = [drive for drive, _ in self.drives(events)]
        if types is None:
            return drives
        self.check_selection(selection := Selection.of(types, None))
        return [drives[k] for k in np.unique(self._numbers(selection))]

    def _numbers(self, selection: Selection) -> Integers:
        return known_codes(np.array(selection.types or (), dtype=object), self.types or ())

    def check_selection(self, selection: Selection) -> None:
        super().check_selection(selection)
        self._numbers(selection)

    def conditional_intensity(self, t: Floats, past: Past) -> Floats:
        total = self.parts.baselines[0].rate(t)
        for strength, kernel in self.terms:
            total = total + strength * past.sum(kernel.pdf, within=kernel.reach)
        return self.parts.link.rate(total)

    def intensity(self, events: EventsLike, t: TimeLike, *, types: TypesLike = None) -> Floats:
        """Return the rate at `t` of all events together, or of one type or a list of them."""
        times = (events := as_events(events)).read_times("t", t)
        rates = [self.parts.link.rate(drive(times)) for drive in self._chosen(events, types)]
        return np.asarray(sum(rates))[()]

    def intensity_at_events(self, events: Events) -> Floats:
        rates, codes = np.empty(len(events)), self.codes(events)[len(events.history) :]
        for k, (drive, times) in enumerate(self.drives(events)):
            rates[codes == k] = self.parts.link.rate(drive(times))
        return rates

    def compensator(self, events: EventsLike, t: TimeLike, *, types: TypesLike = None) -> Floats:
        """Return the integral of `intensity` from the window's start to `t`."""
        times = times_from_start(events := as_events(events), t)
        drives = self._chosen(events, types)
        edges = np.union1d(drives[0].cuts(events.start, times.max(initial=events.start)), times)
        areas = sum(
            quadrature.areas_over(z, self.parts.link, edges[:-1], edges[1:]) for z in drives
        )
        return np.append(0.0, np.cumsum(areas))[edges.searchsorted(times)][()]

    @takes_gaps
    def residuals(self, events: EventsLike, *, types: TypesLike = None) -> Floats:
        """Return the compensator at each event: of all together, or of the given types alone."""
        events = as_events(events)
        chosen = events if types is None else events.only(types)
        return self.compensator(events, chosen.times, types=types)

    def residuals_by_type(self, events: Record) -> dict[object, Floats]:
        return {label: self.residuals(events, types=label) for label in self.types or ()}

    @takes_stretches
    def loglik(self, events: EventsLike) -> float:
        """Return the log-likelihood, which is -inf if some event falls where the rate is 0."""
        if self.parts.is_exact:
            return self.derivatives(as_record(events)).value
        return sum(
            quadrature.log_likelihood(drive, self.parts.link, run, times)
            for run in stretches_of(as_record(events)).runs
            for drive, times in self.drives(run)
        )

    @takes_stretches
    def derivatives(self, events: Record) -> Derivatives:
        seen, parts, values = stretches_of(events), self.parts, np.array(list(self.params.values()))
        if parts.is_exact:
            return self.derivatives_on(Walk(seen, self.codes(seen)), values)
        return added(
            widened(
                quadrature.derivatives(drive, parts.link, run, times), parts.places(k), len(values)
            )
            for run in seen.runs
            for k, (drive, times) in enumerate(self.drives(run))
        )

    @internal
    def derivatives_on(self, walk: Walk, values: Floats) -> Derivatives:
        """Return `derivatives` in closed form, for the member of this family with these values."""
        if not self.types:
            return walk.derivatives(0, values)
        places = map(self.parts.places, range(len(self.types)))
        return added(
            widened(walk.derivatives(k, values[own]), own, len(values))
            for k, own in enumerate(places)
        )

    # Simulation.

    def simulate(
        self,
        end: TimeLike = None,
        n: int | None = None,
        seed: Seed = None,
        *,
        start: TimeLike = None,
        history: EventsLike = None,
        max_events: int = MAX_EVENTS,
    ) -> SimulatedEvents:
        """Simulate up to the time `end` or to `n` events, whichever comes first.

        The arguments are those of `Model.simulate`. Thinning is fast, but needs a constant
        or piecewise baseline, and kernels that are exponentials, sums of them or power laws. Other models
        use the general simulator.
        """
        if not self.parts.can_be_thinned:
            most = min(max_events, max(100_000, n or 0))
            return super().simulate(end, n, seed, start=start, history=history, max_events=most)
        past = past_events(history, start)
        stop, count = stopping_rule(past, end, n, max_events)
        times, codes = self._thinning(past, stop).path(checks.generator(seed), count, max_events)
        own = self._as_futures(0 * codes, times, codes).in_order(np.arange(len(times)))
        window = {"start": past.end, "end": closing_time(times, past.end, stop, count)}
        return SimulatedEvents.of(past.altered(**own, **window, **past.history_fields()))

    def futures(
        self, events: Events, end: float, paths: int, rng: np.random.Generator, max_events: int
    ) -> Futures:
        if not self.parts.can_be_thinned:
            return super().futures(events, end, paths, rng, max_events)
        thinning, grown = self._thinning(events, end), []
        for _ in range(paths):
            grown.append(thinning.path(rng, math.inf, max_events))
            max_events -= len(grown[-1][0])
        path = np.repeat(np.arange(paths), [len(times) for times, _ in grown])
        return self._as_futures(path, *map(np.concatenate, zip(*grown, strict=True)))

    def _as_futures(self, path: Integers, times: Floats, codes: Integers) -> Futures:
        return Futures(path, times, None, labels_of(self.types)[codes] if self.types else None)

    def _thinning(self, past: Events, end: float) -> Thinning:
        parts, known = self.parts, (past.sources, self.codes(past))
        if isinstance(first := parts.baselines[0], PiecewiseBaseline):
            breaks, levels = np.array(first.breaks), np.array(first.levels)[:, None]
        else:
            breaks, levels = (
                np.empty(0),
                np.array([[each.params["baseline"] for each in parts.baselines]]),
            )
        kernels = cast(tuple[MixtureKernel, ...], parts.kernels)
        return Thinning(
            breaks, levels, parts.strengths, kernels, parts.link, known, (past.end, end)
        )
