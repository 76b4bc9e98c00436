"""Time multivariate fits of 100,000 events beside other packages, and print Markdown.

    python benchmarks/multivariate.py [PYTHON]

PYTHON is an interpreter that has tick, hawkes-rs and intensify; without it only hawkeslab runs.
Times are the least processor time of three runs (one, if it takes over 10 s), so they leave out
imports and compilation.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

import hawkeslab as hl

RATE = 2.0
OURS: dict[str, dict[str, Any]] = {
    "free, shared": {},
    "free, per type": {"rates": "per_type"},
    "given": {"fixed": {"rate": RATE}},
}
PEERS = [
    ("hawkes_rs", "hawkes-rs", "free, shared"),
    ("intensify", "intensify", "free, per pair"),
    ("intensify_fixed", "intensify", "given"),
    ("tick", "tick (least squares)", "given"),
]


def ask(python: str, peer: str, streams: Any, end: float, setting: Any, repeats: int = 1) -> Any:
    """Return what one function of peer_worker.py answers."""
    request = {"peer": peer, "end": end, "setting": setting, "repeats": repeats}
    done = subprocess.run(
        [python, str(Path(__file__).with_name("peer_worker.py"))],
        input=json.dumps(request | {"streams": [own.tolist() for own in streams]}),
        env=os.environ | {"OMP_NUM_THREADS": "1", "RAYON_NUM_THREADS": "1"},
        stdout=subprocess.PIPE,
        text=True,
        check=True,
        timeout=900,
    )
    return json.loads(done.stdout.splitlines()[-1])


def network(count: int) -> Any:
    """Return a random model of spectral radius 0.6; a third of a large one's links are there."""
    rng = np.random.default_rng(count)
    matrix = rng.uniform(0.3, 1, (count, count)) * (rng.random((count, count)) < 3.3 / count)
    return hl.MultivariateHawkes(0.5, 0.6 * matrix / np.abs(np.linalg.eigvals(matrix)).max(), RATE)


def main() -> None:
    """Print the table."""
    print("| types | package | decays | seconds | log-likelihood above the truth's |")
    print("|---|---|---|---|---|")
    for count in (2, 10):
        truth = network(count)
        events = truth.simulate(n=100_000, seed=1)
        rows = []
        for decays, options in OURS.items():
            seconds = []
            for _ in range(3):
                began = time.process_time()
                fit = hl.fit_multivariate(events, screen=False, **options)
                seconds.append(time.process_time() - began)
            rows.append(("hawkeslab", decays, min(seconds), fit.loglik))
        streams = [events.only(label).times for label in truth.types]
        for peer, name, decays in PEERS if sys.argv[1:] else ():
            found = ask(sys.argv[1], peer, streams, events.end, RATE, repeats=3)
            if "loglik" not in found:
                model = hl.MultivariateHawkes(found["baseline"], found["matrix"], found["rate"])
                found["loglik"] = model.loglik(events)
            rows.append((name, decays, found["seconds"], found["loglik"]))
        for name, decays, took, loglik in rows:
            gain = loglik - truth.loglik(events)
            print(f"| {count} | {name} | {decays} | {took:.2f} | {gain:.3f} |", flush=True)


if __name__ == "__main__":
    main()
