import pickle

import naive
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hawkeslab as hl
from hawkeslab import errors
from hawkeslab._util.derivatives import Derivatives
from hawkeslab.engine.fitting import objective, optimiser

MODEL = hl.Hawkes(1.0, 0.5, hl.Exponential(2.0))
EVENTS = MODEL.simulate(1000, seed=1)
quiet = pytest.mark.filterwarnings("ignore::hawkeslab.errors.HawkesWarning")


@quiet
@pytest.mark.parametrize("kernel", ["exponential", "powerlaw", "sum_exponential"])
def test_unit_origin_and_order_change_nothing(kernel):
    times = hl.Hawkes(1, 0.6, hl.PowerLaw(1, 0.1)).simulate(400, seed=1).times
    times = times - times[0]
    dates = pd.Timestamp("2020-01-01") + pd.to_timedelta(times, unit="h")
    expected = hl.fit(times, kernel).params["branching"]
    for version in (
        86400 * times,
        1e-9 * times,
        times + 1.6e9,
        dates,
        pd.Series(dates),
        times[::-1],
        list(times),
    ):
        assert hl.fit(version, kernel).params["branching"] == pytest.approx(expected, rel=1e-5)


def test_results_are_in_the_users_unit():
    days, seconds = hl.fit(EVENTS), hl.fit(hl.Events(86400 * EVENTS.times, end=86400e3))
    assert seconds.params["rate"] * 86400 == pytest.approx(days.params["rate"])
    assert seconds.std_errors["baseline"] * 86400 == pytest.approx(days.std_errors["baseline"])


def test_five_integers():
    with pytest.warns(errors.HawkesWarning) as caught:
        fit = hl.fit(np.array([0, 150, 1440, 6960, 8040]))
    assert errors.FewEventsWarning in [warning.category for warning in caught]
    assert caught[0].filename == __file__
    assert (
        fit.loglik >= naive.best_exponential_loglik(fit.data, np.geomspace(1 / 8040, 1, 50)) - 1e-6
    )


@quiet
@pytest.mark.parametrize("seed", range(20))
def test_sparse_slow_process_beats_the_truth(seed):
    truth = hl.Hawkes(0.01, 0.8, hl.Exponential(0.025))
    events = truth.simulate(2922, seed=seed)
    assert hl.fit(events).loglik >= truth.loglik(events)


@quiet
@pytest.mark.parametrize("fast_share", [0.02, 0.05, 0.1, 0.5])
def test_two_timescales(fast_share):
    kernel = hl.SumExponential([fast_share, 1 - fast_share], [100, 0.01])
    events = hl.Hawkes(0.005, 0.85, kernel).simulate(n=500, seed=1)
    assert (
        hl.fit(events).loglik
        >= naive.best_exponential_loglik(events, np.geomspace(1e-3, 1e3, 40)) - 1e-6
    )
    assert hl.fit(events, "sum_exponential").loglik >= hl.Hawkes(0.005, 0.85, kernel).loglik(events)


@quiet
@pytest.mark.parametrize("seed", range(15))
def test_small_samples_reach_the_global_maximum(seed):
    events = MODEL.replace(branching=0.3 * (seed % 3)).simulate(n=40, seed=seed)
    fit = hl.fit(events)
    assert fit.converged
    assert (
        fit.loglik
        >= naive.best_exponential_loglik(events, np.geomspace(1 / events.end, 1e5, 100)) - 1e-4
    )


def test_heavy_ties():
    times = EVENTS.times.copy()
    times[1::3] = times[:-1:3][: len(times[1::3])]
    with pytest.warns(errors.TiesWarning, match="too fine for these to be chance"):
        fit = hl.fit(times)
    assert np.isfinite([fit.loglik, *fit.params.values(), *fit.std_errors.values()]).all()
    assert "TiesWarning" in fit.summary()


@pytest.mark.filterwarnings("ignore::hawkeslab.errors.FewEventsWarning")
def test_regular_events_show_no_excitation():
    with pytest.warns(errors.UnidentifiedWarning, match="kernel is then unidentified"):
        fit = hl.fit(hl.Events([1, 2, 4, 5, 7, 10, 11], 0, 12))
    assert fit.params["baseline"] == pytest.approx(7 / 12)
    assert fit.params["branching"] == 0
    assert fit.loglik == pytest.approx(7 * np.log(7 / 12) - 7)
    assert np.isnan(fit.std_errors["rate"])
    assert fit.conf_int(method="profile")["branching"][0] == 0


@quiet
def test_poisson_data_is_doubted_and_not_called_explosive():
    fits = [hl.fit(MODEL.replace(branching=0).simulate(1000, seed=seed)) for seed in range(60)]
    assert np.mean([errors.UnidentifiedWarning in map(type, fit.warnings) for fit in fits]) > 0.85
    assert max(fit.params["branching"] for fit in fits) < 1


@quiet
def test_supercritical_and_slower_than_the_window():
    truth = hl.Hawkes(300, 30, hl.Exponential(0.1))
    events = truth.simulate(1, seed=1)
    fit = hl.fit(events)
    assert errors.SupercriticalWarning in map(type, fit.warnings)
    assert fit.loglik >= truth.loglik(events) - 2


def test_no_convergence_is_reported(monkeypatch):
    monkeypatch.setattr(optimiser, "_MOST_STEPS", 1)
    with pytest.warns(errors.ConvergenceWarning):
        assert not hl.fit(EVENTS).converged


@pytest.mark.parametrize(
    "fixed", [{"rate": 3.0}, {"branching": 0.3}, {"baseline": 0.7}, MODEL.params]
)
def test_fixed_parameters(fixed):
    fit = hl.fit(EVENTS, fixed=fixed)
    assert {name: fit.params[name] for name in fixed} == fixed
    assert fit.aic == pytest.approx(2 * (3 - len(fixed)) - 2 * fit.loglik)
    slopes = dict(zip(fit.params, fit.model.gradient(EVENTS), strict=True))
    assert all(abs(slopes[name]) < 1e-3 for name in slopes.keys() - fixed.keys())
    assert all(fit.std_errors[name] == 0 for name in fixed)


def test_a_poor_start_does_no_harm():
    assert hl.fit(EVENTS, start={"rate": 1e6, "branching": 5}).params == pytest.approx(
        hl.fit(EVENTS).params
    )


@quiet
def test_lone_cascade():
    truth = hl.Hawkes(0, 0.9, hl.Exponential(1))
    cascade = truth.simulate(200, seed=1, history=np.zeros(50))
    for fit in (hl.fit(cascade, fixed={"baseline": 0}), hl.fit(cascade)):
        assert fit.loglik >= truth.loglik(cascade)
        assert fit.params["branching"] == pytest.approx(0.9, abs=0.15)
    with pytest.raises(ValueError, match="history"):
        hl.fit(cascade.times, fixed={"baseline": 0})


def test_periodic_cells_of_dated_events_follow_the_clock():
    noons = pd.date_range("2024-01-03 12:30", periods=60, freq="D")
    with pytest.warns(errors.UnidentifiedWarning, match="baseline_0"):
        fit = hl.fit_poisson(noons, baseline=hl.PeriodicBaseline(1, cells=24))
    assert np.flatnonzero(fit.model.baseline.levels).tolist() == [12]
    assert fit.n_params == 24


def test_three_kinds_of_interval():
    fit = hl.fit(EVENTS)
    wald, profile = fit.conf_int(0.9), fit.conf_int(0.9, "profile")
    bootstrap = fit.conf_int(0.9, "bootstrap", repeats=299, seed=1)
    for name, error in fit.std_errors.items():
        assert wald[name] == pytest.approx(profile[name], abs=0.2 * error)
        assert wald[name] == pytest.approx(bootstrap[name], abs=0.7 * error)
        for end in profile[name]:
            drop = fit.loglik - hl.fit(EVENTS, fixed={name: end}).loglik
            assert 2 * drop == pytest.approx(stats.chi2.ppf(0.9, 1), rel=1e-3)


def test_wald_coverage():
    table = hl.study(MODEL, n=2000, repeats=1500, seed=1).table
    assert table["coverage"].between(0.93, 0.97).all()


@pytest.mark.parametrize(
    ("events", "options", "message"),
    [
        ([], {}, "no events"),
        ([0.0], {}, "no length"),
        ([1, np.nan], {}, "nan"),
        ([1, np.inf], {}, "inf"),
        ([-1, 2], {}, "outside the window"),
        (hl.Counts([1, 2]), {"model": hl.RenewalHawkes}, "event times"),
        (EVENTS, {"start": {"rate": -1}}, "rate must be positive"),
        (EVENTS, {"fixed": {"baseline": -1}}, "baseline must be 0 or more"),
        (EVENTS, {"fixed": {"beta": 1}}, "choose from"),
        (EVENTS, {"start": 0}, "set the window"),
        (EVENTS, {"baseline": 2.0}, "fixed="),
        (EVENTS, {"baseline": hl.PiecewiseBaseline([5000])}, "covers no time"),
    ],
)
def test_bad_fits(events, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        hl.fit(events, **options)


@quiet
@pytest.mark.parametrize("kernel", ["exp", "pow", "sum", "gamma", "weibull", "pareto1"])
@pytest.mark.parametrize("times", [[3.0], [2, 2, 2], [0, 1], list(range(60))])
def test_degenerate_data_fit_and_warn(times, kernel):
    fit = hl.fit(times, kernel)
    assert np.isfinite(fit.loglik)
    assert fit.warnings


def test_fit_pickles_and_reads_well():
    fit = pickle.loads(pickle.dumps(hl.fit(EVENTS)))
    assert fit.bic == pytest.approx(3 * np.log(len(EVENTS)) - 2 * fit.loglik)
    assert "branching" in fit._repr_html_()
    assert f"{fit.params['rate']:.4g}" in fit.summary()


@pytest.mark.filterwarnings("ignore::hawkeslab.errors.FalseExcitationWarning")
def test_real_data_agree_with_the_published_rough_fits():
    for name, branching in {
        "ridgecrest": 0.79,
        "chicago": 0.34,
        "meningococcal": 0.44,
        "sp500": 0.85,
    }.items():
        assert hl.fit(getattr(hl.datasets, name)()).params["branching"] == pytest.approx(
            branching, abs=0.006
        )


def test_a_window_given_as_numpy_numbers():
    later = EVENTS.window(np.float64(500), keep_history=True)
    assert hl.fit(later).params["branching"] == pytest.approx(0.5, abs=0.15)


def test_rounding_does_not_choose_among_climbs_of_one_peak():
    def end(height, converged=True):
        return optimiser.Optimum(np.ones(1), Derivatives(height, None, None), converged, ())

    first, by_rounding, higher = end(3000.0), end(np.nextafter(3000.0, 4000)), end(3000.000001)
    assert objective.highest([end(np.nan), first, by_rounding]) is first
    assert objective.highest([first, higher]) is higher
    assert objective.highest([end(3e7, converged=False), sure := end(3e7)]) is sure


@pytest.mark.filterwarnings("ignore::hawkeslab.errors.HawkesWarning")
def test_searches_and_draws_step_back_from_weights_that_pass_1():
    truth = hl.Hawkes(0.05, 0.8, hl.SumExponential([0.3, 0.3, 0.4], [300, 8, 0.2]))
    events = truth.simulate(n=600, seed=0)
    fit = hl.fit(events, model=truth)
    assert fit.loglik >= truth.loglik(events)
    vague = hl.fit(events.window(end=events.times[60]), model=truth)
    assert hl.forecast(vague, 10, seed=1, uncertainty=True, paths=200).mean > 0
