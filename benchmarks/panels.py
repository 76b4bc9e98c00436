"""Time every panel from key press or drag to new image, in JupyterLab and Chromium.

    python benchmarks/panels.py [PANEL ... | drags]

A drag is timed step by step, and then at full speed to show any backlog. Each slider is pressed
four times. The same picture is then made the usual way, by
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

PRESSES, STEPS = 4, 25
DRAGS = [  # the panel, what is dragged, the number of its handle, and the pixels of a step
    ("EventEditor", "an event", 0, (8, 0)),
    ("FitByHand", "the height", 0, (0, -2)),
    ("LikelihoodSurface", "the probe", 0, (4, -2)),
    ("LastImmigrant", "now", 0, (-9, 0)),
    ("CascadePrediction", "the guess", 1, (0, -3)),
    ("CascadePrediction", "now, which refits", 0, (6, 0)),
]
KERNEL_SIDE = """
import io, math, time
import ipywidgets as widgets
import matplotlib.pyplot as plt
import hawkeslab as hl
from hawkeslab.engine.fitting.result import Fit
from hawkeslab.panels.base import _named_by

hl.course.setup()
fits, make_fit = [], Fit.__init__
Fit.__init__ = lambda self, *parts: fits.append(1) or make_fit(self, *parts)
stage = widgets.VBox()

def clear():
    for child in {*stage.children} - {bare, echo}:
        child.close()

def show(name, usual):
    '''Put a panel, or its twin by interact, on the stage; return its sliders' labels.'''
    clear()
    panel = getattr(hl.panels, name)()
    sliders = {
        k: c for k, c in panel.controls.items()
        if "Slider" in type(c).__name__ and k not in panel.folded_controls and not c.layout.display
    }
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

class Empty(hl.panels.Panel):
    '''A drag that draws nothing: each step is answered with a picture of one pixel.'''
    def draw(self, ax):
        self.add_targets(ax, "handle", 0.3, drag="x")
    def picture_dragged(self, pointer):
        pass
    def _show(self):
        if not self._in_gesture:
            return super()._show()
        script = self._screen.script
        script.state = script.state | {"png": PIXEL, "caption": str(time.time())}

hl.panels.Empty = Empty
plt.imsave(file := io.BytesIO(), [[0]], format="png")
PIXEL = file.getvalue()

bare = widgets.IntSlider(description="bare")
echo = widgets.Image(value=b"0", width=20)
bare.observe(lambda change: setattr(echo, "value", bytes(change.new)), "value")
stage.add_class("stage")
"""
# Resolves with the time from the next event of a kind until a new picture is decoded.
STOPWATCH = """start => { window.took = new Promise(resolve => {
    const stage = document.querySelector('.stage'), old = stage.querySelector('img')?.src;
    let pressed;
    addEventListener(start, event => pressed = event.timeStamp, {once: true, capture: true});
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

LAG = """() => {
    addEventListener('pointermove', event => window.moved = event.timeStamp, {capture: true});
    new MutationObserver(() => window.shown = performance.now())
        .observe(document.querySelector('.stage .hawkeslab-image'), {attributeFilter: ['src']});
}"""


def press(lab: Any, label: str, key: str, most: int = PRESSES) -> list[float]:
    """Return the time of each press that changed the picture."""
    slider = lab.page.locator(".stage .widget-slider").filter(
        has=lab.page.get_by_text(label, exact=True)
    )
    handle, times = slider.locator(".noUi-handle").first, []
    for _ in range(most):
        end = "aria-valuemax" if key == "ArrowRight" else "aria-valuemin"
        if float(handle.get_attribute("aria-valuenow")) == float(handle.get_attribute(end)):
            break
        handle.focus()
        lab.page.evaluate(STOPWATCH, "keydown")
        lab.page.keyboard.press(key)
        times.append(lab.page.evaluate("took"))
        lab.page.wait_for_timeout(60)
    return list(filter(None, times))


def moves(lab: Any, name: str, usual: bool) -> dict[str, tuple[list[float], bool]]:
    """Return each slider's times, and whether moving it refits a model."""
    sliders = ast.literal_eval(lab.evaluate(f"show({name!r}, {usual})"))
    lab.page.locator(
        ".stage .widget-interact img" if usual else ".stage .hawkeslab-image"
    ).wait_for()
    lab.page.wait_for_timeout(500)
    found = {}
    for label, is_high in sliders:
        lab.evaluate("fits.clear()")
        times = press(lab, label, "ArrowLeft" if is_high else "ArrowRight")
        found[label] = times, lab.evaluate("bool(fits)") == "True"
    return found


def drag(lab: Any, name: str, handle: int, way: tuple[int, int]) -> tuple[float, float]:
    """Return the median time of a step, and the lag after a hundred steps that do not wait."""
    lab.evaluate(f"show({name!r}, False)")
    lab.page.wait_for_timeout(1000)
    (x, y), mouse, times = browser.centre(lab.panel().handles.nth(handle)), lab.page.mouse, []
    mouse.move(x, y)
    mouse.down()
    for step in range(1, STEPS + 1):
        lab.page.evaluate(STOPWATCH, "pointermove")
        mouse.move(x + step * way[0], y + step * way[1])
        times.append(lab.page.evaluate("took"))
        lab.page.wait_for_timeout(60)
    lab.page.evaluate(LAG)
    mouse.move(x + way[0], y + way[1], steps=100)
    lab.page.wait_for_timeout(2000)
    lag = lab.page.evaluate("(shown - moved) / 1000")
    mouse.up()
    return statistics.median(filter(None, times)), max(lag, 0)


def drag_rows(lab: Any) -> Iterator[list[str]]:
    """Yield a row for each drag. It takes turns with both kinds of empty round trip."""
    for name, what, handle, way in DRAGS:
        turns = [
            (empty_press(lab), drag(lab, "Empty", 0, (4, 0))[0], *drag(lab, name, handle, way))
            for _ in range(3)
        ]
        by_key, by_drag, step, lag = map(statistics.median, zip(*turns, strict=True))
        ratios = [f"{step / unit:.1f}" for unit in (by_key, by_drag)]
        yield [f"{name}: {what}", *map(measure.readable, (step, lag, by_key, by_drag)), *ratios]


def empty_press(lab: Any) -> float:
    """Return the time of a slider's key press that draws nothing."""
    lab.evaluate("clear()")
    lab.evaluate("setattr(bare, 'value', 0) or setattr(stage, 'children', [bare, echo])")
    lab.page.wait_for_timeout(500)
    return statistics.median(press(lab, "bare", "ArrowRight", STEPS))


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
        print(f"{measure.machine()}.\n")
        if sys.argv[1:] in ([], ["drags"]):
            header = ["drag", "a step", "lag after a fast drag", "empty key press", "empty drag"]
            measure.print_table([*header, "÷ key press", "÷ drag"], drag_rows(lab))
        if sys.argv[1:] == ["drags"]:
            return
        ratios: list[float] = []
        header = ["panel", "median", "with `interact`", "times faster", "slowest", "slowest refit"]
        measure.print_table(header, rows(lab, ratios))
        print(f"Median speed-up over the panels: {statistics.median(ratios):.1f}.")


if __name__ == "__main__":
    main()
