"""What column names mean, and the names of months, in the commoner languages."""

from __future__ import annotations

import functools
import re
import unicodedata

from hawkeslab._util.types import ColumnLike


def _plain(word: str) -> str:
    letters = unicodedata.normalize("NFKD", word.casefold())
    return unicodedata.normalize("NFC", "".join(c for c in letters if not unicodedata.combining(c)))


def _set(text: str) -> frozenset[str]:
    return frozenset(map(_plain, text.split()))


DATE = _set(
    "date dates datum fecha data dato päivämäärä pvm tarih tanggal ngày дата ημερομηνία 日期 日付 "
    "年月日 날짜 일자 تاريخ תאריך yyyymmdd ymd"
)
TIME = DATE | _set(
    "time times t timestamp timestamps datetime ts dt when epoch unix unixtime zeit zeitpunkt "
    "zeitstempel uhrzeit temps horodatage horodate tiempo tempo horário orario tijd tijdstip tid "
    "tidpunkt tidspunkt klockslag aika czas čas idő időpont zaman waktu время ώρα χρόνος 时间 時間 "
    "時刻 时刻 日時 시간 시각 일시 hhmm hhmmss mjd jd"
)
# Parts of a date, from the longest to the shortest.
PARTS = {
    "year": _set(
        "year years yr yyyy yy iyear jahr année an año anio ano anno jaar år vuosi rok év yıl год 年 년"
    ),
    "quarter": _set("quarter qtr quartal trimestre"),
    "month": _set(
        "month months mon mo imonth monat mois mes mese maand månad måned kuukausi miesiąc měsíc "
        "ay месяц 月 월"
    ),
    "week": _set(
        "week weeks wk ww weekofyear epiweek isoweek woche kw kalenderwoche meldewoche semaine "
        "semana settimana vecka uge uke viikko tydzień týden hafta неделя 週 周 주"
    ),
    "yearday": _set("doy dayofyear yday jday"),
    "day": _set(
        "day days dd dy da iday dayofmonth tag tage jour jours día días giorno giorni dag päivä "
        "dzień den gün день 日 일"
    ),
    "hour": _set(
        "hour hours hr hrs hh ho hourofday stunde stunden heure heures hora horas ora uur timme "
        "godzina hodina saat час 时 時 시"
    ),
    "minute": _set("minute minutes min mins mi mn minuten minuto minutos minuta минута 分 분"),
    "second": _set(
        "second seconds sec secs ss se sc sekunde sekunden seconde secondes segundo segundos "
        "secondo sekunda секунда 秒 초"
    ),
    "millisecond": _set("millisecond milliseconds millis msec ms"),
}
_COUNT = _set(
    "count counts cases events frequency freq incidence incidents observed anzahl "
    "fälle fallzahl nombre cas casos casi conteo cantidad aantal antal liczba počet количество "
    "случаи 件数 数量 病例数 報告数 건수"
)
INDEX = _set("id index idx no nr num row unnamed objectid fid key code serial rank")
SEQUENCE = _set(
    "id seq sequence sequences series cascade thread user patient subject participant customer "
    "trial run session realisation realization replicate unit neuron device"
)
BOOKKEEPING = _set(
    "updated update modified edited loaded retrieved exported downloaded imported ingested "
    "modification modificationtime updatetime lastmodified lastupdated "
    "refreshed lastupdate aktualisiert geändert datenstand birth dob"
)
LENGTH = _set("duration dauer durée duración response wait waiting delay lag error err zone")
GAP = _set("gap gaps interarrival interevent interval intervals delta diff isi between")
TOTAL = _set(
    "total totals sum subtotal summe gesamt insgesamt totale totaal suma somme mean average итого "
    "всего 合計 合计"
)
# Words that say how a time is written, and not which time it is.
_NEUTRAL = _set("utc gmt local iso of the and event origin in s h d z number no nr num")
_UNIT_LETTERS = {"s": "second", "h": "hour", "d": "day", "mjd": "day", "jd": "day"}
_LANGUAGES = "de de_AT fr es pt it nl sv da nb fi pl cs sk hu ro tr ru uk el id ca"


def of(name: ColumnLike, plain: bool = True) -> list[str]:
    """Return the words of a column's name: "crimeDate (UTC)" gives crime, date and utc."""
    if not isinstance(name, str):
        return []
    found = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    return [_plain(word) for word in found] if plain else found


def is_known(word: str) -> bool:
    """Whether a word of two letters or more is one that headers often hold."""
    return len(word) > 1 and any(_plain(word) in group for group in (TIME, _COUNT, *PARTS.values()))


def has(name: ColumnLike, group: frozenset[str]) -> bool:
    """Whether the name holds a word of the group."""
    return not group.isdisjoint(of(name))


def names_time(name: ColumnLike) -> bool:
    """Whether the name speaks of a time, even within a compound such as "Meldedatum"."""
    endings = ("date", "time", "timestamp", "datum", "zeit", "时间", "時刻", "日時", "日期")
    return has(name, TIME) or any(word.endswith(endings) for word in of(name))


def names_date(name: ColumnLike) -> bool:
    """Whether the name speaks of a date. "Data" does in some languages, but says too little."""
    return has(name, DATE - {"data"}) or any(word.endswith(("date", "datum")) for word in of(name))


def names_count(name: ColumnLike) -> bool:
    """Whether the name speaks of counts. "Total" and "n" do so only when they stand alone."""
    return has(name, _COUNT) or of(name) in (["n"], ["total"])


def is_only_time(name: ColumnLike) -> bool:
    """Whether the name says "time" and nothing more, as "Date/Time (UTC)" does."""
    usual = TIME.union(_NEUTRAL, *PARTS.values(), {"mm"})
    return bool(of(name)) and usual.issuperset(of(name)) and (has(name, TIME) or bool(part(name)))


def part(name: ColumnLike) -> str | None:
    """Return the part of a date that the name stands for, if there is just one."""
    found = of(name)
    joined = "".join(found)
    named = [key for key, group in PARTS.items() if joined in group]
    # The short forms are also ordinary words, so they count only where they stand alone.
    long = [word for word in found if len(word) > 2 or not word.isascii()]
    named = named or [key for key, group in PARTS.items() if not group.isdisjoint(long)]
    return named[0] if len(named) == 1 else None


def stem(name: ColumnLike) -> frozenset[str]:
    """Return the words that say which time is meant: "start" for "start_date"."""
    return frozenset(of(name)).difference(TIME, _NEUTRAL, *PARTS.values())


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
    for language in _LANGUAGES.split():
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
