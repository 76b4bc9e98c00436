"""Whittle's objective: matching the spectrum of a model to the periodogram of counts."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from hawkeslab._util.derivatives import Derivatives, by_differences
from hawkeslab._util.domain import Domain, OutOfBoundsError, TimeScales
from hawkeslab._util.types import Flags, Floats, Params
from hawkeslab.data.counts import Counts
from hawkeslab.engine.count_model import fittable
from hawkeslab.engine.fitting.kinds import CountObjective
from hawkeslab.engine.fitting.optimiser import Coordinates, Optimum, maximise
from hawkeslab.errors import HawkesWarning, WideBinsWarning
from hawkeslab.families.counts import count_doubts
from hawkeslab.families.counts.contrast import Contrast, log_slopes
from hawkeslab.families.counts.scan import scan
from hawkeslab.families.linear.plain.fitting import notes_on_kernel
from hawkeslab.families.linear.plain.model import Hawkes
from hawkeslab.kernels.base import Kernel
from hawkeslab.spectral import cumulants
from hawkeslab.spectral.bands import squeeze
from hawkeslab.spectral.folding import Resolution
from hawkeslab.spectral.periodogram import fourier_frequencies, power

# The search moves branching / (1 - branching), in which the approach to 1 is not cramped.
_ODDS = Domain(0.0, 9999.0, offset=0.2)
STABLE_BRANCHING = Domain(0.0, _ODDS.upper / (1 + _ODDS.upper), offset=0.1)
_FINEST, _CLEAR_GAIN = 6, 10.0
_SAME_PLACE = 0.4  # in the optimiser's coordinates, which are logarithms


def kernel_domains(family: Kernel, counts: Counts, trunc: int | None = None) -> dict[str, Domain]:
    """Return the ranges of a kernel's parameters, with room for differences at their ends."""
    domains = family.domains(TimeScales(counts.binsize, counts.duration))
    if "sd" in domains and trunc is None:  # a sharper delay has endless aliases that matter
        domains["sd"] = domains["sd"]._replace(lower=counts.binsize / 100)
    weights = {
        k: d._replace(lower=1e-3, upper=d.upper - 1e-3) for k, d in domains.items() if "weight" in k
    }
    return domains | weights


class Whittle(CountObjective[Hawkes]):
    """Minus Whittle's contrast, for a family of Hawkes processes on some counts."""

    method = "Whittle's method"
    is_contrast = True

    def __init__(
        self,
        family: Kernel,
        counts: Counts,
        trunc: int | None,
        match_mean: bool,
        fixed: Params,
    ) -> None:
        super().__init__(Hawkes(1.0, 0.5, family), fittable(counts), fixed)
        self._trunc, self._match_mean = trunc, match_mean
        self._mean = float(self.data.known.mean())
        self._omega = fourier_frequencies(len(self.data))
        self.domains = {"baseline": Domain(0.0), "branching": STABLE_BRANCHING}
        self.domains |= kernel_domains(family, self.data, trunc)
        self._unresolved = 0.0
        self._trails: list[tuple[Floats, float]] = []
        self._take(power(self.data.filled()))

    def _take(self, periodogram: Floats) -> None:
        """Start afresh with this periodogram, at the coarsest resolution."""
        self._power, family = periodogram, self.template.kernel
        self._trails.clear()
        if family.rings:  # ripples need many frequencies, but few foldings will find them
            self._contrast = self._at(8, Resolution(2, 1 << 30))
        else:
            level = 0 if family.is_recursive else 1
            self._contrast = self._at(1 << level, Resolution(10, 8 << level))

    def on(self, data: Counts) -> Whittle:
        """Return the same objective on other counts."""
        return type(self)(self.template.kernel, data, self._trunc, self._match_mean, self.fixed)

    def title(self, optimum: Optimum) -> str:
        return super().title(optimum) if self.can_excite else "Poisson process"

    def unidentified(self, values: Floats) -> set[str]:
        return set() if self.excites(values) else set(self.template.kernel.params)

    def _at(self, splits: int, resolution: Resolution) -> Contrast:
        bands = squeeze(self._omega, self._power, splits)
        return Contrast(bands, self.data.binsize, self._trunc, resolution, self._pinned_mean)

    def _pinned_mean(self, branching: Floats) -> Floats | float | None:
        if "baseline" in self.fixed:
            return self.fixed["baseline"] * self.data.binsize / (1 - branching)
        return self._mean if self._match_mean else None

    def _kernel(self, values: Floats) -> Kernel:
        family = self.template.kernel
        return family.replace(**dict(zip(family.params, values.tolist(), strict=True)))

    def _steps(self, values: Floats, hold: Sequence[str] = ()) -> Floats:
        """Return steps for differences in the odds of branching and the kernel's parameters."""
        offsets = [_ODDS.offset] + [domain.offset for domain in list(self.domains.values())[2:]]
        free = [name not in self.fixed and name not in hold for name in self.names[1:]]
        return 1e-4 * (np.abs(values) + offsets) * free

    def starts(self) -> list[Floats]:
        """Return the peaks of a scan over kernels."""
        scales = TimeScales(self.data.binsize, self.data.duration)
        trials = scan(self._contrast, self.template.kernel, self.fixed, scales, self._power)
        return [np.array([1.0, t.branching, *t.kernel.params.values()]) for t in trials]

    def climb(self, start: Floats, hold: Sequence[str] = ()) -> Optimum:
        """Climb in the branching and the kernel, with the baseline solved for at every point."""
        kernels: dict[bytes, Kernel] = {}

        def height(x: Floats) -> float:
            if (key := x[1:].tobytes()) not in kernels:
                try:
                    kernels[key] = self._kernel(x[1:])
                except OutOfBoundsError:
                    return -math.inf
            return -float(self._contrast(x[0] / (1 + x[0]), kernels[key])[0])

        domains = [_ODDS, *list(self.domains.values())[2:]]
        axes, trail = Coordinates(domains), []

        def evaluate(x: Floats) -> Derivatives:
            place, value = axes.encode(x), height(x)
            # Where an earlier climb passed close by and ended higher, this one would only follow.
            for places, summit in self._trails:
                if value < summit and (np.abs(places - place).max(axis=1) < _SAME_PLACE).any():
                    return Derivatives(value, 0 * x, -np.eye(len(x)))
            trail.append((place, value))
            return by_differences(height, x, self._steps(x, hold))

        branching = self.fixed.get("branching", STABLE_BRANCHING.clip(start[1]))
        first = np.append(branching / (1 - branching), start[2:])
        found = maximise(evaluate, first, domains, self._steps(first, hold) > 0)
        if trail and not self.template.kernel.rings:
            heights = np.array([value for _, value in trail])
            taken = heights >= np.maximum.accumulate(heights)  # not the steps that were rejected
            self._trails.append((np.array([p for p, _ in trail])[taken], found.derivatives.value))
        branching = self.fixed.get("branching", found.values[0] / (1 + found.values[0]))
        mean = self._contrast(branching, self._kernel(found.values[1:]))[1]
        baseline = self.fixed.get("baseline", mean * (1 - branching) / self.data.binsize)
        return found._replace(values=np.array([baseline, branching, *found.values[1:]]))

    def search(self, start: Params | None = None) -> Optimum:
        """Search coarsely, then raise the resolution until the contrast stands still."""
        best = super().search(start)
        self._trails.clear()
        branching, kernel = best.values[1], self._kernel(best.values[2:])
        tolerance, before = 1e-5 + 1e-8 * len(self.data), -best.derivatives.value
        for level in range(4 if kernel.rings else 1 if kernel.is_recursive else 2, _FINEST + 1):
            finer = self._at(1 << level, Resolution.at(level - kernel.rings))
            value = float(finer(branching, kernel)[0])
            self._unresolved, before = abs(value - before), value
            if self._unresolved < tolerance:
                break
            self._contrast = finer
        if abs(before + best.derivatives.value) >= tolerance:
            polished = self.climb(best.values)
            best = polished._replace(trace=best.trace + polished.trace[1:])
        if not self.fixed.keys() & kernel.params.keys():
            best.values[2:] = list(self._kernel(best.values[2:]).canonical().params.values())
        return best._replace(derivatives=self.evaluate(best.values))

    def _slopes(self, values: Floats) -> tuple[Floats, Floats]:
        """Return the gradient of log(mean count), and that of log(shape) at each frequency."""
        of_mean = np.zeros(len(values))
        of_mean[:2] = 1 / values[0], 1 / (1 - values[1])
        kernel, steps = self._kernel(values[2:]), self._steps(values[1:])[1:]
        rows = log_slopes(self._contrast.shape, values[1], kernel, steps)
        return of_mean, np.vstack([0 * rows[0], rows])

    def evaluate(self, values: Floats) -> Derivatives:
        """Return minus the contrast, its gradient, and its expected Hessian."""
        bands, (of_mean, of_shape) = self._contrast.bands, self._slopes(values)
        mean = values[0] * self.data.binsize / (1 - values[1])
        spectrum = mean * self._contrast.shape(values[1], self._kernel(values[2:]))
        slopes = of_shape + of_mean[:, None]
        information = (slopes * bands.weights) @ slopes.T
        if self._match_mean:
            information += len(self.data) * np.outer(of_mean, of_mean)
        return Derivatives(
            -float(bands.weights @ np.log(spectrum) + bands.power @ (1 / spectrum)),
            slopes @ (bands.power / spectrum - bands.weights),
            -information,
        )

    def sandwich(self, optimum: Optimum, regular: Flags, inverse: Floats) -> Floats:
        """Return the sandwich covariance, with the counts' fourth cumulant in its filling."""
        from scipy.fft import next_fast_len

        values, bands, n = optimum.values, self._contrast.bands, len(self.data)
        branching, kernel = values[1], self._kernel(values[2:])
        of_mean, of_shape = self._slopes(values)
        slopes = of_shape + of_mean[:, None]
        # The equations that the estimates solve: scores, or with a tied mean, scores along it.
        scores = of_shape[regular] if self._match_mean else slopes[regular]
        bread = (scores * bands.weights) @ slopes[regular].T / n

        memory = np.abs(kernel.ppf([0.1, 0.9])).max() / (1 - branching) / self.data.binsize
        grid = np.linspace(0, np.pi, 1 + next_fast_len(int(min(n // 2, 256 + 64 * memory)), True))
        shape = self._contrast.shape(branching, kernel)
        response = cumulants.response(branching, kernel, bands.omega, self.data.binsize, shape)
        responses = np.interp(grid, bands.omega, response)
        responses[0] = 1 / (1 - branching)
        on_grid = np.array([np.interp(grid, bands.omega, row) for row in scores])
        if len(grid) > n // 2:
            on_grid[:, 0] = 0.0  # the contrast leaves frequency 0 out
        filling = cumulants.score_covariance(on_grid, responses, self._mean)
        rows = np.arange(len(scores))
        if self._match_mean:  # the equation for the baseline is that of the sample mean
            bread[0], rows[0] = of_mean[regular], len(scores)
        scale = np.sqrt(np.diag(inverse))  # free of units, the solution keeps its digits
        try:
            solved = scale[:, None] * np.linalg.inv(scale[:, None] * bread * scale) * scale
        except np.linalg.LinAlgError:
            return np.nan * inverse
        covariance = solved @ filling[np.ix_(rows, rows)] @ solved.T / n
        return covariance if (np.diag(covariance) > 0).all() else np.nan * inverse

    def details(self, optimum: Optimum) -> dict[str, object]:
        """Return the settings, and the mean count as observed and as the model implies it."""
        return {
            "trunc": self._trunc,
            "match_mean": self._match_mean,
            "observed_mean": self._mean,
            "implied_mean": self.model(optimum.values).mean_count(self.data.binsize).value,
        }

    def doubts(self, optimum: Optimum) -> list[HawkesWarning]:
        """Return doubts about the counts, the width of the bins, the mean and the evidence."""
        model = self.model(optimum.values)
        found = count_doubts.about_counts(self.data)
        found += count_doubts.about_resolution(self._unresolved)
        if model.branching and model.kernel.params.keys() - self.fixed.keys():
            found += count_doubts.about_bin_width(
                model.kernel, self.data.binsize, can_match_mean=not self._match_mean
            )
        gain = self._gain_over_noise(optimum)
        # An echo many bins later puts siblings in one bin too, and is no sign of wide bins.
        has_echo = gain > _CLEAR_GAIN and abs(model.kernel.ppf(0.25)) > self.data.binsize
        is_free = not (self._match_mean or {"baseline", "branching"} & self.fixed.keys())
        if is_free and not has_echo and not any(isinstance(d, WideBinsWarning) for d in found):
            found += count_doubts.about_hidden_clusters(self.data)
        if model.branching and "branching" not in self.fixed:
            extra = 1 + len(model.kernel.params.keys() - self.fixed.keys())
            found += count_doubts.about_evidence(gain, extra, self._match_mean)
        return found

    def _gain_over_noise(self, optimum: Optimum) -> float:
        return float(self._contrast(0.0, self.template.kernel)[0]) + optimum.derivatives.value

    def doubts_given(self, optimum: Optimum, covariance: Floats) -> list[HawkesWarning]:
        """Return a doubt if the implied mean count is far from the observed one."""
        mean = self.model(optimum.values).mean_count(self.data.binsize)
        variance = mean.gradient @ np.nan_to_num(covariance) @ mean.gradient / mean.value**2
        # The sample mean is uncertain too.
        variance += 1 / ((1 - optimum.values[1]) ** 2 * self._mean * len(self.data.known))
        return count_doubts.about_mean(
            mean.value, self._mean, math.sqrt(max(float(variance), 0.0)), can_match_mean=True
        )

    def notes(self, optimum: Optimum) -> list[str]:
        """Give the contrast and the two means."""
        implied = self.model(optimum.values).mean_count(self.data.binsize).value
        means = "matched" if self._match_mean else f"{implied:.3g} implied"
        notes = [
            f"contrast {-optimum.derivatives.value:.2f}; "
            f"mean count {self._mean:.3g} observed, {means}"
        ]
        if "mean" in self.domains and "mean" not in self.fixed:
            notes.append("Counts reveal the size of the kernel's mean, but not its sign.")
        return notes + notes_on_kernel(self.model(optimum.values).kernel, set())
