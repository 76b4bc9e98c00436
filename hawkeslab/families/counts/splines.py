"""The family that a local Whittle fit searches: parameters on splines through a few knots."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from hawkeslab._util import checks
from hawkeslab._util.types import Floats, Option, Seed
from hawkeslab.data.counts import Counts
from hawkeslab.data.events import Events
from hawkeslab.engine.count_model import CountModel
from hawkeslab.engine.parametric import Parametric
from hawkeslab.families.counts.local import LocalHawkes
from hawkeslab.families.linear.plain.model import Hawkes
from hawkeslab.kernels.base import Kernel

MOST_BRANCHING = 0.995


@functools.cache
def _cardinal_splines(knots: int) -> Callable[[Floats], Floats]:
    from scipy.interpolate import CubicSpline

    return CubicSpline(np.linspace(0, 1, knots), np.eye(knots), bc_type="natural")


class SplineHawkes(Parametric, CountModel):
    """A locally stationary process, given by each parameter's values at evenly spaced knots.

    A parameter with one value is constant. Otherwise a natural cubic spline joins the values
    (their logarithms, for a strictly positive parameter), and `params` calls them name_0 at the
    start of the window, name_1 and so on.
    """

    drifts, short_title = True, "Hawkes"

    def __init__(self, template: Hawkes, values: Mapping[str, Floats]) -> None:
        self.template, self._values = template, dict(values)

    def knot_names(self, name: str) -> list[str]:
        """Return the names in `params` of one parameter of the stationary model."""
        knots = len(self._values[name])
        return [name] if knots == 1 else [f"{name}_{knot}" for knot in range(knots)]

    @property
    def params(self) -> dict[str, float]:
        """The values at the knots, by name."""
        names = [knot for name in self._values for knot in self.knot_names(name)]
        return dict(zip(names, np.concatenate(list(self._values.values())).tolist(), strict=True))

    def replace(self, **params: float) -> SplineHawkes:
        """Return a copy with some of `params` changed."""
        checks.known_parameters(params, self.params)
        merged = self.params | params
        values = {
            name: np.array([merged[k] for k in self.knot_names(name)]) for name in self._values
        }
        return SplineHawkes(self.template, values)

    @property
    def branching(self) -> float:
        """The highest branching ratio at a knot."""
        return float(self._values["branching"].max())

    def curve(self, name: str, u: ArrayLike) -> Floats:
        """Return one parameter of the stationary model, such as "branching", at the times `u`."""
        checks.known_parameters([name], self._values)
        times = checks.floats("u", u)
        if ((times < 0) | (times > 1)).any():
            raise ValueError("u is time divided by the window's length. Keep it from 0 to 1.")
        return self.curve_and_slopes(name, times.ravel())[0].reshape(times.shape)[()]

    def curve_and_slopes(self, name: str, u: Floats) -> tuple[Floats, Floats]:
        """Return a parameter at `u`, with its derivative in each of `params` as columns."""
        values, slopes = self._values[name], np.zeros((len(u), len(self.params)))
        basis = np.ones((len(u), 1)) if len(values) == 1 else _cardinal_splines(len(values))(u)
        if name in ("branching", "mean") or name.startswith("weight"):
            plain = basis @ values
            curve = plain if name == "mean" else plain.clip(0, MOST_BRANCHING)
            basis = basis * (np.abs(curve - plain) < 1e-12)[:, None]
        else:
            curve = np.exp(basis @ np.log(values))
            basis = basis * curve[:, None] / values
        slopes[:, [list(self.params).index(knot) for knot in self.knot_names(name)]] = basis
        return curve, slopes

    def at(self, u: float) -> Hawkes:
        """Return the stationary process that this one resembles near the rescaled time `u`."""
        return self.template.replace(**{name: float(self.curve(name, u)) for name in self._values})

    @functools.cached_property
    def _process(self) -> LocalHawkes:
        baseline, branching = (
            functools.partial(self.curve, name) for name in ("baseline", "branching")
        )
        drifts = any(len(self._values[name]) > 1 for name in self.template.kernel.params)
        return LocalHawkes(baseline, branching, self._kernel_at if drifts else self._kernel_at(0.5))

    def _kernel_at(self, u: float) -> Kernel:
        return self.at(u).kernel

    def spectrum(self, u: ArrayLike, omega: ArrayLike, binsize: float = 1.0) -> Floats:
        """Return the local spectrum of counts, with a row for each `u`."""
        return self._process.spectrum(u, omega, binsize)

    def simulate(self, end: float, seed: Seed = None, **options: Option) -> Events:
        """Simulate on [0, end], as `LocalHawkes.simulate` does."""
        return self._process.simulate(end, seed, **options)

    @property
    def title(self) -> str:
        return f"Locally stationary {self.template.title}"

    def steady_at(self, u: float) -> Hawkes:
        return self.at(u)

    def simulate_counts(self, like: Counts, rng: np.random.Generator, max_events: int) -> Counts:
        return self._process.simulate_counts(like, rng, max_events)

    def __repr__(self) -> str:
        return f"<{self.title}: {', '.join(f'{k} {v:.4g}' for k, v in self.params.items())}>"
