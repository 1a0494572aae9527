// The user's way in: their switch, scanning, and the lights that are used.

import { $, ARROWS, all, confirmed, field, fill, seconds, showOptions } from "./dom.js";
import { later, t } from "./language.js";
import { save, session as latest } from "./orders.js";

const STEPS_S = [0.6, 0.8, 1, 1.3, 1.6, 2, 3, 4, 6];
/** @type {Record<string, string>} */
const LIGHTS = {
  "up,right,down,left": later("All four"),
  "up,right,left": later("Three: left, right and up"),
  "right,left": later("Two: left and right"),
  "up,down": later("Two: up and down"),
};
const input = (/** @type {string} */ name) => field("use", name);
const labelInputs = () => /** @type {HTMLInputElement[]} */ (all("#labels input"));

/** @param {rtbci.SessionState} session */
export function show({ access, switches }) {
  const needsCalibration = !switches.includes("blink");
  /** @type {[string, string][]} */
  const kinds = [["none", t("None")], ["key", t("A key or a USB switch")], ["blink", needsCalibration ? t("A long blink (calibrate it first)") : t("A long blink")]];
  showOptions("use", "switch", kinds, access.switch);
  showOptions("use", "scanning", [["", t("By the EEG")], ["yes", t("By the switch (scanning)")]], access.scanning ? "yes" : "");
  const steps = [...new Set([...STEPS_S, access.step_s])].sort((one, other) => one - other);
  showOptions("use", "step", steps.map((each) => [`${each}`, seconds(each)]), `${access.step_s}`);
  const lights = [...new Set([...Object.keys(LIGHTS), access.options.join()])];
  showOptions("use", "options", lights.map((each) => [each, each in LIGHTS ? t(LIGHTS[each]) : each.split(",").map((name) => ARROWS[name]).join(" ")]), access.options.join());
  $("scanning-choice").hidden = $("switch-use").hidden = access.switch === "none";
  $("step-choice").hidden = !access.scanning;
  const how = access.scanning
    ? t("The lights shine in turn, and a press selects the one that is on. While all are dark, a press takes the last selection back. Three presses, each before the lights come back, call for help.")
    : t("One press takes the last selection back. Three presses call for help, also in a pause.");
  fill($("switch-use"), how);
  for (const each of labelInputs()) {
    /** @type {HTMLElement} */ (each.parentElement).hidden = !access.options.includes(each.name);
    if (each !== document.activeElement) each.value = access.labels[each.name] ?? "";
  }
}

async function change() {
  const before = latest();
  if (!before) return;
  const kind = /** @type {rtbci.AccessInfo["switch"]} */ (input("switch").value);
  const scanning = kind !== "none" && Boolean(input("scanning").value);
  const labels = Object.fromEntries(labelInputs().map(({ name, value }) => [name, value.trim()]).filter(([, label]) => label));
  const name = before.person?.person;
  const isLeftWithout = name && before.access.scanning && !scanning && !before.model?.usable && before.choices.source !== "none";
  const mayChange = !isLeftWithout || (await confirmed(t("{name} has no model for the lights, and cannot select without scanning. Change it?", { name }), t("Yes, change")));
  const [step, options] = [Number(input("step").value), input("options").value.split(",")];
  if (mayChange && (await save({ do: "access", switch: kind, scanning, step_s: step, options, labels }))) return;
  const { access } = before;
  const saved = { switch: access.switch, scanning: access.scanning ? "yes" : "", step: `${access.step_s}`, options: access.options.join() };
  for (const [key, value] of Object.entries(saved)) input(key).value = value;
}

$("access").onchange = $("labels").onchange = change;
