"""Points against a polygon: whether they lie inside, and how much of a round bump around them does."""

from __future__ import annotations

import math

import numpy as np

from hawkeslab._jit.compiler import jit, jit_inline
from hawkeslab._util.types import Flags, Floats

# Gauss-Legendre rules on [0, 1]. Each is right to about 1e-12 on a piece of its width.
_FINE, _COARSE = (np.array(np.polynomial.legendre.leggauss(n)) / 2 for n in (8, 3))
_FINE[0] += 0.5
_COARSE[0] += 0.5
_FINE_WIDTH, _COARSE_WIDTH = 0.5, 0.04
_GAUSSIAN_REACH = 9.0  # standard deviations, beyond which 3e-18 of the bump lies


@jit_inline
def _edge_seen_from(x: float, y: float, corners: Floats, k: int) -> tuple[float, float, float]:
    """Return the signed distance to the line of edge k, and where its ends lie along that line."""
    ax, ay = corners[k - 1, 0] - x, corners[k - 1, 1] - y
    bx, by = corners[k, 0] - x, corners[k, 1] - y
    dx, dy = corners[k, 0] - corners[k - 1, 0], corners[k, 1] - corners[k - 1, 1]
    length = math.sqrt(dx * dx + dy * dy)
    return (ax * dy - ay * dx) / length, (ax * dx + ay * dy) / length, (bx * dx + by * dy) / length


@jit_inline
def _crosses(x: float, y: float, corners: Floats, k: int) -> int:
    """Return 1 or -1 if edge k rises or falls across the ray to the right of a point; else 0."""
    ax, ay = corners[k - 1, 0] - x, corners[k - 1, 1] - y
    bx, by = corners[k, 0] - x, corners[k, 1] - y
    if (ay > 0) == (by > 0):
        return 0
    turn = ax * by - ay * bx
    return int(turn > 0) if by > 0 else -int(turn < 0)


@jit
def mark_inside(points: Floats, corners: Floats, slack: float, out: Flags) -> None:
    """Say which points lie in an anticlockwise polygon, or within `slack` of its outline."""
    for i in range(len(points)):
        x, y, winding = points[i, 0], points[i, 1], 0
        for k in range(len(corners)):
            winding += _crosses(x, y, corners, k)
        out[i] = winding != 0
        for k in range(0 if winding else len(corners)):
            height, first, last = _edge_seen_from(x, y, corners, k)
            if abs(height) <= slack and first <= slack and last >= -slack:
                out[i] = True


@jit_inline
def _add_survival(z: float, tail: float, weight: float, total: Floats) -> None:
    """Add the share of a bump beyond sqrt(z) scales, with derivatives in log(scale) and the tail."""
    if math.isinf(tail):
        beyond = weight * math.exp(-z / 2)
        total[0] += beyond
        total[1] += beyond * z
        total[3] += beyond * z * (z - 2)
        return
    logged, share = math.log1p(z), z / (1 + z)
    beyond, slope = weight * math.exp(-tail * logged), 2 * tail * share
    total[0] += beyond
    total[1] += beyond * slope
    total[2] -= beyond * logged
    total[3] += beyond * slope * (slope - 2 / (1 + z))
    total[4] += beyond * (2 * share - slope * logged)
    total[5] += beyond * logged * logged


@jit
def shares_inside(
    points: Floats, scales: Floats, tail: float, corners: Floats, out: Floats
) -> None:
    """Fill out[i, 0] with the share of a bump around point i that lies in an anticlockwise polygon.

    Beyond r scales lies the share S = (1 + r^2)^-tail of it, or exp(-r^2 / 2) if `tail` is infinite.
    The other columns get derivatives in (log scale, tail): first, then the upper triangle of second.

    The polygon is a signed sum of triangles, from the point to each edge. For an edge at distance
    h, the direction with r = h cosh(u) turns at the rate 1 / cosh(u), so the triangle holds the
    integral of (1 - S(h cosh u)) / cosh(u) du / (2 pi), which is smooth however near the edge is.
    """
    lost = np.empty(6)
    for i in range(len(points)):
        x, y, scale = points[i, 0], points[i, 1], scales[i]
        winding, is_on_edge = 0.0, False
        for row in range(6):
            lost[row] = 0.0
        for k in range(len(corners)):
            winding += _crosses(x, y, corners, k)
            signed, first, last = _edge_seen_from(x, y, corners, k)
            height, nearest, slack = abs(signed), max(first, -last, 0.0), 1e-13 * (last - first)
            if height <= slack:
                is_on_edge |= nearest <= slack
                continue
            if math.isinf(tail):
                room = (_GAUSSIAN_REACH * scale) ** 2 - height * height
                if room <= nearest * nearest:
                    continue
                first, last = max(first, -math.sqrt(room)), min(last, math.sqrt(room))
            low = math.asinh(first / height)
            span = math.asinh(last / height) - low
            rule, pieces = _COARSE if span < _COARSE_WIDTH else _FINE, int(span / _FINE_WIDTH) + 1
            width = span / pieces
            for piece in range(pieces):
                for node in range(rule.shape[1]):
                    growth = math.exp(low + width * (piece + rule[0, node]))
                    cosh = (growth + 1 / growth) / 2
                    weight = math.copysign(width * rule[1, node] / cosh, signed)
                    _add_survival((height * cosh / scale) ** 2, tail, weight, lost)
        if is_on_edge:  # the polygon fills only part of the view
            winding = 0.0
            for k in range(len(corners)):
                signed, first, last = _edge_seen_from(x, y, corners, k)
                if abs(signed) > 1e-13 * (last - first):
                    winding += (math.atan(last / signed) - math.atan(first / signed)) / (
                        2 * math.pi
                    )
        for row in range(6):
            out[i, row] = -lost[row] / (2 * math.pi)
        out[i, 0] = max(out[i, 0] + winding, 0.0)
