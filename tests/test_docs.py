import importlib
import inspect
import os
import pkgutil
import re
import runpy
from pathlib import Path
from typing import Protocol

import pytest

import hawkeslab as hl

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=[page.name for page in PAGES])


def test_api_reference_is_current():
    tool = runpy.run_path(str(ROOT / "tools/make_api.py"))
    assert tool["TARGET"].read_text(encoding="utf-8") == tool["text"](), "run tools/make_api.py"


@each_page
def test_links_and_names_exist(page):
    text = page.read_text(encoding="utf-8")
    for link in re.findall(r"\]\((?!https?:|#)([^)#]+)", re.sub(r"`[^`]*`", "", text)):
        assert (page.parent / link).exists(), link
    for path in re.findall(r"\b(?:benchmarks|tools)/\w+\.py", text):
        assert (ROOT / path).exists(), path
    for name in re.findall(r"\bhl\.((?:plot\.|panels\.|datasets\.|special\.)?\w+)", text):
        eval(f"hl.{name}", {"hl": hl})


EXAMPLES = [page for page in PAGES if "```python" in page.read_text(encoding="utf-8")]


@pytest.mark.filterwarnings("ignore::hawkeslab.errors.HawkesWarning")
@pytest.mark.parametrize("page", EXAMPLES, ids=[page.name for page in EXAMPLES])
def test_examples_run(page, tmp_path, monkeypatch):
    """Blocks marked `py` in place of `python` need the reader's own files, and are left out."""
    monkeypatch.chdir(tmp_path)
    scope = {"hl": hl}
    for block in re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL):
        exec(block, scope)
    assert len(scope) > 2


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert all(f"docs/{page.name}" in readme for page in ROOT.glob("docs/*.md"))


def test_binder_pins_every_dependency():
    project = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    needed = re.findall(r'"([\w-]+)', project.split("dependencies = [")[1].split("]\n")[0])
    pins = (ROOT / "binder/requirements.txt").read_text(encoding="utf-8").lower()
    assert set(needed) <= set(re.findall(r"^([\w-]+)==", pins, re.MULTILINE))
    assert all(os.access(ROOT / "binder" / name, os.X_OK) for name in ("postBuild", "start"))


def test_every_method_has_a_docstring_of_its_own_or_of_what_it_overrides():
    for found in pkgutil.walk_packages(hl.__path__, "hawkeslab."):
        module = importlib.import_module(found.name) if "__main__" not in found.name else hl
        for title, kind in inspect.getmembers(module, inspect.isclass):
            if kind.__module__ == found.name and title[0] != "_" and Protocol not in kind.__bases__:
                for name, member in vars(kind).items():
                    if name[0] != "_" and (
                        inspect.isfunction(member) or isinstance(member, property)
                    ):
                        assert inspect.getdoc(getattr(kind, name)), f"{title}.{name}"
