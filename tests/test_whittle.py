import pickle

import naive_counts as naive
import numpy as np
import pandas as pd
import pytest
import scipy.stats
from numpy.testing import assert_allclose
from reference_cases import column, each_case, model_of

import hawkeslab as hl
from hawkeslab._util.checks import collected_warnings
from hawkeslab.errors import MeanMismatchWarning, WideBinsWarning

MODEL = hl.Hawkes(1.0, 0.5, hl.Exponential(1.0))


def simulated(model, bins, binsize=1.0, seed=1):
    return model.simulate(bins * binsize, seed=seed, burn_in=500).bin(bins=bins)


def quietly(*arguments, **options):
    with collected_warnings():
        return hl.whittle(*arguments, **options)


@each_case("whittle_fit")
def test_matches_the_reference(case):
    x, expected, settings = column(case), case["expected"], (case["binsize"], case["trunc"])
    fit = quietly(hl.Counts(x, case["binsize"]), case["kernel"], case["trunc"])
    assert fit.converged
    assert fit.contrast < expected["contrast"] + 1e-4
    assert fit.contrast == pytest.approx(naive.contrast(fit.model, x, *settings), abs=1e-5)
    at_truth = naive.contrast(model_of(case), x, *settings)
    assert at_truth == pytest.approx(expected["contrast_at_params"], rel=1e-9)
    if not case["weakly_identified"]:
        assert not fit.warnings
        assert fit.params == pytest.approx(expected["estimate"], rel=1e-3)


@pytest.mark.parametrize(
    ("kernel", "name"),
    [
        (hl.Exponential(0.05), "exponential"),
        (hl.PowerLaw(0.8, 2), "powerlaw"),
        (hl.Gamma(40, 0.5), "gamma"),
        (hl.Weibull(3, 6), "weibull"),
        (hl.Gaussian(45, 0.6), "gaussian"),
        (hl.Gaussian(0, 5), "gaussian"),
        (hl.Pareto(3, 31.4), "pareto3"),
        (hl.Pareto(1.5, 4), hl.Pareto),
        (hl.SumExponential([0.5, 0.5], [1, 0.03]), "sum_exponential"),
        (scipy.stats.lognorm(0.5, scale=3), None),
    ],
    ids=lambda value: value if isinstance(value, str) else type(value).__name__,
)
def test_needs_no_start(kernel, name):
    model = hl.Hawkes(0.5, 0.6, kernel)
    counts = simulated(model, 4000)
    fit = quietly(counts, name or kernel)
    assert fit.converged
    assert fit.contrast < quietly(counts, name or kernel, start=model).contrast + 1e-3
    assert fit.contrast < naive.contrast(model, counts.values)
    assert fit.contrast == pytest.approx(naive.contrast(fit.model, counts.values), abs=2e-3)
    assert abs(fit.params["branching"] - 0.6) < 4 * fit.std_errors["branching"]


@pytest.mark.parametrize("factor", [1e-6, 1e7])
@pytest.mark.parametrize("match_mean", [False, True])
def test_the_unit_of_time_changes_nothing(factor, match_mean):
    x = simulated(MODEL, 2000).values
    first, second = (hl.whittle(x, binsize=size, match_mean=match_mean) for size in (1, factor))
    for table in ("params", "std_errors"):
        rescaled = np.array(list(getattr(second, table).values())) * [factor, 1, factor]
        assert_allclose(rescaled, list(getattr(first, table).values()), rtol=1e-4)


@pytest.mark.parametrize("match_mean", [False, True])
def test_errors_match_the_spread_for_sparse_counts(match_mean):
    result = hl.study(
        hl.Hawkes(0.05, 0.6, hl.Exponential(1.0)),
        end=20_000,
        repeats=200,
        estimator=lambda events: hl.whittle(events.bin(1.0), match_mean=match_mean),
        seed=1,
        progress=False,
    ).table
    assert_allclose(result.estimated_se, result.empirical_se, rtol=0.15)
    assert result.coverage.between(0.9, 0.99).all()


def test_a_contrast_is_not_a_likelihood():
    fit = hl.whittle(simulated(MODEL, 1000))
    for name in ("loglik", "aic", "bic"):
        with pytest.raises(ValueError, match="contrast"):
            getattr(fit, name)
    with pytest.raises(ValueError, match="true likelihood"):
        fit.conf_int(method="profile")
    assert not hasattr(hl.fit(MODEL.simulate(500, seed=1)), "contrast")
    assert repr(pickle.loads(pickle.dumps(fit))) == repr(fit)
    low, high = fit.conf_int(method="bootstrap", repeats=39, seed=1)["branching"]
    assert 2 < (high - low) / fit.std_errors["branching"] < 6


@pytest.mark.parametrize("fixed", [{"baseline": 1.1}, {"branching": 0.4}, {"rate": 2.0}])
def test_fixed_parameters(fixed):
    counts = simulated(MODEL, 1000)
    fit = hl.whittle(counts, fixed=fixed)
    assert fixed.items() <= fit.params.items()
    for name in fit.params.keys() - fixed.keys():
        for factor in (0.99, 1.01):
            moved = fit.model.replace(**{name: factor * fit.params[name]})
            assert naive.contrast(moved, counts.values) > fit.contrast


def test_a_partial_last_bin_is_left_out():
    events = MODEL.simulate(1000.1, seed=1)
    assert hl.whittle(events.bin(1.0)).params == hl.whittle(events.bin(1.0).values[:-1]).params


@pytest.mark.filterwarnings("ignore::hawkeslab.errors.WideBinsWarning")
def test_measles():
    assert hl.whittle(hl.datasets.measles()).params["branching"] == pytest.approx(0.82, abs=0.005)
    with pytest.warns(MeanMismatchWarning, match=r"12\.3.*3\.88"):
        hl.whittle(hl.datasets.measles("Bavaria"))
    tied = hl.whittle(hl.datasets.measles("Bavaria"), match_mean=True)
    assert tied.model.mean_rate == pytest.approx(tied.data.values.mean())


def test_tokyo(outside):
    fit = hl.whittle(pd.read_csv(outside / "tokyo_measles.csv")["Count"])
    assert fit.params["branching"] == pytest.approx(0.79, abs=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_wide_bins_and_poisson_counts_are_never_fitted_in_silence(seed):
    wide = simulated(hl.Hawkes(1.0, 0.5, hl.Exponential(50.0)), 1000, seed=seed)
    assert any("too wide" in str(doubt) for doubt in quietly(wide).warnings)
    tied = quietly(wide, match_mean=True)
    assert any(isinstance(doubt, WideBinsWarning) for doubt in tied.warnings)
    assert tied.params["branching"] == pytest.approx(0.5, abs=0.08)
    assert quietly(np.random.default_rng(seed).poisson(3, 500)).warnings


@pytest.mark.parametrize("estimator", [hl.whittle, hl.inar, hl.local_whittle])
@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([1, -1] * 200, "at least 0"),
        ([1, 0.5] * 200, "whole numbers"),
        ([np.nan] * 400, "missing"),
        ([2] * 400, "constant"),
        ([1, 2, 3], "too few"),
        (hl.Events([1, 2]), "events.bin"),
    ],
)
def test_bad_counts(estimator, values, message):
    with pytest.raises((ValueError, TypeError), match=message):
        estimator(values)


@pytest.mark.parametrize(
    "values",
    [[0] * 99 + [1], [0, 5] * 50, range(200), [10**9, 10**9 + 7, 3] * 9, [0] * 50 + [900] * 50],
)
@pytest.mark.parametrize("kernel", ["exponential", "powerlaw", "gaussian"])
def test_absurd_counts_get_a_warning(values, kernel):
    fit = quietly(values, kernel)
    assert fit.warnings
    assert np.isfinite(fit.contrast)


def test_diagnosis_passes_the_truth_and_finds_a_season():
    pvalues = [
        hl.diagnose_counts(MODEL, simulated(MODEL, 128, seed=s), bootstrap=99, seed=s).pvalue
        for s in range(10)
    ]
    assert scipy.stats.kstest(pvalues, "uniform").pvalue > 0.01
    season = hl.PeriodicBaseline(period=8, levels=[0.5, 1.5])
    fit = quietly(hl.Hawkes(season, 0.5).simulate(1024, seed=1).bin(1.0))
    found = hl.diagnose_counts(fit, bootstrap=99, seed=1)
    assert found.pvalues["peak"] == pytest.approx(0.01)
    assert found.pvalue <= 0.05
    assert found.omega[found.ratios.argmax()] == pytest.approx(2 * np.pi / 8)


@pytest.mark.parametrize("mean", [0.2, 7.0, 1e6])
def test_a_poisson_forecast_has_poisson_limits(mean):
    ahead = hl.forecast_counts(hl.Hawkes(mean, 0.0), [3, 1, 4], horizon=3)
    assert ahead.total == pytest.approx(8 + 3 * mean)
    assert_allclose(ahead.interval(0.9), scipy.stats.poisson(3 * mean).interval(0.9), rtol=3e-6)


@pytest.mark.parametrize("kernel", [hl.Exponential(0.7), hl.Gaussian(3, 1)], ids=repr)
def test_forecasts_are_calibrated(kernel):
    model = hl.Hawkes(3.0, 0.7, kernel)
    stretches = simulated(model, 200 * 24).values.reshape(200, 24)
    forecasts = [hl.forecast_counts(model, stretch[:20], 4) for stretch in stretches]
    truth, (low, high) = (
        stretches[:, 20:].sum(axis=1),
        np.array([f.interval() for f in forecasts]).T,
    )
    assert 0.85 < np.mean((low <= truth) & (truth <= high)) < 0.96
    slope = scipy.stats.linregress([f.mean for f in forecasts], truth)
    assert abs(slope.slope - 1) < 3 * slope.stderr < 0.6


def test_forecast_arguments():
    fit = hl.whittle(hl.datasets.measles(), match_mean=True)
    plain = hl.forecast_counts(fit, horizon=pd.Timedelta(weeks=20))
    assert len(plain.means) == 20
    wider = hl.forecast_counts(fit, horizon=20, uncertainty=True, seed=1)
    assert wider.interval(0.99)[1] > plain.interval(0.99)[1]
    with pytest.raises(ValueError, match="whole number of bins"):
        hl.forecast_counts(fit, horizon=1.5)
    with pytest.raises(ValueError, match="partly observed"):
        hl.forecast_counts(MODEL, MODEL.simulate(20.5, seed=1).bin(1.0), 1)


def test_inar_is_least_squares_and_sees_the_kernel():
    model = hl.Hawkes(1.0, 0.5, hl.Gamma(4, 0.5))
    counts = simulated(model, 100_000, 0.25)
    fit, x = hl.inar(counts, 24), counts.values
    design = np.column_stack([np.ones(len(x) - 24), *(x[24 - k : -k] for k in range(1, 25))])
    coefficients = np.linalg.lstsq(design, x[24:])[0]
    assert_allclose(fit.coefficients, coefficients, atol=1e-10)
    influence = np.linalg.pinv(design) * (x[24:] - design @ coefficients)
    assert_allclose(fit.covariance, influence @ influence.T, atol=1e-12)
    errors = (fit.excitation - 0.5 * model.kernel.pdf(fit.delays)) / fit.excitation_errors
    assert 0.5 < np.sqrt(np.mean(errors**2)) < 1.5
    with pytest.warns(WideBinsWarning):
        hl.inar(simulated(MODEL, 5000, 2.0))
    with pytest.raises(ValueError, match="repeat too exactly"):
        hl.inar([0, 1] * 50)
