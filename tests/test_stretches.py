"""Histories, gaps and many sequences: the likelihood, for every family."""

import json
from pathlib import Path

import numpy as np
import pytest
from own_models import HandHawkes, Recovering, Trend
from scipy import stats

import hawkeslab as hl
from hawkeslab.data.sequences import stretches_of
from hawkeslab.engine.replication import replicate
from hawkeslab.families.linear import likelihood

CASES = json.loads((Path(__file__).parent / "reference/stretches.json").read_text())
CYCLE = hl.PeriodicBaseline(7, [0.5, 1.5, 1.0])
SMOG = hl.CovariateBaseline([-50, 20, 45, 500], {"smog": [0, 1, 0.3]}, effects={"smog": 0.5})
KERNELS = [
    hl.Exponential(0.7),
    hl.PowerLaw(0.6, 0.3),
    hl.SumExponential([0.4, 0.6], [5, 0.2]),
    hl.Gamma(2.5, 0.8),
    hl.Weibull(0.8, 1.5),
    hl.Pareto(1.5, 0.43),  # a lag of the rounded times must not sit on the jump
    hl.Histogram([0, 1, 6], [0.6, 0.4]),
]
MATRIX = [[0.3, 0.1], [0.4, 0.2]]
LINEAR = [
    *(hl.Hawkes(1.0, 0.5, kernel) for kernel in KERNELS),
    *(hl.Hawkes(b, 0.4) for b in (CYCLE, SMOG, hl.PiecewiseBaseline([25], [0.5, 2]))),
    hl.Hawkes(hl.FunctionBaseline(lambda t: 1 + np.sin(t), 2.0), 0.4),
    *(hl.MarkedHawkes(0.8, 0.25, 1.0, kernel) for kernel in KERNELS),
    *(hl.MultivariateHawkes([CYCLE, 0.4], MATRIX, kernel=kernel) for kernel in KERNELS[:4]),
    hl.MultivariateHawkes(0.5, MATRIX, [1, 3], marks=hl.GutenbergRichter(), exponent=0.5),
]


def messy(model, seed=1):
    """Sequences with gaps, histories, ties, an empty one and lone events at one time."""
    rng, runs = np.random.default_rng(seed), []
    for start, end, gaps in (
        (0, 60, [(0, 3), (10, 14.5), (15, 30), (55, 60)]),
        (12, 40, []),
        (5, 50, [(20, 21)]),
    ):
        whole = model.simulate(end=end, seed=rng)
        whole = hl.Events(whole.times.round(1), 0, end, whole.marks, whole.types)
        runs.append(whole.window(start, keep_history=True).with_gaps(gaps, drop=True))
    lone = runs[0].select(slice(1), history=np.empty(0))
    return hl.Sequences([runs[0], hl.Events([], 2, 9), lone, lone, *runs[1:]])


def by_definition(model, run):
    """The intensity and compensator of one unbroken window, with the gaps taken out by hand."""
    whole = run.altered(gaps=np.empty((0, 2)))
    if not len(run.sources):
        return -float(model.compensator(whole, run.end))
    hidden = np.diff(model.compensator(whole, run.gaps)).sum() if len(run.gaps) else 0.0
    logs = np.log(model.intensity_at_events(whole)).sum()
    return logs - model.compensator(whole, run.end) + hidden


def data_of(case):
    if "sequences" in case:
        return hl.Sequences([hl.Events(**each) for each in case["sequences"]])
    times, start = np.array(case["times"]), case["start"]
    return hl.Events(
        times[times >= start],
        start,
        case["end"],
        history=times[times < start],
        gaps=case.get("gaps"),
    )


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
@pytest.mark.filterwarnings("ignore::hawkeslab.errors.ApproximationWarning")
def test_reference_values(case):
    data, expected, tolerance = data_of(case), case["expected"], case["tolerance"]
    if case["what"].endswith("loglik"):
        for model in (hl.Hawkes(), HandHawkes()):
            found = model.replace(**case["params"]).loglik(data)
            assert found == pytest.approx(expected, abs=tolerance if model == hl.Hawkes() else 1e-6)
        return
    fit = hl.fit(data)
    assert fit.loglik == pytest.approx(expected["loglik"], abs=tolerance["loglik"])
    assert fit.params == pytest.approx(expected["estimate"], rel=tolerance["estimate_relative"])


@pytest.mark.parametrize(
    "model", [*LINEAR, HandHawkes(), Recovering(), Trend()], ids=lambda m: m.title
)
def test_the_likelihood_is_the_sum_over_stretches(model):
    runs = messy(model)
    each = [by_definition(model, run) for run in runs]
    assert [model.loglik(run) for run in runs] == pytest.approx(each, abs=1e-7)
    assert model.loglik(runs) == pytest.approx(sum(each), abs=1e-7)
    assert model.loglik(runs[::-1]) == pytest.approx(sum(each), abs=1e-7)


@pytest.mark.parametrize(
    "model", [*LINEAR, hl.RenewalHawkes(hl.Weibull(1.5, 1), 0.4)], ids=lambda m: m.title
)
def test_derivatives_match_differences(model):
    runs = messy(model)
    _, gradient, hessian = model.derivatives(runs)
    for k, (name, value) in enumerate(model.params.items()):
        if name == "b_value" or (name == "scale" and "Pareto" in model.title):
            continue
        step = 1e-5 * (value or 1)
        up, down = (model.replace(**{name: value + s}).derivatives(runs) for s in (step, -step))
        assert (up.value - down.value) / (2 * step) == pytest.approx(
            gradient[k], rel=1e-5, abs=1e-5
        )
        np.testing.assert_allclose(
            (up.gradient - down.gradient) / (2 * step), hessian[k], 2e-3, 2e-3
        )


@pytest.mark.parametrize("kernel", KERNELS, ids=repr)
def test_long_sequences_cross_blocks_and_parts(kernel, monkeypatch):
    monkeypatch.setattr(likelihood, "PART", 4096)
    for model in (hl.Hawkes(1.0, 0.5, kernel), hl.MarkedHawkes(1.0, 0.25, 1.0, kernel)):
        for size, count in ((50, 200), (4500, 2)):
            whole = (model.simulate(n=size, seed=seed) for seed in range(count))
            runs = hl.Sequences([run.window(run.times[3], keep_history=True) for run in whole])
            assert model.loglik(runs) == pytest.approx(sum(map(model.loglik, runs)), rel=1e-11)


def test_far_apart_sequences_lose_no_digits():
    model, times = hl.Hawkes(1.0, 0.5, hl.PowerLaw(0.1, 1e-3)), np.array([0.25, 0.5, 0.5009765625])
    runs = hl.Sequences([times + 1e9, times], start=[1e9, 0], end=[1e9 + 1, 1])
    assert model.loglik(runs) == pytest.approx(2 * model.loglik(runs[1]), rel=1e-12)


def test_a_users_own_shortcuts_cannot_ignore_a_gap():
    class Flat(hl.Model):
        level = hl.Parameter(2.0)

        def conditional_intensity(self, t, past):
            return self.level

        def compensator(self, events, t):
            return self.level * (np.asarray(t) - events.start)

        def residuals(self, events):
            return self.level * (events.times - events.start)

        def loglik(self, events):
            return len(events) * np.log(self.level) - self.level * events.duration

    events = hl.Events([1, 2, 8], end=10, gaps=[(3, 7)])
    assert Flat().loglik(events) == pytest.approx(3 * np.log(2) - 12)
    assert Flat().compensator(events, [3, 5, 7, 10, 11]).tolist() == [6, 6, 6, 12, 14]
    assert Flat().residuals(hl.Sequences([events, events])).tolist() == [2, 4, 8, 14, 16, 20]


def test_renewal_waits_start_afresh_after_a_gap():
    classical, runs = (
        hl.Hawkes(0.5, 0.4),
        hl.Sequences(
            [hl.Events([1, 1.5, 8, 8.2], end=10, gaps=[(3, 7), (9, 10)]), hl.Events([], end=3)]
        ),
    )
    nested = hl.RenewalHawkes(hl.Weibull(1, 2), 0.4)
    assert nested.loglik(runs) == pytest.approx(classical.loglik(runs))
    np.testing.assert_allclose(nested.residuals(runs), classical.residuals(runs))
    t = np.linspace(0.1, 11, 30)
    np.testing.assert_allclose(nested.intensity(runs[0], t), classical.intensity(runs[0], t))
    np.testing.assert_allclose(nested.compensator(runs[0], t), classical.compensator(runs[0], t))
    np.testing.assert_allclose(
        hl.decluster(nested, runs).immigrant, hl.decluster(classical, runs).immigrant
    )

    regular = hl.RenewalHawkes(hl.Weibull(3, 1), 0.0)
    apart = [hl.Events([1, 1.5], 0, 3), hl.Events([8, 8.2], 7, 9)]
    assert regular.loglik(runs[0]) == pytest.approx(sum(map(regular.loglik, apart)))
    np.testing.assert_allclose(
        regular.last_immigrant(runs[0], [2, 7.5, 8.1]), np.eye(4)[[1, 0, 2]] * [[1], [0], [1]]
    )


@pytest.mark.parametrize(
    "model", [LINEAR[0], LINEAR[7], LINEAR[12], LINEAR[-1], HandHawkes()], ids=lambda m: m.title
)
def test_replicates_keep_the_windows_and_have_uniform_residuals(model):
    rng = np.random.default_rng(1)
    plain = [hl.Events([], k % 7, k % 7 + 3 + k % 5) for k in range(150)]
    like = hl.Sequences([*messy(model), *plain])
    clocks = []
    for _ in range(2):
        made = replicate(model, like, rng)
        for run, other in zip(made, like, strict=True):
            assert (run.start, run.end, run.gaps.tolist()) == (
                other.start,
                other.end,
                other.gaps.tolist(),
            )
            assert run.history.tolist() == other.history.tolist()
            hl.Events(run.times, run.start, run.end, gaps=run.gaps)  # which checks them
        clocks.append(np.diff(model.residuals(made), prepend=0))
    assert stats.kstest(np.concatenate(clocks), "expon").pvalue > 1e-3


@pytest.mark.parametrize("design", ["closures", "sequences", "cascades"])
def test_intervals_cover(design):
    model, rng = hl.Hawkes(1.0, 0.5, hl.Exponential(1.0)), np.random.default_rng(1)
    like = {
        "closures": hl.Events([], end=1500).with_closures((4, 0), every=10),
        "sequences": hl.Sequences([[]] * 150, end=4),
        "cascades": hl.Sequences([hl.Events([], 0, 15, history=[0])] * 30),
    }[design]
    table = hl.study(model, like=like, repeats=150, seed=rng, progress=False).table
    assert table["coverage"].between(0.89, 0.99).all()


@pytest.mark.parametrize("cascades", [False, True])
def test_the_screen_of_many_sequences_finds_the_maximum(cascades):
    model = hl.Hawkes(1.0, 0.6, hl.Exponential(3.0))
    runs = replicate(model, hl.Sequences([[]] * 3000, end=5), np.random.default_rng(1))
    runs = runs.given_first() if cascades else runs
    assert len(stretches_of(runs)) > 25_000
    fit = hl.fit(runs)
    assert fit.loglik >= model.loglik(runs)
    assert fit.params == pytest.approx(model.params, rel=0.06)
