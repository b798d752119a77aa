// What is shelved or paused for one patient, with the way to end it.
import { remove } from "../lib/api.js";
import { button, el, fill, icon } from "../lib/dom.js";
import { _ } from "../lib/i18n.js";
import { silenceText, silencesOf } from "../lib/silences.js";

export function showSilences(patient) {
  const node = el("div.stack");
  const line = (shelf) =>
    el("p.notice.warning", icon("pause"), " ", silenceText(shelf), button(_("End it now"), () => remove(`shelves/${shelf.id}/`), "small"));
  let shown;
  const show = () => {
    const shelves = silencesOf(patient);
    if (JSON.stringify(shelves) !== shown) fill(node, shelves.map(line));
    shown = JSON.stringify(shelves);
  };
  setInterval(show, 500);
  show();
  return node;
}
