"""Expected numbers of future events in closed form."""

from __future__ import annotations

import numpy as np

from hawkeslab._checks import Floats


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
