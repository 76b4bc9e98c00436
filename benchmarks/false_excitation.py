"""How often a fit warns that its excitation may be false, on spoiled records and on sound ones.

python benchmarks/false_excitation.py [REPEATS] [EVENTS]
"""

import sys
import time
import warnings
from collections import Counter
from pathlib import Path

import numpy as np

import hawkeslab as hl

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from spoiled import SOUND, SPOILED, Case


def _timed(data: object, options: dict) -> tuple[hl.Fit, float]:
    began = time.perf_counter()
    return hl.fit(data, **options), time.perf_counter() - began


def _row(case: Case, repeats: int, size: int) -> list[str]:
    fits, costs = [], np.zeros(2)
    for seed in range(repeats):
        data = case.make(np.random.default_rng([size, seed]), size)
        fit, cost = _timed(data, case.options)
        fits.append(fit)
        costs += cost, _timed(data, case.options | {"screen": False})[1]
    rivals = [fit.rivals[0] for fit in fits if fit.rivals]
    causes = Counter(rival.cause for rival in rivals).most_common(2)
    return [
        f"{case.branching:g}",
        f"{np.median([fit.branching for fit in fits]):.2f}",
        f"{len(rivals) / repeats:.0%}",
        ", ".join(f"{cause} {count / repeats:.0%}" for cause, count in causes),
        f"{np.median([rival.branching for rival in rivals]):.2f}" if rivals else "",
        f"{costs[0] / costs[1]:.2f}",
    ]


def main(repeats: str = "100", size: str = "2000", *chosen: str) -> None:
    """Print both tables, or the rows whose names hold one of the chosen words."""
    warnings.simplefilter("ignore", hl.errors.HawkesWarning)
    for cases in (SPOILED, SOUND):
        print(
            "\n| record | true branching | fitted | warned | cause named | with the remedy | "
            "time ÷ unscreened |"
        )
        print("|---|---|---|---|---|---|---|")
        for name, case in cases.items():
            if not chosen or any(word in name for word in chosen):
                _timed(case.make(np.random.default_rng(0), int(size)), case.options)
                print(f"| {' | '.join([name, *_row(case, int(repeats), int(size))])} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
