"""The Hawkes process."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hawkeslab import _checks
from hawkeslab._checks import Floats, Integers, Seed
from hawkeslab.baselines.base import Baseline
from hawkeslab.baselines.function import as_baseline
from hawkeslab.baselines.steps import ConstantBaseline
from hawkeslab.data.events import Events, as_events
from hawkeslab.errors import NoIntensityError
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.kernels.lookup import as_kernel
from hawkeslab.models import likelihood
from hawkeslab.models.base import Model
from hawkeslab.models.expectation import exponential_expected_count
from hawkeslab.models.likelihood import Derivatives
from hawkeslab.models.simulation import run
from hawkeslab.models.simulation.continuation import continue_families
from hawkeslab.models.simulation.limits import MAX_EVENTS
from hawkeslab.models.simulation.records import SimulatedEvents
from hawkeslab.models.simulation.setup import Parts, initial_excess
from hawkeslab.spectral import folding


@dataclass(frozen=True)
class Hawkes(Model):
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

    baseline: Any = 1.0
    branching: float = 0.5
    kernel: Kernel = field(default_factory=Exponential)
    _baseline: Baseline = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        baseline = as_baseline(self.baseline)
        shown = baseline.level if isinstance(baseline, ConstantBaseline) else baseline
        object.__setattr__(self, "_baseline", baseline)
        object.__setattr__(self, "baseline", shown)
        object.__setattr__(self, "branching", _checks.non_negative("branching", self.branching))
        object.__setattr__(self, "kernel", as_kernel(self.kernel))

    @classmethod
    def from_alpha_beta(cls, baseline: Any, alpha: float, beta: float) -> Hawkes:
        """Make the model in which each event adds alpha * exp(-beta * t) to the intensity."""
        beta = _checks.positive("beta", beta)
        return cls(baseline, _checks.non_negative("alpha", alpha) / beta, Exponential(beta))

    @property
    def params(self) -> dict[str, float]:
        """The parameters by name: the baseline's, then branching, then the kernel's."""
        return self._baseline.params | {"branching": self.branching} | self.kernel.params

    def replace(self, **params: float) -> Hawkes:
        """Return a copy with some of `params` changed."""
        _checks.known_parameters(params, self.params)
        baseline, kernel = (
            part.replace(**{name: params[name] for name in part.params if name in params})
            for part in (self._baseline, self.kernel)
        )
        return Hawkes(baseline, params.get("branching", self.branching), kernel)  # type: ignore[arg-type]

    @property
    def mean_rate(self) -> float:
        """The long-run number of events per unit of time: baseline / (1 - branching)."""
        self._require_stationary("A mean rate")
        return self.baseline / (1 - self.branching)

    def simulate(  # type: ignore[override]
        self,
        end: Any = None,
        n: int | None = None,
        seed: Seed = None,
        *,
        method: str = "auto",
        start: Any = None,
        history: Any = None,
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
            self._parts,
            end=end,
            n=n,
            rng=_checks.generator(seed),
            method=method,
            start=start,
            history=history,
            initial_intensity=initial_intensity,
            stationary=stationary or burn_in is not None,
            burn_in=burn_in,
            record=record,
            max_events=max_events,
        )

    def intensity(self, events: Any, t: Any, *, initial_intensity: float | None = None) -> Floats:
        """Return the rate of events at `t`, given the events strictly before it.

        Beyond the window's end, that is the rate if nothing more has happened.
        """
        events = self._causal_events(events)
        times = events._times("t", t)
        total = self._baseline._rate(times) + self._excitation(events, times, integrated=False)
        if initial_intensity is not None:
            pending = initial_excess(self._parts, events.start, initial_intensity)
            total = total + pending * self.kernel.pdf(times - events.start)
        return total[()]

    def compensator(self, events: Any, t: Any, *, initial_intensity: float | None = None) -> Floats:
        """Return the integral of the intensity from the window's start to `t`."""
        events = self._causal_events(events)
        times = events._times("t", t)
        if times.min(initial=events.start) < events.start:
            raise ValueError(
                f"t = {times.min():g} lies before the window's start, {events.start:g}, "
                "from which the compensator counts. Give later times."
            )
        total = self._baseline._integral(events.start, times)
        total = total + self._excitation(events, times, integrated=True)
        if len(events.history):
            total -= self.branching * self.kernel._cdf_total(events.history, events.start, False)[0]
        if initial_intensity is not None:
            pending = initial_excess(self._parts, events.start, initial_intensity)
            total = total + pending * self.kernel.cdf(times - events.start)
        return np.maximum(total, 0.0)[()]

    def residuals(self, events: Any) -> Floats:
        """Return the compensator at each event: a unit-rate Poisson process, if the model is true."""
        events = as_events(events)
        return self.compensator(events, events.times)

    def loglik(self, events: Any) -> float:
        """Return the sum of log intensities at the events, minus the compensator at the end."""
        return likelihood.log_likelihood(*self._parts, self._causal_events(events))

    def gradient(self, events: Any) -> Floats:
        """Return the first derivatives of `loglik`, in the order of `params`."""
        return self._derivatives(events).gradient

    def hessian(self, events: Any) -> Floats:
        """Return the second derivatives of `loglik`, in the order of `params`."""
        return self._derivatives(events).hessian

    def mean_count(self, binsize: float = 1.0) -> Derivatives:
        """Return the steady mean count in a bin as `value`, with its `gradient` and `hessian`.

        The derivatives are in the order of `params`.
        """
        self._require_stationary("A mean count")
        width, family = _checks.positive("binsize", binsize), 1 / (1 - self.branching)
        value, size = self.mean_rate * width, len(self.params)
        gradient, hessian = np.zeros(size), np.zeros((size, size))
        gradient[:2] = width * family, value * family
        hessian[:2, :2] = family**2 * np.array([[0, width], [width, 2 * value]])
        return Derivatives(value, gradient, hessian)

    def bartlett(self, omega: ArrayLike) -> Floats:
        """Return the density of the Bartlett spectrum, m / (2 pi |1 - branching fourier(omega)|^2).

        Here m is the mean rate, and `omega` is in radians per unit of time.
        """
        self._require_stationary("A spectrum")
        feedback = self.branching * self.kernel.fourier(omega)
        return self.mean_rate / (2 * np.pi) / np.abs(1 - feedback) ** 2

    def spectrum(self, omega: ArrayLike, binsize: float = 1.0, trunc: int | None = None) -> Floats:
        """Return the spectrum of the counts in bins: what their periodogram scatters around.

        Parameters
        ----------
        omega : array
            Frequencies in radians per bin. There is no factor 2 pi: Poisson counts have a flat
            spectrum at their mean.
        trunc : int, optional
            Add up only the aliases omega + 2 pi k with |k| <= trunc. The default is all of them.

        Examples
        --------
        >>> Hawkes(1.0, 0.5, Exponential(2.0)).spectrum([0.0, np.pi]).round(3)
        array([8.   , 2.455])
        """
        self._require_stationary("A spectrum")
        binsize = _checks.positive("binsize", binsize)
        omega, trunc = _checks.floats("omega", omega), folding.checked_trunc(trunc)
        shape = folding.relative_spectrum(
            self.branching, self.kernel, omega.ravel(), binsize, trunc
        )
        return (self.mean_rate * binsize * shape).reshape(omega.shape)[()]

    def autocovariance(self, lags: ArrayLike, binsize: float = 1.0) -> Floats:
        """Return the covariance between the counts in bins that are `lags` bins apart."""
        self._require_stationary("An autocovariance")
        binsize, lags = _checks.positive("binsize", binsize), _checks.floats("lags", lags)
        if (lags != np.round(lags)).any():
            raise ValueError("lags must be whole numbers of bins. For finer lags, lower binsize.")
        shape = folding.relative_autocovariance(self.branching, self.kernel, lags.ravel(), binsize)
        return (self.mean_rate * binsize * shape).reshape(lags.shape)[()]

    def _derivatives(self, events: Any) -> likelihood.Derivatives:
        result = likelihood.likelihood_derivatives(*self._parts, self._causal_events(events))
        if result.value == -np.inf:
            raise ValueError(
                "The intensity is 0 at some event, so the log-likelihood is -inf and has no "
                "derivatives. Raise the baseline, or pass the first event as the events' history."
            )
        return result

    @property
    def _parts(self) -> Parts:
        return Parts(self._baseline, self.branching, self.kernel)

    @property
    def _title(self) -> str:
        kind = type(self._baseline).__name__.removesuffix("Baseline").lower()
        varying = "" if kind == "constant" else f", {kind} baseline"
        return (
            f"Hawkes process, {type(self.kernel).__name__.removesuffix('Kernel')} kernel{varying}"
        )

    def _require_stationary(self, what: str) -> None:
        if not isinstance(self._baseline, ConstantBaseline):
            raise ValueError(f"{what} needs a constant baseline, not {self.baseline!r}.")
        if self.branching >= 1:
            raise ValueError(
                f"{what} needs a steady state, which branching {self.branching:g} rules out. "
                "Use a branching below 1."
            )

    def _causal_events(self, events: Any) -> Events:
        if not self.kernel.causal:
            raise NoIntensityError(
                f"With {self.kernel!r} a child can come before its parent, so the rate of events "
                "is not a sum over past events: there is no conditional intensity of that form, "
                "and no likelihood from it. Simulate by clusters and work with binned counts, "
                "or choose a causal kernel."
            )
        return as_events(events)

    def _excitation(self, events: Events, times: Floats, integrated: bool) -> Floats:
        if not self.branching:
            return np.zeros(times.shape)
        flat, sums = times.ravel(), np.empty(times.size)
        order = slice(None) if (flat[1:] >= flat[:-1]).all() else np.argsort(flat)
        sums[order] = self.kernel._sums_at(events._sources, flat[order], integrated)
        sums *= self.branching
        return sums.reshape(times.shape)

    def _continuations(
        self, events: Events, end: float, paths: int, rng: np.random.Generator, max_events: int
    ) -> tuple[Integers, Floats]:
        return continue_families(
            self._parts, self._causal_events(events), end, paths, rng, max_events
        )

    def _expected_count(self, events: Events, horizons: Floats) -> Floats | None:
        now = self._causal_events(events).end
        if np.isinf(horizons).any():
            if self._baseline._total(now, np.inf) or self.branching >= 1:
                raise ValueError(
                    "Only a dying cascade has a final size: it needs baseline 0 and branching "
                    f"below 1, not {self.baseline!r} and {self.branching:g}. Give a finite "
                    "horizon, or use model.replace(baseline=0) to count descendants alone."
                )
        elif not self.branching:
            return self._baseline._integral(now, now + horizons)
        elif not (isinstance(self.kernel, Exponential) and isinstance(self.baseline, float)):
            return None
        unborn = self.branching * float(self.kernel.sf(now - events._sources).sum())
        if np.isinf(horizons).all():
            return np.full(horizons.shape, unborn / (1 - self.branching))
        rate = self.kernel.params["rate"]
        return exponential_expected_count(
            self.baseline, self.branching, rate, rate * unborn, horizons
        )
