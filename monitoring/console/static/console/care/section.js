// A card of the care page: a heading, its buttons, and a body that is loaded again after each change.
import { button, el, fill, load } from "../lib/dom.js";

/** `build(refresh)` resolves to the body. `everyS` also reloads it by the clock, unless someone is working in it. */
export function section(node, { title, actions = () => [], above = () => [], build, everyS }) {
  const body = el("div.stack");
  const refresh = () => load(body, () => build(refresh));
  fill(node, title && el("div.row", el("h2", title), el("span.row.push", actions(refresh))), above(refresh), body);
  refresh();
  if (everyS) {
    const idle = () => !document.hidden && !body.contains(document.activeElement) && !document.querySelector("dialog");
    setInterval(() => idle() && refresh(), everyS * 1000);
  }
  return refresh;
}

/** A small button that reloads its section after acting. */
export const action = (label, act, refresh, look = "quiet") => button(label, () => act().then(refresh), `small.${look}`);
