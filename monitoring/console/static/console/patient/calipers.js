// Calipers on one row of ECG paper: drag to measure, then drag a leg or move it with the arrow keys.
import { el } from "../lib/dom.js";
import { _, number } from "../lib/i18n.js";
import { clamp } from "./view.js";

const KEY_MS = { fine: 4, coarse: 40 };
const SHORTEST_BEAT_MS = 150;

export class Calipers {
  times = null;
  label = el("span");
  reach = el("div.reach", this.label);
  legs = [_("First leg of the calipers"), _("Second leg of the calipers")].map((name, i) =>
    el("div.leg", { role: "slider", tabindex: 0, "aria-label": name, onkeydown: (event) => this.#key(event, i) }));

  /** `paper` is what drawStrip returned for the canvas in `sheet`. `onMeasure(text)` follows each move. */
  constructor(sheet, paper, onMeasure) {
    Object.assign(this, { sheet, paper, onMeasure });
    const timeAt = ({ clientX }) => paper.time(clientX - sheet.getBoundingClientRect().left);
    let held = null;
    sheet.addEventListener("pointerdown", (event) => {
      if (event.button) return;
      sheet.setPointerCapture(event.pointerId);
      const leg = this.legs.indexOf(event.target);
      held = leg < 0 ? { leg: 1, from: [timeAt(event), 0] } : { leg, from: this.times };
    });
    sheet.addEventListener("pointermove", (event) => held && this.set(held.from.with(held.leg, timeAt(event))));
    sheet.addEventListener("lostpointercapture", () => (held = null));
  }

  set(times) {
    const { paper, legs } = this;
    this.times = times.map((time) => clamp(time, paper.start, paper.end));
    if (!this.reach.isConnected) this.sheet.append(this.reach, ...legs);
    const length = Math.abs(this.times[1] - this.times[0]);
    this.label.textContent = _("%(count)s ms", { count: number(length) });
    const rate = length >= SHORTEST_BEAT_MS && _("%(count)s bpm", { count: number(60_000 / length) });
    const text = [this.label.textContent, rate].filter(Boolean).join(" · ");
    for (const [i, leg] of legs.entries()) {
      Object.assign(leg, { ariaValueMin: 0, ariaValueMax: paper.end - paper.start, ariaValueNow: Math.round(this.times[i] - paper.start), ariaValueText: text });
      leg.style.left = `${paper.x(this.times[i])}px`;
    }
    const [left, right] = [Math.min(...this.times), Math.max(...this.times)].map(paper.x);
    Object.assign(this.reach.style, { left: `${left}px`, width: `${right - left}px` });
    this.onMeasure(text);
  }

  clear() {
    this.times = null;
    for (const part of [this.reach, ...this.legs]) part.remove();
  }

  #key(event, leg) {
    const direction = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[event.key];
    if (!direction) return;
    event.preventDefault();
    this.set(this.times.with(leg, this.times[leg] + direction * KEY_MS[event.shiftKey ? "coarse" : "fine"]));
  }
}
