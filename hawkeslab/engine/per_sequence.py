"""The results of a verb that works on one sequence at a time."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from hawkeslab._util.report import Report, Summarised, report
from hawkeslab.data.sequences import Sequences

Result = TypeVar("Result", bound=Summarised)


class PerSequence(Summarised, Sequence[Result]):
    """A list with one result for each of some `sequences`."""

    def __init__(self, sequences: Sequences, results: Iterable[Result]) -> None:
        self.sequences, self._results = sequences, tuple(results)

    def __len__(self) -> int:
        return len(self._results)

    def __getitem__(self, index: int | slice) -> Any:  # noqa: ANN401
        return self._results[index]

    def summary(self) -> Report:
        """Return how to reach each result."""
        title = f"{len(self)} results of type {type(self[0]).__name__}"
        return report(
            title, [], notes=["There is one for each sequence. Take one, as in result[0]."]
        )
