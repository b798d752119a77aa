// Adds rows to a list, shows only the fields that a rule's kind takes, and copies a secret.
import { byId, toast } from "../console/lib/dom.js";
import { _ } from "../console/lib/i18n.js";

function addRow(section) {
  const [total, most] = ["TOTAL_FORMS", "MAX_NUM_FORMS"].map((name) => byId(`id_${section.dataset.rows}-${name}`));
  if (Number(total.value) >= Number(most.value)) return toast(_("There can be %(count)s at most.", { count: most.value }), "warning");
  const row = section.querySelector("template").content.firstElementChild.cloneNode(true);
  for (const node of row.querySelectorAll("*"))
    for (const attribute of node.attributes) attribute.value = attribute.value.replaceAll("__prefix__", total.value);
  total.value++;
  section.querySelector("ol").append(row);
  row.querySelector("input, select").focus();
}

for (const section of document.querySelectorAll("[data-rows]"))
  section.querySelector("button").addEventListener("click", () => addRow(section));

function showKind() {
  for (const control of document.querySelectorAll("[data-kinds]"))
    control.closest(".field").hidden = !control.dataset.kinds.split(" ").includes(byId("id_kind").value);
  for (const section of document.querySelectorAll("#edit section:has([data-kinds])"))
    section.hidden = !section.querySelector(".field:not([hidden])");
}

byId("id_kind")?.addEventListener("change", showKind);
showKind();

byId("copy")?.addEventListener("click", async () => {
  getSelection().selectAllChildren(byId("secret"));
  try {
    await navigator.clipboard.writeText(byId("secret").textContent);
    toast(_("Copied."));
  } catch {
    toast(_("It is selected. Copy it with the keyboard."), "warning");
  }
});

document.querySelector("#edit [aria-invalid]")?.focus();
document.querySelector('[data-page="admin:index"]').setAttribute("aria-current", "page");
