"""A menu for each ambiguity of a file. It stays after use, so that an answer can be changed."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets as widgets

from hawkeslab._util.types import Unchecked
from hawkeslab.panels import controls
from hawkeslab.panels.kit.view import box, close_tree
from hawkeslab.panels.workbench.sources import Question

_OPEN = "choose..."
_TOPICS = {"dayfirst": "dates", "format": "dates", "where": "series", "bad_rows": "bad rows"}


class QuestionMenus:
    """Keeps `box` filled with the menus of some questions, and calls `on_answer` with one."""

    def __init__(self, on_answer: Callable[[Question], None]) -> None:
        self.box = box("controls")
        self._on_answer = on_answer
        self._shown: dict[Question, Any] = {}

    def show(self, questions: list[Question]) -> None:
        """Show these questions. A menu that stays is not rebuilt, and so keeps the focus."""
        old = self._shown
        self._shown = {asked: old.pop(asked, None) or self._menu(asked) for asked in questions}
        self.box.children = list(self._shown.values())
        for menu in old.values():
            close_tree(menu)

    def _menu(self, question: Question) -> widgets.Widget:
        argument = next(iter(next(iter(question.choices.values()))))
        options = {_OPEN: None} | {label: label for label in question.choices}
        label = f"how to read the file: {_TOPICS.get(argument, argument)}"
        menu = controls.dropdown(label, options)
        menu.label = question.answer or _OPEN
        menu.observe(functools.partial(self._answered, question), "value")
        return menu

    def _answered(self, question: Question, change: Mapping[str, Unchecked]) -> None:
        question.answer = change["new"]
        self._on_answer(question)
