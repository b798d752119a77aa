// The last hour's heart rate: a band from each step's lowest to its highest, broken where there is none.
import { el } from "../lib/dom.js";
import { _ } from "../lib/i18n.js";

const STEPS = 20;
const STEP_MINUTES = 3;
const HEIGHT = 30;
const LEAST_RANGE_BPM = 30;
const svg = (name) => document.createElementNS("http://www.w3.org/2000/svg", name);

export class Trend {
  path = svg("path");
  high = el("small");
  low = el("small");

  constructor() {
    const picture = svg("svg");
    picture.setAttribute("viewBox", `0 0 ${STEPS} ${HEIGHT}`);
    picture.setAttribute("preserveAspectRatio", "none");
    picture.setAttribute("aria-hidden", "true");
    picture.append(this.path);
    this.node = el("div.trend", { title: _("Heart rate over the last hour, with its highest and lowest") }, picture, this.high, this.low);
  }

  /** `minutes` maps a minute since 1970 to [lowest, highest]. */
  draw(minutes, time) {
    const last = Math.floor(time / 60_000);
    const key = `${last} ${minutes.get(last)} ${minutes.get(last - 1)}`;
    if (key === this.key && minutes === this.minutes) return;
    Object.assign(this, { key, minutes });
    const first = Math.floor(last / STEP_MINUTES) - STEPS + 1;
    const ranges = Array.from({ length: STEPS }, (_unused, x) => rangeOf(minutes, (first + x) * STEP_MINUTES));
    const values = ranges.filter(Boolean).flat();
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const y = (bpm) => (HEIGHT / 2 - ((bpm - (low + high) / 2) / Math.max(high - low, LEAST_RANGE_BPM)) * HEIGHT).toFixed(1);
    this.path.setAttribute("d", runs(ranges).map((run) => outline(run, y)).join(""));
    this.high.textContent = values.length ? Math.round(high) : "";
    this.low.textContent = values.length ? Math.round(low) : "";
  }
}

function rangeOf(minutes, first) {
  const values = Array.from({ length: STEP_MINUTES }, (_unused, i) => minutes.get(first + i) ?? []).flat();
  return values.length > 0 && [Math.min(...values), Math.max(...values)];
}

function runs(ranges) {
  const found = [];
  ranges.forEach((range, x) => {
    if (range && !ranges[x - 1]) found.push([]);
    if (range) found.at(-1).push([x + 0.5, ...range]);
  });
  return found;
}

function outline(run, y) {
  const points = run.length > 1 ? run : [-0.4, 0.4].map((shift) => [run[0][0] + shift, ...run[0].slice(1)]);
  const top = points.map(([x, , high]) => `${x} ${y(high)}`);
  const bottom = points.map(([x, low]) => `${x} ${y(low)}`).reverse();
  return `M${[...top, ...bottom].join("L")}Z`;
}
