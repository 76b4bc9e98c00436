"""Keeping the limits of axes still from one picture to the next."""

from __future__ import annotations

import math
from collections.abc import Hashable

from matplotlib.axes import Axes
from matplotlib.axis import Axis

Span = tuple[float, float]
_LEAST_FILL = 0.3  # the share of an axis below which the drawing gets a closer one


class Limits:
    """Remembers the limits of one axes, and gives them back for as long as they suit."""

    def __init__(self) -> None:
        self._held: dict[str, tuple[Hashable, Span]] = {}

    def apply(self, ax: Axes, loose: str, frozen: bool, wanted: dict[str, Span]) -> None:
        """Settle the automatic limits, and those that `loose` names ("x", "y" or "xy").

        `frozen` keeps the last limits even if the drawing leaves them. Otherwise they also
        take in `wanted`.
        """
        ax.autoscale_view()
        automatic = {"x": ax.get_autoscalex_on(), "y": ax.get_autoscaley_on()}
        if automatic["y"]:
            ax.set_ylim(_rounded(*ax.get_ylim(), ax.get_yscale()))
        free = [name for name in "xy" if automatic[name] or name in loose]
        subject = meaning(ax), None if "x" in free else ax.get_xlim()
        for name, axis, set_limits in (("x", ax.xaxis, ax.set_xlim), ("y", ax.yaxis, ax.set_ylim)):
            low, high = map(float, axis.get_view_interval())
            if name not in free or low > high:
                continue
            also = wanted.get(name, (low, high))
            span = min(low, also[0]), max(high, also[1])
            earlier, held = self._held.get(name, (None, span))
            if earlier == subject and (frozen or _suits(axis, held, span)):
                span = held
            self._held[name] = subject, span
            set_limits(span)


def meaning(ax: Axes) -> Hashable:
    """Return what the axes measure. Two pictures can be compared only if this is the same."""
    return ax.get_xlabel(), ax.get_ylabel(), ax.get_xscale(), ax.get_yscale()


def _suits(axis: Axis, held: Span, needed: Span) -> bool:
    bottom, top, low, high = axis.get_transform().transform([*held, *needed])
    return bool(bottom <= low and high <= top and high - low >= _LEAST_FILL * (top - bottom))


def _rounded(low: float, high: float, scale: str) -> Span:
    """Round limits outwards, so that small changes of the drawing leave them alone."""
    if scale == "log":
        return 10 ** (math.floor(2 * math.log10(low)) / 2), 10 ** (
            math.ceil(2 * math.log10(high)) / 2
        )
    if scale != "linear" or not high > low:
        return low, high
    power = 10 ** math.floor(math.log10((high - low) / 3))
    step = power * next(m for m in (5, 2, 1) if m * power <= (high - low) / 3 * (1 + 1e-9))
    if -0.12 * high <= low <= 0:  # from 0, or from a little room under it
        power = 10 ** math.floor(math.log10(high))
        top = power * next(m for m in (1, 1.5, 2, 3, 4, 6, 8, 10) if m * power >= high * (1 - 1e-9))
        return -0.07 * top if low else 0.0, top
    return math.floor(low / step) * step, math.ceil(high / step) * step
