"""Every panel in a real JupyterLab: on a laptop, on a phone, in the dark, and to a screen reader."""

import os
from pathlib import Path

import browser
import pytest

import hawkeslab as hl

NOTEBOOK_HEIGHT = 529  # what JupyterLab shows of a notebook in a window of 1366 by 650
STAGE = """
import ipywidgets
import hawkeslab as hl

def show(expression):
    global panel
    old, panel = stage.children, eval(expression, vars(hl.panels) | {"hl": hl})
    stage.children = [panel.add_class(f"shown-{id(panel)}")]
    for child in old:
        child.close()
    return id(panel)

stage = ipywidgets.VBox()
stage
"""
EVERY_PANEL = [
    *(f"{name}()" for name in hl.panels.__all__),
    "PoissonThinning(bound=1.0)",
    "PeriodogramOverlay(show='theory and fit', binsize=8, delay=0.1, foldings=0)",
    "CascadePrediction(observed=10, rival=True, reveal=True, futures=True)",
    "Workbench(step='fit', data='usdthb')",
    "Workbench(step='check', data='measles')",
]
CLIPPED = """panel => {
    const outer = panel.getBoundingClientRect(), shown = e => e.checkVisibility();
    const parts = panel.querySelectorAll(
        'button, select, .noUi-base, .widget-readout, [role=status] p, .hawkeslab-sheet');
    const outside = [...parts].filter(shown).filter(part => {
        const box = part.getBoundingClientRect();
        return box.left < outer.left - 1 || box.right > outer.right + 1 || box.bottom > outer.bottom + 1;
    });
    const scrolling = [...panel.querySelectorAll('[role=status], .hawkeslab-side')]
        .filter(part => part.scrollHeight > part.clientHeight + 1);
    const squeezed = [...panel.querySelectorAll('.noUi-base')].filter(e => shown(e) && e.clientWidth < 150);
    return [...outside, ...scrolling, ...squeezed].map(part => part.className + ' ' + part.textContent);
}"""


@pytest.fixture(scope="module")
def stage(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stage") / "course"
    with browser.jupyterlab(folder, device_scale_factor=2) as lab:
        lab.run(STAGE)
        yield lab


def show(lab, expression):
    lab.page.locator(f".shown-{lab.value(f'show({expression!r})')}").wait_for()
    return lab.panel()


def on_a_laptop(lab):
    lab.page.set_viewport_size({"width": 1366, "height": 650})
    lab.page.evaluate("jupyterapp.shell.activateById('filebrowser')")  # which leaves least room


@pytest.fixture(scope="module")
def axe(stage):
    path = os.environ.get("HAWKESLAB_AXE")
    if path is None:
        give_up = pytest.fail if os.environ.get("HAWKESLAB_REQUIRE_BROWSER") else pytest.skip
        give_up("HAWKESLAB_AXE does not name axe.min.js, from `npm install axe-core`")
    stage.page.evaluate(Path(path).read_text(encoding="utf-8"))
    return lambda panel: panel.root.evaluate(
        """async panel => (await axe.run(panel)).violations
            .filter(found => ['serious', 'critical'].includes(found.impact))
            .map(found => [found.id, found.nodes.map(node => node.html.slice(0, 200))])"""
    )


@pytest.mark.parametrize("expression", EVERY_PANEL)
def test_fits_a_laptop_and_a_phone_and_is_accessible(stage, expression, request):
    on_a_laptop(stage)
    panel = show(stage, expression)
    assert panel.root.bounding_box()["height"] <= NOTEBOOK_HEIGHT
    assert panel.root.evaluate(CLIPPED) == []
    assert panel.image.bounding_box()["width"] > 550

    stage.page.evaluate("jupyterapp.shell.collapseLeft()")
    stage.page.set_viewport_size({"width": 390, "height": 800})
    stage.page.wait_for_function(
        "panel => panel.clientWidth < 390", arg=panel.root.element_handle()
    )
    panel.wait_until_sharp()
    assert panel.root.evaluate(CLIPPED) == []
    assert panel.image.bounding_box()["width"] > 250
    assert request.getfixturevalue("axe")(panel) == []  # last, since it may skip


def test_axe_does_find_a_fault(stage, axe):
    panel = show(stage, "FamilyTree()")
    panel.image.evaluate("image => image.removeAttribute('alt')")
    assert [found[0] for found in axe(panel)] == ["image-alt"]


def test_a_refusal_stands_where_the_picture_would(stage):
    on_a_laptop(stage)
    panel = show(stage, "PoissonThinning(bound=1.0)")
    picture, text = panel.image.bounding_box(), panel.root.get_by_role("status").bounding_box()
    assert "bound" in panel.text
    assert picture["y"] < text["y"] < text["y"] + text["height"] < picture["y"] + picture["height"]


def test_the_picture_follows_the_theme(stage, axe):
    panel = show(stage, "Workbench(step='fit')")
    assert panel.corner == [255, 255, 255]
    for theme, paper in (("Dark", 17), ("Light", 255)):
        with panel.changing():
            stage.command("apputils:change-theme", {"theme": f"JupyterLab {theme}"})
        assert panel.corner == [paper] * 3
        stage.page.locator("#jupyterlab-splash").wait_for(state="detached")
        assert axe(panel) == []
