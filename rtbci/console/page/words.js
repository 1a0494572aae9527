// The user's phrases, boards and texts. A change reaches the keyboard between two trials.

import { $, button, confirmed, field, fill, make, onSubmit, showOptions } from "./dom.js";
import { later, t } from "./language.js";
import { order, session as latest } from "./orders.js";

/** @type {Record<string, string>} */
const BOARDS = { "": later("None: the keyboard"), everyday: later("Everyday needs"), "yes-no": later("Yes and no") };
const input = (/** @type {string} */ name) => field("words", name);
const typedPhrases = () => input("phrases").value.split("\n").map((line) => line.trim()).filter(Boolean);
let savedPhrases = "";

export const hasUnsavedPhrases = () => typedPhrases().join("\n") !== savedPhrases;

/** @param {rtbci.SessionState} session */
export function show({ person, phrases, board, boards }) {
  const saved = phrases.join("\n");
  if (saved !== savedPhrases && !hasUnsavedPhrases()) input("phrases").value = saved; // never over what is being typed
  savedPhrases = saved;
  fill($("saved"), hasUnsavedPhrases() ? t("Not saved yet") : saved ? t("✓ Saved") : "");
  showOptions("words", "board", [...new Set(["", ...boards, board])].map((name) => [name, Object.hasOwn(BOARDS, name) ? t(BOARDS[name]) : name]), board);
  $("earlier").hidden = !person;
  fill($("texts"), person?.texts ?? [], (texts) => texts.map(textRow));
}

/** @param {rtbci.TextInfo} text */
function textRow({ name, written, start, open }) {
  const action = open ? make("b", t("Open now")) : button(t("Reopen"), () => order({ do: "text", name }));
  return make("li", [make("span", written, { className: "note" }), make("q", start), action]);
}

onSubmit("words", async () => {
  const phrases = typedPhrases();
  const dropped = (latest()?.phrases ?? []).filter((phrase) => !phrases.includes(phrase));
  // Correcting a phrase is no loss; a list that has become shorter may be a slip.
  const isShorter = phrases.length < (latest()?.phrases.length ?? 0);
  if (isShorter && !(await confirmed(t("Remove {phrases}?", { phrases: dropped.map((phrase) => `“${phrase}”`).join(", ") }), t("Yes, remove")))) return;
  order({ do: "phrases", phrases });
});
input("board").onchange = async () => {
  if (!(await order({ do: "board", name: input("board").value }))) input("board").value = latest()?.board ?? "";
};
$("add-board").onclick = () => input("upload").click();
input("upload").onchange = async () => {
  await order(...(input("upload").files ?? []));
  input("upload").value = "";
};
$("new-text").onclick = (event) => event.detail > 1 || order({ do: "text" });
