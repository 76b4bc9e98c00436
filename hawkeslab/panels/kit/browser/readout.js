// What a place in the picture says, worked out from the description in geometry.py.
// A place is {axes, u, v}, where u and v are shares of the axes' width and height.

const NEAR = 12; // pixels within which the pointer is on something
const DAY = 864e5;
const decoded = new WeakMap();

function numbers(bytes) {
  if (!decoded.has(bytes)) {
    const { buffer, byteOffset, byteLength } = bytes;
    decoded.set(bytes, new Float64Array(buffer.slice(byteOffset, byteOffset + byteLength)));
  }
  return decoded.get(bytes);
}

function valueAt(axis, share) {
  const [low, high] = axis.limits;
  return axis.log ? low * (high / low) ** share : low + share * (high - low);
}

function shareOf(axis, value) {
  const [low, high] = axis.limits;
  return axis.log ? Math.log(value / low) / Math.log(high / low) : (value - low) / (high - low);
}

function written(axis, value) {
  if (axis.names) return axis.names[Math.round(value)] ?? "";
  const span = Math.abs(axis.limits[1] - axis.limits[0]);
  if (axis.epoch) {
    const date = new Date(Date.parse(`${axis.epoch}Z`) + value * DAY).toISOString();
    return date.slice(0, span > 200 ? 10 : span > 0.2 ? 16 : 19).replace("T", " ");
  }
  if (axis.log) return short(value);
  const digits = Math.ceil(-Math.log10(span / 300)); // as fine as a pixel or two
  return digits > 8 ? value.toExponential(3) : value.toFixed(Math.max(digits, 0));
}

function short(value) {
  return String(Math.abs(value) >= 1000 ? Math.round(value) : Number(value.toPrecision(3)));
}

function heightOf(curve, x, { x: across, y: up }) {
  const xs = numbers(curve.x), ys = numbers(curve.y);
  const after = xs.findIndex(own => own > x);
  if (after < 1) return x === xs.at(-1) ? ys.at(-1) : NaN;
  const [before, next] = [after - 1, after].map(k => shareOf(across, xs[k]));
  const part = (shareOf(across, x) - before) / (next - before);
  const step = { "steps-post": 0, "steps-pre": 1, steps: 1, "steps-mid": Math.round(part) }[curve.kind];
  if (step !== undefined) return ys[after - 1 + step];
  return valueAt(up, (1 - part) * shareOf(up, ys[after - 1]) + part * shareOf(up, ys[after]));
}

function nearestDot(curve, place, axes, [width, height]) {
  const xs = numbers(curve.x), ys = numbers(curve.y);
  let best = NaN, least = NEAR;
  xs.forEach((x, k) => {
    const distance = Math.hypot(
      (shareOf(axes.x, x) - place.u) * width,
      (shareOf(axes.y, ys[k]) - place.v) * height,
    );
    if (distance < least) [best, least] = [ys[k], distance];
  });
  return best;
}

function cellOf(image, x, y) {
  const [left, right, bottom, top] = image.extent, [rows, columns] = image.shape;
  const column = Math.floor((columns * (x - left)) / (right - left));
  const row = Math.floor((rows * (y - bottom)) / (top - bottom));
  const inside = row >= 0 && row < rows && column >= 0 && column < columns;
  return inside ? numbers(image.values)[row * columns + column] : NaN;
}

// Returns the lines of text for a place, in axes of the given size in pixels.
function readOut(axes, place, size) {
  const lines = place.target ? [place.target] : [];
  const x = axes.x && valueAt(axes.x, place.u), y = axes.y && valueAt(axes.y, place.v);
  if (axes.x) lines.push(`${axes.x.label}: ${written(axes.x, x)}`);
  const found = [];
  for (const curve of axes.x && axes.y ? axes.curves : []) {
    const value = curve.kind === "dots" ? nearestDot(curve, place, axes, size) : heightOf(curve, x, axes);
    const share = shareOf(axes.y, value); // off the axes a drawing may be clipped, and so untrue
    const shown = axes.y.names ? written(axes.y, value) : short(value);
    if (share >= 0 && share <= 1) found.push(`${curve.label}${curve.kind === "dots" ? " at" : ":"} ${shown}`);
  }
  if (axes.y && (place.target ? place.drag.includes("y") : !found.length)) {
    lines.push(`${axes.y.label}: ${written(axes.y, y)}`);
  }
  const cell = axes.image && axes.x && axes.y ? cellOf(axes.image, x, y) : NaN;
  if (!Number.isNaN(cell)) found.push(`${axes.image.label}: ${short(cell)}`);
  return [...lines, ...found];
}
