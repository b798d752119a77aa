// A small chart with two axes, a key, and its numbers as a table.
import { el, fill, table } from "../lib/dom.js";
import { _, number } from "../lib/i18n.js";
import { shortDay } from "./axis.js";
import { Pen, colour, roundSteps } from "./pen.js";

const EDGE = { left: 42, right: 14, top: 20, bottom: 22, label: 14 };

/**
 * `x` and `y` are {range, label, ticks(width)}; ticks are [value, text]. `draw(pen, x, y)` is given their scales.
 * `summary` says in words what it shows, `key` has [colour, text, opacity], and `numbers` are a table's columns and rows.
 */
export function plot({ title, summary, x, y, draw, height = 190, key = [], numbers }) {
  const canvas = el("canvas", { role: "img", "aria-label": `${title}. ${summary}` });
  canvas.style.height = `${height}px`;
  new ResizeObserver(() => canvas.clientWidth && paint(new Pen(canvas, height), x, y, draw)).observe(canvas);
  return el("figure.plot", el("h3", title), canvas,
    key.length > 0 && el("ul.key", key.map(([fill, text, opacity]) => el("li", swatch(fill, opacity), text))),
    el("p.hint", summary), numbers && asTable(...numbers));
}

function swatch(fill, opacity = 1) {
  const node = el(fill === "hatched" ? "i.swatch.hatched" : "i.swatch");
  if (fill !== "hatched") Object.assign(node.style, { background: colour(fill), opacity });
  return node;
}

function asTable(columns, rows) {
  const body = el("div");
  return el("details", { ontoggle: () => fill(body, table(columns, rows)) }, el("summary", _("Show as a table")), body);
}

function paint(pen, across, up, draw) {
  const [right, floor] = [pen.width - EDGE.right, pen.height - EDGE.bottom - (across.label ? EDGE.label : 0)];
  const scale = ([low, high], from, to) => (value) => from + ((value - low) / (high - low)) * (to - from);
  const [x, y] = [scale(across.range, EDGE.left, right), scale(up.range, floor, EDGE.top)];
  const ticks = (axis, room, each) => axis.ticks?.(room) ?? roundSteps(...axis.range, room / each).map((value) => [value, short(value)]);
  for (const [value, text] of ticks(up, floor - EDGE.top, 28)) {
    pen.box("line", EDGE.left, Math.round(y(value)), right - EDGE.left, 1, 0.6);
    pen.text(text, EDGE.left - 6, y(value), { align: "right" });
  }
  for (const [value, text] of ticks(across, right - EDGE.left, 56)) {
    pen.box("line-strong", Math.round(x(value)), floor, 1, 4);
    pen.text(text, x(value), floor + 13, { align: "center" });
  }
  pen.box("line-strong", EDGE.left, floor, right - EDGE.left, 1);
  pen.text(up.label, 0, 6);
  if (across.label) pen.text(across.label, (EDGE.left + right) / 2, pen.height - 7, { align: "center" });
  pen.clip(EDGE.left, EDGE.top - 6, right - EDGE.left, floor - EDGE.top + 6);
  draw(pen, x, y);
}

const short = (value) => (Math.abs(value) >= 10_000 ? `${number(value / 1000)}k` : number(value, 2));
export const dayName = ({ day }) => shortDay(day, "UTC");

/** An axis on which day `i` lies from i to i + 1. */
export function dayAxis(days) {
  const ticks = (width) => days.map((day, i) => [i + 0.5, dayName(day)]).filter((_tick, i) => i % Math.ceil((days.length * 52) / width) === 0);
  return { range: [0, days.length], ticks };
}

/** One bar for each day. `parts(day)` gives [colour, amount] from the bottom up, or null where nothing is known. */
export const dayBars = (days, parts) => (pen, x, y) => {
  const width = Math.min((x(1) - x(0)) * 0.76, 40);
  for (const [i, day] of days.entries()) {
    let level = 0;
    if (!parts(day)) pen.text("?", x(i + 0.5), y(0) - 8, { align: "center" });
    for (const [fill, amount] of (parts(day) ?? []).filter((part) => part[1] > 0)) {
      const height = Math.max(y(level) - y(level + amount), 1);
      const sides = [x(i + 0.5) - width / 2, y(level) - height, width, height];
      if (fill === "hatched") pen.hatch(...sides);
      else pen.box(fill, ...sides);
      level += amount;
    }
  }
};

/** Unbroken runs of the points whose second number is known. */
export function known(points) {
  const runs = [[]];
  for (const point of points) point[1] == null ? runs.push([]) : runs.at(-1).push(point);
  return runs.filter((run) => run.length);
}

export const UNKNOWN = "–";
export const shown = (value, unit = "", decimals = 0) => (value == null ? UNKNOWN : `${number(value, decimals)}${unit === "%" ? "" : " "}${unit}`.trim());
export const sum = (rows, of) => rows.reduce((total, row) => total + (of(row) ?? 0), 0);
export const percent = (part, whole) => (whole ? (100 * part) / whole : null);

/** A share that is not nothing never reads as nothing. */
export const share = (value) => (value > 0 && value < 0.1 ? `<${number(0.1, 1)}%` : shown(value, "%", 1));

/** Each is [name, value, remark]. */
export const figures = (...all) =>
  el("dl.figures", all.filter(Boolean).map(([name, value, remark]) => el("div", el("dt", name), el("dd", [value], remark && el("small", [remark])))));
