"""Compiling every loop ahead of time, by running each kind of work once on tiny data."""

from __future__ import annotations

import hawkeslab as hl
from hawkeslab._util import checks


def warm() -> None:
    """Fill numba's cache, and matplotlib's list of fonts."""
    with checks.collected_warnings():
        hl.Hawkes().simulate(n=200_000, seed=1)
        for kernel in (hl.Exponential(2.0), hl.PowerLaw(2.0, 1.0)):
            _classical(hl.Hawkes(1.0, 0.5, kernel))
        for waiting in (hl.Weibull(2.0, 1.0), hl.Gamma(2.0, 0.5)):
            _renewal(hl.RenewalHawkes(waiting, 0.5, hl.Exponential(2.0)))
        for kernel_name in ("exponential", "powerlaw"):
            quakes = hl.datasets.ridgecrest().window(5, keep_history=True)
            hl.diagnose(hl.fit_marked(quakes, kernel_name), bootstrap=0)
        cases = hl.datasets.meningococcal()
        hl.diagnose(hl.fit_multivariate(cases), bootstrap=0)
        hl.diagnose(hl.fit_em(cases, support=60.0), bootstrap=0)
        hl.fit(cases.with_gaps([(400, 500)], drop=True), "powerlaw")
        hl.inar(hl.datasets.measles(), 2).bootstrap(1, seed=1)
        hl.fit(hl.datasets.measles(), method="sem", rounds=40)
        hl.fit(hl.datasets.grasshopper(), model=hl.NonlinearHawkes)
        for name in hl.panels.__all__:
            getattr(hl.panels, name)().close()


def _classical(model: hl.Hawkes) -> None:
    for method in ("cluster", "exact", "thinning", "inversion"):
        events = model.simulate(n=200, seed=1, method=method)
    for part in (events, events.window(events.end / 2, keep_history=True)):
        hl.fit(part, model.kernel).model.loglik(part)
    model.residuals(events)
    hl.whittle(events.bin(0.5), model.kernel)


def _renewal(model: hl.RenewalHawkes) -> None:
    events = model.simulate(n=100, seed=1)
    hl.forecast(hl.fit_renewal(events), horizon=1, seed=1, paths=5).interval()
    model.hessian(events)
    model.rosenblatt(events)
    model.approximate(events, epsilon=1e-6, delta=1e-6)
    model.approximate(events, candidates=10, parents=10)
