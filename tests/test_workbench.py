"""The workbench and the backtest panel, driven from code and in a real JupyterLab."""

import datetime

import numpy as np
import pandas as pd
import pytest

import hawkeslab as hl
from hawkeslab.forecasting.backtest import Backtest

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
    scope, found = {}, panel.result
    with hl._checks.collected_warnings():
        exec(found.code, scope)
    assert scope["events"].times.tolist() == found.events.times.tolist()
    assert scope["fit"].params == found.fit.params
    assert scope["check"].ks_pvalue == found.diagnosis.ks_pvalue
    assert scope["ahead"].samples.tolist() == found.forecast.samples.tolist()


@pytest.fixture
def bench():
    panel = hl.panels.Workbench()
    yield panel
    panel.close()


@pytest.mark.parametrize(
    "settings",
    [{"model": "powerlaw"}, {"data": "usdthb", "model": "poisson", "baseline": "hour of day"}],
)
def test_the_code_reproduces_a_bundled_analysis(bench, settings):
    bench.set(**settings)
    assert_code_reproduces(bench)


def test_hostile_names_stay_text(bench, tmp_path, monkeypatch):
    name, kinds = "<b>'\"$x$.csv", np.where(np.arange(len(DATES)) % 4, HOSTILE, "other")
    content = csv(**{HOSTILE: DATES, f"{HOSTILE}2": kinds})
    (tmp_path / name).write_bytes(content)
    monkeypatch.chdir(tmp_path)
    upload(bench, name, content)
    bench.set(time=HOSTILE, rows=(f"{HOSTILE}2", HOSTILE))
    assert len(bench.result.events) == np.sum(kinds == HOSTILE)
    assert_code_reproduces(bench)
    for html in (bench._details.value, bench._text.value):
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
    assert bench.question.layout.display == "none"


def test_a_second_upload_replaces_the_first_even_under_its_name(bench):
    upload(bench, "a.csv", csv(time=DATES))
    upload(bench, "a.csv", csv(t=EVENTS.times[:100]))
    assert len(bench.result.events) == 100
    upload(bench, "b.csv", b"")
    assert "empty" in bench.message
    assert not bench._details.value
    assert [name for name in bench.controls["data"].options if "upload" in name] == [
        "upload: b.csv"
    ]
    bench.reset()
    assert len(bench.result.events) == 829


def test_a_path_or_events_to_start_with(tmp_path):
    (path := tmp_path / "a.csv").write_bytes(csv(t=[*EVENTS.times, "soon"]))
    panel = hl.panels.Workbench(path, read={"unit": "hour"})
    assert "'soon'" in panel.message
    assert "hours" in panel.caption
    assert_code_reproduces(panel)
    assert hl.panels.Workbench(EVENTS.times).result.fit.params == panel.result.fit.params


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
        result = Backtest(EVENTS, 1.0, 0.9, np.arange(200.0), rival, made, {})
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
        with lab.page.expect_file_chooser() as chooser:
            panel.button("Upload").click()
        chooser.value.set_files(path)
    panel.wait_for_text("day or its month first")
    with panel.changing():
        panel.root.get_by_label("how to read the file").select_option(label="day\u00a0first")
    panel.wait_for_text(f"{len(early)} events give")
    panel.root.locator("pre", has_text="'<i>mine $a$.csv', dayfirst=True").wait_for()
    assert panel.root.locator("img").count() == 1
    assert not panel.root.locator("mjx-container").count()
