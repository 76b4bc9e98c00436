"""The part of the map in which events were recorded."""

from __future__ import annotations

import functools

import numpy as np
from numpy.typing import ArrayLike

from hawkeslab._jit.plane import mark_inside
from hawkeslab._util import checks
from hawkeslab._util.types import Flags, Floats, PlacesLike, Unchecked, internal
from hawkeslab.data import globe

QUARTERS = {
    "north-west": (-1, 1),
    "north-east": (1, 1),
    "south-west": (-1, -1),
    "south-east": (1, -1),
}
_WIDEST_ANGLE = 30.0  # degrees from the centre, at which the map's distances are 3.5% off
_DEGREES_PER_PIECE, _MOST_PIECES = 0.25, 16


class Region:
    """A rectangle or a polygon, in plane coordinates or in degrees.

    Parameters
    ----------
    outline : (x0, x1, y0, y1), or a polygon's corners as rows (x, y), in order
    degrees : bool
        Whether x is longitude and y latitude. Distances and areas are then in kilometres, on
        Lambert's equal-area map around the region's centre.

    Attributes
    ----------
    corners : the corners, anticlockwise

    Examples
    --------
    >>> Region((0, 4, 0, 3)).area, Region([(0, 0), (4, 0), (0, 3)]).area
    (12.0, 6.0)
    >>> round(Region((-118, -117, 35, 36), degrees=True).area)
    10066
    """

    def __init__(self, outline: ArrayLike, *, degrees: bool = False) -> None:
        self.degrees, corners = bool(degrees), _read_corners(outline)
        corners = corners if polygon_area(corners) > 0 else corners[::-1]
        self.corners = checks.frozen(np.roll(corners, -np.lexsort(corners.T)[0], axis=0))
        self._centre = (corners.min(axis=0) + corners.max(axis=0)) / 2
        if degrees:
            globe.check_degrees(corners)
            if (reach := globe.angles(_along_edges(corners), self._centre).max()) > _WIDEST_ANGLE:
                raise ValueError(
                    f"The region reaches {reach:.0f} degrees from its centre, and no flat map keeps "
                    f"distances beyond {_WIDEST_ANGLE:g}. Take a part of it, as in "
                    "events.within((west, east, south, north)). Across the date line, count on "
                    "past 180, as in (170, 190, -30, -10)."
                )

    @classmethod
    @internal
    def around(cls, places: Floats, degrees: bool) -> Region:
        """Return the smallest rectangle that holds some places."""
        places = globe.unwrapped(places) if degrees else places
        if not len(places) or not np.ptp(places, axis=0).all():
            raise ValueError(
                "The places do not span an area, so the region is unknown. Give it, as in "
                "events.within((x0, x1, y0, y1))."
            )
        return cls(np.transpose([places.min(axis=0), places.max(axis=0)]).ravel(), degrees=degrees)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """The smallest rectangle around the region, as (x0, x1, y0, y1)."""
        (x0, y0), (x1, y1) = self.corners.min(axis=0).tolist(), self.corners.max(axis=0).tolist()
        return x0, x1, y0, y1

    @functools.cached_property
    def area(self) -> float:
        """The area; for degrees, in square kilometres."""
        return polygon_area(self.outline)

    def contains(self, places: PlacesLike) -> Flags:
        """Return whether each place, a row (x, y), lies in the region or on its outline."""
        points = self.aligned(read_places(places))
        inside = np.empty(len(points), dtype=bool)
        mark_inside(checks.frozen(points), self.corners, 1e-12 * abs(self.corners).max(), inside)
        return inside

    @internal
    def aligned(self, places: Floats) -> Floats:
        """Return places with their longitudes, if any, counted as the region's are."""
        return globe.unwrapped(places, self._centre[0]) if self.degrees else places

    @internal
    def to_plane(self, places: Floats) -> Floats:
        """Return places on the flat map, whose origin is the region's centre."""
        return checks.frozen(
            globe.project(places, self._centre) if self.degrees else places - self._centre
        )

    @internal
    def from_plane(self, points: Floats) -> Floats:
        """Undo `to_plane`."""
        return globe.unproject(points, self._centre) if self.degrees else points + self._centre

    @functools.cached_property
    @internal
    def outline(self) -> Floats:
        """The corners on the flat map, with enough of them to follow an edge that it bends."""
        return self.to_plane(_along_edges(self.corners) if self.degrees else self.corners)

    @internal
    def quarter(self, name: str) -> Floats:
        """Return the outline of a quarter of the flat map. It may run to and fro along an axis."""
        corners = self.outline
        for axis, sign in enumerate(QUARTERS[name]):
            ends = np.roll(corners, -1, axis=0)
            here, there = sign * corners[:, axis], sign * ends[:, axis]
            crosses = here * there < 0
            shares = here / np.where(crosses, here - there, 1.0)
            both = np.stack([corners, corners + shares[:, None] * (ends - corners)], axis=1)
            corners = both[np.column_stack([here >= 0, crosses])]
        return corners[(corners != np.roll(corners, 1, axis=0)).any(axis=1)]

    @internal
    def scatter(self, count: int, rng: np.random.Generator) -> Floats:
        """Draw places evenly over the region."""
        low, high, found = self.outline.min(axis=0), self.outline.max(axis=0), np.empty((0, 2))
        while len(found) < count:
            tries = min(1.1 * (count - len(found)) * np.prod(high - low) / self.area + 8, 1e6)
            places = self.from_plane(rng.uniform(low, high, (int(tries), 2)))
            found = np.concatenate([found, places[self.contains(places)]])
        return found[:count]

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Region)
            and self.degrees == other.degrees
            and np.array_equal(self.corners, other.corners)
        )

    def __hash__(self) -> int:
        return hash((self.degrees, self.corners.shape))

    def __repr__(self) -> str:
        x0, x1, y0, y1 = self.bounds
        return (
            f"<Region: {len(self.corners)} corners in [{x0:g}, {x1:g}] by [{y0:g}, {y1:g}]"
            f"{' degrees' * self.degrees}>"
        )


def as_region(region: Unchecked, degrees: bool | None = None) -> Region:
    """Return a user's region. If `degrees` is given, it is the kind of places that it must hold."""
    if not isinstance(region, Region):
        return Region(region, degrees=bool(degrees))
    if degrees is not None and region.degrees != degrees:
        raise ValueError(
            "The places are in degrees, but the region is not. Use hl.Region(..., degrees=True)."
            if degrees
            else "The region is in degrees, but the places are not. Give them as "
            "hl.Events(times, longitude=..., latitude=...)."
        )
    return region


def read_places(places: PlacesLike) -> Floats:
    """Return a user's places as rows (x, y)."""
    array = checks.floats("places", places)
    if array.shape in ((0,), (2,)):
        return array.reshape(-1, 2)
    if array.ndim != 2 or array.shape[1] != 2:
        raise ValueError(
            f"places must have a row (x, y) for each event, not the shape {array.shape}. "
            "Use np.column_stack([x, y])."
        )
    return array


def _read_corners(outline: ArrayLike) -> Floats:
    corners = checks.floats("region", outline)
    if corners.shape == (4,):
        x0, x1, y0, y1 = corners.tolist()
        if not (x0 < x1 and y0 < y1):
            raise ValueError(
                f"A rectangle is (x0, x1, y0, y1) with x0 < x1 and y0 < y1, not {(x0, x1, y0, y1)}. "
                "Reorder the numbers."
            )
        return np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1)])
    if corners.ndim == 2 and corners.shape[1] == 2:
        corners = corners[(corners != np.roll(corners, 1, axis=0)).any(axis=1)]
    if corners.ndim != 2 or corners.shape[1] != 2 or len(corners) < 3:
        raise ValueError(
            "region must be (x0, x1, y0, y1), or three or more distinct corners as rows (x, y), "
            f"not an array of shape {np.shape(outline)}."
        )
    if _crosses_itself(corners) or not polygon_area(corners):
        raise ValueError(
            "The region's outline crosses itself or encloses nothing. List the corners in the "
            "order in which a walk around it meets them."
        )
    return corners


def _cross(first: Floats, second: Floats) -> Floats:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def polygon_area(corners: Floats) -> float:
    """Return a polygon's area, which is negative if its corners run clockwise."""
    near = corners - corners[:1]
    return float(_cross(near, np.roll(near, -1, axis=0)).sum() / 2)


def _crosses_itself(corners: Floats) -> bool:
    ends = np.roll(corners, -1, axis=0)
    for k, (start, end) in enumerate(zip(corners, ends, strict=True)):
        others, stops = corners[k + 2 :], ends[k + 2 :]
        straddled = _cross(end - start, others - start) * _cross(end - start, stops - start) < 0
        straddles = (
            _cross(stops - others, start - others) * _cross(stops - others, end - others) < 0
        )
        if (straddled & straddles).any():
            return True
    return False


def _along_edges(corners: Floats) -> Floats:
    ends = np.roll(corners, -1, axis=0)
    pieces = np.ceil(abs(ends - corners).max(axis=1) / _DEGREES_PER_PIECE).clip(1, _MOST_PIECES)
    edges = zip(corners, ends, pieces.astype(int), strict=True)
    return np.concatenate([np.linspace(*edge, endpoint=False) for edge in edges])
