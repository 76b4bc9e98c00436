"""A histogram kernel by expectation-maximisation."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.derivatives import Derivatives
from hawkeslab._util.domain import Domain
from hawkeslab._util.types import BaselineLike, EventsLike, Flags, Floats, LengthLike, Params
from hawkeslab.baselines.base import Baseline
from hawkeslab.baselines.steps import ConstantBaseline, StepBaseline
from hawkeslab.data.calendar import as_length
from hawkeslab.data.sequences import Record, as_record
from hawkeslab.engine.fitting import doubts
from hawkeslab.engine.fitting.door import fit
from hawkeslab.engine.fitting.kinds import EventObjective
from hawkeslab.engine.fitting.optimiser import Optimum
from hawkeslab.engine.fitting.registry import estimator
from hawkeslab.engine.fitting.result import Fit, estimate
from hawkeslab.errors import HawkesWarning, UnidentifiedWarning
from hawkeslab.families.linear.concave import climb_linear
from hawkeslab.families.linear.em.model import HistogramHawkes
from hawkeslab.families.linear.plain.fitting import Likelihood, likelihood_objective
from hawkeslab.families.linear.plain.model import Hawkes
from hawkeslab.kernels.histogram import Histogram, checked_edges

_EM_STEPS = 30
_MOST_BINS = 500
_MOST_CELLS = 60_000_000  # events times bins: about 500 MB


def fit_em(
    events: EventsLike,
    bins: LengthLike = 12,
    *,
    support: LengthLike = None,
    spacing: str = "linear",
    baseline: Baseline | None = None,
    fixed: Params | None = None,
) -> Fit:
    """Estimate the kernel as a histogram, by maximum likelihood through EM.

    The likelihood is concave, so no starting values are needed. EM slows down near the maximum,
    and Newton's method takes the last steps. Time and memory grow as events times bins. The
    result has `edges`, `heights`, `band` and `steps`.

    Parameters
    ----------
    events : Events, or bare times
    bins : the number of bins, or their edges
    support : a length of time, optional
        The longest delay. The default is 6 mean delays of an exponential fit (60 with
        logarithmic bins), and at most a quarter of the window.
    spacing : {"linear", "log"}
        With "log", the first bin reaches from 0 to a thousandth of the support (or to the
        shortest gap, if that is longer) and the others grow by a constant factor.
    baseline : PiecewiseBaseline or PeriodicBaseline, optional
    fixed : dict, optional
        Parameters to hold, such as {"baseline": 0} for a lone cascade.

    Examples
    --------
    >>> events = Hawkes(baseline=1.0, branching=0.5).simulate(end=5000, seed=1)
    >>> round(fit_em(events, bins=10, support=5).branching, 1)
    0.5
    """
    options = {"bins": bins, "support": support, "spacing": spacing}
    return fit(as_record(events), method="em", baseline=baseline, fixed=fixed, **options)


@estimator(None, Hawkes, HistogramHawkes, method="em")
def _objective(
    events: Record,
    like: Hawkes | None,
    *,
    bins: LengthLike = None,
    support: LengthLike = None,
    spacing: str = "linear",
    baseline: BaselineLike = None,
    fixed: Params | None = None,
) -> HistogramLikelihood:
    plain = likelihood_objective(events, like, kernel="exponential", baseline=baseline)
    if bins is None:
        bins = like.kernel.edges if like and isinstance(like.kernel, Histogram) else 12
    if not isinstance(plain.poisson, ConstantBaseline | StepBaseline):
        raise TypeError("EM needs a constant, piecewise or periodic baseline, not a function.")
    edges = _choose_edges(plain, bins, support, spacing)
    if len(edges) > _MOST_BINS + 1 or len(edges) * len(plain.seen) > _MOST_CELLS:
        raise ValueError(
            f"{len(edges) - 1} bins are too many for {len(plain.seen)} events. "
            "Use fewer, perhaps with spacing='log'."
        )
    template = HistogramHawkes.from_children(plain.poisson, edges, np.zeros(len(edges) - 1))
    objective = HistogramLikelihood(template, plain.data, {})
    objective.fixed = objective.checked("fixed", fixed)
    return objective


def _choose_edges(plain: Likelihood, bins: LengthLike, support: LengthLike, spacing: str) -> Floats:
    events, is_log = plain.data, checks.choice("spacing", spacing, ("linear", "log")) == "log"
    if np.ndim(bins):
        if support is not None or is_log:
            raise ValueError("The edges already set the support and the spacing. Give bins alone.")
        return checked_edges(as_length("bins", bins, events.unit))
    count = checks.whole("bins", bins)
    if support is None:
        guide = estimate(plain)
        is_clear = guide.loglik > plain.poisson_loglik + 3
        delay = 1 / guide.params["rate"] if is_clear else 1 / plain.mean_rate
        longest = min(
            (60 if is_log else 6) * delay, max(run.duration for run in plain.seen.runs) / 4
        )
    else:
        longest = events.read_length("support", support)
    if not is_log or count == 1:
        return np.linspace(0.0, longest, count + 1)
    first = min(max(longest / 1000, plain.scales.shortest), longest / count)
    return np.append(0.0, np.geomspace(first, longest, count))


class HistogramLikelihood(EventObjective[HistogramHawkes]):
    """The log-likelihood as a function of the baseline and the children in each bin."""

    method = "EM"
    takes_baseline = True
    branching_label = "Branching ratio"

    def __init__(self, template: HistogramHawkes, events: Record, fixed: Params) -> None:
        self._plain = Likelihood(Hawkes(template.background), events, {})
        super().__init__(template, events, fixed)
        self._linear, self._levels = template.linear(self.seen), len(template.background.params)
        per_bin = Domain(0.0, offset=0.5 / len(template.children))
        self.domains = {name: self._plain.domains.get(name, per_bin) for name in template.params}

    def on(self, data: Record) -> HistogramLikelihood:
        """Return the same objective on other events."""
        return HistogramLikelihood(self.template, data, self.fixed)

    def evaluate(self, values: Floats) -> Derivatives:
        """Return the log-likelihood with its gradient and Hessian."""
        return self._linear.derivatives(values)

    @property
    def _free(self) -> Flags:
        return np.array([name not in self.fixed for name in self.domains])

    def em_path(self, branching: float) -> Iterator[tuple[float, Floats]]:
        """Yield the log-likelihood and the parameters, from a flat kernel onwards."""
        (rows, costs), free = self._linear, self._free
        edges = np.array(self.template.kernel.edges)
        levels = (1 - branching) * np.array(list(self._plain.poisson.params.values()))
        values = np.append(levels, branching * np.diff(edges) / np.ptp(edges))
        values = self.vector(dict(zip(self.domains, values, strict=True)))
        while True:
            height, intensity = self._linear.value(values)
            yield height, values
            if not np.isfinite(height):
                return
            # E: how many events each part is expected to have caused. M: divide by its exposure.
            caused = values * (rows @ (1 / intensity))
            values = np.where(free, caused / np.where(costs > 0, costs, 1.0), values)

    def _steps(self, count: int, branching: float) -> list[HistogramHawkes]:
        if not 0 < checks.number("branching", branching) < 1:
            raise ValueError(f"The starting branching must lie between 0 and 1, not {branching}.")
        taken = itertools.islice(self.em_path(branching), checks.whole("count", count, least=0) + 1)
        return [self.model(values) for _, values in taken]

    def particulars(self, optimum: Optimum, covariance: Floats) -> dict[str, object]:
        model = self.model(optimum.values)
        return {
            "edges": np.array(model.kernel.edges),
            "heights": model.heights,
            "steps": self._steps,
        }

    def varying_baseline(self) -> Baseline | None:
        return self._plain.varying_baseline()

    def rival(self) -> Likelihood:
        return self._plain.rival()

    def starts(self) -> list[Floats]:
        """Return the flat kernel."""
        return [next(self.em_path(0.5))[1]]

    def search(self, start: Params | None = None) -> Optimum:
        """Run EM, then Newton's method, which also reaches the zeros that EM only approaches."""
        heights, points = zip(*itertools.islice(self.em_path(0.5), _EM_STEPS + 1), strict=True)
        optimum = self.climb(climb_linear(self._linear, points[-1], self._free, 1e-3)[1])
        return optimum._replace(trace=(*heights, *optimum.trace))

    def unidentified(self, values: Floats) -> set[str]:
        """Return the bins whose delays are longer than the whole record."""
        return {name for name, cost in zip(self.names, self._linear.costs, strict=True) if not cost}

    def doubts(self, optimum: Optimum) -> list[HawkesWarning]:
        """Return doubts about the events, the evidence for excitation, and the support."""
        found = doubts.about_events(self.seen)
        if (active := np.count_nonzero(optimum.values[self._levels :])) and not self.fixed:
            gain = optimum.derivatives.value - self._plain.poisson_loglik
            found += doubts.about_evidence(gain, int(active) + 1)
        edges, longest = self.template.kernel.edges, self._plain.scales.longest
        if edges[-1] > longest / 2:
            found.append(
                UnidentifiedWarning(
                    f"The support, {edges[-1]:g}, is over half the record, {longest:g}, so the "
                    "last bins cannot be told from the baseline. Use a shorter support."
                )
            )
        return found

    def notes(self, optimum: Optimum) -> list[str]:
        """Describe the bins."""
        edges = self.template.kernel.edges
        return [
            f"{len(edges) - 1} bins up to a delay of {edges[-1]:.4g}; later children are missed.",
        ]
