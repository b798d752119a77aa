// Drawing on a canvas in CSS pixels, with the stylesheet's colours.
import { token } from "../lib/dom.js";

const tokens = new Map();
let hatching;

/** A token's name, or a colour as it is. */
export function colour(name) {
  if (typeof name !== "string" || name.startsWith("#")) return name;
  if (!tokens.has(name)) tokens.set(name, token(name));
  return tokens.get(name);
}

export class Pen {
  constructor(canvas, height, width = canvas.clientWidth) {
    Object.assign(this, { width, height, context: canvas.getContext("2d") });
    Object.assign(canvas, { width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio) });
    canvas.style.height = `${height}px`;
    this.context.scale(devicePixelRatio, devicePixelRatio);
    this.context.lineJoin = "round";
  }

  box(fill, x, y, width, height, alpha = 1) {
    Object.assign(this.context, { fillStyle: colour(fill), globalAlpha: alpha });
    this.context.fillRect(x, y, width, height);
  }

  line(stroke, points, { width = 1.5, dash = [] } = {}) {
    Object.assign(this.context, { strokeStyle: colour(stroke), lineWidth: width, globalAlpha: 1 });
    this.context.setLineDash(dash);
    this.#path(points).stroke();
  }

  shape(fill, points, alpha = 1) {
    Object.assign(this.context, { fillStyle: colour(fill), globalAlpha: alpha });
    this.#path(points).fill();
  }

  dot(fill, x, y, radius, alpha = 1) {
    Object.assign(this.context, { fillStyle: colour(fill), globalAlpha: alpha });
    this.#path([]).arc(x, y, radius, 0, 2 * Math.PI);
    this.context.fill();
  }

  text(words, x, y, { align = "left", fill = "muted", bold = false } = {}) {
    const font = `${bold ? 600 : 400} 11px ${colour("font")}`;
    Object.assign(this.context, { font, fillStyle: colour(fill), textAlign: align, textBaseline: "middle", globalAlpha: 1 });
    this.context.fillText(words, x, y);
  }

  /** The look of "unreliable", everywhere. */
  hatch(x, y, width, height) {
    this.box((hatching ??= this.context.createPattern(hatchTile(), "repeat")), x, y, width, height);
  }

  clip(x, y, width, height) {
    this.#path([]).rect(x, y, width, height);
    this.context.clip();
  }

  #path(points) {
    this.context.beginPath();
    for (const [x, y] of points) this.context.lineTo(x, y);
    return this.context;
  }
}

function hatchTile() {
  const tile = new OffscreenCanvas(6, 6);
  const context = Object.assign(tile.getContext("2d"), { fillStyle: colour("sunken") });
  context.fillRect(0, 0, 6, 6);
  context.fillStyle = colour("line-strong");
  for (let i = 0; i < 6; i++) context.fillRect(i, 5 - i, 1, 1);
  return tile;
}

/** Round numbers from `low` to `high`, no more than about `count`. */
export function roundSteps(low, high, count) {
  const unit = 10 ** Math.floor(Math.log10((high - low) / count));
  const step = unit * [1, 2, 5, 10].find((times) => (high - low) / (unit * times) <= count);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_unused, i) => (first + i) * step + 0);
}

/** The range of some numbers with a margin, and at least `least` wide so that noise is not magnified. */
export function extent(numbers, least = 0) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of numbers) if (value != null) [low, high] = [Math.min(low, value), Math.max(high, value)];
  if (low > high) return [0, 1];
  const margin = Math.max((high - low) * 0.1, (Math.max(least, Math.abs(high) * 0.05) - (high - low)) / 2) || 0.5;
  return [low >= 0 ? Math.max(low - margin, -margin / 4) : low - margin, high + margin];
}
