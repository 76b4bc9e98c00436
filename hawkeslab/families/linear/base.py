"""What all Hawkes processes with Poisson immigrants share.

Each is a list of channels, one for each type of event or else a single one. A channel's
intensity is its baseline plus its kernel's sum over the earlier events, each weighted by its
mean number of children there. Plain, marked and multivariate models differ only in the weights.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple, Protocol, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from hawkeslab._util import checks
from hawkeslab._util.types import (
    Complexes,
    EventsLike,
    Floats,
    Integers,
    Params,
    TimeLike,
    internal,
)
from hawkeslab.baselines.base import Baseline
from hawkeslab.baselines.steps import ConstantBaseline
from hawkeslab.data.events import Events, as_events
from hawkeslab.engine.ancestry import Ancestry, Stream
from hawkeslab.engine.model import Model, times_from_start
from hawkeslab.errors import NoIntensityError, NotApplicableError
from hawkeslab.kernels.base import BLOCK, Kernel


class _Replaceable(Protocol):
    @property
    def params(self) -> dict[str, float]: ...
    def replace(self, **params: float) -> Self: ...


Part = TypeVar("Part", bound=_Replaceable)


class Channel(NamedTuple):
    """The events of one type. `strengths[c]` weighs a parent of type c, before its mark does."""

    baseline: Baseline
    kernel: Kernel
    strengths: Floats


class LinearModel(Model):
    """A Hawkes process whose intensity is linear in the earlier events."""

    short_title = "Hawkes"
    path_sizes: ClassVar[tuple[int, ...]] = (BLOCK,)

    @property
    @internal
    @abstractmethod
    def channels(self) -> list[Channel]:
        """A channel for each type of event."""

    @property
    def depends_on_clock(self) -> bool:
        return not all(isinstance(each.baseline, ConstantBaseline) for each in self.channels)

    @property
    def delay_laws(self) -> list[Kernel]:
        return [channel.kernel for channel in self.channels]

    @abstractmethod
    def _litters(self, events: Events, channels: Sequence[Channel]) -> list[Floats | float]:
        """Return, for each channel, the mean number of children there of each of the sources."""

    def _members(self, events: Events) -> list[Integers]:
        """Return the positions of each channel's events."""
        return [np.arange(len(events))]

    def _growth_moments(self) -> tuple[float, float]:
        """Return the mean and the variance of the factor by which a mark scales a litter."""
        return 1.0, 0.0

    @internal
    def causal_events(self, events: EventsLike) -> Events:
        """Return the events, if this model has an intensity along them."""
        for _, kernel, _ in self.channels:
            require_causal(kernel)
        return as_events(events)

    def intensity(self, events: EventsLike, t: TimeLike) -> Floats:
        return self._intensity(self.channels, self.causal_events(events), t)

    def compensator(self, events: EventsLike, t: TimeLike) -> Floats:
        return self._compensator(self.channels, self.causal_events(events), t)

    def _intensity(self, channels: Sequence[Channel], events: Events, t: TimeLike) -> Floats:
        times = events.read_times("t", t)
        terms = [
            baseline.rate(times) + excitation(kernel, events.sources, litters, times, False)
            for (baseline, kernel, _), litters in zip(
                channels, self._litters(events, channels), strict=True
            )
        ]
        return sum(terms[1:], terms[0])[()]

    def _compensator(self, channels: Sequence[Channel], events: Events, t: TimeLike) -> Floats:
        times, sources = times_from_start(events, t), events.sources
        total = np.zeros(times.shape)
        for (baseline, kernel, _), litters in zip(
            channels, self._litters(events, channels), strict=True
        ):
            total += baseline.integral(events.start, times)
            total += excitation(kernel, sources, litters, times, True)
            if len(events.history):
                total -= excitation(kernel, sources, litters, np.array(events.start), True)
        return np.maximum(total, 0.0)[()]

    def intensity_at_events(self, events: Events) -> Floats:
        events, rates = self.causal_events(events), np.empty(len(events))
        for channel, members in zip(self.channels, self._members(events), strict=True):
            rates[members] = self._intensity([channel], events, events.times[members])
        return rates

    def ancestry(self, events: Events) -> Ancestry:
        channels, rates, streams = self.channels, self.intensity_at_events(events), []
        background = np.empty(len(events))
        parts = zip(channels, self._members(events), self._litters(events, channels), strict=True)
        for (baseline, kernel, _), members, litters in parts:
            background[members] = baseline.rate(events.times[members])
            streams.append(Stream(members, kernel, np.broadcast_to(litters, len(events.sources))))
        return Ancestry(background / rates, rates, streams, lambda rng: rng.random(len(events)))

    @internal
    def require_stationary(self, what: str) -> None:
        """Refuse what needs a steady state, if there is none."""
        for baseline, _, _ in self.channels:
            if not isinstance(baseline, ConstantBaseline):
                raise NotApplicableError(
                    f"{what} needs a constant baseline, not {baseline!r}. Use a model with its mean level."
                )
        if self.branching >= 1:
            raise NotApplicableError(
                f"{what} needs a steady state, which branching {self.branching:g} rules out. "
                "Use a branching below 1."
            )

    def _mean_rates(self, what: str) -> Floats:
        self.require_stationary(what)
        levels = [baseline.params["baseline"] for baseline, _, _ in self.channels]
        return np.linalg.solve(np.eye(len(levels)) - self._mean_matrix(), levels).astype(float)

    def _mean_matrix(self) -> Floats:
        """Return [i, j]: the mean number of children of type i of a parent of type j."""
        strengths = np.array([channel.strengths for channel in self.channels])
        return strengths * self._growth_moments()[0] if strengths.any() else strengths

    @property
    def mean_rate(self) -> float:
        """The long-run number of events per unit of time."""
        return float(self._mean_rates("A mean rate").sum())

    def bartlett(self, omega: ArrayLike) -> Floats:
        return self._bartlett_matrix(omega).sum(axis=(0, 1)).real[()]

    def _bartlett_matrix(self, omega: ArrayLike) -> Complexes:
        """Return R (M + v K M K*) R* / (2 pi), with the frequency on the last axes.

        M has the mean rates on its diagonal, and K[i, j] is strengths[j] of channel i times its
        kernel's transform. A mark scales a litter by a factor of mean g and variance v, and
        R is the inverse of I - g K (Hawkes 1971; Brémaud and Massoulié 2002 for marks).
        """
        rates, omega = np.diag(self._mean_rates("A spectrum")), checks.floats("omega", omega)
        rows = [np.multiply.outer(k.fourier(omega.ravel()), a) for _, k, a in self.channels]
        transfer = np.stack(rows, axis=1)
        mean, variance = self._growth_moments() if self.branching or transfer.any() else (0.0, 0.0)
        if math.isinf(variance):
            raise NotApplicableError(
                "Large marks make the variance of the counts infinite, so there is no spectrum. "
                "Bound the marks with largest=."
            )
        noise = rates + variance * transfer @ rates @ transfer.conj().swapaxes(1, 2)
        response = np.linalg.inv(np.eye(len(rates)) - mean * transfer)
        density = response @ noise @ response.conj().swapaxes(1, 2) / (2 * np.pi)
        return np.moveaxis(density, 0, -1).reshape(rates.shape + omega.shape)

    def _require_dying(self, now: float) -> None:
        if self.branching >= 1 or any(
            baseline.total(now, np.inf) for baseline, _, _ in self.channels
        ):
            raise NotApplicableError(
                "Only a dying cascade has a final size: it needs baseline 0 and a branching ratio "
                f"below 1 (here {self.branching:.3g}). Give a finite horizon, or use a model with "
                "baseline 0 to count descendants alone."
            )


def excitation(
    kernel: Kernel, sources: Floats, litters: Floats | float, t: Floats, integrated: bool
) -> Floats:
    """Return the sum over sources strictly before each `t` of litter * density, or litter * cdf."""
    if not np.any(litters):
        return np.zeros(t.shape)
    flat, sums = t.ravel(), np.empty(t.size)
    order = slice(None) if (flat[1:] >= flat[:-1]).all() else np.argsort(flat)
    weights, factor = (litters, 1.0) if isinstance(litters, np.ndarray) else (None, litters)
    sums[order] = kernel.sums_at(sources, flat[order], integrated, weights)
    sums *= factor
    return sums.reshape(t.shape)


def require_causal(kernel: Kernel) -> Kernel:
    """Return a kernel under which there is a conditional intensity."""
    if not kernel.causal:
        raise NoIntensityError(
            f"With {kernel!r} a child can come before its parent, so the rate of events "
            "is not a sum over past events: there is no conditional intensity of that form, "
            "and no likelihood from it. Simulate by clusters and work with binned counts, or "
            "choose a causal kernel."
        )
    return kernel


def describe(kernel: Kernel | None, baseline: Baseline) -> str:
    """Return the words on a kernel and a baseline that end a title."""
    varying = "" if isinstance(baseline, ConstantBaseline) else f", {baseline.kind} baseline"
    return f", {kernel.title} kernel{varying}" if kernel else varying


def with_values(part: Part, params: Params, suffix: str = "") -> Part:
    """Return a baseline, kernel or law with those of `params` that are its own."""
    return part.replace(**{k: params[k + suffix] for k in part.params if k + suffix in params})


def held_tracks(
    tracks: Sequence[Sequence[Part]], fixed: Params, suffix: str = ""
) -> list[list[Part]]:
    """Impose fixed values on the tracks of a scan, and drop what then repeats."""
    held = (
        tuple(dict.fromkeys(with_values(part, fixed, suffix) for part in track)) for track in tracks
    )
    return list(map(list, dict.fromkeys(held)))
