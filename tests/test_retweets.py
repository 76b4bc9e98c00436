"""Finding and downloading the retweets, and the part of lesson 15 that needs them."""

import functools
import hashlib
import http.server
import re
import threading
from pathlib import Path

import nbformat
import numpy as np
import pooch
import pytest

import hawkeslab as hl
from hawkeslab._util import checks
from hawkeslab.data import datasets

STAND_IN = b",magnitude,time\n1,100,0\n2,7,30\n3,12,45\n"


@pytest.fixture
def server(tmp_path, monkeypatch):
    """A server on loopback in place of the upstream one, and an empty cache. Yields its requests."""
    (tmp_path / "example_book.csv").write_bytes(STAND_IN)
    requests = []

    class Handler(http.server.SimpleHTTPRequestHandler):
        def log_request(self, *arguments):
            requests.append(self.path)

    handler = functools.partial(Handler, directory=tmp_path)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as running:
        threading.Thread(target=running.serve_forever, args=[0.01], daemon=True).start()
        address = f"http://127.0.0.1:{running.server_port}/example_book.csv"
        monkeypatch.setattr(datasets, "_RETWEETS_URL", address)
        monkeypatch.setattr(datasets, "_RETWEETS_SHA256", hashlib.sha256(STAND_IN).hexdigest())
        monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / "cache")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        for name in ("HAWKESLAB_DATA", "HAWKESLAB_OFFLINE"):
            monkeypatch.delenv(name, raising=False)
        yield requests
        running.shutdown()


def test_downloads_once_and_then_works_offline(server, monkeypatch):
    assert hl.datasets.retweets().marks.tolist() == [100, 7, 12]
    monkeypatch.setenv("HAWKESLAB_OFFLINE", "1")
    assert hl.datasets.retweets().times.tolist() == [0, 30, 45]
    assert len(server) == 1


def test_offline_it_asks_nobody_and_says_how_to_get_the_file(server, monkeypatch):
    monkeypatch.setenv("HAWKESLAB_OFFLINE", "1")
    with pytest.raises(FileNotFoundError, match=r"example_book\.csv.*HAWKESLAB_DATA"):
        hl.datasets.retweets()
    assert not server


def test_the_users_folder_comes_first(server, monkeypatch, tmp_path):
    monkeypatch.setenv("HAWKESLAB_DATA", str(tmp_path))
    assert len(hl.datasets.retweets()) == 3
    (tmp_path / "example_book.csv").write_bytes(STAND_IN + b"4,1,50\n")
    with pytest.raises(ValueError, match="checksum"):
        hl.datasets.retweets()
    assert not server


@pytest.mark.parametrize("content", [b"<html>sign in</html>", None])
def test_a_bad_download_is_refused_and_not_kept(server, tmp_path, content):
    served = tmp_path / "example_book.csv"
    served.write_bytes(content) if content else served.unlink()
    with pytest.raises(FileNotFoundError, match="download failed"):
        hl.datasets.retweets()
    assert not list((tmp_path / "cache").glob("*"))


def run_the_real_section():
    """Run lesson 15 from `REAL = True` on, after the cells that it relies on."""
    notebook = nbformat.read(Path(__file__).parents[1] / "notebooks/15_retweets.ipynb", 4)
    cells = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    switch = next(k for k, cell in enumerate(cells) if "REAL = False" in cell)
    needed = [c for c in cells[:switch] if re.search(r"^(import|truth =|hit =|def one)", c, re.M)]
    code = "\n".join(needed + cells[switch:]).replace("hl.course.setup()", "")
    scope = {"first_hour": hl.Events([0, 1, 3, 9], end=99)}
    with checks.collected_warnings():
        exec(code.replace("REAL = False", "REAL = True"), scope)
    return scope


def test_the_lesson_tells_the_truth_about_the_real_cascade(outside, capsys):
    scope = run_the_real_section()
    printed = " ".join(capsys.readouterr().out.split())
    for claim in (
        "Mr. Spock: 43 posts in ten minutes, 6 of them tied 163 in an hour, 218 in a day",
        "ties excite 0.041 0.027 0.062 ties do not 0.043 0.018 0.044 jittered 0.041 0.026 0.061",
        "branching with one ancestor: 1.1",
    ):
        assert claim in printed
    assert round(scope["total"], -3) == 4000
    posts, early = hl.datasets.retweets(), scope["early"]
    assert len(posts) == 219
    cut = early.window(end=590)
    (_, mu, eta), beta = max((scope["best_at"](b, cut, True), b) for b in scope["slow_rates"])
    assert np.round([mu, eta * beta, beta], 2).tolist() == [0.04, 0.03, 0.07]  # as in the thesis
    with checks.collected_warnings():
        assert hl.fit(early).conf_int()["rate"] == pytest.approx((0.012, 0.17), rel=0.03)
    famous = np.sort(posts.times[np.argsort(posts.marks)[-4:]])[1:]
    assert 45 * 60 < famous[0] < famous[-1] < famous[0] + 60


def test_offline_the_lesson_says_how_to_get_the_file_and_goes_on(server, monkeypatch, capsys):
    monkeypatch.setenv("HAWKESLAB_OFFLINE", "1")
    assert run_the_real_section()["source"].startswith("SIMULATED")
    assert "HAWKESLAB_DATA" in capsys.readouterr().out
    assert not server
