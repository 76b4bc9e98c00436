"""Time `hl.read_events` against `pandas.read_csv` on long and wide files; print Markdown tables."""

import contextlib
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import hawkeslab as hl

ROWS = 1_000_000
AM_PM = "%m/%d/%Y %I:%M:%S %p"


def seconds_for(work: Callable[[], object]) -> float:
    """Return the least processor time of three runs."""
    spent = []
    for _ in range(3):
        begun = time.process_time()
        work()
        spent.append(time.process_time() - begun)
    return min(spent)


def long_files(path: Path, rng: np.random.Generator) -> None:
    """Compare with pandas, which is told the column and its format."""
    seconds = np.cumsum(rng.exponential(60, ROWS))
    dates = pd.Timestamp("2020-01-01") + pd.to_timedelta(seconds.round(), unit="s")
    dated = {"parse_dates": ["time"]}
    files = {
        "ISO dates": ({"time": dates}, dated),
        "ISO dates, after quoted text": ({"place": "Pahala, HI", "time": dates}, dated),
        "month first, AM/PM": ({"time": dates.strftime(AM_PM)}, dated | {"date_format": AM_PM}),
        "plain numbers": ({"time": seconds}, {}),
        "Unix milliseconds": ({"time": (1.6e12 + 1e3 * seconds).astype(np.int64)}, {}),
    }
    print("| a million rows of | seconds | pandas | ratio |\n|---|---|---|---|")
    for name, (columns, options) in files.items():
        pd.DataFrame(columns | {"size": rng.random(ROWS).round(2)}).to_csv(path, index=False)
        assert len(hl.read_events(path)) == ROWS
        ours = seconds_for(partial(hl.read_events, path))
        theirs = seconds_for(partial(pd.read_csv, path, **options))
        print(f"| {name} | {ours:.2f} | {theirs:.2f} | {ours / theirs:.1f} |")


def wide_files(path: Path, rng: np.random.Generator) -> None:
    """Time the refusal of files in which no column is the time."""

    def refuse() -> None:
        with contextlib.suppress(ValueError):
            hl.read_events(path)
            raise AssertionError("The file should have been refused.")

    print("\n| columns | rows | seconds to refuse |\n|---|---|---|")
    for width, rows in ((829, 2000), (20_000, 100), (100_000, 100)):
        values = rng.random((rows, width)).round(3)
        pd.DataFrame(values).add_prefix("x").to_csv(path, index=False)
        print(f"| {width:,} | {rows:,} | {seconds_for(refuse):.1f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for measure in (long_files, wide_files):
            measure(Path(folder) / "events.csv", np.random.default_rng(1))
