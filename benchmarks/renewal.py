"""Time the renewal likelihood and fit, in seconds and in units of np.exp on a million doubles."""

from __future__ import annotations

import functools
import time
import timeit
from collections.abc import Callable
from typing import Any

import numpy as np

import hawkeslab as hl


def fastest(function: Callable[..., Any], argument: Any, repeats: int = 3) -> float:
    """Return the least processor time of a few calls, after one that may compile."""
    call = functools.partial(function, argument)
    call()
    return min(timeit.repeat(call, timer=time.process_time, number=1, repeat=repeats))


def main() -> None:
    """Print a Markdown table."""
    unit = fastest(np.exp, np.random.default_rng(1).random(1_000_000), 20)
    print("| shape | branching | events | task | seconds | units |\n|---|---|---|---|---|---|")
    for shape, scale, branching, rate, count in [
        (3.0, 1.2, 0.5, 1.0, 1000),
        (1 / 3, 0.2, 0.5, 1.0, 1000),
        (1 / 3, 0.2, 0.5, 1.0, 10_000),
        (1 / 3, 0.2, 0.5, 1.0, 22_000),
        (0.55, 1.0, 0.85, 0.2, 22_000),
    ]:
        model = hl.RenewalHawkes(hl.Weibull(shape, scale), branching, hl.Exponential(rate))
        events = model.simulate(n=count, seed=1)
        for task in (model.loglik, model.hessian, hl.fit_renewal):
            seconds = fastest(task, events)
            cells = f"{shape:.3g} | {branching} | {count} | {task.__name__}"
            print(f"| {cells} | {seconds:.4f} | {seconds / unit:.1f} |")


if __name__ == "__main__":
    main()
