"""A real Jupyter server on loopback, and a real Chromium to drive it."""

import contextlib
import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
import urllib.request

import nbformat
import pytest

PATIENCE = 120_000  # milliseconds; generous, since a first run compiles
_OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
_QUIET_LAB = [
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
    "--LabApp.expose_app_in_browser=True",
]


def find_chromium():
    """Return the browser's path, or skip; where a browser is required, fail instead."""
    names = (
        os.environ.get("HAWKESLAB_BROWSER", ""),
        "chromium",
        "chromium-browser",
        "google-chrome",
    )
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        give_up = pytest.fail if os.environ.get("HAWKESLAB_REQUIRE_BROWSER") else pytest.skip
        give_up("no Chromium on the path; install it, or name it in HAWKESLAB_BROWSER")
    return path


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def fetch(url):
    return urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=60)


@contextlib.contextmanager
def serve(command, folder, *options, python=sys.executable):
    """Run `hawkeslab COMMAND` with settings of its own; yield its address and token."""
    port, token, home = free_port(), secrets.token_hex(16), folder.parent / f"{folder.name}-jupyter"
    settings = {f"JUPYTER_{kind}_DIR": str(home / kind) for kind in ("CONFIG", "DATA", "RUNTIME")}
    overrides = home / "CONFIG/lab/user-settings/@jupyterlab"
    for plugin, values in {
        "apputils-extension/notification": {"fetchNews": "false"},
        "notebook-extension/tracker": {"windowingMode": "none"},
    }.items():
        path = overrides / f"{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values))
    arguments = [str(folder), *_QUIET_LAB] if command == "open" else []
    with (home / "log").open("w") as log:
        server = subprocess.Popen(
            [
                python,
                "-m",
                "hawkeslab",
                command,
                *arguments,
                "--no-browser",
                f"--port={port}",
                *options,
            ],
            env=os.environ | settings | {"JUPYTER_TOKEN": token},
            cwd=home,
            stdout=log,
            stderr=log,
        )
    try:
        for _ in range(600):
            assert server.poll() is None, (home / "log").read_text()
            with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port), 1):
                break
            time.sleep(0.2)
        yield f"http://127.0.0.1:{port}", token
    finally:
        server.terminate()
        try:
            server.wait(30)
        except subprocess.TimeoutExpired:
            server.kill()


@contextlib.contextmanager
def chromium_page(width=1366, height=900):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=find_chromium(), args=_OFFLINE)
        page = browser.new_page(viewport={"width": width, "height": height})
        page.set_default_timeout(PATIENCE)
        try:
            yield page
        finally:
            browser.close()


class Lab:
    """JupyterLab as `hawkeslab` starts it, in a browser."""

    def __init__(self, page, folder, address, token):
        self.page, self.folder, self.address, self.token = page, folder, address, token

    def command(self, name, arguments=None):
        script = "async ([name, args]) => { await jupyterapp.commands.execute(name, args) }"
        self.page.evaluate(script, [name, arguments or {}])

    def open(self, name):
        """Open a notebook alone, and wait for its kernel."""
        self.page.goto(
            f"{self.address}/lab/workspaces/{secrets.token_hex(4)}/tree/{name}?token={self.token}"
        )
        self.page.wait_for_function(
            "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
        )
        self.page.evaluate("jupyterapp.shell.collapseLeft()")

    def run_all(self):
        self.command("notebook:run-all-cells")
        self.assert_no_errors()

    def run(self, *sources):
        """Make a notebook of these cells, open it and run it."""
        name = f"test-{secrets.token_hex(4)}.ipynb"
        notebook = nbformat.v4.new_notebook(
            cells=[nbformat.v4.new_code_cell(text) for text in sources]
        )
        notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
        nbformat.write(notebook, self.folder / name)
        self.open(name)
        self.run_all()

    def evaluate(self, expression):
        """Return the text of a Python expression, evaluated in the notebook's kernel."""
        return self.page.evaluate(
            """async code => {
                const kernel = jupyterapp.shell.currentWidget.sessionContext.session.kernel;
                const reply = await kernel.requestExecute({code: '', user_expressions: {code}}).done;
                const result = reply.content.user_expressions.code;
                return result.data?.['text/plain'] ?? result.evalue;
            }""",
            expression,
        )

    def stop_kernel(self):
        self.page.evaluate("jupyterapp.serviceManager.sessions.shutdownAll()")

    def assert_no_errors(self):
        errors = self.page.locator(".jp-OutputArea .ansi-red-fg, .jupyter-widgets-error-widget")
        assert not errors.count(), errors.all_inner_texts()

    def panel(self, index=0):
        return LivePanel(self.page, index)


@contextlib.contextmanager
def jupyterlab(folder, python=sys.executable, **size):
    find_chromium()
    with serve("open", folder, python=python) as (address, token), chromium_page(**size) as page:
        yield Lab(page, folder, address, token)


class LivePanel:
    """A panel on a page."""

    def __init__(self, page, index=0):
        self.page, self.root = page, page.locator(".hawkeslab-panel").nth(index)
        self.image = self.root.locator("img")
        self.image.scroll_into_view_if_needed()

    @property
    def text(self):
        return self.root.get_by_role("status").inner_text()

    def wait_for_text(self, text):
        self.root.get_by_role("status").filter(has_text=text).wait_for()

    def slider(self, label):
        return self.root.locator(".widget-slider", has_text=label).locator(".noUi-handle")

    def button(self, label):
        return self.root.get_by_role("button", name=label)

    def _pixels(self):
        return self.image.evaluate(
            """async image => {
                await image.decode();
                const canvas = new OffscreenCanvas(image.naturalWidth, image.naturalHeight);
                const context = canvas.getContext('2d');
                context.drawImage(image, 0, 0);
                const {data} = context.getImageData(0, 0, canvas.width, canvas.height);
                return data.reduce((hash, byte) => (31 * hash + byte) | 0, 0);
            }"""
        )

    @contextlib.contextmanager
    def changing(self):
        """Check that the picture's pixels change as a result of the block."""
        source, pixels = self.image.get_attribute("src"), self._pixels()
        yield
        self.page.wait_for_function(
            "([image, old]) => image.src != old", arg=[self.image.element_handle(), source]
        )
        assert self._pixels() != pixels
