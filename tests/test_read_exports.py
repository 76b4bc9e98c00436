"""Made-up files in the layouts of real exports, each of which must give the same known answer."""

import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

import hawkeslab as hl
from hawkeslab.errors import AmbiguousFileError

DATES = pd.DatetimeIndex(
    [
        "2023-03-11 04:05:06",
        "2023-03-14 00:30:12",
        "2023-03-14 22:01:59",
        "2023-04-19 12:44:03",
        "2023-04-25 09:09:30",
    ]
)
SIZES = [2.5, 1.0, 3.5, 2.0, 1.5]
CASES = [4, 0, 7, 12, 3]
FRAME = pd.DataFrame({"size": SIZES}, DATES)


def export(header, row, dates=DATES):
    """Return a file with a row for each date `d`, with its count `i` from 1 and its size `m`."""
    rows = [row.format(d=d, i=i + 1, m=SIZES[i], u=int(d.timestamp())) for i, d in enumerate(dates)]
    return "\n".join(filter(None, [header, *rows])) + "\n"


def workbook(rows, *merged):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for area in merged:
        book.active.merge_cells(area)
    book.save(file)
    return file.getvalue()


def assert_dates(content, time, expected=DATES):
    events = hl.read_events(content.encode() if isinstance(content, str) else content, time)
    errors = (events.to_dates(events.times) - expected.to_numpy()) / np.timedelta64(1, "s")
    assert np.abs(errors).max() < 0.01


STAMP = "{d:%Y-%m-%d %H:%M:%S}"
TWEETS = [{"tweet": {"created_at": f"{d:%a %b %d %H:%M:%S +0000 %Y}"}} for d in DATES]
MILLISECONDS = [int(d.timestamp()) * 1000 for d in DATES]
EXPORTS = {
    "codes like dates": (
        export(
            "publicid,origintime,modificationtime", "2023p10{i}," + STAMP + ",2023-05-0{i} 01:00:00"
        ),
        "origintime",
    ),
    "joined names": (
        export(
            "Tarih      Saat      Enlem(N)  ML   Yer",
            "{d:%Y.%m.%d %H:%M:%S}  38.{i}001   {m}  GOKSUN (MARAS)",
        ),
        ["Tarih", "Saat"],
    ),
    "Indonesian zone": (export("Tanggal,Jam", "{d:%d %b %Y,%H:%M:%S} WIB"), ["Tanggal", "Jam"]),
    "D before the clock": (
        export("timestamp,size", "{d:%Y-%m-%dD%H:%M:%S}.000000000,{m}"),
        "timestamp",
    ),
    "detached fraction": (export("", "{d:%Y%m%d %H%M%S} 0000000;{m};1"), 0),
    "access log": (
        export(
            "",
            'host - - [{d:%d/%b/%Y:%H:%M:%S} +0{i}00] "GET /a" 200',
            DATES + pd.to_timedelta(range(1, 6), "h"),
        ),
        [3, 4],
    ),
    "fields by spaces": (
        export("#Software: x\n#Fields: date time cs-method time-taken", STAMP + " GET {m}"),
        ["date", "time"],
    ),
    "fields by tabs": (export("#fields\tts\tuid\n#types\ttime\tstring", "{u}.000000\tCx{i}"), "ts"),
    "month and day": (
        export("BEGIN_YEARMONTH,BEGIN_DAY,BEGIN_TIME", "{d:%Y%m,%d,%H:%M:%S}"),
        ["BEGIN_YEARMONTH", "BEGIN_DAY", "BEGIN_TIME"],
    ),
    "JSON in a script": ("window.YTD.tweets.part0 = " + json.dumps(TWEETS, indent=1), "created_at"),
    "JSON by column": (FRAME.to_json(date_format="iso"), "time"),
    "JSON by row": (FRAME.to_json(orient="index", date_format="iso"), "time"),
    "JSON split": (FRAME.to_json(orient="split", date_format="iso"), "time"),
    "JSON keyed by Unix time": (
        json.dumps({"size": dict(zip(MILLISECONDS, SIZES, strict=True))}),
        "time",
    ),
    "printed by R": ('[1] "{}" "{}" "{}"\n[4] "{}" "{}"\n'.format(*DATES), 0),
    "merged day": (
        workbook(
            [["Log"], ["Date", "Time"], *([d.date(), d.time()] for d in DATES)], "A1:B1", "A4:A5"
        ),
        ["Date", "Time"],
    ),
    "merged header": (
        workbook(
            [
                ["Date", "Origin"],
                [None, "Time", "Mag"],
                *([d.date(), d.time(), 2.5] for d in DATES),
            ],
            "A1:A2",
            "B1:C1",
        ),
        ["Date", "Time"],
    ),
}


@pytest.mark.parametrize("name", EXPORTS)
@pytest.mark.parametrize("is_named", [False, True])
def test_export(name, is_named):
    content, time = EXPORTS[name]
    assert_dates(content, time if is_named else None)


@pytest.mark.parametrize(
    ("row", "time"),
    [
        ("13.{i} {d:%Y %m %d} {m} 100 {d:%H %M %S}", [1, 2, 3, 6, 7, 8]),
        ("{d:%Y %b %d   %H %M %S}.0 {m}", [0, 1, 2, 3, 4, 5]),
    ],
)
def test_a_time_of_day_is_not_dropped_silently(row, time):
    with pytest.raises(AmbiguousFileError, match=str(time)[1:-1]):
        hl.read_events(export("", row).encode())
    assert_dates(export("", row), time)


def test_a_day_cannot_complete_what_is_no_month():
    with pytest.raises(ValueError, match="not read as a month"):
        hl.read_events(b"code,day\n50001,3\n50002,9\n", ["code", "day"])


@pytest.mark.parametrize("joint", ["/", " - ", " to ", "–"])
def test_periods_are_sorted_by_their_first_day(joint):
    mondays = pd.date_range("2020-12-14", periods=5, freq="7D")
    rows = [
        f"{d:%Y-%m-%d}{joint}{d + pd.Timedelta(days=6):%Y-%m-%d},{n}"
        for d, n in zip(mondays, CASES, strict=True)
    ]
    counts = hl.read_counts("\n".join(["Week,Cases", *rows[::-1]]).encode())
    assert list(counts.values) == CASES
    assert counts.origin == mondays[0]


def test_months_as_a_spreadsheet_shows_them():
    counts = hl.read_counts(b"Month,Cases\nJan-21,7\nNov-20,4\nDec-20,0\n")
    assert list(counts.values) == [4, 0, 7]


def test_a_merged_year_is_repeated_but_a_merged_count_is_not():
    rows = [["Year", "Week", "Cases"], *([2021, k + 1, n] for k, n in enumerate(CASES))]
    assert list(hl.read_counts(workbook(rows, "A2:A6")).values) == CASES
    counts = hl.read_counts(workbook(rows, "C2:C3"), missing="zero", bad_rows="skip")
    assert list(counts.values) == CASES
