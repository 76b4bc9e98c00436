import itertools
import pickle

import naive_further as naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from naive_further import PEERS, kinds, quietly
from scipy import stats

import hawkeslab as hl
from hawkeslab.families.linear.em.model import HistogramHawkes

STEPPED = HistogramHawkes.from_children(0.3, [0, 0.5, 1.5, 4], [0.25, 0.1, 0.2])
PLAIN = hl.Hawkes(0.5, 0.6, hl.PowerLaw(0.7, 0.2))
MARKED = hl.MarkedHawkes(0.5, 0.3, 1.0)
TYPED = hl.MultivariateHawkes([0.4, 0.2], [[0.3, 0.0], [0.4, 0.25]], [5.0, 0.7], "BC")


def awkward():
    """Return events with ties, lags on the edges, and a history."""
    times = (8 * STEPPED.simulate(n=150, seed=1).times).round() / 8
    return hl.Events(times).window(times[12], keep_history=True)


def test_histogram_kernel():
    kernel = hl.Histogram([0.5, 1, 2, 4, 5], [0.25, 0, 0.75, 0])
    assert kernel.pdf([0, 0.7, 1, 1.5, 3, 9]).tolist() == [0, 0.5, 0.5, 0, 0.375, 0]
    assert kernel.ppf([0, 0.125, 0.625, 1]).tolist() == [0.5, 0.75, 3, 4]
    assert stats.kstest(kernel.sample(5000, seed=1), kernel.cdf).pvalue > 0.001


def test_likelihood_against_direct_sums():
    events, kernel = awkward(), STEPPED.kernel
    everyone = np.append(events.history, events.times)
    due = kernel.cdf(events.times[:, None] - everyone) - kernel.cdf(events.start - everyone)
    expected = 0.3 * (events.times - events.start) + 0.55 * due.sum(axis=1)
    np.testing.assert_allclose(STEPPED.residuals(events), expected, atol=1e-10)
    loglik = np.log(0.3 / naive.origins(STEPPED, events)[0]).sum() - expected[-1]
    assert STEPPED.loglik(events) == pytest.approx(loglik, rel=1e-12)
    naive.assert_derivatives(
        STEPPED, lambda m: m.loglik(events), lambda m: m.gradient(events), STEPPED.hessian(events)
    )


def test_steps_are_those_of_em_and_climb_to_the_fit():
    events = awkward()
    fit = quietly(hl.fit_em, events, [0, 0.5, 1.5, 4])
    models = fit.steps(300, branching=0.2)
    for before, after in itertools.pairwise(models[:4]):
        baseline, children = naive.em_step(before, events)
        assert list(after.params.values()) == pytest.approx([baseline, *children], rel=1e-10)
    logliks = [model.loglik(events) for model in models]
    assert np.diff(logliks).min() > -1e-9
    assert logliks[-1] == pytest.approx(fit.loglik, abs=1e-6)
    assert np.diff(fit.trace).min() > -1e-9


def test_agrees_with_tick():
    events, peer = hl.datasets.meningococcal(), PEERS["histogram"]
    # tick has no correction for the window's end, so the window is extended until none is due.
    fit = hl.fit_em(hl.Events(events.times, 0, events.end + peer["setting"][-1]), peer["setting"])
    assert fit.params["baseline"] == pytest.approx(peer["baseline"], rel=1e-3)
    np.testing.assert_allclose(fit.heights, peer["heights"], rtol=1e-3)


def test_one_bin_is_the_plain_fit_with_a_uniform_kernel():
    events = PLAIN.simulate(n=1000, seed=2)
    fit, plain = hl.fit_em(events, 1, support=2), hl.fit(events, stats.uniform(0, 2))
    assert fit.aic == pytest.approx(plain.aic, abs=1e-6)
    assert fit.branching == pytest.approx(plain.params["branching"], rel=1e-5)
    assert fit.branching_error == pytest.approx(plain.std_errors["branching"], rel=1e-4)


@pytest.mark.parametrize("spacing", ["linear", "log"])
def test_default_bins_recover_an_exponential_kernel(spacing):
    model = hl.Hawkes(0.5, 0.5, hl.Exponential(2.0))
    fit = hl.fit_em(model.simulate(n=30_000, seed=3), spacing=spacing)
    np.testing.assert_allclose(
        fit.model.children, 0.5 * np.diff(model.kernel.cdf(fit.edges)), atol=0.02
    )


def test_recovery_coverage_and_bands():
    naive.assert_covers(hl.study(STEPPED, n=2000, repeats=100, seed=4, progress=False))
    fit = hl.fit_em(STEPPED.simulate(n=3000, seed=5), STEPPED.kernel.edges)
    low, high = fit.band(seed=1)
    wald = np.diff(list(fit.conf_int().values())[1:]).ravel() / np.diff(fit.edges)
    np.testing.assert_allclose(high - low, wald, rtol=0.25)
    assert ((low < fit.heights) & (fit.heights < high)).all()


@given(st.floats(-6, 6), st.floats(-100, 100), st.sampled_from(["linear", "log"]))
def test_unit_and_origin_do_not_matter_even_on_a_lattice(power, shift, spacing):
    times, factor = STEPPED.simulate(n=500, seed=6).times.round(1), 10**power
    moved = hl.Events(factor * (times + shift), factor * shift)
    for support in (None, 4.0):
        first = quietly(hl.fit_em, times, 8, support=support, spacing=spacing)
        second = quietly(hl.fit_em, moved, 8, support=support and support * factor, spacing=spacing)
        np.testing.assert_allclose(second.model.children, first.model.children, atol=1e-5)


def test_poisson_data_and_an_event_at_0():
    warned = 0
    for seed in range(10):
        times = hl.Hawkes(1, 0).simulate(n=500, seed=seed).times
        fit = quietly(hl.fit_em, times - times[0])
        assert fit.converged
        assert hl.decluster(fit).immigrant[0] == 1
        warned += "UnidentifiedWarning" in kinds(fit)
    assert warned >= 8


def test_bins_beyond_the_record_are_unidentified():
    fit = quietly(hl.fit_em, STEPPED.simulate(end=200, seed=1), [0, 1, 300, 400])
    assert "UnidentifiedWarning" in kinds(fit)
    assert np.isnan(fit.conf_int()["children_3"]).all()


def test_a_periodic_baseline_is_not_taken_for_excitation():
    rhythm = hl.PeriodicBaseline(20, [0.3, 2.0])
    events = hl.Hawkes(rhythm, 0).simulate(end=5000, seed=7)
    with pytest.warns(hl.errors.FalseExcitationWarning, match="repeats every 20"):
        assert hl.fit_em(events, 4, support=4).branching > 0.4
    assert quietly(hl.fit_em, events, 4, support=4, baseline=rhythm).branching < 0.08


def test_the_usual_tools_accept_the_fit():
    events = STEPPED.simulate(n=3000, seed=8)
    fit = pickle.loads(pickle.dumps(hl.fit_em(events, STEPPED.kernel.edges)))
    assert hl.compare(fit, hl.fit(events)).best is fit
    assert hl.diagnose(fit, bootstrap=19, seed=1).ks_pvalue > 0.05
    ahead = hl.forecast(fit, horizon=500, seed=1, paths=200, uncertainty=True)
    assert ahead.mean == pytest.approx(500 * fit.model.mean_rate, rel=0.05)
    for log in (False, True):
        band = fit.band(repeats=5, seed=1)
        hl.plot.histogram_kernel(fit, band=band, truth=STEPPED, log=log).figure.canvas.draw()
    panel = hl.panels.EMSteps(events, spacing="log", step=3)
    assert panel.error is None
    panel.close()


@pytest.mark.parametrize("model", [PLAIN, STEPPED], ids=["power law", "histogram"])
def test_declustering_against_the_twin(model):
    events = awkward()
    result, (immigrant, parents) = hl.decluster(model, events), naive.origins(model, events)
    np.testing.assert_allclose(result.immigrant, immigrant, rtol=1e-10)
    np.testing.assert_allclose(result.matrix(), parents, atol=1e-12)
    np.testing.assert_allclose(result.parents(40), parents[40], atol=1e-12)
    chosen, rows = result.tree(likeliest=True).parents, np.flatnonzero
    earlier = len(events.history)
    chance = np.where(chosen == -1, immigrant, parents[rows(chosen > -9), chosen + earlier])
    chance[chosen == -2] = parents[chosen == -2, :earlier].max(axis=1)
    np.testing.assert_allclose(chance, np.maximum(immigrant, parents.max(axis=1)))


@pytest.mark.parametrize("model", [PLAIN, MARKED, TYPED], ids=["plain", "marked", "typed"])
def test_probabilities_are_calibrated_and_trees_follow_them(model):
    events = model.simulate(n=2000, seed=9)
    result = hl.decluster(model, events)
    matrix = result.matrix()
    np.testing.assert_allclose(result.immigrant + matrix.sum(axis=1), 1, rtol=1e-9)
    steps_back = np.arange(2000)[:, None] - np.arange(2000)
    for parents in (events.parents, result.tree(seed=1).parents):
        back = np.where(parents < 0, 0, np.arange(2000) - parents)
        for low, high in ((0, 0), (1, 1), (2, 8), (9, 2000)):
            chances = (matrix * ((low <= steps_back) & (steps_back <= high))).sum(axis=1)
            chances = chances if high else result.immigrant
            excess = ((low <= back) & (back <= high)).sum() - chances.sum()
            assert abs(excess) < 4 * np.sqrt(chances @ (1 - chances))


def test_the_background_is_poisson():
    kept = hl.decluster(PLAIN, PLAIN.simulate(end=5000, seed=10)).background(seed=1)
    assert hl.diagnose(hl.Hawkes(0.5, 0), kept).ks_pvalue > 0.001


def test_declustering_no_events():
    assert len(hl.decluster(TYPED, hl.Events([], end=1)).tree(seed=1)) == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: hl.fit_em([1, 2, 3], [0, 2, 1]), "rising"),
        (lambda: hl.fit_em([1, 2, 3], [0, 1], support=2), "bins alone"),
        (lambda: hl.fit_em([1, 2, 3], 0), "whole number"),
        (lambda: hl.fit_em([1, 2, 3], 5000), "too many"),
        (lambda: hl.fit_em([1, 2, 3], support=-1), "positive"),
        (lambda: hl.fit_em([1, 2, 3], fixed={"baseline": 0}), "history"),
        (lambda: hl.Histogram([0, 1, 2], [1, 1]), "sum to 1"),
        (lambda: hl.decluster(hl.Hawkes(0, 0.5), [1, 2]), "nothing can"),
        (lambda: hl.decluster(PLAIN, [1, 2]).parents(2), "below the number"),
        (lambda: hl.decluster(PLAIN, np.arange(6000)).matrix(), "too large"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_histogram_plot_names_bad_arguments():
    for band in (True, ([0, 0], [1, 1])):
        with pytest.raises(ValueError, match=r"fit\.band"):
            hl.plot.histogram_kernel(STEPPED, band=band)
    with pytest.raises(TypeError, match="single kernel"):
        hl.plot.histogram_kernel(STEPPED, rival=TYPED)
