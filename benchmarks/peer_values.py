"""Print tests/reference/peers.json: what other packages make of the bundled data.

    python benchmarks/peer_values.py PYTHON > tests/reference/peers.json

PYTHON is an interpreter that has tick, hawkes-rs and intensify.
"""

import json
import sys

from multivariate import ask

import hawkeslab as hl

ETAS = {"baseline": 30.0, "productivity": 0.2, "exponent": 1.4}


def main() -> None:
    """Ask each package, and print the answers with the questions."""
    cases, quakes = hl.datasets.meningococcal(), hl.datasets.ridgecrest()
    edges, marked = [0.0, 2.0, 5.0, 11.0, 23.0, 47.0], [quakes.times, quakes.marks]
    questions = {
        "multivariate": ("hawkes_rs", [cases.only(k).times for k in "BC"], cases.end, None),
        # tick counts every event's whole kernel, which is exact only after a quiet stretch.
        "histogram": ("tick_em", [cases.times], cases.end + edges[-1], edges),
        "etas": ("intensify_marked", marked, quakes.end, ETAS | {"shape": 0.3, "scale": 0.01}),
        "marked_exponential": ("intensify_marked", marked, quakes.end, ETAS | {"rate": 25.0}),
    }
    answers = {}
    for name, question in questions.items():
        answers[name] = {"peer": question[0], "setting": question[3]} | ask(sys.argv[1], *question)
        del answers[name]["seconds"]
    print(json.dumps(answers, indent=1))


if __name__ == "__main__":
    main()
