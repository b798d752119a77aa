// Ending a patient's monitoring, and taking it up again.
import { liveAlarms, needsAnswer } from "../lib/alarms.js";
import { get, post, remove } from "../lib/api.js";
import { el } from "../lib/dom.js";
import { ask, checkbox } from "../lib/forms.js";
import { _, ngettext } from "../lib/i18n.js";
import { ago } from "../lib/time.js";

function unsentLine({ hardware_id: device, batches, last_contact_at }) {
  const facts = { device, time: ago(last_contact_at) };
  return el("li", batches
    ? ngettext("%(device)s held %(count)s unsent batch %(time)s.", "%(device)s held %(count)s unsent batches %(time)s.", batches, facts)
    : _("%(device)s was last in touch %(time)s.", facts));
}

export async function endMonitoring(patient) {
  const path = `patients/${patient.id}/discharge/`;
  const { unsent } = await get(path);
  const waiting = liveAlarms().filter((alarm) => alarm.patient === patient.id && needsAnswer(alarm)).length;
  const content = [
    el("p", _("The patient leaves the board, their alarms end and their devices become free. Recordings and reports stay.")),
    waiting > 0 && el("p.notice.error", ngettext("%(count)s alarm has not been acknowledged. Look at it first.", "%(count)s alarms have not been acknowledged. Look at them first.", waiting)),
    unsent.length > 0 && [
      el("div.notice.warning", el("strong", _("Some data may not have been sent")), el("ul", unsent.map(unsentLine)),
        el("p", _("Keep the device on and online until it has finished. What it sends later still goes to this patient, but is lost if the device is wiped first."))),
      checkbox(_("End monitoring anyway"), "despite_unsent", { required: true }),
    ],
  ];
  if (await ask(_("End monitoring"), content, _("End monitoring"), (values) => post(path, values))) location.reload();
}

export async function resumeMonitoring(patient) {
  const content = el("p", _("The patient returns to the board. Give them a device afterwards."));
  if (await ask(_("Resume monitoring"), content, _("Resume"), () => remove(`patients/${patient.id}/discharge/`))) location.reload();
}
