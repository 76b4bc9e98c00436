"""The method of moments: matching the mean, the variance and the first autocovariances of counts."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.derivatives import Derivatives
from hawkeslab._util.domain import Domain
from hawkeslab._util.types import Flags, Floats, KernelLike, Params
from hawkeslab.data.counts import Counts
from hawkeslab.engine.count_model import fittable
from hawkeslab.engine.fitting.kinds import CountObjective
from hawkeslab.engine.fitting.optimiser import Optimum
from hawkeslab.engine.fitting.registry import estimator
from hawkeslab.errors import HawkesWarning
from hawkeslab.families.counts import count_doubts
from hawkeslab.families.counts.whittle import whittle_objective
from hawkeslab.families.counts.whittle_objective import STABLE_BRANCHING, Whittle
from hawkeslab.families.linear.plain.model import Hawkes

_MOST_LAGS = 20


@estimator(None, Hawkes, of=Counts, method="moments")
def _objective(
    counts: Counts,
    like: Hawkes | None,
    *,
    kernel: KernelLike = None,
    lags: int | None = None,
    fixed: Params | None = None,
) -> Moments:
    guide = whittle_objective(
        counts, like, kernel=kernel, match_mean="baseline" not in (fixed or ()), fixed=fixed
    )
    if lags is not None:
        lags = checks.whole("lags", lags, least=max(len(guide.template.kernel.params), 1))
        if lags > len(counts) // 4:
            raise ValueError(
                f"lags may be at most a quarter of the bins, {len(counts) // 4}, not {lags}."
            )
    return Moments(guide, lags)


class Moments(CountObjective[Hawkes]):
    """Minus half the squared distance between the moments of a steady state and those of the counts.

    The moments are the logarithm of the mean, and the autocovariances over the mean. By default
    they run up to the first lag at which the counts' own is lost in noise. Whittle's fit is the start.
    """

    method = "the method of moments"

    def __init__(self, guide: Whittle, lags: int | None) -> None:
        super().__init__(guide.template, counts := fittable(guide.data), guide.fixed)
        self._guide, self._asked = guide, lags
        self.domains = guide.domains | {"baseline": Domain(0.0), "branching": STABLE_BRANCHING}
        mean, is_seen = counts.known.mean(), ~counts.missing
        centred, most = (counts.values - mean) * is_seen, lags or min(_MOST_LAGS, len(counts) // 4)
        products = np.array(
            [centred * np.pad(centred, (k, 0))[: len(counts)] for k in range(most + 1)]
        )
        pairs = np.array(
            [is_seen & np.pad(is_seen, (k, 0))[: len(counts)] for k in range(most + 1)]
        )
        numbers = np.maximum(pairs.sum(axis=1, keepdims=True), 1)
        ratios = products.sum(axis=1, keepdims=True) / numbers / mean
        if lags is None:
            is_clear = np.append(ratios[1:] > ratios[0] / math.sqrt(len(counts.known)), False)
            lags = max(int(is_clear.argmin()), len(self.template.kernel.params), 1)
        self.lags, self._observed = lags, np.append(math.log(mean), ratios[: lags + 1])
        # Each bin's share in the error of each moment.
        of_mean = centred / mean / len(counts.known)
        of_ratios = (products / mean - ratios * pairs) / numbers - ratios * of_mean
        self._errors = np.vstack([of_mean, of_ratios[: lags + 1]])
        self._weights = len(counts) * np.append(1.0, np.full(lags + 1, ratios[0, 0] ** -2))

    def on(self, data: Counts) -> Moments:
        return Moments(self._guide.on(data), self._asked)

    def unidentified(self, values: Floats) -> set[str]:
        return self._guide.unidentified(values)

    def starts(self) -> list[Floats]:
        best = self._guide.search().values
        return [
            best
            if best[1]
            else self.vector(dict(zip(self.names, best, strict=True)) | {"branching": 0.05})
        ]

    def _moments(self, values: Floats) -> Floats:
        model, width = self.model(values), self.data.binsize
        mean = model.mean_rate * width
        return np.append(
            math.log(mean), model.autocovariance(np.arange(self.lags + 1), width) / mean
        )

    def _slopes(self, values: Floats, held: Sequence[str] = ()) -> Floats:
        rows = np.zeros((len(values), self.lags + 2))
        for k, (name, domain) in enumerate(self.domains.items()):
            step = 1e-3 * (
                min(1 - values[k], 0.1) if name == "branching" else domain.stretch(values[k])
            )
            up, down = values.copy(), values.copy()
            up[k], down[k] = values[k] + step, max(values[k] - step, min(domain.lower, 0.0))
            if name not in held:
                rows[k] = (self._moments(up) - self._moments(down)) / (up[k] - down[k])
        return rows

    def evaluate(self, values: Floats) -> Derivatives:
        """The Hessian is Gauss and Newton's."""
        misses, slopes = (
            self._observed - self._moments(values),
            self._slopes(values, list(self.fixed)),
        )
        weighted = slopes * self._weights
        return Derivatives(-self._weights @ misses**2 / 2, weighted @ misses, -weighted @ slopes.T)

    def sandwich(self, optimum: Optimum, regular: Flags, inverse: Floats) -> Floats:
        """The moments' own covariance is Newey and West's, over a few times the process's memory."""
        model, count = self.model(optimum.values), len(self.data)
        memory = abs(float(model.kernel.ppf(0.63))) / (1 - model.branching) / self.data.binsize
        reach = int(min(self.lags + 4 * memory + 2, count / 4))
        errors = inverse @ (self._slopes(optimum.values)[regular] * self._weights) @ self._errors
        sums = np.array([np.convolve(row, np.ones(reach)) for row in errors])
        return sums @ sums.T / reach

    def details(self, optimum: Optimum) -> dict[str, object]:
        """Return the number of lags."""
        return {"lags": self.lags}

    def doubts(self, optimum: Optimum) -> list[HawkesWarning]:
        model, found = self.model(optimum.values), count_doubts.about_counts(self.data)
        if model.branching and model.kernel.params.keys() - self.fixed.keys():
            found += count_doubts.about_bin_width(
                model.kernel, self.data.binsize, can_match_mean=False
            )
        return found

    def notes(self, optimum: Optimum) -> list[str]:
        return [f"It matches the mean, the variance and the autocovariances up to lag {self.lags}."]
