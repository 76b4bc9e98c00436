import functools
import re

import numpy as np
import pytest
from own_models import HandHawkes, Recovering, SelfCorrecting, Trend
from scipy import stats

import hawkeslab as hl
from hawkeslab.families.linear.em.model import HistogramHawkes

CYCLE = hl.PeriodicBaseline(20, [0.2, 0.8, 0.5])
STEP = hl.PiecewiseBaseline([30], [1.0, 0.4])
WAVE = hl.FunctionBaseline(lambda t: 0.5 + 0.4 * np.sin(t / 3), 0.9)
SMOG = hl.CovariateBaseline(np.arange(-1, 81) * 10, {"smog": np.arange(81) % 3}, -1, {"smog": 0.4})
QUAKES = hl.GutenbergRichter(1.0, 3.0, 6.0, 0.1)
BINS = hl.Histogram([0, 0.2, 0.5, 1.5], [0.2, 0.5, 0.3])
TWO_SCALES = hl.SumExponential([0.5, 0.5], [20.0, 0.7])
LINKS = [[0.3, 0.1], [0.25, 0.2]]
KERNELS = {
    "exponential": hl.Exponential(2.0),
    "power law": hl.PowerLaw(1.5, 0.3),
    "two scales": TWO_SCALES,
    "gamma": hl.Gamma(3.0, 0.1),
    "weibull": hl.Weibull(2.0, 0.4),
    "pareto": hl.Pareto(2.0, 0.2),
    "histogram": BINS,
    "scipy": stats.uniform(0, 0.5),
}
EVERY_SIZE = {
    "plain": hl.Hawkes(0.5, 0.5, hl.Exponential(2.0)),
    "plain, power law and cycle": hl.Hawkes(CYCLE, 0.5, KERNELS["power law"]),
    "marked": hl.MarkedHawkes(0.5, 0.3, 1.0, hl.Exponential(2.0), QUAKES),
    "ETAS": hl.MarkedHawkes(0.5, 0.3, 1.0, KERNELS["power law"], QUAKES),
    "types": hl.MultivariateHawkes([0.3, 0.2], LINKS, [2.0, 5.0], "AB"),
    "types and marks": hl.MultivariateHawkes(
        0.3, LINKS, kernel=KERNELS["power law"], marks=QUAKES, exponent=0.7
    ),
    "ETAS, p below 1": hl.ETAS(0.5, 0.01, 1.0, 0.01, 0.9, 3.0, largest=6.0),
    "inhibited": hl.NonlinearHawkes(2.0, -0.8, hl.Exponential(3.0)),
    "spatial": hl.SpatialHawkes(1.0, 0.5, spread=hl.GaussianSpread(0.5), region=(0, 10, 0, 6)),
    "renewal": hl.RenewalHawkes(hl.Weibull(2.0, 2.0), 0.5, hl.Exponential(2.0)),
    "EM": HistogramHawkes.from_children(0.5, [0, 0.2, 0.5, 1.5], [0.1, 0.25, 0.15]),
}
SHORT = {
    **{f"plain, {k}": hl.Hawkes(0.5, 0.5, v) for k, v in KERNELS.items()},
    **{f"marked, {k}": hl.MarkedHawkes(STEP, 0.3, 1.0, v, QUAKES) for k, v in KERNELS.items()},
    **{
        f"types, {k}": hl.MultivariateHawkes([CYCLE, 0.3], LINKS, kernel=v)
        for k, v in KERNELS.items()
    },
    "three scales": hl.Hawkes(0.05, 0.8, hl.SumExponential([0.3, 0.3, 0.4], [300, 8, 0.2])),
    "delayed": hl.Hawkes(0.2, 0.6, hl.Gamma(8, 0.5)),
    "a pole at 0": hl.Hawkes(0.3, 0.6, hl.Weibull(0.7, 0.5)),
    "a long dead time": hl.Hawkes(0.3, 0.6, hl.Pareto(2, 1.5)),
    "a step": hl.Hawkes(STEP, 0.5),
    "marks and a cycle": hl.MarkedHawkes(CYCLE, 0.25, 1.2, hl.Exponential(3.0), QUAKES),
    "a kernel for each type": hl.MultivariateHawkes(
        0.3, LINKS, kernel=[KERNELS["gamma"], KERNELS["power law"]]
    ),
    "followers": hl.MarkedHawkes(0.5, 0.3, 0.5, hl.Exponential(2.0), hl.ParetoMarks(2.0, 10)),
    "renewal, gamma waits": hl.RenewalHawkes(hl.Gamma(3.0, 0.6), 0.5, KERNELS["power law"]),
    "renewal, bunched": hl.RenewalHawkes(hl.Weibull(0.7, 1.5), 0.5, KERNELS["gamma"]),
    "renewal, histogram": hl.RenewalHawkes(hl.Weibull(2.0, 2.0), 0.5, BINS),
    "ETAS, incomplete": hl.ETAS(
        0.5,
        0.02,
        1.0,
        0.01,
        1.0,
        3.0,
        largest=6.0,
        step=0.1,
        completeness=hl.Completeness([5, 20, 50], [3, 3.5, 4, 3]),
    ),
    "softplus": hl.NonlinearHawkes(2.0, -0.8, hl.Exponential(3.0), "softplus", softness=0.3),
    "exp link": hl.NonlinearHawkes(0.5, -0.8, hl.Exponential(3.0), "exp"),
    "rebound": hl.NonlinearHawkes(2.0, [-1.0, 0.5], [hl.Exponential(8.0), hl.Exponential(0.8)]),
    "inhibited, a step": hl.NonlinearHawkes(STEP, -0.5, hl.Exponential(3.0)),
    "mixed signs": hl.NonlinearHawkes(
        [2, 1], [[-0.5, 0.3], [0.4, -1]], hl.Exponential(2.0), types="AB"
    ),
    "spatial, a polygon and towns": hl.SpatialHawkes(
        CYCLE,
        0.5,
        KERNELS["gamma"],
        hl.PowerLawSpread(0.5, 1.0),
        [(0, 0), (10, 0), (10, 3), (4, 4), (3, 9), (0, 8)],
        background=hl.SmoothedBackground([(1, 1), (9, 2)], [1, 2], [1, 3]),
    ),
    "spatial ETAS, in degrees": hl.SpatialETAS(
        0.5,
        0.02,
        1.0,
        0.01,
        0.9,
        3.0,
        hl.GaussianSpread(3.0),
        hl.Region((179, 181, 50, 51), degrees=True),
        gamma=1.0,
        largest=7.0,
    ),
    "self-correcting": SelfCorrecting(),
    "by hand": HandHawkes(),
    "recovering": Recovering(),
    "trend": Trend(),
}
BOUNDED = {
    f"{family}, {name}": make(baseline)
    for name, baseline in {"function": WAVE, "covariates": SMOG}.items()
    for family, make in {
        "plain": lambda b: hl.Hawkes(b, 0.5, hl.Exponential(2.0)),
        "marked": lambda b: hl.MarkedHawkes(b, 0.3, 1.0, hl.Exponential(2.0), QUAKES),
        "types": lambda b: hl.MultivariateHawkes(b, LINKS, 2.0),
    }.items()
}


def skipped(found):
    return [finding.name for finding in found.findings if finding.verdict == "skipped"]


@pytest.mark.parametrize("name", EVERY_SIZE)
def test_each_family_on_both_sides_of_every_size(name):
    found = hl.check_model(EVERY_SIZE[name])
    assert not skipped(found)
    assert sum("both sides" in finding.name for finding in found.findings) >= 2


@pytest.mark.parametrize("name", SHORT)
def test_each_combination_of_parts(name):
    model = SHORT[name]
    found = hl.check_model(model, n=600, largest=1)
    assert len(skipped(found)) <= (3 if model.declared else "scipy" in name)


@pytest.mark.parametrize("name", BOUNDED)
def test_baselines_that_are_known_for_a_time(name):
    assert not skipped(hl.check_model(BOUNDED[name], end=700))


class Peeking(hl.Model):
    level = hl.Parameter(1.0)

    def intensity(self, events, t):
        return self.level * (1 + 0.2 * (np.searchsorted(events.sources, t, side="right") % 2))


class WrongIntegral(Recovering):
    def compensator(self, events, t):
        return 1.001 * super().compensator(events, t)


class WrongLoglik(Recovering):
    def loglik(self, events):
        return super().loglik(events) + 0.1


class ForgetsHistory(Recovering):
    def loglik(self, events):
        return super().loglik(hl.Events(events.times, events.start, events.end))


class WrongHessian(Recovering):
    def derivatives(self, events):
        value, gradient, hessian = super().derivatives(events)
        return value, gradient, 1.1 * hessian


class WrongSimulator(Recovering):
    def simulate(self, *limits, **options):
        return Recovering(depth=0).simulate(*limits, **options)


class WrongFutures(Recovering):
    def futures(self, *arguments):
        return Recovering(level=1.3).futures(*arguments)


class WrongMean(Recovering):
    def expected_count(self, events, horizons):
        return 1.5 * horizons


class WrongPower(Recovering):
    recovery = hl.Parameter(0.5, time_power=-1)


class ReadsTheClock(SelfCorrecting):
    uses_clock = False


class WrongWhenLong(Recovering):
    path_sizes = (700,)

    def loglik(self, events):
        return super().loglik(events) - (len(events) > 700)


@functools.cache
def failure_of(model):
    with pytest.raises(hl.errors.ModelCheckError) as failure:
        hl.check_model(model(), n=600)
    return str(failure.value)


@pytest.mark.parametrize(
    ("model", "check"),
    [
        (Peeking, "only the past"),
        (WrongIntegral, "matches quadrature"),
        (WrongLoglik, "matches quadrature"),
        (ForgetsHistory, "matches quadrature"),
        (WrongHessian, "match differences"),
        (WrongSimulator, "residuals are uniform"),
        (WrongSimulator, "recovers the parameters"),
        (WrongFutures, "follow the intensity"),
        (WrongMean, "follow the intensity"),
        (WrongPower, "unit of time changes nothing"),
        (ReadsTheClock, "origin of time changes nothing"),
        (WrongWhenLong, "both sides of 700 events"),
    ],
)
def test_each_check_can_fail(model, check):
    assert re.search(rf"{check} +FAILED", failure_of(model))


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (SelfCorrecting, r"as in SelfCorrecting\(\)"),
        (hl.LocalHawkes(), "no intensity"),
        (hl.Hawkes(0.0), "dies? out"),
    ],
)
def test_what_cannot_be_checked(model, message):
    with pytest.raises((TypeError, ValueError), match=message):
        hl.check_model(model)
