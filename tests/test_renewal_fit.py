import json
import pickle

import numpy as np
import pytest
from reference_cases import each_case, events_of
from scipy import stats

import hawkeslab as hl
from hawkeslab import errors
from hawkeslab._util import checks
from hawkeslab.families.renewal.objective import RenewalLikelihood

REGULAR = hl.RenewalHawkes(hl.Weibull(3, 1.2), 0.5)
BURSTY = hl.RenewalHawkes(hl.Weibull(1 / 3, 0.2), 0.5)


@pytest.fixture(scope="module")
def fit():
    return hl.fit_renewal(REGULAR.simulate(n=1000, seed=1))


def values(fit):
    return list(fit.params.values())


def assert_matches(fit, expected):
    assert fit.converged
    assert fit.loglik > expected["loglik"] - 1e-6
    assert values(fit) == pytest.approx(list(expected["estimate"].values()), rel=1e-4)
    assert list(fit.std_errors.values()) == pytest.approx(
        list(expected["std_errors"].values()), rel=1e-2
    )


@each_case("renewal_mle")
def test_reference_fits(case):
    assert_matches(hl.fit_renewal(events_of(case)), case["expected"])


def test_outside_fits(outside):
    cases = json.loads((outside / "renewal_cases.json").read_text())
    quake, forex = (case for case in cases if case["what"] == "renewal_mle")
    for case in (quake, forex):
        events = hl.Events(np.loadtxt(outside / case["data"], skiprows=1), 0, case["end"])
        assert_matches(hl.fit_renewal(events), case["expected"])
    raw = np.loadtxt(outside / "quake_raw.csv", skiprows=1, delimiter=",", usecols=0)
    tied = hl.fit_renewal(hl.Events(raw, 0, quake["end"]))
    assert values(tied) == pytest.approx(list(quake["expected"]["estimate"].values()), rel=0.01)
    assert "2 events are tied" in tied.summary()


@pytest.mark.parametrize(
    ("waiting", "branching", "rate", "n"),
    [
        (hl.Weibull(6, 1), 0.85, 1, 1500),
        (hl.Weibull(6, 1), 0.85, 5, 4000),
        (hl.Weibull(3, 1), 0.99, 5, 2500),  # runs of children outlast the rough look back
        (hl.Weibull(12, 1), 0.5, 0.3, 800),
        (hl.Weibull(0.15, 1), 0.3, 1, 800),
        (hl.Weibull(1.5, 1), 0.1, 10, 1200),
        (hl.Gamma(9, 1), 0.6, 1, 800),
        (hl.Gamma(0.3, 1), 0.4, 0.2, 800),
    ],
    ids=repr,
)
def test_hard_fits_reach_the_peak_beside_the_truth(waiting, branching, rate, n):
    model = hl.RenewalHawkes(waiting, branching, hl.Exponential(rate))
    events = model.simulate(n=n, seed=42)
    objective = RenewalLikelihood(model, events, {})
    with checks.collected_warnings():
        found = hl.fit_renewal(events, waiting=waiting)
    assert found.converged
    assert found.loglik > objective.climb(objective.vector(model.params)).derivatives.value - 1e-6


def test_a_few_quick_children_are_found_among_regular_immigrants():
    model = hl.RenewalHawkes(hl.Weibull(6, 1), 0.05, hl.Exponential(10))
    events = model.simulate(n=600, seed=67)  # a lesser peak has very slow children
    beside_truth = hl.fit_renewal(events, method="nm", start=model)
    assert hl.fit_renewal(events).loglik > beside_truth.loglik - 1e-6


@pytest.mark.parametrize("shape", [0.4, 3])
def test_the_result_holds_nothing_of_the_rough_steps(shape):
    events = hl.RenewalHawkes(hl.Weibull(shape, 1), 0.9).simulate(n=800, seed=1)
    fit = hl.fit_renewal(events)
    assert fit.loglik == pytest.approx(fit.model.loglik(events, exact=True), rel=1e-11)
    spread = np.sqrt(np.diag(np.linalg.inv(-fit.model.hessian(events, exact=True))))
    assert list(fit.std_errors.values()) == pytest.approx(spread, rel=1e-7)
    assert abs(fit.model.gradient(events, exact=True) * spread).max() < 1e-4


@pytest.mark.filterwarnings("ignore::hawkeslab.errors.FalseExcitationWarning")
def test_the_higher_of_a_markets_two_peaks_is_found():
    events = hl.datasets.emini().window("2013-09-03 07:00", "2013-09-03 10:00")
    fast_children = hl.RenewalHawkes(hl.Weibull(1.14, 11.75), 0.84, hl.Exponential(0.23))
    assert hl.fit_renewal(events).loglik > fast_children.loglik(events) + 100


@pytest.mark.parametrize("kernel", [hl.PowerLaw(0.8, 0.1), hl.Gamma(6, 0.05)], ids=repr)
def test_other_kernels(kernel):
    model = hl.RenewalHawkes(hl.Weibull(3, 2), 0.5, kernel)
    found = hl.fit_renewal(model.simulate(n=800, seed=1), kernel)
    for name, truth in model.params.items():
        assert abs(found.params[name] - truth) < 4 * found.std_errors[name]


@pytest.mark.parametrize("method", ["nm", "NR", "al1", "al2"])
@pytest.mark.parametrize("start", [None, REGULAR], ids=["own start", "from the truth"])
def test_the_papers_methods_agree(method, start):
    events = REGULAR.simulate(n=600, seed=1)
    best, found = hl.fit_renewal(events), hl.fit_renewal(events, method=method, start=start)
    assert found.converged
    assert values(found) == pytest.approx(values(best), rel=5e-3)
    assert found.std_errors == pytest.approx(best.std_errors, rel=2e-2)
    assert found.details["method"] == method.lower()
    assert found.details["evaluations"] > found.iterations > 0
    assert (found.iterations < 10) == (method == "NR")
    assert (found.details["mean_candidates"] < 50) == method.startswith("al")


def test_a_poor_start_defeats_plain_newton_but_not_the_default(fit):
    poor = {"waiting_shape": 0.1, "waiting_scale": 50, "branching": 0.05, "rate": 100}
    with checks.collected_warnings() as doubts:
        assert not hl.fit_renewal(fit.data, method="nr", start=poor).converged
    assert isinstance(doubts[0], errors.ConvergenceWarning)
    assert values(hl.fit_renewal(fit.data, start=poor)) == pytest.approx(values(fit), rel=1e-5)


@pytest.mark.parametrize("method", ["auto", "nr", "al2"])
def test_fixed_parameters_need_no_start(fit, method):
    held, rest = {"rate": 1.0}, {k: v for k, v in fit.params.items() if k != "rate"}
    found = hl.fit_renewal(fit.data, method=method, fixed=held, start=rest)
    assert (found.params["rate"], found.n_params) == (1.0, 3)
    found = hl.fit_renewal(fit.data, method=method, fixed=REGULAR.params)
    assert found.loglik == pytest.approx(REGULAR.loglik(fit.data), abs=1e-2)


def test_a_harsh_truncation_is_flagged(fit):
    with pytest.warns(errors.ApproximationWarning, match="truncation"):
        found = hl.fit_renewal(fit.data, method="al1", candidates=8, parents=8)
    assert found.details["mean_parents"] == pytest.approx(8, abs=0.1)


@pytest.mark.parametrize(("factor", "shift"), [(1e-6, 0), (1e7, 0), (60, 1.6e9)])
def test_the_unit_and_origin_of_time_do_not_matter(factor, shift):
    times = np.round(
        BURSTY.replace(waiting_shape=0.6, waiting_scale=3).simulate(n=400, seed=1).times, 2
    )
    times -= times[0]  # ties, and an event at the start
    plain = hl.fit_renewal(hl.Events(times, 0))
    moved = hl.fit_renewal(hl.Events(times * factor + shift, shift))
    assert values(moved) == pytest.approx(
        np.multiply(values(plain), [1, factor, 1, 1 / factor]), 1e-4
    )
    assert plain.loglik == pytest.approx(plain.model.loglik(plain.data))
    assert "are tied" in plain.summary()
    assert "window's start" in plain.summary()


@pytest.mark.filterwarnings("ignore::hawkeslab.errors.FalseExcitationWarning")
def test_shape_one_gives_the_classical_fit():
    quakes = hl.datasets.ridgecrest()
    classical = hl.fit(quakes)
    for found in (
        hl.fit_renewal(quakes, waiting="exponential"),
        hl.immigration_test(quakes).classical,
    ):
        assert found.aic == pytest.approx(classical.aic, rel=1e-10)
        assert found.std_errors["branching"] == pytest.approx(
            classical.std_errors["branching"], 1e-4
        )


def test_doubts():
    with pytest.warns(errors.UnidentifiedWarning):
        hl.fit_renewal(REGULAR.replace(branching=0).simulate(n=500, seed=1))
    with pytest.warns(errors.TiesWarning, match="pull the shape down"):
        hl.fit_renewal(hl.datasets.usdthb().window(end=100))
    for few in ([1.0], [0, 1, 1, 1, 2], np.arange(1.0, 40), hl.Events([1, 1, 1], 0, 2)):
        with checks.collected_warnings() as doubts:
            assert np.isfinite(hl.fit_renewal(few).loglik)
        assert any(isinstance(doubt, errors.FewEventsWarning) for doubt in doubts)


@pytest.mark.parametrize(
    ("options", "match"),
    [
        ({"method": "em"}, "method"),
        ({"waiting": "lognormal"}, "waiting"),
        ({"epsilon": 1e-3}, "belongs to method='al2'"),
        ({"method": "al2", "parents": 5}, "belongs to method='al1'"),
        ({"fixed": {"baseline": 1}}, "no parameter"),
        ({"kernel": "gaussian"}, "causal"),
    ],
)
def test_bad_options(options, match):
    with pytest.raises(ValueError, match=match):
        hl.fit_renewal([1.0, 2.0], **options)


def test_study_finds_calibrated_intervals():
    table = hl.study(BURSTY, n=400, repeats=50, seed=1, progress=False).table
    assert (table["coverage"] >= stats.binom.ppf(0.001, 50, 0.95) / 50).all()
    assert (table["empirical_se"] / table["estimated_se"]).between(0.7, 1.4).all()


def test_the_immigration_test_has_its_level_and_power(fit):
    null = hl.Hawkes(1.0, 0.5, hl.Exponential(3.0))
    with checks.collected_warnings():
        pvalues = [
            hl.immigration_test(null.simulate(n=400, seed=seed)).pvalue for seed in range(40)
        ]
    assert stats.kstest(pvalues, "uniform").pvalue > 0.001
    result = hl.immigration_test(fit, bootstrap=9, seed=1)
    assert result.statistic == pytest.approx(2 * (fit.loglik - hl.fit(fit.data).loglik))
    assert result.pvalue == 0.1
    with pytest.raises(ValueError, match="shape was estimated"):
        hl.immigration_test(hl.fit(fit.data))


def test_diagnose_and_compare(fit):
    classical = hl.fit(fit.data)
    assert hl.diagnose(fit, bootstrap=19, seed=1).ks_pvalue > 0.05
    assert hl.diagnose(REGULAR, fit.data).uniforms == pytest.approx(REGULAR.rosenblatt(fit.data))
    result = hl.compare(classical, fit, bootstrap=3, seed=1)
    assert result.best is fit
    assert len(result.table) == 3


def test_intervals_forecasts_and_resimulation(fit):
    wald, profile = fit.conf_int(), fit.conf_int(method="profile")
    assert profile["waiting_shape"] == pytest.approx(wald["waiting_shape"], rel=0.05)
    sure, unsure = (
        hl.forecast(fit, horizon=300, seed=1, paths=400, uncertainty=u) for u in (False, True)
    )
    assert sure.mean == pytest.approx(300 * fit.model.mean_rate, rel=0.02)
    assert unsure.samples.std() > sure.samples.std()
    assert hl.resimulate(fit, seed=1).times[-1] == pytest.approx(fit.data.end, rel=0.1)
    assert hl.resimulate(fit, ahead=5, seed=1).runs.min() > fit.data.end
    assert repr(pickle.loads(pickle.dumps(fit))) == repr(fit)


def test_plots(fit):
    for draw in (hl.plot.intensity, hl.plot.compensator, hl.plot.qq, hl.plot.kernel):
        assert np.isfinite(draw(fit).lines[-1].get_ydata()).all()
    assert len(hl.plot.diagnostics(fit)) == 3
    assert hl.plot.forecast(hl.forecast(fit, horizon=5, seed=1), paths=2).lines
    assert hl.plot.family_tree(fit.data).lines
    assert hl.plot.last_immigrant(fit).lines[1].get_ydata().sum() == pytest.approx(1, abs=1e-3)
    assert hl.plot.renewal_intensity(BURSTY, BURSTY.simulate(20, seed=1)).get_ylim()[1] < 200
    with pytest.raises(TypeError, match="RenewalHawkes"):
        hl.plot.last_immigrant(hl.Hawkes(), [1.0])


@pytest.mark.parametrize("name", ["LastImmigrant", "AccuracyAgainstWork"])
def test_panels_take_a_users_fit_or_model(fit, name):
    other = hl.RenewalHawkes(hl.Exponential(1), 0.5, hl.PowerLaw(2, 1))
    for subject in (fit, other):
        panel = getattr(hl.panels, name)(subject)
        assert panel.error is None
        assert panel.model.params == pytest.approx(subject.params)
        panel.close()
