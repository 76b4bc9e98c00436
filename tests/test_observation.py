"""Saying what was observed: gaps, closures, sequences, missing bins and the local clock."""

import io
import json
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

import hawkeslab as hl
from hawkeslab._util import checks
from hawkeslab._util.spans import Spans
from hawkeslab.spectral.missing import complete
from hawkeslab.spectral.periodogram import fourier_frequencies

MODEL = hl.Hawkes(1.0, 0.5, hl.Exponential(1.0))


def test_gaps_are_sorted_merged_and_cut_to_the_window():
    events = hl.Events([1, 5, 9], end=10, gaps=[(5, 7), (9, 12), (2, 3), (3, 5), (6, 6.5)])
    assert events.gaps.tolist() == [[2, 5], [5, 7], [9, 10]]
    assert events.observed_time == 4
    assert events.window(4, 9.5).gaps.tolist() == [[4, 5], [5, 7], [9, 9.5]]
    assert pickle.loads(pickle.dumps(events)).gaps.tolist() == events.gaps.tolist()
    assert "3 gaps" in repr(events)


def test_gaps_take_dates():
    events = hl.Events(["2024-03-01", "2024-03-09"], gaps=[("2024-03-02", "2024-03-04 12:00")])
    assert events.gaps.tolist() == [[1, 3.5]]


@pytest.mark.parametrize(
    ("gaps", "message"),
    [
        ([(4, 3)], "Swap"),
        ([(20, 30)], "outside the window"),
        ([1, 2, 3], "pairs"),
        ([(1, 2), (3,)], "pairs"),
        ([(4, np.nan)], "gaps"),
        ([(4, 6)], r"first at 5.*drop=True"),
    ],
)
def test_bad_gaps(gaps, message):
    with pytest.raises(ValueError, match=message):
        hl.Events([1, 5, 9], gaps=gaps)


def test_dropping_keeps_the_labels_of_the_rest():
    events = hl.Events([1, 5, 9], marks=[3, 4, 5]).with_gaps((4, 6), drop=True)
    assert (events.times.tolist(), events.marks.tolist()) == ([1, 9], [3, 5])


def test_closures_follow_the_local_clock():
    start, end = (pd.Timestamp(day, tz="America/New_York") for day in ("2024-03-07", "2024-03-14"))
    events = hl.Events([], start, end, unit="hour")
    events = events.with_closures(("16:00", "09:30"), days=["Sat", "sunday", "2024-03-12"])
    shown = np.datetime_as_string(events.to_dates(events.gaps), "m")
    assert [each[8:] for each in shown[:-1, 1]] == ["07T09:30", "08T09:30", "11T09:30", "13T09:30"]
    assert {each[11:] for each in shown[1:, 0]} == {"16:00"}
    assert events.observed_time == pytest.approx(4 * 6.5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Say what is closed"),
        ({"between": ("16:00", "09:30")}, "every=24"),
        ({"between": (30, 9), "every": 24}, "from 0 to"),
        ({"between": (16, 9), "every": 24}, r"with_closures\(..., drop=True"),
    ],
)
def test_bad_closures(options, message):
    with pytest.raises(ValueError, match=message):
        hl.Events([1, 10], end=50).with_closures(**options)


def test_a_cycle_fits_around_its_closed_hours():
    truth = hl.Hawkes(hl.PeriodicBaseline(24, [0, 0, 3, 1, 2, 0]), 0.3, hl.Exponential(20))
    events = truth.simulate(end=24 * 200, seed=1).with_closures((20, 8), every=24, drop=True)
    fit = hl.fit(events, baseline=hl.PeriodicBaseline(24, cells=6))
    assert fit.params == pytest.approx(truth.params, rel=0.12)
    assert fit.n_params == 5


def test_jitter_and_bins_respect_gaps():
    events = hl.Events([1, 2, 2, 2, 5, 5], end=8, gaps=[(2, 4.5)])
    moved = events.jitter(seed=1)
    assert not moved.n_tied
    hl.Events(moved.times, end=8, gaps=events.gaps)
    np.testing.assert_array_equal(events.bin(1.0), [0, 1, np.nan, np.nan, np.nan, 2, 0, 0])


def test_sequences_are_a_list():
    runs = hl.Sequences({"a": [5.0, 5.1], "b": [], "c": np.array([3.0])}, end=[6, 7, 8])
    assert [(run.start, run.end) for run in runs] == [(0, 6), (0, 7), (0, 8)]
    assert (len(runs), runs.n_events, runs.observed_time, runs[1:].names) == (3, 3, 21, ("b", "c"))
    assert runs.named("c") is runs[-1]
    assert MODEL.loglik(pickle.loads(pickle.dumps(runs))) == MODEL.loglik(runs)
    assert runs.window(6.5).names == ("b", "c")
    assert "<b>" not in hl.Sequences({"<b>": [1]})._repr_html_()


def test_empty_sequences_lower_the_rate():
    with checks.collected_warnings():
        assert hl.fit_poisson(hl.Sequences([[1, 2], [], []], end=4)).params["baseline"] == 2 / 12


def test_dated_sequences_share_a_calendar():
    runs = hl.Sequences([["2024-01-05", "2024-01-06"], ["2024-01-01", "2024-01-03"]])
    assert [run.times.tolist() for run in runs] == [[4, 5], [0, 2]]
    assert runs[0].start == 4
    apart = hl.Sequences([hl.Events(["2024-01-05", "2024-01-26"]), runs[1]])
    with pytest.raises(ValueError, match="same origin"):
        hl.fit(apart, baseline=hl.PeriodicBaseline(7, cells=2))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([],), "no sequences"),
        (([1, 2],), "one record"),
        (([[1], []],), "Sequence 1.*give end="),
        (([[1.7e9, 1.7e9 + 5], []], None, 1.8e9), "Sequence 1.*give start="),
        (([[1], [2]], 0, [3]), "2 sequences but 1"),
        (([[1], [9]], 0, 5), "Sequence 1.*outside"),
        (([hl.Events([1], unit="day"), hl.Events([1], unit="hour")],), "same unit"),
        (([hl.Events([1])], 0, 5), "own windows"),
    ],
)
def test_bad_sequences(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        hl.Sequences(*arguments)


def test_ticks_lists_get_lines_that_work():
    arrays = [MODEL.simulate(end=100, seed=seed).times for seed in (1, 2)]
    scope = {"hl": hl, "arrays": arrays, "realisations": [arrays, arrays], "T": 100}
    for given, count in ((arrays, 2), ([arrays, arrays], 1)):
        with pytest.raises(ValueError, match=r"hl\.Sequences") as caught:
            hl.fit(given)
        lines = re.findall(r"[Uu]se (hl\..*?\))(?:, where|\.$)", str(caught.value))
        assert len(lines) == count
        for line in lines:
            assert np.isfinite(MODEL.loglik(eval(line, scope)))
    with pytest.raises(TypeError, match=r"hl\.Sequences\(records\)"):
        hl.fit([hl.Events([1]), hl.Events([2])])


@pytest.mark.filterwarnings("ignore::hawkeslab.errors.SupercriticalWarning")
@pytest.mark.filterwarnings("ignore::hawkeslab.errors.UnidentifiedWarning")
@pytest.mark.filterwarnings("ignore::hawkeslab.errors.FalseExcitationWarning")
def test_windows_set_by_their_own_events_are_doubted():
    arrays = [MODEL.simulate(end=5, seed=seed).times for seed in range(200)]
    filled = [times for times in arrays if len(times)]
    with pytest.warns(hl.errors.WindowWarning, match="end at their last"):
        short = hl.fit(hl.Sequences(filled))
    assert short.params["baseline"] > hl.fit(hl.Sequences(arrays, end=5)).params["baseline"]
    opened = hl.Sequences(filled, [times[0] for times in filled], 5)
    with pytest.warns(hl.errors.WindowWarning, match="given_first"):
        hl.fit(opened)
    assert hl.fit(opened.given_first()).params["baseline"] == pytest.approx(1, abs=0.15)


def test_forecasts_take_one_sequence_or_a_new_one():
    runs = hl.Sequences([MODEL.simulate(end=300, seed=seed) for seed in range(5)])
    fit = hl.fit(runs)
    with pytest.raises(hl.errors.NotApplicableError, match=r"runs\[0\].*hl.Events\(\[\]\)"):
        hl.forecast(fit, horizon=5)
    assert hl.forecast(fit, hl.Events([]), 5).mean < hl.forecast(fit, runs[0], 5).mean
    assert len(hl.fit_windows(runs, "sequence", estimator=hl.fit).fits) == 5
    assert len(hl.decluster(fit).background(1)) == 5


WANTED = [[0.5, 2.0, 7.5], [1.0], [0.2, 0.3, 4.0, 9.0]]
ROWS = [(name, time) for name, times in zip("xyz", WANTED, strict=True) for time in times]


@pytest.mark.parametrize(
    "text",
    [
        "user_id,time\nx,7.5\ny,1\nz,9\nx,0.5\nz,0.2\nz,4\nx,2\nz,0.3",
        "\n".join(" ".join(map(str, times)) for times in WANTED),
        "# trials\n"
        + "\n".join(f"{n}: {', '.join(map(str, t))}" for n, t in zip("xyz", WANTED, strict=True)),
        json.dumps(WANTED),
        json.dumps({"train": dict(zip("xyz", WANTED, strict=True))}),
        json.dumps([[{"time": t, "kind": 1} for t in times] for times in WANTED]),
        json.dumps([{"sequence_id": n, "time": t} for n, t in ROWS]),
        "\n".join(
            json.dumps({"n": len(t), "time_since_last": np.diff(t, prepend=0).tolist(), "time": t})
            for t in WANTED
        ),
    ],
)
def test_reading_sequences(text):
    runs = hl.read_sequences(io.StringIO(text), end=10)
    assert [run.times.tolist() for run in runs] == WANTED
    assert {(run.start, run.end) for run in runs} == {(0, 10)}


def test_reading_keeps_empty_sequences_labels_and_late_starts():
    assert list(map(len, hl.read_sequences(io.StringIO("[[1, 2], [], [3]]"), end=5))) == [2, 0, 1]
    text = "who,age,size\n01,26,3\n1,60.5,4\n01,26.5,5\n1,60,6\n2,80,1"
    with pytest.raises(hl.errors.AmbiguousFileError, match="by='who'"):
        hl.read_sequences(io.StringIO(text), time="age")
    runs = hl.read_sequences(io.StringIO(text), "who", "age", marks="size")
    assert runs.names == ("01", "1", "2")
    assert (runs[1].marks.tolist(), runs[1].start, runs[1].end) == ([6, 4], 60, 60.5)
    assert "starts at its first event" in repr(runs)


@pytest.mark.parametrize(
    "values",
    [
        [1, np.nan, 3],
        [1, None, 3],
        pd.Series([1, None, 3], dtype="Int64"),
        np.ma.array([1, 9, 3], mask=[0, 1, 0]),
    ],
)
def test_missing_bins(values):
    counts = hl.Counts(values)
    assert (counts.missing.tolist(), counts.values.tolist()) == ([False, True, False], [1, 0, 3])
    assert hl.Events.from_counts(counts, seed=1).gaps.tolist() == [[1, 2]]


def test_reading_missing_bins():
    text = "year,week,cases\n2020,50,4\n2020,51,7\n2020,53,9\n2021,1,12"
    np.testing.assert_array_equal(
        hl.read_counts(io.StringIO(text), missing="unknown"), [4, 7, np.nan, 9, 12]
    )
    rises = hl.read_counts(io.StringIO(text), missing="unknown", cumulative=True)
    np.testing.assert_array_equal(rises, [3, np.nan, np.nan, 3])


def test_the_contrast_with_missing_bins_is_a_gaussian_likelihood():
    values = MODEL.simulate(end=41, seed=1).bin(1.0).values
    counts = hl.Counts(np.ma.array(values, mask=np.isin(np.arange(41), [0, 7, 8, 30])))

    def both(model):
        spectrum = model.spectrum(fourier_frequencies(41))
        covariance = linalg.circulant(np.fft.irfft(np.append(1e9, spectrum), 41))  # any mean
        law = stats.multivariate_normal(
            cov=covariance[~counts.missing][:, ~counts.missing], allow_singular=True
        )
        return np.array([complete(counts, spectrum).contrast, -law.logpdf(counts.known)])

    ours, exact = both(MODEL) - both(hl.Hawkes(2, 0.2))
    assert ours == pytest.approx(exact, abs=1e-4)


@pytest.mark.parametrize("is_scattered", [False, True])
def test_whittle_intervals_cover_with_missing_bins(is_scattered):
    rng, fits = np.random.default_rng(1), []
    for _ in range(60):
        values = MODEL.simulate(end=400, seed=rng, stationary=True).bin(0.5).values
        mask = rng.random(800) < 0.25 if is_scattered else np.arange(800) // 200 == 1
        with checks.collected_warnings():
            fits.append(hl.whittle(hl.Counts(np.ma.array(values, mask=mask), 0.5), match_mean=True))
    low, high = np.transpose([fit.conf_int()["branching"] for fit in fits])
    assert np.mean((low < 0.5) & (high > 0.5)) > 0.86
    assert np.mean([fit.branching for fit in fits]) == pytest.approx(0.5, abs=0.035)


def test_count_forecasts_look_past_missing_bins():
    ahead = hl.forecast(MODEL, hl.Counts([2, 9, np.nan]), 1)
    assert ahead.mean == pytest.approx(hl.forecast(MODEL, hl.Counts([2, 9]), 2).means[1])
    with pytest.raises(hl.errors.NotApplicableError, match=r"hl\.fit\(counts\)"):
        hl.local_whittle(hl.Counts([1, 2, np.nan] * 500), knots=2)


def office_hours():
    days = pd.date_range("2023-01-01", "2023-12-31")
    seconds = np.random.default_rng(1).uniform(9 * 3600, 10 * 3600, (len(days), 4))
    return hl.Events(
        (days.repeat(4) + pd.to_timedelta(seconds.ravel(), "s")).tz_localize("Europe/Paris")
    )


@pytest.mark.filterwarnings("ignore::hawkeslab.errors.UnidentifiedWarning")
def test_a_daily_cycle_follows_summer_time():
    events = office_hours()
    model = hl.fit_poisson(events, baseline=hl.PeriodicBaseline(1, cells=24)).model
    assert np.flatnonzero(model.baseline.levels).tolist() == [9]
    assert model.compensator(events, events.end) == pytest.approx(len(events))
    later = model.simulate(end=events.end + 400, seed=1, history=events)
    assert set(pd.DatetimeIndex(later.dates).hour) == {9}
    assert len(later) == pytest.approx(1600, rel=0.1)
    tides = hl.fit_poisson(events, baseline=hl.PeriodicBaseline(0.5175, cells=2)).model
    assert tides.baseline.clock is None


def test_the_integral_across_a_change_of_the_clock():
    events = office_hours()
    cycle = hl.PeriodicBaseline(1, np.arange(24.0), phase=events.calendar.monday(), clock=events)
    edges = np.linspace(80, 305, 225 * 1440 + 1)
    rates = cycle((edges[1:] + edges[:-1]) / 2)
    assert cycle.integral(80, 305) == pytest.approx(rates.sum() / 1440, rel=1e-5)
    spans = Spans(np.array([80.0, 83.3, 290]), np.array([305.0, 84.7, 302.2]))
    assert cycle.exposures(spans) @ cycle.levels == pytest.approx(cycle.total_over(spans))
    assert cycle.retimed(24, 5)(24 * edges[::999] + 5.001) * 24 == pytest.approx(
        cycle(edges[::999] + 0.001 / 24)
    )


def test_a_fit_says_what_unseen_parents_cost():
    def fitted(rate):
        whole = MODEL.replace(rate=rate).simulate(end=10_000, seed=1, method="cluster")
        events = whole.with_closures((4, 0), every=10, drop=True)
        is_seen = np.isin(whole.times, events.times)
        orphans = np.mean((whole.parents >= 0)[is_seen] & ~is_seen[whole.parents[is_seen]])
        return hl.fit(events), orphans

    with pytest.warns(hl.errors.ApproximationWarning, match="unseen in the gaps") as caught:
        fit, orphans = fitted(2.0)
    said = float(re.search(r"about ([\d.]+)%", str(caught[0].message))[1])
    assert said == pytest.approx(100 * orphans, rel=0.35)
    assert fit.params["baseline"] > 1.1
    assert "unseen in the gaps" in str(fitted(20.0)[0])


@pytest.mark.parametrize(
    ("text", "message"), [("0,5 7,8 9,9\n0,1 2,3", "decimal commas"), ("[[1, 2],]", "not valid")]
)
def test_doubtful_lists_of_times_are_refused(text, message):
    with pytest.raises(ValueError, match=message):
        hl.read_sequences(io.StringIO(text))
