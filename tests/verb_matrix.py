"""Every kind of fit and every verb, for the test that runs them all and checks the manual's table."""

from collections.abc import Sequence

import numpy as np
from own_models import Recovering

import hawkeslab as hl

QUAKES = hl.GutenbergRichter(1.0, 3.0, 6.0)
EVENTS = hl.MultivariateHawkes(
    0.3, [[0.25, 0.1], [0.15, 0.2]], 2.0, "AB", marks=QUAKES, exponent=0.8
).simulate(400, seed=1)
COUNTS = hl.Hawkes(2.0, 0.5).simulate(800, seed=1).bin(1.0)
SPARSE = hl.Hawkes(0.3, 0.5, hl.Exponential(2.0)).simulate(400, seed=1).bin(1.0)
SHOCKS = hl.ETAS(0.6, 0.025, 0.8, 0.1, 2.0, 3.0, largest=6).simulate(400, seed=1)
SPIKES = hl.NonlinearHawkes(2.0, -0.8, hl.Exponential(3.0)).simulate(400, seed=1)
CASES = hl.SpatialHawkes(0.6, 0.45, hl.Exponential(2.0), region=(0, 20, 0, 20)).simulate(
    400, seed=1
)


def whole(data):
    return data


FITS = {
    "plain": lambda cut=whole: hl.fit(cut(EVENTS)),
    "EM": lambda cut=whole: hl.fit_em(cut(EVENTS), 4, support=2),
    "marks": lambda cut=whole: hl.fit_marked(cut(EVENTS), "exponential", largest=6),
    "types": lambda cut=whole: hl.fit_multivariate(cut(EVENTS)),
    "both": lambda cut=whole: hl.fit_multivariate(cut(EVENTS), marks="magnitudes", largest=6),
    "renewal": lambda cut=whole: hl.fit_renewal(cut(EVENTS)),
    "ETAS": lambda cut=whole: hl.fit(
        cut(SHOCKS), model=hl.ETAS, largest=6, fixed={"c": 0.1, "p": 2}
    ),
    "inhibited": lambda cut=whole: hl.fit(cut(SPIKES), model=hl.NonlinearHawkes),
    "spatial": lambda cut=whole: hl.fit(cut(CASES), model=hl.SpatialHawkes),
    "own": lambda cut=whole: hl.fit(cut(Recovering().simulate(400, seed=1)), model=Recovering),
    "exact": lambda cut=whole: hl.fit(cut(SPARSE)),
    "Whittle": lambda cut=whole: hl.whittle(cut(COUNTS)),
    "INAR": lambda cut=whole: hl.inar(cut(COUNTS), 4),
    "local": lambda cut=whole: hl.local_whittle(cut(COUNTS), vary="baseline", knots=2),
}


def is_binned(fit):
    return isinstance(fit.data, hl.Counts)


def brackets(fit, **options):
    bounds = fit.conf_int(**options)
    return bounds.keys() == fit.params.keys() and all(low <= high for low, high in bounds.values())


def runs_of(result):
    return result if isinstance(result, Sequence) else [result]


def forecasts(fit, **options):
    data = runs_of(fit.data)[0]
    ahead = hl.forecast(fit, data, 20, **options)
    usual = 20 * (data.known.mean() if is_binned(fit) else len(data) / data.observed_time)
    return ahead.interval()[0] < ahead.mean < ahead.interval()[1] and 0.6 < ahead.mean / usual < 1.6


def draws(plot):
    return lambda fit: bool(plot(fit).lines)


# Each returns whether the result is sensible.
VERBS = {
    "`fit(data, model=fit)`": lambda fit: np.allclose(
        list(hl.fit(fit.data, model=fit).params.values()), list(fit.params.values())
    ),
    "Wald intervals": brackets,
    "profile intervals": lambda fit: brackets(fit, method="profile"),
    "bootstrap intervals": lambda fit: brackets(fit, method="bootstrap", repeats=5, seed=1),
    "`diagnose`": lambda fit: (
        hl.diagnose(fit, bootstrap=99, seed=1).pvalue > 0.01
        if is_binned(fit)
        else hl.diagnose(fit, bootstrap=4, seed=1).ks_statistic < 0.06
    ),
    "`compare`": lambda fit: (
        (found := hl.compare(fit, bootstrap=3, seed=1)).best is fit
        and list(found.pvalues.values()) == [0.25]
        and bool(hl.plot.comparison(found).patches)
    ),
    "`forecast`": lambda fit: forecasts(fit, seed=1) and forecasts(fit, seed=1, uncertainty=True),
    "`backtest`": lambda fit: (
        (found := hl.backtest(fit, 5, step=20, refit_every=5, seed=1)).scores["hawkes"]["coverage"]
        > 0.6
        and abs(found.skill) < 0.5
        and bool(hl.plot.backtest(found).lines and hl.plot.running_gain(found).lines)
    ),
    "`posterior`": lambda fit: (
        (post := hl.posterior(fit, draws=20, chains=1, seed=1, progress=False)).samples.keys()
        == fit.params.keys() - fit.fixed.keys()
        and forecasts(post, seed=1, paths=200)
        and len(post.check(4, seed=1).pvalues) == 4
    ),
    "`study`": lambda fit: (
        hl.study(fit, end=400, repeats=3, seed=1, progress=False).parameters
        == [name for name in fit.params if name not in fit.fixed]
    ),
    "`plot.spectrum`": draws(hl.plot.spectrum),
    "`decluster`": lambda fit: all(
        np.allclose(found.matrix().sum(axis=1) + found.immigrant, 1)
        for found in runs_of(hl.decluster(fit))
    ),
    "`resimulate`": lambda fit: (
        runs_of(hl.resimulate(fit, repeats=2, seed=1))[0].runs.shape
        == (2, len(runs_of(fit.data)[0]))
    ),
    "`fit_windows`": lambda fit: (
        len(hl.fit_windows(fit.data, 200, estimator=lambda part: hl.fit(part, model=fit)).table)
        == 2
    ),
    "`check_model`": lambda fit: hl.check_model(fit, n=300, largest=1).passed,
    "`plot.intensity`, `compensator`, `qq`": lambda fit: all(
        draws(plot)(fit)
        for plot in (hl.plot.intensity, hl.plot.compensator, hl.plot.qq, hl.plot.likelihood)
    ),
    "`plot.kernel`": draws(hl.plot.kernel),
    "`immigration_test`": lambda fit: 0 < hl.immigration_test(fit).pvalue <= 1,
    "`excitation_test`": lambda fit: hl.excitation_test(fit, "A", "B", bootstrap=0).pvalue < 0.05,
}
