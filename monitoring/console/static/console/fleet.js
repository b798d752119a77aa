// Every device: who has it, its battery, and when it was last in touch.
import { battery, deviceTypes, devicesInTouch, editSettings, isLow, isQuiet, lastContact, newDeviceFields, showQrCode, shutOut } from "./care/device.js";
import { action } from "./care/section.js";
import { all, post } from "./lib/api.js";
import { button, byId, el, empty, fill, load, table } from "./lib/dom.js";
import { ask } from "./lib/forms.js";
import { _ } from "./lib/i18n.js";
import { fetchNames, folded, nameOf, patientPage } from "./lib/names.js";

const PAGE = 100;
const needsAttention = (device) => Boolean(device.wearer) && (isLow(device) || isQuiet(device));
const SHOW = { all: () => true, attention: needsAttention, worn: (device) => device.wearer, free: (device) => !device.wearer };
let devices = [];
let types = new Map();
let most = PAGE;

const COLUMNS = [
  [_("Hardware id"), (device) => el("b", device.hardware_id)],
  [_("Type"), (device) => types.get(device.type)],
  [_("Patient"), ({ wearer }) => (wearer ? el("a", { href: `${patientPage(wearer)}care/` }, nameOf(wearer)) : el("span.tag", _("Free")))],
  [_("Battery"), battery],
  [_("Last contact"), (device) => lastContact(device, device.wearer)],
  [_("Actions"), (device) => el("span.row",
    action(_("QR code"), () => showQrCode(device.id), refresh),
    action(_("Settings"), () => editSettings(device), refresh),
    !device.revoked_at && action(_("Shut out"), () => shutOut(device), refresh)), "actions"],
];

function listing() {
  if (!devices.length) return empty(_("No devices yet"), _("Register them here, or as you enrol each patient."));
  const wanted = folded(byId("search").value.trim());
  const text = (device) => folded(`${device.hardware_id} ${types.get(device.type)} ${device.wearer ? nameOf(device.wearer) : ""}`);
  const rows = devices.filter((device) => SHOW[byId("show").value](device) && text(device).includes(wanted));
  if (!rows.length) return empty(_("No device matches"), _("Change the search or the filter."));
  const more = button(_("Show more"), () => ((most += PAGE), fill(byId("list"), listing())));
  return [table(COLUMNS, rows.slice(0, most)), rows.length > most && el("p.empty", more)];
}

function summary() {
  const worn = devices.filter(SHOW.worn);
  const figures = [
    [_("In use"), worn.length], [_("Free"), devices.length - worn.length],
    [_("Battery low"), worn.filter(isLow).length], [_("Out of touch"), worn.filter(isQuiet).length],
  ];
  return el("dl.card.figures", figures.map(([name, count]) => el("div", el("dt", name), el("dd", count))));
}

function refresh() {
  return load(byId("list"), async () => {
    let assignments;
    [devices, assignments, types] = await Promise.all([devicesInTouch({}), all("assignments/", { limit: 1000, current: true }), deviceTypes(), fetchNames()]);
    const wearers = new Map(assignments.map(({ device, patient }) => [device, patient]));
    for (const device of devices) device.wearer = wearers.get(device.id);
    devices.sort((a, b) => needsAttention(b) - needsAttention(a) || a.hardware_id.localeCompare(b.hardware_id));
    fill(byId("summary"), summary());
    return listing();
  });
}

for (const id of ["search", "show"]) byId(id).addEventListener("input", () => fill(byId("list"), listing()));
byId("register").addEventListener("click", async () => {
  const fields = el("div.fields", newDeviceFields(types));
  if (await ask(_("Register a device"), fields, _("Register"), (values, options) => post("devices/", values, options))) refresh();
});
setInterval(() => document.hidden || byId("list").contains(document.activeElement) || refresh(), 60_000);
refresh();
