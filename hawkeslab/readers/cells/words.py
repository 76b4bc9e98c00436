"""What column names mean, and the names of months, in the commoner languages."""

from __future__ import annotations

import functools
import re
import tomllib
import unicodedata
from pathlib import Path

from hawkeslab._util.types import ColumnLike


@functools.lru_cache(maxsize=50_000)
def _plain(word: str) -> str:
    letters = unicodedata.normalize("NFKD", word.casefold())
    return unicodedata.normalize("NFC", "".join(c for c in letters if not unicodedata.combining(c)))


def _set(text: str) -> frozenset[str]:
    return frozenset(map(_plain, text.split()))


VOCABULARY = tomllib.loads(Path(__file__).with_name("vocabulary.toml").read_text("utf-8"))
NAMES = {group: _set(text) for group, text in VOCABULARY["names"].items()}
NAMES["time"] |= NAMES["date"]
PARTS = {part: _set(text) for part, text in VOCABULARY["parts"].items()}
_OF_TIME = NAMES["time"].union(NAMES["neutral"], *PARTS.values())
_UNIT_LETTERS = {"s": "second", "h": "hour", "d": "day", "mjd": "day", "jd": "day"}


@functools.lru_cache(maxsize=50_000)
def of(name: ColumnLike, plain: bool = True) -> list[str]:
    """Return the words of a column's name: "crimeDate (UTC)" gives crime, date and utc."""
    if not isinstance(name, str):
        return []
    found = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    return [_plain(word) for word in found] if plain else found


def is_known(word: str) -> bool:
    """Whether a word of two letters or more is one that headers often hold."""
    return len(word) > 1 and _plain(word) in _OF_TIME | NAMES["count"]


def has(name: ColumnLike, *groups: str) -> bool:
    """Whether the name holds a word from one of these groups of the vocabulary's names."""
    found = [*of(name), "".join(of(name))]
    return any(not NAMES[group].isdisjoint(found) for group in groups)


def names_time(name: ColumnLike) -> bool:
    """Whether the name speaks of a time, even within a compound such as "Meldedatum"."""
    endings = ("date", "time", "timestamp", "datum", "zeit", "时间", "時刻", "日時", "日期")
    return has(name, "time") or any(word.endswith(endings) for word in of(name))


def names_date(name: ColumnLike) -> bool:
    """Whether the name speaks of a date. "Data" does in some languages, but says too little."""
    endings = ("date", "datum", "datetime")
    return any(w != "data" and (w in NAMES["date"] or w.endswith(endings)) for w in of(name))


def names_count(name: ColumnLike) -> bool:
    """Whether the name speaks of counts. "Total" and "n" do so only when they stand alone."""
    return has(name, "count") or of(name) in (["n"], ["total"])


def names_axis(name: ColumnLike, axis: str) -> bool:
    """Whether the name is that of a coordinate. "X" and "east" are so only when they say no more."""
    if axis in ("longitude", "latitude"):
        return (
            has(name, axis)
            and not has(name, "length")
            and ("long" not in of(name) or len(of(name)) == 1)
        )
    return has(name, axis) and set(of(name)) <= NAMES[axis] | NAMES["of_axes"]


def names_label(name: ColumnLike) -> bool:
    """Whether the name is that of an identifier, such as "eventid" or "case no"."""
    is_label = has(name, "index", "identifier") or str(name).lower().endswith("id")
    return is_label and not (names_time(name) or part(name))


def is_only_time(name: ColumnLike) -> bool:
    """Whether the name says "time" and nothing more, as "Date/Time (UTC)" does."""
    return stem(name) <= {"mm"} and (has(name, "time") or bool(part(name)))


@functools.lru_cache(maxsize=50_000)
def part(name: ColumnLike) -> str | None:
    """Return the part of a date that the name stands for, if there is just one."""
    found = of(name)
    joined = "".join(found)
    if joined in NAMES["weekday"] or has(name, "weekday"):
        return None
    named = [key for key, group in PARTS.items() if joined in group]
    # The short forms are also ordinary words, so they count only where they stand alone.
    long = [word for word in found if len(word) > 2 or not word.isascii()]
    named = named or [key for key, group in PARTS.items() if not group.isdisjoint(long)]
    named = named or [key for key in PARTS if joined.endswith(key)]
    return named[0] if len(named) == 1 else None


def stem(name: ColumnLike) -> frozenset[str]:
    """Return the words that say which time is meant: "start" for "start_date"."""
    return frozenset(of(name)) - _OF_TIME


def unit(name: ColumnLike) -> str | None:
    """Return the unit of time in a name such as "time (s)" or "days since onset"."""
    found = of(name)
    named = {_UNIT_LETTERS[word] for word in found if word in _UNIT_LETTERS}
    named |= {"millisecond" if "ms" in found else part(name) or ""}
    named -= {"", "year", "quarter", "month", "yearday"}
    return named.pop() if len(named) == 1 else None


_MONTHS = "january february march april may june july august september october november december"
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"


@functools.cache
def _foreign_names() -> tuple[dict[str, set[int]], set[str]]:
    from babel.dates import get_day_names, get_month_names

    months: dict[str, set[int]] = {"mrz": {3}}
    weekdays = set()
    for language in VOCABULARY["dates"]["languages"].split():
        for width in ("wide", "abbreviated"):
            for context in ("format", "stand-alone"):
                for number, name in get_month_names(width, context, language).items():
                    for word in of(name)[-1:]:
                        months.setdefault(word, set()).add(number)
                for name in get_day_names(width, context, language).values():
                    weekdays.update(of(name))
    return months, weekdays


def _english(word: str, names: str) -> int | None:
    matches = (k for k, name in enumerate(names.split(), 1) if name.startswith(word))
    return next(matches, None) if len(word) >= 3 else None


def month(word: str) -> int | None:
    """Return the number of the month that a word names in any language, if they all agree."""
    word = _plain(word)
    if (number := _english(word, _MONTHS)) or _english(word, _WEEKDAYS) or len(word) < 3:
        return number
    numbers = _foreign_names()[0].get(word, set())
    return next(iter(numbers)) if len(numbers) == 1 else None


def is_weekday(word: str) -> bool:
    """Whether a word names a day of the week. A lone letter is more likely part of a code."""
    if len(word) == 1:
        return False
    return bool(_english(word.lower(), _WEEKDAYS)) or _plain(word) in _foreign_names()[1]
