import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference_cases import assert_same_maximum, each_extension
from scipy import integrate, stats

import hawkeslab as hl
from hawkeslab import GaussianSpread, PowerLawSpread, SpatialETAS, SpatialHawkes
from hawkeslab.families.spatial import neighbours, scan

SQUARE, BENT = (0, 10, 0, 10), [(0, 0), (10, 0), (10, 3), (4, 3), (4, 9), (0, 9)]
MODEL = SpatialHawkes(1.0, 0.5, hl.Exponential(1.0), GaussianSpread(0.3), SQUARE)
QUAKES = SpatialETAS(
    0.5, 0.03, 1.2, 0.01, 1.1, 3.0, PowerLawSpread(0.1, 1.0), BENT, gamma=1.0, largest=7
)
TOWNS = hl.SmoothedBackground([(2, 2), (7, 8), (8, 1), (3, 7)], [0.3, 0.5, 0.2, 0.4])
quietly = pytest.mark.filterwarnings("ignore::hawkeslab.errors.HawkesWarning")


def of_case(case):
    places = np.column_stack([case["x"], case["y"]])
    return hl.Events(
        case["times"], case["start"], case["end"], places=places, region=case["region"]
    )


def rates_by_pairs(model, events):
    """The intensity at each event, from every pair."""
    lags = events.times[:, None] - events.times
    distances = np.linalg.norm(events.places[:, None] - events.places, axis=-1)
    if isinstance(model, SpatialETAS):
        sizes, in_time = (
            events.marks - model.m0,
            np.where(lags > 0, (abs(lags) + model.c) ** -model.p, 0),
        )
        wider = np.exp(model.gamma * sizes / 2)
        added = (
            model.K
            * np.exp(model.alpha * sizes)
            * in_time
            * model.spread.pdf(distances / wider)
            / wider**2
        )
    else:
        added = model.branching * model.kernel.pdf(lags) * (lags > 0) * model.spread.pdf(distances)
    return model.baseline / events.region.area + added.sum(axis=1)


@each_extension("spacetime_loglik")
def test_reference_values(case):
    baseline, branching, rate, sd = case["params"].values()
    model = SpatialHawkes(baseline, branching, hl.Exponential(rate), spread=GaussianSpread(sd))
    assert model.loglik(of_case(case)) == pytest.approx(case["expected"], abs=case["tolerance"])


@each_extension("spacetime_mle")
def test_reference_maxima(case):
    assert_same_maximum(hl.fit(of_case(case), model=SpatialHawkes), case)


@pytest.mark.parametrize("grid_from", [0, 10**9])
@pytest.mark.parametrize(
    "model",
    [
        MODEL,
        MODEL.replace(rate=0.01, sd=0.02),
        MODEL.replace(baseline=1e-40),  # distant parents are then all that there is
        MODEL.replace(baseline=0.0, sd=1.0),
        SpatialHawkes(1.0, 0.5, hl.Gamma(30, 0.1), PowerLawSpread(0.01, 40.0), SQUARE),
        SpatialETAS(0.5, 0.03, 1.2, 0.01, 1.1, 3.0, GaussianSpread(0.02), BENT, gamma=1.5),
        QUAKES,
    ],
)
def test_no_pair_that_matters_is_left_out(model, grid_from, monkeypatch):
    monkeypatch.setattr(neighbours, "GRID_FROM", grid_from)
    events = model.replace(baseline=1.0).simulate(n=400, seed=1)
    expected = rates_by_pairs(model, events)
    assert model.intensity_at_events(events) == pytest.approx(expected, rel=1e-9, abs=0)
    assert model.intensity_at(events, events.times[-1], events.places[-1]) == pytest.approx(
        expected[-1]
    )


@given(
    st.floats(-3, 13), st.floats(-3, 13), st.floats(1e-3, 100), st.sampled_from([None, 0, 4, 10])
)
def test_the_share_of_a_normal_bump_in_a_polygon(x, y, sd, on_line):
    x = x if on_line is None else on_line
    across, up = stats.norm(x, sd), stats.norm(y, sd)
    expected = sum(
        np.diff(across.cdf([x0, x1])) * np.diff(up.cdf([y0, y1]))
        for x0, x1, y0, y1 in [(0, 10, 0, 3), (0, 4, 3, 9)]
    )
    found = GaussianSpread().inside(
        np.array([[x, y]], float), np.array([sd]), np.array(BENT, float)
    )
    assert found[0] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("point", [(1.0, 2.0), (4.0, 3.0), (0.0, 0.0), (6.0, 5.0), (1e-7, 4.0)])
def test_the_share_of_a_power_law_bump_in_a_polygon(point):
    def strip(y, x0, x1):  # across, the density with tail 1 has a closed integral
        a = np.hypot(0.7, y - point[1])
        ends = np.array([x0, x1]) - point[0]
        return (
            np.diff(ends / (a**2 + ends**2) + np.arctan(ends / a) / a)[0]
            * 0.49
            / (2 * np.pi * a**2)
        )

    expected = integrate.quad(strip, 0, 3, (0, 10))[0] + integrate.quad(strip, 3, 9, (0, 4))[0]
    found = PowerLawSpread(0.7).inside(np.array([point]), np.array([0.7]), np.array(BENT, float))
    assert found[0] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("spread", [GaussianSpread(0.02), PowerLawSpread(0.002, 1.5)])
def test_simulated_steps_follow_the_spread(spread):
    events = SpatialHawkes(1.0, 0.5, spread=spread, region=(0, 100, 0, 100)).simulate(
        n=3000, seed=1
    )
    children = np.flatnonzero(events.parents >= 0)
    steps = (events.places[children] - events.places[events.parents[children]]) @ [1, 1j]
    assert stats.kstest(spread.sf(abs(steps)), "uniform").pvalue > 0.001
    assert stats.kstest(np.angle(steps), stats.uniform(-np.pi, 2 * np.pi).cdf).pvalue > 0.001
    assert (
        np.mean(
            hl.decluster(SpatialHawkes(1.0, 0.5, spread=spread), events).tree(1).parents
            == events.parents
        )
        > 0.7
    )


def test_degrees_are_kilometres_on_an_equal_area_map_even_across_the_date_line():
    region = hl.Region((178, 182, 50, 52), degrees=True)
    on_sphere = 6371**2 * np.radians(4) * np.diff(np.sin(np.radians([50, 52])))[0]
    assert region.area == pytest.approx(on_sphere, rel=1e-5)
    ends = region.to_plane(np.array([(179.5, 51.0), (-179.5, 51.0)]))
    assert np.linalg.norm(np.diff(ends, axis=0)) == pytest.approx(69.98, abs=0.01)
    events = SpatialHawkes(1.0, 0.5, spread=GaussianSpread(4.0), region=region).simulate(
        n=500, seed=1
    )
    east, north = events.places.T
    given = hl.Events(events.times, longitude=(east + 180) % 360 - 180, latitude=north)
    assert hl.fit(given, model=SpatialHawkes).params["sd"] == pytest.approx(4.0, rel=0.15)


def test_the_unit_and_the_origin_of_places_change_nothing():
    events = MODEL.simulate(n=300, seed=1)
    moved = hl.Events(
        events.times, places=1e3 * events.places + 5e6, region=1e3 * np.array(SQUARE) + 5e6
    )
    first, second = (hl.fit(each, model=SpatialHawkes) for each in (events, moved))
    assert second.params == pytest.approx(first.params | {"sd": 1e3 * first.params["sd"]}, rel=1e-5)


@pytest.mark.parametrize("count", [scan.MOST_TARGETS, scan.MOST_TARGETS + 1])
def test_a_scan_of_all_events_or_of_some_finds_weak_tight_clusters(count):
    truth = SpatialHawkes(1.0, 0.03, hl.Exponential(0.05), GaussianSpread(0.002), SQUARE)
    events = truth.simulate(n=count, seed=1)
    assert hl.fit(events, model=SpatialHawkes, screen=False).loglik > truth.loglik(events)


@quietly
def test_intervals_cover_near_an_edge():
    model = SpatialHawkes(1.0, 0.6, hl.Exponential(1.0), GaussianSpread(0.6), BENT)
    fits = [hl.fit(model.simulate(n=300, seed=k), model=model, screen=False) for k in range(50)]
    for name, value in model.params.items():
        scores = [(fit.params[name] - value) / fit.std_errors[name] for fit in fits]
        assert stats.kstest(scores, "norm").pvalue > 0.001


def test_space_time_etas_recovers_its_parameters():
    fit = hl.fit(QUAKES.simulate(n=600, seed=1), model=QUAKES)
    assert all(low < QUAKES.params[k] < high for k, (low, high) in fit.conf_int(0.999).items())


@quietly
def test_towns_pass_for_contagion_until_the_background_is_smoothed():
    events = SpatialHawkes(1.0, 0.0, region=SQUARE, background=TOWNS).simulate(n=400, seed=1)
    with pytest.warns(hl.errors.FalseExcitationWarning, match="background='smoothed'"):
        fit = hl.fit(events, model=SpatialHawkes)
    assert fit.branching > 0.8
    # With no excitation left to find, the estimate is unidentified, and the fit must say so.
    with pytest.warns(hl.errors.UnidentifiedWarning, match="as chance alone often does"):
        mended = eval(fit.rivals[0].remedy, {"hl": hl, "events": events, "fit": fit})
    assert fit.rivals[0].branching == 0 == mended.conf_int()["branching"][0]
    assert mended.loglik == pytest.approx(mended.model.loglik(events))


def test_a_smoothed_background_leaves_true_contagion():
    truth = SpatialHawkes(
        1.0, 0.4, hl.Exponential(3.0), GaussianSpread(0.1), SQUARE, background=TOWNS
    )
    fit = hl.fit(truth.simulate(n=1000, seed=1), model=SpatialHawkes, background="smoothed")
    assert fit.branching == pytest.approx(0.4, abs=0.08)


def test_a_background_is_a_density_over_the_region():
    model = SpatialHawkes(
        3.0, 0.0, region=BENT, background=hl.SmoothedBackground([(4, 3), (0, 1)], 1.0)
    )
    grid = np.mgrid[0.025:10:0.05, 0.025:9:0.05].reshape(2, -1).T
    assert model.intensity_at([], 0, grid).sum() * 0.05**2 == pytest.approx(3.0, rel=1e-3)


def test_a_diagnosis_sees_events_in_the_wrong_quarter():
    events = SpatialHawkes(1.0, 0.0, region=(0, 6, 0, 10)).simulate(n=400, seed=1).within(SQUARE)
    found = hl.diagnose(MODEL.replace(branching=0.0), events)
    assert found.ks_pvalue > 0.01 > found.by_type["north-west"].ks_pvalue


@quietly
def test_tied_places_get_a_warning_and_a_remedy():
    cases = hl.datasets.meningococcal()
    fit = hl.fit(cases.within(cases.region.bounds), model=SpatialHawkes, screen=False)
    assert (fit.branching, fit.params["sd"]) == pytest.approx((0.84, 10.8), rel=0.01)
    (doubt,) = fit.warnings
    moved = eval(str(doubt).rpartition("as in ")[2][:-1], {"events": cases})
    assert cases.region.contains(moved.places).all()
    assert not hl.fit(moved, model=SpatialHawkes, screen=False).warnings


@quietly
def test_ridgecrest_without_its_two_outliers():
    near = hl.datasets.ridgecrest().within((-118.1, -117.1, 35.2, 36.4))
    fit = hl.fit(near, model=SpatialHawkes, screen=False)
    assert len(near) == 827
    assert list(fit.params.values())[1:] == pytest.approx([0.96, 2.3, 1.19], rel=0.02)


def test_a_forecast_says_where():
    shock = hl.Events([0.0], places=[(2.0, 7.0)])
    ahead = hl.forecast(MODEL.replace(baseline=0), shock, 5, seed=1)
    assert list(map(len, ahead.places)) == ahead.samples.tolist()
    assert np.concatenate(ahead.places).mean(axis=0) == pytest.approx([2, 7], abs=0.06)
    with pytest.raises(hl.errors.NotApplicableError, match="SpatialHawkes"):
        _ = hl.forecast(hl.Hawkes(), [1.0], 5).places


def test_places_follow_their_events():
    events = hl.Events([3, 1, 2], marks=[5, 3, 4], places=[(3, 0), (1, 0), (2, 0)], region=SQUARE)
    later = events.window(1.5, keep_history=True).only(min_mark=3)
    assert (later.history_places[:, 0].tolist(), later.places[:, 0].tolist()) == ([1], [2, 3])
    assert later.region == events.region
    assert events.with_history([-1], places=[(20, 0)]).within((0, 2.5, -1, 1)).source_labels(
        "places"
    )[:, 0].tolist() == [20, 1, 2]


def test_a_region_is_the_same_from_any_corner_and_in_either_direction():
    assert hl.Region(BENT) == hl.Region(BENT[::-1]) == hl.Region([*BENT[2:], *BENT[:3]])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: hl.Region((1, 0, 0, 1)), "x0 < x1"),
        (lambda: hl.Region([(0, 0), (2, 1), (2, 0), (0, 3)]), "crosses itself"),
        (lambda: hl.Region((-170, 170, 0, 10), degrees=True), "date line"),
        (lambda: hl.Events([1], places=[(11, 1)], region=SQUARE), r"events\.within"),
        (lambda: hl.Events([1, 2, 3], places=[[1, 2, 3], [1, 2, 3]]), "column_stack"),
        (lambda: hl.Events([1], longitude=[35], latitude=[-117]), "swapped"),
        (lambda: MODEL.loglik([1, 2]), "needs places"),
        (lambda: MODEL.loglik(hl.Events([1], longitude=[1], latitude=[1])), "degrees=True"),
        (lambda: MODEL.loglik(hl.Events([1], places=[(1, 1)], region=BENT)), "model.region"),
        (lambda: MODEL.loglik(hl.Events([1], places=[(1, 1)], history=[-1])), "with_history"),
        (lambda: SpatialHawkes().simulate(10), "region is unknown"),
        (lambda: SpatialHawkes(spread=0.3), "GaussianSpread"),
        (
            lambda: hl.fit(hl.Events([1, 2], places=[(1, 1)] * 2, region=SQUARE), model=MODEL),
            "one place",
        ),
        (
            lambda: hl.compare(hl.fit(e := MODEL.simulate(n=200, seed=1)), hl.fit(e, model=MODEL)),
            "places as well",
        ),
    ],
)
def test_bad_input(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()
