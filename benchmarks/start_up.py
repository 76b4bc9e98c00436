"""Time a new Python that imports the package and makes one fit, with and without numba's cache.

python benchmarks/start_up.py
"""

from __future__ import annotations

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import measure
import numpy as np

import hawkeslab as hl

FIRST_FIT = "import sys, numpy, hawkeslab; hawkeslab.fit(numpy.load(sys.argv[1])).std_errors"
REPEATS = 5


def launch(times: Path, cache: Path) -> tuple[float, bool]:
    """Return how long the whole process took, and whether it said that it was compiling."""
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", FIRST_FIT, times],
        env=os.environ | {"NUMBA_CACHE_DIR": str(cache)},
        capture_output=True,
        text=True,
        check=True,
    )
    return time.perf_counter() - began, "compiling" in done.stderr


def rows(folder: Path) -> Iterator[list[str]]:
    """Yield a row for empty caches, then one for the same caches once they are filled."""
    times = folder / "times.npy"
    np.save(times, hl.Hawkes(1.0, 0.5, hl.Exponential(2.0)).simulate(n=1000, seed=1).times)
    for state in ("empty", "warm"):
        took, notes = zip(*(launch(times, folder / str(k)) for k in range(REPEATS)), strict=True)
        yield [state, measure.readable(statistics.median(took)), f"{sum(notes)} of {REPEATS}"]


if __name__ == "__main__":
    print(measure.machine(), "\n")
    with tempfile.TemporaryDirectory() as scratch:
        header = ["cache", "import and first fit", "runs with a note on compiling"]
        measure.print_table(header, rows(Path(scratch)))
