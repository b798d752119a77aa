// What the board must say that belongs to no tile.
import { PRIORITIES, liveAlarms } from "../lib/alarms.js";
import { byId, el, fill, icon, mayCare } from "../lib/dom.js";
import { _ } from "../lib/i18n.js";
import { on } from "../lib/live.js";

const MOST_LISTED = 3;
const shown = new Map();

function show(id, things, draw) {
  if (shown.get(id) === JSON.stringify(things)) return;
  shown.set(id, JSON.stringify(things));
  byId(id).hidden = !things.length;
  fill(byId(id), draw(things));
}

on("status", ({ cover }) =>
  show("cover", cover?.problems ?? [], (problems) => [
    problems.slice(0, MOST_LISTED).join(" "), " ",
    problems.length > MOST_LISTED && `${_("There are %(count)s more gaps.", { count: problems.length - MOST_LISTED })} `,
    mayCare && el("a", { href: "/alarms/cover/" }, _("See the cover")),
  ]));

/** An outage has no patient, and a discharged patient's high alarm waits for its acknowledgement. */
export function showAlarmsWithoutTile(patients) {
  const line = ({ id, patient, priority, title }) =>
    el("p", icon(priority), " ", el("a", { href: `/alarms/?alarm=${id}` }, `${PRIORITIES[priority]}: ${title}`),
      patient && ` ${_("(a patient whose monitoring has ended)")}`);
  show("without-tile", liveAlarms().filter((alarm) => !patients.has(alarm.patient)), (alarms) => alarms.map(line));
}
