"""The log-likelihood of times and places, with its gradient and Hessian.

A parent j of size x adds strength * exp(phi) to the intensity at a later event, where

    phi = exponent * x + log h(lag) + log g(distance; scale * exp(widening * x / 2)).

The derivatives of exp(phi) are exp(phi) phi' and exp(phi) (phi' phi' + phi''), so one matrix
product sums them over all pairs. In the compensator, a parent counts by its share of g that lies in
the region. A pair is left out where it adds under 1e-13 of the background.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hawkeslab._util.checks import frozen
from hawkeslab._util.derivatives import Derivatives, added, symmetric
from hawkeslab._util.types import Floats
from hawkeslab.baselines.base import Baseline
from hawkeslab.data.stretches import Stretches
from hawkeslab.families.linear.base import Channel
from hawkeslab.families.linear.labelled.sums import observed_mass
from hawkeslab.families.linear.likelihood import window_terms
from hawkeslab.families.spatial.neighbours import Pairs, near_pairs
from hawkeslab.families.spatial.spreads import Spread
from hawkeslab.kernels.pairwise import Parents

_NEGLIGIBLE = 1e-13
Rows = Sequence[Floats | float]
Seconds = dict[tuple[int, int], Floats | float]


class Triggering(NamedTuple):
    """A model's parts, as the likelihood takes them."""

    channel: Channel
    exponent: float
    spread: Spread
    widening: float

    def scales(self, sizes: Floats) -> Floats:
        """Return the scale of the spread around parents of these sizes."""
        return self.spread.scale * np.exp(self.widening / 2 * sizes)


class SpatialSums:
    """Some events on the flat map, with the background's density at each one that is scored.

    Derivatives are in (baseline, strength, kernel, log scale, any tail), and then, if the sources
    have `sizes`, (exponent, widening).
    """

    def __init__(
        self,
        seen: Stretches,
        points: Floats,
        sizes: Floats | None,
        outline: Floats,
        density: Floats,
    ) -> None:
        self.seen, self.points, self.outline, self.density = seen, points, outline, density
        self.has_sizes, self.sizes = (
            sizes is not None,
            np.zeros(len(points)) if sizes is None else sizes,
        )

    def background(self, baseline: Baseline) -> Floats:
        """Return the intensity of immigrants at each event."""
        return baseline.rate(self.seen.times) * self.density

    def _pairs(self, parts: Triggering) -> Iterator[tuple[Pairs, Floats]]:
        """Yield the pairs that matter, with their distances in scales, and exp(phi) of each."""
        (baseline, kernel, strengths), spread, seen = parts.channel, parts.spread, self.seen
        if not len(seen):
            return
        precisions = parts.scales(self.sizes) ** -2
        heights = parts.exponent * self.sizes + np.log(precisions)
        least = _NEGLIGIBLE * float(self.background(baseline).min()) / max(strengths[0], 1.0)
        reach, radius, floor = math.inf, math.inf, math.log(least) if least else -math.inf
        if least:
            median = float(kernel.ppf(0.5)) if kernel.reach < math.inf else seen.scales.shortest
            share = min(least * median * math.exp(-heights.max()), _NEGLIGIBLE) + 1e-300
            reach = float(kernel.isf(np.array([share]))[0]) if kernel.reach < math.inf else reach
            with np.errstate(over="ignore"):
                radius = float(spread.isf(share)) / math.sqrt(precisions.min())
        for pairs in near_pairs(seen.clock, self.points, seen.scored, reach, radius):
            own = pairs.sources if self.has_sizes else 0
            pairs = pairs._replace(squares=pairs.squares * precisions[own])
            logs = (
                kernel.log_rows(pairs.lags, False)[0]
                + spread.log_rows(pairs.squares, False)[0]
                + heights[own]
            )
            if not (matters := logs > floor).all():
                pairs, logs = pairs.take(kept := np.flatnonzero(matters)), logs[kept]
            yield pairs, np.exp(logs)

    def intensity(self, parts: Triggering) -> Floats:
        """Return the intensity at each event's time and place."""
        rates, strength = self.background(parts.channel.baseline), parts.channel.strengths[0]
        for pairs, terms in self._pairs(parts) if strength else ():
            rates[pairs.targets] += strength * np.bincount(
                pairs.rows, terms, len(rates[pairs.targets])
            )
        return rates

    def loglik(self, parts: Triggering) -> float:
        """Return the log-likelihood."""
        baseline, _, strengths = parts.channel
        with np.errstate(divide="ignore"):
            value = np.log(self.intensity(parts)).sum() - baseline.total_over(self.seen.spans)
        return float(value - (strengths[0] and strengths[0] * self._mass(parts, False)[0]))

    def derivatives(self, parts: Triggering) -> Derivatives:
        """Return it with its derivatives."""
        baseline, kernel, strengths = parts.channel
        shapes = len(kernel.params) + len(parts.spread.params) + 2 * self.has_sizes
        mass = self._mass(parts, True)[:, None]
        lost = window_terms(baseline, strengths, shapes, mass, self.seen.spans)
        with np.errstate(all="ignore"):
            return added([self._at_events(parts, shapes), lost])

    def _space_rows(
        self, parts: Triggering, rows: Rows, sizes: Floats
    ) -> tuple[list[Floats | float], Seconds]:
        """Turn a logarithm's six rows into derivatives in the spread, the exponent and the widening."""
        _, by_scale, by_tail, twice, mixed, tail_twice = rows
        has_tail = len(parts.spread.params) > 1
        firsts, seconds = [by_scale], {(0, 0): twice}
        if has_tail:
            firsts, seconds = [by_scale, by_tail], seconds | {(0, 1): mixed, (1, 1): tail_twice}
        if self.has_sizes:
            half, last = sizes / 2, len(firsts) + 1
            firsts += [sizes, half * by_scale]
            seconds |= {(0, last): (once := half * twice), (last, last): half * once}
            seconds |= {(1, last): half * mixed} if has_tail else {}
        return firsts, seconds

    def _at_events(self, parts: Triggering, shapes: int) -> Derivatives:
        (baseline, kernel, (strength,)), times = parts.channel, self.seen.times
        in_time, levels = len(kernel.params), len(baseline.params)
        rates, sums = self.background(baseline), np.zeros((1 + shapes, len(times)))
        bends = np.zeros((shapes, shapes))  # the sum of exp(phi) (phi' phi' + phi'') / intensity
        for pairs, terms in self._pairs(parts):
            if not len(terms):
                continue
            timing = kernel.log_rows(pairs.lags, True)
            sizes = self.sizes[pairs.sources] if self.has_sizes else terms[:0]
            firsts, seconds = self._space_rows(
                parts, parts.spread.log_rows(pairs.squares, True), sizes
            )
            slopes = np.array([*timing[1 : 1 + in_time], *firsts])
            opens = np.flatnonzero(np.diff(pairs.rows, prepend=-1))
            own, scaled = pairs.targets.start + pairs.rows[opens], slopes * terms
            sums[0, own], sums[1:, own] = (
                np.add.reduceat(terms, opens),
                np.add.reduceat(scaled, opens, axis=1),
            )
            rates[own] += strength * sums[0, own]
            inverse = 1 / rates[pairs.targets][pairs.rows]
            bends += (scaled * inverse) @ slopes.T
            shares = terms * inverse
            upper = itertools.combinations_with_replacement(range(in_time), 2)
            seconds = {(in_time + a, in_time + b): row for (a, b), row in seconds.items()}
            for (a, b), row in (
                seconds | dict(zip(upper, timing[1 + in_time :], strict=True))
            ).items():
                bend = shares @ row if isinstance(row, np.ndarray) else row * shares.sum()
                bends[a, b] += bend
                bends[b, a] += bend * (a != b)
        scores = (
            np.vstack([baseline.slopes(times) * self.density, sums[:1], strength * sums[1:]])
            / rates
        )
        hessian, mixed = -scores @ scores.T, sums[1:] @ (1 / rates)
        hessian[:levels, :levels] += baseline.curvature(times, rates / self.density)
        hessian[levels, levels + 1 :] += mixed
        hessian[levels + 1 :, levels] += mixed
        hessian[levels + 1 :, levels + 1 :] += strength * bends
        return Derivatives(float(np.log(rates).sum()), scores.sum(axis=1), hessian)

    def _mass(self, parts: Triggering, derivatives: bool) -> Floats:
        """Return the children due in observed time and in the region, per unit of strength, as rows."""
        kernel, inside = (
            parts.channel.kernel,
            parts.spread.inside(self.points, parts.scales(self.sizes), self.outline),
        )
        weights = [np.exp(parts.exponent * self.sizes) * inside[0]]
        if derivatives:
            _, a, b, aa, ab, bb = inside / np.maximum(inside[0], 1e-100)
            firsts, seconds = self._space_rows(
                parts, [0.0, a, b, aa - a * a, ab - a * b, bb - b * b], self.sizes
            )
            upper = itertools.combinations_with_replacement(range(len(firsts)), 2)
            factors = [
                *firsts,
                *(firsts[i] * firsts[j] + seconds.get((i, j), 0.0) for i, j in upper),
            ]
            weights += [weights[0] * factor for factor in factors]
        parents = Parents.plain(self.seen.clock)._replace(weights=frozen(np.array(weights)))
        table = observed_mass(kernel, parents, self.seen, derivatives)[..., 0]
        if not derivatives:
            return table[0]
        in_time, in_space = len(kernel.params), len(firsts)
        mixed = table[1 : 1 + in_time, 1 : 1 + in_space]
        hessian = np.block(
            [
                [symmetric(table[1 + in_time :, 0], in_time), mixed],
                [mixed.T, symmetric(table[0, 1 + in_space :], in_space)],
            ]
        )
        return np.concatenate(
            [
                table[: 1 + in_time, 0],
                table[0, 1 : 1 + in_space],
                hessian[np.triu_indices(len(hessian))],
            ]
        )
