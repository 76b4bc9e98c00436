"""Measure how often the intervals from counts hold the truth, and print Markdown.

Run as `python benchmarks/whittle_coverage.py [whittle|forecasts|change]`; by default all three.
"""

import sys
import warnings

import numpy as np

import hawkeslab as hl

# The branching, the kernel and its name, the baseline, the bin size, the number of bins, and the repeats.
DESIGNS = [
    (0.5, hl.Exponential(2.0), "exponential", 1.0, 1.0, 250, 400),
    (0.5, hl.Exponential(2.0), "exponential", 1.0, 1.0, 1000, 400),
    (0.5, hl.Exponential(2.0), "exponential", 1.0, 1.0, 10_000, 400),
    (0.5, hl.Exponential(2.0), "exponential", 1.0, 0.1, 10_000, 400),
    (0.8, hl.Exponential(1.0), "exponential", 0.05, 1.0, 10_000, 400),
    (0.8, hl.Exponential(0.8), "exponential", 0.13, 1.0, 156, 400),
    (0.6, hl.SymmetricExponential(0.8), "symmetric", 0.2, 1.0, 4000, 200),
    (0.6, hl.PowerLaw(1.5, 1.5), "powerlaw", 1.0, 1.0, 10_000, 100),
    (0.5, hl.Gaussian(3.0, 1.0), "gaussian", 0.3, 1.0, 2000, 100),
    (0.5, hl.Pareto(2.0, 2.0), "pareto2", 0.3, 1.0, 2000, 100),
]


def row(*cells: object) -> None:
    """Print a row of a table."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*names: str) -> None:
    """Start a table."""
    print()
    row(*names)
    row(*["---"] * len(names))


def covers(fit: hl.Fit, truth: dict[str, float]) -> list[bool]:
    """Return whether each free parameter's interval holds the truth; a missing one does not."""
    bounds = fit.conf_int()
    return [low <= truth[k] <= high for k, (low, high) in bounds.items() if k not in fit.fixed]


def covers_by_hessian(fit: hl.Fit, truth: dict[str, float]) -> bool:
    """Return whether the interval for Gaussian data would hold the true branching."""
    free = [name not in fit.fixed for name in fit.params]
    variance = np.linalg.pinv(-fit.optimum.derivatives.hessian[free][:, free])[1, 1]
    return bool((fit.params["branching"] - truth["branching"]) ** 2 <= 1.96**2 * variance)


def percentages(hits: list) -> str:
    """Format the mean of each column."""
    return ", ".join(f"{100 * share:.0f}" for share in np.atleast_1d(np.mean(hits, axis=0)))


def whittle() -> None:
    """Report the coverage of 95% Wald intervals, in the order of the parameters."""
    heading("kernel", "μ, η", "bins × Δ", "repeats", "coverage (%)", "`match_mean`", "Hessian, η")
    for branching, kernel, name, baseline, binsize, bins, repeats in DESIGNS:
        model, rng = hl.Hawkes(baseline, branching, kernel), np.random.default_rng(1)
        free, tied, naive = [], [], []
        while len(free) < repeats:
            counts = model.simulate(bins * binsize, seed=rng, burn_in=2000).bin(bins=bins)
            fit = hl.whittle(counts, name)
            free.append(covers(fit, model.params))
            naive.append(covers_by_hessian(fit, model.params))
            tied.append(covers(hl.whittle(counts, name, match_mean=True), model.params))
        cells = f"`{kernel}`", f"{baseline:g}, {branching:g}", f"{bins} × {binsize:g}", repeats
        row(*cells, *map(percentages, (free, tied, naive)))


def forecasts() -> None:
    """Report how often the next bin, and the sum of the next five, leave the 90% interval."""
    heading("kernel", "μ, η", "next bin: below, above (%)", "next five: below, above (%)")
    for model in [
        hl.Hawkes(0.13, 0.8, hl.Exponential(0.8)),
        hl.Hawkes(5.0, 0.7, hl.Exponential(0.5)),
        hl.Hawkes(5.0, 0.5, hl.Exponential(10.0)),
        hl.Hawkes(2.0, 0.6, hl.Gaussian(3.0, 1.0)),
    ]:
        counts = model.simulate(55_000, seed=1, stationary=True).bin(1.0).values
        first, whole = [], []
        for stretch in counts.reshape(1000, 55):
            ahead, future = hl.forecast_counts(model, stretch[:50], 5), stretch[50:]
            (low, high), (least, most) = ahead.band(), ahead.interval()
            first.append([future[0] < low[0], future[0] > high[0]])
            whole.append([future.sum() < least, future.sum() > most])
        cells = f"`{model.kernel}`", f"{model.baseline:g}, {model.branching:g}"
        row(*cells, percentages(first), percentages(whole))


def change() -> None:
    """Report on a drifting branching ratio and an attributable fraction."""
    heading("quantity", "truth", "mean estimate", "repeats", "coverage (%)")
    rng, drifting = np.random.default_rng(1), hl.LocalHawkes(1.0, lambda u: 0.2 + 0.6 * u)
    fits = [hl.local_whittle(drifting.simulate(10_000, rng).bin(1), knots=2) for _ in range(100)]
    for name, truth in (("branching_0", 0.2), ("branching_1", 0.8)):
        hits = [fit.conf_int()[name][0] <= truth <= fit.conf_int()[name][1] for fit in fits]
        mean = np.mean([fit.params[name] for fit in fits])
        row(f"`{name}`, 10000 bins", truth, f"{mean:.3f}", len(fits), percentages(hits))

    smog = {"smog": rng.random(100) < 0.3}
    baseline = hl.CovariateBaseline(np.arange(0, 1001, 10), smog, -1.0, {"smog": 1.0})
    model = hl.Hawkes(baseline, 0.5)
    truth = hl.attributable_fraction(model, "smog", hl.Events([], end=1000)).fraction
    found = [
        hl.attributable_fraction(hl.fit(model.simulate(1000, seed=rng), baseline=baseline), "smog")
        for _ in range(200)
    ]
    hits = [each.interval()[0] <= truth <= each.interval()[1] for each in found]
    mean = np.mean([each.fraction for each in found])
    row("attributable fraction", f"{truth:.3f}", f"{mean:.3f}", len(found), percentages(hits))


if __name__ == "__main__":
    warnings.simplefilter("ignore", hl.errors.HawkesWarning)  # doubtful fits count like the rest
    for study in (whittle, forecasts, change):
        if study.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            study()
