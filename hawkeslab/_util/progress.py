"""Showing how far some long work has come."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Iterator

from hawkeslab._util.types import Progress


@contextlib.contextmanager
def progress_of(
    progress: bool | Progress, total: int, unit: str
) -> Iterator[Callable[[int], object]]:
    """Give a function that counts finished steps: on a bar, to a user's function, or to nobody."""
    if progress is True:
        from tqdm.auto import tqdm

        is_off = bool(os.environ.get("TQDM_DISABLE"))  # the notebook bar ignores this by itself
        with tqdm(total=total, unit=unit, leave=False, disable=is_off) as bar:
            yield bar.update
        return
    done = 0

    def advance(count: int) -> None:
        nonlocal done
        done += count
        if callable(progress):
            progress(done / total)

    yield advance
