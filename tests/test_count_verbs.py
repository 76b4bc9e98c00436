"""Comparison, backtests, diagnosis and forecasts for every kind of fit to counts."""

import numpy as np
import pytest
from scipy import stats

import hawkeslab as hl
from hawkeslab.families.counts.autoregression import Autoregression

pytestmark = pytest.mark.filterwarnings("ignore::hawkeslab.errors.HawkesWarning")
STEADY = hl.Hawkes(2.0, 0.6, hl.Exponential(0.7)).simulate(3000, seed=1).bin(1.0)
DRIFT = hl.LocalHawkes(2.0, lambda u: 0.1 + 0.7 * u, hl.Exponential(0.7))
DRIFTING = DRIFT.simulate(3000, seed=1).bin(1.0)
AR = Autoregression(np.array([1.0, 0.4, 0.0, 0.2]), 0.5, 1.8)


def test_the_comparison_uses_the_fits_own_contrast():
    fit = hl.whittle(STEADY)
    assert hl.compare(fit).table["contrast"].iloc[0] == pytest.approx(fit.contrast, abs=1e-3)
    assert hl.fit_poisson(STEADY).params["baseline"] == pytest.approx(STEADY.values.mean())


@pytest.mark.parametrize(("counts", "winner"), [(STEADY, 0), (DRIFTING, 2)])
def test_the_true_kind_of_model_ranks_first(counts, winner):
    fits = [hl.whittle(counts), hl.inar(counts, 12), hl.local_whittle(counts, vary="branching")]
    ranking = hl.compare(*fits)
    assert ranking.best is fits[winner]
    assert list(ranking.fits)[-1] == "Poisson"


def test_counts_and_events_are_not_ranked_together():
    events = hl.Hawkes().simulate(300, seed=1)
    for other in (hl.fit(events), hl.whittle(events.bin(2.0))):
        with pytest.raises(ValueError, match="same counts"):
            hl.compare(hl.whittle(events.bin(1.0)), other)


def test_an_autoregressions_moments_are_those_of_its_simulations():
    values = AR.simulate_counts(
        hl.Counts(np.zeros(200_000), 0.5), np.random.default_rng(1), 10**7
    ).values
    centred = values - values.mean()
    assert values.mean() == pytest.approx(0.5 * AR.mean_rate, rel=0.015)
    seen = [centred[k:] @ centred[: len(values) - k] / len(values) for k in range(8)]
    assert seen == pytest.approx(AR.autocovariance(np.arange(8)), abs=0.15)
    assert np.fft.irfft(AR.spectrum(np.linspace(0, np.pi, 513)))[:8] == pytest.approx(
        AR.autocovariance(np.arange(8))
    )
    assert hl.inar(hl.Counts(values, 0.5), 3).details["dispersion"] == pytest.approx(1.8, rel=0.02)


def test_inars_forecast_is_its_recursion():
    fit = hl.inar(STEADY, 3)
    constant, *lags = fit.coefficients
    values = STEADY.values.tolist()
    for _ in range(5):
        values.append(constant + np.dot(lags, values[:-4:-1]))
    assert hl.forecast(fit, 5).means == pytest.approx(values[-5:])


def test_inars_diagnosis_has_its_level_and_power():
    rng, like = np.random.default_rng(2), hl.Counts(np.zeros(400), 0.5)
    pvalues = [
        hl.diagnose(hl.inar(AR.simulate_counts(like, rng, 10**7), 3), bootstrap=99, seed=rng).pvalue
        for _ in range(40)
    ]
    assert stats.kstest(pvalues, "uniform").pvalue > 0.01
    assert hl.diagnose(hl.inar(STEADY, 1), bootstrap=99, seed=1).pvalue <= 0.05


def test_a_drifting_models_diagnosis_and_forecast():
    assert hl.diagnose(DRIFT, DRIFTING, bootstrap=99, seed=1).pvalue > 0.05
    backwards = hl.LocalHawkes(2.0, lambda u: 0.8 - 0.7 * u, hl.Exponential(0.7))
    assert hl.diagnose(backwards, DRIFTING, bootstrap=99, seed=1).pvalue <= 0.05
    ahead = hl.forecast(hl.local_whittle(DRIFTING, vary="branching", knots=2), 100)
    assert ahead.means[-1] == pytest.approx(DRIFT.at(1).mean_rate, rel=0.25)
    assert "drift is taken to stop" in str(ahead)


@pytest.mark.parametrize("options", [{"method": "whittle"}, {"method": "inar", "lags": 5}])
def test_backtests_cover_and_beat_poisson(options):
    found = hl.backtest(STEADY, 2, step=3, refit_every=100, **options)
    assert found.observed.tolist() == (STEADY.values[1500:-1:3] + STEADY.values[1501::3]).tolist()
    assert 0.87 < found.scores["hawkes"]["coverage"] < 0.96
    assert found.skill_interval()[0] > 0


def test_a_backtest_sees_no_later_count():
    changed = hl.Counts(np.append(STEADY.values[:2900], np.full(100, 50)))
    first, second = (
        hl.backtest(counts, 100, first=2900, window=1000, method="whittle").forecasts
        for counts in (STEADY, changed)
    )
    assert all(first[name]["mean"] == second[name]["mean"] for name in first)


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: hl.backtest(STEADY, 1.5), "whole number of bins"),
        (lambda: hl.backtest(STEADY, 1, first=10.5), "whole number of bins"),
        (lambda: hl.backtest(STEADY, 1, first=5, method="whittle"), "later first="),
        (lambda: hl.forecast(AR, STEADY, 1), "only bins of 0.5"),
        (lambda: hl.forecast(hl.inar(np.arange(300) ** 2 // 50, 1), 1), "no steady state"),
        (lambda: hl.study(hl.inar(STEADY), n=100), "Give end="),
    ],
)
def test_bad_requests(action, message):
    with pytest.raises(ValueError, match=message):
        action()
