"""What an exercise says to the learner."""

from __future__ import annotations

from dataclasses import dataclass
from html import escape

_COLORS = {"Correct.": "#009E73", "Not yet.": "#D55E00", "Not answered yet.": "#777777"}


@dataclass(frozen=True, repr=False)
class Feedback:
    """The verdict on an answer. It is true if the answer is correct."""

    verdict: str
    message: str

    @property
    def correct(self) -> bool:
        """Whether the answer passed."""
        return self.verdict == "Correct."

    def __bool__(self) -> bool:
        return self.correct

    def __repr__(self) -> str:
        return f"{self.verdict} {self.message}"

    def _repr_html_(self) -> str:
        # The message may quote the learner's values and errors, so it stays text.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore" style="border-left:4px solid {_COLORS[self.verdict]};'
            f'padding:0.3em 0.7em"><strong>{self.verdict}</strong> {escape(self.message)}</div>'
        )


def right(message: str) -> Feedback:
    """Return feedback for a correct answer."""
    return Feedback("Correct.", message)


def wrong(message: str) -> Feedback:
    """Return feedback for a wrong answer."""
    return Feedback("Not yet.", message)


UNANSWERED = Feedback(
    "Not answered yet.",
    "Replace the ... with your answer and run the cell again. Stuck? Call hint().",
)


class Note(str):
    """Our own Markdown, such as a hint, which a notebook renders."""

    def __repr__(self) -> str:
        return str(self)

    def _repr_markdown_(self) -> str:
        return str(self)
