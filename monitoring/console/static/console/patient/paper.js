// The ECG on clinical paper: at the chosen moment, or else the newest of the period.
import { post } from "../lib/api.js";
import { button, el, empty, fill, icon, load, mayCare, toast } from "../lib/dom.js";
import { ask, field, textarea } from "../lib/forms.js";
import { _ } from "../lib/i18n.js";
import { on } from "../lib/live.js";
import { LEAD_IN_MM, MM_PER_S, drawStrip, isCalibrated, loadStrip } from "../lib/strip.js";
import { ago, dateTime, iso } from "../lib/time.js";
import { Calipers } from "./calipers.js";
import { GROUPS } from "./marks.js";
import { endOf, latest, patient } from "./record.js";
import { stepButton } from "./toolbar.js";
import { SECOND, change, onView, span, view } from "./view.js";

const LENGTHS = [[4, _("4 s")], [10, _("10 s")], [20, _("20 s")], [60, _("60 s")]];
const ROW_S = 10;
const HEIGHT_MM = 30;
const LEAST_PX_PER_MM = 2.5;
const SETTLE_MS = 250;

export class Paper {
  seconds = 20;
  marks = [];
  calipers = [];
  body = el("div.stack");
  when = el("span.muted");
  measured = el("output.measured.push");

  constructor(node) {
    this.lengths = LENGTHS.map(([seconds, label]) => button(label, () => ((this.seconds = seconds), this.#update())));
    this.toggle = button(_("Calipers"), () => this.#toggleCalipers(), "", { "aria-pressed": "false" });
    const turn = (pages) => change({ at: this.#moment() + pages * this.seconds * SECOND });
    fill(node, el("div.row",
      el("h2", _("ECG")), this.when, this.measured, this.toggle,
      el("div.segmented", { role: "group", "aria-label": _("Length of the strip") }, this.lengths),
      el("div.steps", stepButton(icon("left"), _("Earlier ECG"), () => turn(-1)), stepButton(icon("right"), _("Later ECG"), () => turn(1))),
      mayCare && button([icon("note"), _("Add a note")], () => addNote(this.#moment()))), this.body);
    const soon = () => (clearTimeout(this.waiting), (this.waiting = setTimeout(() => this.#update(), SETTLE_MS)));
    // A link to a moment brings its strip into sight; a click on the chart leaves the page where it is.
    Object.assign(this, { node, at: view.at, reveal: view.at !== null });
    onView((moved) => {
      if (view.at !== this.at) Object.assign(this, { at: view.at, reveal: moved && view.at !== null });
      soon();
    });
    on("measurement", (value) => value.patient === patient && value.variable === "hr" && !document.hidden && soon());
    addEventListener("visibilitychange", soon);
    addEventListener("resize", () => this.strip && this.width !== this.body.clientWidth && fill(this.body, this.#sheets()));
    setInterval(() => this.#sayWhen(), SECOND);
    this.#update();
  }

  showMarks(marks) {
    const key = () => this.#marksHere().map(({ time }) => time).join();
    const before = key();
    this.marks = marks;
    if (this.strip && key() !== before && !this.calipers.some(({ times }) => times)) fill(this.body, this.#sheets());
  }

  /** The moment lies in the middle of the first row. */
  #lead = () => (Math.min(this.seconds, ROW_S) / 2) * SECOND;

  #newest() {
    const end = latest.has("hr") ? endOf(latest.get("hr")) : null;
    return view.at === null && end && (view.live || (end > view.start && end <= view.end)) ? end : null;
  }

  #moment() {
    const newest = this.#newest();
    return view.at ?? Math.round(newest ? newest - this.seconds * SECOND + this.#lead() : view.start + span() / 2);
  }

  #update() {
    const start = this.#moment() - this.#lead();
    const end = start + this.seconds * SECOND;
    for (const [i, one] of this.lengths.entries()) one.ariaPressed = LENGTHS[i][0] === this.seconds;
    // Near the newest data, more of the same strip and its labels may have come since.
    const complete = this.strip?.segments.length || this.calipers.length;
    if (start === this.start && end === this.end && (complete || !(endOf(latest.get("hr") ?? {}) > start))) return;
    // A live strip gives way to the next without a blink; any other must not stand under a new time.
    if (!this.#newest()) (this.body.style.minHeight = `${this.body.offsetHeight}px`), fill(this.body);
    Object.assign(this, { start, end, strip: null });
    this.#putAway();
    this.#sayWhen();
    load(this.body, async () => {
      const strip = await loadStrip(patient, start, end);
      if (start !== this.start || end !== this.end) return null;
      this.strip = strip;
      this.body.style.minHeight = "";
      return this.#sheets();
    }).then(() => {
      if (this.reveal) this.node.scrollIntoView({ block: "end" });
      this.reveal = false;
    });
  }

  #sayWhen() {
    const newest = this.#newest();
    const from = dateTime(this.start, { seconds: true });
    this.when.textContent = newest ? _("%(from)s · newest, %(ago)s", { from, ago: ago(newest) }) : from;
  }

  #marksHere() {
    const here = this.marks.filter(({ start, count }) => count === 1 && start >= this.start && start < this.end);
    // An alarm and its episode begin together, and one label is enough.
    const apart = here.filter((mark, i) => !i || mark.start - here[i - 1].start > 1.5 * SECOND);
    return apart.map((mark) => ({ time: mark.start, label: GROUPS[mark.group].name(mark) }));
  }

  #sheets() {
    this.#putAway();
    Object.assign(this, { calipers: [], width: this.body.clientWidth });
    const [first] = this.strip.segments;
    this.toggle.disabled = !first;
    if (!first) return empty(_("No ECG at this moment"), _("Click the chart where it has a heart rate from an ECG, or choose an event."));
    const seconds = Math.min(this.seconds, ROW_S);
    const pxPerMm = Math.max(LEAST_PX_PER_MM, (this.width - 1) / (LEAD_IN_MM + seconds * MM_PER_S));
    const rows = Array.from({ length: this.seconds / seconds }, (_unused, row) => this.#sheet(this.start + row * seconds * SECOND, seconds, pxPerMm));
    const scale = isCalibrated(first) ? _("25 mm/s, 10 mm/mV") : _("25 mm/s; the amplitude is not calibrated");
    const key = _("N normal, S supraventricular, V ventricular, Q unclassified. Drag to measure.");
    return el("figure.plot", el("div.sheets", { tabindex: 0 }, rows), el("figcaption.hint", [first.name, scale, key].join(" · ")));
  }

  #sheet(start, seconds, pxPerMm) {
    const canvas = el("canvas", { role: "img", "aria-label": describe(this.strip, start, seconds) });
    const sheet = el("div.sheet", canvas);
    const paper = drawStrip(canvas, { ...this.strip, start, seconds, pxPerMm, heightMm: HEIGHT_MM, marks: this.#marksHere() });
    const calipers = new Calipers(sheet, paper, (text) => {
      for (const other of this.calipers) if (other !== calipers) other.clear();
      this.measured.value = text;
      this.toggle.ariaPressed = true;
      // A live strip holds still to be measured.
      if (view.at === null) change({ at: this.start + this.#lead() });
    });
    this.calipers.push(calipers);
    return sheet;
  }

  #putAway() {
    for (const calipers of this.calipers) calipers.clear();
    this.measured.value = "";
    this.toggle.ariaPressed = false;
  }

  /** They open on the interval around the moment. */
  #toggleCalipers() {
    if (this.measured.value || !this.strip) return this.#putAway();
    const [calipers] = this.calipers;
    const middle = this.start + this.#lead();
    const times = this.strip.beats.map(({ time }) => time).filter((time) => time < calipers.paper.end);
    const pair = [times.findLast((time) => time <= middle), times.find((time) => time > middle)];
    calipers.set(pair.every(Boolean) ? pair : [middle, middle + SECOND]);
    calipers.legs[0].focus();
  }
}

function describe({ beats, unreliable }, start, seconds) {
  const end = start + seconds * SECOND;
  const here = beats.filter(({ time }) => time >= start && time < end);
  const count = (type) => here.filter((beat) => beat.type === type).length;
  const figures = { seconds, time: dateTime(start, { seconds: true }), beats: here.length, v: count("V"), s: count("S") };
  const text = _("ECG for %(seconds)s s from %(time)s. Labelled beats: %(beats)s, of which %(v)s ventricular and %(s)s supraventricular.", figures);
  return unreliable.some((stretch) => stretch.start < end && stretch.end > start) ? `${text} ${_("Some of it is unreliable.")}` : text;
}

function addNote(time) {
  const text = field(_("Note for the team"), textarea("text", { required: true, maxlength: 5000, rows: 4 }));
  return ask(_("Note at %(time)s", { time: dateTime(time, { seconds: true }) }), text, _("Add note"), async (values, options) => {
    await post(`patients/${patient}/notes/`, { ...values, time: iso(time) }, options);
    toast(_("The note is added."));
    dispatchEvent(new Event("record-changed"));
  });
}
