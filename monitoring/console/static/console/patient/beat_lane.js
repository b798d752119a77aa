// The ECG itself on the time axis, once the period is short enough. Its height is fitted; the paper is calibrated.
import { el } from "../lib/dom.js";
import { _, ngettext, number } from "../lib/i18n.js";
import { loadStrip, traces } from "../lib/strip.js";
import { GUTTER, beginPlot, sayInPlot } from "./axis.js";
import { Pen, extent } from "./pen.js";
import { patient } from "./record.js";
import { MINUTE, SECOND } from "./view.js";

export const LONGEST_ECG = 2 * MINUTE;
const HEIGHT = 150;
const MARGIN = 2 * SECOND;
const TYPES = { N: _("normal"), S: _("supraventricular"), V: _("ventricular"), Q: _("unclassified") };

export class BeatLane {
  ecg = { lines: [], beats: [], unreliable: [] };
  canvas = el("canvas", { role: "img", "aria-label": _("ECG") });
  node = el("div.lane", el("div.lane-head", el("h2", _("ECG")), el("p", _("Fitted to the lane. Intervals in ms."))), this.canvas);

  async load(period, options) {
    const wider = { start: period.start - MARGIN, end: period.end + MARGIN };
    const strip = await loadStrip(patient, wider.start, wider.end, options);
    Object.assign(this, { loaded: period, ecg: { ...strip, lines: traces(strip.segments, wider) } });
    const count = strip.beats.filter(({ time }) => time >= period.start && time < period.end).length;
    this.canvas.ariaLabel = strip.segments.length ? ngettext("ECG with %(count)s beat", "ECG with %(count)s beats", count) : _("No ECG in this period");
  }

  draw(scale) {
    const { lines, beats, unreliable } = this.ecg;
    const pen = new Pen(this.canvas, HEIGHT, scale.width);
    beginPlot(pen, scale, this.loaded);
    for (const { start, end } of unreliable) pen.hatch(scale.x(start), 0, scale.x(end) - scale.x(start), HEIGHT);
    const [low, high] = extent(lines.flat().map(([, mv]) => mv), 1);
    const y = (mv) => 18 + (1 - (mv - low) / (high - low)) * (HEIGHT - 18);
    for (const line of lines) pen.line("paper-ink", line.map(([time, mv]) => [scale.x(time), y(mv)]), { width: 1.1 });
    for (const [i, { time, type }] of beats.entries()) {
      const [x, before] = [scale.x(time), beats[i - 1]?.time];
      const room = x - scale.x(before ?? -Infinity);
      if (type !== "N" || room > 12) pen.text(type, x, 10, { align: "center", bold: true, fill: type === "N" ? "muted" : "high-text" });
      if (room > 46 && this.#unbroken(before, time)) pen.text(number(time - before), Math.max(x - room / 2, GUTTER - 40), 10, { align: "center" });
    }
    if (this.loaded && !lines.length) sayInPlot(pen, _("No ECG in this period"));
  }

  read(time, reach) {
    const beat = this.ecg.beats.find((one) => Math.abs(one.time - time) < Math.max(reach, 100));
    return beat ? [[_("Beat"), TYPES[beat.type]]] : [];
  }

  /** Across a gap or an unreliable stretch, the time between two beats is no interval. */
  #unbroken(from, to) {
    const { lines, unreliable } = this.ecg;
    return lines.some((line) => line[0][0] <= from && line.at(-1)[0] >= to) && !unreliable.some(({ start, end }) => start < to && end > from);
  }
}
