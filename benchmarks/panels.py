"""Time every panel from key press to new image, in JupyterLab and Chromium.

    python benchmarks/panels.py [PANEL ...]

Each slider is pressed four times. The same picture is then made the usual way, by
`ipywidgets.interact` and a new pyplot figure, from the panel's own `compute` and `draw`.
Needs the test extra and Chromium.
"""

from __future__ import annotations

import ast
import statistics
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import measure

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import browser

import hawkeslab as hl

PRESSES = 4
KERNEL_SIDE = """
import math
import ipywidgets as widgets
import matplotlib.pyplot as plt
import hawkeslab as hl
from hawkeslab.inference.result import Fit
from hawkeslab.panels.base import _named_by

hl.course.setup()
fits, make_fit = [], Fit.__init__
Fit.__init__ = lambda self, *parts: fits.append(1) or make_fit(self, *parts)
stage = widgets.VBox()

def show(name, usual):
    '''Put a panel, or its twin by interact, on the stage; return its sliders' labels.'''
    for child in stage.children:
        child.close()
    panel = getattr(hl.panels, name)()
    sliders = {k: c for k, c in panel.controls.items() if "Slider" in type(c).__name__}
    if usual:
        def picture(**moved):
            panel._compute(panel.values)
            figure = plt.figure(figsize=(8.8, panel.height))
            axes = [
                figure.add_subplot(len(panel.rows), count, row * count + column + 1)
                for row, count in enumerate(panel.rows) for column in range(count)
            ]
            print(panel.draw(axes if axes[1:] else axes[0], **_named_by(panel.draw, panel.values)))
            plt.show()
        panel._paused = 1
    stage.children = [widgets.interactive(picture, **sliders) if usual else panel]
    return [(c.description, is_high(c)) for c in sliders.values()]

def is_high(control):
    if hasattr(control, "index"):
        return control.index > len(control.options) / 2 - 1
    value = math.log10(control.value) if hasattr(control, "base") else control.value
    return value > (control.min + control.max) / 2

bare = widgets.IntSlider(description="bare")
echo = widgets.Image(value=b"0", width=20)
bare.observe(lambda change: setattr(echo, "value", bytes(change.new)), "value")
stage.add_class("stage")
"""
# Resolves with the time from the next key press until a new picture is decoded.
STOPWATCH = """() => { window.took = new Promise(resolve => {
    const stage = document.querySelector('.stage'), old = stage.querySelector('img')?.src;
    let pressed;
    addEventListener('keydown', event => pressed = event.timeStamp, {once: true, capture: true});
    const watcher = new MutationObserver(async () => {
        const image = [...stage.querySelectorAll('img')].pop();
        if (!image || image.src == old) return;
        watcher.disconnect();
        await image.decode().catch(() => {});
        resolve((performance.now() - pressed) / 1000);
    });
    watcher.observe(stage, {subtree: true, childList: true, attributeFilter: ['src']});
    setTimeout(() => resolve(null), 4000);
})}"""


def press(lab: Any, label: str, key: str, most: int = PRESSES) -> list[float]:
    """Return the time of each press that changed the picture."""
    slider = lab.page.locator(".stage .widget-slider").filter(
        has=lab.page.get_by_text(label, exact=True)
    )
    handle, times = slider.locator(".noUi-handle").first, []
    for _ in range(most):
        if handle.get_attribute("aria-valuenow") == handle.get_attribute(
            "aria-valuemax" if key == "ArrowRight" else "aria-valuemin"
        ):
            break
        handle.focus()
        lab.page.evaluate(STOPWATCH)
        lab.page.keyboard.press(key)
        times.append(lab.page.evaluate("took"))
        lab.page.wait_for_timeout(60)
    return list(filter(None, times))


def moves(lab: Any, name: str, usual: bool) -> dict[str, tuple[list[float], bool]]:
    """Return each slider's times, and whether moving it refits a model."""
    sliders = ast.literal_eval(lab.evaluate(f"show({name!r}, {usual})"))
    lab.page.locator(
        ".stage .widget-interact img" if usual else ".stage .hawkeslab-panel img"
    ).wait_for()
    lab.page.wait_for_timeout(500)
    found = {}
    for label, is_high in sliders:
        lab.evaluate("fits.clear()")
        times = press(lab, label, "ArrowLeft" if is_high else "ArrowRight")
        found[label] = times, lab.evaluate("bool(fits)") == "True"
    return found


def rows(lab: Any, ratios: list[float]) -> Iterator[list[str]]:
    """Yield a row for each panel, and gather the speed-ups of moves that need no refit."""
    for name in sys.argv[1:] or hl.panels.__all__:
        ours, usual = moves(lab, name, False), moves(lab, name, True)
        plain = [label for label, (times, refits) in ours.items() if times and not refits]
        refitting = [time for times, refits in ours.values() if refits for time in times]
        cells = ["", "", "", ""]
        if plain:
            fast, slow = (
                [time for label in plain for time in side[label][0]] for side in (ours, usual)
            )
            ratios.append(statistics.median(slow) / statistics.median(fast))
            medians = [measure.readable(statistics.median(side)) for side in (fast, slow)]
            cells = [*medians, f"{ratios[-1]:.1f}", measure.readable(max(fast))]
        background = " (in the background)" * getattr(hl.panels, name).slow
        yield [name, *cells, measure.readable(max(refitting)) + background if refitting else ""]


def main() -> None:
    """Print the table."""
    with tempfile.TemporaryDirectory() as folder, browser.jupyterlab(Path(folder, "course")) as lab:
        lab.run(KERNEL_SIDE + "stage")
        lab.page.locator(".jp-InputArea").first.evaluate("code => code.hidden = true")
        lab.evaluate("setattr(stage, 'children', [bare, echo])")
        empty = statistics.median(press(lab, "bare", "ArrowRight", 15))
        print(
            f"{measure.machine()}. A round trip that draws nothing takes {measure.readable(empty)}.\n"
        )
        ratios: list[float] = []
        header = ["panel", "median", "with `interact`", "times faster", "slowest", "slowest refit"]
        measure.print_table(header, rows(lab, ratios))
        print(f"Median speed-up over the panels: {statistics.median(ratios):.1f}.")


if __name__ == "__main__":
    main()
