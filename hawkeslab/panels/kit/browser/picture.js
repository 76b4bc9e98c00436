// The widget of a panel's picture. screen.py is the kernel's side, and joins this file to
// the ones that it uses, since a widget's module cannot import others without a build step.

const PATIENCE = 5000; // milliseconds

// Sends one message at a time. A move replaces a move that is still waiting, so no backlog grows.
class Outbox {
  constructor(model, silence) {
    Object.assign(this, { model, silence, waiting: [], flying: null });
    model.on("msg:custom", message => {
      silence.hidden = true;
      if (message.answered === this.flying) this.next();
    });
  }

  post(message) {
    const last = this.waiting.at(-1);
    const isMove = ["drag", "point", "look"].includes(message.kind);
    if (isMove && last?.kind === message.kind) this.waiting.pop();
    this.waiting.push(message);
    if (this.flying === null) this.next();
  }

  next() {
    clearTimeout(this.timer);
    const message = this.waiting.shift();
    this.flying = message ? Math.random().toString(36).slice(2) : null;
    if (!message) return;
    this.timer = setTimeout(() => {
      this.silence.hidden = false;
      this.timer = setTimeout(() => this.next(), PATIENCE); // in case the answer was lost
    }, PATIENCE);
    this.model.send({ ...message, id: this.flying });
  }
}

// Returns the colour of the page behind an element, whatever the host.
function paperBehind(start) {
  const pen = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
  const channels = color => {
    pen.clearRect(0, 0, 1, 1);
    pen.fillStyle = color;
    pen.fillRect(0, 0, 1, 1);
    return [...pen.getImageData(0, 0, 1, 1).data];
  };
  const isDark = ([red, green, blue]) => 0.299 * red + 0.587 * green + 0.114 * blue < 128;
  const dark = !isDark(channels(getComputedStyle(start).color));
  let paper = dark ? [17, 17, 17] : [255, 255, 255];
  for (let node = start; node; node = node.parentElement) {
    const color = channels(getComputedStyle(node).backgroundColor);
    if (color[3] < 255) continue;
    if (isDark(color) === dark) paper = color.slice(0, 3);
    break;
  }
  return { dark, paper: `#${paper.map(part => part.toString(16).padStart(2, "0")).join("")}` };
}

// Tells the kernel the size, sharpness and colour that the picture needs, whenever they change.
function reportLook(sheet, panel, outbox, signal) {
  let last = "", timer;
  const report = () => {
    const { room } = sheet;
    if (!room.clientWidth || !room.clientHeight) return;
    const style = getComputedStyle(room), { dark, paper } = paperBehind(room);
    panel.classList.toggle("hawkeslab-dark", dark);
    room.style.setProperty("--paper", paper);
    const look = {
      kind: "look",
      width: room.clientWidth,
      height: room.clientHeight,
      font: parseFloat(style.fontSize),
      ratio: devicePixelRatio,
      stacked: style.getPropertyValue("--is-stacked").trim() === "1",
      paper,
    };
    if (JSON.stringify(look) !== last) outbox.post(look);
    last = JSON.stringify(look);
  };
  const sizes = new ResizeObserver(() => {
    sheet.fit();
    clearTimeout(timer);
    timer = setTimeout(report, 60);
  });
  sizes.observe(sheet.room);
  const polling = setInterval(report, 700); // no host has a common event for a change of theme
  signal.addEventListener("abort", () => {
    sizes.disconnect();
    clearInterval(polling);
  });
}

// Tells the kernel when a slider is in the learner's hand, so that the axes can hold still.
function reportSliders(panel, outbox, signal) {
  let isHeld = false;
  const hold = wanted => {
    if (wanted !== isHeld) outbox.post({ kind: wanted ? "hold" : "release" });
    isHeld = wanted;
  };
  const options = { signal, capture: true };
  panel.addEventListener("pointerdown", event => hold(Boolean(event.target.closest(".slider-container"))), options);
  for (const end of ["pointerup", "pointercancel"]) addEventListener(end, () => hold(false), options);
}

// Where the controls are below the text, a shorter caption must not pull them from under a finger.
function steadyText(panel, signal) {
  const text = panel.querySelector(".hawkeslab-text"), body = panel.querySelector(".hawkeslab-body");
  let width = 0;
  const sizes = new ResizeObserver(() => {
    const keeps = getComputedStyle(body).flexDirection === "column" && text.clientWidth === width;
    width = text.clientWidth;
    requestAnimationFrame(() => (text.style.minHeight = keeps ? `${text.clientHeight}px` : ""));
  });
  sizes.observe(text);
  signal.addEventListener("abort", () => sizes.disconnect());
}

export default {
  render({ model, el }) {
    const sheet = new Sheet(el), outbox = new Outbox(model, sheet.silence), gestures = new Gestures(sheet, outbox);
    const ending = new AbortController();
    const show = () => {
      if (!model.get("state").png) return;
      sheet.show(model.get("state"));
      gestures.redrawn();
    };
    model.on("change:state", show);
    show();
    // The element is not yet in the page, and in a long notebook it may wait to be scrolled to.
    const arrival = new ResizeObserver(() => {
      const panel = el.closest(".hawkeslab-panel");
      if (!panel) return;
      arrival.disconnect();
      reportLook(sheet, panel, outbox, ending.signal);
      reportSliders(panel, outbox, ending.signal);
      steadyText(panel, ending.signal);
      ending.signal.addEventListener("abort", keepLabelled(panel, () => model.get("state").logs ?? {}));
    });
    arrival.observe(sheet.room);
    return () => {
      arrival.disconnect();
      ending.abort();
      URL.revokeObjectURL(sheet.image.src);
    };
  },
};
