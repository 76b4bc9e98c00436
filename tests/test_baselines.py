import math

import numpy as np
import pytest
from scipy import stats

import hawkeslab as hl
from hawkeslab.errors import BoundError, ExplosionError

BASELINES = [
    hl.PiecewiseBaseline([2, 5, 30], [1, 0, 3, 0.5]),
    hl.PeriodicBaseline(3, [0, 2, 0.5], phase=0.7),
    hl.FunctionBaseline(lambda t: 1 + math.sin(t), bound=2),
    hl.FunctionBaseline(lambda t: 3 if t % 7 < 2 else 0.2, bound=3),
]


@pytest.mark.parametrize("baseline", BASELINES, ids=repr)
def test_integral_against_a_fine_sum(baseline):
    midpoints = 1.3 + (np.arange(200_000) + 0.5) * 1e-4
    expected = np.cumsum(baseline(midpoints))[9_999::10_000] * 1e-4
    np.testing.assert_allclose(baseline.integral(1.3, 2.3 + np.arange(20)), expected, rtol=1e-8)


def test_function_far_from_zero():
    wave = hl.FunctionBaseline(lambda t: 1 + np.sin(t), bound=2)
    assert wave.integral(1.6e9, 1.6e9 + 500) == pytest.approx(
        500 + np.cos(1.6e9) - np.cos(1.6e9 + 500)
    )


@pytest.mark.parametrize("baseline", BASELINES, ids=repr)
def test_arrivals_are_poisson(baseline):
    for events in (
        hl.simulate_poisson(baseline, end=3000, start=1.3, seed=1),
        hl.Hawkes(baseline, 0).simulate(3000, start=1.3, seed=1),
    ):
        total = baseline.integral(1.3, 3000)
        assert abs(len(events) - total) < 4 * total**0.5
        assert stats.kstest(np.diff(baseline.integral(1.3, events.times)), "expon").pvalue > 1e-3


def test_event_on_the_hour_belongs_to_that_hour():
    hours = hl.PeriodicBaseline(1, np.arange(24))
    assert hours(np.arange(2400) / 24).tolist() == list(range(24)) * 100


def test_poisson_record():
    events = hl.simulate_poisson(lambda t: 1 + np.sin(t), n=50, bound=2.5, seed=1)
    record = events.record
    assert record.times[record.accepted].tolist() == events.times.tolist()
    np.testing.assert_allclose(record.intensities, 1 + np.sin(record.times))
    assert set(record.bounds) == {2.5}
    assert len(events) == 50 < len(record)


@pytest.mark.parametrize("method", ["cluster", "exact", "thinning", "inversion"])
def test_low_bound_is_an_error_even_with_no_candidates(method):
    model = hl.Hawkes(hl.FunctionBaseline(lambda t: 1 + np.sin(t), bound=1e-6))
    with pytest.raises(BoundError, match="too low"):
        model.simulate(10, seed=1, method=method)


def test_bad_baselines():
    with pytest.raises(BoundError):
        hl.simulate_poisson(3.0, 10, bound=2)
    with pytest.raises(ValueError, match="at least 0"):
        hl.simulate_poisson(np.sin, 10, bound=2)
    with pytest.raises(TypeError, match="FunctionBaseline"):
        hl.Hawkes(np.cos)
    with pytest.raises(ValueError, match="3 levels"):
        hl.PiecewiseBaseline([1, 2], [1])
    with pytest.raises(ValueError, match="rising"):
        hl.PiecewiseBaseline([2, 1])
    with pytest.raises(ExplosionError, match="in a row"):
        hl.simulate_poisson(lambda t: 1.0 * (t < 3), n=100, bound=1, seed=1)
