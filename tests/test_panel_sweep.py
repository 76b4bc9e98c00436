"""Every panel in `hl.panels.__all__`, with every control driven to its extremes."""

import gc
import io
import itertools
import re
import traceback
import weakref

import ipywidgets as widgets
import numpy as np
import pytest
from ipywidgets.widgets import widget as widget_module
from PIL import Image

import hawkeslab as hl


@pytest.fixture(params=hl.panels.__all__)
def panel(request):
    made = getattr(hl.panels, request.param)()
    yield made
    made.close()


def extremes(control):
    if isinstance(control, widgets.FloatLogSlider):
        return [control.base**control.min, control.base**control.max]
    if isinstance(control, widgets.SelectionSlider):
        return [control._options_values[0], control._options_values[-1]]
    if hasattr(control, "options"):
        return list(control._options_values)
    if hasattr(control, "max"):
        return [control.min, control.max]
    return [False, True] if isinstance(control.value, bool) else []


def assert_draws_or_explains(panel):
    assert panel.caption
    if panel.error is None:
        assert np.asarray(Image.open(io.BytesIO(panel.image.value))).std() > 5
        assert " nan" not in panel.caption
        return
    # An explanation is an error that this package raised on purpose; any other is a fault.
    origin = traceback.extract_tb(panel.error.__traceback__)[-1]
    is_ours = origin.filename.startswith(hl.__path__[0]) and origin.line.startswith("raise")
    if not (isinstance(panel.error, ValueError) and is_ours):
        raise panel.error
    assert panel.message


def test_each_control_at_its_extremes(panel):
    first, defaults = panel.image.value, panel.values
    assert panel.error is None
    for name, control in panel.controls.items():
        assert control.description
        seen = set()
        is_hidden = control.layout.display == "none"  # it belongs to another step, or other data
        for value in extremes(control):
            control.value = value
            assert_draws_or_explains(panel)
            seen.add((panel.image.value, panel.caption))
        assert len(seen) > 1 or len(extremes(control)) < 2 or is_hidden, f"{name} changes nothing"
        with panel.paused():
            control.value = defaults[name]
    panel.reset()
    assert panel.image.value == first


def test_corners(panel):
    rng = np.random.default_rng(1)
    for choose in (lambda v: v[0], lambda v: v[-1], lambda v: v[rng.integers(len(v))]):
        with panel.paused():
            for control in panel.controls.values():
                if values := extremes(control):
                    control.value = choose(values)
        panel.set()
        assert_draws_or_explains(panel)


def test_buttons_and_closing(panel):
    first = panel.image.value
    if panel.random:
        panel.new_sample()
        assert panel.image.value != first
    for button in panel._parts.buttons.children:
        for action in getattr(getattr(button, "_click_handlers", None), "callbacks", ()):
            action(button)  # `click` would swallow an exception
            assert_draws_or_explains(panel)

    before = set(widget_module._instances)
    other = type(panel)()
    assert other.image.value == first
    assert "image/png" in other._repr_mimebundle_()
    alive = weakref.ref(other), weakref.ref(other._painter.canvas.figure)
    other.close()
    del other
    gc.collect()
    assert set(widget_module._instances) <= before
    assert [reference() for reference in alive] == [None, None]


def limits(panel):
    return [(ax.get_xlim(), ax.get_ylim()) for ax in panel._painter.canvas.axes]


def test_axes_hold_still_while_a_slider_is_held(panel):
    for name, control in panel.controls.items():
        if "Slider" not in type(control).__name__ or name == "horizon":  # that is the axis itself
            continue
        panel.reset()
        before = limits(panel)
        panel._screen.receive({"kind": "hold"})
        for value in extremes(control):
            control.value = value
            assert panel.error is not None or limits(panel) == before, (name, value)


def test_gestures_at_the_edges_in_the_dark_with_a_ghost(panel):
    look = {"width": 300, "height": 500, "font": 13, "ratio": 2, "stacked": True}
    panel._screen.receive({"kind": "look", "paper": "#111111"} | look)
    panel.pin()
    first = panel._screen.script.state
    assert np.median(Image.open(io.BytesIO(first["png"])).convert("L")) < 60
    places = [{"axes": axes} for axes in range(len(first["axes"]))]
    for group in first["targets"]:
        places += [
            {"axes": group["axes"], "target": group["name"], "key": group["keys"][end]}
            | {"is_handle": group["drag"]}
            for end in (0, -1)
        ]
    for kind, place, share in itertools.product(first["answers"], places, (0, 1)):
        if kind != "drag" or place.get("is_handle"):
            panel._screen.receive({"kind": kind, "u": share, "v": share} | place)
            assert_draws_or_explains(panel)
            assert not re.match(r"\w+Error", panel.message)
