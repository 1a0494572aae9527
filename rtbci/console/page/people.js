// Who is using rtbci: choosing, adding, renaming and removing a person.

import { $, button, confirmed, field, fill, make, onSubmit, showText } from "./dom.js";
import { order, session as latest } from "./orders.js";
import * as words from "./words.js";

let isInUse = false;

/** @param {rtbci.SessionState} session @param {rtbci.State} state */
export function show({ people, person, model, perhaps_meant: perhapsMeant }, { staged }) {
  const present = person?.person ?? "";
  isInUse = staged;
  fill($("known-people"), [people, present], () => [
    make("b", "Who is it for?"),
    ...["", ...people].map((name) => button(name || "A guest", () => changeTo(name), { ariaPressed: name === present })),
  ]);
  const next = person && `Bookmark this page. Next time, start with: ${person.command}`;
  fill($("people-note"), next ?? "A person keeps their own model, equipment, words and texts.");
  $("manage").hidden = !person;
  fill($("manage-title"), `Rename or remove ${present}`);
  // Only someone who has nothing yet can be a slip of the keys.
  const mayBeSlip = perhapsMeant && person && !model && !person.texts.length && !person.sessions;
  $("slip").hidden = !mayBeSlip;
  showText("slip-text", mayBeSlip && `${present} is new here. Did you mean ${perhapsMeant}?`);
  fill($("slip-undo"), `Yes, open ${perhapsMeant}`);
}

/** The command for a name that has been typed and not yet added, if there is one. @returns {rtbci.Command[]} */
export function unaddedPerson() {
  const name = field("people", "name").value.trim();
  return name ? [{ do: "person", name }] : [];
}

/** Whether the present person may be left. It asks, if that takes something from them. */
export async function mayLeave() {
  const name = latest()?.person?.person ?? "The guest";
  const losses = [
    isInUse && `${name} loses the lights, and cannot call for help any more.`,
    words.hasUnsavedPhrases() && "The phrases that are not saved yet are dropped.",
  ].filter(Boolean);
  return !losses.length || confirmed(`Change to someone else? ${losses.join(" ")}`, "Yes, change");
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
  const size = `${(person.bytes / 1e6).toFixed(1)} MB`;
  const question = `Delete ${person.person} for good, with their models, texts and recordings (${size})? This cannot be undone.`;
  if (await confirmed(question, `Yes, delete ${person.person}`)) order({ do: "remove", name: person.person });
};
$("slip-undo").onclick = () => order({ do: "remove", name: latest()?.person?.person ?? "", then: latest()?.perhaps_meant ?? "" });
$("elsewhere-change").onclick = async () => {
  const name = $("elsewhere-change").dataset.name;
  const question = `Change to ${name}? Whoever uses rtbci now loses the lights, and cannot call for help any more.`;
  if ((await confirmed(question, "Yes, change")) && (await order({ do: "person", name }))) location.reload();
};
