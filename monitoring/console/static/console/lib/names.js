// Who patients are. The socket carries no identity, so names are asked for, together, and kept only in memory.
import { get } from "./api.js";
import { _ } from "./i18n.js";

export const MOST_AT_ONCE = 100;
export const people = new Map();

export function* inGroups(ids) {
  for (let first = 0; first < ids.length; first += MOST_AT_ONCE) yield ids.slice(first, first + MOST_AT_ONCE).join();
}

/** With no ids, everyone who is being monitored. */
export async function fetchNames(ids) {
  for (const patients of ids ? inGroups(ids) : [null]) {
    for (const person of (await get("board/names/", { patients })).patients) people.set(person.id, person);
  }
}

export const learnNames = (ids) => fetchNames([...new Set(ids)].filter((id) => id && !people.has(id)));
export const numbered = (number) => _("Patient %(number)s", { number });

export function nameOf(id) {
  const person = people.get(id);
  return person ? (person.name ?? numbered(person.number)) : _("Unknown patient");
}

export const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
export const patientPage = (id) => `/patients/${id}/`;
