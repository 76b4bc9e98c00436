"""Another explanation of the clustering that a fit took for excitation."""

from __future__ import annotations

from dataclasses import dataclass

from hawkeslab._util.report import Report, Summarised, report
from hawkeslab._util.types import ModelLike


@dataclass(frozen=True, repr=False, eq=False)
class Rival(Summarised):
    """Something other than excitation that explains the data better. `fit.rivals` lists them.

    Attributes
    ----------
    cause : its name
        One of "step", "trend", "cycle", "closures", "gap", "late start", "early end",
        "mid-cascade", "repeats", "missed aftershocks", "uneven sequences" and "uneven background".
    finding : what was seen, in words
    remedy : code that allows for it, in which the data are called `events`, `runs` or `counts`
    branching : the branching ratio then; 0 if what excitation is left could be chance
    evidence : a score, in log-likelihood, by which rivals are ranked
    fit : the fit that `remedy` gives; None for uneven sequences
    """

    cause: str
    finding: str
    remedy: str
    branching: float
    evidence: float
    fit: ModelLike

    @property
    def advice(self) -> str:
        """The finding, its effect and the remedy, as a warning puts them."""
        effect = (
            f"the branching ratio is {self.branching:.3g}"
            if self.branching
            else "no clear excitation is left"
        )
        return f"{self.finding}. Allowing for that, {effect}: {self.remedy}"

    def summary(self) -> Report:
        """Return the advice."""
        return report(
            f"Rival explanation: {self.cause}", [], notes=[self.advice[0].upper() + self.advice[1:]]
        )
