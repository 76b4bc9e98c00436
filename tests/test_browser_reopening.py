"""A notebook that is saved and reopened, under a plain `jupyter lab`, with and without anywidget."""

import base64

import browser
import nbformat
import pytest

CELL = "import hawkeslab as hl\npanel = hl.panels.ParameterSliders()\npanel"
LINE = "Run the cell to bring the panel to life"


@pytest.fixture(scope="module", params=[True, False], ids=["anywidget", "no anywidget"])
def scripted(request):
    return request.param


@pytest.fixture(scope="module")
def plain(tmp_path_factory, scripted):
    folder, without = tmp_path_factory.mktemp("plain") / "work", [] if scripted else ["anywidget"]
    with browser.jupyterlab(folder, command="lab", without=without) as lab:
        yield lab


def assert_only_the_still_shows(lab, words):
    still = lab.page.locator(".hawkeslab-still:visible", has_text=words)
    still.get_by_text(LINE).wait_for()
    assert still.locator("img").evaluate("image => image.naturalWidth") > 500
    lab.page.wait_for_timeout(1500)  # the widget manager takes a moment to give up
    shown = lab.page.locator(".jp-OutputArea").first.inner_text()
    assert "widget" not in shown.lower()
    assert "Reset" not in shown
    assert lab.page.locator(".jp-OutputArea img:visible").count() == 1


@pytest.mark.parametrize("trusted", [True, False], ids=["trusted", "untrusted"])
def test_reopening_shows_the_last_picture(plain, scripted, trusted):
    name = plain.run(CELL)
    panel = plain.panel(scripted=scripted)
    with panel.changing():
        panel.slider("branching").press("ArrowRight")
    plain.page.locator(".hawkeslab-still", has_text="= 2.22").wait_for(state="attached")
    assert plain.page.locator(".jp-OutputArea img:visible").count() == 1
    assert not plain.page.get_by_text(LINE).is_visible()
    assert "error" not in plain.page.locator(".jp-OutputArea").first.inner_text().lower()
    last = plain.value("__import__('base64').b64encode(panel._screen.picture.png).decode()")

    plain.command("docmanager:save")
    plain.stop_kernel()
    notebook = nbformat.read(plain.folder / name, as_version=4)
    saved = notebook.cells[0].outputs[-1].data["image/png"]
    assert base64.b64decode(saved) == base64.b64decode(last)
    if not trusted:  # as a lesson is when only some of its cells have been run
        notebook.cells[0].source += " "
        nbformat.write(notebook, plain.folder / (name := f"copy-{name}"))
    plain.open(name)
    assert_only_the_still_shows(plain, "= 2.22")

    plain.run_all()
    plain.panel(scripted=scripted).wait_for_text("= 2.")
    assert not plain.page.get_by_text(LINE).is_visible()
    plain.stop_kernel()


def test_a_reloaded_page_has_a_live_panel(plain, scripted):
    name = plain.run(CELL.replace("ParameterSliders", "FitByHand"))
    panel = plain.panel(scripted=scripted)
    panel.root.get_by_text("Drag the kernel" if scripted else "pip install anywidget").wait_for()
    plain.command("docmanager:save")
    plain.open(name)
    panel = plain.panel(scripted=scripted)
    with panel.changing():
        panel.slider("branching").press("ArrowRight")
    assert not plain.page.get_by_text(LINE).is_visible()
    plain.stop_kernel()


def test_a_panel_says_when_its_kernel_has_gone(plain, scripted):
    plain.run(CELL)
    plain.panel(scripted=scripted)
    plain.page.evaluate("jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    assert_only_the_still_shows(plain, "38 events")
    if scripted:
        plain.run_all()
        panel = plain.panel()
        plain.stop_kernel()
        panel.slider("branching").click()
        panel.root.get_by_text("If it has been stopped, run the cell again").wait_for()
    plain.stop_kernel()
