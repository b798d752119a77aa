// Times are milliseconds since 1970 or RFC 3339 text. They are shown in a named zone and judged by the server's clock.
import { _, language, number } from "./i18n.js";

/** The page's zone: the patient's on a patient's page, otherwise the organisation's. */
export const zone = (document.getElementById("patient") ?? document.body).dataset.zone;

const received = performance.timeOrigin + (performance.getEntriesByType("navigation")[0]?.responseStart ?? 0);
let offset = Number(document.body.dataset.now) * 1000 - received;

export const ms = (time) => (typeof time === "string" ? Date.parse(time) : Number(time));
export const iso = (time) => new Date(ms(time)).toISOString();
export const now = () => Date.now() + offset;

export function setServerTime(time) {
  offset = ms(time) - Date.now();
}

const formats = new Map();

/** `options` are those of Intl.DateTimeFormat. */
export function format(time, options, timeZone = zone, locale = language) {
  const key = JSON.stringify([options, timeZone, locale]);
  if (!formats.has(key)) formats.set(key, new Intl.DateTimeFormat(locale, { hourCycle: "h23", timeZone, ...options }));
  return formats.get(key).format(ms(time));
}

const MINUTE = { hour: "2-digit", minute: "2-digit" };
const SECOND = { ...MINUTE, second: "2-digit" };
const DAY = { day: "numeric", month: "short" };

export const clock = (time, timeZone) => format(time, MINUTE, timeZone);
export const clockSeconds = (time, timeZone) => format(time, SECOND, timeZone);
export const day = (time, timeZone) => format(time, { ...DAY, year: "numeric" }, timeZone);

/** As in "5 Jan, 09:30 WET". The year is given when it is not this one. */
export function dateTime(time, { seconds = false, timeZone = zone } = {}) {
  const year = new Date(ms(time)).getUTCFullYear() === new Date(now()).getUTCFullYear() ? undefined : "numeric";
  return format(time, { ...DAY, year, ...(seconds ? SECOND : MINUTE), timeZoneName: "short" }, timeZone);
}

export function duration(seconds) {
  if (seconds < 90) return _("%(count)s s", { count: Math.floor(Math.max(seconds, 0)) });
  if (seconds < 5400) return _("%(count)s min", { count: Math.round(seconds / 60) });
  if (seconds < 172800) return _("%(count)s h", { count: number(seconds / 3600, seconds < 36000 ? 1 : 0) });
  return _("%(count)s days", { count: Math.floor(seconds / 86400) });
}

export const ago = (time) => _("%(duration)s ago", { duration: duration((now() - ms(time)) / 1000) });

/** The value for a datetime-local input: what a wall clock in the zone reads. */
export function toWallClock(time, timeZone = zone) {
  return format(time, { year: "numeric", month: "2-digit", day: "2-digit", ...SECOND }, timeZone, "sv").replace(" ", "T");
}

/** The moment at which a wall clock in the zone reads this date, or date and time. */
export function fromWallClock(text, timeZone = zone) {
  const reading = Date.parse(text.includes("T") ? `${text}Z` : text);
  const ahead = (time) => Date.parse(`${toWallClock(time, timeZone)}Z`) - time;
  // Twice, because the first guess may lie across a change of the clocks.
  return reading - ahead(reading - ahead(reading));
}
