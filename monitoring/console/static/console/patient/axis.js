// The time axis that all lanes share, on the patient's clock.
import { el } from "../lib/dom.js";
import { _ } from "../lib/i18n.js";
import { clock, clockSeconds, format, fromWallClock, iso, toWallClock, zone } from "../lib/time.js";
import { Pen } from "./pen.js";
import { DAY, HOUR, MINUTE, SECOND, span, view } from "./view.js";

export const GUTTER = 40;
export const AXIS_HEIGHT = 26;
const TICKS_APART_PX = 84;
const STEPS = [[100, [1, 2, 5]], [SECOND, [1, 2, 5, 10, 15, 30]], [MINUTE, [1, 2, 5, 10, 15, 30]], [HOUR, [1, 2, 3, 6, 12]], [DAY, [1, 2, 4, 7, 14, 28]]]
  .flatMap(([unit, counts]) => counts.map((count) => unit * count));

export const shortDay = (time, timeZone) => format(time, { day: "numeric", month: "short" }, timeZone);
const wall = (time) => Date.parse(`${toWallClock(time)}Z`) + (time % SECOND);

/** The start of the patient's day that holds `time`, or of one `days` later. */
export const midnight = (time, days = 0) => fromWallClock(iso(wall(time) + days * DAY).slice(0, 10));

/** For a canvas of this width: `x(time)`, and `ticks` of {time, label, major}. */
export function timeScale(width) {
  const { start, end } = view;
  const step = STEPS.find((one) => (one / span()) * (width - GUTTER) >= TICKS_APART_PX) ?? STEPS.at(-1);
  const ticks = tickTimes(start, end, step).filter((time) => time >= start && time <= end).map((time) => tick(time, step));
  return { start, end, width, ticks, x: (time) => GUTTER + ((time - start) / (end - start)) * (width - GUTTER) };
}

function tickTimes(start, end, step) {
  const past = wall(start) % step;
  const counts = Array.from({ length: Math.ceil((end - start) / step) + 3 }, (_unused, i) => i * step - past);
  // Long steps keep to the wall clock when it changes; short ones go through the repeated hour.
  return counts.map((by) => (step > HOUR ? fromWallClock(iso(wall(start) + by).slice(0, 19)) : start + by));
}

function tick(time, step) {
  if (step >= DAY || wall(time) % DAY === 0) return { time, label: shortDay(time), major: step < DAY };
  if (step >= MINUTE) return { time, label: clock(time) };
  return { time, label: clockSeconds(time) + (step < SECOND ? `.${Math.round((time % SECOND) / 100)}` : "") };
}

/** Rules the plot of a lane and confines the pen to it. What is not loaded yet is grey, so as not to pass for a gap. */
export function beginPlot(pen, scale, loaded) {
  pen.clip(GUTTER, 0, scale.width, pen.height);
  for (const { time, major } of scale.ticks) pen.box("line", Math.round(scale.x(time)), 0, 1, pen.height, major ? 1 : 0.45);
  const [from, to] = loaded ? [scale.x(loaded.start), loaded.live && view.live ? scale.width : scale.x(loaded.end)] : [0, 0];
  if (from > GUTTER + 1) pen.box("sunken", 0, 0, Math.min(from, scale.width), pen.height);
  if (to < scale.width - 1) pen.box("sunken", Math.max(to, 0), 0, scale.width, pen.height);
}

export const sayInPlot = (pen, words) => pen.text(words, (GUTTER + pen.width) / 2, pen.height / 2, { align: "center" });

export class Axis {
  canvas = el("canvas", { "aria-hidden": "true" });
  node = el("div.lane.axis", el("p.lane-head", { title: _("Times are in %(zone)s", { zone }) }, zone), this.canvas);

  draw(scale) {
    const pen = new Pen(this.canvas, AXIS_HEIGHT, scale.width);
    for (const { time, label, major } of scale.ticks) {
      const x = Math.round(scale.x(time));
      pen.box("line-strong", x, 0, 1, 5);
      if (x < scale.width - 26) pen.text(label, x, 15, { align: "center", bold: major, fill: major ? "text" : "muted" });
    }
  }
}
