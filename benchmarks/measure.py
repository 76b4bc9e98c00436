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


def seconds(work: Callable[[], Any], budget: float = 2.0) -> tuple[float, Any]:
    """Return the median time of `work` after a first run, and its result.

    It repeats for about `budget` seconds, and 3 times at least. A first run of over 20 seconds
    is taken as the answer, since no compilation could matter beside it.
    """
    began = time.perf_counter()
    result, times = work(), []
    if (first := time.perf_counter() - began) > 20:
        return first, result
    while len(times) < 3 or sum(times) < budget:
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times), result


def unit() -> float:
    """Return the time of np.exp on a million doubles, which makes machines comparable."""
    import numpy as np

    values = np.random.default_rng(0).random(1_000_000)
    return seconds(lambda: np.exp(values), 1.0)[0]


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
