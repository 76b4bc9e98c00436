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
from hawkeslab.errors import ExplosionError, HawkesWarning
from hawkeslab.families.counts import count_doubts
from hawkeslab.families.counts.whittle import guide_for
from hawkeslab.families.counts.whittle_objective import STABLE_BRANCHING, Whittle
from hawkeslab.families.linear.plain.model import Hawkes

_MOST_LAGS = 20
_REPLICAS, _MOST_BINS, _MOST_EVENTS = 200, 5000, 50_000  # for the errors


@estimator(None, Hawkes, of=Counts, method="moments")
def _objective(
    counts: Counts,
    like: Hawkes | None,
    *,
    kernel: KernelLike = None,
    lags: int | None = None,
    fixed: Params | None = None,
) -> Moments:
    guide = guide_for(counts, like, kernel, fixed)
    if lags is not None:
        lags = checks.whole("lags", lags, least=max(len(guide.template.kernel.params), 1))
        if lags > len(counts) // 4:
            raise ValueError(
                f"lags may be at most a quarter of the bins, {len(counts) // 4}, not {lags}."
            )
    return Moments(guide, lags)


def _moments_of(counts: Counts, lags: int) -> Floats:
    """Return the logarithm of the mean, and the autocovariances from lag 0 on over the mean."""
    mean, is_seen = counts.known.mean(), 1.0 * ~counts.missing
    centred, size = (counts.values - mean) * is_seen, len(counts)
    sums = [
        centred[k:] @ centred[: size - k] / max(is_seen[k:] @ is_seen[: size - k], 1)
        for k in range(lags + 1)
    ]
    return np.append(math.log(mean), np.divide(sums, mean))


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
        found = _moments_of(counts, lags or min(_MOST_LAGS, len(counts) // 4))
        if lags is None:
            is_clear = np.append(found[2:] > found[1] / math.sqrt(len(counts.known)), False)
            lags = max(int(is_clear.argmin()), len(self.template.kernel.params), 1)
        self.lags, self._observed = lags, found[: lags + 2]
        self._weights = len(counts) * np.append(1.0, np.full(lags + 1, found[1] ** -2))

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
        """The moments' own covariance is simulated: the counts' is far too low after one large outbreak."""
        model, like = self.model(optimum.values), self.data.bins(0, min(len(self.data), _MOST_BINS))
        thinning = min(_MOST_EVENTS / (model.mean_rate * like.duration), 1.0)
        sparser, rng = model.replace(baseline=thinning * model.baseline), np.random.default_rng(0)
        try:
            replicas = [
                sparser.simulate_counts(like, rng, 200 * _MOST_EVENTS) for _ in range(_REPLICAS)
            ]
        except ExplosionError:
            return np.nan * inverse
        rows = [
            _moments_of(seen, self.lags)
            for each in replicas
            if (seen := each.masked_like(like)).values.any()
        ]
        if len(rows) < _REPLICAS / 2:
            return np.nan * inverse
        moments = np.transpose(rows)
        moments[0] *= math.sqrt(thinning)
        errors = inverse @ (self._slopes(optimum.values)[regular] * self._weights) @ moments
        return np.atleast_2d(np.cov(errors)) * len(like.known) / len(self.data.known)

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
