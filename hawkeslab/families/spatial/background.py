"""Where in the region immigrants arrive."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from hawkeslab._util import checks
from hawkeslab._util.types import Floats, PlacesLike, internal
from hawkeslab.data.region import Region, polygon_area, read_places
from hawkeslab.families.spatial.spreads import GaussianSpread

LEAST_EVEN = 0.01
_REACH = 6.0  # bandwidths, beyond which 2e-8 of a bump lies
_BUMPS_AT_ONCE = 256
_BUMP = GaussianSpread()


class SmoothedBackground:
    """Immigrants that cluster around some places, such as towns or earlier epicentres.

    Each place has a normal bump, rescaled to its part inside the region.
    At exactly its own centre a bump is left out, so that where the places are
    the events themselves, no event explains itself.

    Parameters
    ----------
    places : rows (x, y) or (longitude, latitude), in the region
    bandwidth : the standard deviation of all bumps, or of each; for degrees, in kilometres
    weights : each bump's share, such as a town's population; by default equal
    even : the share of the immigrants that is spread evenly instead, which keeps every place possible
    """

    def __init__(
        self,
        places: PlacesLike,
        bandwidth: ArrayLike,
        weights: ArrayLike = 1.0,
        even: float = LEAST_EVEN,
    ) -> None:
        self.places = checks.frozen(read_places(places).copy())
        self.bandwidths, weights = (
            self._for_each(*each) for each in (("bandwidth", bandwidth), ("weights", weights))
        )
        if not ((self.bandwidths > 0).all() and (weights >= 0).all() and weights.any()):
            raise ValueError(
                "Give at least one place, positive bandwidths, and weights of 0 or more that are not all 0."
            )
        self.even = checks.positive("even", even)
        if self.even > 1:
            raise ValueError(f"even is a share, so at most 1, not {even}.")
        self.weights = checks.frozen(weights / weights.sum())
        self._surfaces: dict[Region, Surface] = {}

    def _for_each(self, name: str, given: ArrayLike) -> Floats:
        if (values := checks.floats(name, given)).shape not in ((), (len(self.places),)):
            raise ValueError(
                f"{name} must be one number, or one for each of the {len(self.places)} places."
            )
        return checks.frozen(values + np.zeros(len(self.places)))

    @classmethod
    @internal
    def adaptive(cls, places: Floats, region: Region, neighbours: int) -> SmoothedBackground:
        """Give each place a bump as wide as the distance to its so-manyth distinct neighbour."""
        points = region.to_plane(places)
        distinct = np.unique(points, axis=0)
        widths = scipy.spatial.KDTree(distinct).query(points, [min(neighbours + 1, len(distinct))])[
            0
        ]
        return cls(places, np.maximum(widths[:, 0], 1e-6 * region.area**0.5))

    @internal
    def on(self, region: Region) -> Surface:
        """Return it as a density over a region."""
        if region not in self._surfaces:
            if not region.contains(self.places).all():
                raise ValueError(
                    f"Some places of the background lie outside {region!r}. Leave them out, as in "
                    "places[region.contains(places)]."
                )
            points = region.to_plane(self.places)
            self._surfaces[region] = Surface(
                region, points, self.bandwidths, self.weights, self.even
            )
        return self._surfaces[region]

    def __repr__(self) -> str:
        return f"<SmoothedBackground: {len(self.places)} places>"


class Surface:
    """The density of immigrants on a region's flat map: even, but for any bumps."""

    def __init__(
        self, region: Region, centres: Floats, widths: Floats, weights: Floats, even: float
    ) -> None:
        self.region, self._centres, self._widths, self._weights = region, centres, widths, weights
        self._even = even
        self._kept = _BUMP.inside(centres, widths, region.outline)[0]

    @classmethod
    def even(cls, region: Region) -> Surface:
        """Return the uniform density."""
        return cls(region, np.empty((0, 2)), np.empty(0), np.empty(0), 1.0)

    def bumps(self, points: Floats) -> Iterator[tuple[slice, Any]]:
        """Yield, for some of the bumps at a time, a sparse matrix of their densities at the points."""
        tree = scipy.spatial.KDTree(points) if len(self._centres) else None
        for first in range(0, len(self._centres) if tree and len(points) else 0, _BUMPS_AT_ONCE):
            part = slice(first, first + _BUMPS_AT_ONCE)
            centres, widths = self._centres[part], self._widths[part]
            near = tree.query_ball_point(centres, _REACH * widths, return_sorted=False)  # type: ignore[union-attr]
            sizes, rows = np.array(list(map(len, near))), np.concatenate(near).astype(np.int32)
            squares = np.sum((points[rows] - np.repeat(centres, sizes, axis=0)) ** 2, axis=1)
            heights = np.repeat(1 / (2 * np.pi * widths**2 * self._kept[part]), sizes)
            values = heights * np.exp(-squares / np.repeat(2 * widths**2, sizes)) * (squares > 0)
            columns = np.append(0, sizes.cumsum()).astype(np.int32)
            yield part, scipy.sparse.csc_array((values, rows, columns), (len(points), len(centres)))

    def density(self, points: Floats) -> Floats:
        """Return the density at points in the region."""
        bumps = (matrix @ self._weights[part] for part, matrix in self.bumps(points))
        return self._even / self.region.area + (1 - self._even) * sum(bumps, np.zeros(len(points)))

    def share_within(self, outline: Floats) -> float:
        """Return the share of the immigrants that arrive in a part of the region."""
        bumps = self._weights @ (_BUMP.inside(self._centres, self._widths, outline)[0] / self._kept)
        return self._even * polygon_area(outline) / self.region.area + (1 - self._even) * float(
            bumps
        )

    def scatter(self, count: int, rng: np.random.Generator) -> Floats:
        """Draw places, in the region's own coordinates."""
        places = self.region.scatter(count, rng)
        waiting = np.flatnonzero(rng.random(count) >= self._even)
        bump = (
            rng.choice(len(self._weights), len(waiting), p=self._weights)
            if len(waiting)
            else waiting
        )
        while len(waiting):
            points = self._centres[bump] + _BUMP.steps(self._widths[bump], rng)
            places[waiting] = self.region.from_plane(points)
            is_lost = ~self.region.contains(places[waiting])
            waiting, bump = waiting[is_lost], bump[is_lost]
        return places


def best_even_share(ratios: Floats, weights: Floats) -> float:
    """Return the even share that best predicts weighted places, where the bumps are `ratios` times as dense."""

    def slope(even: float) -> float:
        return float(weights @ ((1 - ratios) / (even + (1 - even) * ratios)))

    if slope(1.0) >= 0 or slope(LEAST_EVEN) <= 0:
        return 1.0 if slope(1.0) >= 0 else LEAST_EVEN
    return float(scipy.optimize.brentq(slope, LEAST_EVEN, 1.0))
