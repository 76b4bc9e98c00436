import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hawkeslab as hl
from hawkeslab.engine.forecasting.backtest import crps

MODEL = hl.Hawkes(1.0, 0.6, hl.Exponential(2.0))
EVENTS = MODEL.simulate(300, seed=1)
BURST = hl.Events([0.5, 1.7, 1.9, 2.0])


@pytest.mark.parametrize("branching", [0.01, 0.6, 1.3])
def test_mean_is_the_corrected_thesis_formula(branching):
    r, fading = np.array([0, 1e-3, 0.5, 4]), 2 * (1 - branching)
    growth = 1 - np.exp(-fading * r)
    expected = (r - branching * growth / fading) / (1 - branching)
    expected += branching * np.exp(-2 * (2 - BURST.times)).sum() * growth / (1 - branching)
    ahead = hl.forecast(MODEL.replace(branching=branching), BURST, r)
    np.testing.assert_allclose(ahead.mean, expected, rtol=1e-9)
    np.testing.assert_allclose(ahead.total, 4 + expected)


def test_mean_is_continuous_through_branching_one():
    at_one = 5 + 25 + 2 * np.exp(-2 * (2 - BURST.times)).sum() * 5
    for branching in (1 - 1e-10, 1, 1 + 1e-10):
        assert hl.forecast(MODEL.replace(branching=branching), BURST, 5).mean == pytest.approx(
            at_one, rel=1e-8
        )


@pytest.mark.parametrize("branching", [0, 0.6, 1.0, 1.2])
def test_paths_agree_with_the_formula(branching):
    ahead = hl.forecast(MODEL.replace(branching=branching), BURST, [3, 1], seed=1, paths=20_000)
    assert (np.abs(ahead.samples.mean(axis=0) - ahead.mean) < 4 * stats.sem(ahead.samples)).all()
    assert [len(path) for path in ahead.paths] == ahead.samples[:20, 0].tolist()


@pytest.mark.parametrize(
    "model",
    [
        hl.Hawkes(hl.PeriodicBaseline(2, [0.1, 3]), 0.6, hl.PowerLaw(1, 0.3)),
        hl.Hawkes(hl.FunctionBaseline(lambda t: 1 + np.sin(t), 2), 0.6, hl.Gamma(3, 0.3)),
    ],
)
def test_any_model_agrees_with_its_simulator(model):
    rng = np.random.default_rng(1)
    direct = np.array([len(model.simulate(5, seed=rng, history=BURST)) for _ in range(1500)])
    ahead = hl.forecast(model, BURST, 3, seed=2, paths=20_000)
    assert stats.ks_2samp(direct, ahead.samples).pvalue > 1e-3
    low, high = ahead.interval(0.8)
    assert 0.77 < np.mean((low <= direct) & (direct <= high)) < 0.9


def test_poisson_interval_is_the_poisson_quantiles():
    interval = hl.forecast(hl.Hawkes(10, 0), BURST, 10, seed=1, paths=20_000).interval(0.9)
    assert interval == pytest.approx(stats.poisson.interval(0.9, 100), abs=1)


@pytest.mark.filterwarnings("ignore::hawkeslab.errors.ForecastWarning")
def test_parameter_uncertainty_widens_intervals():
    fit = hl.fit(EVENTS.window(0, 100))
    plain, wide = (
        np.ptp(hl.forecast(fit, horizon=300, seed=1, uncertainty=u).interval())
        for u in (False, True)
    )
    assert wide > 1.5 * plain  # the horizon is 3 windows long, so theory gives a factor of 2


def test_final_size():
    ahead = hl.final_size(
        hl.Hawkes(0, 0.7, hl.PowerLaw(0.5, 1)), hl.Events([0.0], end=3), seed=1, paths=20_000
    )
    assert ahead.total == pytest.approx(1 + 0.7 * 0.5 / 0.3)
    assert abs(ahead.samples.mean() - ahead.mean) < 4 * stats.sem(ahead.samples)
    with pytest.raises(ValueError, match="dying cascade"):
        hl.final_size(MODEL, BURST)


@pytest.mark.filterwarnings("ignore::hawkeslab.errors.FalseExcitationWarning")
@pytest.mark.filterwarnings("ignore::hawkeslab.errors.ForecastWarning")
def test_seed_pickle_and_durations():
    quakes = hl.datasets.ridgecrest()
    ahead = hl.forecast(hl.fit(quakes), horizon=pd.Timedelta(hours=12), seed=1)
    assert ahead.horizon == 0.5
    assert pickle.loads(pickle.dumps(ahead)).interval() == ahead.interval()
    assert ahead.paths[0].dates[0] > quakes.dates[-1]


@pytest.mark.parametrize("horizon", [None, -1, np.nan, [], [1, np.inf], "soon"])
def test_bad_horizons(horizon):
    with pytest.raises((ValueError, TypeError), match="horizon"):
        hl.forecast(MODEL, BURST, horizon)


def test_explosive_paths_stop_and_say_why():
    ahead = hl.forecast(MODEL.replace(branching=1.5), BURST, [1, 1000], seed=1, paths=100)
    with pytest.warns(hl.errors.ForecastWarning, match=r"100.0% of the paths ran away.*is 1\.5"):
        low, high = ahead.interval()
    assert ahead.runaway.tolist() == [0, 1]
    assert low[0] < ahead.mean[0] < high[0] < high[1] == np.inf
    with pytest.raises(hl.errors.ExplosionError, match="rate is too high"):
        hl.forecast(MODEL, BURST, 1e6, seed=1, max_events=1000).interval()


def test_resimulation():
    result = hl.resimulate(hl.Hawkes(2, 0), EVENTS, repeats=200, seed=1)
    assert result.runs.shape == (200, len(EVENTS))
    assert result.times[99] == pytest.approx(50, abs=4 * 5 / 200**0.5)
    assert hl.resimulate(MODEL, EVENTS, ahead=5, seed=1).runs.min() > EVENTS.end


def test_crps_against_its_definition():
    samples = np.random.default_rng(1).poisson(5, 200)
    assert crps(samples, 7) == pytest.approx(
        np.abs(samples - 7).mean() - np.abs(samples[:, None] - samples).mean() / 2
    )


def test_backtest_is_calibrated_and_beats_poisson():
    events = hl.Hawkes(1, 0.8, hl.Exponential(1)).simulate(1200, seed=1)
    result = hl.backtest(events, 2, refit_every=50, seed=1)
    assert result.observed.sum() == len(events.window(600))
    assert 0.87 < result.scores["hawkes"]["coverage"] < 0.98
    assert result.scores["poisson"]["coverage"] < 0.75
    assert result.skill > 0.2
    assert len(result.table) == 300


def test_backtest_never_sees_the_future():
    changed = hl.Events(np.append(EVENTS.window(0, 250).times, np.linspace(251, 300, 500)), end=300)
    first, second = (
        hl.backtest(e, 50, seed=1).forecasts["hawkes"]["mean"] for e in (EVENTS, changed)
    )
    assert first.tolist() == second.tolist()
    with pytest.raises(ValueError, match="Shorten the horizon"):
        hl.backtest(EVENTS, 200)


def test_the_usual_functions_serve_counts_too():
    fit = hl.whittle(hl.datasets.measles())
    ahead = hl.forecast(fit, horizon=4, seed=1)
    assert ahead.mean == hl.forecast_counts(fit, horizon=4).mean
    assert hl.plot.forecast(ahead).get_ylabel() == "events per bin"
    assert repr(hl.diagnose(fit.model, fit.data, seed=1)) == repr(
        hl.diagnose_counts(fit.model, fit.data, seed=1)
    )
    assert hl.compare(fit).best is fit
    with pytest.raises(TypeError, match="cumulative_periodogram"):
        hl.plot.qq(fit)
