"""Every panel in `hl.panels.__all__`, with every control driven to its extremes."""

import gc
import io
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
        for value in extremes(control):
            control.value = value
            assert_draws_or_explains(panel)
            seen.add((panel.image.value, panel.caption))
        assert len(seen) > 1 or len(extremes(control)) < 2, f"{name} changes nothing"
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
    for button in panel.children[1].children:
        for action in getattr(getattr(button, "_click_handlers", None), "callbacks", ()):
            action(button)  # `click` would swallow an exception
            assert_draws_or_explains(panel)

    before = set(widget_module._instances)
    other = type(panel)()
    assert other.image.value == first
    assert "image/png" in other._repr_mimebundle_()
    alive = weakref.ref(other), weakref.ref(other._canvas.figure)
    other.close()
    del other
    gc.collect()
    assert set(widget_module._instances) <= before
    assert [reference() for reference in alive] == [None, None]
