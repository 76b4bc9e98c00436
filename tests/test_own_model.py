import functools
import pickle

import numpy as np
import pytest
from own_models import HandHawkes, Recovering, SelfCorrecting, Trend
from scipy import optimize, stats

import hawkeslab as hl

HAWKES = hl.Hawkes(0.5, 0.5, hl.Exponential(2.0))
EVENTS = HAWKES.simulate(n=400, seed=1)
REGULAR = SelfCorrecting(1.0, 0.5, 0.5).simulate(end=600, seed=1)


def exact_loglik(events, level, growth, drop):
    """The self-correcting likelihood, whose integral has a closed form between events."""
    edges, counts = np.concatenate([[0], events.times, [events.end]]), np.arange(len(events) + 1)
    opens = np.log(level) + growth * edges[:-1] - drop * counts
    logs = (opens + growth * np.diff(edges))[:-1].sum()
    return logs - np.sum(np.exp(opens) * np.expm1(growth * np.diff(edges))) / growth


def test_a_hand_written_hawkes_process_is_the_built_in_one():
    part = EVENTS.window(50, keep_history=True)
    t = np.linspace(50, EVENTS.end + 3, 77).reshape(7, 11)
    for name, arguments in [
        ("intensity", (t,)),
        ("compensator", (t,)),
        ("loglik", ()),
        ("residuals", ()),
    ]:
        own, built_in = (getattr(model, name)(part, *arguments) for model in (HandHawkes(), HAWKES))
        assert own == pytest.approx(built_in, rel=1e-8, abs=1e-9)
    own, built_in = hl.fit(part, model=HandHawkes), hl.fit(part)
    assert own.params == pytest.approx(built_in.params, rel=1e-4)
    assert own.std_errors == pytest.approx(built_in.std_errors, rel=1e-3)
    assert own.branching == own.params["branching"]
    ahead = hl.forecast(own, 5, seed=1, paths=4000)
    assert ahead.mean == pytest.approx(
        hl.forecast(built_in, 5).mean, abs=4 * ahead.samples.std() / 63
    )


@pytest.mark.parametrize("factor", [1e-4, 1, 86400])
def test_fit_and_errors_on_a_narrow_ridge_in_any_unit(factor):
    events = hl.Events(REGULAR.times * factor, 0, REGULAR.end * factor)
    fit = hl.fit(events, model=SelfCorrecting)
    level, growth, drop = fit.params.values()
    assert fit.loglik == pytest.approx(exact_loglik(events, level, growth, drop), abs=1e-7)
    # The log intensity is linear in (log level, growth, drop), so the information is an integral.
    t = np.linspace(0, events.end, 1_200_001)
    rows = np.array([np.full(len(t), 1 / level), t, -np.searchsorted(events.times, t)])
    information = (rows * fit.model.intensity(events, t)) @ rows.T * t[1]
    errors = np.sqrt(np.diag(np.linalg.inv(information)))
    assert list(fit.std_errors.values()) == pytest.approx(errors, rel=5e-3)
    found = optimize.minimize(
        lambda x: -exact_loglik(events, *np.exp(x)),
        np.log([level, growth, drop]),
        method="Nelder-Mead",
    )
    assert -found.fun < fit.loglik + 1e-5


def test_intervals_cover():
    result = hl.study(SelfCorrecting(1.0, 0.5, 0.5), end=150, repeats=60, seed=1, progress=False)
    assert result.table["coverage"].min() > 0.86
    assert (result.table["estimated_se"] / result.table["empirical_se"]).between(0.75, 1.3).all()


def test_diagnosis_and_comparison_tell_right_from_wrong():
    regular, clustered = REGULAR.window(end=250), EVENTS.window(end=250)
    right, wrong = (
        hl.fit(events, model=Recovering(), fixed={"recovery": 0.5})
        for events in (Recovering().simulate(250, seed=2), clustered)
    )
    assert hl.diagnose(right, bootstrap=39, seed=1).ks_pvalue > 0.05
    assert hl.diagnose(wrong, bootstrap=39, seed=1).ks_pvalue < 0.05
    assert list(hl.compare(regular, "exponential", SelfCorrecting).fits) == [
        "SelfCorrecting",
        "Poisson",
        "Exponential",
    ]
    assert hl.backtest(regular, 10, model=SelfCorrecting, seed=1).skill > 0.2


class Known(hl.Model):
    def __init__(self, rate):
        self.function = rate

    def conditional_intensity(self, t, past):
        return self.function(t, past)


@pytest.mark.parametrize(
    ("rate", "law"),
    [
        (lambda t, past: 1e-6, stats.expon(scale=1e6)),
        (lambda t, past: 1e6, stats.expon(scale=1e-6)),
        (lambda t, past: 2.0 * (past.age() > 0.7), stats.expon(0.7, 0.5)),
        (lambda t, past: 0.5 / np.sqrt(np.minimum(past.age(), t)), stats.weibull_min(0.5)),
    ],
    ids=["slow", "fast", "dead time", "pole"],
)
def test_simulated_gaps_have_their_law(rate, law):
    events = Known(rate).simulate(n=500, seed=1)
    assert stats.kstest(np.diff(events.times), law.cdf).pvalue > 0.001
    assert np.diff(Known(rate).residuals(events)) == pytest.approx(
        -law.logsf(np.diff(events.times)), abs=1e-5
    )


def test_a_burst_in_a_long_lull_is_seen():
    model = Known(lambda t, past: 50.0 * (abs(t - 700) < 1))
    assert model.compensator(hl.Events([], 0, 1000), 1000) == pytest.approx(100)
    assert hl.forecast(model, hl.Events([], 0, 0), 1000, seed=1, paths=50).mean == pytest.approx(
        100, abs=6
    )


def test_explosion_and_extinction():
    with pytest.raises(hl.errors.ExplosionError, match="unbounded"):
        Known(lambda t, past: 2.0**past.count).simulate(end=100, seed=1)
    with pytest.raises(hl.errors.ExplosionError, match="max_events"):
        Known(lambda t, past: 100.0).simulate(end=100, seed=1, max_events=200)
    with pytest.warns(hl.errors.ExtinctionWarning):
        assert len(Known(lambda t, past: 1.0 * (past.count < 3)).simulate(n=10, seed=1)) == 3


def test_what_the_past_knows():
    events, t = hl.Events([1, 2, 2, 4], 0.5, 5, history=[0.0]), [0.5, 2, 2.5, 5]

    def asked(question):
        return Known(lambda t, past: question(past)).intensity(events, t).tolist()

    assert asked(lambda past: past.count) == [1, 2, 4, 5]
    assert asked(lambda past: past.age()) == [0.5, 1, 0.5, 1]
    assert asked(lambda past: past.age(3)) == [np.inf, np.inf, 1.5, 3]
    assert asked(lambda past: past.sum(lambda age: age)) == [0.5, 3, 5, 16]
    assert asked(lambda past: past.sum(lambda age: 1, within=1.5)) == [1, 1, 3, 1]


def test_a_cliff_in_the_likelihood_gives_no_false_errors():
    class DeadTime(hl.Model):
        level = hl.Parameter(1.0, time_power=-1)
        dead = hl.Parameter(0.3, time_power=1)

        def conditional_intensity(self, t, past):
            return self.level * (past.age() > self.dead)

    events = DeadTime().simulate(n=100, seed=1)
    with pytest.warns(hl.errors.HawkesWarning):
        fit = hl.fit(events, model=DeadTime)
    assert fit.params["dead"] == pytest.approx(np.diff(events.times).min(), rel=1e-4)
    assert np.isnan(fit.std_errors["dead"])


def test_models_are_values():
    class Cached(Recovering):
        @functools.cached_property
        def floor(self):
            return self.level * (1 - self.depth)

    model = Cached(2.0, depth=0.5)
    assert (model.floor, model.replace(level=4).floor, model.level) == (1, 2, 2)
    assert (
        repr(pickle.loads(pickle.dumps(Recovering(2.0))))
        == "Recovering(level=2.0, depth=0.8, recovery=0.5)"
    )
    assert hl.fit(hl.Events(REGULAR.times, 0, 600), model=Trend).params["slope"] == pytest.approx(
        0, abs=1e-4
    )


class Empty(hl.Model):
    pass


class Changed(hl.Hawkes):
    def intensity(self, events, t):
        return 2 * super().intensity(events, t)


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: Recovering(depth=2), "from 0 to 1"),
        (lambda: Recovering(level=0), "must be positive"),
        (lambda: Recovering(lvl=1), "choose from level"),
        (lambda: Recovering(1, level=1), "at most once"),
        (lambda: setattr(Recovering(), "level", 2), r"replace\(level=2\)"),
        (lambda: hl.Parameter(1, (2, 1)), "low first"),
        (lambda: hl.Parameter(1, "big"), "positive"),
        (lambda: type("Bad", (hl.Model,), {"spectrum": hl.Parameter(1)}), "Rename"),
        (lambda: Empty().simulate(5), "must define conditional_intensity"),
        (lambda: Empty(1.0), "hl.Parameter"),
        (lambda: hl.fit(EVENTS, model=Empty), "no parameters to fit"),
        (lambda: hl.fit(EVENTS, model=Changed), "Subclass hl.Model"),
        (lambda: hl.fit(EVENTS, "gamma", model=Recovering), "takes no kernel="),
        (lambda: hl.fit(EVENTS, model="gamma"), "belongs in kernel="),
        (lambda: Known(lambda t, past: len(past)).loglik(EVENTS), "past.count"),
        (lambda: Known(lambda t, past: t - past).loglik(EVENTS), "past.count"),
        (lambda: Known(lambda t, past: 1 - t).loglik(EVENTS), "np.maximum"),
        (lambda: Known(lambda t, past: np.ones(3)).loglik(EVENTS), "one rate for each"),
    ],
)
def test_mistakes_are_named(action, message):
    with pytest.raises((ValueError, TypeError, AttributeError, NotImplementedError), match=message):
        action()
