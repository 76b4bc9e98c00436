"""What the models in space and time share: a model in time, whose children also take a step."""

from __future__ import annotations

import dataclasses
from abc import abstractmethod
from collections.abc import Sequence
from typing import NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from hawkeslab._util import checks
from hawkeslab._util.derivatives import Derivatives, widened
from hawkeslab._util.types import (
    EventsLike,
    Floats,
    Integers,
    Option,
    PlacesLike,
    Seed,
    TimeLike,
    internal,
)
from hawkeslab.data.events import Events, as_events
from hawkeslab.data.places import check_inside
from hawkeslab.data.region import QUARTERS, Region, as_region, read_places
from hawkeslab.data.selection import Selection
from hawkeslab.data.sequences import Record, as_record, stretches_of
from hawkeslab.data.stretches import Stretches
from hawkeslab.engine.ancestry import Ancestry, Stream
from hawkeslab.engine.simulated import SimulatedEvents
from hawkeslab.engine.stopping import MAX_EVENTS, past_events
from hawkeslab.engine.stretchwise import takes_gaps, takes_stretches
from hawkeslab.families.linear.base import Channel, LinearModel, excitation
from hawkeslab.families.linear.labelled.base import LabelledModel
from hawkeslab.families.linear.labelled.nursery import Breeding, Brood
from hawkeslab.families.spatial.background import SmoothedBackground, Surface
from hawkeslab.families.spatial.likelihood import SpatialSums, Triggering
from hawkeslab.families.spatial.scan import MOST_TARGETS
from hawkeslab.families.spatial.spreads import Spread, as_spread
from hawkeslab.kernels.base import BLOCK, Kernel

_CELLS_AT_ONCE = 1 << 18


class SpatialModel(LabelledModel):
    """A Hawkes process in space and time.

    `intensity` and `compensator` are those of all events in the region, and `intensity_at` is per
    unit of area. A child that falls outside the region is lost, with all its descendants.
    """

    path_sizes = (MOST_TARGETS, BLOCK)
    temporal: LinearModel
    spread: Spread
    region: Region | None
    background: SmoothedBackground | None

    def _settle_parts(self, temporal: LinearModel) -> None:
        if not isinstance(self.background, SmoothedBackground | None):
            raise TypeError(
                "background must be hl.SmoothedBackground(places, bandwidth), or None for a uniform "
                f"one, not {self.background!r}. The rate of immigrants belongs in baseline."
            )
        region = None if self.region is None else as_region(self.region)
        vars(self).update(temporal=temporal, spread=as_spread(self.spread), region=region)

    @property
    @internal
    @abstractmethod
    def triggering(self) -> Triggering:
        """The model as the likelihood takes it."""

    @internal
    def with_background(self, background: SmoothedBackground | None) -> Self:
        """Return a copy with another background."""
        return dataclasses.replace(self, background=background)  # type: ignore[type-var]

    @property
    def uses_places(self) -> bool:
        return True

    @property
    def channels(self) -> list[Channel]:
        return self.temporal.channels

    @property
    def delay_laws(self) -> list[Kernel]:
        return self.temporal.delay_laws

    def effective_branching(self, length: float) -> float:
        return self.temporal.effective_branching(length)

    @property
    def _in_space(self) -> str:
        """The words that end a title."""
        return f", {self.spread.title} spread" + ", smoothed background" * bool(self.background)

    # Where things are.

    def region_for(self, events: Events) -> Region:
        if (region := self.region or events.region) is None:
            raise ValueError(
                "The region is unknown. Give region=(x0, x1, y0, y1), or a polygon's corners, to the "
                "model; or use events.within(region)."
            )
        if len(events.sources):
            as_region(region, events.degrees)
        if events.region and events.region != region:
            raise ValueError(
                f"The model is of {region!r}, but the events were recorded in {events.region!r}. "
                "Use events.within(model.region), or a model with no region of its own."
            )
        return region

    def _surface(self, region: Region) -> Surface:
        return self.background.on(region) if self.background else Surface.even(region)

    def _sizes(self, marks: Floats) -> Floats:
        return self.marks.sizes(marks) if self.marks else np.zeros(len(marks))

    @internal
    def laid_out(self, seen: Stretches) -> SpatialSums:
        """Return the events in the form that the likelihood takes."""
        region, *others = {self.region_for(run) for run in seen.runs}
        if others:
            raise ValueError(
                "The sequences were recorded in different regions. Fit those of each apart."
            )
        places = self._places_of(seen)
        check_inside(places[seen.scored], region)
        points, sizes = (
            region.to_plane(places),
            self._sizes(self._marks_of(seen)) if self.marks else None,
        )
        density = self._surface(region).density(points[seen.scored])
        return SpatialSums(seen, points, sizes, region.outline, density)

    # The likelihood.

    @takes_stretches
    def loglik(self, events: EventsLike) -> float:
        """Return the log-likelihood of the times and the places, given any magnitudes."""
        return self.laid_out(stretches_of(as_record(events))).loglik(self.triggering)

    @takes_stretches
    def derivatives(self, events: Record) -> Derivatives:
        return self.derivatives_over(self.laid_out(stretches_of(events)))

    @internal
    def derivatives_over(self, sums: SpatialSums) -> Derivatives:
        """Return `derivatives` for events that are already laid out."""
        names, scale = list(self.params), self.spread.scale
        found = widened(
            sums.derivatives(self.triggering), map(names.index, self.channel_names[0]), len(names)
        )
        k = names.index(next(iter(self.spread.params)))  # from the scale's logarithm to the scale
        found.hessian[k, k] -= found.gradient[k]
        found.gradient[k] /= scale
        found.hessian[k] /= scale
        found.hessian[:, k] /= scale
        return found

    def intensity_at_events(self, events: Events) -> Floats:
        return self.laid_out(stretches_of(events)).intensity(self.triggering)

    def intensity_at(self, events: EventsLike, t: TimeLike, places: PlacesLike) -> Floats:
        """Return the rate per unit of area at one time and some places; 0 outside the region."""
        events, places, parts = as_events(events), read_places(places), self.triggering
        region, now, (baseline, kernel, strengths) = (
            self.region_for(events),
            events.read_time("t", t),
            parts.channel,
        )
        marks, is_inside = self._marks_of(events), region.contains(places)
        lags, points = now - events.sources, region.to_plane(places[is_inside])
        weights = strengths[0] * self._growth(marks) * kernel.pdf(np.where(lags > 0, lags, np.inf))
        active = np.flatnonzero(weights)
        sources, scales = (
            region.to_plane(self._places_of(events)[active]),
            parts.scales(self._sizes(marks[active])),
        )
        rates, step = (
            baseline(now) * self._surface(region).density(points),
            _CELLS_AT_ONCE // (len(active) + 1) + 1,
        )
        for first in range(0, len(points), step):
            east, north = (points[first : first + step, k, None] - sources[:, k] for k in range(2))
            logs = self.spread.log_rows((east * east + north * north) / scales**2, False)[0]
            rates[first : first + step] += np.exp(np.maximum(logs, -600)) @ (
                weights[active] / scales**2
            )
        found = np.zeros(len(places))
        found[is_inside] = rates
        return found

    def _litters(self, events: Events, channels: Sequence[Channel]) -> list[Floats | float]:
        return [self._litters_within(events, self.region_for(events).outline)]

    def _litters_within(self, events: Events, outline: Floats) -> Floats:
        parts, marks = self.triggering, self._marks_of(events)
        points = self.region_for(events).to_plane(self._places_of(events))
        inside = self.spread.inside(points, parts.scales(self._sizes(marks)), outline)[0]
        return parts.channel.strengths[0] * self._growth(marks) * inside

    def compensator(self, events: EventsLike, t: TimeLike, *, quarter: str | None = None) -> Floats:
        """Return the integral of `intensity` up to `t`: over the region, or a quarter such as "north-west"."""
        if quarter is None:
            return self._compensator(self.channels, as_events(events), t)
        region, (baseline, kernel, _) = (
            self.region_for(events := as_events(events)),
            self.channels[0],
        )
        outline, times = (
            region.quarter(checks.choice("quarter", quarter, QUARTERS)),
            events.read_times("t", t),
        )
        litters, ends = self._litters_within(events, outline), np.append(times, events.start)
        total = self._surface(region).share_within(outline) * baseline.integral(events.start, ends)
        total += excitation(kernel, events.sources, litters, ends, True)
        return np.maximum(total[:-1] - total[-1], 0.0).reshape(times.shape)[()]

    @takes_gaps
    def residuals(self, events: EventsLike, *, quarter: str | None = None) -> Floats:
        """Return the compensator at each event: of all together, or of those in one quarter alone."""
        times = (events := as_events(events)).times
        if quarter is not None:
            points = self.region_for(events).to_plane(
                self._places_of(events)[len(events.history) :]
            )
            signs = QUARTERS[checks.choice("quarter", quarter, QUARTERS)]
            times = times[((points >= 0) == np.greater(signs, 0)).all(axis=1)]
        return self.compensator(events, times, quarter=quarter)

    def residuals_by_type(self, events: Record) -> dict[object, Floats]:
        """Return the residuals in each quarter of the region."""
        return {name: self.residuals(events, quarter=name) for name in QUARTERS}

    def ancestry(self, events: Events) -> Ancestry:
        sums, parts, first = (
            self.laid_out(stretches_of(events)),
            self.triggering,
            len(events.history),
        )
        rates, scales, (baseline, kernel, strengths) = (
            sums.intensity(parts),
            parts.scales(sums.sizes),
            parts.channel,
        )

        def closeness(child: int | Integers, parent: Integers) -> Floats:
            squares = np.sum((sums.points[first + child] - sums.points[parent]) ** 2, axis=-1)
            return (
                np.exp(self.spread.log_rows(squares / scales[parent] ** 2, False)[0])
                / scales[parent] ** 2
            )

        litters = strengths[0] * self._growth(self._marks_of(events))
        stream = Stream(np.arange(len(events)), kernel, litters, closeness)
        return Ancestry(
            sums.background(baseline) / rates, rates, [stream], lambda rng: rng.random(len(events))
        )

    # Simulation.

    def simulate(
        self,
        end: TimeLike = None,
        n: int | None = None,
        seed: Seed = None,
        *,
        start: TimeLike = None,
        history: EventsLike = None,
        max_events: int = MAX_EVENTS,
    ) -> SimulatedEvents:
        region = self.region_for(past := past_events(history, start))
        past = past.altered(region=region, degrees=region.degrees)
        return super().simulate(end, n, seed, history=past, max_events=max_events)

    def _breeding(self, past: Events) -> Breeding:
        region, parts = self.region_for(past), self.triggering
        surface = self._surface(region)

        def settle(brood: Brood, parents: Brood | None, rng: np.random.Generator) -> Brood:
            if parents is None:
                return brood._replace(places=surface.scatter(len(brood.times), rng))
            steps = self.spread.steps(parts.scales(self._sizes(parents.marks)), rng)
            places = region.from_plane(region.to_plane(parents.places) + steps)
            return brood._replace(places=places).take(region.contains(places))

        return super()._breeding(past)._replace(settle=settle)

    def expected_selected(
        self, events: Events, horizons: Floats, selection: Selection
    ) -> Floats | None:
        if np.isinf(horizons).any():
            self._require_dying(events.end)
        return None

    def _without_formula(self, *_: Option) -> NoReturn:
        self._refuse(
            "formula for its mean rate or spectrum, since children are lost over the edge",
            "a long simulation, or model.temporal for the same process with no edge",
        )

    @property
    def mean_rate(self) -> float:
        """There is no formula for it."""
        self._without_formula()

    def bartlett(self, omega: ArrayLike) -> Floats:
        self._without_formula()
