"""The running score of the forecasting game."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple


class Round(NamedTuple):
    """By how many events each forecaster missed, and whether each model's band held the truth."""

    you: float | None  # None without a guess
    hawkes: float
    poisson: float
    hawkes_held: bool
    poisson_held: bool


def describe_tally(rounds: Sequence[Round]) -> str:
    """Return the mean misses. Once you have guessed, all three are judged on the same rounds."""
    guessed = [one for one in rounds if one.you is not None]
    if not guessed and len(rounds) < 2:
        return ""
    counted = guessed or rounds
    yours = f"you {fmean(one.you or 0 for one in guessed):.1f}, " if guessed else ""
    return (
        f" Mean miss in {len(counted)} round{'s' * (len(counted) > 1)}: {yours}"
        f"Hawkes {fmean(one.hawkes for one in counted):.1f}, "
        f"Poisson {fmean(one.poisson for one in counted):.1f}; their bands held in "
        f"{sum(one.hawkes_held for one in counted)} and {sum(one.poisson_held for one in counted)}."
    )
