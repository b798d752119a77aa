// What lies over the lanes: the cursor with its values, a selection, and the moment of the strip.
import { el, fill } from "../lib/dom.js";
import { _ } from "../lib/i18n.js";
import { dateTime } from "../lib/time.js";
import { listen } from "./gestures.js";
import { destination } from "./marks.js";
import { change, span, view } from "./view.js";

const REACH_PX = { value: 4, mark: 9 };
const share = (time) => (time - view.start) / span();
const inView = (time) => time != null && share(time) >= 0 && share(time) <= 1;

export class Glass {
  cursor = el("div.cursor");
  moment = el("div.moment", el("span", _("ECG")));
  selection = el("div.selection", { hidden: true });
  readout = el("div.readout");
  spoken = el("p.unseen", { role: "status" });
  node = el("div.glass", { role: "application", tabindex: 0, "aria-label": _("Time axis"), "aria-describedby": "gestures" },
    this.selection, this.moment, this.cursor, this.readout, this.spoken);

  /** `lanes()` gives those that are shown. */
  constructor(lanes, markLane) {
    this.lanes = lanes;
    listen(this.node, {
      point: (time, aloud) => {
        this.time = time;
        this.draw();
        if (aloud) this.spoken.textContent = [...this.readout.children].map((line) => line.textContent).join(". ");
      },
      select: (from, to) => {
        this.selection.hidden = from === undefined;
        Object.assign(this.selection.style, { left: `${100 * share(Math.min(from, to))}%`, right: `${100 - 100 * share(Math.max(from, to))}%` });
      },
      choose: (time, clientY) => {
        const mark = markLane.hit(time, this.#reach("mark"), clientY);
        this.time = mark ? null : time;
        change(mark ? destination(mark) : { at: Math.round(time) }, { step: Boolean(mark) });
      },
    });
  }

  draw() {
    for (const [node, time] of [[this.moment, view.at], [this.cursor, this.time]]) {
      node.hidden = !inView(time);
      node.style.left = `${100 * share(time)}%`;
    }
    this.readout.hidden = this.cursor.hidden;
    if (this.cursor.hidden) return;
    const lines = this.lanes().flatMap((lane) => lane.read(this.time, this.#reach(lane.hit ? "mark" : "value")));
    fill(this.readout, el("p", el("b", dateTime(this.time, { seconds: true }))), lines.map(([name, value]) => el("p", `${name} `, el("b", value))));
    const at = 100 * share(this.time);
    Object.assign(this.readout.style, at < 55 ? { left: `calc(${at}% + 14px)`, right: "" } : { left: "", right: `calc(${100 - at}% + 14px)` });
  }

  #reach = (kind) => (REACH_PX[kind] * span()) / this.node.clientWidth;
}
