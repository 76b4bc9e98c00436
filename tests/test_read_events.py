"""`read_events` on small files of every shape, each of which must give the same known times."""

import bz2
import datetime
import gzip
import io
import json
import lzma
import pickle
import subprocess
import sys
import tarfile
import traceback
import zipfile

import ipywidgets
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hawkeslab as hl
from hawkeslab._util import checks
from hawkeslab.errors import AmbiguousFileError, ReadingWarning

DATES = pd.DatetimeIndex(
    ["2021-03-04 00:05", "2021-03-09 09:30", "2021-03-13 12:00", "2021-04-02 17:45", "2021-05-28 23:59"]
)  # fmt: skip
SIZES = [2.5, 3.1, 1.75, 4.0, 2.25]
NUMBERS = [0.5, 1.25, 7.0, 12.75, 1500.5]


def read(text, *arguments, **options):
    return hl.read_events(text.encode() if isinstance(text, str) else text, *arguments, **options)


def lines(header, row, footer=""):
    """Return a file with a row for each date `d`, with its size `m`, number `x` and count `i`."""
    rows = [
        row.format(d=d, m=m, x=x, i=i, u=int(d.timestamp()), h=(d.hour - 1) % 12 + 1)
        for i, (d, m, x) in enumerate(zip(DATES, SIZES, NUMBERS, strict=True))
    ]
    return "\n".join(filter(None, [header, *rows, footer])) + "\n"


def assert_dates(events, expected=DATES):
    assert list(pd.DatetimeIndex(events.dates).round("ms")) == list(map(pd.Timestamp, expected))


STAMPS = [
    "{d:%Y-%m-%d %H:%M}",
    "{d:%Y-%m-%dT%H:%M:%S}Z",
    "{d:%Y-%m-%dT%H:%M:%S.%f}+05:30",
    "{d:%Y-%m-%d %H:%M:%S} UTC",
    "{d:%Y-%m-%d %H:%M:%S}+00",
    "{d:%Y-%m-%d %H:%M:%S},000",
    "{d:%Y-%m-%d %H:%M:%S} CST",
    "{d:%Y/%m/%d %H:%M}",
    "{d:%Y.%m.%d %H:%M:%S}",
    "{d:%Y:%m:%d %H:%M:%S}",
    "{d:%Y-%m-%d_%H-%M-%S}",
    "{d:%Y-%m-%d-%H.%M.%S.%f}",
    "{d:%Y-%m-%d %H%M}",
    "{d:%Y-%j %H:%M}",
    "{d:%G-W%V-%uT%H:%M}",
    "{d:%d/%m/%Y %H:%M}",
    "{d:%d.%m.%Y %H:%M} Uhr",
    "{d:%d.%m.%Y, %H.%M}",
    "{d:%d-%m-%y %H:%M}",
    "{d:%d/%m/%Y %Hh%M}",
    "{d:%m/%d/%Y %I:%M:%S %p}",
    "{d:%m/%d/%Y %I:%M:%S %p} +0000",
    "{d.month}/{d.day}/{d:%y} {h}:{d:%M%p}",
    "{d.month}/{d.day}/{d.year}, {h}:{d:%M}\u202f{d:%p}",
    "{d:%d-%b-%y %H:%M}",
    "{d:%d-%b-%y %I.%M.%S.%f %p}",
    "{d:%d%b%Y:%H:%M:%S}",
    "{d:%A, %B %d, %Y at %I:%M %p}",
    "{d:%B} {d.day}th {d:%Y, %H:%M}",
    "{d:%a %b %d %H:%M:%S +0000 %Y}",
    "{d:%a %b %d %H:%M:%S %Y} -0500",
    "{d:%a, %d %b %Y %H:%M:%S} GMT",
    "{d:%a %b %d %Y %H:%M:%S} GMT+0100 (Central European Time)",
    "[{d:%d/%b/%Y:%H:%M:%S} -0700]",
    "{d:%I:%M %p - %d %b %Y}",
    "{d.year}年{d.month}月{d.day}日 {d.hour}時{d.minute}分",
    "{d:%Y%m%d%H%M}",
    "{d:%Y%m%d%H%M%S}",
    "{d:%Y%m%d%H%M%S}000",
    "{d:%Y%m%dT%H%M%S}Z",
    "{d:%Y%m%d %H%M%S}000",
    "{d:%Y%m%d-%H:%M:%S}",
    "{u}",
    "{u}.0",
    "{u}000",
    "{u}000000",
    "{u}000000000",
    "'{d:%Y-%m-%d %H:%M}",
    '="{d:%Y-%m-%d %H:%M}"',
]


@pytest.mark.parametrize("stamp", STAMPS)
@pytest.mark.parametrize("layout", ["when;size|{};{{m}}", "|{};{{m}}", "Ereignis|{}", "|{}"])
def test_ways_of_writing_a_moment(stamp, layout):
    header, row = layout.split("|")
    assert_dates(read(lines(header, row.format(stamp))))


ISO = "{d:%Y-%m-%d %H:%M}"
DATED_FILES = {
    "tabs": ("time\tsize", ISO + "\t{m}"),
    "bars": ("#EventID|Time|Depth/km", "ev{i}|" + ISO + "|{m}"),
    "markdown": ("| time | size |\n|---|---|", "| " + ISO + " | {m} |"),
    "padded": (" Time , size ", " " + ISO + " , {m} "),
    "quoted": ('"time","note"', '"' + ISO + '","a, ""b"";\nc"'),
    "stray quote": ("time,note", ISO + ',"open'),
    "stray separator": ("note,time", "a;b," + ISO),
    "declared separator": ("sep=~\ntime~size", ISO + "~{m}"),
    "trailing separator": ("time,size", ISO + ",{m},"),
    "title": ("Quakes, 2021\nExported,2021-06-01\n\ntime,size,depth", ISO + ",{m},3"),
    "padded title": ("Quakes;;\n;;\ntime;size;depth", ISO + ";{m};3"),
    "title over one column": ("Quakes, by date\n\nmoment", ISO),
    "title, no header": ("Quakes of 2021", ISO + ",{m},3"),
    "settings above": ("lat,lon\n52.5,13.4\n\ntime,size", ISO + ",{m}"),
    "comments": ("# made 2021-06-01, by us\n" * 1500 + "time,size", ISO + ",{m}\n# checked"),
    "header as comment": ("# a catalogue\n# date time size", ISO + " {m}"),
    "empty rows and columns": ("\n,,\n,time,size", "," + ISO + ",{m}\n,,\n"),
    "repeated header": ("time,size", ISO + ",{m}\ntime,size"),
    "pandas index": (",time,size", "{i}," + ISO + ",{m}"),
    "R row names": ('"time" "size"', '"{i}" "' + ISO + '" {m}'),
    "spaces, date split": ("date time size", ISO + " {m}"),
    "spaces, date whole": ("time size", ISO + " {m}"),
    "spaces, no header": ("", ISO + "   {m}"),
    "spaces, free text": ("", ISO + " {m} near the old mill"),
    "fixed widths": ("place        origin time       size\n" + "-" * 35, "Old Mill {i}   " + ISO + "  {m}"),
    "date and clock": ("Fecha;Hora;Magnitud", "{d:%d/%m/%Y;%H:%M};{m}"),
    "clock first": ("Time,Date", "{d:%H:%M,%m/%d/%Y}"),
    "date and HHMM": ("DATE OCC,TIME OCC,Updated", "{d:%m/%d/%Y} 12:00:00 AM,{d:%H%M},{d:%m/28/%Y}"),
    "date and HHMMSS": ("<TICKER>,<DATE>,<TIME>,<LAST>", "AB,{d:%Y%m%d,%H%M%S},{m}"),
    "bare date and HHMMSS": ("", "{d:%Y%m%d;%H%M%S};{m}"),
    "date and dotted clock": ("pvm;aika", "{d:%d.%m.%Y;%H.%M}"),
    "date and dotted seconds": ("Date;Time", "{d:%d/%m/%Y;%H.%M.%S}"),
    "date and Excel's clock": ("date,time", "{d:%Y-%m-%d,1899-12-30 %H:%M:%S}"),
    "date, hour, minute": ("date,hour,minute,size", "{d:%Y-%m-%d,%H,%M},{m}"),
    "AM and PM apart": ("date,time,half", "{d:%Y-%m-%d,%I:%M,%p}"),
    "zone apart": ("date,time,zone", "{d:%Y-%m-%d,%H:%M},EST"),
    "date beside timestamp": ("date,year,stamp", "{d:%Y-%m-%d,%Y}," + ISO),
    "Unix beside text": ("timestamp,datetime", "{u}," + ISO),
    "a duration beside": ("date,duration,time", "{d:%Y-%m-%d},00:1{i}:00,{d:%H:%M}"),
    "parts": ("Year,Mo,Dy,Hr,Mn,Sec,Mag", "{d:%Y,%m,%d,%H,%M},0.0,{m}"),
    "parts reversed": ("Tag;Monat;Jahr;Stunde;Minute", "{d:%d;%m;%Y;%H;%M}"),
    "parts, mm twice": ("#YY MM DD hh mm size", "{d:%Y %m %d %H %M} {m}"),
    "parts, named month": ("year,month,day,time", "{d:%Y,%B,%d,%H:%M}"),
    "parts, prefixed": ("occ_year,occ_month,occ_day,occ_hour,occ_minute", "{d:%Y,%m,%d,%H,%M}"),
    "parts, no header": ("", "{d:%Y %m %d %H %M} 0.00 35.{i} {m}"),
    "day of year": ("year,doy,time", "{d:%Y,%j,%H:%M}"),
    "parts, blank seconds": ("year,month,day,hour,minute,second", "{d:%Y,%m,%d,%H,%M},"),
    "parts beside a long id": ("eventid,year,month,day,hour,min", "19700000000{i},{d:%Y,%m,%d,%H,%M}"),
    "serial beside Unix": ("", "334477495{i},{m},{u}000,True"),
    "server log": ("", '10.0.0.{i} - - [{d:%d/%b/%Y:%H:%M:%S} -0700] "GET / HTTP/1.0" 200'),
    "chat": ("", "{d:%d/%m/%Y, %H:%M} - Ann: see you"),
    "fenced": ("```csv\ntime,size", ISO + ",{m}", "```"),
    "spaces within a written date": ("", "A{i} {d:%a %b %d %H:%M:%S +0000 %Y} {m}"),
    "fixed widths, written date": ("size  occurred", "{m:<4}  {d:%d-%b-%y %I.%M.%S %p}"),
    "title as wide as the header": ("My data\nsize occurred", "{m} {d:%Y-%m-%dT%H:%M}"),
    "title with another separator": ("Quakes, 2021\n", "Pahala, HI|{m}|{d:%d.%m.%Y, %H.%M}"),
    "fixed widths under a title": (
        "Quakes, 2021; draft 2\n\nid  Datum               mag",
        "1{i}  {d:%Y%m%d %H%M%S}000  {m}",
    ),
    "JSON lines": ("", '{{"id": {i}, "created_utc": {u}}}'),
}  # fmt: skip


@pytest.mark.parametrize("name", DATED_FILES)
def test_layouts_of_dated_files(name):
    assert_dates(read(lines(*DATED_FILES[name])))


NUMERIC_FILES = {
    "bare": lines("", "{x}"),
    "named": lines("whatever", "{x}"),
    "scientific": lines("", "{x:.18e}"),
    "Fortran": lines("", "  {x:.6E}  {m}").replace("E", "D"),
    "decimal commas": lines("Zeit;Wert", "{x};{m}").replace(".", ","),
    "decimal commas, alone": lines("temps", "{x}").replace(".", ","),
    "decimal commas, bare": lines("", "{x};{m}").replace(".", ","),
    "decimal commas, spaces": lines("t m", "{x} {m}").replace(".", ","),
    "decimal commas, quoted": lines("t,m", '"{x}","{m}"').replace(".", ","),
    "thousands": lines("t,m", '"{x:,}",{m}'),
    "thousands by dots": lines("t;m", "{x:_};1").replace(".", ",").replace("_", "."),
    "thousands by spaces": lines("t;m", "{x:_};1").replace(".", ",").replace("_", "\u00a0"),
    "unnamed pandas columns": lines(",0", "{i},{x}"),
    "R vector": lines('"","x"', '"{i}",{x}'),
    "R table": lines("time size", "{i} {x} {m}"),
    "index, no header": lines("", "{i},{x}"),
    "the only rising column": lines("id,grootte,moment", "{i},{m},{x}"),
    "settings above": lines("depth,12\nrate,100\ntime,size", "{x},{m}"),
    "an order book": lines("", "{x},1,161135{m},18"),
    "with units": lines("time", "{x} s"),
    "one line": "0.5, 1.25, 7, 12.75, 1500.5\n",
    "JSON list": "[0.5, 1.25, 7, 12.75, 1500.5]",
    "JSON columns": json.dumps({"size": SIZES, "time": NUMBERS}),
    "stopwatch": "lap\n00:00.5\n00:01.25\n00:07.0\n00:12.75\n25:00.5",
    "durations": "t\n" + "\n".join(str(pd.Timedelta(seconds=x)) for x in NUMBERS),
    "unsorted": "time\n7\n0.5\n1500.5\n12.75\n1.25",
}


@pytest.mark.parametrize("name", NUMERIC_FILES)
def test_layouts_of_plain_numbers(name):
    assert read(NUMERIC_FILES[name]).times.tolist() == NUMBERS


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        *[(name, "Größe;Zeit") for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")],
        ("cp1252", "Größe;Zeit"),
        ("cp1250", "Síla;Čas"),
        ("cp1251", "Сила;Время"),
        ("cp932", "規模;時刻"),
        ("gb18030", "震级;时间"),
    ],
)
def test_encodings_and_line_ends(encoding, header, end):
    text = lines(header, "{x};{m}").replace("\n", end)
    events = read(text.encode(encoding), marks=header.split(";")[0].upper())
    assert events.times.tolist() == sorted(SIZES)
    assert events.marks.tolist() == [x for _, x in sorted(zip(SIZES, NUMBERS, strict=True))]


@pytest.mark.parametrize(
    "text",
    ["4. März 2021", "jeudi 4 mars 2021", "4 de marzo de 2021", "4 марта 2021 г.", "4 mrt. 2021"],
)
def test_months_in_other_languages(text):
    assert_dates(read(f"x;y\n{text};a\n2021-03-05;b"), ["2021-03-04", "2021-03-05"])


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_", "."), content)
    return file.getvalue()


def tarred(content):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w:gz") as archive:
        item = tarfile.TarInfo("a.csv")
        item.size = len(content)
        archive.addfile(item, io.BytesIO(content))
    return file.getvalue()


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


PLAIN = lines("time,size", ISO + ",{m}").encode()
MOMENTS = list(DATES.to_pydatetime())
GEO = {"bbox": [1, 2], "features": [{"properties": {"time": d.timestamp() * 1e3}} for d in DATES]}
SERIALS = [(d - datetime.datetime(1899, 12, 30)) / datetime.timedelta(1) for d in MOMENTS]
CONTAINERS = {
    "gzip": lambda: gzip.compress(PLAIN),
    "bzip2": lambda: bz2.compress(PLAIN),
    "xz": lambda: lzma.compress(PLAIN),
    "tar": lambda: tarred(PLAIN),
    "zip": lambda: zipped(a_csv=PLAIN, README_txt="hello"),
    "xlsx": lambda: workbook(about=[["Notes"]], data=[["Title"], [], ["time"], *zip(MOMENTS)]),
    "xlsx, split": lambda: workbook(a=[["Date", "Time"], *[(d.date(), d.time()) for d in MOMENTS]]),
    "xlsx, serials": lambda: workbook(a=[["Date"], *zip(SERIALS)]),
    "xlsx, unsplit CSV": lambda: workbook(a=zip(PLAIN.decode().replace(",", ";").splitlines())),
    "GeoJSON": lambda: json.dumps(GEO).encode(),
    "open file": lambda: io.BytesIO(PLAIN),
    "open text": lambda: io.StringIO(PLAIN.decode()),
    "DataFrame": lambda: pd.DataFrame({"size": SIZES, "at": DATES}),
    "dated index": lambda: pd.Series(SIZES, DATES),
    "upload": lambda: ipywidgets.FileUpload(value=[upload("a.csv", PLAIN)]),
}


def upload(name, content):
    now = datetime.datetime(2024, 1, 1, tzinfo=datetime.UTC)
    return {
        "name": name,
        "type": "",
        "size": len(content),
        "content": memoryview(content),
        "last_modified": now,
    }


@pytest.mark.parametrize("name", CONTAINERS)
def test_containers(name):
    assert_dates(hl.read_events(CONTAINERS[name]()))


TWO_SHEETS = {"a": [["t"], [1], [2], [4]], "b": [["t"], [5], [6], [9]]}
QUESTIONS = [
    ("d\n01/02/2021\n03/02/2021", "dayfirst=", "day first", [0, 2]),
    ("d\n01/02/2021\n03/02/2021", "dayfirst=", "month first", [0, 59]),
    ("d\n21/03/05\n21/03/15\n21/03/25", "format='%y/%m/%d'", "year first", [0, 10, 20]),
    ("date\n210305\n210315", "format=", "%y%m%d", [0, 10]),
    ("start,end\n2021-01-01,2021-01-05\n2021-01-03,2021-01-06", "time=", "end", [0, 1]),
    ("1.5,2.5\n2.5,4.5\n4.5,9.5", "time=", "1", [2.5, 4.5, 9.5]),
    ("a,b\n3,1\n1,5\n2,2", "time=", "b", [1, 2, 5]),
    ("1,5\n2,25\n7,5", "decimal=','", "decimal comma", [1.5, 2.25, 7.5]),
    ('t\n950\n"1,250"', "decimal=", "decimal point", [950, 1250]),
    ("t\n950\n1.250", "decimal=", "decimal comma", [950, 1250]),
    ("t\n2021-01-01 00:00Z\n2021-01-02 12:00", "timezone=", "UTC", [0, 1.5]),
    (zipped(a_csv="t\n1\n2", b_csv="t\n3\n5"), "member=", "b.csv", [3, 5]),
    (workbook(**TWO_SHEETS), "sheet=", "b", [5, 6, 9]),
    ("t\n1\n2\n3\n4\n5\na\nb\nc\nd", "bad_rows='skip'", "leave those rows out", [1, 2, 3, 4, 5]),
]


@pytest.mark.parametrize(
    ("file", "remedy", "answer", "times"), QUESTIONS, ids=range(len(QUESTIONS))
)
def test_an_ambiguity_names_the_argument_that_settles_it(file, remedy, answer, times):
    with pytest.raises(AmbiguousFileError, match=remedy) as question:
        read(file)
    assert read(file, **question.value.choices[answer]).times.tolist() == times


def test_one_late_row_settles_day_and_month_even_if_it_is_filtered_out():
    text = "date,kind\n" + "01/02/2021,a\n" * 3000 + "02/13/2021,b"
    assert str(read(text, where={"kind": "a"}).origin.date()) == "2021-01-02"
    with pytest.raises(AmbiguousFileError, match="mixes day-first"):
        read(text + "\n13/02/2021,b")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("date (dd/mm/yyyy)\n01/02/2021\n03/02/2021", ["2021-02-01", "2021-02-03"]),
        ("Datum\n01.02.2021\n03.02.2021", ["2021-02-01", "2021-02-03"]),
        ("date\n12/31/99\n1/2/00\n6/15/55", ["1955-06-15", "1999-12-31", "2000-01-02"]),
        ("date\n1117-01-03\n1908-12-28", ["1117-01-03", "1908-12-28"]),
        ("date\n31122020\n1012021", ["2020-12-31", "2021-01-01"]),
        ("date\n2021032\n2021040", ["2021-02-01", "2021-02-09"]),
        ("t\n2021-01-01 24:00\n2021-01-01 12:05 AM", ["2021-01-01 00:05", "2021-01-02"]),
        ("t\n1600000000\n1600000060000", ["2020-09-13 12:26:40", "2020-09-13 12:27:40"]),
        ("t\n２０２１/３/４\n２０２１/３/５", ["2021-03-04", "2021-03-05"]),
        ("year,month,day,time\n2003,7,26,7.5\n2003,7,27,1.25", ["2003-07-26 07:30", "2003-07-27 01:15"]),
        ("year,week\n2020,53\n2021,2", ["2020-12-28", "2021-01-11"]),
        ("date,time (s)\n2021-01-01,30\n2021-01-02,90", ["2021-01-01 00:00:30", "2021-01-02 00:01:30"]),
    ],
)  # fmt: skip
def test_particular_dates(text, expected):
    assert_dates(read(text), expected)


def test_elapsed_days_beside_a_date_are_not_its_hours():
    text = "time,year,month,day\n0.1,2003,7,26\n1.2,2003,7,27\n2.5,2003,7,28"
    assert read(text).times.tolist() == [0.1, 1.2, 2.5]


def test_a_busy_first_day_does_not_hide_the_date():
    rows = [f"2021-01-0{1 + k // 1500},2021-02-{10 + k % 9}" for k in range(2000)]
    assert read("\n".join(["date,closed", *rows])).reading.time == ["date"]


def test_a_header_behind_a_comment_mark_names_the_columns():
    assert (
        read(lines("# catalogue\n#YYY/MM/DD HH:mm MAG", ISO + "  {m}"), marks="mag").marks.tolist()
        == SIZES
    )


def test_nanoseconds_stay_apart():
    for text in (
        "1600000000000000001\n1600000000000000004",
        "2021-01-01 00:00:00.000000001\n2021-01-01 00:00:00.000000004",
    ):
        assert read(text, unit="second").times[1] == pytest.approx(3e-9, rel=1e-9, abs=0)


def test_daylight_saving():
    spring = "t\n2021-03-14 01:30{}\n2021-03-14 03:30{}"
    for zones in (("-05:00", "-04:00"), (" EST", " EDT"), (" CST", " CDT")):
        assert read(spring.format(*zones), unit="hour").times.tolist() == [0, 1]
    local = {"timezone": "America/New_York", "unit": "hour"}
    assert read(spring.format("", ""), **local).times.tolist() == [0, 1]
    autumn = ["2021-11-07 00:45", "2021-11-07 01:45", "2021-11-07 01:15", "2021-11-07 02:15"]
    for rows in (autumn, autumn[::-1]):
        assert read("\n".join(rows), **local).times.tolist() == [0, 1, 1.5, 2.5]
    with pytest.warns(ReadingWarning, match="clocks repeat"):
        read("\n".join(autumn[:2]), **local)
    with pytest.warns(ReadingWarning, match="line 3.*skipped this time"):
        assert len(read("t\n2021-03-14 01:30\n2021-03-14 02:30\n2021-03-14 04:00", **local)) == 2


def test_every_unreadable_row_is_listed_by_its_line():
    good = [f"2021-01-{day},{day}" for day in range(10, 30)]
    bad = ["2021-02-30,1", "soon,2", ",3", "2021-01-05,big", "2021-01-05 25:00,1", "Total,55"]
    text = "\n".join(["Title", "", "time,size", bad[0], *good, *bad[1:]])
    with pytest.raises(ValueError, match="6 of 26 rows"):
        read(text, marks="size", bad_rows="raise")
    with pytest.warns(ReadingWarning, match="5 of 26 rows.*line 4, '2021-02-30'"):
        assert len(read(text)) == 21
    events = read(text, marks="size", bad_rows="skip")
    assert events.marks.tolist() == list(range(10, 30))
    assert [row.line for row in events.reading.skipped] == [4, 25, 26, 27, 28, 29]


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("kind,time\na,1.5\nb,2.5\nc,4\nTotal,8", 5),
        ("time,size\n1.5,3\n2.5,3\n3,5,3\n4,3", 4),
        ("time,size\n1.5,3\n2.5,3\n4,3\n1", 5),
        ("size time depth\n3 1.5 9\n3 2.5 9\n7 9\n3 4 9", 4),
        ("time,size\ns,mm\n1.5,3\n2.5,3\n4,3", 2),
        ("time\noops\n1.5\n2.5\n4", 2),
        ("time\n1.5\n-999\n2.5\n4", 3),
        ("time\n1.5\n1e999\n2.5\n4", 3),
    ],
)
def test_rows_that_would_give_a_false_time_are_left_out(text, line):
    with pytest.warns(ReadingWarning, match=f"line {line},"):
        assert read(text).times.tolist() == [1.5, 2.5, 4]


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("d\n1900-01-01\n" + "\n".join(f"2021-01-{k}" for k in range(10, 30)), "placeholder"),
        ("d\n2021-01-03\n2021-02-03\n2021-05-03\n13/03/2021\n14/03/2021", "swapped"),
        ("t\n1.58E+09\n1.59E+09", "rounded"),
        ("interarrival time\n3\n1\n2", "gaps"),
        ("t\n21:00\n22:00\n23:00\n23:30\n00:10\n01:00\n02:00", "several days"),
        ("date,cases\n" + "\n".join(f"2021-01-{k},3" for k in range(10, 30)), "read_counts"),
    ],
)
def test_what_is_legal_but_suspicious_gets_a_warning(text, doubt):
    with pytest.warns(ReadingWarning, match=doubt):
        read(text)


def test_options():
    text = lines("time,size,kind", ISO + ",{m},k{i}")
    events = read(
        text, marks="SIZE", types=2, where={"size": lambda m: m > 2, "kind": ["K0", "k2", "k3"]}
    )
    assert (events.marks.tolist(), events.types.tolist()) == ([2.5, 4.0], ["k0", "k3"])
    assert_dates(read(text, where={"size": 4}), DATES[3:4])
    cut = read(text, start="2021-03-09", end="2021-04-01", unit="hour")
    assert (cut.times.tolist(), cut.end) == ([9.5, 108], 23 * 24)
    assert read("time_ms\n500\n1500", unit="second").times.tolist() == [0.5, 1.5]
    assert read("t\n1600000000\n1600000060", format="number").times[0] == 1.6e9
    assert read("t\n-2\n1\n5").start == -2
    assert read("t\n1\n3\n5", start=2, end=9).times.tolist() == [3, 5]
    assert_dates(read("t\n1\n2.5", origin="2021-01-01"), ["2021-01-02", "2021-01-03 12:00"])
    assert_dates(read(lines("a,b,c,d,e", "{d:%Y,%m,%d,%H,%M}"), list("abcde")))
    assert_dates(read(lines("a", "{d:%H%M on %d|%m|%Y}"), format="%H%M on %d|%m|%Y", separator=";"))
    assert read("1,2\n3,4\n5,6", 1, header=True, separator=",").times.tolist() == [4, 6]


@pytest.mark.parametrize(
    ("file", "options", "message"),
    [
        ("", {}, "empty"),
        ("time,size\n", {}, "no rows"),
        ("<!DOCTYPE html><html>", {}, "web page"),
        (b"PAR1\0\0", {}, "Parquet"),
        (bytes(range(256)) * 4, {}, "not text"),
        (gzip.compress(PLAIN)[:-20], {}, "unpacked"),
        (zipped(content_xml="x"), {}, "spreadsheet"),
        (gzip.compress(b"1\n" * 10**6), {"max_megabytes": 1}, "limit of 1 MB"),
        (b"1\n" * 10**5, {"max_megabytes": 1}, "limit of 33,333 rows"),
        (PLAIN, {"time": "tiem"}, "Did you mean 'time'"),
        (PLAIN, {"where": {"size": 9}}, "holds '2.5'"),
        (PLAIN, {"timezone": "Mars"}, "no time zone"),
        (PLAIN, {"start": "2030-01-01"}, "No event"),
        (PLAIN, {"format": "iso"}, "format must"),
        (PLAIN, {"format": "%Y-%m-%d %H:%m"}, "format must"),
        (PLAIN, {"encoding": "klingon"}, "no encoding"),
        ("t\nMar 4 10:00:01\nMar 5 11:00:00", {}, "lack a year"),
        ("month,day\n3,4\n3,9\n4,1", {}, "no year"),
        ("hour,size\n23,1\n4,5\n17,2", {}, "plainly the time"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_cause(file, options, message):
    with pytest.raises(ValueError, match=message):
        read(file, **options)


def test_paths(tmp_path):
    (path := tmp_path / "ä b.csv").write_bytes(PLAIN)
    assert_dates(hl.read_events(str(path)))
    with pytest.raises(FileNotFoundError, match="no file"):
        hl.read_events(tmp_path / "other.csv")
    with path.open("wb") as file:
        file.truncate(301_000_000)
    with pytest.raises(ValueError, match="limit of 300 MB"):
        hl.read_events(path)
    with pytest.raises(TypeError, match=r"hl\.Events"):
        hl.read_events([1.0, 2.0])


def test_the_result_pickles_and_shows_names_as_text():
    events = pickle.loads(pickle.dumps(read(lines("<b>time</b>,size", ISO + ",{m}"))))
    assert_dates(events)
    assert "'<b>time</b>': dates" in repr(events)
    assert "<b>" not in events._repr_html_()


@given(
    st.lists(
        st.datetimes(datetime.datetime(1700, 1, 1), datetime.datetime(2200, 1, 1)),
        min_size=1,
        max_size=9,
    ),
    st.sampled_from(
        ["%Y-%m-%dT%H:%M:%S.%f", "%d/%m/%Y %H:%M:%S", "%b %d, %Y %I:%M %p", "%Y%m%d %H%M%S"]
    ),
)
def test_agrees_with_strptime(dates, format):
    cells = [date.strftime(format) for date in dates]
    expected = np.sort(np.array([datetime.datetime.strptime(c, format) for c in cells], "M8[us]"))
    events = read("time;x\n" + "\n".join(f"{cell};1" for cell in cells), dayfirst=True)
    assert np.abs(events.dates - expected).max() <= np.timedelta64(4, "us")


@given(st.text('0123456789,;.:-/ \n\n\t"#Tte', max_size=60))
def test_any_text_is_read_or_refused_on_purpose(text):
    for reader in (hl.read_events, hl.read_counts):
        with checks.collected_warnings():
            try:
                outcome = reader(text.encode())
            except ValueError as error:
                outcome = error
        if isinstance(outcome, ValueError):
            origin = traceback.extract_tb(outcome.__traceback__)[-1]
            assert origin.filename.startswith(hl.__path__[0]), outcome
            assert origin.line.startswith("raise"), outcome


def test_importing_the_package_leaves_pandas_unloaded():
    code = "import sys, hawkeslab; hawkeslab.read_events; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_published_files_need_no_hints(outside):
    for file in json.loads((outside / "files.json").read_text()):
        if file["file"].startswith("dengue"):
            continue  # counts: see test_read_counts.py
        events = hl.read_events(outside / file["file"])
        assert (len(events), events.reading.time) == (file["n_rows"], file["time_columns"])
        assert np.sum(np.diff(events.times) == 0) == file["duplicate_times"]
        ends = [file["first"], file["last"]]
        if events.origin is None:
            assert events.times[[0, -1]].tolist() == list(map(float, ends))
        else:
            assert list(events.dates[[0, -1]]) == [pd.Timestamp(e).tz_localize(None) for e in ends]
