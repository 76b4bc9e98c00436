"""The columns that say where each event happened.

Places that nobody asked for are a gift: they never cost a row, or raise an error.
"""

from __future__ import annotations

import numpy as np

from hawkeslab._util.types import Floats
from hawkeslab.data.globe import check_degrees
from hawkeslab.readers.cells import words
from hawkeslab.readers.record import describe, listing
from hawkeslab.readers.results.rows import Rows
from hawkeslab.readers.tables.table import Table

_AXES = (("longitude", "latitude"), ("easting", "northing"))
_NAME_THEM = (
    "Name them with longitude= and latitude=, or for plane coordinates with places=['x', 'y']."
)


def read_places(rows: Rows) -> dict[str, Floats]:
    """Return the arguments of `Events` for all the rows; where places were asked for, drop rows without one."""
    table, request = rows.table, rows.request
    is_asked = not (request.places is request.longitude is request.latitude is None)
    if request.places is False or not (found := _named(table) or _found(rows, is_asked)):
        return {}
    columns, is_degrees = found
    names = " and ".join(describe(table.names[column]) for column in columns)
    try:
        places = np.column_stack([_numbers(rows, column) for column in columns])
        is_lacking = np.isnan(places).any(axis=1) & rows.kept
        if is_degrees:
            check_degrees(places[rows.kept & ~is_lacking])
    except ValueError as error:
        if is_asked:
            raise
        rows.reading.notes.append(f"{names} were not read as places. {error}")
        return {}
    if is_lacking.any() and not is_asked:
        rows.reading.notes.append(
            f"{names} were not read as places, since {is_lacking.sum()} rows lack one. To read them, and "
            "leave out those rows, give places=True."
        )
        return {}
    rows.drop(is_lacking, columns, "place")
    rows.reading.choices["places"] = names + ", in degrees" * is_degrees
    if not is_degrees:
        return {"places": places}
    if unknown := int(np.sum(~places[rows.kept].any(axis=1))):
        rows.reading.notes.append(
            f"{unknown} places are at (0, 0), which often stands for unknown. events.within(region) cuts them."
        )
    return {"longitude": places[:, 0], "latitude": places[:, 1]}


def _numbers(rows: Rows, column: int) -> Floats:
    """Read a column by itself, so that a row which is too short for it still counts as an event."""
    if column not in rows.cells:
        extract, cells = rows.table.extract([column]), np.full(len(rows.lines), "", dtype=object)
        own, theirs = np.intersect1d(rows.lines, extract.lines, return_indices=True)[1:]
        is_aligned = np.array_equal(rows.lines, extract.lines)  # JSON may have many rows on a line
        cells[slice(None) if is_aligned else own] = extract.columns[column][
            slice(None) if is_aligned else theirs
        ]
        rows.cells[column] = cells
    return rows.table.numbers(rows.cells[column], column)


def _named(table: Table) -> tuple[list[int], bool] | None:
    request = table.request
    if request.longitude is not None:
        return [
            table.find(request.longitude, "longitude"),
            table.find(request.latitude, "latitude"),
        ], True
    if not isinstance(request.places, list | tuple):
        return None
    columns = [table.find(name, "places") for name in request.places]
    for order in (columns, columns[::-1]):
        if all(words.has(table.names[k], axis) for k, axis in zip(order, _AXES[0], strict=True)):
            return order, True
    return columns, False


def _found(rows: Rows, is_asked: bool) -> tuple[list[int], bool] | None:
    table = rows.table
    free = [k for k, kind in enumerate(table.kinds) if kind == "number" and k not in rows.cells]
    for axes in _AXES:
        first, second = (
            [k for k in free if words.names_axis(table.names[k], axis)] for axis in axes
        )
        if len(first) == len(second) == 1:
            return first + second, axes is _AXES[0]
        if first and second:
            several = f"Several columns could be the places: {listing(table.names[k] for k in first + second)}."
            if is_asked:
                raise ValueError(f"{several} {_NAME_THEM}")
            rows.reading.notes.append(f"{several} {_NAME_THEM}")
            return None
    if is_asked:
        raise ValueError(
            f"No two of the columns {listing(table.names)} look like places. {_NAME_THEM}"
        )
    return None
