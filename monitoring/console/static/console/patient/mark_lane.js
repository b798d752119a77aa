// Alarms, episodes and events on the time axis, one row for each kind.
import { el, fill } from "../lib/dom.js";
import { _ } from "../lib/i18n.js";
import { ms } from "../lib/time.js";
import { GUTTER, beginPlot } from "./axis.js";
import { lengthOf, nameOf, rowsOf } from "./marks.js";
import { Pen } from "./pen.js";
import { about } from "./record.js";

const ROW_PX = 22;
const MOST_READ = 5;
const ON_TOP = { low: 1, medium: 2, high: 3 };
/** The outlines of the priorities' icons; anything else is a disc. */
const SHAPES = { high: [[0, -7], [7, 6], [-7, 6]], medium: [[0, -7], [7, 0], [0, 7], [-7, 0]] };

export class MarkLane {
  marks = [];
  rows = rowsOf([]);
  head = el("div.lane-head");
  canvas = el("canvas", { role: "img", "aria-label": _("Marks") });
  node = el("div.lane.marks", this.head, this.canvas);

  constructor(onLoad) {
    this.onLoad = onLoad;
  }

  async load(period, options) {
    const { marks } = await about("marks", period, {}, options);
    this.marks = marks.map((mark) => ({ ...mark, start: ms(mark.start), end: ms(mark.end) }));
    Object.assign(this, { loaded: period, rows: rowsOf(this.marks) });
    const counts = this.rows.map(({ label, marks }) => `${label} ${marks.reduce((sum, mark) => sum + mark.count, 0)}`);
    this.canvas.ariaLabel = _("Marks, listed under Events: %(counts)s", { counts: counts.join(", ") });
    fill(this.head, this.rows.map(({ label }) => el("p", label)));
    this.onLoad(this.marks, period);
  }

  draw(scale) {
    const pen = new Pen(this.canvas, this.rows.length * ROW_PX, scale.width);
    beginPlot(pen, scale, this.loaded);
    for (const [i, { marks }] of this.rows.entries()) {
      if (i) pen.box("line", 0, i * ROW_PX, scale.width, 1, 0.45);
      const ordered = marks.toSorted((a, b) => (ON_TOP[a.kind] ?? 0) - (ON_TOP[b.kind] ?? 0));
      for (const mark of ordered) drawMark(pen, mark, scale, (i + 0.5) * ROW_PX);
    }
  }

  read(time, reach) {
    return near(this.marks, time, reach).slice(0, MOST_READ).map((mark) => [nameOf(mark), lengthOf(mark) && `(${lengthOf(mark)})`]);
  }

  /** The mark under a point of the screen, if any. */
  hit(time, reach, clientY) {
    const row = this.rows[Math.floor((clientY - this.canvas.getBoundingClientRect().top) / ROW_PX)];
    return near(row?.marks ?? [], time, reach)[0];
  }
}

const near = (marks, time, reach) =>
  marks.filter(({ start, end }) => start - reach <= time && time <= end + reach).sort((a, b) => Math.abs(a.start - time) - Math.abs(b.start - time));

function drawMark(pen, { group, kind, start, end }, scale, y) {
  if (end < scale.start || start > scale.end) return;
  const [left, right] = [Math.max(scale.x(start), GUTTER), Math.min(scale.x(end), scale.width)];
  if (["episode", "disconnection", "exercise"].includes(group)) {
    return pen.box(group === "episode" ? "rhythm" : "muted", Math.min(left, scale.width - 3), y - 5, Math.max(right - left, 3), 10);
  }
  const fill = group === "alarm" ? kind : "ink";
  pen.box(fill, left, y - 2, right - left, 4);
  const x = Math.min(Math.max(left, GUTTER + 7), scale.width - 7);
  const corners = SHAPES[kind]?.map(([dx, dy]) => [x + dx, y + dy]);
  if (!corners) return pen.dot("surface", x, y, 6), pen.dot(fill, x, y, 5);
  pen.shape(fill, corners);
  pen.line(`${kind}-text`, [...corners, corners[0]], { width: 1 });
}
