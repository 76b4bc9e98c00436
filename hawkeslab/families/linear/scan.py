"""The search over timescales that precedes Newton's method.

The likelihood is concave in the baseline and the branching ratio, but can have several peaks
in the kernel's parameters. So we try kernels across every timescale that the data could
reveal, give each its best baseline and branching, and start from the peaks.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, cast

import numpy as np

from hawkeslab._jit.excitation import exponential_masses
from hawkeslab._jit.likelihood import best_share, exponential_track
from hawkeslab._jit.weighted import gap_masses
from hawkeslab._util.checks import frozen
from hawkeslab._util.clock import Positions
from hawkeslab._util.domain import TimeScales
from hawkeslab._util.types import Floats, Integers
from hawkeslab.baselines.base import Baseline
from hawkeslab.data.stretches import Stretches
from hawkeslab.engine.fitting.objective import peaks
from hawkeslab.families.linear.echoes import echoes
from hawkeslab.families.linear.likelihood import kernel_mass, scored_blocks
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.kernels.pairwise import Parents

_MOST_STARTS, _MOST_ECHOES, _MOST_PEAKED = 4, 24, 6
_CLEAR_ECHO = 12.0
_MOST_PAIRS = 300_000
_SAMPLE = 8192  # events on which a long record's timescales are screened
SCREENED = 3 * _SAMPLE
# Smaller samples have rougher likelihoods, and can afford a finer grid of delays.
FINE_GRID, MEDIUM_GRID = 300, 20_000
_DECISIVE_GAIN = 150.0  # in such a sample; with less, sampling noise could hide the best peak
_NO_SAMPLE = np.empty((0, 3), dtype=np.int64)


class Trial(NamedTuple):
    """A kernel with its best branching and baseline, and their gain over a Poisson process."""

    gain: float
    kernel: Kernel
    branching: float
    baseline: Baseline | float  # the baseline itself, or the factor by which Poisson's shrinks
    exponent: float = 0.0  # of the marks, if there are any


Scorer = Callable[[Kernel], Trial]


class ShareScorer:
    """Score a kernel by one number: the share of events that it explains.

    At the maximum the compensator equals the number of events n, so the intensity at event i
    is (1 - share) poisson_i + share n g_i / G, and the likelihood is concave in the share.
    """

    def __init__(self, seen: Stretches, poisson: Baseline) -> None:
        self._seen, self._weights = seen, len(seen) / poisson.rate(seen.times)
        self._ratios, self._share = np.empty(len(seen)), 0.1

    def __call__(self, kernel: Kernel) -> Trial:
        """Return the kernel's trial."""
        (mass, blocks), done = self._excitation(kernel), 0
        if not mass > 0:
            return Trial(0.0, kernel, 0.0, 1.0)
        for sums in blocks:
            block = slice(done, done := done + sums.shape[1])
            np.multiply(sums[0], self._weights[block], out=self._ratios[block])
        self._ratios /= mass
        share, gain = best_share(self._ratios, self._share)
        self._share = min(max(share, 1e-3), 0.99)
        return Trial(gain, kernel, share * len(self._seen) / mass, 1 - share)

    def _excitation(self, kernel: Kernel) -> tuple[float, Iterator[Floats]]:
        """Return G, and the g_i as the first row of each block."""
        seen = self._seen
        blocks = scored_blocks(
            kernel.rough_sums_at_events(seen.clock, seen.first), seen, seen.first
        )
        return kernel_mass(kernel, seen, False)[0], (sums for _, sums in blocks)

    def exponential_peaks(self, rates: Floats) -> list[Trial] | None:
        """Return the peaks among exponential kernels from one compiled pass, if that is possible.

        A long record is screened on a sample of its events. That is trusted only where the
        excitation is unmistakable, and every peak within the noise of the best is kept.
        """
        seen, stride = self._seen, len(self._seen) // _SAMPLE
        if len(seen) >= SCREENED:
            chosen, sample = _sample(seen, stride)
            masses = _masses(seen, rates, stride)
            found = exponential_track(
                seen.clock, chosen, sample, self._weights[chosen], rates, masses
            )
            # One event adds at most about this much, so a peak's gain varies by its root times it.
            most = max(math.log(seen.duration / len(seen) / seen.scales.shortest), 8.0)
            if (top := found[1].max()) > max(_DECISIVE_GAIN, 12 * most):
                floor = 0.9 * top - math.sqrt(12 * most * top)
                trials = self._peaks(rates, found, masses, stride)
                return [
                    t._replace(gain=stride * top) if t.gain > stride * floor else t for t in trials
                ]
        if len(seen.clock) > 33 * _SAMPLE:  # one call would keep the stop button waiting
            return None
        masses = _masses(seen, rates, 1)
        found = exponential_track(seen.clock, seen.scored, _NO_SAMPLE, self._weights, rates, masses)
        return self._peaks(rates, found, masses, 1)

    def _peaks(self, rates: Floats, found: Floats, totals: Floats, stride: int) -> list[Trial]:
        (shares, gains), masses = found.tolist(), totals.tolist()
        trials = []
        for k in peaks(gains):
            share, mass, rate = shares[k], masses[k], float(rates[k])
            if 0 < k < len(rates) - 1 and min(shares[k - 1 : k + 2]) > 0:
                # The top of the parabola through three points saves Newton's method a step.
                x = (gains[k + 1] - gains[k - 1]) / (
                    4 * gains[k] - 2 * gains[k - 1] - 2 * gains[k + 1]
                )
                side = k + 1 if x > 0 else k - 1
                share, mass = (v[k] + abs(x) * (v[side] - v[k]) for v in (shares, masses))
                rate *= float(rates[side] / rate) ** abs(x)
            branching = share and share * len(self._seen) / mass
            trials.append(Trial(stride * gains[k], Exponential(rate), branching, 1 - share))
        return sorted(trials, key=lambda trial: -trial.gain)


def _sample(seen: Stretches, stride: int) -> tuple[Integers, Integers]:
    """Choose one of each `stride` events, and describe them for `exponential_track`.

    The choice is irregular, since a fixed step would never meet the second events of pairs.
    """
    chosen = np.arange(0, len(seen) - stride + 1, stride)
    chosen += np.random.default_rng(0).integers(stride, size=len(chosen))
    if len(seen.runs) == 1:
        events, first = chosen + seen.first, 0 * chosen
        stop = events.copy()
        tied = seen.clock[events - 1] == seen.clock[events]
        stop[tied] = np.searchsorted(seen.clock, seen.clock[events[tied]])
    else:
        events = seen.scored[chosen]
        first = np.asarray(seen.bounds)[seen.owners[events]]
        stop = np.searchsorted(seen.keys, seen.keys[events])
    return chosen, np.column_stack([events, first, stop])


def _masses(seen: Stretches, rates: Floats, stride: int) -> Floats:
    """Return G for each exponential kernel, from every `stride`-th event."""
    masses = np.zeros(len(rates))
    for sign, times, now, _ in seen.edges:
        step = stride if len(times) > 100 * stride else 1
        some = frozen(times[step // 2 :: step]) if step > 1 else times
        masses += sign * step * exponential_masses(some, now, rates)
    if seen.has_gaps:
        hidden, parents = np.zeros((1, 1, len(rates))), Parents.plain(seen.clock)
        gap_masses(seen.clock, parents.codes, parents.weights[0], seen.gaps, rates, hidden)
        masses -= hidden[0, 0]
    return masses


def scan(
    family: Kernel,
    fixed: dict[str, float],
    seen: Stretches,
    score: Scorer,
    score_freely: Scorer,
) -> list[Trial]:
    """Return the most promising members of a family of kernels, best first.

    `score` respects the fixed parameters; `score_freely` need not, and serves other families.
    """
    fixed = {name: value for name, value in fixed.items() if name in family.params}
    if len(fixed) == len(family.params):
        return [score(family.replace(**fixed))]
    scales = seen.scales
    ratio = 1.5 if len(seen) < FINE_GRID else 2.0 if len(seen) < MEDIUM_GRID else 3.0
    if isinstance(family, Exponential):
        return best_trials(_exponential_peaks(scales, ratio, score))

    leaders = best_trials(_exponential_peaks(scales, ratio, score_freely), keep_all=True)
    leads = [math.log(2) / trial.kernel.params["rate"] for trial in leaders[:2]]
    delays = delay_grid(scales, 1.15 if family.threshold else 1.5 * ratio)
    tracks = []
    for kernels in family.trials(delays, leads):
        kernels = list(dict.fromkeys(kernel.replace(**fixed) for kernel in kernels))
        if not family.is_recursive:
            kernels = _affordable(kernels, seen, max(leads))
        tracks.append([score(kernel) for kernel in kernels])
    is_grid = bool(family.trial_shapes) and not family.threshold
    trials = best_trials(summits(tracks, is_grid) or tracks[0][:1])
    if family.threshold:
        return [sharpen(trial, seen, score) for trial in trials]
    return trials + _peaked_trials(family, fixed, seen, score, trials[0].gain)


def _peaked_trials(
    family: Kernel, fixed: dict[str, float], seen: Stretches, score: Scorer, to_beat: float
) -> list[Trial]:
    """Return the kernels with a sharp, delayed peak that could still beat the broad ones."""
    if family.peaked(1.0, 0.1) is None:
        return []
    positions, trials = Positions(seen.clock), []
    found = echoes(seen, _MOST_ECHOES)
    for echo in found:
        kernel = cast(Kernel, family.peaked(echo.delay, echo.spread)).replace(**fixed)
        first, stop = positions.neighbours(seen.scored, kernel.reach)
        # A far peak costs a sum over very many pairs, so it must stand out.
        is_clear = echo.gain > max(_CLEAR_ECHO, found[0].gain / 2)
        if is_clear or (stop - first).sum() <= _pair_budget(seen):
            trials.append(score(kernel))
    trials.sort(key=lambda trial: -trial.gain)
    best = max([to_beat, *(trial.gain for trial in trials)])
    # Such a start is further below its summit than a broad one, so the floor is lower.
    return [
        t for t in trials[:_MOST_PEAKED] if t.branching and t.gain > best - 0.4 * abs(best) - 1.5
    ]


def _pair_budget(seen: Stretches) -> int:
    return max(_MOST_PAIRS, 30 * len(seen))


def exponential_leaders(seen: Stretches, poisson: Baseline) -> list[Trial]:
    """Return the highest few peaks among exponential kernels, however far below the best."""
    return best_trials(
        _exponential_peaks(seen.scales, 3.0, ShareScorer(seen, poisson)), keep_all=True
    )


def delay_grid(scales: TimeScales, ratio: float) -> Floats:
    """Return delays in steps of about `ratio`, from under the shortest gap to the whole record."""
    low, high = scales.shortest / 2, scales.longest * math.log(2)
    return np.exp(
        np.linspace(math.log(low), math.log(high), math.ceil(math.log(high / low, ratio)) + 1)
    )


def _exponential_peaks(scales: TimeScales, ratio: float, score: Scorer) -> list[Trial]:
    rates = math.log(2) / delay_grid(scales, ratio)
    if isinstance(score, ShareScorer) and (found := score.exponential_peaks(rates)):
        return found
    track = [score(Exponential(rate)) for rate in rates.tolist()]
    return summits([track], is_grid=False) or track[:1]


def summits(tracks: Sequence[Sequence[Trial]], is_grid: bool) -> list[Trial]:
    """Return the peaks of each track; on a grid, only those that top the next tracks too."""
    found = []
    for row, track in enumerate(tracks):
        beside = tracks[max(row - 1, 0) : row + 2] if is_grid else ()
        for k in peaks([trial.gain for trial in track]):
            if all(
                near.gain <= track[k].gain
                for other in beside
                for near in other[max(k - 1, 0) : k + 2]
            ):
                found.append(track[k])
    return found


def best_trials(found: list[Trial], keep_all: bool = False) -> list[Trial]:
    """Return the peaks that could still turn out highest after polishing, best first."""
    found = sorted(found, key=lambda trial: -trial.gain)
    floor = -np.inf if keep_all else found[0].gain - 0.25 * abs(found[0].gain) - 1.0
    rivals = [trial for trial in found[1:_MOST_STARTS] if trial.gain >= floor and trial.branching]
    return [found[0], *rivals]


def _affordable(kernels: list[Kernel], seen: Stretches, lead: float) -> list[Kernel]:
    """Drop slow kernels that cost a sum over very many pairs and that no lead speaks for."""
    positions = Positions(seen.clock)

    def pairs(kernel: Kernel) -> int:
        first, stop = positions.neighbours(seen.scored, kernel.reach)
        return int((stop - first).sum())

    budget = _pair_budget(seen)
    return [k for k in kernels if k.ppf(0.5) <= 4 * lead or pairs(k) <= budget] or kernels[:1]


def sharpen(trial: Trial, seen: Stretches, score: Scorer) -> Trial:
    """Place a dead time just under the best lag between two events.

    The likelihood rises with the dead time and drops whenever that passes a lag, so its peaks
    lie just under lags. We narrow the range until few lags are left, and try each.
    """
    name, sources = str(trial.kernel.threshold), seen.clock - seen.clock[0]
    positions, width = Positions(sources), 0.3
    while trial.branching:
        low, high = trial.kernel.params[name] * np.exp([-width, width])
        first, stop = (positions.before(slice(None), sources - lag) for lag in (high, low))
        is_last = (stop - first).sum() <= 150 or width < 1e-9
        if is_last:
            lags = [sources[i] - sources[first[i] : stop[i]] for i in np.flatnonzero(stop > first)]
            values = np.unique(np.concatenate([[], *lags]))[:150] - 8 * np.spacing(sources.max())
        else:
            values = np.geomspace(low, high, 41)
        rivals = [score(trial.kernel.replace(**{name: value})) for value in values if value > 0]
        trial = max([trial, *rivals], key=lambda rival: rival.gain)
        if is_last:
            break
        width /= 4
    return trial
