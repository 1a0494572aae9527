// Choosing a saved model, and starting to spell or to select.

import { $, confirmed, field, fill, onSubmit, seconds, showOptions, showText } from "./dom.js";
import { isAccepted } from "./hazard.js";
import { t } from "./language.js";
import { order, session as latest, start } from "./orders.js";

const LOOKS_S = [3, 2, 1, 0.6];
const input = (/** @type {string} */ name) => field("use", name);

/** @param {rtbci.SessionState} session @param {rtbci.State} state */
export function show({ models, model, person, results: { text, summary }, spelling, choices, job, installed, access }, { status }) {
  $("model-choice").hidden = access.scanning || (Boolean(model) && !models.length);
  $("model-verdict").hidden = access.scanning;
  $("adopt-row").hidden = !person || !input("model").value || Boolean(model);
  $("network").hidden = !installed.language_model;
  const looks = [...new Set([...LOOKS_S, spelling.look_s])].sort((one, other) => other - one);
  showOptions("use", "look", looks.map((each) => [`${each}`, seconds(each)]), `${spelling.look_s}`);
  fill($("networks"), spelling.language_model, () => {
    input("language_model").value = spelling.language_model;
    return [new Option("", "distilbert/distilgpt2")];
  });
  /** @type {[string, string][]} */
  const saved = models.map(({ name, made, whose, paradigm }) => [name, `${name} (${[paradigm, whose, made].filter(Boolean).join("; ")})`]);
  if (!model) saved.unshift(["", models.length ? t("Choose a saved model") : t("None yet: calibrate first")]);
  showOptions("use", "model", saved, model?.name ?? "");
  const shown = model ?? models.find(({ name }) => name === input("model").value);
  fill($("model-verdict"), [shown?.paradigm, shown?.headline].filter(Boolean).join(". "));
  const isSimulator = choices.source.startsWith("sim");
  showText("model-misfit", model?.simulated && !isSimulator && t("⚠ This model has learnt from the simulator, and will not fit a person. Calibrate first."));
  $("how-to-steer").hidden = !isSimulator || (access.scanning && access.switch === "key");
  for (const id of ["spell", "select"]) $(id).toggleAttribute("disabled", !model && !access.scanning);
  fill($("spell"), job === "spell" && status === "starting" ? t("Getting ready…") : t("Start spelling"));
  fill($("spelled"), text?.text && job !== "spell" ? t("Spelled: {text}", { text: text.text }) : "");
  fill($("selected"), summary ? t("Selections: {count}", { count: summary.trials - summary.undecided }) : "");
}

const mayStart = () => latest()?.access.scanning || isAccepted(latest()?.paradigms.find(({ title }) => title === latest()?.model?.paradigm));

onSubmit("use", async () => {
  if (!(await mayStart())) return;
  const [text, network] = ["text", "language_model"].map((name) => input(name).value);
  if (await start({ do: "spell", text, language_model: network.trim(), look_s: Number(input("look").value) })) input("text").value = "";
});
$("select").onclick = async () => {
  if (!(await mayStart())) return;
  const name = latest()?.person?.person;
  const question = t("Select directions in place of spelling? There is no key with which {name} could call for help.", { name: name ?? "" });
  if (!name || latest()?.job !== "spell" || latest()?.access.switch !== "none" || (await confirmed(question, t("Yes, select")))) start({ do: "select" });
};
// A guest only borrows a model. A person would keep it, which takes a button and a question.
input("model").onchange = () => latest()?.person || !input("model").value || order({ do: "pick", name: input("model").value });
$("adopt").onclick = async () => {
  const name = input("model").value;
  const question = t("Make {model} the own model of {name}? It fits only the person whom it was calibrated on.", { model: name, name: latest()?.person?.person ?? "" });
  if (await confirmed(question, t("Yes, it is theirs"))) order({ do: "pick", name });
};
