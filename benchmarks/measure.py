"""What the benchmarks share: one thread, a stopwatch, and Markdown tables.

Import this before NumPy, so that the limits on threads take effect.
"""

from __future__ import annotations

import os
import platform
import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

for pool in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON"):
    os.environ[f"{pool}_NUM_THREADS"] = "1"


def _timed(work: Callable[[], Any]) -> tuple[float, Any]:
    began = time.perf_counter()
    result = work()
    return time.perf_counter() - began, result


def in_turns(works: Sequence[Callable[[], Any]], budget: float = 2.0) -> list[tuple[float, Any]]:
    """Return the median time of each work after a first run, and its result.

    The works take five turns, of a fifth of `budget` seconds or one run each, so that a machine
    whose speed drifts treats them alike. A first run of over 10 seconds is taken as the answer,
    since no compilation could matter beside it.
    """
    firsts = [_timed(work) for work in works]
    times: list[list[float]] = [[] for _ in works]
    for _ in range(5):
        for work, (first, _), found in zip(works, firsts, times, strict=True):
            stop = time.perf_counter() + budget / 5
            while first <= 10 and time.perf_counter() < stop:
                found.append(_timed(work)[0])
    return [
        (statistics.median(found or [first]), result)
        for found, (first, result) in zip(times, firsts, strict=True)
    ]


def seconds(work: Callable[[], Any], budget: float = 2.0) -> tuple[float, Any]:
    """Return the median time of one work after a first run, and its result."""
    return in_turns([work], budget)[0]


def unit_work() -> Callable[[], Any]:
    """Return np.exp on a million doubles, whose time is the unit that compares machines."""
    import numpy as np

    values = np.random.default_rng(0).random(1_000_000)
    return lambda: np.exp(values)


def with_units(work: Callable[[], Any], budget: float) -> tuple[float, float]:
    """Return the time of `work` in seconds and in units."""
    (took, _), (unit, _) = in_turns([work, unit_work()], budget)
    return took, took / unit


def readable(time: float) -> str:
    """Return a time in milliseconds or seconds."""
    return f"{time:.3g} s" if time >= 0.9995 else f"{1e3 * time:.3g} ms"


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print a Markdown table, each row as it comes."""
    print(f"| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()


def machine() -> str:
    """Describe the processor and the main libraries."""
    import numba
    import numpy as np

    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    name = next((line.split(": ")[1] for line in lines if "model name" in line), platform.machine())
    versions = (
        f"Python {platform.python_version()}, NumPy {np.__version__}, numba {numba.__version__}"
    )
    return f"{name}, {os.cpu_count()} cores; {versions}"
