import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference_cases import each_extension
from scipy import linalg, optimize, stats

import hawkeslab as hl
from hawkeslab.families.counts.stochastic_em import MOST_EVENTS, Imputation
from hawkeslab.families.linear.plain.binned import Chain

MODEL = hl.Hawkes(1.0, 0.5, hl.Exponential(1.5))
COUNTS = MODEL.simulate(250, seed=1).bin(1.0)
WEEK = hl.PeriodicBaseline(7, [1, 1, 2, 2, 3, 0.3, 0.3])
quietly = pytest.mark.filterwarnings("ignore::hawkeslab.errors.HawkesWarning")


def by_matrices(values, levels, branching, rate, widths, states=45):
    """The chain of unborn children, by one matrix exponential for each bin."""
    m, state = np.arange(states), np.eye(states)[0]
    steps = m - m[:, None]
    for count, level, width in zip(values, levels, widths, strict=True):
        event = level * stats.poisson.pmf(steps, branching)
        event += rate * m[:, None] * stats.poisson.pmf(steps + 1, branching)
        leaving = np.diag(level + rate * m)
        if count is None:
            state = state @ linalg.expm((event - leaving) * width)
        else:
            size = count + 1
            system = np.kron(np.eye(size, k=1), event) - np.kron(np.eye(size), leaving)
            state = state @ linalg.expm(system * width)[:states, -states:]
    return np.log(state.sum())


@each_extension("count_loglik")
def test_reference_values(case):
    baseline, branching, rate = case["params"].values()
    model, counts = hl.Hawkes(baseline, branching, hl.Exponential(rate)), case["counts"]
    found = model.loglik(hl.Counts(counts, case["binsize"]))
    assert found == pytest.approx(case["expected"], abs=1e-7)


@pytest.mark.parametrize("rate", [0.02, 1.5, 71.0, 73.0, 3000.0])  # a table stands still after 72
@pytest.mark.parametrize("branching", [0.0, 0.6])
def test_missing_bins_a_varying_baseline_and_a_partial_bin_against_a_slow_twin(branching, rate):
    values, levels = [2, None, 0, 4, None, None, 1], [1.0, 1.0, 0.5, 2.0, 2.0, 0.0, 1.0]
    model = hl.Hawkes(hl.PiecewiseBaseline(range(1, 7), levels), branching, hl.Exponential(rate))
    expected = by_matrices(values, levels, branching, rate, [1] * 6 + [0.4])
    assert model.loglik(hl.Counts(values, end=6.4)) == pytest.approx(expected, abs=1e-6)


@given(st.floats(0.1, 2), st.floats(0, 1.2), st.floats(0.05, 20), st.floats(1e-3, 1e3))
def test_two_bins_add_up_to_one_in_any_unit(baseline, branching, rate, factor):
    model = hl.Hawkes(baseline, branching, hl.Exponential(rate))
    halves = [model.loglik(hl.Counts([1, 0, k, 3 - k], 0.5)) for k in range(4)]
    halves += [model.loglik(hl.Counts([0, 1, k, 3 - k], 0.5)) for k in range(4)]
    whole = model.retimed(factor).loglik(hl.Counts([1, 3], factor))
    assert np.logaddexp.reduce(halves) == pytest.approx(whole, abs=1e-6)


def test_a_lone_burst_keeps_its_digits():
    """With bins far wider than the delays, a count is the total size of a Poisson number of families."""
    found = hl.Hawkes(0.5, 0.3, hl.Exponential(1e9)).loglik(hl.Counts([60]))
    total = 0.5 + 0.3 * 60
    assert found == pytest.approx(np.log(0.5 / total) + stats.poisson.logpmf(60, total), abs=1e-6)


def test_states_are_added_where_the_usual_number_is_too_few():
    counts, model = hl.Counts([1, None, None, None, 20]), hl.Hawkes(0.1, 0.9, hl.Exponential(0.2))
    chain = Chain(counts)
    usual, many = (chain.loglik(model.background, 0.9, 0.2, states) for states in (12, 150))
    assert usual < many - 0.1
    assert chain.enough_states(model.background, 0.9, 0.2, 12) > 30
    assert model.loglik(counts) == pytest.approx(many, abs=1e-7)


def test_counts_that_are_too_large_name_whittle():
    counts = hl.Hawkes(500.0, 0.5).simulate(100, seed=1).bin(1.0)
    for work in (
        hl.Hawkes(500.0, 0.5).loglik,
        hl.fit,
        lambda _: hl.fit(hl.datasets.measles("all")),
    ):
        with pytest.raises(
            hl.errors.TooManyEventsError, match=r"hl\.whittle\(counts, match_mean=True"
        ):
            work(counts)
    assert counts.values.sum() > MOST_EVENTS
    with pytest.raises(hl.errors.TooManyEventsError, match="whittle"):
        hl.fit(counts, "gamma")


def test_a_baseline_that_changes_within_bins_is_said_to_be_averaged():
    with pytest.warns(hl.errors.ApproximationWarning, match="changes within bins"):
        hl.Hawkes(WEEK, 0.5).loglik(hl.Counts([3, 4, 5], binsize=3.5))


@quietly
@pytest.mark.parametrize(("branching", "rate"), [(0.5, 0.1), (0.5, 8.0), (0.9, 1.0), (0.0, 1.0)])
def test_no_other_search_finds_a_higher_likelihood(branching, rate):
    counts = (
        hl.Hawkes(1 - branching, branching, hl.Exponential(rate)).simulate(120, seed=3).bin(1.0)
    )
    fit, chain = hl.fit(counts, screen=False), Chain(counts)
    assert fit.loglik == pytest.approx(fit.model.loglik(counts), abs=1e-6)

    def loss(x):
        return -chain.loglik(hl.Hawkes(x[0]).background, x[1], np.exp(x[2]), 30)

    bounds = [(0.01, 5), (0.001, 1.2), (-3.5, 3)]
    for start in (-2.0, 2.0):
        assert fit.loglik >= -optimize.minimize(loss, [0.5, 0.4, start], bounds=bounds).fun - 1e-3


@quietly
def test_intervals_cover_with_bins_eight_delays_wide():
    model, scores = hl.Hawkes(0.5, 0.5, hl.Exponential(8.0)), []
    for seed in range(60):
        fit = hl.fit(model.simulate(250, seed=seed).bin(1.0), screen=False)
        scores.append((fit.branching - 0.5) / fit.branching_error)
    assert stats.kstest(scores, "norm").pvalue > 0.001


def test_a_weekly_rhythm_with_missing_bins():
    truth = hl.Hawkes(WEEK, 0.4, hl.Exponential(1.5))
    values = truth.simulate(420, seed=1).bin(1.0).values
    counts = hl.Counts(np.ma.masked_array(values, np.arange(420) // 20 == 9))
    with pytest.warns(hl.errors.FalseExcitationWarning):
        plain = hl.fit(counts)
    fit = hl.fit(counts, baseline=hl.PeriodicBaseline(7, cells=7))
    assert all(low <= truth.params[k] <= high for k, (low, high) in fit.conf_int(0.999).items())
    assert hl.compare(plain, fit).best is fit
    assert (
        hl.diagnose(plain, bootstrap=0, seed=1).pvalue
        < 0.01
        < hl.diagnose(truth, counts, seed=1).pvalue
    )
    means = hl.forecast(fit, 7, seed=1).means
    assert means[4] > 1.5 * means[6]


def test_residuals_are_uniform_under_the_truth_alone():
    counts = MODEL.simulate(3000, seed=2).bin(1.0)
    found, wrong = (hl.filter_counts(model, counts) for model in (MODEL, hl.Hawkes(2.0, 0.0)))
    assert stats.kstest(found.residuals(1), "uniform").pvalue > 0.001
    assert stats.kstest(wrong.residuals(1), "uniform").pvalue < 1e-6
    assert stats.linregress(found.expected, counts.values).slope == pytest.approx(1, abs=0.15)


def test_the_filter_and_the_forecast_against_rejection_sampling():
    paths, edges = 150_000, np.arange(5.0)
    path, times = MODEL.futures(hl.Events([]), 4.0, paths, np.random.default_rng(1), 10**8)[:2]
    table = np.histogram2d(path, times, [np.arange(paths + 1), edges])[0]
    is_match, counts = (table[:, :2] == [0, 3]).all(axis=1), hl.Counts([0, 3])
    added = np.bincount(path, 0.5 * MODEL.kernel.pdf(2 - times), paths)[is_match]
    assert hl.filter_counts(MODEL, counts).intensity[-1] == pytest.approx(
        1 + added.mean(), abs=0.02
    )
    means, samples = MODEL.future_counts(counts, 2, 20_000, np.random.default_rng(2))
    assert means == pytest.approx(table[is_match, 2:].mean(axis=0), abs=0.1)
    assert means == pytest.approx(samples.mean(axis=0), abs=0.06)
    assert stats.ks_2samp(samples.sum(axis=1), table[is_match, 2:].sum(axis=1)).pvalue > 0.001


def test_a_fit_can_be_sent_to_a_worker():
    fit = hl.fit(COUNTS)
    assert pickle.loads(pickle.dumps(fit)).params == fit.params


@quietly
def test_the_default_method_is_the_best_that_applies():
    holed = hl.Counts(np.ma.masked_array(COUNTS.values, np.arange(250) == 9))
    for counts, options, method in [
        (COUNTS, {}, "exact maximum likelihood"),
        (COUNTS, {"match_mean": True}, "Whittle's method"),
        (COUNTS, {"kernel": "symmetric"}, "Whittle's method"),
        (holed, {"kernel": "powerlaw"}, "Whittle's method"),
        (COUNTS.bins(0, 30), {"kernel": "powerlaw"}, "stochastic EM"),
    ]:
        assert f"fitted by {method}" in hl.fit(counts, **options).summary()
    with pytest.raises(hl.errors.NotApplicableError, match="method='sem'"):
        hl.fit(COUNTS, "gamma", method="exact")


def test_imputed_times_follow_their_law_given_the_counts():
    model, counts = hl.Hawkes(0.4, 0.7, hl.Gamma(2.0, 0.3)), hl.Counts([1, 2, 0])
    grid = (np.arange(24) + 0.5) / 24
    points = np.array([(a, 1 + b, 1 + c) for a in grid for b, c in itertools.product(grid, grid)])
    lags = points[:, :, None] - points[:, None]
    rates = 0.4 + 0.7 * model.kernel.pdf(lags).sum(axis=2)
    weights = rates.prod(axis=1) * np.exp(-0.7 * model.kernel.cdf(3 - points).sum(axis=1))
    imputed = Imputation(counts, np.random.default_rng(1))
    drawn = [imputed.move(model, 12).times for _ in range(1500)]
    expected = weights @ np.sort(points) / weights.sum()
    assert np.mean(drawn, axis=0) == pytest.approx(expected, abs=0.025)
    assert expected[0] > 0.56  # far from the 0.5 of even spreading


def test_stochastic_em_reaches_the_exact_fit_with_its_errors():
    exact, found = hl.fit(COUNTS), hl.fit(COUNTS, method="sem", rounds=800)
    for name, error in exact.std_errors.items():
        assert found.params[name] == pytest.approx(exact.params[name], abs=0.3 * error)
        assert found.std_errors[name] == pytest.approx(error, rel=0.3)


@quietly
def test_stochastic_em_finds_a_delayed_kernel_and_repeats_itself():
    truth = hl.Hawkes(0.2, 0.6, hl.Gamma(9.0, 0.3))
    counts = truth.simulate(500, seed=1).bin(1.0)
    fit, again = (hl.fit(counts, "gamma", method="sem", rounds=40) for _ in range(2))
    assert fit.params == again.params
    assert fit.model.kernel.ppf(0.5) == pytest.approx(2.6, abs=0.3)


def test_stochastic_em_says_when_the_bins_hide_too_much():
    counts = hl.Hawkes(1.0, 0.5, hl.Exponential(10.0)).simulate(200, seed=1).bin(1.0)
    with pytest.warns(hl.errors.HawkesWarning) as caught:
        hl.fit(counts, method="sem", rounds=100)
    assert any("moves slowly" in str(each.message) for each in caught)


def test_three_moments_are_matched_exactly():
    fit, centred = hl.fit(COUNTS, method="moments", lags=1), COUNTS.values - COUNTS.values.mean()
    assert fit.model.mean_rate == pytest.approx(COUNTS.values.mean())
    observed = [np.mean(centred**2), np.mean(centred[1:] * centred[:-1])]
    assert fit.model.autocovariance([0, 1]) == pytest.approx(observed, rel=1e-4)


@quietly
def test_the_errors_of_moments_match_their_scatter():
    records = (MODEL.simulate(600, seed=seed).bin(1.0) for seed in range(40))
    fits = [hl.fit(counts, method="moments", screen=False) for counts in records]
    assert (
        stats.kstest([(f.branching - 0.5) / f.branching_error for f in fits], "norm").pvalue > 0.001
    )
