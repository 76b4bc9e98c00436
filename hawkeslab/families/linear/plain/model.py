"""The Hawkes process."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from hawkeslab._util import checks
from hawkeslab._util.derivatives import Derivatives
from hawkeslab._util.types import (
    BaselineLike,
    EventsLike,
    Floats,
    Integers,
    Seed,
    TimeLike,
    internal,
)
from hawkeslab.baselines.base import Baseline
from hawkeslab.baselines.function import as_baseline, as_shown
from hawkeslab.data.counts import Counts
from hawkeslab.data.events import Events, as_events
from hawkeslab.data.sequences import Record, as_record, stretches_of
from hawkeslab.engine.count_model import CountFilter, CountModel
from hawkeslab.engine.simulated import Futures, SimulatedEvents
from hawkeslab.engine.stopping import MAX_EVENTS
from hawkeslab.engine.stretchwise import takes_stretches
from hawkeslab.families.linear import likelihood, scan
from hawkeslab.families.linear.base import (
    Channel,
    LinearModel,
    describe,
    require_causal,
    with_values,
)
from hawkeslab.families.linear.expectation import exponential_expected_count
from hawkeslab.families.linear.plain import binned
from hawkeslab.families.linear.simulation import run
from hawkeslab.families.linear.simulation.continuation import continue_families
from hawkeslab.families.linear.simulation.setup import Parts, initial_excess
from hawkeslab.kernels.base import BLOCK, Kernel
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.kernels.lookup import as_kernel
from hawkeslab.spectral import folding


@dataclass(frozen=True)
class Hawkes(LinearModel, CountModel):
    """Events with intensity baseline(t) + branching * (sum of kernel.pdf(t - t_j) over t_j < t).

    Parameters
    ----------
    baseline : float, PiecewiseBaseline, PeriodicBaseline or FunctionBaseline
        The rate of immigrants: events with no parent. 0 gives a lone cascade from a history.
    branching : float
        The mean number of children of an event. At 1 and above there is no steady state.
    kernel : kernel or frozen scipy distribution
        The law of the delay from parent to child.

    Examples
    --------
    >>> model = Hawkes(baseline=1.0, branching=0.5, kernel=Exponential(rate=2.0))
    >>> model.params
    {'baseline': 1.0, 'branching': 0.5, 'rate': 2.0}
    >>> len(model.simulate(n=500, seed=1))
    500
    """

    baseline: BaselineLike = 1.0
    branching: float = 0.5
    kernel: Kernel = field(default_factory=Exponential)
    background: Baseline = field(init=False, repr=False, compare=False)

    family_options: ClassVar = {"method": "cluster"}
    path_sizes = (
        scan.FINE_GRID,
        BLOCK,
        scan.MEDIUM_GRID,
        scan.SCREENED,
        likelihood.PART,
        run.LONG_RUN,
    )

    def __post_init__(self) -> None:
        object.__setattr__(self, "background", as_baseline(self.baseline))
        object.__setattr__(self, "baseline", as_shown(self.background))
        object.__setattr__(self, "branching", checks.non_negative("branching", self.branching))
        object.__setattr__(self, "kernel", as_kernel(self.kernel))

    @classmethod
    def from_alpha_beta(cls, baseline: BaselineLike, alpha: float, beta: float) -> Hawkes:
        """Make the model in which each event adds alpha * exp(-beta * t) to the intensity."""
        beta = checks.positive("beta", beta)
        return cls(baseline, checks.non_negative("alpha", alpha) / beta, Exponential(beta))

    @property
    def params(self) -> dict[str, float]:
        """The parameters by name: the baseline's, then branching, then the kernel's."""
        return self.background.params | {"branching": self.branching} | self.kernel.params

    def replace(self, **params: float) -> Hawkes:
        """Return a copy with some of `params` changed."""
        checks.known_parameters(params, self.params)
        baseline, kernel = with_values(self.background, params), with_values(self.kernel, params)
        return Hawkes(baseline, params.get("branching", self.branching), kernel)

    def retimed(self, factor: float = 1.0, shift: float = 0.0) -> Self:
        factor, shift = checks.positive("factor", factor), checks.number("shift", shift)
        return type(self)(
            self.background.retimed(factor, shift), self.branching, self.kernel.retimed(factor)
        )

    @property
    def title(self) -> str:
        return f"Hawkes process{describe(self.kernel, self.background)}"

    @property
    def channels(self) -> list[Channel]:
        return [Channel(self.background, self.kernel, np.array([self.branching]))]

    def _litters(self, events: Events, channels: Sequence[Channel]) -> list[Floats | float]:
        return [self.branching]

    @property
    @internal
    def parts(self) -> Parts:
        """The model as the simulators take it."""
        return Parts(self.background, self.branching, self.kernel)

    @property
    def mean_rate(self) -> float:
        """The long-run number of events per unit of time: baseline / (1 - branching)."""
        self.require_stationary("A mean rate")
        return self.baseline / (1 - self.branching)

    def simulate(  # type: ignore[override]
        self,
        end: TimeLike = None,
        n: int | None = None,
        seed: Seed = None,
        *,
        method: str = "auto",
        start: TimeLike = None,
        history: EventsLike = None,
        initial_intensity: float | None = None,
        stationary: bool = False,
        burn_in: float | None = None,
        record: bool = False,
        max_events: int = MAX_EVENTS,
    ) -> SimulatedEvents:
        """Simulate up to the time `end` or to `n` events, whichever comes first.

        Parameters
        ----------
        method : {"auto", "cluster", "thinning", "exact", "inversion"}
            All give the same law. "cluster" serves every kernel, and keeps `parents` and
            `generations`. "thinning" is Ogata's. "exact" is Dassios and Zhao's, for kernels
            made of exponentials. "auto" takes the fastest.
        start : float, optional
            Where the window opens: 0, or the end of `history`.
        history : Events or times, optional
            Events to continue from. The result holds the new events, with these as its history.
        initial_intensity : float, optional
            The intensity at `start`, at least the baseline. For the exponential kernel.
        stationary : bool
            Start in the steady state instead of with an empty past: exactly for the
            exponential kernel with a constant baseline, and otherwise by a burn-in.
        burn_in : float, optional
            The length of the discarded run before `start`; implies `stationary`.
        record : bool
            Simulate by thinning, and keep every candidate in the result's `record`.
        max_events : int
            Raise `ExplosionError` rather than produce more events than this.
        """
        return run.simulate(
            self.parts,
            end=end,
            n=n,
            rng=checks.generator(seed),
            method=method,
            start=start,
            history=history,
            initial_intensity=initial_intensity,
            stationary=stationary or burn_in is not None,
            burn_in=burn_in,
            record=record,
            max_events=max_events,
        )

    def intensity(
        self, events: EventsLike, t: TimeLike, *, initial_intensity: float | None = None
    ) -> Floats:
        """Return the rate of events at `t`, given the events strictly before it.

        Beyond the window's end, that is the rate if nothing more has happened.
        `initial_intensity` is the rate at the window's start, as in `simulate`.
        """
        total = super().intensity(events := as_events(events), t)
        if initial_intensity is None:
            return total
        pending = initial_excess(self.parts, events.start, initial_intensity)
        return total + pending * self.kernel.pdf(events.read_times("t", t) - events.start)

    def compensator(
        self, events: EventsLike, t: TimeLike, *, initial_intensity: float | None = None
    ) -> Floats:
        """Return the integral of `intensity` from the window's start to `t`."""
        total = super().compensator(events := as_events(events), t)
        if initial_intensity is None:
            return total
        pending = initial_excess(self.parts, events.start, initial_intensity)
        return total + pending * self.kernel.cdf(events.read_times("t", t) - events.start)

    @takes_stretches
    def loglik(self, events: EventsLike) -> float:
        """Return the log-likelihood of event times or, for the exponential kernel, of `Counts`.

        That of counts is their exact log-probability, from an empty past at their start.

        Examples
        --------
        >>> round(Hawkes(0.8, 0.5, Exponential(1.5)).loglik(Counts([1, 0, 2])), 5)
        -4.15936
        """
        if isinstance(events, Counts):
            return float(self.filtered(events).log_probabilities.sum())
        require_causal(self.kernel)
        return likelihood.log_likelihood(*self.parts, stretches_of(as_record(events)))

    @takes_stretches
    def derivatives(self, events: Record) -> Derivatives:
        require_causal(self.kernel)
        return likelihood.likelihood_derivatives(*self.parts, stretches_of(events))

    def mean_count(self, binsize: float = 1.0) -> Derivatives:
        """Return the steady mean count in a bin as `value`, with its `gradient` and `hessian`.

        The derivatives are in the order of `params`.
        """
        self.require_stationary("A mean count")
        width, family = checks.positive("binsize", binsize), 1 / (1 - self.branching)
        value, size = self.mean_rate * width, len(self.params)
        gradient, hessian = np.zeros(size), np.zeros((size, size))
        gradient[:2] = width * family, value * family
        hessian[:2, :2] = family**2 * np.array([[0, width], [width, 2 * value]])
        return Derivatives(value, gradient, hessian)

    def spectrum(self, omega: ArrayLike, binsize: float = 1.0, trunc: int | None = None) -> Floats:
        """Return the spectrum of the counts in bins, as `Model.spectrum` describes it.

        The Bartlett density is mean_rate / (2 pi |1 - branching kernel.fourier(omega)|^2).

        Examples
        --------
        >>> Hawkes(1.0, 0.5, Exponential(2.0)).spectrum([0.0, np.pi]).round(3)
        array([8.   , 2.455])
        """
        self.require_stationary("A spectrum")
        binsize = checks.positive("binsize", binsize)
        omega, trunc = checks.floats("omega", omega), folding.checked_trunc(trunc)
        shape = folding.relative_spectrum(
            self.branching, self.kernel, omega.ravel(), binsize, trunc
        )
        return (self.mean_rate * binsize * shape).reshape(omega.shape)[()]

    def autocovariance(self, lags: ArrayLike, binsize: float = 1.0) -> Floats:
        """Return the covariance between the counts in bins that are `lags` bins apart."""
        self.require_stationary("An autocovariance")
        binsize, lags = checks.positive("binsize", binsize), checks.floats("lags", lags)
        if (lags != np.round(lags)).any():
            raise ValueError("lags must be whole numbers of bins. For finer lags, lower binsize.")
        shape = folding.relative_autocovariance(self.branching, self.kernel, lags.ravel(), binsize)
        return (self.mean_rate * binsize * shape).reshape(lags.shape)[()]

    def steady_at(self, u: float) -> Hawkes:
        self.require_stationary("A spectrum")
        if not self.baseline:
            raise ValueError("With baseline 0 the steady state has no events. Give a positive one.")
        return self

    def simulate_counts(self, like: Counts, rng: np.random.Generator, max_events: int) -> Counts:
        # Left to stationary=True, a heavy tail would burn a million events for every repeat.
        delay = float(np.abs(self.kernel.ppf([0.01, 0.99])).max())
        burn_in = min(10 * delay / (1 - self.branching), 10 * like.duration)
        events = self.simulate(like.duration, seed=rng, burn_in=burn_in, max_events=max_events)
        return Counts(events.bin(bins=len(like)).values, like.binsize)

    @property
    def has_filter(self) -> bool:
        return isinstance(self.kernel, Exponential)

    def filtered(self, counts: Counts) -> CountFilter:
        if not self.has_filter:
            return super().filtered(counts)
        for doubt in binned.about_averaging(self.background, counts):
            checks.warn(doubt)
        return binned.Chain(counts).filtered(
            self.background, self.branching, self.kernel.params["rate"]
        )

    def future_counts(
        self, counts: Counts, bins: int, paths: int, rng: np.random.Generator
    ) -> tuple[Floats, Integers]:
        return binned.future_counts(self.parts, self.filtered(counts), bins, paths, rng)

    def futures(
        self, events: Events, end: float, paths: int, rng: np.random.Generator, max_events: int
    ) -> Futures:
        return Futures(
            *continue_families(self.parts, self.causal_events(events), end, paths, rng, max_events)
        )

    def expected_count(self, events: Events, horizons: Floats) -> Floats | None:
        now = self.causal_events(events).end
        if np.isinf(horizons).any():
            self._require_dying(now)
        elif not self.branching:
            return np.asarray(self.background.integral(now, now + horizons))
        elif not (isinstance(self.kernel, Exponential) and isinstance(self.baseline, float)):
            return None
        unborn = self.branching * float(self.kernel.sf(now - events.sources).sum())
        if np.isinf(horizons).all():
            return np.full(horizons.shape, unborn / (1 - self.branching))
        rate = self.kernel.params["rate"]
        return exponential_expected_count(
            self.baseline, self.branching, rate, rate * unborn, horizons
        )
