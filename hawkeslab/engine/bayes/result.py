"""Draws from a posterior distribution."""

from __future__ import annotations

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.report import Report, Summarised, report
from hawkeslab._util.types import DataLike, Floats, ModelLike, OneOrMany, Seed, internal
from hawkeslab.engine.bayes import convergence
from hawkeslab.engine.bayes.predictive import PredictiveCheck, predictive_check
from hawkeslab.engine.bayes.priors import Prior, describe
from hawkeslab.engine.fitting.result import Fit
from hawkeslab.errors import ConvergenceWarning, HawkesWarning

_MOST_R_HAT, _LEAST_SIZE = 1.01, 400


class Posterior(Summarised):
    """Draws from the posterior of a model's parameters. Made by `posterior`.

    `forecast`, `final_size` and `next_event` average over the draws, and `diagnose` is `check`.
    Other verbs and plots use `model`.

    Attributes
    ----------
    samples : the draws of each free parameter, by name
    chains : the same with a row for each chain
    priors : the prior of each
    scaled_priors : the names, such as ETAS's K, whose default prior takes the mean gap as the unit of time
    params, model : the medians of all parameters, and the model that has them
    r_hat, ess, ess_tail : for each, R-hat and the effective sample sizes of the bulk and the tails
    data, fit : the data, and the maximum likelihood fit to them
    warnings : the doubts, which were also issued as warnings and show in the summary
    """

    def __init__(
        self,
        fit: Fit,
        values: Floats,
        priors: dict[str, Prior],
        doubts: list[HawkesWarning],
        scaled: set[str],
    ) -> None:
        names = fit.objective.names
        self.fit, self.priors, self.scaled_priors = fit, priors, scaled
        self.data: DataLike = fit.data
        self._values = values.reshape(-1, len(names))
        self.chains = {name: checks.frozen(values[..., names.index(name)]) for name in priors}
        self.samples = {name: draws.ravel() for name, draws in self.chains.items()}
        self.params = dict(zip(names, np.median(self._values, axis=0).tolist(), strict=True))
        self.r_hat, self.ess, self.ess_tail = (
            {name: measure(draws) for name, draws in self.chains.items()}
            for measure in (
                convergence.r_hat,
                convergence.effective_size,
                convergence.effective_tail_size,
            )
        )
        self.warnings = (*self._about_mixing(), *doubts)

    def _about_mixing(self) -> list[HawkesWarning]:
        sizes = {name: min(self.ess[name], self.ess_tail[name]) for name in self.samples}
        worst, fewest = (
            max(self.r_hat, key=self.r_hat.__getitem__),
            min(sizes, key=sizes.__getitem__),
        )
        found = [f"The chains disagree about {worst}: R-hat is {self.r_hat[worst]:.3f}."] * (
            self.r_hat[worst] > _MOST_R_HAT
        )
        found += [f"The draws of {fewest} are worth only {sizes[fewest]:.0f} independent ones."] * (
            sizes[fewest] < _LEAST_SIZE
        )
        remedy = f"Look at hl.plot.trace, and try draws={4 * len(self._values)} or firmer priors."
        return [ConvergenceWarning(" ".join([*found, remedy]))] if found else []

    @property
    def model(self) -> ModelLike:
        """The model at the medians."""
        return self.fit.objective.model(np.array(list(self.params.values())))

    def interval(self, level: float = 0.95) -> dict[str, tuple[float, float]]:
        """Return the central credible interval (low, high) of each parameter."""
        tail = (1 - checks.level(level)) / 2
        return {
            name: tuple(np.quantile(draws, [tail, 1 - tail]).tolist())
            for name, draws in self.samples.items()
        }

    def models(self, count: int = 200, seed: Seed = None) -> list[ModelLike]:
        """Return the models at some of the draws, chosen at random."""
        count, total = checks.whole("count", count), len(self._values)
        chosen = checks.generator(seed).choice(total, count, replace=count > total)
        return [self.fit.objective.model(row) for row in self._values[chosen]]

    @internal
    def plausible_models(self, count: int, rng: np.random.Generator) -> list[ModelLike]:
        """Return `models`, as a forecast asks a fit for them."""
        return self.models(count, rng)

    def check(self, replicas: int = 200, seed: Seed = None) -> PredictiveCheck:
        """Compare features of the data with those of replicas, each simulated from one draw."""
        rng = checks.generator(seed)
        return predictive_check(
            self.fit.objective, self.models(checks.whole("replicas", replicas), rng), rng
        )

    def to_arviz(self) -> OneOrMany:
        """Return the chains in ArviZ's form. It needs the extra: pip install ".[arviz]"."""
        try:
            import arviz
        except ImportError:
            raise ImportError("to_arviz needs ArviZ. Install it with: pip install arviz") from None
        draws = {name: np.array(values) for name, values in self.chains.items()}
        if int(arviz.__version__.partition(".")[0]) < 1:
            return arviz.from_dict(posterior=draws)
        return arviz.from_dict({"posterior": draws})

    def summary(self, level: float = 0.95) -> Report:
        """Return a table of the posterior, with the priors and any doubts."""
        bounds, objective = self.interval(level), self.fit.objective
        rows = [
            (
                name,
                draws.mean(),
                draws.std(),
                self.params[name],
                *bounds[name],
                f"{self.ess[name]:.0f}",
                f"{self.r_hat[name]:.2f}",
            )
            for name, draws in self.samples.items()
        ]
        header = (
            "parameter",
            "mean",
            "sd",
            "median",
            f"{100 * level:g}% low",
            "high",
            "ESS",
            "R-hat",
        )
        priors = "; ".join(f"{name} ~ {describe(prior)}" for name, prior in self.priors.items())
        notes = [*objective.describe_data(), f"Priors: {priors}."]
        notes += [
            f"The prior of {k} takes the mean gap as the unit of time." for k in self.scaled_priors
        ]
        notes += [f"Fixed: {name} = {value:.4g}." for name, value in objective.fixed.items()]
        notes += [f"{type(warning).__name__}: {warning}" for warning in self.warnings]
        count, length = next(iter(self.chains.values())).shape
        return report(
            f"{self.fit.title}: posterior, {count} chains of {length} draws", rows, header, notes
        )
