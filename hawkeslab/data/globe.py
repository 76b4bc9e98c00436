"""Longitude and latitude, and Lambert's azimuthal equal-area map of a spherical Earth.

Places are rows (longitude, latitude) in degrees, and points on the map are rows (east, north) in
kilometres from its centre.
"""

from __future__ import annotations

import numpy as np

from hawkeslab._util.types import Floats

RADIUS = 6371.0  # km


def check_degrees(places: Floats) -> None:
    """Refuse numbers that are no longitudes and latitudes."""
    for column, name, most in ((1, "latitude", 90), (0, "longitude", 360)):
        if len(wrong := places[abs(places[:, column]) > most, column]):
            raise ValueError(
                f"A {name} lies from -{most} to {most} degrees, not at {wrong[0]:g}. Check that "
                "longitude and latitude are not swapped; plane coordinates belong in places=."
            )


def unwrapped(places: Floats, middle: float | None = None) -> Floats:
    """Return places with longitudes within 180 degrees of `middle`; by default, of their own mean."""
    if middle is None:
        middle = float(np.degrees(np.angle(np.exp(1j * np.radians(places[:, 0])).sum())))
    return places - np.outer(np.round((places[:, 0] - middle) / 360), [360, 0])


def _frame(centre: Floats) -> Floats:
    """Return the directions east, north and up at a place, as rows."""
    (sin_lon, sin_lat), (cos_lon, cos_lat) = np.sin(np.radians(centre)), np.cos(np.radians(centre))
    return np.array(
        [
            [-sin_lon, cos_lon, 0.0],
            [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat],
            [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat],
        ]
    )


def _seen_from(places: Floats, centre: Floats) -> Floats:
    lon, lat = np.radians(places).T
    return _frame(centre) @ [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]


def angles(places: Floats, centre: Floats) -> Floats:
    """Return each place's distance from `centre`, in degrees of a great circle."""
    return np.degrees(np.arccos(_seen_from(places, centre)[2].clip(-1, 1)))


def project(places: Floats, centre: Floats) -> Floats:
    """Return places as points on the map around `centre`."""
    east, north, up = _seen_from(places, centre)
    return np.column_stack([east, north]) * (RADIUS * np.sqrt(2 / (1 + up + 1e-300)))[:, None]


def unproject(points: Floats, centre: Floats) -> Floats:
    """Undo `project`. A point beyond the map's rim goes to the antipode."""
    squares = np.minimum(np.sum((points.clip(-1e9, 1e9) / RADIUS) ** 2, axis=1), 4.0)
    along = points.clip(-1e9, 1e9).T / RADIUS * np.sqrt(1 - squares / 4)
    x, y, z = _frame(centre).T @ [*along, 1 - squares / 2]
    places = np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    return unwrapped(np.degrees(places), centre[0])
