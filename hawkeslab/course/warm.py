"""Compiling every loop ahead of time, by running each kind of work once on tiny data."""

from __future__ import annotations

import hawkeslab as hl
from hawkeslab import _checks


def warm() -> None:
    """Fill numba's cache, and matplotlib's list of fonts."""
    with _checks.collected_warnings():
        for kernel in (hl.Exponential(2.0), hl.PowerLaw(2.0, 1.0)):
            model = hl.Hawkes(1.0, 0.5, kernel)
            for method in ("cluster", "exact", "thinning", "inversion"):
                events = model.simulate(n=200, seed=1, method=method)
            for part in (events, events.window(events.end / 2, keep_history=True)):
                hl.fit(part, kernel).model.loglik(part)
            model.residuals(events)
        hl.Hawkes().simulate(n=200_000, seed=1)
        for name in hl.panels.__all__:
            getattr(hl.panels, name)().close()
