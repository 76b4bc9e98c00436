"""The workbench and the backtest panel, driven from code and in a real JupyterLab."""

import datetime
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hawkeslab as hl
from hawkeslab._util import checks
from hawkeslab.engine.forecasting.backtest import Backtest

EVENTS = hl.Hawkes(4, 0.5, hl.Exponential(20)).simulate(40, seed=1)
DATES = pd.Timestamp("2021-01-01") + pd.to_timedelta(EVENTS.times, unit="D").round("ms")
HOSTILE = "<img src=x onerror=alert(1)>$\\frac{$'); 1/0 #"


def csv(**columns):
    return pd.DataFrame(columns).to_csv(index=False).encode()


def upload(panel, name, content):
    now = datetime.datetime(2024, 1, 1, tzinfo=datetime.UTC)
    file = {"name": name, "type": "", "size": len(content), "last_modified": now}
    panel.upload.value = [file | {"content": memoryview(content)}]


def assert_code_reproduces(panel):
    scope, found = dict(vars(sys.modules["__main__"])), panel.result
    with checks.collected_warnings():
        exec(found.code, scope)
    assert scope["events"].times.tolist() == found.events.times.tolist()
    assert scope["fit"].params == found.fit.params
    assert scope["check"].ks_pvalue == found.diagnosis.ks_pvalue
    assert scope["ahead"].samples.tolist() == found.forecast.samples.tolist()


@pytest.fixture
def bench(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    panel = hl.panels.Workbench()
    yield panel
    panel.close()


@pytest.mark.parametrize(
    "settings",
    [
        {"model": "powerlaw"},
        {"data": "usdthb", "model": "poisson", "baseline": "hour of day"},
        {"data": "grasshopper", "model": "NonlinearHawkes"},
        {"model": "ETAS"},
        {"data": "meningococcal", "model": "SpatialHawkes"},
    ],
)
def test_the_code_reproduces_a_bundled_analysis(bench, settings):
    bench.set(**settings)
    assert_code_reproduces(bench)
    for step in ("fit", "check", "forecast", "code"):
        bench.set(step=step)
        assert bench.error is None


def test_the_exact_fit_of_counts_and_its_code(bench):
    bench.set(kind="counts", data="measles", model="exact", horizon=0.05)
    scope, found = {}, bench.result
    with checks.collected_warnings():
        exec(found.code, scope)
    assert (
        scope["fit"].loglik
        == found.fit.loglik
        == pytest.approx(found.fit.model.loglik(found.counts))
    )
    assert scope["ahead"].means.tolist() == found.forecast.means.tolist()
    for step in ("fit", "check", "forecast", "code"):
        bench.set(step=step)
        assert bench.error is None


def test_hostile_names_stay_text(bench):
    name, kinds = "<b>'\"$x$.csv", np.where(np.arange(len(DATES)) % 4, HOSTILE, "other")
    content = csv(**{HOSTILE: DATES, f"{HOSTILE}2": kinds})
    upload(bench, name, content)
    bench.set(time=HOSTILE, rows=(f"{HOSTILE}2", HOSTILE))
    assert len(bench.result.events) == np.sum(kinds == HOSTILE)
    assert_code_reproduces(bench)
    for step in ("data", "fit", "check", "forecast", "code"):
        bench.set(step=step)
        for html in (bench._details.value, bench._parts.text.value):
            assert "<img" not in html
            assert "<b>" not in html


def test_an_ambiguous_file_asks_until_it_is_settled(bench):
    early = DATES[DATES.day <= 12][:70]
    upload(bench, "a.csv", csv(a=early.strftime("%d/%m/%Y %H:%M:%S"), b=early[::-1]))
    assert "More than one column" in bench.message
    bench.question.value = "a"
    assert "dayfirst=" in bench.message
    bench.question.value = "day first"
    assert list(bench.result.events.dates) == list(early.floor("s"))
    assert "time='a', dayfirst=True" in bench.result.code
    assert_code_reproduces(bench)
    column, order = bench._questions.box.children
    order.value = "month first"
    assert "time='a', dayfirst=False" in bench.result.code
    column.value = "b"
    assert "dayfirst=" not in bench.result.code
    assert bench.question is column


def test_uploads_are_kept_and_never_overwrite_a_file(bench):
    upload(bench, "a.csv", first := csv(time=DATES))
    upload(bench, "a.csv", csv(t=EVENTS.times[:100]))
    assert len(bench.result.events) == 100
    assert_code_reproduces(bench)
    upload(bench, "a.csv", first)
    assert len(bench.result.events) == len(DATES)
    upload(bench, "../../b.csv", b"")
    assert "empty" in bench.message
    assert not bench._details.value
    assert sorted(path.name for path in Path("uploads").iterdir()) == [
        "_.._b.csv",
        "a-2.csv",
        "a.csv",
    ]
    assert Path("uploads/a.csv").read_bytes() == first
    dead = bench.upload
    bench.reset()
    assert len(bench.result.events) == 829
    assert bench.upload is not dead


def test_an_upload_with_a_lost_piece_is_refused_and_leaves_nothing(bench):
    answers = []
    bench._uploader._script.send = answers.append
    for offset in (0, 8):
        piece = {"name": "a.csv", "size": 12, "offset": offset, "id": "x"}
        bench._uploader.receive(piece, [b"1\n2\n"])
    assert [bool(answer["problem"]) for answer in answers] == [False, True]
    assert list(Path("uploads").iterdir()) == []


def test_an_upload_into_a_folder_that_cannot_be_written(bench):
    Path("uploads").touch()  # a file in place of the folder stops even root
    upload(bench, "a.csv", csv(time=DATES))
    assert_code_reproduces(bench)


def test_picking_a_file_of_the_folder(bench):
    Path("data").mkdir()
    Path("data/mine.csv").write_bytes(csv(time=DATES))
    bench.files.label = "(look again)"
    bench.files.value = "data/mine.csv"
    assert "hl.read_events('data/mine.csv')" in bench.result.code
    assert_code_reproduces(bench)


@pytest.mark.parametrize("model", ["exponential", "powerlaw", "sum_exponential", "poisson"])
@pytest.mark.parametrize("data", ["measles", "meningococcal"])
def test_counts_and_their_code(bench, data, model):
    bench.set(kind="counts", data=data, model=model, horizon=0.05)
    scope, found = {}, bench.result
    with checks.collected_warnings():
        exec(found.code, scope)
    assert scope["counts"].values.tolist() == found.counts.values.tolist()
    assert scope["fit"].params == found.fit.params
    assert scope["check"].pvalues == found.diagnosis.pvalues
    assert scope["ahead"].means.tolist() == found.forecast.means.tolist()
    assert len(found.forecast.means) == round(0.05 * len(found.counts))
    for step in ("fit", "check", "forecast", "code"):
        bench.set(step=step)
        assert bench.error is None


def test_a_file_of_counts_with_a_missing_week(bench):
    values = hl.Hawkes(2, 0.6, hl.Exponential(0.5)).simulate(400, seed=1).bin(1.0).values
    weeks = pd.date_range("2015-01-05", periods=400, freq="7D")
    bench.set(kind="counts")
    upload(
        bench, "w.csv", csv(week=weeks.delete(9), a=np.delete(values, 9), b=np.delete(values, 0))
    )
    bench.question.value = "a"
    bench.question.value = "count them as 0"
    assert bench.result.counts.values.tolist() == [*values[:9], 0, *values[10:]]
    assert bench.result.fit.params["branching"] == pytest.approx(0.6, abs=0.15)
    bench.set(count="b")
    assert "count='b', missing='zero'" in bench.result.code
    bench.set(baseline="hour of day")
    assert "constant baseline" in bench.message


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"model": "poisson"}, {"fit": "no self-excitation", "check": "is rejected"}),
        ({"horizon": 0.25}, {"fit": "ratio of 0.79", "check": "do not", "forecast": "1.7 days"}),
    ],
)
def test_each_step_has_its_own_caption(bench, settings, words):
    for step, expected in words.items():
        bench.set(step=step, **settings)
        assert expected in bench.caption


def test_a_path_or_events_to_start_with(tmp_path):
    (path := tmp_path / "a.csv").write_bytes(csv(t=[*EVENTS.times, "soon"]))
    panel = hl.panels.Workbench(path, read={"unit": "hour"})
    assert "'soon'" in panel.message
    assert "hours" in panel.caption
    assert_code_reproduces(panel)
    given = hl.panels.Workbench(EVENTS.times)
    assert given.result.fit.params == panel.result.fit.params
    assert_code_reproduces(given)
    assert hl.panels.Workbench(EVENTS.bin(0.1)).values["kind"] == "counts"


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_backtest_panel_finds_skill_in_any_unit(scale):
    times = hl.Hawkes(0.2, 0.9, hl.Exponential(0.5)).simulate(1000, seed=1).times
    panel = hl.panels.RollingBacktest(scale * times)
    assert panel.result.skill_interval()[0] > 0


def test_skill_interval_covers_though_scores_are_correlated():
    rng, hits = np.random.default_rng(1), 0
    for _ in range(400):
        luck = np.convolve(rng.exponential(size=203), np.ones(4) / 4, "valid")
        rival = rng.exponential(size=200)
        scores = {"hawkes": 0.8 * luck, "poisson": rival}
        made = {k: dict.fromkeys(("mean", "low", "high", "crps"), v) for k, v in scores.items()}
        result = Backtest(EVENTS, 1.0, 0.9, np.arange(200.0), rival, made, "Hawkes", {})
        low, high = result.skill_interval()
        hits += low < 0.2 < high
    assert 0.91 < hits / 400 < 0.98


def test_uploading_in_the_browser(lab, tmp_path):
    early = DATES[DATES.day <= 12]
    path = tmp_path / "<i>mine $a$.csv"
    path.write_text(
        f"{HOSTILE.replace(';', '')};x\n" + "".join(early.strftime("%d/%m/%Y %H:%M:%S;1\n")),
        "utf-16",
    )
    lab.run("import hawkeslab as hl\nbench = hl.panels.Workbench()\nbench")
    panel = lab.panel()
    with panel.changing():
        choose_file(panel, path)
    panel.wait_for_text("day or its month first")
    menu = panel.root.get_by_label("how to read the file")
    with panel.changing():
        menu.select_option(label="day\u00a0first")
    panel.wait_for_text(f"{len(early)} events in")
    assert menu.is_visible()
    assert panel.root.bounding_box()["height"] <= 529
    panel.button("5 Code").click()
    code = panel.root.locator("pre", has_text="'uploads/_i_mine $a$.csv', dayfirst=True")
    assert lab.evaluate(f"exec({code.inner_text()!r}, globals())") == "None"
    assert lab.value("len(events)") == len(early)
    assert panel.root.locator("img").count() == 1
    assert not panel.root.locator("mjx-container").count()


def choose_file(panel, path):
    with panel.page.expect_file_chooser() as chooser:
        panel.button("Upload a file").click()
    chooser.value.set_files(path)


def test_large_uploads_in_the_browser(lab, tmp_path):
    large, huge, small = (tmp_path / f"{name}.csv" for name in ("large", "huge", "small"))
    large.write_bytes(csv(time=DATES, note=["x" * 50_000] * len(DATES)))
    small.write_bytes(csv(time=DATES[:50]))
    with huge.open("wb") as file:
        file.truncate(301_000_000)
    assert large.stat().st_size > 12e6
    panel = lab.show("Workbench()")
    choose_file(panel, large)
    panel.wait_for_text(f"{len(DATES)} events in")
    assert (lab.folder / "uploads/large.csv").read_bytes() == large.read_bytes()
    choose_file(panel, huge)
    panel.root.get_by_text("the limit is 300").wait_for()
    choose_file(panel, small)
    panel.wait_for_text("50 events in")
