"""The readers' shortcuts, limits and remedies, and what they do with damaged files."""

import ast
import io
import os
import re
import sys
import traceback

import numpy as np
import openpyxl
import pandas as pd
import pytest
from test_read_counts import FILES
from test_read_events import CONTAINERS, DATED_FILES, NUMERIC_FILES, QUESTIONS, lines
from test_read_kinds import DATED, FOLDER, SEQUENCES, WIDE, quietly, saved, table

import hawkeslab as hl
from hawkeslab._util import checks
from hawkeslab.errors import AmbiguousFileError
from hawkeslab.readers.tables import table as tables

READERS = (hl.read_events, hl.read_counts, hl.read_sequences)
STAMPS = pd.date_range("2021-01-01", periods=1400, freq="977s").astype(str)
ODD_ROWS = [
    "",
    " ",
    ",,",
    "# 2021-02-01 00:00:00,1,x",
    "time,size,note",
    "---,---,---",
    "Total,5,x",
    "grand total:,5,x",
    ",Total,5",
    "2021-02-01 00:00:00,1",
    "2021-02-01 00:00:00,1,5,x",
    "2021-02-01 00:00:00,1,5,x\n2021-02-01 00:00:01,1",
    " 2021-02-01 00:00:00\u00a0, 1 , x",
    '"2021-02-01 00:00:00","1","a, ""b"""',
    '2021-02-01 00:00:00, "1,5",x',
    '2021-02-01 00:00:00,1,"a\nb"',
    '2021-02-01 00:00:00,1,"open',
    '2021-02-01 00:00:00,5" by 6,7"',
    "01 Feb 2021 00:00,NA,null",
    "2021-02-30 00:00:00,1,é",
]


def outcome(file, **options):
    events, said = quietly(hl.read_events, file, marks="size", types="note", **options)
    return events.times.tolist(), events.marks.tolist(), events.types.tolist(), repr(events), said


@pytest.mark.parametrize("place", [0, 1200, 1400])
@pytest.mark.parametrize("odd", ODD_ROWS)
def test_reading_at_once_agrees_with_reading_by_row(odd, place, monkeypatch):
    rows = [f"{stamp},{k % 9},x" for k, stamp in enumerate(STAMPS)]
    text = "\n".join(["A title", "time,size,note", *rows[:place], odd, *rows[place:]])
    quick = outcome(text)
    monkeypatch.setattr(tables.Table, "_may_hold_asides", lambda *_: True)
    assert quick == outcome(text)


@pytest.mark.parametrize("size", [998, 999, 1000, 1400])
@pytest.mark.parametrize("form", ["csv", "quoted", "tabs", "alone", "frame"])
def test_clean_files_beyond_the_sample_are_read_at_once(form, size, monkeypatch):
    frame = pd.DataFrame({"note": "a, b", "time": STAMPS[:size]})
    file = {
        "csv": frame.to_csv(lineterminator="\r\n"),
        "quoted": frame.to_csv(index=False, quoting=1),
        "tabs": frame.to_csv(sep="\t", index=False) + "\n\n",
        "alone": frame.time.to_csv(index=False),
        "frame": frame,
    }[form]
    if size >= 999:
        monkeypatch.delattr(tables.Table, "_extract_by_row")
    events = quietly(hl.read_events, file)[0]
    np.testing.assert_allclose(events.times * 86400, 977 * np.arange(size), atol=1e-6)


def test_limits_of_width():
    def wide(width):
        return table("time" + ",x" * (width - 1), "{x}" + ",{n}" * (width - 1)).encode()

    assert len(hl.read_events(wide(3000))) == 30
    with pytest.raises(ValueError, match="20,001 cells, and the limit is 20,000"):
        hl.read_events(wide(20_001))


def test_a_stray_cell_does_not_exhaust_memory():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = 1, 2
    with pytest.raises(ValueError, match="too far apart"):
        hl.read_events(saved(book.save))


def test_files_that_could_run_code_or_swell_are_refused():
    with pytest.raises(ValueError, match=r"numpy\.load"):
        hl.read_events(saved(np.save, np.array([[1.0], [2.0, 3.0]], dtype=object)))
    with pytest.raises(ValueError, match="XML"):
        hl.read_events(b'<?xml version="1.0"?><!DOCTYPE q [<!ENTITY a "b">]><quakeml>&a;</quakeml>')
    with pytest.raises(ValueError, match="limit of 33,333 rows"):
        hl.read_events(saved(pd.DataFrame({"t": np.zeros(10**5)}).to_parquet), max_megabytes=1)


def test_parquet_names_the_library_that_it_needs(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(ValueError, match="pip install pyarrow"):
        hl.read_events(FOLDER / "parquet_a.parquet")


def proposals(message):
    """Yield each reader call or `name=value` in a message, as (reader or None, arguments)."""
    for name, rest in re.findall(r"hl\.(read_\w+)\(path,? ?(.*?)\)[.,]", message):
        yield getattr(hl, name), eval(f"dict({rest})")
    message = re.sub(r"hl\.\w+\(.*?\)[.,]", "", message)
    for found in re.finditer(r"(?<![\w'\"])([a-z_]{2,})=(?=[-\w'\[{])", message):
        for end in range(min(len(message), found.end() + 200), found.end(), -1):
            try:
                value = ast.literal_eval(message[found.end() : end].rstrip("., "))
            except (ValueError, SyntaxError, TypeError):
                continue
            yield None, {found[1]: value}
            break


def run_proposals(reader, file, options=None):
    """Run whatever the reader proposes, and return how many proposals there were."""
    options = options or {}
    try:
        result, said = quietly(reader, file, **options)
        message = " ".join([said, *result.reading.notes, result.reading.choices.get("weeks", "")])
    except ValueError as error:
        message = str(error).partition("No answer to that")[0]
    for other, arguments in (found := list(proposals(message))):
        try:
            further = quietly(other or reader, file, **options | arguments)[0]
        except AmbiguousFileError as question:
            further = question.choices if str(question) != message else None
        assert further, (message, arguments)
    return len(found)


DAILY = [f"2021-01-{day}" for day in range(10, 30)]
PROVOKING = [
    *((hl.read_events, file) for file, *_ in QUESTIONS if file != "a,b\n3,1\n1,5\n2,2"),
    *((hl.read_events, file) for file in SEQUENCES.values()),
    (hl.read_events, WIDE["months"][0]),
    (hl.read_events, table("timestamp", "{e:.8f}")),
    (hl.read_events, table("date", "{e:.8f}")),
    (hl.read_events, table("500", "{x}")),
    (hl.read_events, table("# event times", "{x} {m}")),
    (hl.read_events, table("Event times", "{x} {m}")),
    (hl.read_events, table("date,size,h,m", "{d:%Y-%m-%d},{m},{d:%H,%M}")),
    (hl.read_events, "t\nJan-21\nFeb-21"),
    (hl.read_events, "t\n10:30\n10:45"),
    (hl.read_events, "Datum\n01.02.2021\n03.02.2021"),
    (hl.read_events, "t\n" + "\n".join(f"2021-01-01 00:00:00.{k}" for k in range(9))),
    (hl.read_counts, "date,a,b\n2021-01-01,1,2\n2021-01-02,3,4"),
    (hl.read_counts, "date,n\n2021-01-01,4\n2021-01-02,5\n2021-01-04,6"),
    (hl.read_counts, "date,n\n2021-01-01,4\n2021-01-01,5\n2021-01-02,6"),
    (hl.read_counts, "t,n\n0,1\n10,2\n20,1\n25.5,3\n40,1"),
    (hl.read_counts, "year,week,n\n2019,1,3\n2019,2,4"),
    (hl.read_counts, "date,n\n" + "\n".join(f"{d},{k * k}" for k, d in enumerate(DAILY))),
    (hl.read_counts, "town,date,n\n" + "\n".join(f"{t},{d},1" for t in "ABCDEF" for d in DAILY)),
    (hl.read_sequences, "who,where,t\na,x,1\nb,x,2\na,y,3\nb,y,4"),
]


@pytest.mark.parametrize(("reader", "file"), PROVOKING, ids=range(len(PROVOKING)))
def test_every_line_that_a_message_proposes_runs(reader, file):
    assert run_proposals(reader, file) > 0


def test_a_remedy_that_fails_is_not_offered():
    with pytest.raises(AmbiguousFileError) as question:
        hl.read_events(b"date\n210331\n210415\n210430")
    assert list(question.value.choices) == ["%y%m%d", "%d%m%y", "number"]
    assert "%m%d%y" not in str(question.value)


def test_an_open_file_survives_the_trial_of_remedies():
    with pytest.raises(AmbiguousFileError, match="decimal=','"):
        hl.read_events(io.StringIO("1,5\n2,25\n7,5"))


SOUND = [
    *(path.read_bytes() for path in sorted(FOLDER.glob("*_a.*"))),
    *(lines(*layout) for layout in DATED_FILES.values()),
    *NUMERIC_FILES.values(),
    *SEQUENCES.values(),
    *(each[0] for group in (FILES, DATED, WIDE) for each in group.values()),
    *(file for make in CONTAINERS.values() if isinstance(file := make(), bytes)),
]
JUNK = [
    b"",
    b"\n",
    b",",
    b'"',
    b"\0",
    b"-",
    b"9" * 20,
    b" ",
    b"[",
    b"{}",
    b"\xff",
    b"1e400",
    b"0",
    b":",
]


def damaged(rng):
    data = SOUND[rng.integers(len(SOUND))]
    data = data.encode() if isinstance(data, str) else data
    for _ in range(rng.integers(1, 4)):
        a, b = np.sort(rng.integers(0, len(data) + 1, 2))
        junk, rows = JUNK[rng.integers(len(JUNK))], data.split(b"\n")
        data = [
            data[:b],
            data[:a] + data[b:],
            data[:a] + junk + data[a:],
            data[:a] + rng.bytes(1) + data[a + 1 :],
            data.replace(data[a : a + 1], junk),
            b"\n".join(rows[k] for k in rng.permutation(len(rows))),
        ][rng.integers(6)]
    return data


@pytest.mark.parametrize("seed", range(int(os.environ.get("HAWKESLAB_SEEDS", 20))))
def test_a_damaged_file_gives_a_result_or_a_named_error(seed):
    rng = np.random.default_rng(seed)
    for data in (damaged(rng) for _ in range(15)):
        for reader in READERS:
            try:
                with checks.collected_warnings():
                    repr(reader(data))
            except ValueError as error:
                origin = traceback.extract_tb(error.__traceback__)[-1]
            else:
                continue
            assert origin.filename.startswith(hl.__path__[0]), (data, origin)
            assert origin.line.startswith("raise"), (data, origin)
