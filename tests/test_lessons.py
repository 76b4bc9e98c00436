"""What nbval cannot see in the saved lessons."""

import json
import re
from pathlib import Path

import pytest

import hawkeslab as hl
from hawkeslab.course.outline import lessons
from hawkeslab.course.registry import all_exercises

FOLDER = Path(__file__).parents[1] / "notebooks"
NOTEBOOKS = sorted(FOLDER.glob("*.ipynb"))
LESSONS = [path for path in NOTEBOOKS if path.name[:2].isdigit()]


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=[path.stem for path in paths])


def cells(path, kind):
    notebook = json.loads(path.read_text(encoding="utf-8"))
    return [cell for cell in notebook["cells"] if cell["cell_type"] == kind]


def source(path, kind):
    return "\n".join("".join(cell["source"]) for cell in cells(path, kind))


@each(NOTEBOOKS)
def test_saved_as_run_and_clean(path):
    code, text = cells(path, "code"), path.read_text(encoding="utf-8")
    assert [cell["execution_count"] for cell in code] == list(range(1, len(code) + 1))
    assert len(text.encode()) <= 600_000
    text = re.sub(r'"image/png": "[^"]*"', "", text)
    assert not re.search(
        r"vnd\.jupyter\.widget|/tmp/|/home/|site-packages|iopub|NBVAL|nbval-", text
    )
    for cell in code:
        outputs = cell["outputs"]
        assert all(output["output_type"] != "error" for output in outputs)
        if "hl.panels." in "".join(cell["source"]):
            assert any("image/png" in output.get("data", {}) for output in outputs)


@each(LESSONS)
def test_has_the_parts_of_a_lesson(path):
    prose = source(path, "markdown")
    assert prose.startswith(f"# {path.name[:2]} · ")
    for part in (
        "**Before you start:**",
        "**Time:**",
        "Predict, then try",
        "## Recap",
        "Further reading",
    ):
        assert part in prose
    assert 1400 < len(prose.split()) < 2800
    assert "hl.panels." in source(path, "code")


@each(LESSONS)
def test_uses_its_exercises_and_hides_their_answers(path):
    code = source(path, "code")
    own = [name for name in all_exercises() if name.startswith(path.name[:2])]
    assert re.findall(r'course\.exercise\("(.*?)"\)', code) == own
    assert len(own) >= 3
    assert path.read_text(encoding="utf-8").count('"Not answered yet. ') == len(own)
    assert ".solution()" not in code


def test_every_panel_is_in_a_lesson():
    code = "\n".join(source(path, "code") for path in LESSONS)
    assert set(re.findall(r"hl\.panels\.(\w+)\(", code)) == set(hl.panels.__all__)


def test_contents_page_agrees_with_the_lessons():
    rows = re.findall(
        r"^\| (\d\d) \| (.*?) \| (.*?) \| (.*?) \| (\d+) \|$",
        source(FOLDER / "contents.ipynb", "markdown"),
        re.MULTILINE,
    )
    assert rows == [
        (
            one.number,
            f"[{one.title}]({one.path.name})",
            one.question,
            ", ".join(one.prerequisites),
            str(one.minutes),
        )
        for one in lessons()
    ]
    for one in lessons():
        assert all(number < one.number for number in one.prerequisites)
        assert 45 <= one.minutes <= 75
