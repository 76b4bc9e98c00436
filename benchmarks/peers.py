"""Time hawkeslab beside other packages: same data, same process, one thread.

    pip install ".[benchmark]"
    python benchmarks/peers.py [--quick]

Each package is called as its documentation suggests. Every answer is checked: a fit by our
log-likelihood at its estimates, a log-likelihood by its value, a simulation by its count.
`--quick` leaves out the entries that take minutes.
"""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import measure

# isort: split
import Hawkes as omi
import hawkes as rs
import hawkesbook as book
import intensify as its
import numpy as np
from tick import hawkes as tick

import hawkeslab as hl

EXPONENTIAL = hl.Hawkes(1.0, 0.5, hl.Exponential(2.0))
POWER_LAW = hl.Hawkes(1.0, 0.5, hl.PowerLaw(1.5, 1.0))
QUICK = "--quick" in sys.argv
Entries = dict[str, Callable[[], Any]]


def simulators(end: float) -> Entries:
    """Return functions that simulate, and give the number of events."""

    def with_tick() -> int:
        run = tick.SimuHawkesExpKernels([[0.5]], 2.0, [1.0], end_time=end, seed=1, verbose=False)
        run.simulate()
        return len(run.timestamps[0])

    def with_omi() -> int:
        run = omi.simulator().set_kernel("exp").set_baseline("const")
        return len(run.set_parameter({"mu": 1.0, "alpha": 0.5, "beta": 2.0}).simulate([0, end]))

    return {
        "hawkeslab": lambda: len(EXPONENTIAL.simulate(end, seed=1)),
        "hawkes-rs": lambda: len(
            rs.univariate.simulate(rs.univariate.Parameters(1, 0.5, 2), end, 1)
        ),
        "hawkesbook": lambda: len(book.exp_simulate_by_composition_alt(np.array([1.0, 1, 2]), end)),
        "tick": with_tick,
        "Omi": with_omi,
    }


def omi_estimator(kernel: str) -> Any:
    """Return Omi's estimator with a constant baseline."""
    return omi.estimator().set_kernel(kernel).set_baseline("const")


def omi_loglik(kernel: str, events: Any, params: dict[str, float]) -> Callable[[], float]:
    """Return Omi's log-likelihood, which always comes with its gradient."""
    model = omi_estimator(kernel).set_data({"T": events.times.copy()}, [0, events.end])
    return lambda: model.LG(params)[0]


def exponential_logliks(events: Any) -> Entries:
    """Return functions that give the log-likelihood of the true model."""
    times, end = events.times.copy(), events.end
    return {
        "hawkeslab": lambda: EXPONENTIAL.loglik(events),
        "hawkes-rs": lambda: (
            -rs.univariate.negative_log_likelihood(rs.univariate.Parameters(1, 0.5, 2), times, end)
        ),
        "hawkesbook": lambda: book.exp_log_likelihood(times, end, np.array([1.0, 1, 2])),
        "intensify": lambda: its.Hawkes(1.0, its.ExponentialKernel(0.5, 2.0)).log_likelihood(
            times, end
        ),
        "Omi": omi_loglik("exp", events, {"mu": 1.0, "alpha": 0.5, "beta": 2.0}),
    }


def power_law_logliks(events: Any) -> Entries:
    """Return the same for the power law, which the others write as k (c + t)^-p."""
    times, end = events.times.copy(), events.end
    return {
        "hawkeslab": lambda: POWER_LAW.loglik(events),
        "hawkesbook": lambda: book.power_log_likelihood(times, end, np.array([1.0, 0.75, 1, 2.5])),
        "intensify": lambda: its.Hawkes(1.0, its.PowerLawKernel(0.75, 1.5, 1.0)).log_likelihood(
            times, end
        ),
        "Omi": omi_loglik("pow", events, {"mu": 1.0, "k": 0.75, "p": 2.5, "c": 1.0}),
    }


def exponential_fits(events: Any) -> Entries:
    """Return functions that fit, and give the fitted model. tick cannot estimate the rate."""
    times, end = events.times.copy(), events.end

    def model(baseline: float, branching: float, rate: float) -> Any:
        return hl.Hawkes(baseline, branching, hl.Exponential(rate))

    def with_rs() -> Any:
        found = rs.univariate.fit(times, end).parameters
        return model(found.baseline, found.excitation, found.decay)

    def with_intensify() -> Any:
        found = its.Hawkes(0.5, its.ExponentialKernel(0.3, 1.0)).fit(times, end).flat_params()
        return model(found["mu"], found["alpha"], found["beta"])

    def with_omi() -> Any:
        found = omi_estimator("exp").fit(times, [0, end], opt=["ste"]).para
        return model(found["mu"], found["alpha"], found["beta"])

    return {
        "hawkeslab": lambda: hl.fit(events, screen=False).model,
        "hawkes-rs": with_rs,
        "hawkesbook": lambda: hl.Hawkes.from_alpha_beta(*book.exp_mle(times, end)),
        "intensify": with_intensify,
        "Omi": with_omi,
    }


def power_law_fits(events: Any) -> Entries:
    """Return the same for the power law."""
    times, end = events.times.copy(), events.end

    def model(baseline: float, k: float, shape: float, scale: float) -> Any:
        return hl.Hawkes(baseline, k / (shape * scale**shape), hl.PowerLaw(shape, scale))

    def with_intensify() -> Any:
        found = its.Hawkes(0.5, its.PowerLawKernel(0.3, 1.0, 1.0)).fit(times, end).flat_params()
        return model(found["mu"], found["alpha"], found["beta"], found["c"])

    def with_omi() -> Any:
        found = omi_estimator("pow").fit(times, [0, end]).para
        return model(found["mu"], found["k"], found["p"] - 1, found["c"])

    slow = {} if QUICK else {"intensify": with_intensify, "Omi": with_omi}
    return {"hawkeslab": lambda: hl.fit(events, "powerlaw", screen=False).model} | slow


def compare(work: str, entries: Entries, check: Callable[[Any, Any], str]) -> Iterator[list[str]]:
    """Yield a row for each package; `check` sets its answer beside ours."""
    (unit, _), (ours, answer), *others = measure.in_turns([measure.unit_work(), *entries.values()])
    time = f"{measure.readable(ours)} ({ours / unit:.3g} units)"
    yield [work, "**hawkeslab**", time, "1", check(answer, answer)]
    for name, (took, theirs) in zip(list(entries)[1:], others, strict=True):
        yield ["", name, measure.readable(took), f"{took / ours:.3g}", check(theirs, answer)]


def shortfall(events: Any, theirs: Any, ours: Any) -> str:
    """Say how far a fit is below our maximum."""
    gap = ours.loglik(events) - theirs.loglik(events)
    return "same optimum" if abs(gap) < 1e-3 else f"log-likelihood {-gap:+.2g}"


def difference(theirs: float, ours: float) -> str:
    """Say how far a log-likelihood is from ours."""
    gap = abs(theirs / ours - 1)
    return "same value" if gap < 1e-9 else f"differs by {gap:.0e}"


def sample(model: Any, count: int) -> Any:
    """Return about `count` events, on a window that ends after the last."""
    return model.simulate(count / model.mean_rate, seed=1)


def rows() -> Iterator[list[str]]:
    """Yield the whole table."""
    yield from compare("simulate 1e6", simulators(5e5), lambda count, _: f"{count:,} events")
    yield from compare(
        "log-likelihood, 1e6", exponential_logliks(sample(EXPONENTIAL, 10**6)), difference
    )
    for power in (3, 5) if QUICK else (3, 5, 6):
        events = sample(EXPONENTIAL, 10**power)
        yield from compare(f"fit, 1e{power}", exponential_fits(events), partial(shortfall, events))
    events = sample(POWER_LAW, 10**4)
    yield from compare("power-law log-likelihood, 1e4", power_law_logliks(events), difference)
    yield from compare("power-law fit, 1e4", power_law_fits(events), partial(shortfall, events))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(measure.machine())
    print(f"Omi's Cython loops are {'on' if omi.model.cython_import else 'OFF: install Cython'}.\n")
    measure.print_table(["work", "package", "time", "times ours", "check"], rows())
