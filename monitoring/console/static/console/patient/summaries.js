// The card of summaries. Only the open one is loaded, for the period of the charts or the nearest that suits it.
import { button, el, fill, load } from "../lib/dom.js";
import { _ } from "../lib/i18n.js";
import { now } from "../lib/time.js";
import { midnight } from "./axis.js";
import { periodText } from "./toolbar.js";
import { DAY, MINUTE, change, clamp, onView, span, view } from "./view.js";

const SETTLE_MS = 500;
const RENEW_MS = 5 * MINUTE;

/** Whole days are summarised ahead of time, so they are quick. */
const wholeDays = (fewest) => ({ start: Math.min(midnight(view.start), midnight(view.end - 1, 1 - fewest)), end: midnight(view.end - 1, 1) });
const last = (shortest, longest) => ({ start: view.end - clamp(span(), shortest, longest), end: view.end });

const PANELS = {
  overview: [_("Overview"), () => (span() > 2 * DAY ? wholeDays(1) : last(MINUTE, 2 * DAY))],
  burden: [_("AF and ectopy"), () => wholeDays(7)],
  hrv: [_("HRV"), () => last(5 * MINUTE, DAY)],
  activity: [_("Activity"), () => wholeDays(7)],
  circadian: [_("Circadian"), () => wholeDays(14)],
  agreement: [_("Device agreement"), () => last(10 * MINUTE, 2 * DAY)],
};

/** `ready` resolves when the charts, which come first, are drawn. */
export async function summaries(node, ready) {
  const open = () => (Object.hasOwn(PANELS, view.panel) ? view.panel : "overview");
  const body = el("div.stack.panel", el("p.empty", _("Loading…")));
  const tabs = Object.entries(PANELS).map(([panel, [label]]) => button(label, () => change({ panel }), "", { "data-panel": panel }));
  fill(node, el("div.row", el("div.segmented", { role: "group", "aria-label": _("Summary") }, tabs)), body);
  let showing = {};
  let waiting;

  async function show(anyway) {
    const panel = open();
    const period = PANELS[panel][1]();
    if (!anyway && panel === showing.panel && period.start === showing.start && period.end === showing.end) return;
    if (panel !== showing.panel) fill(body);
    for (const tab of tabs) tab.ariaPressed = tab.dataset.panel === panel;
    showing.loading?.abort();
    const mine = (showing = { panel, ...period, loading: new AbortController() });
    body.ariaBusy = "true";
    await load(body, async () => {
      const { build } = await import(`./panels/${panel}.js`);
      const covered = { start: period.start, end: Math.min(period.end, now()) };
      return [el("p.hint", periodText(covered)), await build(period, { signal: mine.loading.signal })];
    });
    if (mine === showing) body.ariaBusy = "false";
  }

  await ready;
  onView((moved) => {
    if (!moved && open() === showing.panel) return;
    clearTimeout(waiting);
    waiting = setTimeout(show, moved ? SETTLE_MS : 0);
  });
  addEventListener("record-changed", () => open() === "circadian" && show(true));
  setInterval(() => view.live && !document.hidden && !body.contains(document.activeElement) && show(true), RENEW_MS);
  show();
}
