// Importing the file that a device gave, with progress from the upload to the analysis.
import { Problem, address, csrfHeader, get, remove, unreachable } from "../lib/api.js";
import { el, icon, table } from "../lib/dom.js";
import { ask, field, form, input, numberInput, select } from "../lib/forms.js";
import { _, ngettext } from "../lib/i18n.js";
import { patientPage } from "../lib/names.js";
import { dateTime, duration, ms, zone } from "../lib/time.js";
import { action, section } from "./section.js";

const LARGEST_UPLOAD = 512 * 2 ** 20;
const LISTS = ["files", "channels", "columns", "units"];
const LABELS = {
  rate_hz: _("Sampling rate (Hz)"), start: _("Start of the recording"), zone: _("Time zone of the file"), day_first: _("Dates such as 01/02"),
  units: _("Units"), columns: _("What columns hold"), channels: _("Only these channels"), placement: _("Worn on"),
};

function optionFields() {
  const text = (name, placeholder) => field(LABELS[name], input(name, { placeholder }));
  return el("details.more", el("summary", _("What the file does not say")), el("div.fields",
    field(LABELS.rate_hz, numberInput("rate_hz", null, { min: 0 })),
    text("start", "2027-01-05T09:30"), text("zone", zone),
    field(LABELS.day_first, select("day_first", [["", _("Work it out")], ["true", _("Day first")], ["false", _("Month first")]])),
    text("units", "mV"), text("columns", "2=ecg, 3=ignore"), text("channels", "MLII"),
    field(LABELS.placement, select("placement", [["", _("Work it out")], ["chest", _("Chest")], ["wrist", _("Wrist")], ["waist", _("Waist")]]))));
}

/** Through XMLHttpRequest, because fetch cannot tell how much has been sent. */
function upload(path, values, bar) {
  if (values.files.reduce((sum, file) => sum + file.size, 0) > LARGEST_UPLOAD) throw new Error(_("An upload may hold 512 MB. Zip the file first."));
  const body = new FormData();
  for (const [name, value] of Object.entries(values).filter(([, given]) => given !== null && given !== "")) {
    const parts = LISTS.includes(name) && name !== "files" ? value.split(",").map((part) => part.trim()) : [value].flat();
    for (const part of parts) body.append(name, part);
  }
  return new Promise((resolve, reject) => {
    const request = Object.assign(new XMLHttpRequest(), { responseType: "json", onerror: () => reject(unreachable()) });
    request.upload.onprogress = ({ loaded, total }) => (bar.value = loaded / total);
    request.onload = () => (request.status < 300 ? resolve() : reject(new Problem(request.status, request.response ?? {})));
    request.open("POST", address(path));
    for (const header of Object.entries(csrfHeader)) request.setRequestHeader(...header);
    request.send(body);
  });
}

const isBusy = (row) => row.status === "queued" || row.status === "reading" || row.unanalysed > 0;

function outcome(row) {
  const bar = (label, value) => [label, el("progress", { value, "aria-label": label })];
  if (row.status === "queued") return bar(_("Waiting its turn"));
  if (row.status === "reading") return bar(_("Reading"), row.progress);
  if (row.status === "failed") {
    const advice = LABELS[row.option] && el("small", _("Fill in “%(option)s” above and import it again.", { option: LABELS[row.option] }));
    return [el("span.tag.error", _("Failed")), " ", row.error, [advice]];
  }
  if (row.unanalysed) return bar(_("Analysing"), 1 - row.unanalysed / Math.max(row.batches, row.unanalysed));
  if (!row.batches) return el("span.tag", _("Already imported"));
  const known = row.duplicates > 0 && el("small", ngettext("%(count)s batch was stored already.", "%(count)s batches were stored already.", row.duplicates));
  return [el("span.tag.good", icon("check"), _("Imported")), known, row.notes.map((note) => el("small", note))];
}

function recording(row) {
  if (!row.start) return el("span.muted", _("Uploaded %(time)s", { time: dateTime(row.created_at) }));
  const length = duration((ms(row.end) - ms(row.start)) / 1000);
  return [el("a", { href: `${patientPage(row.patient)}?at=${row.start}` }, dateTime(row.start)), el("small", `${row.format} · ${length}`)];
}

const takeOut = (row) =>
  ask(_("Remove this import"), el("p", _("Its signals and results are taken out of the patient's record.")), _("Remove"), () => remove(`imports/${row.id}/`));

export function imports(node, patient) {
  const path = `patients/${patient.id}/imports/`;
  let timer;
  const above = (refresh) => {
    const bar = el("progress", { hidden: true, "aria-label": _("Uploading") });
    const hint = _("WFDB, EDF, CSV or a device's export. Choose all the files of one recording together. An import raises no alarm.");
    const chooser = field(_("Recording to import"), input("files", { type: "file", multiple: true, required: true }), { hint });
    return form([chooser, optionFields(), bar], _("Import"), async (values) => {
      Object.assign(bar, { hidden: false, value: 0 });
      try {
        await upload(path, values, bar);
      } finally {
        bar.hidden = true;
      }
      await refresh();
    });
  };
  const build = async (refresh) => {
    const { results } = await get(path);
    clearTimeout(timer);
    if (results.some(isBusy)) timer = setTimeout(refresh, 1500);
    return results.length > 0 && table([
      [_("Recording"), recording], [_("State"), outcome],
      [_("Actions"), (row) => !isBusy(row) && action(_("Remove"), () => takeOut(row), refresh), "actions"],
    ], results);
  };
  section(node, { title: _("Files"), above, build });
}
