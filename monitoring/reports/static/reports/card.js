// One report: its state, its PDF, and for a draft the conclusion and sign-off.
import { address, patch, post, remove } from "../console/lib/api.js";
import { button, byId, el, mayCare, toast } from "../console/lib/dom.js";
import { ask, field, form, textarea } from "../console/lib/forms.js";
import { _ } from "../console/lib/i18n.js";
import { dateTime } from "../console/lib/time.js";

const maySign = mayCare && "seesIdentity" in byId("reports").dataset;
const STATES = {
  queued: ["", _("Waiting")],
  making: ["", _("Being made")],
  draft: ["warning", _("Draft")],
  signed: ["good", _("Signed")],
  failed: ["error", _("Failed")],
};

export const isPending = (report) => ["queued", "making"].includes(report.state);

export function reportCard(report, refresh) {
  const path = `reports/${report.id}/`;
  const [look, state] = STATES[report.state];
  const title = _("%(start)s to %(end)s", { start: dateTime(report.start), end: dateTime(report.end) });
  const editor = report.state === "draft" && maySign && conclusionForm(report, path, refresh);
  const keepTyping = async () => {
    const conclusion = editor && editor.elements.conclusion.value.trim();
    if (editor && conclusion !== report.conclusion) await patch(path, { conclusion });
  };
  const remake = button(_("Make it again"), () => keepTyping().then(() => post(`${path}remake/`)).then(refresh), "small");
  const discard = () => ask(_("Discard this report?"), el("p", _("Its conclusion is lost too.")), _("Discard"), () => remove(path)).then(refresh);
  return el("article.card.stack", { "aria-label": title },
    el("div.row", el("h2", title), el(`span.tag.${look}`, state),
      report.outdated_at && el("span.tag.error", _("Data changed")),
      el("span.row.push",
        report.made_at && el("a.button", { href: address(`${path}pdf/`), download: true }, _("Download the PDF")),
        mayCare && report.state !== "signed" && button(_("Discard"), discard, "quiet"))),
    report.made_at && el("p.muted", _("It holds the data that had arrived by %(time)s.", { time: dateTime(report.made_at) })),
    isPending(report) && el("p.muted", { role: "status" }, _("It will appear here. You can leave this page meanwhile.")),
    report.state === "failed" && el("p.notice.error", _("It could not be made. If that happens again, tell the operator."), mayCare && remake),
    report.outdated_at && outdated(report, remake, refresh),
    editor || report.conclusion.split("\n").filter(Boolean).map((line) => el("p", { dir: "auto" }, line)),
    report.signed_at && el("p", el("strong", _("Signed by %(name)s on %(time)s", { name: report.signer, time: dateTime(report.signed_at) }))));
}

function outdated(report, remake, refresh) {
  if (report.state === "draft")
    return el("p.notice.warning", _("Data for this period has arrived or changed since. Make the draft again before signing it."), mayCare && remake);
  const { patient, start, end } = report;
  const another = button(_("Make a new report"), () => post("reports/", { patient, start, end }).then(refresh), "small");
  return el("p.notice.warning", _("Data for this period has arrived or changed since. The signed PDF does not show it."), mayCare && another);
}

function conclusionForm(report, path, refresh) {
  const text = textarea("conclusion", { rows: 5, maxlength: 10000, dir: "auto" }, report.conclusion);
  const save = (values) => patch(path, values).then(() => toast(_("The conclusion is saved.")));
  const sign = async () => {
    const conclusion = text.value.trim();
    if (!conclusion) {
      text.focus();
      throw new Error(_("Write a conclusion before signing."));
    }
    // Saved first, so that a refusal loses nothing.
    await patch(path, { conclusion });
    const warning = el("p", _("Your name and the time go on the report, and it can never be changed or deleted here."));
    await ask(_("Sign this report?"), warning, _("Sign"), () => post(`${path}sign/`, { conclusion, made_at: report.made_at }));
    await refresh();
  };
  const hint = _("Read the PDF first. The conclusion goes on its first page.");
  return form(field(_("Conclusion"), text, { hint }), _("Save the conclusion"), save, !report.outdated_at && button(_("Sign off"), sign));
}
