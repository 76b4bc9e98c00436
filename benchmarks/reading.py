"""Time `hl.read_events` on a million rows of several kinds, and print a Markdown table."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import hawkeslab as hl

ROWS = 1_000_000


def main() -> None:
    """Write each file, read it back, and print the processor time."""
    rng = np.random.default_rng(1)
    seconds = np.cumsum(rng.exponential(60, ROWS))
    dates = pd.Timestamp("2020-01-01") + pd.to_timedelta(seconds.round(), unit="s")
    columns = {
        "plain numbers": lambda: {"time": seconds},
        "Unix milliseconds": lambda: {"time": (1.6e12 + 1e3 * seconds).astype(np.int64)},
        "ISO dates": lambda: {"time": dates},
        "month first, AM/PM": lambda: {"time": dates.strftime("%m/%d/%Y %I:%M:%S %p")},
        "date and time apart": lambda: {"date": dates.strftime("%d.%m.%Y"), "time": dates.time},
    }
    print("| a million rows of | MB | seconds |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "events.csv"
        for name, make in columns.items():
            pd.DataFrame(make() | {"size": rng.random(ROWS).round(2)}).to_csv(path, index=False)
            begun = time.process_time()
            assert len(hl.read_events(path)) == ROWS
            print(
                f"| {name} | {path.stat().st_size / 1e6:.0f} | {time.process_time() - begun:.1f} |"
            )


if __name__ == "__main__":
    main()
