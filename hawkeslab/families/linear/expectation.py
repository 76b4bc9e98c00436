"""Expected numbers of future events in closed form."""

from __future__ import annotations

import numpy as np

from hawkeslab._util.types import Floats


def exponential_expected_count(
    baseline: float, branching: float, rate: float, excess: float, horizons: Floats
) -> Floats:
    """Return the expected number of events within each horizon r, for the exponential kernel.

    The mean excess of the intensity over the baseline obeys x' = rate (branching (baseline + x)
    - x). Integrating baseline + x from x(0) = `excess`, with z = rate (branching - 1) r, gives

        baseline r + excess r (e^z - 1) / z + baseline branching rate r^2 (e^z - 1 - z) / z^2.

    This is O'Shea's equation (7.1) with its sum taken over all observed events, rearranged so
    that nothing cancels at branching 1, where z = 0.
    """
    z = rate * (branching - 1) * horizons
    small = np.abs(z) < 1e-2
    with np.errstate(all="ignore"):
        series = 1 / 2 + z * (1 / 6 + z * (1 / 24 + z * (1 / 120 + z * (1 / 720 + z / 5040))))
        second = np.where(small, series, (np.expm1(z) / z - 1) / z)
        first = np.where(small, 1 + z * series, np.expm1(z) / z)
        # A zero factor must win over an overflowed one.
        from_past = excess * first if excess else 0.0
        from_immigrants = baseline * branching * rate * horizons * second if baseline else 0.0
    return horizons * (baseline + from_past + from_immigrants)


def expected_by_type(
    levels: Floats, matrix: Floats, rates: Floats, unborn: Floats, horizons: Floats
) -> Floats:
    """Return the same for several types, which are on the last axis.

    Let u be the expected numbers of children still unborn, and N the counts. Then
    N' = levels + rates * u and u' = matrix @ N' - rates * u, a linear system.
    """
    from scipy.linalg import expm

    count = len(levels)
    if count == 1:
        return exponential_expected_count(
            levels[0], matrix[0, 0], rates[0], rates[0] * unborn[0], horizons
        )[..., None]
    births = np.hstack([np.diag(rates), np.zeros((count, count)), levels[:, None]])
    system = np.vstack([matrix @ births, births, np.zeros(2 * count + 1)])
    system[:count, :count] -= np.diag(rates)
    state = np.concatenate([unborn, np.zeros(count), [1.0]])
    with np.errstate(over="ignore", invalid="ignore"):
        counts = (expm(horizons[..., None, None] * system) @ state)[..., count:-1]
    return np.where(np.isnan(counts), np.inf, counts)
