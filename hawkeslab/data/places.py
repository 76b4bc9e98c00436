"""Making sense of where events happened."""

from __future__ import annotations

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.types import Flags, Floats, PlacesLike, Unchecked
from hawkeslab.data import globe
from hawkeslab.data.region import Region


def given_places(
    places: PlacesLike, longitude: Unchecked, latitude: Unchecked
) -> tuple[PlacesLike, bool]:
    """Return the places that the arguments of `Events` give, and whether they are in degrees."""
    if longitude is None and latitude is None:
        return places, False
    if longitude is None or latitude is None or places is not None:
        raise ValueError("Give either places=, or both longitude= and latitude=.")
    east, north = checks.floats("longitude", longitude), checks.floats("latitude", latitude)
    if east.size != north.size:
        raise ValueError(
            f"There are {east.size} longitudes but {north.size} latitudes. Give one per event."
        )
    globe.check_degrees(pairs := np.column_stack([east.ravel(), north.ravel()]))
    return pairs, True


def check_inside(places: Floats, region: Region) -> None:
    """Refuse places outside the region."""
    if len(outside := places[~region.contains(places)]):
        x, y = outside[0]
        raise ValueError(
            f"{len(outside)} of the places lie outside {region!r}, such as ({x:g}, {y:g}). Widen "
            "the region; or create the events without one, and cut them with events.within(region)."
        )


def are_tied(places: Floats) -> Flags:
    """Mark the places that are shared with another."""
    _, kinds, sizes = np.unique(places @ [1, 1j], return_inverse=True, return_counts=True)
    return sizes[kinds] > 1


def scattered(places: Floats, region: Region, distance: float, rng: np.random.Generator) -> Floats:
    """Move each place evenly over the disc of this radius, as far as that lies in the region."""
    moved, waiting = places.copy(), np.arange(len(places))
    for _ in range(1000):
        steps = distance * np.sqrt(rng.random(len(waiting)))
        steps = steps * np.exp(2j * np.pi * rng.random(len(waiting)))
        points = region.to_plane(places[waiting]) + np.column_stack([steps.real, steps.imag])
        moved[waiting] = region.from_plane(points)
        if not len(waiting := waiting[~region.contains(moved[waiting])]):
            return moved
    raise ValueError(f"distance = {distance:g} is far wider than the region. Give a smaller one.")
