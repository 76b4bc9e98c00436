"""One pass over the waits between events, for the screens."""

from __future__ import annotations

import numpy as np

from hawkeslab._jit.compiler import jit
from hawkeslab._util.types import Floats, Integers


@jit
def tally(bits: Integers, waits: Floats, longest: Floats, octaves: Integers) -> None:
    """Count the positive waits by the exponent in their `bits`, and keep the `longest`, descending."""
    for i in range(len(waits)):
        if waits[i] > 0:
            octaves[np.uint64(bits[i] >> 52)] += 1
        if waits[i] > longest[-1]:
            k = len(longest) - 1
            while k and longest[k - 1] < waits[i]:
                longest[k] = longest[k - 1]
                k -= 1
            longest[k] = waits[i]
