"""Redo Table 1, Table 2 and Figure 2 of Stindl and Chen's paper, and print them as Markdown.

    python benchmarks/renewal_paper.py [table1] [table2] [figure2] [shortfall] [forward]

Times are processor times, so a busy machine lengthens them but does not change the rest.
"""

from __future__ import annotations

import argparse
import math
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

import hawkeslab as hl
from hawkeslab._util import checks
from hawkeslab.engine.fitting.result import Fit, estimate
from hawkeslab.families.renewal.chain import ACCURATE
from hawkeslab.families.renewal.objective import RenewalLikelihood
from hawkeslab.families.renewal.paper_methods import PaperMethod

REGULAR = hl.RenewalHawkes(hl.Weibull(3.0, 1.2), 0.5, hl.Exponential(1.0))
BURSTY = hl.RenewalHawkes(hl.Weibull(1 / 3, 0.2), 0.5, hl.Exponential(1.0))
THETAS = {
    f"θ{number}": hl.RenewalHawkes(hl.Weibull(shape, scale), branching, hl.Exponential(1 / delay))
    for number, (shape, scale, delay, branching) in enumerate(
        [(0.1, 0.1, 0.1, 0.1), (0.3, 0.2, 0.5, 0.5), (1, 1, 1, 0.8), (3, 2, 10, 0.9)], 1
    )
}
SLOW_REPEATS = 10  # on how many realisations the quadratic likelihood runs as well


def show(title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print a Markdown table."""
    print(f"\n### {title}\n")
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def timed(function: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    """Return a call's result and its processor time."""
    begun = time.process_time()
    return function(*arguments, **options), time.process_time() - begun


def fit_by(method: str, model: Any, events: Any) -> Any:
    """Fit as the paper did, from the truth; the default gets no such help."""
    if method in ("NM", "NR"):  # the exact likelihood in linear time; the quadratic rows check it
        return estimate(
            PaperMethod(model, events, {}, method.lower(), None, ACCURATE), model.params
        )
    twentieth = math.ceil(len(events) / 20)
    options = {
        "NM, quadratic": {"method": "nm"},
        "NR, quadratic": {"method": "nr"},
        "AL1": {"method": "al1", "candidates": twentieth, "parents": twentieth},
        "AL1, B = 10": {"method": "al1", "candidates": 10, "parents": 10},
        "AL2": {"method": "al2", "epsilon": 1e-6, "delta": 1e-6},
        "default": {"start": None},
    }[method]
    with checks.collected_warnings():
        return hl.fit_renewal(events, **{"start": model} | options)


def in_the_papers_terms(fit: Any) -> list[float]:
    """Return (shape, scale, mean delay, branching), then their standard errors."""
    (shape, scale, branching, rate), errors = fit.params.values(), list(fit.std_errors.values())
    return [shape, scale, 1 / rate, branching, *errors[:2], errors[3] / rate**2, errors[2]]


def table1(repeats: int) -> None:
    """Print the bias and the standard errors of each method."""
    counts = dict.fromkeys(["NM", "NR", "AL1", "AL2"], repeats)
    counts |= dict.fromkeys(["default", "AL1, B = 10"], max(repeats // 10, 2))
    counts |= dict.fromkeys(["NM, quadratic", "NR, quadratic"], min(SLOW_REPEATS, repeats))
    for model, end in ((REGULAR, 550), (BURSTY, 700)):
        found: dict[str, list[list[float]]] = {method: [] for method in counts}
        for seed in range(repeats):
            events = model.simulate(end, seed=seed)
            for method in [method for method, count in counts.items() if seed < count]:
                fit, seconds = timed(fit_by, method, model, events)
                work = [fit.iterations, fit.objective._search_evaluations, seconds, fit.converged]
                found[method].append([*in_the_papers_terms(fit), *work])
        tables = {method: np.array(runs) for method, runs in found.items()}
        truth, rows = [model.waiting.shape, model.waiting.scale, 1.0, 0.5], []
        for method, table in tables.items():
            good = table[table[:, -1] > 0]
            work = [len(good), *(f"{mean:.3g}" for mean in good[:, 8:11].mean(axis=0))]
            for name, values in [
                ("bias", good[:, :4].mean(axis=0) - truth),
                ("SE", good[:, :4].std(axis=0, ddof=1)),
                ("mean estimated SE", np.nanmean(good[:, 4:8], axis=0)),
            ]:
                rows.append([method, name, *(f"{value:.4f}" for value in values), *work])
                method, work = "", [""] * 4
        header = ["method", "", "κ", "β", "γ", "η", "converged", "iterations", "evaluations", "s"]
        show(f"Table 1, shape {model.waiting.shape:.3g}", header, rows)
        print()
        for method, rival in (("NM, quadratic", "NM"), ("NR, quadratic", "NR"), ("default", "NR")):
            ours, theirs = tables[method], tables[rival][: counts[method]]
            gap = abs(ours[:, :4] / theirs[:, :4] - 1)[theirs[:, -1] > 0].max()
            print(f"- Largest relative difference of {method} from {rival}: {gap:.1e}")


def cut_short(end: float, seed: int) -> Any:
    """Simulate the bursty model from one batch of waits, sized from a pilot of 50 and not topped up.

    The pilot often overrates so skewed a law's mean, and the immigrants then run out early.
    """
    rng = np.random.default_rng(seed)
    pilot = BURSTY.waiting.sample(50, rng)
    mean, sd = pilot.mean(), pilot.std(ddof=1)
    count = math.ceil(((math.sqrt(sd**2 + mean * end) - sd) / mean) ** 2)  # mean + 2 sd reach `end`
    generation, times = np.cumsum(np.append(pilot, BURSTY.waiting.sample(count, rng))), []
    while len(generation := generation[generation <= end]):
        times.append(generation)
        generation = np.repeat(generation, rng.poisson(BURSTY.branching, len(generation)))
        generation = generation + BURSTY.kernel.sample(len(generation), rng)
    return hl.Events(np.concatenate(times), 0, end)


def shortfall(repeats: int) -> None:
    """Print what paths that stop early would do to the second model's rows of both tables."""
    paths, ends = (cut_short(8000, seed) for seed in range(repeats)), (1000, 2000, 4000, 8000)
    counts = np.mean([np.searchsorted(path.times, ends) for path in paths], axis=0)
    show("Paths cut short: mean events", [f"T = {end}" for end in ends], [counts.round()])
    objectives = (RenewalLikelihood(BURSTY, cut_short(700, seed), {}) for seed in range(repeats))
    fits = (Fit(one, one.climb(one.vector(BURSTY.params))) for one in objectives)
    table = np.array([in_the_papers_terms(fit) for fit in fits])
    rows = [
        ("bias", table[:, :4].mean(axis=0) - [1 / 3, 0.2, 1.0, 0.5]),
        ("SE", table[:, :4].std(axis=0, ddof=1)),
        ("mean estimated SE", np.nanmean(table[:, 4:], axis=0)),
    ]
    cells = [[name, *(f"{value:.4f}" for value in values)] for name, values in rows]
    show("Paths cut short: Table 1, shape 1/3", ["", "κ", "β", "γ", "η"], cells)


def forward(paths: list[Any]) -> None:
    """Print AL2's error at T = 1000 if each parent excites up to the first event beyond reach."""
    medians = []
    for model in THETAS.values():
        errors = []
        for path in (path.window(end=1000) for path in paths):
            run, order = model.approximate(path), np.arange(len(path))
            previous = path.times[np.maximum(order - 1, 0)]
            run._parents = order - np.searchsorted(path.times, previous - model.kernel.ppf(0.999))
            errors.append(abs(run._evaluate(model, run._depths, 1e-3) / run.loglik - 1))
        medians.append(f"{np.median(errors):.1e}")
    show("MARE of AL2, with the excitation cut forwards", list(THETAS), [medians])


def errors_and_work(model: Any, paths: list[Any], exact: Any, **limits: Any) -> list[Any]:
    """Return a truncation's median absolute relative error, mean B, mean F and milliseconds."""
    runs, seconds = zip(*(timed(model.approximate, path, **limits) for path in paths), strict=True)
    return [
        float(np.median(np.abs([run.loglik for run in runs] / exact - 1))),
        float(np.mean([run.mean_candidates for run in runs])),
        float(np.mean([run.mean_parents for run in runs])),
        1e3 * float(np.mean(seconds)),
    ]


def table2(paths: list[Any]) -> None:
    """Print the accuracy and the cost of the truncations, as the record grows."""
    rows = []
    for name, model in THETAS.items():
        for end in (1000, 2000, 4000, 8000):
            cut = [path.window(end=end) for path in paths]
            values, seconds = np.transpose([timed(model.loglik, path) for path in cut])
            exact, slow = timed(model.loglik, cut[0], exact=True)
            fixed = errors_and_work(model, cut, values, candidates=100, parents=100)
            dynamic = errors_and_work(model, cut, values, epsilon=1e-3, delta=1e-3)
            errors = (fixed[0], dynamic[0], abs(values[0] / exact - 1))
            times = (1e3 * slow, fixed[3], dynamic[3], 1e3 * seconds.mean())
            rows.append(
                [name, end, f"{np.mean([len(path) for path in cut]):.0f}"]
                + [f"{error:.1e}" for error in errors]
                + [f"{value:.2f}" for value in (*dynamic[1:3], *times)]
            )
    errors = ["MARE AL1", "MARE AL2", "default against exact, first path"]
    times = ["exact ms", "AL1 ms", "AL2 ms", "default ms"]
    show("Table 2", ["", "T", "events", *errors, "E[B]", "E[F]", *times], rows)


def figure2(paths: list[Any], picture: str | None) -> None:
    """Print, and perhaps draw, the same at T = 8000 as the tuning parameters change."""
    levels, results = np.arange(1, 17), {}
    for name, model in THETAS.items():
        exact = np.array([model.loglik(path) for path in paths])
        results[name] = np.array(
            [
                errors_and_work(model, paths, exact, candidates=10 * k, parents=10 * k)
                + errors_and_work(model, paths, exact, epsilon=10.0**-k, delta=10.0**-k)
                for k in levels.tolist()
            ]
        )
    rows = [
        [name, k, f"{r[0]:.1e}", f"{r[4]:.1e}", *(f"{r[column]:.1f}" for column in (5, 6, 3, 7))]
        for name, table in results.items()
        for k, r in zip(levels, table, strict=True)
    ]
    header = ["", "k", "MARE AL1", "MARE AL2", "E[B]", "E[F]", "AL1 ms", "AL2 ms"]
    show("Figure 2: B = F = 10 k, and ε = δ = 10^-k", header, rows)
    if picture:
        axes = hl.plot.figure(2, 2, height=6, sharex=True).ravel()
        panes = [("time (ms)", 3, 7), ("MARE", 0, 4), ("E[B]", None, 5), ("E[F]", None, 6)]
        for ax, (label, fixed, dynamic) in zip(axes, panes, strict=True):
            for color, (name, table) in zip(hl.plot.style.SERIES, results.items(), strict=False):
                ax.plot(levels, np.maximum(table[:, dynamic], 1e-16), "--", color=color, label=name)
                if fixed is not None:
                    ax.plot(levels, np.maximum(table[:, fixed], 1e-16), color=color)
            ax.set(ylabel=label, yscale="log" if label == "MARE" else "linear")
        axes[2].legend()
        axes[2].figure.supxlabel(
            "k, for AL1 (solid) with B = F = 10 k, and AL2 (dashed) with ε = δ = 10⁻ᵏ"
        )
        axes[2].figure.savefig(picture, dpi=90)


def main() -> None:
    """Run the parts named on the command line, or the paper's three."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["table1", "table2", "figure2"])
    parser.add_argument("--repeats", type=int, default=1000)
    parser.add_argument("--paths", type=int, default=100)
    parser.add_argument("--picture", help="a file for Figure 2")
    options = parser.parse_args()
    paths = [BURSTY.simulate(8000, seed=seed) for seed in range(options.paths)]
    fit_by("AL2", BURSTY, paths[0].window(end=300))  # so that no timing includes compilation
    if "table1" in options.parts:
        table1(options.repeats)
    if "shortfall" in options.parts:
        shortfall(options.repeats)
    if "forward" in options.parts:
        forward(paths)
    if "table2" in options.parts:
        table2(paths)
    if "figure2" in options.parts:
        figure2(paths, options.picture)


if __name__ == "__main__":
    main()
