"""Step 1: from a path, an upload or an open file to unpacked bytes, and from bytes to text."""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import tarfile
import zipfile
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from hawkeslab._util.types import Unchecked
from hawkeslab.errors import AmbiguousFileError
from hawkeslab.readers.cells import words
from hawkeslab.readers.record import Reading, listing, quote

_DEEPEST_PACKING = 3
_STREAMS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_OTHER_FORMATS = {
    b"%PDF": "a PDF document",
    b"RDX": "an R data file",
    b"X\n\0\0": "an R data file",
    b"\x89HDF": "an HDF5 file",
    b"SQLite format": "an SQLite database",
    b"MATLAB": "a MATLAB file",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
    b"{\\rtf": "a rich-text document",
}
# UTF-32 first, since its mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "cp950", "cp1253")


def unpack(data: bytes, member: str | None, most: int, reading: Reading) -> bytes:
    """Return the content within any layers of packing, if it may hold data that can be read."""
    for _ in range(_DEEPEST_PACKING):
        try:
            inner = _inner(data, member, most, reading)
        except AmbiguousFileError:
            raise
        except Exception as error:  # each library has errors of its own for damage and passwords
            raise ValueError(
                f"{reading.name} could not be unpacked ({error}). Download or unpack it again."
            ) from None
        if inner is None:
            break
        check_size(len(inner), most, reading)
        data = inner
    if re.match(rb"\W{0,3}version https://(git-lfs|hawser)", data):
        raise ValueError(
            f"{reading.name} is a Git LFS pointer, which only stands in for the data. Run `git lfs pull` in "
            "the repository, or download the raw file from its web page."
        )
    for signature, kind in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise ValueError(
                f"{reading.name} is {kind}. Save it as CSV, or load it into a pandas DataFrame "
                "and pass that."
            )
    return data


def check_size(size: int, most: int, reading: Reading) -> None:
    """Refuse content of more than `most` bytes."""
    if size > most:
        raise ValueError(
            f"{reading.name} holds more than the limit of {most / 1e6:g} MB, once unpacked. Keep "
            "only the columns and rows that you need, or raise max_megabytes= if memory allows."
        )


def fetch(source: Unchecked, most: int, reading: Reading) -> bytes:
    """Return the bytes of a path, an upload or an open file, and put its name in `reading`."""
    if hasattr(source, "accept") and hasattr(source, "value"):  # an ipywidgets.FileUpload
        source = source.value
    if isinstance(source, tuple | list) and all(isinstance(item, Mapping) for item in source):
        if len(source) != 1:
            raise ValueError(f"The upload holds {len(source)} files. Upload exactly one.")
        source = source[0]
    if isinstance(source, Mapping) and "content" in source:
        reading.name, source = str(source.get("name", reading.name)), source["content"]
    elif isinstance(source, str | os.PathLike):
        path = _existing(os.fspath(source))
        reading.name = path.name
        check_size(path.stat().st_size, most, reading)
        with path.open("rb") as file:
            source = file.read(most + 1)
    elif hasattr(source, "read"):
        reading.name = Path(str(getattr(source, "name", reading.name))).name
        source = source.read(most + 1)
        source = source.encode() if isinstance(source, str) else source
    if not isinstance(source, bytes | bytearray | memoryview):
        raise TypeError(
            f"path must be a file's path, an open file, an upload or a DataFrame, not "
            f"{type(source).__name__}. For a list of times or counts, use hl.Events or hl.Counts."
        )
    check_size(len(source), most, reading)
    return bytes(source)


def _existing(name: str) -> Path:
    if re.match(r"\w\w+://", name):
        raise ValueError(f"{quote(name)} is an address. Download the file, and give its path.")
    if "\n" in name:
        raise ValueError("path must name a file. For pasted text, pass io.StringIO(text).")
    path = Path(name).expanduser()
    if path.is_dir():
        raise ValueError(f"{name!r} is a folder. Give the path of one file in it.")
    if not path.exists():
        raise FileNotFoundError(
            f"There is no file {name!r}. A relative path starts from {Path.cwd()}; on Binder, "
            "first drag the file into JupyterLab's list of files."
        )
    return path


def _inner(data: bytes, member: str | None, most: int, reading: Reading) -> bytes | None:
    """Remove one layer of packing, reading no more than the limit; None if there is none."""
    for signature, module in _STREAMS.items():
        if data.startswith(signature):
            with module.open(io.BytesIO(data)) as stream:
                return stream.read(most + 1)
    if data.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = archive.namelist()
            if "[Content_Types].xml" in names or "content.xml" in names:
                check_size(sum(item.file_size for item in archive.infolist()), most, reading)
                return None
            with archive.open(_choose_member(names, member, reading)) as stream:
                return stream.read(most + 1)
    if data[257:262] == b"ustar":
        with tarfile.open(fileobj=io.BytesIO(data)) as tar:
            names = [item.name for item in tar if item.isfile()]
            file: Any = tar.extractfile(_choose_member(names, member, reading))
            return file.read(most + 1)
    return None


def _choose_member(names: list[str], member: str | None, reading: Reading) -> str:
    files = [n for n in names if not n.endswith("/") and not re.search(r"(^|/)(\.\w|__MACOSX)", n)]
    if member is not None:
        likely = [name for name in files if member in (name, PurePosixPath(name).name)]
    else:
        tables = [
            name for name in files if re.search(r"(?i)\.(csv|tsv|xlsx?|ods|parquet)(\.gz)?$", name)
        ]
        likely = tables or [n for n in files if not re.search("(?i)readme|licen[cs]e", n)]
    if len(likely) != 1:
        raise AmbiguousFileError(
            f"{reading.name} holds {listing(files) or 'no files'}.",
            {name: {"member": name} for name in files},
        )
    reading.choices["member"] = likely[0]
    return likely[0]


def decode(data: bytes, encoding: str | None, reading: Reading) -> str:
    """Return the text, with every kind of line end as a newline."""
    chosen = encoding or _marked_encoding(data) or "utf-8"
    try:
        text = data.decode(chosen)
    except LookupError:
        raise ValueError(f"There is no encoding {encoding!r}. Try 'utf-8' or 'cp1252'.") from None
    except UnicodeError as error:
        if encoding or chosen != "utf-8":
            raise ValueError(
                f"{reading.name} is not valid {chosen} ({error}). Give the right encoding=."
            ) from None
        chosen = _guess_code_page(data)
        text, chosen = data.decode(chosen, errors="replace"), f"{chosen} (a guess)"
    head = text[:4000].rstrip("\0")
    if len(re.findall("[\0-\x08\x0e-\x19]", head)) > 0.02 * len(head) + 1:
        raise ValueError(f"{reading.name} is not text or a spreadsheet. Save it as CSV or xlsx.")
    reading.choices["encoding"] = chosen
    for unseen in "\ufeff\u200b\u200e\u200f\x1a\0":
        text = text.replace(unseen, "") if unseen in text else text
    for line_end in ("\r\r\n", "\r\n", "\r", "\u2028", "\x85"):
        text = text.replace(line_end, "\n") if line_end[0] in text else text
    return text


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 > 4 * min(even, odd):  # digits in UTF-16 are half zeros
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _guess_code_page(data: bytes) -> str:
    """Return the code page under which the text holds known words, or else looks most natural."""
    sample = b"\n".join(re.findall(rb"(?m)^.*[\x80-\xff].*", data[:2_000_000])[:200])[:20_000]
    if re.search("[^\0-\x7f\ufffd]{2}|[\xc0-\xff]", as_utf8 := sample.decode(errors="replace")):
        unreadable = as_utf8.count("\ufffd")
        if unreadable < 0.1 * len(re.findall("[^\0-\x7f]", as_utf8)):
            return "utf-8"  # with a few damaged bytes
    for page in _CODE_PAGES:
        found = words.of(sample.decode(page, errors="replace"), plain=False)
        if any(not word.isascii() and words.is_known(word) for word in found):
            return page
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"  # accents that stand alone: too little for statistics to go on
    from charset_normalizer import from_bytes

    best = from_bytes(sample).best()
    return best.encoding if best else "cp1252"
