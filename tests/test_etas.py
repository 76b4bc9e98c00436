import math

import mpmath
import numpy as np
import pytest
from reference_cases import each_extension
from scipy import integrate, optimize

import hawkeslab as hl
from hawkeslab.kernels.omori import Omori

pytestmark = pytest.mark.filterwarnings("ignore::hawkeslab.errors.HawkesWarning")

SLOW = hl.ETAS(0.5, 0.02, 1.0, 0.01, 0.9, 3.0, largest=7.0)
THRESHOLD = hl.Completeness([5, 20, 50, 400], [3.0, 3.5, 4.0, 3.2, 3.0])
PATCHY = hl.ETAS(0.8, 0.02, 1.0, 0.01, 0.9, 3.0, largest=7.0, completeness=THRESHOLD)
RIDGECREST = hl.datasets.ridgecrest().with_history(["2019-07-06 03:19:53"], marks=[7.1])


def by_pairs(events, baseline, K, alpha, c, p, m0):
    """The log-likelihood from its definition, for p other than 1."""
    sources = np.append(events.history, events.times)
    weights = K * np.exp(alpha * (events.source_labels("marks") - m0))
    lags = events.times[:, None] - sources
    rates = baseline + np.where(lags > 0, (abs(lags) + c) ** -p, 0) @ weights
    late, early = events.end - sources + c, np.maximum(events.start - sources, 0) + c
    area = baseline * events.duration + weights @ (late ** (1 - p) - early ** (1 - p)) / (1 - p)
    return np.log(rates).sum() - area


@each_extension("etas_loglik")
def test_reference_values(case):
    events = hl.Events(case["times"], case["start"], case["end"], case["magnitudes"])
    found = hl.ETAS(**case["params"]).loglik(events)
    assert found == pytest.approx(case["expected"], abs=case["tolerance"])


@pytest.mark.parametrize("p", [0.001, 0.05, 0.5, 0.999, 1.0, 1.3, 4.0, 30.0])
def test_the_mixture_is_omoris_law_at_every_lag(p):
    lags = np.append(0, np.geomspace(1e-6, 1e7, 60))
    weights, rates = Omori(0.1, p).mixture(lags[-1])
    assert np.exp(-lags[:, None] * rates) @ weights == pytest.approx(
        (1 + lags / 0.1) ** -p / 0.1, rel=1e-11, abs=0
    )


@pytest.mark.parametrize("lean", [0.0, 1e-13, -1e-10, 1e-6, 0.0108, 0.0109, -0.3])
def test_no_digits_are_lost_near_p_equal_to_1(lean):
    kernel, age = Omori(0.01, 1 + lean), 100.0  # the series gives way at a lean of 0.01086

    def area(c, p):
        return mpmath.quad(lambda u: mpmath.exp((1 - p) * u), [0, mpmath.log1p(age / c)])

    with mpmath.workdps(30):
        orders = [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]
        exact = [float(mpmath.diff(area, (kernel.c, kernel.p), order)) for order in orders]
    assert kernel.cdf_rows(np.array([age]), True)[:, 0] == pytest.approx(exact, rel=1e-12)


def test_above_1_it_is_the_marked_model():
    model = SLOW.replace(p=1.4)
    events, marked = model.simulate(n=300, seed=1), model.to_marked()
    assert model.loglik(events) == pytest.approx(marked.loglik(events), abs=1e-9)
    assert model.branching == pytest.approx(marked.branching)
    assert model.mean_rate == pytest.approx(0.5 / (1 - model.branching))
    cascade, shock = model.replace(baseline=0), hl.Events([0.0], marks=[6.0])
    expected = model.children(6.0) / (1 - model.branching)
    final = hl.final_size(cascade, shock, seed=1)
    assert final.mean == pytest.approx(expected)
    assert final.samples.mean() == pytest.approx(expected, rel=0.05)


def test_at_or_below_1_children_are_counted_within_a_time():
    area = integrate.quad(lambda t: (t + 0.01) ** -0.9, 0, 30, points=[0.1, 1])[0]
    assert SLOW.children(4.0, within=30) == pytest.approx(0.02 * math.e * area)
    assert SLOW.branching == math.inf
    with pytest.raises(hl.errors.NotApplicableError, match="finite horizon"):
        hl.final_size(SLOW.replace(baseline=0), hl.Events([0.0], marks=[6.0]))


@pytest.mark.filterwarnings("error::hawkeslab.errors.HawkesWarning")
def test_an_infinite_ratio_alone_is_no_cause_for_a_warning():
    fit = hl.fit(SLOW.simulate(n=2000, seed=1), model=SLOW)
    assert fit.branching == math.inf
    assert f"{fit.model.branching_within(fit.data.duration):.4g}" in fit.summary()
    assert 0 < hl.forecast(fit, 10, seed=1).mean < 30


def test_ridgecrest_prefers_p_below_1():
    days = RIDGECREST.window(1, 5, keep_history=True)
    fit = hl.fit(days, model=hl.ETAS, screen=False)
    assert fit.params["p"] < 0.85
    assert fit.loglik > hl.fit(days, model=hl.MarkedHawkes, screen=False).loglik + 1
    assert fit.loglik == pytest.approx(by_pairs(days, *list(fit.params.values())[:5], 2.5))
    start = np.log([6.6, 0.02, 1.8, 1e-4, 0.81])
    other = optimize.minimize(lambda x: -by_pairs(days, *np.exp(x), 2.5), start, method="SLSQP")
    assert -other.fun <= fit.loglik + 1e-6


@pytest.mark.parametrize("name", ["K", "p", "c", "baseline"])
def test_a_fixed_value_holds_in_any_unit(name):
    model = SLOW.retimed(86400)
    events = model.simulate(n=400, seed=2)
    fit = hl.fit(events, model=model, fixed={name: model.params[name]}, screen=False)
    assert fit.params[name] == model.params[name]
    assert model.loglik(events) < fit.loglik < hl.fit(events, model=model, screen=False).loglik


def test_a_threshold_scales_the_intensity_by_the_share_above_it():
    events = PATCHY.simulate(end=100, seed=1)
    assert (events.marks >= THRESHOLD(events.times)).all()
    t, complete = np.array([3.0, 10.0, 30.0]), SLOW.replace(baseline=0.8)
    shares = (10.0 ** -np.array([0, 0.5, 1]) - 1e-4) / (1 - 1e-4)
    assert PATCHY.intensity(events, t) == pytest.approx(shares * complete.intensity(events, t))
    found = hl.decluster(PATCHY, events)
    assert found.matrix().sum(axis=1) + found.immigrant == pytest.approx(1)


def test_events_below_the_threshold_are_refused_with_a_remedy():
    events = SLOW.simulate(end=100, seed=1)
    with pytest.raises(ValueError, match=r"completeness\.select\(events\)"):
        hl.fit(events, model=hl.ETAS, completeness=THRESHOLD)
    assert np.isfinite(PATCHY.loglik(THRESHOLD.select(events)))


def test_simulation_to_a_count_replaces_what_goes_unrecorded():
    model = hl.ETAS(1.0, 0.0, m0=3.0, completeness=hl.Completeness([], [4.0]))
    events = model.simulate(n=2000, seed=1)
    assert len(events) == 2000
    assert events.end == pytest.approx(20_000, rel=0.08)


def test_the_threshold_after_shocks_follows_the_formula_from_above():
    shocks = hl.Events([0, 12.0], marks=[7.1, 6.0], end=100, unit="hour")
    threshold, t = hl.Completeness.after_shocks(shocks, 2.5), np.geomspace(1e-3, 100, 300)
    with np.errstate(invalid="ignore"):
        each = [m - 4.5 - 0.75 * np.log10((t - at) / 24) for at, m in ((0, 7.1), (12, 6.0))]
    formula = np.fmax(np.fmax(*each), 2.5)
    assert ((formula <= threshold(t)) & (threshold(t) < formula + 0.1 + 1e-9)).all()
    assert len(threshold.select(shocks)) == 2


def test_allowing_for_missed_aftershocks_restores_the_estimates():
    truth = hl.ETAS(2.0, 0.004, 2.0, 0.001, 1.15, 2.5, largest=6.0)
    shock = hl.Events([0.0], marks=[8.0], unit="day")
    whole = truth.simulate(end=30, history=shock, seed=1)
    threshold = hl.Completeness.after_shocks(whole, 2.5, min_mark=7)
    recorded, options = threshold.select(whole), {"model": truth, "screen": False}
    naive, aware = hl.fit(recorded, **options), hl.fit(recorded, completeness=threshold, **options)
    for name in ("b_value", "alpha"):
        value = truth.params[name]
        assert not naive.conf_int(0.999)[name][0] < value < naive.conf_int(0.999)[name][1]
        assert aware.conf_int(0.999)[name][0] < value < aware.conf_int(0.999)[name][1]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: hl.ETAS(p=0), "p must be positive"),
        (lambda: hl.ETAS(completeness=3.0), "hl.Completeness"),
        (lambda: hl.Completeness([2, 1], [3, 3, 3]), "rising breaks"),
        (lambda: hl.Completeness.after_shocks(hl.Events([1], marks=[6])), "unit='day'"),
        (lambda: hl.fit(hl.Events([1, 2, 3]), model=hl.ETAS), "needs marks"),
        (lambda: hl.fit(hl.Events([1, 2], marks=[3, 3]), model=hl.ETAS), "powerlaw"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()
