import re

import numpy as np
import pytest

import hawkeslab as hl
from hawkeslab._util import checks
from hawkeslab.course.kinds import Function, Number
from hawkeslab.course.registry import all_exercises

EXERCISES = all_exercises()
each_exercise = pytest.mark.parametrize("exercise", EXERCISES.values(), ids=EXERCISES)


def shown_code(exercise):
    return re.findall(r"```python\n(.*?)```", exercise._answer_text(), re.DOTALL)


def earlier_steps(exercise):
    """Return the solutions of the lesson's earlier functions, on which a lab's step may build."""
    everything = all_exercises()
    own = next(name for name, each in everything.items() if each is exercise)
    earlier = [each for name, each in everything.items() if own[:2] <= name < own]
    return [shown_code(each)[0] for each in earlier if isinstance(each, Function)]


@each_exercise
def test_the_solution_as_shown_passes(exercise):
    assert exercise.check(exercise._examples()[0]).correct
    if code := shown_code(exercise):
        scope = {"np": np, "hl": hl}
        with checks.collected_warnings():
            exec("\n".join([*earlier_steps(exercise), *code]), scope)
        assert exercise.check(
            scope[exercise.answer.__name__ if isinstance(exercise, Function) else "answer"]
        )
    elif isinstance(exercise, Number):
        assert exercise.check(float(re.findall(r"\*\*(.*)\*\*", exercise._answer_text())[0]))


@each_exercise
def test_each_usual_mistake_gets_its_own_feedback(exercise):
    mistakes = exercise._examples()[1]
    assert mistakes
    for answer, message in mistakes:
        feedback = exercise.check(answer)
        assert not feedback.correct
        assert feedback.message.startswith(message)


@each_exercise
def test_blank_and_absurd_answers_get_feedback(exercise):
    assert exercise.check(...).verdict == "Not answered yet."
    for answer in (object(), "<b>", [1, "a"], np.nan, lambda *arguments: "text", lambda: 1):
        assert exercise.check(answer).verdict == "Not yet."


@each_exercise
def test_hints_come_one_at_a_time(exercise):
    exercise._hints_shown = 0
    assert exercise.hints[1] not in exercise.hint()
    assert exercise.hints[1] in exercise.hint()
    assert exercise.worked in exercise.solution()


def test_an_exception_becomes_feedback_and_stays_text():
    def broken(baseline, branching):
        raise KeyError("<script>")

    feedback = hl.course.exercise("00.2").check(broken)
    assert "KeyError" in feedback.message
    assert 'raise KeyError("<script>")' in feedback.message
    assert "<script>" not in feedback._repr_html_()


def test_unknown_exercise():
    with pytest.raises(ValueError, match=r"00\.1"):
        hl.course.exercise("00.9")
