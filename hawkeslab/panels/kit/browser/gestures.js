// What the learner does to the picture.

const POINTING = 40; // pixels within which pointing picks a target
const KEY_STEP = 0.01, KEY_REST = 600;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };

// Turns the pointer and the keyboard into the same few messages.
class Gestures {
  constructor(sheet, outbox) {
    Object.assign(this, { sheet, outbox, place: null, press: null, byKey: false });
    const on = (name, act) => sheet.el.addEventListener(name, act);
    on("pointerdown", event => this.pressed(event));
    on("pointermove", event => this.moved(event));
    on("pointerup", event => this.lifted(event));
    on("pointercancel", () => this.letGo());
    on("pointerleave", () => this.press || this.byKey || this.go(null));
    on("keydown", event => this.typed(event));
    on("mousedown", event => event.stopPropagation()); // JupyterLab would move the focus to the cell
    on("focus", () => sheet.el.matches(":focus-visible") && this.begin());
    on("blur", () => {
      this.letGo();
      this.go(null);
      sheet.keys.hidden = true;
    });
  }

  answers(kind) {
    return this.sheet.frame.answers.includes(kind);
  }

  tell(kind, { axes, u, v, target = null, key = null }) {
    if (this.answers(kind)) this.outbox.post({ kind, axes, u, v, target, key });
  }

  go(place, byKey = false) {
    Object.assign(this, { place, byKey });
    this.sheet.mark(place, byKey);
  }

  // After a new picture, the cursor stays on its target, wherever that now is.
  redrawn() {
    let { place } = this;
    if (place?.target && !this.isDragging) {
      const same = this.sheet.targets(group => group.name === place.target).find(own => own.key === place.key);
      // A slider's rounding must not pull back the small steps of the keyboard.
      const isNear = same && Math.hypot(same.u - place.u, same.isLine ? 0 : same.v - place.v) < 0.03;
      if (!same) place = { axes: place.axes, u: place.u, v: place.v };
      else if (!isNear) place = same;
    }
    this.go(place, this.byKey);
  }

  pick(place, reach = NEAR) {
    const handle = this.sheet.nearest(place, reach, group => group.drag);
    return handle ?? this.sheet.nearest(place, POINTING, group => !group.drag) ?? place;
  }

  point(place) {
    const hasTargets = this.sheet.frame.targets.some(group => !group.drag);
    const name = `${place.target} ${place.key}`;
    if (hasTargets ? place.target && !place.drag && name !== this.pointedAt : true) this.tell("point", place);
    this.pointedAt = name;
  }

  drag(from, u, v) {
    const along = (way, moved, old) => (from.drag.includes(way) ? clamp(moved) : old);
    const place = { ...from, u: along("x", u, from.u), v: along("y", v, from.v) };
    this.isDragging = true;
    this.tell("drag", place);
    return place;
  }

  letGo() {
    clearTimeout(this.rest);
    if (this.isDragging) this.outbox.post({ kind: "release" });
    this.isDragging = false;
    this.press = null;
  }

  pressed(event) {
    const exact = event.isPrimary && !event.button && this.sheet.locate(event);
    if (!exact) return;
    this.letGo();
    const place = this.pick(exact, event.pointerType === "touch" ? 2 * NEAR : NEAR);
    const { box } = this.sheet.frame.axes[place.axes];
    this.press = { place, exact, box, x: event.clientX, y: event.clientY };
    this.sheet.el.setPointerCapture(event.pointerId);
    this.sheet.keys.hidden = true;
    this.go(place);
    this.point(place);
  }

  moved(event) {
    const { press, sheet } = this;
    if (press) press.hasMoved ||= Math.hypot(event.clientX - press.x, event.clientY - press.y) > 3;
    if (press?.place.drag) {
      if (!press.hasMoved) return;
      const { u, v } = sheet.shares(event, press.box), { place, exact } = press;
      this.go(this.drag(place, u + place.u - exact.u, v + place.v - exact.v)); // it does not jump
      return;
    }
    const exact = sheet.locate(event), place = exact && this.pick(exact);
    const shapes = { x: "ew-resize", y: "ns-resize", xy: "grab" };
    sheet.el.style.cursor = !place ? "" : shapes[place.drag] ?? (place.target ? "pointer" : "crosshair");
    this.go(place);
    if (place) this.point(place);
  }

  lifted(event) {
    const { press } = this, last = this.lastClick;
    this.letGo();
    if (!press || press.hasMoved) return;
    // The second half of a double click would undo the first.
    const isRepeat = last && event.timeStamp - last.time < 350 && Math.hypot(press.x - last.x, press.y - last.y) < 5;
    this.lastClick = { ...press, time: event.timeStamp };
    if (!isRepeat) this.tell("click", press.place);
  }

  // Where N and P stop: at each handle, at the first of each other kind of target, and on each plot.
  stops() {
    const { sheet } = this, inOrder = (a, b) => a.u - b.u;
    return [
      ...sheet.frame.targets.flatMap(group =>
        sheet.targets(own => own === group).sort(inOrder).slice(0, group.drag ? Infinity : 1),
      ),
      ...sheet.frame.axes.flatMap((own, axes) => (own.x || own.y ? [{ axes, u: 0.5, v: 0.5 }] : [])),
    ];
  }

  begin() {
    this.sheet.keys.hidden = false;
    this.go(this.stops()[0] ?? null, true);
  }

  stepped(by) {
    const stops = this.stops(), { place } = this;
    const isHere = stop => stop.axes === place.axes && stop.target === place.target && (!stop.drag || stop.key === place.key);
    this.letGo();
    return stops.at((stops.findIndex(isHere) + by) % stops.length);
  }

  nudged([right, up], times) {
    const { place } = this, step = KEY_STEP * times;
    if (place.drag) {
      clearTimeout(this.rest);
      this.rest = setTimeout(() => this.letGo(), KEY_REST);
      return this.drag(place, place.u + step * right, place.v + step * up);
    }
    if (!place.target) return { ...place, u: clamp(place.u + step * right), v: clamp(place.v + step * up) };
    const row = this.sheet.targets(group => group.name === place.target).sort((a, b) => a.u - b.u);
    const index = row.findIndex(own => own.key === place.key) + times * (right || up);
    return row[Math.min(Math.max(index, 0), row.length - 1)];
  }

  typed(event) {
    if (event.ctrlKey || event.metaKey || event.altKey || event.key === "Tab") return;
    if (!this.place) this.begin();
    const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
    const turn = { n: 1, PageDown: 1, p: -1, PageUp: -1 }[key];
    let { place } = this;
    if (!place || !this.sheet.frame.axes.length && !this.isDragging) return;
    if (key in ARROWS) place = this.nudged(ARROWS[key], event.shiftKey ? 5 : 1);
    else if (turn) place = this.stepped(turn) ?? place;
    else if (key === "Escape") place = { axes: place.axes, u: place.u, v: place.v };
    else if (!event.shiftKey && (key === "Enter" || key === " " || (key === "Delete" && place.target))) {
      this.letGo();
      this.tell("click", place.target ? place : this.sheet.nearest(place, 1, () => true) ?? place);
    } else if (key !== "?") return;
    event.preventDefault();
    event.stopPropagation();
    this.sheet.keys.hidden = key !== "?";
    this.go(place, true);
    if (!place.drag) this.point(place);
  }
}
