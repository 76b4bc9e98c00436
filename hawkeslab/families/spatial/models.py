"""The two models in space and time: without magnitudes, and with them."""

from __future__ import annotations

import dataclasses
from dataclasses import KW_ONLY, dataclass, field

from hawkeslab._util import checks
from hawkeslab._util.derivatives import Derivatives
from hawkeslab._util.types import BaselineLike, RegionLike
from hawkeslab.families.linear.base import describe, require_causal, with_values
from hawkeslab.families.linear.etas.model import ETAS
from hawkeslab.families.linear.plain.model import Hawkes
from hawkeslab.families.spatial.background import SmoothedBackground
from hawkeslab.families.spatial.base import SpatialModel
from hawkeslab.families.spatial.likelihood import SpatialSums, Triggering
from hawkeslab.families.spatial.spreads import GaussianSpread, PowerLawSpread, Spread
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.exponential import Exponential


@dataclass(frozen=True)
class SpatialHawkes(SpatialModel):
    """Events with intensity baseline(t) u(x) + branching * (sum of kernel.pdf(t - t_j) spread.pdf(|x - x_j|)).

    u is the density of immigrants over the region. For magnitudes, see `SpatialETAS`.

    `hl.fit(events, model=hl.SpatialHawkes)` also takes `spread` ("gaussian" or "powerlaw"), `region`,
    `baseline` and `background` ("uniform", "smoothed" or a `SmoothedBackground`). "smoothed" estimates
    it from the events, each with a bump that reaches to its `neighbours`-th neighbour (by default 10).

    Parameters
    ----------
    baseline : float or baseline
        The rate of immigrants in the whole region.
    branching : float
        The mean number of children of an event, with those that fall outside the region.
    kernel : any causal kernel, or a frozen scipy distribution
    spread : GaussianSpread or PowerLawSpread
    region : (x0, x1, y0, y1), a polygon's corners, or a `Region`; by default the events' own
    background : SmoothedBackground, optional
        By default u is uniform.

    Attributes
    ----------
    temporal : the `Hawkes` process that it would be with no edge

    Examples
    --------
    >>> model = SpatialHawkes(1.0, 0.5, Exponential(2.0), GaussianSpread(0.3), (0, 10, 0, 10))
    >>> model.params
    {'baseline': 1.0, 'branching': 0.5, 'rate': 2.0, 'sd': 0.3}
    >>> model.simulate(n=100, seed=1).places.shape
    (100, 2)
    """

    baseline: BaselineLike = 1.0
    branching: float = 0.5
    kernel: Kernel = field(default_factory=Exponential)
    spread: Spread = field(default_factory=GaussianSpread)
    region: RegionLike = None
    _: KW_ONLY
    background: SmoothedBackground | None = None
    temporal: Hawkes = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        self._settle_parts(plain := Hawkes(self.baseline, self.branching, self.kernel))
        vars(self).update(
            baseline=plain.baseline, branching=plain.branching, kernel=require_causal(plain.kernel)
        )
        vars(self).update(marks=None, exponent=0.0)

    @property
    def params(self) -> dict[str, float]:
        """The baseline's parameters, branching, then the kernel's and the spread's."""
        return self.temporal.params | self.spread.params

    def replace(self, **params: float) -> SpatialHawkes:
        """Return a copy with some of `params` changed."""
        checks.known_parameters(params, self.params)
        return self._around(with_values(self.temporal, params), with_values(self.spread, params))

    def retimed(self, factor: float = 1.0, shift: float = 0.0) -> SpatialHawkes:
        return self._around(self.temporal.retimed(factor, shift), self.spread)

    def _around(self, plain: Hawkes, spread: Spread) -> SpatialHawkes:
        return SpatialHawkes(*plain.parts, spread, self.region, background=self.background)

    @property
    def title(self) -> str:
        return f"Spatial Hawkes process{describe(self.kernel, self.temporal.background)}{self._in_space}"

    @property
    def triggering(self) -> Triggering:
        return Triggering(self.channels[0], 0.0, self.spread, 0.0)

    @property
    def channel_names(self) -> list[list[str]]:
        return [list(self.params)]


@dataclass(frozen=True)
class SpatialETAS(SpatialModel):
    """The space-time ETAS model: `ETAS`, whose aftershocks spread further around larger shocks.

    Around a shock of magnitude m, the square of the spread's scale is multiplied by
    exp(gamma (m - m0)). A fit takes the options of `SpatialHawkes`, and `m0` and `largest`.

    Parameters
    ----------
    baseline, K, alpha, c, p, m0, b_value, largest, step : as for `ETAS`
    spread, region, background : as for `SpatialHawkes`
    gamma : float

    Attributes
    ----------
    temporal : the `ETAS` model that it would be with no edge
    """

    baseline: BaselineLike = 1.0
    K: float = 0.02
    alpha: float = 1.0
    c: float = 0.01
    p: float = 1.2
    m0: float = 0.0
    spread: Spread = field(default_factory=PowerLawSpread)
    region: RegionLike = None
    _: KW_ONLY
    gamma: float = 0.0
    b_value: float = 1.0
    largest: float | None = None
    step: float = 0.0
    background: SmoothedBackground | None = None
    temporal: ETAS = field(init=False, repr=False, compare=False)

    short_title = "ETAS"

    def __post_init__(self) -> None:
        law = {"b_value": self.b_value, "largest": self.largest, "step": self.step}
        etas = ETAS(self.baseline, self.K, self.alpha, self.c, self.p, self.m0, **law)  # type: ignore[arg-type]
        self._settle_parts(etas)
        vars(self).update(baseline=etas.baseline, marks=etas.marks, exponent=etas.alpha)
        vars(self).update(gamma=checks.number("gamma", self.gamma))

    @property
    def params(self) -> dict[str, float]:
        """Those of `ETAS`, then the spread's, and gamma."""
        return self.temporal.params | self.spread.params | {"gamma": self.gamma}

    def replace(self, **params: float) -> SpatialETAS:
        """Return a copy with some of `params` changed."""
        checks.known_parameters(params, self.params)
        changed = self._around(with_values(self.temporal, params))
        return dataclasses.replace(
            changed, spread=with_values(self.spread, params), gamma=params.get("gamma", self.gamma)
        )

    def retimed(self, factor: float = 1.0, shift: float = 0.0) -> SpatialETAS:
        return self._around(self.temporal.retimed(factor, shift))

    def _around(self, etas: ETAS) -> SpatialETAS:
        names = ("baseline", "K", "alpha", "c", "p", "b_value")
        return dataclasses.replace(self, **{name: getattr(etas, name) for name in names})

    @property
    def title(self) -> str:
        return f"Spatial {self.temporal.title}{self._in_space}"

    @property
    def branching(self) -> float:
        """That of `temporal`, which counts children outside the region too."""
        return self.temporal.branching

    @property
    def triggering(self) -> Triggering:
        return Triggering(self.channels[0], self.alpha, self.spread, self.gamma)

    @property
    def channel_names(self) -> list[list[str]]:
        return [
            [*self.temporal.background.params, "K", "c", "p", *self.spread.params, "alpha", "gamma"]
        ]

    def derivatives_over(self, sums: SpatialSums) -> Derivatives:
        return self.temporal.in_k(super().derivatives_over(sums))
