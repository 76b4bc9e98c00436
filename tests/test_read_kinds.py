"""Kinds of file that invite a misreading, each in several spellings, against their known values."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hawkeslab as hl
from hawkeslab._util import checks
from hawkeslab.data.calendar import SECONDS
from hawkeslab.errors import AmbiguousFileError, ReadingWarning

FOLDER = Path(__file__).parent / "reference/files"
CASES = {case["file"]: case for case in json.loads((FOLDER / "cases.json").read_text())}
RNG = np.random.default_rng(15)
DATES = pd.Timestamp("2003-01-02") + pd.to_timedelta(np.sort(RNG.integers(0, 6e7, 30)), "s")
TIMES = np.cumsum(RNG.exponential(3, 30)).round(4)
SIZES = RNG.uniform(2, 7, 30).round(1)
RUNS = [np.cumsum(RNG.exponential(2, size)).round(4).tolist() for size in (7, 4, 9, 5, 6)]
COUNTS = RNG.poisson(9, 156)


def quietly(reader, file, **options):
    """Return a reader's result, and its warnings as one text."""
    with checks.collected_warnings() as said:
        result = reader(file.encode() if isinstance(file, str) else file, **options)
    return result, " ".join(map(str, said))


def table(header, row, dates=DATES):
    """Return a row for each date `d`, with its number `x`, size `m`, count `i` and Excel day `e`."""
    serials = (dates - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
    columns = enumerate(zip(dates, TIMES, SIZES, serials, strict=True), 1)
    rows = [
        row.format(d=d, x=x, m=m, i=i, e=e, n=int(m), y=d.year + (d.day_of_year - 1) / 365)
        for i, (d, x, m, e) in columns
    ]
    return "\n".join(filter(None, [header, *rows])) + "\n"


def assert_dates(events, expected):
    assert list(pd.DatetimeIndex(events.dates).round("10ms")) == list(expected)


@pytest.mark.parametrize("name", CASES)
def test_reference_file(name):
    case, data = CASES[name], (FOLDER / name).read_bytes()
    if "error" in case:
        with pytest.raises(ValueError, match="Git LFS"):
            hl.read_events(data)
        return
    reader = hl.read_sequences if "sequences" in case else getattr(hl, case["reader"])
    result, _ = quietly(reader, data, **case["kwargs"])
    if "sequences" in case:
        assert [run.times.tolist() for run in result] == case["sequences"]
    elif "seconds" in case:
        seconds = (result.times - result.times[0]) * SECONDS[result.unit]
        np.testing.assert_allclose(seconds, case["seconds"], rtol=0, atol=5e-4)
    elif "times" in case:
        np.testing.assert_allclose(result.times, case["times"], rtol=0, atol=1e-6)
        assert result.start >= case.get("start_at_least", 0)
    else:
        assert result.values.tolist() == case["values"]
        assert result.binsize * SECONDS.get(result.unit, 0) == case.get("bin_seconds", 0)
        assert "first_date" not in case or result.origin == pd.Timestamp(case["first_date"])


def long(header, row, order=list):
    events = order((k, t) for k, run in enumerate(RUNS) for t in run)
    return "\n".join(
        filter(None, [header, *(row.format(k=k, t=t, n=7 * k + 3) for k, t in events)])
    )


def lines(row, joint=" "):
    return "\n".join(row.format(joint.join(map(str, r)), k=k, n=len(r)) for k, r in enumerate(RUNS))


def saved(save, *arguments):
    save(file := io.BytesIO(), *arguments)
    return file.getvalue()


PADDED = np.array([run + [np.nan] * (9 - len(run)) for run in RUNS])
RECORDS = [{"id": k, "times": run, "marks": [1] * len(run)} for k, run in enumerate(RUNS)]
SEQUENCES = {
    "an id": long("PatientID;day;ward", "{n};{t};A"),
    "an id of any name": long("t,colony", "{t},c{k}"),
    "an id beside a category": long("status_id,tweet,time", "1,{n},{t}"),
    "an id with no header": long("", "{k} {t}"),
    "an id beside ages": long("person,age", "{n},{t}"),
    "ids in order of time": long("host_id,time", "h{k},{t}", lambda e: sorted(e, key=lambda p: p[1])),
    "lines": lines("{}"),
    "lines with commas": lines("{}", ", "),
    "lines with tabs": "spike times\n" + lines("{}", "\t"),
    "lines in brackets": lines("[{}]", ", "),
    "lines with names": lines("run{k},{}", ","),
    "lines with numbers": lines("{k} {}"),
    "lines with lengths": lines("{n} {}"),
    "lines under their count": "5\n" + lines("{}"),
    "padded lines": pd.DataFrame(PADDED).to_csv(index=False, header=False),
    "padded array": saved(np.save, PADDED),
    "JSON lists": json.dumps(RUNS, indent=1),
    "JSON by name": json.dumps({f"user {k}": run for k, run in enumerate(RUNS)}),
    "JSON under a key": json.dumps({"dim": 1, "timestamps": RUNS}),
    "JSON records": json.dumps({"train": RECORDS}),
    "JSON records of any name": json.dumps([{"k": 1, "spikes": r, "kind": [0] * len(r)} for r in RUNS]),
    "JSON records of events": json.dumps([{"id": 1, "events": [{"t": t} for t in r]} for r in RUNS]),
    "JSON lists of events": json.dumps([[{"time": t, "type": 0} for t in r] for r in RUNS]),
    "JSON pairs": json.dumps([[[t, k % 2] for k, t in enumerate(r)] for r in RUNS]),
    "JSON columns": pd.read_csv(io.StringIO(long("id,time", "{k},{t}"))).to_json(),
    "Parquet lists": saved(pd.DataFrame(RECORDS).to_parquet),
}  # fmt: skip


@pytest.mark.parametrize("name", SEQUENCES)
def test_many_sequences_are_read_as_such_and_never_merged_in_silence(name):
    runs, said = quietly(hl.read_sequences, SEQUENCES[name])
    assert (sorted(run.times.tolist() for run in runs), said) == (sorted(RUNS), "")
    try:
        said = quietly(hl.read_events, SEQUENCES[name])[1]
    except AmbiguousFileError as error:
        said = str(error)
    assert "read_sequences" in said
    pooled, said = quietly(hl.read_events, SEQUENCES[name], pooled=True)
    assert (pooled.times.tolist(), said) == (sorted(t for run in RUNS for t in run), "")


def test_sequences_longer_than_the_sample_are_noticed():
    rows = [f"{name},{k / 7:.3f}" for name in "ab" for k in range(1500)]
    text = "\n".join(["colony,time", *rows])
    assert "by='colony'" in quietly(hl.read_events, text)[1]
    assert list(map(len, hl.read_sequences(text.encode()))) == [1500, 1500]


def test_sequences_with_no_labels_are_noticed():
    assert "start again at line 9" in quietly(hl.read_events, long("time", "{t}"))[1]


@pytest.mark.parametrize(
    "text",
    [
        table("id,time,type_id", "{i},{x},{n}"),
        table("", "{x} {m} 1{n}0 5000"),
        table("", "{x} 100{m} 2000 30000"),
        table("# time size", "{x} {m}"),
        table("# event times", "{x} {m}"),
        table("% arrival times (days)", "{x} {m} {n}"),
        table("# Kobe, event times", "{x},{m}"),
        table("# 30 events", "{x}"),
        table("30", "{x}"),
        table("30", "{x} {m}"),
        table("30 2", "{x} {m}"),
        table("30,131.5", "{x},{m}"),
        "\n".join(" ".join(map(str, TIMES[k : k + 8])) for k in range(0, 30, 8)),
        json.dumps({"settings": [1, 2], "times": TIMES.tolist(), "sizes": SIZES.tolist()}),
        json.dumps([{"time": t, "tags": [1, 2]} for t in TIMES]),
        json.dumps(np.column_stack([TIMES, SIZES]).tolist()),
        saved(np.save, TIMES.astype(">f8")),
        saved(np.save, np.column_stack([TIMES, SIZES])),
        saved(np.save, np.vstack([TIMES, SIZES])),
        saved(np.save, np.rec.fromarrays([SIZES, TIMES], names="size,time")),
        saved(np.savez, TIMES),
        saved(pd.DataFrame({"size": SIZES, "time": TIMES}).to_feather),
    ],
    ids=range(22),
)
def test_one_record_of_numbers(text):
    events, said = quietly(hl.read_events, text)
    assert events.times.tolist() == TIMES.tolist()
    assert "sequence" not in said


def test_a_first_line_that_may_describe_the_rest_is_doubted():
    with pytest.warns(ReadingWarning, match="header=1"):
        hl.read_events(table("500", "{x}").encode())
    assert hl.read_events(table("500", "{x}").encode(), header=1).times.tolist() == TIMES.tolist()


def test_a_true_header_behind_a_comment_mark_outranks_the_order_of_rows():
    text = "# mag time\n" + "\n".join(f"{m} {t}" for m, t in sorted(zip(SIZES, TIMES, strict=True)))
    assert hl.read_events(text.encode()).times.tolist() == TIMES.tolist()


@pytest.mark.parametrize("header", ["Year", "date", "eruption_year", "time", "", "AD"])
def test_years_do_not_open_the_window_at_0(header):
    years = [1107, 1108.5, 1340, 1341, 1342, 1700, 1701, 1703, 1995, 2001]
    events = hl.read_events("\n".join([header, *map(str, years)]).encode())
    assert (events.start, events.times.tolist()) == (1107, years)


def test_years_since_a_start_do_open_at_0():
    assert hl.read_events(table("years", "{x}").encode()).start == 0


PARTS, SECOND, MINUTE, DAY = "{d:%Y,%m,%d,%H,%M,%S}", DATES, DATES.floor("min"), DATES.floor("D")
QUAKE = '<event publicID="e{i}"><preferredOriginID>b{i}</preferredOriginID>{{}}</event>'.format
ORIGIN = '<origin publicID="{}"><time><value>{}</value></time></origin>'
DATED = {
    "Ms beside seconds": (table("Year,Month,Day,Hour,Minute,Second,Ms", PARTS + ",{m}"), SECOND),
    "whole MS": (table("yr,mo,dy,hr,mi,sec,MS,mb", PARTS + ",{n},{m}"), SECOND),
    "MN, a magnitude": (table("MN,year,month,day,hour,min,sec", "{m}," + PARTS), SECOND),
    "true ms": (
        table("year,month,day,hour,minute,second,ms", PARTS + ",250"),
        SECOND + pd.Timedelta("250ms"),
    ),
    "an id like a stamp": (
        table("incident_no,year,month,day", "{d:%Y%m%d}{i:04},{d:%Y,%m,%d}"),
        DAY,
    ),
    "an id of any name": (table("gtd,date", "{d:%Y%m%d}{i:04},{d:%Y-%m-%d}"), DAY),
    "an id with a late serial": (table("CaseID,date", "{d:%Y%m%d}1{n}{i:02},{d:%Y-%m-%d}"), DAY),
    "only an id": (table("eventid,place", "{d:%Y%m%d}{i:04},x"), DAY),
    "HHMM and seconds": (table("Yr Mo Dy HHMM Sec M", "{d:%Y %m %d %H%M %S}.00 {m}"), SECOND),
    "a date, HRMN and seconds": (table("DATE,HrMn,Sec", "{d:%Y%m%d,%H%M,%S}"), SECOND),
    "a clock and seconds": (table("date,time,seconds", "{d:%Y-%m-%d,%H:%M,%S}"), SECOND),
    "date as the day": (table("Year,Month,Date,weekday", "{d:%Y,%m,%d,%u}"), DAY),
    "day in month": (table("day_of_week,day_in_month,month,year", "{d:%u,%d,%m,%Y}"), DAY),
    "compound names": (table("evyear,evmonth,evday,evhour,evminute", "{d:%Y,%m,%d,%H,%M}"), MINUTE),
    "short names": (table("year,mnth,dom,hr,mins", "{d:%Y,%m,%d,%H,%M}"), MINUTE),
    "ZMAP with seconds": (table("", "-118.{i} 35.{i} {d:%Y %m %d} {m} 1{m} {d:%H %M %S}"), SECOND),
    "ZMAP with decimal years": (
        table("", "8.{i}\t46.{i}\t{y:.2f}\t{d:%m\t%d}\t{m}\t5\t{d:%H\t%M}"),
        MINUTE,
    ),
    "Excel under datetime": (table("event_datetime,n", "{e:.8f},{n}"), SECOND),
    "Excel under DATE_TIME": (table("DATE_TIME", "{e:.8f}"), SECOND),
    "a chat": (table("", "{d.month}/{d.day}/{d:%y, %I:%M\u202f%p} - A: one, two\n3, 4\n"), MINUTE),
    "a chat in brackets": (table("", "\u200e[{d:%d/%m/%Y, %I:%M:%S %p}] B: 12:30?"), SECOND),
    "a chat with dots": (table("", "{d:%d.%m.%y, %H:%M} - A left"), MINUTE),
    "a chat with p. m.": (
        table("", "{d:%d/%m/%Y %I:%M %p} - A: x").replace("PM", "p. m.").replace("AM", "a. m."),
        MINUTE,
    ),
    "git log": (
        table(
            "",
            "commit {i:040} (HEAD)\nMerge: a b\nAuthor: A\n"
            "Date:   {d:%a %b %d %H:%M:%S %Y} +0000\n\n    Date: 2001-01-01\n",
        ),
        SECOND,
    ),
    "git log, fuller": (
        table(
            "",
            "commit {i:040}\nAuthor:     A\nAuthorDate: {d} +0000\nCommit: B\nCommitDate: 2020-01-01\n",
        ),
        SECOND,
    ),
    "git log, one line each": (table("", "a{i:06} {d} +0000 Fix {n} things"), SECOND),
    "QuakeML with two origins": (
        "<?xml version='1.0'?>\n<q:quakeml xmlns:q='q' xmlns='b'><eventParameters>"
        + "".join(
            QUAKE(i=i).format(
                ORIGIN.format("a", "1999-01-01T00:00:00Z") + ORIGIN.format(f"b{i}", f"{d:%FT%T}Z")
            )
            for i, d in enumerate(DATES)
        )
        + "</eventParameters></q:quakeml>",
        SECOND,
    ),
    "Parquet": (saved(pd.DataFrame({"size": SIZES}, DATES).to_parquet), SECOND),
}


@pytest.mark.parametrize("name", DATED)
def test_dates(name):
    file, expected = DATED[name]
    assert_dates(quietly(hl.read_events, file)[0], expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (table("date,size,h,m", "{d:%Y-%m-%d},{m},{d:%H,%M}"), MINUTE),
        (table("year,month,place,dt", "{d:%Y,%m},x,{d:%d}"), DAY),
        (table("year,m,d", "{d:%Y,%m,%d}"), DAY),
        (table("when,place,sec", "{d:%Y-%m-%d %H:%M},x,{d:%S}"), SECOND),
        (table("day,remark", "{d:%Y-%m-%d},{d:%H:%M} or so").replace(" or so", " est"), MINUTE),
    ],
)
def test_what_looks_like_part_of_the_time_is_used_or_asked_about(text, expected):
    try:
        events = hl.read_events(text.encode())
    except AmbiguousFileError as question:
        events = hl.read_events(text.encode(), **next(iter(question.choices.values())))
    assert_dates(events, expected)


def test_parts_that_barely_move_within_the_sample_are_not_lost():
    dates = pd.date_range("2020-01-01", periods=9000, freq="5min")
    text = "\n".join(["year,month,day_in_month", *dates.strftime("%Y,%m,%d")])
    assert_dates(hl.read_events(text.encode()), dates.floor("D"))
    dates = pd.date_range("2020-01-01", periods=9000, freq="13s")
    with pytest.raises(AmbiguousFileError, match=r"time=\['date', 'a', 'b', 'c'\]"):
        hl.read_events("\n".join(["date,kind,a,b,c", *dates.strftime("%F,x,%H,%M,%S")]).encode())


def test_an_amount_of_days_is_not_taken_for_the_day():
    with pytest.raises(AmbiguousFileError, match="'days_lost' may be part"):
        hl.read_events(table("year,month,site,days_lost", "{d:%Y,%m},x,{d:%d}").encode())


@pytest.mark.parametrize("header", ["timestamp", "t", "day", ""])
def test_numbers_that_may_be_excel_days_or_seconds_are_doubted(header):
    with pytest.warns(ReadingWarning, match="format='excel'"):
        hl.read_events(table(header, "{e:.8f}").encode())


def test_a_blank_time_of_day_keeps_its_event():
    with pytest.warns(ReadingWarning, match="1 dates have no time of day"):
        events = hl.read_events(b"date,time\n2021-01-01,06:00\n2021-01-02,\n2021-01-03,18:00")
    assert events.times.tolist() == [0, 0.75, 2.5]


def test_a_code_for_an_unknown_second_is_not_carried_over():
    text = "year,month,day,hour,min,sec\n2001,1,1,23,60,0\n2001,1,2,1,0,99\n2001,1,2,11,59,60"
    with pytest.warns(ReadingWarning, match="line 3"):
        assert hl.read_events(text.encode()).times.tolist() == [0, 0.5]


def across(header, labels, width, joint=","):
    rows = COUNTS[: width * len(labels)].reshape(len(labels), width)
    body = [joint.join(map(str, [label, *row])) for label, row in zip(labels, rows, strict=True)]
    return "\n".join([joint.join(map(str, header)), *body])


MONTHS = pd.date_range("2020-01-01", periods=12, freq="MS")
GERMAN = ["Jan", "Feb", "Mär", "Apr", "Mai", "Jun", "Jul", "Aug", "Sep", "Okt", "Nov", "Dez"]
DAYS = pd.date_range("2020-03-01", periods=20)
WIDE = {
    "months": (across(["Year", *MONTHS.strftime("%B")], [2019, 2020], 12), 24),
    "German months": (across(["Jahr", *GERMAN], [2019, 2020], 12, ";"), 24),
    "months by number": (across(["year", *range(1, 13)], [2019, 2020, 2021], 12), 36),
    "months as R prints them": (across(["   ", *MONTHS.strftime("%b")], [1949, 1950], 12, " "), 24),
    "months with totals": (
        across(["Year", *MONTHS.strftime("%b")], [2019, 2020], 12).replace("\n", ",Total\n", 1)
        + ",99",
        24,
    ),
    "an unfinished year": (
        across(["Year", *MONTHS.strftime("%b")], [2019], 12) + f"\n2020,{COUNTS[12]}" + "," * 11,
        13,
    ),
    "a row of units": (
        across(["Year", *GERMAN], [2019.0, 2020.0], 12).replace("\n", "\n" + ",-" * 12 + "\n", 1),
        24,
    ),
    "under a title": (
        "Cases by month\n\n" + across(["Year", *MONTHS.strftime("%b")], [2019, 2020], 12),
        24,
    ),
    "quarters": (across(["Year", "Q1", "Q2", "Q3", "Q4"], [2019, 2020, 2021], 4), 12),
    "weeks": (across(["Year", *(f"Week {k}" for k in range(1, 53))], [2017, 2018, 2019], 52), 156),
    "years across": (across(["Country", *range(1990, 2010)], ["A"], 20), 20),
    "ISO days": (across(["region", *DAYS.strftime("%Y-%m-%d")], ["A"], 20), 20),
    "days as R names them": (across(["region", *DAYS.strftime("X%m.%d.%y")], ["A"], 20), 20),
    "years across, months down": (
        pd.DataFrame(
            COUNTS[:60].reshape(5, 12).T, MONTHS.strftime("%b").rename("Month"), range(2015, 2020)
        ).to_csv(),
        60,
    ),
}


@pytest.mark.parametrize("name", WIDE)
def test_periods_across_the_page(name):
    text, size = WIDE[name]
    assert hl.read_counts(text.encode()).values.tolist() == COUNTS[:size].tolist()
    with pytest.raises(ValueError, match="read_counts"):
        hl.read_events(text.encode())


def test_numbered_columns_beside_a_time_are_no_periods():
    text = table("timestamp,Q1,Q2,Q3,Q4", "{d},{n},1,2,3")
    assert_dates(hl.read_events(text.encode()), DATES)
    with pytest.raises(AmbiguousFileError, match="count='covid' or count='flu'"):
        hl.read_counts(b"date,covid,flu\n2021-01-01,1,2\n2021-01-02,3,4")


def test_the_old_excel_format():
    assert_dates(
        hl.read_events(FOLDER / "old_a.xls"),
        pd.date_range("2021-03-04 06:00", periods=5, freq="31h"),
    )


def test_wide_tables_are_filtered_added_or_refused():
    text = across(["region", *DAYS.strftime("%Y-%m-%d")], ["A", "B"], 20).encode()
    with pytest.raises(AmbiguousFileError, match=r"where=\{'region': 'A'\}"):
        hl.read_counts(text)
    assert hl.read_counts(text, where={"region": "B"}).values.tolist() == COUNTS[20:40].tolist()
    assert hl.read_counts(text, repeated="sum").values.sum() == COUNTS[:40].sum()
    januaries = hl.read_counts(WIDE["months"][0].encode(), count="January")
    assert januaries.values.tolist() == COUNTS[[0, 12]].tolist()
    with pytest.raises(ValueError, match="spans two years"):
        hl.read_counts(
            across(
                ["Year", *np.roll(MONTHS.strftime("%b"), 6)], ["2019/20", "2020/21"], 12
            ).encode()
        )


@pytest.mark.parametrize(
    ("text", "options", "first"),
    [
        ("mmwr_year,mmwr_week,n\n2019,1,3\n2019,2,4", {}, "2018-12-30"),
        ("Year,Epi Week,n\n2019,1,3\n2019,2,4", {}, "2018-12-30"),
        ("year,week,n\n2019,1,3\n2019,2,4", {}, "2018-12-31"),
        ("year,week,n\n2019,1,3\n2019,2,4", {"format": "mmwr_week"}, "2018-12-30"),
        ("epiweek,n\n201901,3\n201902,4", {"format": "iso_week"}, "2018-12-31"),
        ("year,week,n\n2014,53,3\n2015,1,4\n2015,2,0", {}, "2014-12-28"),
        ("year,epiweek,n\n2015,53,3\n2016,1,4", {}, "2015-12-28"),
    ],
)
def test_the_calendar_of_weeks(text, options, first):
    for reader in (hl.read_counts, hl.read_events):
        assert reader(text.encode(), **options).origin == pd.Timestamp(first)


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d %b %Y %H:%M"])
@pytest.mark.parametrize("first", ["1703-02-02", "1117-01-03"])
def test_centuries_do_not_overflow_nanoseconds(first, form):
    days = np.array([first, "1857-12-16", "2011-03-11"], "M8[D]")
    text = "\n".join(["date", *(day.strftime(form) for day in days.tolist())]).encode()
    for events in (
        hl.read_events(text),
        hl.read_events(text, format=form),
        hl.read_events(text, start=first, end="2012-01-01"),
        hl.Events(days),
        hl.Events(days.astype(str)),
        hl.Events(days.astype("M8[s]").tolist()),
        *([hl.Events(days.astype("M8[ns]"))] if first > "1700" else []),
    ):
        assert events.times.tolist() == (days - days[0]).astype(float).tolist()
        assert (events.dates == days).all()


def test_a_rate_is_also_shown_in_a_unit_that_suits_it():
    ticks = pd.Timestamp("2024-01-02 09:30") + pd.to_timedelta(TIMES / 100, "s")
    events = hl.read_events(pd.DataFrame({"time": ticks}))
    per_second = 30 / (events.duration * 86400)
    assert events.unit == "day"
    assert f"{per_second:.3g} events per second, so unit='second'" in repr(events)
    assert "events per second</" in events._repr_html_()
    with checks.collected_warnings():
        assert f"{per_second:.3g} events per second" in str(hl.fit(events).summary())
    assert "handier" not in repr(hl.read_events(pd.DataFrame({"time": ticks}), unit="second"))


def test_the_result_shows_its_columns_and_a_row_as_it_was_understood():
    shown = repr(hl.read_events(b"size,day,hour\n1,13/02/2021,6\n2,14/02/2021,18"))
    assert "'day' + 'hour': dates, day first" in shown
    assert "'13/02/2021 6' is 2021-02-13 06:00:00" in shown


def test_typed_numbers_are_never_taken_for_thousands():
    assert hl.read_events(pd.DataFrame({"t": [1.234, 950.0]})).times.tolist() == [1.234, 950]
