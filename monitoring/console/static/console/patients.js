// Everyone who is or was monitored, found by name or number.
import { all, get } from "./lib/api.js";
import { button, byId, el, empty, load, mayCare, table } from "./lib/dom.js";
import { _ } from "./lib/i18n.js";
import { numbered, patientPage } from "./lib/names.js";
import { day } from "./lib/time.js";

let typing;

function columns(groups) {
  const group = (id) => groups.find((one) => one.id === id)?.name;
  return [
    [_("Number"), (p) => p.number],
    [_("Name"), (p) => [el("a", { href: patientPage(p.id) }, p.name ?? numbered(p.number)), " ", p.simulated && el("span.tag.simulated", _("Simulated"))]],
    [_("Born"), (p) => p.birth_date && day(p.birth_date, "UTC")],
    [_("Hospital number"), (p) => p.identifiers?.[0]?.value],
    [_("Ward"), (p) => group(p.ward)],
    [_("Care team"), (p) => group(p.care_team)],
    [_("Monitoring"), (p) => (p.discharged_at
      ? el("span.tag", _("Ended %(day)s", { day: day(p.discharged_at) }))
      : el("span.tag.good", _("Since %(day)s", { day: day(p.created_at) })))],
    [_("Actions"), (p) => mayCare && el("a.button.quiet.small", { href: `${patientPage(p.id)}care/` }, _("Care")), "actions"],
  ];
}

function show(earlier = [], next = null) {
  load(byId("list"), async () => {
    const search = byId("search").value.trim();
    const [page, wards, teams] = await Promise.all([next ? get(next) : get("patients/", { search }), all("wards/"), all("care-teams/")]);
    const rows = [...earlier, ...page.results];
    if (!rows.length && search) return empty(_("No patient matches"), _("Try part of the name, or the whole hospital number."));
    if (!rows.length) return empty(_("No patients yet"), _("Patients are listed here once they are enrolled."));
    return [table(columns([...wards, ...teams]), rows), page.next && el("p.empty", button(_("Show more"), () => show(rows, page.next)))];
  });
}

byId("search").addEventListener("input", () => {
  clearTimeout(typing);
  typing = setTimeout(show, 250);
});
show();
