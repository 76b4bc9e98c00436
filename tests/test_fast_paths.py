"""The shortcuts for long records, against the plain routes that they replace."""

import numpy as np
import pytest

import hawkeslab as hl
from hawkeslab._jit.likelihood import exponential_track
from hawkeslab._jit.simulation import CROWDED, sort_by_slots
from hawkeslab._util import threads as _threads
from hawkeslab.data.sequences import stretches_of
from hawkeslab.families.linear import likelihood, scan

MODEL = hl.Hawkes(1.0, 0.5, hl.Exponential(2.0))


@pytest.mark.parametrize(
    "kernel", [hl.Exponential(2), hl.SumExponential([0.5, 0.5], [9, 1]), hl.Gamma(2, 0.2)]
)
def test_stretches_and_threads_change_nothing(kernel, monkeypatch):
    model = hl.Hawkes(hl.PeriodicBaseline(7, [1, 2]), 0.5, kernel)
    events = hl.Events(model.simulate(n=20_000, seed=1).times.round(1)).window(
        50, keep_history=True
    )
    whole, shared = model.derivatives(events), []
    monkeypatch.setattr(likelihood, "PART", 4000)
    monkeypatch.setattr(
        likelihood, "in_threads", lambda *task: shared.append(1) or _threads.in_threads(*task)
    )
    results = []
    for threads in "12":
        monkeypatch.setenv("HAWKESLAB_THREADS", threads)
        results.append(model.derivatives(events))
        assert model.loglik(events) == pytest.approx(whole.value, rel=1e-13)
    assert shared
    assert results[0].hessian.tolist() == results[1].hessian.tolist()
    np.testing.assert_allclose(results[0].hessian, whole.hessian, rtol=1e-9)


def test_thread_count_respects_limits(monkeypatch):
    monkeypatch.setattr(_threads, "_cores", lambda: 3)
    for name in ("HAWKESLAB_THREADS", "OMP_NUM_THREADS", "NUMBA_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)
    assert _threads.thread_count() == 3
    for name, value, expected in (
        ("NUMBA_NUM_THREADS", "16", 3),
        ("OMP_NUM_THREADS", "1", 1),
        ("HAWKESLAB_THREADS", "2", 2),
    ):
        monkeypatch.setenv(name, value)
        assert _threads.thread_count() == expected


def test_compiled_track_equals_one_kernel_at_a_time():
    events, rates = (
        hl.Events(MODEL.simulate(n=500, seed=1).times.round(2)),
        np.geomspace(0.01, 100, 9),
    )
    seen = stretches_of(events)
    scorer = scan.ShareScorer(seen, hl.fit_poisson(events).model.background)
    masses = scan._masses(seen, rates, 1)
    gains = exponential_track(
        seen.clock, seen.scored, scan._NO_SAMPLE, scorer._weights, rates, masses
    )[1]
    np.testing.assert_allclose(
        gains, [scorer(hl.Exponential(rate)).gain for rate in rates], atol=1e-9
    )


@pytest.mark.filterwarnings("ignore::hawkeslab.errors.HawkesWarning")
@pytest.mark.parametrize(
    "model",
    [
        MODEL,
        MODEL.replace(branching=0.02),
        hl.Hawkes(0.1, 0.9, hl.Exponential(0.002)),
        hl.Hawkes(hl.PiecewiseBaseline([20_000], [0.5, 3]), 0.1, hl.Exponential(50)),
        *(
            hl.Hawkes(0.1, 0.8, hl.SumExponential([w, 1 - w], [100, 0.3]))
            for w in (0.2, 0.21, 0.22, 0.23)
        ),
    ],
    ids=repr,
)
@pytest.mark.parametrize("digits", [9, 1])
def test_screening_on_a_sample_finds_the_same_optimum(model, digits, monkeypatch):
    events = hl.Events(model.simulate(n=60_000, seed=1).times.round(digits))
    screened = hl.fit(events).loglik
    monkeypatch.setattr(scan.ShareScorer, "exponential_peaks", lambda self, rates: None)
    assert screened == pytest.approx(hl.fit(events).loglik, abs=1e-5)


@pytest.mark.parametrize("start", [-1, 10, 700], ids=["no history", "history", "long history"])
@pytest.mark.parametrize("branching", [0, 0.5])
def test_the_plain_loop_equals_the_general_one(branching, start, monkeypatch):
    model = MODEL.replace(branching=branching)
    events = hl.Events(MODEL.simulate(2000, seed=1).times.round(1), -1, 2002)
    events = events.window(start, keep_history=True)
    plain = [model.loglik(events), *model.derivatives(events)]
    monkeypatch.setattr(likelihood, "_plain_params", lambda *model: None)
    general = [model.loglik(events), *model.derivatives(events)]
    for first, second in zip(plain, general, strict=True):
        np.testing.assert_allclose(first, second, rtol=1e-11)


@pytest.mark.parametrize("shape", [0.01, 0.3, 1.5, 10, 1e4])
def test_rough_power_law_sums_are_close_to_the_accurate_ones(shape):
    kernel, times = hl.PowerLaw(shape, shape), MODEL.simulate(n=2000, seed=1).times
    rough, accurate = (
        np.hstack(list(sums))
        for sums in (
            kernel.rough_sums_at_events(times, 0),
            kernel.sums_at_events(times, 0, False),
        )
    )
    np.testing.assert_allclose(rough, accurate, rtol=1e-4)


@pytest.mark.parametrize("count", [0, 1, 2, 5000])
def test_sorting_by_slots_sorts(count):
    times = np.random.default_rng(count).uniform(3, 7, count).round(3)  # with ties, and both ends
    assert sort_by_slots(times, 3.0, 7.0)[0].tolist() == sorted(times)


def test_a_long_run_of_tight_families_is_in_order():
    times = hl.Hawkes(1.0, 0.95, hl.Exponential(1e6)).simulate(n=200_000, seed=1).times
    assert sort_by_slots(times, 0.0, times[-1])[1] > CROWDED
    assert (np.diff(times) >= 0).all()
