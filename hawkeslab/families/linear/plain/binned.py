"""The exact likelihood of bin counts under an exponential kernel.

The delays have no memory, so the number of children not yet born is a Markov chain, and the counts
follow a hidden Markov model. Let g(z, w) be the generating function of a bin's events (z) and of
the children unborn at its end (w), starting from one unborn child. From m of them it is g^m. With
time in mean delays, the bin's immigrants add the factor

    exp(baseline * (integral of g over the bin + g - w - width)).

The chain is cut at some number of states, which can only lower a probability. That number is
raised until the likelihood stands still.
"""

from __future__ import annotations

import functools
import math

import numpy as np
import scipy

from hawkeslab._jit.binned import forward, one_family, powers
from hawkeslab._util.checks import frozen
from hawkeslab._util.types import Floats, Integers
from hawkeslab.baselines.base import Baseline
from hawkeslab.baselines.steps import ConstantBaseline
from hawkeslab.data.counts import Counts
from hawkeslab.engine.count_model import CountFilter
from hawkeslab.engine.stopping import MAX_EVENTS
from hawkeslab.errors import ApproximationWarning, HawkesWarning, TooManyEventsError
from hawkeslab.families.linear.expectation import exponential_expected_count
from hawkeslab.families.linear.simulation import limits
from hawkeslab.families.linear.simulation.continuation import add_descendants
from hawkeslab.families.linear.simulation.setup import Parts

MOST_WORK = 2e10  # multiplications for one likelihood: several seconds
_SETTLED = 1e-7  # a change in the log-likelihood
_MORE_STATES = 1.3
_EVENTS_AT_ONCE = 500_000
_UNEVEN = 0.02  # of the baseline, within its bins


def bin_levels(baseline: Baseline, edges: Floats) -> Floats:
    """Return the baseline's mean over each bin."""
    if isinstance(baseline, ConstantBaseline):
        return np.full(len(edges) - 1, baseline.level)
    levels = np.diff(baseline.integral(edges[0], edges)) / np.diff(edges)
    exact = baseline.rate((edges[1:] + edges[:-1]) / 2)  # keeps equal levels equal to the last bit
    return np.where(abs(levels - exact) < 1e-9 * levels.max(), exact, np.maximum(levels, 0.0))


def about_averaging(baseline: Baseline, counts: Counts) -> list[HawkesWarning]:
    """Return a doubt if the baseline is far from constant within the bins."""
    thirds = np.interp(np.arange(3 * len(counts) + 1) / 3, np.arange(len(counts) + 1), counts.edges)
    levels = bin_levels(baseline, thirds).reshape(-1, 3)
    if np.ptp(levels, axis=1).sum() <= _UNEVEN * levels.sum():
        return []
    return [
        ApproximationWarning(
            "The baseline changes within bins, and the likelihood of counts takes its mean over "
            "each. For an exact value, let it change only at the edges of bins."
        )
    ]


def next_means(
    unborn: Floats, levels: Floats, branching: float, rate: float, width: float
) -> Floats:
    """Return the expected count in a bin that begins with these mean numbers of unborn children."""
    horizon = np.array(width)
    each_child, each_level = (
        exponential_expected_count(level, branching, rate, excess, horizon)
        for level, excess in ((0.0, rate), (1.0, 0.0))
    )
    return unborn * each_child + levels * each_level


class Chain:
    """The hidden chain behind some counts, from an empty past at their start."""

    def __init__(self, counts: Counts) -> None:
        self.counts, self._widths = counts, np.full(len(counts), counts.binsize)
        self._widths[-1] = (
            counts.end - counts.edges[-2] if counts.last_bin_is_partial else counts.binsize
        )
        changes = np.flatnonzero(np.diff(counts.missing) | (np.diff(self._widths) != 0)) + 1
        self._parts = list(map(slice, [0, *changes], [*changes, len(counts)]))
        self._largest = int(counts.values.max())
        self._filled = np.where(counts.missing, counts.known.mean(), counts.values)
        # Differences in a baseline's levels share their tables.
        self._tables = functools.lru_cache(maxsize=8)(_tables)

    def __reduce__(self) -> tuple[type, tuple[Counts]]:
        return Chain, (self.counts,)

    def usual_states(self, branching: float, rate: float) -> int:
        """Return a number of states that is as a rule enough."""
        width = rate * self.counts.binsize
        waiting = scipy.signal.lfilter(
            [-math.expm1(-width) / width], [1, -math.exp(-width)], self._filled
        )
        most = branching * float(waiting.max())
        return int(most + 5 * math.sqrt(most) + 7 + 1.5 * math.sqrt(branching * self._largest))

    def work(self, branching: float, rate: float, states: int) -> float:
        """Return about how many multiplications one likelihood takes."""
        size, width = self._largest + 1.0, rate * self.counts.binsize
        steps = states * _span(branching, width, self._largest, not self.counts.missing.any())
        tables = size**2 * states**3 / 4 + steps * size * states**2 / 2
        return tables + 1.5 * (self.counts.values.sum() + len(self.counts)) * states**2 / 20

    def refuse(self, branching: float, rate: float, states: int) -> TooManyEventsError:
        """Return the error that says why there is too much work."""
        return TooManyEventsError(
            f"These counts are too large for the exact likelihood: up to {self._largest} events in a "
            f"bin, with about {states} children waiting to be born at branching {branching:.2g} and "
            f"rate {rate:.2g}. Whittle's method takes counts of any size: use "
            "hl.whittle(counts, match_mean=True)."
        )

    def _run(
        self, baseline: Baseline, branching: float, rate: float, states: int
    ) -> tuple[Floats, Floats]:
        """Return the columns of `forward`, the first as a logarithm, and the last law of the unborn."""
        if not branching:
            return self._poisson(baseline)
        counts, levels = self.counts, bin_levels(baseline, self.counts.edges)
        state, out = np.eye(1, states)[0], np.empty((len(counts), 3))
        for part in self._parts:
            is_counted, width = not counts.missing[part.start], rate * self._widths[part.start]
            tables = self._tables(branching, width, self._largest * is_counted, states, is_counted)
            forward(frozen(counts.values[part]), levels[part] / rate, *tables, state, out[part])
        quiet = np.where(counts.missing, 0.0, levels * self._widths)  # left out of the tables
        with np.errstate(divide="ignore", invalid="ignore"):
            out[:, 0] = np.nan_to_num(
                np.log(out[:, 0]) - quiet, nan=-np.inf, posinf=-np.inf, neginf=-np.inf
            )
            out[:, 1] = np.exp(np.log(out[:, 1]) - quiet)
        return out, state

    def loglik(self, baseline: Baseline, branching: float, rate: float, states: int) -> float:
        """Return the log-probability of the counts, with the chain cut at so many states."""
        return float(self.terms(baseline, branching, rate, states).sum())

    def terms(self, baseline: Baseline, branching: float, rate: float, states: int) -> Floats:
        """Return each bin's term of that."""
        return self._run(baseline, branching, rate, states)[0][:, 0]

    def _poisson(self, baseline: Baseline) -> tuple[Floats, Floats]:
        counts, means = self.counts, bin_levels(baseline, self.counts.edges) * self._widths
        logs = (
            scipy.special.xlogy(counts.values, means)
            - means
            - scipy.special.gammaln(counts.values + 1)
        )
        below = np.where(counts.values, scipy.special.pdtr(counts.values - 1, means), 0.0)
        return np.column_stack([np.where(counts.missing, 0.0, logs), below, 0 * means]), np.ones(1)

    def enough_states(
        self, baseline: Baseline, branching: float, rate: float, states: int = 0
    ) -> int:
        """Return a number of states, from `states` on, beyond which the likelihood stands still."""
        states, value = states or self.usual_states(branching, rate), None
        while branching:
            more = math.ceil(_MORE_STATES * states)
            if self.work(branching, rate, more) > MOST_WORK:
                raise self.refuse(branching, rate, states)
            value = self.loglik(baseline, branching, rate, states) if value is None else value
            better = self.loglik(baseline, branching, rate, more)
            if not better - value > _SETTLED + 1e-12 * abs(better):
                break
            states, value = more, better
        return states

    def filtered(self, baseline: Baseline, branching: float, rate: float) -> CountFilter:
        """Return what each count says, given the earlier ones."""
        counts, levels = self.counts, bin_levels(baseline, self.counts.edges)
        states = math.ceil(_MORE_STATES * self.enough_states(baseline, branching, rate))
        out, state = self._run(baseline, branching, rate, states)
        logs, below, unborn = out.T
        before = np.append(0.0, unborn[:-1])
        expected = next_means(before, levels, branching, rate, counts.binsize)
        expected[-1] = next_means(before[-1], levels[-1], branching, rate, self._widths[-1])
        logs = np.where(counts.missing, 0.0, logs)
        return CountFilter(counts, levels + rate * unborn, expected, logs, below, state)


def _span(branching: float, width: float, largest: int, is_counted: bool) -> float:
    """Return how much of a bin, in mean delays, passes before a family's table stands still."""
    lasting = 3.0 * largest + 60
    return min(width, lasting if is_counted else max(lasting, 40 / (abs(1 - branching) + 1e-9)))


def _tables(
    branching: float, width: float, largest: int, states: int, is_counted: bool
) -> tuple[Floats, Floats]:
    """Return the tables that `forward` takes, for bins `width` mean delays wide."""
    span = _span(branching, width, largest, is_counted)
    mean = (states - 1) * span
    chances = np.arange(int(mean + 9 * math.sqrt(mean)) + largest + 20)
    weights = np.exp(chances * math.log(mean) - mean - scipy.special.gammaln(chances + 1))
    family, total = np.zeros((2, states, largest + 1))
    one_family(branching, int(is_counted), weights / weights.sum(), family, total)
    seed = total + (1 + width - span) * family
    if is_counted:
        seed[:, 0] = 0.0
    else:
        seed[:2, 0] = seed[0, 0] - width, max(seed[1, 0] - 1, 0.0)
    descendants = np.zeros((states, *family.shape))
    powers(family, descendants)
    return seed.T.copy(), descendants.transpose(2, 0, 1).copy()


def future_counts(
    parts: Parts, known: CountFilter, bins: int, paths: int, rng: np.random.Generator
) -> tuple[Floats, Integers]:
    """Return the expected count in each of the next bins, and a row of counts for each path."""
    (baseline, branching, kernel), counts = parts, known.counts
    edges, law = counts.end + counts.binsize * np.arange(bins + 1), known.unborn
    means, unborn = np.empty(bins), float(law @ np.arange(len(law)))
    for k, level in enumerate(bin_levels(baseline, edges)):
        means[k] = next_means(
            np.array(unborn), level, branching, kernel.params["rate"], counts.binsize
        )
        unborn += branching * means[k] - (means[k] - level * counts.binsize)
    if not means.sum() < MAX_EVENTS / 20:
        limits.refuse(parts, MAX_EVENTS // 20)
    rows, size = [], max(int(_EVENTS_AT_ONCE / (means.sum() + 1)), 1)
    for first in range(0, paths, size):
        count = min(size, paths - first)
        path = np.repeat(np.arange(count), rng.choice(len(law), count, p=law / law.sum()))
        born = counts.end + kernel.sample(len(path), rng)
        immigrants = np.concatenate(
            [[], *baseline.scaled(count).arrivals(counts.end, edges[-1], rng)]
        )
        path = np.append(path, rng.integers(count, size=len(immigrants)))
        path, times = add_descendants(
            parts, path, np.append(born, immigrants), edges[-1], rng, MAX_EVENTS
        )
        cells = path * bins + edges[1:-1].searchsorted(times)
        rows.append(np.bincount(cells, minlength=count * bins).reshape(count, bins))
    return means, np.concatenate(rows)
