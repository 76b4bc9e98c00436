"""Every search reaches the maximum: on records built to defeat it, and on arbitrary ones."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
from hard_maxima import brute, coarse, daily, echo, local_pairs, pairs, regular

import hawkeslab as hl
from hawkeslab.data.sequences import stretches_of
from hawkeslab.families.linear import echoes

pytestmark = pytest.mark.filterwarnings("ignore::hawkeslab.errors.HawkesWarning")
CASES = json.loads((Path(__file__).parent / "reference/maxima.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_reference_maxima(case):
    events = eval(case["data"])
    assert eval(case["best_model"]).loglik(events) == pytest.approx(case["best_loglik"])
    assert eval(case["fit"]).loglik > case["best_loglik"] - 1e-4


def labelled(make):
    def made(rng):
        events = make(rng)
        marks, types = rng.exponential(0.4, len(events)), rng.integers(2, size=len(events))
        return hl.Events(events.times, events.start, events.end, marks, types)

    return made


RENEWAL, TYPES, MARKS = (
    {"model": m} for m in (hl.RenewalHawkes, hl.MultivariateHawkes, hl.MarkedHawkes)
)
HARD = {
    "pairs, screened": (lambda rng: pairs(rng, 33_600), {}),
    "pairs in one part, screened": (lambda rng: local_pairs(rng, 30_000, rng.random()), {}),
    "runs of ties, screened": (lambda rng: coarse(rng, 30_000), {}),
    "renewal, scouted": (lambda rng: local_pairs(rng, 3300, rng.random()), RENEWAL),
    "renewal, short": (lambda rng: local_pairs(rng, 900, rng.random()), RENEWAL),
    "renewal, echo": (lambda rng: echo(rng, 150), RENEWAL | {"kernel": "gamma"}),
    "types, pairs in one part": (labelled(lambda rng: local_pairs(rng, 3000, 0.5)), TYPES),
    "types, echo": (labelled(lambda rng: echo(rng, 200)), TYPES | {"kernel": "weibull"}),
    "marks, echo": (labelled(lambda rng: echo(rng, 200)), MARKS | {"kernel": "gamma"}),
    **{
        f"{kernel}, {name}": (
            make,
            {"kernel": kernel} | ({"method": "whittle"} if "counts" in name else {}),
        )
        for kernel in ("gamma", "weibull")
        for name, make in {
            "regular": lambda rng: regular(rng, 200),
            "daily": lambda rng: daily(rng, 200),
            "echo": lambda rng: echo(rng, 200),
            "counts, daily": lambda rng: daily(rng, 400).bin(0.125),
            "counts, regular": lambda rng: regular(rng, 300).bin(0.25),
        }.items()
    },
}


@pytest.mark.parametrize("name", HARD)
def test_no_random_start_beats_the_search(name):
    make, options = HARD[name]
    seeds, starts = (1, 3) if name.startswith("weibull, counts") else (2, 6)  # those are slow
    for seed in range(seeds):
        rng = np.random.default_rng(seed)
        fit = hl.fit(make(rng), screen=False, **options)
        assert fit.objective.evaluate(fit.optimum.values).value > brute(fit, rng, starts) - 0.01


def test_a_far_echo_is_found_from_binned_times(monkeypatch):
    seen = stretches_of(echo(np.random.default_rng(1), 3000, delay=60, spread=0.005))
    counted = echoes.echoes(seen, 1)[0]
    monkeypatch.setattr(echoes, "_MOST_PAIRS", 1000)
    binned = echoes.echoes(seen, 1)[0]
    assert [counted.delay, binned.delay] == pytest.approx([60, 60], rel=0.03)
    assert binned.gain == pytest.approx(counted.gain, rel=0.3)


@pytest.mark.parametrize("is_binned", [False, True])
@pytest.mark.parametrize("kernel", ["gamma", "weibull"])
def test_a_fit_that_ends_on_a_cap_says_so(kernel, is_binned):
    events = echo(np.random.default_rng(1), 600, spread=0.001)
    fit = hl.whittle(events.bin(0.25), kernel) if is_binned else hl.fit(events, kernel)
    assert any("shape ran to the edge" in str(doubt) for doubt in fit.warnings)


def test_three_exponentials():
    quakes = hl.datasets.ridgecrest()
    three = hl.fit(quakes, hl.SumExponential((0.3, 0.3, 0.4), (100, 10, 1)))
    assert three.loglik >= hl.fit(quakes, "sum_exponential").loglik - 1e-6


def any_kernel(name, rng):
    delay, shape = np.exp(rng.uniform(-4, 1.5)), np.exp(rng.uniform(-0.5, 2.5))
    rates = np.exp(rng.uniform(-2, 5, 3))
    kernel = {
        "exponential": hl.Exponential(),
        "power law": hl.PowerLaw(shape / 2),
        "gamma": hl.Gamma(shape),
        "weibull": hl.Weibull(shape),
        "pareto": hl.Pareto(shape),
        "two terms": hl.SumExponential(rng.dirichlet([2, 2]), rates[:2]),
        "three terms": hl.SumExponential(rng.dirichlet([2, 2, 2]), rates),
        "histogram": hl.Histogram([0, 1, 2, 5], rng.dirichlet([1, 1, 1])),
    }[name]
    return kernel.stretched(delay / kernel.ppf(0.5))


def any_model(family, name, rng):
    kernel, share = any_kernel(name, rng), rng.uniform(0.05, 0.85)
    return {
        "plain": hl.Hawkes(1 - share, share, kernel),
        "marks": hl.MarkedHawkes(
            1 - share, 0.6 * share, 0.9, kernel, hl.GutenbergRichter(largest=3)
        ),
        "types": hl.MultivariateHawkes(0.3, share * rng.dirichlet([1, 1], 2), kernel=kernel),
        "renewal": hl.RenewalHawkes(hl.Weibull(rng.uniform(0.5, 3), 1), share, kernel),
    }[family]


KERNELS = (
    "exponential",
    "power law",
    "gamma",
    "weibull",
    "pareto",
    "two terms",
    "three terms",
    "histogram",
)
FAMILIES = ("plain", "marks", "types", "renewal")
SEEDS = range(int(os.environ.get("HAWKESLAB_SEEDS", "2")))


@pytest.mark.parametrize("name", KERNELS)
@pytest.mark.parametrize("family", FAMILIES)
def test_a_fit_never_falls_below_the_truth(family, name):
    for seed in SEEDS:
        truth = any_model(family, name, rng := np.random.default_rng(seed))
        events = truth.simulate(n=int(rng.integers(30, 200)), seed=rng)
        assert hl.fit(events, model=truth, screen=False).loglik >= truth.loglik(events) - 1e-6, seed


@pytest.mark.parametrize(
    ("name", "seed"),
    [("gamma", 22), ("weibull", 22), ("pareto", 26), ("two terms", 34), ("histogram", 12)],
)
def test_a_renewal_fit_outgrows_the_shape_of_the_classical_kernel(name, seed):
    truth = any_model("renewal", name, rng := np.random.default_rng(seed))
    events = truth.simulate(n=int(rng.integers(30, 200)), seed=rng)
    assert hl.fit(events, model=truth, screen=False).loglik >= truth.loglik(events)


def any_record(rng):
    """A few events, perhaps tied, bunched, far from 0, in an odd unit, with gaps or in sequences."""
    count, scale = int(rng.choice([1, 2, 3, 8, 45])), 10.0 ** rng.integers(-6, 7)
    times = np.cumsum(rng.gamma(rng.choice([0.05, 1, 1000]), 1, count))
    times = (times / times[-1] * 10).round(rng.choice([0, 12])) + rng.choice([0, 1e6])
    window = scale * (times[0] - rng.choice([0, 1])), scale * (times[-1] + rng.choice([0, 1, 1000]))
    events = hl.Events(
        scale * times, *window, rng.exponential(0.4, count), rng.integers(2, size=count)
    )
    middle = events.start + events.duration * np.array([0.3, 0.4])
    return [
        events,
        events.with_gaps(middle, drop=True),
        hl.Sequences(
            [events, events.window(end=middle[0]), events.window(middle[1], keep_history=True)]
        ),
    ][rng.integers(3)]


@pytest.mark.parametrize("name", KERNELS)
@pytest.mark.parametrize("family", FAMILIES)
def test_any_valid_record_gives_a_fit_or_a_named_error(family, name):
    for seed in SEEDS:
        rng = np.random.default_rng([seed, KERNELS.index(name), FAMILIES.index(family)])
        data, like = any_record(rng), any_model(family, name, rng)
        try:
            fit = hl.fit(data, model=type(like), kernel=like.kernel)
        except hl.errors.UnfittableError:
            continue
        assert np.isfinite([fit.loglik, *fit.params.values()]).all(), seed
        assert fit.model.loglik(data) == pytest.approx(fit.loglik, abs=1e-5), seed
        assert str(fit)
