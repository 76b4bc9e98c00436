"""Redrawing without a backlog."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable


class Superseded(BaseException):
    """Ends slow work whose result nobody wants any more. No `except Exception` may stop it."""


class Worker:
    """Runs one job at a time. Any number of requests during a run lead to one more run."""

    def __init__(self, job: Callable[[], None]) -> None:
        self._job = job
        self._lock, self._idle = threading.Lock(), threading.Event()
        self._idle.set()
        self._is_wanted = False
        self._thread: threading.Thread | None = None

    def request(self, wait: bool, background: bool) -> None:
        """Ask for a run, in a thread if `background`. With `wait`, return when it has ended."""
        with self._lock:
            self._is_wanted = True
            is_mine = self._idle.is_set()
            self._idle.clear()
        if is_mine and background and not wait:
            threading.Thread(target=self._work, daemon=True).start()
        elif is_mine:
            self._work()
        elif wait and self._thread is not threading.current_thread():
            self.wait()

    def wait(self) -> None:
        """Return when no run is under way."""
        self._idle.wait()

    def _work(self) -> None:
        self._thread = threading.current_thread()
        try:
            while True:
                with self._lock:
                    if not self._is_wanted:
                        self._thread = None
                        self._idle.set()
                        return
                    self._is_wanted = False
                with contextlib.suppress(Superseded):
                    self._job()
        except BaseException:  # the stop button: be ready for the next request
            self._thread = None
            self._idle.set()
            raise
