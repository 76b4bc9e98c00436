"""Time and peak memory from a thousand events to ten million, each in a process of its own.

    python benchmarks/scaling.py [PICTURE.png]

Memory is the rise of the process's peak above its size just before the work (Linux only).
"""

from __future__ import annotations

import itertools
import os
import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import measure

import hawkeslab as hl

SIZES = [10**power for power in range(3, 8)]
EXPONENTIAL = hl.Hawkes(1.0, 0.5, hl.Exponential(2.0))
POWER_LAW = hl.Hawkes(1.0, 0.5, hl.PowerLaw(1.5, 1.0))
WORK: dict[str, tuple[Any, Callable[[Any], Any]]] = {
    "simulate": (EXPONENTIAL, lambda events: EXPONENTIAL.simulate(events.end, seed=2)),
    "log-likelihood": (EXPONENTIAL, EXPONENTIAL.loglik),
    "residuals": (EXPONENTIAL, EXPONENTIAL.residuals),
    "fit": (EXPONENTIAL, lambda events: hl.fit(events, screen=False)),
    "power-law log-likelihood": (POWER_LAW, POWER_LAW.loglik),
}


def megabytes(field: str) -> float:
    """Return a field of this process's memory status."""
    return int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def one(name: str, size: int) -> None:
    """Print the time and the memory of one piece of work."""
    model, work = WORK[name]
    work(model.simulate(n=1000, seed=1))
    events = model.simulate(n=size, seed=1)
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before = megabytes("VmRSS")
    work(events)
    memory = megabytes("VmHWM") - before
    print(measure.seconds(lambda: work(events) is None, 0.5)[0], memory)


def run(name: str, size: int) -> list[float]:
    """Return the time and the memory from a fresh process."""
    command = [sys.executable, __file__, "--one", name, str(size)]
    return list(map(float, subprocess.check_output(command).split()))


def thread_rows() -> Iterator[list[str]]:
    """Yield the times with one thread and with two."""

    def with_threads(count: str, name: str, events: Any) -> None:
        os.environ["HAWKESLAB_THREADS"] = count
        WORK[name][1](events)

    for name, size in itertools.product(("log-likelihood", "fit"), SIZES[3:]):
        events = EXPONENTIAL.simulate(n=size, seed=1)
        found = measure.in_turns([partial(with_threads, count, name, events) for count in "12"])
        yield [name, f"{size:,}", *(measure.readable(time) for time, _ in found)]


def main() -> None:
    """Print the tables, and draw the picture if a file is named."""
    results = {name: [run(name, size) for size in SIZES] for name in WORK}
    rows = (
        [name, *(f"{measure.readable(t)}, {mb:.0f} MB" for t, mb in found)]
        for name, found in results.items()
    )
    print(measure.machine(), "\n")
    measure.print_table(["events", *(f"{size:,}" for size in SIZES)], rows)
    measure.print_table(["work", "events", "one thread", "two threads"], thread_rows())
    if sys.argv[1:]:
        times, memory = hl.plot.figure(1, 2, height=3.6)
        for (name, found), color in zip(results.items(), hl.plot.style.SERIES, strict=False):
            times.loglog(SIZES, [row[0] for row in found], "o-", color=color, label=name)
            memory.semilogx(SIZES, [row[1] for row in found], "o-", color=color, label=name)
        times.set(xlabel="events", ylabel="seconds")
        memory.set(xlabel="events", ylabel="peak memory (MB)")
        memory.legend()
        times.figure.savefig(sys.argv[1])


if __name__ == "__main__":
    one(sys.argv[2], int(sys.argv[3])) if sys.argv[1:2] == ["--one"] else main()
