"""Forecasts and fits that say when their intervals would mislead. `benchmarks/honesty.py` has the rates."""

import re

import numpy as np
import pytest
from own_models import Recovering
from scipy import integrate, stats

import hawkeslab as hl
from hawkeslab._util import checks
from hawkeslab.errors import ForecastWarning, WideBinsWarning

MODEL = hl.Hawkes(1.0, 0.5, hl.Exponential(2.0))


def quiet(function, *arguments, **options):
    with checks.collected_warnings():
        return function(*arguments, **options)


def text(thing):
    return " ".join(str(thing).split())


def test_forecasts_from_100_events_cover_with_uncertainty():
    held = []
    for seed in range(60):
        events = MODEL.simulate(n=100, seed=seed)
        truth = hl.forecast(MODEL, events, events.end, seed, paths=200).samples
        ahead = hl.forecast(
            quiet(hl.fit, events), events, events.end, seed, paths=200, uncertainty=True
        )
        low, high = quiet(ahead.interval)
        held.append(np.mean((low <= truth) & (truth <= high)))
    assert 0.86 < np.mean(held) < 0.96


def test_the_walk_draws_from_the_likelihood():
    """With no excitation and a prior flat in the logarithm, the rate's law is a gamma one."""
    fit = quiet(hl.fit_poisson, hl.Events(np.arange(1, 9), end=10))
    rng = np.random.default_rng(1)
    rates = [model.baseline for _ in range(10) for model in fit.plausible_models(100, rng)]
    assert np.quantile(rates, [0.1, 0.5, 0.9]) == pytest.approx(
        stats.gamma(8, scale=0.1).ppf([0.1, 0.5, 0.9]), rel=0.08
    )


def test_a_short_record_gets_the_wider_band_and_a_long_one_does_not():
    fit = hl.fit(MODEL.simulate(n=100, seed=1))
    ahead = hl.forecast(fit, 100, seed=1)
    with pytest.warns(ForecastWarning, match="uncertainty=True") as caught:
        low, high = ahead.interval()
    wider = list(map(float, re.search(r"is (\d+) to (\d+)", str(caught[0].message)).groups()))
    assert wider[0] < low < high < wider[1]
    assert text(caught[0].message) in text(ahead)
    assert (low, high) == hl.forecast(fit.model, fit.data, 100, seed=1).interval()
    assert "uncertainty=True" not in text(
        hl.forecast(hl.fit(MODEL.simulate(n=5000, seed=1)), 100, seed=1)
    )


@pytest.mark.parametrize("largest", [None, 7.5])
@pytest.mark.parametrize("uncertainty", [False, True])
def test_a_week_of_aftershocks_is_forecast_and_explained(largest, uncertainty):
    fit = quiet(hl.fit_marked, hl.datasets.ridgecrest(), largest=largest)  # which is supercritical
    ahead = quiet(
        hl.forecast,
        fit if uncertainty else fit.model,
        fit.data,
        7,
        1,
        paths=40,
        uncertainty=uncertainty,
    )
    low, high = quiet(ahead.interval)
    assert 10 < low < ahead.median < high
    assert text(ahead).index("median") < text(ahead).index("mean")
    assert ("ran away" in text(ahead)) == (ahead.runaway > 0)


def test_the_share_of_runaways_is_the_chance_of_survival():
    """A family with 1.5 children each dies out with probability q = exp(1.5 (q - 1)) = 0.417."""
    ahead = hl.forecast(hl.Hawkes(0, 1.5), [0.0], 200, seed=1, max_events=5000)
    assert ahead.runaway == pytest.approx(0.583, abs=4 * 0.022)


def test_a_huge_litter_that_is_due_much_later_is_no_explosion():
    model = hl.Hawkes(1.0, 1000.0, hl.Exponential(1e-5))
    ahead = hl.forecast(model, [1.0], 50, seed=1)
    assert ahead.runaway == 0
    assert ahead.samples.mean() == pytest.approx(ahead.mean, rel=0.02)


def test_a_forecast_far_from_the_recent_rate_says_why():
    burst = hl.Events(np.linspace(99, 100, 200), start=0)
    assert "fades towards its baseline" in text(
        hl.forecast(hl.Hawkes(1, 0.1, hl.Exponential(50)), burst, 1, seed=1)
    )
    assert "median" not in text(hl.forecast(MODEL, MODEL.simulate(500, seed=1), 20, seed=1))


@pytest.mark.parametrize(
    "model",
    [
        MODEL,
        hl.Hawkes(0.2, 0.7, hl.Gamma(3, 1)),
        hl.MarkedHawkes(),
        hl.MultivariateHawkes(0.3, [[0.2, 0.3], [0.4, 0]]),
        hl.RenewalHawkes(hl.Weibull(3, 1)),
        Recovering(),
    ],
    ids=lambda model: model.title,
)
def test_the_wait_for_the_next_event_matches_simulation(model):
    events = model.simulate(n=30, seed=1)
    wait = hl.next_event(model, events)
    path, times = model.futures(
        events, events.end + wait.quantile(1 - 1e-7), 3000, np.random.default_rng(1), 10**7
    )[:2]
    firsts = np.full(3000, np.inf)
    np.minimum.at(firsts, path, times - events.end)
    assert stats.kstest(firsts, wait.cdf).pvalue > 1e-3
    assert wait.cdf(wait.interval(0.8)) == pytest.approx([0.1, 0.9], abs=1e-4)
    assert wait.mean == pytest.approx(firsts.mean(), rel=0.1)
    assert integrate.quad(wait.pdf, 0, wait.median)[0] == pytest.approx(0.5, abs=1e-4)


def test_a_cascade_may_have_no_next_event():
    wait = hl.next_event(hl.Hawkes(0, 0.5), [0.0])
    assert (wait.never, wait.median, wait.mean) == (pytest.approx(np.exp(-0.5)), np.inf, np.inf)
    assert hl.next_event(hl.Hawkes(2, 0), [1.0]).mean == pytest.approx(0.5, rel=1e-3)


@pytest.mark.parametrize(("width", "least", "most"), [(0.5, 0, 2), (5, 19, 20), (20, 19, 20)])
def test_wide_bins_are_warned_of_with_the_remedy(width, least, most):
    model, found = hl.Hawkes(1, 0.5), 0
    for seed in range(20):
        fit = quiet(hl.whittle, model.simulate(500 * width, seed=seed).bin(width))
        found += any(
            isinstance(d, WideBinsWarning) and "match_mean=True" in str(d) for d in fit.warnings
        )
    assert least <= found <= most


def test_the_advice_on_coarse_times_works():
    times = np.floor(MODEL.simulate(4000, seed=1).times * 2) / 2
    fit = quiet(hl.fit, events := hl.Events(times, 0, 4000))
    (doubt,) = [each for each in fit.warnings if isinstance(each, hl.errors.TiesWarning)]
    again = eval(
        re.search(r"hl\.fit\(events\.bin\(.*?\)\)", str(doubt))[0], {"hl": hl, "events": events}
    )
    assert again.params == pytest.approx(MODEL.params, rel=0.15)
