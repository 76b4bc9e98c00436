"""Whittle's estimator where some bins may be missing, by EM on the periodogram."""

from __future__ import annotations

import math

import numpy as np

from hawkeslab._util.types import Flags, Floats, Params
from hawkeslab.engine.fitting.optimiser import Optimum
from hawkeslab.families.counts.whittle_objective import Whittle
from hawkeslab.spectral.missing import complete, share_of_pairs

_MOST_ROUNDS, _SETTLED = 300, 1e-4  # the second is a fall in the contrast


class IncompleteWhittle(Whittle):
    """Minus the contrast of the periodogram that is expected, given the bins that were observed."""

    def search(self, start: Params | None = None) -> Optimum:
        """Alternate between filling in and climbing, and scan again whenever that has settled."""
        best, lowest, was_scanned = super().search(start), math.inf, False
        if not self.data.missing.any():
            return best
        for _ in range(_MOST_ROUNDS):
            spectrum = self.model(best.values).spectrum(self._omega, self.data.binsize, self._trunc)
            power, contrast = complete(self.data, spectrum)
            is_settled, lowest = lowest - contrast < _SETTLED, contrast
            if is_settled and was_scanned:
                return best._replace(derivatives=best.derivatives._replace(value=-lowest))
            self._take(power)
            own = dict(zip(self.names, best.values.tolist(), strict=True))
            best, was_scanned = (
                super().search(own) if is_settled else self.climb(best.values),
                is_settled,
            )
        return best._replace(
            derivatives=self.evaluate(best.values)._replace(value=-lowest), converged=False
        )

    def _gain_over_noise(self, optimum: Optimum) -> float:
        if len(known := self.data.known) == len(self.data):
            return super()._gain_over_noise(optimum)
        level = np.full(len(self._omega), known.mean() if self._match_mean else known.var())
        return complete(self.data, level).contrast + optimum.derivatives.value

    def sandwich(self, optimum: Optimum, regular: Flags, inverse: Floats) -> Floats:
        """Widen the errors of a full record by the share of nearby pairs of bins that were seen."""
        delay = abs(float(self.model(optimum.values).kernel.ppf(0.75))) / self.data.binsize
        share = share_of_pairs(self.data, math.ceil(min(delay, len(self.data))) + 1)
        return super().sandwich(optimum, regular, inverse) / max(share, 1 / len(self.data))
