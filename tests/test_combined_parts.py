"""Any kernel and any baseline, with marks, types or both."""

import pickle

import numpy as np
import pytest
from scipy import stats
from test_check_model import BINS, CYCLE, KERNELS, LINKS, QUAKES

import hawkeslab as hl
from hawkeslab.kernels.lookup import as_kernel

pytestmark = pytest.mark.filterwarnings("ignore::hawkeslab.errors.HawkesWarning")


def direct_loglik(events, baselines, kernel, exponent):
    times = np.append(events.history, events.times)
    codes, marks = (
        np.append(events.history_types, events.types),
        np.append(events.history_marks, events.marks),
    )
    total = 0.0
    for target, baseline in enumerate(baselines):
        litters = np.array(LINKS)[target, codes] * np.exp(exponent * (marks - 3.0))
        for t in events.times[events.types == target]:
            total += np.log(baseline(t) + litters[times < t] @ kernel.pdf(t - times[times < t]))
        total -= baseline.integral(events.start, events.end)
        total -= litters @ (kernel.cdf(events.end - times) - kernel.cdf(events.start - times))
    return total


@pytest.mark.parametrize("name", KERNELS)
def test_against_direct_sums_with_ties_and_a_history(name):
    baselines, kernel = [CYCLE, hl.PiecewiseBaseline([40], [0.5, 0.2])], as_kernel(KERNELS[name])
    model = hl.MultivariateHawkes(baselines, LINKS, kernel=kernel, marks=QUAKES, exponent=0.7)
    made = model.simulate(n=150, seed=1)
    whole = hl.Events(0.137 * (made.times / 0.137).round(), 0, marks=made.marks, types=made.types)
    events = whole.window(whole.times[20] + 0.01, keep_history=True)
    assert events.n_tied
    assert model.loglik(events) == pytest.approx(
        direct_loglik(events, baselines, kernel, 0.7), rel=1e-11
    )


@pytest.mark.parametrize("name", ["gamma", "two scales", "pareto", "histogram"])
def test_one_type_or_exponent_0_gives_the_plain_fit(name):
    events = hl.MultivariateHawkes(
        CYCLE, [[0.5]], kernel=KERNELS[name], marks=QUAKES, exponent=0
    ).simulate(n=700, seed=2)
    parts = {"kernel": KERNELS[name], "baseline": CYCLE}
    plain = hl.fit(events, **parts)
    for fit in (
        hl.fit_multivariate(events, **parts),
        hl.fit_marked(events, **parts, fixed={"exponent": 0}),
    ):
        # A dead time is placed by a scan, which for the plain model is repeated at the best shape.
        assert fit.loglik == pytest.approx(plain.loglik, abs=0.5 if name == "pareto" else 1e-5)
        assert fit.n_params == plain.n_params


def test_a_name_that_fixes_a_shape_fixes_it_everywhere():
    events = hl.MultivariateHawkes(
        0.3, LINKS, kernel=KERNELS["pareto"], marks=QUAKES, exponent=0.5
    ).simulate(n=300, seed=1)
    assert hl.fit(events, "pareto2").fixed == hl.fit_marked(events, "pareto2").fixed == {"shape": 2}
    assert hl.fit_multivariate(events, kernel="pareto2", rates="per_type").fixed == {
        "shape[0]": 2,
        "shape[1]": 2,
    }


@pytest.mark.parametrize("weights", [[0.1, 0.7, 0.2, 0], [0, 0, 0, 1], [1, 0, 0, 0]])
@pytest.mark.parametrize("branching", [0.08, 0.6])
def test_a_histograms_weights_are_estimated_as_em_does(weights, branching):
    edges = [0, 0.3, 1, 2, 2.5]
    events = hl.Hawkes(0.5, branching, hl.Histogram(edges, weights)).simulate(n=1500, seed=3)
    fit, em = hl.fit(events, hl.Histogram(edges, [0.25] * 4)), hl.fit_em(events, edges)
    assert fit.loglik == pytest.approx(em.loglik, abs=1e-5)
    assert fit.model.kernel.weights == pytest.approx(em.model.kernel.weights, abs=1e-3)
    assert (fit.params["branching"], fit.n_params) == (
        pytest.approx(em.branching, abs=1e-4),
        em.n_params,
    )
    assert fit.branching_error == pytest.approx(em.branching_error, rel=1e-3)


def test_a_histograms_given_weights_reach_no_backtest_or_count_fit():
    events, wrong = (
        hl.Hawkes(0.5, 0.6, BINS).simulate(n=6000, seed=1),
        hl.Histogram(BINS.edges, [0.9, 0.05, 0.05]),
    )
    first, second = (hl.backtest(events, 500, kernel, seed=1).scores for kernel in (BINS, wrong))
    assert first == second
    assert hl.whittle(events.bin(0.1), wrong).model.kernel.weights == pytest.approx(
        BINS.weights, abs=0.08
    )


def test_a_kernel_without_parameters_is_said_to_be_given():
    assert "taken as given" in str(hl.fit(hl.Hawkes().simulate(n=200, seed=1), stats.expon()))


def test_marks_with_types_forecast_by_either():
    model = hl.MultivariateHawkes([0.3, 0.2], LINKS, [2.0, 0.5], "AB", marks=QUAKES, exponent=0.8)
    assert pickle.loads(pickle.dumps(model)) == model != model.replace(exponent=0.7)
    ahead = hl.forecast(model, model.simulate(50, seed=1), 10, seed=1, paths=20_000)
    for part in (ahead, ahead.only("B"), ahead.only(min_mark=3.5), ahead.only("A", min_mark=3.5)):
        assert part.mean == pytest.approx(part.samples.mean(), abs=4 * part.samples.std() / 141)


def test_the_lasso_and_the_test_of_a_link_serve_any_parts():
    model = hl.MultivariateHawkes(
        CYCLE, [[0.4, 0], [0.3, 0]], kernel=KERNELS["power law"], marks=QUAKES, exponent=0.8
    )
    events = model.simulate(n=1500, seed=1)
    assert hl.fit(events, model=model, penalty="bic").fixed.keys() == {
        "branching[1->0]",
        "branching[1->1]",
    }
    fit = hl.fit(events, model=model)
    assert hl.excitation_test(fit, 0, 1).pvalue < 0.001 < hl.excitation_test(fit, 1, 0).pvalue


def test_a_backtest_resamples_no_mark_from_the_future():
    events = hl.MarkedHawkes(0.5, 0.3, 1.0, hl.Exponential(2.0), QUAKES).simulate(300, seed=1)
    changed = hl.Events(events.times, 0, 300, marks=np.where(events.times > 290, 9.0, events.marks))
    options = {"model": hl.MarkedHawkes, "resample": True, "first": 200, "step": 40, "seed": 1}
    assert (
        hl.backtest(events, 10, "exp", **options).scores
        == hl.backtest(changed, 10, "exp", **options).scores
    )


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: hl.MultivariateHawkes(1, LINKS, 2.0, kernel=BINS), "not both"),
        (lambda: hl.MultivariateHawkes([CYCLE] * 3, LINKS), "each of the 2 types"),
        (lambda: hl.MultivariateHawkes(np.sin, LINKS), "FunctionBaseline"),
        (lambda: hl.MultivariateHawkes(1, LINKS, kernel=hl.Gaussian()), "causal"),
        (lambda: hl.MultivariateHawkes(1, LINKS, kernel=BINS).rate, "model.kernels"),
        (lambda: hl.fit([1, 2], hl.Histogram(np.arange(51), np.full(50, 0.02))), "fit_em"),
    ],
)
def test_bad_parts(action, message):
    with pytest.raises((ValueError, TypeError), match=message):
        action()


def test_the_network_panel_fits_the_parts_of_its_model():
    cycle, kernels = hl.PeriodicBaseline(10, [0.5, 1.5]), [hl.PowerLaw(2, 1), hl.Exponential(2)]
    model = hl.MultivariateHawkes([cycle, 1.0], [[0.4, 0], [0.3, 0.2]], kernel=kernels)
    assert hl.panels.ExcitationNetwork(model).result.params.keys() == model.params.keys()
