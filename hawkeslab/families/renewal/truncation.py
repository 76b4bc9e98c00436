"""Stindl and Chen's approximate likelihoods, AL1 and AL2."""

from __future__ import annotations

import functools
from typing import NamedTuple, Protocol

import numpy as np

from hawkeslab._jit.renewal_truncated import recent_exponential_sums, truncated_steps
from hawkeslab._util import checks
from hawkeslab._util.derivatives import Derivatives, by_differences
from hawkeslab._util.report import Report, Summarised, report
from hawkeslab._util.types import Floats, Integers, Unchecked, internal
from hawkeslab.data.sequences import stretches_of
from hawkeslab.families.linear.likelihood import kernel_mass
from hawkeslab.families.renewal import waits
from hawkeslab.families.renewal.chain import Path, excitation_sums
from hawkeslab.families.renewal.likelihood import opening_term
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.exponential import Exponential


class Renewal(Protocol):
    """What an approximation needs of `RenewalHawkes`."""

    @property
    def waiting(self) -> Kernel: ...
    @property
    def branching(self) -> float: ...
    @property
    def kernel(self) -> Kernel: ...
    @property
    def params(self) -> dict[str, float]: ...
    def replace(self, **params: float) -> Renewal: ...


class Truncation(NamedTuple):
    """The paper's B, epsilon, F and delta; None where no such limit applies."""

    candidates: int | None
    epsilon: float | None
    parents: int | None
    delta: float | None


def truncation_of(
    candidates: Unchecked, epsilon: Unchecked, parents: Unchecked, delta: Unchecked
) -> Truncation:
    """Check a user's limits."""

    def count(name: str, value: Unchecked) -> int | None:
        return None if value is None else checks.whole(name, value)

    def share(name: str, value: Unchecked) -> float | None:
        if value is not None and checks.non_negative(name, value) >= 1:
            raise ValueError(f"{name} is the share to leave out, such as 1e-6, not {value}.")
        return None if value is None else float(value)

    return Truncation(
        count("candidates", candidates),
        share("epsilon", epsilon),
        count("parents", parents),
        share("delta", delta),
    )


class Approximation(Summarised):
    """A truncated log-likelihood, and the work that it took. Made by `RenewalHawkes.approximate`.

    Attributes
    ----------
    loglik : float
    candidates : for each event, how many earlier ones were tried as the last immigrant (B_i)
    parents : for each event, how many earlier ones excited it (F_i); None if all did
    """

    def __init__(self, model: Renewal, path: Path, limits: Truncation) -> None:
        self._model, self._path = model, path
        self._parents = _parent_counts(model.kernel, path.sources, limits)
        count = len(path.times)
        self._depths = np.full(count + 1, min(limits.candidates or count, count), dtype=np.int64)
        self.loglik = self._evaluate(model, self._depths, limits.epsilon or -1.0)
        own = len(path.events)
        self.candidates: Integers = self._depths[count - own : count]
        self.parents = None if self._parents is None else self._parents[len(path.sources) - own :]

    @property
    def mean_candidates(self) -> float:
        """The mean of `candidates`: the paper's E[B]."""
        return float(self.candidates.sum() / max(len(self.candidates), 1))

    @property
    def mean_parents(self) -> float:
        """The mean of `parents`, the paper's E[F]; NaN if the excitation was not truncated."""
        return (
            np.nan
            if self.parents is None
            else float(self.parents.sum() / max(len(self.parents), 1))
        )

    @property
    def gradient(self) -> Floats:
        """The first derivatives of `loglik`, by differences with every B_i and F_i held."""
        return self.derivatives.gradient

    @property
    def hessian(self) -> Floats:
        """The second derivatives of `loglik`, by differences with every B_i and F_i held."""
        return self.derivatives.hessian

    def summary(self) -> Report:
        """Return the log-likelihood with the mean numbers of candidates and parents."""
        rows = [
            ("log-likelihood", f"{self.loglik:.4f}"),
            ("mean candidates (B)", self.mean_candidates),
            ("mean parents (F)", "all" if self.parents is None else self.mean_parents),
        ]
        return report(f"Truncated likelihood of {len(self.candidates)} events", rows)

    def _evaluate(self, model: Renewal, depths: Integers, epsilon: float) -> float:
        path, events = self._path, self._path.events
        if self._parents is None:
            sums = excitation_sums(model.kernel, path, False)[0]
        else:
            recent = _recent_sums(model.kernel, path.sources, self._parents)
            sums = np.append(np.zeros(path.padding), recent)
        law, excitation = waits.law_of(model.waiting, path.tie), model.branching * sums

        def steps(stop: int, end: float, depths: Integers) -> Floats:
            times = checks.frozen(np.append(path.times[:stop], end))
            rates, work, out = (
                np.append(excitation[:stop], -1.0),
                np.zeros((6, stop + 1)),
                0 * times,
            )
            work[0, 0], depths[0], step = 1.0, 0, 1
            while step <= stop:
                step = truncated_steps(times, rates, law, epsilon, depths, step, work, out)
            return np.where(np.isnan(out), -np.inf, out)  # what follows an impossible event

        value = steps(len(path.times), events.end, depths)[path.given :].sum()
        if len(events.history) and np.isfinite(value):
            value -= steps(path.given, events.start, depths[: path.given + 1].copy())[-1]
        value -= model.branching * kernel_mass(model.kernel, stretches_of(events), False)[0]
        return float(value) + opening_term(model.waiting, path)

    @functools.cached_property
    @internal
    def derivatives(self) -> Derivatives:
        """Hold the truncation, since the likelihood jumps wherever a B_i or F_i changes."""
        names, values = zip(*self._model.params.items(), strict=True)
        floors = [1e-2 * (name == "branching" or name.startswith("weight")) for name in names]
        sizes = 1e-4 * np.maximum(values, floors)
        ceilings = [1.0 if name.startswith("weight") else np.inf for name in names]
        centre = np.clip(values, sizes, ceilings - sizes)

        def at(point: Floats) -> float:
            model = self._model.replace(**dict(zip(names, point.tolist(), strict=True)))
            return self._evaluate(model, self._depths.copy(), -1.0)

        _, gradient, hessian = by_differences(at, centre, sizes)
        return Derivatives(self.loglik, gradient + hessian @ (values - centre), hessian)


def _parent_counts(kernel: Kernel, sources: Floats, limits: Truncation) -> Integers | None:
    """Return F_i: back to the first event that has had all but `delta` of its children."""
    if limits.parents is None and limits.delta is None:
        return None
    counts = np.arange(len(sources))
    if limits.delta:
        reach = kernel.isf(np.array([limits.delta]))[0]
        counts -= np.maximum(np.searchsorted(sources, sources - reach, side="right") - 1, 0)
    return np.clip(counts, 0, min(limits.parents or len(sources), len(sources)))


def _recent_sums(kernel: Kernel, sources: Floats, counts: Integers) -> Floats:
    sums = np.zeros(len(sources))
    if isinstance(kernel, Exponential):
        recent_exponential_sums(sources, kernel.rate, counts, sums)
        return sums
    for back in range(1, counts.max(initial=0) + 1):
        child = np.flatnonzero(counts >= back)
        child = child[sources[child] > sources[child - back]]
        sums[child] += kernel.pdf(sources[child] - sources[child - back])
    return sums
