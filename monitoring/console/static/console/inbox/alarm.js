// One alarm: what it is, the evidence, what can be done about it, and what has been.
import { needsAnswer, priorityTag } from "../lib/alarms.js";
import { all, get, post } from "../lib/api.js";
import { button, el, empty, fill, icon, load, mayCare, table } from "../lib/dom.js";
import { field, textarea } from "../lib/forms.js";
import { _ } from "../lib/i18n.js";
import { on } from "../lib/live.js";
import { learnNames, nameOf, patientPage, people } from "../lib/names.js";
import { shelve } from "../lib/silences.js";
import { dateTime, duration, ms, now } from "../lib/time.js";
import { delivery } from "./delivery.js";
import { evidence } from "./evidence.js";

const SILENCES = { shelved: _("Shelved"), paused: _("Paused"), quiet: _("In quiet hours") };
const VERDICTS = { true: _("Marked true"), false: _("Marked false") };
const STEPS = {
  raised: _("Raised"), acknowledged: _("Acknowledged"), cleared: _("Ended"), revised: _("Revised"), superseded: _("Overturned"),
  silenced: _("Silenced"), resumed: _("Sounded again"), escalated: _("Escalated"), reminded: _("Reminder"), judged: _("Judged"),
  noted: _("Note"), messaged: _("Patient texted"),
};
let shown = {};

on("alarm", ({ id }) => id === shown.id && shown.update?.());
on("snapshot", () => shown.update?.());

export const whose = (alarm) => (alarm.patient ? nameOf(alarm.patient) : _("All patients"));

export function stateText(alarm) {
  if (alarm.state === "superseded") return _("Overturned by later data");
  return [
    alarm.late && _("Late"), !alarm.rule && _("Technical"), alarm.cleared_at ? _("Ended") : _("Going on"), SILENCES[alarm.silenced],
    VERDICTS[alarm.verdict] ?? (needsAnswer(alarm) ? _("Not acknowledged") : _("Acknowledged")),
  ].filter(Boolean).join(" · ");
}

function heading(alarm, patient) {
  const fact = (name, ...value) => el("div", el("dt", name), el("dd", value));
  const contact = patient?.contacts?.find((one) => one.phone);
  const person = people.get(alarm.patient);
  const lasted = duration(((alarm.cleared_at ? ms(alarm.cleared_at) : now()) - ms(alarm.onset)) / 1000);
  const late = { age: duration((ms(alarm.raised_at) - ms(alarm.onset)) / 1000) };
  return [
    el("div.row", priorityTag(alarm.priority), el("h2", alarm.title), el("span.tag", stateText(alarm)),
      person?.simulated && el("span.tag.simulated", _("Simulated"))),
    el("dl.facts",
      person && fact(_("Patient %(number)s", person), el("a", { href: `${patientPage(person.id)}?at=${alarm.onset}` }, whose(alarm))),
      fact(_("Began"), dateTime(alarm.onset, { seconds: true })),
      alarm.cleared_at && fact(_("Lasted"), lasted),
      contact && fact(_("Call"), [contact.name, contact.phone].filter(Boolean).join(" "))),
    alarm.late && el("p.notice", _("This is not live. It was found %(age)s after it began, in data that arrived late.", late)),
  ];
}

function actions(alarm, note) {
  const act = (verb, body) => async () => {
    if (verb === "notes" && !note.value.trim()) return note.focus();
    await post(`alarms/${alarm.id}/${verb}/`, { ...body, note: note.value.trim() });
    note.value = "";
    await shown.update?.();
  };
  const verdict = (value, label) => button(label, act("verdict", { verdict: value }), "", { "aria-pressed": String(alarm.verdict === value) });
  return [
    needsAnswer(alarm) && button([icon("check"), _("Acknowledge")], act("acknowledge"), "primary"),
    verdict("true", _("Mark true")), verdict("false", _("Mark false")), button(_("Add note"), act("notes")),
    alarm.patient && [
      button([icon("pause"), _("Shelve")], () => shelve(alarm)),
      el("a.button.quiet.push", { href: `${patientPage(alarm.patient)}care/#messages` }, icon("message"), _("Message the patient")),
    ],
  ];
}

async function history(id) {
  const [log, notifications] = await Promise.all([all(`alarms/${id}/log/`), mayCare ? all("notifications/", { alarm: id }) : []]);
  const said = ({ detail, note }) => [detail && el("span.muted", `${detail} `), note === null ? _("(a note that you may not see)") : note];
  return [
    el("h3", _("Log")),
    table([
      [_("When"), (entry) => dateTime(entry.time, { seconds: true }), "when"],
      [_("Step"), (entry) => el("b", STEPS[entry.step] ?? entry.step)],
      [_("Who"), (entry) => entry.user_name ?? _("System")],
      [_("Detail"), said, "said"],
    ], log),
    notifications.length > 0 && [el("h3", _("Notifications")), delivery(notifications)],
  ];
}

/** The evidence and a note being typed stay in place while the alarm changes. */
export function showAlarm(node, id) {
  const mine = (shown = { id });
  fill(node);
  load(node, async () => {
    if (!id) return empty(_("No alarm chosen"), _("Choose one from the list to see its evidence."));
    const path = `alarms/${encodeURIComponent(id)}/`;
    const first = await get(path);
    const [patient] = await Promise.all([first.patient && mayCare ? get(`patients/${first.patient}/`) : null, learnNames([first.patient])]);
    const [top, buttons, proof, past] = [el("div.stack.tight"), el("div.row"), el("div.stack"), el("div.stack.tight")];
    const note = textarea(null, { rows: 1, maxlength: 4000, placeholder: _("Optional. It is saved with whichever button you press.") });
    const paint = (alarm) => {
      const focused = buttons.contains(document.activeElement);
      fill(top, heading(alarm, patient));
      fill(buttons, actions(alarm, note));
      if (focused) note.focus({ preventScroll: true });
      load(past, () => history(alarm.id));
    };
    mine.update = () => get(path).then(paint, () => {});
    paint(first);
    load(proof, () => evidence(first, node.clientWidth - 44));
    return [top, mayCare && [field(_("Note"), note), buttons], proof, past];
  });
}
