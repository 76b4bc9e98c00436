"""Formats that state their own columns: Parquet and Feather, NumPy and QuakeML."""

from __future__ import annotations

import io
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from hawkeslab.readers import source
from hawkeslab.readers.record import Reading
from hawkeslab.readers.request import Request
from hawkeslab.readers.tables import lists
from hawkeslab.readers.tables.sheet import Sheet, from_frame
from hawkeslab.readers.tables.table import check_rows

_QUAKEML = {
    "origin": ("time", "latitude", "longitude", "depth"),
    "magnitude": ("mag",),
}


def from_arrow(data: bytes, request: Request, reading: Reading) -> Sheet:
    """Read a Parquet or Feather file."""
    reading.choices["layout"] = format = "Parquet" if data.startswith(b"PAR1") else "Feather"
    try:
        from pyarrow import ArrowException, feather, parquet
    except ImportError:
        raise ValueError(
            f"{reading.name} is a {format} file, which needs pyarrow. Run `pip install pyarrow`."
        ) from None
    try:
        stated = parquet.read_metadata(io.BytesIO(data)) if format == "Parquet" else None
        sizes = (
            [stated.row_group(k).total_byte_size for k in range(stated.num_row_groups)]
            if stated
            else []
        )
        source.check_size(sum(sizes), request.most_bytes, reading)
        check_rows(stated.num_rows if stated else 0, request, reading)
        frame = (parquet if stated else feather).read_table(io.BytesIO(data)).to_pandas()
    except (ArrowException, OSError, LookupError, TypeError, UnicodeError) as error:
        raise ValueError(
            f"{reading.name} is a damaged {format} file ({error}). Download or save it again."
        ) from None
    if any(isinstance(value, np.ndarray) for value in frame.head(1).to_numpy(object).ravel()):
        plain = frame.map(lambda value: value.tolist() if isinstance(value, np.ndarray) else value)
        return lists.sequences(plain.to_dict("records"), request, reading) or from_frame(frame)
    return from_frame(frame)


def from_numpy(data: bytes, request: Request, reading: Reading) -> Sheet:
    """Read a .npy file. One that holds Python objects could run code, so it is refused."""
    reading.choices["layout"] = "NumPy"
    try:
        array = np.atleast_1d(np.load(io.BytesIO(data), allow_pickle=False).squeeze())
        check_rows(len(array), request, reading)
        frame = pd.DataFrame(array.astype(array.dtype.newbyteorder("=")))
    except Exception as error:  # a damaged header fails in many ways
        raise ValueError(
            f"{reading.name} is not a NumPy table of plain values ({error}). If you trust it, open it with "
            "numpy.load, and pass the result to hl.Events or hl.Sequences."
        ) from None
    if array.ndim == 2 and array.dtype.kind in "fiu" and array.shape[1] > 3:
        rows = [row[~np.isnan(row)].tolist() for row in array.astype(float)]
        if found := lists.sequences(rows, request, reading):
            return found
        if len(array) <= 3:  # times in one row, and marks in another
            frame = frame.T
    return from_frame(frame, has_header=bool(array.dtype.names))


def from_quakeml(text: str, reading: Reading) -> Sheet:
    """Read each event's preferred origin and magnitude, or else its first. Depth is in metres."""
    if "quakeml" not in text[:2000].lower() or "<!DOCTYPE" in text:
        raise ValueError(
            f"{reading.name} is a web page, or XML other than QuakeML. Download the raw file, or save the "
            "table as CSV."
        )
    rows = []
    try:
        for _, event in ElementTree.iterparse(io.StringIO(text.lstrip())):
            if event.tag.rpartition("}")[2] == "event":
                rows.append(_quake(event))
                event.clear()
    except ElementTree.ParseError as error:
        raise ValueError(
            f"{reading.name} is damaged QuakeML ({error}). Download it again."
        ) from None
    reading.choices["layout"] = "QuakeML"
    return from_frame(pd.DataFrame(rows))


def _quake(event: ElementTree.Element) -> dict[str, str]:
    row = {"id": event.get("publicID", "?"), "type": event.findtext("{*}type", "")}
    for group, names in _QUAKEML.items():
        options = event.findall(f"{{*}}{group}") or [ElementTree.Element(group)]
        preferred = event.findtext(f"{{*}}preferred{group.title()}ID", "").strip()
        chosen = next((each for each in options if each.get("publicID") == preferred), options[0])
        row |= {name: chosen.findtext(f"{{*}}{name}/{{*}}value", "") for name in names}
    return row
