"""Maps, and the plots of posteriors and of filtered counts, against the numbers that they show."""

import numpy as np
import pytest
from scipy import stats

import hawkeslab as hl

SPATIAL = hl.SpatialHawkes(1.0, 0.5, hl.Exponential(1.0), hl.GaussianSpread(0.5), (0, 10, 0, 5))
PLACED = SPATIAL.simulate(50, seed=1)


def cell_values(ax):
    ax.figure.canvas.draw()
    return np.ma.filled(ax.images[0].get_array(), 0.0)


@pytest.fixture(scope="module")
def post():
    return hl.posterior(hl.Hawkes(1.0, 0.5).simulate(n=300, seed=1), seed=1, progress=False)


def test_places_keep_one_scale_in_kilometres():
    assert np.array(hl.plot.places(PLACED).collections[0].get_offsets()) == pytest.approx(
        PLACED.places
    )
    quakes = hl.datasets.ridgecrest().within((-118, -117, 35, 37))
    assert hl.plot.places(quakes).get_aspect() == pytest.approx(1 / np.cos(np.radians(36)))
    with pytest.raises(ValueError, match="no places"):
        hl.plot.places([1.0, 2.0])


def test_an_intensity_map_adds_up_to_the_intensity_and_peaks_at_the_event():
    one = hl.Events([1.0], end=2, places=[(8.0, 1.0)], region=SPATIAL.region)
    values = cell_values(hl.plot.intensity_map(SPATIAL, one, t=1.1))
    assert 50 * values.mean() == pytest.approx(SPATIAL.intensity(one, 1.1), rel=0.01)
    place = (np.array(np.unravel_index(values.argmax(), values.shape)) + 0.5) / values.shape
    assert place * (5, 10) == pytest.approx([1, 8], abs=0.2)


def test_a_forecast_map_adds_up_to_the_forecast():
    ahead = hl.forecast(SPATIAL, PLACED, 5, seed=1)
    values = cell_values(hl.plot.forecast_map(ahead))
    assert 50 * values.mean() == pytest.approx(ahead.samples.mean(), rel=0.02)


def test_traces_and_pairs_show_the_draws(post):
    axes = np.ravel(hl.plot.trace(post))
    assert np.array([line.get_ydata() for line in axes[1].lines]) == pytest.approx(
        post.chains["branching"]
    )
    x, y = hl.plot.pairs(post)[1, 0].lines[0].get_data()
    assert set(zip(x, y, strict=True)) <= set(
        zip(post.samples["baseline"], post.samples["branching"], strict=True)
    )
    with pytest.raises(ValueError, match="shape"):
        hl.plot.trace(post, ["shape"])


def test_a_predictive_check_marks_what_was_observed(post):
    check = post.check(50, seed=1)
    marked = [ax.lines[0].get_xdata()[0] for ax in hl.plot.predictive_check(check)]
    assert marked == pytest.approx(list(check.observed.values()))


def test_filtered_counts_and_their_residuals():
    model = hl.Hawkes(0.5, 0.6, hl.Exponential(0.5))
    counts = model.simulate(200, seed=1).bin(2.0)
    found = hl.filter_counts(model, counts)
    assert hl.plot.filtered_intensity(model, counts).lines[-1].get_ydata() == pytest.approx(
        2 * found.intensity
    )
    shown = hl.plot.count_residuals(model, counts, seed=3).lines[-1].get_ydata()
    assert shown == pytest.approx(stats.norm.ppf(found.residuals(3)))
