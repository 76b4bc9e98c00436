"""Sharing large work among the cores that this process may really use."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
_MOST = 4  # the work between compiled calls holds Python's lock, so more threads gain nothing


@functools.cache
def _cores() -> int:
    import joblib  # it knows a container's quota, which os.cpu_count does not

    return joblib.cpu_count()


def thread_count() -> int:
    """Return HAWKESLAB_THREADS, or else the usable cores, within the usual limits on threads.

    joblib and Dask set OMP_NUM_THREADS in their workers, so nested work does not multiply.
    """
    own, *others = (
        int(text) if (text := os.environ.get(name, "")).isdecimal() else 0
        for name in ("HAWKESLAB_THREADS", "OMP_NUM_THREADS", "NUMBA_NUM_THREADS")
    )
    return own or (1 if 1 in others else min(_cores(), _MOST, *filter(None, others)))


def in_threads(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Return `work` of each item, in order."""
    count = min(thread_count(), len(items))
    if count <= 1:
        return [work(item) for item in items]
    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(work, items))
