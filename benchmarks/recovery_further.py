"""Measure bias and coverage of marked, multivariate and histogram fits, and print Markdown.

python benchmarks/recovery_further.py [marks] [multivariate] [em]
"""

import sys
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

import hawkeslab as hl


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print one Markdown table."""
    print(f"\n{title}\n\n| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for row in rows:
        cells = [f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row]
        print(f"| {' | '.join(cells)} |", flush=True)


def recovery(title: str, model: Any, sizes: list[int], repeats: int) -> None:
    """Print a study's table, with the branching ratio as one more row at each size."""
    ratios: dict[int, list[tuple[float, float]]] = {size: [] for size in sizes}

    def estimator(events: Any) -> Any:
        fit = hl.inference.mle.fit_like(model, events)
        ratios[len(events)].append((fit.branching, fit.branching_error))
        return fit

    study = hl.study(model, n=sizes, repeats=repeats, estimator=estimator, seed=1, progress=False)
    rows = []
    for size, part in study.table.groupby("n"):
        for r in part.itertuples():
            numbers = r.truth, r.bias, r.empirical_se, r.estimated_se
            rows.append((size, f"`{r.parameter}`", *numbers, f"{r.coverage:.1%}"))
        misses, errors = (np.array(ratios[size]) - [model.branching, 0]).T
        numbers = model.branching, misses.mean(), misses.std(ddof=1), np.nanmean(errors)
        rows.append(
            (size, "`fit.branching`", *numbers, f"{np.mean(abs(misses) <= 1.96 * errors):.1%}")
        )
    header = ("events", "parameter", "truth", "bias", "spread", "std. error", "95% coverage")
    table(f"{title}, {repeats} simulations at each size:", header, rows)


def marks() -> None:
    """Study ETAS and the follower model."""
    magnitudes = hl.GutenbergRichter(1.0, 3.0, 8.0, step=0.1)
    etas = hl.MarkedHawkes(0.5, 0.2, 1.5, hl.PowerLaw(0.5, 0.02), magnitudes)
    recovery("ETAS", etas, [500, 3000], 300)
    tweets = hl.MarkedHawkes(0.5, 0.3, 0.5, hl.Exponential(2.0), hl.ParetoMarks(1.2, 10.0))
    recovery("Followers", tweets, [2000], 300)


def multivariate() -> None:
    """Study two types, the test of excitation, and the choice of links."""
    model = hl.MultivariateHawkes([0.4, 0.2], [[0.3, 0.0], [0.4, 0.25]], [4.0, 1.0], "BC")
    recovery("Two types", model, [500, 3000], 400)
    rng, rows = np.random.default_rng(1), []
    for link in (0.0, 0.05, 0.1):
        truth = model.replace(**{"branching[C->B]": link})
        fits = (
            hl.fit_multivariate(truth.simulate(n=1500, seed=rng), rates="per_type")
            for _ in range(400)
        )
        pvalues = np.array([hl.excitation_test(f, "C", "B", bootstrap=0).pvalue for f in fits])
        rows.append((link, f"{np.mean(pvalues <= 0.05):.1%}"))
    table("Test of C->B, 400 simulations of 1500 events:", ("true link", "rejected at 5%"), rows)
    matrix = np.diag([0.3, 0, 0.3, 0, 0.3]) + np.diag([0.4, 0.3, 0.2, 0.1], -1)
    chain, real, counts = hl.MultivariateHawkes(0.3, matrix, 2.0), matrix > 0, []
    for size in (500, 5000):
        samples = [chain.simulate(n=size, seed=rng) for _ in range(40)]
        for penalty in (0, "bic"):
            found = np.array(
                [hl.fit_multivariate(e, penalty=penalty).model.matrix > 0 for e in samples]
            )
            counts.append((size, penalty, found[:, real].sum() / 40, found[:, ~real].sum() / 40))
    header = ("events", "`penalty`", "of 7 true links", "of 18 absent ones")
    table("Links found among five types, mean of 40 simulations:", header, counts)


def em() -> None:
    """Study a histogram kernel, and its bootstrap bands on a smooth truth."""
    stepped = hl.Hawkes(0.3, 0.55, hl.Histogram([0, 0.5, 1.5, 4], [0.5, 0.2, 0.3]))
    fitted = hl.fit_em(stepped.simulate(n=1000, seed=1), stepped.kernel.edges).model
    truth = fitted.replace(baseline=0.3, children_1=0.275, children_2=0.11, children_3=0.165)
    recovery("Three bins", truth, [500, 3000], 400)
    smooth, rng = hl.Hawkes(0.3, 0.5, hl.Exponential(1.0)), np.random.default_rng(1)
    edges = np.linspace(0, 6, 9)
    heights = smooth.branching * np.diff(smooth.kernel.cdf(edges)) / np.diff(edges)
    covered, ratios = [], []
    for _ in range(100):
        fit = hl.fit_em(smooth.simulate(n=2000, seed=rng), edges)
        low, high = fit.band(repeats=79, seed=rng)
        covered.append((low <= heights) & (heights <= high))
        ratios.append(fit.branching)
    title = (
        "95% bands of 79 refits, 100 simulations of 2000 events from an exponential kernel "
        f"(branching 0.5, estimated as {np.mean(ratios):.3f} on average):"
    )
    shares = [f"{share:.0%}" for share in np.mean(covered, axis=0)]
    table(title, ["bin", *"12345678"], [["true mean height", *heights], ["coverage", *shares]])


if __name__ == "__main__":
    warnings.simplefilter("ignore", hl.errors.HawkesWarning)
    for part in (marks, multivariate, em):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
