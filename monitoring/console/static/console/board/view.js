// How the board is being looked at. All but the search, which may be a name, is in the address, for bookmarks.
import { byId } from "../lib/dom.js";

const given = new URLSearchParams(location.search);
const showButtons = [...document.querySelectorAll("[data-show]")];
let changed, awake;

byId("group").value = given.get("group") ?? "";
export const view = {
  search: "",
  group: byId("group").value,
  show: showButtons.find((control) => control.dataset.show === given.get("show"))?.dataset.show ?? "all",
  compact: given.has("compact"),
  wall: given.has("wall"),
};

function change(changes) {
  Object.assign(view, changes);
  byId("search").value = view.search;
  byId("group").value = view.group;
  for (const control of showButtons) control.ariaPressed = control.dataset.show === view.show;
  for (const name of ["compact", "wall"]) {
    byId(name).ariaPressed = view[name];
    document.documentElement.classList.toggle(name, view[name]);
  }
  document.documentElement.classList.toggle("dark", view.wall);
  const kept = { group: view.group, show: view.show !== "all" && view.show, compact: view.compact && 1, wall: view.wall && 1 };
  const query = String(new URLSearchParams(Object.entries(kept).filter(([, value]) => value)));
  history.replaceState(null, "", query ? `?${query}` : location.pathname);
  keepAwake();
  changed();
}

/** A browser may refuse, and lets go whenever the page is hidden. */
async function keepAwake() {
  awake?.release();
  awake = view.wall ? await navigator.wakeLock?.request().catch(() => null) : null;
}

function toggleWall() {
  change({ wall: !view.wall });
  if (view.wall) document.documentElement.requestFullscreen?.().catch(() => {});
  else if (document.fullscreenElement) document.exitFullscreen();
}

export const resetFilters = () => change({ search: "", group: "", show: "all" });

export function watchView(listener) {
  changed = listener;
  byId("search").addEventListener("input", ({ target }) => change({ search: target.value }));
  byId("group").addEventListener("change", ({ target }) => change({ group: target.value }));
  byId("compact").addEventListener("click", () => change({ compact: !view.compact }));
  byId("wall").addEventListener("click", toggleWall);
  for (const control of showButtons) control.addEventListener("click", () => change({ show: control.dataset.show }));
  document.addEventListener("visibilitychange", keepAwake);
  addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target.matches("input, select, textarea")) return;
    event.preventDefault();
    byId("search").focus();
  });
  change({});
}
