"""What every kernel offers, with slow but general defaults that a kernel may replace."""

from __future__ import annotations

import dataclasses
import functools
import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from hawkeslab._util import checks
from hawkeslab._util.clock import Positions
from hawkeslab._util.domain import Domain, TimeScales
from hawkeslab._util.quadrature import RunningIntegral
from hawkeslab._util.types import Complexes, Floats, Gaps, Integers, Seed, internal
from hawkeslab.errors import NotApplicableError
from hawkeslab.kernels.pairwise import Parents, neighbours, pair_sums
from hawkeslab.kernels.transform import PiecewiseTransform

BLOCK = 8192  # events handled at a time: small enough for the processor's cache
NEGLIGIBLE = 1e-17  # a share of the children that is lost in rounding


def blocks(first: int, count: int) -> Iterator[slice]:
    """Cut range(count) into blocks, with a cut at `first`."""
    for low, high in ((0, first), (first, count)):
        for start in range(low, high, BLOCK):
            yield slice(start, min(start + BLOCK, high))


class Kernel(ABC):
    """The probability law of the delay from a parent event to its child.

    A new kernel is a frozen dataclass whose fields are its parameters. It defines `density`,
    `survival` and `_isf` for delays in its support, and `_time_powers`; all else has a default.
    """

    # How each parameter follows the unit of time: 1 for a duration, -1 for a rate, 0 for a shape.
    _time_powers: ClassVar[dict[str, int]] = {}
    # The shapes from which a fit starts its search, and the range that it may explore.
    trial_shapes: ClassVar[Sequence[float]] = ()
    _shape_domain: ClassVar[Domain] = Domain(1e-2, 200.0)
    # Whether the likelihood takes linear time however long the delays are.
    is_recursive: ClassVar[bool] = False
    # A parameter at which the density jumps, so that the likelihood has no derivative in it.
    threshold: ClassVar[str | None] = None
    # Whether the Fourier transform can go on oscillating, as after a sharply timed delay.
    rings: ClassVar[bool] = False

    def __post_init__(self) -> None:
        for name in self._time_powers:
            object.__setattr__(self, name, checks.positive(name, getattr(self, name)))

    @property
    def params(self) -> dict[str, float]:
        """The parameters by name."""
        return {name: getattr(self, name) for name in self._time_powers}

    @property
    def causal(self) -> bool:
        """Whether every child comes after its parent."""
        return True

    @property
    @internal
    def title(self) -> str:
        """The word for the kernel's family in a model's title."""
        return type(self).__name__.removesuffix("Kernel")

    def replace(self, **params: float) -> Self:
        """Return a copy with some parameters changed."""
        checks.known_parameters(params, self.params)
        return dataclasses.replace(self, **params) if params else self  # type: ignore[type-var]

    def pdf(self, t: ArrayLike) -> Floats:
        """Return the density of the delay at `t`."""
        return self._on_support(self.density, t, below=0.0, at_infinity=0.0)

    def cdf(self, t: ArrayLike) -> Floats:
        """Return the probability that the delay is at most `t`."""
        return self._on_support(self._cdf, t, below=0.0, at_infinity=1.0)

    def sf(self, t: ArrayLike) -> Floats:
        """Return the probability that the delay exceeds `t`, accurately in the far tail."""
        return self._on_support(self.survival, t, below=1.0, at_infinity=0.0)

    def ppf(self, q: ArrayLike) -> Floats:
        """Return the delay that a share `q` of children do not exceed."""
        shares = checks.floats("q", q)
        outside = shares[(shares < 0) | (shares > 1)]
        if outside.size:
            raise ValueError(f"q must be a probability from 0 to 1, not {outside[0]}.")
        with np.errstate(divide="ignore", over="ignore"):
            return np.asarray(self._ppf(shares))[()]

    @internal
    def isf(self, q: Floats) -> Floats:
        """Return the delay that a share `q` of children exceed, accurately in the far tail."""
        with np.errstate(divide="ignore", over="ignore"):
            return self._isf(q)

    def sample(self, n: int, seed: Seed = None) -> Floats:
        """Draw `n` independent delays."""
        return self._sample(checks.whole("n", n, least=0), checks.generator(seed))

    def fourier(self, omega: ArrayLike) -> Complexes:
        """Return the integral of pdf(t) exp(-i omega t), for `omega` in radians per unit of time.

        Examples
        --------
        >>> import hawkeslab as hl
        >>> complex(hl.Exponential(rate=2.0).fourier(2.0))
        (0.5-0.5j)
        """
        signed = checks.floats("omega", omega)
        out = np.ones(signed.shape, dtype=complex)
        out[signed != 0] = self.transform(np.abs(signed[signed != 0]))
        return np.where(signed < 0, out.conj(), out)[()]

    @internal
    def transform(self, omega: Floats) -> Complexes:
        """Return the transform at a flat array of positive frequencies."""
        return self._numerical_transform(omega)

    @functools.cached_property
    def _numerical_transform(self) -> PiecewiseTransform:
        shares = 1 / (1 + np.exp(np.linspace(-30, 30, 21)))
        edges = np.unique(self.ppf(shares))
        pieces = RunningIntegral(self.pdf, edges[np.isfinite(edges)])
        kept = np.diff(pieces.before) > 1e-14
        transform = PiecewiseTransform(self.pdf, pieces.starts[kept], pieces.widths[kept])
        if abs(transform(np.zeros(1))[0] - 1) > 1e-6:
            raise ValueError(
                f"The density of {self!r} is too sharply peaked for a numerical Fourier transform. "
                "Use a built-in kernel, such as hl.Gamma."
            )
        return transform

    def _on_support(
        self, function: Callable[[Floats], Floats], t: ArrayLike, below: float, at_infinity: float
    ) -> Floats:
        delays = checks.floats("t", t, finite=False)
        inside = np.isfinite(delays) & (delays >= 0 if self.causal else True)
        out = np.where(delays > 0, at_infinity, below)
        with np.errstate(divide="ignore", over="ignore"):
            out[inside] = function(delays[inside])
        return out[()]

    @internal
    @abstractmethod
    def density(self, t: Floats) -> Floats:
        """Return `pdf` at an array of delays in the support, unchecked."""

    @internal
    @abstractmethod
    def survival(self, t: Floats) -> Floats:
        """Return `sf` likewise."""

    @abstractmethod
    def _isf(self, q: Floats) -> Floats:
        """Return the delay that a share `q` of children exceed."""

    def _cdf(self, t: Floats) -> Floats:
        return 1 - self.survival(t)

    def _ppf(self, q: Floats) -> Floats:
        return self._isf(1 - q)

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        with np.errstate(over="ignore"):
            return self._isf(1 - rng.random(n))

    @property
    @internal
    def mode(self) -> float | None:
        """The delay after which the density only falls, and before which it is lower; if known."""
        return None

    @property
    @internal
    def reach(self) -> float:
        """The delay beyond which the kernel is lost in rounding."""
        with np.errstate(all="ignore"):
            return float(np.nan_to_num(self._isf(np.array([NEGLIGIBLE]))[0], nan=np.inf))

    @internal
    def mixture(self, span: float) -> tuple[Floats, Floats] | None:
        """Return (w, r) with h(t) = sum_k w[k] exp(-r[k] t) up to `span`, if there are such."""
        return None

    # Sums over events. Derivatives come as rows: the value, the first derivatives in the order
    # of `params`, then the upper triangle of second derivatives, row by row. Those at events
    # take a packed clock, and so many sequences at once.

    @internal
    def row_count(self, derivatives: bool) -> int:
        """Return the number of rows."""
        size = len(self.params)
        return 1 + size + size * (size + 1) // 2 if derivatives else 1

    @internal
    def sums_at_events(self, times: Floats, first: int, derivatives: bool) -> Iterator[Floats]:
        """Yield, block by block for i >= first, the sum over t_j < t_i of h(t_i - t_j)."""
        density, shape, reach = (
            self._density_rows(derivatives),
            (self.row_count(derivatives),),
            self.reach,
        )
        positions = Positions(times)
        for block in blocks(first, len(times)):
            if block.start >= first:
                ranges = positions.neighbours(block, reach)
                yield pair_sums(density, shape, times, times[block], ranges)

    @internal
    def rough_sums_at_events(self, times: Floats, first: int) -> Iterator[Floats]:
        """Yield the same sums without derivatives, good enough to rank kernels in a scan."""
        return self.sums_at_events(times, first, False)

    @internal
    def weighted_sums(
        self, parents: Parents, targets: Integers, derivatives: bool
    ) -> Iterator[Floats]:
        """Yield [row, w, c, i] for blocks of `targets`, which are positions among the parents.

        That is the sum of weights[w, j] h(t_i - t_j) over the earlier parents j of type c.
        """
        density, reach = self._density_rows(derivatives), self.reach
        shape = self.row_count(derivatives), len(parents.weights), parents.count_of_types
        positions = Positions(parents.times)
        for block in blocks(0, len(targets)):
            t, ranges = parents.times[targets[block]], positions.neighbours(targets[block], reach)
            yield pair_sums(
                lambda lag: density(lag)[:, None, None],
                shape,
                parents.times,
                t,
                ranges,
                parents.by_type,
            )

    @internal
    def gap_mass(self, parents: Parents, gaps: Gaps, derivatives: bool) -> Floats:
        """Return [row, w, c]: the weighted share of the parents' litters that is due inside gaps."""
        shape = self.row_count(derivatives), len(parents.weights), parents.count_of_types
        first = Positions(parents.times).before(gaps.first, gaps.opens - self.reach)
        opened, closed = (
            pair_sums(
                lambda age: self.cdf_rows(age, derivatives)[:, None, None],
                shape,
                parents.times,
                edges,
                (np.minimum(first, gaps.stop), gaps.stop),
                parents.by_type,
            )
            for edges in (gaps.opens, gaps.opens + gaps.widths)
        )
        return np.asarray((closed - opened).sum(axis=-1))

    @internal
    def cdf_rows(self, ages: Floats, derivatives: bool) -> Floats:
        """Return the cdf at ages of 0 or more."""
        return self._with_differences(lambda kernel, age: kernel.cdf(age), derivatives)(ages)

    @internal
    def cdf_total(self, times: Floats, end: float, derivatives: bool) -> Floats:
        """Return the sum of cdf(end - t_j): the share of each litter that is due by `end`."""
        recent = int(np.searchsorted(times, end - self.reach))
        total = self.cdf_rows(end - times[recent:], derivatives).sum(axis=1)
        total[0] += recent
        return total

    @internal
    def sums_at(
        self, sources: Floats, t: Floats, integrated: bool, weights: Floats | None = None
    ) -> Floats:
        """Return the sum over sources before each sorted `t` of weight * density, or weight * cdf."""
        ranges, weigh = (
            neighbours(sources, t, self.reach),
            None if weights is None else weights.take,
        )
        sums = pair_sums(self._cdf if integrated else self.density, (), sources, t, ranges, weigh)
        if not integrated:
            return sums
        return sums + (
            ranges[0] if weights is None else np.append(0.0, weights.cumsum())[ranges[0]]
        )

    @internal
    def rows_at(self, sources: Floats, t: Floats, weights: Floats, derivatives: bool) -> Floats:
        """Return `sums_at` of the density, as rows."""
        return self._with_differences(
            lambda kernel, at: kernel.sums_at(sources, at, False, weights), derivatives
        )(t)

    @internal
    def log_rows(self, lags: Floats, derivatives: bool) -> Sequence[Floats | float]:
        """Return the logarithm of the density at positive lags, as rows."""
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = self._with_differences(lambda k, t: np.log(k.density(t)), derivatives)(lags)
        logs[1:] = np.nan_to_num(logs[1:], posinf=0.0, neginf=0.0)  # where the density is 0
        return list(logs)

    def _density_rows(self, derivatives: bool) -> Callable[[Floats], Floats]:
        return self._with_differences(lambda kernel, lag: kernel.density(lag), derivatives)

    def _with_differences(
        self, function: Callable[[Kernel, Floats], Floats], derivatives: bool
    ) -> Callable[[Floats], Floats]:
        """Extend `function(kernel, t)` by rows of central differences in the parameters."""
        params = self.params if derivatives else {}
        steps = {name: 5e-5 * value for name, value in params.items()}

        def rows(t: Floats) -> Floats:
            def moved(sign: int, *names: str) -> Floats:
                return function(self.replace(**{n: params[n] + sign * steps[n] for n in names}), t)

            with np.errstate(over="ignore"):
                centre = function(self, t)
                up, down = ({name: moved(sign, name) for name in params} for sign in (1, -1))
                bend = {name: up[name] + down[name] - 2 * centre for name in params}
                out = [centre] + [(up[name] - down[name]) / (2 * steps[name]) for name in params]
                for a, b in itertools.combinations_with_replacement(params, 2):
                    both = bend[a]
                    if a != b:
                        both = (moved(1, a, b) + moved(-1, a, b) - bend[a] - bend[b]) / 2 - centre
                    out.append(both / (steps[a] * steps[b]))
            return np.array(out)

        return rows

    # What a fit needs to search this family without starting values.

    @internal
    def domains(self, scales: TimeScales) -> dict[str, Domain]:
        """Return the range in which a fit searches each parameter."""
        by_power = {
            0: self._shape_domain,
            1: Domain(1e-4 * scales.shortest, scales.longest),
            -1: Domain(1 / scales.longest, 1e4 / scales.shortest),
        }
        return {name: by_power[power] for name, power in self._time_powers.items()}

    @internal
    def stretched(self, factor: float) -> Self:
        """Return the kernel whose delays are `factor` times as long."""
        powers = self._time_powers  # with none, as for a user's own density, nothing changes
        return self.replace(**{name: v * factor ** powers[name] for name, v in self.params.items()})

    @internal
    def trials(self, delays: Floats, leads: Sequence[float]) -> list[list[Self]]:
        """Return tracks of kernels to try: one per shape, with each of `delays` as the median.

        `leads` are the delays at which an exponential kernel did best.
        """
        forms = [self.replace(shape=shape) for shape in self.trial_shapes] or [self]
        medians = [float(form.isf(np.array([0.5]))[0]) for form in forms]
        return [
            [form.stretched(delay / median) for delay in delays]
            for form, median in zip(forms, medians, strict=True)
        ]

    @internal
    def peaked(self, delay: float, spread: float) -> Self | None:
        """Return the member that peaks at `delay`, with this relative spread, if there is one."""
        return None

    @internal
    def retimed(self, factor: float) -> Self:
        """Return `stretched`, or refuse if that cannot be done."""
        if (changed := self.stretched(factor)) is self and factor != 1:
            raise NotApplicableError(
                f"{self!r} has no form in another unit of time. Make one for that unit."
            )
        return changed

    @internal
    def idle(self, gap: float) -> Kernel:
        """Return the member that a fit shows where there is no excitation, given the mean gap."""
        return self.stretched(gap)

    @internal
    def freed(self, times: Floats | None) -> Kernel:
        """Return the kernel that stands for this one in a fit to `times`, or to counts."""
        return self

    @internal
    def canonical(self) -> Self:
        """Return the standard one among the parameter values that give this same law."""
        return self
