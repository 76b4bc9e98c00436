"""Taking a file of any size from the browser, and keeping it where pasted code will find it."""

from __future__ import annotations

import filecmp
import itertools
import re
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from hawkeslab._util.types import Unchecked
from hawkeslab.panels.kit.scripts import script_widget
from hawkeslab.panels.kit.view import close_tree

FOLDER = Path("uploads")
_MOST_MEGABYTES = 300  # what the readers take by default
_DATA_FILE = re.compile(
    r"(?i).*\.(csv|tsv|txt|dat|log|jsonl?|xlsx?|ods|xml|quakeml|np[yz]|parquet|feather|gz|bz2|xz|zip|tar)"
)
_MOST_LISTED, _MOST_SEARCHED = 200, 5000


def nearby_files() -> list[str]:
    """Return the data files in the working folder and the folders just below it."""
    paths = itertools.chain(Path().glob("[!.]*"), Path().glob("[!.]*/[!.]*"))
    found = (
        path for path in itertools.islice(paths, _MOST_SEARCHED) if _DATA_FILE.fullmatch(path.name)
    )
    return sorted(path.as_posix() for path in itertools.islice(found, _MOST_LISTED))


def _writable_folder() -> Path:
    try:
        FOLDER.mkdir(exist_ok=True)
        tempfile.TemporaryFile(dir=FOLDER).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="hawkeslab-"))
    return FOLDER


def _harmless(name: str) -> str:
    """Return a name that stays within its folder, and that every system allows."""
    name = re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", name)[-60:].strip(". ") or "upload"
    return f"_{name}" if re.match(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)", name) else name


class IncomingFile:
    """A file that arrives in pieces. Until it is whole, it has no name that code could read."""

    def __init__(self, name: str) -> None:
        self._target = _writable_folder() / _harmless(name)
        self._parts = tempfile.TemporaryDirectory(prefix=".", dir=self._target.parent)
        self._path = Path(self._parts.name, "part")
        self.size = 0

    def add(self, piece: Unchecked) -> None:
        """Append some bytes."""
        with self._path.open("ab") as file:
            self.size += file.write(piece)

    def finish(self) -> Path:
        """Return where the file now is. Another file of its name is never replaced."""
        stem, dot, suffixes = self._target.name.partition(".")
        path = self._target
        for number in itertools.count(2):
            if not (path.exists() or path.is_symlink()):
                self._path.rename(path)
                break
            if path.is_file() and filecmp.cmp(path, self._path, shallow=False):
                break
            path = path.with_name(f"{stem}-{number}{dot}{suffixes}")
        self.discard()
        return path

    def discard(self) -> None:
        """Remove the pieces."""
        self._parts.cleanup()


class Uploader(widgets.Box):
    """A button that saves a file under `uploads`, and calls `on_file` with its path.

    Jupyter's server drops a message of over 10 MB, so a script sends the file in pieces. Until
    that script reports in, `plain`, the button of ipywidgets, stands in for it.
    """

    def __init__(self, on_file: Callable[[Path], None]) -> None:
        self._on_file = on_file
        self._incoming: IncomingFile | None = None
        self._script = script_widget("upload.js")
        self._script.state = {"most": _MOST_MEGABYTES}
        self._script.on_msg(lambda _, message, buffers: self.receive(message, buffers))
        self.plain = self._plain_button()
        super().__init__([self._script, self.plain])
        self.add_class("hawkeslab-upload")

    def _plain_button(self) -> widgets.Widget:
        made = widgets.FileUpload(description="Upload, up to 10 MB", layout={"width": "auto"})
        made.tooltip = "After a larger file, press Reset, and pick it from this folder instead"
        made.observe(self._on_plain, "value")
        return made

    def renew(self) -> None:
        """Replace the plain button, which a file that is too large leaves dead."""
        old, self.plain = self.plain, self._plain_button()
        self.plain.layout.display = old.layout.display
        self.children = [self._script, self.plain]
        close_tree(old)

    def _on_plain(self, change: Mapping[str, Unchecked]) -> None:
        for file in change["new"]:
            self.plain.value = ()
            whole = {"name": file["name"], "offset": 0, "size": len(file["content"])}
            self._take(whole, file["content"])

    def receive(self, message: dict[str, Any], buffers: list[Any]) -> None:
        """Act on a message of the script, and tell it whether to go on."""
        if "name" not in message:  # it is reporting in
            self.plain.layout.display = "none"
            self._script.layout.display = "block"
            return
        problem = None
        try:
            self._take(message, buffers[0] if buffers else b"")
        except OSError as error:
            self._drop()
            problem = f"The file could not be saved: {error}."
        finally:
            self._script.send({"answered": message["id"], "problem": problem})

    def _take(self, piece: dict[str, Any], content: Unchecked) -> None:
        if not piece["offset"]:
            self._drop()
            self._incoming = IncomingFile(piece["name"])
        if self._incoming is None or self._incoming.size != piece["offset"]:
            raise OSError("a piece of it was lost, so upload it again")
        self._incoming.add(content)
        if self._incoming.size == piece["size"]:
            path, self._incoming = self._incoming.finish(), None
            self._on_file(path)

    def _drop(self) -> None:
        if self._incoming is not None:
            self._incoming.discard()
        self._incoming = None
