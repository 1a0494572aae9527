// Choosing a paradigm, calibrating it, and the verdict.

import { withToken } from "./address.js";
import { $, confirmed, field, fill, onSubmit, percent, showList, showOptions, showText } from "./dom.js";
import * as guide from "./guide.js";
import { isAccepted } from "./hazard.js";
import { order, session as latest, start } from "./orders.js";

/** @type {Record<string, string>} */
const DEPTHS = { 1: "Full", 0.6: "Gentler: 60%" };
const duration = (/** @type {number} */ seconds) => (seconds < 75 ? `${5 * Math.round(seconds / 5)} s` : `${Math.round(seconds / 30) / 2} min`);

/** @param {rtbci.SessionState} session */
export const chosenParadigm = ({ paradigms }) =>
  paradigms.find(({ name }) => name === field("calibrate", "paradigm").value) ?? paradigms[0];

/** @param {rtbci.SessionState} session */
export function show(session) {
  const { paradigms, choices, job, model, calibrated, findings, results, person, fault } = session;
  const inUse = paradigms.find(({ title }) => title === model?.paradigm) ?? paradigms[0]; // so "Calibrate again" means that
  showOptions("calibrate", "paradigm", paradigms.map(({ name, title }) => [name, title]), inUse.name);
  const { seconds, range_s: rangeS, explanation, has_depth: hasDepth, is_switch: isSwitch } = chosenParadigm(session);
  $("calibration-warning").hidden = isSwitch;
  fill($("calibration-time"), seconds === null ? rangeS.map(duration).join(" to ") : `about ${Math.max(1, Math.round(seconds / 60))} min`);
  $("depth").hidden = !hasDepth;
  const depths = [...new Set(["1", "0.6", `${session.depth}`])];
  showOptions("calibrate", "depth", depths.map((share) => [share, DEPTHS[share] ?? percent(Number(share))]), `${session.depth}`);
  fill($("calibration-how"), explanation);
  $("model-name").hidden = Boolean(person);
  $("at-once").hidden = !choices.source.startsWith("sim");
  const isWorking = job === "calibrate";
  const doing = fault ? "The calibration has not begun." : "Calibrating and training…";
  showText("working", isWorking && doing);
  const { check } = results;
  fill($("tested"), !check ? "" : check.ready ? "✓ The lights and the amplifier work." : `✕ ${check.problems.join(" ")}`);
  showList("findings", isWorking ? [] : findings);
  $("begin").classList.toggle("primary", !model?.usable);
  fill($("begin"), model && !isSwitch ? "Calibrate again" : "Start calibration");
  showVerdict(isWorking || findings.length ? null : (calibrated ?? model), session);
}

/** @param {rtbci.ModelInfo | null} shown @param {rtbci.SessionState} session */
function showVerdict(shown, { model, calibrated }) {
  $("result").hidden = !shown;
  $("report").hidden = !shown?.has_report;
  // A frame that loads while it is out of sight may stay blank.
  if (!shown || !$("report").offsetParent) $("report").removeAttribute("src");
  if (!shown) return;
  const kept = model ? `It is not used: the model of ${model.made} stays in use.` : "It is not used.";
  const fate = shown.in_use || (shown.is_switch && shown.usable) ? "" : ` ${shown.is_switch ? "It is not used." : kept}`;
  fill($("verdict-of"), calibrated ? `${shown.paradigm}, calibrated on ${shown.made}.${fate}` : `The model in use (${shown.paradigm}, ${shown.made}):`);
  fill($("headline"), shown.headline);
  $("headline").classList.toggle("good", shown.usable && (shown.in_use || shown.is_switch));
  $("use-blink").hidden = !(shown.usable && shown.is_switch);
  showList("advice", shown.advice);
  $("onward").hidden = !(shown.usable && shown.in_use);
  const address = withToken("session/report", { model: shown.name });
  if ($("report").offsetParent && $("report").getAttribute("src") !== address) $("report").setAttribute("src", address);
}

/** @param {rtbci.Calibrate | rtbci.Check} command */
async function begin(command) {
  const { person, model, job, paradigms } = latest() ?? {};
  const paradigm = command.do === "calibrate" ? paradigms?.find(({ name }) => name === command.paradigm) : undefined;
  const shines = command.do === "calibrate" && !command.at_once;
  if (shines && !(await isAccepted(paradigm))) return;
  if (command.do === "calibrate" && person && model?.usable && job !== "calibrate") {
    const question = paradigm?.is_switch
      ? `Calibrate the blink? ${person.person} cannot call for help meanwhile.`
      : `Calibrate again? ${person.person} cannot call for help meanwhile. A usable result takes the place of their model, which is kept.`;
    if (!(await confirmed(question, "Yes, calibrate"))) return;
  }
  sessionStorage.setItem("awaits-result", "yes");
  await ("at_once" in command && command.at_once ? order(command) : start(command));
}

/** @returns {rtbci.Calibrate} */
const calibrating = () => ({
  do: "calibrate",
  name: field("calibrate", "name").value,
  paradigm: field("calibrate", "paradigm").value,
  depth: $("depth").hidden ? null : Number(field("calibrate", "depth").value),
});

onSubmit("calibrate", () => begin(calibrating()));
$("at-once").onclick = () => begin({ ...calibrating(), at_once: true });
$("use-blink").onclick = async () => {
  const { access, model } = latest() ?? {};
  if (await order({ do: "access", switch: "blink", scanning: access?.scanning || !model?.usable })) guide.open("use");
};
$("test").onclick = () => begin({ do: "check" });
