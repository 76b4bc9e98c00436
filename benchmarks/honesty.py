"""Coverage of forecasts from short records, the warning on wide bins, and the speed of many sequences.

python benchmarks/honesty.py [forecasts] [bins] [sequences]
"""

import sys
import timeit
import warnings

import numpy as np

import hawkeslab as hl


def forecasts(repeats: int = 200) -> None:
    """Print how much of the true law 90% intervals hold, after 100 events."""
    print(
        "| μ, η, β | estimates as exact (%) | `uncertainty=True` (%) | told of the wider "
        "band |\n|---|---|---|---|"
    )
    for params in ((1, 0.2, 1), (1, 0.5, 2), (0.3, 0.8, 1), (0.5, 0.7, 0.3)):
        model, held, told = hl.Hawkes(*params[:2], hl.Exponential(params[2])), [], 0
        for seed in range(repeats):
            fit = hl.fit(events := model.simulate(n=100, seed=seed), screen=False)
            horizons = events.end * np.array([0.1, 0.5, 1.5])
            truth = hl.forecast(model, events, horizons, seed, paths=200).samples
            made = [
                hl.forecast(fit, None, horizons, seed, paths=400, uncertainty=u)
                for u in (False, True)
            ]
            bounds = [each.interval() for each in made]
            held.append([((low <= truth) & (truth <= high)).mean(axis=0) for low, high in bounds])
            told += "uncertainty=True" in str(made[0])
        plain, wider = (", ".join(f"{100 * v:.0f}" for v in row) for row in np.mean(held, axis=0))
        print(
            f"| {', '.join(map(str, params))} | {plain} | {wider} | {told / repeats:.0%} |",
            flush=True,
        )


def bins(repeats: int = 200) -> None:
    """Print the coverage of Whittle's 95% intervals for the branching ratio, with 1000 bins."""
    print(
        "| bin ÷ mean delay | coverage | `match_mean=True` | `WideBinsWarning` |\n|---|---|---|---|"
    )
    for width in (1, 2, 3, 5, 20):
        rows = []
        for seed in range(repeats):
            counts = hl.Hawkes(1, 0.5).simulate(1000 * width, seed=seed, stationary=True).bin(width)
            fits = [
                hl.fit(counts, method="whittle", match_mean=m, screen=False) for m in (False, True)
            ]
            bounds = [fit.conf_int()["branching"] for fit in fits]
            is_warned = any(
                isinstance(doubt, hl.errors.WideBinsWarning) for doubt in fits[0].warnings
            )
            rows.append([*(low < 0.5 < high for low, high in bounds), is_warned])
        print(
            f"| {width} | {' | '.join(f'{share:.0%}' for share in np.mean(rows, axis=0))} |",
            flush=True,
        )


def sequences() -> None:
    """Print the time of a fit to 10,000 sequences, beside one record with as many events."""
    print("| model | one record | 10,000 sequences | ratio |\n|---|---|---|---|")
    for model in (
        hl.Hawkes(1, 0.5, hl.Exponential(2)),
        hl.Hawkes(1, 0.5, hl.PowerLaw(1.5, 0.5)),
        hl.MarkedHawkes(1, 0.25, 1.0, hl.Exponential(2)),
        hl.MultivariateHawkes(0.5, [[0.4, 0.1], [0.2, 0.3]], 2.0),
    ):
        rng = np.random.default_rng(1)
        runs = hl.Sequences([model.simulate(5.5, seed=rng) for _ in range(10_000)])
        one, many = (
            min(
                timeit.repeat(
                    lambda data=data, model=model: hl.fit(data, model=model), number=1, repeat=4
                )
            )
            for data in (model.simulate(n=runs.n_events, seed=1), runs)
        )
        print(
            f"| {model.title} | {1e3 * one:.0f} ms | {1e3 * many:.0f} ms | {many / one:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", hl.errors.HawkesWarning)
    for name in sys.argv[1:] or ("forecasts", "bins", "sequences"):
        {"forecasts": forecasts, "bins": bins, "sequences": sequences}[name]()
