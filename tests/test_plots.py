import matplotlib.dates as mdates
import numpy as np
import pytest

import hawkeslab as hl

MODEL = hl.Hawkes(1.0, 0.6, hl.Exponential(2.0))
EVENTS = MODEL.simulate(40, seed=1, method="cluster")
QUAKES = hl.datasets.ridgecrest()


def drawn(ax, label):
    ax.figure.canvas.draw()
    return next(line for line in ax.lines if line.get_label() == label).get_data()


def test_counting_intensity_and_compensator():
    x, y = drawn(hl.plot.counting(EVENTS.times), "observed")
    assert y.tolist() == np.searchsorted(EVENTS.times, x, side="right").tolist()
    for name in ("intensity", "compensator"):
        x, y = drawn(getattr(hl.plot, name)(MODEL, EVENTS), name)
        np.testing.assert_allclose(y, getattr(MODEL, name)(EVENTS, x))


@pytest.mark.parametrize(
    "kernel", [hl.Gaussian(2, 1), hl.Pareto(1, 2), hl.Gamma(0.5), hl.PowerLaw(0.2, 1)]
)
@pytest.mark.parametrize("log", [False, True])
def test_kernel(kernel, log):
    x, y = drawn(hl.plot.kernel(hl.Hawkes(kernel=kernel), log=log, label="h"), "h")
    np.testing.assert_allclose(y[~np.isnan(y)], kernel.pdf(x)[~np.isnan(y)])


def test_family_tree():
    x, y = drawn(hl.plot.family_tree(EVENTS), "descendants")
    assert (x.tolist(), y.tolist()) == (
        EVENTS.times[EVENTS.parents >= 0].tolist(),
        EVENTS.generations[EVENTS.parents >= 0].tolist(),
    )
    assert (EVENTS.generations[EVENTS.families] == 0).all()
    with pytest.raises(ValueError, match="method='cluster'"):
        hl.plot.family_tree(QUAKES)


@pytest.mark.parametrize(
    ("events", "curve"),
    [
        (MODEL.simulate(20, seed=1, record=True, initial_intensity=5), "intensity"),
        (hl.simulate_poisson(lambda t: 1 + np.sin(t), 20, bound=2, seed=1), "rate"),
    ],
)
def test_accepted_points_lie_under_the_curve(events, curve):
    ax = hl.plot.thinning(events)
    for label, sign in (("accepted", 1), ("rejected", -1)):
        x, y = drawn(ax, label)
        assert (sign * (np.interp(x, *drawn(ax, curve)) - y) > 0).all()
    assert drawn(ax, "accepted")[0].tolist() == events.times.tolist()


def test_checks():
    check = hl.diagnose(MODEL, EVENTS)
    qq, surplus, correlations = hl.plot.diagnostics(check)
    assert drawn(qq, "model")[1].tolist() == sorted(check.gaps)
    assert drawn(surplus, "model")[1][-1] == len(EVENTS) - check.residuals[-1]
    assert drawn(correlations, "model")[1].tolist() == check.autocorrelations.tolist()
    result = hl.compare(QUAKES, "exponential")
    assert hl.plot.comparison(result).patches[1].get_width() == pytest.approx(
        np.ptp(result.table["AIC"])
    )


@pytest.mark.filterwarnings("ignore::hawkeslab.errors.FalseExcitationWarning")
def test_dated_forecast_shows_dates():
    ahead = hl.forecast(hl.fit(QUAKES.window(end=5)), horizon=1, seed=1)
    ax = hl.plot.forecast(ahead, truth=QUAKES, paths=2, rival=ahead)
    x, y = drawn(ax, "forecast")
    assert (str(mdates.num2date(x[-1]))[:16], y[-1]) == (
        "2019-07-12 03:22",
        pytest.approx(ahead.total),
    )
    assert drawn(ax, "what happened")[1][-1] == len(QUAKES.window(end=6))
    assert isinstance(ax.xaxis.get_major_formatter(), mdates.ConciseDateFormatter)


def test_final_size_resimulation_backtest_and_study():
    assert (
        drawn(hl.plot.forecast(hl.final_size(hl.Hawkes(0, 0.5), [0.0], seed=1)), "mean")[0][0] == 2
    )
    again = hl.resimulate(MODEL, EVENTS, seed=1)
    assert drawn(hl.plot.resimulation(again), "their average")[0].tolist() == again.times.tolist()
    result = hl.backtest(EVENTS, 5, seed=1)
    assert drawn(hl.plot.backtest(result), "observed")[1].tolist() == result.observed.tolist()
    study = hl.study(MODEL, n=[100, 400], repeats=5, seed=1)
    expected = 100 * study.table.query("parameter == 'rate'")["relative_error"]
    np.testing.assert_allclose(drawn(hl.plot.study(study), "rate")[1], expected)
    assert drawn(hl.plot.estimates(study, "rate"), "truth")[1][0] == 2


def test_user_labels_stay_text_and_empty_events_draw():
    ax = hl.plot.events(hl.Events([1, 2], types=[r"$\oops$", "b"]))
    ax.figure.canvas.draw()
    assert ax.get_yticklabels()[0].get_text() == r"\$\oops\$"
    assert set(drawn(hl.plot.intensity(MODEL, hl.Events([], end=5)), "intensity")[1]) == {1}
    assert drawn(hl.plot.counts([3, 1]), "observed")[1].tolist() == [3, 1, 1]
