"""Dahlhaus's estimator: Whittle's contrast with the preperiodogram and a drifting spectrum.

The contrast sums log f(u, omega) + preperiodogram / f over times and frequencies. The spectrum
changes slowly, so times are pooled in blocks; and 1 / f has a short memory, so long lags drop
out. That turns a quadratic cost into a linear one.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.derivatives import Derivatives
from hawkeslab._util.domain import Domain
from hawkeslab._util.types import CountsLike, Flags, Floats, KernelLike
from hawkeslab.data.counts import Counts, as_counts
from hawkeslab.engine.count_model import fittable
from hawkeslab.engine.fitting.door import fit
from hawkeslab.engine.fitting.doubts import about_evidence
from hawkeslab.engine.fitting.kinds import CountObjective
from hawkeslab.engine.fitting.optimiser import Optimum, maximise
from hawkeslab.engine.fitting.registry import estimator
from hawkeslab.engine.fitting.result import Fit
from hawkeslab.errors import ApproximationWarning, HawkesWarning, NotApplicableError
from hawkeslab.families.counts import count_doubts
from hawkeslab.families.counts.contrast import Contrast, log_slopes
from hawkeslab.families.counts.local import LocalHawkes
from hawkeslab.families.counts.splines import MOST_BRANCHING, SplineHawkes
from hawkeslab.families.counts.whittle_objective import Whittle, kernel_domains
from hawkeslab.families.linear.plain.model import Hawkes
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.lookup import kernel_family
from hawkeslab.spectral import cumulants
from hawkeslab.spectral.bands import Bands
from hawkeslab.spectral.folding import Resolution
from hawkeslab.spectral.local import lag_products

_MOST_KNOTS = 12
_MOST_LAGS = 256
_BINS_PER_KNOT = 100
_PATIENCE = 30  # evaluations in which the contrast must fall by _PROGRESS
_PROGRESS = 0.01


def local_whittle(
    counts: CountsLike,
    kernel: KernelLike = "exponential",
    *,
    vary: str | Sequence[str] = ("baseline", "branching"),
    knots: int = 3,
) -> Fit:
    """Fit a Hawkes process whose parameters drift smoothly over the window, from counts.

    Parameters
    ----------
    kernel : name or kernel, as for `whittle`
    vary : names of the parameters that drift; the others are constant
    knots : int
        Each drifting parameter is a spline through its values at this many evenly spaced
        times, named branching_0 (at the start), branching_1 and so on. 2 gives a steady drift.

    Returns
    -------
    Fit
        `fit.model.curve("branching", u)` is a parameter at the shares `u` of the window, and
        `fit.model.at(u)` the stationary model there.

    Examples
    --------
    >>> import hawkeslab as hl
    >>> events = hl.LocalHawkes(1.0, lambda u: 0.2 + 0.6 * u).simulate(50_000, seed=1)
    >>> local_whittle(events.bin(1.0), knots=2).model.curve("branching", [0, 1]).round(1)
    array([0.2, 0.8])
    """
    return fit(as_counts(counts), kernel, model=LocalHawkes, vary=vary, knots=knots)


@estimator(LocalHawkes, SplineHawkes, of=Counts)
def _objective(
    counts: Counts,
    like: LocalHawkes | SplineHawkes | None,
    *,
    kernel: KernelLike = None,
    vary: str | Sequence[str] | None = None,
    knots: int | None = None,
) -> LocalWhittle:
    steady, sizes = like.at(0.5) if like else Hawkes(), {"baseline": 3, "branching": 3}
    if isinstance(like, SplineHawkes):
        sizes = {name: size for name in steady.params if (size := len(like.knot_names(name))) > 1}
    elif like and callable(like.kernel):
        sizes |= dict.fromkeys(steady.kernel.params, 3)
    family, fixed = kernel_family(steady.kernel if kernel is None else kernel)
    vary, knots = (
        list(sizes) if vary is None else vary,
        max(sizes.values()) if knots is None else knots,
    )
    if (knots := checks.whole("knots", knots, least=2)) > _MOST_KNOTS:
        raise ValueError(f"knots may be at most {_MOST_KNOTS}, not {knots}.")
    names = [vary] if isinstance(vary, str) else list(vary)
    checks.known_parameters(names, [k for k in Hawkes(kernel=family).params if k not in fixed])
    if not names:
        raise ValueError("Name a parameter in vary=; or, if none drifts, use hl.whittle.")
    return LocalWhittle(family, counts, names, knots, fixed)


class LocalWhittle(CountObjective[SplineHawkes]):
    """Minus Dahlhaus's contrast. Its expected Hessian makes Newton's method Fisher's scoring."""

    method = "the local Whittle method"
    is_contrast = True

    def __init__(
        self, family: Kernel, counts: Counts, vary: list[str], knots: int, fixed: dict[str, float]
    ) -> None:
        counts = fittable(counts, fewest=_BINS_PER_KNOT * knots)
        if counts.missing.any():
            raise NotApplicableError(
                "A local spectrum needs unbroken counts, and some of these are missing. Use "
                "hl.fit(counts), which allows for that, on each part of the record."
            )
        self._stationary, self._vary, self._knots = Hawkes(1.0, 0.5, family), vary, knots
        sizes = {name: knots if name in vary else 1 for name in self._stationary.params}
        values = {k: np.full(sizes[k], v) for k, v in self._stationary.params.items()}
        super().__init__(SplineHawkes(self._stationary, values), counts, fixed)
        rate = counts.values.mean() / counts.binsize
        self._ranges = {
            "baseline": Domain(1e-6 * rate, 1e6 * rate),
            "branching": Domain(0.0, MOST_BRANCHING, step=0.1),
        } | kernel_domains(family, counts)
        self.domains = {
            knot: domain
            for k, domain in self._ranges.items()
            for knot in self.template.knot_names(k)
        }

        n, t = len(counts), np.arange(len(counts))
        cuts = np.linspace(0, n, 8 * knots + 9).astype(int)
        self._u, self._sizes = (cuts[:-1] + cuts[1:]) / (2 * n), np.diff(cuts)
        self._means = np.add.reduceat(counts.values, cuts[:-1]) / self._sizes
        trend = np.polynomial.Legendre.fit(self._u, self._means, 2 * knots + 1, domain=[0, 1])
        centred = counts.values - trend((t + 0.5) / n)
        self._lags = min(_MOST_LAGS, n // 8)
        sums = [np.add.reduceat(lag_products(centred, k), cuts[:-1]) for k in range(self._lags + 1)]
        self._power = np.fft.hfft(np.transpose(sums) / self._sizes[:, None])[:, : self._lags + 1]
        self._omega = np.linspace(0, np.pi, self._lags + 1)
        self._weights = np.full(self._lags + 1, 1 / (2 * self._lags))
        self._weights[[0, -1]] /= 2
        bands = Bands(self._omega, self._weights, self._weights)
        resolution = Resolution.at(3 if family.rings else 0)
        self._shape = Contrast(bands, counts.binsize, None, resolution).shape

    def on(self, data: Counts) -> LocalWhittle:
        """Return the same objective on other counts."""
        return LocalWhittle(self._stationary.kernel, data, self._vary, self._knots, self.fixed)

    def starts(self) -> list[Floats]:
        """Return the best of the stationary fits to a stretch at each end and in the middle."""
        starts, length = [], max(len(self.data) // 6, 64)
        for first in np.linspace(0, len(self.data) - length, 3).astype(int):
            stretch = self.data.values[first : first + length]
            stretch = stretch if np.ptp(stretch) else self.data.values
            counts = Counts(stretch, self.data.binsize)
            pilot = Whittle(self._stationary.kernel, counts, None, True, self.fixed)
            params = dict(zip(pilot.names, pilot.starts()[0], strict=True))
            params["branching"] = np.clip(params["branching"], 0.2, 0.8)
            params["baseline"] = self._means.mean() / counts.binsize * (1 - params["branching"])
            sizes = [len(self.template.knot_names(name)) for name in params]
            starts.append(np.repeat(list(params.values()), sizes))
        return [max(starts, key=lambda start: self.evaluate(start).value)]

    def climb(self, start: Floats, hold: Sequence[str] = ()) -> Optimum:
        """Search locally, but give up on a flat ridge, along which scoring only crawls."""
        records = [-np.inf]

        def stalled() -> bool:
            return len(records) > _PATIENCE and records[-1] - records[-_PATIENCE] < _PROGRESS

        def evaluate(values: Floats) -> Derivatives:
            if stalled():  # the optimiser rejects such points, and soon stops
                return Derivatives(-np.inf, 0 * values, -np.eye(len(values)))
            point = self.evaluate(values)
            records.append(max(records[-1], point.value))
            return point

        free = np.array([name not in self.fixed and name not in hold for name in self.domains])
        return maximise(evaluate, start, list(self.domains.values()), free)

    def _evidence(self, optimum: Optimum) -> list[HawkesWarning]:
        """Return a doubt if the fit is hardly better than one with no excitation."""
        levels = self.template.knot_names("baseline")
        others = [name for name in self.domains if name not in levels]
        flat = dict(zip(self.domains, optimum.values, strict=True))
        flat |= dict.fromkeys(levels, self._means.mean() / self.data.binsize)
        flat |= dict.fromkeys(self.template.knot_names("branching"), 0.0)
        poisson = self.climb(np.array(list(flat.values())), hold=others)
        gain = optimum.derivatives.value - poisson.derivatives.value
        return about_evidence(gain, len(set(others) - self.fixed.keys()))

    def unidentified(self, values: Floats) -> set[str]:
        """Return the kernel's parameters, if there is no excitation at any time."""
        names = self._stationary.kernel.params if not self.model(values).branching else ()
        return {knot for name in names for knot in self.template.knot_names(name)}

    def _blocks(self, values: Floats) -> Iterator[tuple[Hawkes, Floats, Floats]]:
        """Yield each block's model, its spectrum, and the gradient of the log spectrum."""
        model, ranges = self.model(values), self._ranges
        curves, chains = zip(
            *(model.curve_and_slopes(name, self._u) for name in ranges), strict=True
        )
        offsets = [domain.offset for domain in list(ranges.values())[2:]]
        free = [name not in self.fixed for name in list(ranges)[2:]]
        for point, chain in zip(np.transpose(curves), np.swapaxes(chains, 0, 1), strict=True):
            local = self._stationary.replace(**dict(zip(ranges, point.tolist(), strict=True)))
            steps = 1e-4 * (np.abs(point[2:]) + offsets) * free
            rows = log_slopes(self._shape, local.branching, local.kernel, steps)
            rows[0] += 1 / (1 - local.branching)
            slopes = np.vstack([np.full(len(self._omega), 1 / local.baseline), rows])
            shape = self._shape(local.branching, local.kernel)
            yield local, local.mean_rate * self.data.binsize * shape, chain.T @ slopes

    def evaluate(self, values: Floats) -> Derivatives:
        """Return minus the contrast, its gradient, and its expected Hessian."""
        value, gradient, information = 0.0, 0 * values, np.zeros((len(values), len(values)))
        blocks = zip(self._blocks(values), self._power, self._sizes, strict=True)
        for (_, spectrum, slopes), power, size in blocks:
            weights = size * self._weights
            value -= weights @ (np.log(spectrum) + power / spectrum)
            gradient += slopes @ (weights * (power / spectrum - 1))
            information += (slopes * weights) @ slopes.T
        return Derivatives(float(value), gradient, -information)

    def sandwich(self, optimum: Optimum, regular: Flags, inverse: Floats) -> Floats:
        """Return the sandwich covariance: the blocks' scores are nearly independent."""
        filling, binsize = np.zeros_like(inverse), self.data.binsize
        blocks = zip(self._blocks(optimum.values), self._sizes, strict=True)
        for (local, spectrum, slopes), size in blocks:
            mean = local.mean_rate * binsize
            response = cumulants.response(
                local.branching, local.kernel, self._omega, binsize, spectrum / mean
            )
            filling += size * cumulants.score_covariance(slopes[regular], response, mean)[:-1, :-1]
        return inverse @ filling @ inverse

    def doubts(self, optimum: Optimum) -> list[HawkesWarning]:
        """Return doubts about the counts, the bins, the mean and the length of the memory."""
        found, binsize = count_doubts.about_counts(self.data), self.data.binsize
        models = [self.model(optimum.values).at(u) for u in self._u]
        implied = np.mean([model.mean_rate * binsize for model in models])
        found += count_doubts.about_mean(
            float(implied), float(self._means.mean()), np.inf, can_match_mean=False
        )
        if not self.model(optimum.values).branching:
            return found
        found += self._evidence(optimum)
        found += count_doubts.about_bin_width(
            models[len(models) // 2].kernel, binsize, can_match_mean=False
        )
        longest = max(float(np.abs(model.kernel.ppf([0.1, 0.9])).max()) for model in models)
        if longest > self._lags * binsize / 2:
            found.append(
                ApproximationWarning(
                    f"The fitted delays reach {longest / binsize:.0f} bins, but the local fit "
                    f"looks only {self._lags} bins back. Use wider bins, or a longer record."
                )
            )
        return found

    def notes(self, optimum: Optimum) -> list[str]:
        """Say where the knots are."""
        return [f"Knots _0 to _{self._knots - 1} are evenly spaced from the start to the end."]
