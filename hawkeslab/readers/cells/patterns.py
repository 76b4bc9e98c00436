"""Where the year, month, day and clock lie within a written date.

Everything here works on a shape such as "00/00/0000 0:00 PM", in which each digit is 0. A column
has few shapes however long it is, so each can be studied with care. Unlike the parsers of pandas
and dateutil, a pattern does not decide between day and month: only the whole column can.
"""

from __future__ import annotations

import functools
import itertools
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TypeAlias

from hawkeslab.readers.cells import numbers, words

Span: TypeAlias = tuple[int, int]

VALUES = ("number", "date", "clock")
ZONES = {z: float(h) for h, names in words.VOCABULARY["zones"].items() for z in names.split()}
SHARED_ZONES = frozenset(words.VOCABULARY["dates"]["shared_zones"].split())
_FILLERS = frozenset(words.VOCABULARY["dates"]["fillers"].split())
_WEEK_WORDS = words.PARTS["week"] | {"w", "s", "se", "ew"}
_HALVES = {"am": 0, "pm": 12, "上午": 0, "下午": 12, "午前": 0, "午後": 12, "오전": 0, "오후": 12}

_HALF = r"(?:\s*(?P<half>[ap])\.?\s?m\b\.?)"
_OFFSET = (
    r"(?:\s*(?:utc|gmt)?\s*(?P<sign>[-+])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?(?!0)"
    r"(?:\s*[(\[].*[)\]])?)?"  # the zone's name, in brackets
)
_FRACTION = r"(?:[.,:](?P<fraction>0+))?"
_CLOCK = re.compile(
    rf"(?<!0)(?P<hour>00?)[:h时時시] ?(?P<minute>00?)(?:[:m分분] ?(?P<second>00?){_FRACTION})?(?!0)"
    rf"[s秒分초]?{_HALF}?{_OFFSET}"
)
# Clocks with no colon, which only a whole date before them makes recognisable.
_TRAILING_CLOCKS = [
    re.compile(rf"(?<=[ t_:-]){clock}{_HALF}?{_OFFSET}(?=\s*[a-z]*$)")
    for clock in (
        rf"(?P<hour>00?)[.-](?P<minute>00)(?:[.-](?P<second>00){_FRACTION})?",
        r"(?P<hour>00)(?P<minute>00)(?:(?P<second>00)(?:[.,]| (?=0{7}$))?(?P<fraction>0+)?)?",
        r"(?P<hour>(?<=t)00|00?(?=\s*(?:[ap]\.?m|h|uhr)))",
    )
]
_COMPACT = re.compile(
    r"(?P<year>0000)(?P<month>00)(?P<day>00)"
    r"(?:(?P<hour>00)(?:(?P<minute>00)(?:(?P<second>00)(?:(?:\.|(?=000$))(?P<fraction>0+))?)?)?|\.0)?z?"
)
_ELAPSED = re.compile(
    r"(?:(?P<days>0+) ?d(?:ays?)?,? )?(?P<hour>0{1,3}):(?P<minute>00):(?P<second>00)(?:[.,](?P<fraction>0+))?"
)
_STOPWATCH = re.compile(r"(?P<minute>0+):(?P<second>00)[.,](?P<fraction>0+)")
_LATE_OFFSET = re.compile(r"(?<=0000) (?P<sign>[-+])(?P<zone_hour>00):?(?P<zone_minute>00)$")
_WHOLE_DATE = r"(0000[-/.]00[-/.]00|00?[-/.]00?[-/.]0000)"
_PERIOD = re.compile(rf"{_WHOLE_DATE}(?: ?(?:/|--?|~|to) ?){_WHOLE_DATE}")
_CLOCK_FIELDS = ("hour", "minute", "second", "fraction", "zone_hour", "zone_minute")


@dataclass
class Pattern:
    """The meaning of a shape.

    `kind` is "ymd"; "either" (day and month in an unknown order, then the year); "short" (the
    same with a year of two digits, which might also come first); "named" (like "short", with the
    month in words); "month", "week" or "yearday" (each with a year); "yearless"; or "clock".
    In the three unsettled kinds, "day", "month" and "year" are the fields in their written order.
    """

    kind: str = "clock"
    spans: dict[str, Span] = field(default_factory=dict)
    month: int | None = None
    half: int | None = None  # 0 for AM and 12 for PM
    sign: int = 0  # of the offset from UTC, if one is written
    zone: str = ""
    is_quarter: bool = False


@functools.lru_cache(maxsize=20_000)
def pattern(shape: str) -> Pattern | None:
    """Return the meaning of a shape, or None if it is no date or clock."""
    if len(shape) > 90 or "0" not in shape:
        return None
    text = shape.replace("İ", "i").lower()
    if period := _PERIOD.fullmatch(text):
        return pattern(period[1])  # a period is dated by its first day
    for kind, rule in (("ymd", _COMPACT), ("clock", _ELAPSED), ("clock", _STOPWATCH)):
        if match := rule.fullmatch(text):
            spans = {name: match.span(name) for name, got in match.groupdict().items() if got}
            return Pattern(kind, spans, zone="z" if text.endswith("z") else "")
    if numbers.is_number(shape):
        return None
    if clocks := list(_CLOCK.finditer(text)):
        return _around(clocks[-1], text)
    if (found := _date(text, Pattern())) and found.kind != "yearless":
        return found
    for rule in _TRAILING_CLOCKS:
        match = rule.search(text)
        timed = _around(match, text) if match else None
        if timed and timed.kind in ("ymd", "either", "short", "named"):
            return timed
    if match := re.fullmatch(rf"(?P<hour>00?)(?:\.(?P<minute>00))?(?:{_HALF}|h)", text):
        return _around(match, text)
    return found


def _around(clock: re.Match[str], text: str) -> Pattern | None:
    """Return the pattern made of a clock and whatever surrounds it."""
    found = Pattern()
    for match in filter(None, [clock, _LATE_OFFSET.search(text, clock.end())]):
        got = match.groupdict()
        found.spans |= {name: match.span(name) for name in _CLOCK_FIELDS if got.get(name)}
        found.half = {"a": 0, "p": 12}.get(got.get("half") or "", found.half)
        found.sign = {"+": 1, "-": -1}.get(got.get("sign") or "", found.sign)
        text = text[: match.start()] + " " * len(match[0]) + text[match.end() :]
    return _date(text, found)


def _date(text: str, found: Pattern) -> Pattern | None:
    """Complete a pattern from the numbers and words of a date."""
    if re.search(r"[^\w\s/.,:'()\[\]-]", text):
        return None
    is_week = False
    for word in re.findall(r"[^\W\d_]+", text):
        if word in _HALVES:
            found.half = _HALVES[word]
        elif found.spans and (word in ZONES or word in SHARED_ZONES):
            found.zone = word
        elif word in _WEEK_WORDS or word == "q":
            is_week, found.is_quarter = word != "q", word == "q"
        elif word in _FILLERS or word == "z":
            continue
        elif number := words.month(word):
            found.month = number  # of "mar 5 abr", the last: the first is a Tuesday
        elif not words.is_weekday(word):
            return None
    runs = [match.span() for match in re.finditer("0+", text)]
    if not runs:
        return found if found.spans and not found.month else None
    if len(runs) == 1 and runs[0][1] - runs[0][0] == 8:
        first = runs[0][0]
        runs = [(first, first + 4), (first + 4, first + 6), (first + 6, first + 8)]
    widths = "".join("n" if end - start <= 2 else str(end - start) for start, end in runs)
    if is_week:
        layouts = {"4n": "week year week", "n4": "week week year", "4nn": "week year week day"}
    elif found.month:
        layouts = {
            "n4": "ymd day year",
            "4n": "ymd year day",
            "nn": "named day year",
            "4": "month year",
            "n": "yearless day",
        }
    else:
        layouts = {
            "4nn": "ymd year month day",
            "nn4": "either day month year",
            "nnn": "short day month year",
            "4n": "month year month",
            "n4": "month month year",
            "43": "yearday year day",
        } | ({"nn": "yearless day month"} if found.spans else {})
    if widths not in layouts or (is_week and found.month):
        return None
    found.kind, *names = layouts[widths].split()
    found.spans |= dict(zip(names, runs, strict=True))
    joints = {text[a[1] : b[0]].strip() for a, b in itertools.pairwise(runs) if a[1] < b[0]}
    if found.month or any(joint.isalpha() for joint in joints):
        return found
    # Numbers with commas, or spaces and no clock, between them are a row of a table.
    is_row = len(joints) > 1 or "," in joints or ("" in joints and "hour" not in found.spans)
    return None if is_row and not (is_week or found.is_quarter) else found


@functools.lru_cache(maxsize=50_000)
def _kind_of_shape(shape: str) -> str:
    if shape.lower() in numbers.MISSING:
        return "missing"
    if numbers.is_number(shape):
        return "number"
    found = pattern(shape)
    return "text" if found is None else "clock" if found.kind == "clock" else "date"


def kind(cell: str) -> str:
    """Return what a cell looks like: "missing", "number", "date", "clock" or "text"."""
    bare = numbers.tidy(cell[:100]).strip().removeprefix("=").strip("'\"")
    return _kind_of_shape(numbers.shape(bare))


def is_value(cell: str) -> bool:
    """Whether a cell looks like a number, a date or a clock."""
    return kind(cell) in VALUES


def usual_kind(cells: Iterable[str]) -> str:
    """Return what a column mostly holds, as `kind` names it."""
    kinds = Counter(map(kind, cells))
    del kinds["missing"]
    if not kinds:
        return "missing"
    if kinds["clock"] > 0.1 * kinds["number"]:  # "0015" among "00:33:00"
        kinds["clock"] += kinds.pop("number", 0)
    values = sum(kinds[each] for each in VALUES)
    return max(VALUES, key=kinds.__getitem__) if values >= kinds["text"] else "text"
