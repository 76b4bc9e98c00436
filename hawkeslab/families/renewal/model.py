"""The renewal Hawkes process."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from hawkeslab._util import checks
from hawkeslab._util.derivatives import Derivatives
from hawkeslab._util.types import (
    EventsLike,
    Flags,
    Floats,
    Labels,
    LengthLike,
    Seed,
    TimeLike,
    internal,
)
from hawkeslab.data.calendar import as_length
from hawkeslab.data.events import Events, as_events
from hawkeslab.data.sequences import Record, as_record
from hawkeslab.engine.ancestry import Ancestry, Stream
from hawkeslab.engine.model import Model, times_from_start
from hawkeslab.engine.simulated import Futures, SimulatedEvents
from hawkeslab.engine.stopping import MAX_EVENTS, past_events, stopping_rule
from hawkeslab.engine.stretchwise import takes_gaps, takes_stretches
from hawkeslab.errors import NotApplicableError
from hawkeslab.families.linear.plain.model import Hawkes
from hawkeslab.families.linear.simulation import limits, run
from hawkeslab.families.linear.simulation.cluster import cluster_batches
from hawkeslab.families.linear.simulation.setup import Setup
from hawkeslab.families.renewal import likelihood, waits
from hawkeslab.families.renewal.chain import (
    ACCURATE,
    EXACT,
    Path,
    Reach,
    Route,
    Walk,
    excitation_sums,
    route_of,
)
from hawkeslab.families.renewal.simulation import Immigration, continue_renewal
from hawkeslab.families.renewal.truncation import Approximation, truncation_of
from hawkeslab.kernels.base import BLOCK, Kernel
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.kernels.lookup import as_kernel
from hawkeslab.kernels.weibull import Weibull

_MOST_PROBABILITIES = 100_000_000


@dataclass(frozen=True)
class RenewalHawkes(Model):
    """A Hawkes process whose immigrants are separated by independent waits of any shape.

    The first wait begins at the window's start. If the events have a history, everything is
    conditional on it instead, and its first event is an immigrant. After a gap, a wait begins afresh.

    Parameters
    ----------
    waiting : Weibull, Gamma or Exponential
        The law of the wait from one immigrant to the next. A shape above 1 spaces them evenly,
        a shape below 1 bunches them, and shape 1 is the classical Hawkes process.
    branching : float
        The mean number of children of an event.
    kernel : causal kernel or frozen scipy distribution
        The law of the delay from parent to child.

    Examples
    --------
    >>> model = RenewalHawkes(Weibull(3.0, 1.2), 0.5, Exponential(1.0))
    >>> model.params
    {'waiting_shape': 3.0, 'waiting_scale': 1.2, 'branching': 0.5, 'rate': 1.0}
    >>> round(model.loglik([1.0, 1.3, 2.2]), 3)
    -1.242
    """

    waiting: Kernel = field(default_factory=Weibull)
    branching: float = 0.5
    kernel: Kernel = field(default_factory=Exponential)

    short_title = "Hawkes"
    uses_clock = False
    family_options: ClassVar = {}
    path_sizes = (3000, BLOCK)  # a longer record is scouted on a part

    def __post_init__(self) -> None:
        waits.as_waiting(self.waiting)
        object.__setattr__(self, "branching", checks.non_negative("branching", self.branching))
        object.__setattr__(self, "kernel", as_kernel(self.kernel))
        if not self.kernel.causal:
            raise ValueError(
                f"With {self.kernel!r} a child can come before its parent, and a renewal Hawkes "
                "process needs a causal kernel. Choose one such as hl.Exponential or hl.Gamma."
            )

    @property
    def params(self) -> dict[str, float]:
        """The parameters by name: the waiting law's, then branching, then the kernel's."""
        waiting = {f"waiting_{name}": value for name, value in self.waiting.params.items()}
        return waiting | {"branching": self.branching} | self.kernel.params

    def replace(self, **params: float) -> RenewalHawkes:
        """Return a copy with some of `params` changed."""
        checks.known_parameters(params, self.params)
        branching = params.pop("branching", self.branching)
        waiting = {
            name.removeprefix("waiting_"): checks.positive(name, params.pop(name))
            for name in list(params)
            if name.startswith("waiting_")
        }
        return RenewalHawkes(
            self.waiting.replace(**waiting), branching, self.kernel.replace(**params)
        )

    @property
    def mean_wait(self) -> float:
        """The mean time from one immigrant to the next."""
        log_mean = waits.log_mean(self.waiting)
        return math.exp(log_mean) if log_mean < 709 else math.inf

    @property
    def mean_rate(self) -> float:
        """The long-run number of events per unit of time: 1 / (mean_wait (1 - branching))."""
        return Hawkes(1 / self.mean_wait, self.branching).mean_rate

    @property
    def derived(self) -> dict[str, float]:
        return {"mean_wait": self.mean_wait}

    @property
    def delay_laws(self) -> list[Kernel]:
        return [self.kernel]

    def retimed(self, factor: float = 1.0, shift: float = 0.0) -> RenewalHawkes:
        factor = checks.positive("factor", factor)
        return RenewalHawkes(
            self.waiting.retimed(factor), self.branching, self.kernel.retimed(factor)
        )

    def bartlett(self, omega: ArrayLike) -> Floats:
        """Return the density of the Bartlett spectrum.

        It is the classical one, plus the immigrants' departure from a Poisson process's flat
        spectrum, passed through the same feedback.
        """
        classical, omega = (
            Hawkes(1 / self.mean_wait, self.branching, self.kernel),
            checks.floats("omega", omega),
        )
        return classical.bartlett(omega) * (
            self.branching + (1 - self.branching) * waits.dispersion(self.waiting, omega)
        )

    def ancestry(self, events: Events) -> Ancestry:
        walks = [(path, self._walk(path, np.empty(0))) for path in route_of(events).paths]

        def gathered(of_entries: Callable[[Walk, float], Labels]) -> Labels:
            found = ((path, of_entries(walk, path.events.end)) for path, walk in walks)
            return np.concatenate([each[len(each) - len(path.events) :] for path, each in found])

        immigrant = np.minimum(gathered(Walk.immigrant_chances), 1.0)

        def draw(rng: np.random.Generator) -> Floats:
            is_immigrant = gathered(lambda walk, end: walk.draw_immigrants(end, rng))
            shares = rng.random(len(events))
            return np.where(is_immigrant, shares * immigrant, immigrant + shares * (1 - immigrant))

        # Whoever the immigrants are, a child's parents share it as they share its excitation.
        excitation = self.children_alone.intensity(events, events.times)
        scale = np.divide(
            excitation,
            1 - immigrant,
            out=np.full(len(events), np.inf),
            where=(immigrant < 1) & (excitation > 0),
        )
        stream = Stream(
            np.arange(len(events)), self.kernel, np.full(len(events.sources), self.branching)
        )
        return Ancestry(immigrant, scale, [stream], draw)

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
        """Simulate up to the time `end` or to `n` events, keeping `parents` and `generations`.

        To continue a `history`, its last immigrant is drawn from `last_immigrant`. `start` and
        `max_events` are as for `Hawkes.simulate`.
        """
        rng, past = checks.generator(seed), past_events(history, start)
        stop, count = stopping_rule(past, end, n, max_events)
        immigration = Immigration(self.waiting, float(self._next_immigrants(past, 1, rng)[0]))
        parts = immigration.parts(self.branching, self.kernel)
        setup = Setup(parts, past, stop, count, rng, int(max_events))
        limits.check_before(setup)
        return run.collect(setup, cluster_batches(setup))

    def intensity(self, events: EventsLike, t: TimeLike) -> Floats:
        """Return the rate of events at `t`, given the events strictly before it.

        The immigrants' part is their hazard, averaged over who the last one may have been.
        Beyond the window's end, that is the rate if nothing more has happened.
        """
        times = times_from_start(events := as_events(events), t)
        rates = np.array(self.children_alone.intensity(events, times))
        for path, own in _by_path(events, times):
            walk, flat = self._walk(path, times[own]), times[own]
            hazards = walk.look(walk.stops(flat), flat)[1]
            rates[own] += np.where(flat == path.times[0], self.waiting.pdf(0.0), hazards)
        return rates[()]

    @takes_gaps
    def compensator(self, events: EventsLike, t: TimeLike) -> Floats:
        """Return the integral of the intensity from the window's start to `t`, without any gaps."""
        times = times_from_start(events := as_events(events), t)
        total, elapsed = np.array(self.children_alone.compensator(events, times)), 0.0
        for k, (path, own) in enumerate(_by_path(events, times)):
            stop = path.events.end if k < len(events.gaps) else np.inf
            moments = np.append(np.minimum(times[own], stop), path.events.end)
            found = self._walk(path, moments).compensator(path.given, path.events.start, moments)
            total[own] += elapsed + found[:-1]
            elapsed += found[-1]
        return np.maximum(total, 0.0)[()]

    @takes_stretches
    def residuals(self, events: EventsLike) -> Floats:
        """Return the compensator at each event: a unit-rate Poisson process, if the model is true."""
        return np.cumsum(self._rescaled_gaps(events))

    def rosenblatt(self, events: EventsLike) -> Floats:
        """Return the probability, given the events before, that each would have come by its time.

        If the model is true, these are independent and uniform on (0, 1).
        """
        return -np.expm1(-self._rescaled_gaps(events))

    def last_immigrant(self, events: EventsLike, t: TimeLike = None) -> Floats:
        """Return the probability that each event is the last immigrant, given those before `t`.

        The last axis has an entry for each event. Entries sum to less than 1 only by the chance
        that no event of the window has been an immigrant. Without `t`, the probabilities are
        those at the window's end, given all events.

        Examples
        --------
        >>> RenewalHawkes(Weibull(3.0, 1.2)).last_immigrant([1.0, 1.3, 2.2]).round(2)
        array([0.09, 0.06, 0.85])
        """
        events = as_events(events)
        times = times_from_start(events, events.end if t is None else t)
        if times.size * len(events.sources) > _MOST_PROBABILITIES:
            raise ValueError(
                f"{times.size} times and {len(events)} events make too large a table. "
                "Ask for fewer times at once, or cut the events with Events.window."
            )
        table, flat = np.zeros((times.size, 1 + len(events.sources))), times.ravel()
        for path, own in _by_path(events, flat):
            walk, rows = self._walk(path, flat[own]), np.flatnonzero(own)
            stops = [len(path.times)] * len(rows) if t is None else walk.stops(flat[own]).tolist()
            first = 1 + len(path.earlier) - path.padding
            for row, stop in zip(rows, stops, strict=True):
                chances = walk.candidates(stop, flat[row])[0]
                table[row, first + stop - len(chances) : first + stop] = chances
                table[row, first : first + path.padding] = 0.0  # the start is no event
        return table[:, 1 + len(events.history) :].reshape(*times.shape, len(events))

    def next_hazard(self, events: EventsLike, wait: LengthLike) -> Floats:
        """Return the hazard of the next event, `wait` after the window's end."""
        return self._next_event(events, wait)[0]

    def next_density(self, events: EventsLike, wait: LengthLike) -> Floats:
        """Return the density of the time from the window's end to the next event."""
        hazard, survival = self._next_event(events, wait)
        return hazard * survival

    @takes_stretches
    def loglik(self, events: EventsLike, *, exact: bool = False) -> float:
        """Return the log-likelihood of the events on their window.

        Each event looks back only as far as can matter (to 1e-13 of its density), so the time
        is linear in their number. `exact=True` tries every candidate, in quadratic time.

        A wait of 0 has no finite density unless the shape is 1. So an event at the window's very
        start counts at the immigrants' mean rate, and a wait between tied events has the hazard
        of a third of the shortest gap. With shape 1, this is still `Hawkes.loglik`.
        """
        return likelihood.log_likelihood(*self._arguments(events, exact))

    def gradient(self, events: EventsLike, *, exact: bool = False) -> Floats:
        """Return the first derivatives of `loglik`, in the order of `params`."""
        return self.derivatives(as_record(events), exact).gradient

    def hessian(self, events: EventsLike, *, exact: bool = False) -> Floats:
        """Return the second derivatives of `loglik`, in the order of `params`."""
        return self.derivatives(as_record(events), exact).hessian

    def approximate(
        self,
        events: EventsLike,
        *,
        candidates: int | None = None,
        epsilon: float | None = None,
        parents: int | None = None,
        delta: float | None = None,
    ) -> Approximation:
        """Return Stindl and Chen's truncated log-likelihood, with the work that it took.

        Parameters
        ----------
        candidates, parents : int, optional
            AL1's B and F: how many of the latest events may be the last immigrant, and how many
            excite each event.
        epsilon, delta : float, optional
            AL2's shares: of the last immigrant's probability, and of the kernel's mass, that may
            be left out. With neither `parents` nor `delta`, the excitation is exact.

        Examples
        --------
        >>> model = RenewalHawkes()
        >>> events = model.simulate(n=500, seed=1)
        >>> abs(model.approximate(events, epsilon=1e-6).loglik - model.loglik(events)) < 1e-3
        True
        """
        truncation = truncation_of(candidates, epsilon, parents, delta)
        if len((events := as_events(events)).gaps):
            self._refuse("truncated likelihood for a record with gaps", "model.loglik(events)")
        return Approximation(self, route_of(events).paths[0], truncation)

    def _arguments(
        self, events: EventsLike, exact: bool
    ) -> tuple[Kernel, float, Kernel, Route, Reach]:
        reach = EXACT if exact else ACCURATE
        return self.waiting, self.branching, self.kernel, route_of(as_record(events)), reach

    @takes_stretches
    def derivatives(self, events: Record, exact: bool = False) -> Derivatives:
        return likelihood.likelihood_derivatives(*self._arguments(events, exact))

    @property
    @internal
    def children_alone(self) -> Hawkes:
        """The model without its immigrants."""
        return Hawkes(0.0, self.branching, self.kernel)

    @property
    def title(self) -> str:
        return f"Renewal Hawkes process, {self.waiting.title} waits, {self.kernel.title} kernel"

    def _walk(self, path: Path, times: Floats) -> Walk:
        sums, until = excitation_sums(self.kernel, path, False)[0], times.max(initial=-np.inf)
        return Walk(self.waiting, self.branching, path, sums, until=float(until))

    def _rescaled_gaps(self, events: EventsLike) -> Floats:
        """Return the compensator's growth in each gap; one huge gap costs the others no digits."""
        if not (route := route_of(events := as_record(events))).seen.is_whole:
            clocks = [self.compensator(run, [*run.times, run.end]) for run in route.seen.runs]
            elapsed = np.cumsum([0.0] + [clock[-1] for clock in clocks[:-1]])
            joined = np.concatenate([c[:-1] + by for c, by in zip(clocks, elapsed, strict=True)])
            return np.maximum(np.diff(joined, prepend=0.0), 0.0)
        (path,), (events,) = route.paths, route.seen.runs
        gaps = np.zeros(len(events))
        immigrants = self._walk(path, events.times).increments(path.given, events.start)
        gaps[len(gaps) - len(immigrants) :] = immigrants
        return np.maximum(gaps + np.diff(self.children_alone.residuals(events), prepend=0.0), 0.0)

    def _next_event(self, events: EventsLike, wait: LengthLike) -> tuple[Floats, Floats]:
        """Return the hazard and the survival function of the wait beyond the window's end."""
        events = as_events(events)
        lengths = checks.floats("wait", as_length("wait", wait, events.unit))
        if (lengths < 0).any():
            raise ValueError(
                f"wait counts from the window's end, so it cannot be {lengths.min():g}."
            )
        path, times = route_of(events).paths[-1], events.end + np.append(0.0, lengths)
        walk = self._walk(path, times)
        walk.law = walk.law._replace(tie=1e-300)  # here a wait of 0 is a limit, not a tie
        quiet, rates = walk.look(np.full(len(times), len(path.times)), times)
        # An event at the very end is past by now, though `intensity` would not count it yet.
        at_end = int(np.sum(path.sources == events.end))
        if self.waiting.params.get("shape", 1) < 1 and path.times[-1] == events.end:
            rates[times == events.end] = np.inf
        if at_end and self.branching:
            rates[times == events.end] += at_end * self.branching * self.kernel.pdf(0.0)
        rates += self.children_alone.intensity(events, times)
        quiet -= self.children_alone.compensator(events, times)
        survival = np.exp(np.minimum(quiet[1:] - quiet[0], 0.0))
        return rates[1:].reshape(lengths.shape)[()], survival.reshape(lengths.shape)[()]

    def _next_immigrants(self, past: Events, count: int, rng: np.random.Generator) -> Floats:
        """Draw who the last immigrant was, then when the next will come, `count` times over."""
        path = route_of(past).paths[-1]
        last = path.times[np.full(count, -1)]
        if len(path.times) > 1:
            chances = self._walk(path, np.empty(0)).candidates(len(path.times), past.end)[0]
            last = rng.choice(path.times[-len(chances) :], count, p=chances)
        return past.end + waits.remaining_waits(self.waiting, past.end - last, rng)

    def futures(
        self, events: Events, end: float, paths: int, rng: np.random.Generator, max_events: int
    ) -> Futures:
        immigration, due = Immigration(self.waiting, end), self._next_immigrants(events, paths, rng)
        parts = immigration.parts(self.branching, self.kernel)
        return Futures(*continue_renewal(immigration, parts, events, due, end, rng, max_events))

    def expected_count(self, events: Events, horizons: Floats) -> Floats | None:
        if np.isinf(horizons).any():
            raise NotApplicableError(
                "Immigrants never stop coming in a renewal model, so there is no final size. "
                "Give a finite horizon."
            )
        return None


def _by_path(events: Events, times: Floats) -> Iterator[tuple[Path, Flags]]:
    """Yield each stretch's path, with the times from its start until the next one's."""
    stretch = np.searchsorted(events.gaps[:, 1], times, "right")
    for k, path in enumerate(route_of(events).paths):
        yield path, stretch == k
