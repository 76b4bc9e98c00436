import itertools

import numpy as np
import pandas as pd
import pytest
from reference_cases import assert_same_maximum, each_extension
from scipy import integrate, stats

import hawkeslab as hl
from hawkeslab import Exponential, NonlinearHawkes

NEURON = NonlinearHawkes(2.0, -0.8, Exponential(3.0))
REBOUND = NonlinearHawkes(2.0, [-1.0, 0.6], [Exponential(8.0), Exponential(0.8)])
PAIR = NonlinearHawkes([2.0, 1.0], [[-0.5, 0.3], [0.4, -1.0]], Exponential(2.0), types="AB")
LINKS = {"relu": lambda z: max(z, 0), "softplus": lambda z: np.log1p(np.exp(z)), "exp": np.exp}


def of_case(case):
    baseline, branching, rate = case["params"].values()
    events = hl.Events(case["times"], case["start"], case["end"])
    return NonlinearHawkes(baseline, branching, Exponential(rate)), events


def in_halves(model):
    """The same process, written so that it has no closed form."""
    ((strength, kernel),) = model.terms
    return NonlinearHawkes(model.baseline, [strength / 2] * 2, [kernel] * 2, types=model.types)


@each_extension("inhibition_loglik")
def test_reference_values_in_closed_form_and_by_quadrature(case):
    model, events = of_case(case)
    for each in (model, in_halves(model)):
        assert each.loglik(events) == pytest.approx(float(case["expected"]), abs=case["tolerance"])


@each_extension("inhibition_mle")
def test_reference_maxima(case):
    assert_same_maximum(hl.fit(of_case(case)[1], model=NonlinearHawkes), case)


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize(
    "terms",
    [
        [(-1.0, Exponential(8.0)), (0.1, Exponential(0.8))],
        [(-0.7, hl.PowerLaw(1.5, 0.3))],
        [(-0.05, hl.Gamma(900.0, 0.001))],  # a dip so narrow that it could hide between nodes
    ],
)
def test_against_a_slow_twin(link, terms):
    model = NonlinearHawkes(1.2, *map(list, zip(*terms, strict=True)), link)
    events = model.simulate(n=8, seed=1)
    events = hl.Events(events.times, 0, events.end + 40)

    def rate(t):
        lags = t - events.times[events.times < t]
        return LINKS[link](1.2 + sum(a * kernel.pdf(lags).sum() for a, kernel in terms))

    edges = np.unique([0, *events.times, *events.times + 0.9, events.end])
    area = sum(
        integrate.quad(rate, *ends, epsabs=1e-9, limit=200, points=ends[0] + np.array([1e-3]))[0]
        for ends in itertools.pairwise(edges)
    )
    by_definition = np.log([rate(t) for t in events.times]).sum() - area
    assert model.loglik(events) == pytest.approx(by_definition, abs=1e-6)


def test_both_methods_agree_on_gaps_sequences_ties_and_types():
    events = PAIR.simulate(end=60, seed=1)
    tied = hl.Events([0.5, 0.5, 3.0], 0, 4, types=list("ABA"))
    late = events.window(30, keep_history=True).with_gaps([(40, 45)], drop=True)
    runs = hl.Sequences([events, hl.Events([], 0, 3), tied, late])
    exact, general = PAIR.derivatives(runs), in_halves(PAIR).derivatives(runs)
    assert exact.value == pytest.approx(general.value, abs=1e-7)
    assert exact.gradient[:6] == pytest.approx(general.gradient[:6], abs=1e-6)
    assert exact.hessian[:6, :6] == pytest.approx(general.hessian[:6, :6], rel=1e-5)


@pytest.mark.parametrize("rate", [1e-7, 0.004, 2.0])
def test_with_a_positive_sign_it_is_the_linear_model(rate):
    linear = hl.Hawkes(1.0, 0.5, Exponential(rate))
    events = linear.simulate(n=300, seed=1)
    own = NonlinearHawkes(1.0, 0.5, linear.kernel).derivatives(events)
    for found, expected in zip(own, linear.derivatives(events), strict=True):
        assert found == pytest.approx(expected, rel=1e-7)


def test_the_search_finds_either_sign():
    events = hl.Hawkes(1.0, 0.5, Exponential(2.0)).simulate(n=1000, seed=1)
    assert hl.fit(events, model=NonlinearHawkes).params == pytest.approx(
        hl.fit(events).params, 1e-5
    )


def test_the_grasshopper_is_inhibited_and_a_classical_fit_says_so():
    spikes = hl.datasets.grasshopper()
    with pytest.warns(hl.errors.HawkesWarning) as caught:
        hl.fit(spikes)
    assert any("hl.fit(events, model=hl.NonlinearHawkes)" in str(each.message) for each in caught)
    fit = hl.fit(spikes, model=NonlinearHawkes)
    assert list(fit.params.values()) == pytest.approx([162, -1.53, 560], rel=0.005)
    assert fit.loglik == pytest.approx(3681.0, abs=0.05)


@pytest.mark.filterwarnings("ignore::hawkeslab.errors.HawkesWarning")
def test_chance_and_a_coarse_clock_suggest_no_inhibition():
    records = [hl.Hawkes(1.0, 0.0).simulate(n=60 + 5 * seed, seed=seed) for seed in range(100)]
    records.append(hl.Events(np.unique(hl.Hawkes(0.5, 0.2).simulate(n=900, seed=1).times.round())))
    doubts = [doubt for events in records for doubt in hl.fit(events, screen=False).warnings]
    assert not any(isinstance(doubt, hl.errors.RegularityWarning) for doubt in doubts)


def test_published_neurons(outside):
    cell = hl.read_events(outside / "purkinje.csv", end=300)
    fit = hl.fit(cell, model=NonlinearHawkes)
    assert fit.branching == pytest.approx(-18.4, abs=0.05)
    assert fit.loglik == pytest.approx(5455.1, abs=0.06)
    assert in_halves(fit.model).loglik(cell) == pytest.approx(fit.loglik, abs=1e-5)
    trials = pd.read_csv(outside / "cockroach_trials.csv").query("time < 5.99").groupby("trial")
    fit = hl.fit(hl.Sequences([each.time for _, each in trials], 0, 5.99), model=NonlinearHawkes)
    assert fit.branching == pytest.approx(-0.22, abs=0.005)  # the other peak is at +0.56
    assert fit.loglik == pytest.approx(3791.4, abs=0.06)


def test_intervals_cover():
    found = hl.study(NEURON, n=500, repeats=300, seed=1, progress=False)
    errors = found.estimates("branching", 500) + 0.8
    assert abs(errors.mean()) < 0.4 * errors.std()
    assert 0.89 < found.table["coverage"].min() <= found.table["coverage"].max() < 0.995


def test_a_profile_reaches_past_values_that_silence_an_event():
    fit = hl.fit(hl.datasets.grasshopper(), model=NonlinearHawkes)
    for name, ends in fit.conf_int(method="profile").items():
        for end in ends:
            held = hl.fit(fit.data, model=NonlinearHawkes, fixed={name: end})
            assert fit.loglik - held.loglik == pytest.approx(stats.chi2.ppf(0.95, 1) / 2, abs=0.01)


def test_inhibition_first_and_excitation_later():
    fit = hl.fit(REBOUND.simulate(n=600, seed=1), model=REBOUND, screen=False)
    assert np.sign(fit.model.effect([0.02, 1.0])).tolist() == [-1, 1]
    for name, (low, high) in fit.conf_int(0.999).items():
        assert low < REBOUND.params[name] < high


def test_mixed_signs_between_types():
    fit = hl.fit(PAIR.simulate(n=3000, seed=1), model=NonlinearHawkes)
    assert fit.model.matrix == pytest.approx(PAIR.matrix, abs=0.15)
    assert fit.params["branching[A->B]"] == fit.model.matrix[1, 0]
    ahead = hl.forecast(fit, 20, seed=1, paths=200)
    assert ahead.only("A").mean + ahead.only("B").mean == pytest.approx(ahead.mean)
    assert hl.fit(fit.data, model=NonlinearHawkes, types=False, screen=False).model.types is None


def test_thinning_follows_a_piecewise_baseline_across_many_breaks():
    levels = np.tile([6.0, 0.0, 1.5], 300)
    steps = hl.PiecewiseBaseline(0.7 * np.arange(1, len(levels)), levels)
    model = hl.NonlinearHawkes(steps, [-0.5, 0.4], [hl.Exponential(5.0), hl.Exponential(1.0)])
    events = model.simulate(0.7 * len(levels), seed=1)
    assert len(events) > 1000
    assert stats.kstest(np.diff(model.residuals(events)), "expon").pvalue > 0.01


def test_an_explosion_under_the_exp_link_is_an_error():
    with pytest.raises(hl.errors.ExplosionError, match="weaker excitation"):
        NonlinearHawkes(0.0, 2.0, link="exp").simulate(end=1000, seed=1)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: NonlinearHawkes(link="tanh"), "'relu', 'softplus', 'exp'"),
        (lambda: NonlinearHawkes(1, [-1, 0.5]), "a list of kernels"),
        (lambda: NonlinearHawkes(1, -1, types="AB"), "matrix"),
        (lambda: NonlinearHawkes(-1, 0.5), "0 or more"),
        (lambda: NonlinearHawkes(1, np.eye(2), hl.Gamma()), "pool the types"),
        (lambda: NonlinearHawkes(hl.PeriodicBaseline(2, [1, 2]), link="exp"), "link='relu'"),
        (lambda: hl.fit([1, 2, 4], "pareto2", model=NonlinearHawkes), "kernel='gamma'"),
        (lambda: hl.fit([1, 2, 4], model=NonlinearHawkes, softness=1), "link='softplus'"),
        (lambda: hl.decluster(NEURON, [1, 2]), "no parents"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(ValueError, match=message):
        make()
