// What the page shows. The address holds all of it, so a link or the Back button brings the same picture.
import { iso, now } from "../lib/time.js";

export const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];
export const [SHORTEST, LONGEST] = [SECOND, 92 * DAY];
const EARLIEST = Date.UTC(1971, 0);
const AROUND_A_MOMENT = 10 * MINUTE;
const listeners = [];
let writing;

/** `at` is the moment of the ECG strip, and `show` names the variables; null leaves either to the page. */
export const view = { start: 0, end: 0, live: false, at: null, show: null, panel: null };
export const span = () => view.end - view.start;
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** `listener(moved)` is told whether the period changed. The passing of time in a live view is no change. */
export const onView = (listener) => listeners.push(listener);

function period(start, end, live = false) {
  const length = Math.round(clamp(end - start, SHORTEST, LONGEST));
  const last = Math.round(live ? now() : clamp((start + end + length) / 2, EARLIEST + length, now()));
  return { start: last - length, end: last, live };
}

export const lastPeriod = (length) => period(0, length, true);
export const around = (time, length = AROUND_A_MOMENT) => ({ ...period(time - length / 2, time + length / 2), at: time });
export const between = (start, end) => period(start, end);

/** A `step` is one that the Back button undoes. */
export function change(changes, { step = false } = {}) {
  if (step) history.replaceState(null, "", addressOf());
  Object.assign(view, changes);
  clearTimeout(writing);
  if (step) history.pushState(null, "", addressOf());
  // Browsers refuse to rewrite the address as often as a gesture moves.
  else writing = setTimeout(() => history.replaceState(null, "", addressOf()), 200);
  for (const listener of listeners) listener("start" in changes);
}

export const goLive = (length = Math.max(span(), MINUTE)) => change({ ...lastPeriod(length), at: null }, { step: true });
export const pan = (by) => (view.live && by > 0) || change(period(view.start + by, view.end + by));

/** Keeps `anchor` where it is on the screen. With none, it keeps the strip's moment, the present or the middle. */
export function zoom(factor, anchor) {
  const length = clamp(span() * factor, SHORTEST, LONGEST);
  anchor ??= view.at >= view.start && view.at <= view.end ? view.at : null;
  if (anchor === null && view.live && length >= MINUTE) return change(lastPeriod(length));
  anchor ??= view.start + span() / 2;
  const start = anchor - ((anchor - view.start) * length) / span();
  change(period(start, start + length));
}

export function keepUp() {
  if (view.live) Object.assign(view, lastPeriod(span()));
}

export function addressOf(changes) {
  const { start, end, live, at, show, panel } = { ...view, ...changes };
  const when = live ? { last: Math.round((end - start) / SECOND) } : { start: iso(start), end: iso(end) };
  const parts = Object.entries({ ...when, at: at && iso(at), show: show?.join(), panel }).filter(([, value]) => value);
  return `?${new URLSearchParams(parts)}`.replaceAll("%3A", ":").replaceAll("%2C", ",");
}

/** `usual()` gives the period for an address that names none. */
export function followAddress(usual) {
  const read = () => {
    const query = new URLSearchParams(location.search);
    // An offset's unescaped plus sign arrives as a space.
    const time = (name) => Date.parse(query.get(name)?.replace(/ (?=\d\d:\d\d$)/, "+"));
    const [start, end, last] = [time("start"), time("end"), Number(query.get("last"))];
    const at = time("at") > EARLIEST && time("at") < now() + HOUR ? time("at") : null;
    const when = start < end ? period(start, end) : last > 0 ? lastPeriod(last * SECOND) : at ? around(at) : usual();
    return { ...when, at, show: query.get("show")?.split(",") ?? null, panel: query.get("panel") };
  };
  Object.assign(view, read());
  addEventListener("popstate", () => change(read()));
}
