"""The best coefficients of an intensity that is linear in them."""

from __future__ import annotations

from hawkeslab._jit.compiler import jit
from hawkeslab._jit.elementary import sum_of_logs
from hawkeslab._jit.excitation import dot
from hawkeslab._util.types import Floats


@jit
def linear_loglik(rows: Floats, costs: Floats, values: Floats, intensity: Floats) -> float:
    """Return sum_i log(values @ rows[:, i]) - values @ costs, and fill `intensity`."""
    for i in range(len(intensity)):
        intensity[i] = 0.0
    for a in range(len(rows)):
        row, value = rows[a], values[a]
        if value:
            for i in range(len(intensity)):
                intensity[i] += value * row[i]
    return sum_of_logs(intensity) - dot(values, costs)


@jit
def newton_target(slope: Floats, information: Floats, values: Floats, free: Floats) -> Floats:
    """Maximise the quadratic approximation over values >= 0, one coordinate at a time."""
    target, slope = values.copy(), slope.copy()
    for _ in range(200):
        largest = 0.0
        for a in range(len(values)):
            if free[a]:
                bend = information[a, a]
                move = max(slope[a] / bend, -target[a]) if bend > 0 else -target[a]
                target[a] += move
                largest = max(largest, move * move * bend)
                for b in range(len(values)):
                    slope[b] -= move * information[a, b]
        if largest < 1e-7:
            break
    return target
