"""Record the README's animation in a real JupyterLab.

    python tools/make_animation.py

Needs the test extra and Chromium.
"""

from __future__ import annotations

import io
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests"))
import browser  # noqa: E402

ARROW = np.array([(0, 0), (0, 17), (4, 13), (7, 20), (10, 19), (7, 12), (12, 12)])
STEP, PAUSE = 70, 900  # milliseconds


def record(lab: Any) -> list[tuple[Image.Image, int]]:
    """Add an event, drag it into the cluster, and remove another; return frames and their times."""
    panel, mouse, frames = lab.show("EventEditor()"), lab.page.mouse, []
    lab.page.evaluate("jupyterapp.shell.activateById('filebrowser')")
    lab.page.wait_for_timeout(1000)
    box = panel.root.bounding_box()

    def shoot(place: Any, duration: int) -> None:
        lab.page.wait_for_timeout(400)
        frame = Image.open(io.BytesIO(lab.page.screenshot(clip=box))).convert("RGB")
        arrow = ARROW + place - [box["x"], box["y"]]  # a screenshot has no pointer
        ImageDraw.Draw(frame).polygon(list(map(tuple, arrow)), fill="white", outline="black")
        frames.append((frame, duration))

    def glide(start: Any, end: Any, steps: int) -> None:
        for place in np.linspace(start, end, steps):
            mouse.move(*place)
            shoot(place, STEP)

    first, added, moved, removed = (
        lab.spot(0, *at) for at in ((5, 3), (6.5, 0), (3.85, 0), (3.3, 0))
    )
    shoot(first, PAUSE)
    glide(first, added, 6)
    mouse.click(*added)
    shoot(added, PAUSE)
    mouse.down()
    glide(added, moved, 22)
    mouse.up()
    shoot(moved, PAUSE)
    glide(moved, removed, 4)
    mouse.click(*removed)
    shoot(removed, 2 * PAUSE)
    return frames


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, browser.jupyterlab(Path(folder, "course")) as lab:
        pictures, durations = zip(*record(lab), strict=True)
    palette = pictures[-1].quantize(128, Image.Quantize.MAXCOVERAGE, kmeans=2)
    first, *rest = (one.quantize(palette=palette, dither=Image.Dither.NONE) for one in pictures)
    first.save(
        ROOT / "docs/panel.gif", save_all=True, append_images=rest, duration=durations, loop=0
    )
