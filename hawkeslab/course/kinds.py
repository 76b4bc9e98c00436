"""The three kinds of exercise: a number, a choice and a function."""

from __future__ import annotations

import copy
import inspect
import textwrap
import traceback
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hawkeslab._util import checks
from hawkeslab._util.types import Unchecked
from hawkeslab.course.feedback import UNANSWERED, Feedback, Note, right, wrong


@dataclass(kw_only=True, repr=False)
class Exercise(ABC):
    """An exercise that checks its answer.

    Attributes
    ----------
    hints : Markdown, from a nudge to nearly the answer
    worked : Markdown that explains the solution
    moral : plain text shown with a correct answer
    """

    hints: Sequence[str]
    worked: str
    moral: str
    _hints_shown: int = field(default=0, init=False)

    def check(self, answer: Unchecked) -> Feedback:
        """Say whether `answer` is right and, if it is not, what probably went wrong."""
        return UNANSWERED if _is_blank(answer) else self._judge(answer)

    def hint(self) -> Note:
        """Show one more hint at each call."""
        self._hints_shown = min(self._hints_shown + 1, len(self.hints))
        shown = enumerate(self.hints[: self._hints_shown], 1)
        lines = [f"**Hint {number} of {len(self.hints)}.** {text}" for number, text in shown]
        more = self._hints_shown < len(self.hints)
        return Note(
            "\n\n".join(
                [
                    *lines,
                    "*Run this again for the next hint.*"
                    if more
                    else "*That was the last; `solution()` shows the answer.*",
                ]
            )
        )

    def solution(self) -> Note:
        """Show a worked answer."""
        return Note(f"{self.worked}\n\n{self._answer_text()}")

    def __repr__(self) -> str:
        return "<Exercise: call check(answer), hint() or solution()>"

    @abstractmethod
    def _judge(self, answer: Unchecked) -> Feedback: ...

    @abstractmethod
    def _answer_text(self) -> str: ...

    @abstractmethod
    def _examples(self) -> tuple[Any, list[tuple[Any, str]]]:
        """Return the right answer, and each usual mistake with its feedback."""


@dataclass(kw_only=True, repr=False)
class Number(Exercise):
    """An exercise whose answer is a number, right within the relative `tolerance`.

    The answer and each mistake may be a function of no arguments, to be computed when needed.
    The solution shows the code of such an answer, unless it is a lambda.
    """

    answer: float | Callable[[], float]
    mistakes: Sequence[tuple[Any, str]]
    tolerance: float = 0.01

    def _examples(self) -> tuple[Any, list[tuple[Any, str]]]:
        with checks.collected_warnings():
            return _value(self.answer), [(_value(slip), text) for slip, text in self.mistakes]

    def _judge(self, answer: Unchecked) -> Feedback:
        try:
            is_single = isinstance(answer, np.ndarray) and answer.size == 1
            given = checks.number("The answer", answer.item() if is_single else answer)
        except (TypeError, ValueError):
            return wrong(f"The answer should be one finite number, but this is {_brief(answer)}.")
        expected, mistakes = self._examples()
        if _agree(given, expected, self.tolerance):
            return right(self.moral)
        for slip, text in mistakes:
            if _agree(given, slip, self.tolerance):
                return wrong(text)
        if _agree(given, expected, 3 * self.tolerance):
            return wrong("That is close. Keep more digits along the way.")
        return wrong(f"{given:.4g} is too {'high' if given > expected else 'low'}. Try hint().")

    def _answer_text(self) -> str:
        code = ""
        if callable(self.answer) and self.answer.__name__ != "<lambda>":
            body = textwrap.dedent(_source(self.answer).split("\n", 1)[1])
            code = _as_code("answer = ".join(body.rsplit("return ", 1))) + "\n\n"
        return f"{code}The answer is **{self._examples()[0]:.4g}**."


@dataclass(kw_only=True, repr=False)
class Choice(Exercise):
    """An exercise answered by a letter. `mistakes` has the feedback for every other letter."""

    answer: str
    mistakes: Mapping[str, str]

    def _examples(self) -> tuple[Any, list[tuple[Any, str]]]:
        return self.answer, list(self.mistakes.items())

    def _judge(self, answer: Unchecked) -> Feedback:
        letter = answer.strip("(). ").lower() if isinstance(answer, str) else None
        if letter == self.answer:
            return right(self.moral)
        letters = ", ".join(f'"{option}"' for option in sorted([self.answer, *self.mistakes]))
        return wrong(self.mistakes.get(letter or "", f"Answer with one of {letters}, in quotes."))

    def _answer_text(self) -> str:
        return f"The answer is **({self.answer})**."


@dataclass(kw_only=True, repr=False)
class Function(Exercise):
    """An exercise whose answer is a function, compared with `answer` on each tuple of `cases`.

    A mistake is a function that errs in a usual way. It is recognised if the learner's
    function agrees with it on every case.
    """

    answer: Callable[..., Any]
    cases: Sequence[tuple[Any, ...]]
    mistakes: Sequence[tuple[Callable[..., Any], str]]
    tolerance: float = 1e-6

    def _examples(self) -> tuple[Any, list[tuple[Any, str]]]:
        return self.answer, list(self.mistakes)

    def _judge(self, answer: Unchecked) -> Feedback:
        if not callable(answer):
            return wrong(
                "Pass the function itself, without calling it: no brackets after its name."
            )
        results = []
        for case in self.cases:
            try:
                results.append(_call(answer, case))
            except (Exception, SystemExit) as error:
                return wrong(f"{self._describe(case)} raised {_explain(error)}")
        if all(result is Ellipsis for result in results):
            return UNANSWERED
        if all(result is None for result in results):
            return wrong("Your function returns nothing. End it with a return statement.")

        def differences(function: Callable[..., Any]) -> list[str]:
            pairs = zip(
                self.cases, results, (_call(function, case) for case in self.cases), strict=True
            )
            return [
                f"{self._describe(case)} should give {_brief(expected)}, but gives {_brief(result)}."
                for case, result, expected in pairs
                if not _agree(result, expected, self.tolerance)
            ]

        if not (found := differences(self.answer)):
            return right(self.moral)
        likely = next((f"{text} " for slip, text in self.mistakes if not differences(slip)), "")
        return wrong(likely + found[0])

    def _describe(self, case: tuple[Any, ...]) -> str:
        pairs = zip(inspect.signature(self.answer).parameters, case, strict=False)
        return f"{self.answer.__name__}({', '.join(f'{name}={_brief(value)}' for name, value in pairs)})"

    def _answer_text(self) -> str:
        # The learner's notebook does not know our type annotations.
        header = (
            f"def {self.answer.__name__}({', '.join(inspect.signature(self.answer).parameters)}):"
        )
        return _as_code(header + "\n" + _source(self.answer).split(":\n", 1)[1])


def _is_blank(answer: Unchecked) -> bool:
    return answer is None or answer is Ellipsis


def _value(number: Unchecked) -> float:
    return float(number() if callable(number) else number)


def _call(function: Callable[..., Any], case: tuple[Any, ...]) -> Unchecked:
    with np.errstate(all="ignore"), checks.collected_warnings():
        return function(*copy.deepcopy(case))  # a function may change its arguments


def _agree(given: Unchecked, expected: Unchecked, tolerance: float) -> bool:
    try:
        given, expected = np.asarray(given, dtype=float), np.asarray(expected, dtype=float)
    except (TypeError, ValueError):
        return False
    if given.shape != expected.shape and not given.size == expected.size == 1:
        return False
    return bool(np.allclose(given, expected, rtol=tolerance, atol=1e-12, equal_nan=True))


def _brief(value: Unchecked) -> str:
    if isinstance(value, np.ndarray | list | tuple):
        items = value.tolist() if isinstance(value, np.ndarray) else value
        if not isinstance(items, list | tuple):
            return _brief(items)
        more = f", ... {len(items)} in all" if len(items) > 7 else ""
        return f"[{', '.join(map(_brief, items[:7]))}{more}]"
    if isinstance(value, float | np.number):
        return f"{value:.6g}"
    return getattr(value, "__name__", None) or textwrap.shorten(repr(value), 80)


def _explain(error: BaseException) -> str:
    text = f"{type(error).__name__}: {str(error).rstrip('.')}."
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename != __file__]
    line = frames[0].line if frames else ""
    blank = " Some ... is still to be filled in." if "ellipsis" in text else ""
    return f"{text}{f' The line was: {line}' if line else ''}{blank}"


def _source(function: Callable[..., Any]) -> str:
    return textwrap.dedent(inspect.getsource(function))


def _as_code(source: str) -> str:
    return f"```python\n{source.rstrip()}\n```"
