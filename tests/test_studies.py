import joblib
import numpy as np
import pytest

import hawkeslab as hl

MODEL = hl.Hawkes(1.0, 0.5, hl.Exponential(2.0))


def small_study(**options):
    return hl.study(MODEL, n=[60, 200], repeats=25, seed=1, **options).table


def test_same_result_on_two_workers():
    assert small_study(n_jobs=2).equals(small_study())


def test_same_result_on_a_dask_cluster():
    distributed = pytest.importorskip("dask.distributed", reason="the dask extra is not installed")
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        with joblib.parallel_config(backend="dask"), distributed.get_task_stream(client) as tasks:
            table = small_study(n_jobs=-1)
        assert tasks.data
    assert table.equals(small_study())


def test_table_against_poisson_theory():
    poisson = hl.Hawkes(4.0, 0)
    estimators = {
        "fit": hl.fit_poisson,
        "count": lambda events: {"baseline": len(events) / 100 + 1},
    }
    fit, count = hl.study(
        poisson, end=100, repeats=1000, estimator=estimators, level=0.8, seed=1
    ).table.itertuples()
    assert abs(fit.bias) < 4 * 0.2 / 1000**0.5
    assert count.bias == pytest.approx(fit.bias + 1)
    assert (fit.empirical_se, fit.estimated_se) == pytest.approx((0.2, 0.2), rel=0.08)
    assert fit.relative_error == pytest.approx(0.05 * np.sqrt(2 / np.pi), rel=0.08)
    assert fit.coverage == pytest.approx(0.8, abs=0.04)
    assert np.isnan(count.coverage)


def test_a_size_gives_the_same_result_in_any_company():
    alone, together = (hl.study(MODEL, n=n, repeats=5, seed=1) for n in (80, [50, 80]))
    assert alone.estimates("branching").tolist() == together.estimates("branching", 80).tolist()


def test_failures_and_doubts_are_counted_and_progress_is_told():
    shares = []
    result = hl.study(MODEL, end=1, repeats=30, seed=1, progress=shares.append)
    assert "fits failed" in result.summary()
    assert "FewEventsWarning" in result.summary()
    assert shares == pytest.approx([1 / 3, 2 / 3, 1])


def test_progress_bar_counts_every_simulation(monkeypatch):
    import tqdm.auto

    steps = []
    monkeypatch.setattr(tqdm.auto.tqdm, "update", lambda self, count: steps.append(count))
    hl.study(MODEL, n=60, repeats=15, seed=1)
    assert steps == [10, 5]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either n="),
        ({"n": 0}, "at least 1"),
        ({"n": 9, "estimator": "mle"}, "function of the events"),
        ({"n": 9, "estimator": len}, "dict of estimates"),
        ({"n": 9, "estimator": lambda events: {"alpha": 1}}, "named as"),
        ({"n": 9, "estimator": lambda events: hl.fit(events, "cauchy")}, "Every fit"),
    ],
)
def test_bad_studies(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        hl.study(MODEL, repeats=2, **options)
