"""Copying the course to a folder of the learner's own, never over an existing file."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple


class Copied(NamedTuple):
    """The names of the files that were written, and of existing ones that differ from ours."""

    new: list[str]
    different: list[str]


def notebooks_folder() -> Path:
    """Return the folder of the original lessons: inside the package, or in a checkout."""
    here = Path(__file__).parent
    installed = here / "notebooks"
    return installed if installed.is_dir() else here.parents[1] / "notebooks"


def copy_course(folder: Path) -> Copied:
    """Copy each lesson that `folder` lacks, creating it if need be."""
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"{folder} is a file. Name a folder for the course.")
    folder.mkdir(parents=True, exist_ok=True)
    copied = Copied([], [])
    for source in sorted(notebooks_folder().glob("*.ipynb")):
        target, content = folder / source.name, source.read_bytes()
        if write_new(target, content):
            copied.new.append(source.name)
        elif not target.is_file() or target.read_bytes() != content:
            copied.different.append(source.name)
    return copied


def write_new(target: Path, content: bytes) -> bool:
    """Write a file unless anything of that name exists, and return whether it was written."""
    try:
        file = target.open("xb")
    except FileExistsError:
        return False
    try:
        with file:
            file.write(content)
    except BaseException:  # half a file would pass for the learner's own work next time
        target.unlink()
        raise
    return True
