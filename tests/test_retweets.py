"""Finding and downloading the retweets, and the part of lesson 15 that needs them."""

import functools
import hashlib
import http.server
import threading

import pooch
import pytest

import hawkeslab as hl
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


def test_the_real_file(outside):
    posts = hl.datasets.retweets()
    assert (len(posts), len(posts.window(end=600)), len(posts.window(end=3600))) == (219, 43, 163)
