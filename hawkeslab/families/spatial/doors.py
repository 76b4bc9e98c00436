"""From the arguments of `fit` to an objective in space and time."""

from __future__ import annotations

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.types import BaselineLike, KernelLike, Option, Params, RegionLike
from hawkeslab.data.region import Region, as_region
from hawkeslab.data.sequences import Record
from hawkeslab.engine.fitting.kinds import check_fittable
from hawkeslab.engine.fitting.objective import checked_values
from hawkeslab.engine.fitting.registry import estimator
from hawkeslab.families.linear.etas.fitting import template_for
from hawkeslab.families.linear.labelled.base import required_labels
from hawkeslab.families.linear.plain.fitting import likelihood_objective
from hawkeslab.families.spatial.base import SpatialModel
from hawkeslab.families.spatial.etas_fitting import SpatialETASLikelihood
from hawkeslab.families.spatial.fitting import NEIGHBOURS, SpatialLikelihood
from hawkeslab.families.spatial.models import SpatialETAS, SpatialHawkes
from hawkeslab.families.spatial.spreads import spread_family


def _in_space(
    events: Record,
    usual: SpatialModel,
    spread: Option,
    region: RegionLike,
    background: Option,
    neighbours: int | None,
) -> tuple[dict[str, Option], int]:
    """Return a template's spread, region and background, and the neighbours for smoothing, or 0."""
    seen = check_fittable(events)
    required_labels(seen, "places")
    run = max(seen.runs, key=len)
    region = (
        region
        if region is not None
        else run.region or usual.region or Region.around(np.asarray(seen.places), run.degrees)
    )
    is_smoothed = False
    if isinstance(background, str):
        is_smoothed = checks.choice("background", background, ("uniform", "smoothed")) == "smoothed"
    if neighbours is not None and not is_smoothed:
        raise ValueError(
            "neighbours= sets the smoothing of the background. Give background='smoothed' too."
        )
    parts = {
        "spread": usual.spread if spread is None else spread_family(spread),
        "region": as_region(region, run.degrees),
        "background": None if isinstance(background, str) else background or usual.background,
    }
    return parts, is_smoothed * checks.whole(
        "neighbours", NEIGHBOURS if neighbours is None else neighbours
    )


@estimator(SpatialHawkes)
def _plain(
    events: Record,
    like: SpatialHawkes | None,
    *,
    kernel: KernelLike = None,
    spread: Option = None,
    region: RegionLike = None,
    background: Option = None,
    neighbours: int | None = None,
    baseline: BaselineLike = None,
    fixed: Params | None = None,
) -> SpatialLikelihood:
    like = like or SpatialHawkes()
    plain = likelihood_objective(events, like.temporal, kernel=kernel, baseline=baseline).template
    if plain.kernel.threshold:
        raise ValueError(
            "A spatial fit cannot search for a kernel's dead time. Use kernel='gamma'."
        )
    parts, count = _in_space(events, like, spread, region, background, neighbours)
    template = SpatialHawkes(*plain.parts, **parts)
    return SpatialLikelihood(template, events, checked_values("fixed", fixed, template), count)


@estimator(SpatialETAS)
def _with_magnitudes(
    events: Record,
    like: SpatialETAS | None,
    *,
    m0: float | None = None,
    largest: float | None = None,
    spread: Option = None,
    region: RegionLike = None,
    background: Option = None,
    neighbours: int | None = None,
    baseline: BaselineLike = None,
    fixed: Params | None = None,
) -> SpatialLikelihood:
    etas = template_for(events, like.temporal if like else None, m0, largest, None, baseline)
    parts, count = _in_space(events, like or SpatialETAS(), spread, region, background, neighbours)
    template = SpatialETAS(etas.baseline, m0=etas.m0, largest=etas.largest, step=etas.step, **parts)
    return SpatialETASLikelihood(template, events, checked_values("fixed", fixed, template), count)
