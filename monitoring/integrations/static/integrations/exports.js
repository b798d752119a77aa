// Asking for an export, of the page's patient or of a cohort, and following it until it can be downloaded.
import { address, all, get, post, remove } from "../console/lib/api.js";
import { button, byId, el, empty, load, mayAdminister, table } from "../console/lib/dom.js";
import { checkbox, field, form, select, timeField } from "../console/lib/forms.js";
import { _, ngettext, number } from "../console/lib/i18n.js";
import { numbered } from "../console/lib/names.js";
import { dateTime, now } from "../console/lib/time.js";

const DAY_MS = 86_400_000;
const KINDS = {
  csv: _("Measurements (CSV)"), edf: _("Signals and beats (EDF+)"), wfdb: _("Signals and beats (WFDB)"),
  everything: _("Everything, with identity"), research: _("Research cohort"),
};
const patient = byId("patient")?.dataset.id;
let timer;

const periodFields = (days, required) => [
  timeField(_("From"), "start", now() - days * DAY_MS, { required }), timeField(_("Until"), "end", now(), { required }),
];

async function order(values, options) {
  await post("exports/", Object.fromEntries(Object.entries(values).filter(([, value]) => value !== null)), options);
  await refresh();
}

function patientForm() {
  const kinds = ["csv", "edf", "wfdb", ...(mayAdminister && "named" in byId("order").dataset ? ["everything"] : [])];
  const period = el("fieldset.fields", periodFields(1, false));
  const onchange = ({ target }) => (period.disabled = period.hidden = target.value === "everything");
  const kind = field(_("What to export"), select("kind", kinds.map((name) => [name, KINDS[name]]), "csv", { onchange }));
  return form([kind, period], _("Export"), (values, options) => order({ ...values, patient }, options));
}

async function cohortForm() {
  const patients = await all("patients/", { limit: 1000 });
  if (!patients.length) return empty(_("No patients yet"));
  const label = (row) => [numbered(row.number), row.name].filter(Boolean).join(" · ");
  const cohort = select("cohort", patients.map((row) => [row.id, label(row)]), null, { multiple: true, size: 8, required: true });
  const everyone = button(_("Select all"), () => [...cohort.options].forEach((option) => (option.selected = true)), "small");
  const content = [
    field(_("Patients"), cohort, { hint: _("Hold Ctrl or Shift to choose several.") }), el("div.row", everyone),
    el("div.fields", periodFields(30, true), checkbox(_("Include the signals, as WFDB"), "signals")),
  ];
  const chosen = () => [...cohort.selectedOptions].map((option) => option.value);
  return form(content, _("Export"), (values, options) => order({ ...values, kind: "research", cohort: chosen() }, options));
}

function contents(row) {
  const period = (row.start || row.end) && [row.start, row.end].map((time) => (time ? dateTime(time) : "…")).join(" – ");
  const size = row.cohort.length > 0 && ngettext("%(count)s patient", "%(count)s patients", row.cohort.length);
  const about = !patient && row.patient && el("a", { href: `/patients/${row.patient}/exports/` }, _("One patient"));
  return [el("strong", KINDS[row.kind]), el("p.hint", size || about, (size || about) && period && " · ", period)];
}

const isBusy = (row) => row.status === "queued" || row.status === "running";
const bytes = (size) => (size < 1e6 ? `${number(Math.ceil(size / 1e3))} kB` : `${number(size / 1e6, 1)} MB`);

function state(row) {
  if (row.status === "failed") return [el("span.tag.error", _("Failed")), el("p.hint", row.error)];
  if (isBusy(row)) {
    const label = row.status === "queued" ? _("Waiting its turn") : _("Being made");
    return [label, el("progress", { value: row.status === "running" ? row.progress : null, "aria-label": label })];
  }
  const link = el("a", { href: address(`exports/${row.id}/file/`), download: true }, _("Download (%(size)s)", { size: bytes(row.size) }));
  return [link, el("p.hint", _("Kept until %(time)s", { time: dateTime(row.expires_at) }))];
}

const discard = (row) => button(isBusy(row) ? _("Cancel") : _("Delete"), () => remove(`exports/${row.id}/`).then(refresh), "small.quiet");

function refresh() {
  return load(byId("exports"), async () => {
    const { results } = await get("exports/", { patient });
    clearTimeout(timer);
    if (results.some(isBusy)) timer = setTimeout(refresh, 1500);
    if (!results.length) return empty(_("No exports"), _("A file is kept for three days, and only you can download it."));
    return table([[_("Export"), contents], [_("State"), state], [_("Actions"), discard, "actions"]], results);
  });
}

load(byId("order"), async () => (patient ? patientForm() : cohortForm()));
refresh();
