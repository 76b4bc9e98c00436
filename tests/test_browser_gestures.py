"""Pointer and keyboard on a panel's picture, in a real JupyterLab."""

import re

import browser
import pytest

import hawkeslab as hl

TIMES = "panel.events.times.tolist()"


def test_click_drag_and_remove_events(lab):
    panel = lab.show("EventEditor()")
    with panel.changing():
        lab.page.mouse.click(*lab.spot(0, 6.0, 3.0))
    assert lab.value(TIMES) == pytest.approx([0.8, 3, 3.3, 3.7, 6], abs=0.02)
    with panel.changing():
        panel.drag(lab.spot(0, 0.8, 0), lab.spot(0, 7.0, 2.0), steps=40)
    panel.wait_until_sharp()
    with panel.changing():
        lab.page.mouse.click(*lab.spot(0, 3.3, 0))
    panel.wait_for_text("4 events")
    times = lab.value(TIMES)
    assert times == pytest.approx([3, 3.7, 6, 7], abs=0.03)
    loglik = hl.Hawkes(1, 0.5, hl.Exponential(3)).loglik(hl.Events(times, end=8))
    assert panel.text.endswith(f"{loglik:.2f}.")
    assert panel.image.get_attribute("alt") == panel.text

    lab.page.mouse.dblclick(*lab.spot(0, 1.0, 3.0))
    lab.page.mouse.click(*lab.spot(0, 2.0, 3.0))
    panel.wait_for_text("6 events")


def test_the_keyboard_does_the_same(lab):
    panel, press = lab.show("EventEditor()"), lab.page.keyboard.press
    panel.focus_by_keyboard()
    assert panel.root.get_by_text("Arrow keys move").is_visible()
    for key in ("Shift+ArrowRight", "ArrowRight", "n", "Delete"):
        press(key)
    panel.wait_for_text("3 events")
    assert lab.value(TIMES) == pytest.approx([0.8 + 0.06 * 8, 3.3, 3.7], abs=0.001)
    for key in (*["Shift+ArrowRight"] * 5, "Enter"):
        press(key)
    panel.wait_for_text("4 events")
    assert lab.value(TIMES)[-1] == pytest.approx(5, abs=0.001)
    assert lab.page.locator(".jp-Cell").count() == 1  # no key reached JupyterLab's shortcuts


def test_hover_reads_out_true_values_without_the_kernel(lab):
    panel = lab.show("EventEditor()")
    spot = lab.spot(0, 3.9, 4.0)
    lab.page.evaluate(
        "jupyterapp.shell.currentWidget.sessionContext.session.kernel.sendShellMessage = null"
    )
    lab.page.mouse.move(*spot)
    found = dict(re.findall(r"(\w+): ([\d.]+)", panel.readout))
    assert float(found["time"]) == pytest.approx(3.9, abs=0.02)
    model = hl.Hawkes(1, 0.5, hl.Exponential(3))
    expected = model.intensity([0.8, 3, 3.3, 3.7], float(found["time"]))
    assert float(found["intensity"]) == pytest.approx(expected, abs=0.03)
    lab.page.reload()
    lab.page.wait_for_function("window.jupyterapp?.serviceManager.isReady")


def test_hover_reads_dates_and_images(lab):
    panel = lab.show("Workbench()")
    lab.page.mouse.move(*lab.spot(0, 18086.5, 300))  # days since 1970
    assert re.search(r"date: 2019-07-09 1[12]:\d\d\nobserved: 5\d\d", panel.readout)
    panel = lab.show("TimeFrequency()")
    u, omega, power = lab.value(
        "[panel.local.u[50], panel.local.omega[9], panel.local.values[50, 9]]"
    )
    lab.page.mouse.move(*lab.spot(1, u, omega))
    assert f"power: {power:.3g}" in panel.readout


def test_a_drag_on_a_log_axis_moves_the_sliders_and_stays_put(lab):
    panel = lab.show("LikelihoodSurface()")
    with panel.changing():
        panel.drag(browser.centre(panel.handles), lab.spot(0, 7.0, 0.83), steps=60)
    lab.wait_until("abs(panel.values['branching'] - 0.83) <= 0.015")
    panel.wait_until_sharp()
    lab.page.wait_for_timeout(700)  # for any late echo of a slider
    values = lab.value("panel.values")
    assert values["rate"] == pytest.approx(7, rel=0.08)
    assert values["branching"] == pytest.approx(0.83, abs=0.015)
    slider = panel.slider("decay rate")
    assert float(slider.get_attribute("aria-valuenow")) == values["rate"]
    assert [slider.get_attribute(f"aria-{k}") for k in ("label", "valuemin", "valuemax")] == [
        "probe: decay rate",
        "0.01",
        "1000",
    ]
    assert lab.value("panel.controls['rate'].continuous_update")


SLOW_DOT = """
import time
import hawkeslab as hl

class Dot(hl.panels.Panel):
    place = 0.1
    def draw(self, ax):
        ax.plot([0, 1], [0, 50 * self.place])
        ax.set_xlim(0, 1)
        self.add_targets(ax, "dot", self.place, drag="x")
        return f"At {self.place:.2f}."
    def picture_dragged(self, pointer):
        self.place = pointer.x
        seen.append(pointer.x)
        time.sleep(0.3)

seen = []
panel = Dot()
panel
"""


def test_a_fast_drag_builds_no_backlog_and_holds_the_axes(lab):
    lab.run(SLOW_DOT)
    panel, top = lab.panel(), "panel._painter.canvas.axes[0].get_ylim()[1]"
    before, (x, y) = lab.value(top), lab.spot(0, 1.0, 1.0)
    lab.page.mouse.move(*browser.centre(panel.handles))
    lab.page.mouse.down()
    lab.page.mouse.move(x + 60, y, steps=100)
    panel.wait_for_text("At 1.00.")
    assert lab.value("len(seen)") < 30
    assert lab.value(top) == before < 10
    with panel.changing():
        lab.page.mouse.up()
    lab.wait_until(f"{top} >= 50")


def test_axes_hold_still_under_a_slider_and_a_ghost_can_be_pinned(lab):
    panel, top = lab.show("ParameterSliders()"), "panel._painter.canvas.axes[1].get_ylim()[1]"
    before, (x, y) = lab.value(top), browser.centre(panel.slider("branching"))
    panel.button("Pin").click()
    panel.wait_for_text("Pinned")
    lab.page.mouse.move(x, y)
    lab.page.mouse.down()
    lab.page.mouse.move(x + 200, y, steps=5)
    panel.wait_for_text(re.compile("no long-run rate|ran away"))
    assert lab.value(top) == before
    with panel.changing():
        lab.page.mouse.up()
    lab.wait_until(f"{top} > {before}")
    assert "branching 0.5" in panel.text
    with panel.changing():
        panel.button("Unpin").click()


def test_pointing_by_mouse_and_by_key(lab):
    panel = lab.show("FamilyTree()")
    time, generation = lab.value("[panel.result.times[2], int(panel.result.generations[2])]")
    lab.page.mouse.move(*lab.spot(0, time, generation))
    panel.wait_for_text(f"ringed event is in generation {generation}")
    panel.focus_by_keyboard()
    with panel.changing():
        lab.page.keyboard.press("ArrowRight")
    lab.wait_until("panel._chosen == 1")


def test_the_forecasting_game(lab):
    panel = lab.show("CascadePrediction()")
    panel.drag(lab.spot(0, 100, 100), lab.spot(0, 60, 100))
    lab.wait_until("abs(panel.values['observed'] - 60) <= 1")
    panel.wait_until_sharp()
    lab.page.mouse.click(*lab.spot(1, 10, 30))
    panel.wait_for_text(re.compile("You say (29|30|31)"))
    assert lab.value("panel.values['observed']") == pytest.approx(60, abs=1)  # it stayed put
    panel.root.get_by_label("reveal the truth").check()
    panel.wait_for_text("Mean miss in 1 round: you")
    with panel.changing():
        panel.button("New sample").click()
    assert "In fact" not in panel.text
    assert not panel.root.get_by_label("parameters").is_visible()
    panel.root.get_by_text("More controls").click()
    assert panel.root.get_by_label("parameters").is_visible()


def test_calling_a_verdict_on_the_picture(lab):
    panel = lab.show("OgataSteps()")
    time, accepted = lab.value(
        "[panel.result.record.times[8], bool(panel.result.record.accepted[8])]"
    )
    lab.page.mouse.click(*lab.spot(0, time, 0.9))
    panel.wait_for_text(f"Score: {int(accepted)} of 1.")


def test_a_click_on_a_map_lands_where_it_points(lab):
    panel = lab.show("AftershockMap()")
    with panel.changing():
        lab.page.mouse.click(*lab.spot(0, -117.3, 36.25))
    panel.wait_for_text("without your shocks")
    place = lab.value("panel.result.places[panel.result.marks.argmax()].tolist()")
    assert place == pytest.approx([-117.3, 36.25], abs=0.01)
