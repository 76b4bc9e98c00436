// The picture on the page, with its handles, cursor and readout.

const KEYS =
  "Arrow keys move (Shift: faster). N and P go to the next or previous handle or plot. " +
  "Enter clicks. Escape lets go of a handle. ? shows this again.";

const clamp = share => Math.min(Math.max(share, 0), 1);

function element(name, parent, tag = "div") {
  const made = parent.appendChild(document.createElement(tag));
  made.className = `hawkeslab-${name}`;
  return made;
}

// Shows the kernel's pictures, and knows what lies where in the one on show.
class Sheet {
  constructor(el) {
    this.room = element("picture", el);
    this.el = element("sheet", this.room);
    this.image = element("image", this.el, "img");
    this.handles = element("handles", this.el);
    this.cursor = element("cursor", this.el);
    this.readout = element("readout", this.el);
    this.keys = element("keys", this.el);
    this.silence = element("keys", this.room);
    this.voice = element("voice", this.el);
    this.frame = { axes: [], targets: [], answers: [] };
    this.image.alt = "";
    this.keys.textContent = KEYS;
    this.silence.textContent = "Waiting for the kernel. If it has been stopped, run the cell again.";
    this.cursor.hidden = this.readout.hidden = this.keys.hidden = this.silence.hidden = true;
    this.voice.setAttribute("aria-live", "polite");
    this.voice.style.cssText = "position:absolute;top:0;width:1px;height:1px;overflow:hidden;opacity:0";
    this.el.tabIndex = 0;
    this.el.setAttribute("role", "application");
    this.el.setAttribute("aria-label", "Picture");
    this.el.setAttribute("aria-description", KEYS);
    this.el.dataset.lmSuppressShortcuts = true; // JupyterLab would take N, P and the arrows
  }

  show(frame) {
    const old = this.image.src;
    this.frame = frame;
    this.image.src = URL.createObjectURL(new Blob([frame.png], { type: "image/png" }));
    this.image.alt = frame.caption;
    URL.revokeObjectURL(old);
    this.fit();
    const places = this.targets(group => group.drag);
    // Handles are reused, since a finger's drag ends if the element under it is removed.
    while (this.handles.children.length < places.length) element("handle", this.handles);
    [...this.handles.children].forEach((handle, k) => {
      handle.hidden = k >= places.length;
      if (handle.hidden) return;
      handle.classList.toggle("hawkeslab-line", places[k].isLine);
      this.put(handle, places[k]);
    });
  }

  // Fills the room, or as much of it as the picture's shape allows until a new one comes.
  fit() {
    const width = this.room.clientWidth, height = this.room.clientHeight, shape = this.frame.shape;
    if (!shape) return;
    const fits = Math.abs(width / shape - height) < 2;
    this.el.style.width = `${fits ? width : Math.min(width, height * shape)}px`;
    this.el.style.height = `${fits ? height : Math.min(height, width / shape)}px`;
  }

  put(mark, { axes, u, v }) {
    const [left, top, width, height] = this.frame.axes[axes].box;
    Object.assign(mark.style, { left: `${100 * (left + u * width)}%`, top: `${100 * (top + (1 - v) * height)}%` });
  }

  size(axes) {
    const [, , width, height] = this.frame.axes[axes].box;
    return [width * this.el.clientWidth, height * this.el.clientHeight];
  }

  targets(isWanted = () => true) {
    return this.frame.targets.filter(isWanted).flatMap(({ axes, name, keys, drag, u, v }) =>
      keys.map((key, k) => ({ axes, target: name, key, drag, u: u[k], v: v?.[k] ?? 0.5, isLine: !v })),
    );
  }

  shares(event, box) {
    const page = this.el.getBoundingClientRect(), [left, top, width, height] = box;
    return {
      u: ((event.clientX - page.left) / page.width - left) / width,
      v: 1 - ((event.clientY - page.top) / page.height - top) / height,
    };
  }

  // Returns the place of a pointer event, or null if it is on no axes.
  locate(event) {
    for (const [axes, { box }] of this.frame.axes.entries()) {
      const { u, v } = this.shares(event, box), [width, height] = this.size(axes);
      const outside = Math.hypot((u - clamp(u)) * width, (v - clamp(v)) * height);
      if (outside <= NEAR) return { axes, u: clamp(u), v: clamp(v) };
    }
    return null;
  }

  nearest(place, reach, isWanted) {
    const [width, height] = this.size(place.axes);
    let best = null, least = Infinity;
    for (const target of this.targets(group => group.axes === place.axes && isWanted(group))) {
      const rise = target.isLine ? 0 : (target.v - place.v) * height;
      const distance = Math.hypot((target.u - place.u) * width, rise);
      const rank = distance + (target.isLine ? NEAR : 0); // a point on a line comes first
      if (distance <= reach && rank < least) [best, least] = [target, rank];
    }
    return best && { ...best, v: best.isLine ? place.v : best.v };
  }

  // Marks a place and says what is there; null clears both.
  mark(place, byKey = false) {
    const axes = place && this.frame.axes[place.axes];
    const lines = axes ? readOut(axes, place, this.size(place.axes)) : [];
    this.cursor.hidden = !axes || !(byKey || place.target);
    this.readout.hidden = !lines.length;
    if (!axes) return;
    this.cursor.classList.toggle("hawkeslab-picked", Boolean(place.target));
    this.put(this.cursor, place);
    this.readout.textContent = lines.join("\n");
    // In the far corner it hides nothing that the learner is working on.
    const isLeft = place.u > 0.5;
    this.put(this.readout, { axes: place.axes, u: isLeft ? 0 : 1, v: 1 });
    this.readout.style.translate = isLeft ? "0.3em" : "-100%";
    if (byKey) this.voice.textContent = lines.join(", ");
  }
}
