"""`read_counts`: the grid of periods, and what can go wrong with it."""

import json

import pandas as pd
import pytest

import hawkeslab as hl
from hawkeslab.errors import AmbiguousFileError, ReadingWarning

VALUES = [4, 0, 1200, 7, 2]


def read(text, *arguments, **options):
    return hl.read_counts(text.encode(), *arguments, **options)


def file(header, times, row="{},{}"):
    rows = [row.format(time, value) for time, value in zip(times.split("|"), VALUES, strict=True)]
    return "\n".join([header, *rows])


DAYS = "2021-01-30|2021-01-31|2021-02-01|2021-02-02|2021-02-03"
FILES = {
    "days": (file("date,cases", DAYS), 1, "day", "2021-01-30"),
    "no header": (file("", DAYS), 1, "day", "2021-01-30"),
    "spaces": (file("", DAYS, "{} {}"), 1, "day", "2021-01-30"),
    "floats": (file("date,x", DAYS, "{},{}.0"), 1, "day", "2021-01-30"),
    "thousands": (file("date,x", DAYS, '{},"{:,}"'), 1, "day", "2021-01-30"),
    "dotted thousands": (
        file("Datum;Fälle", DAYS, "{};{:_}").replace("_", "."),
        1,
        "day",
        "2021-01-30",
    ),
    "other columns": (
        file("date,temp,pop,Count,cum_count", DAYS, "{},1.5,900,{},9"),
        1,
        "day",
        "2021-01-30",
    ),
    "quarter hours": (
        file("t,n", "0:00|0:15|0:30|0:45|1:00", "2021-01-01 {},{}"),
        15,
        "minute",
        "2021-01-01",
    ),
    "ISO weeks": (
        file("year,week,n", "2020,51|2020,52|2020,53|2021,1|2021,2"),
        1,
        "week",
        "2020-12-14",
    ),
    "CDC weeks": (
        file("YEAR,WEEK,n", "2014,51|2014,52|2014,53|2015,1|2015,2"),
        1,
        "week",
        "2014-12-14",
    ),
    "52 weeks": (
        file("Jahr,KW,n", "2020,50|2020,51|2020,52|2021,1|2021,2"),
        1,
        "week",
        "2020-12-07",
    ),
    "week 53 heads a year": (
        file("year,week,n", "2020,51|2020,52|2021,53|2021,1|2021,2"),
        1,
        "week",
        "2020-12-14",
    ),
    "week 1 ends a year": (
        file("year,week,n", "2019,51|2019,52|2019,1|2020,2|2020,3"),
        1,
        "week",
        "2019-12-16",
    ),
    "written weeks": (
        file("x,n", "2020-W52|2020-W53|2021-W01|2021-W02|2021-W03"),
        1,
        "week",
        "2020-12-21",
    ),
    "year_week": (
        file("year_week,n", "2021-01|2021-02|2021-03|2021-04|2021-05"),
        1,
        "week",
        "2021-01-04",
    ),
    "compact weeks": (
        file("epiweek,n", "202052|202053|202101|202102|202103"),
        1,
        "week",
        "2020-12-20",
    ),
    "weeks from 1 January": (
        file("d,n", "2021-12-17|2021-12-24|2022-01-01|2022-01-08|2022-01-15"),
        1,
        "week",
        "2021-12-17",
    ),
    "weeks beside their dates": (
        file(
            "season_week,week_start,n",
            "1,1990-04-30|2,1990-05-07|3,1990-05-14|4,1990-05-21|5,1990-05-28",
        ),
        1,
        "week",
        "1990-04-30",
    ),
    "weeks as 4.0E+01": (
        file("year,week,n", "4.0E+01|4.1E+01|4.2E+01|4.3E+01|4.4E+01", "2021,{},{}"),
        1,
        "week",
        "2021-10-04",
    ),
    "months": (file("month,n", "2020-11|2020-12|2021-01|2021-02|2021-03"), 1, None, None),
    "named months": (
        file("month,n", "Nov 2020|Dec 2020|Jan 2021|Feb 2021|Mar 2021"),
        1,
        None,
        None,
    ),
    "compact months": (file("month,n", "202011|202012|202101|202102|202103"), 1, None, None),
    "month ends": (
        file("d,n", "2020-11-30|2020-12-31|2021-01-31|2021-02-28|2021-03-31"),
        1,
        None,
        None,
    ),
    "year and month": (
        file("year,month,n", "2020,Nov|2020,Dec|2021,Jan|2021,Feb|2021,Mar"),
        1,
        None,
        None,
    ),
    "quarters": (file("q,n", "2020 Q3|2020 Q4|2021 Q1|2021 Q2|2021 Q3"), 1, None, None),
    "years": (file("year,disasters", "1851|1852|1853|1854|1855"), 1, None, None),
    "numbers": (file("t,y", "0.1|0.2|0.3|0.4|0.5"), 0.1, None, None),
    "numbered weeks": (file("week,y", "1|2|3|4|5"), 1, "week", None),
    "an index": (file(",x", "0|1|2|3|4"), 1, None, None),
    "bare": (file("", "||||", "{}{}"), 1, None, None),
    "one line": ("4 0 1200 7 2", 1, None, None),
    "clocks go forward": (
        file(
            "t,n", "00:00+01:00|01:00+01:00|03:00+02:00|04:00+02:00|05:00+02:00", "2021-03-28T{},{}"
        ),
        1,
        "hour",
        "2021-03-27 23:00Z",
    ),
    "a short day": (
        file(
            "t,n",
            "27T00:00+01:00|28T00:00+01:00|29T00:00+02:00|30T00:00+02:00|31T00:00+02:00",
            "2021-03-{},{}",
        ),
        1,
        "day",
        "2021-03-27",
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_shapes_of_file(name):
    text, binsize, unit, origin = FILES[name]
    header, *rows = text.split("\n")
    backwards = "\n".join([header, *rows[::-1]])
    for written in [text] if name in ("bare", "one line", "an index") else [text, backwards]:
        counts = read(written)
        assert counts.values.tolist() == VALUES
        assert (counts.binsize, counts.unit) == (binsize, unit)
        assert counts.origin == (origin and pd.Timestamp(origin))


@pytest.mark.parametrize(
    "text",
    [
        "year,week,n\n2021,1,4\n2021,2,5\n2021,4,6",
        "date,n\n2021-01-01,4\n2021-01-02,5\n2021-01-04,6",
        "month,n\n2021-01,4\n2021-02,5\n2021-04,6",
        "date,n\n2021-01-01,4\n2021-01-02,5\n2021-01-03,NA\n2021-01-04,6",
        "date,n\n2021-01-01,4\n2021-01-02,5\n2021-01-03,-1\n2021-01-04,6",
        "count\n4\n5\n<5\n6",
    ],
)
def test_a_missing_period_is_never_filled_or_closed_unasked(text):
    with pytest.raises(AmbiguousFileError, match=r"missing.*after line 3.*missing='zero'"):
        read(text)
    assert read(text, missing="zero", bad_rows="skip").values.tolist() == [4, 5, 0, 6]
    closed = read(text, missing="skip", bad_rows="skip")
    assert (closed.values.tolist(), closed.origin) == ([4, 5, 6], None)


def test_a_lone_missing_week_53_is_doubted():
    weeks = [d.isocalendar() for d in pd.date_range("2015-12-01", "2021-02-01", freq="W")]
    text = "year,week,n\n" + "\n".join(
        f"{y},{w},{w % 3}" for y, w, _ in weeks if (y, w) != (2020, 53)
    )
    with pytest.warns(ReadingWarning, match="2020 has none"):
        read(text)


def test_stacked_series():
    text = "town,date,n\n" + "\n".join(
        f"{t},2021-01-1{k},{k * m}" for t, m in (("A", 1), ("B", 10)) for k in range(3)
    )
    with pytest.raises(AmbiguousFileError, match=r"stacked.*where=\{'town': 'A'\}") as question:
        read(text)
    assert read(text, **question.value.choices["B"]).values.tolist() == [0, 10, 20]
    assert read(text, repeated="sum").values.tolist() == [0, 11, 22]


def test_series_side_by_side():
    text = "date,north,south\n2021-01-01,1,10\n2021-01-02,2,30"
    with pytest.raises(AmbiguousFileError, match=r"'north', 'south'.*count="):
        read(text)
    assert read(text, "South").values.tolist() == [10, 30]
    assert read(text, ["north", "south"], unit="hour").edges.tolist() == [0, 24, 48]
    assert read(text, ["north", "south"]).values.tolist() == [11, 32]


def test_running_totals():
    text = "day,cases\n" + "\n".join(f"{k},{k * k}" for k in range(12))
    with pytest.warns(ReadingWarning, match="cumulative=True"):
        read(text)
    counts = read(text, cumulative=True)
    assert (counts.values.tolist(), counts.start) == (list(range(1, 23, 2)), 1)
    with pytest.raises(ValueError, match="cannot fall"):
        read(text + "\n12,100", cumulative=True)


def test_a_space_parts_columns_unless_the_header_says_otherwise():
    assert read("1 250\n2 310\n3 120\n4 500").values.tolist() == [250, 310, 120, 500]
    assert read("cases\n1 250\n2 310").values.tolist() == [1250, 2310]


def test_a_total_is_not_a_bin():
    with pytest.warns(ReadingWarning, match="total"):
        assert read("name,n\na,1\nb,2\nc,4\nTotal,7").values.tolist() == [1, 2, 4]


def test_refusals():
    with pytest.raises(ValueError, match="count="):
        read("year,week,ILI,total patients\n1997,40,570,46842\n1997,41,615,48023")
    with pytest.raises(ValueError, match=r"not evenly spaced.*read_events"):
        read("t,n\n0,1\n10,2\n20,1\n25.5,3\n40,1")
    with pytest.raises(ValueError, match="no column of whole numbers"):
        read("date,rate\n2021-01-01,0.5\n2021-01-02,1.25")


def test_published_files(outside):
    facts = {file["file"]: file for file in json.loads((outside / "files.json").read_text())}
    path = outside / "dengue_year_week.csv"
    table = pd.read_csv(path)
    with pytest.raises(AmbiguousFileError, match="stacked"):
        hl.read_counts(path)
    for city, truth in facts[path.name]["per_city"].items():
        counts = hl.read_counts(path, where={"city": city})
        assert (len(counts), counts.values.sum()) == (truth["weeks"], truth["cases"])
        assert counts.values.tolist() == table.total_cases[table.city == city].tolist()
        ends = "{} week {} to {} week {}".format(*truth["first_row"], *truth["last_row"])
        assert counts.reading.choices["periods"] == ends
    tokyo = hl.read_counts(outside / "tokyo_measles.csv")
    assert (len(tokyo), tokyo.values.sum(), tokyo.unit) == (393, 264, "week")
