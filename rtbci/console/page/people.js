// Who is using rtbci: choosing, adding, renaming and removing a person.

import { $, button, confirmed, field, fill, make, onSubmit, showText } from "./dom.js";
import { number, t } from "./language.js";
import { order, session as latest } from "./orders.js";
import * as words from "./words.js";

let isInUse = false;

/** @param {rtbci.SessionState} session @param {rtbci.State} state */
export function show({ people, person, model, perhaps_meant: perhapsMeant }, { staged }) {
  const present = person?.person ?? "";
  isInUse = staged;
  fill($("known-people"), [people, present], () => [
    make("b", t("Who is it for?")),
    ...["", ...people].map((name) => button(name || t("A guest"), () => changeTo(name), { ariaPressed: name === present })),
  ]);
  const next = person && t("Bookmark this page. Next time, start with: {command}", { command: person.command });
  fill($("people-note"), next ?? t("A person keeps their own model, equipment, words and texts."));
  $("manage").hidden = !person;
  fill($("manage-title"), t("Rename or remove {name}", { name: present }));
  // Only someone who has nothing yet can be a slip of the keys.
  const mayBeSlip = perhapsMeant && person && !model && !person.texts.length && !person.sessions;
  $("slip").hidden = !mayBeSlip;
  showText("slip-text", mayBeSlip && t("{name} is new here. Did you mean {other}?", { name: present, other: perhapsMeant }));
  fill($("slip-undo"), t("Yes, open {name}", { name: perhapsMeant ?? "" }));
}

/** The command for a name that has been typed and not yet added, if there is one. @returns {rtbci.Command[]} */
export function unaddedPerson() {
  const name = field("people", "name").value.trim();
  return name ? [{ do: "person", name }] : [];
}

/** Whether the present person may be left. It asks, if that takes something from them. */
export async function mayLeave() {
  const name = latest()?.person?.person ?? t("The guest");
  const losses = [
    isInUse && t("{name} loses the lights, and cannot call for help any more.", { name }),
    words.hasUnsavedPhrases() && t("The phrases that are not saved yet are dropped."),
  ].filter(Boolean);
  return !losses.length || confirmed([t("Change to someone else?"), ...losses].join(" "), t("Yes, change"));
}

/** @param {string} name */
async function changeTo(name) {
  if (name !== (latest()?.person?.person ?? "") && (await mayLeave())) order({ do: "person", name });
}

onSubmit("people", async () => {
  if (unaddedPerson().length && (await mayLeave()) && (await order(...unaddedPerson()))) field("people", "name").value = "";
});
onSubmit("manage", () => order({ do: "rename", name: field("manage", "name").value }));
$("remove").onclick = async () => {
  const person = latest()?.person;
  if (!person) return;
  const about = { name: person.person, size: number(person.bytes / 1e6, 1) };
  const question = t("Delete {name} for good, with their models, texts and recordings ({size} MB)? This cannot be undone.", about);
  if (await confirmed(question, t("Yes, delete {name}", about))) order({ do: "remove", name: person.person });
};
$("slip-undo").onclick = () => order({ do: "remove", name: latest()?.person?.person ?? "", then: latest()?.perhaps_meant ?? "" });
$("elsewhere-change").onclick = async () => {
  const name = $("elsewhere-change").dataset.name ?? "";
  const question = t("Change to {name}? Whoever uses rtbci now loses the lights, and cannot call for help any more.", { name });
  if ((await confirmed(question, t("Yes, change"))) && (await order({ do: "person", name }))) location.reload();
};
