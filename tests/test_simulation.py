import numpy as np
import pytest
from scipy import stats

import hawkeslab as hl
from hawkeslab.errors import ApproximationWarning, ExplosionError, ExtinctionWarning
from hawkeslab.families.linear.simulation.stationary import _survival_ratio, perfect_children

METHODS = ["cluster", "exact", "thinning", "inversion"]
MODEL = hl.Hawkes(1.0, 0.6, hl.Exponential(2.0))
WAVE = hl.FunctionBaseline(lambda t: 1 + np.sin(t), bound=2)
MIXTURES = [
    MODEL,
    hl.Hawkes(1, 0.6, hl.PowerLaw(1.2, 0.3)),
    hl.Hawkes(1, 0.6, hl.SumExponential([0.4, 0.6], [9, 0.3])),
]
CASES = [(model, method, 100_000) for model in MIXTURES for method in METHODS]
CASES += [(hl.Hawkes(hl.PeriodicBaseline(5, [0.1, 2]), 0.6), method, 1500) for method in METHODS]
CASES += [
    (hl.Hawkes(WAVE, 0.6, hl.Gamma(3, 0.2)), method, 1500) for method in ("cluster", "thinning")
]
CASES += [
    (hl.Hawkes(1, 0.6, hl.Pareto(2, 0.5)), method, 1500)
    for method in ("cluster", "thinning", "inversion")
]
CASES += [(hl.Hawkes(1, 0.6, stats.weibull_min(0.6)), "cluster", 3000)]


def counts(model, repeats, **options):
    rng = np.random.default_rng(1)
    return np.array([len(model.simulate(seed=rng, **options)) for _ in range(repeats)])


def assert_mean(samples, expected):
    assert abs(samples.mean() - expected) < 4 * stats.sem(samples)


@pytest.mark.parametrize(("model", "method", "n"), CASES, ids=lambda v: getattr(v, "_title", v))
def test_rescaled_gaps_are_independent_exponentials(model, method, n):
    events = model.simulate(n=n, seed=1, method=method)
    assert (len(events), events.end) == (n, events.times[-1])
    check = hl.diagnose(model, events)
    assert min(check.ks_pvalue, check.independence_pvalue) > 1e-3
    assert_mean(check.gaps, 1)


@pytest.mark.parametrize("method", METHODS)
def test_counts_agree_with_theory_and_with_clusters(method):
    fading = 2 * (1 - 0.6)
    sample = counts(MODEL, 2000, end=6, method=method)
    assert_mean(sample, 2.5 * 6 - 1.5 * (1 - np.exp(-fading * 6)) / fading)
    by_generations = hl.forecast(MODEL, hl.Events([]), 6, seed=2, paths=20_000).samples
    assert stats.ks_2samp(sample, by_generations).pvalue > 1e-3


@pytest.mark.parametrize("method", METHODS)
def test_history_and_initial_intensity(method):
    history = hl.Events([0.2, 0.9, 1.0, 1.0], end=1.1)
    expected = hl.forecast(MODEL, history, 1.0).mean
    assert_mean(counts(MODEL, 2000, end=2.1, history=history, method=method), expected)
    level = MODEL.intensity(history, 1.1)
    assert_mean(counts(MODEL, 2000, end=1.0, initial_intensity=level, method=method), expected)
    later = MODEL.simulate(5, seed=1, history=history, method=method)
    assert (later.start, later.history.tolist()) == (1.1, history.times.tolist())


@pytest.mark.parametrize("method", ["thinning", "inversion"])
def test_initial_intensity_with_a_varying_baseline(method):
    model = hl.Hawkes(hl.PiecewiseBaseline([99], [1, 2]), 0.0, hl.Exponential(2))
    assert_mean(
        counts(model, 300, end=1, initial_intensity=7, method=method), 1 + 3 * (1 - np.exp(-2))
    )


@pytest.mark.parametrize("method", METHODS)
def test_lone_cascade_has_borel_size(method):
    sizes = 1 + counts(hl.Hawkes(0, 0.6), 2000, end=500, history=[0.0], method=method)
    assert_mean(sizes, 2.5)
    assert_mean(sizes == 2, 0.6 * np.exp(-1.2))
    with pytest.warns(ExtinctionWarning):
        assert (
            len(
                hl.Hawkes(0, 0.1, hl.PowerLaw(1, 1)).simulate(
                    n=99, seed=1, history=[0.0], method=method
                )
            )
            < 99
        )


def test_family_tree():
    events = MODEL.simulate(40_000, seed=1, method="cluster")
    child = np.flatnonzero(events.parents >= 0)
    parent = events.parents[child]
    assert (events.generations[child] == events.generations[parent] + 1).all()
    assert ((events.generations == 0) == (events.parents == -1)).all()
    assert stats.kstest(events.times[child] - events.times[parent], MODEL.kernel.cdf).pvalue > 1e-3
    assert_mean(np.bincount(parent, minlength=len(events)), 0.6)


@pytest.mark.parametrize("baseline", [1.0, WAVE])
def test_thinning_record(baseline):
    model = hl.Hawkes(baseline, 0.6, hl.Exponential(2))
    events = model.simulate(50, seed=1, record=True, initial_intensity=4)
    record = events.record
    assert record.times[record.accepted].tolist() == events.times.tolist()
    assert (
        events.times.tolist()
        == model.simulate(50, seed=1, method="thinning", initial_intensity=4).times.tolist()
    )
    np.testing.assert_allclose(
        record.intensities, model.intensity(events, record.times, initial_intensity=4)
    )
    assert (record.intensities <= record.bounds).all()
    assert "rejected" in repr(record)


@pytest.mark.parametrize("branching", [0.2, 0.9])
def test_perfect_start_has_the_stationary_moments(branching):
    rng, level = np.random.default_rng(1), 1.5
    children = np.array([perfect_children(level, branching, rng) for _ in range(1500)])
    mean = level * branching / (1 - branching)
    assert_mean(children, mean)
    # The count is Poisson given the excess intensity, whose variance is Hawkes's (1971).
    assert_mean((children - mean) ** 2, mean + level * branching**2 / (2 * (1 - branching) ** 2))


def test_family_lifetime_against_simulation():
    ahead = hl.forecast(hl.Hawkes(0, 0.7), [0.0], [3, 300], seed=1, paths=20_000)
    outlasts = ahead.samples[:, 1] > ahead.samples[:, 0]
    assert_mean(outlasts, _survival_ratio(0.7)(np.array([3.0]))[0] * np.exp(-0.3 * 3))


@pytest.mark.parametrize(
    ("kernel", "method"),
    [
        (hl.Exponential(0.5), "auto"),
        (hl.Exponential(0.5), "thinning"),
        (hl.Gamma(2, 1), "auto"),
        (hl.Gaussian(1, 2), "auto"),
        (hl.SymmetricExponential(1), "auto"),
    ],
)
def test_stationary_start_has_the_long_run_rate(kernel, method):
    assert_mean(counts(hl.Hawkes(1, 0.6, kernel), 600, end=2, stationary=True, method=method), 5)


def test_acausal_parents_are_renumbered():
    events = hl.Hawkes(1, 0.6, hl.Gaussian(0, 0.5)).simulate(3000, seed=1)
    child = np.flatnonzero(events.parents >= 0)
    assert (np.diff(events.times) >= 0).all()
    assert (
        stats.kstest(
            events.times[child] - events.times[events.parents[child]], stats.norm(0, 0.5).cdf
        ).pvalue
        > 1e-3
    )


def test_burn_in_that_cannot_be_long_enough_says_so():
    with pytest.warns(ApproximationWarning, match="burn-in"):
        hl.Hawkes(1, 0.5, hl.PowerLaw(0.2, 1)).simulate(1, seed=1, stationary=True)


@pytest.mark.parametrize("method", METHODS)
def test_explosion_is_foreseen(method, monkeypatch):
    from hawkeslab.families.linear.simulation import limits

    reached, check = [0], limits.check_during
    monkeypatch.setattr(limits, "check_during", lambda s, n, t: (reached.append(n), check(s, n, t)))
    with pytest.raises(ExplosionError, match=r"branching 1\.5"):
        hl.Hawkes(1, 1.5).simulate(1e4, seed=1, method=method)
    assert max(reached) < 200_000
    assert len(hl.Hawkes(1, 1.5).simulate(n=30_000, seed=1, method=method)) == 30_000
    with pytest.raises(ExplosionError, match="too high"):
        MODEL.simulate(1000, seed=1, method=method, max_events=1500)


def test_seeds_and_calendars():
    assert (
        MODEL.simulate(9, seed=1).times.tolist()
        == MODEL.simulate(9, seed=np.random.default_rng(1)).times.tolist()
    )
    assert MODEL.simulate(9, seed=1).times.tolist() != MODEL.simulate(9, seed=2).times.tolist()
    later = MODEL.simulate("2024-02-01", seed=1, history=["2024-01-01", "2024-01-02"])
    assert (later.start, later.end, later.unit) == (1, 31, "day")


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (MODEL, {}, "when to stop"),
        (MODEL, {"end": -1}, "after the start"),
        (MODEL, {"end": np.inf}, "finite"),
        (MODEL, {"end": 1e12}, "max_events"),
        (MODEL, {"n": 2.5}, "whole number"),
        (MODEL, {"end": 1, "method": "magic"}, "'cluster'"),
        (MODEL, {"end": 1, "seed": "a"}, "seed"),
        (MODEL, {"end": 5, "history": [1], "stationary": True}, "Give one"),
        (MODEL, {"end": 1, "initial_intensity": 0.5}, "at least the baseline"),
        (hl.Hawkes(1, 1.0), {"end": 1, "stationary": True}, "no steady state"),
        (hl.Hawkes(1, 0.5, hl.Gamma(0.5)), {"end": 1, "method": "thinning"}, "finite bound"),
        (hl.Hawkes(1, 0.5, hl.Gamma()), {"end": 1, "method": "exact"}, "made of exponentials"),
        (hl.Hawkes(1, 0.5, hl.Gaussian()), {"n": 5}, "end= alone"),
    ],
)
def test_bad_requests(model, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        model.simulate(**options)


@pytest.mark.parametrize("options", [{"n": 400_000}, {"end": 160_000}])
def test_long_runs_by_generations(options):
    slow = hl.Hawkes(1, 0.6, hl.Exponential(0.01))  # many children wait across batches
    for model in (MODEL, slow):
        events = model.simulate(seed=1, history=np.zeros(3000), **options)
        check = hl.diagnose(model, events)
        assert min(check.ks_pvalue, check.independence_pvalue) > 1e-3
        assert_mean(check.gaps, 1)
        assert_mean(check.gaps[:5000], 1)
        assert (np.diff(events.times) >= 0).all()
        assert events.times[-1] <= events.end == options.get("end", events.times[-1])
