"""Maps: of events, of a model's intensity, and of a forecast."""

from __future__ import annotations

import math

import numpy as np
import scipy
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.ticker import MaxNLocator

from hawkeslab._util.types import EventsLike, Floats, ModelLike, Option, TimeLike
from hawkeslab.data.events import Events, as_events
from hawkeslab.data.region import Region
from hawkeslab.engine.forecasting.result import Forecast
from hawkeslab.errors import NotApplicableError
from hawkeslab.families.spatial.base import SpatialModel
from hawkeslab.plot import style

SHADES = LinearSegmentedColormap.from_list("rate", ["#F4F9FC", "#BFE0F5", style.LIGHT, style.MODEL])
_FINER = 3  # points along a cell's side, so that a narrow peak is not missed


def places(
    events: EventsLike, ax: Axes | None = None, *, label: str | None = "events", **look: Option
) -> Axes:
    """Draw where the events happened, larger for larger marks, within their region's outline."""
    events = as_events(events)
    if events.places is None:
        raise ValueError("These events have no places. Use hl.Events(times, places=...).")
    ax, region = _on(ax), events.region or Region.around(events.places, events.degrees)
    dots(events, region, ax, label=label, **look)
    return frame(region, ax)


def dots(events: Events, region: Region, ax: Axes, **look: Option) -> None:
    """Draw a dot for each event."""
    if not len(events):
        return
    shown, areas = style.thinned(len(events), 20_000), np.full(len(events), 7.0)
    if events.marks is not None and (spread := np.ptp(events.marks)):
        areas = 3 + 60 * ((events.marks - events.marks.min()) / max(spread, 3.0)) ** 2
    x, y = region.aligned(np.asarray(events.places))[shown].T
    ax.scatter(
        x, y, **{"s": areas[shown], "color": style.DATA, "alpha": 0.6, "linewidths": 0, **look}
    )


def frame(region: Region, ax: Axes) -> Axes:
    """Outline the region, and give east and north the same scale."""
    x0, x1, y0, y1 = region.bounds
    ax.plot(*np.vstack([region.corners, region.corners[:1]]).T, color=style.GUIDE, linewidth=1)
    ax.set(xlim=(x0, x1), ylim=(y0, y1))
    ax.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 4, 5, 10]))
    ax.ticklabel_format(useOffset=False)
    aspect = 1 / math.cos(math.radians((y0 + y1) / 2)) if region.degrees else 1.0
    ax.set_aspect(aspect)
    return style.finish(ax, *(("longitude", "latitude") if region.degrees else ("x", "y")))


def intensity_map(
    model: ModelLike,
    events: EventsLike = None,
    ax: Axes | None = None,
    *,
    t: TimeLike = None,
    cells: int = 60,
    limits: tuple[float, float] | None = None,
) -> Axes:
    """Draw the intensity of a spatial model or fit at time `t`, by default the window's end.

    The shades follow its logarithm between `limits`, on a grid with so many `cells` to a side.
    """
    model, events, ax = style.model_and_one(model, events, _on(ax))
    if not isinstance(model, SpatialModel):
        raise NotApplicableError(
            f"{model.title} is of times alone. Use a fit with model=hl.SpatialHawkes."
        )
    region, now = model.region_for(events), events.end if t is None else events.read_time("t", t)
    finer = 1 if ax.get_gid() == style.PANEL_AXES else _FINER
    rates = model.intensity_at(events, np.nextafter(now, np.inf), _centres(region, finer * cells))
    rates = rates.reshape(cells, finer, cells, finer).mean(axis=(1, 3))
    label = f"{style.per_unit(events)} per {_area(region)}"
    return frame(region, _shade(rates, region, ax, limits, label))


def forecast_map(
    ahead: Forecast, ax: Axes | None = None, *, truth: EventsLike = None, cells: int = 60
) -> Axes:
    """Draw the expected number of new events per unit of area. `truth` adds the events that came."""
    paths, region, ax = ahead.places, ahead.region, _on(ax)
    x0, x1, y0, y1 = region.bounds
    x, y = region.aligned(np.concatenate(paths)).T
    counts = np.histogram2d(y, x, cells, [(y0, y1), (x0, x1)])[0] / len(paths)
    cell = Region((x0, x1, y0, y1), degrees=region.degrees).area / cells**2
    _shade(
        scipy.ndimage.gaussian_filter(counts, 0.7) / cell,
        region,
        ax,
        None,
        f"expected events per {_area(region)}",
    )
    if truth is not None:
        later, now = as_events(truth), ahead.events.end
        came = later.select((later.times > now) & (later.times <= now + np.max(ahead.horizon)))
        dots(came, region, ax, color=style.FITTED, alpha=1.0, label="what happened")
    return frame(region, ax)


def _on(ax: Axes | None) -> Axes:
    if ax is None:
        ax = style.figure(height=4.6)
        ax.figure.set_figwidth(6.2)  # type: ignore[union-attr]
    return ax


def _area(region: Region) -> str:
    return "km²" if region.degrees else "unit area"


def _centres(region: Region, cells: int) -> Floats:
    (x0, x1, y0, y1), shares = region.bounds, (np.arange(cells) + 0.5) / cells
    return np.stack(np.meshgrid(x0 + (x1 - x0) * shares, y0 + (y1 - y0) * shares), axis=-1).reshape(
        -1, 2
    )


def _shade(
    values: Floats, region: Region, ax: Axes, limits: tuple[float, float] | None, label: str
) -> Axes:
    if limits is None:
        top = float(values.max()) or 1.0
        limits = min(max(float(values[values > 0].min(initial=top)), 1e-4 * top), top / 10), top
    is_outside = ~region.contains(_centres(region, len(values))).reshape(values.shape)
    picture = ax.imshow(
        np.ma.masked_array(np.maximum(values, limits[0]), is_outside),
        cmap=SHADES,
        norm=LogNorm(*limits),
        origin="lower",
        aspect="auto",
        extent=region.bounds,
        label="rate",
    )
    if ax.get_gid() != style.PANEL_AXES:
        ax.figure.colorbar(picture, cax=ax.inset_axes((1.04, 0, 0.05, 1)), label=label)
    return ax
