"""What a fit needs of anything that it estimates."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import ClassVar, Self

from hawkeslab._util.report import report
from hawkeslab._util.types import internal


class Parametric(ABC):
    """Anything that a fit estimates: a model of event times or of counts."""

    short_title: ClassVar[str] = ""  # for a legend; by default the title

    @property
    @abstractmethod
    def params(self) -> dict[str, float]:
        """The parameters by name."""

    @abstractmethod
    def replace(self, **params: float) -> Self:
        """Return a copy with some of `params` changed."""

    @property
    def title(self) -> str:
        """A few words that name the model in tables."""
        return type(self).__name__

    @property
    def branching(self) -> float:
        """The mean number of children of an event; NaN for a model that has no such thing."""
        return math.nan

    @internal
    def effective_branching(self, length: float) -> float:
        """Return the number that must stay below 1 for a record of this length to be stable."""
        return self.branching

    @property
    @internal
    def derived(self) -> dict[str, float]:
        """Numbers that follow from the parameters, and are worth tracking beside them."""
        return {}

    def _repr_html_(self) -> str:
        return report(self.title, list(self.params.items()), ("parameter", "value")).html
